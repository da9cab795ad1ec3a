"""Makes a Windows console, or a pipe, behave as the rest of the command line expects."""

from __future__ import annotations

import atexit
import ctypes
import errno
import io
import os
import signal
import stat
import sys
import time
from typing import Any

assert sys.platform == "win32"

import msvcrt  # noqa: E402
from ctypes import wintypes  # noqa: E402

_ESCAPE_SEQUENCES = 0x0001 | 0x0004  # ENABLE_PROCESSED_OUTPUT and ENABLE_VIRTUAL_TERMINAL_PROCESSING
_CTRL_BREAK_EVENT, _CTRL_CLOSE_EVENT = 1, 2
_CLOSING_TIME = 4.5  # seconds; Windows ends the process after 5
_kernel = ctypes.WinDLL("kernel32")


def prepare() -> None:
    _kernel.SetConsoleCtrlHandler(_HANDLER, True)
    for descriptor in (1, 2):
        _turn_on_escape_sequences(descriptor)
    if sys.stdout and stat.S_ISFIFO(os.fstat(1).st_mode):
        pipe = io.BufferedWriter(_Pipe(1, "w", closefd=False))
        sys.stdout = io.TextIOWrapper(pipe, sys.stdout.encoding, sys.stdout.errors)


def _on_console_event(event: int) -> bool:
    """Runs in a thread of its own, and returns whether the event is dealt with."""
    if event == _CTRL_BREAK_EVENT:
        signal.raise_signal(signal.SIGBREAK)
        return True
    if event == _CTRL_CLOSE_EVENT:
        signal.raise_signal(signal.SIGINT)
        time.sleep(_CLOSING_TIME)  # the process is ended as soon as this returns, and has axes to stop first
        return True
    return False


_HANDLER = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)(_on_console_event)


def _turn_on_escape_sequences(descriptor: int) -> None:
    if not os.isatty(descriptor):
        return
    handle, mode = wintypes.HANDLE(msvcrt.get_osfhandle(descriptor)), wintypes.DWORD()
    if not _kernel.GetConsoleMode(handle, ctypes.byref(mode)):  # NUL passes for a terminal
        return
    if _kernel.SetConsoleMode(handle, mode.value | _ESCAPE_SEQUENCES):
        atexit.register(_kernel.SetConsoleMode, handle, mode.value)
    else:
        os.environ["TERM"] = "dumb"


class _Pipe(io.FileIO):
    """Windows reports a pipe that has lost its reader as an invalid argument."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, "Broken pipe") from None
            raise
