"""One controller, or one axis of it: everything that the commands do, with the same checks."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from motionctl.drivers.base import Driver
from motionctl.drivers.blockers import Blocker
from motionctl.drivers.contract import (
    AlarmHistory,
    AlarmReset,
    Enabling,
    HistoryClearing,
    PointTable,
    Zeroing,
)
from motionctl.drivers.model import Identity, Plan, Signal, State
from motionctl.errors import (
    AlarmError,
    DeviceBusyError,
    RefusedError,
    UsageError,
    did_you_mean,
)
from motionctl.model.address import Address
from motionctl.model.profile import Alarm, Profile
from motionctl.model.role import Role
from motionctl.model.values import Reading, Value

from . import settings
from .point_book import PointBook
from .points import Point, PointFile
from .reading import read_all, read_by_name
from .signals import named, switch
from .status import Status as Status
from .status import after_stop

if TYPE_CHECKING:
    from motionctl.motion.custody import Custody
    from motionctl.motion.sampling import Sampler
    from motionctl.motion.supervisor import Progress, Supervisor

    from .conditions import Checks


class Keeper(Protocol):
    """The bus, as far as a device needs it."""

    @property
    def custody(self) -> Custody: ...


class Alarms(NamedTuple):
    """A history is None where the device keeps none."""

    active: Alarm | None
    history: list[Alarm] | None
    comm_errors: list[Alarm] | None


class Device:
    """Get one from `motionctl.connect` or `Bus.attach`. Values are as on the command line: 12.5 or "300 ms"."""

    def __init__(self, driver: Driver, address: Address, bus: Keeper) -> None:
        self.driver, self.bus = driver, bus
        self.address = address  # as the user stated it
        self.point_file: PointFile | None = None  # for named points, and for labels
        self.progress: Progress | None = None  # called while it waits for motion
        self.sampler: Sampler | None = None  # set during a capture

    @property
    def profile(self) -> Profile:
        return self.driver.profile

    @property
    def role(self) -> Role:
        """Its name, scale, travel and labels, if it was reached through a machine file."""
        return self.driver.role

    def ignoring_travel(self) -> contextlib.AbstractContextManager[None]:
        """Lifts the travel for a `with` block."""
        return self.driver.ignoring_travel()

    def __str__(self) -> str:
        return str(self.driver)

    def driver_to_change(self, verb: str = "") -> Driver:
        """The driver, for something that writes or moves."""
        self.profile.require(verb)
        self.address.require_stated()
        return self.driver

    # Looking

    def info(self) -> Identity:
        return self.driver.identity()

    def status(self, *, explain: bool = False) -> Status:
        """With `explain`, it has `ready` and `blocked_by` too."""
        return Status.of(self.driver, self._state(), explain=explain)

    def full_status(self) -> tuple[Status, list[Signal], Alarm | None]:
        """With `available_signals` and `last_error`, and no value read twice."""
        state = self._state()
        with self.driver.knowing(state.values):
            return Status.of(self.driver, state, explain=True), self.available_signals(), self.last_error()

    def _state(self) -> State:
        self.driver.forget()
        state = self.driver.state()
        self.driver.notes.left_at(state)
        return state

    def blocked_by(self) -> list[Blocker]:
        """Why it will not move, the first thing to mend first."""
        return list(self.status(explain=True).blocked_by or ())

    def get(self, *names: str) -> list[Reading]:
        """In the order asked. With no names, every parameter and status value."""
        return read_by_name(self.driver, names) if names else read_all(self.driver)

    def signals(self, *names: str) -> list[Signal]:
        """Those with these pin names or functions, or all of them."""
        listed = self.driver.signals()
        return [signal for name in names for signal in named(self.driver, listed, name)] or listed

    def available_signals(self) -> list[Signal]:
        """For a view that can do without them: none, with a warning, if the device refuses."""
        try:
            return self.signals()
        except DeviceBusyError:
            raise
        except RefusedError as refusal:
            self.driver.notify(f"Warning: skipped the inputs and outputs: {refusal.message}")
            return []

    def last_error(self) -> Alarm | None:
        """Why the device last turned a command down, if it keeps a record of that."""
        return self.driver.last_error()

    @property
    def skipped(self) -> list[str]:
        """The names of the values that the device has refused so far, and that a result lacks."""
        return self.driver.skipped

    def alarms(self) -> Alarms:
        driver, active = self.driver, self.status().alarm
        history = driver.alarm_history() if isinstance(driver, AlarmHistory) else None
        return Alarms(active, history, driver.comm_errors())

    def expect(self, *conditions: str) -> Checks:
        """A check for each, such as "position=6.9mm..7.1mm". The list is true only if all hold."""
        from .conditions import expect, parse_conditions

        return expect(self, parse_conditions(self.profile, conditions, self.role.scale))

    def wait(self, *conditions: str, max_time: float = 60.0) -> Checks:
        """The same, as soon as all hold or when the time is up."""
        from .conditions import parse_conditions, wait

        require_duration(max_time)
        return wait(self, parse_conditions(self.profile, conditions, self.role.scale), max_time)

    # Settings

    def set(
        self,
        values: Mapping[str, Value],
        *,
        volatile: bool = False,
        change_line: bool | Callable[[settings.Edit], bool] = False,
    ) -> settings.Edit:
        """Check, write, read back and save. Line settings need `change_line`: True, or a function that agrees."""
        wanted = settings.parse_assignments(self.profile, values.items(), volatile=volatile)
        of_an_axis = any(parameter.stride for parameter in wanted)
        driver = self.driver_to_change() if of_an_axis else self.controller_to_change()
        with driver.notes.in_hand():
            edit = settings.plan(driver, wanted, volatile=volatile)
            if edit.new_line and not (change_line(edit) if callable(change_line) else change_line):
                raise UsageError("a change of line settings was not confirmed, so nothing was written.")
            settings.commit(edit)
        return edit

    def set_mode(self, mode: str) -> settings.Edit:
        """Set the parameters that belong together, such as those of a control mode or a way of homing."""
        modes = self.profile.facts.modes
        if mode not in modes:
            raise UsageError(f"{self.driver.vendor} has no mode '{mode}'.", did_you_mean(mode, modes))
        return self.set(modes[mode])

    def set_signals(self, wanted: Mapping[str, bool]) -> None:
        """Outputs, and inputs that the bus can simulate, by pin name or assigned function."""
        switch(self.controller_to_change(), self.bus.custody, wanted)

    def controller_to_change(self) -> Driver:
        """As `driver_to_change`, for what belongs to the whole controller and to no axis."""
        self.address._replace(axis=0).require_stated()
        return self.driver

    def raw(self, *words: str) -> dict[str, Any]:
        """Any register or vendor command, in the words of the `raw` command. It is not supervised."""
        only_reads, arguments = self.driver.parse_raw(words)
        if only_reads:
            return self.driver.raw(*arguments)
        with (
            self.bus.custody.may_start(self.controller_to_change(), every_axis=True),
            self.driver.notes.across_unknown_write(),
        ):
            return self.driver.raw(*arguments)

    def reset_alarm(self) -> Alarm | None:
        """Returns the alarm that was reset, or None if there was none."""
        driver = self.driver_to_change()
        if (alarm := self.status().alarm) is None:
            return None
        driver.capability(AlarmReset).reset_alarm()
        try:
            driver.confirm("reset its alarm", lambda state: state.alarm is None)
        except AlarmError as error:
            error.hint = f"The reset did not clear it. {alarm.remedy}"
            raise
        return alarm

    def clear_history(self) -> None:
        self.driver_to_change("clear_history").capability(HistoryClearing).clear_history()

    # Motion

    def enable(self) -> Status:
        driver = self.driver_to_change("enable")
        if alarm := driver.fault(driver.state()):
            raise driver.alarm_error(alarm)
        driver.capability(Enabling).set_enabled(True)
        return self.status()

    def disable(self) -> Status:
        """Remove power from the motor, after stopping it if it moves."""
        driver = self.driver_to_change("disable")
        if self.status().moving:
            self.stop()
        driver.capability(Enabling).set_enabled(False)
        return self.status()

    def zero(self, at: Value = 0) -> Status:
        """Call the present position `at`, without moving."""
        driver = self.driver_to_change("zero")
        position = driver.parse_position(at)
        with driver.notes.in_hand():
            driver.at_rest()
            driver.notes.review()  # while the position is still evidence
            driver.capability(Zeroing).set_position(position)
            driver.confirm("take the new position", lambda state: driver.arrived(state, position))
            return self.status()

    def stop(self, *, now: bool = False) -> Status:
        """Stop and confirm rest. With no axis stated, every axis of the controller stops."""
        from motionctl.motion.stopping import stop_axes

        self.bus.custody.at_rest(
            stop_axes([self.controller_to_change()], now=now, every_axis=self.address.axis is None)
        )
        return after_stop(self.driver)

    @contextlib.contextmanager
    def supervised(self, *others: Driver) -> Iterator[Supervisor]:
        from motionctl.motion.supervisor import Supervisor

        with Supervisor(
            [self.driver_to_change(), *others], self.bus.custody, self.progress, self.sampler
        ) as supervisor:
            yield supervisor

    def perform(
        self, plan: Plan, *, wait: bool = True, seconds: float | None = None, max_time: float | None = None
    ) -> Status:
        """Carry out one of the driver's plans under the safety rules."""
        with self.supervised() as supervisor:
            supervisor.run(plan, wait=wait, seconds=seconds, max_time=max_time)
            status = self.status()  # in here, so that its failure says what became of the motion
        if not wait and self.driver.borrowed:
            self.driver.notify("The speed is only borrowed: stop, or the next move or set, puts the device's own back.")
        return status

    def home(self, *, speed: Value | None = None, max_time: float | None = None) -> Status:
        driver = self.driver_to_change("home")
        return self.perform(driver.home([driver], speed), max_time=max_time)

    def move_to(
        self, position: Value, *, speed: Value | None = None, wait: bool = True, max_time: float | None = None
    ) -> Status:
        plan = self.driver.move({self.driver: position}, relative=False, speed=speed)
        return self.perform(plan, wait=wait, max_time=max_time)

    def move_by(
        self, distance: Value, *, speed: Value | None = None, wait: bool = True, max_time: float | None = None
    ) -> Status:
        plan = self.driver.move({self.driver: distance}, relative=True, speed=speed)
        return self.perform(plan, wait=wait, max_time=max_time)

    def jog(self, speed: Value, seconds: float) -> Status:
        """A negative speed is reverse."""
        require_duration(seconds)
        return self.perform(self.driver.run({self.driver: speed}, seconds), seconds=seconds)

    def spin(self, speed: Value) -> Status:
        """Start running, or change speed, and leave it running. Only `stop` ends it."""
        driver = self.driver_to_change("spin")
        return self.perform(driver.run({driver: speed}, None), wait=False)

    # Points

    def points(self, *which: str | int) -> dict[str, Point]:
        """The named points, or all of them."""
        return PointBook(self).read(*which)

    def set_points(self, edits: Mapping[str, Mapping[str, Value]]) -> list[settings.Change]:
        """Change some fields of some points. A device's own table is read back and saved."""
        return PointBook(self).write(edits)

    def teach(self, point: str | int) -> Point:
        """Store the present position. A new label takes the first free point of a device's table."""
        return PointBook(self).teach(point)

    def free_point(self) -> str:
        return PointBook(self).free()

    def label_point(self, point: str | int, label: str | None) -> None:
        """None takes the label off. A point that the machine file keeps is renamed."""
        PointBook(self).label(point, label)

    def copy_point(self, source: str | int, target: str | int) -> Point:
        return PointBook(self).copy(source, target)

    def delete_point(self, point: str | int) -> None:
        PointBook(self).delete(point)

    def goto(
        self,
        point: str | int,
        *,
        speed: Value | None = None,
        wait: bool = True,
        max_time: float | None = None,
    ) -> Status:
        if self.profile.point_numbers:
            plan = self.driver.capability(PointTable).goto({self.driver: PointBook(self).number(point)}, speed)
            return self.perform(plan, wait=wait, max_time=max_time)
        stored = self.points(point)[str(point)]
        if speed is None and "speed" in stored:
            speed = str(stored["speed"])
        return self.move_to(str(stored["position"]), speed=speed, wait=wait, max_time=max_time)


def require_duration(seconds: float) -> None:
    if not 0 < seconds < float("inf"):
        raise UsageError(f"{seconds} is not a duration.", "Give a number of seconds above zero.")
