"""Names everything on a line, with reads only.

A probe waits only until a prompt device would have left the wire free. Every reply names its station, so one
that the adapter holds up is still credited to the right probe. Bytes that fit no probe send the scan back over
the recent stations slowly.
"""

from __future__ import annotations

import contextlib
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import NamedTuple

from motionctl.codecs.magtronics import REPLY as MAGTRONICS_PROMPT
from motionctl.codecs.request import IDLE_BYTES, Match, Request
from motionctl.drivers.base import Driver, driver_class
from motionctl.errors import BadReplyError, LineSettingError, NoReplyError, PortBusyError, RefusedError
from motionctl.link.link import Link
from motionctl.model.address import Address
from motionctl.model.line import Line
from motionctl.storage.journal import Journal

from .identify import identify
from .plan import Scope, Sweep, sweeps

DUPLICATE = "garbled replies: two devices probably share this station"
_TURNAROUND = 0.011  # seconds that a prompt device may take before it answers
_LATEST = 0.2  # and that a late one may, without --timeout
_LOOK_BACK = 16  # the probes that fit into that time: stray bytes cast doubt on them all
_FILLER = IDLE_BYTES + b"\r"
_NOBODYS_BAUD = 14400


class Found(NamedTuple):
    port: str
    vendor: str  # "unknown" without positive evidence
    model: str | None
    station: int
    baud: int | None  # None where the port cannot tell
    protocol: str
    parity: str = "none"
    bytesize: int = 8
    stopbits: int = 1
    problem: str | None = None

    @property
    def address(self) -> Address:
        return Address(
            self.vendor,
            self.station,
            None,
            self.baud,
            self.protocol,
            self.parity,
            self.bytesize,
            self.stopbits,
        )


class _Probe(NamedTuple):
    driver: Driver
    request: Request
    repeated: bool


