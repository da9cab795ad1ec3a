"""Which stations a scan tries at which line settings, and in what order."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from motionctl.errors import UsageError
from motionctl.link.port import Port
from motionctl.model.address import TCP_LINE
from motionctl.model.line import ASSUMED_BAUD, MODBUS, Line, parse_framing
from motionctl.model.profile import Profile, load, user_vendors
from motionctl.model.registry import VENDORS

_FEW = 32  # a vendor with more stations than this has them all tried at its factory rate only
OWN_UNIT = 255  # of a Modbus TCP server itself


class Scope(NamedTuple):
    depth: str = "normal"  # quick, normal or deep
    vendors: Collection[str] = ()
    bauds: Collection[int] = ()
    stations: Collection[int] = ()
    protocol: str | None = None
    parity: str | None = None
    turnaround: float | None = None  # seconds that the patient pass gives a device, if not the usual
    built_in: bool = True  # where no vendors are named: whether to try the built-in ones
    users: bool = True  # and those of the user's profiles

    def tried(self, notify: Callable[[str], None] = lambda text: None) -> list[str]:
        return list(self.vendors) or [
            *(VENDORS if self.built_in else ()),
            *(user_vendors(notify) if self.users else ()),
        ]


def depth_of(*, quick: bool, deep: bool) -> str:
    if deep:
        return "deep"
    return "quick" if quick else "normal"


class Sweep(NamedTuple):
    vendor: str  # whose probe it sends; one probe serves all Modbus vendors
    line: Line
    stations: list[int]
    own_probe: bool = False  # it sends that vendor's own probe instead


def parse_stations(text: str) -> list[int]:
    """`1-8,64`"""
    stations: list[int] = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*(\d{1,3})(?:\s*-\s*(\d{1,3}))?\s*", part)
        if not found or not int(found[1]) <= int(found[2] or found[1]) <= 255:
            raise UsageError(f"'{text}' is not a list of stations.", "Write it like 1-8,64, with numbers up to 255.")
        stations += range(int(found[1]), int(found[2] or found[1]) + 1)
    return stations


def sweeps(port: Port, scope: Scope) -> list[Sweep]:
    """Factory settings first, and no probe twice."""
    profiles = [load(vendor) for vendor in scope.tried()]
    # A device that stays selected answers other protocols' frames, and its own sweep ends with none selected.
    profiles.sort(key=lambda profile: profile.is_modbus)
    planned: list[Sweep] = []
    taken: set[tuple[Line, int]] = set()
    for stage in ("quick", "normal", "deep"):
        stage_sweeps: dict[Line, Sweep] = {}
        for profile in profiles:
            for line, stations in _wanted(profile, port, scope, stage):
                fresh = [station for station in stations if (line, station) not in taken]
                taken.update((line, station) for station in fresh)
                stage_sweeps.setdefault(line, Sweep(profile.vendor, line, [])).stations.extend(fresh)
        planned += [sweep for sweep in stage_sweeps.values() if sweep.stations]
        if stage == scope.depth:
            break
    if port.modbus_tcp:  # a gateway may take a second over each absent station, so the likeliest go first
        likeliest = {profile.factory_station for profile in profiles}
        for sweep in planned:
            sweep.stations.sort(key=lambda station: (station != OWN_UNIT, station not in likeliest, station))
    return planned


def patient_sweeps(port: Port, scope: Scope, in_use: Collection[Line], *, every_station: bool) -> list[Sweep]:
    """A patient probe takes long. So it goes to factory settings, and to those at which something has answered."""
    factory = {(sweep.line, n) for sweep in sweeps(port, scope._replace(depth="quick")) for n in sweep.stations}
    factory_lines = {line for line, _ in factory}
    usual = {(line.protocol in MODBUS, station) for line, station in factory}

    def is_likely(line: Line, station: int) -> bool:
        if every_station:
            return line in in_use or line in factory_lines
        return (line, station) in factory or (line in in_use and (line.protocol in MODBUS, station) in usual)

    return only(sweeps(port, scope), is_likely)


def own_sweeps(port: Port, scope: Scope, vendor: str) -> list[Sweep]:
    """For devices that ignore an address that they lack, and so the usual probe."""
    return [sweep._replace(own_probe=True) for sweep in sweeps(port, scope._replace(vendors=[vendor]))]


def only(plan: Sequence[Sweep], keep: Callable[[Line, int], bool]) -> list[Sweep]:
    kept = (sweep._replace(stations=[n for n in sweep.stations if keep(sweep.line, n)]) for sweep in plan)
    return [sweep for sweep in kept if sweep.stations]


def _wanted(profile: Profile, port: Port, scope: Scope, stage: str) -> Iterator[tuple[Line, list[int]]]:
    modbus, bus = profile.is_modbus, profile.bus
    own = [bus.tcp_station] if port.modbus_tcp and bus.tcp_station else []
    # A named station is tried on Modbus whatever its number: another maker's device may be there.
    named = [s for s in scope.stations if s in profile.stations or (modbus and s and not scope.vendors) or s in own]
    for line in _lines(profile, port, scope, stage):
        everywhere = line.baud in bus.factory_bauds or scope.bauds or not port.sets_line
        if scope.stations:
            yield line, named
        elif len(profile.stations) <= _FEW or stage == "deep" or (stage == "normal" and everywhere):
            yield line, list(profile.stations)
        else:
            yield line, [*own, profile.factory_station]


def _lines(profile: Profile, port: Port, scope: Scope, stage: str) -> Iterator[Line]:
    if port.modbus_tcp:
        if profile.is_modbus:
            yield TCP_LINE
        return
    usual = profile.bus.factory_bauds if stage == "quick" else profile.bauds
    fixed = len(profile.bauds) == 1
    bauds = [baud for baud in scope.bauds if not fixed or baud in profile.bauds] if scope.bauds else usual
    if not port.sets_line:
        bauds = list(scope.bauds)[:1] or [ASSUMED_BAUD]
    protocols = profile.protocols[:1] if stage == "quick" and not scope.protocol else profile.protocols
    others = profile.bus.framings if port.sets_line and (stage == "deep" or not profile.is_built_in) else ()
    for parity, bits, stops in map(parse_framing, ["8N1", *others]):
        for protocol in protocols:
            if scope.protocol in (None, protocol) and (bits, protocol) != (7, "rtu"):
                yield from (Line(baud, protocol, scope.parity or parity, bits, stops) for baud in bauds)
