"""A machine file whose axes are taken by name."""

from __future__ import annotations

import contextlib
import os
import shlex
from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

from motionctl.control.bus import Bus
from motionctl.control.device import Device
from motionctl.errors import UsageError
from motionctl.model.role import Roles

from .lookup import cast_roles, listed_entries, usual_file
from .model import Entry, Machine, find_axis
from .overview import AxisStatus, overview
from .parallel import OpenBus, own_buses

if TYPE_CHECKING:
    from motionctl.control.group import Group
    from motionctl.storage.user_files import Notify


class OpenMachine:
    """Get one from `motionctl.open_machine`. A port is opened when it is first needed.

    The file is read again for each axis that is taken, so a new name, scale or travel holds from then on.
    """

    def __init__(self, path: str, open_bus: OpenBus, port: str | None = None, commands: Collection[str] = ()) -> None:
        """`port` replaces the file's. `commands` are the names that a hint cannot use, as they are built in."""
        self.path, self._open_bus, self._port, self._commands = path, open_bus, port, commands

    def entries(self) -> list[Entry]:
        """With their roles, and without their values."""
        return Machine(self.path, listed_entries(self.path)).select(port=self._port).require_ports().devices

    def names(self) -> list[str]:
        """Of the axes that the file lists. It needs no device."""
        return [entry.role(axis).name for entry in listed_entries(self.path) for axis in entry.listed_axes()]

    def names_in_use(self, also: str = "") -> list[str]:
        """Without the unnamed axes of a controller that has named ones, but for `also`."""
        names = []
        for entry in self.entries():
            named = [axis for axis, role in entry.roles.items() if axis is not None and role.name]
            for axis in entry.places():
                name = entry.role(axis).name
                is_axis = entry.profile.offers("move") and (axis is not None or entry.profile.axes == 1)
                if is_axis and (axis in (named or entry.listed_axes()) or name == also):
                    names.append(name)
        return names

    def bus(self, entry: Entry) -> Bus:
        """The entry's, on which its axes have their roles."""
        bus = self._open_bus(entry.port or "")
        bus.roles.update(self._roles(entry))
        return bus

    def axis(self, name: str) -> Device:
        """A device or an axis. It keeps its scale, its travel and its points."""
        from .point_file import MachinePoints  # `status` has no time for the code that edits files

        entry, axis = find_axis(self.entries(), name, self.path)
        entry.require_usable()
        bus, address = self.bus(entry), entry.address._replace(axis=axis)
        device = bus.attach(address)
        device.point_file = MachinePoints(self.path, entry.name, bus.link.port.name, address, bus.notify)
        return device

    __getitem__ = axis

    def group(self, *names: str) -> Group:
        """Axes that one frame can reach. The group's addresses are their stations, or their axis numbers."""
        from motionctl.control.group import Group

        devices = [self.axis(name) for name in names]
        places = {
            (one.bus, one.driver.vendor, one.driver.line, one.driver.station if one.profile.axes > 1 else None)
            for one in devices
        }
        if len(places) != 1:
            raise UsageError("a group takes axes of one controller, or stations of one vendor on one line.")
        return Group({one.driver.station if one.driver.axis is None else one.driver.axis: one for one in devices})

    def status(self) -> list[AxisStatus]:
        """Every axis, with why it will not move. One that does not answer is listed as offline."""
        return overview(self.entries(), self.bus, self._roles, self._diff_command)

    def _roles(self, entry: Entry) -> Roles:
        return cast_roles(entry, self.path, self._port, self._commands)

    def _diff_command(self, entry: Entry) -> str:
        port = ["-p", self._port] if self._port else []
        return shlex.join(["motionctl", "diff", self.path, "-n", entry.name, *port])


@contextlib.contextmanager
def open_machine(
    path: str | os.PathLike[str] | None = None,
    *,
    port: str | None = None,
    timeout: float | None = None,
    rts: bool = False,
    notify: Notify = None,
) -> Iterator[OpenMachine]:
    """Own the ports of a machine file: by default the one in MOTIONCTL_FILE, or else ./machine.yaml."""
    file = usual_file() if path is None else os.fspath(path)
    listed_entries(file, notify)
    with own_buses(timeout, rts, notify) as open_bus:
        yield OpenMachine(file, open_bus, port)
