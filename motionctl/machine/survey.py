"""Holds a machine file against the devices. It only reads."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

from motionctl.control import settings
from motionctl.control.bus import Bus
from motionctl.control.reading import own_values
from motionctl.drivers.base import Driver
from motionctl.errors import (
    BadReplyError,
    LineSettingError,
    MotionctlError,
    NoReplyError,
    RefusedError,
    UsageError,
    WrongDeviceError,
)
from motionctl.model.address import Address
from motionctl.model.notes import UNDO
from motionctl.model.parameter import Parameter
from motionctl.model.values import Reading

from .capture import address_of
from .compare import Difference, Gap, gap_warnings, gaps_in, label
from .lookup import roles_as_selected
from .model import LINE_KEYS, USUAL_FRAMING, Entry, Machine
from .parallel import OpenBus, on_each

_FORCE = "To apply it all the same, add --force."


@dataclass
class Step:
    """What one axis needs."""

    entry: Entry
    edit: settings.Edit
    replaced: dict[str, int]  # the old values of what an unfinished apply has written already

    @property
    def where(self) -> str:
        return label(self.entry.name, self.edit.driver.axis)

    @property
    def needs_power_cycle(self) -> list[str]:
        earlier = [name for name in self.replaced if self.edit.driver.profile[name].effect == "power_cycle"]
        return [*earlier, *self.edit.needs_power_cycle]

    def differences(self) -> Iterator[Difference]:
        yield from (_difference(self.entry, self.edit.driver, change) for change in self.edit.changes)


@dataclass
class Survey:
    """Of one device."""

    entry: Entry
    bus: Bus
    drivers: list[Driver] = field(default_factory=list)  # of every axis, in the file or not
    steps: list[Step] = field(default_factory=list)
    # A missing or wrong device: as `diff` lists it, and as `apply` refuses it.
    faults: list[tuple[Difference, MotionctlError]] = field(default_factory=list)
    line: list[Difference] = field(default_factory=list)  # in line settings, which no step changes
    gaps: list[Gap] = field(default_factory=list)

    def differences(self) -> Iterator[Difference]:
        yield from (difference for difference, _ in self.faults)
        for step in self.steps:
            yield from step.differences()
            if step.edit.save_due:  # the values may be right, but a power cycle would lose them
                yield Difference(self.entry.name, step.edit.driver.axis, "saved", "no", "yes")
        yield from self.line


def survey(
    machine: Machine, open_bus: OpenBus, *, line_settings: bool = False, commands: Collection[str] = ()
) -> list[Survey]:
    """In the order of the file. With `line_settings`, the steps change those too."""
    surveys = [Survey(entry, open_bus(entry.port or "")) for entry in machine.require_ports().devices]
    for one in surveys:
        one.bus.roles.update(roles_as_selected(one.entry, machine.path, commands))

    def survey_bus(bus: Bus) -> None:
        reached: dict[Address, str] = {}
        for one in surveys:
            if one.bus is bus and _identify(one):
                place = address_of(one.drivers[0])._replace(model=None)
                other = reached.setdefault(place, one.entry.name)
                if other != one.entry.name:
                    where = f"{place.vendor} station {place.station} on {bus.link.port.name}"
                    raise UsageError(f"{other} and {one.entry.name} are both {where}.", "Add -n NAME.")
                _plan(one, line_settings)
                for warning in gap_warnings(one.gaps):
                    bus.notify(warning)

    on_each(list(dict.fromkeys(one.bus for one in surveys)), survey_bus)
    return surveys


def _reach(bus: Bus, entry: Entry) -> list[Driver]:
    """At the file's line settings, or else at any."""
    address, port = entry.address, bus.link.port
    try:
        devices = bus.axes(address)
    except (NoReplyError, LineSettingError) as error:
        if isinstance(error, BadReplyError) or not entry.may_answer_elsewhere(port):
            raise
        devices = bus.axes(entry.anywhere)
        tried = address.lines(sets_line=port.sets_line, modbus_tcp=port.modbus_tcp)
        if (line := devices[0].driver.line) not in tried:
            how = line if port.sets_line else line.protocol.upper()
            bus.notify(f"{entry.name} does not answer at the file's line settings, but does at {how}.")
    return [device.driver for device in devices]


