"""Which value lies at each address of a JXIOT controller."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

from motionctl.model.parameter import Parameter
from motionctl.model.profile import load

PORTS = 16  # inputs, and as many outputs
GROUPS = 3  # of interpolation
_SHORT_FORMS = (range(7000, 7032), range(9000, 10_000))  # each is 3000 below its long form
_RAMPS = ("run_speed", "start_speed", "accel_time", "decel_time", "stop_speed")
# What a multi-axis block holds for each axis. Reading an absolute move's register gives the position.
_BLOCKS = {
    "block_status": ("status_bits", "position", "speed"),
    "block_stop": ("stop",),
    "block_move_by": ("move_by",),
    "block_move_to": ("move_to",),
    "block_ramp_move_by": (*_RAMPS, "move_by"),
    "block_ramp_move_to": (*_RAMPS, "move_to"),
    "block_speed_move_by": ("run_speed", "move_by"),
    "block_speed_move_to": ("run_speed", "move_to"),
    "block_home": ("home",),
}
_READ_ONLY = ("status_bits", "speed", "inputs")
_PER_PORT = ("debounce", "do", "pwm_period", "pwm_duty", "pulse_time")


class Cell(NamedTuple):
    start: int
    parameter: Parameter
    name: str  # without the number, for one of a series
    number: int  # of the axis, or within the series
    writable: bool


def long_form(address: int) -> int:
    return address + 3000 if any(address in short for short in _SHORT_FORMS) else address


@cache
def cells() -> dict[int, Cell]:
    """By the address of each of their words, for all 16 channels. `tables` has the rest."""
    profile, found = load("jxiot"), []
    for parameter in profile.of_kind("parameter", "live", "status", "command"):
        name = parameter.name.rstrip("0123456789")
        number, name = int(parameter.name[len(name) :] or 0), name.rstrip("_")
        if any(parameter.address in table for table in tables()) or name.startswith("line"):
            continue
        if name in _PER_PORT and number >= PORTS:
            continue
        if not parameter.stride:
            found.append(Cell(parameter.address, parameter, name, number, name not in _READ_ONLY))
            continue
        start = parameter.address
        for part in _BLOCKS.get(name, [name]):
            writable = part not in _READ_ONLY and name != "block_status"
            for axis in range(profile.axes):
                found.append(Cell(start + axis * parameter.stride, profile[part], part, axis, writable))
            start += profile[part].words
    return {cell.start + word: cell for cell in found for word in range(cell.parameter.words)}


@cache
def tables() -> tuple[range, range]:
    """The multi-segment and interpolation blocks: plain memory, looked at when a motion starts."""
    profile = load("jxiot")
    segments, lines = profile["segments_start"], profile["line_0"].address
    return (
        range(segments.address, segments.address + profile.axes * segments.stride),
        range(lines, profile[f"line_{GROUPS}"].address),
    )
