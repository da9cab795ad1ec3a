"""Which value lies at each address of each vendor, and whose addresses a Modbus request fits."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from motionctl.codecs.modbus import from_words
from motionctl.model.parameter import Parameter
from motionctl.model.profile import Profile, load
from motionctl.model.registry import VENDORS
from motionctl.vendors.jxiot.driver import RAMP, UNUSED_CHANNEL

from .meaning import Field, field_of

# What each of JXIOT's multi-axis blocks holds for one axis, where that is more than one value.
_BLOCKS = {
    "block_status": ["status_bits", "position", "speed"],
    **{f"block_ramp_{move}": [*RAMP, move] for move in ("move_by", "move_to")},
    **{f"block_speed_{move}": ["run_speed", move] for move in ("move_by", "move_to")},
}
_ALIASES = {"jxiot": (3000, [range(7000, 7032), range(9000, 10_000)])}  # these are also found so much higher
_TEXTS = {("toyo", "motor_type"): 16, ("toyo", "controller"): 16, ("toyo", "firmware"): 2, ("toyo", "unlock"): 4}


class Cell(NamedTuple):
    parameter: Parameter
    axis: int | None = None
    remark: str = ""


def cell_at(vendor: str, address: int) -> Cell | None:
    """The value whose first word is here. Points are many, so each is looked up only when it is asked for."""
    profile = load(vendor)
    if layout := profile.data.get("points"):
        number = (address - layout["address"]) // layout["step"]
        if number in profile.point_numbers:
            return next((Cell(field) for field in profile.point(number).values() if field.address == address), None)
    return _cells(vendor).get(address)


def prepare() -> None:
    """Build the tables now, for a caller that will have no time to spare later."""
    for vendor in VENDORS:
        _cells(vendor)


@cache
def _cells(vendor: str) -> dict[int, Cell]:
    profile = load(vendor)
    found: dict[int, Cell] = {}
    for parameter in profile.of_kind("parameter", "live", "status", "command"):
        found.update(_copies(profile, parameter))
    distance, spans = _ALIASES.get(vendor, (0, []))
    return found | {low: found[low + distance] for span in spans for low in span if low + distance in found}


def _copies(profile: Profile, parameter: Parameter) -> Iterator[tuple[int, Cell]]:
    name, address = parameter.name, parameter.address
    if parameter.ram is not None:
        yield address, Cell(parameter, remark="EEPROM")
        yield parameter.ram, Cell(parameter, remark="RAM")
    elif parameter.stride:
        for part in _BLOCKS.get(name, [name.removeprefix("block_")]):
            yield from ((address + axis * parameter.stride, Cell(profile[part], axis)) for axis in range(profile.axes))
            address += profile[part].words
    elif name.startswith("line_") and not parameter.choices:  # an interpolation group
        for slot in range(6):
            channel = Parameter(f"{name}.channel_{slot}", range=(0, 15), choices={UNUSED_CHANNEL: "unused"})
            yield address + 3 * slot, Cell(channel)
            yield address + 3 * slot + 1, Cell(Parameter(f"{name}.amount_{slot}", words=2, signed=True))
    else:
        yield address, Cell(parameter)


def _walk(vendor: str | None, address: int, count: int) -> Iterator[tuple[int, int, Cell | None]]:
    """The address and length of each value. A word that is unknown, or half of a value, has no cell."""
    end = address + count
    while address < end:
        cell, size = cell_at(vendor, address) if vendor else None, 1
        if cell:
            size = min(_TEXTS.get((vendor or "", cell.parameter.name), 0), end - address) or cell.parameter.words
        if address + size > end:
            cell, size = None, 1
        yield address, size, cell
        address += size


def fitting(protocol: str, station: int, address: int, count: int) -> list[str]:
    """The vendors that can be at this station and have the most of these registers."""
    known = {}
    for profile in map(load, VENDORS):
        stations = (0, profile.data["bus"].get("tcp_station"), *profile.stations)
        if "modbus" in profile.data and protocol in ("tcp", *profile.protocols) and station in stations:
            known[profile.vendor] = sum(size for _, size, cell in _walk(profile.vendor, address, count) if cell)
    return [vendor for vendor, words in known.items() if words and words == max(known.values())]


def fields(
    vendor: str | None, address: int, count: int, words: Sequence[int], *, written: bool, low_first: bool
) -> Iterator[Field]:
    """The values in `count` registers. With no `words`, their names."""
    for start, size, cell in _walk(vendor, address, count):
        own = words[start - address : start - address + size]
        if cell is None:
            if own:
                yield Field(vendor, f"{start:04X}h", f"{own[0]} ({own[0]:04X}h)", own[0], own[0], address=start)
            continue
        assert vendor
        parameter = cell.parameter
        if parameter.name == "move_to" and not written:  # reading a JXIOT's target gives where it is
            parameter = load(vendor)["position"]
        raw = from_words(own, signed=parameter.signed, low_first=low_first) if own else None
        if (vendor, parameter.name) in _TEXTS and own:
            field = field_of(vendor, parameter)._replace(text=_text(own), value=_text(own).strip("'"))
        else:
            field = field_of(vendor, parameter, raw, written=written)
        remark = f" ({cell.remark})" if cell.remark and own else ""
        yield field._replace(text=field.text + remark, axis=cell.axis, address=start)


def has_long(vendor: str, address: int, count: int) -> bool:
    """Whether any of these values depends on the word order."""
    return any(size > 1 for _, size, _ in _walk(vendor, address, count))


def _text(words: Sequence[int]) -> str:
    data = struct.pack(f">{len(words)}H", *words)
    text = data.rstrip(b"\0").decode("latin-1")
    return f"'{text}'" if text.isascii() and text.isprintable() else f"{data.hex().upper()}h"
