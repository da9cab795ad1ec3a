"""The one request/reply loop: timing, echo, resynchronisation, retries and trace, for every protocol."""

from __future__ import annotations

import contextlib
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from motionctl.codecs.request import IDLE_BYTES, Effect, Match, Refusal, Request
from motionctl.errors import (
    BadReplyError,
    DeviceBusyError,
    DuplicateError,
    NoReplyError,
    PortBusyError,
    PortError,
    RefusedError,
)
from motionctl.model.line import Line

from .lock import PortLock
from .port import Port
from .tenure import Tenure

TRIES = 3
LISTEN_BEFORE_WRITING = 0.25  # seconds; a master that polls less often than this can be missed
BUSY_TIME = 3.0  # seconds for which a busy device is asked again
_PENDING_TIME = 1.5  # and that a write which it has accepted may take to show
_MOST_BYTES = 2048  # kept of what is heard: far above any reply, and a bound on endless garbage
_SLICE = 0.05  # longest wait between two calls of `on_wait`
_TURNAROUND = 0.02  # for a device to act on a request that gets no reply
_BRISK = 0.05  # the shortest wait for a reply while a motor has to be stopped
_MOST_QUEUED = 4  # unanswered requests that a gateway is given before each is waited for in full
_GATEWAY_TIME = 1.0  # seconds that a gateway commonly waits for a device


class OutOfTime(Exception):
    """Raised once, out of any wait, when the time set by `Link.until` has come."""


class Peer(NamedTuple):
    """Whom a request is for."""

    vendor: str
    station: int
    line: Line
    hint: str = ""
    # Harmless reads of different shapes. A reply to one proves that every earlier reply has come or is lost.
    fences: Callable[[], Sequence[Request]] = tuple


class Trace(NamedTuple):
    time: float  # seconds since the port was opened
    event: str  # sent, reply, echo, stray or silence
    data: bytes
    line: Line
    vendor: str | None = None


@dataclass
class _KeepAlive:
    peer: Peer
    request: Request
    interval: float
    due: float = 0.0


