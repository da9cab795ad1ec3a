"""Where a simulated TOYO XC100 keeps what is written to it, and what it holds from the factory."""

from __future__ import annotations

from functools import cache

from motionctl.codecs.modbus import to_words
from motionctl.model.parameter import Parameter, from_entry
from motionctl.model.profile import load

from . import motion

TEXT_WORDS = 16
_ACTIONS = range(0x2000, 0x2040)

# Stand-ins for the defaults that depend on the actuator. Any other value without a default starts at 0.
_ACTUATOR = {
    "push_torque_plus": 500,
    "push_torque_minus": 500,
    "start_speed": 100,
    "max_speed": 25000,
    "accel_time": 100,
    "decel_time": 100,
    "jog_speed": 100,
    "jog_step": 10,
    "jog_wait": 300,
    "home_mode": 1,
    "home_speed": 20,
    "home_offset": -motion.LOW_END,
    "home_offset_speed": 10,
    "home_torque": 300,
    "home_torque_time": 50,
    "home_z_speed_1": 5,
    "home_z_speed_2": 1,
    "move_speed": 100,
}


@cache
def layout() -> dict[int, tuple[Parameter, int]]:
    """For each word that holds a written value: what it is part of, and where that begins."""
    profile = load("toyo")
    points = profile.facts.points
    assert points
    fields = [from_entry(entry, kind="point") for entry in points.fields]
    fields += [Parameter("reserved", "point", address=n, range=(0, 0)) for n in points.reserved]
    starts = [(one, one.address) for one in profile.parameters]
    starts += [(one, one.address) for one in profile.of_kind("command") if one.address in _ACTIONS]
    starts += [
        (field, points.address + number * points.step + field.address)
        for number in profile.point_numbers
        for field in fields
    ]
    return {start + n: (one, start) for one, start in starts for n in range(one.words)}


@cache
def reported() -> dict[int, Parameter]:
    """For each word that the controller works out when it is read: what it is part of."""
    profile = load("toyo")
    simulated = [one for one in profile.of_kind("command") if one.name.startswith("simulated_in")]
    sizes = {one: one.words for one in (*profile.of_kind("status"), *simulated)}
    sizes |= {profile[name]: TEXT_WORDS for name in ("motor_type", "controller", "firmware")}
    return {one.address + n: one for one, size in sizes.items() for n in range(size)}


def defaults(*kinds: str) -> dict[int, int]:
    return dict(_defaults(kinds))


@cache
def _defaults(kinds: tuple[str, ...]) -> dict[int, int]:
    return {
        address: to_words(_ACTUATOR.get(one.name, one.default or 0), one.words)[address - start]
        for address, (one, start) in layout().items()
        if one.kind in kinds
    }
