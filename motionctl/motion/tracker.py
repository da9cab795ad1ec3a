"""Judges a started action by the devices' own state: arrived, under way, or gone wrong."""

from __future__ import annotations

from ..drivers.model import Action, Goal, State
from ..errors import MotionctlError, MotionError, NoReplyError

GRACE = 0.5  # seconds that an axis may rest before that means anything
STALL_TIME = 2.0


class _Leg:
    def __init__(self, goal: Goal, now: float) -> None:
        self.goal, self.state = goal, goal.before
        self.started = self.finished = self.progressed = False
        self.moving_at = self.progress_at = now
        self.nearest: int | None = None


class Tracker:
    def __init__(self, action: Action, max_time: float | None, unanswered: NoReplyError | None) -> None:
        """`unanswered` is set if the start frame got no reply, so that only motion shows that it arrived."""
        self.action, self._unanswered = action, unanswered
        self._now = action.goals[0].driver.link.port.now
        self.began = self._now()
        self._max_time = max_time or action.max_time
        self.legs = [_Leg(goal, self.began) for goal in action.goals]

    @property
    def started(self) -> bool:
        return all(leg.started or leg.finished for leg in self.legs)

    def poll(self) -> bool:
        """Look at each axis once. True when all have finished; raises if one cannot."""
        waiting = [leg for leg in self.legs if not leg.finished]
        for leg in waiting:
            self._look(leg)
        waiting = [leg for leg in waiting if not leg.finished]
        if waiting and self._max_time and self._now() - self.began > self._max_time:
            raise MotionError(
                f"time-out: {self.action.what} of {waiting[0].goal.driver} took more than {self._max_time:g} s.",
                "Check the sensor and the speed, or allow longer with --max-time.",
            )
        return not waiting

    def require_running(self) -> None:
        """At the planned end of an endless action, each axis must have run until then."""
        for leg in self.legs:
            self._look(leg)
            if not leg.state.moving:
                raise self._ended_early(leg)
            if not leg.progressed and self._now() - self.began > GRACE:
                raise self._stalled(leg)

    def _look(self, leg: _Leg) -> None:
        goal, driver, last = leg.goal, leg.goal.driver, leg.state
        leg.state = state = driver.state()
        now = self._now()
        leg.started = leg.started or state.moving or driver.has_moved(goal.before, state)
        if alarm := driver.fault(state):
            raise driver.alarm_error(alarm)
        if state.moving:
            leg.moving_at = now
            if state.blocked(goal.direction):
                raise self._ended_early(leg)
            if goal.may_pause or self._advanced(leg, last):
                leg.progress_at, leg.progressed = now, True
            elif now - leg.progress_at > STALL_TIME and (goal.target is not None or self.action.endless):
                raise self._stalled(leg)
        elif self._is_done(leg, waited := now - leg.moving_at > GRACE):
            leg.finished = True
        elif waited or (leg.started and state.blocked(goal.direction)):
            raise self._ended_early(leg)

    def _advanced(self, leg: _Leg, last: State) -> bool:
        state, target, driver = leg.state, leg.goal.target, leg.goal.driver
        if state.position is None:
            return bool(state.values.get(driver.speed_name or ""))
        if target is None:
            return state.position != last.position
        distance = abs(target - state.position)
        nearer = leg.nearest is None or distance < leg.nearest
        leg.nearest = distance if nearer else leg.nearest
        return nearer

    def _is_done(self, leg: _Leg, waited: bool) -> bool:
        goal, state = leg.goal, leg.state
        if self.action.endless:
            return False
        if goal.done is None:
            # A step within the tolerance looks like arrival before it has begun.
            settled = leg.started or not goal.direction or (waited and not self._unanswered)
            return settled and goal.target is not None and goal.driver.arrived(state, goal.target)
        # "Homed" may be left from last time. With no motion seen, only an acknowledged start counts.
        unseen_but_sure = waited and not self._unanswered and not goal.driver.why_at_rest(state)
        return (leg.started or unseen_but_sure) and goal.done(state)

    def _stalled(self, leg: _Leg) -> MotionError:
        driver = leg.goal.driver
        return MotionError(
            f"stall: {driver} is not getting anywhere, at {driver.show_position(leg.state.position)}.",
            "Look for a jam, and check the motor's current and wiring.",
        )

    def _ended_early(self, leg: _Leg) -> MotionctlError:
        goal, state, driver = leg.goal, leg.state, leg.goal.driver
        where = driver.show_position(state.position)
        if state.blocked(goal.direction):
            side = "positive" if goal.direction > 0 else "negative"
            return MotionError(f"limit: {driver} reached its {side} limit at {where}.", "Move the other way.")
        if self._unanswered and not leg.started:
            return type(self._unanswered)(
                f"no reply from {driver} to the start of {self.action.what}, and it has not moved.",
                "The frame was not sent again, in case it acts late. Check the status, then repeat the command.",
            )
        if own := driver.why_at_rest(state):
            return own
        if state.alarm:
            return MotionError(f"{driver} ended {self.action.what}: {state.alarm.name}.", state.alarm.remedy)
        aim = "" if goal.target is None else f", not at {driver.show_position(goal.target)}"
        return MotionError(
            f"{driver} {'stopped' if leg.started else 'did not start, and is'} at {where}{aim}.",
            goal.failure or "A limit, an input or another command may have stopped it.",
        )
