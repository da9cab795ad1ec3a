"""An open port, and the devices on it."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from motionctl.discovery.identify import identify, locate, own_probe_lines
from motionctl.drivers.base import Driver, driver_class
from motionctl.errors import (
    BadReplyError,
    DeviceError,
    Interrupted,
    LineSettingError,
    MotionctlError,
    NoReplyError,
    UsageError,
    WrongDeviceError,
)
from motionctl.link.link import Link, Trace
from motionctl.link.opening import open_link
from motionctl.model.address import Address
from motionctl.model.line import Line
from motionctl.model.notes import MOVED, RUNNING
from motionctl.model.profile import load
from motionctl.model.role import Roles
from motionctl.sim import SCHEMES
from motionctl.storage.journal import Journal

from .device import Device

if TYPE_CHECKING:
    from motionctl.discovery.found import Found
    from motionctl.discovery.plan import Scope
    from motionctl.discovery.scanner import Scanner
    from motionctl.link.advice import Advice
    from motionctl.motion.custody import Custody

    from .group import Group
    from .search import Search

_GLANCE = 0.06  # seconds


class Bus:
    """Owns its port until it is closed. `notify` gets the remarks that the command line puts on stderr."""

    def __init__(self, link: Link, notify: Callable[[str], None] | None = None) -> None:
        self.link = link
        self.notify = notify or (lambda text: None)
        self.journal = Journal(link.port.name)
        self.roles: Roles = {}  # what a machine file says of the axes
        self.agree: Callable[[str], bool] = lambda question: False  # to a write to a device that cannot be identified
        self.last_scan: Scanner | None = None
        self._in_block = self._closed = False
        self._devices: dict[Address, Device] = {}
        self._controllers: dict[Address, Driver] = {}

    @classmethod
    def open(
        cls,
        port: str,
        *,
        timeout: float | None = None,
        rts: bool = False,
        take_over: bool = False,
        trace: Callable[[Trace], None] | None = None,
        notify: Callable[[str], None] | None = None,
    ) -> Bus:
        """`take_over` is for stopping: a motionctl that has the port is asked to stop its axes and leave."""
        link = open_link(port, timeout=timeout, trace=trace, rts=rts, take_over=take_over, other_schemes=SCHEMES)
        return cls(link, notify)

    @cached_property
    def custody(self) -> Custody:
        from motionctl.motion.custody import Custody  # a command that only reads has no time for it

        return Custody(self.link, lasting=self._in_block)

    def __enter__(self) -> Bus:
        self._in_block = True
        if "custody" in vars(self):
            self.custody.lasting = True
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        well = error is None or isinstance(error, GeneratorExit) or (isinstance(error, SystemExit) and not error.code)
        self.close(badly=not well, error=error)

    def stop_started(self, error: BaseException | None = None) -> None:
        """Stop what was left running, after work that has ended badly. `error` gets to say so."""
        if "custody" in vars(self) and not self._closed:
            self._tell(self.custody.stop_started(error), error)

    def close(self, *, badly: bool = False, error: BaseException | None = None) -> None:
        """After work that has ended `badly`, what it left running is stopped, and `error` gets to say so."""
        if self._closed:
            return
        self._closed = True
        try:
            remarks = self.custody.close(badly=badly, error=error) if "custody" in vars(self) else []
        finally:
            self.link.close()
        self._tell(remarks, error)

    def _tell(self, remarks: Iterable[str], error: BaseException | None) -> None:
        for remark in remarks:
            if isinstance(error, MotionctlError | Interrupted):
                error.add(remark)
                continue
            self.notify(remark)
            if error is not None:  # a traceback shows these from Python 3.11 on
                vars(error).setdefault("__notes__", []).append(remark)

    @property
    def controllers(self) -> list[Driver]:
        """Those that have been reached so far."""
        return list(self._controllers.values())

    def attach(self, address: Address) -> Device:
        """Find the device's line settings and confirm its vendor. It only reads."""
        address.check()
        if address not in self._devices:
            driver = first = self._controller(address._replace(axis=None))
            if driver.profile.axes > 1:
                driver = driver.for_member(address.axis or 0)
                if address.axis and not driver.exists():
                    raise UsageError(f"there is no {driver}.", f"To count its axes: {first.command_line('info')}")
            self._devices[address] = Device(driver, address, self)
        return self._devices[address]

    def glance(self, address: Address) -> Address:
        """Where it answers, for a view that a silent device must not hold up: one short try at each line setting."""
        lines = self._lines(address)
        if address in self._controllers:
            return address
        driver, brief = self._driver(address, lines[0]), self.link.port.latency + _GLANCE
        tries: list[tuple[Line, float | None, bool]] = [(line, brief, False) for line in lines]
        tries.append((lines[0], None, False))
        if driver.own_probe():
            tries += [(line, brief, True) for line in own_probe_lines(driver, lines)]
        for driver.line, wait, own in tries:
            with contextlib.suppress(NoReplyError, LineSettingError):
                answered = driver.answers_a_probe(wait, own=own)
                found = address._replace(**driver.line._asdict()) if len(lines) > 1 else address
                if identify(self.link, self.journal, driver.station, driver.line, answered, driver) is driver:
                    self._controllers[found._replace(axis=None)] = driver  # otherwise `attach` says what it is
                return found
        raise NoReplyError(f"no reply from {self.link.name(driver.peer)}.", driver.profile.station_hint)

    def attach_to_stop(self, address: Address, *, any_line: bool = False) -> Device:
        """As `attach`, but it keeps trying. With `any_line`, the address's line settings are only tried first."""
        address.check()
        controller = address._replace(axis=None)
        if controller not in self._controllers:
            search = self.search(controller, any_line=any_line)
            while not search.hopeless:
                if search.finds_it():
                    self._controllers[controller] = search.driver
                    break
        try:
            first = self._controller(controller)
        except (NoReplyError, DeviceError) as error:
            error.add("NO STOP WAS SENT, and THE AXIS MAY STILL BE MOVING. Use the emergency stop.")
            raise
        if first.profile.axes == 1 or not address.axis:
            return self.attach(address)
        with contextlib.suppress(MotionctlError), self.link.brisk():
            return self.attach(address)
        try:
            with self.link.brisk():
                return self.attach(address)
        except (NoReplyError, DeviceError):  # only a second denial shows that there is no such axis
            return Device(first.for_member(address.axis), address, self)

    def search(self, address: Address, *, any_line: bool = False) -> Search:
        """For a stop. The settings at which the device last moved are the likeliest."""
        from .search import Search

        lines = self._lines(address) + (self._lines(Address(address.vendor)) if any_line else [])
        last = [moved for moved, _ in self.moved_before() if moved[:2] == address[:2]]
        lines.sort(key=lambda line: Address.at(address.vendor, address.station or 0, line) not in last)
        return Search(self._driver(address, lines[0]), list(dict.fromkeys(lines)))

    def moved_before(self) -> list[tuple[Address, bool]]:
        """The devices that motionctl has moved on this port, the latest first, and whether it left each running."""
        found = []
        for key, line in reversed(self.journal.page(MOVED).items()):
            with contextlib.suppress(ValueError, TypeError, UsageError):
                vendor, station = key.split()
                address = Address.at(vendor, int(station), Line(*line))
                address.check()
                found.append((address, any(axis.startswith(f"{key} ") for axis in self.journal.page(RUNNING))))
        return found

    def _lines(self, address: Address) -> list[Line]:
        return address.lines(sets_line=self.link.port.sets_line, modbus_tcp=self.link.port.modbus_tcp)

    def _driver(self, address: Address, line: Line) -> Driver:
        kind = driver_class(address.vendor)
        driver = kind(self.link, address.station or 0, line, self.journal, model=address.model, notify=self.notify)
        driver.roles, driver.agree = self.roles, lambda question: self.agree(question)
        return driver

    def _controller(self, address: Address) -> Driver:
        if address not in self._controllers:
            self._controllers[address] = self._locate(address) if address.station is not None else self._only(address)
        return self._controllers[address]

    def _locate(self, address: Address) -> Driver:
        lines = self._lines(address)
        self.link.use(lines[0])  # so that another master can be heard while the driver loads
        driver = self._driver(address, lines[0])
        try:
            locate(driver, lines, self.notify)
        except NoReplyError as error:
            if lines != self._lines(Address(address.vendor)) and not isinstance(error, BadReplyError):
                error.hint = f"Only the line settings in the options or the machine file were tried.\n{error.hint}"
            raise
        return driver

    def _only(self, address: Address) -> Driver:
        """With no station stated, a command that only looks takes the factory's, or else the only one there is."""
        profile = load(address.vendor)
        usual = profile.bus.tcp_station if self.link.port.modbus_tcp else None
        try:
            return self._locate(address._replace(station=usual or profile.factory_station))
        except BadReplyError:
            raise
        except (NoReplyError, WrongDeviceError):
            found = self._all_of(address)
            if not found:
                raise
        if len(found) > 1:
            stations = ", ".join(str(one.station) for one in found)
            raise UsageError(f"there is a {address.vendor} at each of stations {stations}.", "Add -s STATION.")
        self.notify(f"Using the only {address.vendor} found, at station {found[0].station}.")
        return self._locate(found[0]._replace(model=address.model))

    def _all_of(self, address: Address) -> list[Address]:
        return [found.address for found in self.scan(vendor_scope(address)) if found.vendor == address.vendor]

    def scan(
        self, scope: Scope | None = None, progress: Callable[[int, int, str], None] | None = None
    ) -> Iterator[Found]:
        """Yields each device as it is found."""
        from motionctl.discovery.plan import Scope
        from motionctl.discovery.scanner import Scanner

        self.last_scan = Scanner(self.link, self.journal, scope or Scope(), self.notify, progress)
        return iter(self.last_scan)

    @property
    def advice(self) -> Advice | None:
        """What the last scan showed to be wrong with the server or the port."""
        return self.last_scan.advice if self.last_scan else None

    def axes(self, address: Address) -> list[Device]:
        """Every axis of one controller."""
        first = self.attach(address._replace(axis=None))
        if first.profile.axes == 1:
            return [first]
        stated = [(address._replace(axis=driver.axis), driver) for driver in first.driver.all_axes()]
        return [self._devices.setdefault(axis, Device(driver, axis, self)) for axis, driver in stated]

    def group(self, address: Address, members: Iterable[int] = ()) -> Group:
        """`members` are stations, or axes of the station in `address`. With none, it is all that there are."""
        from .group import Group

        if load(address.vendor).axes > 1:
            devices = [self.attach(address._replace(axis=axis)) for axis in members] or self.axes(address)
            return Group({device.driver.axis or 0: device for device in devices})
        stations = list(members)
        if not stations:
            if not (found := self._all_of(address)):
                raise NoReplyError(f"no reply from any {address.vendor} on {self.link.port.name}.")
            return Group({one.station or 0: self.attach(one) for one in found})
        lead = self.attach(address._replace(station=stations[0]))
        line = lead.driver.line  # one frame has one baud rate
        rest = {station: self.attach(Address.at(address.vendor, station, line)) for station in stations[1:]}
        return Group({stations[0]: lead} | rest)


def vendor_scope(address: Address) -> Scope:
    """Every station of the address's vendor, at those line settings that it states."""
    from motionctl.discovery.plan import Scope

    bauds = [address.baud] if address.baud else []
    return Scope("normal", [address.vendor], bauds, (), address.protocol, address.parity)
