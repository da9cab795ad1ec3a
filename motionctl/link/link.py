"""The one request/reply loop, for every protocol: what is asked again, how often, and what is never sent twice."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from motionctl.codecs.request import IDLE_BYTES, Effect, Match, Refusal, Request
from motionctl.errors import BadReplyError, DeviceBusyError, NoReplyError, PortBusyError, RefusedError

from . import failures
from .advice import Advice
from .bare import BareLink
from .channel import SLICE, TURNAROUND, OutOfTime, Trace
from .keep_alive import KeepAlives
from .lock import PortLock
from .peer import Peer
from .port import Port

__all__ = ["BUSY_TIME", "TRIES", "Link", "OutOfTime", "Peer", "Trace"]

TRIES = 3
BUSY_TIME = 3.0  # seconds for which a busy device is asked again
_PENDING_TIME = 1.5  # and that a write which it has accepted may take to show
_BRISK = 0.05  # the shortest wait for a reply while a motor has to be stopped
_MOST_QUEUED = 4  # unanswered requests that a gateway is given before each is waited for in full
_GATEWAY_TIME = 1.0  # seconds that a gateway commonly waits for a device


class Link(BareLink):
    def __init__(
        self,
        port: Port,
        lock: PortLock | None = None,
        *,
        timeout: float | None = None,
        trace: Callable[[Trace], None] | None = None,
    ) -> None:
        super().__init__(port, lock, trace)
        self.set_timeout(timeout)
        self._keep_alives = KeepAlives(port.now)
        self._before_read: Callable[[], None] | None = None
        self._once = False

    # Asking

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
            if self._before_read and request.effect is Effect.READ:
                self._before_read()
            return self._ask(peer, request, 1 if request.effect is Effect.START else TRIES)

        for _ in range(TRIES):
            failures_before = self.failures
            value = self._while_busy(peer, request, ask)
            if self.failures == failures_before or not self._may_be_another_s(request):
                return value
        raise self.failure(peer, f"{peer.line}, {TRIES} tries", garbled=True)

    def _may_be_another_s(self, request: Request) -> bool:
        """Another client's reply shows only as the twin of ours. So where ours may be missing, it proves nothing."""
        shared = self.port.remote and not self.port.modbus_tcp
        return shared and request.effect is Effect.READ and request.checked and not (self._brisk or self._once)

    def probe(self, peer: Peer, request: Request, *, tries: int = 1, timeout: float | None = None) -> Any:
        """As `exchange`, where a late reply to an earlier copy of the same request is as good as any."""
        self._await_turn()
        return self._while_busy(peer, request, lambda: self._ask(peer, request, tries, timeout))

    def _while_busy(self, peer: Peer, request: Request, ask: Callable[[], Any]) -> Any:
        give_up, pause = self.port.now() + BUSY_TIME, TURNAROUND
        while True:
            try:
                return ask()
            except DeviceBusyError as error:
                if self._brisk:
                    raise
                if self.port.now() >= give_up:
                    error.add(f"It was asked for {BUSY_TIME:g} s. Wait, and repeat the command.")
                    raise
            heard = self.last.after + self.listen(pause)
            if request.effect is Effect.START and (request.match(heard) or self.other_master):
                raise failures.outcome_unknown(self.port, peer, failures.DOUBTFUL_BUSY)
            pause = min(2 * pause, 0.1)

    def _fence(self, peer: Peer, request: Request) -> None:
        """Never ask while a late reply could pass for the answer."""
        owed, failed = self._attempts.owed(peer), 0
        while request.reply_size and request in owed:
            fence = owed.best_fence(request, peer.fences())
            match = self._attempt(peer, fence, self._timeout_for(peer))
            if match is None:
                owed.unanswered_fence = fence.shape
            if match and match.refusal and match.refusal.busy:
                raise failures.refused(self.port, peer, match.refusal)
            if match is None or match.refusal:
                failed += 1
            if failed >= (1 if self._brisk and not match else TRIES):
                raise self.failure(peer, f"{peer.line}, {TRIES} tries", self._attempts.garbled)

    def _ask(self, peer: Peer, request: Request, tries: int, timeout: float | None = None) -> Any:
        self.use(peer.line)
        if self._brisk or self._once:
            tries = 1
        timeout = self._timeout_for(peer, timeout)
        garbled = lost = False
        for earlier in range(tries):
            match = self._attempt(peer, request, timeout)
            refusal = match.refusal if match else None
            if refusal and not earlier and tries > 1 and len(self._attempts.owed(peer)) > 2:
                continue  # it may answer an older request
            if match and not (refusal and refusal.absent):
                self._lossy = self._lossy or lost
                return self._refused(peer, request, refusal) if refusal else match.value
            garbled = garbled or self._attempts.garbled
            lost = timeout >= self.timeout  # after a shorter wait, the reply may only have been slow
        raise self.failure(peer, f"{peer.line}, {tries} {'try' if tries == 1 else 'tries'}", garbled)

    def _attempt(self, peer: Peer, request: Request, timeout: float) -> Match | None:
        owed = self._attempts.owed(peer)
        overdue = bool(owed)
        wary = not (self._brisk or self._tenure.is_for_a_stop)
        match = self._attempts.make(peer, request, timeout, wary=wary)
        if self._brisk and overdue and not match and b"".join(self.last).strip(IDLE_BYTES):
            owed.allow_longer(_BRISK)  # it seems to answer, but after the wait has ended
        return match

    def _refused(self, peer: Peer, request: Request, refusal: Refusal) -> None:
        """Raises, unless the refusal is a way of saying yes."""
        if request.effect is Effect.START and refusal.pending:
            raise failures.outcome_unknown(self.port, peer, refusal.text)
        if request.effect is Effect.START and refusal.busy and request in self._attempts.owed(peer):
            raise failures.outcome_unknown(self.port, peer, failures.DOUBTFUL_BUSY)
        if not refusal.pending or request.effect is Effect.READ:
            raise failures.refused(self.port, peer, refusal)
        if request.effect is Effect.WRITE and not self._brisk and (check := request.read_back()):
            self._await_value(peer, *check)

    def _await_value(self, peer: Peer, read: Request, wanted: Any) -> None:
        """A command register never reads as it was written. So the verdict is left to the caller, as for any write."""
        give_up = self.port.now() + _PENDING_TIME
        with contextlib.suppress(RefusedError):
            while self.exchange(peer, read) != wanted and self.port.now() < give_up:
                self.sleep(SLICE)

    def name(self, peer: Peer) -> str:
        return peer.name_on(self.port.name)

    def failure(self, peer: Peer, tried: str, garbled: bool) -> NoReplyError:
        advice = None if self._brisk else self.advice()  # the search for a holder takes time
        return failures.no_reply(self.port, peer, tried, garbled=garbled, advice=advice)

    def advice(self) -> Advice | None:
        """Why requests have failed since the last good reply, if the cause is not on the RS-485 wires."""
        return failures.other_master_advice(self.port) if self.other_master else self._attempts.advice()

    def outwait_cache(self) -> bool:
        """Wait until no read can predate the last write. False if none ever could, so that a second is pointless."""
        self.sleep(self.port.staleness - self._attempts.since_write)
        return self.port.staleness > 0

    # Time

    def set_timeout(self, timeout: float | None) -> None:
        self.timeout = timeout or self.port.timeout
        self.patient = timeout is not None  # the user named the time-out, so nothing may wait less

    def _timeout_for(self, peer: Peer, wanted: float | None = None) -> float:
        if self._brisk:
            return self._brisk_timeout(peer)
        return wanted if wanted and not self.patient else self.timeout

    def _brisk_timeout(self, peer: Peer) -> float:
        owed = self._attempts.owed(peer)
        if self.port.modbus_tcp and len(owed) >= _MOST_QUEUED:
            return _GATEWAY_TIME
        delay = self.port.latency + 0.04 if owed.delay is None else owed.delay
        return min(self.timeout, max(_BRISK, 1.25 * delay + 0.02))

    @contextlib.contextmanager
    def brisk(self, wanted: bool = True) -> Iterator[None]:
        """For a caller that does the repeating: each request gets one try, and little longer than its device takes."""
        before, self._brisk = self._brisk, wanted
        try:
            yield
        finally:
            self._brisk = before

    @contextlib.contextmanager
    def trying_once(self) -> Iterator[None]:
        """Each request gets one try, with the whole time-out."""
        before, self._once = self._once, True
        try:
            yield
        finally:
            self._once = before

    @property
    def is_brisk(self) -> bool:
        return self._brisk

    def until(self, time: float | None) -> contextlib.AbstractContextManager[None]:
        """Leave the block at this time, in the middle of an exchange if need be. A stop cannot wait for a read."""
        return self._channel.until(time)

    def calling(self, on_wait: Callable[[], None]) -> contextlib.AbstractContextManager[None]:
        """In this block, call `on_wait` many times a second during every wait. What it raises ends the wait."""
        return self._channel.calling(on_wait)

    @contextlib.contextmanager
    def before_reads(self, call: Callable[[], None]) -> Iterator[None]:
        """In this block, `call` may send a frame that gets no reply, ahead of each read."""
        before, self._before_read = self._before_read, call
        try:
            yield
        finally:
            self._before_read = before

    def sleep(self, seconds: float) -> None:
        """Wait, but give the port up if `stop` asks for it."""
        deadline = self.port.now() + seconds
        while (left := deadline - self.port.now()) > 0:
            self._channel.tick()
            self._send_keep_alives()
            self.port.sleep(min(left, SLICE))

    def keep_alive(self, peer: Peer, request: Request, interval: float) -> None:
        """Send this between exchanges and during sleeps, for a device that stops if it hears nothing."""
        self._keep_alives.add(peer, request, interval)

    def end_keep_alive(self, peer: Peer) -> None:
        self._keep_alives.remove(peer)

    def _send_keep_alives(self) -> None:
        def is_answered(peer: Peer, request: Request) -> bool:
            try:
                return not self._tenure.displaced and bool(self._attempt(peer, request, self._brisk_timeout(peer)))
            except BadReplyError:
                raise
            except NoReplyError:  # the port is giving way to another client
                return False

        self._keep_alives.send_due(self.line, is_answered)

    # Sharing the port and the line

    def require_sole_master(self) -> None:
        """Listen once before the first write, and refuse to write on a line that someone else is using."""
        self._tenure.require_write()
        meanwhile = self._send_keep_alives if self._keep_alives.are_reads else None
        self._attempts.traffic.require_sole_master(replies_owed=self._attempts.any_overdue, meanwhile=meanwhile)

    def rival(self) -> PortBusyError | None:
        """For the end of a stop, which proves little while someone else can start the axes again."""
        return self._tenure.rival()

    def restoring(self) -> contextlib.AbstractContextManager[None]:
        """For putting back a borrowed value: the only write that a link may make after another's stop."""
        return self._tenure.winding_up()

    def _await_turn(self) -> None:
        """Our reads would take the replies that another process's stop is waiting for."""
        while not self._brisk and self._tenure.must_keep_quiet():
            self._channel.tick()
            self.port.sleep(SLICE)
        if self._tenure.displaced:
            self.port.restore_line()
