"""Magtronics MTI-STD-02. Selection is state on the bus, and nothing has a checksum."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, cast

from ..codecs.magtronics import BROADCAST, MagtronicsRequest, form_of, refused_in
from ..codecs.request import Effect, Request
from ..errors import (
    BadReplyError,
    DeviceError,
    MotionError,
    NoReplyError,
    RefusedError,
    UnsupportedError,
    UsageError,
)
from ..parameter import Parameter
from ..values import Value, plain
from .base import HOMING_TIME, Driver, Start
from .model import Action, Goal, Identity, Plan, Signal, State
from .station import bad_raw

CLOCK = 64000  # pulses/s at a divider of 1
_ONE_AND_A_HALF = 255  # as a speed divider
_SPARE_POINT = 15  # lent to a group move, since only stored points can start together
_BACK_OFF, _BACK_OFF_TRIES = 400, 40  # pulses for each try at leaving the negative limit
_FULL_STEPS = 200  # of a 1.8 degree motor, as in section 8.5


class Magtronics(Driver):
    vendor = "magtronics"
    _config: dict[str, int] | None = None

    # The line

    def _request(self, text: str, effect: Effect = Effect.READ) -> MagtronicsRequest:
        return MagtronicsRequest(self.station, text, effect)

    def probe(self) -> Request:
        self.link.selected = None
        return self._request(f"ST {self.station}")

    def clear_line(self) -> None:
        """Once for each turn at the bus. A selected drive answers other protocols' frames, so ours ends by
        selecting a station that is likely to be empty."""
        self.link.use(self.line)
        if self.link.parting is None:
            self.link.send(MagtronicsRequest(BROADCAST, "", Effect.READ))
            self.link.sleep(self.link.port.latency + 0.01)
        self.link.parting = MagtronicsRequest(BROADCAST, f"ST {30 if self.station == 31 else 31}", Effect.READ)

    def fences(self) -> Sequence[Request]:
        return [self._request(text) for text in ("RV 4", f"ST {self.station}", "RV 2")]

    def exchange(self, request: Request) -> Any:
        self.link.use(self.line)
        if self.link.selected != self.station and request.effect is not Effect.STOP:
            self._select()
        try:
            return super().exchange(request)
        except NoReplyError:
            self.link.selected = None  # a drive that has restarted is no longer selected
            raise
        finally:
            if request.effect is Effect.STOP:
                self.link.selected = None

    def _select(self) -> None:
        self.clear_line()
        self.link.probe(self.peer, self.probe(), tries=3)
        self.link.selected = self.station

    def command(self, text: str, effect: Effect = Effect.WRITE) -> None:
        """`ER` follows the prompt, so only the next reply shows that none came."""
        request = self._request(text, effect)
        request.extra_time = 1.0 if text == "SV" else 0.0
        self.exchange(request)
        try:
            self.link.probe(self.peer, self._request("RV 4"))
        except NoReplyError:
            if not refused_in(self.link.between + self.link.heard):
                self.exchange(self._request("RV 4"))
                return
        if refused_in(self.link.between + self.link.heard):
            raise RefusedError(f"{self} refused '{text}'.", "It may be disabled, moving or in alarm.", 1)

    def ask(self, text: str) -> Any:
        """Read until two answers agree; three, once the line has shown any sign of damage."""
        answers: Counter[Any] = Counter()
        failures, clean = self.link.failures, True
        for _ in range(8):
            answers[answer := self.exchange(self._request(text))] += 1
            clean = clean and len(answers) == 1 and not self.link.between and self.link.failures == failures
            if answers[answer] >= (2 if clean else 3):
                return answer
        raise BadReplyError(
            f"{self} gives a different answer to '{text}' each time.", "The line is too noisy to trust."
        )

    def broadcast(self, text: str, effect: Effect = Effect.START) -> None:
        """Nobody answers. Whatever happens, the bus does not stay in broadcast."""
        self.link.selected = None
        try:
            self.link.exchange(self.peer, MagtronicsRequest(BROADCAST, f"ST {BROADCAST}", Effect.WRITE))
            self.link.exchange(self.peer, MagtronicsRequest(BROADCAST, text, effect))
        finally:
            self.link.send(MagtronicsRequest(BROADCAST, f"ST {self.station}", Effect.READ))
            self.link.sleep(self.link.port.latency + 0.01)

    def present(self, stations: Sequence[int]) -> list[int]:
        """Which of these stations answer. A missed one would be moved, so silence is checked twice."""
        found = []
        for station in stations:
            other = self.neighbour(station)
            try:
                self.link.probe(other.peer, other.probe(), tries=2, timeout=self.link.port.latency + 0.015)
            except NoReplyError as error:
                if not isinstance(error, BadReplyError):
                    continue
            found.append(station)
        return found

    # Values

    def recognise(self) -> bool:
        return bool(self.exchange(self._request("RV 4")))

    def identity(self) -> Identity:
        msp, acc, config = self.read_named("speed_divider", "accel_exponent", "active_config").values()
        details: dict[str, str | int] = {}
        if msp and acc < 32:
            per_turn = _FULL_STEPS * (16 if self.profile["config.microsteps"].extract(config) else 32)
            speed = CLOCK / (Decimal("1.5") if msp == _ONE_AND_A_HALF else Decimal(msp))
            accel = speed**2 / (2 * 256 * 2**acc)
            details = {
                "speed": f"{plain(round(speed, 1))} pulses/s, {plain(round(speed / per_turn * 60, 2))} r/min",
                "acceleration": f"{plain(round(accel, 1))} pulses/s^2, {plain(round(accel / per_turn, 3))} rev/s^2",
                "pulses per turn": f"{per_turn}, for a 1.8 degree motor",
            }
        return Identity(self.model, self.ask("RV 4"), details)

    def read(self, parameters: Sequence[Parameter]) -> list[int]:
        values = {}
        for address in dict.fromkeys(parameter.address for parameter in parameters):
            group, index = divmod(address, 0x100)
            if address == self.profile["position"].address:
                values[address] = self._position(moving=not self.ask("RV 2") & 1)
            else:
                values[address] = self.ask(f"RV {index}" if group == 2 else f"RD {group} {index}")
        return [values[parameter.address] for parameter in parameters]

    def _position(self, *, moving: bool) -> int:
        """No two readings of a moving axis agree. Of three, the middle one cannot be a lone wrong one."""
        if not moving:
            return int(self.ask("RV 0"))
        return int(sorted(self.exchange(self._request("RV 0")) for _ in range(3))[1])

    def _write_text(self, parameter: Parameter, raw: int) -> str:
        if parameter.name == "speed_divider" and raw == _ONE_AND_A_HALF:
            return f"VA {raw}"  # the only documented way to 1.5
        return "WT {} {} {}".format(*divmod(parameter.address, 0x100), raw)

    def write_requests(self, parameter: Parameter, raw: int, *, volatile: bool) -> list[Request]:
        return [self.probe(), self._request(self._write_text(parameter, raw), Effect.WRITE)]

    def write(self, batch: Sequence[Parameter], raws: Sequence[int], *, volatile: bool) -> None:
        self.command(self._write_text(batch[0], raws[0]))

    def save(self) -> None:
        self.command("SV")

    @classmethod
    def parse_raw(cls, words: Sequence[str]) -> tuple[bool, tuple[Any, ...]]:
        text = " ".join(" ".join(words).upper().split())
        if not re.fullmatch(r"[A-Z]{2}[ -~]{0,40}", text) or text.startswith("ST"):
            raise bad_raw("a command of the manual, such as RV 0. Name the station with -s, not ST.")
        return form_of(text) is not None, (text,)

    def raw(self, *arguments: Any) -> dict[str, Any]:
        (text,) = arguments
        if form_of(text):
            return {
                "command": text,
                "value": self._position(moving=True) if text == "RV 0" else self.ask(text),
            }
        self.command(text, Effect.START)
        return {"command": text, "value": None}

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
        position = self._position(moving=not flags["finished"])
        if moving and inputs["negative_limit"]:  # HM on an active limit clears the bit, and moves nothing
            self.link.sleep(0.03)
            moving = self._position(moving=True) != position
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
        dividers[round(CLOCK / 1.5)] = _ONE_AND_A_HALF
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

    def refuse_bystanders(self, named: Mapping[int, object], reached: Sequence[int], why: str) -> None:
        if others := self.present([station for station in reached if station not in named]):
            raise UsageError(
                f"{why}, and station {', '.join(map(str, others))} is on the bus but was not named.",
                "Name it too, or move the stations one at a time.",
            )

    def _all_or_one(self, goals: Sequence[Goal], text: str, dividers: Sequence[int | None]) -> Start:
        """Jogs and homing run at HSP, and start together only in broadcast."""
        if _ONE_AND_A_HALF in dividers:
            raise UsageError(f"only moves can run at {round(CLOCK / 1.5)} pulses/s.")
        if len(goals) > 1:
            named = {goal.driver.station: goal for goal in goals}
            self.refuse_bystanders(named, self.profile.stations, f"{text} in broadcast moves every station")
        for goal, divider in zip(goals, dividers, strict=True):
            if divider is not None:
                goal.driver.borrow("home_speed_divider", divider)
        return lambda: self.broadcast(text) if len(goals) > 1 else self.command(text, Effect.START)

    def prepare_run(self, goals: Sequence[Goal], seconds: float | None) -> Start:
        if len({goal.direction for goal in goals}) > 1:
            raise UsageError("a magtronics group can jog in one direction only.")
        if goals[0].before.moving:
            self.note_loan("home_speed_divider", self.read_one("home_speed_divider"), goals[0].speed or 0)
            return lambda: self.command(f"JC {goals[0].speed}")
        return self._all_or_one(goals, "JP" if goals[0].direction > 0 else "JN", [goal.speed for goal in goals])

    def home(self, members: Sequence[Driver], speed: Value | None = None) -> Plan:
        divider = None if speed is None else self.parse_speed(speed)
        states = {driver: driver.ready(homing=True) for driver in members}
        if len(members) > 1:
            self.refuse_bystanders(
                {d.station: d for d in members}, self.profile.stations, "HM in broadcast moves every station"
            )
        for driver, state in states.items():
            if state.limits[0]:
                yield from cast(Magtronics, driver)._back_off(state)
        goals = [Goal(driver, driver.state(), done=driver.home_test()) for driver in members]
        yield Action("homing", self._all_or_one(goals, "HM", [divider] * len(goals)), goals, max_time=HOMING_TIME)

    def _back_off(self, state: State) -> Plan:
        """Section 11: HM does nothing while the negative limit is active."""
        if state.limits[1]:
            raise DeviceError(f"both limits of {self} are active.", "An unused limit input must be tied to 0 V.")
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
        """The empty line ends whatever the drive has half received."""
        texts = (f"ST {self.station}", "SP" if now else "JS")
        return [
            MagtronicsRequest(BROADCAST, "", Effect.STOP),
            *(self._request(text, Effect.STOP) for text in texts),
        ]

    def gentle_stop_time(self) -> float:
        """JS is documented for jogs only. Anything else would run on, so it gets SP after a moment."""
        return 15.0 if self.journal.get("running", self.key) else 0.3

    def after_hard_stop(self) -> None:
        self.notify(f"SP stopped {self}, and disabled its motor. To go on: {self.command_line('enable')}")
