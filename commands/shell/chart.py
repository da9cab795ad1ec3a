"""Charts in plain characters, and how `watch` redraws them in place."""

from __future__ import annotations

import contextlib
import shutil
import sys
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal

from motionctl.diagnose.watcher import Measure, Sample
from motionctl.model.values import plain

from .output import Output, clean
from .terminal import cut, has_emphasis, has_unicode, stressed
from .views import alarm_text, limit_text, position_text

Series = Sequence[float | None]  # oldest first; None is a gap
_History = Mapping[tuple[str, str], deque[float | None]]  # by device and quantity
QUANTITIES = ("position", "speed", "current")
_KEPT = 1000  # samples for each chart
_MARGIN = 12  # columns for the values, before the axis
_BRAILLE = 0x2800
_DOTS = ((0x01, 0x02, 0x04, 0x40), (0x08, 0x10, 0x20, 0x80))  # of a Braille cell, by column and row


def plot(
    series: Series, width: int, height: int, *, fine: bool, marks: Sequence[float] = ()
) -> tuple[list[str], tuple[float, float] | None]:
    """The rows of a chart with the newest value at the right, and the lowest and highest value in it.

    A `fine` character holds two values and four levels. Each of the `marks` is a broken line behind the values.
    """
    across, down = (2, 4) if fine else (1, 1)
    values = list(series)[-width * across :]
    known = [value for value in values if value is not None] + list(marks)
    cells = [[0] * width for _ in range(height)]
    low, high, levels = min(known, default=0), max(known, default=0), height * down - 1
    before: int | None = None

    def level_of(value: float) -> int:
        if high > low:
            return round((high - value) / (high - low) * levels)
        return levels if value == 0 else levels // 2

    for x, value in enumerate(values, width * across - len(values)):
        if value is None:
            before = None
            continue
        y = level_of(value)
        for level in _stroke(before, y):
            cells[level // down][x // across] |= _DOTS[x % across][level % down]
        before = y
    rows = ["".join(_character(dots, fine=fine) for dots in row) for row in cells]
    for row in {level_of(mark) // down for mark in marks}:
        rows[row] = "".join("-" if cell == " " and x % 2 else cell for x, cell in enumerate(rows[row]))
    return rows, (low, high) if known else None


def _stroke(before: int | None, level: int) -> range:
    """The levels that join a value to the one before it."""
    if before is None or before == level:
        return range(level, level + 1)
    return range(before + 1, level + 1) if before < level else range(level, before)


def _character(dots: int, *, fine: bool) -> str:
    if not dots:
        return " "
    return chr(_BRAILLE + dots) if fine else "*"


def capacity(width: int, *, fine: bool) -> int:
    """The values that `with_axis` has room for."""
    return (width - _MARGIN - 1) * (2 if fine else 1)


def with_axis(series: Series, width: int, height: int, *, fine: bool, marks: Sequence[float] = ()) -> list[str]:
    """A chart with its highest and lowest value at the left."""
    rows, span = plot(series, width - _MARGIN - 1, height, fine=fine, marks=marks)
    labels = [""] * height
    if span and span[0] == span[1]:
        labels[next(n for n, row in enumerate(rows) if row.strip())] = f"{span[0]:.10g}"
    elif span:
        labels[-1], labels[0] = (f"{value:.10g}" for value in span)
    return [f"{label:>{_MARGIN - 1}} {'│' if fine else '|'}{row}" for label, row in zip(labels, rows, strict=True)]


def time_axis(times: Sequence[float], width: int, *, fine: bool) -> list[str]:
    """To go under `with_axis`. `times` are those of its values."""
    columns = width - _MARGIN - 1
    corner, rule = "└─" if fine else "+-"
    return [f"{corner:>{_MARGIN + 1}}{rule * columns}", " " * (_MARGIN + 1) + time_labels(times, columns, fine=fine)]


def time_labels(times: Sequence[float], width: int, *, fine: bool) -> str:
    """The times of the first, the middle and the last value that `plot` shows, each under its value."""
    across = 2 if fine else 1
    shown = list(times)[-width * across :]
    used, places = -(-len(shown) // across), 2 if shown[-1] - shown[0] < 10 else 0
    first, middle, last = (f"{shown[index]:.{places}f} s" for index in (0, len(shown) // 2, -1))
    room = used - len(first) - len(last)
    if room < 2:
        return last.rjust(width)
    return f"{first}{middle if room > len(middle) + 4 else '':^{room}}{last}".rjust(width)


def size() -> tuple[int, int]:
    """Columns and rows that can be filled without wrapping or scrolling."""
    columns, rows = shutil.get_terminal_size()
    return max(columns - 1, 20), max(rows - 1, 2)


@contextlib.contextmanager
def live(out: Output) -> Iterator[Callable[[Sequence[str]], None]]:
    """Gives a function that replaces the picture. The last one stays on the terminal."""
    last: list[str] = []

    def draw(lines: Sequence[str]) -> None:
        columns, rows = size()
        last[:] = [cut(clean(line).replace("\n", " ").rstrip(), columns) for line in lines[:rows]]
        if has_emphasis(sys.stdout):
            last[:] = map(stressed, last)
        out.write("\x1b[H" + "".join(f"{line}\x1b[K\n" for line in last) + "\x1b[J")

    out.write("\x1b[?1049h")  # the alternate screen
    try:
        yield draw
    finally:
        with contextlib.suppress(OSError):
            out.write("\x1b[?1049l" + "".join(f"{line}\n" for line in last))


class Picture:
    """The newest samples of every axis, as the terminal shows them."""

    def __init__(self) -> None:
        self._history: _History = defaultdict(lambda: deque(maxlen=_KEPT))
        self._times: deque[float] = deque(maxlen=_KEPT)

    def lines(self, samples: Sequence[Sample]) -> list[str]:
        """Once these have been added."""
        for sample in samples:
            for name, measure in measures(sample).items():
                self._history[str(sample.device), name].append(float(measure.value) if measure else None)
        self._times.append(samples[0].elapsed)
        if len(samples) == 1:
            return _one(samples[0], self._history, self._times)
        return _many(samples, self._history, self._times)


def measures(sample: Sample) -> dict[str, Measure | None]:
    """What is charted, in the user's units."""
    return dict(zip(QUANTITIES, (_position(sample), _speed(sample), sample.current), strict=True))


def _position(sample: Sample) -> Measure | None:
    status = sample.status
    if status is None or status.position is None:
        return None
    if status.user_position is not None and status.user_unit:
        return Measure(status.user_position, status.user_unit)
    return Measure(status.position, status.unit)


def _speed(sample: Sample) -> Measure | None:
    """In the user's unit, where it is one of counts in a second."""
    status, speed = sample.status, sample.speed
    if status and status.scale and speed and speed.unit == f"{status.unit}/s" and status.position == status.counts:
        return Measure(round(float(speed.value) / float(status.scale.counts), 3), f"{status.user_unit}/s")
    return speed


def _state(sample: Sample) -> str:
    if (status := sample.status) is None:
        return "offline"
    words = [f"alarm {alarm_text(status.alarm)}"] if status.alarm else []
    if status.moving is None:
        return ", ".join(words) or "online"
    if status.moving:
        words.append("moving")
    else:
        words.append("disabled" if status.enabled is False else "at rest")
    if any(status.limits):
        words.append(f"{limit_text(status)} limit")
    return ", ".join(words)


def _values(sample: Sample) -> dict[str, str]:
    def text(measure: Measure | None) -> str:
        return "-" if measure is None else f"{plain(Decimal(str(measure.value)))} {measure.unit}"

    position = position_text(sample.status, brief=True) if sample.status else "-"
    return {"position": position, "speed": text(_speed(sample)), "current": text(sample.current)}


def _marked_values(sample: Sample) -> dict[str, str]:
    values = _values(sample)
    if sample.speed and sample.speed_derived:
        values["speed"] = f"~{values['speed']}"
    return values


def _readings(sample: Sample) -> list[str]:
    """Of a device that is no axis, and so has nothing else to show."""
    if sample.status is None or sample.status.moving is not None:
        return []
    return [f"{reading.name} {reading}" for reading in sample.status.details]


def as_line(sample: Sample) -> str:
    values = _values(sample)
    if sample.speed and sample.speed_derived:
        values["speed"] += " (derived)"
    known = [value for value in values.values() if value != "-"] + _readings(sample)
    return "  ".join([sample.time.strftime("%H:%M:%S.%f")[:-3], str(sample.device), _state(sample), *known])


def _one(sample: Sample, history: _History, times: Sequence[float]) -> list[str]:
    """A chart of each quantity that the device has, one above the other."""
    (width, height), values = size(), _values(sample)
    lines = [f"{sample.device}  {sample.elapsed:.1f} s  {_state(sample)}", sample.error or "q or Ctrl-C ends this."]
    shown = [name for name in QUANTITIES if any(value is not None for value in history[str(sample.device), name])]
    for name in shown:
        derived = "  (derived from the position)" if name == "speed" and sample.speed_derived else ""
        lines.append(f"{name} {values[name]}{derived}")
        rows = max((height - 4) // len(shown) - 1, 1)
        lines += with_axis(history[str(sample.device), name], width, rows, fine=has_unicode())
    return lines + (time_axis(times, width, fine=has_unicode()) if shown else _readings(sample))


def _many(samples: Sequence[Sample], history: _History, times: Sequence[float]) -> list[str]:
    """A row for each axis, with a chart under each value as far as there is room."""
    width, height = size()
    column, room = width // 4, max(height - 2, 1)
    rows = min((room - 1) // len(samples) - 1, 6)

    if any(len(value) >= column - 1 for sample in samples for value in _values(sample).values()):
        return _without_charts(samples, room)

    def line(*cells: str) -> str:
        return "".join(f"{cell[: column - 1]:<{column}}" for cell in cells)

    lines = [line(f"{samples[0].elapsed:.1f} s", *QUANTITIES)]
    for sample in samples[:room]:
        values = _marked_values(sample)
        if readings := _readings(sample):
            lines.append(f"{sample.device}  {_state(sample)}  {'  '.join(readings)}")
            continue
        if rows < 1:
            lines.append(line(f"{sample.device[: column // 2]} {_state(sample)}", *values.values()))
            continue
        series = (history[str(sample.device), name] for name in QUANTITIES)
        plots = [plot(one, column - 1, rows, fine=has_unicode())[0] for one in series]
        lines.append(line(str(sample.device), *values.values()))
        lines += map(line, [f"  {_state(sample)}", *[""] * (rows - 1)], *plots)
    if rows >= 1:
        lines.append(line("", *[time_labels(times, column - 1, fine=has_unicode())] * len(QUANTITIES)))
    more = f"{len(samples) - room} more do not fit. " if len(samples) > room else ""
    return [*lines, f"{more}~ is derived from the position. q or Ctrl-C ends this."]


def _without_charts(samples: Sequence[Sample], room: int) -> list[str]:
    """Two lines for each axis, where a value is too long for a column."""
    shown = samples[: max(room // 2, 1)]
    lines = [f"{samples[0].elapsed:.1f} s"]
    for sample in shown:
        known = [value for value in _marked_values(sample).values() if value != "-"] + _readings(sample)
        lines += [f"{sample.device}  {_state(sample)}", "  " + "  ".join(known)]
    more = f"{len(samples) - len(shown)} more do not fit. " if len(shown) < len(samples) else ""
    return [*lines, f"{more}q or Ctrl-C ends this."]
