"""One quantity over any length of time, in constant memory and with its peaks kept."""

from __future__ import annotations

from operator import itemgetter

_MOST_SLOTS = 1024
_VALUE = itemgetter(1)

Point = tuple[float, float]  # time and value


class Curve:
    def __init__(self) -> None:
        self._slot_time = 0.001
        self._slots: dict[int, tuple[Point, Point]] = {}  # the lowest and the highest of each

    def __bool__(self) -> bool:
        return bool(self._slots)

    def add(self, time: float, value: float) -> None:
        self._put((time, value))
        while len(self._slots) > _MOST_SLOTS:
            points, self._slots = self._points(), {}
            self._slot_time *= 2
            for point in points:
                self._put(point)

    def _put(self, point: Point) -> None:
        slot = int(point[0] / self._slot_time)
        low, high = self._slots.get(slot, (point, point))
        self._slots[slot] = min(low, point, key=_VALUE), max(high, point, key=_VALUE)

    def _points(self) -> list[Point]:
        return sorted({point for slot in self._slots.values() for point in slot})

    def series(self, count: int, duration: float) -> list[float | None]:
        """So many values at even times. Of several in one place, the one that changes most stands for them."""
        places: dict[int, list[float]] = {}
        for time, value in self._points():
            places.setdefault(round(time / (duration or 1) * (count - 1)), []).append(value)
        series: list[float | None] = [None] * count
        before: tuple[int, float] | None = None
        for place, values in places.items():
            start, earlier = before or (place, values[0])
            value = max(values) if max(values) - earlier > earlier - min(values) else min(values)
            for between in range(start + 1, place):
                series[between] = earlier + (value - earlier) * (between - start) / (place - start)
            series[place], before = value, (place, value)
        return series
