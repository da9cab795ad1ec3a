"""One stop, turn by turn: its frames go first, and again before each look, until the looks confirm rest.

Every read is one short try, so none can hold the next frames back.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from motionctl.codecs.request import Request
from motionctl.drivers.base import USUAL_RAMP_TIME, Driver
from motionctl.errors import DeviceError, MotionctlError, MotionError, NoReplyError, PortBusyError, PortError
from motionctl.model.notes import RUNNING

from .rest import RestWatch

PERSISTENCE = 3.5  # seconds for which a silent device is sent its stop
UNCONFIRMED = "THE AXIS MAY STILL BE MOVING: the stop was not confirmed. Use the emergency stop."
_REPEAT = 0.05  # seconds after which the frames go again, before the next read
_BLIND_TIME = 2.0  # seconds of silence after which the stop turns hard
_HARD_STOP_TIME = 3.0  # seconds that an axis may run on after a hard stop without slowing
_STANDSTILL = 1.0  # seconds of a steady position that outweigh a flag
_LOOKS_FOR_TASKS = 4  # at rest, after which a read that keeps failing is done without
_DID_NOT_SLOW = "it did not slow down"

Task = Callable[[], object]


class Stop:
    """Stops axes that share their frames: one axis, a group, or a whole controller."""

    def __init__(
        self,
        members: Sequence[Driver],
        *,
        now: bool = False,
        patience: float | None = None,
        extra: Sequence[Request] = (),
        every_axis: bool = False,
        delays: Mapping[Driver, float] | None = None,
    ) -> None:
        """The stop is hard from the start with `now`, or after `patience` seconds. Otherwise it may take its ramp.

        `extra` frames go with the drivers' own. With `every_axis`, the one member stands for its whole device.
        An axis in `delays` is ending its motion by itself, and is only watched for so many seconds.
        """
        self.lead, self.link = members[0], members[0].link
        self.began = self._now()
        self.error: MotionctlError | None = None  # set if rest was not confirmed
        self.stopped: list[Driver] = []
        self.found_moving: set[Driver] = set()
        self.hard: dict[Driver, str] = {}  # each with the reason, unless it was asked for
        self.delivered_at: float | None = None  # when the first frames went that the device is known to have heard
        self._hard_at = None if patience is None else self.began + patience
        self._extra, self._delays = extra, delays or {}
        self._watches = [RestWatch(driver) for driver in members]
        self._ramps: dict[Driver, float] = {}
        self._sent_at = self._due_at = float("-inf")
        self._turns = 0
        self._failure: MotionctlError | None = None
        self._unanswered: dict[Driver, MotionctlError | None] = {}  # why each axis's last look failed
        self._remarks: dict[str, None] = {}
        self._axes_unknown = every_axis and self.lead.profile.axes > 1
        self._tasks: list[Task] = [self._count_axes] if self._axes_unknown else self._tasks_for(members)
        if now:
            self.hard = dict.fromkeys(members, "")

    def _now(self) -> float:
        return self.link.port.now()

    @property
    def done(self) -> bool:
        return not self._watches

    @property
    def is_heard(self) -> bool:
        """Whether the frames have arrived, and nothing has gone unanswered since."""
        return self.delivered_at is not None and self._failure is None

    @property
    def due(self) -> bool:
        return self._now() >= self._due_at

    def turn(self) -> None:
        """Send the frames, do what reading they still need, and look at each axis."""
        with self.link.brisk(), self.link.before_reads(self._repeat_broadcasts):
            if self._turns or self.due:
                self.send()
            self._turns += 1
            for task in list(self._tasks):
                if self._try(task):
                    self._tasks.remove(task)
            for watch in self._watches:
                if self._axes_unknown or not self._try(watch.look):
                    watch.miss()
                    self._unanswered[watch.driver] = self._failure
        self._watches = [watch for watch in self._watches if not self._settles(watch)]
        if self.done:
            self._report()

    # Sending

    def send(self) -> None:
        self._sent_at = self._now()
        self.link.port.restore_line()  # another program may have changed the settings under us
        if self._hard_at is not None and self._sent_at >= self._hard_at:
            for watch in self._watches:
                if not watch.calm_looks:
                    self._turn_hard(watch, "it had to be at rest at once")
        self._send_each(self._requests())
        self._due_at = self._now() + _REPEAT  # from their end, or slow frames would crowd out the reads

    def _repeat_broadcasts(self) -> None:
        """Nothing shows that one arrived, so a slow device's run of reads must not hold back the next."""
        if self.lead.profile.is_modbus and self._now() >= self._due_at + _REPEAT:
            self._send_each([request for request in self._requests() if not request.reply_size])

    def _send_each(self, requests: Sequence[Request]) -> bool:
        """A refused or unanswered stop does not hold back the next. Returns whether all were taken."""
        taken = True
        with self.link.brisk():
            for request in requests:
                if not self._survives(partial(self.lead.exchange, request)):
                    taken = False
                elif request.reply_size:
                    self._note_contact()
        return taken

    def _requests(self) -> list[Request]:
        if self._axes_unknown:
            return self.lead.controller_stop_requests(now=self.lead in self.hard)
        # A hard stop can disable a motor, so only the axes that need it get it.
        drivers = [watch.driver for watch in self._watches if not self._is_delayed(watch.driver)]
        requests: list[Request] = []
        for now in (True, False):
            if alike := [driver for driver in drivers if (driver in self.hard) == now]:
                requests += alike[0].group_stop_requests(alike, now=now)
        return [*requests, *self._extra]

    def _is_delayed(self, driver: Driver) -> bool:
        return driver in self._delays and self._now() < self.began + self._delays[driver]

    def _note_contact(self) -> None:
        if self.delivered_at is None:
            self.delivered_at = self._sent_at

    # Reading

    def _try(self, read: Task) -> bool:
        if self.due:
            self.send()
        attempts = self.link.attempts
        if not self._survives(read):
            return False
        if self.link.attempts > attempts:
            self._note_contact()
        return True

    def _survives(self, exchange: Task) -> bool:
        try:
            exchange()
        except PortBusyError:
            raise
        except (NoReplyError, DeviceError, PortError) as error:
            self._failure = error
            return False
        return True

    def _tasks_for(self, members: Sequence[Driver]) -> list[Task]:
        steps = (self._prepare, self._stop_further, self._learn_ramp)
        return [partial(step, driver) for step in steps for driver in members]

    def _count_axes(self) -> None:
        members = self.lead.all_axes()
        self.hard = dict.fromkeys(members, self.hard[self.lead]) if self.hard else {}
        self._watches, self._axes_unknown = [RestWatch(driver) for driver in members], False
        self._tasks += self._tasks_for(members)

    def _prepare(self, driver: Driver) -> None:
        attempts = self.link.attempts
        driver.prepare_stop()
        if self.link.attempts > attempts:  # what it has read may give better frames
            self._note_contact()
            self.send()
        if reason := driver.why_unstoppable():
            driver.notify(f"Warning: {driver} cannot be stopped: {reason}")

    def _stop_further(self, driver: Driver) -> None:
        if not self._is_delayed(driver) and not self._send_each(driver.further_stops()):
            assert self._failure
            raise self._failure  # so that it is tried again

    def _learn_ramp(self, driver: Driver) -> None:
        if self._hard_at is None and driver not in self.hard:
            self._ramps[driver] = driver.gentle_stop_time()

    # Judging

    def _settles(self, watch: RestWatch) -> bool:
        """Whether nothing more is to be done for this axis, one way or the other."""
        driver = watch.driver
        if watch.has_moved:
            self.found_moving.add(driver)
        if self._is_confirmed(watch):
            self.stopped.append(driver)
            return True
        if watch.silence > PERSISTENCE:
            self._give_up(self._unanswered[driver] or NoReplyError(f"no reply from {driver}."), UNCONFIRMED)
            return True
        if watch.silence > _BLIND_TIME:
            self._turn_hard(watch, "it did not answer")
        if self._is_delayed(driver):
            watch.start_again()
        allowance = self._allowance(watch) + self.link.port.staleness
        has_stood_still = watch.standing > max(_STANDSTILL, allowance) and not watch.calm_looks
        if not (has_stood_still or watch.not_slowing > allowance):
            return False
        if driver not in self.hard:
            self._turn_hard(watch, _DID_NOT_SLOW)
            return False
        if has_stood_still:
            self._remarks[f"{driver} says that it moves, but its position is steady, so it counts as at rest."] = None
            self.stopped.append(driver)
        else:
            why = driver.why_unstoppable() or "It does not slow down, so something other than the bus drives it."
            self._give_up(MotionError(f"{driver} IS STILL MOVING after a stop.", why), "Use the emergency stop.")
        return True

    def _is_confirmed(self, watch: RestWatch) -> bool:
        """A gateway's cache may show a rest from before the motion, unless it has shown the motion since."""
        if not watch.at_rest or (self._tasks and watch.calm_looks < _LOOKS_FOR_TASKS):
            return False
        return watch.has_moved or self._now() - self.began >= self.link.port.staleness

    def _allowance(self, watch: RestWatch) -> float:
        """Seconds for which an axis may show no sign of slowing. Even an S-curve shows one in a third of its time."""
        if watch.driver.why_unstoppable():
            return watch.driver.shortest_ramp_time
        if watch.driver in self.hard:
            return _STANDSTILL if watch.standing else _HARD_STOP_TIME
        ramp = max(watch.driver.shortest_ramp_time, self._ramps.get(watch.driver, USUAL_RAMP_TIME))
        return min(ramp, 0.5 + ramp / 3) if watch.shows_speed else ramp

    def _turn_hard(self, watch: RestWatch, reason: str) -> None:
        if watch.driver not in self.hard:
            self.hard[watch.driver] = reason
            if not self._axes_unknown:
                self._tasks.append(partial(self._stop_further, watch.driver))
            watch.start_again()

    def _give_up(self, error: MotionctlError, advice: str) -> None:
        if self.error is None:
            self.error = error
            error.add(advice)
        elif error.message not in str(self.error):
            self.error.add(f"Also: {error.message}")

    def _report(self) -> None:
        for driver in self.stopped:
            driver.notes.strike(RUNNING)
            if driver in self.hard:
                reason, effect = self.hard[driver], driver.hard_stop_effect()
                named = f"{driver} was stopped hard, as {reason}. " if reason else ""
                self._remarks[f"{named}{effect}".strip()] = None
                if reason == _DID_NOT_SLOW:
                    with contextlib.suppress(MotionctlError), self.link.brisk():
                        self._remarks[driver.why_it_did_not_slow()] = None
        for remark in filter(None, self._remarks):
            self.lead.notify(remark)
