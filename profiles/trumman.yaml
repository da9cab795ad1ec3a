# Trumman EV series (E02), from the user's manual Rev 8.2. Ranges and defaults are raw register values.
# The manual's classes A, C and D are the effects now, configure and power_cycle.
title: Trumman EV brushless motor driver
model: EV
probe: 0x4600  # motor_state

bus:
  stations: [1, 15]
  factory_station: 1
  protocols: [rtu, ascii]
  bauds: [115200, 9600, 19200, 38400, 57600]
  # The manual does not say how the switches leave the factory. 9600 is all of them off.
  factory_bauds: [115200, 9600]
  framings: [8E1, 8O1, 7E1, 7O1, 7N1, 8N2]
  hint: The station is switch SW1; the baud rate and protocol are on SW2, read at power-on.

# An unlisted address enters the drive's error history, so reads never cross a gap.
modbus: {fences: [[0x4600, 2], [0x4600, 1], [0x4600, 3]],
         read_limit: 16, write_limit: 16, read_across_gaps: false, reserved: [0x460E, 0x4611]}

# Blocks of three registers that every firmware has, by their first. One of each kind should hold sound values.
# `refused` lies between the blocks that it answers, and is an address that a JXIOT has.
recognition:
  kinds: [[hall_sequence, max_speed], [net_x0_function, x1_function]]
  refused: 0x27A6

motion:
  position: {unit: steps, words: 2, signed: true, range: [-327680000, 327670000]}
  speed: {unit: r/min, range: [1, 10000]}
  duty: {unit: "%", scale: 0.1, range: [1, 1000]}
  tolerance: 10
  encoder: true
  speed_noise: 5  # r/min that a motor may show while it is held at rest
  pendant: {speeds: [60, 100, 200, 500, 1000], steps: [100, 1000, 10000], speed: 100, step: 1000,
            duties: [2%, 5%, 10%, 20%, 40%]}

