"""A burn-in between two positions."""

from __future__ import annotations

from collections.abc import Callable

from motionctl.errors import Interrupted, MotionctlError, UsageError
from motionctl.model.values import Value

from .device import Device


def cycle(
    device: Device,
    first: Value,
    second: Value,
    times: int,
    *,
    speed: Value | None = None,
    dwell: float = 0.0,
    report: Callable[[int, float], None] = lambda number, seconds: None,
) -> list[float]:
    """Go to `first`, then to `second` and back so many times. Returns the seconds that each cycle took."""
    driver = device.changing()
    if times < 1 or not 0 <= dwell < float("inf"):
        raise UsageError("a burn-in needs at least one cycle, and a dwell of zero or more seconds.")
    ends = [driver.parse_position(end) for end in (first, second)]
    if ends[0] == ends[1]:
        raise UsageError("the two positions are the same.")
    for end in ends:
        driver.check_target(end)
    durations: list[float] = []
    try:
        with device.supervised() as supervisor:
            supervisor.run(driver.move({driver: first}, relative=False, speed=speed))
            while len(durations) < times:
                began = driver.link.port.now()
                for target in (second, first):
                    driver.link.sleep(dwell)
                    supervisor.run(driver.move({driver: target}, relative=False, speed=speed))
                durations.append(driver.link.port.now() - began)
                report(len(durations), durations[-1])
    except (MotionctlError, Interrupted) as error:
        if not isinstance(error, UsageError):
            error.add(f"{len(durations)} of {times} cycles were completed.")
        raise
    return durations
