# Magtronics MTI-STD-02, from the user's manual 2.0. It gives no defaults.
# An address is 0x100 * group + index for RD and WT, and 0x200 + index for RV.
title: Magtronics MTI-STD-02 stepper driver
model: MTI-STD-02
# Full current in amperes. The drive cannot report which of the two it is.
models: {MTI-STD-02-16: 1.6, MTI-STD-02-25: 2.5}

bus:
  stations: [0, 31]
  factory_station: 0
  protocols: [magtronics]
  bauds: [115200]
  factory_bauds: [115200]
  framings: []
  hint: The station is DIP switches 4 to 8, with switch 8 as the lowest bit.

motion:
  position: {unit: pulses, words: 2, signed: true}
  speed: {unit: pulses/s, range: [252, 64000]}
  tolerance: 0
  # A ramp is a number of pulses, so a slow jog takes long to stop. The pendant uses the shortest ramp.
  pendant: {speeds: [1000, 2000, 4000, 8000], steps: [1, 10, 100, 1000], speed: 2000, step: 100,
            borrow: {accel_exponent: 0}, hop: 400}

parameters:
  - {name: speed_divider, label: MSP, address: 0x100, range: [1, 255],
     help: Moves run at 64000 / this pulses/s; 255 stands for 1.5}
  - {name: home_speed_divider, label: HSP, address: 0x101, range: [1, 255],
     help: Homing and jogs run at 64000 / this pulses/s}
  - {name: hold_current, label: IDN, address: 0x102, range: [0, 255], model_scaled: true,
     help: Current at rest; 255 is the model's full current}
  - {name: accel_current, label: IAC, address: 0x103, range: [0, 255], model_scaled: true,
     help: Current on the ramps; 255 is the model's full current}
  - {name: run_current, label: ISL, address: 0x104, range: [0, 255], model_scaled: true,
     help: Current at constant speed; 255 is the model's full current}
  - name: config
    label: CFG
    address: 0x105
    range: [0, 255]
    effect: power_cycle
    help: Functions of the inputs and outputs
    bits:
      - {name: input_mode, label: IM, bit: 0, width: 2, choices: {0: none, 1: jog, 2: indexer, 3: cw_ccw},
         help: Function of DI2 and DI3}
      - {name: microsteps, label: 16I, bit: 2, choices: {0: x32, 1: x16}, help: Pulses per full step}
      - {name: positive_direction, label: DIR_I, bit: 3, choices: {0: cw, 1: ccw}, help: Way that counts up}
      - {name: finished_output, label: MF_I, bit: 4, choices: {0: closed, 1: open},
         help: State of the MF transistor when motion has finished}
      - {name: active_output, label: DO_I, bit: 5, choices: {0: closed, 1: open},
         help: State of the DO transistor when it is active}
      - {name: output_mode, label: OM, bit: 6, width: 2, choices: {0: none, 1: servo_on, 2: pick_and_place},
         help: Function of DO}
  - {name: accel_exponent, label: ACC, address: 0x106, range: [0, 7], help: A ramp takes 256 * 2^this pulses}

points:
  numbers: [0, 15]
  address: 0x000
  step: 1
  fields:
    - {name: position, address: 0, words: 2, signed: true, unit: pulses, help: Absolute target}

status:
  - {name: position, label: Position, address: 0x200, words: 2, signed: true, unit: pulses, help: Present position}
  - {name: velocity, label: Velocity, address: 0x201, range: [0, 255], help: Speed divider in use}
  - name: status_bits
    label: Status
    address: 0x202
    range: [0, 255]
    help: State of the drive
    bits:
      - {name: finished, label: MF_bit, bit: 0, help: Motion has finished}
      - {name: fault, label: FAULT, bit: 1, help: The drive is in alarm}
      - {name: enabled, label: SVON, bit: 2, help: The motor is energised}
      - {name: direction, label: DIR, bit: 3, choices: {0: negative, 1: positive}, help: Direction of motion}
      - {name: negative_tripped, label: NL_trig, bit: 4, help: The negative limit tripped during the last motion}
      - {name: positive_tripped, label: PL_trig, bit: 5, help: The positive limit tripped during the last motion}
      - {name: homed, label: HOME, bit: 6, help: Homing succeeded}
      - {name: output, label: DO_bit, bit: 7, help: DO is set}
  - {name: active_config, address: 0x203, range: [0, 255], help: CFG as the drive reports it in its status}
  - name: input_bits
    label: DI_status
    address: 0x205
    range: [0, 31]
    help: State of the inputs
    bits:
      - {name: di1, bit: 0, help: Enable input is connected to ground}
      - {name: di2, bit: 1, help: DI2 is connected to ground}
      - {name: di3, bit: 2, help: DI3 is connected to ground}
      - {name: negative_limit, label: NL_rt, bit: 3, help: The negative limit is open and so active}
      - {name: positive_limit, label: PL_rt, bit: 4, help: The positive limit is open and so active}

commands:
  - {name: firmware, label: Version, address: 0x204, help: Firmware version as A.B}

alarms:
  1: {name: drive fault, cause: The FAULT bit is set. The drive does not say why.,
      remedy: "Check the motor wiring, the supply and the temperature, then cycle the power."}

pins:
  read: [di1..3, negative_limit, positive_limit, mf, do]

# What no extension may change, beside the line settings.
driver_uses: ["*speed_divider", config, accel_exponent]

offers: [home, zero, enable, spin, group]

setup:
  nudge: 400
  direction: config.positive_direction
  direction_in_force: active_config
  sensors:
    - {name: negative limit, bit: input_bits.negative_limit, stops: -1, homes: true,
       if_stuck: &open "An open input is an active limit: check the cable, or tie an unused one to 0 V."}
    - {name: positive limit, bit: input_bits.positive_limit, stops: 1, if_stuck: *open}

# Verbs that it cannot offer, each with the nearest thing that works.
lacks:
  reset_alarm: Remove the cause and cycle the power. After an emergency stop, run enable.
  clear_history: It keeps no history.

# For the examples in the help. The built-in bus has this vendor at this station.
examples: {station: 3, search: current, get: IAC MSP, set: IAC=100 MSP=4, position: 3200, distance: -400, speed: 8000,
           point: 3, fields: position=1600, raw: RV 0, io: "", members: [0, 1],
           raw_forms: WORDS are a command of the manual., pair: "sim://?devices=magtronics:0,magtronics:1"}
