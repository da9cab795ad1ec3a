"""What a machine file says."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from motionctl.errors import FileError, UsageError, did_you_mean
from motionctl.model.address import Address
from motionctl.model.profile import Profile, load
from motionctl.model.role import NO_ROLE, Role
from motionctl.model.wording import some
from motionctl.storage.files import port_key
from motionctl.storage.problems import Problem
from motionctl.storage.text import fold

if TYPE_CHECKING:
    from motionctl.control.points import Point
    from motionctl.link.port import Port

FORMAT = 1
USUAL_FRAMING: dict[str, str | int] = {"parity": "none", "bytesize": 8, "stopbits": 1}
LINE_KEYS = ("baud", "protocol", *USUAL_FRAMING)


class Axis(NamedTuple):
    values: Mapping[str, int] = {}  # raw, by the name of a parameter or of a point's field, such as p3.speed
    points: Mapping[str, Point] = {}  # those that the file keeps for a device with no point table


class Entry(NamedTuple):
    """One controller. The only axis of a single-axis one has the number None."""

    name: str
    port: str | None
    address: Address
    model: str | None = None
    firmware: str | None = None
    axes: Mapping[int | None, Axis] = {}
    shares_station: bool = False  # with another of its vendor, so that only the line settings tell them apart
    motor: str | None = None  # that the controller is set up for, where it tells
    not_read: tuple[str, ...] = ()  # the values that the device refused to give a backup
    roles: Mapping[int | None, Role] = {}  # as far as the file states them; see `role`
    units: Mapping[int | None, str] = {}  # mm or deg, for the axes that count in one and do not record which
    unusable: Problem | None = None  # with the user's profile that it needs; the other entries can still be used

    def require_usable(self) -> None:
        if self.unusable:
            raise FileError(str(self.unusable), self.unusable.hint)

    def role(self, axis: int | None) -> Role:
        """An axis with no name is called after its controller, as in gantry.2."""
        stated = self.roles.get(axis, NO_ROLE)
        return stated._replace(name=self.name if axis is None else stated.name or f"{self.name}.{axis}")

    def places(self) -> list[int | None]:
        """Whatever has a name: the controller, and each axis that it may have."""
        return [None, *range(self.profile.axes)] if self.profile.axes > 1 else [None]

    def listed_axes(self) -> list[int | None]:
        if self.profile.axes == 1:
            return [None]
        return [axis for axis in self.places()[1:] if axis in self.roles] or [0]

    @property
    def profile(self) -> Profile:
        return load(self.address.vendor, self.address.model)

    def is_on(self, port: str | None) -> bool:
        """An entry with no port is on whichever one is used."""
        return not (self.port and port) or self.port == port or port_key(self.port) == port_key(port)

    @property
    def anywhere(self) -> Address:
        """Its address at any line settings."""
        return Address(self.address.vendor, self.address.station, model=self.address.model)

    def may_answer_elsewhere(self, port: Port) -> bool:
        """Whether there are line settings to try besides the file's: a replacement drive comes at the factory's."""
        stated, every = (
            one.lines(sets_line=port.sets_line, modbus_tcp=port.modbus_tcp) for one in (self.address, self.anywhere)
        )
        return stated != every and not self.shares_station

    def is_motor(self, motor: str | None) -> bool:
        return not (self.motor and motor) or fold(self.motor) == fold(motor)

    def gaps(self, axis: int | None) -> list[str]:
        """What the backup could not read, and the file has no value for."""
        return [name for name in self.not_read if name not in self.axes.get(axis, Axis()).values]

    def is_model(self, model: str | None) -> bool:
        """A variant that the device cannot report is the same as the model that it does report."""
        if not (self.model and model):
            return True
        if self.profile.facts.models and self.profile.facts.model in (self.model, model):
            return True
        return re.sub(r"\W", "", fold(self.model)) == re.sub(r"\W", "", fold(model))


class Machine(NamedTuple):
    path: str
    devices: list[Entry]

    def require_ports(self) -> Machine:
        for entry in self.devices:
            if not entry.port:
                raise UsageError(f"{entry.name} in {self.path} has no port.", "Add -p PORT, or port: in the file.")
        return self

    def select(self, name: str | None = None, port: str | None = None, station: int | None = None) -> Machine:
        """Only the named device, or all of them, on another port or at another station."""
        devices = self.devices if name is None else [named(self.devices, name, self.path)]
        if port is not None:
            ports = {port_key(entry.port) for entry in devices if entry.port}
            if len(ports) > 1:
                raise UsageError(f"{self.path} uses {len(ports)} ports, so one cannot replace them.", "Add -n NAME.")
            devices = [entry._replace(port=port) for entry in devices]
        if station is not None:
            if len(devices) > 1:
                raise UsageError(
                    f"{self.path} has {len(devices)} devices, which cannot share a station.", "Add -n NAME."
                )
            devices = [entry._replace(address=entry.address._replace(station=station)) for entry in devices]
            devices[0].address.check()
        return Machine(self.path, devices)


def named(entries: Sequence[Entry], name: str, path: str) -> Entry:
    entry, axis = find_axis(entries, name, path)
    if axis is not None:
        raise UsageError(
            f"{name} is one axis of {entry.name}, and this takes a whole device.",
            f"Give -n {entry.name}, which covers all its axes.",
        )
    return entry


def axis_called(entries: Sequence[Entry], name: str) -> tuple[Entry, int | None] | None:
    """The axis is None for a whole device. A named axis also answers to its number, as in gantry.0."""
    places = [(entry, axis) for entry in entries for axis in entry.places()]
    known: dict[str, tuple[Entry, int | None]] = {
        fold(f"{entry.name}.{axis}"): (entry, axis) for entry, axis in places if axis is not None
    }
    known |= {fold(role.name): (entry, axis) for entry in entries for axis, role in entry.roles.items() if role.name}
    known |= {fold(entry.name): (entry, None) for entry in entries}
    return known.get(fold(name))


def all_names(entries: Iterable[Entry]) -> list[str]:
    """Of the devices, and of the axes that the file lists."""
    return list(dict.fromkeys(entry.role(axis).name for entry in entries for axis in (None, *entry.roles)))


def find_axis(entries: Sequence[Entry], name: str, path: str) -> tuple[Entry, int | None]:
    if (found := axis_called(entries, name)) is None:
        names = all_names(entries)
        raise UsageError(f"{path} has no device '{name}'.", did_you_mean(name, names) or f"It has {some(names)}.")
    return found


def fresh_name(address: Address, taken: Iterable[str]) -> str:
    used = set(map(fold, taken))
    usual = name = f"{address.vendor}-{address.station}"
    count = 1
    while name in used:
        count += 1
        name = f"{usual}-{count}"
    return name
