"""Keeps all that a device stores before an order that erases it."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from motionctl.drivers.base import Driver

from .changes import change_of, recorded
from .reading import stored_registers


@contextlib.contextmanager
def undoable_reset(driver: Driver) -> Iterator[None]:
    """If the block fails, the reset may still act later, so the history expects the manual's defaults."""
    before = driver.read_available(stored_registers(driver.profile))
    expected = {register.name: (raw, register.default) for register, raw in before.items() if raw != register.default}
    change = change_of(driver, expected, driver.profile.factory_lines[0])
    with recorded(driver, [change]):
        yield
        after = driver.read_available(list(before))
        change.values = {
            register.name: (before[register], raw) for register, raw in after.items() if raw != before[register]
        }
