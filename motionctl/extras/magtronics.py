"""Magtronics: broadcast commands, height probing, and the return of a pick-and-place stroke."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import cast

from .. import settings
from ..codecs.request import Effect
from ..device import Device, Status, require_duration
from ..drivers.magtronics import Magtronics
from ..drivers.model import Action, Goal, Plan
from ..errors import DeviceError, UsageError
from ..group import Group
from ..profile import load
from ..values import Value, parse, whole_number

_BROADCASTS = (
    "EN 0|1, MN POINT, VA DIVIDER, AA EXPONENT, MA POSITION, MI DISTANCE, HM, SV, JP, JN, JS, JC DIVIDER, ZP or SP"
)
_SETS = {"VA": "speed_divider", "AA": "accel_exponent"}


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

    Moves are waited for. JP and JN need `seconds`.
    """
    name, value = parse_broadcast(words)
    drives = cast("list[Magtronics]", list(group.drivers(group.members)))
    lead, text = drives[0], name if value is None else f"{name} {value}"
    lead.refuse_bystanders(group.members, lead.profile.stations, "a broadcast reaches every station")
    if name == "HM":
        return group.home()
    if name in ("MA", "MI", "MN", "JP", "JN"):
        if name[0] == "J":
            require_duration(seconds or 0)
        return group.perform(_motion(drives, name, value, text), seconds=seconds if name[0] == "J" else None)
    for drive in drives if name in ("SV", "ZP", *_SETS) else ():
        drive.at_rest()
        drive.give_back()
    lead.broadcast(text, Effect.STOP if name in ("SP", "JS") else Effect.WRITE)
    if name == "SV":
        lead.link.sleep(1.0)  # no reply says when the EEPROMs are done
    for drive in drives:
        _confirm(drive, name, value)
    return group.status()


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


def _confirm(drive: Magtronics, name: str, value: int | None) -> None:
    if name in _SETS:
        drive.verify(drive.profile[_SETS[name]], value or 0, drive.read_one(_SETS[name]))
        settings.note_unsaved(drive, [_SETS[name]])
    elif name in ("EN", "SP"):
        drive.confirm(f"obey {name}", lambda state: state.enabled == bool(value))
    elif name == "ZP":
        drive.confirm("zero its position", lambda state: state.position == 0)
    elif name == "JS":
        drive.confirm("stop", lambda state: not state.moving, "JS ends jogs only. Use stop.")


def _require_pick_and_place(drive: Magtronics) -> None:
    drive.forget()
    if not drive.picks_and_places:
        raise DeviceError(
            f"{drive} is not in pick-and-place mode.",
            f"Run {drive.command_line('set output_mode=pick_and_place')} and cycle the power.",
        )


def probe_height(device: Device, *, speed: Value | None = None, max_time: float = 30) -> Status:
    """Section 12.2: jog forward until the touch sensor on the positive limit stops the motor."""
    drive = cast(Magtronics, device.changing())
    divider = None if speed is None else drive.parse_speed(speed)

    def plan() -> Plan:
        _require_pick_and_place(drive)
        state = drive.ready()
        if not state.homed:
            raise DeviceError(f"{drive} is not homed.", f"Run: {drive.command_line('home')}")
        drive.check_direction(state, 1)
        goal = Goal(drive, state, 1, speed=divider)
        start = drive.prepare_run([goal], max_time)
        touched = goal._replace(direction=0, done=lambda now: now.limits[1], failure="The sensor touched nothing.")
        yield Action("probing", start, [touched])

    return device.perform(plan(), max_time=max_time)


def return_home(group: Group, *, speed: Value | None = None) -> dict[int, Status]:
    """Section 12.3: go back to P0, which lies beyond the negative limit, and fail if a drive did not reach it."""
    for drive in cast("list[Magtronics]", list(group.drivers(group.members))):
        _require_pick_and_place(drive)
        if drive.read_one("p0.position") >= 0:
            raise DeviceError(
                f"P0 of {drive} is not negative, so a return would not reach the limit.",
                f"Set it a little more than the backlash: {drive.command_line('points 0 position=-100')}",
            )
    return group.goto(dict.fromkeys(group.members, 0), speed=speed)
