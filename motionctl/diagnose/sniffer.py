"""Follows the traffic on a line. It never transmits."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from motionctl.codecs.modbus import LONGEST_FRAME
from motionctl.codecs.request import IDLE_BYTES
from motionctl.errors import UsageError
from motionctl.link.link import Link
from motionctl.model.line import Line
from motionctl.model.profile import load
from motionctl.model.wording import counted

from .explain import Explainer
from .meaning import Meaning

_SLICE = 0.01  # seconds of one listen, which is how exact the times are
_BUSY_WAIT = 0.2  # on a line that never pauses, how often the whole frames are taken out
_MOST_HELD = 4 * LONGEST_FRAME
_ENOUGH = 48  # unreadable bytes that say something about the line settings


def line_for(
    port: str, vendor: str | None, baud: int | None, parity: str | None, bytesize: int | None, stopbits: int | None
) -> Line:
    """The settings to listen at."""
    if port.startswith("tcp://"):
        raise UsageError(
            "a Modbus TCP server passes on nobody else's traffic.", "Listen on its RS-485 side, with an adapter."
        )
    usual = load(vendor).factory_lines[0].baud if vendor else 19200
    return Line(baud or usual, "", parity or "none", bytesize or 8, stopbits or 1)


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

    def wrong_baud_warning(self) -> str:
        others = ", ".join(str(baud) for baud in (9600, 19200, 38400, 57600, 115200) if baud != self.link.line.baud)
        remedy = "Check the server's rate and parity"
        if self.link.port.sets_line:
            remedy = f"Try --baud with {others}, then --parity"
        return (
            f"Warning: hardly any bytes form frames, which suggests a wrong baud rate.\n"
            f"{remedy}.\nSwapped A and B, and noise, look the same."
        )

    def summary(self) -> str:
        strange = self.unreadable_bytes + self.idle_bytes
        if not (self.frames or strange):
            return "Nothing was heard."
        return f"Heard {counted(self.frames, 'good frame')}, and {counted(strange, 'byte')} besides."

    def listen(self, seconds: float | None = None) -> Iterator[Heard]:
        port = self.link.port
        pause = 2 * port.latency + self.link.line.wire_time(4)  # an adapter passes a frame on in pieces
        began = last_byte = last_look = port.now()
        while seconds is None or port.now() - began < seconds:
            data, now = self.link.listen(_SLICE), port.now()
            if data:
                last_byte = now
                if not self._held:
                    last_look = now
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
                if done > last.start:
                    pieces.append(last._replace(end=done))
        times = [self._arrivals.popleft() for _ in range(done)]
        self._held = data[done:]
        for piece in pieces:
            if piece.end <= done:
                meaning = self.explainer.meaning(data, piece)
                self._count(meaning)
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
