"""What a hand-over record says about the devices of a machine file. It only reads."""

from __future__ import annotations

from collections.abc import Callable

from motionctl.diagnose.record import DeviceRecord, gather
from motionctl.discovery.found import Found
from motionctl.errors import DeviceError, FileError, NoReplyError, PortError
from motionctl.model.address import Address

from .capture import address_of
from .model import Entry
from .opened import OpenMachine


def gather_listed(machine: OpenMachine, entry: Entry, progress: Callable[[str], None]) -> DeviceRecord:
    """With the points that the file keeps. A device that cannot be reached gets a record that says so."""
    try:
        entry.require_usable()
        bus = machine.bus(entry)
        driver = bus.attach(entry.address).driver
    except (NoReplyError, DeviceError, PortError, FileError) as error:
        return DeviceRecord(_found(entry, entry.address, entry.model or ""), error=error, name=entry.name)
    record = gather(
        bus,
        _found(entry, address_of(driver)._replace(protocol=driver.line.protocol), driver.model),
        progress,
        driver.profile.variant if driver.profile.extension else None,
    )
    record.name = entry.name
    if entry.profile.offers("points") and not entry.profile.point_numbers:
        record.axes = [axis._replace(points=machine.axis(axis.driver.role.name).points()) for axis in record.axes]
    return record


def _found(entry: Entry, address: Address, model: str) -> Found:
    framing = address.parity or "none", address.bytesize or 8, address.stopbits or 1
    return Found(
        entry.port or "", address.vendor, model, address.station or 0, address.baud, address.protocol or "", *framing
    )
