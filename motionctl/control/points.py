"""Stored positions: in the device where it has a table, otherwise in the machine file."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Mapping
from typing import Protocol

from motionctl.drivers.base import Driver
from motionctl.errors import UsageError, did_you_mean
from motionctl.model.parameter import Parameter
from motionctl.model.profile import Profile
from motionctl.model.values import Reading, Value, parse, whole_number

from . import settings

Point = dict[str, Reading]  # by field name
FILE_FIELDS = ("position", "speed")


class PointFile(Protocol):
    """The named points of one axis in a machine file."""

    def read(self) -> dict[str, Point]: ...

    def write(self, points: Mapping[str, Point | None]) -> None:
        """Set these fields of these points, and leave the rest of the file as it is. None removes a point."""


def point_number(profile: Profile, point: str | int) -> int:
    """`3` or `P3`, checked against the device's table."""
    numbers = profile.point_numbers
    text = str(point).strip().lower().removeprefix("p")
    if text[:1].isalpha():
        raise UsageError(
            f"{profile.vendor} has no point '{point}'.", f"Its points are numbered {numbers[0]} to {numbers[-1]}."
        )
    return whole_number(text, "the point number", numbers[0], numbers[-1])


def point_field(profile: Profile, number: int, name: str) -> Parameter:
    fields = profile.point(number)
    _require_field(name, fields)
    return fields[name.lower()]


def _require_field(name: str, fields: Iterable[str]) -> None:
    if name.lower() not in fields:
        hint = did_you_mean(name, fields) or f"The fields are {', '.join(fields)}."
        raise UsageError(f"a point has no field '{name}'.", hint)


def parse_argument(profile: Profile, kind: str, value: Value) -> Reading:
    """A position or speed without a device to ask: in the vendor's unit, or one that some mode of it uses."""
    others = {"position": ("length", "angle"), "speed": ("duty",)}[kind]
    try:
        return Reading(quantity := profile.quantity(kind), parse(quantity, value, unit_implied=True))
    except UsageError:
        for name in others:
            if getattr(profile.motion, name, None) and not str(value).strip()[-1:].isdigit():
                try:
                    return Reading(quantity := profile.quantity(name), parse(quantity, value))
                except UsageError:
                    continue
        raise


def file_point(profile: Profile, fields: Mapping[str, Value]) -> Point:
    for name in fields:
        _require_field(name, FILE_FIELDS)
    return {name.lower(): parse_argument(profile, name.lower(), value) for name, value in fields.items()}


def check_fields(profile: Profile, point: str, fields: Mapping[str, Value]) -> dict[str, Value]:
    """Check an edit without a device. For a point in the device, returns it as parameters to set."""
    if not profile.point_numbers:
        file_point(profile, fields)
        return {}
    number = point_number(profile, point)
    values = {point_field(profile, number, name).name: value for name, value in fields.items()}
    settings.parse_assignments(profile, values.items())
    return values


def no_file(vendor: str) -> UsageError:
    return UsageError(
        f"{vendor} stores no points, so they are kept in a machine file.", "Add -f FILE, and -n NAME for the device."
    )


def read_table(driver: Driver, numbers: Iterable[int]) -> dict[str, Point]:
    tables = {number: driver.profile.point(number) for number in numbers}
    raws = settings.own_values(driver, [field for fields in tables.values() for field in fields.values()])
    return _points(driver, tables, raws)


def readable_points(driver: Driver) -> dict[str, Point]:
    """The whole table, without the points of which the device refuses a field. Those fields are named."""
    tables = {number: driver.profile.point(number).values() for number in driver.profile.point_numbers}
    raws = settings.own_values(driver, (), spare=[field for fields in tables.values() for field in fields])
    return _points(driver, [number for number, fields in tables.items() if raws.keys() >= set(fields)], raws)


def _points(driver: Driver, numbers: Iterable[int], raws: Mapping[Parameter, int]) -> dict[str, Point]:
    return {
        str(number): {name: Reading(field, raws[field]) for name, field in driver.profile.point(number).items()}
        for number in numbers
    }


def is_blank(point: Point) -> bool:
    """As it left the factory. A point with no stated defaults is never blank."""
    return all(reading.raw == reading.parameter.default for reading in point.values())


def name_key(name: str) -> str:
    """One name in any letter case, and whether an accent is part of its letter or follows it."""
    return unicodedata.normalize("NFC", name).casefold()


def stored_name(points: Mapping[str, Point], name: str) -> str | None:
    """The file's own spelling of a point's name."""
    return name if name in points else next((known for known in points if name_key(known) == name_key(name)), None)


def find_named(points: Mapping[str, Point], name: str) -> Point:
    if (known := stored_name(points, name)) is None:
        hint = did_you_mean(name, points) or f"To store the present position: teach {name}"
        raise UsageError(f"the machine file has no point '{name}' for this axis.", hint)
    return points[known]
