"""Lets motion in any thread see Ctrl-C. Python runs signal handlers in the main thread alone."""

from __future__ import annotations

import contextlib
import signal

count = 0  # of the signals so far that should end every motion
last = int(signal.SIGINT)


def note(number: int) -> None:
    global count, last
    count, last = count + 1, number


def _on_ctrl_c(number: int, _frame: object) -> None:
    note(number)
    raise KeyboardInterrupt


def watch_ctrl_c() -> None:
    """Take the place of Python's own handler, and do as it does. A program's handler is left alone."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        with contextlib.suppress(ValueError):  # this is not the main thread
            signal.signal(signal.SIGINT, _on_ctrl_c)
