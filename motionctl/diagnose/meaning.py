"""Where a frame lies and what it means, in a form that can be printed or turned into JSON."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from typing import NamedTuple

from motionctl.model.parameter import Parameter
from motionctl.model.profile import load
from motionctl.model.values import Number, show, value_of

# Values that are codes in one of a profile's tables, by the start of their names.
_CODE_TABLES = {"alarm_code": "alarms", "alarm_history": "alarms", "error_code": "errors", "comm_error": "comm_errors"}


class Piece(NamedTuple):
    start: int
    end: int
    protocol: str = ""  # none, for bytes that are no frame
    station: int = 0  # this and the next two are for Modbus
    pdu: bytes = b""
    transaction: int = 0
    problem: str | None = None

    @property
    def sound(self) -> bool:
        return bool(self.protocol) and not self.problem


class Field(NamedTuple):
    """One value in a frame. A request to read has only its name."""

    vendor: str | None
    name: str
    text: str = ""  # the value, as people read it
    raw: int | None = None
    value: Number | str | None = None
    unit: str | None = None
    label: str | None = None
    axis: int | None = None
    address: int | None = None

    @property
    def title(self) -> str:
        return self.name if self.axis is None else f"axis {self.axis} {self.name}"

    def __str__(self) -> str:
        return f"{self.title} = {self.text}" if self.text else self.title


class Meaning(NamedTuple):
    role: str  # request, reply or noise
    summary: str
    station: int | None = None
    fields: Sequence[Field] = ()
    notes: Sequence[str] = ()  # what was assumed
    data: bytes = b""
    protocol: str | None = None
    problem: str | None = None

    def by_vendor(self) -> dict[str | None, list[Field]]:
        """More than one vendor means that the frame has more than one reading."""
        vendors = dict.fromkeys(field.vendor for field in self.fields)
        return {vendor: [field for field in self.fields if field.vendor == vendor] for vendor in vendors}


def field_of(vendor: str, parameter: Parameter, raw: int | None = None, *, written: bool = False) -> Field:
    named = Field(vendor, parameter.name, unit=parameter.unit or None, label=parameter.label or None)
    if raw is None:
        return named
    text = show(parameter, raw)
    table = next((table for prefix, table in _CODE_TABLES.items() if parameter.name.startswith(prefix)), None)
    if table and raw and getattr(load(vendor).facts, table):
        text += f" ({load(vendor).alarm(raw, table).name})"
    if flags := [_flag(parameter.bit(name), name, bits) for name, bits in parameter.flags(raw).items() if bits]:
        text += f" ({', '.join(flags)})"
    if written and not parameter.allows(raw):
        text += " (outside the manual's range)"
    return named._replace(text=text, raw=raw, value=value_of(parameter, raw))


def _flag(bit: Parameter, name: str, raw: int) -> str:
    return name if show(bit, raw) == "on" else f"{name}={show(bit, raw)}"


def mismatch(checksum: str, found: bytes, right: bytes) -> str:
    swapped = " (its bytes are swapped)" if found == right[::-1] else ""
    return f"bad {checksum} {found.hex(' ').upper()}: it should be {right.hex(' ').upper()}{swapped}"


def words_in(data: bytes) -> list[int]:
    return list(struct.unpack_from(f">{len(data) // 2}H", data))