parameters:
  # 10.5.1 Motor
  - {name: hall_sequence, label: 01-01, address: 0x0100, choices: {0: b, 1: a}, default: 1, effect: configure,
     help: Polarity of the Hall signals against the back EMF}
  - {name: motor_poles, label: 01-02, address: 0x0101, choices: {2: 2, 4: 4, 8: 8, 10: 10}, default: 8,
     effect: configure, help: Number of rotor poles}
  - {name: no_load_speed, label: 01-03, address: 0x0102, unit: r/min, range: [100, 65535], default: 4188,
     effect: configure, help: Speed at rated voltage with no load}
  - {name: cw_seen_from, label: 01-04, address: 0x0103, choices: {0: top, 1: bottom}, default: 0, effect: configure,
     help: End of the motor from which forward looks clockwise; top is the shaft end}
  - {name: power_rating, label: 01-06, address: 0x0105, unit: "%", scale: 0.1, range: [500, 1000], default: 1000,
     effect: power_cycle, help: Rated output; 100 % is 350 W at 24 V or 750 W at 48 V}
  - {name: encoder_resolution, label: 01-14, address: 0x010D, unit: pulses, range: [0, 65535], default: 2500,
     effect: power_cycle, help: Pulses per turn on one encoder phase}
  # 10.5.2 to 10.5.4, group 02
  - {name: run_input_mode, label: 02-01, address: 0x0200, choices: {0: sc, 1: cc}, default: 0, effect: configure,
     help: "sc: START/STOP with CCW/CW; cc: FWD with REV"}
  - {name: start_boost, label: 02-02, address: 0x0201, unit: "%", scale: 0.1, range: [0, 300], default: 0,
     effect: configure, help: Output at the moment of starting; more helps with a heavy load}
  - {name: data_source, label: 02-03, address: 0x0202, range: [0, 7], default: 0, effect: configure,
     help: "Mix of knob, analog and digital running data; 1 is all digital"}
  - {name: analog_range, label: 02-04, address: 0x0203, choices: {0: 5v, 1: 10v}, default: 0, effect: configure,
     help: Full scale of the analog inputs}
  - {name: analog_gain, label: 02-05, address: 0x0204, unit: r/min, range: [0, 10000], default: 708,
     effect: configure, help: "Speed per volt, per 200 Hz of PFM or per 10 % of PWM"}
  - {name: analog_offset, label: 02-06, address: 0x0205, range: [0, 200], default: 10, effect: configure,
     help: "Zero of the speed signal, in steps of 0.01 V, 2 Hz or 0.1 %"}
  - {name: offset_speed, label: 02-07, address: 0x0206, unit: r/min, range: [0, 10000], default: 85,
     effect: configure, help: Speed when the signal is at analog_offset}
  - {name: below_offset, label: 02-08, address: 0x0207, choices: {0: stop, 1: min_speed}, default: 0,
     effect: configure, help: What the motor does when the signal is under analog_offset}
  - {name: ramp_knob_low_end, label: 02-09, address: 0x0208, choices: {0: longest, 1: shortest}, default: 1,
     effect: configure, help: Ramp time at the low end of the knob or analog input}
  - {name: speed_method, label: 02-10, address: 0x0209, choices: {0: analog_digital, 1: pfm, 2: pwm, 3: lite},
     default: 0, effect: configure, help: Where the speed or duty command comes from}
  - {name: enable_mode, label: 02-14, address: 0x020D, choices: {0: always, 1: servo_on, 2: servo_on_release_brake},
     default: 0, effect: configure, help: Enabled at power-on or by SERVO-ON; the last frees the brake while disabled}
  - {name: speed_reached_band, label: 02-15, address: 0x020E, unit: r/min, range: [0, 1000], default: 100,
     effect: configure, help: Speed error under which VA-OUT turns on}
  - {name: en_out_speed, label: 02-16, address: 0x020F, unit: r/min, range: [200, 10000], default: 1000,
     effect: configure, help: Speed above which EN-OUT turns on}
  # 10.5.4, group 03
  - {name: max_speed, label: 03-01, address: 0x0300, unit: r/min, range: [100, 10000], default: 3600,
     effect: configure, help: "Highest speed from the knob, analog or pulse input"}
  - {name: min_speed, label: 03-02, address: 0x0301, unit: r/min, range: [1, 10000], default: 85,
     effect: configure, help: "Lowest speed from the knob, analog or pulse input; Hall models need 60 or more"}
  - {name: max_ramp_time, label: 03-03, address: 0x0302, unit: s, scale: 0.1, range: [1, 100], default: 100,
     effect: configure, help: Longest ramp from the knob or analog input}
  - {name: min_ramp_time, label: 03-04, address: 0x0303, unit: s, scale: 0.1, range: [1, 100], default: 1,
     effect: configure, help: Shortest ramp from the knob or analog input}
  - {name: max_torque_limit, label: 03-05, address: 0x0304, unit: "%", scale: 0.1, range: [0, 2000], default: 2000,
     effect: configure, help: Highest torque limit from the analog input}
  - {name: min_torque_limit, label: 03-06, address: 0x0305, unit: "%", scale: 0.1, range: [0, 2000], default: 100,
     effect: configure, help: Lowest torque limit from the analog input}
  - {name: max_duty, label: 03-07, address: 0x0306, unit: "%", scale: 0.1, range: [0, 1000], default: 1000,
     effect: configure, help: Duty at the top of the input signal}
  - {name: min_duty, label: 03-08, address: 0x0307, unit: "%", scale: 0.1, range: [0, 1000], default: 0,
     effect: configure, help: Duty when the signal is at analog_offset}
  # 10.4 Running data. Ramp times start at 0.1 s as in 5.5 and 7.2; the table in 10.4 says 0.2 s.
  - {name: speed_0, label: 03-09, address: 0x0308, ram: 0x3F08, default: 3000,
     <<: &speed {unit: r/min, range: [60, 10000], help: Speed of this running-data set}}
  - {name: speed_1, label: 03-10, address: 0x0309, ram: 0x3F09, default: 3000, <<: *speed}
  - {name: speed_2, label: 03-11, address: 0x030A, ram: 0x3F0A, default: 3000, <<: *speed}
  - {name: speed_3, label: 03-12, address: 0x030B, ram: 0x3F0B, default: 3000, <<: *speed}
  - {name: speed_4, label: 03-13, address: 0x030C, ram: 0x3F0C, default: 3000, <<: *speed}
  - {name: speed_5, label: 03-14, address: 0x030D, ram: 0x3F0D, default: 3000, <<: *speed}
  - {name: speed_6, label: 03-15, address: 0x030E, ram: 0x3F0E, default: 3000, <<: *speed}
  - {name: speed_7, label: 03-16, address: 0x030F, ram: 0x3F0F, default: 3000, <<: *speed}
  - {name: accel_time_0, label: 04-01, address: 0x0400, ram: 0x4000, default: 10,
     <<: &accel_time {unit: s, scale: 0.1, range: [1, 100], help: Time from rest to 3000 r/min or full duty}}
  - {name: accel_time_1, label: 04-02, address: 0x0401, ram: 0x4001, default: 10, <<: *accel_time}
  - {name: accel_time_2, label: 04-03, address: 0x0402, ram: 0x4002, default: 10, <<: *accel_time}
  - {name: accel_time_3, label: 04-04, address: 0x0403, ram: 0x4003, default: 10, <<: *accel_time}
  - {name: accel_time_4, label: 04-05, address: 0x0404, ram: 0x4004, default: 10, <<: *accel_time}
  - {name: accel_time_5, label: 04-06, address: 0x0405, ram: 0x4005, default: 10, <<: *accel_time}
  - {name: accel_time_6, label: 04-07, address: 0x0406, ram: 0x4006, default: 10, <<: *accel_time}
  - {name: accel_time_7, label: 04-08, address: 0x0407, ram: 0x4007, default: 10, <<: *accel_time}
  - {name: decel_time_0, label: 04-09, address: 0x0408, ram: 0x4008, default: 10,
     <<: &decel_time {unit: s, scale: 0.1, range: [1, 100], help: Time from 3000 r/min or full duty to rest}}
  - {name: decel_time_1, label: 04-10, address: 0x0409, ram: 0x4009, default: 10, <<: *decel_time}
  - {name: decel_time_2, label: 04-11, address: 0x040A, ram: 0x400A, default: 10, <<: *decel_time}
  - {name: decel_time_3, label: 04-12, address: 0x040B, ram: 0x400B, default: 10, <<: *decel_time}
  - {name: decel_time_4, label: 04-13, address: 0x040C, ram: 0x400C, default: 10, <<: *decel_time}
  - {name: decel_time_5, label: 04-14, address: 0x040D, ram: 0x400D, default: 10, <<: *decel_time}
  - {name: decel_time_6, label: 04-15, address: 0x040E, ram: 0x400E, default: 10, <<: *decel_time}
  - {name: decel_time_7, label: 04-16, address: 0x040F, ram: 0x400F, default: 10, <<: *decel_time}
  - {name: torque_limit_0, label: 07-01, address: 0x0700, ram: 0x4300, default: 2000,
     <<: &torque_limit {unit: "%", scale: 0.1, range: [0, 2000], help: Torque limit of this running-data set}}
  - {name: torque_limit_1, label: 07-02, address: 0x0701, ram: 0x4301, default: 2000, <<: *torque_limit}
  - {name: torque_limit_2, label: 07-03, address: 0x0702, ram: 0x4302, default: 2000, <<: *torque_limit}
  - {name: torque_limit_3, label: 07-04, address: 0x0703, ram: 0x4303, default: 2000, <<: *torque_limit}
  - {name: torque_limit_4, label: 07-05, address: 0x0704, ram: 0x4304, default: 2000, <<: *torque_limit}
  - {name: torque_limit_5, label: 07-06, address: 0x0705, ram: 0x4305, default: 2000, <<: *torque_limit}
  - {name: torque_limit_6, label: 07-07, address: 0x0706, ram: 0x4306, default: 2000, <<: *torque_limit}
  - {name: torque_limit_7, label: 07-08, address: 0x0707, ram: 0x4307, default: 2000, <<: *torque_limit}
  - {name: duty_0, label: 07-09, address: 0x0708, ram: 0x4308, default: 100,
     <<: &duty {unit: "%", scale: 0.1, range: [0, 1000], help: Output in duty mode}}
  - {name: duty_1, label: 07-10, address: 0x0709, ram: 0x4309, default: 200, <<: *duty}
  - {name: duty_2, label: 07-11, address: 0x070A, ram: 0x430A, default: 300, <<: *duty}
  - {name: duty_3, label: 07-12, address: 0x070B, ram: 0x430B, default: 400, <<: *duty}
  - {name: duty_4, label: 07-13, address: 0x070C, ram: 0x430C, default: 500, <<: *duty}
  - {name: duty_5, label: 07-14, address: 0x070D, ram: 0x430D, default: 600, <<: *duty}
  - {name: duty_6, label: 07-15, address: 0x070E, ram: 0x430E, default: 800, <<: *duty}
  - {name: duty_7, label: 07-16, address: 0x070F, ram: 0x430F, default: 1000, <<: *duty}
  # 10.5.5 Protection
  - {name: motor_thermostat, label: 05-01, address: 0x0500, choices: {0: normally_open, 1: normally_closed, 2: "off"},
     default: 2, effect: configure, help: Kind of over-temperature switch in the motor}
  - {name: start_at_power_on_alarm, label: 05-02, address: 0x0501, choices: {0: "off", 1: "on"}, default: 0,
     effect: configure, help: Raise an alarm if a run input is on when power comes on}
  - {name: feedback_alarm, label: 05-03, address: 0x0502, choices: {0: "off", 1: "on", 2: no_overflow}, default: 0,
     effect: configure, help: Hall signal alarm; encoder models check for overflow unless it is no_overflow}
  - {name: overspeed_alarm, label: 05-04, address: 0x0503, unit: r/min, range: [0, 10000], default: 5000,
     effect: configure, help: Speed that raises the overspeed alarm}
  - {name: stall_alarm_time, label: 05-07, address: 0x0506, unit: ms, range: [0, 65535], default: 3000,
     effect: configure, help: Time stalled at the torque limit before an alarm; 0 is never}
  - {name: over_torque_time, label: 05-08, address: 0x0507, unit: s, scale: 0.1, range: [0, 1000], default: 300,
     effect: configure, help: Time that the current may exceed the torque limit}
  - {name: torque_recovery_time, label: 05-09, address: 0x0508, unit: s, scale: 0.1, range: [0, 1000], default: 600,
     effect: configure, help: Time under the torque limit before limiting ends}
  - {name: overload_action, label: 05-15, address: 0x050E, choices: {0: fold_back, 1: alarm}, default: 0,
     effect: configure, help: Fall back to rated output or raise an alarm}
  # 10.5.2 I/O. start_stop is FWD and ccw_cw is REV when run_input_mode is cc.
  - {name: x1_function, label: 06-01, address: 0x0600, default: 1, help: Function of input X1,
     <<: &input {effect: configure,
                 choices: {0: none, 1: start_stop, 2: ccw_cw, 5: free, 6: stop_mode, 7: ebrake_alarm_reset,
                           8: alarm_reset, 9: stop_mode_2, 10: m0, 11: m1, 12: m2, 13: ebrake, 14: servo_on,
                           17: stop, 21: external_error}}}
  - {name: x2_function, label: 06-02, address: 0x0601, default: 2, <<: *input, help: Function of input X2}
  - {name: x3_function, label: 06-03, address: 0x0602, default: 5, <<: *input, help: Function of input X3}
  - {name: x4_function, label: 06-04, address: 0x0603, default: 8, <<: *input, help: Function of input X4}
  # 3.3 and 3.5 give M0 as the default of X5; the table in 10.5.2 has 0.
  - {name: x5_function, label: 06-05, address: 0x0604, default: 10, <<: *input,
     help: Function of input X5; none makes it the PFM or PWM input}
  # The manual forbids the run functions on an input that is always on. 9.5.1 calls 06-07 the first of these.
  - {name: always_on_1, label: 06-06, address: 0x0605, default: 0,
     <<: &always {effect: configure, help: Input function that is held on,
                  choices: {0: none, 2: ccw_cw, 5: free, 6: stop_mode, 7: ebrake_alarm_reset, 8: alarm_reset,
                            9: stop_mode_2, 10: m0, 11: m1, 12: m2, 13: ebrake, 14: servo_on, 17: stop,
                            21: external_error}}}
  - {name: always_on_2, label: 06-07, address: 0x0606, default: 0, <<: *always}
  - {name: always_on_3, label: 06-08, address: 0x0607, default: 0, <<: *always}
  # Codes 15 and 16 are those of 3.6; 10.5.2 prints 13 and 14.
  - {name: y1_function, label: 06-09, address: 0x0608, default: 3, help: Function of output Y1,
     <<: &output {effect: configure,
                  choices: {0: none, 1: spd_out, 2: alm_out, 3: busy_out, 4: va_out, 5: en_out, 6: alm_pulse,
                            7: busy_alm_pulse, 11: run_out, 12: dir_out, 15: va_out2, 16: va_en_out}}}
  - {name: y2_function, label: 06-10, address: 0x0609, default: 2, <<: *output, help: Function of output Y2}
  - {name: yh_function, label: 06-11, address: 0x060A, default: 1, <<: *output, help: Function of the fast output YH}
  - {name: out1_function, label: 06-12, address: 0x060B, choices: {13: mbrake, 14: mbrake_release}, default: 13,
     effect: configure, help: Brake output follows the motor or stays released}
  - name: io_logic
    label: 06-16
    address: 0x060F
    default: 65535
    effect: configure
    help: Whether each input and output is on when its circuit is closed or open
    bits:
      - {name: x1, bit: 0, choices: &logic {0: open, 1: closed}, help: X1 is on when its circuit is}
      - {name: x2, bit: 1, choices: *logic, help: X2 is on when its circuit is}
      - {name: x3, bit: 2, choices: *logic, help: X3 is on when its circuit is}
      - {name: x4, bit: 3, choices: *logic, help: X4 is on when its circuit is}
      - {name: x5, bit: 4, choices: *logic, help: X5 is on when its circuit is}
      - {name: aoi1, bit: 5, choices: *logic, help: Logic of always_on_1}
      - {name: aoi2, bit: 6, choices: *logic, help: Logic of always_on_2}
      - {name: aoi3, bit: 7, choices: *logic, help: Logic of always_on_3}
      - {name: y1, bit: 8, choices: *logic, help: Y1 is on when its circuit is}
      - {name: y2, bit: 9, choices: *logic, help: Y2 is on when its circuit is}
      - {name: yh, bit: 10, choices: *logic, help: YH is on when its circuit is}
      - {name: out1, bit: 11, choices: *logic, help: OUT1 is on when its circuit is}
      - {name: out2, bit: 12, choices: *logic, help: OUT2 is on when its circuit is}
  # 10.5.3 Running, and 7.2
  - {name: control_mode, label: 08-01, address: 0x0800, choices: {0: speed, 1: duty, 2: position}, default: 0,
     effect: configure, help: What the drive controls; position needs an encoder model}
  - {name: speed_gain_p, label: 08-02, address: 0x0801, range: [0, 65535], default: 10, effect: configure,
     help: Proportional gain of the speed loop}
  - {name: speed_gain_d, label: 08-03, address: 0x0802, range: [0, 65535], default: 100, effect: configure,
     help: Derivative gain of the speed loop}
  - {name: reverse_while_running, label: 08-07, address: 0x0806, choices: {0: ignore, 1: stop_then_reverse},
     default: 1, effect: configure, help: What a change of CCW/CW does to a running motor}
  - {name: pwm_input_offset, label: 08-09, address: 0x0808, signed: true, default: 0, effect: configure,
     help: Edge correction of the PWM input in steps of 0.0167 us}
  # 10.5.3 gives 1 as the default; 3.5 has 0.
  - {name: holding, label: 08-11, address: 0x080A, choices: {0: free, 1: brake, 2: keep_position}, default: 1,
     effect: configure, help: Holding at rest; brake is a servo lock on encoder models}
  # The manual gives no class for 08-15; 7.1 asks for a power cycle.
  - {name: position_form, label: 08-15, address: 0x080E, choices: {0: turns_steps, 1: steps}, default: 0,
     effect: power_cycle, help: Positions as turns plus steps or as one 32-bit number}
  # 10.5.2 NET-IO
  - {name: net_x0_function, label: 09-01, address: 0x0900, default: 1, <<: *input, help: Function of NET-X0}
  - {name: net_x1_function, label: 09-02, address: 0x0901, default: 2, <<: *input, help: Function of NET-X1}
  - {name: net_x2_function, label: 09-03, address: 0x0902, default: 8, <<: *input, help: Function of NET-X2}
  - {name: net_x3_function, label: 09-04, address: 0x0903, default: 6, <<: *input, help: Function of NET-X3}
  - {name: net_x4_function, label: 09-05, address: 0x0904, default: 10, <<: *input, help: Function of NET-X4}
  - {name: net_x5_function, label: 09-06, address: 0x0905, default: 11, <<: *input, help: Function of NET-X5}
  - {name: net_x6_function, label: 09-07, address: 0x0906, default: 0, <<: *input, help: Function of NET-X6}
  - {name: net_x7_function, label: 09-08, address: 0x0907, default: 0, <<: *input, help: Function of NET-X7}
  # 10.5.6 Communication
  - {name: rtu_gap, label: 09-09, address: 0x0908, default: 0, effect: configure,
     choices: {0: 1.75ms, 1: 1.5ms, 2: 1.25ms, 3: 1ms, 4: 0.75ms, 5: 0.5ms}, help: Silence that ends an RTU frame}
  - {name: comm_fault_action, label: 09-10, address: 0x0909, choices: {0: alarm, 1: clear_net_in, 2: alarm_and_clear},
     default: 0, effect: configure, help: What a communication fault does}
  - {name: watch_page, label: 09-11, address: 0x090A, range: [0, 3], default: 0, effect: configure,
     help: Page that the dynamic data registers show}
  # 10.5.6 allows 10000 ms; 7.2 and 9.1 stop at 1000.
  - {name: rs485_timeout, label: 09-12, address: 0x090B, unit: ms, range: [0, 10000], default: 0, effect: configure,
     help: Silence on RS-485 that counts as a fault; 0 is never}
  - {name: rs485_error_limit, label: 09-13, address: 0x090C, range: [1, 10], default: 0, effect: configure,
     help: RS-485 errors allowed before an alarm}
  - {name: rs232_timeout, label: 09-14, address: 0x090D, unit: ms, range: [0, 10000], default: 0, effect: configure,
     help: Silence on RS-232 or Bluetooth that counts as a fault; 0 is never}
  - {name: rs232_error_limit, label: 09-15, address: 0x090E, range: [1, 10], default: 0, effect: configure,
     help: RS-232 or Bluetooth errors allowed before an alarm}
  - name: rs485_format
    label: 09-16
    address: 0x090F
    range: [0, 31]
    default: 0
    effect: power_cycle
    line: true
    help: Character format and exception form on RS-485
    bits:
      - {name: parity, bit: 0, width: 2, choices: {0: none, 1: odd, 2: even}, help: RS-485 parity}
      - {name: stop_bits, bit: 2, choices: {0: 1bit, 1: 2bit}, help: Stop bits}
      - {name: data_size, bit: 3, choices: {0: 8bit, 1: 7bit}, help: Data bits; 7 works in ASCII only}
      - {name: exception_form, bit: 4, choices: {0: wide, 1: standard}, help: 16-bit or standard exception codes}

