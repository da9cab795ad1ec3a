"""The journal's topics that every vendor shares. A key is `VENDOR STATION AXIS`; that of MOVED has no axis."""

from __future__ import annotations

from typing import Any

from motionctl.errors import UsageError
from motionctl.storage.journal import Topic

from .address import Address
from .line import Line
from .profile import load


def _line(key: str, note: Any) -> Line | None:
    vendor, station = key.split()
    line = Line(*note)
    Address.at(vendor, int(station), line).check()
    typed = [type(value) for value in line] == [int, str, str, int, int]
    framed = line.parity in ("none", "even", "odd") and line.bytesize in (7, 8) and line.stopbits in (1, 2)
    return line if typed and framed and 300 <= line.baud <= 4_000_000 else None


def _fits(key: str, name: str, raws: Any) -> bool:
    """Whether the device has such a register, and it can hold each of these values."""
    try:
        low, high = load(key.split()[0])[name].capacity
    except (LookupError, ValueError, StopIteration, UsageError):
        return False
    return bool(raws) and isinstance(raws, list) and all(type(raw) is int and low <= raw <= high for raw in raws)


def _values(key: str, note: Any) -> dict[str, int]:
    return {name: raw for name, raw in note.items() if _fits(key, name, [raw])}


def _lists(key: str, note: Any) -> dict[str, list[int]]:
    return {name: raws for name, raws in note.items() if _fits(key, name, raws)}


MOVED = Topic("moved", _line)  # where a device answered when it last moved, so that a stop need not scan for it
RUNNING = Topic[int]("running", lambda key, direction: int(direction) if direction in (1, -1) else None)
BORROWED = Topic("borrowed", _lists)  # by name: the device's own value, then those that may stand in its place
UNSAVED = Topic("unsaved", _lists)  # by name: the values that were written and perhaps not saved
UNDO = Topic("undo", _values)  # by name: what an unfinished `apply` replaced
