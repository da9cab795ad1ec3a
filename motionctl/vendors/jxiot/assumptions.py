"""What JXIOT's manual leaves open, and a read can settle."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import cast

from motionctl.codecs import modbus
from motionctl.diagnose.examination import Examination, Unread, Verdict
from motionctl.drivers.modbus import ModbusDriver
from motionctl.model.parameter import Parameter

from .stops import LINE_GROUPS


class JxiotExamination(Examination):
    vendor = "jxiot"
    long_read = "segment_1_speed"

    def may_lack(self, parameter: Parameter) -> bool:
        """The profile has the values of 64 inputs and outputs, and a model has its own number of them."""
        return parameter.optional or parameter.extra

    def assumptions(self) -> Mapping[str, Callable[[], Verdict]]:
        return {
            "An axis that the model lacks is refused, unanswered or blank": self._axes,
            f"It has at most {LINE_GROUPS} interpolation groups": self._groups,
            "The speed reads 0 at rest": self._speed,
            "The status block shows each axis's position": lambda: self._block("block_status", 2),
            "The 12160 block reads positions, not targets": lambda: self._block("block_move_to", 0),
        }

    def _axes(self) -> Verdict:
        count = len(self.values)
        return Verdict(
            True if count < self.profile.axes else None, f"{count} axes answer; compare with the model's name"
        )

    def _groups(self) -> Verdict:
        count = 0
        while count <= LINE_GROUPS and self.words(self.profile[f"line_{count}_control"].address, 1):
            count += 1
        return Verdict(count <= LINE_GROUPS, f"{count} answer" if count <= LINE_GROUPS else "more answer")

    def _resting(self, name: str) -> dict[int, int]:
        """This value of each axis that is at rest."""
        status, parameter, found = self.profile["status_bits"], self.profile[name], {}
        for axis, values in self.values.items():
            flags = status.flags(values.get(status, -1))
            if parameter in values and not (flags["pulsing"] or flags["homing"]):
                found[axis or 0] = values[parameter]
        if not found:
            raise Unread(f"no axis at rest gives its {name}")
        return found

    def _speed(self) -> Verdict:
        highest = max(self._resting("speed").values())
        return Verdict(highest == 0, f"it reads {highest}")

    def _block(self, name: str, offset: int) -> Verdict:
        block, positions = self.profile[name], self._resting("position")
        low_first = cast(ModbusDriver, self.driver).low_word_first
        for axis, position in positions.items():
            words = self.words(block.address + axis * block.stride, block.stride)
            if words is None:
                return Verdict(False, f"it refuses the block for axis {axis}")
            shown = modbus.from_words(words[offset : offset + 2], signed=True, low_first=low_first)
            if shown != position:
                return Verdict(False, f"axis {axis} is at {position}, and the block says {shown}")
        return Verdict(True, "they agree") if any(positions.values()) else Verdict(None, "every axis is at 0")
