# MotionBank MBCD-13A, from its user's manual. Ranges and defaults are raw values.
# An address is 0x100 * the command that reads the value + its type. The command before that one writes it.
title: MotionBank MBCD-13A stepper controller
model: MBCD-13A

bus:
  stations: [0, 31]
  factory_station: 0
  protocols: [motionbank]
  bauds: [19200, 9600, 38400, 57600, 76800, 115200]
  factory_bauds: [19200]
  framings: []
  hint: The id is DIP switches 4 to 6. Switches 7 and 8 must be off, which is communication mode.

motion:
  position: {unit: steps, words: 2, signed: true, range: [-8388608, 8388607]}
  speed: {range: [1, 2047]}
  no_user_speed: The manual gives its speed codes no unit. Give a code from 1 to 2047.
  tolerance: 0
  sampled: [position]
  pendant: {speeds: [10, 20, 50, 100, 200, 500], steps: [1, 10, 100, 1000], speed: 50, step: 100}

parameters:
  - {name: run_current, address: 0x0601, default: 18, help: Current while moving,
     <<: &current {unit: A, range: [0, 31],
                   table: [0.00, 0.18, 0.28, 0.37, 0.46, 0.55, 0.65, 0.74, 0.83, 0.92, 1.02, 1.11, 1.20, 1.29, 1.39, 1.48,
                           1.57, 1.66, 1.75, 1.85, 1.94, 2.03, 2.12, 2.22, 2.31, 2.40, 2.49, 2.59, 2.68, 2.77, 2.86, 2.95]}}
  - {name: hold_current, address: 0x0602, default: 4, <<: *current, help: Current at rest}
  - {name: start_speed, address: 0x0603, range: [0, 2047], help: Speed code at which a move starts}
  - {name: run_speed, address: 0x0604, range: [0, 2047], help: Speed code of a move}
  - {name: acceleration, address: 0x0605, range: [0, 2047], help: Acceleration and deceleration code}
  - {name: microsteps, address: 0x0606, default: 2, help: Microsteps per full step,
     choices: {0: x256, 1: x128, 2: x64, 3: x32, 4: x16, 5: x8, 6: x4, 7: x2, 8: x1}}
  - {name: home_speed, address: 0x0607, range: [0, 2047], help: Speed code of homing}
  - {name: baud_rate, address: 0x0A01, default: 1, line: true, help: Baud rate,
     choices: {0: 9600, 1: 19200, 2: 38400, 3: 57600, 4: 76800, 5: 115200}}

# The manual has no such rule, but a move cannot start faster than it runs.
rules:
  - {ordered: [start_speed, run_speed]}

status:
  - {name: position, address: 0x0608, words: 2, signed: true, unit: steps, range: [-8388608, 8388607],
     help: Present position}
  - {name: running, address: 0x0801, choices: {0: "off", 1: "on"}, help: The motor is turning}
  - {name: home_state, address: 0x0802, choices: {0: not_homed, 1: homing, 2: homed}, help: Progress of homing}
  # One byte for each input, with IN1 in the last.
  - name: inputs
    address: 0x0C01
    words: 2
    help: State of the inputs
    bits:
      - {name: in1, bit: 0, help: Input IN1}
      - {name: in2, bit: 8, help: Input IN2}
      - {name: in3, bit: 16, help: Input IN3}

alarms: {}

pins:
  read: [in1..3]
  set: [out]

# What no extension may change, beside the line settings.
driver_uses: ["*_speed", acceleration]

offers: [home, zero, spin]

# The bus cannot read the limits or the home sensor.
setup:
  nudge: 400
  if_reversed: Flip DIP switch 2, with the power off.
  sensors:
    - {name: negative limit, stops: -1}
    - {name: positive limit, stops: 1}
    - {name: home sensor, homes: true}

# Verbs that it cannot offer, each with the nearest thing that works.
lacks:
  enable: The motor is energised whenever it has power.
  disable: "To free the motor at rest: set hold_current=0A"
  group: It has no broadcast. Use move --no-wait on each station.
  reset_alarm: It reports no alarms. Look at its Error LED.
  clear_history: It keeps no history.

# Shared verbs to which it adds options.
own_verbs: [home, move]

# For the examples in the help. The built-in bus has this vendor at this station.
examples: {station: 4, search: current, get: run_current microsteps, set: run_current=1.2A microsteps=x16,
           position: 3200, distance: -400, speed: 200, point: park, fields: position=0, file: -f machine.yaml,
           raw: 6 8, raw_forms: "COMMAND TYPE [VALUE]", io: out=on}
