"""Stored positions: in the device where it has a table, otherwise in the machine file."""

from __future__ import annotations

import contextlib
import re
import shlex
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Protocol

from motionctl.drivers.base import Driver
from motionctl.errors import UsageError, did_you_mean
from motionctl.model.parameter import Parameter
from motionctl.model.profile import Profile
from motionctl.model.role import NO_ROLE, Role
from motionctl.model.units import Amount, Scale, count_rate, own_position, position_counts, user_speed
from motionctl.model.values import Reading, Value, parse, whole_number

from . import settings
from .reading import own_values

Point = dict[str, Reading]  # by field name
FILE_FIELDS = ("position", "speed")
_LONGEST_LABEL = 40


class PointFile(Protocol):
    """The named points of one axis in a machine file."""

    def read(self) -> dict[str, Point]: ...

    def write(self, points: Mapping[str, Point | None], *, whole: bool = False) -> None:
        """Set these fields of these points, and leave the rest of the file as it is. None removes a point.

        With `whole`, the points lose their other fields.
        """

    def write_label(self, number: int, label: str | None) -> None:
        """Of a point in the device."""


def is_number(point: str) -> bool:
    """Whether it is meant as a point's number, and not as a label."""
    return bool(re.fullmatch(r"p?\s*([+-]?[\d.,]*|0x[\da-f]+|\d[\da-f]*h)", point.strip().lower()))


def check_label(label: str) -> str:
    if is_number(label) or not label.isprintable() or "=" in label or len(label) > _LONGEST_LABEL:
        hint = f"Use up to {_LONGEST_LABEL} printable characters, without =, that do not read as a number."
        raise UsageError(f"{label!r} cannot be a label.", hint)
    return label


def point_number(profile: Profile, point: str | int, role: Role = NO_ROLE) -> int:
    """`3`, `P3` or a label, checked against the device's table."""
    labels = role.labels
    for number, label in labels.items():
        if name_key(label) == name_key(str(point)):
            return number
    numbers = profile.point_numbers
    text = str(point).strip().lower().removeprefix("p")
    if text[:1].isalpha():
        known = f", and these have labels: {', '.join(labels.values())}" if labels else ""
        hint = did_you_mean(str(point), labels.values())
        hint = hint or f"Its points are numbered {numbers[0]} to {numbers[-1]}{known}."
        raise UsageError(f"{role.name or profile.vendor} has no point '{point}'.", hint)
    return whole_number(text, "the point number", numbers[0], numbers[-1])


def point_field(profile: Profile, number: int, name: str) -> Parameter:
    fields = profile.point(number)
    _require_field(name, fields)
    return fields[name.lower()]


def _require_field(name: str, fields: Iterable[str]) -> None:
    if name.lower() not in fields:
        hint = did_you_mean(name, fields) or f"The fields are {', '.join(fields)}."
        if name.lower() in ("label", "name"):
            hint = "Use: points label POINT LABEL"
        raise UsageError(f"a point has no field '{name}'.", hint)


def parse_argument(profile: Profile, kind: str, value: Value, scale: Scale | None = None) -> Reading:
    """A position or speed without a device to ask. One in the user's unit is checked, and stays in that unit."""
    may_count_lengths = profile.motion.length is not None
    if kind == "speed" and (speed := user_speed(profile, value)):
        if speed.number <= 0:
            raise UsageError(f"{value} is out of range for speed.", "It must be above zero.")
        if scale or not may_count_lengths:
            count_rate(speed, scale)
        return speed.reading(kind)
    amount = Amount.of(value)
    if kind == "position" and amount and not amount.time:
        if scale or not may_count_lengths:
            position_counts(profile.quantity(kind), scale, value)
        if scale or amount.unit in ("in", "rev"):
            return amount.reading(kind)
    return _in_vendor_unit(profile, kind, value)


