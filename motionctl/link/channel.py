"""A port with the line's timing: when a frame may be sent, and waits that can be cut short. It traces both ways."""

from __future__ import annotations

import contextlib
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from motionctl.codecs.request import Request
from motionctl.model.line import Line

from .port import Port

MOST_BYTES = 2048  # kept of what is heard: far above any reply, and a bound on endless garbage
SLICE = 0.05  # longest wait between two calls of `on_wait`
TURNAROUND = 0.02  # for a device to act on a request that gets no reply


class OutOfTime(Exception):
    """Raised once, out of any wait, when the time set by `until` has come."""


class Trace(NamedTuple):
    time: float  # seconds since the port was opened
    event: str  # sent, reply, echo, stray or silence
    data: bytes
    line: Line
    vendor: str | None = None


@dataclass
class Selection:
    """For a protocol in which the bus remembers who is addressed."""

    station: int | None = None
    deselect: Request | None = None  # is sent before another protocol or process speaks


class Channel:
    def __init__(self, port: Port, trace: Callable[[Trace], None] | None, give_way: Callable[[], None]) -> None:
        """`give_way` is called in every wait, and raises if the port is wanted elsewhere."""
        self.port, self.trace, self._give_way = port, trace, give_way
        self.line = Line(9600, "")
        self._on_wait: Callable[[], None] | None = None
        self.sent: deque[Request] = deque(maxlen=64)
        self._opened = self.free_at = port.now()  # when the last frame, ours or another's, has left the wire
        self.clear_since = self._opened  # it has had this line's settings, and heard all that was due and no more
        self._configured = False
        self._cut_off: float | None = None

    @contextlib.contextmanager
    def until(self, time: float | None) -> Iterator[None]:
        outer = self._cut_off
        if outer is not None and (time is None or outer <= time):  # the block around this one ends first
            yield
            return
        self._cut_off = time
        try:
            with contextlib.suppress(OutOfTime):
                yield
        finally:
            self._cut_off = outer

    @contextlib.contextmanager
    def calling(self, on_wait: Callable[[], None]) -> Iterator[None]:
        before, self._on_wait = self._on_wait, on_wait
        try:
            yield
        finally:
            self._on_wait = before

    @contextlib.contextmanager
    def recorded(self) -> Iterator[list[Trace]]:
        events: list[Trace] = []
        shown = self.trace

        def record(event: Trace) -> None:
            events.append(event)
            if shown:
                shown(event)

        self.trace = record
        try:
            yield events
        finally:
            self.trace = shown

    def use(self, line: Line) -> None:
        if line._replace(protocol="") != self.line._replace(protocol="") or not self._configured:
            self.drain()
            self.port.configure(line)
            self._configured, self.clear_since = True, self.port.now()
        self.line = line

    def drain(self, gap: float = 0.0) -> None:
        """Wait until so long after the last frame."""
        self.port.sleep(max(0.0, self.free_at + gap - self.port.now()))

    def await_silence(self, limit: float) -> Iterator[bytes]:
        """Yields what is heard until a frame may be sent, or for `limit` seconds."""
        gap = 0.0 if self.port.modbus_tcp else self.line.gap
        give_up = max(self.free_at, self.port.now()) + limit
        while True:
            data = self.read(max(0.0, self.free_at + gap - self.port.now()))
            yield data
            now = self.port.now()
            if now >= give_up or (not data and now >= self.free_at + gap):
                return

    def write(self, request: Request, vendor: str | None) -> None:
        frame = request.frame
        self.sent.append(request)
        self.port.write(frame)
        self.free_at = self.port.now() + self.line.wire_time(len(frame))
        self.note("sent", frame, vendor)

    def read(self, seconds: float) -> bytes:
        self.tick()
        data = self.port.read(min(seconds, SLICE))
        if data:
            self.free_at = max(self.free_at, self.port.now())
        return data

    def listen(self, seconds: float) -> bytes:
        heard, deadline = b"", max(self.free_at, self.port.now()) + seconds
        while (left := deadline - self.port.now()) > 0:
            heard = (heard + self.read(left))[-MOST_BYTES:]
        if heard:
            self.note("stray", heard, None)
        return heard

    def tick(self) -> None:
        if self._on_wait:
            self._on_wait()
        if self._cut_off is not None and self.port.now() >= self._cut_off:
            self._cut_off = None
            raise OutOfTime
        self._give_way()

    def note(self, event: str, data: bytes, vendor: str | None) -> None:
        if event in ("stray", "silence"):
            self.clear_since = self.port.now()
        if self.trace:
            self.trace(Trace(self.port.now() - self._opened, event, data, self.line, vendor))
