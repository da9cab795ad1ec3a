"""Builds simulated controllers from short descriptions such as `toyo:1:19200:ascii`."""

from __future__ import annotations

from collections.abc import Iterable

from motionctl.errors import UsageError
from motionctl.model.profile import load
from motionctl.model.registry import VENDORS, vendor_class

from .device import SimDevice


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


def make_devices(specs: Iterable[str] = ()) -> list[SimDevice]:
    """With no specs, one of each vendor, at the stations that the examples in the help use."""
    built_in = (f"{vendor}:{load(vendor).data['examples']['station']}" for vendor in VENDORS)
    return [make_device(spec) for spec in list(specs) or built_in]
