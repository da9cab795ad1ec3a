"""The points that a machine file keeps for a device with no point table, and the labels of one that has."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from motionctl.control.points import Point, name_key, point_number
from motionctl.errors import UsageError
from motionctl.model.address import Address
from motionctl.model.profile import load
from motionctl.storage.problems import Problems
from motionctl.storage.text import UNREADABLE, fold
from motionctl.storage.user_files import Notify

from .document import Document, locked
from .entries import Listed, axis_key, axis_nodes
from .lookup import choose
from .model import Entry, fresh_name
from .reader import file_points
from .writer import heading

_LONGEST_NAME = 100


class MachinePoints:
    """Those of one axis. The entry is found by `name`, or else by the port and the station."""

    def __init__(self, path: str, name: str | None, port: str, address: Address, notify: Notify = None) -> None:
        self.path, self.name, self.port, self.address, self.notify = path, name, port, address, notify
        self.axis = (address.axis or 0) if load(address.vendor).axes > 1 else None

    def read(self) -> dict[str, Point]:
        entries = Document(self.path).entries()
        listed = self._own(entries) or self._moved(entries)
        return self._points(listed) if listed else {}

    def write(self, points: Mapping[str, Point | None], *, whole: bool = False) -> None:
        """Set these fields of these points, and leave the rest of the file as it is. None removes a point.

        With `whole`, the points lose their other fields.
        """
        for name in points:
            check_point_name(name)
        with locked(self.path):
            document = Document(self.path)
            kept = {name: point for name, point in points.items() if point is not None}
            removed = {name: None for name, point in points.items() if point is None}
            changed = [self._change(document, batch, whole) for batch in (removed, kept) if batch]
            if any(changed):
                document.save(self.notify, list_if_new=True)

    def write_label(self, number: int, label: str | None) -> None:
        with locked(self.path):
            document = Document(self.path)
            listed = self._to_write(document.entries())
            node = listed.fields.get("labels") if listed else None
            profile = load(self.address.vendor)
            keys = {point_number(profile, fold(key.text)): key.text for key, _ in node.pairs()} if node else {}
            if label is None and number not in keys:
                return
            last_goes = label is None and len(keys) == 1
            self._patch(document, listed, {"labels": None if last_goes else {keys.get(number, str(number)): label}})
            document.save(self.notify, list_if_new=True)

    def _to_write(self, entries: list[Listed]) -> Listed | None:
        listed = self._own(entries)
        if not listed and (other := self._moved(entries)):
            raise UsageError(
                f"{self.path} has {other.entry.name} at this station, but on {other.entry.port}.",
                f"If this is the same device, add -n {other.entry.name}. If not, give it a new name with -n.",
            )
        return listed

    def _change(self, document: Document, points: Mapping[str, Point | None], whole: bool) -> bool:
        listed = self._to_write(document.entries())
        stored = self._points(listed) if listed else {}
        changes: dict[str, Any] = {}
        spellings = {name_key(name): name for name in stored}
        for name, point in points.items():
            known = spellings.get(name_key(name))
            before = {key: str(reading) for key, reading in stored.get(known or name, {}).items()}
            fields = {key: str(reading) for key, reading in (point or {}).items() if before.get(key) != str(reading)}
            if point is not None and "position" not in before | fields:
                raise UsageError(f"the new point '{name}' needs a position.")
            dropped = dict.fromkeys(before.keys() - point.keys()) if whole and point else {}
            if fields or dropped or (known and point is None):
                changes[known or name] = {**fields, **dropped} or None
        if changes:
            self._patch(document, listed, {"points": changes})
        return bool(changes)

    def _patch(self, document: Document, listed: Listed | None, patch: dict[str, Any]) -> None:
        entries = document.entries()
        if self.axis is not None:
            patch = {"axes": {axis_key(listed, self.axis): patch}}
        if listed:
            document.change({"devices": {entries.index(listed): patch}})
        else:
            name = self.name or fresh_name(self.address, (one.entry.name for one in entries))
            new = heading(Entry(name, self.port, self.address, self.address.model))
            document.change({"devices": {len(entries): {**new, **patch}}})
        document.require_sound()

    def _own(self, entries: list[Listed]) -> Listed | None:
        vendor, station = self.address.vendor, self.address.station
        chosen = choose([one.entry for one in entries], self.path, vendor, self.name, self.port, station)
        return next((one for one in entries if one.entry is chosen), None)

    def _moved(self, entries: list[Listed]) -> Listed | None:
        """A file for one port serves whichever port is named. That is enough to read by, but not to write by."""
        if self.name is not None or len({one.entry.port for one in entries}) > 1:
            return None
        same = [one for one in entries if one.entry.address[:2] == self.address[:2]]
        return same[0] if len(same) == 1 else None

    def _points(self, listed: Listed) -> dict[str, Point]:
        problems = Problems(self.path)
        node = axis_nodes(listed, problems).get(self.axis, {}).get("points")
        points = file_points(listed.entry.profile, node, problems, listed.entry.role(self.axis).scale)
        problems.require_none()
        return points


def check_point_name(name: str) -> None:
    if not (name.strip() and name.isprintable()) or UNREADABLE in name or len(name) > _LONGEST_NAME or name == "<<":
        raise UsageError(f"{name!r} cannot be a point's name.", f"Use 1 to {_LONGEST_NAME} printable characters.")
