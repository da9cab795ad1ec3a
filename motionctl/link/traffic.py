"""What is heard that we did not ask for, and what it shows: another master or client, or two devices on a station."""

from __future__ import annotations

import math
from collections.abc import Callable

from motionctl.codecs.request import IDLE_BYTES, Effect, Match, Request

from . import failures
from .advice import server_text
from .channel import MOST_BYTES, SLICE, Channel
from .echo import Echo

LISTEN_BEFORE_WRITING = 0.25  # seconds; a master that polls less often than this can be missed
_WARY_READS = 24  # at the start of a run of reads; in a longer one, another client would have shown itself
_PAUSE = 0.1  # seconds that end such a run
_CROWDED_WAIT = 0.15  # for a second reply, once there has been one


class Traffic:
    def __init__(self, channel: Channel, echo: Echo) -> None:
        self._channel, self._echo = channel, echo
        self.other_master = False
        self._overheard = b""  # every stray byte, until a scan takes them
        self.stray = b""  # since the last reply
        self._answered: Request | None = None  # the last request, if a second reply to it cannot be a late one
        self._listened = channel.port.modbus_tcp
        self._wary_reads = _WARY_READS
        self.crowded = False  # a request has had two replies

    def keep(self, data: bytes, vendor: str | None) -> None:
        if data:
            self.stray = (self.stray + data)[-MOST_BYTES:]
            self._overheard = (self._overheard + data)[-MOST_BYTES:]
            self._channel.note("stray", data, vendor)

    def take_stray(self) -> bytes:
        stray, self.stray = self.stray, b""
        return stray

    def take_overheard(self) -> bytes:
        overheard, self._overheard = self._overheard, b""
        return overheard

    def is_noise(self, data: bytes) -> bool:
        """Whether it is more than a line's turning round, or a server's greeting or keep-alive."""
        data = data.strip(IDLE_BYTES)
        return bool(data) and not (self._channel.port.remote and server_text(data) is not None)

    # Another master

    def contests(self, request: Request, before_sending: bytes, since: bytes) -> bool:
        """Whether another's request may have earned the reply that came after these bytes."""
        rivals = self._foreign(request, since)
        for frame in self._foreign(request, before_sending):
            if not self.is_noise(before_sending.rpartition(frame)[2]):  # it has not been answered yet
                rivals.append(frame)
        return any(map(request.competes_with, rivals))

    def _foreign(self, request: Request, data: bytes) -> list[bytes]:
        if not data:
            return []
        late_replies = [sent.frame for sent in self._channel.sent if sent.effect is not Effect.READ]
        return [
            frame for frame in request.requests_in(data) if not (frame in late_replies or self._echo.explains(frame))
        ]

    def _note_masters(self, request: Request, data: bytes) -> None:
        """Without a checksum, one request may be a damaged echo."""
        if len(self._foreign(request, data)) >= (1 if request.checked else 2):
            self.other_master = True

    def require_sole_master(self, *, replies_owed: bool, meanwhile: Callable[[], None] | None = None) -> None:
        """`meanwhile` may read from a device that must not be left in silence for so long."""
        if not self._listened:
            seconds = self._time_to_listen()
            turns = math.ceil(seconds / SLICE) if meanwhile else 1
            heard = b""
            for _ in range(turns):
                heard += self._channel.listen(seconds / turns)
                if self._channel.sent:
                    self._note_masters(self._channel.sent[-1], self.stray + heard)
                self._require_one_reply(self._answered, self.stray + heard)
                if meanwhile:
                    meanwhile()
            self._listened = True
            for sent in self._channel.sent:
                heard = heard.replace(sent.frame, b"")
            if self.is_noise(heard) and len(heard.translate(None, IDLE_BYTES)) > 3 and not replies_owed:
                self.other_master = True
        if self.other_master:
            raise failures.other_master(self._channel.port)

    def _time_to_listen(self) -> float:
        """Time spent on reads counts, back to the last flaw: another's frame would have been heard, or spoilt one.

        That time is given a margin, and some silence always remains, for a master that waits for a free line.
        """
        clear_for = self._channel.port.now() - self._channel.clear_since
        return min(max(LISTEN_BEFORE_WRITING + SLICE - clear_for, SLICE), LISTEN_BEFORE_WRITING)

    # A second reply

    def note_pause(self, seconds: float) -> None:
        if seconds > _PAUSE:
            self._wary_reads = _WARY_READS

    def time_for_twin(self, delay: float, usual_delay: float) -> float:
        """How long to wait for a second reply to a read, where a server may copy another client's replies to us.

        Late in a run of reads, only a reply that has come too early to be ours is doubted.
        """
        port = self._channel.port
        if not port.remote or port.modbus_tcp:
            return 0.0
        self._wary_reads -= 1
        if self._wary_reads < 0 and not self.crowded and delay >= 0.7 * usual_delay:
            return 0.0
        return max(0.0, 1.5 * usual_delay - delay) + (_CROWDED_WAIT if self.crowded else port.latency)

    def require_no_twin(self, request: Request, match: Match, after: bytes) -> None:
        """Of two replies that differ, either may be ours."""
        twin = request.match(after) if after and request.checked else None
        if twin and (twin.value, twin.refusal) != (match.value, match.refusal) and not self._foreign(request, after):
            self.crowded = True
            raise failures.two_replies(self._channel.port, request.station)

    def expect_no_more(self, answered: Request | None) -> Request | None:
        """From here on, a reply to `answered` is one too many. Returns the request for which that held so far."""
        earlier, self._answered = self._answered, answered
        return earlier

    def judge(self, request: Request, earlier: Request | None, between: bytes) -> None:
        """After a try at `request`. `between` was heard since the reply to `earlier`."""
        stray = between + self.stray
        if not self.is_noise(stray):
            return
        self._wary_reads = _WARY_READS
        self._note_masters(request, stray)
        if request.effect is not Effect.STOP:
            self._require_one_reply(earlier, between)

    def _require_one_reply(self, answered: Request | None, stray: bytes) -> None:
        if not answered or answered.mirrored or self.other_master or self._foreign(answered, stray):
            return
        again = answered.match(stray)
        if again and (answered.checked or again.value is not None):
            self.crowded = True
            raise failures.two_replies(self._channel.port, answered.station)
