"""What is heard that we did not ask for, and what it shows: another master, or two devices on one station."""

from __future__ import annotations

from collections.abc import Callable

from motionctl.codecs.request import IDLE_BYTES, Effect, Request

from . import failures
from .channel import MOST_BYTES, SLICE, Channel

LISTEN_BEFORE_WRITING = 0.25  # seconds; a master that polls less often than this can be missed


class Traffic:
    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self.other_master = False
        self.overheard = b""  # every stray byte, until a scan takes them
        self._stray = b""  # since the last reply
        self._answered: Request | None = None  # the last request, if a second reply to it cannot be a late one
        self._listened = channel.port.modbus_tcp

    def keep(self, data: bytes, vendor: str | None) -> None:
        if data:
            self._stray = (self._stray + data)[-MOST_BYTES:]
            self.overheard = (self.overheard + data)[-MOST_BYTES:]
            self._channel.note("stray", data, vendor)

    def take_stray(self) -> bytes:
        stray, self._stray = self._stray, b""
        return stray

    def expect_no_more(self, answered: Request | None) -> Request | None:
        """From here on, a reply to `answered` is one too many. Returns the request for which that held so far."""
        earlier, self._answered = self._answered, answered
        return earlier

    def judge(self, request: Request, earlier: Request | None, between: bytes) -> None:
        """After a try at `request`. `between` was heard since the reply to `earlier`."""
        stray = between + self._stray
        if not stray.strip(IDLE_BYTES):
            return
        if request.checked and any(frame not in self._channel.sent for frame in request.requests_in(stray)):
            self.other_master = True
        if request.effect is not Effect.STOP and not self.other_master:
            self._require_one_reply(earlier, between)

    def require_sole_master(self, *, replies_owed: bool, meanwhile: Callable[[], None] | None = None) -> None:
        """`meanwhile` may read from a device that must not be left in silence for so long."""
        if not self._listened:
            heard, turns = b"", round(LISTEN_BEFORE_WRITING / SLICE) if meanwhile else 1
            for _ in range(turns):
                heard += self._channel.listen(LISTEN_BEFORE_WRITING / turns)
                self._require_one_reply(self._answered, self._stray + heard)
                if meanwhile:
                    meanwhile()
            self._listened = True
            for frame in self._channel.sent:
                heard = heard.replace(frame, b"")
            self.other_master |= len(heard.translate(None, IDLE_BYTES)) > 3 and not replies_owed
        if self.other_master:
            raise failures.other_master(self._channel.port)

    def _require_one_reply(self, answered: Request | None, stray: bytes) -> None:
        again = answered.match(stray) if answered and not answered.mirrored else None
        if answered and again and (answered.checked or again.value is not None):
            raise failures.two_replies(self._channel.port, answered.station)