rules:
  - {ordered: [min_speed, max_speed]}
  - {ordered: [min_ramp_time, max_ramp_time]}
  - {ordered: [min_torque_limit, max_torque_limit]}
  - {ordered: [min_duty, max_duty]}

# Parameters that belong together (5.4.3, 6.1, 7.1, 8.1).
modes:
  speed: {control_mode: speed, speed_method: analog_digital, data_source: 1}
  duty: {control_mode: duty, speed_method: analog_digital, data_source: 1}
  position: {control_mode: position, speed_method: analog_digital, data_source: 1}
  lite: {control_mode: speed, speed_method: lite, data_source: 1, run_input_mode: sc}
  lite_duty: {control_mode: duty, speed_method: lite, data_source: 1, run_input_mode: sc}

# 5.3.1: for each data_source, the lowest running-data number whose speed is digital. Source 4 has none.
first_digital_set: {0: 2, 1: 0, 2: 2, 3: 0, 5: 1, 6: 1, 7: 2}

# Besides the running data: what can make a motor run that has its start input on, and rests for lack of a speed.
sets_speed: [data_source, speed_method, control_mode, start_boost, analog_range, analog_gain, analog_offset,
             offset_speed, below_offset, max_speed, min_speed, max_torque_limit, min_torque_limit, max_duty, min_duty,
             pwm_input_offset, reverse_while_running, start_at_power_on_alarm]

