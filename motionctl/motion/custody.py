"""What this process has set moving or switched on one port. If its work ends badly, that motion ends too."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterator, Mapping, Sequence

from motionctl.drivers.base import Driver
from motionctl.errors import DeviceError, Interrupted, MotionctlError, PortBusyError, RefusedError, UsageError
from motionctl.link.link import Link

from .guard import Charge, Guard, GuardError
from .signals import SignalTrap
from .stop import Stop
from .stopping import ABORT_PATIENCE, abort, first_error, put_back


class Custody:
    def __init__(self, link: Link, *, lasting: bool = False) -> None:
        self.link = link
        self.lasting = lasting  # a script or a `with` block is under way, and has not ended well yet
        self.closing = False  # asks a supervisor in another thread to stop
        self.busy = threading.RLock()  # held by a supervisor
        self._running: dict[str, Charge] = {}  # left running, by the driver's key
        self._suspects: dict[str, tuple[Driver, bool]] = {}
        self._switched: dict[str, str] = {}  # each signal with its state
        self._guard: Guard | None = None
        self._forbidden = ""

    # The guard

    def start_guard(self) -> None:
        """Early, so that it gets ready while the motion is prepared."""
        if self._guard is None or self._guard.closed:
            self._guard = Guard.start(self.link)

    def arm(self, charge: Charge) -> None:
        """Returns once the guard would stop these axes if this process died or froze."""
        self._require_allowed()
        self.start_guard()
        if self._guard and not self._guard.hold([charge, *self._standing()], watched=True):
            raise GuardError("the guard process is not running, so nothing was moved.")

    def feed_guard(self) -> None:
        if self._guard:
            self._guard.feed()

    def disarm(self) -> None:
        if self._guard:
            self._guard.hold(self._standing(), watched=False)

    def end_guard(self) -> None:
        """Unless it still has something to hold."""
        if self._guard and not self._standing():
            self._guard.close()
            self._guard = None

    def _standing(self) -> list[Charge]:
        return list(self._running.values()) if self.lasting else []

    # What outlasts a command

    def leave_running(self, charge: Charge) -> None:
        self._running |= {driver.key: Charge([driver], charge.extra) for driver in charge.members}

    @contextlib.contextmanager
    def may_start(self, driver: Driver, *, every_axis: bool = False) -> Iterator[None]:
        """Around a write that nothing supervises, and that can start the axis unless it is refused."""
        self._require_allowed()
        before = dict(self._suspects)
        self._suspects[driver.key] = driver, every_axis
        try:
            yield
        except (RefusedError, UsageError):
            self._suspects = before
            raise

    def at_rest(self, drivers: Sequence[Driver]) -> None:
        for driver in drivers:
            self._running.pop(driver.key, None)
        self.disarm()

    def switched(self, driver: Driver, states: Mapping[str, str]) -> None:
        device = self.link.name(driver.peer)
        self._switched |= {f"{name} of {device}": state for name, state in states.items()}

    def forbid_motion(self, reason: str) -> None:
        """For good. Stops, and writes that start nothing, still pass."""
        self._forbidden = reason

    def _require_allowed(self) -> None:
        if self._forbidden:
            raise DeviceError(f"nothing more is started, since {self._forbidden}.")

    def stop_started(self, error: BaseException | None) -> list[str]:
        """Returns what the user should know. Raises if an axis was not stopped, and then names `error` too."""
        with SignalTrap(holding=True), self.busy:
            try:
                return self._clean_up(error)
            finally:
                self._let_go()

    def close(self, *, badly: bool, error: BaseException | None = None) -> list[str]:
        """As `stop_started` if the work has ended `badly`, and then it names the signals that it switched."""
        self.closing = True
        with SignalTrap(holding=True), self.busy:
            remarks = [*self.stop_started(error), *self._left_switched()] if badly else []
            self._switched = {}
            self._let_go()
        return remarks

    def _let_go(self) -> None:
        self._running, self._suspects = {}, {}
        self.disarm()
        self.end_guard()

    def _left_switched(self) -> list[str]:
        levels = ", ".join(f"{name} is {state}" for name, state in self._switched.items())
        return [f"Switched earlier, and left so: {levels}."] if levels else []

    def _clean_up(self, cause: BaseException | None) -> list[str]:
        stops = [Stop(members, patience=ABORT_PATIENCE, extra=extra) for members, extra in self._running.values()]
        for stop in stops:
            with contextlib.suppress(PortBusyError):
                stop.send()
        for key, (driver, every_axis) in self._suspects.items():
            has_its_stop = key in self._running and not (every_axis and driver.profile.axes > 1)
            if not has_its_stop and _may_move(driver, every_axis):
                stops.append(Stop([driver], patience=ABORT_PATIENCE, every_axis=every_axis))
        abort(stops)
        for stop in stops:
            put_back(stop)
        stopped = dict.fromkeys(str(driver) for stop in stops for driver in stop.stopped)
        remarks = [f"Stopped {name}, which was started earlier." for name in stopped]
        if failure := first_error(stops):
            failure.add(" ".join([*remarks, *self._left_switched()]))
            raise with_cause(failure, cause) from cause
        return remarks


def _may_move(driver: Driver, every_axis: bool) -> bool:
    if driver.link.port.staleness:  # a gateway's cache may show a rest from before the write
        return True
    try:
        with driver.link.brisk():
            return any(axis.movement().moving for axis in (driver.all_axes() if every_axis else [driver]))
    except MotionctlError:
        return True


def with_cause(failure: MotionctlError, cause: BaseException | None) -> MotionctlError:
    """A stop that fails matters more than what led to it, but must not hide that."""
    if cause is not None:
        told = isinstance(cause, MotionctlError | Interrupted)
        failure.add(f"The stop followed this: {cause if told else repr(cause)}")
    return failure
