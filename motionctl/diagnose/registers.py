"""Which value lies at each address of a vendor, and whose addresses a Modbus request fits."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property
from typing import NamedTuple

from motionctl.codecs.modbus import from_words
from motionctl.model.parameter import Parameter
from motionctl.model.profile import Profile, load, loadable
from motionctl.model.registry import VENDORS, own_class

from .meaning import Field, Meaning, field_of


class Cell(NamedTuple):
    parameter: Parameter
    axis: int | None = None
    remark: str = ""


class Registers:
    """As the profile lists them. A Modbus vendor's explain.py may have a subclass, for what a profile cannot say."""

    texts: Mapping[str, int] = {}  # the words of each value that is text
    reads_as: Mapping[str, str] = {}  # where reading an address gives another value than the one written there
    order_shown_by: str | None = None  # where the word order is a setting: a long value that always fits one word
    long_refusal_note: str | None = None  # if its exception codes have 16 bits

    def __init__(self, vendor: str, area: str = "holding") -> None:
        self.vendor, self.area, self.profile = vendor, area, load(vendor)

    def own_function(self, pdu: bytes, role: str) -> Meaning | None:
        """The meaning of a PDU of the right length, if its function code is this vendor's own."""
        return None

    def copies(self, parameter: Parameter) -> Iterator[tuple[int, Cell]]:
        """Every address at which a value of the profile is found."""
        if parameter.ram is not None:
            yield parameter.address, Cell(parameter, remark="EEPROM")
            yield parameter.ram, Cell(parameter, remark="RAM")
        elif parameter.stride:
            for axis in range(self.profile.axes):
                yield parameter.address + axis * parameter.stride, Cell(parameter, axis)
        else:
            yield parameter.address, Cell(parameter)

    @cached_property
    def cells(self) -> dict[int, Cell]:
        listed = self.profile.of_kind("parameter", "live", "status", "command")
        return {
            address: cell
            for parameter in listed
            if parameter.area == self.area
            for address, cell in self.copies(parameter)
        }

    def cell_at(self, address: int) -> Cell | None:
        """The value whose first word is here. Points are many, so each is looked up only when it is asked for."""
        if fields := self.profile.point_at(address):
            return next((Cell(field) for field in fields if field.address == address), None)
        return self.cells.get(address)

    def walk(self, address: int, count: int) -> Iterator[tuple[int, int, Cell | None]]:
        """The address and length of each value. A word that is unknown, or half of a value, has no cell."""
        end = address + count
        while address < end:
            cell, size = self.cell_at(address), 1
            if cell:
                size = min(self.texts.get(cell.parameter.name, 0), end - address) or cell.parameter.words
            if address + size > end:
                cell, size = None, 1
            yield address, size, cell
            address += size

    def fields(
        self, address: int, count: int, words: Sequence[int], *, written: bool, low_first: bool
    ) -> Iterator[Field]:
        """The values in `count` registers. With no `words`, their names."""
        for start, size, cell in self.walk(address, count):
            own = words[start - address : start - address + size]
            if cell is None:
                yield from unnamed(self.vendor, start, own)
                continue
            parameter = cell.parameter
            if parameter.name in self.reads_as and not written:
                parameter = self.profile[self.reads_as[parameter.name]]
            raw = from_words(own, signed=parameter.signed, low_first=low_first) if own else None
            if parameter.name in self.texts and own:
                field = field_of(self.vendor, parameter)._replace(text=_text(own), value=_text(own).strip("'"))
            else:
                field = field_of(self.vendor, parameter, raw, written=written)
            remark = f" ({cell.remark})" if cell.remark and own else ""
            yield field._replace(text=field.text + remark, axis=cell.axis, address=start)


@cache
def registers_of(vendor: str) -> Registers:
    kind = own_class("explain", vendor)
    return kind(vendor) if kind and issubclass(kind, Registers) else Registers(vendor)


@cache
def _users_registers(profile: Profile, area: str) -> Registers:
    return Registers(profile.vendor, area)


def modbus_vendors(area: str = "holding") -> list[Registers]:
    """No built-in one has values in another area."""
    built_in = [registers_of(vendor) for vendor in VENDORS if load(vendor).is_modbus and area == "holding"]
    return built_in + [_users_registers(profile, area) for profile in loadable() if not profile.extension]


def fitting(protocol: str, station: int, address: int, count: int, area: str) -> list[Registers]:
    """The vendors that can be at this station and have the most of these registers."""
    known = {}
    for registers in modbus_vendors(area):
        profile = registers.profile
        stations = (0, profile.bus.tcp_station, *profile.stations)
        if protocol in ("tcp", *profile.protocols) and station in stations:
            known[registers] = sum(size for _, size, cell in registers.walk(address, count) if cell)
    return [registers for registers, words in known.items() if words and words == max(known.values())]


def unnamed(vendor: str | None, address: int, words: Sequence[int]) -> Iterator[Field]:
    for at, word in enumerate(words, address):
        yield Field(vendor, f"{at:04X}h", f"{word} ({word:04X}h)", word, word, address=at)


def _text(words: Sequence[int]) -> str:
    data = struct.pack(f">{len(words)}H", *words)
    text = data.rstrip(b"\0").decode("latin-1")
    return f"'{text}'" if text.isascii() and text.isprintable() else f"{data.hex().upper()}h"
