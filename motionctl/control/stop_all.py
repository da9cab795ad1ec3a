"""Stops everything on a bus: what is known first, then whatever a scan turns up, each as it is found."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from motionctl.discovery.plan import Scope
from motionctl.drivers.base import Driver
from motionctl.errors import BadReplyError, MotionctlError, PortBusyError
from motionctl.model.address import Address
from motionctl.model.line import Line
from motionctl.motion.stopping import begin_stop, finish_stop

from .bus import Bus


class Stopped(NamedTuple):
    port: str
    vendor: str
    station: int
    error: MotionctlError | None  # set if rest was not confirmed


class _Stopper:
    def __init__(self, bus: Bus, now: bool, report: Callable[[Stopped], None]) -> None:
        self.bus, self.now, self.report = bus, now, report
        self.results: list[Stopped] = []
        self.missed: dict[tuple[str, int], MotionctlError] = {}
        self.slowing: list[list[Driver]] = []
        self.reached: set[tuple[str, int, Line]] = set()

    def note(self, vendor: str, station: int, error: MotionctlError | None) -> None:
        self.results.append(Stopped(self.bus.link.port.name, vendor, station, error))
        self.report(self.results[-1])

    def begin(self, address: Address, *, must_answer: bool) -> None:
        """A failure is kept, unless a later try at the same station succeeds."""
        name = address.vendor, address.station or 0
        try:
            driver = self.bus.attach(address).driver
            must_answer = True
            if (key := (*name, driver.line)) not in self.reached:
                begin_stop(members := driver.all_axes(), now=self.now)
                self.reached.add(key)
                self.slowing.append(members)
            self.missed.pop(name, None)
        except MotionctlError as error:
            if must_answer:
                self.missed[name] = error

    def confirm(self, *, wait: bool) -> None:
        """Without `wait`, a device that may take long to slow down is left for later, so the scan goes on."""
        for members in [m for m in self.slowing if wait or self.now or m[0].gentle_stop_time() < 1]:
            self.slowing.remove(members)
            try:
                finish_stop(members, now=self.now)
            except MotionctlError as error:
                self.note(members[0].vendor, members[0].station, error)
            else:
                self.note(members[0].vendor, members[0].station, None)


def stop_all(
    bus: Bus,
    known: Iterable[Address] = (),
    *,
    now: bool = False,
    scope: Scope | None = None,
    report: Callable[[Stopped], None] = lambda result: None,
) -> list[Stopped]:
    """No frame stops all five kinds, and none is written to a device before its vendor is confirmed."""
    stopper = _Stopper(bus, now, report)
    for address in known:
        stopper.begin(address, must_answer=True)
    for key, line in reversed(bus.journal.page("moved").items()):
        vendor, station = key.split()
        left_running = any(axis.startswith(f"{key} ") for axis in bus.journal.page("running"))
        stopper.begin(Address.at(vendor, int(station), Line(*line)), must_answer=left_running)
    stopper.confirm(wait=False)
    try:
        for found in bus.scan(scope):
            if found.problem:
                stopper.note(found.vendor, found.station, BadReplyError(f"station {found.station}: {found.problem}."))
            elif found.vendor != "unknown":
                stopper.begin(found.address, must_answer=True)
                stopper.confirm(wait=False)
    except PortBusyError as error:
        stopper.note("unknown", 0, error)
    stopper.confirm(wait=True)
    for (vendor, number), failure in stopper.missed.items():
        stopper.note(vendor, number, failure)
    return stopper.results
