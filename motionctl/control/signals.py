"""Inputs and outputs by the names that users give them: a pin, or the function that is assigned to it."""

from __future__ import annotations

from collections.abc import Sequence

from motionctl.drivers.base import Driver
from motionctl.drivers.model import Signal
from motionctl.errors import DeviceError, UsageError, did_you_mean
from motionctl.model.parameter import Parameter
from motionctl.model.values import Reading


def folded(name: str) -> str:
    return name.lower().replace("-", "_")


def spellings(signal: Signal) -> list[str]:
    return [folded(name) for name in (*signal.function.split(), signal.name)]


def named(driver: Driver, signals: Sequence[Signal], name: str) -> list[Signal]:
    """Of these, the pin of that name, or else every pin that has that function."""
    key = folded(name)
    if found := [s for s in signals if s.name == key] or [s for s in signals if key in spellings(s)]:
        return found
    if key in driver.profile.pins():
        return [driver.unlisted_signal(key)]
    known = [spelling for signal in signals for spelling in spellings(signal)]
    hint = driver.how_to_assign(name) or did_you_mean(key, known) or f"To list them: {driver.command_line('io')}"
    raise UsageError(f"{driver} has no input or output '{name}'.", hint)


def as_readings(driver: Driver, pins: Sequence[Parameter]) -> list[Reading]:
    signals, readings = driver.signals(), []
    for pin in pins:
        on = named(driver, signals, pin.name)[0].on
        if on is None:
            raise DeviceError(f"{driver} does not tell the state of {pin.name}.")
        readings.append(Reading(pin, int(on)))
    return readings
