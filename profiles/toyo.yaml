# TOYO XC100, from the user's manual V.2001. Ranges and defaults are raw register values.
# A default is left out where the manual gives none: it depends on the actuator.
title: TOYO XC100 servo cylinder controller
model: XC100

bus:
  stations: [1, 16]
  factory_station: 1
  protocols: [ascii, rtu]
  bauds: [19200, 9600, 38400, 57600, 115200]
  factory_bauds: [19200]
  framings: [8E1, 8O1, 7E1, 7O1, 7N1]
  hint: The station number is the rotary switch plus 1.

# The fences lie apart, so that no absent register spoils two.
modbus: {fences: [[0x100A, 2], [0x1020, 1], [0x1041, 3]],
         read_limit: 60, write_limit: 59, read_across_gaps: false}

motion:
  position: {unit: mm, scale: 0.01, words: 2, signed: true, range: [-999999, 999999]}
  speed: {unit: "%", range: [1, 100]}
  torque: {unit: "%", scale: 0.1, range: [1, 1000]}
  no_user_speed: Its speed is a share of max_speed, which counts encoder pulses, and no register has the screw's lead.
    Give the speed in %.
  tolerance: 1
  encoder: true
  sampled: [motor_speed, motor_current, command_position, position]
  pendant: {speeds: [1, 2, 5, 10, 20, 50], steps: [1, 10, 100, 1000], speed: 5, step: 10}

