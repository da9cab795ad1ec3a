"""Why an axis will not move. A status lists these, and a verb that moves refuses with the same."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from motionctl.errors import DeviceError, MotionctlError, MotionError

if TYPE_CHECKING:
    from motionctl.model.profile import Alarm

    from .base import Driver


class Blocker(NamedTuple):
    reason: str  # a few words
    fix: str  # the command that mends it, or else that shows what to mend by hand
    error: MotionctlError


def refuse(blockers: Sequence[Blocker]) -> None:
    """Raise the first, and name the rest, so that they are not found one by one."""
    if blockers:
        first, *rest = blockers
        for other in rest:
            first.error.add(f"Also {other.reason}: {other.fix}")
        raise first.error


def by_command(driver: Driver, reason: str, message: str, verb: str, advice: str = "Run:") -> Blocker:
    """One whose hint ends with its fix."""
    fix = driver.command_line(verb)
    return Blocker(reason, fix, DeviceError(message, f"{advice} {fix}"))


def moving(driver: Driver) -> Blocker:
    return by_command(driver, "moving", f"{driver} is moving.", "stop", "To stop it:")


def in_alarm(driver: Driver, alarm: Alarm) -> Blocker:
    fix = driver.command_line("alarms --reset" if driver.profile.offers("reset_alarm") else "alarms")
    return Blocker(f"in alarm {alarm.code}, {alarm.name}", fix, driver.alarm_error(alarm))


def disabled(driver: Driver) -> Blocker:
    return by_command(driver, "disabled", f"{driver} is not enabled.", "enable")


def not_homed(driver: Driver) -> Blocker:
    return by_command(driver, "not homed", f"{driver} is not homed.", "home")


def on_limit(driver: Driver, direction: int) -> Blocker:
    side = "positive" if direction > 0 else "negative"
    away = driver.own_position(-direction * max(driver.profile.motion.pendant.steps)).replace(" ", "")
    fix = driver.command_line(f"move --by {away}")
    error = MotionError(f"{driver} is on its {side} limit.", f"Check the sensor, or move the other way: {fix}")
    return Blocker(f"on its {side} limit", fix, error)


def on_both_limits(driver: Driver) -> Blocker:
    advice = "Check the sensors' wiring and polarity. See:"
    return by_command(driver, "on both limits", f"both limits of {driver} are active.", "io", advice)
