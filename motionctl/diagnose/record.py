"""Gathers what a hand-over record says about each device. It only reads."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from motionctl.control import points
from motionctl.control.bus import Bus
from motionctl.control.device import Alarms, Device, Status
from motionctl.control.reading import own_values
from motionctl.discovery.found import Found
from motionctl.drivers.base import Driver
from motionctl.drivers.model import Identity
from motionctl.errors import BadReplyError, DeviceError, MotionctlError, NoReplyError
from motionctl.model.values import Reading

from .quality import Quality, measure


class AxisRecord(NamedTuple):
    axis: int | None
    status: Status
    alarms: Alarms
    changed: list[Reading]  # stored settings that differ from the manual's default
    no_default: list[Reading]
    points: dict[str, points.Point] | None  # those in use; None where the device stores none
    skipped: list[str]  # what the device refused to read
    driver: Driver


@dataclass
class DeviceRecord:
    found: Found
    quality: Quality | None = None
    identity: Identity | None = None
    axes: list[AxisRecord] = field(default_factory=list)
    error: MotionctlError | None = None  # why the record is not whole
    name: str | None = None  # in the machine file


def gather(
    bus: Bus, found: Found, progress: Callable[[str], None] = lambda text: None, variant: str | None = None
) -> DeviceRecord:
    """A device that cannot be read to the end keeps what was read of it."""
    record = DeviceRecord(found)
    if found.problem:
        record.error = BadReplyError(f"station {found.station} on {found.port}: {found.problem}.")
        return record
    progress(f"reading {found.vendor} station {found.station}")
    record.quality = measure(bus, found)
    try:
        if found.vendor != "unknown":
            address = found.address._replace(model=variant)
            record.identity = bus.attach(address).info()
            for device in bus.axes(address):
                record.axes.append(_axis(device))
    except (NoReplyError, DeviceError) as error:
        record.error = error
    return record


def _axis(device: Device) -> AxisRecord:
    values = own_values(device.driver, (), spare=device.profile.parameters)
    readings = [Reading(*pair) for pair in values.items()]
    in_use = _points_in_use(device) if device.profile.point_numbers else None
    return AxisRecord(
        device.driver.axis,
        device.status(explain=True),
        device.alarms(),
        [reading for reading in readings if reading.parameter.default not in (None, reading.raw)],
        [reading for reading in readings if reading.parameter.default is None],
        in_use,
        device.skipped,
        device.driver,
    )


def _points_in_use(device: Device) -> dict[str, points.Point]:
    table, labels = points.readable_points(device.driver), device.role.labels
    return {name: point for name, point in table.items() if int(name) in labels or not points.is_blank(point)}
