"""Stops some of one vendor's axes. None waits for a member that is silent, or for the others to be counted."""

from __future__ import annotations

from collections.abc import Sequence

from motionctl.drivers.base import Driver
from motionctl.errors import MotionctlError, NoReplyError, UsageError, combined
from motionctl.model.address import Address
from motionctl.model.profile import load
from motionctl.motion.stopping import stop_axes, unconfirmed_if_cut_short

from .bus import Bus, vendor_scope
from .status import Status, after_stop
from .stop_all import BusStop

Outcome = tuple[list[Driver], list[MotionctlError]]  # those at rest, and why the others may not be


def stop_group(bus: Bus, addresses: Sequence[Address], *, now: bool = False) -> dict[int, Status]:
    """By station or axis. One address that leaves that open stands for all that there are."""
    by_axis = load(addresses[0].vendor).axes > 1
    at_rest, failures = _axes(bus, addresses, now) if by_axis else _stations(bus, addresses, now)
    members = {(driver.axis or 0) if by_axis else driver.station: driver for driver in at_rest}
    order = [address.axis if by_axis else address.station for address in addresses]
    numbers = [number for number in order if number in members] or sorted(members)
    if failures:
        first = combined(failures)
        first.add(f"At rest: {', '.join(map(str, numbers))}." if numbers else "")
        raise first
    return {number: after_stop(members[number]) for number in numbers}


def _axes(bus: Bus, addresses: Sequence[Address], now: bool) -> Outcome:
    addresses[0]._replace(axis=0).require_stated()
    drivers: list[Driver] = []
    failures: list[MotionctlError] = []
    for address in addresses:
        try:
            drivers.append(bus.attach_to_stop(address).driver)
        except UsageError as error:
            failures.append(error)
    at_rest = stop_axes(drivers, now=now, every_axis=addresses[0].axis is None) if drivers else []
    bus.custody.at_rest(at_rest)
    return at_rest, failures


def _stations(bus: Bus, addresses: Sequence[Address], now: bool) -> Outcome:
    first = addresses[0]
    work = BusStop(bus, now, vendor=first.vendor)
    with unconfirmed_if_cut_short():
        if first.station is None:
            work.look_for_moved()
            work.scan(vendor_scope(first))
        else:
            work.look_for_together(addresses)
        work.finish()
    failures = [result.error for result in work.results if result.error and not result.foreign]
    if rival := bus.link.rival():
        failures.append(rival)
    at_rest = [driver for stop in work.finished for driver in stop.stopped]
    if not (at_rest or failures):
        raise NoReplyError(f"no reply from any {first.vendor} on {bus.link.port.name}.")
    return at_rest, failures
