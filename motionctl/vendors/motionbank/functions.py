"""MotionBank: a relative move from a cleared position, and homing with an offset."""

from __future__ import annotations

from typing import cast

from motionctl.codecs import motionbank as codec
from motionctl.codecs.request import Effect
from motionctl.control.device import Device, Status
from motionctl.drivers.base import HOMING_TIME
from motionctl.drivers.model import Action, Goal, Plan, direction_of
from motionctl.errors import UsageError
from motionctl.model.values import Value

from .driver import CLEAR_THEN_RELATIVE, MotionBank


def clear_and_move(
    device: Device, distance: Value, *, speed: Value | None = None, wait: bool = True, max_time: float | None = None
) -> Status:
    """Call the present position zero and move from there, with one frame."""
    board = cast(MotionBank, device.driver_to_change())
    steps = board.parse_position(distance)
    rate = None if speed is None else board.parse_speed(speed)

    def plan() -> Plan:
        state = board.ready()
        if board.role.travel:  # where it will be, by the present zero and by the new one
            board.check_target((state.position or 0) + steps, state.position)
            board.check_target(steps, 0)
        if steps and state.position == steps:  # it would end as it began, so a lost reply would hide the move
            board.write_checked(board.profile["position"], 0)
            state = board.state()
        goal = Goal(board, state, direction_of(steps), steps)
        board.use_speed(rate)
        yield Action("move", board.starter(board.request(codec.MOVE, CLEAR_THEN_RELATIVE, steps, Effect.START)), [goal])

    return device.perform(plan(), wait=wait, max_time=max_time)


def home(device: Device, offset: Value, *, speed: Value | None = None, max_time: float | None = None) -> Status:
    """Find the home sensor, then move `offset` steps back from it."""
    board = cast(MotionBank, device.driver_to_change())
    steps = board.parse_position(offset)
    rate = None if speed is None else board.parse_speed(speed)
    if steps < 0:
        raise UsageError("the offset is a distance back from the sensor, so it cannot be negative.")

    def plan() -> Plan:
        goals = [Goal(board, board.ready(homing=True), done=board.home_test())]
        yield Action("homing", board.prepare_home(goals, rate, steps), goals, max_time=HOMING_TIME)

    return device.perform(plan(), max_time=max_time)
