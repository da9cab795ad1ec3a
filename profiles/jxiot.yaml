# JXIOT MD series, from the manual V1.9. Addresses are decimal, as on the wire, and are those of axis 0;
# `stride` is the distance to the next axis. Ranges and defaults are raw register values.
title: JXIOT MD multi-axis pulse controller
model: MD
axes: 16

bus:
  stations: [1, 253]
  factory_station: 64
  tcp_station: 255
  protocols: [rtu]
  bauds: [115200, 9600, 19200, 38400, 57600, 230400, 460800, 500000, 921600, 1000000]
  factory_bauds: [115200]
  framings: [8E1, 8O1]
  hint: It leaves the factory as station 64, and is unit 255 over Modbus TCP.

# The fences lie apart, so that no absent register spoils two.
modbus: {fences: [[10120, 2], [10170, 4], [12000, 6]],
         read_limit: 120, write_limit: 120, read_across_gaps: false}
unused: [11800, 14000]  # addresses that lie between the manual's blocks

motion:
  position: {unit: pulses, words: 2, signed: true}
  # With function_bits.length_units on, positions count micrometres or thousandths of a degree.
  length: {unit: mm, scale: 0.001, words: 2, signed: true}
  angle: {unit: deg, scale: 0.001, words: 2, signed: true}
  speed: {unit: pulses/s, words: 2, range: [1, 2000000]}
  tolerance: 0
  pendant: {speeds: [500, 1000, 2000, 5000, 10000, 20000], steps: [1, 10, 100, 1000], speed: 1000, step: 100}

