"""The only place where motion starts. Whatever starts in here is at rest when it is left, however it is left."""

from __future__ import annotations

import contextlib
import signal
import threading
from collections.abc import Callable, Sequence
from types import FrameType, TracebackType
from typing import Any

from motionctl.codecs.request import Request
from motionctl.drivers.base import Driver
from motionctl.drivers.model import Action, Plan
from motionctl.errors import Interrupted, MotionctlError, NoReplyError, PortBusyError, PortError

from .guard import Guard, GuardError
from .stopping import POLL, UNCONFIRMED, confirm_rest
from .tracker import Tracker

ENDING_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP") if hasattr(signal, name)
]
ABORT_PATIENCE = 0.3  # seconds of slowing down before an unplanned stop turns hard
_OVERRUN = 0.1  # seconds that a timed run may last beyond its time

Progress = Callable[[Tracker], None]


def is_ours_to_handle(number: int) -> bool:
    """Under nohup, a hang-up is meant to be survived."""
    handler = signal.getsignal(number)
    return handler is not None and not (handler is signal.SIG_IGN and signal.Signals(number).name == "SIGHUP")


class Supervisor:
    def __init__(self, drivers: Sequence[Driver], progress: Progress | None = None) -> None:
        """`progress` is called after each look at the axes. Whatever it raises stops them."""
        self.drivers, self.progress = list(drivers), progress
        self.link = drivers[0].link
        self.tracker: Tracker | None = None
        self.hold_until: float | None = None  # past this time, the guard is left to act
        self._members: list[Driver] = []  # that may be moving on our account
        self._gentle: Sequence[Request] = ()
        self._hard: Sequence[Request] = ()
        self._own_stops: Sequence[Request] = ()  # the action's, which both of those include
        self._guard: Guard | None = None
        self._handlers: dict[int, Any] = {}
        self._stopping = self._left_running = False
        self._outcome = ""  # of the last action, for an error that comes after it
        self._deferred: int | None = None
        self._loans = [driver.borrowed for driver in drivers]

    def __enter__(self) -> Supervisor:
        self._guard = Guard.start(self.link)
        self.link.on_wait = self._feed
        if threading.current_thread() is threading.main_thread():
            for number in ENDING_SIGNALS:
                if is_ours_to_handle(number):
                    self._handlers[number] = signal.signal(number, self._on_signal)
        return self

    def _on_signal(self, number: int, _frame: FrameType | None) -> None:
        if self._stopping:
            self._deferred = self._deferred or number
        else:
            self._stopping = True  # from here on, so that a second signal cannot cut the stop short
            raise Interrupted(number)

    def _feed(self) -> None:
        if self._guard and (self.hold_until is None or self.link.port.now() < self.hold_until):
            self._guard.feed()

    def __exit__(self, kind: object, error: BaseException | None, _traceback: TracebackType | None) -> None:
        self._stopping = True
        try:
            self._wind_up(error)
        finally:
            self.link.on_wait = None
            if self._guard:
                self._guard.close()
            for number, handler in self._handlers.items():
                signal.signal(number, handler)
        if self._deferred and error is None:
            interrupted = Interrupted(self._deferred)
            interrupted.add(self._outcome)
            raise interrupted

    def _wind_up(self, error: BaseException | None) -> None:
        """A stop that fails matters more than whatever led to it. A value that is not put back matters less."""
        moved, notes = bool(self._members), [self._outcome]
        if moved:
            self._abort()
            notes.append("The axis was stopped.")
        if not self._left_running and (moved or [driver.borrowed for driver in self.drivers] != self._loans):
            try:
                self._give_back()
            except MotionctlError:
                notes.append("A borrowed speed is still in place; the next move, stop or set puts it back.")
        if isinstance(error, MotionctlError | Interrupted):
            error.add(" ".join(notes).strip())

    def _abort(self) -> None:
        try:
            try:
                self.stop(ABORT_PATIENCE)
            except (PortBusyError, GuardError):  # each is raised once, and may have cut the first try short
                self.stop(ABORT_PATIENCE)
        except PortError as error:
            error.add(UNCONFIRMED)
            raise

    @property
    def moving(self) -> bool:
        return bool(self._members)

    def start(self, action: Action, max_time: float | None = None) -> Tracker:
        return self._fire(self._arm(action, max_time))

    def _arm(self, action: Action, max_time: float | None) -> Tracker:
        """From here on, the axes are stopped whatever happens."""
        members = [goal.driver for goal in action.goals]
        lead = members[0]
        self.link.require_sole_master()
        self._own_stops = action.stops
        self._gentle = [*lead.group_stop_requests(members, now=False), *action.stops]
        self._hard = [*lead.group_stop_requests(members, now=True), *action.stops]
        for driver in members:  # so that `stop PORT` need not scan for it
            driver.journal.put("moved", f"{driver.vendor} {driver.station}", list(driver.line))
        for goal in action.goals if action.endless else ():
            goal.driver.journal.put("running", goal.driver.key, goal.direction)
        if self._guard:
            self._guard.arm(lead.line, self._hard, [r for driver in members for r in driver.give_back_requests()])
        self._members, self._outcome, self.tracker = members, "", Tracker(action, max_time)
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

    def stop(self, patience: float | None = None) -> None:
        """Slow down and confirm rest. After `patience` seconds the stop turns hard."""
        self.hold_until = None
        confirm_rest(self._members, patience or self._members[0].gentle_stop_time(), self._hard_stops, self._gentle)
        self._at_rest()

    def _hard_stops(self, moving: Sequence[Driver]) -> Sequence[Request]:
        """Not for the members that are at rest already, since a hard stop can disable a motor."""
        if len(moving) == len(self._members):
            return self._hard
        return [*moving[0].group_stop_requests(moving, now=True), *self._own_stops]

    def _at_rest(self) -> None:
        for driver in self._members:
            driver.journal.put("running", driver.key, None)
        self._release()

    def _release(self) -> None:
        self._members, self.tracker = [], None
        if self._guard:
            self._guard.disarm()

    def finish(self) -> None:
        """The action is over and the axes are at rest."""
        self._at_rest()
        self._give_back()

    def _give_back(self) -> None:
        for driver in self.drivers:
            driver.give_back()

    def run(
        self, plan: Plan, *, wait: bool = True, seconds: float | None = None, max_time: float | None = None
    ) -> None:
        """Carry out a plan. An endless action lasts `seconds`. Without `wait`, it is left once it has started."""
        with contextlib.closing(plan):
            for action in plan:
                tracker = self._arm(action, max_time)
                # A timed run ends on time, even if its start or a look at it is still waiting for a reply.
                with self.link.until(seconds and self.link.port.now() + seconds + _OVERRUN):
                    finished = self._follow(self._fire(tracker), wait, seconds)
                    if not (wait or finished):
                        self._left_running, self._outcome = True, "The axis was started, and MAY STILL BE MOVING."
                        self._release()
                        return
                if action.endless:
                    self.stop()
                    tracker.require_ran()
                self._at_rest()
                self._outcome = f"The motion ({action.what}) was completed before this, so do not repeat it."
        self._give_back()

    def _follow(self, tracker: Tracker, wait: bool, seconds: float | None) -> bool:
        """Whether the action finished. Otherwise its time is up, or it has started and is not waited for."""
        end = tracker.began + (seconds or float("inf"))
        while self.link.port.now() < end:
            finished = tracker.poll()
            if self.progress:
                self.progress(tracker)
            if finished or (tracker.started and not wait):
                return finished
            self.link.sleep(min(POLL, end - self.link.port.now()))
        return False
