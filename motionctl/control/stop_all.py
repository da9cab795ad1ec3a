"""Stops everything on a bus: what is known first, then whatever a scan turns up, each as it is found."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable
from typing import NamedTuple

from motionctl.discovery.found import Found
from motionctl.discovery.identify import identify
from motionctl.discovery.plan import Scope, patient_sweeps
from motionctl.discovery.scanner import Scanner
from motionctl.drivers.base import Driver, driver_class
from motionctl.errors import (
    BadReplyError,
    DeviceError,
    LineSettingError,
    MotionctlError,
    NoReplyError,
    PortBusyError,
    UnsupportedError,
)
from motionctl.model.address import Address
from motionctl.model.line import Line
from motionctl.model.profile import load
from motionctl.model.registry import VENDORS
from motionctl.motion.stop import PERSISTENCE, UNCONFIRMED, Stop
from motionctl.motion.stopping import POLL, put_back, unconfirmed_if_cut_short

from .bus import Bus
from .search import Search

TURNAROUND = 0.1  # seconds that a device may take to answer, and still be found
_PROMPT = 0.04  # and on a line that cannot be scanned
_ATTENTION = 0.1  # seconds of scanning between two turns for the devices that are not at rest yet


class Stopped(NamedTuple):
    port: str
    vendor: str
    station: int
    error: MotionctlError | None  # set if rest was not confirmed

    @property
    def foreign(self) -> bool:
        """It is another maker's device, which gets no write."""
        return isinstance(self.error, UnsupportedError)


def _identity(driver: Driver) -> tuple[str, int, Line]:
    """Where a server fixes the baud rate, ours is only a guess, and tells no two devices apart."""
    line = driver.line if driver.link.port.sets_line else Line(0, driver.line.protocol)
    return driver.vendor, driver.station, line