class Scanner:
    def __init__(
        self,
        link: Link,
        journal: Journal,
        scope: Scope,
        notify: Callable[[str], None],
        progress: Callable[[int, int, str], None] | None = None,
    ) -> None:
        """`progress` gets the probes done, their total, and the line settings being tried."""
        self.link, self.journal, self.scope, self.notify, self.progress = (
            link,
            journal,
            scope,
            notify,
            progress,
        )
        self._open: deque[_Probe] = deque(maxlen=128)  # sent and not answered
        self._heard = b""
        self._seen: dict[tuple[str, int, str], set[int]] = {}
        self._heard_from: set[tuple[Line, int]] = set()
        self._gateway_reports_absence: bool | None = None

    def __iter__(self) -> Iterator[Found]:
        plan = sweeps(self.link.port, self.scope)
        self._require_quiet()
        rejected = yield from self._round(plan)
        if rejected:
            kinds = dict.fromkeys(str(line.baud) if line.framing == "8N1" else line.framing for line in rejected)
            self.notify(f"{self.link.port.name} rejects {', '.join(kinds)}, so the scan left them out.")
        if self.link.lossy:
            self.notify(
                "Warning: the line loses frames, so it is scanned again. motionctl doctor can measure the loss."
            )
            again = [s._replace(stations=[n for n in s.stations if (s.line, n) not in self._heard_from]) for s in plan]
            yield from self._round([sweep for sweep in again if sweep.stations])

    def _round(self, plan: Sequence[Sweep]) -> Generator[Found, None, list[Line]]:
        """Returns the line settings that the port rejected."""
        done, total = 0, sum(len(sweep.stations) for sweep in plan)
        rejected: list[Line] = []
        for sweep in plan:
            try:
                self.link.use(sweep.line)
            except LineSettingError:
                rejected.append(sweep.line)
                if len(rejected) == len(plan):
                    raise
            else:
                yield from self._sweep(sweep, done, total)
            done += len(sweep.stations)
        yield from self._collect(_LATEST)
        return rejected

    def _require_quiet(self) -> None:
        if all(len(self.link.listen(0.08).strip(IDLE_BYTES)) > 3 for _ in range(2)):
            raise PortBusyError(
                f"another master or heavy noise is on the line at {self.link.port.name}, so it cannot be scanned.",
                f"Stop the PLC or disconnect it. To see the traffic: motionctl sniff {self.link.port.quoted}",
            )

    def _sweep(self, sweep: Sweep, done: int, total: int) -> Iterator[Found]:
        kind = driver_class(sweep.vendor)
        for count, station in enumerate(sweep.stations, 1):
            request = self._send(kind(self.link, station, sweep.line, self.journal)).request
            if self.link.port.modbus_tcp:
                yield from self._await_gateway(request)
            else:
                yield from self._collect(self._window(request))
            if self.progress:
                self.progress(done + count, total, str(sweep.line))
        yield from self._collect(self.link.port.latency)  # before the rate changes under a held-up reply

    def _send(self, driver: Driver, *, repeated: bool = False) -> _Probe:
        self.link.use(driver.line)
        driver.clear_line()
        probe = _Probe(driver, driver.probe(), repeated)
        self.link.send(probe.request)
        self._open.append(probe)
        return probe

    def _window(self, request: Request) -> float:
        if self.link.patient:
            return self.link.timeout
        return self.link.line.wire_time(request.reply_size) + _TURNAROUND

    def _await_gateway(self, request: Request) -> Iterator[Found]:
        """A gateway that says "absent" is waited for, or requests would pile up in it. A silent one is not."""
        patient = self.link.patient or self._gateway_reports_absence is not False
        deadline = self.link.port.now() + (max(self.link.timeout, 0 if self.link.patient else 1) if patient else 0.04)
        while not (match := request.match(self._heard)) and self.link.port.now() < deadline:
            self._heard = (self._heard + self.link.listen(0.002))[-4096:]
        if self._gateway_reports_absence is None and (not match or (match.refusal and match.refusal.absent)):
            self._gateway_reports_absence = bool(match)
        yield from self._credit()

    @property
    def _frames(self) -> list[bytes]:
        """That the adapter may yet echo."""
        return list(self.link.sent)[-8:]

    def _without_echoes(self, data: bytes) -> bytes:
        for frame in sorted(self._frames, key=len, reverse=True):
            if len(frame) > 1:  # a lone CR is part of Magtronics' replies too
                data = data.replace(frame, b"")
        return data

    def _collect(self, wait: float, *, slow: bool = False) -> Generator[Found, None, bool]:
        """Listen, and credit what came. Returns whether bytes were left that fit no probe."""
        self._heard = self._without_echoes(self._heard + self.link.listen(wait))
        rest = self._heard.strip(_FILLER)
        if not rest or (not slow and any(frame.startswith(rest) for frame in self._frames)):
            self._heard = self._heard.lstrip(IDLE_BYTES)
            return False
        for _ in range(8):  # let it finish, and the replies to later probes too
            self._heard += (more := self.link.listen(self.link.port.latency + self.link.line.wire_time(4)))
            if not more:
                break
        yield from self._credit()
        # A selected Magtronics answers frames that are not its own.
        stray, self._heard = MAGTRONICS_PROMPT.sub(b"", self._heard).strip(_FILLER), b""
        if stray and not slow and not self.link.port.modbus_tcp:
            yield from self._go_back()
        return bool(stray)

    def _credit(self) -> Iterator[Found]:
        """Identify the device behind each whole reply, and take the reply out of what was heard."""
        while replies := self._take_replies():
            self.link.overheard = b""
            for probes, copies in replies:
                probe = (
                    probes[0]
                    if len(probes) == 1
                    else next((p for p in probes if _is_answered(p.driver, p.driver.line)), probes[0])
                )
                self._open.remove(probe)
                if (refusal := copies[0].refusal) and refusal.absent:
                    continue
                if len(copies) > 1 and probe.request.checked and len(probes) == 1 and not probe.repeated:
                    yield from self._report(probe.driver, None, DUPLICATE)
                else:
                    yield from self._name(probe.driver, refusal is None)
            self._heard += self.link.overheard  # a late device may have spoken meanwhile

    def _take_replies(self) -> list[tuple[list[_Probe], list[Match]]]:
        """Each station's replies, with the probes that they fit, newest first: one frame serves every rate."""
        self._heard, replies = self._without_echoes(self._heard), []
        for probe in list(self._open):
            copies = []
            while match := probe.request.match(self._heard):
                self._heard = self._heard[: match.start] + self._heard[match.end :]
                copies.append(match)
            if copies:
                replies.append(([p for p in reversed(self._open) if p.request.frame == probe.request.frame], copies))
        return replies

    def _go_back(self) -> Iterator[Found]:
        """A station counts as garbled only if it garbles every slow probe, on a line that is otherwise quiet."""
        doubted = [
            probe for probe in list(self._open)[-2 if self.link.patient else -_LOOK_BACK :] if not probe.repeated
        ]
        yield from self._collect(_LATEST, slow=True)
        for probe in reversed(doubted):
            for _ in range(3):
                if probe not in self._open:
                    break
                self._open.remove(probe)
                probe = self._send(probe.driver, repeated=True)
                if not (yield from self._collect(max(_LATEST, self._window(probe.request)), slow=True)):
                    break
            else:
                self._require_quiet()
                yield from self._report(probe.driver, None, DUPLICATE)

    def _name(self, prober: Driver, answered: bool) -> Iterator[Found]:
        try:
            driver = identify(self.link, self.journal, prober.station, prober.line, answered)
        except BadReplyError:
            yield from self._report(prober, None, DUPLICATE)
        else:
            if not self.scope.vendors or (driver and driver.vendor in self.scope.vendors):
                yield from self._report(prober, driver)

    def _report(self, prober: Driver, driver: Driver | None, problem: str | None = None) -> Iterator[Found]:
        port, line = self.link.port, prober.line
        self._heard_from.add((line, prober.station))
        vendor, model = (driver.vendor, driver.model) if driver else ("unknown", None)
        bauds = self._seen.setdefault((vendor, prober.station, line.protocol), set())
        if line.baud not in bauds and not (bauds and self._ignores_baud(prober)):
            bauds.add(line.baud)
            baud = line.baud if port.sets_line else None
            yield Found(port.name, vendor, model, prober.station, baud, *line[1:], problem)

    def _ignores_baud(self, driver: Driver) -> bool:
        """One device on a virtual port answers at every rate. Two real ones at one station do not."""
        return _is_answered(driver, driver.line._replace(baud=_NOBODYS_BAUD))


def _is_answered(driver: Driver, line: Line) -> bool:
    try:
        with contextlib.suppress(RefusedError):
            driver.link.probe(driver.peer._replace(line=line), driver.probe())
    except (NoReplyError, LineSettingError):
        return False
    return True
