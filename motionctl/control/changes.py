"""Puts each change of a device's values into the history, and tells whether a device is the one that was changed."""

from __future__ import annotations

import contextlib
import os
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from motionctl.drivers.base import Driver
from motionctl.drivers.evidence import Evidence, Settings, merged
from motionctl.errors import FileError
from motionctl.model.line import Line
from motionctl.model.notes import BORROWED
from motionctl.model.role import NO_ROLE
from motionctl.storage import history
from motionctl.storage.files import stable_names
from motionctl.storage.history import AxisChange

if TYPE_CHECKING:
    from .settings import Edit


def evidence(driver: Driver) -> dict[str, Any]:
    """What tells this device from another at its station. Not its place: a change outlasts moves and restarts."""
    return {"model": driver.model, "settings": driver.notes.settings()}


def misfit(driver: Driver, change: AxisChange, later: Sequence[AxisChange]) -> str | None:
    """Why this cannot be the device of that change. `later` has the history's changes since, the oldest first."""
    if (recorded := _evidence_of(change)) is None:
        return "the history's record of it is damaged"
    settings = merged([recorded.settings, _outcomes(driver, change)])
    left = _lasting_values(change)
    for other in later:
        if _place(other) != _place(change) or (found := _evidence_of(other)) is None:
            continue
        if not _agree(settings, found.settings, apart_from=change.values):
            made = {**found.settings, **_outcomes(driver, other)}
            if not driver.notes.misfit(found._replace(settings=made)):
                return "it fits another machine too, which was changed here later"
            continue
        for name, (old, _) in other.values.items():
            if left.pop(name, old) != old and not other.volatile:
                return f"a later change found another {name} there"
        left |= _lasting_values(other)
        settings = merged([settings, _outcomes(driver, other)])
    others = {name: raws for name, raws in settings.items() if name in recorded.settings and name not in change.values}
    for name, (own, *lent) in (driver.notes.get(BORROWED) or {}).items():
        if own in others.get(name, ()):
            others[name] = [*lent, *others[name]]
    return driver.notes.misfit(recorded._replace(settings=others))


def _evidence_of(change: AxisChange) -> Evidence | None:
    return Evidence.parse([time.time(), change.evidence.get("model"), change.evidence.get("settings", {}), None])


def _place(change: AxisChange) -> tuple[object, ...]:
    return change.port, change.vendor, change.station, change.axis


def _outcomes(driver: Driver, change: AxisChange) -> Settings:
    return {name: [driver.steady(name, new)] for name, (_, new) in change.values.items() if new is not None}


def _lasting_values(change: AxisChange) -> dict[str, int]:
    if change.volatile or not change.finished:
        return {}
    return {name: new for name, (_, new) in change.values.items() if new is not None}


def _agree(first: Settings, second: Settings, apart_from: Collection[str]) -> bool:
    shared = (first.keys() & second.keys()).difference(apart_from)
    return all(set(first[name]) & set(second[name]) for name in shared)


def change_of(
    driver: Driver, values: Mapping[str, tuple[int, int | None]], new_line: Line | None, *, volatile: bool = False
) -> AxisChange:
    port = driver.link.port.name
    if os.path.exists(port):
        port = stable_names().get(os.path.realpath(port), os.path.abspath(port))
    lines = [list(line) for line in dict.fromkeys([new_line or driver.line, driver.line])]
    place = port, driver.vendor, driver.station, driver.axis, driver.profile.variant
    name = driver.roles.get((driver.vendor, driver.station, None), NO_ROLE).name
    return AxisChange(*place, lines, dict(values), volatile, evidence=evidence(driver), name=name)


def changes_of(edit: Edit) -> list[AxisChange]:
    """What lasts, and what a power cycle undoes: each is brought back in its own way."""
    values: dict[bool, dict[str, tuple[int, int]]] = {False: {}, True: {}}
    for parameter, old, new in edit.writes:
        values[edit.volatile or parameter in edit.stored_already][parameter.name] = old, new
    return [change_of(edit.driver, part, edit.new_line, volatile=volatile) for volatile, part in values.items() if part]


@contextlib.contextmanager
def recorded(driver: Driver, changes: list[AxisChange]) -> Iterator[None]:
    """Around the writes, so that the old values outlast a kill. The block may correct the changes' `values`."""
    with history.recording() as record:
        history.add_axes(record, changes)
        if not record.axes:
            yield
            return
        try:
            record.save()
        except FileError as error:
            driver.notify(f"Warning: this change cannot be undone, as it is not in the history: {error.message}")
        try:
            yield
            for change in changes:
                change.finished = True
        finally:
            with contextlib.suppress(FileError):
                record.save()
