"""A device's positions and speeds in its own units and the user's, and the bounds that they must keep."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from fractions import Fraction

from motionctl.errors import DeviceError, MotionError, UsageError
from motionctl.model import units
from motionctl.model.parameter import Parameter
from motionctl.model.values import Value, parse, show

from .model import end_towards
from .station import Station

IGNORE_TRAVEL = "To do without the travel for one command, add --ignore-travel."


class Positions(Station):
    # Units

    def position_quantity(self) -> Parameter:
        return self.profile.quantity("position")

    def user_scale(self) -> units.Scale | None:
        return units.scale_of(self.position_quantity(), self.role.scale)

    def stated_scale(self) -> units.Scale | None:
        """As `user_scale`, but only where the machine file has one."""
        return self.user_scale() if self.role.scale else None

    def parse_position(self, value: Value) -> int:
        return units.position_counts(self.position_quantity(), self.role.scale, value)

    def show_position(self, raw: int | None) -> str:
        if raw is None:
            return "an unknown position"
        return units.position_text(self.position_quantity(), self.role.scale, raw)

    def own_position(self, raw: int) -> str:
        """Text that `parse_position` takes, with a scale or without."""
        return show(self.position_quantity(), raw)

    def parse_speed(self, value: Value) -> int:
        return parse(self.profile.quantity("speed"), self.own_speed(value), unit_implied=True)

    def own_speed(self, value: Value) -> Value:
        """A speed in the user's unit as the nearest that the device has. Any other value is left as it is."""
        if (amount := units.user_speed(self.profile, value)) is None:
            return value
        quantity = self.profile.quantity("speed")
        speed = self.nearest_speed(units.count_rate(amount, self.user_scale()))
        try:
            return parse(quantity, speed)
        except UsageError as error:
            raise UsageError(f"{value} is {speed} {quantity.unit}, which is out of range.", error.hint) from None

    def nearest_speed(self, counts_per_second: Fraction) -> int:
        """In the unit of the profile's speed. This may read."""
        return units.nearest(counts_per_second)

    # Bounds

    def travel(self) -> tuple[int, int] | None:
        """The machine file's, in counts. It raises where the device has no position to hold against it."""
        if self.role.travel is None:
            return None
        try:
            low, high = map(self.parse_position, self.role.travel)
        except (DeviceError, UsageError) as error:
            error.message = f"the travel of {self} cannot be kept: {error.message}"
            error.add(IGNORE_TRAVEL)
            raise
        return low, high

    @contextlib.contextmanager
    def ignoring_travel(self) -> Iterator[None]:
        travel, self.role = self.role.travel, self.role._replace(travel=None)
        try:
            yield
        finally:
            self.role = self.role._replace(travel=travel)

    def check_target(self, target: int, start: int | None = None) -> None:
        """From a `start` outside the travel, any move back towards it is allowed."""
        if travel := self.travel():
            low, high = travel
            if start is not None:
                low, high = min(low, start), max(high, start)
            if not low <= target <= high:
                first, last = self.role.travel or ("", "")
                raise UsageError(
                    f"{self.show_position(target)} is outside the travel of {self}, which is {first} to {last}.",
                    IGNORE_TRAVEL,
                )
        for name, limits in (("soft limit", self.soft_limits()), ("range", self.position_quantity().limits)):
            for limit, side in zip(limits, (-1, 1), strict=True):
                if limit is not None and (target - limit) * side > 0:
                    raise UsageError(
                        f"{self.show_position(target)} is beyond the {name} of {self}, "
                        f"which is at {self.show_position(limit)}."
                    )

    def edge_ahead(self, position: int | None, direction: int) -> int | None:
        """Where the travel ends that way, if it has one. It raises if there is no room left."""
        if not (travel := self.travel()):
            return None
        if position is None:
            raise DeviceError(f"the travel of {self} cannot be kept: it does not tell its position.", IGNORE_TRAVEL)
        edge = end_towards(travel, direction)
        if (edge - position) * direction <= 0:
            raise self.edge_error("is at", position, direction)
        return edge

    def edge_error(self, what: str, position: int | None, direction: int) -> MotionError:
        assert self.role.travel
        return MotionError(
            f"travel: {self} {what} {self.show_position(position)}, and its travel ends at "
            f"{end_towards(self.role.travel, direction)}.",
            f"Move the other way. {IGNORE_TRAVEL}",
        )

    def refuse_with_travel(self, why: str) -> None:
        """For a motion that nothing could hold within it."""
        if self.role.travel:
            raise UsageError(f"{self} has a travel, and {why}.", f"Use move or jog. {IGNORE_TRAVEL}")
