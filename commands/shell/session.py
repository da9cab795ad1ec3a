"""What a command works with: its options, its output, and the ports, which are opened on first use."""

from __future__ import annotations

import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from motionctl.errors import NoReplyError, UsageError
from motionctl.model.address import Address
from motionctl.model.profile import load
from motionctl.model.role import Roles
from motionctl.storage.files import port_key

from .output import wrapped
from .screen import columns
from .selection import Selection

if TYPE_CHECKING:
    from motionctl.control.bus import Bus
    from motionctl.control.device import Device
    from motionctl.control.group import Group
    from motionctl.machine.opened import OpenMachine
    from motionctl.motion.tracker import Tracker


class Checked(Exception):
    """While a script is being checked, a command ends here instead of touching anything."""


class Session(Selection):
    def __init__(self) -> None:
        super().__init__()
        self.checking = False
        self.job: Callable[[], int] | None = None  # the last command, parsed, so that a script parses it only once
        self.admit: Callable[[Bus], None] | None = None  # a script's say before a line uses a port
        self.verb = ""  # of the last command
        self.verdict = ""  # the last line on stderr, after any error
        self._buses: dict[str, Bus] = {}

    def begin(self, given: Mapping[str, Any], vendor: str | None, *, uses_bus: bool, verb: str = "") -> None:
        self.take(given, vendor)
        self.verb, self.stopping = verb, verb == "stop"
        for bus in self._buses.values():
            bus.roles.clear()
        self.out.json, self.out.aside = self.flag("json"), False
        if vendor and verb:
            load(vendor).require(verb)
        if not uses_bus:
            self.end_of_checks()

    def end_of_checks(self) -> None:
        if self.checking:
            raise Checked

    @property
    def buses(self) -> list[Bus]:
        return list(self._buses.values())

    def stop_started(self, error: BaseException | None) -> None:
        """On every port, whatever becomes of the others. See `Bus.stop_started`."""
        with contextlib.ExitStack() as stack:
            for bus in self.buses:
                stack.callback(bus.stop_started, error)

    def close(self, *, badly: bool = False, error: BaseException | None = None) -> None:
        """Every port is closed, whatever becomes of the others. See `Bus.close`."""
        with contextlib.ExitStack() as stack:
            while self._buses:
                stack.callback(self._buses.popitem()[1].close, badly=badly, error=error)

    def bus(self, port: str, *, take_over: bool = False) -> Bus:
        self.end_of_checks()
        from motionctl.control.bus import Bus

        if (key := port_key(port)) not in self._buses:
            self._buses[key] = Bus.open(port, rts=self.flag("rts"), take_over=take_over, notify=self.out.note)
            self._buses[key].__enter__()  # the whole command, or script, is its `with` block
        bus = self._buses[key]
        bus.agree = self.confirm
        if self.admit:
            self.admit(bus)
        bus.link.set_timeout(self.option("timeout"))
        bus.link.trace_to(None)
        if self.flag("trace"):
            from .trace import tracer

            bus.link.trace_to(tracer(self.out))
        return bus

    def machine(self, path: str) -> OpenMachine:
        """The environment never redirects a file. It only gives a port to one that has none."""
        from motionctl.machine.lookup import listed_entries
        from motionctl.machine.opened import OpenMachine

        ports = [entry.port for entry in listed_entries(path, self.warn_once)]
        self.warn_of_unused_port(path, ports)
        return OpenMachine(path, self.bus, self.given.get("port") if any(ports) else self.option("port"), self.commands)

    def sleep(self, seconds: float) -> None:
        """While giving way to a `stop` in another process."""

        if not self._buses:
            time.sleep(seconds)
            return
        turns = int(seconds / 0.05) + 1
        for _ in range(turns):
            for bus in self.buses:
                bus.link.sleep(seconds / turns / len(self._buses))

    def device(self, *, to_change: bool = False, whole: bool = False, take_over: bool = False) -> Device:
        """What a command is `to_change` or move must be stated in full. With `whole` it needs no axis."""
        port, address = self.target()
        roles = self.roles(port, address, strict=not take_over)
        if to_change:
            self._require_stated(address._replace(axis=0) if whole else address, roles)
        bus = self.bus(port, take_over=take_over)
        bus.roles.update(roles)
        if take_over:  # a stop must not fail because the file's line settings are out of date
            device = bus.attach_to_stop(address, any_line=self._alone_in_file(address))
        else:
            device = self._attach(bus, address)
        if address.axis is None and device.profile.axes > 1 and not whole:
            self.out.note("This is axis 0. For another, add --axis N.")
        return self._equip(device)

    def _require_stated(self, address: Address, roles: Roles) -> None:
        try:
            address.require_stated()
        except UsageError as error:
            if first := roles.get((self.vendor, address.station, 0)):
                error.add(f"Or use the axis's name, such as {first.name}.")
            raise

    def _attach(self, bus: Bus, address: Address) -> Device:
        """A file takes new line settings at once, and some devices only at their next power cycle."""
        try:
            return bus.attach(address)
        except NoReplyError:
            from motionctl.machine.relining import attach_as_before

            from_file = self.option("file") and "baud" not in self.given and self._alone_in_file(address)
            device = attach_as_before(bus, address) if from_file else None
            if device is None:
                raise
            self.warn_once(f"{device} still answers at {device.driver.line}. It may need a power cycle.")
            return device

    def _alone_in_file(self, address: Address) -> bool:
        from motionctl.machine.lookup import connections

        path = self.option("file")
        listed = connections(path) if path and os.path.exists(path) else []
        return sum(other[:2] == address[:2] for _, other in listed) == 1

    def group(self, members: Iterable[int], *, to_change: bool = True, take_over: bool = False) -> Group:
        members = list(members)
        by_axis = load(self.vendor).axes > 1
        port, address = self._group_target(members)
        roles = self.roles(port, address, strict=not take_over)
        for member in members:
            address.of_member(member).check()
        if to_change and by_axis:
            address._replace(axis=0).require_stated()
        bus = self.bus(port, take_over=take_over)
        bus.roles.update(roles)
        if take_over and members:
            bus.attach_to_stop(address._replace(axis=None) if by_axis else address._replace(station=members[0]))
        group = bus.group(address, members)
        for device in group.members.values():
            self._equip(device, named=by_axis)
        return group

    def members_to_stop(self, members: list[int]) -> tuple[Bus, list[Address]]:
        """As `group`, but nothing is read. With no members, the one address leaves the station or axis open."""
        by_axis = load(self.vendor).axes > 1
        addresses = []
        wanted: list[int | None] = [*members]
        for member in wanted or [None]:
            port, address = self._group_target([] if member is None else [member])
            addresses.append(address.of_member(member))
            addresses[-1].check()
        if by_axis:
            address._replace(axis=0).require_stated()
        roles = self.roles(port, address, strict=False)
        bus = self.bus(port, take_over=True)
        bus.roles.update(roles)
        return bus, addresses

    def _equip(self, device: Device, *, named: bool = True) -> Device:
        device.progress = self._show_progress
        device.point_file = None
        if path := self.option("file"):
            from motionctl.machine.point_file import MachinePoints

            driver = device.driver
            address = device.address._replace(station=driver.station, axis=driver.axis)
            device.point_file = MachinePoints(
                path, self.option("name") if named else None, driver.link.port.name, address, self.out.note
            )
        return device

    def _show_progress(self, tracker: Tracker) -> None:
        where = ", ".join(leg.goal.driver.show_position(leg.state.position) for leg in tracker.legs)
        elapsed = tracker.legs[0].goal.driver.link.port.now() - tracker.began
        self.out.screen.status(f"{tracker.action.what}: {elapsed:.1f} s, at {where} (Ctrl-C stops)")
        self.out.screen.require_audience()

    def confirm(self, question: str) -> bool:
        """For what cannot be undone. It is true, or it raises."""
        if self.flag("yes"):
            return True
        if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
            raise UsageError(f"this needs your agreement, and there is no terminal to ask on: {question}", "Add --yes.")
        if not self.checking:
            self.out.screen.write(wrapped(f"{question} [y/N]", columns() - 4) + " ")
            self.out.screen.flush()
            if sys.stdin.readline().strip().lower() not in ("y", "yes"):
                raise UsageError("not confirmed, so nothing was written.")
        return True
