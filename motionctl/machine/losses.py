"""What a backup changed in a file, and whether that looks like a drive that has lost its data."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from motionctl.errors import FileError
from motionctl.model.parameter import Parameter
from motionctl.model.values import Reading
from motionctl.model.wording import some
from motionctl.storage import history
from motionctl.storage.text import fold

from .compare import Difference
from .model import LINE_KEYS, Entry
from .writer import heading


def changes(earlier: Sequence[Entry], read: Sequence[Entry]) -> Iterator[Difference]:
    """Of what the file stated before. What it left out is no change."""
    known = {fold(entry.name): entry for entry in earlier}
    for entry in read:
        if (old := known.get(fold(entry.name))) is None:
            continue
        before, now = heading(old), heading(entry)
        for key in ("model", "firmware", "motor", "port", "station", *LINE_KEYS):
            if key in before and key in now and before[key] != now[key]:
                yield Difference(entry.name, None, key, before[key], now[key])
        for number, axis in entry.axes.items():
            if number in old.axes:
                for was, reading in _differing(entry, old.axes[number].values, axis.values):
                    yield Difference(entry.name, number, reading.name, was, reading)


def _differing(entry: Entry, old: Mapping[str, int], new: Mapping[str, int]) -> Iterator[tuple[Reading, Reading]]:
    profile = entry.profile
    for name, raw in old.items():
        parameter = profile[name]
        if parameter.register.name in new and (now := parameter.extract(new[parameter.register.name])) != raw:
            yield Reading(parameter, raw), Reading(parameter, now)


def back_to_factory(differences: Sequence[Difference], read: Sequence[Entry]) -> Iterator[Difference]:
    """A point counts only as a whole: one field may well be set to its usual value."""
    entries = {entry.name: entry for entry in read}
    for difference in differences:
        if isinstance(difference.new, Reading):
            entry, parameter = entries[difference.device], difference.new.parameter
            values = entry.axes[difference.axis].values
            fields = entry.profile.point(_point_of(parameter)).values() if parameter.kind == "point" else [parameter]
            if all(
                one.extract(values[one.register.name]) == _factory(one) for one in fields if one.register.name in values
            ):
                yield difference


def perhaps_reset(differences: Sequence[Difference], read: Sequence[Entry]) -> Iterator[Difference]:
    """Values with no known default that changed behind our back, on an axis that is otherwise as new."""
    entries = {entry.name: entry for entry in read}
    for difference in differences:
        if isinstance(reading := difference.new, Reading) and _factory(reading.parameter) is None:
            entry, axis = entries[difference.device], difference.axis
            if _is_as_new(entry, axis) and not _was_written_here(entry, axis, reading.parameter.register.name):
                yield difference


def _is_as_new(entry: Entry, axis: int | None) -> bool:
    held = ((entry.profile[name], raw) for name, raw in entry.axes[axis].values.items())
    return all(parameter.line or _factory(parameter) in (None, raw) for parameter, raw in held)


def _was_written_here(entry: Entry, axis: int | None, name: str) -> bool:
    """Whether the history's last change of it left what the device holds."""
    with contextlib.suppress(FileError, OSError):
        for record in history.records():
            for change in record.axes:
                if (change.vendor, change.station, change.axis) == (*entry.address[:2], axis) and name in change.values:
                    return change.values[name][1] == entry.axes[axis].values[name]
    return False


def _point_of(field: Parameter) -> int:
    return int(field.name[1:].partition(".")[0])


def _factory(parameter: Parameter) -> int | None:
    """A point that was never taught holds zero, whether its manual says so or not."""
    return 0 if parameter.default is None and parameter.kind == "point" else parameter.default


def loss_warnings(lost: Sequence[Difference]) -> Iterator[str]:
    for where, group in groupby(lost, lambda one: one.where):
        readings = [one.new for one in group if isinstance(one.new, Reading)]
        points = dict.fromkeys(str(_point_of(one.parameter)) for one in readings if one.parameter.kind == "point")
        values = [one.name for one in readings if one.parameter.kind != "point"]
        lines = [f"Warning: {where} has gone BACK TO FACTORY STATE in these, and so has the file:"]
        if points:
            lines.append(f"  Taught points: {some(points)}")
        if values:
            lines.append(f"  Tuned values: {some(values)}")
        yield "\n".join(lines)


def doubt_warnings(doubted: Sequence[Difference]) -> Iterator[str]:
    for where, group in groupby(doubted, lambda one: one.where):
        yield (
            f"Warning: {where} MAY HAVE BEEN RESET, and the file has followed it in {some(one.name for one in group)}. "
            "No default is known for that, but no change from this computer explains it, and nothing else is tuned."
        )