parameters:
  # 5.1 Motor. The first range and the first two defaults come from the parameter screen in 9.4.
  - {name: full_count_value, label: FullCountValue, address: 0x0108, words: 2, unit: pulses, range: [1, 100000],
     default: 200, help: Following error that raises the full count alarm}
  - {name: in_position_zone, label: InPositionZone, address: 0x010A, unit: pulses, range: [0, 1000], default: 80,
     help: Distance from the commanded position that counts as in position}
  - {name: gear_numerator, label: ElectroGearNum, address: 0x010B, range: [1, 10000], default: 1,
     effect: power_cycle, help: Electronic gear numerator for pulse control}
  - {name: gear_denominator, label: ElectroGearDen, address: 0x010C, range: [1, 10000], default: 1,
     effect: power_cycle, help: Electronic gear denominator for pulse control}
  - {name: pulse_direction, label: PosDir, address: 0x0114, choices: {0: cw, 1: ccw}, default: 0,
     effect: power_cycle, help: Way that the motor turns for external pulses}
  - {name: pulse_form, label: SelComPulse, address: 0x0115, choices: {0: cw_ccw, 1: pulse_dir, 2: a_b}, default: 0,
     effect: power_cycle, help: Form of the external pulse command}
  - {name: near_zone, label: NearZone, address: 0x011D, unit: pulses, range: [0, 10000], default: 4,
     help: Distance from the target at which NEAR turns on}
  # 5.2 Push
  - {name: push_torque_plus, label: PushTrqRateCw, address: 0x0400, unit: "%", scale: 0.1, range: [0, 1000],
     help: Torque of a push in the + direction}
  - {name: push_torque_minus, label: PushTrqRateCcw, address: 0x0401, unit: "%", scale: 0.1, range: [0, 1000],
     help: Torque of a push in the - direction}
  # 5.3 Common
  - {name: max_torque, label: MaxTrqRate, address: 0x0500, unit: "%", scale: 0.1, range: [0, 650], default: 650,
     help: Highest torque in position mode}
  - {name: full_torque_time, label: FullTrqTime, address: 0x0501, unit: ms, range: [500, 10000], default: 1000,
     help: Time at full torque before an error in position mode}
  - {name: control_mode, label: ModeSwitch, address: 0x0503, choices: {0: position, 1: torque}, default: 0,
     help: Mode under pulse control}
  - {name: servo_at_power_on, label: ServoState, address: 0x0515, choices: {0: "on", 1: "off"}, default: 0,
     help: Servo state when power comes on}
  - {name: home_required, label: OrgRetRestrict, address: 0x051B, choices: {0: "off", 1: "on"}, default: 1,
     help: Refuse every move until the axis is homed}
  - {name: count_revolutions, label: UseTotalRev, address: 0x051E, choices: {0: "off", 1: "on"}, default: 0,
     effect: power_cycle, help: Keep a running total of motor revolutions}
  # 5.4 Inputs: the number of the IN pin, or 0 for none. Defaults are the pin table of 3.8.
  - {name: jog_plus_input, label: JOG+, address: 0x0601, default: 0, help: Pin that jogs in + while MANUAL is on,
     <<: &input {range: [0, 14], effect: power_cycle}}
  - {name: jog_minus_input, label: JOG-, address: 0x0602, default: 0, <<: *input,
     help: Pin that jogs in - while MANUAL is on}
  - {name: manual_input, label: MANUAL, address: 0x0603, default: 0, <<: *input, help: Pin that selects manual mode}
  - {name: teach_input, label: TEACH, address: 0x0604, default: 0, <<: *input,
     help: Pin that stores the position while MANUAL is on}
  - {name: lock_input, label: LOCK, address: 0x0607, default: 0, <<: *input, help: Pin for pause and interlock}
  - {name: select_4_input, label: PRGSEL4, address: 0x060E, default: 9, <<: *input, help: Pin for point number bit 4}
  - {name: select_5_input, label: PRGSEL5, address: 0x060F, default: 10, <<: *input, help: Pin for point number bit 5}
  - {name: select_6_input, label: PRGSEL6, address: 0x0610, default: 11, <<: *input, help: Pin for point number bit 6}
  - {name: home_sensor_input, label: ORG_SIG, address: 0x0611, default: 0, <<: *input, help: Pin of the home sensor}
  - {name: brake_off_input, label: BK_OFF, address: 0x0612, default: 0, <<: *input,
     help: Pin that releases the brake while the servo is off}
  - {name: full_count_input, label: FULL_COUNT, address: 0x0613, default: 0, <<: *input,
     help: Pin that switches the full count check}
  # 5.5 Outputs: the number of the OUT pin, or 0 for none.
  - {name: in_position_output, label: INPOSITION, address: 0x0700, default: 2, help: Pin that shows in position,
     <<: &output {range: [0, 10], effect: power_cycle}}
  - {name: alarm_output, label: ALARM, address: 0x0701, default: 0, <<: *output, help: Pin that shows an alarm}
  - {name: ready_output, label: READY, address: 0x0702, default: 3, <<: *output, help: Pin that shows ready for a point}
  - {name: move_output, label: MOVE, address: 0x0703, default: 0, <<: *output, help: Pin that shows motion}
  - {name: servo_output, label: SERVO-S, address: 0x0705, default: 4, <<: *output, help: Pin that shows servo on}
  - {name: select_0_output, label: PRGSEL0-S, address: 0x0706, default: 5, <<: *output, help: Pin for point number bit 0}
  - {name: select_1_output, label: PRGSEL1-S, address: 0x0707, default: 6, <<: *output, help: Pin for point number bit 1}
  - {name: select_2_output, label: PRGSEL2-S, address: 0x0708, default: 7, <<: *output, help: Pin for point number bit 2}
  - {name: select_3_output, label: PRGSEL3-S, address: 0x0709, default: 8, <<: *output, help: Pin for point number bit 3}
  # The manual prints 080Ah for the next one, which is MoveSttSet.
  - {name: select_4_output, label: PRGSEL4-S, address: 0x070A, default: 9, <<: *output, help: Pin for point number bit 4}
  - {name: select_5_output, label: PRGSEL5-S, address: 0x070B, default: 10, <<: *output, help: Pin for point number bit 5}
  - {name: select_6_output, label: PRGSEL6-S, address: 0x070C, default: 0, <<: *output, help: Pin for point number bit 6}
  - {name: torque_limit_output, label: TRQ_LMT, address: 0x070D, default: 0, <<: *output,
     help: Pin that shows the torque limit is reached}
  - {name: error_0_output, label: ERR0, address: 0x070E, default: 0, <<: *output, help: Pin for error code bit 0}
  - {name: error_1_output, label: ERR1, address: 0x070F, default: 0, <<: *output, help: Pin for error code bit 1}
  - {name: error_2_output, label: ERR2, address: 0x0710, default: 0, <<: *output, help: Pin for error code bit 2}
  - {name: error_3_output, label: ERR3, address: 0x0711, default: 0, <<: *output, help: Pin for error code bit 3}
  - {name: in_range_output, label: INRANGE, address: 0x0712, default: 0, <<: *output,
     help: Pin that shows the axis is inside the point's zone}
  - {name: near_output, label: NEAR, address: 0x0713, default: 0, <<: *output,
     help: Pin that shows the axis is near its target}
  - {name: soft_limit_output, label: SOFTLMT, address: 0x0714, default: 0, <<: *output,
     help: Pin that shows a soft limit is reached}
  # 5.6 Speed
  - {name: start_speed, label: LowSpeed, address: 0x0800, words: 2, unit: pulses/s,
     help: Speed at the start of a move and at a speed setting of 0 %}
  - {name: max_speed, label: HighSpeed, address: 0x0802, words: 2, unit: pulses/s, help: Speed that 100 % stands for}
  - {name: accel_time, label: AccelTim, address: 0x0804, unit: ms, range: [1, 30000], help: Acceleration time}
  - {name: decel_time, label: DecelTime, address: 0x0805, unit: ms, range: [1, 30000], help: Deceleration time}
  - {name: press_distance, label: TrqLimitPress, address: 0x0807, words: 2, signed: true, unit: pulses,
     help: Further travel after a torque search reaches its limit}
  - {name: move_ends_when, label: MoveSttSet, address: 0x080A, choices: {0: pulses_sent, 1: in_position},
     help: When the moving state turns off}
  - {name: jog_speed, label: JogInchingSpd, address: 0x080F, unit: "%", scale: 0.1, range: [1, 1000],
     help: Speed of a jog from the input pins}
  - {name: jog_step, label: JogInchingData, address: 0x0810, words: 2, signed: true, unit: pulses,
     help: Distance of one jog step from the input pins}
  - {name: jog_wait, label: JogInchingWait, address: 0x0812, unit: ms, range: [0, 1000],
     help: Pause after a jog step from the input pins}
  - {name: plus_soft_limit, label: PlusSoftLimit, address: 0x0813, words: 2, signed: true, unit: mm, scale: 0.01,
     help: Highest position allowed; 0 turns it off}
  - {name: minus_soft_limit, label: MinusSoftLimit, address: 0x0815, words: 2, signed: true, unit: mm, scale: 0.01,
     help: Lowest position allowed; 0 turns it off}
  # 5.7 Homing
  - {name: home_mode, label: OrgMode, address: 0x0900, help: How and which way the axis finds home,
     choices: {0: torque_plus, 1: torque_minus, 2: torque_plus_z, 3: torque_minus_z,
               4: sensor_plus, 5: sensor_minus, 6: sensor_plus_z, 7: sensor_minus_z}}
  - {name: home_speed, label: OrgSpeed, address: 0x0901, unit: "%", range: [0, 100],
     help: Homing speed; keep it under 20 % for homing by torque}
  - {name: home_offset, label: OrgOffset, address: 0x0902, words: 2, signed: true, unit: pulses,
     help: Further travel after home is found}
  - {name: home_offset_speed, label: OrgOffsetSpeed, address: 0x0904, unit: "%", range: [0, 100],
     help: Speed of the travel after home is found}
  - {name: home_position, label: OrgData, address: 0x0905, words: 2, signed: true, unit: mm, scale: 0.01,
     help: Position that is set when homing ends}
  - {name: home_torque, label: OrgTrqLimit, address: 0x0907, unit: "%", scale: 0.1, range: [0, 1000],
     help: Torque that counts as the hard stop}
  - {name: home_z_offset, label: OrgOffset_Z, address: 0x0908, words: 2, signed: true, unit: pulses,
     help: Travel from the hard stop before the Z search}
  - {name: home_torque_time, label: OrgTrqLmtTime, address: 0x090A, unit: ms, range: [0, 1000],
     help: Time that the homing torque must last}
  - {name: home_z_speed_1, label: OrgSpeed_Z1, address: 0x090B, unit: "%", range: [1, 100],
     help: Speed of the first Z search}
  - {name: home_z_speed_2, label: OrgSpeed_Z2, address: 0x090C, unit: "%", range: [1, 100],
     help: Speed of the second Z search in the other direction}
  # 5.8 Communication
  - {name: baud_rate, label: BaudRate, address: 0x0A00, default: 1, effect: power_cycle, line: true,
     choices: {0: 9600, 1: 19200, 2: 38400, 3: 57600, 4: 115200}, help: RS-485 baud rate}
  - {name: data_size, label: DataSize, address: 0x0A01, choices: {0: 8bit, 1: 7bit}, default: 0,
     effect: power_cycle, line: true, help: Data bits in a character}
  - {name: parity, label: Parity, address: 0x0A02, choices: {0: none, 1: even, 2: odd}, default: 0,
     effect: power_cycle, line: true, help: RS-485 parity}
  - {name: broadcast, label: Broadcast, address: 0x0A03, choices: {0: "off", 1: "on"}, default: 0,
     help: Obey frames that are sent to station 0}
  - {name: protocol, label: Protocol, address: 0x0A04, choices: {0: ascii, 1: rtu}, default: 0,
     effect: power_cycle, line: true, help: Modbus framing; TOYO's own program needs ascii}

rules:
  - {ordered: [start_speed, max_speed]}
  - {ordered: [minus_soft_limit, plus_soft_limit], zero_is_off: true}
  - {never: {data_size: 1, protocol: 1}, why: Modbus RTU needs 8 data bits}

# 8.2 Steps. Point N starts at address + N * step.
points:
  numbers: [1, 127]
  address: 0x9000
  step: 0x10
  reserved: [5]
  fields:
    - {name: mode, address: 0, default: 0, help: What the point does,
       choices: {0: inc, 1: abs, 2: org, 3: +tsl, 4: -tsl, 12: inc_r, 13: abs_r, 15: inc_t, 16: abs_t}}
    - {name: position, address: 1, words: 2, signed: true, unit: mm, scale: 0.01, range: [-999999, 999999],
       default: 0, help: Target or distance}
    - {name: speed, address: 3, unit: "%", range: [0, 100], default: 100, help: Share of max_speed; 0 is start_speed}
    - {name: torque, address: 4, unit: "%", scale: 0.1, range: [0, 1000], default: 1000, help: Torque limit}
    - {name: zone_low, address: 6, words: 2, signed: true, unit: mm, scale: 0.01, range: [-999999, 999999],
       default: 0, help: Lower end of the INRANGE zone}
    - {name: zone_high, address: 8, words: 2, signed: true, unit: mm, scale: 0.01, range: [-999999, 999999],
       default: 0, help: Upper end of the INRANGE zone}
    - {name: accel, address: 10, unit: ms, range: [1, 30000], default: 300, help: Acceleration time}
    - {name: decel, address: 11, unit: ms, range: [1, 30000], default: 300, help: Deceleration time}
    - {name: wait, address: 12, unit: ms, range: [0, 30000], default: 0, help: Pause after the move}
    - {name: next, address: 13, signed: true, range: [1, 127], choices: {-1: end}, default: -1,
       help: Point that runs after this one}

status:
  - {name: action_status, label: ActionStatus, address: 0x1000, choices: {0: stopped, 1: moving, 2: fault_stop},
     help: What the axis is doing}
  - {name: in_position, label: InpStatus, address: 0x1001, choices: {0: "off", 1: "on"},
     help: The axis is within in_position_zone of its target}
  - {name: torque_reached, label: TrqLmtStatus, address: 0x1004, choices: {0: "off", 1: "on"},
     help: The torque limit is reached}
  - {name: alarm_code, label: AlarmStatus, address: 0x1005, help: Active alarm; 0 is none}
  - {name: motor_speed, label: MonSpeed, address: 0x1006, signed: true, unit: r/min, help: Motor speed}
  - {name: motor_current, label: MonCurrent, address: 0x1007, signed: true, unit: "%", scale: 0.1,
     help: Motor current as a share of the rated current}
  - {name: command_position, label: CmdNowPos, address: 0x1008, words: 2, signed: true, unit: mm, scale: 0.01,
     help: Position that the controller commands}
  - {name: position, label: EcdPos, address: 0x100A, words: 2, signed: true, unit: mm, scale: 0.01,
     help: Position from the encoder}
  - {name: servo, label: ServoStatus, address: 0x100C, choices: {0: "off", 1: "on"}, help: Servo state}
  - {name: error_code, label: ErrorStatus, address: 0x100D, help: Why a command was refused; 0 is none}
  - {name: last_point, label: StepNo, address: 0x100E, signed: true, range: [0, 127], choices: {-1: none},
     help: Point that ran last}
  - {name: outputs, address: 0x1020, range: [0, 1023], help: OUT1 to OUT10 as bits 0 to 9}
  - {name: "out{n}", series: [1, 10], address: 0x1021, choices: {0: "off", 1: "on"}, extra: true, help: "State of OUT{n}"}
  - {name: inputs, address: 0x1040, range: [0, 32767], help: IN1 to IN14 as bits 0 to 13 and the Z phase as bit 14}
  - {name: "in{n}", series: [1, 14], address: 0x1041, choices: {0: "off", 1: "on"}, extra: true, help: "State of IN{n}"}
  - {name: z_phase, address: 0x104F, choices: {0: "off", 1: "on"}, extra: true, help: State of the encoder's Z phase}
  - {name: "alarm_history_{n}", label: "AlarmList{n:02}", series: [1, 50], address: 0x1060, extra: true,
     help: "Alarm history, slot {n}"}

commands:
  - {name: motor_type, label: MotorType, address: 0x10D0, help: Motor model as text}
  - {name: controller, label: Controller, address: 0x10E0, help: Controller model as text}
  - {name: firmware, label: FirmwareNo, address: 0x10F0, help: Firmware version}
  - {name: distance, label: INCamount, address: 0x2000, words: 2, signed: true, unit: mm, scale: 0.01,
     default: 0, help: Distance of the next relative move}
  - {name: target, label: ABSamount, address: 0x2002, words: 2, signed: true, unit: mm, scale: 0.01,
     default: 0, help: Target of the next absolute move}
  - {name: search_direction, label: TrqStopDir, address: 0x2005, choices: {0: plus, 1: minus},
     help: Direction of the next torque search}
  - {name: new_position, label: PosAmount, address: 0x2006, words: 2, signed: true, unit: mm, scale: 0.01,
     default: 0, help: Value that set_position gives the present position}
  - {name: servo_switch, label: Servo ON/OFF, address: 0x2011, choices: {0: "on", 1: "off"},
     help: Turns the servo on or off}
  - {name: move_speed, label: MovSpeedSet, address: 0x2014, unit: "%", range: [0, 100],
     help: Speed of moves and jogs over the bus}
  - {name: move_type, label: MovType, address: 0x201E, help: Starts or stops an action,
     choices: {0: relative, 1: absolute, 2: torque_search, 3: home, 4: set_position, 6: reset_alarm,
               7: clear_deviation, 8: stop, 9: emergency_stop, 11: jog_plus, 12: jog_minus}}
  - {name: simulated_inputs, address: 0x2040, range: [0, 16383], help: Simulated IN1 to IN14 as bits 0 to 13}
  - {name: "simulated_in{n}", series: [1, 14], address: 0x2041, choices: {0: "off", 1: "on"}, help: "Simulated IN{n}"}
  - {name: store, address: 0x9999, choices: {0: save, 1: factory_data}, help: Saves or restores the factory's data}
  - {name: unlock, address: 0x999B, help: Takes the key that permits parameter writes}

unlock_key: [0x4C76, 0x3031, 0x5479, 0x5667]

# Pins whose function no parameter changes (3.8). Section 6.2 has PRGSEL2 and PRGSEL3 the other way round.
fixed_pins:
  inputs: {1: ORG, 2: SERVO, 3: ALM_RESET, 4: START, 5: PRGSEL0, 6: PRGSEL1, 7: PRGSEL2, 8: PRGSEL3}
  outputs: {1: ORG-S}

# Codes of AlarmStatus. They are not the LED's blink counts.
alarms:
  1: {name: loop error, cause: "Overload, a pulse command too fast to follow, or a broken motor lead.",
      remedy: "Lighten the load, lower the pulse rate, and check the motor cable."}
  2: {name: full count, cause: The following error passed full_count_value.,
      remedy: "Lengthen the ramps, lower the pulse rate, and check the motor cable."}
  3: {name: overspeed, cause: The motor ran too fast., remedy: Keep the command under the motor's rated speed.}
  4: {name: poor gain tuning, cause: "The motor vibrates, or pulses arrived with no ramp.",
      remedy: Tune the gains again and give the command a ramp.}
  5: {name: overvoltage, cause: Braking energy raised the main circuit voltage.,
      remedy: "Lengthen the ramps, reduce the inertia, or fit a braking resistor."}
  6: {name: initialisation fault, cause: Power came on under more than the rated load., remedy: Lighten the load.}
  7: {name: EEPROM fault, cause: The stored data is damaged., remedy: Contact TOYO or the dealer.}
  8: {name: main supply low, cause: The main supply voltage is too low., remedy: Fit a supply with more capacity.}
  9: {name: overcurrent, cause: A motor winding is shorted or the controller is damaged.,
      remedy: Replace the motor or the controller.}
  10: {name: regeneration fault, cause: The built-in braking circuit is at its limit., remedy: Fit a braking resistor.}
  11: {name: emergency stop, cause: The emergency stop input is open., remedy: Check the EMG circuit and its switch.}
  12: {name: motor cable broken, cause: "Phase U, V or W is open.", remedy: Check the motor wiring.}
  13: {name: encoder cable broken, cause: Encoder phase A or B is open., remedy: Check the encoder wiring.}
  14: {name: protection current, cause: The current stayed above its limit for too long.,
       remedy: Look for an overload or a collision.}
  15: {name: power cycle needed, cause: The controller is waiting to be restarted., remedy: Turn the power off and on.}
  17: {name: motion time-out, cause: A motion did not end in the time allowed.,
       remedy: Check the mechanism or allow more time.}

# Codes of ErrorStatus.
errors:
  1: {name: command during motion, cause: A move or a protected write arrived while the axis moved.,
      remedy: Stop the axis first.}
  2: {name: value out of range, cause: A parameter was given a value outside its range., remedy: Use a value in range.}
  3: {name: address error, cause: A read was longer than the controller allows., remedy: It does no harm. motionctl finds the limit this way.}
  4: {name: format error, cause: A write was longer than the controller allows., remedy: Write fewer words.}
  5: {name: wrong control mode, cause: The action belongs to the other control mode.,
      remedy: Check control_mode and the CONT_MODE input.}
  6: {name: power cycle needed, cause: A changed parameter needs a restart., remedy: Turn the control power off and on.}
  7: {name: not initialised, cause: The command arrived during start-up., remedy: Wait and try again.}
  8: {name: wrong servo state, cause: "A move needs the servo on, and an alarm reset needs it off.",
      remedy: Run enable before a move and disable before an alarm reset.}
  9: {name: locked, cause: The LOCK input is on., remedy: Turn the LOCK input off.}
  10: {name: soft limit, cause: The axis reached a soft limit., remedy: Stay between the soft limits.}
  11: {name: write not permitted, cause: Parameter writes are locked., remedy: Raise the write level with unlock 2.}
  12: {name: not homed, cause: A move was asked for before homing., remedy: Run home or set home_required=off.}
  13: {name: brake released, cause: The servo was switched while the brake release was on.,
       remedy: Turn the brake release off.}

pins:
  read: [out1..10, z]
  set: [in1..14]
  functions: [org, servo, alm_reset, start, prgsel0..6, jog+, jog-, manual, teach, lock, org_sig, bk_off, org-s,
              full_count, inposition, alarm, ready, move, servo-s, trq_lmt, err0..3, inrange, near, softlmt,
              prgsel0-s, prgsel1-s, prgsel2-s, prgsel3-s, prgsel4-s, prgsel5-s, prgsel6-s]

# What no extension may change, beside the line settings.
driver_uses: [in_position_zone, home_required, "*_input", "*_output", start_speed, max_speed, accel_time, decel_time,
              "*_soft_limit", home_speed, "push_torque_*", "alarm_history_*"]

offers: [home, zero, enable, reset_alarm, alarm_history]

setup:
  nudge: 200
  if_reversed: The cylinder decides which way is positive. Only the end that it homes to can be set, with home_mode.
  sensors:
    - {name: home sensor, signal: ORG_SIG}

# Verbs that it cannot offer, each with the nearest thing that works.
lacks:
  spin: A cylinder has an end. Use jog --speed V --for SECONDS.
  group: Its broadcast reaches every Modbus device on the line. Use move --no-wait on each station.
  clear_history: The manual has no way to clear it over the bus.

# Shared verbs to which it adds options.
own_verbs: [goto]

# For the examples in the help. The built-in bus has this vendor at this station.
examples: {station: 1, search: torque, get: InPositionZone accel_time, set: InPositionZone=100 accel_time=250ms,
           position: 50, distance: -5, speed: 40, point: 3, fields: mode=abs position=25mm speed=50%,
           raw: read 0x1000 2, io: in12=on, reset_effect: The servo is turned off for it.}
