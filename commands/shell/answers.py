"""Questions on stderr and lines from stdin, for a command that holds a port while it waits."""

from __future__ import annotations

import os
import signal
import sys
import time
from collections.abc import Callable

from motionctl.errors import Interrupted

from .output import clean, wrapped
from .screen import columns
from .session import Session

_POLL = 0.05
_QUIET = 0.25  # seconds without input, after which nothing more of what was typed ahead is expected


def _has_input(wait: float) -> bool:
    if sys.platform == "win32":
        import msvcrt

        time.sleep(wait)
        return not os.isatty(0) or msvcrt.kbhit()
    import select

    return bool(select.select([0], [], [], wait)[0])


def _drop_input() -> None:
    """With a line that was begun."""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
        return
    import termios

    try:
        termios.tcflush(0, termios.TCIFLUSH)
    except termios.error:
        raise Interrupted(signal.SIGHUP) from None


class Answers:
    def __init__(self, session: Session, idle: Callable[[], None]) -> None:
        """`idle` is called many times a second during every wait."""
        self._out, self._idle = session.out, idle
        self._heard = b""
        self.attended = os.isatty(0) and sys.stderr.isatty()

    def say(self, text: str) -> None:
        self._out.note(text)

    def ask(self, question: str, *, afresh: bool = False) -> str:
        if afresh:
            self._out.screen.flush()
            self._discard()
        self._out.screen.write(wrapped(clean(question), columns() - 6) + " ")
        try:
            answer = self.wait(lambda: False) or ""
        except BaseException:
            self._out.screen.write("\n")
            raise
        if not self.attended:
            self._out.screen.write(clean(answer) + "\n")
        return answer

    def _discard(self) -> None:
        self._heard, quiet_since = b"", time.monotonic()
        while time.monotonic() - quiet_since < _QUIET:
            if _has_input(_POLL):
                quiet_since = time.monotonic()
            _drop_input()
            self._idle()

    def wait(self, happened: Callable[[], bool]) -> str | None:
        while not happened():
            if b"\n" not in self._heard and _has_input(_POLL):
                self._read()
            if b"\n" in self._heard:
                line, _, self._heard = self._heard.partition(b"\n")
                return line.decode(sys.stdin.encoding or "utf-8", errors="replace").strip()
            self._idle()
        return None

    def _read(self) -> None:
        try:
            more = os.read(0, 4096)
        except OSError:
            raise Interrupted(getattr(signal, "SIGHUP", signal.SIGTERM)) from None
        if not (more or self._heard):
            raise EOFError
        self._heard += more or b"\n"

    def wants_stop(self) -> bool:
        self._out.screen.require_audience()
        if not (self.attended and _has_input(0)):
            return False
        _drop_input()
        return True
