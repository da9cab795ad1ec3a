"""Puts each change of a device's values into the history, and tells whether a device is the one that was changed."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from motionctl.drivers.base import Driver
from motionctl.errors import FileError
from motionctl.model.line import Line
from motionctl.storage import history
from motionctl.storage.files import stable_names
from motionctl.storage.history import AxisChange

if TYPE_CHECKING:
    from .settings import Edit


def evidence(driver: Driver) -> dict[str, Any]:
    """What tells this device from another at its station, besides the values that are changed."""
    return {"model": driver.model}


def misfit(driver: Driver, recorded: Mapping[str, Any]) -> str | None:
    """Why this cannot be the device that `evidence` was taken from."""
    for key, now in evidence(driver).items():
        if recorded.get(key, now) != now:
            return f"its {key} is {now}, and was {recorded[key]}"
    return None


def change_of(
    driver: Driver, values: Mapping[str, tuple[int, int | None]], new_line: Line | None, *, volatile: bool = False
) -> AxisChange:
    port = driver.link.port.name
    if os.path.exists(port):
        port = stable_names().get(os.path.realpath(port), os.path.abspath(port))
    lines = [list(line) for line in dict.fromkeys([new_line or driver.line, driver.line])]
    place = port, driver.vendor, driver.station, driver.axis, driver.profile.variant
    return AxisChange(*place, lines, dict(values), volatile, evidence=evidence(driver))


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