def _identify(one: Survey) -> bool:
    entry = one.entry

    def fault(name: str, found: str | None, wanted: str | int | None, error: MotionctlError) -> None:
        if entry.name not in error.message.split():
            error.message = f"{entry.name}: {error.message}"
        one.faults.append((Difference(entry.name, None, name, found, wanted), error))

    try:
        one.drivers = _reach(one.bus, entry)
    except BadReplyError:
        raise
    except NoReplyError as error:
        fault("station", None, entry.address.station, error)
    except WrongDeviceError as error:
        fault("vendor", error.found, entry.address.vendor, error)
    if not one.drivers:
        return False
    driver = one.drivers[0]
    if not entry.is_model(driver.model):
        message = f"{driver.vendor} station {driver.station} is a {driver.model}, and the file is for a {entry.model}."
        fault("model", driver.model, entry.model, WrongDeviceError(message, _FORCE))
    for number in entry.axes:
        if number not in (axis.axis for axis in one.drivers):
            message = f"the file has an axis {number}, and the controller has axes 0 to {len(one.drivers) - 1}."
            fault("axis", None, number, WrongDeviceError(message, "Remove that axis from the file."))
    if not (entry.firmware or entry.motor):
        return True
    identity = driver.identity()
    if entry.firmware and identity.firmware not in (None, entry.firmware):
        one.bus.notify(f"{entry.name} has firmware {identity.firmware}, and the file was made from {entry.firmware}.")
    if not entry.is_motor(identity.motor):
        message = f"{driver} is set up for the motor {identity.motor}, and the file is for {entry.motor}."
        fault("motor", identity.motor, entry.motor, WrongDeviceError(message, _FORCE))
    elif entry.motor and not identity.motor:
        one.bus.notify(f"Warning: {entry.name} does not tell its motor, and the file is for {entry.motor}.")
    return True


def _plan_axis(one: Survey, driver: Driver, wanted: Mapping[Parameter, int], line_settings: bool) -> None:
    entry = one.entry
    left = {} if line_settings else {parameter: raw for parameter, raw in wanted.items() if parameter.line}
    held = own_values(driver, list(dict.fromkeys(parameter.register for parameter in left)))
    if planned := {parameter: raw for parameter, raw in wanted.items() if parameter not in left}:
        edit, earlier = settings.plan(driver, planned), driver.notes.get(UNDO) or {}
        if edit.on_loan:
            driver.notify(f"{driver} holds a borrowed {' and '.join(edit.on_loan)}, which stop or apply puts back.")
        done = (reading.parameter.register.name for reading in edit.unchanged)
        one.steps.append(Step(entry, edit, {name: earlier[name] for name in done if name in earlier}))
    for parameter, raw in left.items():
        if (old := parameter.extract(held[parameter.register])) != raw:
            one.line.append(_difference(entry, driver, settings.Change(parameter, old, raw)))


def _readable(one: Survey, driver: Driver, wanted: Mapping[Parameter, int]) -> dict[Parameter, int]:
    """A value that the device lacks is a fault, unless the file has it at its default or knows of the gap."""
    entry, registers = one.entry, list(dict.fromkeys(parameter.register for parameter in wanted))
    held = driver.read_some((), registers, stored=True)
    for parameter, raw in wanted.items():
        if parameter.register in held:
            continue
        one.gaps.append(Gap(entry.name, driver.axis, parameter.name))
        if raw != parameter.default and parameter.register.name not in entry.not_read:
            reading = Reading(parameter, raw)
            message = f"{entry.name} refuses {driver.locate(parameter)}, which the file sets to {reading}."
            error = RefusedError(message, "To apply the rest, add --force.")
            one.faults.append((Difference(entry.name, driver.axis, parameter.name, None, reading), error))
    return {parameter: raw for parameter, raw in wanted.items() if parameter.register in held}


def _plan(one: Survey, line_settings: bool) -> None:
    entry = one.entry
    one.gaps = gaps_in([entry])
    for driver in one.drivers:
        values = entry.axes[driver.axis].values if driver.axis in entry.axes else {}
        wanted = {driver.profile[name]: raw for name, raw in values.items()}
        try:
            _plan_axis(one, driver, wanted, line_settings)
        except RefusedError:
            _plan_axis(one, driver, _readable(one, driver, wanted), line_settings)
    if not (one.line or any(step.edit.new_line for step in one.steps)):  # as where switches set the rate
        found = address_of(one.drivers[0])
        for key in LINE_KEYS:
            now, stated = getattr(found, key), getattr(entry.address, key) or USUAL_FRAMING.get(key)
            if now and stated and now != stated and stated != "tcp":
                one.line.append(Difference(entry.name, None, key, now, stated))


def _difference(entry: Entry, driver: Driver, change: settings.Change) -> Difference:
    parameter, old, new = change
    return Difference(entry.name, driver.axis, change.name, Reading(parameter, old), Reading(parameter, new))