def _in_vendor_unit(profile: Profile, kind: str, value: Value) -> Reading:
    """Or in one that some mode of the device uses."""
    others = {"position": ("length", "angle"), "speed": ("duty",)}[kind]
    try:
        quantity = profile.quantity(kind)
        return Reading(quantity, parse(quantity, value, unit_implied=True))
    except UsageError:
        for name in others:
            if getattr(profile.motion, name, None) and not str(value).strip()[-1:].isdigit():
                with contextlib.suppress(UsageError):
                    return Reading(profile.quantity(name), parse(profile.quantity(name), value))
        raise


def file_point(profile: Profile, fields: Mapping[str, Value], scale: Scale | None = None) -> Point:
    for name in fields:
        _require_field(name, FILE_FIELDS)
    return {name.lower(): parse_argument(profile, name.lower(), value, scale) for name, value in fields.items()}


def check_fields(profile: Profile, point: str, fields: Mapping[str, Value], role: Role = NO_ROLE) -> dict[str, Value]:
    """Check an edit without a device. For a point in the device, returns it as parameters to set."""
    if not profile.point_numbers:
        file_point(profile, fields, role.scale)
        return {}
    number = point_number(profile, point, role)
    named = {point_field(profile, number, name): value for name, value in fields.items()}
    values = {field.name: field_value(profile, field, role.scale, value) for field, value in named.items()}
    settings.parse_assignments(profile, values.items())
    return values


def field_value(profile: Profile, field: Parameter, scale: Scale | None, value: Value) -> Value:
    """For a field of a point in the device, which may be given in the user's unit if it is a position."""
    quantity = profile.quantity("position")
    if field.name.endswith(".speed"):
        user_speed(profile, value)
    return own_position(quantity, scale, value) if field.unit == quantity.unit else value


def no_labels() -> UsageError:
    return UsageError("labels are kept in a machine file.", "Add -f FILE.")


def no_file(vendor: str) -> UsageError:
    return UsageError(
        f"{vendor} stores no points, so they are kept in a machine file.", "Add -f FILE, and -n NAME for the device."
    )


def read_table(driver: Driver, numbers: Iterable[int]) -> dict[str, Point]:
    tables = {number: driver.profile.point(number) for number in numbers}
    raws = own_values(driver, [field for fields in tables.values() for field in fields.values()])
    return _points(driver, tables, raws)


def readable_points(driver: Driver) -> dict[str, Point]:
    """The whole table, without the points of which the device refuses a field. Those fields are named."""
    tables = {number: driver.profile.point(number).values() for number in driver.profile.point_numbers}
    raws = own_values(driver, (), spare=[field for fields in tables.values() for field in fields])
    return _points(driver, [number for number, fields in tables.items() if raws.keys() >= set(fields)], raws)


def _points(driver: Driver, numbers: Iterable[int], raws: Mapping[Parameter, int]) -> dict[str, Point]:
    return {
        str(number): {name: Reading(field, raws[field]) for name, field in driver.profile.point(number).items()}
        for number in numbers
    }


def is_blank(point: Point) -> bool:
    """As it left the factory. A point with no stated defaults is never blank."""
    return all(reading.raw == reading.parameter.default for reading in point.values())


def is_cleared(point: Point) -> bool:
    """As from the factory, where a field with no stated default counts as zero."""
    return all(reading.raw == (reading.parameter.default or 0) for reading in point.values())


def name_key(name: str) -> str:
    """One name in any letter case, and whether an accent is part of its letter or follows it."""
    return unicodedata.normalize("NFC", name).casefold()


def stored_name(points: Mapping[str, Point], name: str) -> str | None:
    """The file's own spelling of a point's name."""
    return name if name in points else next((known for known in points if name_key(known) == name_key(name)), None)


def find_named(points: Mapping[str, Point], name: str, driver: Driver) -> Point:
    if (known := stored_name(points, name)) is None:
        teach = driver.command_line(f"teach {shlex.quote(name)}") if driver.role.name else f"teach {name}"
        hint = did_you_mean(name, points) or f"To store the present position: {teach}"
        raise UsageError(f"{driver} has no point '{name}' in the machine file.", hint)
    return points[known]
