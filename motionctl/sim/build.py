"""Builds simulated controllers from short descriptions: VENDOR:STATION:BAUD:PROTOCOL."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from motionctl.errors import UsageError, did_you_mean
from motionctl.model.profile import load, loadable, user_vendors
from motionctl.model.registry import VENDORS, vendor_class

from .device import SimDevice
from .modbus import ModbusSim


def make_device(spec: str) -> SimDevice:
    """VENDOR[:STATION[:BAUD[:PROTOCOL]]]. What is left out is as the factory sets it."""
    vendor, *rest = spec.strip().lower().split(":")
    profile = load(vendor)
    line = profile.factory_lines[0]
    station, baud, protocol, *more = rest + [str(profile.factory_station), str(line.baud), line.protocol][len(rest) :]
    if more or station not in map(str, profile.stations) or baud not in map(str, profile.bauds):
        raise UsageError(f"'{spec}' is not a possible {vendor}.", "Write VENDOR[:STATION[:BAUD[:PROTOCOL]]].")
    if protocol not in profile.protocols:
        raise UsageError(f"{vendor} does not speak {protocol}.")
    kind: type[SimDevice] = vendor_class("sim.controller", vendor)
    return kind(int(station), line._replace(baud=int(baud), protocol=protocol))


def make_devices(specs: Iterable[str] = (), quirks: Iterable[str] = ()) -> list[SimDevice]:
    """With no specs, one of each vendor, at the stations that the examples in the help use."""
    devices = [make_device(spec) for spec in list(specs) or _one_of_each()]
    for profile in loadable():
        for device in devices:
            if profile.extension and profile.vendor == device.vendor and isinstance(device, ModbusSim):
                device.extend(profile)
    give_quirks(devices, quirks)
    return devices


def _one_of_each() -> list[str]:
    """The device of a user's profile takes the first of its stations that is free."""
    stations = {vendor: load(vendor).facts.examples["station"] for vendor in VENDORS}
    for vendor in user_vendors():
        if free := [station for station in load(vendor).stations if station not in stations.values()]:
            stations[vendor] = free[0]
    return [f"{vendor}:{station}" for vendor, station in stations.items()]


def give_quirks(devices: Sequence[SimDevice], quirks: Iterable[str]) -> None:
    """Each is [VENDOR.]NAME[=VALUE], and goes to every device that has such a quirk."""
    for quirk in quirks:
        vendor, dot, spec = quirk.partition(".")
        if not (dot and vendor in {*VENDORS, *(device.vendor for device in devices)}):
            vendor, spec = "", quirk
        meant = [device for device in devices if vendor in ("", device.vendor)]
        try:
            taken = [device for device in meant if device.take_quirk(spec)]
        except ValueError:
            taken = []
        if not taken:
            hint = did_you_mean(spec, {form for device in meant for form in device.QUIRKS})
            raise UsageError(f"'{quirk}' is not a quirk of these devices.", hint or "See: motionctl sim --quirks")


def known_quirks() -> dict[str, tuple[str, list[str]]]:
    """What each does, and the vendors that have it."""
    found: dict[str, tuple[str, list[str]]] = {}
    for device in make_devices():
        for form, meaning in device.QUIRKS.items():
            found.setdefault(form, (meaning, []))[1].append(device.vendor)
    return found
