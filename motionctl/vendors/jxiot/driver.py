"""JXIOT MD: starting motion. One driver stands for one axis; a group is several on the same station."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import cast

from motionctl.codecs import modbus
from motionctl.codecs.request import Effect, Request
from motionctl.drivers.base import Driver, Start
from motionctl.drivers.contract import Enabling, Homing, Motion, OwnTimeout, Switching, Zeroing
from motionctl.drivers.model import Braking, Goal, Plan, State, end_towards
from motionctl.errors import DeviceError, MotionctlError, MotionError, RefusedError, UnsupportedError, UsageError
from motionctl.model.values import Value

from .stops import JxiotStops, axis_mask

LEAVE_HOME, LEAVE_MOVE = 0x10000000, 0
_LONGEST_MOVE = 2**31 - 1


def _amount(goal: Goal, absolute: bool) -> int:
    assert goal.target is not None and goal.before.position is not None
    if absolute:
        return goal.target
    distance = goal.target - goal.before.position
    if abs(distance) > _LONGEST_MOVE:
        raise UsageError(f"the way of {goal.driver} is too long for one relative move.", "Move it alone.")
    return distance


class Jxiot(JxiotStops, Motion, Switching, Homing, Zeroing, Enabling, OwnTimeout):
    jogs_by_move = True

    def use_speed(self, speed: int, *, write: bool = True) -> None:
        """The run speed may not be under the start or stop speed, so those go down with it."""
        for name, own in self.read_named("start_speed", "stop_speed").items():
            if own > speed:
                self.borrow(name, speed)
        self.borrow("run_speed", speed, write=write)

    def _start_or_fall_back(self, name: str, request: Request, older: Start, how: str) -> Start:
        """Exception 02 proves that nothing started, so the way of older firmware cannot move an axis twice."""

        def start() -> object:
            try:
                return self.exchange(request)
            except RefusedError as refusal:
                if refusal.code != modbus.ILLEGAL_ADDRESS:
                    raise
            self.notify(f"{self.firmware_advice(name)} So {how}.")
            return older()

        return start

    def prepare_move(self, goals: Sequence[Goal], speed: int | None) -> Start:
        axes = {goal.driver.axis or 0: goal for goal in goals}
        speeds = {axis: rate for axis, goal in axes.items() if (rate := speed or goal.speed)}
        # Only the plain relative block can skip an axis, so a group with a hole moves by distances.
        adjacent = len(axes) == max(axes) - min(axes) + 1
        absolute = adjacent and goals[0].distance is None
        in_frame = adjacent and len(speeds) == len(goals) > 1
        rows = {axis: self.long(_amount(goal, absolute)) for axis, goal in axes.items()}
        for axis, rate in speeds.items():
            cast(Jxiot, axes[axis].driver).use_speed(rate, write=not in_frame)
        name = "move_to" if absolute else "move_by"
        leave = None if absolute else LEAVE_MOVE
        plain = self.block(name if len(goals) == 1 else f"block_{name}", rows, Effect.START, leave)
        if not in_frame:
            return self.starter(plain)

        def speeds_first() -> object:
            for axis, rate in speeds.items():
                axes[axis].driver.write_checked(self.profile["run_speed"], rate)
            return self.exchange(plain)

        block = f"block_speed_{name}"
        request = self.block(block, {axis: self.long(speeds[axis]) + rows[axis] for axis in axes}, Effect.START)
        return self._start_or_fall_back(block, request, speeds_first, "the speeds are written before the start")

    def run(self, speeds: Mapping[Driver, Value], seconds: float | None) -> Plan:
        for action in super().run(speeds, seconds):
            yield action if seconds else action._replace(stops=self.frequency_stops("run_at", action.goals))

    def prepare_run(self, goals: Sequence[Goal], seconds: float | None) -> Start:
        if seconds is None:
            return self.prepare_frequency("run_at", goals)
        # A jog is a move of bounded length: it ends by itself if the cable is pulled, and keeps the soft limits.
        bounded = [cast(Jxiot, goal.driver)._bounded(goal, seconds) for goal in goals]
        ramp_stop = not self.lacks_mask("home_axes")  # they came together
        if not ramp_stop and self.has_ramp_stop:
            self.notify("Warning: firmware before V1.7 cannot stop on a ramp, so the jog ends with a hard stop.")
        for goal in goals:
            axis = cast(Jxiot, goal.driver)
            axis.has_ramp_stop = ramp_stop
            axis.use_speed(goal.speed or 0)
        return self.prepare_move(bounded, None)

    def prepare_frequency(self, block: str, goals: Sequence[Goal]) -> Start:
        """Run with no target: on ramps through `run_at`, or at once through `generator_frequency`."""
        for goal in goals:
            if end_towards(goal.driver.soft_limits(), goal.direction) is not None:
                raise UsageError(
                    f"{goal.driver} has a soft limit that way, which running with no target may ignore.",
                    "Use jog or move.",
                )
            if goal.before.moving and cast(Jxiot, goal.driver).generating() == (block == "run_at"):
                raise DeviceError(
                    f"{goal.driver} is running in the other frequency mode.",
                    f"To stop it: {goal.driver.command_line('stop')}",
                )
        # Negative frequencies came with the stop mask. Older firmware might take one for a huge positive number.
        if any(goal.direction < 0 for goal in goals) and self.lacks_mask("stop_axes"):
            raise UnsupportedError(
                f"{self} seems to have firmware before V1.3, which cannot run in reverse with no target.",
                "Use jog or move.",
            )
        rows = {goal.driver.axis or 0: self.long(goal.direction * (goal.speed or 0)) for goal in goals}
        # Motion does not show that a change of frequency arrived, so that frame is repeated until it is answered.
        request = self.block(block, rows, Effect.WRITE if any(g.before.moving for g in goals) else Effect.START)
        if block == "run_at":  # it starts at start_speed, and may change run_speed
            for goal in goals:
                cast(Jxiot, goal.driver).use_speed(goal.speed or 0, write=False)
        return self.starter(request)

    def frequency_stops(self, block: str, goals: Sequence[Goal]) -> list[Request]:
        """A frequency of zero is the only documented end of either mode."""
        return [self.block(block, {goal.driver.axis or 0: self.long(0) for goal in goals}, Effect.STOP)]

    def _bounded(self, goal: Goal, seconds: float) -> Goal:
        here, reach = goal.before.position or 0, (goal.speed or 0) * (seconds + 1) * self.counts_per_pulse()
        end = end_towards(self.soft_limits(), goal.direction)
        if end is None:
            end = end_towards(self.position_quantity().limits, goal.direction)
        room = min((end - here) * goal.direction, _LONGEST_MOVE)
        if goal.ends_at is not None:
            room = min(room, (goal.ends_at - here) * goal.direction)
        if room <= 0:
            raise MotionError(f"{self} is at its soft limit.", "Move the other way.")
        distance = goal.direction * min(room, int(reach) + 1)
        return goal._replace(target=here + distance, distance=distance, speed=None)

    def braking(self, goal: Goal) -> Braking:
        """Its ramp ends at stop_speed, which may be as high as the speed itself."""
        speed = (goal.speed or 0) * self.counts_per_pulse()
        return Braking(speed, speed * self.read_one("decel_time") / 1000)

    def count_time(self, goal: Goal) -> float:
        """With length units, one count may take many pulses. The slowest speed in use is at an end of a ramp."""
        slowest = min(self.read_named("run_speed", "start_speed", "stop_speed").values())
        return 1 / (self.counts_per_pulse() * max(min(slowest, goal.speed or slowest), 1))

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
        if speed:  # Z homing approaches at run_speed, and no leg is under start_speed
            for goal in goals:
                cast(Jxiot, goal.driver).use_speed(speed)
        if len(goals) == 1:
            return self.starter(self.request_to_set("home", speed or 0, Effect.START))
        speeds = {goal.driver.axis or 0: speed or 0 for goal in goals}
        if speed is not None:
            return self.home_block(speeds)
        return self._home_together(
            "home_axes", self.request_to_set("home_axes", axis_mask(speeds), Effect.START), speeds
        )

    def home_block(self, speeds: Mapping[int, int]) -> Start:
        """A speed of 0 is the axis's own."""
        rows = {axis: self.long(speed) for axis, speed in speeds.items()}
        return self._home_together("block_home", self.block("block_home", rows, Effect.START, LEAVE_HOME), speeds)

    def _home_together(self, name: str, request: Request, speeds: Mapping[int, int]) -> Start:
        def in_turn() -> None:
            for axis, speed in speeds.items():
                self.exchange(self.for_member(axis).request_to_set("home", speed, Effect.START))

        return self._start_or_fall_back(name, request, in_turn, "the axes are started one after another")
