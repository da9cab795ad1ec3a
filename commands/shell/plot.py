"""How a captured motion looks: its charts, and its figures."""

from __future__ import annotations

from decimal import Decimal
from typing import Any

from motionctl.diagnose.capture import Capture
from motionctl.diagnose.curve import Curve
from motionctl.diagnose.figures import FEWEST_SAMPLES, LOWEST_RATE
from motionctl.diagnose.watcher import Sample
from motionctl.model.values import plain, scaled

from . import chart
from .terminal import has_unicode

_HEIGHTS = {"position": 7, "speed": 4, "current": 2}  # with the figures, they fill 24 rows


class Scope:
    def __init__(self) -> None:
        self._curves = {name: Curve() for name in chart.QUANTITIES}
        self._units: dict[str, str] = {}
        self._duration = 0.0

    def add(self, sample: Sample) -> None:
        self._duration = sample.elapsed
        for name, measure in chart.measures(sample).items():
            if measure:
                self._curves[name].add(sample.elapsed, float(measure.value))
                self._units[name] = measure.unit

    def lines(self, capture: Capture) -> list[str]:
        driver, width, fine = capture.device.driver, chart.size()[0], has_unicode()
        targets = sorted(set(capture.targets))
        notes = {
            "position": f", target {' and '.join(map(driver.show_position, targets))} (- - -)" if targets else "",
            "speed": ", derived from the position" if capture.figures().speed_derived else "",
        }
        scale = driver.stated_scale()
        marks = [float(scale.value(one) if scale else scaled(driver.position_quantity(), one)) for one in targets]
        count, lines = chart.capacity(width, fine=fine), []
        for name, curve in self._curves.items():
            if curve:
                series = curve.series(count, self._duration)
                lines.append(f"{name} in {self._units[name]}{notes.get(name, '')}")
                lines += chart.with_axis(
                    series, width, _HEIGHTS[name], fine=fine, marks=marks if name == "position" else ()
                )
        times = [self._duration * place / (count - 1) for place in range(count)]
        return lines + chart.time_axis(times, width, fine=fine) if lines else []


def figures_json(capture: Capture) -> dict[str, Any]:
    figures, driver = capture.figures(), capture.device.driver
    data = figures._asdict()
    if scale := driver.stated_scale():
        data["user_unit"] = scale.unit
        for name in ("overshoot", "following_error"):
            data[f"user_{name}"] = None if data[name] is None else scale.value(getattr(capture.tally, name))
    return data


def figures_lines(capture: Capture) -> list[str]:
    """Only what is known, after the rate that it rests on."""
    figures, tally, driver = capture.figures(), capture.tally, capture.device.driver
    parts = [] if figures.motion_time is None else [f"motion {figures.motion_time:.2f} s"]
    if figures.peak_speed is not None:
        speed = f"{plain(Decimal(str(figures.peak_speed)))} {figures.speed_unit}"
        if figures.speed_derived and (scale := driver.stated_scale()):
            counts = Decimal(str(figures.peak_speed)) / driver.position_quantity().scale
            speed = f"{float(scale.value(round(counts))):.4g} {scale.unit}/s ({speed})"
        parts.append(f"peak speed {speed}{' (derived)' if figures.speed_derived else ''}")
    if figures.peak_current is not None:
        parts.append(f"peak current {plain(Decimal(str(figures.peak_current)))} {figures.current_unit}")
    if figures.overshoot is not None:
        parts.append(f"overshoot {driver.show_position(tally.overshoot)}")
    if figures.following_error is not None:
        parts.append(f"following error {driver.show_position(tally.following_error)}")
    if figures.settling_time is not None:
        parts.append(f"settling time {figures.settling_time:.2f} s")
    lines = [f"{figures.samples} samples in {figures.duration:.2f} s, {figures.rate or 0:.0f} a second."]
    if parts:
        text = ", ".join(parts)
        lines.append(f"{text[0].upper()}{text[1:]}.")
    if not tally.is_dense:
        lines.append(f"For all figures, it takes {FEWEST_SAMPLES} samples in motion and {LOWEST_RATE} a second.")
    return lines
