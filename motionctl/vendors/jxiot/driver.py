"""JXIOT MD: starting and stopping. One driver stands for one axis; a group is several on the same station."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import cast

from motionctl.codecs import modbus
from motionctl.codecs.request import Effect, Request
from motionctl.drivers.base import Driver, Start
from motionctl.drivers.model import Goal, Plan, State
from motionctl.errors import DeviceError, MotionctlError, MotionError, NoReplyError, RefusedError, UsageError
from motionctl.model.values import Value

from .axis import JxiotAxis

LEAVE_STOP, LEAVE_HOME, LEAVE_MOVE, UNUSED_CHANNEL = 0xFFFFFFFE, 0x10000000, 0, 255
LINE_GROUPS = 4
RAMP = ("run_speed", "start_speed", "accel_time", "decel_time", "stop_speed")  # in the order of the blocks
_LONGEST_MOVE = 2**31 - 1


class Jxiot(JxiotAxis):
    def use_speed(self, speed: int, *, write: bool = True) -> None:
        """The run speed may not be under the start or stop speed, so those go down with it."""
        for name, own in self.read_named("start_speed", "stop_speed").items():
            if own > speed:
                self.borrow(name, speed)
        self.borrow("run_speed", speed, write=write)

    def block(self, name: str, rows: Mapping[int, Sequence[int]], effect: Effect, leave: int | None = None) -> Request:
        """One write to a multi-axis block. Axes between those in `rows` get the block's `leave` value."""
        parameter, first = self.profile[name], min(rows)
        words: list[int] = []
        for axis in range(first, max(rows) + 1):
            if axis not in rows and leave is None:
                raise UsageError(f"this block has no way to leave axis {axis} alone.", "Name adjacent axes only.")
            words += rows[axis] if axis in rows else self.long(leave or 0)
        return self.write_words(parameter.address + first * parameter.stride, words, effect)

    def long(self, value: int) -> list[int]:
        return modbus.to_words(value, 2, low_first=self.low_word_first)

    def prepare_move(self, goals: Sequence[Goal], speed: int | None) -> Start:
        axes = {goal.driver.axis or 0: goal for goal in goals}
        # Only the plain relative block can skip an axis, so a group with a hole moves by distances.
        adjacent = len(axes) == max(axes) - min(axes) + 1
        absolute = adjacent and goals[0].distance is None
        in_frame = speed is not None and adjacent and len(goals) > 1
        rows = {}
        for axis, goal in axes.items():
            assert goal.target is not None and goal.before.position is not None
            if speed is not None:
                cast(Jxiot, goal.driver).use_speed(speed, write=not in_frame)
            amount = goal.target if absolute else goal.target - goal.before.position
            if not absolute and abs(amount) > _LONGEST_MOVE:
                raise UsageError(f"the way of {goal.driver} is too long for one relative move.", "Move it alone.")
            rows[axis] = [*(self.long(speed or 0) if in_frame else ()), *self.long(amount)]
        name = "move_to" if absolute else "move_by"
        if len(goals) > 1:
            name = f"block_speed_{name}" if in_frame else f"block_{name}"
        return self.starter(self.block(name, rows, Effect.START, None if absolute or in_frame else LEAVE_MOVE))

    def run(self, speeds: Mapping[Driver, Value], seconds: float | None) -> Plan:
        for action in super().run(speeds, seconds):
            yield action if seconds else action._replace(stops=self.frequency_stops("run_at", action.goals))

    def prepare_run(self, goals: Sequence[Goal], seconds: float | None) -> Start:
        if seconds is None:
            return self.prepare_frequency("run_at", goals)
        # A jog is a move of bounded length: it ends by itself if the cable is pulled, and keeps the soft limits.
        bounded = [cast(Jxiot, goal.driver)._bounded(goal, seconds) for goal in goals]
        for goal in goals:
            cast(Jxiot, goal.driver).use_speed(goal.speed or 0)
        return self.prepare_move(bounded, None)

    def prepare_frequency(self, block: str, goals: Sequence[Goal]) -> Start:
        """Run with no target: on ramps through `run_at`, or at once through `generator_frequency`."""
        for goal in goals:
            if goal.driver.soft_limits()[goal.direction > 0] is not None:
                raise UsageError(
                    f"{goal.driver} has a soft limit that way, which running with no target may ignore.",
                    "Use jog or move.",
                )
            if goal.before.moving and cast(Jxiot, goal.driver).generating() == (block == "run_at"):
                raise DeviceError(
                    f"{goal.driver} is running in the other frequency mode.",
                    f"To stop it: {goal.driver.command_line('stop')}",
                )
        rows = {goal.driver.axis or 0: self.long(goal.direction * (goal.speed or 0)) for goal in goals}
        # Motion does not show that a change of frequency arrived, so that frame is repeated until it is answered.
        request = self.block(block, rows, Effect.WRITE if any(g.before.moving for g in goals) else Effect.START)
        for goal in goals if block == "run_at" else ():  # it starts at start_speed, and may change run_speed
            cast(Jxiot, goal.driver).use_speed(goal.speed or 0, write=False)
        return self.starter(request)

    def frequency_stops(self, block: str, goals: Sequence[Goal]) -> list[Request]:
        """A frequency of zero is the only documented end of either mode."""
        return [self.block(block, {goal.driver.axis or 0: self.long(0) for goal in goals}, Effect.STOP)]

    def _bounded(self, goal: Goal, seconds: float) -> Goal:
        here, reach = goal.before.position or 0, (goal.speed or 0) * (seconds + 1) * self.counts_per_pulse()
        end = self.soft_limits()[goal.direction > 0]
        end = self.position_quantity().limits[goal.direction > 0] if end is None else end
        room = min((end - here) * goal.direction, _LONGEST_MOVE)
        if room <= 0:
            raise MotionError(f"{self} is at its soft limit.", "Move the other way.")
        distance = goal.direction * min(room, int(reach) + 1)
        return goal._replace(target=here + distance, distance=distance)

    def why_at_rest(self, state: State) -> MotionctlError | None:
        if state.position in self.soft_limits():
            return MotionError(f"{self} stopped at its soft limit, {self.show_position(state.position)}.")
        return None

    def home_test(self) -> Callable[[State], bool]:
        """There is no homed bit, and a position of zero is also that of an axis just switched on."""
        offset, before = self.read_named("home_offset", "position").values()
        at_home, self.seen_moving = self.profile["status_bits.at_home"], False

        def homed(state: State) -> bool:
            acted = self.seen_moving or state.position != before or at_home.extract(state.values["status_bits"])
            return bool(acted) and not state.alarm and any(self.arrived(state, end) for end in (0, offset, -offset))

        return homed

    def prepare_home(self, goals: Sequence[Goal], speed: int | None) -> Start:
        for goal in goals if speed else ():  # Z homing approaches at run_speed, and no leg is under start_speed
            cast(Jxiot, goal.driver).use_speed(speed or 0)
        if len(goals) == 1:
            return self.starter(self.order("home", speed or 0, Effect.START))
        axes = [goal.driver.axis or 0 for goal in goals]
        if speed is None:
            return self.starter(self.order("home_axes", sum(1 << axis for axis in axes), Effect.START))
        return self.starter(self.block("block_home", dict.fromkeys(axes, self.long(speed)), Effect.START, LEAVE_HOME))

    def stop_requests(self, *, now: bool) -> list[Request]:
        return [self.order("stop", "now" if now else "decelerate", Effect.STOP)]

    def group_stop_requests(self, members: Sequence[Driver], *, now: bool) -> list[Request]:
        axes = [member.axis or 0 for member in members]
        if len(axes) == 1:
            return members[0].stop_requests(now=now)
        if now:
            return [self.order("stop_axes", sum(1 << axis for axis in axes), Effect.STOP)]
        gently = self.long(self.profile["stop"].code("decelerate"))
        return [self.block("block_stop", dict.fromkeys(axes, gently), Effect.STOP, LEAVE_STOP)]

    def further_stops(self) -> list[Request]:
        """The stop register is not documented for variable-frequency running, whose own register cannot be read."""
        stops = self.stubborn_stops()
        return stops or ([self.order("run_at", 0, Effect.STOP)] if self.state().moving else [])

    def stubborn_stops(self) -> list[Request]:
        """The pulse generator and interpolation ignore the stop register. A line can be stopped only as a whole."""
        if self.generating():
            return [self.order("generator_frequency", 0, Effect.STOP)]
        for group in range(LINE_GROUPS):
            try:
                words = self.read_words(self.profile[f"line_{group}"].address, 20)
            except (RefusedError, NoReplyError):  # this model has no more groups
                break
            channels = set(words[0:18:3]) - {UNUSED_CHANNEL}
            if words[-1] and (self.axis or 0) in channels:
                listed = ", ".join(map(str, sorted(channels)))
                self.notify(f"Axes {listed} are in one line, which can be stopped only as a whole.")
                return [self.order(f"line_{group}_control", "stop", Effect.STOP)]
        return []
