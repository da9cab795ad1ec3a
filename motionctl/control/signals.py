"""Inputs and outputs by the names that users give them: a pin, or the function that is assigned to it."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from motionctl.drivers.base import Driver
from motionctl.drivers.contract import Switching
from motionctl.drivers.model import Signal
from motionctl.errors import DeviceError, UnsupportedError, UsageError, VerifyError, did_you_mean
from motionctl.model.parameter import Parameter
from motionctl.model.values import Reading

if TYPE_CHECKING:
    from motionctl.motion.custody import Custody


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


def switch(driver: Driver, custody: Custody, wanted: Mapping[str, bool]) -> None:
    settable = driver.settable()
    chosen = _by_pin(driver, settable, wanted)
    inputs = {signal.name for signal in settable if signal.kind == "input" and signal.name in chosen}
    with custody.may_start(driver) if inputs else contextlib.nullcontext():
        driver.capability(Switching).set_signals(chosen)
    states = {name: "on" if on else "off" for name, on in chosen.items()}
    states |= {name: "on, unless a stop has released it" for name in inputs if chosen[name]}
    custody.switched(driver, states)

    def contrary() -> list[Signal]:
        return [s for s in driver.signals() if s.on is not None and chosen.get(s.name, s.on) != s.on]

    wrong: list[Signal] = driver.read_back(contrary, [])
    if wrong:
        raise VerifyError(
            f"{driver} shows {wrong[0].name} {'on' if wrong[0].on else 'off'} after it was turned the other way.",
            "A wired input stays on whatever the bus says.",
        )


def _by_pin(driver: Driver, settable: Sequence[Signal], wanted: Mapping[str, bool]) -> dict[str, bool]:
    pins = {spelling: signal.name for signal in reversed(settable) for spelling in spellings(signal)}
    if not pins:
        raise UnsupportedError(f"{driver.vendor} has no signal that the bus can set.")
    for name in wanted:
        if folded(name) not in pins:
            hint = "It can only be read." if folded(name) in driver.profile.pins() else did_you_mean(name, pins)
            hint = driver.how_to_assign(name) or hint or f"To list them: {driver.command_line('io')}"
            raise UsageError(f"{driver} has no signal '{name}' that the bus can set.", hint)
    return {pins[folded(name)]: on for name, on in wanted.items()}


def as_readings(driver: Driver, pins: Sequence[Parameter]) -> list[Reading]:
    signals, readings = driver.signals(), []
    for pin in pins:
        on = named(driver, signals, pin.name)[0].on
        if on is None:
            raise DeviceError(f"{driver} does not tell the state of {pin.name}.")
        readings.append(Reading(pin, int(on)))
    return readings
