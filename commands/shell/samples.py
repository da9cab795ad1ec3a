"""Samples as JSON and as CSV, for `watch` and for a captured motion."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from motionctl.diagnose.watcher import Sample
from motionctl.machine.table import csv_text
from motionctl.storage.user_files import stream_file

from .output import Output, clean
from .views import UNKNOWN_STATUS, alarm_json, status_json

_COLUMNS = (
    "time", "elapsed", "device", "online", "position", "unit", "speed", "speed_unit", "speed_derived", "current",
    "current_unit", "moving", "enabled", "homed", "alarm",
)  # fmt: skip


def sample_json(sample: Sample) -> dict[str, Any]:
    data = {
        "time": sample.time.isoformat(timespec="milliseconds"),
        "elapsed": round(sample.elapsed, 3),
        "device": sample.device,
        "station": sample.station,
        "axis": sample.axis,
        "online": sample.status is not None,
        **(
            status_json(sample.status)
            if sample.status
            else UNKNOWN_STATUS | dict.fromkeys(("name", "ready", "blocked_by"))
        ),
        "error": alarm_json(sample.last_error),
        "skipped": list(sample.skipped),
    }
    for name, measure in (("speed", sample.speed), ("current", sample.current)):
        data[name], data[f"{name}_unit"] = measure or (None, None)
    return data | {"speed_derived": sample.speed_derived, "offline_reason": sample.error}


def _cell(value: Any) -> object:
    if isinstance(value, str):  # a spreadsheet would run text that begins like a formula
        return f"'{clean(value)}" if value.lstrip().startswith(("=", "+", "-", "@")) else clean(value)
    if isinstance(value, dict):
        return value["code"]
    return int(value) if isinstance(value, bool) else value


@contextlib.contextmanager
def recording(
    out: Output, path: str, *, scaled: bool, details: Sequence[str] = ()
) -> Iterator[Callable[[Sample], None]]:
    """Each row is flushed, so that the file is whole however the command ends.

    An axis with a scale adds columns, and so does each of the `details`.
    """
    columns: tuple[str, ...] = (*_COLUMNS, "user_position", "user_unit") if scaled else _COLUMNS
    columns += tuple(f"details.{name}" for name in details)

    def row(sample: Sample) -> str:
        data = sample_json(sample)
        data |= {f"details.{name}": value for name, value in (data.get("details") or {}).items()}
        return csv_text([[_cell(data.get(column)) for column in columns]])

    heading = csv_text([columns])
    if path == "-":
        out.write(heading)
        yield lambda sample: out.write(row(sample))
    else:
        with stream_file(path, heading.encode(), out.note) as add:
            yield lambda sample: add(row(sample).encode())
