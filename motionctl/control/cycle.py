"""A burn-in between two positions."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from motionctl.errors import Interrupted, MotionctlError, UsageError
from motionctl.model.units import exact_counts
from motionctl.model.values import Number, Value, scaled

from .conditions import Check
from .device import Device

Report = Callable[[int, float], None]


class BurnIn(NamedTuple):
    times: list[float]  # seconds for each cycle
    time_spread: float  # the longest less the shortest
    position_spread: Number | None  # of where it came to rest, at whichever end that differed more
    spread_counts: int | None
    unit: str
    pulse_count: bool  # the position counts the pulses that were sent, and so proves no repeatability
    checks: list[Check]  # one for each limit

    @property
    def passed(self) -> bool:
        return all(check.ok for check in self.checks)


def cycle(
    device: Device,
    first: Value,
    second: Value,
    times: int,
    *,
    speed: Value | None = None,
    dwell: float = 0.0,
    report: Report = lambda number, seconds: None,
) -> list[float]:
    """Go to `first`, then to `second` and back so many times. Returns the seconds that each cycle took."""
    return burn_in(device, first, second, times, speed=speed, dwell=dwell, report=report).times


def check_cycles(times: int, dwell: float, *limits: object) -> None:
    if times < 1 or not 0 <= dwell < float("inf"):
        raise UsageError("a burn-in needs at least one cycle, and a dwell of zero or more seconds.")
    if times < 2 and any(limit is not None for limit in limits):
        raise UsageError("one cycle has no spread.", "For a limit on it, ask for two or more.")
    if any(str(limit).strip().startswith("-") for limit in limits):
        raise UsageError("a limit on a spread cannot be below zero.")


def burn_in(
    device: Device,
    first: Value,
    second: Value,
    times: int,
    *,
    speed: Value | None = None,
    dwell: float = 0.0,
    max_time_spread: float | None = None,
    max_position_spread: Value | None = None,
    report: Report = lambda number, seconds: None,
) -> BurnIn:
    """As `cycle`, with the spread of the times and of the end positions. A limit is judged after the last cycle."""
    driver = device.driver_to_change()
    check_cycles(times, dwell, max_time_spread, max_position_spread)
    ends = [driver.parse_position(end) for end in (first, second)]
    if ends[0] == ends[1]:
        raise UsageError("the two positions are the same.")
    for end in ends:
        driver.check_target(end)
    quantity = driver.position_quantity()
    most = None if max_position_spread is None else exact_counts(quantity, driver.role.scale, max_position_spread)
    durations, places = _run(device, (second, first), times, speed, dwell, report)
    time_spread = round(max(durations) - min(durations), 3)
    counts = None if any(None in seen for seen in places) else max(_spread(seen) for seen in places)
    spread = None if counts is None else scaled(quantity, counts)
    checks = []
    if max_time_spread is not None:
        limit, ok = f"..{max_time_spread:g} s", time_spread <= max_time_spread
        checks.append(Check.of("time_spread", time_spread, "s", limit, ok, f"{time_spread:g} s"))
    if most is not None:
        ok, shown = counts is not None and counts <= most, driver.show_position(counts)
        checks.append(Check.of("position_spread", spread, quantity.unit, f"..{max_position_spread}", ok, shown))
    return BurnIn(durations, time_spread, spread, counts, quantity.unit, not device.profile.motion.encoder, checks)


def _spread(places: set[int | None]) -> int:
    known = [place for place in places if place is not None]
    return max(known) - min(known)


def _run(
    device: Device, targets: tuple[Value, Value], times: int, speed: Value | None, dwell: float, report: Report
) -> tuple[list[float], list[set[int | None]]]:
    """The seconds of each cycle, and the places at which it came to rest at each target."""
    driver, now = device.driver, device.driver.link.port.now
    durations: list[float] = []
    places: list[set[int | None]] = [set(), set()]
    try:
        with device.supervised() as supervisor:
            supervisor.run(driver.move({driver: targets[1]}, relative=False, speed=speed))
            while len(durations) < times:
                began = now()
                for target, seen in zip(targets, places, strict=True):
                    supervisor.pause(dwell)
                    supervisor.run(driver.move({driver: target}, relative=False, speed=speed))
                    seen.add(driver.state().position)
                durations.append(now() - began)
                report(len(durations), durations[-1])
    except (MotionctlError, Interrupted) as error:
        if not isinstance(error, UsageError):
            error.add(f"{len(durations)} of {times} cycles were completed.")
        raise
    return durations, places
