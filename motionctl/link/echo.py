"""Whether the adapter hears its own frames. It is learnt from reads, whose echo cannot pass for their reply."""

from __future__ import annotations

from collections import deque

from motionctl.codecs.request import IDLE_BYTES, Request

_PROOF = 2  # replies in a row without an echo, where one alone leaves doubt


class Echo:
    def __init__(self, *, possible: bool) -> None:
        self.present: bool | None = None if possible else False
        self._misses = 0
        self._due: deque[bytes] = deque(maxlen=64)  # frames that may yet come back, oldest first

    def expect(self, frame: bytes) -> None:
        self._due.append(frame)

    def expect_none(self) -> None:
        self._due.clear()

    def explains(self, frame: bytes) -> bool:
        """Whether a request that was heard can be our own."""
        return any(frame == sent or _lacks_a_byte(frame, sent) for sent in self._due)

    def split(self, request: Request, heard: bytes) -> tuple[bytes, bytes] | None:
        """What came before and after the echo, if that is in `heard`.

        Until reads have shown that there is no echo, the first copy of a write is not its reply.
        """
        before, echo, after = heard.partition(request.frame)
        if not echo:
            return None
        if request.mirrored and (self.present is False or _ends_like(before, request.frame)):
            return None
        if not request.mirrored:
            self.present, self._misses = True, 0
        while request.frame in self._due and self._due.popleft() != request.frame:
            pass
        return before, after

    def give_back_byte(self, request: Request, after: bytes) -> bytes:
        """An echo that lacks its last byte looks whole if the reply begins with the same one."""
        longer = request.frame[-1:] + after
        match = request.match(longer) if request.checked else None
        return longer if match and match.start == 0 else after

    def may_be_arriving(self, request: Request, heard: bytes) -> bool:
        return self.present is not False and request.frame.startswith(heard.lstrip(IDLE_BYTES))

    def note_absence(self, request: Request, before: bytes) -> None:
        """A reply has come with no whole echo, and `before` ahead of it."""
        if request.mirrored or (self.present and _ends_like(before, request.frame)):
            return
        self._misses += 1
        if self._misses >= _PROOF or (self.present is None and len(before) < len(request.frame) // 2):
            self.present = False


def _lacks_a_byte(data: bytes, frame: bytes) -> bool:
    return len(data) == len(frame) - 1 and any(data == frame[:at] + frame[at + 1 :] for at in range(len(frame)))


def _ends_like(data: bytes, frame: bytes) -> bool:
    """Whether `data` ends in a copy of `frame` in which one byte is missing or wrong."""
    size = len(frame)
    if _lacks_a_byte(data[1 - size :], frame):
        return True
    return len(data) >= size and sum(a != b for a, b in zip(data[-size:], frame, strict=True)) == 1