class BusStop:
    def __init__(
        self, bus: Bus, now: bool, report: Callable[[Stopped], None] = lambda result: None, vendor: str | None = None
    ) -> None:
        """With `vendor`, the devices of the others are left alone."""
        self.bus, self.now, self.report, self.vendor = bus, now, report, vendor
        self.results: list[Stopped] = []
        self.searches: dict[Search, bool] = {}  # each with whether its device has to answer
        self.missed: dict[tuple[str, int], MotionctlError] = {}
        self.stops: list[Stop] = []
        self.finished: list[Stop] = []
        self._wound_up = 0  # how many of those have had their values put back
        self.reached: set[tuple[str, int, Line]] = set()
        self.others: dict[int, str] = {}  # by station: the vendors of the devices that have no stop
        self._attended_at = float("-inf")

    def note(self, vendor: str, station: int, error: MotionctlError | None) -> None:
        self.results.append(Stopped(self.bus.link.port.name, vendor, station, error))
        self.report(self.results[-1])

    def look_for(self, address: Address, *, must_answer: bool) -> None:
        search = self.bus.search(address)
        self.searches[search] = must_answer
        self._try(search)

    def look_for_moved(self) -> None:
        for address, left_running in self.bus.moved_before():
            if self.vendor in (None, address.vendor):
                self.look_for(address, must_answer=left_running)
        self.attend()

    def look_for_together(self, addresses: Iterable[Address]) -> None:
        """Those that answer the first try share their stop frames."""
        by_line: dict[Line, list[Driver]] = {}
        for search in map(self.bus.search, addresses):
            if search.finds_it():
                by_line.setdefault(search.driver.line, []).append(search.driver)
            else:
                self.searches[search] = True
        for drivers in by_line.values():
            self._begin(*drivers)

    def _try(self, search: Search) -> None:
        driver = search.driver
        if _identity(driver) in self.reached:
            del self.searches[search]
        elif search.finds_it():
            del self.searches[search]
            self._begin(driver)
        elif search.hopeless:
            must_answer, name = self.searches.pop(search), (driver.vendor, driver.station)
            if must_answer and search.failure and not any(reached[:2] == name for reached in self.reached):
                self.missed[name] = search.failure

    def _begin(self, *drivers: Driver) -> None:
        keys = {_identity(driver) for driver in drivers}
        if keys <= self.reached:
            return
        self.reached |= keys
        for key in keys:
            self.missed.pop(key[:2], None)
        stop = Stop(drivers, now=self.now, every_axis=True)
        self.stops.append(stop)
        stop.send()

    def scan(self, scope: Scope) -> None:
        try:
            self._scan(scope)
        except PortBusyError as error:
            if not self.bus.link.displaced:
                self._ask_each(scope)
                error.add("Only factory line settings were tried instead, so an axis MAY STILL BE MOVING.")
            self.note("unknown", 0, error)

    def _ask_each(self, scope: Scope) -> None:
        """On a line that is too busy for a scan, a station can still be picked out by its own reply."""
        link, journal = self.bus.link, self.bus.journal
        for sweep in patient_sweeps(link.port, scope, (), every_station=False):
            for station in sweep.stations:
                prober = driver_class(sweep.vendor)(link, station, sweep.line, journal)
                with contextlib.suppress(NoReplyError, DeviceError, LineSettingError):
                    answered = prober.answers_probe(link.port.latency + _PROMPT)
                    if driver := identify(link, journal, station, sweep.line, answered):
                        self._take_on(driver)
                self.between_probes()

    def _scan(self, scope: Scope) -> None:
        """A narrow scan is repeated while nothing answers, since it could fall within one deaf moment."""
        bus = self.bus
        end = bus.link.port.now() + PERSISTENCE
        while True:
            bus.last_scan = Scanner(bus.link, bus.journal, scope, bus.notify, self.between_probes)
            for found, driver in bus.last_scan.drivers():
                self._found(found, driver)
            if self.reached or self.results or self.others or bus.link.port.now() > end:
                return

    def _take_on(self, driver: Driver) -> None:
        if self.vendor in (None, driver.vendor):
            driver.notify, driver.roles = self.bus.notify, self.bus.roles
            self._begin(driver)
            self.attend()

    def _found(self, found: Found, driver: Driver | None) -> None:
        if driver and driver.profile.offers("stop"):
            self._take_on(driver)
        elif found.problem:
            self.note(
                found.vendor, found.station, BadReplyError(f"station {found.station}: {found.problem}.", UNCONFIRMED)
            )
        else:
            self.others[found.station] = found.vendor

    def name_others(self, scope: Scope, listed: Iterable[Address]) -> None:
        """The user's profiles are read only after every stop, so that none of them can hold one up."""
        bus, stopped = self.bus, {key[1] for key in self.reached if load(key[0]).is_modbus}
        if scope.tried():
            with contextlib.suppress(MotionctlError):
                for found, driver in Scanner(bus.link, bus.journal, scope, bus.notify, self.between_probes).drivers():
                    if found.station not in stopped and not found.problem:
                        self._found(found, driver)
            self.finish()
        self.others |= {address.station or 0: address.vendor for address in listed}
        for station, vendor in self.others.items():
            self.note(vendor, station, UnsupportedError("not stopped: it is another maker's device."))

    def attend(self) -> None:
        """Give each stop a turn, and the device that has waited longest another try."""
        for stop in list(self.stops):
            stop.turn()
            if stop.done:
                self.stops.remove(stop)
                self.finished.append(stop)
                self.note(stop.lead.vendor, stop.lead.station, stop.error)
        if self.searches:
            search = next(iter(self.searches))
            self.searches[search] = self.searches.pop(search)
            self._try(search)
        self._attended_at = self.bus.link.port.now()

    def between_probes(self, *_progress: object) -> None:
        if self.bus.link.port.now() - self._attended_at > _ATTENTION:
            self.attend()

    def finish(self) -> None:
        while self.stops or self.searches:
            self.bus.link.sleep(POLL)
            self.attend()
        for stop in self.finished[self._wound_up :]:  # not before, since a first write has to listen to the line
            put_back(stop)
            self.bus.custody.at_rest(stop.stopped)
        for (vendor, station), failure in self.missed.items():
            failure.add(UNCONFIRMED)
            self.note(vendor, station, failure)
        self._wound_up, self.missed = len(self.finished), {}


def stop_all(
    bus: Bus,
    known: Iterable[Address] = (),
    *,
    now: bool = False,
    scope: Scope | None = None,
    report: Callable[[Stopped], None] = lambda result: None,
) -> list[Stopped]:
    """No frame stops all five kinds, and none is written to a device before its vendor is confirmed."""
    work, port = BusStop(bus, now, report), bus.link.port
    scope = (scope or Scope())._replace(turnaround=TURNAROUND, users=False)
    known = list(known)
    with unconfirmed_if_cut_short():
        for address in known:
            if address.vendor in VENDORS:
                work.look_for(address._replace(model=None), must_answer=True)
        work.look_for_moved()
        work.scan(scope)
        work.finish()
        users = scope._replace(vendors=(), built_in=False, users=not scope.vendors)
        work.name_others(users, [address for address in known if address.vendor not in VENDORS])
    if rival := bus.link.rival():
        work.note("unknown", 0, rival)
    if not work.results:
        hint = str(bus.advice or f"To find out why: motionctl doctor {port.quoted}")
        raise NoReplyError(f"no reply from anything on {port.name}.", hint)
    return work.results
