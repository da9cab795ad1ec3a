"""The only place where motion starts. Whatever starts in here is at rest when it is left, however it is left."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from types import TracebackType

from motionctl.drivers.base import Driver
from motionctl.drivers.contract import OwnTimeout
from motionctl.drivers.model import Action, Plan, Watchdog
from motionctl.errors import DeviceError, Interrupted, MotionctlError, NoReplyError, PortError
from motionctl.model.notes import MOVED, RUNNING

from .custody import Custody, with_cause
from .edges import Edge, Edges, stopped_at
from .guard import Charge
from .overrun import require_on_time
from .sampling import Sampler
from .signals import SignalTrap
from .stop import Stop
from .stopping import ABORT_PATIENCE, POLL, abort, run_together
from .tracker import Tracker

_START_TIME = 0.1  # seconds that a timed run allows for its start frame
_LONGEST_SPARED = 0.85  # seconds of ramp that an abort waits for, and still has the axis at rest within one
_GROUP_SILENCE = 0.3  # seconds that a member of a group may be silent before its partners are stopped

Progress = Callable[[Tracker], None]


class Supervisor:
    def __init__(
        self,
        drivers: Sequence[Driver],
        custody: Custody,
        progress: Progress | None = None,
        sampler: Sampler | None = None,
    ) -> None:
        """`progress` is called after each look at the axes. Whatever it raises stops them."""
        self.drivers, self.progress = list(drivers), progress
        self.link = drivers[0].link
        self.tracker: Tracker | None = None
        self.hold_until: float | None = None  # past this time, the guard is left to act
        self._custody, self._sampler = custody, sampler
        self._while_stopping = sampler.between_stop_frames if sampler else None
        self._charge: Charge | None = None  # what may be moving on our account
        self._edges: Edges | None = None
        self._edge_met: Edge | None = None
        self._failed_stop: MotionctlError | None = None
        self._left_running = False
        self._watchdogs: dict[Driver, Watchdog] = {}
        self._signals = SignalTrap()
        self._exit = contextlib.ExitStack()
        self._outcome = ""  # of the last action, for an error that comes after it
        self._loans = [driver.borrowed for driver in drivers]

    def __enter__(self) -> Supervisor:
        with contextlib.ExitStack() as stack:
            stack.enter_context(self._custody.busy)
            self._custody.start_guard()
            stack.enter_context(self._signals)
            for driver in self.drivers:
                stack.enter_context(driver.notes.in_hand())
            stack.callback(self._custody.end_guard)
            stack.enter_context(self.link.calling(self._on_wait))
            self._exit = stack.pop_all()
        return self

    def _on_wait(self) -> None:
        self._signals.check()
        if self._custody.closing and not self._signals.holding:
            self._signals.holding = True
            raise PortError(f"{self.link.port.name} was closed by another thread.")
        if self.hold_until is None or self.link.port.now() < self.hold_until:
            self._custody.feed_guard()

    def __exit__(self, kind: object, error: BaseException | None, _traceback: TracebackType | None) -> None:
        self._signals.holding = True
        with self._exit:
            self._wind_up(error)
        if self._signals.held and error is None:
            interrupted = Interrupted(self._signals.held)
            interrupted.add(self._outcome)
            raise interrupted

    def _wind_up(self, error: BaseException | None) -> None:
        """A stop that fails matters more than whatever led to it. A value that is not put back matters less."""
        if self._charge and self._left_running and error is None:
            self._outcome = "The axis was started, and MAY STILL BE MOVING."
            for driver in self._charge.members:
                driver.notes.let_go()
            self._custody.leave_running(self._charge)
            self._custody.disarm()
            return
        moved, notes = self.moving, [self._outcome]
        if moved:
            stop = self._new_stop(self._abort_patience())
            abort([stop], self._while_stopping)
            if stop.error:
                self._custody.disarm()  # it could do no more
                self._stop_feeding()  # so that the device's own time-out can
                raise with_cause(stop.error, error) from error
            self._at_rest()
            notes.append("The axis was stopped hard." if stop.hard else "The axis was stopped.")
        if moved or [driver.borrowed for driver in self.drivers] != self._loans:
            try:
                self._give_back()
            except MotionctlError:
                notes.append("A borrowed speed is still in place; the next move, stop or set puts it back.")
        if isinstance(error, MotionctlError | Interrupted):
            error.add(" ".join(notes).strip())

    @property
    def moving(self) -> bool:
        return self._charge is not None

    # Starting

    def start(self, action: Action, max_time: float | None = None) -> Tracker:
        return self._fire(self._arm(action, max_time, wait=True))

    def _arm(self, action: Action, max_time: float | None, *, wait: bool) -> Tracker:
        """From here on, the axes are stopped whatever happens."""
        members = [goal.driver for goal in action.goals]
        self.link.require_sole_master()
        self._edges, self._edge_met = Edges(action, watched=wait), None
        for driver in members:
            driver.prepare_stop()
            if reason := driver.why_unstoppable():
                raise DeviceError(f"{driver} was not started, since it could not be stopped again.", reason)
            driver.journal.put(MOVED, f"{driver.vendor} {driver.station}", driver.line)
        for goal in action.goals:
            if action.endless:
                goal.driver.notes.put(RUNNING, goal.direction)
            goal.driver.notes.departing(goal, watched=wait)
        watchdogs = {driver: driver.watchdog() for driver in members if wait and isinstance(driver, OwnTimeout)}
        charge = Charge(members, action.stops)
        self._custody.arm(charge)
        self._charge, self._outcome, self.tracker = charge, "", Tracker(action, max_time)
        self._watchdogs = {driver: watchdog for driver, watchdog in watchdogs.items() if watchdog}
        for driver, watchdog in self._watchdogs.items():
            self.link.keep_alive(driver.peer, watchdog.request, watchdog.interval)
        return self.tracker

    def _fire(self, tracker: Tracker) -> Tracker:
        try:
            tracker.action.start()
        except NoReplyError as error:
            if any(leg.goal.before.moving for leg in tracker.legs):  # so motion would prove nothing
                error.add("Whether it took the command is unknown.")
                raise
        else:
            tracker.acknowledged = True
        tracker.restart_clock()
        return tracker

    # Stopping

    def _abort_patience(self) -> float:
        assert self._charge
        spared = max(driver.spared_ramp_time() for driver in self._charge.members)
        return max(spared, ABORT_PATIENCE) if spared <= _LONGEST_SPARED else ABORT_PATIENCE

    def _new_stop(self, patience: float | None) -> Stop:
        assert self._charge
        self.hold_until = None
        return Stop(self._charge.members, patience=patience, extra=self._charge.extra)

    def stop(self, patience: float | None = None) -> Stop:
        """Slow down and confirm rest. After `patience` seconds the stop turns hard; without, it takes its ramp."""
        stop = self._new_stop(patience)
        run_together([stop], self._while_stopping)
        if stop.error:
            self._custody.disarm()
            self._stop_feeding()
            self._charge = self.tracker = None  # another try on the way out could do no more
            self._failed_stop = stop.error
            raise stop.error
        self._at_rest()
        return stop

    def _at_rest(self) -> None:
        if self._charge is None:
            return
        members, watchdogs = self._charge.members, self._watchdogs
        self._charge = self.tracker = None
        self._custody.at_rest(members)
        self._stop_feeding()
        for driver in members:
            driver.notes.strike(RUNNING)
        for driver, watchdog in watchdogs.items():
            if watchdog.release:
                with contextlib.suppress(MotionctlError):  # then the time-out runs out on an axis at rest
                    driver.exchange(watchdog.release)

    def _stop_feeding(self) -> None:
        for driver in self._watchdogs:
            self.link.end_keep_alive(driver.peer)
        self._watchdogs = {}

    def finish(self) -> None:
        """The action is over. It raises if the axes are not at rest, so that no caller carries on."""
        if self._failed_stop:
            raise self._failed_stop
        self._at_rest()
        self._give_back()

    def _give_back(self) -> None:
        for driver in self.drivers:
            driver.give_back()

    # A whole plan

    def run(
        self, plan: Plan, *, wait: bool = True, seconds: float | None = None, max_time: float | None = None
    ) -> None:
        """Carry out a plan. An endless action lasts `seconds`. Without `wait`, it is left once it has started."""
        with contextlib.closing(plan):
            for action in plan:
                tracker = self._arm(action, max_time, wait=wait)
                if self._sampler:
                    self._sampler.starting(action.goals)
                armed_at = self.link.port.now()
                with self._timed(armed_at, seconds):
                    self._fire(tracker)
                with self._timed(max(armed_at, self.link.started_at), seconds):  # a busy device starts late
                    finished = self._follow(tracker, wait, seconds)
                    if not (wait or finished):
                        self._left_running = True
                        _warn_of_time_outs(action)
                        return
                self._stop_at_edge()
                if action.endless:
                    stop = self.stop()
                    tracker.require_ran()
                    require_on_time(stop, tracker, seconds or 0.0)
                self._at_rest()
                self._outcome = f"The motion ({action.what}) was completed before this, so do not repeat it."
        self._give_back()

    def _timed(self, since: float, seconds: float | None) -> contextlib.AbstractContextManager[None]:
        """A timed run ends on time, even if its start or a look at it is still waiting for a reply."""
        return self.link.until(since + seconds + _START_TIME if seconds else None)

    def _follow(self, tracker: Tracker, wait: bool, seconds: float | None) -> bool:
        """Whether the action finished. Otherwise it is out of time or travel, or has started and is not waited for."""
        end = tracker.began + (seconds or float("inf"))
        while self.link.port.now() < end:
            finished = self._look(tracker)
            if self._edge_met:
                return False
            if self.progress:
                self.progress(tracker)
            if finished or (tracker.started and not wait):
                return finished
            self._until_next_look(end)
        return False

    def _until_next_look(self, end: float) -> None:
        if self._sampler is None:
            self.link.sleep(min(POLL, end - self.link.port.now()))
            return
        assert self._edges
        with self.link.until(self._edges.stop_at):
            self._sampler.between_looks(min(end, self._edges.stop_at or end))

    def pause(self, seconds: float) -> None:
        """Between two motions."""
        end = self.link.port.now() + seconds
        while self._sampler and self.link.port.now() < end:
            self._sampler.look()
            self._sampler.between_looks(end)
        self.link.sleep(end - self.link.port.now())

    def look(self, tracker: Tracker) -> bool:
        """Whether the action has finished. A run that comes to the edge of its travel is stopped, and that raises."""
        finished = self._look(tracker)
        self._stop_at_edge()
        return finished

    def _look(self, tracker: Tracker) -> bool:
        assert self._edges
        edges, finished, asked_at = self._edges, False, self.link.port.now()
        if not edges.due(asked_at):
            with self.link.until(edges.stop_at):
                finished = self._poll(tracker)
                self._sample(tracker, asked_at)
                edges.seen([leg.goal for leg in tracker.legs], [leg.state for leg in tracker.legs], asked_at)
        self._edge_met = None if finished else edges.due(self.link.port.now())
        return finished

    def _stop_at_edge(self) -> None:
        if self._edge_met:
            self.stop()
            self._give_back()
            if not self._edge_met.is_aim:
                raise stopped_at(self._edge_met)

    def _sample(self, tracker: Tracker, asked_at: float) -> None:
        for leg in tracker.legs:
            if self._sampler and leg.goal.driver is self._sampler.driver:
                self._sampler.looked(leg.state, asked_at)

    def _poll(self, tracker: Tracker) -> bool:
        """A group's axes belong together, so a silent one is given less time than an axis alone."""
        if len({leg.goal.driver.station for leg in tracker.legs}) == 1:
            return tracker.poll()
        give_up = self.link.port.now() + _GROUP_SILENCE
        while True:
            try:
                with self.link.brisk():
                    return tracker.poll()
            except NoReplyError:
                if self.link.port.now() > give_up:
                    raise


def _warn_of_time_outs(action: Action) -> None:
    for goal in action.goals:
        if reason := goal.driver.why_not_left_running():
            goal.driver.notify(f"Warning: {reason}")
