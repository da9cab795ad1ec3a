"""Judges a started action by the devices' own state: arrived, under way, or gone wrong."""

from __future__ import annotations

from functools import cached_property

from motionctl.drivers.model import Action, Goal, State
from motionctl.errors import MotionctlError, MotionError, NoReplyError

GRACE = 0.5  # seconds that an axis may rest before that means anything
STALL_TIME = 2.0
_JITTER = 100  # counts that a slow axis may cover in a jump


class _Leg:
    def __init__(self, goal: Goal) -> None:
        self.goal, self.state = goal, goal.before
        self.started = self.finished = self.progressed = False
        self.moving_at = self.progress_at = self.asked_at = 0.0
        self.under_way_at: float | None = None  # when it was first seen away from its start
        self.mark: int | None = None  # the position at which it last made progress

    # Asked only of an axis that seems to get nowhere, so that an ordinary move costs no more reads.
    @cached_property
    def ramp_time(self) -> float:
        return self.goal.driver.ramp_time(self.goal)

    @cached_property
    def stall_time(self) -> float:
        driver = self.goal.driver
        return STALL_TIME + 2 * (driver.tolerance + 1) * driver.count_time(self.goal)


class Tracker:
    def __init__(self, action: Action, max_time: float | None) -> None:
        self.action = action
        self.acknowledged = False  # without a reply to the start frame, only motion shows that it arrived
        self._now = action.goals[0].driver.link.port.now
        self._staleness = action.goals[0].driver.link.port.staleness  # of what a gateway reports
        self._max_time = max_time or action.max_time
        self.legs = [_Leg(goal) for goal in action.goals]
        self.restart_clock()

    def restart_clock(self) -> None:
        self.began = self._now()
        for leg in self.legs:
            leg.moving_at = leg.progress_at = self.began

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

    def require_ran(self) -> None:
        """After an endless action has been stopped as planned: each axis must have run until then."""
        for leg in self.legs:
            driver = leg.goal.driver
            if leg.started and not leg.state.moving:
                raise self._ended_early(leg)
            if leg.progressed or driver.has_moved(leg.goal.before, driver.state()):
                continue
            if not leg.started:
                raise self._ended_early(leg)
            if (ran := leg.moving_at - self.began) <= GRACE:
                continue
            if ran > GRACE + leg.ramp_time + leg.stall_time - STALL_TIME:
                raise self._stalled(leg)
            driver.notify(f"Warning: {driver} was not seen to move. The time may be too short for its ramp or speed.")

    def _look(self, leg: _Leg) -> None:
        goal, driver, last = leg.goal, leg.goal.driver, leg.state
        asked = self._now()
        leg.state = state = driver.state()
        now, moved = self._now(), driver.has_moved(goal.before, state)
        leg.started = leg.started or state.moving or moved
        if alarm := driver.fault(state):
            raise driver.alarm_error(alarm)
        if self._restarted(leg, last, now):
            raise MotionError(
                f"{driver} seems to have restarted during {self.action.what}, so its position means nothing.",
                "Check its supply, and home it again.",
            )
        if error := driver.off_course(goal, state):
            raise error
        leg.asked_at = asked
        if moved and not leg.under_way_at:
            leg.under_way_at = now
        waited = now - leg.moving_at > GRACE + self._staleness
        if state.moving:
            leg.moving_at = now
            at_target = goal.target is not None and driver.arrived(state, goal.target)
            if state.blocked(goal.direction) and not at_target:
                raise self._ended_early(leg)
            if goal.may_pause or self._advanced(leg, now):
                leg.progress_at, leg.progressed = now, True
            elif (goal.target is not None or self.action.endless) and self._is_overdue(leg, now):
                raise self._stalled(leg)
        elif self._is_done(leg, waited):
            leg.finished = True
        elif waited or (leg.started and state.blocked(goal.direction)):
            raise self._ended_early(leg)

    def _restarted(self, leg: _Leg, last: State, now: float) -> bool:
        """A restart zeroes the position, which would pass for arrival if the target is zero."""
        goal, state = leg.goal, leg.state
        if goal.done or state.moving or state.position != 0:
            return False
        if goal.before.homed and state.homed is False:
            return True
        if leg.under_way_at is None or leg.asked_at <= leg.under_way_at or state.blocked(goal.direction):
            return False
        # Distance grows with the cube of time at most, which is an S-curve. Twice that allows for jitter.
        growth = ((now + self._staleness - leg.under_way_at) / (leg.asked_at - leg.under_way_at)) ** 3 - 1
        travelled = abs((last.position or 0) - (goal.before.position or 0))
        return last.moving and abs(last.position or 0) > 2 * growth * travelled + _JITTER

    def _advanced(self, leg: _Leg, now: float) -> bool:
        """Noise is no progress: not a speed that a motor shows at rest, nor an encoder's flicker."""
        position, target, driver = leg.state.position, leg.goal.target, leg.goal.driver
        if position is None:
            return abs(leg.state.values.get(driver.speed_name or "", 0)) > driver.profile.motion.speed_noise
        if leg.mark is None:
            leg.mark = position
            return target is not None or driver.has_moved(leg.goal.before, leg.state)
        if target is None:
            advanced = abs(position - leg.mark) > driver.tolerance
        else:
            gained = abs(target - leg.mark) - abs(target - position)
            turning_round = gained < 0 and leg.goal.before.moving and now - self.began < leg.ramp_time + GRACE
            advanced = gained > 0 or turning_round
        if advanced:
            leg.mark = position
        return advanced

    def _is_overdue(self, leg: _Leg, now: float) -> bool:
        if now - leg.progress_at <= STALL_TIME:
            return False
        return now - max(leg.progress_at, self.began + leg.ramp_time) > leg.stall_time

    def _is_done(self, leg: _Leg, waited: bool) -> bool:
        goal, state = leg.goal, leg.state
        if self.action.endless:
            return False
        if goal.done is None:
            # A step within the tolerance looks like arrival before it has begun.
            settled = leg.started or not goal.direction or (waited and self.acknowledged)
            return settled and goal.target is not None and goal.driver.arrived(state, goal.target)
        arrived_home = leg.moving_at > self.began and state.position == 0
        if self._now() - leg.moving_at < self._staleness and not arrived_home:
            return False  # the flags and the position may be of different ages
        # "Homed" may be left from last time. With no motion seen, only an acknowledged start counts.
        unseen_but_sure = waited and self.acknowledged and not goal.driver.why_at_rest(state)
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
        if not (self.acknowledged or leg.started):
            return NoReplyError(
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
