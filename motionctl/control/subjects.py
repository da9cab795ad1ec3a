"""What a condition can be about: whatever `status`, `get` or `io` shows, each with its own kind of value."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

from motionctl.drivers.base import Driver
from motionctl.drivers.model import Signal
from motionctl.errors import UsageError, did_you_mean
from motionctl.model.parameter import Parameter
from motionctl.model.profile import Alarm, Profile
from motionctl.model.units import Scale, exact_counts, position_counts
from motionctl.model.values import Number, Reading, allowed, exact, parse

from .signals import folded, named
from .status import Status

if TYPE_CHECKING:
    from .device import Device

_SWITCH = Parameter("", choices={0: "off", 1: "on"})
_LIMITS = {"none": (False, False), "negative": (True, False), "positive": (False, True), "both": (True, True)}


class Look:
    """One look at a device. Each part of it is read once, and only if a condition asks."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.driver: Driver = device.driver
        self._registers: dict[Parameter, int | None] = {}

    @cached_property
    def status(self) -> Status:
        return self.device.status()

    @cached_property
    def signals(self) -> list[Signal]:
        self.driver.forget()
        return self.device.available_signals()

    def level(self, name: str) -> bool | None:
        """A function is on if any of its pins is. It has no level while no pin has it."""
        if not self.signals:
            return None
        try:
            levels = [signal.on for signal in named(self.driver, self.signals, name)]
        except UsageError:
            return None
        return None if None in levels and not any(levels) else any(levels)

    def register(self, register: Parameter) -> int | None:
        if register not in self._registers:
            self._registers[register] = self.driver.read_available([register]).get(register)
        return self._registers[register]


class Seen(NamedTuple):
    value: object = None
    shown: str = ""
    ok: bool = False
    unit: str | None = None
    user_position: Decimal | None = None
    user_unit: str | None = None


class Wanted(NamedTuple):
    text: str
    ends: tuple[str, str] | None  # of a range; one may be empty

    @classmethod
    def of(cls, text: str) -> Wanted:
        low, dots, high = (part.strip() for part in text.partition(".."))
        if dots and (text == ".." or "..." in text or ".." in high):
            raise UsageError(f"'{text}' is not a range.", "Write LOW..HIGH, LOW.. or ..HIGH, and 0.5 for .5.")
        return cls(text, (low, high) if dots else None)

    def single(self, name: str) -> str:
        if self.ends:
            raise UsageError(f"{name} takes one value, and no range.")
        return self.text

    def bounds(self, measure: Callable[[str], Number | Fraction]) -> Callable[[Number], bool]:
        """Both ends count as inside. Neither is rounded."""
        assert self.ends
        low, high = (Fraction(measure(end)) if end else None for end in self.ends)
        if low is not None and high is not None and low > high:
            raise UsageError(f"the range {self.text} is empty.", "Put the lower end first.")
        return lambda value: (low is None or low <= Fraction(value)) and (high is None or Fraction(value) <= high)


Judge = Callable[[Look], Seen]
_FLAGS: dict[str, Callable[[Look], bool | None]] = {
    "moving": lambda look: look.status.moving,
    "enabled": lambda look: look.status.enabled,
    "homed": lambda look: look.status.homed,
    "ready": lambda look: look.device.status(explain=True).ready,
    "limits.negative": lambda look: look.status.limits[0],
    "limits.positive": lambda look: look.status.limits[1],
}
_PLACES: dict[str, Callable[[Look], int | None]] = {
    "station": lambda look: look.driver.station,
    "axis": lambda look: look.driver.axis,
}
_WORDS: dict[str, Callable[[Look], str | None]] = {
    "name": lambda look: look.driver.role.name or None,
    "unit": lambda look: look.status.unit,
    "user_unit": lambda look: look.status.user_unit,
}
STATUS_NAMES = ("position", "user_position", "alarm", "error", "limit", *_FLAGS, *_PLACES, *_WORDS)


def subject_of(profile: Profile, scale: Scale | None, name: str, wanted: Wanted) -> tuple[str, Judge]:
    """Its usual name, and what judges it. A name of `status` wins over a parameter's, and that over a signal's."""
    key = folded(name)
    own = [] if profile.offers("move") else [folded(one.name) for one in profile.search()]  # such as its position
    if key in STATUS_NAMES and (key not in own or key == "alarm"):
        return key, _of_status(profile, scale, key, wanted)
    signals = {folded(one): one for one in (*profile.pins(), *profile.pin_functions())}
    signal = signals.get(key.removeprefix("io."))
    try:
        parameter = profile.find(name.removeprefix("details."))
    except UsageError as error:
        if signal:
            return signal, _signal(signal, wanted)
        near = did_you_mean(name, [*STATUS_NAMES, *signals.values(), *(one.name for one in profile.search())])
        raise UsageError(f"{profile.vendor} has no value or signal '{name}'.", near or error.hint) from None
    try:
        return parameter.name, _parameter(parameter, wanted)
    except UsageError:
        if signal:  # a function may have the name of the parameter that assigns it
            with contextlib.suppress(UsageError):
                return signal, _signal(signal, wanted)
        raise


