"""Conditions such as position=6.9mm..7.1mm: checked without a device, and then held against one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from motionctl.errors import DeviceBusyError, NoReplyError, UsageError
from motionctl.model.profile import Profile
from motionctl.model.units import Scale

from .subjects import Look, Seen, Wanted, subject_of

if TYPE_CHECKING:
    from motionctl.link.link import Link

    from .device import Device

T = TypeVar("T")
Sleep = Callable[[float], None]
_INTERVAL = 0.02  # seconds between two looks


class Check(NamedTuple):
    """A condition's outcome. It is true only if it holds. `value` is None where the device cannot tell."""

    name: str
    value: object
    unit: str | None
    expected: str
    ok: bool
    text: str  # the actual and the expected value, in words
    user_position: Decimal | None = None
    user_unit: str | None = None

    @classmethod
    def of(cls, name: str, value: object, unit: str | None, expected: str, ok: bool, shown: str) -> Check:
        actual = "unknown (the device cannot tell)" if value is None else shown
        ok = ok and value is not None
        return cls(name, value, unit, expected, ok, f"{name} is {actual}, expected {expected}")

    def __bool__(self) -> bool:
        return self.ok


class Checks(list[Check]):
    """True only if all hold, so that it can be asserted."""

    def __bool__(self) -> bool:
        return all(self)

    def __str__(self) -> str:
        return "; ".join(check.text for check in self)

    __repr__ = __str__


class Condition(NamedTuple):
    name: str
    expected: str
    judge: Callable[[Look], Seen]

    def check(self, look: Look) -> Check:
        seen = self.judge(look)
        check = Check.of(self.name, seen.value, seen.unit, self.expected, seen.ok, seen.shown)
        return check._replace(user_position=seen.user_position, user_unit=seen.user_unit)


def parse_conditions(profile: Profile, texts: Iterable[str], scale: Scale | None = None) -> list[Condition]:
    conditions = []
    for text in texts:
        name, equals, expected = (part.strip() for part in text.partition("="))
        if not (name and equals and expected) or name[-1] in "<>!" or expected[0] == "=":
            raise UsageError(
                f"'{text}' is not a condition.", "Write NAME=VALUE or NAME=LOW..HIGH. An end may be left out."
            )
        subject, judge = subject_of(profile, scale, name, Wanted.of(expected))
        conditions.append(Condition(subject, expected, judge))
    if not conditions:
        raise UsageError("no condition was given.")
    return conditions


def expect(device: Device, conditions: Sequence[Condition]) -> Checks:
    look = Look(device)
    return Checks(condition.check(look) for condition in conditions)


def wait(device: Device, conditions: Sequence[Condition], max_time: float, sleep: Sleep | None = None) -> Checks:
    """Until all hold in one look, or the time is up."""
    return keep_trying(lambda: expect(device, conditions), device.driver.link, max_time, sleep)


def keep_trying(attempt: Callable[[], T], link: Link, max_time: float, sleep: Sleep | None = None) -> T:
    """Until its result is true, or the time is up. Silence is an error only if it lasts until then."""
    deadline = link.port.now() + max_time
    with link.port.giving_way():
        while True:
            try:
                result = attempt()
                if result or link.port.now() >= deadline:
                    return result
            except (NoReplyError, DeviceBusyError):
                if link.port.now() >= deadline:
                    raise
            (sleep or link.sleep)(_INTERVAL)
