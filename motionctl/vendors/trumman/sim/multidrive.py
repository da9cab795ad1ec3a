"""A simulated Trumman drive's part in Multi-drive (65h) and Multi-drive Lite (41h) frames."""

from __future__ import annotations

import struct

from motionctl.codecs import modbus, multidrive
from motionctl.codecs.multidrive import FULL, LITE, NO_ECHO, Order
from motionctl.sim.device import Reply

from .drive import RPM, TrummanDrive
from .monitor import encoder_words, readings

_FASTEST_JOG, _SLOWEST_LITE_JOG = 4000, 60  # r/min
_FULL_DUTY = 1000
_NAMES = {function: {code: name for name, code in codes.items()} for function, codes in multidrive.COMMANDS.items()}


def serve(drive: TrummanDrive, pdu: bytes) -> Reply | None:
    """The reply holds what was true before the command acted."""
    function, orders = pdu[0], multidrive.orders_in(pdu)
    turn = next((n for n, order in enumerate(orders) if order.station == drive.station), None)
    if turn is None or len(orders) > multidrive.MOST_DRIVES or len(pdu) not in modbus.request_sizes(pdu):
        return None
    order = orders[turn]
    if function == FULL:
        echo = order.code < NO_ECHO
        name = _NAMES[FULL].get(order.code if echo else order.code - NO_ECHO, "")
        words = list(encoder_words(drive, drive.axes[0].position))
        accepted = drive.multidrive and _full(drive, name, order)
    else:
        echo = bool(order.second)
        name = _NAMES[LITE].get(order.code, "")
        words = [order.second, *_lite_words(drive, order.second)]
        accepted = drive.lite and _lite(drive, name, modbus.from_words([order.first], signed=True))
    if name != "null":
        drive.writes += 1
    data = struct.pack(f">B{len(words)}H", function + (1 if accepted else 2), *(word & 0xFFFF for word in words))
    return Reply(data, turn) if echo else None


def _full(drive: TrummanDrive, name: str, order: Order) -> bool:
    if name == "istop":
        if not drive.axes[0].moving:
            return False
        drive.halt()
    elif name == "jg":
        speed = modbus.from_words([order.second], signed=True)
        return abs(speed) <= _FASTEST_JOG and _jog(drive, speed)
    elif name == "free":
        drive.hold_command = "free"
    elif name == "svon":
        return _switch(drive, on=True)
    elif name == "svoff":
        _switch(drive, on=False)
        drive.halt()
        drive.reset_alarm()
    elif name in ("imr", "mr", "ma", "cs", "cmr", "cma"):
        turns_form = drive.choice("position_form") == "turns_steps"
        if turns_form and order.second > multidrive.STEPS_PER_TURN:
            return False
        steps = multidrive.position_from(order.first, order.second, turns_form=turns_form)
        return drive.enabled and drive.profile.quantity("position").allows(steps) and _position(drive, name, steps)
    else:
        return name == "null"
    return True


def _position(drive: TrummanDrive, name: str, steps: int) -> bool:
    axis = drive.axes[0]
    positioning = axis.goal is not None
    if name == "cs":
        if not positioning:
            axis.set_position(steps)
            drive.count_lost = False
        return not positioning
    velocity = axis.velocity or axis.wanted
    possible = {
        "imr": axis.moving and steps * velocity >= 0,
        "mr": not axis.moving,
        "ma": not axis.moving,
    }.get(name, not (positioning and drive.interrupting))
    if drive.alarm or not possible:
        return False
    speed, (accel, decel) = drive.running_data("speed") * RPM, drive.ramps()
    if name == "imr" and steps:  # one ramp, from the present speed down to the goal
        speed, decel = abs(velocity), velocity**2 / (2 * abs(steps))
    elif name == "imr":
        axis.halt()
    drive.jog, drive.hold_command, drive.interrupting = 0, "", name == "imr"
    axis.stop()
    axis.move_to(steps if name in ("ma", "cma") else axis.position + steps, speed, accel, decel)
    return True


def _lite(drive: TrummanDrive, name: str, value: int) -> bool:
    on = drive.inputs()
    if name == "istop":
        drive.halt()
    elif name == "jg":
        if drive.choice("control_mode") == "duty":
            size = min(abs(value), _FULL_DUTY)
        else:
            size = max(abs(value), _SLOWEST_LITE_JOG) if value else 0
        return not on & {"free", "ebrake"} and _jog(drive, size if value > 0 else -size)
    elif name == "free":
        drive.hold_command = "free"
    elif name == "en_on":
        return _switch(drive, on=True)
    elif name == "en_off":
        return "servo_on" not in on and _switch(drive, on=False)
    elif name == "alm_rst":
        return drive.reset_alarm()
    elif name == "brake" and drive.enabled and "free" not in on:
        drive.hold_command = "ebrake"
    else:
        return name == "null"
    return True


def _jog(drive: TrummanDrive, value: int) -> bool:
    if drive.alarm or not drive.enabled:
        return False
    drive.jog, drive.hold_command = value, ""
    drive.axes[0].goal = None
    return True


def _switch(drive: TrummanDrive, *, on: bool) -> bool:
    if drive.choice("enable_mode") == "always":
        return False
    drive.servo_command, drive.hold_command = on, ""
    return True


def _lite_words(drive: TrummanDrive, mask: int) -> list[int]:
    now = readings(drive)
    high, low = (now["position_high"], now["position_low"]) if drive.encoder else divmod(now["hall_count"], 0x10000)
    names = ("motor_speed", "alarm_code", "direct_io", "bus_voltage", "motor_current")
    fields = [now["motor_state"], low, *(now[name] for name in names), high]
    return [fields[bit] if bit < len(fields) else 0 for bit in range(16) if mask >> bit & 1]
