"""What a keyboard pendant does, apart from the terminal.

A terminal sends no key-up. So a held key is a lease that each repeat renews, and keys that were typed ahead or
held up on the way never become motion.
"""

from __future__ import annotations

from collections.abc import Sequence

from motionctl.errors import DeviceError, MotionError, UsageError
from motionctl.model.values import Value
from motionctl.motion.guard import GuardError
from motionctl.motion.supervisor import Supervisor

from .device import Device, Status

FORWARD, REVERSE, STEP_FORWARD, STEP_REVERSE = "forward", "reverse", "step forward", "step reverse"
FASTER, SLOWER, STEP_SIZE, STOP = "faster", "slower", "step size", "stop"
LEASE = 0.2  # seconds that one key press keeps the axis moving
_PATIENCE = 0.55  # seconds of slowing down; with the lease, the axis is at rest within a second of the last key
_LONGEST_HOLD = 120.0
_FASTEST_REPEAT = 60  # keys a second; more than this is a backlog
_AFTER_BACKLOG = 0.5  # seconds for the rest of a backlog to arrive
_MOTION = {FORWARD: 1, REVERSE: -1, STEP_FORWARD: 1, STEP_REVERSE: -1}


class Pendant:
    def __init__(self, device: Device, supervisor: Supervisor, speed: Value | None = None) -> None:
        self.device, self._supervisor = device, supervisor
        self._driver, self._now = device.driver, device.driver.link.port.now
        self._setup = device.profile.motion.pendant
        self.speeds: list[Value] = self._driver.pendant_speeds()
        self.speed = self.speeds[self._setup.speeds.index(self._setup.speed)]
        if speed is not None:
            self._driver.parse_speed(speed)
            self.speed = self._driver.own_speed(speed)
        self._step = self._setup.steps.index(self._setup.step)
        self.status: Status = device.status()
        self.message = ""
        self.direction = 0  # of the key being held
        self._last_call = self._last_move = self._now()
        self._let_go_for = 0.0  # seconds without a motion key that must pass before one counts again
        self._catching_up = True  # the next keys were typed while something else was going on

    @property
    def step(self) -> str:
        return self._driver.show_position(self._setup.steps[self._step])

    @property
    def busy(self) -> bool:
        return self._supervisor.tracker is not None

    def handle(self, keys: Sequence[str]) -> None:
        """Act on the keys that came since the last call, then look at the axis."""
        now = self._now()
        move = self._live_key(keys, now)
        try:
            self._adjust(keys)
            self._act(move, stop=STOP in keys, now=now)
            self._look()
        except GuardError:
            raise
        except (DeviceError, MotionError, UsageError) as error:
            self.message = f"{error.message} {error.hint}".strip()
            self._let_go_for = LEASE
            self.halt()

    def _live_key(self, keys: Sequence[str], now: float) -> str | None:
        """The motion key that is being pressed right now, if any."""
        moves = [key for key in keys if key in _MOTION]
        elapsed, self._last_call = now - self._last_call, now
        stale, self._catching_up = self._catching_up, False
        if moves:
            self._last_move = now
        elif now - self._last_move > self._let_go_for:
            self._let_go_for = 0.0
        if len(moves) > 3 + elapsed * _FASTEST_REPEAT:
            self._let_go_for = _AFTER_BACKLOG
        elif STOP in keys:
            self._let_go_for = LEASE
        return moves[-1] if moves and not (stale or self._let_go_for or elapsed > 1.0) else None

    def _adjust(self, keys: Sequence[str]) -> None:
        for key in keys:
            if key == STEP_SIZE:
                self._step = (self._step + 1) % len(self._setup.steps)
            elif key == FASTER:
                self.speed = next((speed for speed in self.speeds if _size(speed) > _size(self.speed)), self.speed)
            elif key == SLOWER:
                self.speed = next((s for s in reversed(self.speeds) if _size(s) < _size(self.speed)), self.speed)

    def _act(self, key: str | None, *, stop: bool, now: float) -> None:
        held = _MOTION[key] if key in (FORWARD, REVERSE) else 0
        expired = self.direction and not held and now > (self._supervisor.hold_until or 0)
        if stop and not self.busy and self.status.moving:
            self.device.stop()
        elif stop or expired or (self.busy and held and held != self.direction):
            self.halt()
        elif self.direction and held:
            self._supervisor.hold_until = now + LEASE
        elif key and not self.busy:
            self._start(key)

    def _start(self, key: str) -> None:
        driver, sign = self._driver, "-" if _MOTION[key] < 0 else ""
        held = key in (FORWARD, REVERSE)
        self.message = ""
        if held:
            action = next(driver.run({driver: f"{sign}{self.speed}"}, _LONGEST_HOLD))
            for name, raw in self._setup.borrow.items():
                driver.borrow(name, raw)
        else:
            distance = driver.own_position(self._setup.steps[self._step])
            action = next(driver.move({driver: sign + distance}, relative=True, speed=self.speed))
        self._supervisor.start(action)
        if held:
            self.direction, self._supervisor.hold_until = _MOTION[key], self._now() + LEASE

    def _look(self) -> None:
        tracker = self._supervisor.tracker
        if tracker is None:
            self.status = self.device.status()
            return
        finished = self._supervisor.look(tracker)
        self.status = Status.of(self._driver, tracker.legs[0].state)
        if finished:
            self._supervisor.finish()
            self._catching_up = True

    def halt(self) -> None:
        self.direction = 0
        if self._supervisor.moving:
            self._supervisor.stop(None if self._driver.spared_ramp_time() else _PATIENCE)
        self._supervisor.finish()
        self._catching_up = True


def _size(speed: Value) -> float:
    return float("".join(character for character in str(speed) if character in "0123456789.") or 0)
