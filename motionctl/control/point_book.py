"""One axis's points, whether its device stores them or the machine file does."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from motionctl.errors import DeviceError, UsageError
from motionctl.model.units import Amount, position_counts
from motionctl.model.values import Reading, Value

from . import points
from .points import Point, PointFile
from .settings import Change

if TYPE_CHECKING:
    from .device import Device


class PointBook:
    """A point is given by its number, its label or its name."""

    def __init__(self, device: Device) -> None:
        self.device, self.driver, self.profile = device, device.driver, device.profile
        self.numbered = bool(self.profile.point_numbers)

    def _file(self) -> PointFile:
        if self.device.point_file is None:
            raise points.no_labels() if self.numbered else points.no_file(self.driver.vendor)
        return self.device.point_file

    def number(self, point: str | int) -> int:
        return points.point_number(self.profile, point, self.driver.role)

    def read(self, *which: str | int) -> dict[str, Point]:
        if self.numbered:
            return points.read_table(self.driver, [self.number(point) for point in which] or self.profile.point_numbers)
        stored = self._file().read()
        chosen = {str(name): points.find_named(stored, str(name), self.driver) for name in which} or stored
        return {name: self._in_own_unit(point) for name, point in chosen.items()}

    def _in_own_unit(self, point: Point) -> Point:
        """A file may have a position in the user's unit."""
        scale = self.driver.role.scale
        if scale is None or "position" not in point or not Amount.of(str(point["position"])):
            return point
        quantity = self.driver.position_quantity()
        return point | {"position": Reading(quantity, position_counts(quantity, scale, str(point["position"])))}

    def write(self, edits: Mapping[str, Mapping[str, Value]]) -> list[Change]:
        role = self.driver.role
        if self.numbered:
            checked = (points.check_fields(self.profile, point, fields, role) for point, fields in edits.items())
            return self.device.set({name: value for values in checked for name, value in values.items()}).changes
        parsed = {name: points.file_point(self.profile, fields, role.scale) for name, fields in edits.items()}
        self._file().write({name: self._in_own_unit(point) for name, point in parsed.items()})
        return []

    def stored(self, point: str | int) -> Point:
        """Empty for a name that is new. For a new label, the point that it would take."""
        if self.numbered:
            return next(iter(self.read(self._place(point)[0]).values()))
        known = points.stored_name(self._file().read(), str(point))
        return {} if known is None else self.read(known)[known]

    def _is_new_label(self, point: str | int) -> bool:
        known = map(points.name_key, self.driver.role.labels.values())
        is_new = not points.is_number(str(point)) and points.name_key(str(point)) not in known
        return is_new and self.device.point_file is not None

    def free(self, table: Mapping[str, Point] | None = None) -> str:
        """The first point that is not in use, or a name that the file does not have. A `table` spares the reads."""
        if not self.numbered:
            taken = set(map(points.name_key, self._file().read()))
            return next(f"p{n}" for n in range(1, len(taken) + 2) if f"p{n}" not in taken)
        table = table or self.read()
        in_use = {*self.driver.role.labels, *(point["next"].raw for point in table.values() if "next" in point)}
        for name, point in table.items():
            # Where there is a point 0, it may be the one that a return goes to.
            if name != "0" and int(name) not in in_use and points.is_cleared(point):
                return name
        raise UsageError(f"every point of {self.driver} is in use.", "Name one by its number, or delete one.")

    def _place(self, point: str | int) -> tuple[str, str | None]:
        """Where to store it, and the label that it is to get: a new label takes the first free point."""
        if self.numbered and self._is_new_label(point):
            label = points.check_label(str(point))
            return self.free(), label
        return str(self.number(point) if self.numbered else point), None

    def _store(self, place: str, label: str | None, fields: Mapping[str, Value]) -> Point:
        with _recording():  # the device and the file are undone together
            self.write({place: fields})
            if label is not None:
                self.label(place, label)
        return self.stored(place)

    def teach(self, point: str | int) -> Point:
        driver = self.device.driver_to_change()
        place, label = self._place(point)
        table = self.profile.point(int(place)) if self.numbered else {}
        if not table:
            self._file()
        driver.parse_position(0)  # refuses where the device has no position
        state = driver.at_rest()
        if state.position is None:
            raise DeviceError(f"{driver} cannot tell its position.", f"See: {driver.command_line('status')}")
        driver.require_homed(state)
        if state.homed is False:
            driver.notify("Warning: the axis is not homed, so this position may not mean the same after homing.")
        fields = {"position": driver.own_position(state.position)} | ({"mode": "abs"} if "mode" in table else {})
        taught = self._store(place, label, fields)
        if "speed" in table and taught["speed"].raw == table["speed"].limits[1]:
            driver.notify(
                f"Point {place} runs at {taught['speed']} speed, however slowly the axis came here. "
                f"For less: {driver.command_line(f'points {place} speed=V')}"
            )
        return taught

    def label(self, point: str | int, label: str | None) -> None:
        """None takes the label off. A point that the file keeps is renamed."""
        if not self.numbered:
            self._rename(str(point), label)
            return
        number, role = self.number(point), self.driver.role
        labels = {other: text for other, text in role.labels.items() if other != number}
        if label is not None:
            for other, text in labels.items():
                if points.name_key(text) == points.name_key(label):
                    raise UsageError(f"point {other} of {self.driver} has the label {text} already.")
            labels[number] = points.check_label(label)
        self._file().write_label(number, label)
        self.driver.role = role._replace(labels=labels)

    def _rename(self, old: str, new: str | None) -> None:
        stored = self._file().read()
        point = points.find_named(stored, old, self.driver)
        if new is None:
            raise UsageError("a point in the machine file needs a name.", "Give it a new one, or delete it.")
        if points.stored_name(stored, new) not in (None, points.stored_name(stored, old)):
            raise UsageError(f"{self.driver} has a point {new} already.")
        if new != points.stored_name(stored, old):
            self._file().write({points.stored_name(stored, old) or old: None, new: point})

    def copy(self, source: str | int, target: str | int) -> Point:
        self.device.driver_to_change()
        point = next(iter(self.read(source).values()))
        if self.numbered:
            return self._store(*self._place(target), {name: f"{reading.raw}raw" for name, reading in point.items()})
        self._file().write({str(target): point}, whole=True)
        return self.stored(target)

    def delete(self, point: str | int) -> None:
        """One in a device goes back to factory state, and loses its label."""
        self.device.driver_to_change()
        if not self.numbered:
            self.read(point)
            self._file().write({str(point): None})
            return
        number = self.number(point)
        fields = self.profile.point(number)
        if "next" in fields:
            for name, other in self.read().items():
                if other["next"].raw == number and name != str(number):
                    fix = self.driver.command_line(f"points {name} next=end")
                    raise UsageError(f"point {name} is chained to point {number}.", f"First: {fix}")
        with _recording():
            self.write({str(number): {name: f"{field.default or 0}raw" for name, field in fields.items()}})
            if number in self.driver.role.labels:
                self.label(number, None)


def _recording() -> AbstractContextManager[object]:
    from motionctl.storage.history import recording  # a command that only reads has no time for it

    return recording()