def _of_status(profile: Profile, scale: Scale | None, name: str, wanted: Wanted) -> Judge:
    if name in _FLAGS:
        return _flag(name, wanted, _FLAGS[name], ("no", "yes"))
    if name in _PLACES:
        return _number(Parameter(name), wanted, _PLACES[name])
    if name in _WORDS:
        return _word(name, wanted)
    if name == "limit":
        return _limit(wanted)
    if name in ("alarm", "error"):
        return _alarm(profile, name, wanted)
    return _position(profile, scale, wanted, users=name == "user_position")


def _flag(name: str, wanted: Wanted, read: Callable[[Look], bool | None], words: tuple[str, str]) -> Judge:
    text, (off, on) = wanted.single(name), words
    try:
        level = bool(parse(_SWITCH, text))
    except UsageError:
        raise UsageError(f"'{text}' is not a value for {name}.", f"It takes {on} or {off}.") from None

    def judge(look: Look) -> Seen:
        found = read(look)
        return Seen(found, on if found else off, found == level)

    return judge


def _word(name: str, wanted: Wanted) -> Judge:
    text = wanted.single(name).casefold()

    def judge(look: Look) -> Seen:
        found = _WORDS[name](look)
        return Seen(found, str(found), str(found).casefold() == text)

    return judge


def _signal(name: str, wanted: Wanted) -> Judge:
    return _flag(name, wanted, lambda look: look.level(name), ("off", "on"))


def _parameter(parameter: Parameter, wanted: Wanted) -> Judge:
    def read(look: Look) -> int | None:
        raw = look.register(parameter.register)
        return None if raw is None else parameter.extract(raw)

    return _number(parameter, wanted, read)


def _number(parameter: Parameter, wanted: Wanted, read: Callable[[Look], int | None]) -> Judge:
    if wanted.ends and parameter.choices and parameter.range is None:
        raise UsageError(f"{parameter.name} takes one value, and no range.", f"It takes {allowed(parameter)}.")
    within = wanted.bounds(partial(exact, parameter)) if wanted.ends else None
    equal = None if within else parse(parameter, wanted.text)

    def judge(look: Look) -> Seen:
        if (raw := read(look)) is None:
            return Seen(unit=parameter.unit or None)
        reading = Reading(parameter, raw)
        value = reading.value
        ok = raw == equal if within is None else isinstance(value, int | Decimal) and within(value)
        return Seen(value, str(reading), ok, reading.unit)

    return judge


def _limit(wanted: Wanted) -> Judge:
    text = wanted.single("limit").lower()
    if text not in _LIMITS:
        raise UsageError(f"'{text}' is not a value for limit.", f"It takes {', '.join(_LIMITS)}.")

    def judge(look: Look) -> Seen:
        found = next(word for word, limits in _LIMITS.items() if limits == look.status.limits)
        return Seen(found, found, found == text)

    return judge


def _alarm_key(name: str) -> str:
    return folded(name).replace(" ", "_")


def _alarm(profile: Profile, name: str, wanted: Wanted) -> Judge:
    """By its code or its name."""
    table, text = f"{name}s", _alarm_key(wanted.single(name))
    codes = {_alarm_key(profile.alarm(code, table).name): code for code in getattr(profile.facts, table)} | {"none": 0}
    if not (text.isascii() and text.isdecimal()) and text not in codes:
        hint = did_you_mean(text, codes) or f"It takes none, or the {name}'s code or name."
        raise UsageError(f"'{wanted.text}' is not a value for {name}.", hint)
    code = codes[text] if text in codes else int(text)

    def judge(look: Look) -> Seen:
        found: Alarm | None = look.status.alarm if name == "alarm" else look.device.last_error()
        if found:
            return Seen(found.code, f"{found.code} {found.name}", found.code == code and code != 0)
        return Seen() if f"{name}_code" in look.device.skipped else Seen("none", "none", code == 0)

    return judge


def _position(profile: Profile, scale: Scale | None, wanted: Wanted, *, users: bool) -> Judge:
    """One value is rounded to a count, as a move's target is. The ends of a range are exact."""
    if users and scale is None:
        raise UsageError("user_position needs a scale in the machine file.", "Use position.")

    def with_unit(text: str) -> str:
        return f"{text} {scale.unit}" if users and scale and text[-1].isdigit() else text

    def test_in(quantity: Parameter) -> Callable[[Number], bool]:
        if wanted.ends:
            return wanted.bounds(lambda end: exact_counts(quantity, scale, with_unit(end)))
        target = position_counts(quantity, scale, with_unit(wanted.text))
        return lambda counts: counts == target

    def judge(look: Look) -> Seen:
        status = look.status
        if status.counts is None:
            return Seen(unit=status.user_unit if users else status.unit)
        ok = test_in(look.driver.position_quantity())(status.counts)
        value, unit = (status.user_position, status.user_unit) if users else (status.position, status.unit)
        return Seen(value, look.driver.show_position(status.counts), ok, unit, status.user_position, status.user_unit)

    in_some_mode(profile, test_in)
    return judge


def in_some_mode(profile: Profile, check: Callable[[Parameter], object]) -> None:
    """Without the device, a position need only suit one of the units that it can count in."""
    try:
        check(profile.quantity("position"))
    except UsageError:
        for name in ("length", "angle"):
            if getattr(profile.motion, name):
                with contextlib.suppress(UsageError):
                    check(profile.quantity(name))
                    return
        raise