class Link:
    def __init__(
        self,
        port: Port,
        lock: PortLock | None = None,
        *,
        timeout: float | None = None,
        trace: Callable[[Trace], None] | None = None,
    ) -> None:
        self.port, self.lock, self.trace = port, lock, trace
        self.set_timeout(timeout)
        self.line = Line(9600, "")
        self.echo: bool | None = False if port.modbus_tcp else None
        self.other_master = False
        self._tenure = Tenure(port, lock)
        self.lossy = False  # a device has needed a second try
        self.selected: int | None = None  # for a protocol in which the bus remembers who is addressed
        self.parting: Request | None = None  # ends that selection, before another protocol or process speaks
        self.on_wait: Callable[[], None] | None = None
        self.attempts = self.failures = 0
        self.heard = b""  # during the last attempt
        self.between = b""  # from the end of the reply before last to the start of the last
        self._opened = self._free_at = port.now()
        self.overheard = b""  # every stray byte, until a scan takes them
        self._stray = b""
        self.sent: deque[bytes] = deque(maxlen=64)
        # For each device, the shapes of the replies that may yet come, oldest first.
        self._owed: dict[Hashable, deque[Hashable]] = defaultdict(lambda: deque(maxlen=64))
        self._answered: Request | None = None  # the last request, if a second reply to it cannot be a late one
        self._listened = port.modbus_tcp
        self._configured = False
        self._cut_off: float | None = None
        self._brisk = False
        self._delays: dict[Hashable, float] = {}  # how long each device has lately taken to answer
        self._keep_alives: dict[tuple[str, int], _KeepAlive] = {}

    def set_timeout(self, timeout: float | None) -> None:
        self.timeout = timeout or self.port.timeout
        self.patient = timeout is not None  # the user named the time-out, so nothing may wait less

    @contextlib.contextmanager
    def until(self, time: float | None) -> Iterator[None]:
        """Leave the block at this time, in the middle of an exchange if need be. A stop cannot wait for a read."""
        self._cut_off = time
        try:
            with contextlib.suppress(OutOfTime):
                yield
        finally:
            self._cut_off = None

    @contextlib.contextmanager
    def brisk(self) -> Iterator[None]:
        """For a caller that does the repeating: each request gets one try, and little longer than its device takes."""
        before, self._brisk = self._brisk, True
        try:
            yield
        finally:
            self._brisk = before

    def _brisk_timeout(self, peer: Peer) -> float:
        device = peer.line.protocol, peer.station
        if self.port.modbus_tcp and len(self._owed[device]) >= _MOST_QUEUED:
            return _GATEWAY_TIME
        delay = self._delays.get(device, self.port.latency + 0.04)
        return min(self.timeout, max(_BRISK, 1.25 * delay + 0.02))

    def keep_alive(self, peer: Peer, request: Request, interval: float) -> None:
        """Send this between exchanges and during sleeps, for a device that stops if it hears nothing."""
        self._keep_alives[peer.vendor, peer.station] = _KeepAlive(peer, request, interval)

    def end_keep_alive(self, peer: Peer) -> None:
        self._keep_alives.pop((peer.vendor, peer.station), None)

    def _send_keep_alives(self) -> None:
        """Only at the present line settings: a change of them would undo another protocol's selection."""
        for one in self._keep_alives.values():
            if one.peer.line == self.line and not self._tenure.displaced and self.port.now() >= one.due:
                sent_at = self.port.now()
                if self._attempt(one.peer, one.request, self._brisk_timeout(one.peer)):
                    one.due = sent_at + one.interval

    def name(self, peer: Peer) -> str:
        return f"{peer.vendor} station {peer.station} on {self.port.name}".strip()

    def exchange(self, peer: Peer, request: Request) -> Any:
        """Send a request and return its reply's value. Only a request that may act twice is retried."""
        if request.effect is Effect.STOP:  # a lost stop is repeated sooner than anything else
            with self._tenure.stopping():
                return self._ask(peer, request, TRIES, self.port.latency + 0.08)
        self._await_turn()
        self.use(peer.line)
        if request.effect is not Effect.READ:
            self.require_sole_master()

        def ask() -> Any:
            self._send_keep_alives()
            self._fence(peer, request)
            return self._ask(peer, request, 1 if request.effect is Effect.START else TRIES)

        return self._while_busy(peer, request, ask)

    def probe(self, peer: Peer, request: Request, *, tries: int = 1, timeout: float | None = None) -> Any:
        """As `exchange`, where a late reply to an earlier copy of the same request is as good as any."""
        self._await_turn()
        return self._while_busy(peer, request, lambda: self._ask(peer, request, tries, timeout))

    def _await_turn(self) -> None:
        """Our reads would take the replies that another process's stop is waiting for."""
        while not self._brisk and self._tenure.must_keep_quiet():
            self._tick()
            self.port.sleep(_SLICE)
        if self._tenure.displaced:
            self.port.restore_line()

    def _while_busy(self, peer: Peer, request: Request, ask: Callable[[], Any]) -> Any:
        give_up, pause = self.port.now() + BUSY_TIME, _TURNAROUND
        while True:
            try:
                return ask()
            except DeviceBusyError as error:
                if self._brisk:
                    raise
                if self.port.now() >= give_up:
                    error.add(f"It was asked for {BUSY_TIME:g} s. Wait, and repeat the command.")
                    raise
            heard = self.heard + self.listen(pause)
            if request.effect is Effect.START and (request.match(heard) or self.other_master):
                raise self._outcome_unknown(peer, "busy, but that may have been meant for another request")
            pause = min(2 * pause, 0.1)

    def _ask(self, peer: Peer, request: Request, tries: int, timeout: float | None = None) -> Any:
        self.use(peer.line)
        garbled = False
        if self._brisk:
            tries, timeout = 1, self._brisk_timeout(peer)
        elif self.patient or not timeout:
            timeout = self.timeout
        for earlier in range(tries):
            match = self._attempt(peer, request, timeout)
            late = len(self._owed[peer.line.protocol, peer.station]) > 2  # so this may answer an older request
            if match and match.refusal and late and not earlier and tries > 1:
                continue
            self.lossy = self.lossy or bool(match and earlier and not (match.refusal and match.refusal.absent))
            if match and not match.refusal:
                return match.value
            if match and match.refusal and not match.refusal.absent:
                return self._refused(peer, request, match.refusal)
            garbled = garbled or bool(self.heard.strip(IDLE_BYTES))
        raise self.failure(peer, f"{peer.line}, {tries} {'try' if tries == 1 else 'tries'}", garbled)

    def _refused(self, peer: Peer, request: Request, refusal: Refusal) -> None:
        """Raises, unless the refusal is a way of saying yes."""
        if request.effect is Effect.START and refusal.pending:
            raise self._outcome_unknown(peer, refusal.text)
        if (
            request.effect is Effect.START
            and refusal.busy
            and request.shape in self._owed[peer.line.protocol, peer.station]
        ):
            raise self._outcome_unknown(peer, "busy, but that may have been meant for another request")
        if refusal.pending and request.effect is not Effect.READ:
            self._await_effect(peer, request)
            return
        kind = DeviceBusyError if refusal.busy or refusal.pending else RefusedError
        raise kind(f"{self.name(peer)} refused the request: {refusal.text}.", code=refusal.code)

    def _outcome_unknown(self, peer: Peer, answer: str) -> NoReplyError:
        return NoReplyError(
            f"no confirmation from {self.name(peer)}: it answered {answer}.",
            "The request may have acted, so it was not sent again.",
        )

    def _await_effect(self, peer: Peer, request: Request) -> None:
        """A command register never reads as it was written. So the verdict is left to the caller, as for any write."""
        if self._brisk or request.effect is Effect.STOP or not (check := request.read_back()):
            return
        give_up = self.port.now() + _PENDING_TIME
        with contextlib.suppress(RefusedError):
            while self.exchange(peer, check[0]) != check[1] and self.port.now() < give_up:
                self.sleep(_SLICE)

    def failure(self, peer: Peer, tried: str, garbled: bool) -> NoReplyError:
        if garbled:
            return BadReplyError(
                f"unreadable reply from {self.name(peer)} (tried {tried}).",
                "Two devices may share the station, or the line is noisy. "
                f"To find out: motionctl doctor {self.port.quoted}",
            )
        return NoReplyError(
            f"no reply from {self.name(peer)} (tried {tried}).",
            f"{peer.hint} To see what is connected: motionctl scan {self.port.quoted}".strip(),
        )

    def _fence(self, peer: Peer, request: Request) -> None:
        """Never ask while a late reply could pass for the answer. A device answers in the order asked."""
        owed = self._owed[peer.line.protocol, peer.station]
        failures = 0
        while request.reply_size and request.shape in owed:
            fences = [fence for fence in peer.fences() if fence.shape != request.shape]
            fence = max(fences, key=lambda f: owed.index(f.shape) if f.shape in owed else len(owed))
            match = self._attempt(peer, fence, self._brisk_timeout(peer) if self._brisk else self.timeout)
            if match and match.refusal and match.refusal.busy:
                self._refused(peer, fence, match.refusal)
            failures += match is None or match.refusal is not None
            if failures >= (1 if self._brisk and not match else TRIES):
                raise self.failure(peer, f"{peer.line}, {TRIES} tries", bool(self.heard.strip(IDLE_BYTES)))

    def _attempt(self, peer: Peer, request: Request, timeout: float) -> Match | None:
        self._wait_for_silence(timeout)
        if request.effect in (Effect.WRITE, Effect.START):
            self._tenure.require_write()
        if not request.reply_size:
            self._send(request, peer.vendor)
            self._free_at += _TURNAROUND
            return Match(0, 0)
        owed = self._owed[peer.line.protocol, peer.station]
        overdue = len(owed)
        doubt_refusals = any(map(request.is_refused_like, owed))
        owed.append(request.shape)
        answered, self._answered = self._answered, None
        self._send(request, peer.vendor)
        reply_time = self.line.wire_time(request.reply_size) + request.extra_time
        earliest = self._free_at + reply_time
        self._free_at += reply_time + _TURNAROUND  # in case a signal ends the wait, and a stop is next
        match = self._await(request, earliest + timeout, peer.vendor, doubt_refusals=doubt_refusals)
        self._note_delay(peer, match, self._free_at - earliest, overdue=bool(overdue))
        self.attempts += 1
        self.failures += match is None
        if match and match.refusal and (match.refusal.busy or match.refusal.pending):
            if not doubt_refusals:
                owed.pop()  # only this one: a gateway says so at once, ahead of the replies in its queue
        elif match and not (match.refusal and doubt_refusals):
            while owed.popleft() != request.shape:
                pass
            self._answered = None if owed else request
            if self.attempts - self.failures == 1:
                owed.append(request.shape)  # that reply may have been meant for the last process on this port
        self._check_strays(peer, request, answered)
        return match

    def _note_delay(self, peer: Peer, match: Match | None, delay: float, *, overdue: bool) -> None:
        device = peer.line.protocol, peer.station
        known = self._delays.get(device, 0.0)
        if match:
            # While an older reply is owed this may be that one, which says nothing of a shorter delay.
            self._delays[device] = max(delay, known if overdue else 0.8 * known)
        elif self._brisk and overdue and (self.heard + self.between).strip(IDLE_BYTES):
            self._delays[device] = known + _BRISK  # it seems to answer, but after the wait has ended

    def _await(self, request: Request, deadline: float, vendor: str, *, doubt_refusals: bool) -> Match | None:
        """A reply ends by its length or terminator, never by a pause."""
        heard, match, echoed = b"", None, False
        while (left := deadline - self.port.now()) > 0:
            if not (data := self._read(left)):
                continue
            heard, arrived = (heard + data)[-_MOST_BYTES:], self.port.now()
            # Until a read has shown that the adapter has no echo, one copy of a write is not its reply.
            if not echoed and not (request.mirrored and self.echo is False):
                before, echo, after = heard.partition(request.frame)
                if echo:
                    self._keep_stray(before, vendor)
                    self._note("echo", echo, vendor)
                    heard, echoed = after, True
                    if not request.mirrored:
                        self.echo = True
                elif self.echo is not False and request.frame.startswith(heard.lstrip(IDLE_BYTES)):
                    continue
            if not (found := request.match(heard)):
                continue
            match, self._free_at = found, arrived
            self._keep_stray(heard[: match.start], vendor)
            self._note("reply", heard[match.start : match.end], vendor)
            if self.echo is None and not echoed and match.start < len(request.frame) // 2:
                self.echo = False
            heard = heard[match.end :]
            if not (match.refusal and doubt_refusals):  # a refusal names no request, so it could be a late one
                break
        self.heard, self.between, self._stray = heard, self._stray, b""
        self._keep_stray(heard, vendor)
        if match is None:
            self._note("silence", b"", vendor)
        return match

    def _check_strays(self, peer: Peer, request: Request, answered: Request | None) -> None:
        stray = self.between + self._stray
        if not stray.strip(IDLE_BYTES):
            return
        if request.checked and any(frame not in self.sent for frame in request.requests_in(stray)):
            self.other_master = True
        if request.effect is not Effect.STOP and not self.other_master:
            self._check_duplicate(answered, self.between)

    def _check_duplicate(self, answered: Request | None, stray: bytes) -> None:
        again = answered.match(stray) if answered and not answered.mirrored else None
        if answered and again and (answered.checked or again.value is not None):
            raise DuplicateError(
                f"two replies from station {answered.station} on {self.port.name} to one request.",
                "Two devices probably share the station. Connect them one at a time and change one.",
            )

    def rival(self) -> PortBusyError | None:
        """For the end of a stop, which proves little while someone else can start the axes again."""
        return self._tenure.rival()

    def restoring(self) -> contextlib.AbstractContextManager[None]:
        """For putting back a borrowed value: the only write that a link may make after another's stop."""
        return self._tenure.winding_up()

    def require_sole_master(self) -> None:
        """Listen once before the first write, and refuse to write on a line that someone else is using."""
        self._tenure.require_write()
        if not self._listened:
            heard = self.listen(LISTEN_BEFORE_WRITING)
            self._check_duplicate(self._answered, self._stray + heard)
            self._listened = True
            for frame in self.sent:
                heard = heard.replace(frame, b"")
            late = any(len(owed) > 1 for owed in self._owed.values())
            self.other_master |= len(heard.translate(None, IDLE_BYTES)) > 3 and not late
        if self.other_master:
            raise PortBusyError(
                f"another master or heavy noise is on the line at {self.port.name}, so nothing more is written.",
                f"Stop the PLC or disconnect it. To see the traffic: motionctl sniff {self.port.quoted}",
            )

    def use(self, line: Line) -> None:
        """Change the line settings, once the last frame has left."""
        if line != self.line:
            self._part()
            if line._replace(protocol="") != self.line._replace(protocol="") or not self._configured:
                self.port.sleep(max(0.0, self._free_at - self.port.now()))
                self.port.configure(line)
                self._configured = True
            self.line = line

    def send(self, request: Request) -> None:
        """Send without waiting for a reply: for a scan, which sorts out the replies itself."""
        self.port.sleep(max(0.0, self._free_at + self.line.gap - self.port.now()))
        self._answered, self._stray = None, b""
        self._send(request, None)

    def listen(self, seconds: float) -> bytes:
        """Everything heard from now until so long after our last frame has left. Nothing is sent."""
        heard, deadline = b"", max(self._free_at, self.port.now()) + seconds
        while (left := deadline - self.port.now()) > 0:
            heard = (heard + self._read(left))[-_MOST_BYTES:]
        if heard:
            self._note("stray", heard, None)
        return heard

    def sleep(self, seconds: float) -> None:
        """Wait, but give the port up if `stop` asks for it."""
        deadline = self.port.now() + seconds
        while (left := deadline - self.port.now()) > 0:
            self._tick()
            self._send_keep_alives()
            self.port.sleep(min(left, _SLICE))

    def _wait_for_silence(self, limit: float) -> None:
        gap = 0.0 if self.port.modbus_tcp else self.line.gap
        give_up = max(self._free_at, self.port.now()) + limit
        while True:
            data = self._read(max(0.0, self._free_at + gap - self.port.now()))
            self._keep_stray(data, None)
            now = self.port.now()
            if now >= give_up or (not data and now >= self._free_at + gap):
                return

    def _send(self, request: Request, vendor: str | None) -> None:
        self.sent.append(request.frame)
        self.port.write(request.frame)
        self._free_at = self.port.now() + self.line.wire_time(len(request.frame))
        self._note("sent", request.frame, vendor)

    def _read(self, seconds: float) -> bytes:
        self._tick()
        data = self.port.read(min(seconds, _SLICE))
        if data:
            self._free_at = max(self._free_at, self.port.now())
        return data

    def _tick(self) -> None:
        if self.on_wait:
            self.on_wait()
        if self._cut_off is not None and self.port.now() >= self._cut_off:
            self._cut_off = None
            raise OutOfTime
        if not self._brisk:
            self._tenure.give_way()

    def _keep_stray(self, data: bytes, vendor: str | None) -> None:
        if data:
            self._stray = (self._stray + data)[-_MOST_BYTES:]
            self.overheard = (self.overheard + data)[-_MOST_BYTES:]
            self._note("stray", data, vendor)

    def _note(self, event: str, data: bytes, vendor: str | None) -> None:
        if self.trace:
            self.trace(Trace(self.port.now() - self._opened, event, data, self.line, vendor))

    def _part(self) -> None:
        parting, self.parting, self.selected = self.parting, None, None
        if parting:
            self.send(parting)
            self._free_at += 0.008  # in case that station is there after all, and answers

    def close(self) -> None:
        try:
            with contextlib.suppress(PortError):
                self._part()
                self.port.sleep(max(0.0, self._free_at - self.port.now()))
        finally:
            self.port.close()
            if self.lock:
                self.lock.release()