status:
  # 10.3.2 Monitor data
  # The manual omits state 1, which Trumman's own library has.
  - {name: motor_state, address: 0x4600, help: What the drive is doing,
     choices: {0: stop, 1: starting, 2: run, 3: ebrake, 4: free, 5: fault, 6: inhibit, 7: servo_on,
               8: keeping_position}}
  - {name: alarm_code, address: 0x4601, help: Active alarm; 0 is none}
  - {name: data_number, address: 0x4602, range: [0, 7], help: Running-data set in use}
  - {name: command_speed, address: 0x4603, signed: true, unit: r/min, help: Commanded speed}
  - {name: motor_speed, address: 0x4604, signed: true, unit: r/min, help: Measured speed}
  - name: direct_io
    address: 0x4605
    help: State of the wired inputs and outputs
    bits:
      - {name: x1, bit: 0, help: Input X1}
      - {name: x2, bit: 1, help: Input X2}
      - {name: x3, bit: 2, help: Input X3}
      - {name: x4, bit: 3, help: Input X4}
      - {name: x5, bit: 4, help: Input X5}
      - {name: x6, bit: 5, help: Input X6}
      - {name: y1, bit: 8, help: Output Y1}
      - {name: y2, bit: 9, help: Output Y2}
  - {name: output_power, address: 0x4606, unit: W, help: Output power}
  - {name: bus_voltage, address: 0x4607, unit: V, scale: 0.01, help: Supply voltage}
  - {name: output_level, address: 0x4608, signed: true, unit: "%", scale: 0.1,
     help: Output; negative when the torque opposes the rotation}
  - {name: motor_current, address: 0x4609, unit: A, scale: 0.01, help: Output current}
  - {name: current_limit, address: 0x460A, unit: A, scale: 0.01, help: Torque limit in use as a current}
  - {name: active_accel_time, address: 0x460B, unit: s, scale: 0.1, help: Acceleration time in use}
  - {name: active_decel_time, address: 0x460C, unit: s, scale: 0.1, help: Deceleration time in use}
  - {name: a1_voltage, address: 0x460D, unit: V, scale: 0.01, help: Voltage at analog input A1}
  # The manual's unit (0.01 %) and range (0 to 1000) disagree, so this one is not scaled.
  - {name: x5_duty, address: 0x460F, range: [0, 1000], help: PWM duty at X5 from 0 to 1000}
  - {name: x5_frequency, address: 0x4610, unit: Hz, help: Pulse frequency at X5}
  - {name: hall_count, address: 0x4612, signed: true, help: Hall edges; counts up going forward}
  - {name: target_high, address: 0x4613, signed: true, help: Target in turns or its high word}
  - {name: target_low, address: 0x4614, help: Target's steps or its low word}
  - {name: position_high, address: 0x4615, signed: true, help: Position in turns or its high word}
  - {name: position_low, address: 0x4616, help: Position's steps or its low word}
  # 10.1
  - {name: net_in, address: 0x1400, range: [0, 255], help: NET-X0 to NET-X7 as bits 0 to 7; io changes them}
  # 10.3.1, 10.3.3 and 10.3.4
  - {name: "dynamic_{n}", series: [1, 16], address: 0x0000, extra: true, help: "Dynamic data {n} on page watch_page"}
  - {name: "alarm_history_{n}", series: [1, 10], address: 0x3300, extra: true, help: "Alarm history {n}; 1 is newest"}
  - {name: "comm_error_{n}", series: [1, 10], address: 0x4800, extra: true,
     help: "Communication error {n}; 1 is newest"}

# 10.3.1: what the dynamic registers show that the monitor data lacks. `pages` are values of watch_page.
dynamic:
  - {name: direction, address: 0x0004, pages: [0, 1, 2, 3], choices: {0: cw, 1: ccw}, help: Way that the motor turns}
  - {name: a2_voltage, address: 0x000D, pages: [1], unit: V, scale: 0.01, help: Voltage at analog input A2}
  - {name: direct_io_with_yh, address: 0x0008, pages: [2, 3], help: X1 to X5 as bits 0 to 4; Y1 Y2 YH as bits 8 to 10}

commands:
  - {name: reset_alarm, address: 0x0A00, range: [0, 1], help: 1 resets the alarm}
  - {name: clear_alarm_history, address: 0x0A22, range: [0, 1], help: 1 clears the alarm history}
  - {name: clear_comm_errors, address: 0x0A26, range: [0, 1], help: 1 clears the communication errors}
  - {name: configuration, address: 0x0A27, range: [0, 1], help: 1 puts changed parameters into effect}

alarms:
  1: {name: overcurrent, cause: A large current passed through the drive.,
      remedy: Check the motor leads for a short circuit.}
  2: {name: overload, cause: "The load was above the rating for 5 s, or above the torque limit for too long.",
      remedy: Lighten the load or lengthen the ramps.}
  3: {name: feedback fault, cause: The Hall signals are wrong or missing.,
      remedy: Check the Hall wiring at CN6 and use shielded cable.}
  4: {name: overvoltage, cause: "The supply is too high, often from braking energy.",
      remedy: Check the supply and lengthen the deceleration.}
  5: {name: undervoltage, cause: The supply is too low., remedy: Check the supply and its wiring.}
  6: {name: drive overheated, cause: The drive is too hot., remedy: Let it cool and improve the ventilation.}
  7: {name: start failed, cause: The motor is jammed or a power lead is loose.,
      remedy: "Free the mechanism and check U, V and W."}
  8: {name: EEPROM fault, cause: The stored data is damaged.,
      remedy: Neither a reset nor a power cycle clears it. Ask Trumman how to restore factory data.}
  10: {name: motor overheated, cause: The motor's temperature switch is active.,
       remedy: Let it cool and check motor_thermostat.}
  12: {name: overspeed, cause: The speed passed overspeed_alarm., remedy: Lower the speed or look for an overhauling load.}
  13: {name: encoder fault, cause: "The encoder is not connected, its count overflowed, or its Z signal is missing.",
       remedy: "After an overflow, run zero and then reset. Otherwise check CN6 and cycle the power."}
  14: {name: run input on at power-up, cause: FWD or REV was on when the power came on.,
       remedy: Turn the input off and cycle the power.}
  15: {name: external stop, cause: The EXT-ERROR input is on., remedy: Clear the external fault and reset.}
  20: {name: wrong Hall sequence, cause: hall_sequence does not suit the motor., remedy: Correct hall_sequence.}
  21: {name: communication fault, cause: "A request was unsupported or out of range, or rs485_timeout ran out.",
       remedy: "See the communication errors. After a time-out, poll without a break or set rs485_timeout=0."}
  22: {name: parameter error, cause: A parameter has a wrong value., remedy: Compare the settings with a good backup.}

comm_errors:
  132: {name: bad frame, cause: A frame had the wrong form or checksum., remedy: Check the line settings and the wiring.}
  133: {name: time-out, cause: The bus was silent for longer than rs485_timeout.,
        remedy: Poll more often or lengthen rs485_timeout.}
  136: {name: unsupported request, cause: The function or address does not exist in this drive.,
        remedy: Check that no master takes this station for another device.}
  140: {name: value out of range, cause: A written value was outside its range., remedy: Write a value in range.}
  141: {name: cannot execute, cause: "The command was not possible, probably because the motor ran.",
        remedy: Stop the motor first.}

pins:
  read: [x1..5, y1..2]
  set: [net_x0..7]
  functions: [start_stop, ccw_cw, fwd, rev, free, stop_mode, alarm_reset, m0..2, ebrake, servo_on, alm_out, busy_out,
              ebrake_alarm_reset, stop_mode_2, stop, external_error, spd_out, va_out, en_out, alm_pulse, busy_alm_pulse,
              run_out, dir_out, va_out2, va_en_out]

# What no extension may change, beside the line settings.
driver_uses: [hall_sequence, motor_poles, no_load_speed, max_speed, min_speed, encoder_resolution, run_input_mode,
              data_source, speed_method, enable_mode, "speed_?", "duty_?", "*cel_time_*", "*_ramp_time", "*_function",
              "always_on_*", io_logic, control_mode, position_form, comm_fault_action, watch_page, rs485_timeout,
              "alarm_history_*", "comm_error_*"]

offers: [zero, enable, spin, group, reset_alarm, alarm_history, clear_history]

setup:
  nudge: 2500
  direction: cw_seen_from
  modes:
    position: goes to positions; it needs a motor with an encoder
    speed: runs at a speed, as a conveyor does

# Verbs that it cannot offer, each with the nearest thing that works.
lacks:
  home: In position mode, jog to the reference and run zero.

# For the examples in the help. The built-in bus has this vendor at this station.
examples: {station: 2, search: torque, get: 02-15 accel_time_0, set: 02-15=150 accel_time_0=1.5s,
           position: 20000, distance: -5000, speed: 300, point: park, fields: position=0, file: -f machine.yaml,
           raw: read 0x4600 5, io: m0=on, members: [1, 2], pair: "sim://?devices=trumman:1,trumman:2"}
