"""Starts a Python process that outlives this one however it ends, with a pipe each way."""

from __future__ import annotations

import contextlib
import os
import select
import subprocess
import sys
from collections.abc import Sequence
from typing import IO, Any

_STREAMS: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}


def start(module: str, shared: Sequence[int]) -> subprocess.Popen[bytes]:
    """It runs the module's `main`, and inherits `shared`: descriptors, or on Windows handles."""
    isolation = {"-I": sys.flags.isolated, "-E": sys.flags.ignore_environment, "-S": sys.flags.no_site}
    program = f"import sys; sys.path[:] = {sys.path!r}; from {module} import main; main()"
    return _spawn([sys.executable, *(flag for flag, given in isolation.items() if given), "-c", program], shared)


if sys.platform == "win32":
    import _winapi
    import msvcrt

    def _spawn(command: list[str], shared: Sequence[int]) -> subprocess.Popen[bytes]:
        for handle in shared:
            os.set_handle_inheritable(handle, True)
        options = {**_STREAMS, "startupinfo": subprocess.STARTUPINFO(lpAttributeList={"handle_list": list(shared)})}
        # Closing a console ends every process on it, so this one gets a hidden console of its own. With none at all,
        # a virtual environment's launcher would open a window for the real Python.
        apart = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        try:
            # An SSH server ends its session's job as a whole. Not every job lets a process leave.
            with contextlib.suppress(PermissionError):
                leaving = apart | subprocess.CREATE_BREAKAWAY_FROM_JOB
                return subprocess.Popen(command, bufsize=0, creationflags=leaving, **options)
            return subprocess.Popen(command, bufsize=0, creationflags=apart, **options)
        finally:
            for handle in shared:
                os.set_handle_inheritable(handle, False)

    def has_news(pipe: IO[bytes]) -> bool:
        """Whether there is something to read, or the other end is closed."""
        try:
            return bool(_winapi.PeekNamedPipe(msvcrt.get_osfhandle(pipe.fileno()))[0])
        except OSError:
            return True

else:

    def _spawn(command: list[str], shared: Sequence[int]) -> subprocess.Popen[bytes]:
        """Its own session is out of reach of Ctrl-C, a hang-up and a kill of the process group."""
        return subprocess.Popen(command, bufsize=0, pass_fds=shared, start_new_session=True, **_STREAMS)

    def has_news(pipe: IO[bytes]) -> bool:
        return bool(select.select([pipe], [], [], 0)[0])
