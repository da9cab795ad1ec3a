"""Names everything on a line, with reads only.

A probe waits only until a prompt device would have left the wire free. Every reply names its station, so one
that the adapter holds up is still credited to the right probe. Bytes that fit no probe send the scan back over
the recent stations slowly.
"""

from __future__ import annotations

import contextlib
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from .address import Address
from .codecs.magtronics import REPLY as MAGTRONICS_PROMPT
from .codecs.request import IDLE_BYTES, Request
from .drivers.base import Driver, driver_class
from .errors import BadReplyError, LineSettingError, NoReplyError, PortBusyError, RefusedError
from .identify import identify
from .journal import Journal
from .line import Line
from .link.link import Link
from .scan_plan import Scope, Sweep, sweeps

DUPLICATE = "garbled replies: two devices probably share this station"
_TURNAROUND = 0.011  # seconds that a prompt device may take before it answers
_LOOK_BACK = 0.2  # stray bytes cast doubt on the probes sent within this time
_LAST_WAIT = 0.25  # for a late reply to the very last probes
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
    time: float
    driver: Driver
    request: Request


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
        self._frames: deque[bytes] = deque(maxlen=16)  # that the adapter may yet echo
        self._heard = b""
        self._seen: dict[tuple[str, int, str], set[int]] = {}
        self._gateway_reports_absence: bool | None = None

    def __iter__(self) -> Iterator[Found]:
        plan = sweeps(self.link.port, self.scope)
        done, total = 0, sum(len(sweep.stations) for sweep in plan)
        rejected: list[Line] = []
        for index, sweep in enumerate(plan):
            try:
                self.link.use(sweep.line)
            except LineSettingError:
                rejected.append(sweep.line)
                if len(rejected) == len(plan):
                    raise
            else:
                if not index:
                    self._require_quiet()
                yield from self._sweep(sweep, done, total)
            done += len(sweep.stations)
        yield from self._collect(_LAST_WAIT)
        if rejected:
            kinds = dict.fromkeys(str(line.baud) if line.framing == "8N1" else line.framing for line in rejected)
            self.notify(f"{self.link.port.name} rejects {', '.join(kinds)}, so the scan left them out.")

    def _require_quiet(self) -> None:
        if all(len(self._meaningful(self.link.listen(0.08))) > 3 for _ in range(2)):
            raise PortBusyError(
                f"another master or heavy noise is on the line at {self.link.port.name}, so it cannot be scanned.",
                f"Stop the PLC or disconnect it. To see the traffic: motionctl sniff {self.link.port.name}",
            )

    def _sweep(self, sweep: Sweep, done: int, total: int) -> Iterator[Found]:
        kind = driver_class(sweep.vendor)
        drivers = [kind(self.link, station, sweep.line, self.journal) for station in sweep.stations]
        for count, driver in enumerate(drivers, 1):
            self.link.use(sweep.line)
            driver.clear_line()
            request = driver.probe()
            self.link.send(request)
            self._open.append(_Probe(self.link.port.now(), driver, request))
            self._frames.append(request.frame)
            yield from (
                self._await_gateway(request) if self.link.port.modbus_tcp else self._collect(self._window(request))
            )
            if self.progress:
                self.progress(done + count, total, str(sweep.line))
        yield from self._collect(self.link.port.latency)  # before the rate changes under a held-up reply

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

    def _meaningful(self, data: bytes) -> bytes:
        """Without turnaround bytes, echoes, and a Magtronics' answers to frames that are not its own."""
        for frame in self._frames:
            data = data.replace(frame, b"")
        if self.link.line.protocol != "magtronics":
            data = MAGTRONICS_PROMPT.sub(b"", data)
        return data.strip(IDLE_BYTES)

    def _collect(self, wait: float) -> Iterator[Found]:
        self._heard += self.link.listen(wait)
        rest = self._meaningful(self._heard)
        if not rest or any(frame.startswith(rest) for frame in self._frames):
            self._heard = rest
            return
        heard_at = self.link.port.now()
        for _ in range(8):  # let it finish, and the replies to later probes too
            self._heard += (more := self.link.listen(self.link.port.latency + self.link.line.wire_time(4)))
            if not more:
                break
        yield from self._credit()
        stray, self._heard = self._meaningful(self._heard), b""
        if stray and not self.link.port.modbus_tcp:
            yield from self._go_back(heard_at - _LOOK_BACK - wait)

    def _credit(self) -> Iterator[Found]:
        """Identify the device behind each whole reply, and take the reply out of what was heard."""
        replies = []
        for frame in self._frames:
            self._heard = self._heard.replace(frame, b"")
        for probe in reversed(list(self._open)):
            if match := probe.request.match(self._heard):
                self._heard = self._heard[: match.start] + self._heard[match.end :]
                self._open.remove(probe)
                if not (match.refusal and match.refusal.absent):
                    twice = probe.request.match(self._heard) is not None and self._is_only(probe)
                    replies.append((probe, match.refusal is None, twice))
        for probe, answered, twice in reversed(replies):
            yield from (self._report(probe.driver, None, DUPLICATE) if twice else self._name(probe.driver, answered))

    def _is_only(self, probe: _Probe) -> bool:
        return not any(
            other.request.frame == probe.request.frame and probe.time - other.time < 1 for other in self._open
        )

    def _go_back(self, since: float) -> Iterator[Found]:
        """A device is reported as garbled only if it garbles every slow probe, on a line that is quiet without."""
        doubted = [probe for probe in self._open if probe.time >= since]
        for probe in reversed(doubted):
            self._open.remove(probe)
            driver = probe.driver
            for _ in range(3):
                try:
                    driver.clear_line()
                    self.link.probe(driver.peer, driver.probe(), timeout=self.link.port.latency + 0.05)
                except RefusedError:
                    yield from self._name(driver, False)
                except NoReplyError:
                    if self._meaningful(self.link.heard):
                        continue
                    self._open.append(probe._replace(time=since - 1))  # it may yet answer late
                else:
                    yield from self._name(driver, True)
                break
            else:
                self._require_quiet()
                yield from self._report(driver, None, DUPLICATE)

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
        vendor, model = (driver.vendor, driver.model) if driver else ("unknown", None)
        bauds = self._seen.setdefault((vendor, prober.station, line.protocol), set())
        if line.baud not in bauds and not (bauds and self._ignores_baud(prober)):
            bauds.add(line.baud)
            baud = line.baud if port.sets_line else None
            yield Found(port.name, vendor, model, prober.station, baud, *line[1:], problem)

    def _ignores_baud(self, driver: Driver) -> bool:
        """One device on a virtual port answers at every rate. Two real ones at one station do not."""
        peer = driver.peer._replace(line=driver.line._replace(baud=_NOBODYS_BAUD))
        with contextlib.suppress(NoReplyError, LineSettingError):
            with contextlib.suppress(RefusedError):
                self.link.probe(peer, driver.probe())
            return True
        return False
