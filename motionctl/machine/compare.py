"""Differences, and those between two machine files."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

from motionctl.model.profile import Profile
from motionctl.model.role import NO_ROLE, Role
from motionctl.model.units import Amount
from motionctl.model.values import Reading
from motionctl.model.wording import some
from motionctl.storage.text import fold

from .model import LINE_KEYS, USUAL_FRAMING, Axis, Entry, Machine


class Difference(NamedTuple):
    """`old` is on the device or in the first file. None stands for what one side does not have.

    Besides a parameter or a point's field, `name` may be station, vendor, model, motor, axis, saved, a line key,
    or the name, scale, travel or a label of an axis.
    """

    device: str
    axis: int | None
    name: str
    old: Reading | str | int | None
    new: Reading | str | int | None

    @property
    def where(self) -> str:
        return label(self.device, self.axis)


def label(device: str, axis: int | None) -> str:
    return str(device) if axis is None else f"{device} axis {axis}"


class Gap(NamedTuple):
    """A value that is neither compared nor applied, because a device refuses it or refused it to the backup."""

    device: str
    axis: int | None
    name: str


def gaps_in(entries: Iterable[Entry]) -> list[Gap]:
    return [Gap(entry.name, axis, name) for entry in entries for axis in entry.axes for name in entry.gaps(axis)]


def gap_warnings(gaps: Iterable[Gap]) -> Iterator[str]:
    for where, group in groupby(gaps, lambda gap: label(gap.device, gap.axis)):
        yield f"Warning: not covered for {where}, since a device refused to read it: {some(gap.name for gap in group)}."


def compare_files(first: Machine, second: Machine) -> list[Difference]:
    """Ports and firmware are not compared: they differ between two machines that are set up alike."""
    found: list[Difference] = []
    for old, new in _pairs(first.devices, second.devices):
        if old and new:
            found += _compare_entries(old, new)
        elif one := old or new:
            station = one.address.station
            found.append(Difference(one.name, None, "station", station if old else None, station if new else None))
    return found


def _pairs(first: list[Entry], second: list[Entry]) -> Iterator[tuple[Entry | None, Entry | None]]:
    """By name, and what is left by vendor and station."""
    free = {fold(entry.name): entry for entry in second}
    by_name = [free.pop(fold(entry.name), None) for entry in first]
    for entry, other in zip(first, by_name, strict=True):
        alike = [] if other else [key for key, left in free.items() if left.address[:2] == entry.address[:2]]
        alike.sort(key=lambda key: free[key].port != entry.port)
        yield entry, free.pop(alike[0]) if alike else other
    yield from ((None, entry) for entry in free.values())


def _compare_entries(old: Entry, new: Entry) -> Iterator[Difference]:
    if old.address.vendor != new.address.vendor:
        yield Difference(old.name, None, "vendor", old.address.vendor, new.address.vendor)
        return
    if not old.is_model(new.model):
        yield Difference(old.name, None, "model", old.model, new.model)
    if not old.is_motor(new.motor):
        yield Difference(old.name, None, "motor", old.motor, new.motor)
    for key in ("station", *LINE_KEYS):
        before, after = _stated_or_usual(old, key), _stated_or_usual(new, key)
        if before != after and None not in (before, after):
            yield Difference(old.name, None, key, before, after)
    for number in dict.fromkeys([*old.axes, *new.axes]):
        yield from _compare_roles(old, new, number)
        axes = old.axes.get(number, Axis()), new.axes.get(number, Axis())
        befores, afters = _readings(old.profile, *axes), _readings(new.profile, *axes[::-1])
        for key in dict.fromkeys([*befores, *afters]):
            name, was = befores.get(key, ("", None))
            other_name, now = afters.get(key, ("", None))
            unknown = (not was and other_name in old.not_read) or (not now and name in new.not_read)
            if not (unknown or (was and now and _same(was, now))):
                yield Difference(old.name, number, name or other_name, was, now)


def _stated_or_usual(entry: Entry, key: str) -> str | int | None:
    stated: str | int | None = getattr(entry.address, key)
    return USUAL_FRAMING.get(key) if stated is None else stated


def _compare_roles(old: Entry, new: Entry, axis: int | None) -> Iterator[Difference]:
    if axis in old.units and axis in new.units and old.units[axis] != new.units[axis]:
        yield Difference(old.name, axis, "units", old.units[axis], new.units[axis])
    first, second = old.roles.get(axis, NO_ROLE), new.roles.get(axis, NO_ROLE)
    if fold(first.name) != fold(second.name):
        yield Difference(old.name, axis, "name", first.name or None, second.name or None)
    if first.scale != second.scale:
        yield Difference(old.name, axis, "scale", *(role.scale and str(role.scale) for role in (first, second)))
    if _ends(first) != _ends(second):
        yield Difference(
            old.name, axis, "travel", *(role.travel and " to ".join(role.travel) for role in (first, second))
        )
    for number in sorted({*first.labels, *second.labels}):
        if first.labels.get(number) != second.labels.get(number):
            yield Difference(old.name, axis, f"p{number}.label", first.labels.get(number), second.labels.get(number))


def _ends(role: Role) -> list[object]:
    """1 in is the same as 25.4mm."""
    ends: list[object] = []
    for end in role.travel or ():
        amount = Amount.of(end)
        ends.append((amount.kind, amount.size) if amount else end)
    return ends


def _same(first: Reading, second: Reading) -> bool:
    """A point in a file may be in pulses or in mm. Everything else is a register."""
    if first.parameter.scale != second.parameter.scale:
        return str(first) == str(second)
    return first.raw == second.raw and (first.unit == second.unit or first.parameter.model_scaled)


def _readings(profile: Profile, axis: Axis, other: Axis) -> Mapping[str, tuple[str, Reading]]:
    """By a key to match them with. A register is taken apart if the other file names single bits of it."""
    found: dict[str, tuple[str, Reading]] = {}
    for name, raw in axis.values.items():
        parameter = profile[name]
        if any(bit.name in other.values for bit in parameter.bits):
            found |= {bit.name: (bit.name, Reading(bit, bit.extract(raw))) for bit in parameter.bits}
        else:
            found[name] = name, Reading(parameter, raw)
    for name, point in axis.points.items():
        found |= {f"/{name.casefold()}.{key}": (f"{name}.{key}", reading) for key, reading in point.items()}
    return found
