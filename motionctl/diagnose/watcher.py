"""Samples axes at a steady rate, and carries on when one goes away."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from motionctl.control.bus import Bus
from motionctl.control.device import Device, Status
from motionctl.drivers.base import Driver
from motionctl.errors import MotionctlError, NoReplyError, RefusedError, WrongDeviceError
from motionctl.model.address import Address
from motionctl.model.profile import Alarm
from motionctl.model.values import Number, Reading, scaled

_RETRY_AFTER = 2.0  # seconds that an offline device is left alone, so that its time-outs do not starve the others
_SLICE = 0.05


class Measure(NamedTuple):
    value: Number | float
    unit: str


class Sample(NamedTuple):
    """An offline device has an error, and no values."""

    device: str
    time: datetime
    elapsed: float
    status: Status | None = None
    speed: Measure | None = None
    current: Measure | None = None
    speed_derived: bool = False  # from the last two positions, because the device reports none
    error: str | None = None
    station: int | None = None
    axis: int | None = None
    last_error: Alarm | None = None  # read only for an axis that is watched in full
    skipped: Sequence[str] = ()


class Watched:
    """One axis. It is attached when it first answers."""

    def __init__(self, name: str, bus: Bus, address: Address, device: Device | None = None) -> None:
        self.name, self.bus, self.address, self._device = name, bus, address, device
        self.in_full = False  # with all that a status has, which takes more reads
        self._last: Sample | None = None
        self._error: MotionctlError | None = None
        self._failed_at = float("-inf")

    def sample(self, began: float, rest: float = 0.0) -> Sample:
        """`began` is on its port's clock. An offline device is asked again only after `rest` seconds."""
        port, status, last_error = self.bus.link.port, None, None
        if self._error is None or port.now() - self._failed_at >= rest:
            try:
                self._device = self._device or self.bus.attach(self.address)
                last_error = self._device.last_error() if self.in_full else None
                status, self._error = self._device.status(explain=self.in_full), None
            except (NoReplyError, RefusedError, WrongDeviceError) as error:  # one that is starting up may refuse
                self._error, self._failed_at = error.with_traceback(None), port.now()
        place = self._device.driver if self._device else self.address
        elapsed = port.now() - began
        sample = Sample(self.name, datetime.now().astimezone(), elapsed, station=place.station, axis=place.axis)
        if status is None or self._device is None:
            self._last = sample._replace(error=self._error.message if self._error else None)
        else:
            sample = sample._replace(last_error=last_error, skipped=self._device.skipped)
            self._last = measured(sample, self._device.driver, status, self._last)
        return self._last


def usual_name(driver: Driver) -> str:
    axis = "" if driver.axis is None else f".{driver.axis}"
    return driver.role.name or f"{driver.vendor}-{driver.station}{axis}"


def measured(sample: Sample, driver: Driver, status: Status, last: Sample | None) -> Sample:
    """The sample with this status, and with the speed and the current that it shows."""
    details = {reading.name: reading for reading in status.details}
    speed, current = (_measure(details.get(name or "")) for name in (driver.speed_name, driver.current_name))
    derived = speed is None and status.position is not None
    before = last.status.position if last and last.status else None
    if derived and last and sample.elapsed > last.elapsed and status.position is not None and before is not None:
        speed = Measure(round(float(status.position - before) / (sample.elapsed - last.elapsed), 1), f"{status.unit}/s")
    return sample._replace(status=status, speed=speed, current=current, speed_derived=derived)


def _measure(reading: Reading | None) -> Measure | None:
    return None if reading is None else Measure(scaled(reading.parameter, reading.raw), reading.parameter.unit)


def rounds(
    axes: Sequence[Watched], interval: float, count: int | None = None, seconds: float | None = None
) -> Iterator[list[Sample]]:
    """A sample of each axis every `interval`, or as often as the line allows. A lost port ends it."""
    with contextlib.ExitStack() as stack:
        for port in {axis.bus.link.port for axis in axes}:  # a stop from another computer needs the server more
            stack.enter_context(port.giving_way())
        yield from _rounds(axes, interval, count, seconds)


def _rounds(
    axes: Sequence[Watched], interval: float, count: int | None, seconds: float | None
) -> Iterator[list[Sample]]:
    began = {axis.bus.link: axis.bus.link.port.now() for axis in axes}
    first, rest, due = axes[0].bus.link, _RETRY_AFTER if len(axes) > 1 else 0.0, 0.0

    def elapsed() -> float:
        return first.port.now() - began[first]

    for number in itertools.count(1):
        yield [axis.sample(began[axis.bus.link], rest) for axis in axes]
        due = max(due + interval, elapsed())
        if number == count or (seconds is not None and due > seconds):
            return
        while (left := due - elapsed()) > 1e-6:
            for link in began:  # each gives its port up if `stop` asks for it
                link.sleep(min(left, _SLICE) if link is first else 1e-4)
