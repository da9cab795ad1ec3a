"""What a simulated Trumman drive reports about itself: monitor data, dynamic data and the two histories."""

from __future__ import annotations

from motionctl.codecs.multidrive import STEPS_PER_TURN, position_words

from .drive import HISTORY, RPM, TrummanDrive

_SUPPLY = 2400  # 0.01 V
_RUNNING_CURRENT = 100  # 0.01 A
_PEAK_CURRENT = 4500  # 0.01 A, at a torque limit of 200 %

# The sixteen dynamic registers for each value of watch_page. A dash is a reserved register.
_FIRST_EIGHT = "motor_state - speed_size alarm_code direction command_size - output_power"
_PAGES = (
    f"{_FIRST_EIGHT} input_digits bus_voltage - output_level motor_current - - -",
    f"{_FIRST_EIGHT} output_digits active_accel_time active_decel_time - a1_voltage a2_voltage x5_duty x5_frequency",
    f"{_FIRST_EIGHT} direct_io_with_yh bus_voltage - - - - - -",
    "motor_state command_size speed_size alarm_code direction data_number hall_count output_power"
    " direct_io_with_yh bus_voltage motor_current output_level"
    " target_high target_low position_high position_low",
)


def encoder_words(drive: TrummanDrive, steps: int) -> tuple[int, int]:
    if not drive.encoder:
        return 0, 0
    return position_words(steps, turns_form=drive.choice("position_form") == "turns_steps")


def readings(drive: TrummanDrive) -> dict[str, int]:
    """Raw values by their names in the profile or in the dynamic pages. Absent ones are 0."""
    axis, state = drive.axes[0], drive.state
    speed, command = round(axis.velocity / RPM), round(axis.wanted / RPM)
    if drive.has_quirk("servo-noise") and not axis.moving and state in ("stop", "servo_on"):
        speed = 1
    if drive.has_quirk("starting") and state == "run" and abs(speed) < abs(command):
        state = "starting"
    level = min(round(1000 * abs(speed) / max(drive.setting("no_load_speed"), 1)), 1000)
    current = _RUNNING_CURRENT if axis.moving else 0
    inputs, outputs = drive.terminals() & 0x1F, _outputs(drive, speed, command)
    target = encoder_words(drive, axis.position if axis.goal is None else round(axis.goal - axis.origin))
    position = encoder_words(drive, axis.position)
    return {
        "motor_state": drive.profile["motor_state"].code(state),
        "alarm_code": drive.alarm,
        "data_number": drive.data_number,
        "command_speed": command,
        "command_size": abs(command),
        "motor_speed": speed,
        "speed_size": abs(speed),
        "direction": int(drive.reverse),
        "direct_io": inputs | (outputs & 0b11) << 8,
        "direct_io_with_yh": inputs | outputs << 8,
        "input_digits": int(f"{inputs:b}"),
        "output_digits": int(f"{outputs:b}"),
        "output_power": _SUPPLY * current * level // 10**7,
        "bus_voltage": _SUPPLY,
        "output_level": level,
        "motor_current": current,
        "current_limit": _PEAK_CURRENT * drive.running_data("torque_limit") // 2000,
        "active_accel_time": drive.running_data("accel_time"),
        "active_decel_time": drive.running_data("decel_time"),
        "a1_voltage": _a1_voltage(drive),
        "hall_count": axis.position * 3 * drive.setting("motor_poles") // STEPS_PER_TURN,
        "target_high": target[0],
        "target_low": target[1],
        "position_high": position[0],
        "position_low": position[1],
        "net_in": drive.net_in,
    }


def status_registers(drive: TrummanDrive) -> dict[int, int]:
    """Every status register, by address."""
    values = readings(drive)
    page = _PAGES[min(drive.setting("watch_page"), len(_PAGES) - 1)]
    values |= {f"dynamic_{n}": values.get(name, 0) for n, name in enumerate(page.split(), 1)}
    for name, codes in (("alarm_history", drive.alarm_history), ("comm_error", drive.comm_errors)):
        values |= {f"{name}_{n}": code for n, code in enumerate(codes[:HISTORY], 1)}
    reserved = dict.fromkeys(drive.profile.modbus.reserved, 0)
    return reserved | {one.address: values.get(one.name, 0) for one in drive.profile.of_kind("status")}


def _a1_voltage(drive: TrummanDrive) -> int:
    """The voltage that would ask for knob_speed."""
    above_offset = 100 * (drive.knob_speed - drive.setting("offset_speed")) // max(drive.setting("analog_gain"), 1)
    return min(max(drive.setting("analog_offset") + above_offset, 0), 1000)


def _outputs(drive: TrummanDrive, speed: int, command: int) -> int:
    """Y1, Y2 and YH as bits 0 to 2. Pulse trains read as off."""
    busy = drive.state in ("run", "servo_on")
    reached = abs(speed - command) < drive.setting("speed_reached_band")
    fast = abs(speed) > drive.setting("en_out_speed")
    on = {
        "alm_out": drive.alarm,
        "busy_out": busy,
        "busy_alm_pulse": busy,
        "va_out": reached,
        "va_out2": reached and speed,
        "va_en_out": reached and (command or fast),
        "en_out": fast,
        "run_out": speed,
        "dir_out": drive.reverse,
    }
    return sum(1 << n for n, name in enumerate(("y1", "y2", "yh")) if on.get(drive.choice(f"{name}_function")))
