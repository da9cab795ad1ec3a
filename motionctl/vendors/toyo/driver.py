"""TOYO XC100. It acknowledges a move that it then refuses, so only its state proves anything."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

from motionctl.codecs.request import Effect, Request
from motionctl.drivers.base import USUAL_RAMP_TIME, Driver, Start
from motionctl.drivers.blockers import Blocker
from motionctl.drivers.contract import (
    AlarmHistory,
    AlarmReset,
    Enabling,
    Homing,
    Motion,
    PointTable,
    Switching,
    Zeroing,
)
from motionctl.drivers.model import Braking, Goal, Movement, Plan, State, end_towards
from motionctl.drivers.station import unless_refused
from motionctl.errors import MotionctlError, MotionError, RefusedError
from motionctl.model.profile import Alarm
from motionctl.model.values import Value

from . import pins
from . import points as toyo_points
from .action_flag import FAULT_STOP, SPEED_NOISE, STOPPED, ActionFlag
from .press import Press
from .station import ToyoStation

_LOCKED, _SOFT_LIMIT = 9, 10  # in ErrorStatus
_NOT_ABOUT_MOTION = (0, 3, 4, 11)  # no error, or one that a read or a write has left there


class Toyo(ToyoStation, Motion, PointTable, Switching, Homing, Zeroing, Enabling, AlarmReset, AlarmHistory):
    status_names = (
        "command_position",
        "motor_speed",
        "motor_current",
        "in_position",
        "torque_reached",
        "last_point",
        "error_code",
    )
    speed_name, current_name = "motor_speed", "motor_current"
    jogs_by_move = True
    press: Press | None = None  # while a motion may end against the work
    point_decel = 0  # ms, of the last point that was started as a search
    pressed = False  # the last such motion was ended there by a stop, which may have cleared torque_reached

    @cached_property
    def _flag(self) -> ActionFlag:
        return ActionFlag(self)

    def forget(self) -> None:
        self._flag.doubt()

    def state(self) -> State:
        # Apart, since the addresses after the first two do not exist, and a refused read may set ErrorStatus.
        values = self.read_named("action_status", spare=["in_position"])
        rest = [name for name in self.status_names if name not in values]
        values |= self.read_named("alarm_code", "position", spare=["servo", "outputs", *rest])
        # ORG-S is OUT1, which has a register of its own too.
        homed = values["outputs"] if "outputs" in values else self.read_named(spare=["out1"]).get("out1")
        enabled = bool(values["servo"]) if "servo" in values else None
        coasts = not enabled and abs(values.get("motor_speed", 0)) > SPEED_NOISE
        state = State(
            moving=self._flag.moving(values) or coasts,
            position=values["position"],
            enabled=enabled,
            homed=None if homed is None else pins.is_on(homed, 1),
            alarm=self.profile.alarm(values["alarm_code"]) if values["alarm_code"] else None,
            values=values,
            commanded=values.get("command_position"),
        )
        return state._replace(moving=False) if self.press and self.press.is_held(state) else state

    def arrived(self, state: State, target: int) -> bool:
        if state.commanded is not None and "in_position" in state.values:
            settled = bool(state.values["in_position"]) or super().arrived(state, target)  # the flag may be stuck
            return settled and super().arrived(state._replace(position=state.commanded), target)
        zone = max(self.read_one("in_position_zone"), self.tolerance)
        return state.position is not None and abs(state.position - target) <= zone

    def has_moved(self, before: State, state: State) -> bool:
        if state.commanded is None:  # the encoder flickers at rest
            return abs((state.position or 0) - (before.position or 0)) > self.tolerance
        return super().has_moved(before, state)

    def why_at_rest(self, state: State) -> MotionctlError | None:
        if (code := state.values.get("error_code", 0)) in _NOT_ABOUT_MOTION:
            return None
        error = self.profile.alarm(code, "errors")
        message = f"{self} reports error {code}, {error.name}. {error.cause}"
        return MotionError(message, error.remedy) if code == _SOFT_LIMIT else RefusedError(message, error.remedy, code)

    def set_signals(self, wanted: Mapping[str, bool]) -> None:
        """An input that acts on its edge rises last, once the point number has settled, and is never sent twice."""
        acting = pins.STARTERS | {"TEACH"}
        inputs = self.functions("input")
        edges = [f"in{pin}" for pin, names in inputs.items() if acting.intersection(names)]
        edges = [name for name in edges if wanted.get(name)]
        for pin, names in inputs.items():
            if f"in{pin}" in edges and pins.STARTERS.intersection(names) - {"ORG"}:
                self.refuse_with_travel(f"nothing would watch the motion that IN{pin} starts")
        if edges and self.borrowed and not self.state().moving:
            self.give_back()
        for name, on in sorted(wanted.items(), key=lambda item: item[1]):
            if name not in edges:
                self.exchange(self.request_to_set(f"simulated_{name}", int(on)))
        for name in edges:
            self.link.sleep(toyo_points.SIGNAL_TIME)
            self.exchange(self.request_to_set(f"simulated_{name}", 1, Effect.START))
        self.link.sleep(toyo_points.SIGNAL_TIME)

    def alarm_history(self) -> list[Alarm]:
        return self.read_history("alarm_history_")

    def reset_alarm(self) -> None:
        self.notify(f"Turning the servo off, as the reset needs. Afterwards: {self.command_line('enable')}")
        self.set_enabled(False)
        self.exchange(self.request_to_set("move_type", "reset_alarm"))

    def set_enabled(self, on: bool) -> None:
        self.exchange(self.request_to_set("servo_switch", "on" if on else "off"))
        hint = "The SERVO input (IN2) overrides the bus while it is on."
        self.confirm(f"turn its servo {'on' if on else 'off'}", lambda _: bool(self.read_one("servo")) == on, hint)

    def set_position(self, position: int) -> None:
        self.load_argument("new_position", position)
        self.exchange(self.request_to_set("move_type", "set_position"))

    def obstacles(self, state: State, *, homing: bool) -> list[Blocker]:
        if homing and state.homed is None:
            self.read_one("outputs")  # its refusal says why homing could not be confirmed
        pin = self._glance("lock_input").get("lock_input")
        if not (pin and self.profile["lock_input"].allows(pin)):
            return []
        if not pins.is_on(self._glance("inputs").get("inputs", 0), pin):
            return []
        fix = self.command_line(f"io in{pin}=off")
        hint = f"Open that input's circuit. If the bus turned it on: {fix}"
        error = RefusedError(f"{self} is held by its LOCK input, IN{pin}.", hint, _LOCKED)
        return [Blocker(f"held by input IN{pin} (LOCK)", fix, error)]

    def needs_homing(self, state: State) -> bool:
        """If it cannot tell, it refuses by itself."""
        return state.homed is False and bool(self.read_named(spare=["home_required"]).get("home_required"))

    def braking(self, goal: Goal) -> Braking:
        """The manual equates a pulse with 0.01 mm in one place. An encoder's pulse is less, so this errs early."""
        values = self.read_named("max_speed", "start_speed", "decel_time")
        speed = max(values["max_speed"] * (goal.speed or 0) / 100, values["start_speed"], 1)
        return Braking(speed, speed * max(values["decel_time"], self.point_decel) / 1000 / 2)

    def soft_limits(self) -> tuple[int | None, int | None]:
        limits = self.read_named("minus_soft_limit", "plus_soft_limit")
        return limits["minus_soft_limit"] or None, limits["plus_soft_limit"] or None

    def use_speed(self, speed: int | None) -> None:
        if speed is None:
            return
        try:
            self.borrow("move_speed", speed)
        except RefusedError:  # the manual does not say that it can be read; no save includes it
            self.exchange(self.request_to_set("move_speed", speed))

    def load_argument(self, name: str, raw: int) -> None:
        """Write what the next action will use, and read it back if the controller lets it be read."""
        self.exchange(self.request_to_set(name, raw))
        if (found := unless_refused(lambda: self.read_back(lambda: self.read_one(name), raw))) is not None:
            self.verify(self.profile[name], raw, found)

    def prepare_move(self, goals: Sequence[Goal], speed: int | None) -> Start:
        (goal,) = goals
        assert goal.target is not None
        self.use_speed(speed)
        relative = goal.distance is not None
        name, amount = ("distance", goal.distance) if goal.distance is not None else ("target", goal.target)
        self.load_argument(name, amount)
        return self.starter(self.request_to_set("move_type", "relative" if relative else "absolute", Effect.START))

    def prepare_run(self, goals: Sequence[Goal], seconds: float | None) -> Start:
        (goal,) = goals
        if goal.ends_at is not None:
            return self.prepare_move([goal._replace(target=self._end_of_run(goal, goal.ends_at))], goal.speed)
        self.use_speed(goal.speed)
        return self.starter(
            self.request_to_set("move_type", "jog_plus" if goal.direction > 0 else "jog_minus", Effect.START)
        )

    def _end_of_run(self, goal: Goal, edge: int) -> int:
        """It refuses a move beyond its own soft limit."""
        limit = end_towards(self.soft_limits(), goal.direction)
        if limit is None or (limit - edge) * goal.direction >= 0:
            return edge
        if (limit - (goal.before.position or 0)) * goal.direction <= 0:
            raise MotionError(f"{self} is at its soft limit.", "Move the other way.")
        return limit

    def prepare_home(self, goals: Sequence[Goal], speed: int | None) -> Start:
        if speed is not None:
            self.borrow("home_speed", speed)
        return self.starter(self.request_to_set("move_type", "home", Effect.START))

    def goto(self, points: Mapping[Driver, int], speed: Value | None = None) -> Plan:
        return toyo_points.goto(self, points[self], None if speed is None else self.parse_speed(speed))

    # Stopping

    def stop_requests(self, *, now: bool) -> list[Request]:
        return [self.request_to_set("move_type", "emergency_stop" if now else "stop", Effect.STOP)]

    def _glance(self, *names: str) -> dict[str, int]:
        """For a stop, which does without whatever is refused."""
        return self.read_named(spare=names, quiet=True)

    def movement(self) -> Movement:
        """A flag that is absent or makes no sense counts as motion, until the position proves to be steady."""
        action = self._glance("action_status").get("action_status")
        values = self._glance("motor_speed", "position")
        speed = values.get("motor_speed")
        if speed is not None and abs(speed) <= SPEED_NOISE:
            speed = 0
        flagged = action not in (STOPPED, FAULT_STOP) and not self._flag.stuck
        return Movement(flagged or bool(speed), speed, values.get("position"))

    def further_stops(self) -> list[Request]:
        """Release the simulated inputs that would start it again."""
        word = self._glance("inputs").get("inputs", -1)  # all of them, if it cannot tell
        if not word & self.profile["simulated_inputs"].limits[1]:
            return []
        jogs = {self.profile[name]: pin for name, pin in self._glance("jog_plus_input", "jog_minus_input").items()}
        return [
            self.request_to_set(f"simulated_in{pin}", 0, Effect.STOP)
            for pin, names in pins.functions(self.fixed_pins("input"), jogs).items()
            if pins.STARTERS.intersection(names) and pins.is_on(word, pin)
        ]

    def gentle_stop_time(self) -> float:
        """A point has a ramp of its own, and nothing shows whether the last one is still running."""
        number = self._glance("last_point").get("last_point")
        names = ["decel_time", f"p{number}.decel"] if number in self.profile.point_numbers else ["decel_time"]
        ramps = self._glance(*names)
        if all(name in ramps and self.profile[name].allows(ramps[name]) for name in names):
            return max(ramps.values()) / 1000
        return USUAL_RAMP_TIME
