"""Fills the pauses between a supervisor's looks with samples, in a way that cannot hold back a stop."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Protocol

from motionctl.drivers.base import Driver
from motionctl.drivers.model import Goal, State
from motionctl.errors import DeviceError, NoReplyError, PortError

from .stopping import POLL

_BETWEEN_LOOKS = 0.05  # seconds of samples, after which the whole state is judged again
_LONGEST_IN_A_STOP = 0.15  # seconds after which a sample is given up, so that the stop frames go again


class Listener(Protocol):
    """Its methods must neither wait nor fail."""

    def starting(self, goal: Goal) -> None: ...

    def add(self, state: State, time: float) -> None: ...


class Sampler:
    """Samples one axis. A sample is timed at the middle of its reads."""

    def __init__(self, driver: Driver, listener: Listener) -> None:
        self.driver, self._listener = driver, listener
        self._now = driver.link.port.now
        self._names = driver.profile.motion.sampled
        self._whole: State | None = None  # the last look, whose flags the samples in between repeat

    def starting(self, goals: Sequence[Goal]) -> None:
        for goal in goals:
            if goal.driver is self.driver:
                self._whole = goal.before
                self.take()
                self._listener.starting(goal)

    def looked(self, state: State, asked_at: float) -> None:
        """A speed that is worked out from positions needs them all read in the same way, so there this is no sample."""
        self._whole = state
        if self.driver.speed_name or not self._names:
            self._listener.add(state, (asked_at + self._now()) / 2)

    def look(self) -> None:
        asked_at = self._now()
        self.looked(self.driver.state(), asked_at)

    def take(self) -> None:
        """With the fewest reads."""
        if self._whole is None or not self._names:
            self.look()
            return
        asked_at = self._now()
        values = self.driver.read_named(
            "position", spare=[name for name in self._names if name != "position"], quiet=True
        )
        state = self._whole._replace(
            position=values["position"],
            commanded=values.get("command_position"),
            values={**self._whole.values, **values},
        )
        self._listener.add(state, (asked_at + self._now()) / 2)

    def between_looks(self, until: float) -> None:
        """Where a sample costs as much as a look, the next look follows at once."""
        end = min(until, self._now() + _BETWEEN_LOOKS)
        while self._names and self._now() < end:
            self.take()

    def between_stop_frames(self) -> None:
        link, end = self.driver.link, self._now() + POLL
        with (
            link.brisk(),
            link.until(self._now() + _LONGEST_IN_A_STOP),
            contextlib.suppress(NoReplyError, DeviceError, PortError),
        ):
            while self._now() < end:
                self.take()
        link.sleep(end - self._now())
