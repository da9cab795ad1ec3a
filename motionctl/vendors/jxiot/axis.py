"""One axis of a JXIOT MD at rest: finding it, its state, its units, and the controller's inputs and outputs."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, TypeVar, cast

from motionctl.codecs import modbus
from motionctl.codecs.request import Request
from motionctl.drivers.base import Driver
from motionctl.drivers.modbus import ModbusDriver
from motionctl.drivers.model import Identity, Signal, State
from motionctl.drivers.station import unless_refused
from motionctl.errors import BadReplyError, DeviceError, NoReplyError, UsageError, VerifyError
from motionctl.model.notes import RUNNING
from motionctl.model.parameter import Parameter
from motionctl.model.profile import Alarm
from motionctl.model.values import Value, parse
from motionctl.storage.journal import Topic

Self = TypeVar("Self", bound="JxiotAxis")
_STATE = ("status_bits", "position", "speed")
_SAVE_KEY = 165
_HOME_TIMED_OUT = 4


def unit_kind(value: Value) -> str | None:
    """Whether a value is written as an angle or a length."""
    text = str(value).strip().lower()
    return "angle" if text.endswith(("deg", "°")) else "length" if text.endswith("m") else None


def _units(key: str, note: Any) -> tuple[str, int] | None:
    kind, travel = note
    return (kind, int(travel)) if kind in ("length", "angle") else None


_UNITS = Topic("units", _units)


class JxiotAxis(ModbusDriver):
    vendor = "jxiot"
    fence_address = 10120
    shown = ("speed",)
    speed_name = "speed"
    seen_moving = False
    _typed = "length"  # what the user last gave a position as
    _switches: dict[str, int] | None = None
    _scale: tuple[int, int] | None = None

    def fences(self) -> Sequence[Request]:
        return [modbus.read(self.line.protocol, self.station, self.fence_address, count) for count in (2, 4, 6)]

    def recognise(self) -> bool:
        """It has no identity register. Microsteps fit one word, which also shows the word order."""
        first = self.neighbour(0)
        words = self.read_words(self.profile["microsteps"].address, 2)
        self.low_word_first = first.low_word_first = words[0] != 0
        if min(words) or not self.profile["microsteps"].allows(max(words)):
            return False
        return all(self.profile[name].allows(raw) for name, raw in first.read_named("run_speed", "accel_time").items())

    def neighbour(self: Self, address: int) -> Self:
        other = copy.copy(self)
        other.axis = address
        other.forget()
        return other

    def forget(self) -> None:
        self._switches = self._scale = None

    def exists(self) -> bool:
        """Silence counts as no only if it repeats, with an answer about axis 0 in between."""
        for _ in range(2):
            try:
                return self.profile["microsteps"].allows(unless_refused(partial(self.read_one, "microsteps")) or 0)
            except NoReplyError as error:
                if not self.axis or isinstance(error, BadReplyError) or self.link.lossy:
                    raise
                self.neighbour(0).read_one("microsteps")
        return False

    def all_axes(self: Self) -> list[Self]:
        axes: list[Self] = []
        while len(axes) < self.profile.axes and (axis := self.neighbour(len(axes))).exists():
            axes.append(axis)
        return axes

    def identity(self) -> Identity:
        order = "3412" if self.low_word_first else "1234"
        return Identity(self.model, None, {"axes": len(self.all_axes()), "word order": order})

    def write(self, batch: Sequence[Parameter], raws: Sequence[int], *, volatile: bool) -> None:
        self.forget()
        super().write(batch, raws, volatile=volatile)

    def write_adjacent(self, values: Mapping[str, int]) -> None:
        """In one frame, and read back."""
        parameters = [self.profile[name] for name in values]
        self.write(parameters, list(values.values()), volatile=True)
        for parameter, found in zip(parameters, self.read(parameters), strict=True):
            self.verify(parameter, values[parameter.name], found)

    def save(self) -> None:
        self.exchange(self.slow_order("save", _SAVE_KEY))

    # State

    @property
    def switches(self) -> dict[str, int]:
        if self._switches is None:
            self._switches = self.profile["function_bits"].flags(self.read_one("function_bits"))
        return self._switches

    def state(self) -> State:
        return self._state(self.read_named(*_STATE))

    def group_states(self, members: Sequence[Driver]) -> list[State]:
        """From the status block, which shows every axis at the same moment."""
        rows = self.read_block("block_status", [member.axis or 0 for member in members])
        return [cast(JxiotAxis, m)._state(dict(zip(_STATE, rows[m.axis or 0], strict=True))) for m in members]

    def read_block(self, name: str, axes: Sequence[int]) -> dict[int, list[int]]:
        """Each axis's 32-bit values in a multi-axis block, with one request."""
        block, first = self.profile[name], min(axes)
        words = self.read_words(block.address + first * block.stride, (max(axes) - first + 1) * block.stride)
        pairs = (words[n : n + 2] for n in range(0, len(words), 2))
        longs = [modbus.from_words(pair, signed=True, low_first=self.low_word_first) for pair in pairs]
        each = block.stride // 2
        return {axis: longs[(axis - first) * each :][:each] for axis in axes}

    def _state(self, values: dict[str, int]) -> State:
        flags = self.profile["status_bits"].flags(values["status_bits"])
        faults = [bit for bit in self.profile.facts.alarms if values["status_bits"] >> bit & 1]
        moving = bool(flags["pulsing"] or flags["homing"] or values["speed"])
        if not moving and self.key in self.journal.page(RUNNING):  # the status may not show the pulse generator
            moving = self.generating()
        self.seen_moving |= moving
        return State(
            moving=moving,
            position=values["position"],
            enabled=bool(self.switches["enable"]),
            homed=None,
            alarm=self.profile.alarm(max(faults)) if faults else None,
            values=values,
            limits=(
                bool(flags["at_home"] & self.switches["home_limit"]),
                bool(flags["at_end"] & self.switches["end_limit"]),
            ),
        )

    def generating(self) -> bool:
        return bool(unless_refused(partial(self.read_one, "generator_frequency")))

    def fault(self, state: State) -> Alarm | None:
        return state.alarm if state.alarm and state.alarm.code != _HOME_TIMED_OUT else None

    def signals(self) -> list[Signal]:
        """The number of points cannot be read, so a word beyond the first is shown only if it has one on."""
        found = []
        for bank, prefix, kind in (("inputs", "di", "input"), ("outputs", "do", "output")):
            for index in range(4):
                word = unless_refused(partial(self.read_one, f"{bank}_{index}"))
                if word is None:
                    break
                if word or not index:
                    points = ((16 * index + bit, bool(word >> bit & 1)) for bit in range(16))
                    found += [Signal(f"{prefix}{n}", kind, on, "", kind == "output") for n, on in points]
        return found

    def settable(self) -> list[Signal]:
        return [
            Signal(p.name, "output", None, "", True) for p in self.profile.of_kind("status") if p.name.startswith("do")
        ]

    def set_signals(self, wanted: Mapping[str, bool]) -> None:
        """Through the set and clear masks, which leave every other output alone."""
        masks: dict[str, int] = {}
        for name, on in wanted.items():
            word, bit = divmod(int(name[2:]), 16)
            register = f"outputs_{'on' if on else 'off'}_{word}"
            masks[register] = masks.get(register, 0) | 1 << bit
        for register, mask in masks.items():
            self.exchange(self.order(register, mask))
        for name, on in wanted.items():
            if self.output(int(name[2:])) != on:
                raise VerifyError(
                    f"{self.link.name(self.peer)} did not turn {name} {'on' if on else 'off'}.",
                    "This model may not have that output.",
                )

    def output(self, number: int) -> bool:
        return bool(self.read_one(f"outputs_{number // 16}") >> number % 16 & 1)

    def set_enabled(self, on: bool) -> None:
        bit, word = self.profile["function_bits.enable"], self.read_one("function_bits")
        if bit.extract(word) != on:
            self.write_checked(bit.register, bit.insert(word, on))

    def set_position(self, position: int) -> None:
        self.exchange(self.order("position", position))

    # Units

    @property
    def scale(self) -> tuple[int, int]:
        """Position counts and pulses for one turn, while length units are on."""
        if self._scale is None:
            travel, pulses = self.read_named("travel_per_turn", "microsteps").values()
            self._scale = travel, pulses
        return self._scale

    def counts_per_pulse(self) -> float:
        if not self.switches["length_units"]:
            return 1
        if not all(self.scale):
            raise DeviceError(f"{self} has length_units on, and no travel_per_turn.", self.command_line("units TRAVEL"))
        return self.scale[0] / self.scale[1]

    def note_units(self, kind: str, travel: int) -> None:
        """The controller does not record whether its travel is a length or an angle."""
        self.journal.put(_UNITS, self.key, (kind, travel))

    def position_quantity(self) -> Parameter:
        if not self.switches["length_units"]:
            return self.profile.quantity("position")
        kind, travel = self.journal.get(_UNITS, self.key) or ("", 0)
        return self.profile.quantity(kind if kind and travel == self.scale[0] else self._typed)

    def parse_position(self, value: Value) -> int:
        """A bare number means pulses, so it is refused while the axis counts lengths or angles."""
        self.forget()
        self.counts_per_pulse()
        self._typed = unit_kind(value) or self._typed
        quantity = self.position_quantity()
        try:
            return parse(quantity, value)
        except UsageError as error:
            if self.switches["length_units"]:
                error.add(f"{self} has length_units on. To change that: {self.command_line('units')}")
            elif unit_kind(value):
                error.add(f"To work in mm or deg: {self.command_line('units')}")
            raise

    def arrived(self, state: State, target: int) -> bool:
        """A length or an angle is reached to within one pulse."""
        tolerance = math.ceil(self.counts_per_pulse()) if self.switches["length_units"] else 0
        return state.position is not None and abs(state.position - target) <= tolerance

    def soft_limits(self) -> tuple[int | None, int | None]:
        if not (self.switches["min_limit"] or self.switches["max_limit"]):
            return None, None
        low, high = self.read_named("min_position", "max_position").values()
        return low if self.switches["min_limit"] else None, high if self.switches["max_limit"] else None
