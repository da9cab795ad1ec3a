"""Keys as they are pressed, without Enter."""

from __future__ import annotations

import contextlib
import os
import re
import sys
import time
from collections.abc import Callable, Iterator

from motionctl.errors import Interrupted


def has_keyboard() -> bool:
    """A job in the background would be suspended for touching the terminal."""
    try:
        return sys.stdin.isatty() and (sys.platform == "win32" or os.tcgetpgrp(0) == os.getpgrp())
    except OSError:
        return False


@contextlib.contextmanager
def keyboard() -> Iterator[Callable[[float], str]]:
    """Gives a function that waits briefly for keys. Whatever was typed before is thrown away."""
    if sys.platform == "win32":
        import msvcrt

        def read_console(wait: float) -> str:
            time.sleep(wait)
            text = ""
            while msvcrt.kbhit():
                text += msvcrt.getwch()
            return re.sub(
                "[\x00\xe0](.)", lambda key: "\x1b[" + dict(zip("HPMK", "ABCD", strict=True)).get(key[1], "~"), text
            )

        read_console(0)
        yield read_console
        return
    import select
    import signal
    import termios

    def read(wait: float) -> str:
        data = b""
        while len(data) < 65536 and select.select([0], [], [], 0 if data else wait)[0]:
            try:
                more = os.read(0, 4096)
            except OSError:
                more = b""
            if not more:
                raise Interrupted(signal.SIGHUP)
            data += more
        return data.decode(errors="replace")

    before, raw = termios.tcgetattr(0), termios.tcgetattr(0)
    raw[0] &= ~termios.IXON  # Ctrl-S would freeze the panel
    raw[3] &= ~(termios.ICANON | termios.ECHO)
    raw[6][termios.VMIN], raw[6][termios.VTIME] = 1, 0
    try:
        termios.tcsetattr(0, termios.TCSANOW, raw)
        termios.tcflush(0, termios.TCIFLUSH)
        yield read
    finally:
        with contextlib.suppress(termios.error):  # without waiting for output, which may be stuck
            termios.tcsetattr(0, termios.TCSANOW, before)
            termios.tcflush(0, termios.TCIFLUSH)
