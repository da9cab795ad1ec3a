"""JXIOT's multi-axis blocks, interpolation groups and second addresses."""

from __future__ import annotations

from collections.abc import Iterator

from motionctl.diagnose.registers import Cell, Registers
from motionctl.model.parameter import Parameter

from .recognition import RAMP
from .stops import UNUSED_CHANNEL

# What a block holds for one axis, where that is more than one value.
_BLOCKS = {
    "block_status": ["status_bits", "position", "speed"],
    **{f"block_ramp_{move}": [*RAMP, move] for move in ("move_by", "move_to")},
    **{f"block_speed_{move}": ["run_speed", move] for move in ("move_by", "move_to")},
}


class JxiotRegisters(Registers):
    vendor = "jxiot"
    reads_as = {"move_to": "position"}
    order_shown_by = "microsteps"

    def cell_at(self, address: int) -> Cell | None:
        is_alias = 7000 <= address < 7032 or 9000 <= address < 10_000
        return super().cell_at(address + 3000 if is_alias else address)

    def copies(self, parameter: Parameter) -> Iterator[tuple[int, Cell]]:
        name, address = parameter.name, parameter.address
        if name.startswith("block_"):
            for part in _BLOCKS.get(name, [name.removeprefix("block_")]):
                for axis in range(self.profile.axes):
                    yield address + axis * parameter.stride, Cell(self.profile[part], axis)
                address += self.profile[part].words
        elif name.startswith("line_") and not parameter.choices:
            for slot in range(6):
                channel = Parameter(f"{name}.channel_{slot}", range=(0, 15), choices={UNUSED_CHANNEL: "unused"})
                yield address + 3 * slot, Cell(channel)
                yield address + 3 * slot + 1, Cell(Parameter(f"{name}.amount_{slot}", words=2, signed=True))
        else:
            yield from super().copies(parameter)
