"""Examines a port and its line, first by listening and then with reads, and then each device."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from motionctl.control.bus import Bus
from motionctl.discovery.found import UNSURE, Found
from motionctl.discovery.plan import Scope, Sweep, sweeps
from motionctl.drivers.base import driver_class
from motionctl.errors import DeviceError, LineSettingError, NoReplyError, PortBusyError, PortError, RefusedError
from motionctl.link.advice import server_text
from motionctl.link.link import Link, Trace
from motionctl.model.line import Line
from motionctl.model.registry import VENDORS
from motionctl.model.wording import counted

from .examination import Examination, examination_of
from .explain import Explainer
from .finding import DIFFERS, FAULT, NOTE, OK, Finding
from .host import examine_port
from .quality import Quality, measure
from .sniffer import Sniffer

LISTEN = 1.0  # seconds
_WIRING = "Join the signal grounds, use a shielded twisted pair away from motor leads, and terminate both ends only."
_BIAS = "motionctl skips them. To be rid of them, fit bias resistors, or an adapter that has them."
_NOBODY = (
    "Check the power, swap A and B, and join the grounds. If the adapter needs RTS, add --rts. "
    "For parity or 7 bits, add --deep; for a slow link, --timeout 1."
)
_NOBODY_BEHIND = "Check the server's port number and serial settings, then the power and A and B behind it."


class Doctor:
    """Iterate over it for the findings. With `thorough`, it also holds each device against its profile."""

    def __init__(
        self,
        port: str,
        open_bus: Callable[[str], Bus],
        scope: Scope,
        progress: Callable[[int, int, str], None] | None = None,
        listen: float = LISTEN,
        *,
        thorough: bool = False,
    ) -> None:
        self.port, self._open_bus, self.scope = port, open_bus, scope
        self.progress, self.listen, self.thorough = progress, listen, thorough
        self.bus: Bus | None = None
        self.findings: list[Finding] = []
        self.stations: list[tuple[Found, Quality]] = []
        self.examinations: list[Examination] = []
        self.events: list[Trace] = []

    def __iter__(self) -> Iterator[Finding]:
        for finding in self._examine():
            self.findings.append(finding)
            yield finding

    @property
    def faults(self) -> int:
        return sum(finding.level == FAULT for finding in self.findings)

    @property
    def differences(self) -> int:
        return sum(finding.check == DIFFERS for finding in self.findings)

    def as_json(self) -> dict[str, Any]:
        return {
            "port": self.port,
            "faults": self.faults,
            "differences": self.differences if self.thorough else None,
            "findings": [finding._asdict() for finding in self.findings],
            "stations": [found._asdict() | quality.as_json() for found, quality in self.stations],
        }

    def _examine(self) -> Iterator[Finding]:
        try:
            self.bus = bus = self._open_bus(self.port)
        except PortError as error:
            yield from examine_port(self.port, error)
            return
        yield from examine_port(self.port, None)
        try:
            with bus.link.recorded() as self.events:
                yield from self._examine_line(bus, sweeps(bus.link.port, self.scope))
        except PortError as error:
            check = "traffic" if isinstance(error, PortBusyError) else "port"
            yield Finding(check, FAULT, error.message, error.hint or "Run this again.")

    def _examine_line(self, bus: Bus, plan: Sequence[Sweep]) -> Iterator[Finding]:
        link = bus.link
        if plan and not link.port.modbus_tcp:
            heard = self._listen(link, plan)
            yield from heard
            if any(finding.level == FAULT for finding in heard):
                yield Finding("stations", NOTE, "nothing was sent, since it would collide.", "Clear the line first.")
                return
            yield _echo(bus, plan[0])
        everything = list(bus.scan(self.scope, self.progress))
        if advice := bus.advice:
            yield Finding("server" if link.port.remote else "port", FAULT, f"{advice.cause}.", advice.fix)
        elif not everything:
            yield Finding("stations", FAULT, "nothing answered.", _NOBODY_BEHIND if link.port.remote else _NOBODY)
        for found in everything:
            if found.problem == UNSURE:
                yield Finding("station", FAULT, f"station {found.station} gave {found.problem}.", _WIRING)
                continue
            if found.problem:
                fix = "Connect them one at a time, and give each its own station. A switch is read at power-on."
                yield Finding("duplicate", FAULT, f"station {found.station} ({found.protocol}): {found.problem}.", fix)
                continue
            quality = measure(bus, found)
            self.stations.append((found, quality))
            yield judge(found, quality, link.timeout)
            if found.vendor in VENDORS:
                yield from self._examine_device(bus, found, line_is_sound=not quality.failures)
        if link.other_master:
            yield _other_master(link, "its requests came between ours.")

    def _examine_device(self, bus: Bus, found: Found, *, line_is_sound: bool) -> Iterator[Finding]:
        try:
            examination = examination_of(bus, found)
            yield from examination.alarms()
            if self.thorough:
                self.examinations.append(examination)
                yield from examination.compare()
        except (NoReplyError, DeviceError) as error:
            level = FAULT if line_is_sound else NOTE  # a bad line has been counted already
            yield Finding("device", level, f"it could not be read to the end: {error.message}", error.hint or None)

    def _listen(self, link: Link, plan: Sequence[Sweep]) -> list[Finding]:
        """Traffic at any rate shows as bytes at the first. Only then are the other rates tried."""
        unreadable = []
        for baud in dict.fromkeys(sweep.line.baud for sweep in plan):
            line = Line(baud, "rtu", self.scope.parity or "none")
            try:
                link.use(line)
            except LineSettingError:
                continue
            sniffer = Sniffer(link, Explainer(tcp=False))
            meanings = [heard.meaning for heard in sniffer.listen(self.listen)]
            if link.port.remote and (text := server_text(b"".join(meaning.data for meaning in meanings))):
                fix = "motionctl passes over it. Other programs may not: turn off its greeting and keep-alive."
                return [Finding("server", NOTE, f'the server sends text of its own, "{text}".', fix)]
            asked = [m.station for m in meanings if m.role == "request" and not m.problem and len(m.data) > 1]
            if asked and not sniffer.suggests_wrong_baud:
                stations = ", ".join(map(str, sorted({station for station in asked if station is not None})))
                text = f"{counted(len(asked), 'request')} in {self.listen:g} s"
                rate, option = (f" at {baud} baud", f" --baud {baud}") if link.port.sets_line else ("", "")
                whom = f", to station {stations}" if stations else ""
                return [_other_master(link, f"{text}{rate}{whom}.", option)]
            if not (count := sniffer.unreadable_bytes + sniffer.idle_bytes):
                break
            unreadable.append(count)
        quiet = Finding("traffic", OK, f"no other master was heard in {self.listen:g} s.")
        if not unreadable:
            return [quiet, Finding("noise", OK, "the idle line is quiet.")]
        text = f"{counted(max(unreadable), 'unreadable byte')} arrived in {self.listen:g} s while nothing was asked."
        if max(unreadable) <= 3:
            return [quiet, Finding("noise", NOTE, text, _BIAS)]
        fix = f"If a PLC is connected, it has other line settings: stop it. If not, fit bias resistors. {_WIRING}"
        return [Finding("noise", FAULT, text, fix)]


def _echo(bus: Bus, sweep: Sweep) -> Finding:
    """Any probe shows it, whether or not a device answers."""
    link = bus.link
    driver = driver_class(sweep.vendor)(link, sweep.stations[0], sweep.line, bus.journal)
    with contextlib.suppress(NoReplyError, RefusedError, LineSettingError):
        driver.clear_line()
        link.probe(driver.peer, driver.probe())
    if not link.echo:
        return Finding("echo", OK, "the adapter does not echo.")
    fix = "motionctl allows for it. Other programs may not: look for an echo jumper on the adapter."
    return Finding("echo", NOTE, "the adapter echoes each request.", fix)


def _other_master(link: Link, evidence: str, options: str = "") -> Finding:
    fix = f"Stop the PLC or disconnect it. To see what it sends: motionctl sniff {link.port.quoted}{options}"
    return Finding("traffic", FAULT, f"another master is on the line: {evidence}", fix)


def judge(found: Found, quality: Quality, timeout: float) -> Finding:
    """A sound line loses nothing, so one failure is a fault."""
    text = f"{found.vendor} station {found.station}: {quality}."
    if quality.late:
        fix = f"Allow more time, as with --timeout {4 * timeout:g}, and look for a slow gateway or radio link."
        return Finding("station", FAULT, f"{text} Replies come after the time-out.", fix)
    if quality.garbled and found.protocol == "tcp":
        fix = "Update or restart the gateway, and check that it has no other client."
        return Finding("station", FAULT, f"{text} Replies have a wrong header.", fix)
    if quality.garbled:
        fix = f"{_WIRING} Check that no other device has this station, and try a lower baud rate."
        return Finding("station", FAULT, f"{text} Replies arrive damaged.", fix)
    if quality.failures:
        fix = f"Look for a loose terminal, a sagging supply or a dropped connection. {_WIRING}"
        return Finding("station", FAULT, f"{text} Requests or replies get lost.", fix)
    if quality.idle_bytes:
        return Finding("station", NOTE, f"{text} Stray 00h or FFh bytes surround its replies.", _BIAS)
    return Finding("station", OK, text)
