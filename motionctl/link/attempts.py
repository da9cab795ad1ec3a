"""One try at a request: wait for silence, send it, and pick its reply out of what is heard."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from motionctl.codecs.request import Effect, Match, Request

from .advice import Advice, diagnose
from .channel import MOST_BYTES, TURNAROUND, Channel
from .echo import Echo
from .owed import Owed
from .peer import Peer
from .tenure import Tenure
from .traffic import Traffic

_LONGEST_DEFERRAL = 0.12  # seconds
_LEEWAY = 0.005


class Heard(NamedTuple):
    """The bytes around the last reply."""

    before: bytes = b""  # from the end of the reply before it
    after: bytes = b""  # or all that was heard, if there was no reply


class Attempts:
    def __init__(self, channel: Channel, tenure: Tenure) -> None:
        self._channel, self._tenure = channel, tenure
        self.echo = Echo(possible=not channel.port.modbus_tcp)
        self.traffic = Traffic(channel, self.echo)
        self.last = Heard()
        self.made = self.failed = 0
        self._owed: dict[tuple[str, int], Owed] = defaultdict(Owed)
        self._written_at = self.started_at = float("-inf")
        self._unexplained, self._drops_then = b"", 0  # heard since the last good reply, and the port's count at it

    def owed(self, peer: Peer) -> Owed:
        return self._owed[peer.line.protocol, peer.station]

    @property
    def any_overdue(self) -> bool:
        return any(len(owed) > 1 for owed in self._owed.values())

    @property
    def garbled(self) -> bool:
        """Whether the last try heard something that may have been a reply."""
        return self.traffic.is_noise(self.last.after)

    @property
    def since_write(self) -> float:
        return self._channel.port.now() - self._written_at

    def advice(self) -> Advice | None:
        port = self._channel.port
        return diagnose(port, self._unexplained, self._channel.sent, port.drops - self._drops_then)

    def send(self, request: Request, vendor: str | None) -> None:
        self.traffic.note_pause(self._channel.port.now() - self._channel.free_at)
        self.echo.expect(request.frame)
        self._channel.write(request, vendor)
        if request.effect is not Effect.READ:
            self._written_at = self._channel.port.now()
        if request.effect is Effect.START:
            self.started_at = self._written_at

    def make(self, peer: Peer, request: Request, timeout: float, *, wary: bool) -> Match | None:
        """If `wary`, time may be spent on making sure that a read's reply is the only one."""
        channel, traffic, owed = self._channel, self.traffic, self.owed(peer)
        self._await_silence(request, timeout)
        if not request.reply_size:
            self.send(request, peer.vendor)
            channel.free_at += TURNAROUND
            return Match(0, 0)
        overdue, repeated, doubt_refusals = bool(owed), request in owed, owed.doubts_refusal(request)
        earlier, before_sending = traffic.expect_no_more(None), traffic.stray
        owed.add(request)
        earliest = self._put(request, peer.vendor, owed.delay or 0.0)
        match = self._await(request, earliest + timeout, peer.vendor, doubt_refusals=doubt_refusals)
        delay = channel.free_at - earliest
        if match and request.effect is Effect.READ:
            if traffic.contests(request, before_sending, self.last.before.removeprefix(before_sending)):
                match = None
                self._hear_more(earliest + timeout - channel.port.now())  # both replies, so that neither is left over
            elif not repeated or traffic.crowded:
                self._hear_more(traffic.time_for_twin(delay, owed.delay or 0.0) if wary else 0.0)
                traffic.require_no_twin(request, match, self.last.after)
        self._count(match)
        if match:
            owed.note_delay(delay, overdue=overdue)
            if not (match.refusal and doubt_refusals):
                self._settle(owed, request, match)
        traffic.judge(request, earlier, self.last.before)
        if not owed:
            self.echo.expect_none()
        return match

    def _put(self, request: Request, vendor: str, usual_delay: float) -> float:
        """Send it, and return the earliest time at which its reply can be whole."""
        channel = self._channel
        self.send(request, vendor)
        reply_time = channel.line.wire_time(request.reply_size) + request.extra_time
        earliest = channel.free_at + reply_time
        # In case a signal ends the wait: the stop that comes next must not talk over the reply.
        slow_by = 0.0 if channel.port.remote else min(usual_delay, _LONGEST_DEFERRAL)
        channel.free_at += reply_time + max(TURNAROUND, slow_by + _LEEWAY)
        return earliest

    def _await_silence(self, request: Request, limit: float) -> None:
        self.traffic.note_pause(self._channel.port.now() - self._channel.free_at)
        for data in self._channel.await_silence(limit):
            self.traffic.keep(data, None)
        if request.effect in (Effect.WRITE, Effect.START):
            self._tenure.require_write()

    def _await(self, request: Request, deadline: float, vendor: str, *, doubt_refusals: bool) -> Match | None:
        """A reply ends by its length or terminator, never by a pause."""
        channel, traffic = self._channel, self.traffic
        heard, match, echoed = b"", None, False
        while (left := deadline - channel.port.now()) > 0:
            data = channel.read(left)
            if not (data or match):  # the true reply may have come in one piece with a doubted refusal
                continue
            heard, arrived = (heard + data)[-MOST_BYTES:], channel.port.now()
            if not echoed and (around := self.echo.split(request, heard)):
                traffic.keep(around[0], vendor)
                channel.note("echo", request.frame, vendor)
                heard, echoed = around[1], True
            if not echoed and self.echo.may_be_arriving(request, heard):
                continue
            if echoed:
                heard = self.echo.give_back_byte(request, heard)
            if not (found := request.match(heard)):
                continue
            match, channel.free_at = found, arrived
            traffic.keep(heard[: match.start], vendor)
            channel.note("reply", heard[match.start : match.end], vendor)
            if not echoed:
                self.echo.note_absence(request, heard[: match.start])
            heard = heard[match.end :]
            if not (match.refusal and doubt_refusals):  # otherwise the true reply may follow
                break
        self.last = Heard(traffic.take_stray(), heard)
        traffic.keep(heard, vendor)
        if match is None:
            channel.note("silence", b"", vendor)
        return match

    def _hear_more(self, seconds: float) -> None:
        deadline = self._channel.port.now() + seconds
        while (left := deadline - self._channel.port.now()) > 0:
            self.traffic.keep(self._channel.read(left), None)
            self.last = self.last._replace(after=self.traffic.stray)

    def _count(self, match: Match | None) -> None:
        self.made += 1
        if match:
            self._unexplained, self._drops_then = b"", self._channel.port.drops
        else:
            self.failed += 1
            self._unexplained = (self._unexplained + b"".join(self.last))[-MOST_BYTES:]

    def _settle(self, owed: Owed, request: Request, match: Match) -> None:
        if match.refusal and (match.refusal.busy or match.refusal.pending):
            owed.settle_newest()  # a gateway says so at once, ahead of the replies in its queue
            return
        owed.settle(request)
        self.traffic.expect_no_more(None if owed else request)
        if self.made - self.failed == 1:
            owed.add(request)  # that reply may have been meant for the last process on this port
