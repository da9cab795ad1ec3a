"""An axis at one moment, as users and programs see it."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from motionctl.drivers.base import Driver
from motionctl.drivers.blockers import Blocker
from motionctl.drivers.model import State
from motionctl.errors import DeviceBusyError, DeviceError, NoReplyError, RefusedError
from motionctl.model.profile import Alarm
from motionctl.model.units import Scale
from motionctl.model.values import Number, Reading, scaled


class _Fields(NamedTuple):
    position: Number | None
    unit: str
    moving: bool | None
    enabled: bool | None
    homed: bool | None
    alarm: Alarm | None
    limits: tuple[bool, bool]  # negative and positive limit switch
    details: list[Reading]


class Status(_Fields):
    """None stands for what the device cannot tell. It unpacks as its first eight fields."""

    name: str | None = None  # in the machine file
    counts: int | None = None  # the position, as the device holds it
    scale: Scale | None = None  # set if the machine file states one
    blocked_by: Sequence[Blocker] | None = None  # None unless it was asked for, since it takes more reads

    @classmethod
    def of(cls, driver: Driver, state: State, *, explain: bool = False) -> Status:
        quantity = driver.position_quantity()
        position = None if state.position is None else scaled(quantity, state.position)
        details = [
            Reading(driver.profile[name], state.values[name]) for name in driver.status_names if name in state.values
        ]
        moving = state.moving if driver.profile.offers("move") else None
        status = cls(position, quantity.unit, moving, state.enabled, state.homed, state.alarm, state.limits, details)
        status.name, status.counts = driver.role.name or None, state.position
        status.scale = driver.stated_scale()
        if explain:
            status.blocked_by = _blocked_by(driver, state)
        return status

    def but(self, **fields: Any) -> Status:
        """As `_replace`, which would drop the attributes."""
        other = self._replace(**fields)
        vars(other).update(vars(self))
        return other

    @property
    def user_position(self) -> Decimal | None:
        return self.scale.value(self.counts) if self.scale and self.counts is not None else None

    @property
    def user_unit(self) -> str | None:
        return self.scale.unit if self.scale else None

    @property
    def ready(self) -> bool | None:
        return None if self.blocked_by is None else not self.blocked_by


def after_stop(driver: Driver) -> Status:
    """Of an axis whose rest is confirmed. That stands, even if nothing more can be read."""
    try:
        driver.forget()
        state = driver.state()
        driver.notes.left_at(state)
        return Status.of(driver, state)
    except (NoReplyError, DeviceError) as error:
        driver.notify(f"Warning: the stop was confirmed, but the status cannot be shown: {error.message}")
    status = Status(None, driver.profile.quantity("position").unit, False, None, None, None, (False, False), [])
    status.name = driver.role.name or None
    return status


def _blocked_by(driver: Driver, state: State) -> list[Blocker]:
    try:
        with driver.knowing(state.values):
            return driver.blocked_by(state)
    except DeviceBusyError:
        raise
    except RefusedError as refusal:  # a move would fail on the same read
        driver.notify(f"Warning: {refusal.message}")
        return [Blocker("it refuses a register that a move needs", driver.command_line("get"), refusal)]
