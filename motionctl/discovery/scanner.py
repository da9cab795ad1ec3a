"""Names everything on a line, with reads only.

A probe waits only until a prompt device would have left the wire free. Every reply names its station, so one
that the adapter holds up is still credited to the right probe. Bytes that fit no probe send the scan back over
the recent stations slowly. A slower device may be talked over, so a patient pass follows at the likely settings.
"""

from __future__ import annotations

import contextlib
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import NamedTuple

from motionctl.codecs.request import IDLE_BYTES, Match, Request
from motionctl.drivers.base import Driver, driver_class
from motionctl.errors import LineSettingError, PortBusyError
from motionctl.link.advice import Advice, server_text
from motionctl.link.link import Link
from motionctl.model.line import Line
from motionctl.model.profile import load
from motionctl.model.registry import VENDORS
from motionctl.storage.journal import Journal

from .found import DUPLICATE, Found, Named, Roll, is_answered
from .gateway import GatewayPace
from .network import why_silent
from .plan import OWN_UNIT, Scope, Sweep, only, own_sweeps, patient_sweeps, sweeps

_TURNAROUND = 0.011  # seconds that a prompt device may take before it answers
_SLOW = 0.05  # and a slow one, in the patient pass
_SLOWEST = 0.1  # and in the last pass of a scan that has found nothing
_MARGIN = 0.003
_LATEST = 0.2  # and that a late one may, without --timeout
_LOOK_BACK = 16  # the probes that fit into that time: stray bytes cast doubt on them all
_FILLER = IDLE_BYTES + b"\r"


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
        self.link, self.journal, self.scope = link, journal, scope
        self.notify, self.progress = notify, progress
        self._users = [name for name in scope.tried(notify) if name not in VENDORS and load(name).is_identifiable]
        self._roll = Roll(link, journal, scope.vendors, notify, self._users)
        self._unanswered: deque[_Probe] = deque(maxlen=128)
        self._heard = b""
        self._last_heard = b""  # for naming a server's fault
        self._gateway = GatewayPace(link)
        self._turnaround = _TURNAROUND
        self._waited: dict[tuple[Line, int], float] = {}  # the longest that each probe was given

    @property
    def advice(self) -> Advice | None:
        """What is wrong with the server or the port, if the scan shows that."""
        return self._roll.advice

    def __iter__(self) -> Iterator[Found]:
        return (found for found, _ in self.drivers())

    def drivers(self) -> Iterator[Named]:
        plan = sweeps(self.link.port, self.scope)
        self._require_quiet()
        rejected = yield from self._round(plan)
        if rejected:
            kinds = dict.fromkeys(str(line.baud) if line.framing == "8N1" else line.framing for line in rejected)
            self.notify(f"{self.link.port.name} rejects {', '.join(kinds)}, so the scan left them out.")
        if not self._roll.heard_from:
            asked = [probe.request for probe in self._unanswered]
            self._roll.advice = why_silent(self.link, self._last_heard, asked, _likeliest_stations(plan))
        if self.advice:
            return
        if self.link.lossy:
            self.notify(
                "Warning: the line loses frames, so it is scanned again. motionctl doctor can measure the loss."
            )
            yield from self._round(self._unheard(plan))
        if not (self.link.patient or self.link.port.modbus_tcp):
            yield from self._patient_rounds(plan)
        yield from self._own_round()

    def _own_round(self) -> Iterator[Named]:
        """It comes last, so that a built-in vendor's device has been heard, and gets no address that it lacks."""
        self._turnaround = _TURNAROUND
        self._unanswered.clear()
        for vendor in self._users:
            if plan := only(own_sweeps(self.link.port, self.scope, vendor), self._is_vacant):
                with contextlib.suppress(LineSettingError):
                    yield from self._round(plan)

    def _is_vacant(self, _line: Line, station: int) -> bool:
        return all(station != heard for _, heard in self._roll.heard_from)

    def _unheard(self, plan: Sequence[Sweep]) -> list[Sweep]:
        return only(plan, lambda line, station: (line, station) not in self._roll.heard_from)

    def _patient_rounds(self, plan: Sequence[Sweep]) -> Iterator[Named]:
        turnaround = self.scope.turnaround
        if turnaround is None and self.scope.depth != "quick":
            turnaround = _SLOW
        if turnaround:
            prompt = len(self._roll.heard_from)
            yield from self._patiently(self._likely(every_station=False), turnaround)
            if len(self._roll.heard_from) > prompt:  # so this line has slow devices
                yield from self._patiently(self._likely(every_station=True), turnaround)
        if not self._roll.heard_from:
            yield from self._patiently(plan, _SLOWEST)

    def _likely(self, *, every_station: bool) -> list[Sweep]:
        in_use = {line for line, _ in self._roll.heard_from}
        return patient_sweeps(self.link.port, self.scope, in_use, every_station=every_station)

    def _patiently(self, plan: Sequence[Sweep], turnaround: float) -> Iterator[Named]:
        plan = only(self._unheard(plan), lambda *probe: self._waited.get(probe, 0) < turnaround)
        self._waited |= {(sweep.line, station): turnaround for sweep in plan for station in sweep.stations}
        self._turnaround = turnaround + _MARGIN
        self._unanswered.clear()
        if plan:
            with contextlib.suppress(LineSettingError):  # the first round has named those settings
                yield from self._round(plan)

    def _round(self, plan: Sequence[Sweep]) -> Generator[Named, None, list[Line]]:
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
        if self._turnaround == _TURNAROUND:  # in a patient round, the last probe has had its time
            yield from self._collect(_LATEST)
        return rejected

    def _require_quiet(self) -> None:
        if all(len(self._without_text(self.link.listen(0.08)).strip(IDLE_BYTES)) > 3 for _ in range(2)):
            raise PortBusyError(
                f"another master or heavy noise is on the line at {self.link.port.name}, so it cannot be scanned.",
                f"Stop the PLC or disconnect it. To see the traffic: motionctl sniff {self.link.port.quoted}",
            )

    def _without_text(self, data: bytes) -> bytes:
        """A server's greeting or keep-alive is neither noise nor a reply."""
        self._last_heard = (self._last_heard + data)[-1024:]
        return b"" if self.link.port.remote and server_text(data) is not None else data

    def _sweep(self, sweep: Sweep, done: int, total: int) -> Iterator[Named]:
        kind = driver_class(sweep.vendor)
        for count, station in enumerate(sweep.stations, 1):
            if self._roll.ignores_unit_id and self._roll.heard_from:
                return
            prober = kind(self.link, station, sweep.line, self.journal)
            prober.uses_own_probe = sweep.own_probe
            if self.link.port.modbus_tcp:
                yield from self._ask_gateway(prober)
            else:
                yield from self._collect(self._window(self._send(prober).request))
            if self.progress:
                self.progress(done + count, total, str(sweep.line))
        yield from self._collect(self.link.port.latency)  # before the rate changes under a held-up reply

    def _send(self, driver: Driver, *, repeated: bool = False) -> _Probe:
        self.link.use(driver.line)
        driver.clear_line()
        probe = _Probe(driver, driver.probe(), repeated)
        self.link.send(probe.request)
        self._unanswered.append(probe)
        return probe

    def _window(self, request: Request) -> float:
        if self.link.patient:
            return self.link.timeout
        return self.link.line.wire_time(request.reply_size) + self._turnaround

    def _ask_gateway(self, prober: Driver) -> Iterator[Named]:
        self._heard = self._heard[-1024:] + self._gateway.ask(lambda: self._send(prober).request)
        self._last_heard = (self._last_heard + self._heard)[-1024:]
        yield from self._credit()

    @property
    def _may_echo(self) -> list[bytes]:
        return self.link.recent_frames(8)

    def _without_echoes(self, data: bytes) -> bytes:
        for frame in sorted(self._may_echo, key=len, reverse=True):
            if len(frame) > 1:  # a lone CR may be part of a reply too
                data = data.replace(frame, b"")
        return data

    def _collect(self, wait: float, *, slow: bool = False) -> Generator[Named, None, bool]:
        """Listen, and credit what came. Returns whether bytes were left that fit no probe."""
        self._heard = self._without_echoes(self._heard + self.link.listen(wait))
        rest = self._heard.strip(_FILLER)
        if not rest or (not slow and any(frame.startswith(rest) for frame in self._may_echo)):
            self._heard = self._heard.lstrip(IDLE_BYTES)
            return False
        for _ in range(8):  # let it finish, and the replies to later probes too
            more = self.link.listen(self.link.port.latency + self.link.line.wire_time(4))
            self._heard += more
            if not more:
                break
        yield from self._credit()
        stray, self._heard = _unexplained(self._without_text(self._heard)), b""
        if stray and not slow and not self.link.port.modbus_tcp:
            yield from self._go_back()
        return bool(stray)

    def _credit(self) -> Iterator[Named]:
        """Identify the device behind each whole reply, and take the reply out of what was heard."""
        while replies := self._take_replies():
            self.link.take_overheard()
            for probes, copies in replies:
                probe = probes[0]
                if len(probes) > 1:
                    probe = next((one for one in probes if is_answered(one.driver, one.driver.line)), probe)
                self._unanswered.remove(probe)
                if (refusal := copies[0].refusal) and refusal.absent:
                    self._gateway.reports_absence = True
                    continue
                if len(copies) > 1 and probe.request.checked and len(probes) == 1 and not probe.repeated:
                    yield from self._roll.report(probe.driver, None, DUPLICATE)
                else:
                    yield from self._roll.name(probe.driver, refusal is None and not probe.driver.uses_own_probe)
            self._heard += self.link.take_overheard()  # a late device may have spoken meanwhile

    def _take_replies(self) -> list[tuple[list[_Probe], list[Match]]]:
        """Each station's replies, with the probes that they fit, newest first: one frame serves every rate."""
        self._heard, replies = self._without_echoes(self._heard), []
        for probe in list(self._unanswered):
            copies = []
            while match := probe.request.match(self._heard):
                self._heard = self._heard[: match.start] + self._heard[match.end :]
                copies.append(match)
            if copies:
                replies.append(
                    ([p for p in reversed(self._unanswered) if p.request.frame == probe.request.frame], copies)
                )
        return replies

    def _go_back(self) -> Iterator[Named]:
        """A station counts as garbled only if it garbles every slow probe, on a line that is otherwise quiet."""
        look_back = 2 if self.link.patient else _LOOK_BACK
        doubted = [probe for probe in list(self._unanswered)[-look_back:] if not probe.repeated]
        yield from self._collect(_LATEST, slow=True)
        for probe in reversed(doubted):
            for _ in range(3):
                if probe not in self._unanswered:
                    break
                self._unanswered.remove(probe)
                probe = self._send(probe.driver, repeated=True)
                if not (yield from self._collect(max(_LATEST, self._window(probe.request)), slow=True)):
                    break
            else:
                self._require_quiet()
                yield from self._roll.report(probe.driver, None, DUPLICATE)


def _likeliest_stations(plan: Sequence[Sweep]) -> list[int]:
    modbus = [station for sweep in plan if load(sweep.vendor).is_modbus for station in sweep.stations]
    return list(dict.fromkeys([OWN_UNIT, *modbus]))[:18]


def _unexplained(data: bytes) -> bytes:
    """What is left without the answers that some devices give to frames of other protocols."""
    for vendor in VENDORS:
        if data.strip(_FILLER) and not load(vendor).is_modbus:
            data = driver_class(vendor).without_chatter(data)
    return data.strip(_FILLER)
