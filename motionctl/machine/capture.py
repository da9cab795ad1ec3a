"""Reads devices into the entries of a machine file."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from motionctl.control.reading import own_values, stored_registers
from motionctl.drivers.base import Driver
from motionctl.errors import BadReplyError, FileError, NoReplyError, PortError
from motionctl.link.opening import list_ports
from motionctl.model.address import Address
from motionctl.model.notes import UNSAVED
from motionctl.model.profile import extension_for
from motionctl.storage.text import fold, looks_like_machine_file, read_text
from motionctl.storage.user_files import require_writable

from .lookup import roles_as_selected
from .model import Axis, Entry, Machine, fresh_name
from .parallel import OpenBus, on_each
from .reader import inspect

if TYPE_CHECKING:
    from motionctl.control.bus import Bus
    from motionctl.discovery.plan import Scope

    from .compare import Difference


class _Devices(NamedTuple):
    devices: list[Entry]  # all that the file has
    read: list[Entry]  # those of them that were read, with only the axes that were


class Backup(_Devices):
    """It unpacks as `devices, read`."""

    changes: Sequence[Difference] = ()  # from the file's old values to the devices'
    lost: Sequence[Difference] = ()  # those of the changes that lead back to factory state
    copy: str | None = None  # where the old file is kept

    @property
    def kept(self) -> list[Entry]:
        """Those that the file had before, and that were not read."""
        names = {entry.name for entry in self.read}
        return [entry for entry in self.devices if entry.name not in names]


def address_of(driver: Driver) -> Address:
    """How it is reached now, as far as the port can tell."""
    variant = driver.profile.variant
    if driver.link.port.sets_line:
        return Address.at(driver.vendor, driver.station, driver.line)._replace(model=variant)
    protocol = None if driver.link.port.modbus_tcp else driver.line.protocol
    return Address(driver.vendor, driver.station, protocol=protocol, model=variant)


def read_device(bus: Bus, address: Address) -> Entry:
    """Every stored value of the stated axis, or else of all. The entry has no name yet."""
    axes, units = {}, {}
    not_read: dict[str, None] = {}
    for device in bus.axes(address) if address.axis is None else [bus.attach(address)]:
        driver, profile = device.driver, device.profile
        stored = stored_registers(profile)
        values = own_values(driver, (), spare=stored) or own_values(driver, stored)  # no value at all is a failure
        not_read |= dict.fromkeys(parameter.name for parameter in stored if parameter not in values)
        axes[driver.axis] = Axis({parameter.name: raw for parameter, raw in values.items()})
        if unit := driver.noted_unit():
            units[driver.axis] = unit
        unsaved = (driver.notes.get(UNSAVED) or {}) if driver.saves_separately else {}
        if any(raw in unsaved.get(parameter.name, ()) for parameter, raw in values.items()):
            bus.notify(f"Warning: {driver} has values that are not saved. The backup has them as they are now.")
    identity, reached = driver.identity(), address_of(driver)
    model = identity.model if profile.extension else reached.model or identity.model
    entry = Entry("", bus.link.port.name, reached, model, identity.firmware, axes)
    return entry._replace(motor=identity.motor, not_read=tuple(not_read), units=units)


def read_buses(
    buses: Sequence[Bus], scope: Scope, progress: Callable[[str], Callable[[int, int, str], None]] | None = None
) -> list[Entry]:
    """Everything that a scan finds. A device that cannot be read is a failure."""

    def read_bus(bus: Bus) -> list[Entry]:
        port = bus.link.port.name
        found = sorted(bus.scan(scope, progress and progress(port)), key=lambda one: (one.station, one.vendor))
        for one in found:
            if one.problem:
                raise BadReplyError(
                    f"station {one.station} on {port} gives {one.problem}.",
                    "No backup was written. Connect them one at a time, and change the station of one.",
                )
            if one.vendor == "unknown":
                bus.notify(f"Left out station {one.station} on {port}, which is another kind of Modbus device.")
        if not (known := [one for one in found if one.vendor != "unknown"]):
            raise NoReplyError(
                f"no reply from any controller on {port}.",
                f"No backup was written. See: motionctl scan {bus.link.port.quoted}",
            )
        return [read_device(bus, one.address._replace(model=extension_for(one.vendor, one.model))) for one in known]

    return [entry for entries in on_each(buses, read_bus) for entry in entries]


def read_listed(machine: Machine, open_bus: OpenBus, commands: Collection[str] = ()) -> list[Entry]:
    """The devices of a file, with no scan. They keep their names, roles and the points that the file has."""
    buses = [open_bus(entry.port or "") for entry in machine.require_ports().devices]

    def read_bus(bus: Bus) -> dict[str, Entry]:
        found = {}
        for entry in (entry for entry, own in zip(machine.devices, buses, strict=True) if own is bus):
            bus.roles.update(roles_as_selected(entry, machine.path, commands))
            fresh = read_device(bus, entry.address)
            axes = {n: Axis(axis.values, entry.axes.get(n, Axis()).points) for n, axis in fresh.axes.items()}
            found[entry.name] = fresh._replace(name=entry.name, axes=axes, roles=entry.roles)
        return found

    read = {name: entry for part in on_each(list(dict.fromkeys(buses)), read_bus) for name, entry in part.items()}
    return [read[entry.name] for entry in machine.devices]


def earlier_entries(path: str) -> list[Entry]:
    """Of the machine file that a backup is to replace. It may hold what no device does, so it must be readable."""
    require_writable(path)
    return _entries_in(path, read_text(path)) if os.path.isfile(path) else []


@lru_cache(maxsize=1)  # it is asked for before the devices are read, and again afterwards
def _entries_in(path: str, text: str) -> list[Entry]:
    if not looks_like_machine_file(text):
        return []
    machine, problems = inspect(path, may_be_empty=True)
    try:
        problems.require_none()
    except FileError as error:
        error.add("A backup keeps the names and points of the file that it replaces. Mend it, or name another file.")
        raise
    return machine.devices


def _is_same(entry: Entry, old: Entry, *, any_line: bool) -> bool:
    now, before = entry.address, old.address
    on_line = before.baud in (None, now.baud) and before.protocol in (None, now.protocol)
    return before[:2] == now[:2] and old.is_on(entry.port) and (on_line or (any_line and not old.shares_station))


def counterparts(entries: Sequence[Entry], listed: Sequence[Entry], scanned: Sequence[str] = ()) -> list[Entry | None]:
    """The same devices in a file: by name, else by port, station and line settings, else by port and station.

    Last, a device is followed from a port that is gone, or that was `scanned` without finding it, if only one fits.
    """
    free = {fold(old.name): old for old in listed}
    found = [free.pop(fold(entry.name), None) for entry in entries]
    for entry, old in zip(entries, found, strict=True):
        if old and old.address.vendor != entry.address.vendor:
            raise FileError(f"the file has a {old.address.vendor} named {old.name}.", "Choose another name.")
    for any_line in (False, True):
        for index, entry in enumerate(entries):
            same = [key for key, old in free.items() if _is_same(entry, old, any_line=any_line)]
            if same and not found[index]:
                found[index] = free.pop(same[0])
    strays = [old for old in free.values() if any(map(old.is_on, scanned)) or _is_gone(old.port or "")]
    unmatched = [entry.address[:2] for entry, old in zip(entries, found, strict=True) if not old]
    for index, entry in enumerate(entries):
        alike = [old for old in strays if old.address[:2] == entry.address[:2] and not old.is_on(entry.port)]
        if not found[index] and not entry.name and len(alike) == unmatched.count(entry.address[:2]) == 1:
            found[index] = alike[0]
    return found


def _is_gone(port: str) -> bool:
    """Whether a server is gone cannot be told without calling it."""
    if not port or "://" in port or os.path.exists(port):
        return False
    try:
        return port.casefold() not in (known.port.casefold() for known in list_ports())
    except PortError:
        return False


def merge(earlier: Sequence[Entry], fresh: Sequence[Entry], scanned: Sequence[str] = ()) -> Backup:
    """What was read replaces what the file had of it. Nothing else of the file's data is lost."""
    devices, read = {old.name: old for old in earlier}, []
    for entry, old in zip(fresh, counterparts(fresh, earlier, scanned), strict=True):
        entry = entry._replace(name=entry.name or (old.name if old else fresh_name(entry.address, devices)))
        axes = dict(entry.axes)
        if old:
            entry = entry._replace(roles=old.roles)
            if old.address.model and not entry.address.model:
                entry = entry._replace(model=old.model, address=entry.address._replace(model=old.address.model))
            if old.port and old.is_on(entry.port):  # a by-id name outlasts the ttyUSB number that it stands for
                entry = entry._replace(port=old.port)
            left = [name for number in old.axes if number not in entry.axes for name in old.gaps(number)]
            entry = entry._replace(not_read=tuple(dict.fromkeys([*entry.not_read, *left])))
            for number, axis in old.axes.items():
                axes[number] = Axis(axes.get(number, axis).values, axis.points)
        devices[old.name if old else entry.name] = entry._replace(axes=axes)
        read.append(entry)
    return Backup(list(devices.values()), read)
