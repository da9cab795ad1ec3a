"""Stopping a JXIOT MD's axes, whichever of its modes runs them, and the heartbeat that stops them if we cannot."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial

from motionctl.codecs.request import Effect, Request
from motionctl.drivers.base import USUAL_RAMP_TIME, Driver
from motionctl.drivers.model import Movement, Watchdog
from motionctl.drivers.station import unless_refused
from motionctl.errors import BadReplyError, NoReplyError, RefusedError

from .axis import JxiotAxis
from .recognition import Evidence

LEAVE_STOP, UNUSED_CHANNEL = 0xFFFFFFFE, 255
LINE_GROUPS = 4
_LINE_WORDS = 20
_RAMP_MARGIN = 0.2  # seconds
_HEARTBEAT_TIME = 1.0  # seconds, as in the manual's example


def axis_mask(axes: Iterable[int]) -> int:
    return sum(1 << axis for axis in axes)


class JxiotStops(JxiotAxis):
    """Both values of the stop register, 0 and FFFFFFFFh, are the same in either word order."""

    has_ramp_stop = True  # as far as is known
    _line_named: str = ""

    def _own_stop(self, now: bool) -> Request:
        return self.request_to_set("stop", "now" if now else "decelerate", Effect.STOP)

    def _mask_stop(self, axes: Iterable[int]) -> Request:
        return self.request_to_set("stop_axes", axis_mask(axes), Effect.STOP)

    def _gentle_block_stop(self, axes: Iterable[int]) -> Request:
        gently = self.long(self.profile["stop"].code("decelerate"))
        return self.block("block_stop", dict.fromkeys(axes, gently), Effect.STOP, LEAVE_STOP)

    def stop_requests(self, *, now: bool) -> list[Request]:
        return self.group_stop_requests([self], now=now)

    def group_stop_requests(self, members: Sequence[Driver], *, now: bool) -> list[Request]:
        """A hard stop takes both ways, since firmware before V1.3 has no mask."""
        now = now or not self.has_ramp_stop
        axes = [member.axis or 0 for member in members]
        own = [self.for_member(axis)._own_stop(now) for axis in axes]
        if now:
            return [*own, self._mask_stop(axes)] if len(axes) == 1 else [self._mask_stop(axes), *own]
        if len(axes) == 1 or not self.order_known:  # the value that skips an axis needs the word order
            return own
        return [self._gentle_block_stop(axes)]

    def controller_stop_requests(self, *, now: bool) -> list[Request]:
        """One frame for each axis, since a block that reaches past the last may be refused whole."""
        axes = self.possible_axes()
        if now:
            return self.group_stop_requests(axes, now=True)
        return [axis._own_stop(now=False) for axis in axes]

    def further_stops(self) -> list[Request]:
        """The stop register is not documented for variable-frequency running, whose own register cannot be read."""
        stops = self.stubborn_stops()
        if stops or not self.movement().moving:
            return stops
        # The axis's own register and its place in the block stand in for each other, if one is refused.
        return [
            self.request_to_set("run_at", 0, Effect.STOP),
            self._own_stop(now=False),
            self._gentle_block_stop([self.axis or 0]),
        ]

    def stubborn_stops(self) -> list[Request]:
        """The pulse generator and interpolation ignore the stop register."""
        generator = [self.request_to_set("generator_frequency", 0, Effect.STOP)] if self.generating() else []
        return generator + self._line_stops()

    def _line_stops(self) -> list[Request]:
        if not self.movement().moving:
            return []
        lacking = 0
        for group in range(LINE_GROUPS):
            control = f"line_{group}_control"
            running = Evidence(self, self.witness).words(control)
            if running is None:
                lacking += 1
            if lacking == 2:  # the model has no more groups
                break
            if running and running[0] and self._is_in_line(group):
                return [self.request_to_set(control, "stop", Effect.STOP)]
        return []

    def _is_in_line(self, group: int) -> bool:
        """A line whose axes cannot be read is taken to be that of this one."""
        words = unless_refused(partial(self.read_words, self.profile[f"line_{group}"].address, _LINE_WORDS))
        if words is None:
            return True
        channels = set(words[0:18:3]) - {UNUSED_CHANNEL}
        if (self.axis or 0) not in channels:
            return False
        listed = ", ".join(map(str, sorted(channels)))
        if listed != self._line_named:
            self._line_named = listed
            self.notify(f"Axes {listed} are in one line, which can be stopped only as a whole.")
        return True

    def movement(self) -> Movement:
        values = self.read_state()
        moving = self.is_moving(values)
        if not moving:
            return Movement(False, 0, values["position"])
        believable = self.order_known and self.profile.quantity("speed").allows(values["speed"])
        return Movement(True, values["speed"] if believable or not values["speed"] else None, values["position"])

    def gentle_stop_time(self) -> float:
        milliseconds = unless_refused(partial(self.read_one, "decel_time"))
        if not (milliseconds and self.profile["decel_time"].allows(milliseconds)):
            return USUAL_RAMP_TIME
        return float(milliseconds) / 1000 + _RAMP_MARGIN

    def why_it_did_not_slow(self) -> str:
        """The stop on a ramp came with the homing mask."""
        return "Firmware before V1.7 cannot stop on a ramp." if self.lacks_mask("home_axes") else ""

    def hard_stop_effect(self) -> str:
        return "A hard stop has no ramp, so a motor that was running may have lost steps."

    def watchdog(self) -> Watchdog | None:
        """Whether the heartbeat is enabled cannot be read, and a write does nothing unless it is.

        Each write schedules one stop of every axis, which cannot be called off. So it is let go off at rest when
        the motion is over, and it is not begun while an axis that was left running would be caught by it.
        """
        if self._any_axis_moves():
            return None
        seconds = _HEARTBEAT_TIME + 2 * self.link.timeout  # no beat can pass while a lost reply is waited for
        beat = self.request_to_set("heartbeat", min(round(seconds * 1000), self.profile["heartbeat"].limits[1]))
        try:
            self.exchange(beat)
        except BadReplyError:
            raise
        except (RefusedError, NoReplyError):  # firmware before V1.4
            return None
        return Watchdog(beat, _HEARTBEAT_TIME / 4, release=self.request_to_set("heartbeat", 1))

    def _any_axis_moves(self) -> bool:
        axes = self.all_axes()
        return any(axis.is_moving(values) for axis, values in zip(axes, self.read_states(axes), strict=True))
