"""Magtronics MTI-STD-02 as an axis."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import cast

from motionctl.codecs.magtronics import REPLY
from motionctl.codecs.request import Effect
from motionctl.drivers import blockers
from motionctl.drivers.base import HOMING_TIME, Driver, Start, common_speed
from motionctl.drivers.blockers import Blocker
from motionctl.drivers.contract import Enabling, Homing, Motion, PointTable, Zeroing
from motionctl.drivers.model import Action, Goal, Identity, Plan, Signal, State
from motionctl.errors import BadReplyError, DeviceError, MotionError, RefusedError, UnsupportedError, UsageError
from motionctl.link.link import TRIES
from motionctl.model.values import Value, plain

from .axis import CLOCK, MagtronicsAxis, staying_put
from .values import ONE_AND_A_HALF

_SPARE_POINT = 15  # lent to a group move, since only stored points can start together
_BACK_OFF, _BACK_OFF_TRIES = 400, 40  # pulses for each try at leaving the negative limit
_SWITCH_PLAY = 32  # pulses by which the home switch may trip early: a full step, where lost steps come in fours
_FULL_STEPS = 200  # of a 1.8 degree motor, as in section 8.5
_DIVIDERS = {round(CLOCK / divider): divider for divider in range(254, 0, -1)} | {round(CLOCK / 1.5): ONE_AND_A_HALF}


class Magtronics(MagtronicsAxis, Motion, PointTable, Homing, Zeroing, Enabling):
    _config: dict[str, int] | None = None

    @staticmethod
    def without_chatter(data: bytes) -> bytes:
        return REPLY.sub(b"", data)

    def identity(self) -> Identity:
        msp, acc, config = self.read_named("speed_divider", "accel_exponent", "active_config").values()
        details: dict[str, str | int] = {}
        if msp and acc < 32:
            per_turn = _FULL_STEPS * (16 if self.profile["config.microsteps"].extract(config) else 32)
            speed = CLOCK / (Decimal("1.5") if msp == ONE_AND_A_HALF else Decimal(msp))
            accel = speed**2 / (2 * 256 * 2**acc)
            details = {
                "speed": f"{plain(round(speed, 1))} pulses/s, {plain(round(speed / per_turn * 60, 2))} r/min",
                "acceleration": f"{plain(round(accel, 1))} pulses/s^2, {plain(round(accel / per_turn, 3))} rev/s^2",
                "pulses per turn": f"{per_turn}, for a 1.8 degree motor",
            }
        return Identity(self.model, self._firmware(), details)

    def _firmware(self) -> str | None:
        try:
            return str(self.ask("RV 4")).strip()
        except (RefusedError, BadReplyError):
            return None

    def forget(self) -> None:
        super().forget()
        self._config = None

    @property
    def picks_and_places(self) -> bool:
        """Section 12: the positive limit is a touch sensor, and the negative limit zeroes the position."""
        if self._config is None:
            self._config = self.profile["config"].flags(self.read_one("active_config"))
        return self._config["output_mode"] == self.profile["config.output_mode"].code("pick_and_place")

    def signals(self) -> list[Signal]:
        values = self.read_named("status_bits", "input_bits")
        outputs = self.profile["status_bits"].flags(values["status_bits"])
        return [
            *(
                Signal(name, "input", bool(on), "enable" if name == "di1" else "")
                for name, on in self.profile["input_bits"].flags(values["input_bits"]).items()
            ),
            Signal("mf", "output", bool(outputs["finished"]), "motion finished"),
            Signal("do", "output", bool(outputs["output"])),
        ]

    def set_enabled(self, on: bool) -> None:
        with staying_put([self], f"EN {on:d}"):
            self.command(f"EN {on:d}")
            if self.state().enabled != on:  # its digit may have been damaged
                self.command(f"EN {on:d}")
        self.confirm(f"become {'enabled' if on else 'disabled'}", lambda state: state.enabled == on, "Check input DI1.")

    def set_position(self, position: int) -> None:
        if position:
            raise UnsupportedError("magtronics can set its position to zero only.")
        with staying_put([self], "ZP"):
            self.command("ZP")
        self.confirm("zero its position", lambda state: state.position == 0)

    # Motion

    def parse_speed(self, value: Value) -> int:
        """As a divider."""
        speed = super().parse_speed(value)
        if speed not in _DIVIDERS:
            below, above = max(s for s in _DIVIDERS if s < speed), min(s for s in _DIVIDERS if s > speed)
            raise UsageError(
                f"{speed} pulses/s is between two steps of speed, which is {CLOCK} over a whole number.",
                f"The nearest are {below} and {above}.",
            )
        return _DIVIDERS[speed]

    def nearest_speed(self, counts_per_second: Fraction) -> int:
        wanted = super().nearest_speed(counts_per_second)
        if not min(_DIVIDERS) <= wanted <= CLOCK:
            return wanted
        return min(_DIVIDERS, key=lambda speed: (abs(speed - counts_per_second), speed))

    def on_limits(self, state: State) -> list[Blocker]:
        """Homing ends on the negative limit, so there is nothing to mend about that."""
        return [] if _rests_on_home_switch(state) and not state.limits[1] else super().on_limits(state)

    def arrived(self, state: State, target: int) -> bool:
        return super().arrived(state, target) or (target == 0 and _rests_on_home_switch(state))

    def goal(self, state: State, amount: int, *, relative: bool) -> Goal:
        if not relative and amount == 0 and _rests_on_home_switch(state):
            return Goal(self, state, target=0)
        if not self.picks_and_places:
            failure = "A limit or an input may have stopped it, or noise damaged the command."
            return super().goal(state, amount, relative=relative)._replace(failure=failure)
        goal = super().goal(state._replace(limits=(False, False)), amount, relative=relative)
        if relative or amount > 0:
            return goal._replace(direction=min(goal.direction, 0))
        if amount == 0:
            return goal._replace(direction=0)
        return goal._replace(  # 12.3: a return beyond zero has to end on the negative limit
            direction=0,
            done=lambda now: now.limits[0] and now.position == 0,
            failure="It did not reach the negative limit, so it has lost steps. Look for a jam, then home it.",
        )

    def move(self, amounts: Mapping[Driver, Value], *, relative: bool, speed: Value | None = None) -> Plan:
        for action in super().move(amounts, relative=relative, speed=speed):
            yield from _remarking(action)

    def prepare_move(self, goals: Sequence[Goal], speed: int | None) -> Start:
        if len(goals) > 1:
            start = self._prepare_points({goal.driver: _SPARE_POINT for goal in goals}, speed)
            for goal in goals:
                if goal.speed is not None:
                    goal.driver.borrow("speed_divider", goal.speed)
                goal.driver.borrow(f"p{_SPARE_POINT}.position", goal.target or 0)
            return start
        goal = goals[0]
        if goal.target == 0 and goal.before.position and _rests_on_home_switch(goal.before):
            return lambda: None  # it is as near as the switch lets it get
        if speed is not None:
            self.borrow("speed_divider", speed)
        text = f"MA {goal.target}" if goal.distance is None else f"MI {goal.distance}"
        return lambda: self.command(text, Effect.START)

    def goto(self, points: Mapping[Driver, int], speed: Value | None = None) -> Plan:
        divider = common_speed(points, speed)
        fields = {driver: driver.profile.point(number)["position"] for driver, number in points.items()}
        goals = [
            driver.goal(driver.ready(), driver.read([field])[0], relative=False) for driver, field in fields.items()
        ]
        yield from _remarking(Action("move", self._prepare_points(points, divider), goals))

    def _prepare_points(self, points: Mapping[Driver, int], speed: int | None) -> Start:
        digits = {driver.station: number for driver, number in points.items()}
        if len(points) > 1:
            self.refuse_bystanders(digits, range(max(digits)), "RN moves every station below the highest")
        if speed is not None:
            for driver in points:
                driver.borrow("speed_divider", speed)
        if len(points) == 1:
            return lambda: self.command(f"MN {points[self]}", Effect.START)
        return lambda: self.broadcast("RN " + "".join(f"{digits.get(n, 0):X}" for n in range(max(digits) + 1)))

    def refuse_bystanders(self, named: Collection[int], reached: Sequence[int], why: str) -> None:
        if others := self.present([station for station in reached if station not in named]):
            raise UsageError(
                f"{why}, and station {', '.join(map(str, others))} is on the bus but was not named.",
                "Name it too, or move the stations one at a time.",
            )

    def _check_together(self, members: Sequence[Driver], text: str, dividers: Sequence[int | None]) -> None:
        """Jogs and homing run at HSP, and start together only in broadcast."""
        if ONE_AND_A_HALF in dividers:
            raise UsageError(f"only moves can run at {round(CLOCK / 1.5)} pulses/s.")
        if len(members) > 1:
            named = [member.station for member in members]
            self.refuse_bystanders(named, self.profile.stations, f"{text} in broadcast moves every station")

    def _prepare_together(self, goals: Sequence[Goal], text: str) -> Start:
        for goal in goals:
            if goal.speed is not None:
                goal.driver.borrow("home_speed_divider", goal.speed)
        return lambda: self.broadcast(text) if len(goals) > 1 else self.command(text, Effect.START)

    def prepare_run(self, goals: Sequence[Goal], seconds: float | None) -> Start:
        if len({goal.direction for goal in goals}) > 1:
            raise UsageError("a magtronics group can jog in one direction only.")
        text = "JP" if goals[0].direction > 0 else "JN"
        self._check_together([goal.driver for goal in goals], text, [goal.speed for goal in goals])
        if goals[0].before.moving:
            self.borrow("home_speed_divider", goals[0].speed or 0, write=False)  # in case JC changes it
            return lambda: self._retune(goals[0].speed or 0)
        return self._prepare_together(goals, text)

    def _retune(self, divider: int) -> None:
        """RV 1 shows a damaged JC. It may also lag on the ramp, so a difference only earns a repeat."""
        for _ in range(TRIES):
            self.command(f"JC {divider}")
            if self.read_one("velocity") == divider:
                return

    def home(self, members: Sequence[Driver], speed: Value | None = None) -> Plan:
        divider = common_speed(members, speed)
        states = {driver: driver.ready(homing=True) for driver in members}
        self._check_together(members, "HM", [divider])
        for driver, state in states.items():
            if state.limits == (True, True):
                raise DeviceError(
                    blockers.on_both_limits(driver).error.message, "An unused limit input must be tied to 0 V."
                )
        for driver, state in states.items():
            if state.limits[0]:
                yield from cast(Magtronics, driver)._back_off(state)
        goals = [Goal(driver, driver.state(), speed=divider, done=driver.home_test()) for driver in members]
        yield Action("homing", self.prepare_home(goals, divider), goals, max_time=HOMING_TIME)

    def prepare_home(self, goals: Sequence[Goal], speed: int | None) -> Start:
        return self._prepare_together(goals, "HM")

    def home_test(self) -> Callable[[State], bool]:
        """HOME alone may be left from last time, and nothing acknowledges a broadcast."""
        tripped = self.profile["status_bits.negative_tripped"]
        return lambda now: bool(now.homed and tripped.extract(now.values["status_bits"])) and now.position == 0

    def _back_off(self, state: State) -> Plan:
        """Section 11: HM does nothing while the negative limit is active."""
        for _ in range(_BACK_OFF_TRIES):
            with self.ignoring_travel():  # this is part of homing
                goal = self.goal(state, _BACK_OFF, relative=True)
            yield Action("backing off the limit", self.prepare_move([goal], None), [goal])
            state = self.state()
            if not state.limits[0]:
                return
        raise MotionError(
            f"the negative limit of {self} is still active after {_BACK_OFF * _BACK_OFF_TRIES} pulses.",
            "Check the sensor and its wiring.",
        )


def _rests_on_home_switch(state: State) -> bool:
    return bool(state.homed) and state.limits[0] and 0 <= (state.position or 0) <= _SWITCH_PLAY


def _remarking(action: Action) -> Plan:
    """The move, and then a word on each axis that the home switch kept short of zero."""
    yield action
    for goal in action.goals:
        if goal.target == 0 and (short := goal.driver.state().position):
            where = goal.driver.show_position(short)
            goal.driver.notify(f"The home switch of {goal.driver} tripped at {where}, which counts as arrival at 0.")
