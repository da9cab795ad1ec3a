"""Stopping JXIOT axes each in its own way: at once, on its ramp, or after so many more pulses."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple, cast

from motionctl.codecs.request import Effect
from motionctl.control.device import Status
from motionctl.control.group import Group
from motionctl.drivers.base import Driver
from motionctl.errors import DeviceError, MotionError, NoReplyError, UsageError
from motionctl.model.profile import load
from motionctl.model.values import Value, whole_number
from motionctl.motion.stopping import stop_axes, unconfirmed_if_cut_short

from .driver import Jxiot
from .stops import LEAVE_STOP


class _Count(NamedTuple):
    """An axis that is sending its last pulses."""

    seconds: float  # that they may take
    start: int | None
    most: int  # position counts from the start


def stop_code(way: Value) -> int:
    text = str(way).strip().lower()
    if text in ("now", "ramp"):
        return load("jxiot")["stop"].code("now" if text == "now" else "decelerate")
    if not text[:1].isdigit():
        raise UsageError(f"'{way}' is not a way to stop.", "Write now, ramp, or a number of pulses.")
    return whole_number(text, "the pulses before the stop", 0, 2**31 - 1)


def stop_each(group: Group, ways: Mapping[int, Value]) -> dict[int, Status]:
    """Stop axes with one frame: each "now", on its "ramp", or after so many more pulses. It confirms rest."""
    codes = {cast(Jxiot, axis): stop_code(way) for axis, way in group.drivers(ways).items()}
    lead = next(iter(codes))
    counted = {axis: code for axis, code in codes.items() if code not in axis.profile["stop"].choices}
    try:
        with unconfirmed_if_cut_short():
            rows = {axis.axis or 0: axis.long(code) for axis, code in codes.items()}
            lead.exchange(lead.block("block_stop", rows, Effect.STOP, LEAVE_STOP))
            counts = {axis: _follow(axis, pulses) for axis, pulses in counted.items()}
    except (NoReplyError, DeviceError) as error:
        if at_once := [axis for axis, code in codes.items() if not code]:
            stop_axes(at_once, now=True)
        stop_axes(list(codes))
        if counted:
            error.add("Every axis named is at rest, but may have been stopped without its count.")
            raise
        return group.status_after_stop()
    delays: dict[Driver, float] = {axis: count.seconds for axis, count in counts.items()}
    stop_axes(list(codes), delays=delays)
    for axis, count in counts.items():
        end = axis.movement().position
        if end is not None and count.start is not None and abs(end - count.start) > count.most:
            raise MotionError(f"{axis} ran past its count, and was then stopped.", "Use now or ramp in this mode.")
    return group.status_after_stop()


def _follow(axis: Jxiot, pulses: int) -> _Count:
    """Slowing down all the way, an axis takes twice as long as at its present speed."""
    for request in axis.stubborn_stops():  # the modes that take no count
        axis.exchange(request)
    movement = axis.movement()
    speed = movement.speed or axis.read_one("run_speed")
    seconds = 2 * pulses / speed + 1 if speed else 0
    count = _Count(seconds, movement.position, math.ceil((pulses + 1) * axis.counts_per_pulse()))
    if movement.moving and axis.role.travel and _leaves_travel(axis, count):
        axis.notify(f"Warning: {pulses} more pulses would take {axis} out of its travel, so it is stopped on its ramp.")
        return count._replace(seconds=0)
    return count


def _leaves_travel(axis: Jxiot, count: _Count) -> bool:
    """Both ways count until it is seen to go one of them."""
    start, now = count.start or 0, axis.movement().position or 0
    try:
        for direction in (-1, 1):
            if (now - start) * direction >= 0:
                axis.check_target(start + direction * count.most, start)
    except UsageError:
        return True
    return False
