"""A link without its loop: the line's settings, frames that expect no reply, and what has been seen."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

from motionctl.codecs.request import Request
from motionctl.errors import PortError
from motionctl.model.line import Line

from .attempts import Attempts, Heard
from .channel import Channel, Selection, Trace
from .lock import PortLock
from .port import Port
from .tenure import Tenure


class BareLink:
    def __init__(self, port: Port, lock: PortLock | None, trace: Callable[[Trace], None] | None) -> None:
        self.port, self.lock = port, lock
        self.selection = Selection()
        self._tenure = Tenure(port, lock)
        self._channel = Channel(port, trace, self._give_way)
        self._attempts = Attempts(self._channel, self._tenure)
        self._brisk = self._lossy = False

    def _give_way(self) -> None:
        if not self._brisk:
            self._tenure.give_way()

    def use(self, line: Line) -> None:
        """Change the line settings, once the last frame has left."""
        if line != self.line:
            self._deselect()
            self._channel.use(line)

    def send(self, request: Request) -> None:
        """Send without waiting for a reply: for a scan, which sorts out the replies itself."""
        self._channel.drain(self.line.gap)
        self._attempts.traffic.expect_no_more(None)
        self._attempts.traffic.take_stray()
        self._attempts.send(request, None)

    def listen(self, seconds: float) -> bytes:
        """Everything heard from now until so long after our last frame has left. Nothing is sent."""
        return self._channel.listen(seconds)

    def _deselect(self) -> None:
        request, self.selection = self.selection.deselect, Selection()
        if request:
            self.send(request)
            self._channel.free_at += 0.008  # in case that station is there after all, and answers

    def close(self) -> None:
        try:
            with contextlib.suppress(PortError):
                self._deselect()
                self._channel.drain()
        finally:
            self.port.close()
            if self.lock:
                self.lock.release()

    # What it has seen

    @property
    def line(self) -> Line:
        return self._channel.line

    @property
    def last(self) -> Heard:
        return self._attempts.last

    @property
    def started_at(self) -> float:
        """When a frame that starts something was last sent."""
        return self._attempts.started_at

    @property
    def other_master(self) -> bool:
        return self._attempts.traffic.other_master

    @property
    def displaced(self) -> bool:
        """Whether a stop in another process has taken the port, or is asking for it."""
        return self._tenure.is_displaced()

    @property
    def echo(self) -> bool | None:
        return self._attempts.echo.present

    @property
    def lossy(self) -> bool:
        return self._lossy or self.port.drops > 0

    @property
    def attempts(self) -> int:
        return self._attempts.made

    @property
    def failures(self) -> int:
        return self._attempts.failed

    def recent_frames(self, count: int) -> list[bytes]:
        return [request.frame for request in self._channel.sent][-count:]

    def take_overheard(self) -> bytes:
        """Every byte since the last call that was no echo, and no reply to an exchange."""
        return self._attempts.traffic.take_overheard()

    def trace_to(self, trace: Callable[[Trace], None] | None) -> None:
        self._channel.trace = trace

    def recorded(self) -> contextlib.AbstractContextManager[list[Trace]]:
        """Collects what is traced in this block."""
        return self._channel.recorded()
