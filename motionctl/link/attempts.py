"""One try at a request: wait for silence, send it, and pick its reply out of what is heard."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from motionctl.codecs.request import IDLE_BYTES, Effect, Match, Request

from .channel import MOST_BYTES, TURNAROUND, Channel
from .echo import Echo
from .owed import Owed
from .peer import Peer
from .tenure import Tenure
from .traffic import Traffic


class Heard(NamedTuple):
    """The bytes around the last reply."""

    before: bytes = b""  # from the end of the reply before it
    after: bytes = b""  # or all that was heard, if there was no reply

    @property
    def garbled(self) -> bool:
        return bool(self.after.strip(IDLE_BYTES))


class Attempts:
    def __init__(self, channel: Channel, tenure: Tenure) -> None:
        self._channel, self._tenure = channel, tenure
        self.echo = Echo(possible=not channel.port.modbus_tcp)
        self.traffic = Traffic(channel)
        self.last = Heard()
        self.made = self.failed = 0
        self._owed: dict[tuple[str, int], Owed] = defaultdict(Owed)

    def owed(self, peer: Peer) -> Owed:
        return self._owed[peer.line.protocol, peer.station]

    @property
    def any_overdue(self) -> bool:
        return any(len(owed) > 1 for owed in self._owed.values())

    def make(self, peer: Peer, request: Request, timeout: float) -> Match | None:
        channel, owed = self._channel, self.owed(peer)
        for data in channel.await_silence(timeout):
            self.traffic.keep(data, None)
        if request.effect in (Effect.WRITE, Effect.START):
            self._tenure.require_write()
        if not request.reply_size:
            channel.write(request.frame, peer.vendor)
            channel.free_at += TURNAROUND
            return Match(0, 0)
        overdue, doubt_refusals = bool(owed), owed.doubts_refusal(request)
        owed.add(request)
        earlier = self.traffic.expect_no_more(None)
        channel.write(request.frame, peer.vendor)
        reply_time = channel.line.wire_time(request.reply_size) + request.extra_time
        earliest = channel.free_at + reply_time
        channel.free_at += reply_time + TURNAROUND  # in case a signal ends the wait, and a stop is next
        match = self._await(request, earliest + timeout, peer.vendor, doubt_refusals=doubt_refusals)
        self.made += 1
        if match is None:
            self.failed += 1
        else:
            owed.note_delay(channel.free_at - earliest, overdue=overdue)
            if not (match.refusal and doubt_refusals):
                self._settle(owed, request, match)
        self.traffic.judge(request, earlier, self.last.before)
        return match

    def _await(self, request: Request, deadline: float, vendor: str, *, doubt_refusals: bool) -> Match | None:
        """A reply ends by its length or terminator, never by a pause."""
        channel, traffic = self._channel, self.traffic
        heard, match, echoed = b"", None, False
        while (left := deadline - channel.port.now()) > 0:
            if not (data := channel.read(left)):
                continue
            heard, arrived = (heard + data)[-MOST_BYTES:], channel.port.now()
            if not echoed and (around := self.echo.split(request, heard)):
                traffic.keep(around[0], vendor)
                channel.note("echo", request.frame, vendor)
                heard, echoed = around[1], True
            if not echoed and self.echo.may_be_arriving(request, heard):
                continue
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

    def _settle(self, owed: Owed, request: Request, match: Match) -> None:
        if match.refusal and (match.refusal.busy or match.refusal.pending):
            owed.settle_newest()  # a gateway says so at once, ahead of the replies in its queue
            return
        owed.settle(request)
        self.traffic.expect_no_more(None if owed else request)
        if self.made - self.failed == 1:
            owed.add(request)  # that reply may have been meant for the last process on this port
