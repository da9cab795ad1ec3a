"""Trumman: every Multi-drive and Lite command, and the monitor data."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import cast

from motionctl.codecs import modbus, multidrive
from motionctl.codecs.multidrive import COMMANDS, FULL, LITE, LITE_FIELDS, Answer
from motionctl.codecs.request import Effect
from motionctl.control.device import Device, require_duration
from motionctl.control.group import Group
from motionctl.drivers.model import Action, Goal, Plan, State
from motionctl.errors import DeviceError, NoReplyError, RefusedError, UsageError, did_you_mean
from motionctl.model.parameter import from_entry
from motionctl.model.profile import Profile
from motionctl.model.values import Reading, Value, split_sign
from motionctl.motion.stopping import stop_axes

from . import multidrive as frames
from .driver import Trumman
from .facts import TrummanFacts
from .multidrive import Command

Orders = Mapping[int, tuple[str, Value | None]]  # by station: a command of the manual, and its value
_ABSOLUTE, _RELATIVE = ("ma", "cma"), ("mr", "cmr", "imr")
_STOPS = ("istop", "brake", "jg")  # the last with a speed of 0
_TAKES_VALUE = ("jg", "cs", *_ABSOLUTE, *_RELATIVE)
_LITE_VALUES = dict(zip(LITE_FIELDS, multidrive.LITE_VALUES, strict=True))


def monitor(device: Device) -> list[Reading]:
    """All monitor data, and what the present page of the dynamic data adds to it."""
    drive = cast(Trumman, device.driver)
    listed = [parameter for parameter in drive.profile.of_kind("status") if not parameter.extra]
    page = drive.read_one("watch_page")
    for entry in drive.profile.own(TrummanFacts).dynamic:
        if page in entry.pages:
            listed.append(from_entry(entry, kind="status"))
    return [Reading(parameter, raw) for parameter, raw in drive.read_available(listed).items()]


def check_orders(function: int, orders: Orders, fields: Collection[str] = ()) -> None:
    """What can be checked without the drives."""
    if not 1 <= len(orders) <= multidrive.MOST_DRIVES:
        raise UsageError(f"one frame reaches 1 to {multidrive.MOST_DRIVES} drives.")
    _require_known([name for name, _ in orders.values()], COMMANDS[function])
    _require_known(fields, LITE_FIELDS)
    for name, value in orders.values():
        if (value is None) == (name in _TAKES_VALUE):
            raise UsageError(f"{name} needs a value, as in {name}:300." if value is None else f"{name} takes no value.")


def _require_known(names: Collection[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise UsageError(f"'{name}' is not known here.", did_you_mean(name, known) or f"Use {', '.join(known)}.")


def multi_drive(
    group: Group,
    orders: Orders,
    *,
    echo: bool | Collection[int] = True,
    seconds: float | None = None,
    wait: bool = True,
) -> dict[int, list[Reading]]:
    """Send one 65h frame. Returns each drive's position as the frame reached it.

    `echo` may list the stations that are to answer. Moves and stops are confirmed. A `jg` needs `seconds`,
    unless `wait` is off.
    """
    check_orders(FULL, orders)
    if isinstance(echo, bool):
        echo = list(orders) if echo else []
    answers = _send(group, FULL, orders, dict.fromkeys(echo, 1), seconds, wait)
    readings = {}
    for station, answer in answers.items():
        drive = cast(Trumman, group.members[station].driver)
        if drive.counts_steps:
            readings[station] = [Reading(drive.position_quantity(), _position(drive, answer))]
        else:
            readings[station] = _readings(drive.profile, ["position_high", "position_low"], answer)
    return readings


def lite(
    group: Group,
    orders: Orders,
    fields: Collection[str] | Mapping[int, Collection[str]] = ("state",),
    *,
    seconds: float | None = None,
    wait: bool = True,
) -> dict[int, list[Reading]]:
    """Send one 41h frame. Returns the chosen fields of each drive as the frame reached it.

    `fields` are the same for all, or given by station. A drive with none does not answer.
    """
    asked: Mapping[int, Collection[str]] = fields if isinstance(fields, Mapping) else dict.fromkeys(orders, fields)
    check_orders(LITE, orders, [name for names in asked.values() for name in names])
    chosen = {station: [name for name in LITE_FIELDS if name in names] for station, names in asked.items()}
    masks = {station: sum(1 << LITE_FIELDS.index(name) for name in names) for station, names in chosen.items()}
    return {
        station: _readings(group.members[station].profile, chosen[station], answer)
        for station, answer in _send(group, LITE, orders, masks, seconds, wait).items()
    }


def _readings(profile: Profile, fields: list[str], answer: Answer) -> list[Reading]:
    parameters = [profile[_LITE_VALUES[name]] for name in fields]
    return [
        Reading(parameter, modbus.from_words([word], signed=parameter.signed))
        for parameter, word in zip(parameters, answer.words, strict=True)
    ]


def _position(drive: Trumman, answer: Answer) -> int:
    return multidrive.position_from(answer.words[0], answer.words[1], turns_form=drive.turns_form)


def _raw_value(drive: Trumman, function: int, name: str, value: Value | None) -> int:
    drive.forget()
    if drive.function != function:
        mode = "position" if function == FULL else "lite"
        raise DeviceError(f"{drive} is not in {mode} mode.", f"Run: {drive.command_line(f'mode {mode}')}")
    if value is None or (name == "jg" and str(value).strip() in ("0", "0%")):
        return 0
    if name != "jg":
        return drive.parse_position(value)
    direction, size = split_sign(value)
    speed = drive.parse_speed(size)
    drive.check_jog_speed(speed)
    return direction * speed


def _send(
    group: Group, function: int, orders: Orders, echoes: Mapping[int, int], seconds: float | None, wait: bool
) -> dict[int, Answer]:
    if strangers := echoes.keys() - orders.keys():
        raise UsageError(f"station {min(strangers)} has no command in this frame, so it cannot answer.")
    drives = cast("dict[Trumman, tuple[str, Value | None]]", group.drivers(orders))
    commands = {
        drive: Command(name, _raw_value(drive, function, name, value), echoes.get(drive.station, 0))
        for drive, (name, value) in drives.items()
    }
    jogs = {drive: speed for drive, (name, speed, _) in commands.items() if name == "jg" and speed}
    moves = {drive: command for drive, command in commands.items() if command.name in (*_ABSOLUTE, *_RELATIVE)}
    if jogs and moves:
        raise UsageError("one frame cannot be waited on for both a jg and a move.", "Send them one after the other.")
    check_duration(bool(jogs), seconds, wait)
    stops = {drive: name != "jg" for drive, (name, value, _) in commands.items() if name in _STOPS and not value}
    acting = [drive for drive, command in commands.items() if command.name != "null"]
    lead = next(iter(commands))
    effect = Effect.START if acting else Effect.READ
    if stops and len(stops) == len(acting):
        effect = Effect.STOP
    request = frames.request(commands, effect)
    answers: dict[int, Answer] = {}

    def plan() -> Plan:
        goals = [
            Goal(drive, drive.ready_or_running(), 1 if speed > 0 else -1, speed=abs(speed))
            for drive, speed in jogs.items()
        ]
        goals += [_move_goal(drive, command, answers, wait) for drive, command in moves.items()]
        yield Action("the command", lambda: answers.update(frames.send(lead, request)), goals, endless=bool(jogs))

    try:
        if jogs or moves:
            group.perform(plan(), wait=wait, seconds=seconds)
        else:
            answers = frames.send(lead, request)
    except (NoReplyError, RefusedError) as error:
        if len(stops) < len(commands):
            raise
        lead.notify(f"Warning: {error.message}")  # ISTOP is refused at rest; what counts is the state
    finally:
        _confirm_stops(stops)
    return answers


def _confirm_stops(stops: Mapping[Trumman, bool]) -> None:
    """`stops` says of each drive whether it was told to stop at once."""
    for now in (True, False):
        if drives := [drive for drive, at_once in stops.items() if at_once == now]:
            stop_axes(drives, now=now)


def check_duration(endless: bool, seconds: float | None, wait: bool) -> None:
    """What runs with no end is either timed or left running, and nothing else is timed."""
    if seconds is None:
        if endless and wait:
            raise UsageError("this runs a motor with no end.", "Add --for SECONDS, or --no-wait to leave it running.")
    elif not wait:
        raise UsageError("--for and --no-wait do not go together: nothing would be there to stop the motor.")
    elif not endless:
        raise UsageError("--for has nothing to time, as this starts no continuous running.")
    else:
        require_duration(seconds)


def _move_goal(drive: Trumman, command: Command, answers: Mapping[int, Answer], wait: bool) -> Goal:
    name, amount, echo = command
    state = drive.ready() if name in ("mr", "ma") else drive.ready_or_running()
    if name in _ABSOLUTE or not state.moving:
        return drive.goal(state, amount, relative=name in _RELATIVE)
    drive.refuse_with_travel(f"it is moving, so where {name} would end is not known")
    if wait and not echo:
        raise UsageError(f"{drive} is moving, so only its echo tells where {name} will end.", "Let it answer.")

    def done(now: State) -> bool:
        """The distance counts from where the frame caught the motor."""
        return drive.station in answers and drive.arrived(now, _position(drive, answers[drive.station]) + amount)

    return Goal(drive, state, done=done, failure=f"It did not end {amount} steps from where the frame reached it.")
