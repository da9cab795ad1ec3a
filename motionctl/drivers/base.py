"""What all drivers share: the checks before motion, and the plans. contract.py has what a vendor supplies."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, TypeVar

from motionctl.codecs.request import Request
from motionctl.errors import DeviceError, FileError, UsageError, VerifyError
from motionctl.model.notes import BORROWED, RUNNING
from motionctl.model.profile import Alarm, load
from motionctl.model.registry import vendor_class
from motionctl.model.values import Value, split_sign

from . import blockers
from .blockers import Blocker
from .contract import Capability, Homing, Motion
from .evidence import position_of
from .hooks import USUAL_RAMP_TIME as USUAL_RAMP_TIME
from .loans import Ledger, Loans
from .model import Action, Braking, Goal, Movement, Plan, Signal, State, direction_of
from .model import Start as Start
from .notes import Notes, Visit
from .positions import IGNORE_TRAVEL, Positions

HOMING_TIME = 60.0  # seconds, unless the user allows more
C = TypeVar("C", bound=Capability)
Self = TypeVar("Self", bound="Driver")


class Driver(Positions):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._visits: dict[str, Visit] = {}  # both by `key`, since the drivers from `for_member` share them
        self._loans_of_stop: dict[str, Ledger] = {}

    def capability(self, kind: type[C]) -> C:
        """Itself, as a driver that can do this. If it cannot, the error has the profile's advice."""
        if not isinstance(self, kind):
            raise self.profile.lack(kind.declared_as)
        return self

    def for_member(self: Self, address: int) -> Self:
        """The driver for another member of a group: a station, or an axis where one device has several."""
        other = copy.copy(self)
        other.station = address
        other.forget()
        return other

    def all_axes(self: Self) -> list[Self]:
        return [self]

    # What is remembered between commands

    @property
    def notes(self) -> Notes:
        return Notes(self, self._visits)

    @property
    def loans(self) -> Loans:
        return Loans(self, self._loans_of_stop.setdefault(self.key, {}))

    @property
    def borrowed(self) -> Ledger:
        """As noted, perhaps of another machine. It reads nothing."""
        return self.notes.unchecked(BORROWED) or {}

    def borrow(self, name: str, raw: int, *, write: bool = True) -> None:
        """Change a value until `give_back`. Without `write`, the frame that starts the move carries it."""
        self.loans.borrow(name, raw, write=write)

    def give_back(self) -> None:
        self.loans.give_back()

    # State

    def group_states(self, members: Sequence[Driver]) -> list[State]:
        return [driver.state() for driver in members]

    def confirm(self, what: str, holds: Callable[[State], bool], hint: str = "") -> None:
        deadline = self.link.port.now() + 2.0
        while not holds(state := self.state()):
            if self.link.port.now() > deadline:
                alarm = self.fault(state)
                error = self.alarm_error(alarm) if alarm else self.why_at_rest(state)
                raise error or VerifyError(f"{self} did not {what}.", hint)
            self.link.sleep(0.05)

    def unlisted_signal(self, pin: str) -> Signal:
        """One of the profile's pins that `signals` left out."""
        raise DeviceError(f"{self} does not tell the state of {pin}.")

    def settable(self) -> list[Signal]:
        return [signal for signal in self.signals() if signal.settable]

    def read_history(self, prefix: str, table: str = "alarms") -> list[Alarm]:
        slots = [parameter for parameter in self.profile.of_kind("status") if parameter.name.startswith(prefix)]
        return [self.profile.alarm(code, table) for code in self.read_available(slots).values() if code]

    def pendant_speeds(self) -> list[Value]:
        return list(self.profile.motion.pendant.speeds)

    # Checks before motion

    def at_rest(self) -> State:
        self.forget()
        state = self.state()
        if state.moving:
            raise blockers.moving(self).error
        self.notes.saw(state)
        return state

    def blocked_by(self, state: State) -> list[Blocker]:
        """Why it will not move, the first thing to mend first. This may read."""
        if state.moving:
            return [blockers.moving(self)]
        return [*self.wrong_mode(), *self._stoppers(state, homing=False), *self.on_limits(state)]

    def _stoppers(self, state: State, *, homing: bool) -> list[Blocker]:
        """Those that forbid every motion."""
        alarm = self.fault(state)
        found = [blockers.in_alarm(self, alarm)] if alarm else []
        found += self.obstacles(state, homing=homing)
        if state.enabled is False and not self.enabling_follows(state):
            found.append(blockers.disabled(self))
        if not homing and self.needs_homing(state):
            found.append(blockers.not_homed(self))
        return found

    def require_homed(self, state: State) -> None:
        if self.needs_homing(state):
            found = [blockers.not_homed(self)]
            if state.enabled is False:
                found.append(blockers.disabled(self))
            blockers.refuse(found)

    def on_limits(self, state: State) -> list[Blocker]:
        if all(state.limits):
            return [blockers.on_both_limits(self)]
        return [blockers.on_limit(self, direction) for direction in (-1, 1) if state.blocked(direction)]

    def ready(self, *, homing: bool = False) -> State:
        """The state of an axis that may start. Nothing is enabled or reset on the user's behalf."""
        state = self.at_rest()
        blockers.refuse(self._stoppers(state, homing=homing))
        self.give_back()
        self.notes.strike(RUNNING)
        return state

    def ready_or_running(self) -> State:
        """For the commands that are made to change a motion while it lasts."""
        self.forget()
        state = self.state()
        return state if state.moving else self.ready()

    def ready_to_run(self, direction: int, seconds: float | None) -> State:
        """What motionctl left running for ever may be given a new speed in the same direction."""
        if seconds is None:
            self.refuse_with_travel("nothing would stop it at the edge")
        self.travel()  # it raises if that cannot be kept, before anything is written
        retuning = seconds is None and self.notes.get(RUNNING) == direction
        state = self.ready_or_running() if retuning else self.ready()
        self.check_direction(state, direction)
        self.edge_ahead(state.position, direction)
        return state

    def check_direction(self, state: State, direction: int) -> None:
        if state.blocked(direction):
            raise blockers.on_limit(self, direction).error

    def goal(self, state: State, amount: int, *, relative: bool) -> Goal:
        here = position_of(state)
        assert here is not None  # a driver that cannot tell refuses in parse_position
        target = here + amount if relative else amount
        self.check_target(target, here)
        goal = Goal(self, state, direction_of(target - here), target, amount if relative else None)
        self.check_direction(state, goal.direction)
        return goal

    def has_moved(self, before: State, state: State) -> bool:
        """A servo's encoder flickers at rest, so its commanded position is asked first."""
        return state.position != before.position if state.commanded is None else state.commanded != before.commanded

    def arrived(self, state: State, target: int) -> bool:
        return state.position is not None and abs(state.position - target) <= self.tolerance

    @property
    def tolerance(self) -> int:
        """Counts by which the position of an axis at rest may be off."""
        return self.profile.motion.tolerance

    def braking(self, goal: Goal) -> Braking:
        """For a run with no target, once it is prepared, so that it can be stopped within its travel. This may read."""
        raise UsageError(f"{self} cannot keep this motion within its travel.", IGNORE_TRAVEL)

    # Plans. Each takes one axis or a group, and `self` is the first of them.

    def move(self, amounts: Mapping[Driver, Value], *, relative: bool, speed: Value | None = None) -> Plan:
        rates = {} if speed is None else {driver: driver.parse_speed(speed) for driver in amounts}
        goals = goals_for(amounts, relative=relative)
        if len(set(rates.values())) > 1:  # a speed in the user's unit, and different scales
            goals, rates = [goal._replace(speed=rates[goal.driver]) for goal in goals], {}
        yield Action("move", self.capability(Motion).prepare_move(goals, rates.get(self)), goals)

    def move_each(self, targets: Mapping[Driver, Value], speeds: Mapping[Driver, Value]) -> Plan:
        """Move to positions, each at its speed in `speeds`, or else at its own."""
        rates = {driver: driver.parse_speed(speed) for driver, speed in speeds.items()}
        goals = [goal._replace(speed=rates.get(goal.driver)) for goal in goals_for(targets, relative=False)]
        yield Action("move", self.capability(Motion).prepare_move(goals, None), goals)

    def run(self, speeds: Mapping[Driver, Value], seconds: float | None) -> Plan:
        """Run at a signed speed. `seconds` is the longest that it will be left to; None is for ever."""
        goals = []
        for driver, value in speeds.items():
            direction, size = split_sign(value)
            speed = driver.parse_speed(size)
            state = driver.ready_to_run(direction, seconds)
            end = driver.edge_ahead(state.position, direction) if driver.jogs_by_move else None
            goals.append(Goal(driver, state, direction, speed=speed, ends_at=end))
        start = self.capability(Motion).prepare_run(goals, seconds)
        yield Action("jog" if seconds else "spin", start, goals, endless=True)

    def home(self, members: Sequence[Driver], speed: Value | None = None) -> Plan:
        rate = common_speed(members, speed)
        goals = [Goal(driver, driver.ready(homing=True), done=driver.home_test()) for driver in members]
        yield Action("homing", self.capability(Homing).prepare_home(goals, rate), goals, max_time=HOMING_TIME)

    def starter(self, request: Request) -> Start:
        return lambda: self.exchange(request)

    # Stopping. The frames never wait for a read, and are harmless at rest, unanswered and repeated.

    def group_stop_requests(self, members: Sequence[Driver], *, now: bool) -> list[Request]:
        return [request for driver in members for request in driver.capability(Motion).stop_requests(now=now)]

    def controller_stop_requests(self, *, now: bool) -> list[Request]:
        """Frames that stop every axis of the device, before they have been counted."""
        return self.capability(Motion).stop_requests(now=now)

    def movement(self) -> Movement:
        """With the fewest reads. It must not say rest while the motor turns."""
        state = self.state()
        return Movement(state.moving, state.values.get(self.speed_name or ""), state.position)


def goals_for(amounts: Mapping[Self, Value], *, relative: bool) -> list[Goal]:
    """Every amount is checked before any axis is made ready."""
    raws = {driver: driver.parse_position(amount) for driver, amount in amounts.items()}
    return [driver.goal(driver.ready(), raw, relative=relative) for driver, raw in raws.items()]


def common_speed(members: Iterable[Driver], speed: Value | None) -> int | None:
    """For a frame that has one speed for all."""
    if speed is None:
        return None
    rate, *others = {driver.parse_speed(speed) for driver in members}
    if others:
        raise UsageError(f"{speed} is not the same speed for all these axes.", "Give it in the device's own unit.")
    return rate


@cache
def driver_class(vendor: str) -> type[Driver]:
    declared, kind = load(vendor).capabilities, vendor_class("driver", vendor)
    for capability in Capability.__subclasses__():
        if issubclass(kind, capability) != (capability.declared_as in declared):
            raise FileError(
                f"the profile and the driver of {vendor} disagree about {capability.declared_as}.",
                f"The driver must inherit {capability.__name__} if the profile declares that, and only then.",
            )
    return kind
