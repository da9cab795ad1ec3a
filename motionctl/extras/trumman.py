"""Trumman: every Multi-drive and Lite command, broadcast, and the monitor data."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import cast

from .. import settings
from ..codecs import modbus, multidrive
from ..codecs.multidrive import COMMANDS, FULL, LITE, LITE_FIELDS, Answer
from ..codecs.request import Effect
from ..device import Device, require_duration
from ..drivers.model import Action, Goal, Plan, State
from ..drivers.trumman import Trumman
from ..drivers.trumman_netio import NetIO
from ..errors import DeviceError, UsageError, did_you_mean
from ..group import Group
from ..parameter import Parameter, from_entry
from ..profile import Profile
from ..values import Reading, Value, parse, split_sign

Orders = Mapping[int, tuple[str, Value | None]]  # by station: a command of the manual, and its value
_ABSOLUTE, _RELATIVE = ("ma", "cma"), ("mr", "cmr", "imr")
_TAKES_VALUE = ("jg", "cs", *_ABSOLUTE, *_RELATIVE)
_LITE_VALUES = {
    "state": "motor_state", "position_low": "position_low", "speed": "motor_speed", "alarm": "alarm_code",
    "io": "direct_io", "voltage": "bus_voltage", "current": "motor_current", "position_high": "position_high",
}  # fmt: skip


def monitor(device: Device) -> list[Reading]:
    """All monitor data, and what the present page of the dynamic data adds to it."""
    drive = cast(Trumman, device.driver)
    listed = [parameter for parameter in drive.profile.of_kind("status") if not parameter.extra]
    page = drive.read_one("watch_page")
    for entry in drive.profile.data["dynamic"]:
        if page in entry["pages"]:
            listed.append(from_entry({key: value for key, value in entry.items() if key != "pages"}, kind="status"))
    return settings.read(drive, listed)


def check_orders(function: int, orders: Orders, fields: Collection[str] = ()) -> None:
    """What can be checked without the drives."""
    if not 1 <= len(orders) <= multidrive.MOST_DRIVES:
        raise UsageError(f"one frame reaches 1 to {multidrive.MOST_DRIVES} drives.")
    for name, known in [
        *((name, COMMANDS[function]) for name, _ in orders.values()),
        *((f, LITE_FIELDS) for f in fields),
    ]:
        if name not in known:
            raise UsageError(f"'{name}' is not known here.", did_you_mean(name, known) or f"Use {', '.join(known)}.")
    for name, value in orders.values():
        if (value is None) == (name in _TAKES_VALUE):
            raise UsageError(f"{name} needs a value, as in {name}:300." if value is None else f"{name} takes no value.")


def multi_drive(
    group: Group, orders: Orders, *, echo: bool = True, seconds: float | None = None, wait: bool = True
) -> dict[int, list[Reading]]:
    """Send one 65h frame. Returns each drive's position as the frame reached it.

    Moves are waited for and confirmed. A `jg` needs `seconds`, unless `wait` is off.
    """
    answers = _send(group, FULL, orders, int(echo), seconds, wait)
    drives = {station: cast(Trumman, group.members[station].driver) for station in answers}
    return {
        station: [Reading(drive.position_quantity(), _position(drive, answers[station]))]
        for station, drive in drives.items()
    }


def lite(
    group: Group,
    orders: Orders,
    fields: Collection[str] = ("state",),
    *,
    seconds: float | None = None,
    wait: bool = True,
) -> dict[int, list[Reading]]:
    """Send one 41h frame. Returns the chosen fields of each drive as the frame reached it; none asks for no reply."""
    check_orders(LITE, orders, fields)
    profile = next(iter(group.members.values())).profile
    parameters = [profile[_LITE_VALUES[name]] for name in LITE_FIELDS if name in fields]
    mask = sum(1 << bit for bit, name in enumerate(LITE_FIELDS) if name in fields)
    return {
        station: [
            Reading(parameter, modbus.from_words([word], signed=parameter.signed))
            for parameter, word in zip(parameters, answer.words, strict=True)
        ]
        for station, answer in _send(group, LITE, orders, mask, seconds, wait).items()
    }


def _position(drive: Trumman, answer: Answer) -> int:
    return multidrive.position_from(answer.words[0], answer.words[1], turns_form=drive.turns_form)


def _raw_order(drive: Trumman, function: int, name: str, value: Value | None) -> tuple[str, int]:
    drive.forget()
    if drive.function != function:
        mode = "position" if function == FULL else "lite"
        raise DeviceError(f"{drive} is not in {mode} mode.", f"Run: {drive.command_line(f'mode {mode}')}")
    if value is None or (name == "jg" and str(value).strip() == "0"):
        return name, 0
    if name != "jg":
        return name, drive.parse_position(value)
    direction, size = split_sign(value)
    drive.check_jog_speed(speed := drive.parse_speed(size))
    return name, direction * speed


def _send(
    group: Group, function: int, orders: Orders, echo: int, seconds: float | None, wait: bool
) -> dict[int, Answer]:
    check_orders(function, orders)
    drives = cast("dict[Trumman, tuple[str, Value | None]]", group.drivers(orders))
    raws = {drive: _raw_order(drive, function, *order) for drive, order in drives.items()}
    lead = next(iter(raws))
    request = lead.request(raws, Effect.START, echo=echo)
    jogs = {drive: speed for drive, (name, speed) in raws.items() if name == "jg" and speed}
    moves = {drive: order for drive, order in raws.items() if order[0] in (*_ABSOLUTE, *_RELATIVE)}
    if jogs and moves:
        raise UsageError("one frame cannot be waited on for both a jg and a move.", "Send them one after the other.")
    if not (jogs or moves):
        return lead.send(request)
    _require_end(bool(jogs), seconds, wait)
    answers: dict[int, Answer] = {}

    def plan() -> Plan:
        goals = [Goal(drive, drive.ready_or_running(), 1 if speed > 0 else -1) for drive, speed in jogs.items()]
        goals += [_move_goal(drive, name, amount, answers) for drive, (name, amount) in moves.items()]
        yield Action("the command", lambda: answers.update(lead.send(request)), goals, endless=bool(jogs))

    group.perform(plan(), wait=wait, seconds=seconds if jogs else None)
    return answers


def _require_end(endless: bool, seconds: float | None, wait: bool) -> None:
    if endless and wait:
        if seconds is None:
            raise UsageError("this runs a motor with no end.", "Add --for SECONDS, or --no-wait to leave it running.")
        require_duration(seconds)


def _move_goal(drive: Trumman, name: str, amount: int, answers: Mapping[int, Answer]) -> Goal:
    state = drive.ready() if name in ("mr", "ma") else drive.ready_or_running()
    if name in _ABSOLUTE or not state.moving:
        return drive.goal(state, amount, relative=name in _RELATIVE)

    def done(now: State) -> bool:
        """The distance counts from where the frame caught the motor, which only its echo tells."""
        return drive.station not in answers or drive.arrived(now, _position(drive, answers[drive.station]) + amount)

    return Goal(drive, state, done=done)


def parse_broadcast(profile: Profile, values: Mapping[str, Value]) -> dict[Parameter, int]:
    wanted = {(parameter := profile.find(name)): parse(parameter, value) for name, value in values.items()}
    for parameter in wanted:
        if parameter.ram is None and parameter.name != "net_in":
            raise UsageError(
                f"{parameter.name} cannot be broadcast: other vendors use its address for something else.",
                "Broadcast takes net_in and the running data.",
            )
    return wanted


def broadcast(group: Group, values: Mapping[str, Value], *, seconds: float | None = None, wait: bool = True) -> None:
    """Write running data (to RAM) and `net_in` to every drive at once, and read each back.

    The group must be every Trumman on the line, since each one acts.
    """
    drives = cast("list[Trumman]", list(group.drivers(group.members)))
    lead = drives[0]
    if any(drive.line != lead.line for drive in drives):
        raise UsageError("the drives are not all at the same line settings, so one frame cannot reach them.")
    wanted = parse_broadcast(lead.profile, values)
    word = wanted.pop(lead.profile["net_in"], None)
    starting = {drive: way for drive in drives if word is not None and (way := NetIO(drive).would_run(word))}
    _require_end(bool(starting), seconds, wait)

    def send(address: int, words: list[int], effect: Effect) -> None:
        lead.exchange(modbus.write(lead.line.protocol, 0, address, words, effect))

    blocks: dict[int, list[int]] = {}
    for address, raw in sorted((lead.address(parameter), raw) for parameter, raw in wanted.items()):
        start = next((first for first, words in blocks.items() if first + len(words) == address), address)
        blocks.setdefault(start, []).append(raw)
    for address, words in blocks.items():
        send(address, words, Effect.WRITE)
    _read_back(drives, wanted)
    if word is None:
        return

    def switch() -> None:
        send(lead.profile["net_in"].address, [word], Effect.START)
        _read_back(drives, {lead.profile["net_in"]: word})

    def plan() -> Plan:
        goals = [Goal(drive, drive.ready_or_running(), way) for drive, way in starting.items()]
        yield Action("the broadcast", switch, goals, endless=True)

    if starting:
        group.perform(plan(), wait=wait, seconds=seconds)
    else:
        switch()


def _read_back(drives: list[Trumman], wanted: Mapping[Parameter, int]) -> None:
    for drive in drives:
        for (parameter, raw), found in zip(wanted.items(), drive.read(list(wanted)), strict=True):
            drive.verify(parameter, raw, found)
