"""Follows the traffic on a line. It never transmits."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from motionctl.codecs.request import IDLE_BYTES
from motionctl.link.link import Link

from .explain import Explainer
from .meaning import Meaning
from .split import LONGEST_FRAME

_SLICE = 0.01  # seconds of one listen, which is how exact the times are
_BUSY_WAIT = 0.2  # on a line that never pauses, how often the whole frames are taken out
_MOST_HELD = 4 * LONGEST_FRAME
_ENOUGH = 48  # unreadable bytes that say something about the line settings


class Heard(NamedTuple):
    time: float  # seconds since listening began
    meaning: Meaning


class Sniffer:
    """Listens at the link's present line settings. What it holds is bounded, whatever arrives."""

    def __init__(self, link: Link, explainer: Explainer) -> None:
        self.link, self.explainer = link, explainer
        self.frames = self.readable_bytes = self.unreadable_bytes = self.idle_bytes = 0
        self._held = b""
        self._arrivals: deque[float] = deque()  # of each held byte

    @property
    def suggests_wrong_baud(self) -> bool:
        """Random bytes pass for a short frame now and then, so a few good ones prove nothing.

        A line that is slower than the receiver comes out as little but 00h.
        """
        strange = self.unreadable_bytes + self.idle_bytes
        return strange >= _ENOUGH and strange > 4 * self.readable_bytes

    def listen(self, seconds: float | None = None) -> Iterator[Heard]:
        port = self.link.port
        pause = 2 * port.latency + self.link.line.wire_time(4)  # an adapter passes a frame on in pieces
        began = last_byte = last_look = port.now()
        while seconds is None or port.now() - began < seconds:
            data, now = self.link.listen(_SLICE), port.now()
            if data:
                last_byte, last_look = now, last_look if self._held else now
                self._held += data
                self._arrivals.extend([now - began] * len(data))
            if self._held and now - last_byte >= pause:
                yield from self._take(everything=True)
            elif self._held and (now - last_look >= _BUSY_WAIT or len(self._held) > _MOST_HELD):
                last_look = now
                yield from self._take(everything=False)
        yield from self._take(everything=True)

    def _take(self, *, everything: bool) -> Iterator[Heard]:
        """What may be the start of a frame is held back, unless the line has gone quiet."""
        data, pieces = self._held, self.explainer.split(self._held)
        done = len(data)
        if not everything:  # the last frame may yet get its ER, or turn out to be longer
            done = max((piece.end for piece in pieces if piece.sound and piece.end < len(data) - 1), default=0)
            if len(data) - done > 2 * LONGEST_FRAME:
                last = pieces.pop()
                done = max(last.start, len(data) - LONGEST_FRAME)
                pieces += [last._replace(end=done)] if done > last.start else []
        times = [self._arrivals.popleft() for _ in range(done)]
        self._held = data[done:]
        for piece in pieces:
            if piece.end <= done:
                self._count(meaning := self.explainer.meaning(data, piece))
                yield Heard(times[piece.start], meaning)

    def _count(self, meaning: Meaning) -> None:
        size = len(meaning.data)
        if meaning.protocol and not meaning.problem:
            self.frames += 1
            self.readable_bytes += size
        elif meaning.data.strip(IDLE_BYTES):
            self.unreadable_bytes += size
        else:
            self.idle_bytes += size
