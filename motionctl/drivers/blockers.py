"""Why an axis will not move. A status lists these, and a verb that moves refuses with the same."""

from __future__ import annotations

from collections.abc import Sequence

from motionctl.errors import DeviceError, MotionError
from motionctl.model.profile import Alarm

from .model import Blocker as Blocker
from .positions import Positions


def refuse(blockers: Sequence[Blocker]) -> None:
    """Raise the first, and name the rest, so that they are not found one by one."""
    if blockers:
        first, *rest = blockers
        for other in rest:
            first.error.add(f"Also {other.reason}: {other.fix}")
        raise first.error


def by_command(driver: Positions, reason: str, message: str, verb: str, advice: str = "Run:") -> Blocker:
    """One whose hint ends with its fix."""
    fix = driver.command_line(verb)
    return Blocker(reason, fix, DeviceError(message, f"{advice} {fix}"))


def moving(driver: Positions) -> Blocker:
    return by_command(driver, "moving", f"{driver} is moving.", "stop", "To stop it:")


def in_alarm(driver: Positions, alarm: Alarm) -> Blocker:
    fix = driver.command_line("alarms --reset" if driver.profile.offers("reset_alarm") else "alarms")
    return Blocker(f"in alarm {alarm.code}, {alarm.name}", fix, driver.alarm_error(alarm))


def disabled(driver: Positions) -> Blocker:
    return by_command(driver, "disabled", f"{driver} is not enabled.", "enable")


def not_homed(driver: Positions) -> Blocker:
    return by_command(driver, "not homed", f"{driver} is not homed.", "home")


def on_limit(driver: Positions, direction: int) -> Blocker:
    side = "positive" if direction > 0 else "negative"
    away = driver.own_position(-direction * max(driver.profile.motion.pendant.steps)).replace(" ", "")
    fix = driver.command_line(f"move --by {away}")
    error = MotionError(f"{driver} is on its {side} limit.", f"Check the sensor, or move the other way: {fix}")
    return Blocker(f"on its {side} limit", fix, error)


def on_both_limits(driver: Positions) -> Blocker:
    advice = "Check the sensors' wiring and polarity. See:"
    return by_command(driver, "on both limits", f"both limits of {driver} are active.", "io", advice)
