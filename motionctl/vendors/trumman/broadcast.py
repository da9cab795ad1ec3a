"""Trumman: one Modbus write for every drive on the line."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from functools import partial
from typing import cast

from motionctl.codecs import modbus
from motionctl.codecs.request import Effect
from motionctl.control.group import Group
from motionctl.drivers.model import Action, Goal, Plan
from motionctl.errors import DeviceError, NoReplyError, RefusedError, UsageError
from motionctl.model.parameter import Parameter
from motionctl.model.profile import Profile
from motionctl.model.values import Value, parse

from .driver import Trumman
from .functions import check_duration
from .netio import NetIO

_PROBE_TIME = 0.04  # seconds; a drive answers in about 5 ms


def parse_broadcast(profile: Profile, values: Mapping[str, Value]) -> dict[Parameter, int]:
    wanted = {}
    for name, value in values.items():
        parameter = profile.find(name)
        wanted[parameter] = parse(parameter, value)
    for parameter in wanted:
        if parameter.ram is None and parameter.name != "net_in":
            raise UsageError(
                f"{parameter.name} cannot be broadcast: other vendors use its address for something else.",
                "Broadcast takes net_in and the running data.",
            )
    return wanted


def broadcast(group: Group, values: Mapping[str, Value], *, seconds: float | None = None, wait: bool = True) -> None:
    """Write running data (to RAM) and `net_in` to every drive at once, and read each back.

    The group must be every Trumman on the line, since each one acts. A `net_in` that starts a motor needs
    `seconds`, unless `wait` is off.
    """
    drives = cast("list[Trumman]", list(group.drivers(group.members)))
    lead = drives[0]
    data = parse_broadcast(lead.profile, values)
    net_in = lead.profile["net_in"]
    word = data.pop(net_in, None)
    _require_whole_line(drives)
    directions = {} if word is None else {drive: _direction(drive, word) for drive in drives}
    starting = {drive: way for drive, way in directions.items() if way}
    check_duration(bool(starting), seconds, wait)
    for drive in starting:
        drive.refuse_with_travel("it has no position while its remote inputs run it")
    goals = [Goal(drive, drive.ready_or_running(), way) for drive, way in starting.items()]
    for drive in drives:
        drive.vet_writes({parameter.name: raw for parameter, raw in data.items()}, saving=False)
    for drive in starting:
        NetIO(drive).warn_of_slow_stop()
    _write(drives, data, Effect.WRITE)
    if word is None:
        return

    def switch() -> None:
        _write(drives, {net_in: word}, Effect.START)

    def plan() -> Plan:
        if wait:
            for drive in starting:
                net = NetIO(drive)
                if not net.word & net.run_bits:
                    drive.loans.note("net_in", net.word, word)
        yield Action("the broadcast", switch, goals, endless=True)

    if goals:
        group.perform(plan(), wait=wait, seconds=seconds)
    else:
        switch()


def _require_whole_line(drives: Sequence[Trumman]) -> None:
    """A drive that is left out would act too, with nothing to check it or stop it."""
    lead = drives[0]
    if any(drive.line != lead.line for drive in drives):
        raise UsageError("the drives are not all at the same line settings, so one frame cannot reach them.")
    for station in sorted(set(lead.profile.stations) - {drive.station for drive in drives}):
        other = lead.for_member(station)
        with contextlib.suppress(NoReplyError, RefusedError):
            lead.link.probe(other.peer, other.probe(), timeout=lead.link.port.latency + _PROBE_TIME)
            if other.recognise():
                raise UsageError(f"the broadcast would also reach {other}, which is not in the group.")


def _direction(drive: Trumman, word: int) -> int:
    drive.forget()
    net = NetIO(drive)
    if drive.function and word & net.run_bits:
        raise DeviceError(
            f"{drive} is in a multi-drive mode, where the effect of a NET-IO start is not known.",
            f"Use group jog, or: {drive.command_line('mode speed')}",
        )
    return net.would_run(word)


def _write(drives: Sequence[Trumman], wanted: Mapping[Parameter, int], effect: Effect) -> None:
    """Neighbouring registers share a frame. Nothing answers it, so each drive is read back."""
    lead = drives[0]
    blocks: dict[int, list[int]] = {}
    for address, raw in sorted((lead.address(parameter), raw) for parameter, raw in wanted.items()):
        start = next((first for first, words in blocks.items() if first + len(words) == address), address)
        blocks.setdefault(start, []).append(raw)
    for address, words in blocks.items():
        lead.exchange(modbus.write(lead.line.protocol, 0, address, words, effect))
    for drive in drives:
        read_back = drive.read_back(partial(drive.read, list(wanted)), list(wanted.values()))
        for (parameter, raw), found in zip(wanted.items(), read_back, strict=True):
            drive.verify(parameter, raw, found)
