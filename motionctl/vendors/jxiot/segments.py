"""A JXIOT multi-segment move, and the CSV file that describes one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from motionctl.errors import FileError, UsageError
from motionctl.model import units
from motionctl.model.profile import load
from motionctl.model.units import Scale
from motionctl.model.values import Value, parse

COLUMNS = ("speed", "pulses", "ramp")


class Segments(NamedTuple):
    """Raw values, by the names of their registers."""

    header: dict[str, int]
    rows: list[dict[str, int]]

    @property
    def pulses(self) -> int:
        return sum(row[f"segment_{n}_pulses"] for n, row in enumerate(self.rows, 1))

    def blocks(self) -> list[dict[str, int]]:
        """Runs of adjacent registers."""
        return [self.header, {name: raw for row in self.rows for name, raw in row.items()}]


def segments(
    rows: Sequence[Mapping[str, Value]],
    start_speed: Value = 500,
    stop_speed: Value = 500,
    stop_time: Value = 200,
    *,
    scale: Scale | None = None,
) -> Segments:
    """Each row has a speed in pulses/s, a length in pulses, and the ramp time to that speed in ms.

    With a `scale`, lengths and speeds may be in the user's unit.
    """
    profile = load("jxiot")
    if not profile["segments_count"].allows(len(rows)):
        raise UsageError(f"a move has 1 to {profile['segments_count'].limits[1]} segments, not {len(rows)}.")
    header = {"count": len(rows), "start_speed": start_speed, "stop_speed": stop_speed, "stop_time": stop_time}
    return Segments(
        {f"segments_{name}": _raw(f"segments_{name}", value, scale) for name, value in header.items()},
        [_row(number, row, scale) for number, row in enumerate(rows, 1)],
    )


def _raw(name: str, value: Value, scale: Scale | None) -> int:
    parameter = load("jxiot")[name]
    amount = units.Amount.of(value)
    if amount and scale and parameter.unit == ("pulses/s" if amount.time else "pulses"):
        value = units.nearest(scale.counts_in(amount))
    return parse(parameter, value)


def _row(number: int, row: Mapping[str, Value], scale: Scale | None) -> dict[str, int]:
    if missing := [column for column in COLUMNS if column not in row]:
        raise UsageError(f"segment {number} has no {missing[0]}.")
    names = {f"segment_{number}_{column}": row[column] for column in COLUMNS}
    return {name: _raw(name, value, scale) for name, value in names.items()}


def read_rows(path: str, scale: Scale | None = None) -> list[dict[str, str]]:
    """The rows of a CSV file with the columns speed, pulses and ramp, each checked."""
    from motionctl.machine.table import read_table

    rows = read_table(path, COLUMNS, required=COLUMNS)
    for number, (line, row) in enumerate(rows[: load("jxiot")["segments_count"].limits[1]], 1):
        try:
            _row(number, row, scale)
        except UsageError as error:
            raise FileError(f"{path}:{line}: {error.message}", error.hint) from None
    return [row for _, row in rows]
