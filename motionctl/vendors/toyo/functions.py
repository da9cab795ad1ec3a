"""TOYO: torque search, push, the write level, the other PRGSEL wiring, deviation clear and factory reset."""

from __future__ import annotations

from typing import cast

from motionctl.codecs.request import Effect
from motionctl.control import points
from motionctl.control.device import Device, Status
from motionctl.control.reset import undoable_reset
from motionctl.drivers.model import Action, Goal, Plan, State
from motionctl.errors import UsageError, VerifyError
from motionctl.model.notes import UNSAVED
from motionctl.model.values import Reading, Value, parse, whole_number

from . import points as toyo_points
from .driver import Toyo
from .press import pressing

SEARCH_SPEED = 10  # per cent; the manual wants under 30 for a true torque reading
_SPARE_POINT = 15  # selected by the four fixed pins, and the same whichever way PRGSEL2 and PRGSEL3 are wired


def _torque(toyo: Toyo, torque: Value) -> int:
    return parse(toyo.profile.quantity("torque"), torque, unit_implied=True)


def _relaxed(toyo: Toyo, state: State) -> bool:
    commanded = toyo.read_one("command_position") if state.commanded is None else state.commanded
    return abs(commanded - (state.position or 0)) <= toyo.tolerance


def swap_select(device: Device, swapped: bool = True) -> None:
    """Say that PRGSEL2 is on IN8 and PRGSEL3 on IN7, for `goto` and the signals' names. Nothing is written."""
    cast(Toyo, device.driver).select_swapped = swapped


def search(
    device: Device, direction: int, *, torque: Value | None = None, speed: Value = SEARCH_SPEED, max_time: float = 60
) -> Status:
    """Move in the direction 1 or -1 until the torque limit is reached."""
    if direction not in (1, -1):
        raise UsageError(f"the direction is 1 or -1, not {direction}.")
    toyo = cast(Toyo, device.driver_to_change())
    side = "plus" if direction > 0 else "minus"
    name, rate = f"push_torque_{side}", toyo.parse_speed(speed)
    limit = None if torque is None else _torque(toyo, torque)

    def plan() -> Plan:
        state = toyo.ready()
        toyo.edge_ahead(state.position, direction)
        rises_after = limit is not None and toyo.read_one(name) > limit
        if limit is not None:
            toyo.borrow(name, limit)
        toyo.use_speed(rate)
        toyo.load_argument("search_direction", toyo.profile["search_direction"].code(side))
        goal = Goal(toyo, state, done=lambda now: bool(now.values["torque_reached"]), failure="It met no resistance.")
        goal = goal._replace(seeks=direction, speed=rate)
        start = toyo.starter(toyo.request_to_set("move_type", "torque_search", Effect.START))
        yield from pressing(toyo, Action("torque search", start, [goal]))
        if rises_after and not _relaxed(toyo, toyo.state()):
            toyo.notify(f"Clearing the deviation, so that it does not press harder once {name} is put back.")
            clear_deviation(device)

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
    toyo = cast(Toyo, device.driver_to_change())
    fields = {
        "mode": toyo.profile["p1.mode"].code("inc_t" if relative else "abs_t"),
        "position": toyo.parse_position(amount),
        "speed": toyo.parse_speed(speed),
        "torque": _torque(toyo, torque),
    } | {name: toyo.profile[f"p1.{name}"].default or 0 for name in ("accel", "decel", "wait", "next")}
    status = device.perform(toyo_points.goto(toyo, _SPARE_POINT, None, fields), max_time=max_time)
    if toyo.pressed:
        details = [Reading(r.parameter, 1) if r.name == "torque_reached" else r for r in status.details]
        return status.but(details=details)
    return status


def unlock(device: Device, level: int = 1) -> None:
    """Permit writes at this level. Later commands from this computer use the same level for this station."""
    toyo = cast(Toyo, device.driver_to_change())
    toyo.unlock_with(toyo.key_for(whole_number(str(level), "the level", 1, 99)))


def warn_of_other_model(device: Device) -> None:
    """Say now, and not at the first read, if the profile was written for another model."""
    cast(Toyo, device.driver).warn_of_other_model()


def clear_deviation(device: Device) -> Status:
    """Make the commanded position equal to the real one."""
    toyo = cast(Toyo, device.driver_to_change())
    toyo.at_rest()
    toyo.exchange(toyo.request_to_set("move_type", "clear_deviation"))
    toyo.confirm("clear its deviation", lambda state: _relaxed(toyo, state))
    return device.status()


def factory_reset(device: Device) -> list[str]:
    """Restore the factory's data. Returns the parameters and points that still differ from the manual's defaults."""
    toyo = cast(Toyo, device.driver_to_change())
    toyo.at_rest()
    toyo.give_back()
    before = _not_default(toyo)
    toyo.vet_writes({p.name: p.default or 0 for p in toyo.profile.parameters if p.name in before}, saving=True)
    toyo.unlock()
    with undoable_reset(toyo):
        toyo.store("factory_data")
        after = toyo.after_save(lambda: _not_default(toyo))
        if after and after == before:
            raise VerifyError(
                f"{toyo} acknowledged the reset, but nothing changed: {next(iter(after))} is still not the default.",
                "It may act only after a power cycle, or these are its factory values. Cycle the power, then use get.",
            )
    toyo.notes.strike(UNSAVED)
    return list(after)


def _not_default(toyo: Toyo) -> dict[str, list[int]]:
    known = [parameter for parameter in toyo.profile.parameters if parameter.default is not None]
    found = {p.name: [raw] for p, raw in toyo.read_available(known).items() if raw != p.default}
    for number, point in points.read_table(toyo, toyo.profile.point_numbers).items():
        if not points.is_blank(point):
            found[f"p{number}"] = [reading.raw for reading in point.values()]
    return found
