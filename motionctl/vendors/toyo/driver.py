"""TOYO XC100. It acknowledges a move that it then refuses, so only its state proves anything."""

from __future__ import annotations

import contextlib
import re
import struct
from collections.abc import Collection, Mapping, Sequence
from functools import partial

from motionctl.codecs.request import Effect, Request
from motionctl.drivers.base import Driver, Start
from motionctl.drivers.modbus import ModbusDriver
from motionctl.drivers.model import Goal, Identity, Plan, Signal, State
from motionctl.drivers.station import unless_refused
from motionctl.errors import DeviceError, MotionctlError, MotionError, NoReplyError, RefusedError
from motionctl.model.line import Line
from motionctl.model.profile import Alarm
from motionctl.model.values import Value

from . import points as toyo_points

_MODEL = re.compile(r"[A-Z]C-?\d{2,3}")  # XC100, and its sister the TC-100
_SOFT_LIMIT = 10  # in ErrorStatus
_STARTERS = {"ORG", "START", "JOG+", "JOG-"}  # inputs that move the axis


class Toyo(ModbusDriver):
    vendor = "toyo"
    fence_address = 0x10E0
    shown = (
        "command_position",
        "motor_speed",
        "motor_current",
        "in_position",
        "torque_reached",
        "last_point",
    )
    speed_name, current_name = "motor_speed", "motor_current"
    select_swapped = False  # PRGSEL2 and PRGSEL3 are wired as in section 6.2, not 3.8

    def recognise(self) -> bool:
        self.model = _text(self.read_words(self.profile["controller"].address, 3))
        return bool(_MODEL.match(self.model))

    def identity(self) -> Identity:
        motor = self._read_text("motor_type", 16)
        return Identity(self.model, _version(self._read_text("firmware", 2)), {"motor": _text(motor)})

    def _read_text(self, name: str, most: int) -> list[int]:
        """The manual lists these as one word each, and as text."""
        for count in sorted({most, min(most, 8), min(most, 3), 1}, reverse=True):
            if words := unless_refused(partial(self.read_words, self.profile[name].address, count)):
                return list(words)
        return []

    def _unlock_request(self) -> Request:
        return self.write_words(self.profile["unlock"].address, self.profile.data["unlock_key"])

    def unlock(self) -> None:
        self.exchange(self._unlock_request())

    def give_back_requests(self) -> list[Request]:
        """The manual does not say how long an unlock lasts."""
        locked = any(self.profile[name].writable for name in self.borrowed)
        return [self._unlock_request()] * locked + super().give_back_requests()

    def review(self, changed: Collection[str], named: Collection[str]) -> None:
        """A point leaves the factory as a relative move."""
        points = [name.removesuffix(".position") for name in sorted(changed) if name.endswith(".position")]
        modes = self.read_named(*(f"{point}.mode" for point in points if f"{point}.mode" not in named))
        for name, raw in modes.items():
            if (mode := self.profile[name].choices.get(raw, "")).startswith("inc"):
                self.notify(
                    f"Warning: {name} is {mode}, so the position is a distance. For a place, set the mode to abs."
                )

    def save(self) -> None:
        self.exchange(self.slow_order("store", "save"))

    def line_for(self, values: dict[str, int]) -> Line:
        named = {name: self.profile[name].choices.get(raw, "0") for name, raw in values.items()}
        return Line(int(named["baud_rate"]), named["protocol"], named["parity"], int(named["data_size"][0]))

    def state(self) -> State:
        values = self.read_named(
            "action_status", "alarm_code", "position", "servo", "error_code", "outputs", *self.shown
        )
        return State(
            moving=values["action_status"] == self.profile["action_status"].code("moving"),
            position=values["position"],
            enabled=bool(values["servo"]),
            homed=bool(values["outputs"] & 1),  # ORG-S, on OUT1
            alarm=self.profile.alarm(values["alarm_code"]) if values["alarm_code"] else None,
            values=values,
            commanded=values["command_position"],
        )

    def arrived(self, state: State, target: int) -> bool:
        return super().arrived(state._replace(position=state.commanded), target) and bool(state.values["in_position"])

    def why_at_rest(self, state: State) -> MotionctlError | None:
        if not (code := state.values["error_code"]):
            return None
        error = self.profile.alarm(code, "errors")
        message = f"{self} reports error {code}, {error.name}. {error.cause}"
        return MotionError(message, error.remedy) if code == _SOFT_LIMIT else RefusedError(message, error.remedy, code)

    def fixed_pins(self, side: str) -> dict[int, str]:
        """The `input` or `output` pins whose function no parameter changes."""
        swap = {"PRGSEL2": "PRGSEL3", "PRGSEL3": "PRGSEL2"} if self.select_swapped else {}
        return {int(pin): swap.get(name, name) for pin, name in self.profile.data["fixed_pins"][f"{side}s"].items()}

    def pins(self, side: str) -> dict[int, str]:
        """The functions on the `input` or `output` pins."""
        functions = self.fixed_pins(side)
        assignable = [p for p in self.profile.parameters if p.name.endswith(f"_{side}")]
        for parameter, pin in zip(assignable, self.read(assignable), strict=True):
            if pin:
                functions[pin] = f"{functions.get(pin, '')} {parameter.label}".strip()
        return functions

    def signals(self) -> list[Signal]:
        words = self.read_named("inputs", "outputs")
        inputs, outputs = self.pins("input"), self.pins("output")
        return [
            *(
                Signal(f"in{n}", "input", bool(words["inputs"] >> n - 1 & 1), inputs.get(n, ""), True)
                for n in range(1, 15)
            ),
            Signal("z", "input", bool(words["inputs"] >> 14 & 1), "encoder Z phase"),
            *(
                Signal(f"out{n}", "output", bool(words["outputs"] >> n - 1 & 1), outputs.get(n, ""))
                for n in range(1, 11)
            ),
        ]

    def _inputs_for(self, functions: set[str]) -> list[int]:
        return [pin for pin, names in self.pins("input").items() if functions.intersection(names.split())]

    def set_signals(self, wanted: Mapping[str, bool]) -> None:
        """An input that acts on its edge rises last, once the point number has settled, and is never sent twice."""
        edges = [name for pin in self._inputs_for(_STARTERS | {"TEACH"}) if wanted.get(name := f"in{pin}")]
        if edges and self.borrowed and not self.state().moving:
            self.give_back()
        for name, on in sorted(wanted.items(), key=lambda item: item[1]):
            if name not in edges:
                self.exchange(self.order(f"simulated_{name}", int(on)))
        for name in edges:
            self.link.sleep(toyo_points.SIGNAL_TIME)
            self.exchange(self.order(f"simulated_{name}", 1, Effect.START))
        self.link.sleep(toyo_points.SIGNAL_TIME)

    def alarm_history(self) -> list[Alarm]:
        return self.history("alarm_history_")

    def reset_alarm(self) -> None:
        self.notify(f"Turning the servo off, as the reset needs. Afterwards: {self.command_line('enable')}")
        self.set_enabled(False)
        self.exchange(self.order("move_type", "reset_alarm"))

    def set_enabled(self, on: bool) -> None:
        self.exchange(self.order("servo_switch", "on" if on else "off"))
        hint = "The SERVO input (IN2) overrides the bus while it is on."
        self.confirm(f"turn its servo {'on' if on else 'off'}", lambda state: state.enabled == on, hint)

    def set_position(self, position: int) -> None:
        self.load_argument("new_position", position)
        self.exchange(self.order("move_type", "set_position"))

    def check_ready(self, state: State, homing: bool) -> None:
        if not (homing or state.homed) and self.read_one("home_required"):
            enable = "" if state.enabled else f"{self.command_line('enable')}, then "
            raise DeviceError(f"{self} is not homed.", f"Run: {enable}{self.command_line('home')}")

    def soft_limits(self) -> tuple[int | None, int | None]:
        low, high = self.read_named("minus_soft_limit", "plus_soft_limit").values()
        return low or None, high or None

    def use_speed(self, speed: int | None) -> None:
        if speed is None:
            return
        try:
            self.borrow("move_speed", speed)
        except RefusedError:  # the manual does not say that it can be read; no save includes it
            self.exchange(self.order("move_speed", speed))

    def load_argument(self, name: str, raw: int) -> None:
        """Write what the next action will use, and read it back if the controller lets it be read."""
        self.exchange(self.order(name, raw))
        if (found := unless_refused(lambda: self.read_one(name))) is not None:
            self.verify(self.profile[name], raw, found)

    def prepare_move(self, goals: Sequence[Goal], speed: int | None) -> Start:
        (goal,) = goals
        assert goal.target is not None
        self.use_speed(speed)
        relative = goal.distance is not None
        name, amount = ("distance", goal.distance) if goal.distance is not None else ("target", goal.target)
        self.load_argument(name, amount)
        return self.starter(self.order("move_type", "relative" if relative else "absolute", Effect.START))

    def prepare_run(self, goals: Sequence[Goal], seconds: float | None) -> Start:
        (goal,) = goals
        self.use_speed(goal.speed)
        return self.starter(self.order("move_type", "jog_plus" if goal.direction > 0 else "jog_minus", Effect.START))

    def prepare_home(self, goals: Sequence[Goal], speed: int | None) -> Start:
        if speed is not None:
            self.borrow("home_speed", speed)
        return self.starter(self.order("move_type", "home", Effect.START))

    def goto(self, points: Mapping[Driver, int], speed: Value | None = None) -> Plan:
        return toyo_points.goto(self, points[self], None if speed is None else self.parse_speed(speed))

    def stop_requests(self, *, now: bool) -> list[Request]:
        return [self.order("move_type", "emergency_stop" if now else "stop", Effect.STOP)]

    def further_stops(self) -> list[Request]:
        """Release the simulated inputs that would start it again."""
        with contextlib.suppress(NoReplyError):  # the wait for rest reports it
            if inputs := self.read_one("inputs") & self.profile["simulated_inputs"].limits[1]:
                on = [pin for pin in self._inputs_for(_STARTERS) if inputs >> pin - 1 & 1]
                return [self.order(f"simulated_in{pin}", 0, Effect.STOP) for pin in on]
        return []


def _text(words: Sequence[int]) -> str:
    data = struct.pack(f">{len(words)}H", *words).partition(b"\0")[0]
    return "".join(chr(byte) if 32 <= byte < 127 else "?" for byte in data).strip()


def _version(words: Sequence[int]) -> str | None:
    """100 is version 1.00, whether it comes as text or as the number 0100h."""
    if not words:
        return None
    digits = _text(words) if words[0] >= 0x3000 else f"{words[0]:03X}"
    return f"{digits[:-2].lstrip('0') or 0}.{digits[-2:]}" if re.fullmatch(r"[0-9A-F]{3,4}", digits) else digits
