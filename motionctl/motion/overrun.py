"""A timed run that lasted longer than it was meant to is a failure, even once it is at rest."""

from __future__ import annotations

from motionctl.errors import MotionError

from .stop import Stop
from .tracker import Tracker

_OVERRUN = 0.25  # seconds by which a stop may be late


def require_on_time(stop: Stop, tracker: Tracker, seconds: float) -> None:
    what = tracker.action.what
    late = (stop.delivered_at or stop.began) - (tracker.began + seconds)
    if late > _OVERRUN:
        raise MotionError(
            f"overrun: {stop.lead} did not answer its stop for {late:.1f} s, so the {what} may have run that long "
            "past its time.",
            f"It is at rest. Check where it is, and the line: motionctl doctor {stop.link.port.quoted}",
        )
    if stop.hard:
        raise MotionError(
            f"overrun: {next(iter(stop.hard))} did not slow down at the end of the {what}, and was stopped hard.",
            "It is at rest. Check where it is.",
        )
