"""What a person at a simulated machine can do to it, and see of it, without the bus."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from motionctl.errors import UsageError, did_you_mean

from .device import SimDevice

Truth = list[dict[str, Any]]  # a row for each axis
_LEVELS = {"on": True, "1": True, "off": False, "0": False}


class Order(NamedTuple):
    """`target` is VENDOR[:STATION][.AXIS], or empty for every device."""

    target: str
    values: Mapping[str, str]


def carry_out(devices: Sequence[SimDevice], order: Order) -> None:
    """Every value is checked before the first one acts."""
    chosen = _find(devices, order.target) if order.target else [(device, 0) for device in devices]
    values = {name.lower().replace("-", "_"): value.lower() for name, value in order.values.items()}
    changes = [
        (device, axis, name, _number(device, name, value)) for device, axis in chosen for name, value in values.items()
    ]
    for device, axis, name, number in changes:
        _change(device, axis, name, number)


def _find(devices: Sequence[SimDevice], target: str) -> list[tuple[SimDevice, int]]:
    listed = f"It has {', '.join(f'{device.vendor}:{device.station}' for device in devices)}."
    parts = re.fullmatch(r"([\w-]+)(?::(\d{1,3}))?(?:\.(\d{1,3}))?", target.lower())
    if not parts:
        raise UsageError(f"'{target}' is not of the form VENDOR[:STATION][.AXIS].", listed)
    vendor, station, axis = parts[1], parts[2], int(parts[3] or 0)
    found = [
        device for device in devices if device.vendor == vendor and int(station or device.station) == device.station
    ]
    if len(found) != 1:
        raise UsageError(f"the simulator has {'more than one' if found else 'no'} {target}.", listed)
    if axis >= len(found[0].axes):
        raise UsageError(f"the simulated {vendor} has no axis {axis}.")
    return [(found[0], axis)]


def _names(device: SimDevice) -> list[str]:
    """Those that are on or off."""
    wiring = [name.replace("-", "_") for name in ("reversed-motor", "swapped-limits") if name in device.QUIRKS]
    return [*device.switch_places(0), *wiring, "jammed", *device.INPUTS]


def _number(device: SimDevice, name: str, value: str) -> int:
    if name == "alarm":
        codes = {"none": 0} | {str(code): code for code in device.profile.facts.alarms}
        if value not in codes:
            raise UsageError(f"{device.vendor} has no alarm '{value}'.", f"Give one of: {' '.join(codes)}")
        return codes[value]
    if name == "power":
        if value != "cycle":
            raise UsageError("power takes only the value cycle.")
        return 1
    if name not in _names(device):
        known = [*_names(device), "alarm", "power"]
        hint = f"{did_you_mean(name, known)} It has: {' '.join(known)}".strip()
        raise UsageError(f"the simulated {device.vendor} has no '{name}'.", hint)
    if value not in _LEVELS:
        raise UsageError(f"{name} must be either on or off.")
    return _LEVELS[value]


def _change(device: SimDevice, axis: int, name: str, number: int) -> None:
    motor, on = device.axes[axis], bool(number)
    if name == "alarm":
        device.set_alarm(axis, number)
    elif name == "power":
        device.power_cycle()
    elif name == "reversed_motor":
        motor.turn(reversed_motor=on, inverted=motor.inverted)
    elif name == "swapped_limits":
        motor.swapped_limits = on
    elif name == "jammed":
        motor.jammed = on
    elif name in device.INPUTS:
        device.set_input(device.INPUTS.index(name), on)
    else:
        device.hold_switch(axis, name, on)
    device.advance(0)  # so that an edge counts, however soon the next one comes


def truth(devices: Sequence[SimDevice]) -> Truth:
    return [_row(device, axis) for device in devices for axis in range(len(device.axes))]


def _row(device: SimDevice, axis: int) -> dict[str, Any]:
    motor = device.axes[axis]
    return {
        "vendor": device.vendor,
        "station": device.station,
        "axis": axis if device.profile.axes > 1 else None,
        "mm": round(motor.carriage / device.COUNTS_PER_MM, 4) + 0.0,
        "mm_per_s": round(motor.sense * motor.velocity / device.COUNTS_PER_MM, 4) + 0.0,
        "counts_per_mm": device.COUNTS_PER_MM,
        "switches": {name: device.switch(axis, name).active(motor.place) for name in device.switch_places(axis)},
        "inputs": [name for bit, name in enumerate(device.INPUTS) if device.wired_inputs >> bit & 1],
        "reversed_motor": bool(motor.reversed_motor),
        "runs_backwards": motor.sense < 0,
        "swapped_limits": bool(motor.swapped_limits),
        "jammed": motor.jammed,
    }
