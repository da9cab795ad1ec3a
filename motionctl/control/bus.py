"""An open port, and the devices on it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

from motionctl.discovery.identify import locate
from motionctl.drivers.base import Driver, driver_class
from motionctl.errors import BadReplyError, NoReplyError, UsageError, WrongDeviceError
from motionctl.link.link import Link, Trace
from motionctl.link.opening import open_link
from motionctl.model.address import Address
from motionctl.model.profile import load
from motionctl.storage.journal import Journal

from .device import Device

if TYPE_CHECKING:
    from motionctl.discovery.plan import Scope
    from motionctl.discovery.scanner import Found

    from .group import Group


class Bus:
    """Owns its port until it is closed. `notify` gets the remarks that the command line puts on stderr."""

    def __init__(self, link: Link, notify: Callable[[str], None] | None = None) -> None:
        self.link = link
        self.notify = notify or (lambda text: None)
        self.journal = Journal(link.port.name)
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
        return cls(open_link(port, timeout=timeout, trace=trace, rts=rts, take_over=take_over), notify)

    def __enter__(self) -> Bus:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.link.close()

    def attach(self, address: Address) -> Device:
        """Find the device's line settings and confirm its vendor. It only reads."""
        address.check()
        if address not in self._devices:
            driver = first = self._controller(address._replace(axis=None))
            if driver.profile.axes > 1:
                driver = driver.neighbour(address.axis or 0)
                if address.axis and not driver.exists():
                    raise UsageError(f"there is no {driver}.", f"To count its axes: {first.command_line('info')}")
            self._devices[address] = Device(driver, address)
        return self._devices[address]

    def _controller(self, address: Address) -> Driver:
        if address not in self._controllers:
            self._controllers[address] = self._locate(address) if address.station is not None else self._only(address)
        return self._controllers[address]

    def _locate(self, address: Address) -> Driver:
        port = self.link.port
        lines = address.lines(sets_line=port.sets_line, modbus_tcp=port.modbus_tcp)
        kind = driver_class(address.vendor)
        driver = kind(self.link, address.station or 0, lines[0], self.journal, model=address.model, notify=self.notify)
        try:
            locate(driver, lines, self.notify)
        except NoReplyError as error:
            usual = Address(address.vendor).lines(sets_line=port.sets_line, modbus_tcp=port.modbus_tcp)
            if lines != usual and not isinstance(error, BadReplyError):
                error.hint = f"Only the line settings in the options or the machine file were tried.\n{error.hint}"
            raise
        return driver

    def _only(self, address: Address) -> Driver:
        """With no station stated, a command that only looks takes the factory's, or else the only one there is."""
        profile = load(address.vendor)
        usual = profile.data["bus"].get("tcp_station") if self.link.port.modbus_tcp else None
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
        from motionctl.discovery.plan import Scope

        scope = Scope(
            "normal",
            [address.vendor],
            [address.baud] if address.baud else (),
            (),
            address.protocol,
            address.parity,
        )
        return [found.address for found in self.scan(scope) if found.vendor == address.vendor]

    def scan(
        self, scope: Scope | None = None, progress: Callable[[int, int, str], None] | None = None
    ) -> Iterator[Found]:
        """Yields each device as it is found."""
        from motionctl.discovery.plan import Scope
        from motionctl.discovery.scanner import Scanner

        return iter(Scanner(self.link, self.journal, scope or Scope(), self.notify, progress))

    def axes(self, address: Address) -> list[Device]:
        """Every axis of one controller."""
        first = self.attach(address._replace(axis=None))
        if first.profile.axes == 1:
            return [first]
        stated = [(address._replace(axis=driver.axis), driver) for driver in first.driver.all_axes()]
        return [self._devices.setdefault(axis, Device(driver, axis)) for axis, driver in stated]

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
