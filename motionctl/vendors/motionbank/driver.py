"""MotionBank MBCD-13A."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from motionctl.codecs import motionbank as codec
from motionctl.codecs.request import Effect, Request
from motionctl.drivers.base import USUAL_RAMP_TIME, Driver, Start
from motionctl.drivers.contract import Homing, Motion, Switching, Zeroing
from motionctl.drivers.model import Goal, Movement, Signal, State
from motionctl.drivers.station import bad_raw, unless_refused
from motionctl.drivers.stillness import Stillness
from motionctl.errors import NoReplyError, RefusedError
from motionctl.model.line import Line
from motionctl.model.parameter import Parameter
from motionctl.model.values import whole_number

ABSOLUTE, RELATIVE, CLEAR_THEN_RELATIVE = range(3)
_SENSOR_PAUSE = 5.0  # seconds that homing may rest at its sensor
_LONGEST_PAUSE = 1.5  # seconds between two steps of the slowest motion; the manual gives no unit of speed
_RAMP_SCALE = 0.02  # a generous guess at the seconds of ramp for a speed code over an acceleration code of 1


class MotionBank(Driver, Motion, Switching, Homing, Zeroing):
    vendor = "motionbank"
    status_names = ("home_state",)
    saves_separately = False
    jogs_by_move = True  # its speeds and ramps have no unit, so only the controller can tell when to slow down
    _homing_seen_at: float | None = None  # when a homing that we started was last seen to move
    _ramp_time = USUAL_RAMP_TIME
    _has_answered = False  # the probe, and that cannot have been a late reply to a try at another rate
    _stop_taken = False  # a stop was acknowledged after the last start
    _stuck_flag: Stillness | None = None  # set once the running flag has been found stuck on

    def exchange(self, request: Request) -> Any:
        if request.effect is Effect.START:
            self._stop_taken = False
            if self._stuck_flag:
                self._stuck_flag = self._stillness()
        value = super().exchange(request)
        if request.effect is Effect.STOP:
            self._stop_taken, self._homing_seen_at = True, None
        return value

    def request(self, command: int, kind: int, value: int = 0, effect: Effect = Effect.READ) -> Request:
        return codec.MotionBankRequest(self.station, command, kind, value, effect)

    def probe(self) -> Request:
        return self.request(codec.STATE, 1)

    def fences(self) -> Sequence[Request]:
        return [self.request(command, 1) for command in (codec.INPUT, codec.STATE, codec.GET)]

    def answers_probe(self, wait: float | None = None) -> bool:
        self._has_answered = False
        answered = super().answers_probe(wait)
        self._has_answered = not self.link.failures
        return answered

    def recognise(self) -> bool:
        """Nothing else speaks this protocol, so any answer will do, a refusal too."""
        if not self._has_answered:
            unless_refused(partial(self.exchange, self.probe()))
        return True

    def read(self, parameters: Sequence[Parameter]) -> list[int]:
        values = {
            address: self._read(*divmod(address, 0x100)) for address in dict.fromkeys(p.address for p in parameters)
        }
        # The manual does not say whether a negative position fills 32 bits or 24.
        position = self.profile["position"].address
        if 2**23 <= values.get(position, 0) < 2**24:
            values[position] -= 2**24
        return [values[parameter.address] for parameter in parameters]

    def _read(self, command: int, kind: int) -> int:
        try:
            return int(self.exchange(self.request(command, kind)))
        except RefusedError as refusal:
            if (command, kind, refusal.code) != (codec.GET_BAUD, 1, codec.WRONG_TYPE):
                raise
        return self._read(command, 2)  # the manual's two tables disagree on this type

    def write_requests(self, parameter: Parameter, raw: int, *, volatile: bool) -> list[Request]:
        command, kind = divmod(parameter.address, 0x100)
        return [self.request(command - 1, kind, raw, Effect.START if parameter.line else Effect.WRITE)]

    def write(self, batch: Sequence[Parameter], raws: Sequence[int], *, volatile: bool) -> None:
        if not batch[0].line:
            super().write(batch, raws, volatile=volatile)
            self.after_save(partial(self.exchange, self.probe()))  # each write is stored at once
            return
        old, new = self.line, self.line_for({batch[0].name: raws[0]})
        if not self.link.port.sets_line:  # a server's rate is not known, but it is the one in force
            old = self.line_for(self.read_named(batch[0].name))
        self.link.use(new)  # an adapter that lacks the rate says so while the controller can still be reached
        # The manual does not say when a new rate takes effect, or at which rate the reply comes.
        with contextlib.suppress(NoReplyError):
            super().write(batch, raws, volatile=volatile)
        self.link.sleep(0.1)
        for line in (new, old) if self.link.port.sets_line else (old,):
            self.line = line
            try:
                self.link.probe(self.peer, self.probe(), tries=3)
                return
            except NoReplyError as error:
                if line == old:
                    error.add(f"It may now be at {new.baud} baud, which this port does not reach.")
                    raise

    def line_for(self, values: dict[str, int]) -> Line:
        return self.line._replace(baud=int(self.profile["baud_rate"].choices.get(values["baud_rate"], self.line.baud)))

    @classmethod
    def parse_raw(cls, words: Sequence[str]) -> tuple[bool, tuple[Any, ...]]:
        if not 2 <= len(words) <= 3:
            raise bad_raw("COMMAND TYPE [VALUE], such as 6 8 to read the position")
        command = whole_number(words[0], "the command", 0, 255)
        kind = whole_number(words[1], "the type", 0, 255)
        value = whole_number(words[2] if words[2:] else "0", "the value", -(2**31), 2**31 - 1)
        return command in codec.READS, (command, kind, value)

    def raw(self, *arguments: Any) -> dict[str, Any]:
        command, kind, value = arguments
        effect = Effect.READ if command in codec.READS else Effect.START
        return {
            "command": command,
            "type": kind,
            "value": self.exchange(self.request(command, kind, value, effect)),
        }

    def state(self) -> State:
        values = self.read_named("running", "home_state", "position")
        homed = values["home_state"] == self.profile["home_state"].code("homed")
        moving = bool(values["running"])
        if moving and self._stuck_flag:
            moving = self._stuck_flag.moves(values["position"])
        moving = self._pauses_in_homing(moving, values["home_state"]) or moving
        return State(moving, values["position"], None, homed, None, values)

    def _pauses_in_homing(self, running: bool, home_state: int) -> bool:
        """Only for a homing of ours: the state may well stay at `homing` after one that was stopped."""
        if self._homing_seen_at is None or home_state != self.profile["home_state"].code("homing"):
            return False
        if running:
            self._homing_seen_at = self.link.port.now()
        return self.link.port.now() - self._homing_seen_at < _SENSOR_PAUSE

    def _stillness(self) -> Stillness:
        return Stillness(self.link, partial(self.read_one, "position"), lambda: _LONGEST_PAUSE)

    def at_rest(self) -> State:
        self._homing_seen_at = None
        state = self.state()
        if not state.moving:
            return state
        if not self._stuck_flag and not (stillness := self._stillness()).moves(state.position or 0):
            self._stuck_flag = stillness
            self.notify(f"Warning: {self} says that it runs, but its position is steady. That counts as rest.")
        return super().at_rest()

    def movement(self) -> Movement:
        """Homing rests at its sensor and then moves off, unless a stop has arrived."""
        running, position = (unless_refused(partial(self.read_one, name)) for name in ("running", "position"))
        if running is None:
            return Movement(self._stillness().moves(self.read_one("position")), None, position)
        if running or self._stop_taken:
            return Movement(bool(running), None, position)
        if unless_refused(partial(self.read_one, "home_state")) == self.profile["home_state"].code("homing"):
            return Movement(True)
        return Movement(False, None, position)

    def signals(self) -> list[Signal]:
        inputs = self.profile["inputs"].flags(self.read_one("inputs"))
        return [
            *(Signal(name, "input", bool(on)) for name, on in inputs.items()),
            Signal("out", "output", None, "", True),
        ]

    def set_signals(self, wanted: Mapping[str, bool]) -> None:
        self.exchange(self.request(codec.OUTPUT, 1, wanted["out"], Effect.WRITE))

    def set_position(self, position: int) -> None:
        self.write([self.profile["position"]], [position], volatile=True)

    def use_speed(self, speed: int | None, name: str | None = "run_speed") -> None:
        """No motion may start faster than the speed asked for. With no `name`, the frame carries the speed."""
        if speed is not None:
            if self.read_one("start_speed") > speed:
                self.borrow("start_speed", speed)
            if name:
                self.borrow(name, speed)

    def prepare_move(self, goals: Sequence[Goal], speed: int | None) -> Start:
        (goal,) = goals
        self.use_speed(speed)
        kind, amount = (ABSOLUTE, goal.target or 0) if goal.distance is None else (RELATIVE, goal.distance)
        return self.starter(self.request(codec.MOVE, kind, amount, Effect.START))

    def prepare_run(self, goals: Sequence[Goal], seconds: float | None) -> Start:
        (goal,) = goals
        if goal.ends_at is not None:
            return self.prepare_move([goal._replace(target=goal.ends_at)], goal.speed)
        command = codec.RUN_CW if goal.direction > 0 else codec.RUN_CCW
        if not goal.before.moving:
            self.use_speed(goal.speed, None)
        # Motion does not show that a change of speed arrived, so that frame is repeated until it is answered.
        effect = Effect.WRITE if goal.before.moving else Effect.START
        return self.starter(self.request(command, 0, goal.speed or 0, effect))

    def prepare_home(self, goals: Sequence[Goal], speed: int | None, offset: int = 0) -> Start:
        self.use_speed(speed, "home_speed")

        def start() -> None:
            self._homing_seen_at = self.link.port.now()
            self.exchange(self.request(codec.HOME, 1, offset, Effect.START))

        return start

    def stop_requests(self, *, now: bool) -> list[Request]:
        return [self.request(codec.STOP, 0 if now else 1, 0, Effect.STOP)]

    def prepare_stop(self) -> None:
        """A run command's speed cannot be read, so the ramp is worked out for the highest."""
        top_speed = self.profile.quantity("speed").limits[1]
        acceleration = unless_refused(partial(self.read_one, "acceleration")) or 1
        self._ramp_time = max(USUAL_RAMP_TIME, _RAMP_SCALE * top_speed / acceleration)

    def gentle_stop_time(self) -> float:
        return self._ramp_time

    def hard_stop_effect(self) -> str:
        return f"A sudden stop can cost {self} steps, so home it again."
