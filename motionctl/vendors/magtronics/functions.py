"""Magtronics: broadcast commands, height probing, and the return of a pick-and-place stroke."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from typing import cast

from motionctl.codecs.request import Effect
from motionctl.control import settings
from motionctl.control.device import Device, Status, require_duration
from motionctl.control.group import Group
from motionctl.drivers import blockers
from motionctl.drivers.base import common_speed
from motionctl.drivers.model import Action, Goal, Plan, State
from motionctl.errors import DeviceError, UsageError
from motionctl.model.notes import UNSAVED
from motionctl.model.profile import load
from motionctl.model.values import Value, parse, whole_number
from motionctl.motion.stopping import stop_axes

from .axis import staying_put
from .driver import Magtronics
from .values import OWN_COMMANDS

_BROADCASTS = (
    "EN 0|1, MN POINT, VA DIVIDER, AA EXPONENT, MA POSITION, MI DISTANCE, HM, SV, JP, JN, JS, JC DIVIDER, ZP or SP"
)
STOPS, JOGS = ("SP", "JS"), ("JP", "JN")
_SETS = {command: name for name, command in OWN_COMMANDS.items()}


def parse_broadcast(words: Sequence[str]) -> tuple[str, int | None]:
    text, profile = " ".join(words).upper().strip(), load("magtronics")
    if re.fullmatch("HM|SV|JP|JN|JS|ZP|SP", text):
        return text, None
    name, _, value = text.partition(" ")
    if name in ("EN", "MN") and value:
        return name, whole_number(value, f"{name}'s value", 0, 1 if name == "EN" else profile.point_numbers[-1])
    if name in ("MA", "MI", "JC", *_SETS) and value:
        return name, parse(profile[{"JC": "home_speed_divider", **_SETS}.get(name, "position")], value)
    raise UsageError(f"'{text}' cannot be broadcast.", f"Use {_BROADCASTS}.")


def broadcast(group: Group, *words: str, seconds: float | None = None) -> dict[int, Status]:
    """Send one command to every drive at once, and confirm it on each. The group must be all of them.

    Moves are waited for. JP and JN need `seconds`. SV goes to each in turn, since only its reply can confirm it.
    """
    name, value = parse_broadcast(words)
    drives = _drives(group)
    lead = drives[0]
    text = name if value is None else f"{name} {value}"
    if name in STOPS:  # not held back by a search for other stations
        lead.broadcast(text, Effect.STOP)
        stop_axes(drives, now=name == "SP")
        if name == "SP":
            for drive in drives:
                drive.confirm("obey SP", lambda state: not state.enabled)
        return group.status()
    if name in JOGS:
        require_duration(seconds or 0)
    if name != "HM" or len(drives) == 1:  # a group's homing makes this check itself
        lead.refuse_bystanders(group.members, lead.profile.stations, "a broadcast reaches every station")
    if name == "HM":
        return group.home()
    if name in ("MA", "MI", "MN", *JOGS):
        return group.perform(_motion(drives, name, value, text), seconds=seconds if name in JOGS else None)
    if name == "JC":
        _retune(drives, value or 0)
    elif name == "EN":
        _enable(group, bool(value))
    else:
        _at_rest(drives, name, value, text)
    return group.status()


def _drives(group: Group) -> list[Magtronics]:
    return cast("list[Magtronics]", list(group.drivers(group.members)))


def _motion(drives: Sequence[Magtronics], name: str, value: int | None, text: str) -> Plan:
    goals = []
    for drive in drives:
        if value is None:
            direction = 1 if name == "JP" else -1
            goals.append(Goal(drive, drive.ready_to_run(direction, 1), direction))
        else:
            state = drive.ready()
            amount = drive.read_one(f"p{value}.position") if name == "MN" else value
            goals.append(drive.goal(state, amount, relative=name == "MI"))
    yield Action(text, lambda: drives[0].broadcast(text), goals, endless=value is None)


def _retune(drives: Sequence[Magtronics], divider: int) -> None:
    if not (jogging := [drive for drive in drives if drive.state().moving]):
        raise DeviceError("JC changes the speed of a jog, and no drive is moving.", "Start one with spin.")
    for drive in jogging:
        drive.borrow("home_speed_divider", divider, write=False)  # in case JC changes it
    drives[0].broadcast(f"JC {divider}", Effect.WRITE)
    for drive in jogging:
        drive.confirm("obey JC", partial(_runs_at, drive, divider), "It is still moving. JC acts on jogs only.")


def _runs_at(drive: Magtronics, divider: int, _state: State) -> bool:
    return drive.read_one("velocity") == divider


def _enable(group: Group, on: bool) -> None:
    drives = _drives(group)
    states = [drive.state() for drive in drives]
    for drive, state in zip(drives, states, strict=True):
        if on and state.alarm:
            raise drive.alarm_error(state.alarm)
    if not on and any(state.moving for state in states):
        group.stop()
    with staying_put(drives, f"EN {on:d}"):
        drives[0].broadcast(f"EN {on:d}", Effect.WRITE)
    for drive in drives:
        drive.confirm("obey EN", lambda state: state.enabled == on, "Check input DI1.")


def _at_rest(drives: Sequence[Magtronics], name: str, value: int | None, text: str) -> None:
    """SV, ZP, VA and AA."""
    for drive in drives:
        drive.at_rest()
        drive.give_back()
    if name in _SETS:
        for drive in drives:
            settings.note_unsaved(drive, {_SETS[name]: value or 0})
            drive.notes.expect({_SETS[name]: value or 0})
    if name != "SV":
        with staying_put(drives, text):
            drives[0].broadcast(text, Effect.WRITE)
    for drive in drives:
        if name == "SV":
            drive.save()
            drive.notes.strike(UNSAVED)
        elif name == "ZP":
            drive.confirm("zero its position", lambda state: state.position == 0)
            with drive.notes.in_hand():
                drive.notes.left_at(drive.state())
        else:
            drive.verify(drive.profile[_SETS[name]], value or 0, drive.read_one(_SETS[name]))


def _require_pick_and_place(drive: Magtronics) -> None:
    drive.forget()
    if not drive.picks_and_places:
        raise DeviceError(
            f"{drive} is not in pick-and-place mode.",
            f"Run {drive.command_line('set output_mode=pick_and_place')} and cycle the power.",
        )


def probe_height(device: Device, *, speed: Value | None = None, max_time: float = 30) -> Status:
    """Section 12.2: jog forward until the touch sensor on the positive limit stops the motor."""
    return device.perform(_probing([cast(Magtronics, device.driver_to_change())], speed), max_time=max_time)


def probe_heights(group: Group, *, speed: Value | None = None, max_time: float = 30) -> dict[int, Status]:
    """The same for several drives at once. Each stops at its own sensor."""
    return group.perform(_probing(_drives(group), speed), max_time=max_time)


def _probing(drives: Sequence[Magtronics], speed: Value | None) -> Plan:
    divider, goals = common_speed(drives, speed), []
    for drive in drives:
        _require_pick_and_place(drive)
        state = drive.ready()
        if not state.homed:
            raise blockers.not_homed(drive).error
        drive.check_direction(state, 1)
        drive.edge_ahead(state.position, 1)
        goals.append(Goal(drive, state, 1, speed=divider, seeks=1, failure="The sensor touched nothing."))
    start = drives[0].prepare_run(goals, None)
    yield Action("probing", start, [goal._replace(direction=0, done=lambda now: now.limits[1]) for goal in goals])


def return_home(group: Group, *, speed: Value | None = None) -> dict[int, Status]:
    """Section 12.3: go back to P0, which lies beyond the negative limit, and fail if a drive did not reach it."""
    for drive in _drives(group):
        _require_pick_and_place(drive)
        if drive.read_one("p0.position") >= 0:
            raise DeviceError(
                f"P0 of {drive} is not negative, so a return would not reach the limit.",
                f"Set it a little more than the backlash: {drive.command_line('points 0 position=-100')}",
            )
    return group.goto(dict.fromkeys(group.members, 0), speed=speed)
