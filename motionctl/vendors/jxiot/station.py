"""A JXIOT MD as a set of registers: its axes, its word order, and what older firmware lacks."""

from __future__ import annotations

import copy
import struct
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

from motionctl.codecs import modbus
from motionctl.codecs.request import Effect, Request
from motionctl.drivers.modbus import ModbusDriver
from motionctl.drivers.model import Identity
from motionctl.drivers.station import unless_refused
from motionctl.errors import DeviceError, RefusedError, UsageError
from motionctl.model.parameter import Parameter

from .facts import JxiotFacts
from .recognition import Evidence

Self = TypeVar("Self", bound="JxiotStation")


class JxiotStation(ModbusDriver):
    vendor = "jxiot"
    order_known = True  # of the words in a 32-bit value
    witness: int | None = None  # an address that it is known to answer

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._axes_found = {0: True}  # shared with the drivers from `for_member`

    def recognise(self) -> bool:
        evidence = Evidence(self.for_member(0))
        if not evidence.is_jxiot():
            return False
        low_first = evidence.low_word_first()
        self.low_word_first, self.order_known = bool(low_first), low_first is not None
        self.witness = evidence.witness
        if not self.order_known:
            self.notify(f"Warning: the word order of {self} is in doubt, so 32-bit values may be shown wrong.")
        return True

    def for_member(self: Self, address: int) -> Self:
        other = copy.copy(self)
        other.axis = address
        other.forget()
        return other

    def exists(self) -> bool:
        number = self.axis or 0
        if number not in self._axes_found:
            self._axes_found[number] = Evidence(self, self.witness).axis_exists()
        return self._axes_found[number]

    def all_axes(self: Self) -> list[Self]:
        axes: list[Self] = []
        while len(axes) < self.profile.axes and (axis := self.for_member(len(axes))).exists():
            axes.append(axis)
        return axes

    def possible_axes(self: Self) -> list[Self]:
        """Those that it may have, from what is known without a read."""
        lacking = [number for number, found in self._axes_found.items() if not found]
        return [self.for_member(number) for number in range(min(lacking, default=self.profile.axes))]

    def identity(self) -> Identity:
        order = "3412" if self.low_word_first else "1234"
        known_order = order if self.order_known else "unknown"
        return Identity(self.model, None, {"axes": len(self.all_axes()), "word order": known_order})

    # 32-bit values

    def require_word_order(self) -> None:
        if not self.order_known:
            raise DeviceError(
                f"the word order of {self.link.name(self.peer)} is in doubt, and the wrong one turns 200 pulses into "
                "13 million.",
                f"Too many settings of axis 0 are out of range. To see them: {self.command_line('raw read 10120 8')}\n"
                "Mend them with raw write, or with JXIOT's own program.",
            )

    def long(self, value: int) -> list[int]:
        """The two words to write. While their order is in doubt, only a pair of equal words is allowed."""
        words = modbus.to_words(value, 2, low_first=self.low_word_first)
        if words[0] != words[1]:
            self.require_word_order()
        return words

    def words(self, parameter: Parameter, raw: int) -> list[int]:
        return self.long(raw) if parameter.words == 2 else super().words(parameter, raw)

    def write(self, batch: Sequence[Parameter], raws: Sequence[int], *, volatile: bool) -> None:
        self.forget()
        super().write(batch, raws, volatile=volatile)

    def write_adjacent(self, values: Mapping[str, int]) -> None:
        """In one frame, and read back."""
        parameters = [self.profile[name] for name in values]
        self.write(parameters, list(values.values()), volatile=True)
        read_back = self.read_back(partial(self.read, parameters), list(values.values()))
        for parameter, found in zip(parameters, read_back, strict=True):
            self.verify(parameter, values[parameter.name], found)

    # The multi-axis blocks

    def read_block(self, name: str, axes: Sequence[int]) -> dict[int, list[int]]:
        """Each axis's 32-bit values in a multi-axis block, with one request."""
        block, first = self.profile[name], min(axes)
        words = self.read_words(block.address + first * block.stride, (max(axes) - first + 1) * block.stride)
        pairs = (words[n : n + 2] for n in range(0, len(words), 2))
        longs = [modbus.from_words(pair, signed=True, low_first=self.low_word_first) for pair in pairs]
        each = block.stride // 2
        return {axis: longs[(axis - first) * each :][:each] for axis in axes}

    def block(self, name: str, rows: Mapping[int, Sequence[int]], effect: Effect, leave: int | None = None) -> Request:
        """One write to a multi-axis block. Axes between those in `rows` get the block's `leave` value."""
        parameter, first = self.profile[name], min(rows)
        words: list[int] = []
        for axis in range(first, max(rows) + 1):
            if axis not in rows and leave is None:
                raise UsageError(f"this block has no way to leave axis {axis} alone.", "Name adjacent axes only.")
            words += rows[axis] if axis in rows else self.long(leave or 0)
        return self.write_words(parameter.address + first * parameter.stride, words, effect)

    # Older firmware

    def exchange(self, request: Request) -> Any:
        try:
            return super().exchange(request)
        except RefusedError as refusal:
            if refusal.code == modbus.ILLEGAL_ADDRESS and isinstance(request, modbus.ModbusRequest):
                for name in self._newer_registers(request.pdu):
                    refusal.add(self.firmware_advice(name))
            raise

    def _newer_registers(self, pdu: bytes) -> list[str]:
        """Of those in a request, the ones that the first firmware lacks."""
        address, count = struct.unpack_from(">HH", pdu, 1)
        asked = range(address, address + (1 if pdu[0] == modbus.WRITE_ONE else count))
        newer = [self.profile[name] for name in self.profile.own(JxiotFacts).since]
        return [p.name for p in newer if any(p.address + n * p.stride in asked for n in range(self.profile.axes))]

    def lacks_mask(self, name: str) -> bool:
        """Whether the firmware is older than this bit mask. A mask of 0 names no axis, and does nothing."""
        if unless_refused(partial(self.read_words, self.profile[name].address, 1)):
            return False
        return unless_refused(partial(self.exchange, self.request_to_set(name, 0))) is None  # it may be write-only

    def firmware_advice(self, name: str) -> str:
        return f"Firmware before {self.profile.own(JxiotFacts).since[name]} lacks {self.locate(self.profile[name])}."
