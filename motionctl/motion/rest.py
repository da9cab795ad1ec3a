"""Judges an axis that has been told to stop: at rest, slowing down, or running on."""

from __future__ import annotations

from motionctl.drivers.base import Driver
from motionctl.drivers.model import Movement

_FALL = 0.95  # a speed has fallen once it is down to this share
_BASELINE = 0.15  # seconds over which a speed is worked out from positions
_ONE_LOOK = 0.05  # seconds that count for a look that follows a failed one


class _Trend:
    """Whether a speed keeps falling. Once it has begun to, only a new low counts, so noise cannot do so for long."""

    def __init__(self) -> None:
        self._mark = 0.0
        self._falling = False

    def fell_to(self, speed: float) -> bool:
        if speed < self._mark * _FALL:
            self._mark, self._falling = speed, True
            return True
        if not self._falling:
            self._mark = max(self._mark, speed)
        return False


class RestWatch:
    """Its times count only while the device answers, since a deaf one has not had its stop yet."""

    def __init__(self, driver: Driver) -> None:
        self.driver = driver
        self._now = driver.link.port.now
        self.has_moved = False
        self._heard_at = 0.0
        self._silent_since: float | None = None
        self.last: Movement | None = None
        self.calm_looks = 0  # in a row at which it was at rest
        self.not_slowing = 0.0  # seconds since its speed last fell
        self.standing = 0.0  # seconds with a steady position and no speed, though it is said to move
        self._last_step = 0
        self._anchor: tuple[float, int] | None = None
        self._told_speed, self._seen_speed = _Trend(), _Trend()

    @property
    def at_rest(self) -> bool:
        """One look is not enough: a flag can be stuck, and only the next position shows that."""
        return self.calm_looks >= 2

    @property
    def shows_speed(self) -> bool:
        return self.last is not None and (bool(self.last.speed) or self.last.position is not None)

    @property
    def silence(self) -> float:
        """Seconds since the first of the looks that have failed in a row."""
        return 0.0 if self._silent_since is None else self._now() - self._silent_since

    def miss(self) -> None:
        if self._silent_since is None:
            self._silent_since = self._now()

    def start_again(self) -> None:
        self.not_slowing = self.standing = 0.0

    def look(self) -> None:
        movement = self.driver.movement()
        now = self._now()
        elapsed = now - self._heard_at if self.last and self._silent_since is None else _ONE_LOOK
        self._silent_since = None
        step = self._step_to(movement)
        # An encoder at rest flickers to and fro. An axis on its way keeps to one direction.
        travelling = step is not None and abs(step) > self.driver.tolerance and step * self._last_step >= 0
        if movement.moving:
            self.calm_looks, self.has_moved = 0, True
        else:
            self.calm_looks = 1 if travelling else self.calm_looks + 1
        if self._is_slowing(movement, now):
            self.start_again()
        elif step == 0 and not movement.speed:
            self.standing += elapsed
        elif movement.moving or travelling:
            self.not_slowing += self.standing + elapsed
            self.standing = 0.0
        self.last, self._heard_at, self._last_step = movement, now, step or 0

    def _step_to(self, movement: Movement) -> int | None:
        if self.last is None or self.last.position is None or movement.position is None:
            return None
        return movement.position - self.last.position

    def _is_slowing(self, movement: Movement, now: float) -> bool:
        slowing = self._told_speed.fell_to(abs(movement.speed or 0))
        if movement.position is None:
            return slowing
        if self._anchor is None:
            self._anchor = now, movement.position
        since, position = self._anchor
        if now - since >= _BASELINE:
            self._anchor = now, movement.position
            slowing |= self._seen_speed.fell_to(abs(movement.position - position) / (now - since))
        return slowing
