"""One axis of a JXIOT MD at rest: its state and its units."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, cast

from motionctl.drivers.base import Driver
from motionctl.drivers.blockers import Blocker
from motionctl.drivers.model import State
from motionctl.drivers.station import unless_refused
from motionctl.errors import DeviceError, UsageError
from motionctl.model.notes import RUNNING, AxisTopic
from motionctl.model.parameter import Parameter
from motionctl.model.profile import Alarm
from motionctl.model.units import Amount, own_position
from motionctl.model.values import Value, parse

from .signals import BUSY_COILS, JxiotSignals

_STATE = ("status_bits", "position", "speed")
_ENABLE = "function_bits.enable"
_SAVE_KEY = 165
_HOME_TIMED_OUT = 4


def unit_kind(value: Value) -> str | None:
    """Whether a value is written as an angle or a length."""
    amount = Amount.of(value)
    return amount.kind if amount else None


def _units(key: str, note: Any) -> tuple[str, int] | None:
    kind, travel = note
    return (kind, int(travel)) if kind in ("length", "angle") else None


_UNITS = AxisTopic(
    "units", _units, "mm or degrees", advice="If it is the same machine, run units again, or apply its backup."
)


class JxiotAxis(JxiotSignals):
    status_names = ("speed",)
    speed_name = "speed"
    seen_moving = False
    _kind_last_given = "length"
    _enable_named = False  # in the settings that were last planned
    _switches: dict[str, int] | None = None
    _scale: tuple[int, int] | None = None

    def forget(self) -> None:
        self._switches = self._scale = None

    def steady(self, name: str, raw: int) -> int:
        return self.profile[_ENABLE].insert(raw, 0) if name == "function_bits" else raw

    def warn_of_writes(self, changed: Collection[str], named: Collection[str]) -> None:
        self._enable_named = _ENABLE in named

    def vet_writes(self, writes: Mapping[str, int], *, saving: bool) -> list[str]:
        """The enable switch shares a word with the others, and a backup holds that word whole."""
        if any(self.profile[name].words == 2 for name in writes):
            self.require_word_order()
        enable = self.profile[_ENABLE]
        if enable.extract(writes.get("function_bits", 0)) and not enable.extract(self.read_one("function_bits")):
            self._require_idle_generator()
            if not self._enable_named:
                self.notify(f"Warning: this value of function_bits enables {self}, which is disabled.")
        return list(writes)

    def _require_idle_generator(self) -> None:
        if self.generating():
            raise DeviceError(
                f"{self} was not enabled, since its pulse generator is set and might start it.",
                f"First run: {self.command_line('stop')}",
            )

    def save(self) -> None:
        """It stores all of the axis's values, and the enable switch is one of them."""
        bits = unless_refused(partial(self.read_one, "function_bits"))
        self.exchange(self.slow_request_to_set("save", _SAVE_KEY))
        if bits is not None and not self.profile[_ENABLE].extract(bits):
            self.notify(
                f"Warning: {self} is disabled, and that was saved too, so it will be disabled at power-on.\n"
                f"To enable it and save that: {self.command_line('set enable=on')}"
            )

    # State

    @property
    def switches(self) -> dict[str, int]:
        if self._switches is None:
            self._switches = self.profile["function_bits"].flags(self.read_one("function_bits"))
        return self._switches

    def state(self) -> State:
        return self._state(self.read_state())

    def group_states(self, members: Sequence[Driver]) -> list[State]:
        axes = cast("Sequence[JxiotAxis]", members)
        return [axis._state(values) for axis, values in zip(axes, self.read_states(axes), strict=True)]

    def read_state(self) -> dict[str, int]:
        """The axis's own registers and its row of the status block stand in for each other."""
        return unless_refused(partial(self.read_named, *_STATE)) or self._status_rows([self])[0]

    def read_states(self, axes: Sequence[JxiotAxis]) -> list[dict[str, int]]:
        """From the status block, which shows every axis at the same moment."""
        return unless_refused(partial(self._status_rows, axes)) or [axis.read_state() for axis in axes]

    def _status_rows(self, axes: Sequence[JxiotAxis]) -> list[dict[str, int]]:
        rows = self.read_block("block_status", [axis.axis or 0 for axis in axes])
        return [dict(zip(_STATE, row, strict=True)) for row in rows.values()]

    def _status(self, values: Mapping[str, int]) -> int:
        """Its bits all lie in one word, so it can be read while the word order is in doubt."""
        bits = values["status_bits"]
        return bits if self.order_known else bits | bits >> 16

    def is_moving(self, values: Mapping[str, int]) -> bool:
        flags = self.profile["status_bits"].flags(self._status(values))
        flagged = flags["pulsing"] or flags["homing"]
        if flagged and values["speed"]:
            return True
        if flagged or values["speed"]:
            return not self._is_idle_at(values["position"])
        # The status may not show the pulse generator.
        return self.key in self.journal.page(RUNNING) and self.generating()

    def _is_idle_at(self, position: int) -> bool:
        """A speed or a flag that the other denies is believed unless everything else denies it too."""
        busy = unless_refused(partial(self.read_coils, BUSY_COILS + (self.axis or 0), 1))
        return busy == [False] and not self.generating() and self.read_state()["position"] == position

    def _state(self, values: dict[str, int]) -> State:
        status, moving = self._status(values), self.is_moving(values)
        flags = self.profile["status_bits"].flags(status)
        faults = [bit for bit in self.profile.facts.alarms if status >> bit & 1]
        self.seen_moving |= moving
        return State(
            moving=moving,
            position=values["position"] if self.order_known else None,
            enabled=bool(self.switches["enable"]) if self.order_known else None,
            homed=None,
            alarm=self.profile.alarm(max(faults)) if faults else None,
            values=values,
            limits=(
                bool(flags["at_home"] and self.switches["home_limit"]),
                bool(flags["at_end"] and self.switches["end_limit"]),
            ),
        )

    def on_limits(self, state: State) -> list[Blocker]:
        """Homing ends at zero on the home sensor, which may be the negative limit too."""
        return [] if state.limits == (True, False) and state.position == 0 else super().on_limits(state)

    def obstacles(self, state: State, *, homing: bool) -> list[Blocker]:
        self.notes.get(_UNITS)  # judged here, so that no error on the way holds up a stop for it
        try:
            self.require_word_order()
        except DeviceError as error:
            return [Blocker("its word order is in doubt", self.command_line("raw read 10120 8"), error)]
        return []

    def generating(self) -> bool:
        return bool(unless_refused(partial(self.read_one, "generator_frequency")))

    def fault(self, state: State) -> Alarm | None:
        return state.alarm if state.alarm and state.alarm.code != _HOME_TIMED_OUT else None

    def set_enabled(self, on: bool) -> None:
        self.require_word_order()
        bit, word = self.profile[_ENABLE], self.read_one("function_bits")
        if bit.extract(word) != on:
            if on:
                self._require_idle_generator()
            self.write_checked(bit.register, bit.insert(word, on))

    def set_position(self, position: int) -> None:
        self.exchange(self.request_to_set("position", position))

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
        self.notes.put(_UNITS, (kind, travel))

    def noted_unit(self) -> str | None:
        kind = self._noted_kind() if self.notes.unchecked(_UNITS) and self.switches["length_units"] else None
        return kind and self.profile.quantity(kind).unit

    def note_unit(self, unit: str) -> None:
        self.note_units("angle" if unit == "deg" else "length", self.read_one("travel_per_turn"))

    def _noted_kind(self) -> str | None:
        kind, travel = self.notes.get(_UNITS) or ("", 0)
        scale = unless_refused(lambda: self.scale) if kind else None
        return kind if scale and scale[0] == travel else None

    def position_quantity(self) -> Parameter:
        if not self.switches["length_units"]:
            return self.profile.quantity("position")
        if self.role.scale:
            return self.profile.quantity(self.role.scale.kind)
        return self.profile.quantity(self._noted_kind() or self._kind_last_given)

    def parse_position(self, value: Value) -> int:
        """A bare number means pulses, so it is refused while the axis counts lengths or angles."""
        self.require_word_order()
        self.forget()
        self.counts_per_pulse()
        self._kind_last_given = unit_kind(value) or self._kind_last_given
        quantity = self.position_quantity()
        try:
            return parse(quantity, own_position(quantity, self.role.scale, value))
        except UsageError as error:
            if self.switches["length_units"]:
                error.add(f"{self} has length_units on. To change that: {self.command_line('units')}")
            elif unit_kind(value) and not self.role.scale:
                error.add(
                    f"To work in mm or deg, give it a scale in the machine file, or run: {self.command_line('units')}"
                )
            raise

    def own_speed(self, value: Value) -> Value:
        if Amount.of(value):  # so that a controller that counts by itself is asked in the right kind of unit
            self.forget()
            self._kind_last_given = unit_kind(value) or self._kind_last_given
        return super().own_speed(value)

    def nearest_speed(self, counts_per_second: Fraction) -> int:
        if self.counts_per_pulse() != 1:
            counts_per_second /= Fraction(*self.scale)
        return super().nearest_speed(counts_per_second)

    def arrived(self, state: State, target: int) -> bool:
        """A length or an angle is reached to within one pulse."""
        tolerance = math.ceil(self.counts_per_pulse()) if self.switches["length_units"] else 0
        return state.position is not None and abs(state.position - target) <= tolerance

    def soft_limits(self) -> tuple[int | None, int | None]:
        if not (self.switches["min_limit"] or self.switches["max_limit"]):
            return None, None
        low, high = self.read_named("min_position", "max_position").values()
        return low if self.switches["min_limit"] else None, high if self.switches["max_limit"] else None
