"""TOYO: torque search, push, deviation clear and factory reset."""

from __future__ import annotations

from typing import cast

from ..codecs.request import Effect
from ..device import Device, Status
from ..drivers import toyo_points
from ..drivers.model import Action, Goal, Plan
from ..drivers.toyo import Toyo
from ..values import Value, parse

SEARCH_SPEED = 10  # per cent; the manual wants under 30 for a true torque reading
_SPARE_POINT = 15  # selected by the four fixed pins, and the same whichever way PRGSEL2 and PRGSEL3 are wired


def _torque(toyo: Toyo, torque: Value) -> int:
    return parse(toyo.profile.quantity("torque"), torque, unit_implied=True)


def search(
    device: Device, direction: int, *, torque: Value | None = None, speed: Value = SEARCH_SPEED, max_time: float = 60
) -> Status:
    """Move in the + or - direction until the torque limit is reached."""
    toyo = cast(Toyo, device.changing())
    side, rate = "plus" if direction > 0 else "minus", toyo.parse_speed(speed)
    limit = None if torque is None else _torque(toyo, torque)

    def plan() -> Plan:
        state = toyo.ready()
        if limit is not None:
            toyo.borrow(f"push_torque_{side}", limit)
        toyo.use_speed(rate)
        toyo.exchange(toyo.order("search_direction", side))
        goal = Goal(toyo, state, done=lambda now: bool(now.values["torque_reached"]), failure="It met no resistance.")
        yield Action("torque search", toyo.starter(toyo.order("move_type", "torque_search", Effect.START)), [goal])

    return device.perform(plan(), max_time=max_time)


def push(
    device: Device,
    amount: Value,
    torque: Value,
    *,
    relative: bool = False,
    speed: Value = SEARCH_SPEED,
    max_time: float | None = None,
) -> Status:
    """Move under a torque limit. It ends at the target or against the work: see `torque_reached`.

    Only a point has such a mode, so one is borrowed and put back without ever being saved.
    """
    toyo = cast(Toyo, device.changing())
    fields = {
        "mode": toyo.profile["p1.mode"].code("inc_t" if relative else "abs_t"),
        "position": toyo.parse_position(amount),
        "speed": toyo.parse_speed(speed),
        "torque": _torque(toyo, torque),
        "wait": 0,
        "next": -1,
    }
    return device.perform(toyo_points.goto(toyo, _SPARE_POINT, None, fields), max_time=max_time)


def clear_deviation(device: Device) -> Status:
    """Make the commanded position equal to the real one."""
    toyo = cast(Toyo, device.changing())
    toyo.at_rest()
    toyo.exchange(toyo.order("move_type", "clear_deviation"))
    toyo.confirm("clear its deviation", lambda state: toyo.arrived(state, state.position or 0))
    return device.status()


def factory_reset(device: Device) -> list[str]:
    """Restore the factory's parameters and points. Returns the parameters that differ from the manual's defaults."""
    toyo = cast(Toyo, device.changing())
    toyo.at_rest()
    toyo.unlock()
    toyo.exchange(toyo.slow_order("store", "factory_data"))
    for topic in ("borrowed", "unsaved"):
        toyo.journal.put(topic, toyo.key, None)
    known = [parameter for parameter in toyo.profile.parameters if parameter.default is not None]
    return [p.name for p, raw in zip(known, toyo.read(known), strict=True) if raw != p.default]
