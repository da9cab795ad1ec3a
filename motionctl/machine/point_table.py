"""Points as a CSV table: a row for each point, and a column for each field."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any

from motionctl.control.points import FILE_FIELDS, Point, parse_argument, point_number
from motionctl.errors import FileError, UsageError
from motionctl.model.profile import Profile
from motionctl.model.role import NO_ROLE, Role
from motionctl.model.units import Scale
from motionctl.model.values import Value
from motionctl.storage.problems import Problems
from motionctl.storage.text import fold
from motionctl.storage.user_files import Notify

from .point_file import check_point_name
from .reader import parse_scaled
from .table import read_table
from .writer import setting_text


def _fields(profile: Profile) -> Collection[str]:
    return profile.point(profile.point_numbers[0]) if profile.point_numbers else FILE_FIELDS


def point_rows(profile: Profile, points: Mapping[str, Point]) -> list[tuple[str, ...]]:
    """A unit that a whole column shares goes in its heading, so that the cells are numbers to a spreadsheet."""
    columns = [["point", *points]]
    for field in _fields(profile):
        readings = [point.get(field) for point in points.values()]
        units = {reading.unit for reading in readings if reading}
        unit = units.pop() if len(units) == 1 else None
        cells = [setting_text(reading.parameter, reading.raw) if reading else "" for reading in readings]
        columns.append([f"{field} ({unit})" if unit else field, *(cell.removesuffix(f" {unit}") for cell in cells)])
    return list(zip(*columns, strict=True))


def read_numbered_points(path: str, profile: Profile, role: Role = NO_ROLE) -> dict[str, int]:
    """Raw values by the names of the fields, such as p3.speed."""
    rows = _read(
        path,
        profile,
        lambda name: point_number(profile, fold(name), role),
        lambda number, field, cell: parse_scaled(profile, role.scale, profile.point(number)[field], cell),
    )
    return {f"p{number}.{field}": raw for number, row in rows.items() for field, raw in row.items()}


def read_named_points(
    path: str, profile: Profile, notify: Notify = None, scale: Scale | None = None
) -> dict[str, dict[str, Value]]:
    def key(name: str) -> str:
        check_point_name(name)
        return name

    return _read(path, profile, key, lambda _, field, cell: str(parse_argument(profile, field, cell, scale)), notify)


def _read(
    path: str,
    profile: Profile,
    key: Callable[[str], Any],
    convert: Callable[[Any, str, str], Any],
    notify: Notify = None,
) -> dict[Any, dict[str, Any]]:
    """Every mistake is reported, each with its line."""
    problems = Problems(path)
    points: dict[Any, dict[str, Any]] = {}
    lines: dict[str, int] = {}
    try:
        for line, row in read_table(path, ["point", *_fields(profile)], ["point"], notify):
            try:
                if "point" not in row:
                    raise UsageError("this row does not say which point it is.")
                point = key(row.pop("point"))
                if (first := lines.setdefault(str(point).casefold(), line)) != line:
                    raise UsageError(f"point {point} is given twice: it is on line {first} too.")
            except UsageError as error:
                problems.add(line, error.message, error.hint)
                continue
            for field, cell in row.items():
                try:
                    points.setdefault(point, {})[field] = convert(point, field, cell)
                except UsageError as error:
                    if "is scaled" in error.message:
                        error.hint += " Or give the unit in the heading, in brackets."
                    problems.add(line, error.message, error.hint)
    except FileError as error:
        problems.add_fatal(error)
    problems.require_none()
    if not points:
        raise FileError(f"{path} has no values under its headings.")
    return points
