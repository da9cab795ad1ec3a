"""Which axes of a machine file are watched. A file with mistakes still serves for the devices that it does name."""

from __future__ import annotations

import contextlib
from typing import NamedTuple

from motionctl.control.bus import Bus
from motionctl.diagnose.watcher import Watched
from motionctl.errors import DeviceError, NoReplyError, UsageError

from .model import Entry, find_axis
from .reader import inspect


class WatchList(NamedTuple):
    entries: list[Entry]
    only_axis: int | None
    has_mistakes: bool

    @classmethod
    def read(cls, path: str, name: str | None, port: str | None) -> WatchList:
        """Of the named device or axis, or else of all. `port` replaces the file's."""
        machine, problems = inspect(path)
        entries, only_axis = [], None
        if machine.devices:
            if name is not None:
                chosen, only_axis = find_axis(machine.devices, name, path)
                name = chosen.name
            entries = [entry for entry in machine.select(name, port).devices if entry.address.station is not None]
        if not entries:
            problems.require_none()
            raise UsageError(f"{path} has no devices.")
        return cls(entries, only_axis, bool(problems.listed()))

    def axes_of(self, entry: Entry, bus: Bus) -> list[Watched]:
        return [Watched(entry.role(n).name, bus, entry.address._replace(axis=n)) for n in self._numbers(entry, bus)]

    def _numbers(self, entry: Entry, bus: Bus) -> list[int | None]:
        """Where the file lists no axis, the controller is asked."""
        if self.only_axis is not None:
            return [self.only_axis]
        if entry.axes:
            return list(entry.axes)
        if entry.profile.axes == 1:
            return [None]
        with contextlib.suppress(NoReplyError, DeviceError):
            return [device.driver.axis for device in bus.axes(entry.address)]
        return [0]
