"""JXIOT MD. One driver stands for one axis; a group is several of them on the same station."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import cast

from ..codecs import modbus
from ..codecs.request import Effect, Request
from ..errors import MotionctlError, MotionError, UsageError
from ..parameter import Parameter
from ..profile import Alarm
from ..values import Value, parse
from .base import Driver, Start
from .modbus import ModbusDriver
from .model import Goal, Identity, Signal, State
from .station import unless_refused

LEAVE_STOP, LEAVE_HOME, LEAVE_MOVE, UNUSED_CHANNEL = 0xFFFFFFFE, 0x10000000, 0, 255
LINE_GROUPS = 4
RAMP = ("run_speed", "start_speed", "accel_time", "decel_time", "stop_speed")  # in the order of the blocks
_STATE = ("status_bits", "position", "speed")
_SAVE_KEY = 165
_HOME_TIMED_OUT = 4


class Jxiot(ModbusDriver):
    vendor = "jxiot"
    fence_address = 10120
    shown = ("speed",)
    speed_name = "speed"
    angular = False  # with length units on, positions are degrees; the device cannot say which
    _switches: dict[str, int] | None = None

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

    def neighbour(self, address: int) -> Jxiot:
        other = copy.copy(self)
        other.axis = address
        other.forget()
        return other

    def forget(self) -> None:
        self._switches = None

    def exists(self) -> bool:
        return self.profile["microsteps"].allows(unless_refused(lambda: self.read_one("microsteps")) or 0)

    def all_axes(self) -> list[Jxiot]:
        axes: list[Jxiot] = []
        while len(axes) < self.profile.axes and (axis := self.neighbour(len(axes))).exists():
            axes.append(axis)
        return axes

    def identity(self) -> Identity:
        order = "3412" if self.low_word_first else "1234"
        return Identity(self.model, None, {"axes": len(self.all_axes()), "word order": order})

    def write(self, batch: Sequence[Parameter], raws: Sequence[int], *, volatile: bool) -> None:
        self.forget()
        super().write(batch, raws, volatile=volatile)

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
        block, axes = self.profile["block_status"], [member.axis or 0 for member in members]
        words = self.read_words(block.address + min(axes) * block.stride, (max(axes) - min(axes) + 1) * block.stride)
        longs = [
            modbus.from_words(words[n : n + 2], signed=True, low_first=self.low_word_first)
            for n in range(0, len(words), 2)
        ]
        return [
            cast(Jxiot, member)._state(dict(zip(_STATE, longs[(axis - min(axes)) * len(_STATE) :], strict=False)))
            for member, axis in zip(members, axes, strict=True)
        ]

    def _state(self, values: dict[str, int]) -> State:
        flags = self.profile["status_bits"].flags(values["status_bits"])
        faults = [int(bit) for bit in self.profile.data["alarms"] if values["status_bits"] >> int(bit) & 1]
        return State(
            moving=bool(flags["pulsing"] or flags["homing"]),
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

    def set_enabled(self, on: bool) -> None:
        bit, word = self.profile["function_bits.enable"], self.read_one("function_bits")
        if bit.extract(word) != on:
            self.write_checked(bit.register, bit.insert(word, on))

    def set_position(self, position: int) -> None:
        self.exchange(self.order("position", position))

    # Motion

    def position_quantity(self) -> Parameter:
        scaled = "angle" if self.angular else "length"
        return self.profile.quantity(scaled if self.switches["length_units"] else "position")

    def parse_position(self, value: Value) -> int:
        """A bare number means pulses, so it is refused while the axis counts lengths or angles."""
        self.forget()
        self.angular = str(value).strip().endswith(("deg", "°"))
        try:
            return parse(self.position_quantity(), value)
        except UsageError as error:
            if self.switches["length_units"]:
                error.add(f"{self} has length_units on: give mm or deg.")
            elif self.angular or str(value).endswith("m"):
                error.add(f"To work in mm or deg: {self.command_line('units')}")
            raise

    def soft_limits(self) -> tuple[int | None, int | None]:
        if not (self.switches["min_limit"] or self.switches["max_limit"]):
            return None, None
        low, high = self.read_named("min_position", "max_position").values()
        return low if self.switches["min_limit"] else None, high if self.switches["max_limit"] else None

    def use_speed(self, speed: int, *, write: bool = True) -> None:
        """The run speed may not be under the start or stop speed, so those go down with it."""
        for name, own in self.read_named("start_speed", "stop_speed").items():
            if own > speed:
                self.borrow(name, speed)
        self.borrow("run_speed", speed, write=write)

    def block(self, name: str, rows: Mapping[int, Sequence[int]], effect: Effect, leave: int | None = None) -> Request:
        """One write to a multi-axis block. Axes between those in `rows` get the block's `leave` value."""
        parameter, first = self.profile[name], min(rows)
        words: list[int] = []
        for axis in range(first, max(rows) + 1):
            if axis not in rows and leave is None:
                raise UsageError(f"this block has no way to leave axis {axis} alone.", "Name adjacent axes only.")
            words += rows[axis] if axis in rows else self.long(leave or 0)
        return self.write_words(parameter.address + first * parameter.stride, words, effect)

    def long(self, value: int) -> list[int]:
        return modbus.to_words(value, 2, low_first=self.low_word_first)

    def prepare_move(self, goals: Sequence[Goal], speed: int | None) -> Start:
        axes = {goal.driver.axis or 0: goal for goal in goals}
        # Only the plain relative block can skip an axis, so a group with a hole moves by distances.
        adjacent = len(axes) == max(axes) - min(axes) + 1
        absolute = adjacent and goals[0].distance is None
        in_frame = speed is not None and adjacent and len(goals) > 1
        rows = {}
        for axis, goal in axes.items():
            assert goal.target is not None and goal.before.position is not None
            if speed is not None:
                cast(Jxiot, goal.driver).use_speed(speed, write=not in_frame)
            amount = goal.target if absolute else goal.target - goal.before.position
            rows[axis] = [*(self.long(speed or 0) if in_frame else ()), *self.long(amount)]
        name = "move_to" if absolute else "move_by"
        if len(goals) > 1:
            name = f"block_speed_{name}" if in_frame else f"block_{name}"
        return self.starter(self.block(name, rows, Effect.START, None if absolute or in_frame else LEAVE_MOVE))

    def prepare_run(self, goals: Sequence[Goal], seconds: float | None) -> Start:
        if seconds is None:
            return self.prepare_frequency("run_at", goals)
        # A jog is a move of bounded length: it ends by itself if the cable is pulled, and keeps the soft limits.
        bounded = [cast(Jxiot, goal.driver)._bounded(goal, seconds) for goal in goals]
        for goal in goals:
            cast(Jxiot, goal.driver).use_speed(goal.speed or 0)
        return self.prepare_move(bounded, None)

    def prepare_frequency(self, block: str, goals: Sequence[Goal]) -> Start:
        """Run with no target: on ramps through `run_at`, or at once through `generator_frequency`."""
        for goal in goals:
            if goal.driver.soft_limits()[goal.direction > 0] is not None:
                raise UsageError(
                    f"{goal.driver} has a soft limit that way, which running with no target may ignore.",
                    "Use jog or move.",
                )
        rows = {goal.driver.axis or 0: self.long(goal.direction * (goal.speed or 0)) for goal in goals}
        return self.starter(self.block(block, rows, Effect.START))

    def _bounded(self, goal: Goal, seconds: float) -> Goal:
        here, reach = goal.before.position or 0, (goal.speed or 0) * (seconds + 1)
        if self.switches["length_units"]:
            scale = self.read_named("travel_per_turn", "microsteps")
            reach *= scale["travel_per_turn"] / scale["microsteps"]
        end = self.soft_limits()[goal.direction > 0]
        end = self.position_quantity().limits[goal.direction > 0] if end is None else end
        room = min((end - here) * goal.direction, 2**31 - 1)
        if room <= 0:
            raise MotionError(f"{self} is at its soft limit.", "Move the other way.")
        distance = goal.direction * min(room, int(reach) + 1)
        return goal._replace(target=here + distance, distance=distance)

    def why_at_rest(self, state: State) -> MotionctlError | None:
        if state.position in self.soft_limits():
            return MotionError(f"{self} stopped at its soft limit, {self.show_position(state.position)}.")
        return None

    def home_test(self) -> Callable[[State], bool]:
        offset = self.read_one("home_offset")
        return lambda state: not state.alarm and state.position in (0, offset, -offset)

    def prepare_home(self, goals: Sequence[Goal], speed: int | None) -> Start:
        if len(goals) == 1:
            return self.starter(self.order("home", speed or 0, Effect.START))
        axes = [goal.driver.axis or 0 for goal in goals]
        if speed is None:
            return self.starter(self.order("home_axes", sum(1 << axis for axis in axes), Effect.START))
        return self.starter(self.block("block_home", dict.fromkeys(axes, self.long(speed)), Effect.START, LEAVE_HOME))

    def stop_requests(self, *, now: bool) -> list[Request]:
        return [self.order("stop", "now" if now else "decelerate", Effect.STOP)]

    def group_stop_requests(self, members: Sequence[Driver], *, now: bool) -> list[Request]:
        axes = [member.axis or 0 for member in members]
        if len(axes) == 1:
            return members[0].stop_requests(now=now)
        if now:
            return [self.order("stop_axes", sum(1 << axis for axis in axes), Effect.STOP)]
        gently = self.long(self.profile["stop"].code("decelerate"))
        return [self.block("block_stop", dict.fromkeys(axes, gently), Effect.STOP, LEAVE_STOP)]

    def further_stops(self) -> list[Request]:
        """The pulse generator and interpolation ignore the stop register."""
        stops = []
        if unless_refused(lambda: self.read_one("generator_frequency")):
            stops.append(self.order("generator_frequency", 0, Effect.STOP))
        for group in range(LINE_GROUPS):
            words = unless_refused(partial(self.read_words, self.profile[f"line_{group}"].address, 20))
            if words and words[-1] and (self.axis or 0) in words[0:18:3]:
                stops.append(self.order(f"line_{group}_control", "stop", Effect.STOP))
        return stops
