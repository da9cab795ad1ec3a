"""Standard error, written by a thread of its own, so that nothing that drives a motor ever waits on a terminal."""

from __future__ import annotations

import contextlib
import os
import select
import signal
import sys
import threading
import time
from collections import deque

from motionctl.errors import Interrupted, MotionError

from .terminal import cut

FROZEN_AFTER = 0.35  # seconds of one blocked write
_ERASE = "\r\x1b[K"


def columns(descriptor: int = 2) -> int:
    """The width of a terminal; 80 for anything else, so that redirected output always has one shape."""
    try:
        return os.get_terminal_size(descriptor).columns or 80
    except OSError:
        return 80


class Screen:
    def __init__(self) -> None:
        self._stream = sys.stderr
        self.is_terminal = bool(self._stream and self._stream.isatty()) and os.environ.get("TERM") != "dumb"
        self._queue: deque[str] = deque(maxlen=20_000)
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None
        self._writing_since: float | None = None
        self._status = ""
        self._frozen = False

    def line(self, text: str) -> None:
        """A line that stays, above the status line."""
        self.write(f"{_ERASE if self._status else ''}{text}\n{self._status}")

    def status(self, text: str) -> None:
        """One line that replaces the last. Only a terminal gets it."""
        if self.is_terminal and (text or self._status):
            self._status = cut(text, columns() - 1)
            self.write(_ERASE + self._status)

    def write(self, text: str) -> None:
        with self._changed:
            self._queue.append(text)
            self._changed.notify_all()
        if self._thread is None:
            self._thread = threading.Thread(target=self._pump, daemon=True)
            self._thread.start()

    def _pump(self) -> None:
        while True:
            with self._changed:
                self._writing_since = None
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._queue)
                text, self._writing_since = self._queue.popleft(), time.monotonic()
            with contextlib.suppress(OSError, ValueError, AttributeError):
                self._emit(text)

    def _emit(self, text: str) -> None:
        if id(self._stream) != id(sys.__stderr__) or os.name != "posix":
            self._stream.write(text)
            self._stream.flush()
            return
        # Past the stream's own lock, which a blocked thread would still hold when Python exits.
        data = text.encode(self._stream.encoding, "replace")
        while data:
            data = data[os.write(self._stream.fileno(), data) :]

    def flush(self) -> None:
        """Clear the status line, and wait until everything is out; only briefly, if the terminal has frozen."""
        self.status("")
        with self._changed:
            self._changed.wait_for(lambda: not self._queue and self._writing_since is None, 1 if self._frozen else None)

    def require_audience(self) -> None:
        """Raise if whoever started the motion can no longer see it."""
        since = self._writing_since
        if since is not None and time.monotonic() - since > FROZEN_AFTER:
            self._frozen = True
            raise MotionError("the terminal stopped taking output, so nobody may be watching.")
        if sys.platform != "win32" and hasattr(select, "poll"):
            outputs = select.poll()
            for descriptor in (1, 2):
                outputs.register(descriptor, 0)
            for _, event in outputs.poll(0):
                if event & (select.POLLERR | select.POLLHUP):
                    raise Interrupted(signal.SIGHUP if event & select.POLLHUP else signal.SIGPIPE)
