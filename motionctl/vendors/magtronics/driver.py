"""Magtronics MTI-STD-02 as an axis."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from decimal import Decimal
from typing import cast

from motionctl.codecs.magtronics import BROADCAST, MagtronicsRequest
from motionctl.codecs.request import Effect, Request
from motionctl.drivers.base import HOMING_TIME, Driver, Start
from motionctl.drivers.model import Action, Goal, Identity, Plan, Signal, State
from motionctl.errors import DeviceError, MotionError, UnsupportedError, UsageError
from motionctl.model.values import Value, plain

from .line import ONE_AND_A_HALF, MagtronicsLine

CLOCK = 64000  # pulses/s at a divider of 1
_SPARE_POINT = 15  # lent to a group move, since only stored points can start together
_BACK_OFF, _BACK_OFF_TRIES = 400, 40  # pulses for each try at leaving the negative limit
_FULL_STEPS = 200  # of a 1.8 degree motor, as in section 8.5


class Magtronics(MagtronicsLine):
    _config: dict[str, int] | None = None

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
        return Identity(self.model, self.ask("RV 4"), details)

    # State

    def forget(self) -> None:
        self._config = None

    @property
    def picks_and_places(self) -> bool:
        """Section 12: the positive limit is a touch sensor, and the negative limit zeroes the position."""
        if self._config is None:
            self._config = self.profile["config"].flags(self.read_one("active_config"))
        return self._config["output_mode"] == self.profile["config.output_mode"].code("pick_and_place")

    def state(self) -> State:
        values = self.read_named("status_bits", "input_bits")
        flags = self.profile["status_bits"].flags(values["status_bits"])
        inputs = self.profile["input_bits"].flags(values["input_bits"])
        moving = not flags["finished"] and bool(flags["enabled"])
        position = self.sample("RV 0", moving=not flags["finished"])
        # HM on an active limit clears the bit, and moves nothing. A slow start off the limit looks the same,
        # but for its direction.
        if moving and inputs["negative_limit"] and not flags["direction"]:
            self.link.sleep(0.03)
            moving = self.sample("RV 0", moving=True) != position
        return State(
            moving=moving,
            position=position,
            enabled=bool(flags["enabled"]),
            homed=bool(flags["homed"]),
            alarm=self.profile.alarm(1) if flags["fault"] else None,
            values=values | {"position": position},
            limits=(bool(inputs["negative_limit"]), bool(inputs["positive_limit"])),
        )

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
        self.command(f"EN {on:d}")
        self.confirm(f"become {'enabled' if on else 'disabled'}", lambda state: state.enabled == on, "Check input DI1.")

    def set_position(self, position: int) -> None:
        if position:
            raise UnsupportedError("magtronics can set its position to zero only.")
        self.command("ZP")

    # Motion

    def parse_speed(self, value: Value) -> int:
        """As a divider."""
        speed = super().parse_speed(value)
        dividers = {round(CLOCK / divider): divider for divider in range(254, 0, -1)}
        dividers[round(CLOCK / 1.5)] = ONE_AND_A_HALF
        if speed not in dividers:
            below, above = max(s for s in dividers if s < speed), min(s for s in dividers if s > speed)
            raise UsageError(
                f"{speed} pulses/s is between two steps of speed, which is {CLOCK} over a whole number.",
                f"The nearest are {below} and {above}.",
            )
        return dividers[speed]

    def goal(self, state: State, amount: int, *, relative: bool) -> Goal:
        if not self.picks_and_places:
            return super().goal(state, amount, relative=relative)
        goal = super().goal(state._replace(limits=(False, False)), amount, relative=relative)
        if relative or amount >= 0:
            return goal._replace(direction=min(goal.direction, 0) if relative or amount else 0)
        return goal._replace(  # 12.3: a return beyond zero has to end on the negative limit
            direction=0,
            done=lambda now: now.limits[0] and now.position == 0,
            failure="It did not reach the negative limit, so it has lost steps. Look for a jam, then home it.",
        )

    def prepare_move(self, goals: Sequence[Goal], speed: int | None) -> Start:
        if len(goals) > 1:
            start = self._prepare_points({goal.driver: _SPARE_POINT for goal in goals}, speed)
            for goal in goals:
                goal.driver.borrow(f"p{_SPARE_POINT}.position", goal.target or 0)
            return start
        if speed is not None:
            self.borrow("speed_divider", speed)
        goal = goals[0]
        text = f"MA {goal.target}" if goal.distance is None else f"MI {goal.distance}"
        return lambda: self.command(text, Effect.START)

    def goto(self, points: Mapping[Driver, int], speed: Value | None = None) -> Plan:
        divider = None if speed is None else self.parse_speed(speed)
        fields = {driver: driver.profile.point(number)["position"] for driver, number in points.items()}
        goals = [
            driver.goal(driver.ready(), driver.read([field])[0], relative=False) for driver, field in fields.items()
        ]
        yield Action("move", self._prepare_points(points, divider), goals)

    def _prepare_points(self, points: Mapping[Driver, int], speed: int | None) -> Start:
        digits = {driver.station: number for driver, number in points.items()}
        if len(points) > 1:
            self.refuse_bystanders(digits, range(max(digits)), "RN moves every station below the highest")
        for driver in points if speed is not None else ():
            driver.borrow("speed_divider", speed or 0)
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
            return lambda: self.command(f"JC {goals[0].speed}")
        return self._prepare_together(goals, text)

    def home(self, members: Sequence[Driver], speed: Value | None = None) -> Plan:
        divider = None if speed is None else self.parse_speed(speed)
        states = {driver: driver.ready(homing=True) for driver in members}
        self._check_together(members, "HM", [divider])
        for driver, state in states.items():
            if state.limits == (True, True):
                raise DeviceError(f"both limits of {driver} are active.", "An unused limit input must be tied to 0 V.")
        for driver, state in states.items():
            if state.limits[0]:
                yield from cast(Magtronics, driver)._back_off(state)
        goals = [Goal(driver, driver.state(), speed=divider, done=driver.home_test()) for driver in members]
        yield Action("homing", self._prepare_together(goals, "HM"), goals, max_time=HOMING_TIME)

    def home_test(self) -> Callable[[State], bool]:
        """HOME alone may be left from last time, and nothing acknowledges a broadcast."""
        tripped = self.profile["status_bits.negative_tripped"]
        return lambda now: bool(now.homed and tripped.extract(now.values["status_bits"])) and now.position == 0

    def _back_off(self, state: State) -> Plan:
        """Section 11: HM does nothing while the negative limit is active."""
        for _ in range(_BACK_OFF_TRIES):
            goal = self.goal(state, _BACK_OFF, relative=True)
            yield Action("backing off the limit", self.prepare_move([goal], None), [goal])
            if not (state := self.state()).limits[0]:
                return
        raise MotionError(
            f"the negative limit of {self} is still active after {_BACK_OFF * _BACK_OFF_TRIES} pulses.",
            "Check the sensor and its wiring.",
        )

    def stop_requests(self, *, now: bool) -> list[Request]:
        return self.group_stop_requests([self], now=now)

    def group_stop_requests(self, members: Sequence[Driver], *, now: bool) -> list[Request]:
        """The empty line ends whatever the drives have half received."""
        lines = [(d.station, text) for d in members for text in (f"ST {d.station}", "SP" if now else "JS")]
        return [MagtronicsRequest(station, text, Effect.STOP) for station, text in [(BROADCAST, ""), *lines]]

    def gentle_stop_time(self) -> float:
        """JS is documented for jogs only. Anything else would run on, so it gets SP after a moment."""
        return 15.0 if self.journal.get("running", self.key) else 0.3

    def after_hard_stop(self) -> None:
        self.notify(f"SP stopped {self}, and disabled its motor. To go on: {self.command_line('enable')}")
