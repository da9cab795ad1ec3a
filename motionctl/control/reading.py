"""Reading a device's values: those in force, those that are stored, and its own where one is borrowed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from motionctl.drivers.base import Driver
from motionctl.model.parameter import Parameter
from motionctl.model.profile import Profile
from motionctl.model.values import Reading

from .signals import as_readings


def read_by_name(driver: Driver, names: Sequence[str]) -> list[Reading]:
    """Parameters and pins, in the order asked."""
    asked = [driver.profile.readable(name) for name in names]
    pins = [one for one in asked if one.kind == "pin"]
    parameters = [one for one in asked if one.kind != "pin"]
    readings = _read(driver, parameters) if parameters else []
    if pins:
        for reading in as_readings(driver, pins):
            readings.insert(asked.index(reading.parameter), reading)
    return readings


def _read(driver: Driver, parameters: Sequence[Parameter]) -> list[Reading]:
    """The values in force. Where the device keeps a different one in EEPROM, that comes too."""
    registers = [parameter.register for parameter in parameters]
    twins = [parameter for parameter in parameters if parameter.ram is not None]
    return _readings(parameters, driver.read_some(registers, ()), driver.read_some(twins, (), stored=True))


def read_all(driver: Driver) -> list[Reading]:
    """What the device refuses is named and left out."""
    listed = [parameter for parameter in driver.profile.of_kind("parameter", "live", "status") if not parameter.extra]
    raws = driver.read_available(sorted(listed, key=lambda parameter: parameter.optional))
    twins = [parameter for parameter in raws if parameter.ram is not None]
    return _readings(list(raws), raws, driver.read_available(twins, stored=True))


def _readings(
    parameters: Sequence[Parameter], raws: Mapping[Parameter, int], stored: Mapping[Parameter, int]
) -> list[Reading]:
    readings = []
    for parameter in parameters:
        raw, kept = raws[parameter.register], stored.get(parameter)
        readings.append(Reading(parameter, parameter.extract(raw), None if kept == raw else kept))
    return readings


def own_values(
    driver: Driver, registers: Sequence[Parameter], *, spare: Sequence[Parameter] = (), stored: bool = True
) -> dict[Parameter, int]:
    """The device's settings, with its own value wherever one is only borrowed for a move.

    Those of `spare` that it refuses are named and left out.
    """
    raws = driver.read_some(registers, spare, stored=stored)
    driver.skip([register for register in spare if register not in raws])
    in_force = {register: raw for register, raw in raws.items() if not (stored and register.ram is not None)}
    return raws | driver.loans.own_values(in_force)


def stored_registers(profile: Profile) -> list[Parameter]:
    return [*profile.parameters, *profile.point_fields()]
