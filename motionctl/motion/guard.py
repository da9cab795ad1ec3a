"""A second process that holds the stop frames, and sends them if motionctl dies or freezes.

It shares the port's descriptor and its lock. Its orders come down a pipe, a line each: the frames to hold, an
empty object to stand down, or a bare newline as a sign of life.
"""

from __future__ import annotations

import contextlib
import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence

from motionctl.codecs.request import Request
from motionctl.errors import MotionError
from motionctl.link.link import Link
from motionctl.link.port import Handover
from motionctl.model.line import Line

_FEED_INTERVAL = 0.08


class GuardError(MotionError):
    """The guard has stepped in, or is not there to."""


class Guard:
    def __init__(self, link: Link, handover: Handover) -> None:
        self._link, self._handover = link, handover
        self._fed = 0.0
        self._armed = False
        shared = [fd for fd in (handover.descriptor, link.lock.descriptor if link.lock else None) if fd is not None]
        program = f"import sys; sys.path[:] = {sys.path!r}; from motionctl.motion.guard_process import main; main()"
        self._process = subprocess.Popen(
            [sys.executable, "-c", program],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            pass_fds=shared if os.name == "posix" else (),
            start_new_session=True,  # out of reach of Ctrl-C, a hang-up and a kill of the process group
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    @classmethod
    def start(cls, link: Link) -> Guard | None:
        handover = link.port.handover()
        try:
            return None if handover is None else cls(link, handover)
        except OSError as error:
            raise GuardError(f"the guard process cannot start ({error.strerror}), so nothing was moved.") from None

    def arm(self, line: Line, stops: Sequence[Request], restores: Sequence[Request]) -> None:
        """Returns once the guard has the frames."""

        def timed(requests: Sequence[Request]) -> list[tuple[str, float]]:
            return [(r.frame.hex(), line.wire_time(len(r.frame) + r.reply_size)) for r in requests]

        orders = {"port": self._link.port.name, "line": line, "handover": self._handover}
        self._tell(json.dumps({**orders, "stops": timed(stops), "restores": timed(restores)}))
        assert self._process.stdout
        if not self._process.stdout.read(1):
            raise GuardError("the guard process is not running, so nothing was moved.")
        self._armed = True

    def disarm(self) -> None:
        if self._armed:
            self._armed = False
            self._tell("{}")

    def feed(self) -> None:
        """Show that this process is alive. Raises if the guard has stepped in or is gone."""
        if self._armed and time.monotonic() - self._fed > _FEED_INTERVAL and not self._tell(""):
            self._armed = False
            self.close()
            raise GuardError("motionctl was held up or lost its guard process, so the motion was stopped.")

    def _tell(self, text: str) -> bool:
        assert self._process.stdin
        self._fed = time.monotonic()
        try:
            self._process.stdin.write(text.encode() + b"\n")
        except (OSError, ValueError):
            return False
        return True

    def close(self) -> None:
        """If it is still armed, it sends its frames first."""
        assert self._process.stdin and self._process.stdout
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        try:
            self._process.wait(5)
        except subprocess.TimeoutExpired:
            self._process.kill()
        self._process.stdout.close()
