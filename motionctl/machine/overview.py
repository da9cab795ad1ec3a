"""The state of a whole machine at a glance. It only reads."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from motionctl.control.bus import Bus
from motionctl.control.status import Status
from motionctl.drivers.blockers import Blocker
from motionctl.errors import DeviceError, MotionctlError, NoReplyError, PortBusyError, PortError, UsageError
from motionctl.model.role import Roles
from motionctl.storage.files import port_key

from .model import Entry
from .parallel import on_each


class AxisStatus(NamedTuple):
    name: str
    entry: Entry
    axis: int | None
    status: Status | None  # None if it is offline
    blocked_by: Sequence[Blocker]

    @property
    def online(self) -> bool:
        return self.status is not None

    @property
    def ready(self) -> bool:
        return not self.blocked_by


def overview(
    entries: Sequence[Entry],
    bus_of: Callable[[Entry], Bus],
    roles_of: Callable[[Entry], Roles],
    diff_of: Callable[[Entry], str],
) -> list[AxisStatus]:
    """In the order of the file. The ports are opened and read in parallel. `diff_of` gives a device's diff command."""
    by_port: dict[str, list[Entry]] = {}
    for entry in entries:
        by_port.setdefault(port_key(entry.port or ""), []).append(entry)
    rows: dict[str, list[AxisStatus]] = {}
    listed: dict[Bus, list[Entry]] = {}

    def open_port(own: list[Entry]) -> None:
        try:
            listed[bus_of(own[0])] = own
        except PortError as error:
            rows.update({entry.name: _offline(entry, roles_of(entry), entry.listed_axes(), error) for entry in own})

    def read_port(bus: Bus) -> None:
        for entry in listed[bus]:
            rows[entry.name] = _read(bus_of(entry), entry, roles_of(entry), diff_of(entry))

    with ThreadPoolExecutor(max(len(by_port), 1)) as pool:
        list(pool.map(open_port, by_port.values()))
    on_each(list(listed), read_port)
    return [row for entry in entries for row in rows[entry.name]]


def _read(bus: Bus, entry: Entry, roles: Roles, diff: str) -> list[AxisStatus]:
    try:
        entry.require_usable()
        drivers = [device.driver for device in bus.axes(bus.glance(entry.address))]
        for driver in drivers:
            driver.forget()
        states = drivers[0].group_states(drivers) if len(drivers) > 1 else [drivers[0].state()]
        statuses = [Status.of(driver, state, explain=True) for driver, state in zip(drivers, states, strict=True)]
    except (NoReplyError, DeviceError, PortError, UsageError) as error:
        rows = _offline(entry, roles, entry.listed_axes(), error)
        if isinstance(error, NoReplyError) and entry.may_answer_elsewhere(bus.link.port):
            blocker = Blocker("offline at the file's line settings", diff, error)  # diff tries the others
            return [row._replace(blocked_by=[blocker]) for row in rows]
        return rows
    rows = [
        AxisStatus(driver.role.name, entry, driver.axis, status, status.blocked_by or [])
        for driver, status in zip(drivers, statuses, strict=True)
    ]
    lacking = [axis for axis in entry.listed_axes() if axis is not None and axis >= len(drivers)]
    return rows + _offline(entry, roles, lacking, DeviceError(f"{entry.name} has only axes 0 to {len(drivers) - 1}."))


def _offline(entry: Entry, roles: Roles, axes: Sequence[int | None], error: MotionctlError) -> list[AxisStatus]:
    before, after = roles[entry.address.vendor, entry.address.station, None].command or ("", "")
    reason, fix = "offline", f"motionctl {before} info{after}"  # which tries harder, and says what it found
    if isinstance(error, PortBusyError):
        reason = "offline, as its port is in use"
    elif isinstance(error, PortError):
        reason = "offline, as its port cannot be used"
    elif not isinstance(error, NoReplyError):
        reason = f"offline: {error.message.removesuffix('.')}"
    return [AxisStatus(entry.role(axis).name, entry, axis, None, [Blocker(reason, fix, error)]) for axis in axes]
