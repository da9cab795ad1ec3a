"""Several axes started by one frame. An axis that is not named is never disturbed."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TypeVar

from motionctl.drivers.base import Driver
from motionctl.drivers.contract import PointTable
from motionctl.drivers.model import Plan
from motionctl.errors import UsageError
from motionctl.model.values import Value
from motionctl.motion.stopping import stop_axes

from . import points
from .device import Device, Status, require_duration
from .status import after_stop

T = TypeVar("T")


class Group:
    """Get one from `Bus.group`. An address is a station, or an axis where one controller has several."""

    def __init__(self, members: Mapping[int, Device]) -> None:
        self.members = dict(members)

    def drivers(self, values: Mapping[int, T]) -> dict[Driver, T]:
        """The same values by driver, for something that writes or moves."""
        if strangers := values.keys() - self.members.keys():
            raise UsageError(f"{min(strangers)} is not in this group.")
        return {self.members[address].driver_to_change("group"): value for address, value in values.items()}

    def perform(
        self, plan: Plan, *, wait: bool = True, seconds: float | None = None, max_time: float | None = None
    ) -> dict[int, Status]:
        """Carry out a plan for some of the members under the safety rules."""
        lead, *others = self.members.values()
        with lead.supervised(*(device.driver for device in others)) as supervisor:
            supervisor.run(plan, wait=wait, seconds=seconds, max_time=max_time)
            return self.status()  # in here, so that its failure says what became of the motion

    def status(self, *, explain: bool = False) -> dict[int, Status]:
        drivers = [device.driver for device in self.members.values()]
        for driver in drivers:
            driver.forget()
        states = drivers[0].group_states(drivers)
        return dict(zip(self.members, map(partial(Status.of, explain=explain), drivers, states), strict=True))

    def move(
        self,
        amounts: Mapping[int, Value],
        *,
        relative: bool = False,
        speed: Value | None = None,
        wait: bool = True,
        max_time: float | None = None,
    ) -> dict[int, Status]:
        drivers = self.drivers(amounts)
        plan = next(iter(drivers)).move(drivers, relative=relative, speed=speed)
        return self.perform(plan, wait=wait, max_time=max_time)

    def jog(self, speeds: Mapping[int, Value], seconds: float) -> dict[int, Status]:
        require_duration(seconds)
        drivers = self.drivers(speeds)
        return self.perform(next(iter(drivers)).run(drivers, seconds), seconds=seconds)

    def goto(
        self,
        where: Mapping[int, str | int],
        *,
        speed: Value | None = None,
        wait: bool = True,
        max_time: float | None = None,
    ) -> dict[int, Status]:
        drivers = self.drivers(where)
        lead = next(iter(drivers))
        if not lead.profile.point_numbers:
            stored = {address: self.members[address].points(point)[str(point)] for address, point in where.items()}
            targets = {address: str(point["position"]) for address, point in stored.items()}
            speeds = {address: str(point["speed"]) for address, point in stored.items() if "speed" in point}
            if speed is not None or not speeds:
                return self.move(targets, speed=speed, wait=wait, max_time=max_time)
            plan = lead.move_each(self.drivers(targets), self.drivers(speeds))
            return self.perform(plan, wait=wait, max_time=max_time)
        numbers = {driver: points.point_number(lead.profile, point, driver.role) for driver, point in drivers.items()}
        return self.perform(lead.capability(PointTable).goto(numbers, speed), wait=wait, max_time=max_time)

    def home(self, *, speed: Value | None = None, max_time: float | None = None) -> dict[int, Status]:
        drivers = list(self.drivers(self.members))
        drivers[0].profile.require("home")
        return self.perform(drivers[0].home(drivers, speed), max_time=max_time)

    def stop(self, *, now: bool = False) -> dict[int, Status]:
        drivers = [device.driver_to_change() for device in self.members.values()]
        next(iter(self.members.values())).bus.custody.at_rest(stop_axes(drivers, now=now))
        return self.status_after_stop()

    def status_after_stop(self) -> dict[int, Status]:
        return {address: after_stop(device.driver) for address, device in self.members.items()}
