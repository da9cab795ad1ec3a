"""Records an axis while it moves under supervision, from before the start until rest."""

from __future__ import annotations

import contextlib
from collections import deque
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta

from motionctl.control.device import Device, Status
from motionctl.drivers.model import Goal, State
from motionctl.errors import MotionctlError
from motionctl.motion.sampling import Sampler

from .figures import BASELINE, Figures, Tally
from .watcher import Sample, measured, usual_name

_LONGEST_SETTLING = 2.0  # seconds that rest is waited for
_MOST_TARGETS = 2


class Capture:
    """Get one from `motionctl.capture`."""

    def __init__(self, device: Device, on_sample: Callable[[Sample], None] | None = None) -> None:
        self.device, self._on_sample = device, on_sample
        self.tally = Tally(device.driver)
        self.targets: list[int] = []  # the last ones, in counts
        self._name = usual_name(device.driver)
        self._first: tuple[float, datetime] | None = None
        self._last: Sample | None = None
        self._recent: deque[Sample] = deque()
        self._settled = True

    def starting(self, goal: Goal) -> None:
        self.tally.starting(goal)
        if goal.target is not None:
            self.targets = [*self.targets, goal.target][-_MOST_TARGETS:]

    def add(self, state: State, time: float) -> None:
        driver = self.device.driver
        if self._first is None:
            self._first = time, datetime.now().astimezone()
        began, started = self._first
        elapsed = time - began
        bare = Sample(self._name, started + timedelta(seconds=elapsed), elapsed, station=driver.station)
        self._last = measured(bare._replace(axis=driver.axis), driver, Status.of(driver, state), self._earlier(elapsed))
        self._recent.append(self._last)
        self.tally.add(self._last, state)
        if self._on_sample:
            self._on_sample(self._last)

    def _earlier(self, elapsed: float) -> Sample | None:
        """The one to derive a speed from. Between two neighbours, the jitter of their times would pass for peaks."""
        recent, latest = self._recent, elapsed - BASELINE
        while len(recent) > 1 and recent[1].elapsed <= latest:
            recent.popleft()
        if not recent:
            return None
        return recent[0]._replace(elapsed=min(recent[0].elapsed, latest))  # before the first, it stood there

    def await_rest(self, sampler: Sampler) -> None:
        """A servo may report the end of its move while it is still settling."""
        if self._last is None:
            return
        give_up = self._last.elapsed + _LONGEST_SETTLING
        sampler.look()
        sampler.take()
        while self._last.elapsed - self.tally.changed_at < BASELINE and self._last.elapsed < give_up:
            sampler.take()
        self._settled = self._last.elapsed < give_up

    def figures(self) -> Figures:
        figures = self.tally.figures()
        return figures if self._settled else figures._replace(settling_time=None)


@contextlib.contextmanager
def capture(device: Device, on_sample: Callable[[Sample], None] | None = None) -> Iterator[Capture]:
    """Sample whatever motion this device waits for in the block.

    `on_sample` is called while the axis moves and while it is being stopped, so it must not wait. What it raises is
    raised once the block has ended.
    """
    failures: list[Exception] = []

    def pass_on(sample: Sample) -> None:
        try:
            if on_sample and not failures:
                on_sample(sample)
        except Exception as error:
            failures.append(error)

    recording = Capture(device, pass_on)
    sampler = device.sampler = Sampler(device.driver, recording)
    link = device.driver.link
    try:
        yield recording
    except BaseException:
        if recording.tally.samples and not link.displaced:  # where it came to rest, and with which alarm
            with contextlib.suppress(MotionctlError), link.brisk():
                sampler.look()
                sampler.take()
        raise
    finally:
        device.sampler = None
    try:
        recording.await_rest(sampler)
    except MotionctlError as error:
        error.add("The motion was completed before this, so do not repeat it.")
        raise
    if failures:
        raise failures[0]