parameters:
  - {name: run_speed, address: 10120, stride: 100, words: 2, unit: pulses/s, range: [1, 2000000], default: 1000,
     help: Top speed of a move}
  - {name: start_speed, address: 10122, stride: 100, words: 2, unit: pulses/s, range: [1, 2000000], default: 500,
     help: Speed at which a move starts}
  - {name: accel_time, address: 10124, stride: 100, unit: ms, range: [1, 60000], default: 200,
     help: Time from start_speed to run_speed}
  - {name: decel_time, address: 10125, stride: 100, unit: ms, range: [1, 60000], default: 200,
     help: Time from run_speed to stop_speed}
  - {name: stop_speed, address: 10126, stride: 100, words: 2, unit: pulses/s, range: [1, 2000000], default: 500,
     help: Speed at which a move ends}
  - {name: microsteps, address: 10150, stride: 100, words: 2, range: [200, 51200], default: 6400,
     help: Pulses for one turn of the motor}
  - {name: accel_current, address: 10152, stride: 100, unit: A, scale: 0.01, range: [1, 5000], default: 120,
     help: Current while accelerating; for models with built-in drivers}
  - {name: run_current, address: 10153, stride: 100, unit: A, scale: 0.01, range: [1, 5000], default: 100,
     help: Current at constant speed; for models with built-in drivers}
  - {name: hold_current, address: 10154, stride: 100, unit: A, scale: 0.01, range: [1, 5000], default: 50,
     help: Current at rest; for models with built-in drivers}
  - {name: hold_delay, address: 10155, stride: 100, unit: ms, range: [1, 60000], default: 200,
     help: Time at rest before the current drops to hold_current}
  - {name: travel_per_turn, address: 10156, stride: 100, words: 2, range: [1, 2147483647], default: 0,
     help: Micrometres or thousandths of a degree per turn; needs length_units}
  - {name: min_position, address: 10166, stride: 100, words: 2, signed: true, default: -2147483648,
     help: Lower soft limit in the axis's position counts; needs min_limit}
  - {name: max_position, address: 10168, stride: 100, words: 2, signed: true, default: 2147483647,
     help: Upper soft limit in the axis's position counts; needs max_limit}
  - {name: home_timeout, address: 10170, stride: 100, words: 2, unit: ms, range: [1, 2147483647], default: 600000,
     help: Time after which the controller gives up homing}
  - {name: home_offset, address: 10174, stride: 100, words: 2, range: [0, 2147483647], default: 0,
     help: Mechanical correction of the home position}
  # Last, so that limits and scaling are in place before they are switched on.
  - name: function_bits
    address: 10172
    stride: 100
    words: 2
    default: 32897
    help: Switches of the axis
    bits:
      - {name: enable, bit: 0, help: The axis is enabled}
      - {name: invert_z, bit: 4, help: Invert the Z input}
      - {name: reverse, bit: 6, help: Invert the direction output}
      - {name: home_limit, bit: 7, help: The home sensor stops reverse motion}
      - {name: end_limit, bit: 8, help: The end sensor stops forward motion}
      - {name: min_limit, bit: 9, help: Refuse targets under min_position}
      - {name: max_limit, bit: 10, help: Refuse targets over max_position}
      - {name: single_homing, bit: 11, help: Approach the home sensor once instead of twice}
      - {name: invert_home, bit: 12, help: The home sensor is active when its LED is dark}
      - {name: invert_end, bit: 13, help: The end sensor is active when its LED is dark}
      - {name: z_homing, bit: 14, help: Finish homing on the Z input}
      - {name: s_curve, bit: 15, help: S-shaped ramps instead of straight ones}
      - {name: length_units, bit: 16, help: Positions are lengths or angles instead of pulses}

rules:
  - {ordered: [start_speed, run_speed]}
  - {ordered: [stop_speed, run_speed]}
  - {ordered: [min_position, max_position]}
  - {value: min_position, needs: {function_bits.min_limit: 1}}
  - {value: max_position, needs: {function_bits.max_limit: 1}}
  - {value: travel_per_turn, needs: {function_bits.length_units: 1}}

modes:
  double: {single_homing: "off", z_homing: "off"}
  single: {single_homing: "on", z_homing: "off"}
  z: {z_homing: "on"}

# Writable, but forgotten at power-off.
live:
  - {name: encoder, address: 10032, stride: 2, words: 2, signed: true, optional: true,
     help: Quadrature count of the axis's encoder; models with E in their name}
  - {name: encoder_position, address: 10108, stride: 100, words: 2, signed: true, optional: true,
     help: Encoder coordinate of the axis}
  - {name: "debounce_{n}", series: [0, 63], address: 1500, unit: ms, scale: 0.01, range: [200, 65535], default: 500,
     extra: true, help: "Debounce time of DI{n}"}

status:
  - name: status_bits
    address: 10100
    stride: 100
    words: 2
    help: State of the axis
    bits:
      - {name: at_target, bit: 1, help: The position equals the absolute target}
      - {name: homing, bit: 2, help: Homing is under way}
      - {name: pulsing, bit: 3, help: Pulses are going out}
      - {name: home_timed_out, bit: 4, help: Homing gave up}
      - {name: backward, bit: 5, help: The direction is reverse}
      - {name: at_home, bit: 9, help: The home sensor is active}
      - {name: at_end, bit: 10, help: The positive limit is active}
      - {name: overheated, bit: 11, help: Overheat protection has tripped}
      - {name: overcurrent, bit: 12, help: Overcurrent protection has tripped}
      - {name: undervoltage, bit: 13, help: Undervoltage protection has tripped}
  - {name: position, address: 10102, stride: 100, words: 2, signed: true,
     help: Position in pulses; with length_units in micrometres or thousandths of a degree}
  - {name: speed, address: 10104, stride: 100, words: 2, unit: pulses/s, help: Present speed}
  - {name: generator_frequency, address: 10000, stride: 2, words: 2, signed: true, unit: Hz,
     range: [-2000000, 2000000], optional: true, help: Frequency of the pulse generator; 0 is off}
  - {name: "inputs_{n}", series: [0, 3], address: 1000, optional: true, help: "Inputs as bits, word {n} of 16 each"}
  - {name: "outputs_{n}", series: [0, 3], address: 2000, optional: true, help: "Outputs as bits, word {n} of 16 each"}
  - {name: "do{n}", series: [0, 63], address: 2200, choices: {0: "off", 1: "on"}, extra: true, help: "State of DO{n}"}

commands:
  - {name: home, address: 10110, stride: 100, words: 2, range: [0, 2000000], choices: {0x10000000: leave_alone},
     help: Homes at this speed; 0 is the axis's own}
  - {name: stop, address: 10112, stride: 100, words: 2, range: [0, 4294967295],
     choices: {0: now, 0xFFFFFFFF: decelerate, 0xFFFFFFFE: leave_alone}, help: Stops after this many pulses}
  - {name: move_by, address: 10114, stride: 100, words: 2, signed: true, help: Starts a relative move}
  - {name: move_to, address: 10116, stride: 100, words: 2, signed: true, help: Starts an absolute move}
  - {name: save, address: 10199, stride: 100, choices: {165: save}, help: 165 saves the axis's parameters}
  - {name: heartbeat, address: 999, unit: ms, range: [1, 60000], default: 2000,
     help: Stops everything after this time unless written again}
  - {name: "outputs_on_{n}", series: [0, 3], address: 2004, help: "Turns on the outputs of word {n} whose bits are set"}
  - {name: "outputs_off_{n}", series: [0, 3], address: 2008, help: "Turns off the outputs of word {n} whose bits are set"}
  - {name: "pwm_period_{n}", series: [0, 63], address: 2264, step: 2, unit: ms, range: [2, 65535], default: 0,
     help: "PWM period of DO{n}; written together with its duty"}
  - {name: "pwm_duty_{n}", series: [0, 63], address: 2265, step: 2, unit: "%", scale: 0.1, range: [1, 1000],
     default: 0, help: "PWM duty of DO{n}"}
  - {name: "pulse_time_{n}", series: [0, 63], address: 2500, unit: ms, help: "Turns DO{n} on for this time"}
  # 4.4 Blocks that reach several axes in one frame.
  - {name: block_status, address: 12000, stride: 6, words: 2, help: Status bits; position and speed follow}
  - {name: block_stop, address: 12096, stride: 2, words: 2, range: [0, 4294967295],
     choices: {0: now, 0xFFFFFFFF: decelerate, 0xFFFFFFFE: leave_alone}, help: Stops; FFFFFFFEh leaves the axis alone}
  - {name: block_move_by, address: 12128, stride: 2, words: 2, signed: true, help: Relative move; 0 leaves the axis alone}
  - {name: block_move_to, address: 12160, stride: 2, words: 2, signed: true, help: Absolute move}
  - {name: block_ramp_move_by, address: 12200, stride: 10, words: 2, help: Speeds and ramps and then a relative move}
  - {name: block_ramp_move_to, address: 12360, stride: 10, words: 2, help: Speeds and ramps and then an absolute move}
  - {name: run_at, address: 12520, stride: 2, words: 2, signed: true, unit: Hz, range: [-2000000, 2000000],
     help: Ramps to this frequency and keeps running; 0 stops}
  - {name: block_speed_move_by, address: 12552, stride: 4, words: 2, help: Run speed and then a relative move}
  - {name: block_speed_move_to, address: 12616, stride: 4, words: 2, help: Run speed and then an absolute move}
  - {name: block_home, address: 12680, stride: 2, words: 2, range: [0, 2000000], choices: {0x10000000: leave_alone},
     help: Homes at this speed; 10000000h leaves the axis alone}
  - {name: clear_encoders, address: 12995, help: Clears the encoders whose bits are set}
  - {name: home_axes, address: 12997, help: Homes the axes whose bits are set}
  - {name: stop_axes, address: 12999, help: Stops at once the axes whose bits are set}
  # 4.7 Multi-segment moves. Segment N is 5 registers after segment N-1.
  - {name: segments_start, address: 15000, stride: 200, choices: {0: forward, 1: reverse}, help: Runs the segments}
  - {name: segments_count, address: 15001, stride: 200, range: [1, 24], help: Number of segments}
  - {name: segments_start_speed, address: 15002, stride: 200, words: 2, unit: pulses/s, range: [25, 200000],
     help: Speed at which the first segment starts}
  - {name: segments_stop_speed, address: 15004, stride: 200, words: 2, unit: pulses/s, range: [25, 200000],
     help: Speed at which the last segment ends}
  - {name: segments_stop_time, address: 15006, stride: 200, unit: ms, range: [1, 60000], help: Time of the last ramp}
  - {name: "segment_{n}_speed", series: [1, 24], address: 15020, step: 5, stride: 200, words: 2, unit: pulses/s,
     range: [25, 200000], help: "Speed of segment {n}"}
  - {name: "segment_{n}_pulses", series: [1, 24], address: 15022, step: 5, stride: 200, words: 2, unit: pulses,
     range: [1, 2147483647], help: "Length of segment {n}"}
  - {name: "segment_{n}_ramp", series: [1, 24], address: 15024, step: 5, stride: 200, unit: ms, range: [1, 60000],
     help: "Time to reach the speed of segment {n}"}
  # 4.8 Interpolation: six times (channel, 32-bit value), one reserved word, then the control word.
  - {name: "line_{n}", series: [0, 7], address: 18200, step: 20, help: "First channel of interpolation group {n}"}
  - {name: "line_{n}_control", series: [0, 7], address: 18219, step: 20,
     choices: {0: stop, 1: running, 160: relative, 165: absolute}, help: "Starts or stops interpolation group {n}"}

# The version history: the first firmware that has each of these.
since:
  stop_axes: V1.3
  heartbeat: V1.4
  line_0_control: V1.5
  travel_per_turn: V1.6
  home_axes: V1.7
  block_speed_move_by: V1.8
  block_speed_move_to: V1.8
  block_home: V1.8
  encoder: V1.9
  clear_encoders: V1.9
  debounce_0: V1.9
  outputs_on_0: V1.9
  outputs_off_0: V1.9

# The code is the number of the status bit.
alarms:
  4: {name: homing timed out, cause: The home sensor was not seen within home_timeout.,
      remedy: Check the sensor and its polarity and home again.}
  11: {name: overheated, cause: The built-in driver is too hot., remedy: Let it cool and lower the currents.}
  12: {name: overcurrent, cause: The built-in driver saw too much current.,
       remedy: Check the motor wiring and cycle the power.}
  13: {name: undervoltage, cause: The supply is too low., remedy: Keep the supply above 11 V.}

pins:
  read: [di0..63]
  set: [do0..63]

# What no extension may change, beside the line settings.
driver_uses: ["*_speed", accel_time, decel_time, microsteps, travel_per_turn, min_position, max_position, home_timeout,
              home_offset, function_bits, "do*"]

offers: [home, zero, enable, spin, group, watchdog]

setup:
  nudge: 400
  direction: function_bits.reverse
  sensors:
    - {name: home sensor, bit: status_bits.at_home, stops: -1, switch: function_bits.home_limit, homes: true,
       if_stuck: A normally closed sensor needs invert_home=on.}
    - {name: positive limit, bit: status_bits.at_end, stops: 1, switch: function_bits.end_limit,
       if_stuck: A normally closed sensor needs invert_end=on.}

# Verbs that it cannot offer, each with the nearest thing that works.
lacks:
  reset_alarm: Remove the cause, then home again or cycle the power.
  clear_history: It keeps no history.

# For the examples in the help. The built-in bus has this vendor at this station.
examples: {station: 64, axis: 0, search: speed, get: run_speed microsteps, set: run_speed=8000 accel_time=0.1s,
           position: 800, distance: -200, speed: 4000, point: park, fields: position=0, file: -f machine.yaml,
           raw: read 12000 6, io: do0=on, members: [0, 1]}
