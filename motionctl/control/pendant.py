"""What a keyboard pendant does, apart from the terminal.

A terminal sends no key-up. So a held key is a lease that each repeat renews, and keys that were typed ahead or
held up on the way never become motion.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence

from motionctl.drivers.base import Driver
from motionctl.drivers.model import Action, Plan
from motionctl.errors import DeviceError, MotionError, UsageError
from motionctl.model.values import Value
from motionctl.motion.edges import Edge
from motionctl.motion.guard import GuardError
from motionctl.motion.supervisor import Supervisor

from .device import Device, Status

FORWARD, REVERSE, STEP_FORWARD, STEP_REVERSE = "forward", "reverse", "step forward", "step reverse"
FASTER, SLOWER, STEP_SIZE, STOP = "faster", "slower", "step size", "stop"
GO = "go"  # to the target, while it is held
LEASE = 0.2  # seconds that one key press keeps the axis moving
_PATIENCE = 0.55  # seconds of slowing down; with the lease, the axis is at rest within a second of the last key
_LONGEST_HOLD = 120.0
_FASTEST_REPEAT = 60  # keys a second; more than this is a backlog
_AFTER_BACKLOG = 0.5  # seconds for the rest of a backlog to arrive
_MOTION = {FORWARD: 1, REVERSE: -1, STEP_FORWARD: 1, STEP_REVERSE: -1, GO: 0}
_HELD = (FORWARD, REVERSE, GO)
REFUSALS = (DeviceError, MotionError, UsageError)  # shown, and the pendant carries on


def first_speed(driver: Driver) -> Value:
    """A slow one, for a user who has chosen none."""
    setup = driver.profile.motion.pendant
    return driver.pendant_speeds()[setup.speeds.index(setup.speed)]


class Pendant:
    def __init__(self, device: Device, supervisor: Supervisor, speed: Value | None = None) -> None:
        self.device, self._supervisor = device, supervisor
        self._driver, self._now = device.driver, device.driver.link.port.now
        self._setup = device.profile.motion.pendant
        self.speeds: list[Value] = self._driver.pendant_speeds()
        self.speed = self._slow = first_speed(self._driver)
        if speed is not None:
            self._driver.parse_speed(speed)
            self.speed = self._driver.own_speed(speed)
        self._step = self._setup.steps.index(self._setup.step)
        self.status: Status = device.status()
        self.message = ""
        self.target: Callable[[], int] | None = None  # where GO leads, in counts
        self.is_homing = False
        self._held: str | None = None
        self._plan: Plan | None = None  # the rest of a motion that is not a jog
        self._last_call = self._last_move = self._now()
        self._let_go_for = 0.0  # seconds without a motion key that must pass before one counts again
        self._catching_up = True  # the next keys were typed while something else was going on

    @property
    def step(self) -> str:
        return self._driver.show_position(self._setup.steps[self._step])

    @property
    def busy(self) -> bool:
        return self._supervisor.tracker is not None

    @property
    def direction(self) -> int:
        """Of the key being held."""
        return _MOTION[self._held] if self._held else 0

    @property
    def doing(self) -> str:
        tracker = self._supervisor.tracker
        return tracker.action.what if tracker else ""

    def is_idle_for(self, seconds: float) -> bool:
        """Whether the axis is at rest, with no motion key for so long."""
        return not (self.busy or self.status.moving) and self._now() - self._last_move >= seconds

    def handle(self, keys: Sequence[str]) -> None:
        """Act on the keys that came since the last call, then look at the axis."""
        now = self._now()
        move = self._live_key(keys, now)
        with self.showing_refusals():
            self._adjust(keys)
            self._act(move, stop=STOP in keys, now=now)
            self._look()

    @contextlib.contextmanager
    def showing_refusals(self) -> Iterator[None]:
        try:
            yield
        except GuardError:
            raise
        except REFUSALS as error:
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
        held = key if key in _HELD else None
        lease = self._supervisor.hold_until
        expired = lease is not None and not held and now > lease
        if stop:
            self.stop()
        elif expired or (self.busy and held and held != self._held):
            self.halt()
        elif held and lease is not None:
            self._supervisor.hold_until = now + LEASE
        elif key and not self.busy:
            self._start(key)

    def _start(self, key: str) -> None:
        driver, sign = self._driver, "-" if _MOTION[key] < 0 else ""
        self.message = ""
        if key == GO:
            self._plan = self._way_to_target()
            action = next(self._plan, None)
        elif key in _HELD:
            action = self._jog(_MOTION[key], self.speed)
        else:
            distance = driver.own_position(self._setup.steps[self._step])
            action = next(driver.move({driver: sign + distance}, relative=True, speed=self.speed))
        if action is None:
            return
        self._supervisor.start(action)
        if key in _HELD:
            ends_by_itself = self._setup.hop and not action.endless
            self._held, self._supervisor.hold_until = key, None if ends_by_itself else self._now() + LEASE

    def _jog(self, direction: int, speed: Value) -> Action:
        action = next(self._driver.run({self._driver: f"{'-' if direction < 0 else ''}{speed}"}, _LONGEST_HOLD))
        self._shorten_ramp()
        return action

    def _shorten_ramp(self) -> None:
        for name, raw in self._setup.borrow.items():
            self._driver.borrow(name, raw)

    def _way_to_target(self) -> Plan:
        """One slow move. Where no gentle stop ends a move, a jog to near the target, or else the next hop."""
        if self.target is None:
            raise UsageError("there is no point to go to.")
        driver, target, speed = self._driver, self.target(), min(self.speed, self._slow, key=_size)
        state, end = driver.state(), target
        if not driver.arrived(state, target):
            driver.check_target(target, state.position)
            if self._setup.hop and state.position is not None:
                reach = max(1, round(self._setup.hop * (_size(speed) / _size(self._slow)) ** 2))
                if abs(target - state.position) > 2 * self._setup.hop:
                    jog = self._jog(1 if target > state.position else -1, speed)
                    goal = jog.goals[0]._replace(short_of=target)
                    if Edge(goal, goal.direction, target).time_left(goal.before) > 0:
                        yield jog._replace(goals=[goal])
                        return
                end = min(max(target, state.position - reach), state.position + reach)
            for action in driver.move({driver: driver.own_position(end)}, relative=False, speed=speed):
                self._shorten_ramp()
                yield action
        if end == target:
            self.message = f"Arrived at {driver.show_position(driver.state().position)}."
            self.await_release()

    def await_release(self) -> None:
        """A key that is down already does not count."""
        self._last_move, self._let_go_for = self._now(), _AFTER_BACKLOG

    def home(self) -> None:
        """It runs until it is over or stopped, so the user must have agreed."""
        self._plan = self.device.driver_to_change("home").home([self._driver])
        self.message, self.is_homing = "Homing. Space stops it.", True
        self._carry_on()

    def _carry_on(self) -> None:
        """With the next action of the plan, if it has one."""
        if self._plan and (action := next(self._plan, None)):
            self._supervisor.start(action)
            return
        if self.is_homing:
            self.message = "Homed."
        self._plan, self._held, self.is_homing = None, None, False
        self._supervisor.hold_until = None

    def _look(self) -> None:
        tracker = self._supervisor.tracker
        if tracker is None:
            self.status = self.device.status()
            return
        finished = self._supervisor.look(tracker) or not self._supervisor.moving  # stopped short of its target
        self.status = Status.of(self._driver, tracker.legs[0].state)
        if finished:
            self._supervisor.finish()
            self._carry_on()
            self._catching_up = True

    def stop(self) -> None:
        """Whoever started the motion."""
        if self.is_homing:
            self.message = "Homing was stopped."
        if not self.busy and self.status.moving:
            self.status = self.device.stop()
        self.halt()

    def halt(self) -> None:
        """End our own motion. Keys that came in the meantime do not count."""
        self._plan, self._held, self.is_homing = None, None, False
        if self._supervisor.moving:
            self._supervisor.stop(None if self._driver.spared_ramp_time() else _PATIENCE)
        self._supervisor.hold_until = None
        self._supervisor.finish()
        self._catching_up = True


def _size(speed: Value) -> float:
    return float("".join(character for character in str(speed) if character in "0123456789.") or 0)
