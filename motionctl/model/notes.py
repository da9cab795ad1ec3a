"""The journal's topics that every vendor shares. A key is `VENDOR STATION AXIS`; that of MOVED has no axis."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum, auto
from typing import Any, TypeVar

from motionctl.errors import UsageError
from motionctl.storage.journal import Topic

from .address import Address
from .line import Line
from .profile import load
from .values import show

T = TypeVar("T")
_WEEK = 7


class Needs(Enum):
    """What has to fit, besides the model and the note's age."""

    NOTHING = auto()
    SETTINGS = auto()
    NO_RESTART = auto()  # the settings, and the axis is not back at zero
    COURSE = auto()  # where the axis was going, and the settings if it was left to go there


class AxisTopic(Topic[T]):
    """A kind of note that holds for one device only. It is read and written through `Driver.notes`."""

    def __init__(
        self,
        name: str,
        understand: Callable[[str, Any], T | None],
        about: str,
        needs: Needs = Needs.SETTINGS,
        *,
        days: float = float("inf"),
        advice: str = "",
    ) -> None:
        """`about` and `advice` are for the remark when one is dropped."""
        super().__init__(name, understand)
        self.about, self.needs, self.days, self.advice = about, needs, days, advice
        AXIS_TOPICS.append(self)

    def describe(self, key: str, note: T) -> str:
        return self.about


class _ValuesTopic(AxisTopic[dict[str, list[int]]]):
    def describe(self, key: str, note: dict[str, list[int]]) -> str:
        profile = load(key.split()[0])
        values = [f"{name} {show(profile[name], raws[0])}" for name, raws in note.items()]
        return f"{self.about} ({', '.join(values[:12])}{', ...' if values[12:] else ''})"


AXIS_TOPICS: list[AxisTopic[Any]] = []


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
    except (LookupError, ValueError, UsageError):
        return False
    return bool(raws) and isinstance(raws, list) and all(type(raw) is int and low <= raw <= high for raw in raws)


def _direction(key: str, note: Any) -> int | None:
    return int(note) if note in (1, -1) else None


def _values(key: str, note: Any) -> dict[str, int]:
    return {name: raw for name, raw in note.items() if _fits(key, name, [raw])}


def _lists(key: str, note: Any) -> dict[str, list[int]]:
    return {name: raws for name, raws in note.items() if _fits(key, name, raws)}


MOVED = Topic("moved", _line)  # where a device answered when it last moved, so that a stop need not scan for it
EVIDENCE = Topic[Any]("evidence", lambda key, note: note)  # its keys end in the name of the topic that it is for
RUNNING = AxisTopic("running", _direction, "an axis that was left running", Needs.COURSE, days=_WEEK)
BORROWED = _ValuesTopic(  # by name: the device's own value, then those that may stand in its place
    "borrowed",
    _lists,
    "values to put back after a move",
    Needs.COURSE,
    days=_WEEK,
    advice="They were not put back. If it is the same machine, set them.",
)
UNSAVED = _ValuesTopic(  # by name: the values that were written and perhaps not saved
    "unsaved",
    _lists,
    "unsaved values",
    Needs.NO_RESTART,
    days=_WEEK,
    advice="If it is the same machine, check them after a power cycle.",
)
UNDO = AxisTopic("undo", _values, "an unfinished apply", days=_WEEK)  # by name: what it replaced
