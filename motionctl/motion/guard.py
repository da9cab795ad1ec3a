"""A second process that stops the axes if motionctl dies or freezes.

It shares the port's descriptor and its lock. Its orders come down a pipe, a line each: what to stop, or a bare
newline as a sign of life. It answers orders with +, and sends ! when it steps in.
"""

from __future__ import annotations

import contextlib
import json
import os
import subprocess
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from motionctl.codecs.request import Request
from motionctl.drivers.base import Driver
from motionctl.errors import MotionError
from motionctl.link.link import Link
from motionctl.link.port import Handover
from motionctl.model.notes import BORROWED

from . import detached

_FEED_INTERVAL = 0.08
_LONGEST_STOP = 15  # seconds that a guard that has stepped in is given to finish


class GuardError(MotionError):
    """The guard has stepped in, or is not there to."""


class Charge(NamedTuple):
    """Axes that were started together."""

    members: Sequence[Driver]
    extra: Sequence[Request] = ()  # frames that they need on top of their drivers' stop

    def orders(self) -> dict[str, Any]:
        lead = self.members[0]
        requests = [*lead.group_stop_requests(self.members, now=True), *self.extra]
        return {
            "vendor": lead.vendor,
            "line": lead.line,
            "frames": [(request.frame.hex(), request.reply_size) for request in requests],
            "axes": [(driver.station, driver.axis, driver.notes.export(BORROWED)) for driver in self.members],
        }


class Guard:
    def __init__(self, link: Link, handover: Handover) -> None:
        self._link, self._handover = link, handover
        self._fed = 0.0
        self._watched = False
        shared = [handover.descriptor]
        if link.lock and os.name == "posix":  # a Windows lock belongs to one process
            shared.append(link.lock.descriptor)
        self._process = detached.start("motionctl.motion.guard_process", [one for one in shared if one is not None])
        self.closed = False

    @classmethod
    def start(cls, link: Link) -> Guard | None:
        handover = link.port.handover()
        try:
            return None if handover is None else cls(link, handover)
        except OSError as error:
            raise GuardError(f"the guard process cannot start ({error.strerror}), so nothing was moved.") from None

    def hold(self, charges: Sequence[Charge], *, watched: bool) -> bool:
        """Replace its orders, and say whether it has them. Unless `watched`, it heeds a death but not a freeze."""
        orders = {
            "port": self._link.port.name,
            "handover": self._handover,
            "watched": watched,
            "charges": [charge.orders() for charge in charges],
        }
        assert self._process.stdout
        self._watched = False
        if not (self._tell(json.dumps(orders)) and self._process.stdout.read(1) == b"+"):
            self.close()
            return False
        self._watched = watched
        return True

    def feed(self) -> None:
        """Show that this process is alive. Raises if the guard has stepped in or is gone."""
        if not self._watched or time.monotonic() - self._fed < _FEED_INTERVAL:
            return
        assert self._process.stdout
        if detached.has_news(self._process.stdout) or not self._tell(""):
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
        """It first stops whatever it still holds."""
        assert self._process.stdin and self._process.stdout
        self._watched, self.closed = False, True
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        try:
            self._process.wait(_LONGEST_STOP)
        except subprocess.TimeoutExpired:
            self._process.kill()
        self._process.stdout.close()
