"""What a captured motion comes to, worked out as the samples pass and in constant memory."""

from __future__ import annotations

from typing import NamedTuple

from motionctl.drivers.base import Driver
from motionctl.drivers.model import Goal, State
from motionctl.model.values import Number, scaled

from .watcher import Measure, Sample

FEWEST_SAMPLES = 5  # taken in motion, for any figure about it
LOWEST_RATE = 10  # samples a second, for the figures of how a move ends
BASELINE = 0.1  # seconds over which a speed is worked out from positions, and for which a position at rest holds


class Figures(NamedTuple):
    """None stands for what the device cannot tell, or the samples cannot support. Of several moves, the worst."""

    samples: int
    duration: float  # from the first sample to the last
    rate: float | None  # samples a second
    peak_speed: Number | float | None
    speed_unit: str | None
    speed_derived: bool
    peak_current: Number | float | None
    current_unit: str | None
    overshoot: Number | None
    following_error: Number | None
    unit: str | None
    settling_time: float | None
    motion_time: float | None  # from the first start until the last change of position


class _Approach:
    """How one move meets its target."""

    def __init__(self, target: int, direction: int, tolerance: int) -> None:
        self._target, self._direction, self._tolerance = target, direction, tolerance
        self.overshoot = 0
        self.reached_at: float | None = None

    def add(self, state: State, time: float) -> None:
        if state.position is None:
            return
        beyond = (state.position - self._target) * self._direction
        self.overshoot = max(self.overshoot, beyond)
        if self.reached_at is None and (beyond >= -self._tolerance or state.commanded == self._target):
            self.reached_at = time


class Tally:
    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self.samples = 0
        self.changed_at = 0.0  # when the position last changed by more than an encoder flickers
        self.overshoot: int | None = None  # in counts
        self.following_error: int | None = None
        self._settling_time: float | None = None
        self._started_at: float | None = None
        self._in_motion = 0
        self._time_in_motion = 0.0
        self._last: Sample | None = None
        self._anchor: int | None = None
        self._speed: Measure | None = None
        self._current: Measure | None = None
        self._approach: _Approach | None = None

    def starting(self, goal: Goal) -> None:
        """A count of pulses cannot miss its target, so it says nothing of how the motor meets it."""
        self._approach = None
        if self._started_at is None and self._last:
            self._started_at = self._last.elapsed
        if goal.target is not None and goal.direction and self._driver.profile.motion.encoder:
            self._approach = _Approach(goal.target, goal.direction, self._driver.tolerance)

    def add(self, sample: Sample, state: State) -> None:
        time, last, self._last = sample.elapsed, self._last, sample
        self.samples += 1
        if self._has_changed(state):
            self.changed_at = time
            self._in_motion += 1
            self._time_in_motion += time - last.elapsed if last else 0.0
        self._speed = _greater(self._speed, sample.speed)
        self._current = _greater(self._current, sample.current)
        if state.commanded is not None and state.position is not None and self._driver.profile.motion.encoder:
            self.following_error = max(self.following_error or 0, abs(state.commanded - state.position))
        if approach := self._approach:
            approach.add(state, time)
            if approach.reached_at is not None:
                self.overshoot = max(self.overshoot or 0, approach.overshoot)
                self._settling_time = max(self._settling_time or 0.0, self.changed_at - approach.reached_at)

    def _has_changed(self, state: State) -> bool:
        driver = self._driver
        if state.position is None:
            return abs(state.values.get(driver.speed_name or "", 0)) > driver.profile.motion.speed_noise
        changed = self._anchor is not None and abs(state.position - self._anchor) > driver.tolerance
        if changed or self._anchor is None:
            self._anchor = state.position
        return changed

    @property
    def is_dense(self) -> bool:
        return self._in_motion >= max(FEWEST_SAMPLES, LOWEST_RATE * self._time_in_motion)

    def figures(self) -> Figures:
        last, enough, dense = self._last, self._in_motion >= FEWEST_SAMPLES, self.is_dense
        duration = last.elapsed if last else 0.0
        derived = bool(last and last.speed_derived)
        speed = self._speed if enough and (not derived or self._time_in_motion >= 2 * BASELINE) else None
        current = self._current if enough else None
        return Figures(
            samples=self.samples,
            duration=round(duration, 3),
            rate=round((self.samples - 1) / duration, 1) if duration else None,
            peak_speed=speed.value if speed else None,
            speed_unit=speed.unit if speed else None,
            speed_derived=derived,
            peak_current=current.value if current else None,
            current_unit=current.unit if current else None,
            overshoot=self._distance(self.overshoot) if dense else None,
            following_error=self._distance(self.following_error) if enough else None,
            unit=last.status.unit if last and last.status else None,
            settling_time=round(self._settling_time, 2) if dense and self._settling_time is not None else None,
            motion_time=round(self.changed_at - (self._started_at or 0.0), 2) if enough else None,
        )

    def _distance(self, counts: int | None) -> Number | None:
        return None if counts is None else scaled(self._driver.position_quantity(), counts)


def _greater(peak: Measure | None, measure: Measure | None) -> Measure | None:
    """Whichever way it points."""
    if measure is None or (peak and abs(float(measure.value)) <= float(peak.value)):
        return peak
    return Measure(-measure.value, measure.unit) if measure.value < 0 else measure
