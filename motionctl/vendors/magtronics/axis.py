"""Whether a Magtronics moves, whether it moves as it was told to, and how to stop it."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, cast

from motionctl.codecs.magtronics import BROADCAST, MagtronicsRequest
from motionctl.codecs.request import Effect, Request
from motionctl.drivers.base import USUAL_RAMP_TIME, Driver
from motionctl.drivers.model import Braking, Goal, Movement, State
from motionctl.drivers.station import unless_refused
from motionctl.drivers.stillness import Stillness
from motionctl.errors import MotionctlError, MotionError, RefusedError
from motionctl.model.notes import RUNNING

from .values import MagtronicsValues

CLOCK = 64000  # pulses/s at a divider of 1
_NOISE = "With no checksum, noise can turn a command into another."
_DEAD_COUNTS = (0, 0xFFFF)  # what a position reads if it does not work
_MOMENT = 0.2  # seconds for JS to show an effect on a motion that it is not documented for


class MagtronicsAxis(MagtronicsValues):
    shortest_ramp_time = 0.1  # nothing but SP is sure to end a move, so it must not be long in coming
    _stillness: Stillness | None = None
    _flag_works = False  # MF was set when the drive was last enabled and at rest
    _hung = False  # its count froze in the middle of a motion, which only SP ends
    _jog_ramp_time = USUAL_RAMP_TIME
    _move_ramp_time = _MOMENT
    _at_jog_speed = False  # so it jogs or homes, whoever started it

    def forget(self) -> None:
        self._stillness = None

    def exchange(self, request: Request) -> Any:
        if request.effect in (Effect.WRITE, Effect.START):
            self._stillness = None
        return super().exchange(request)

    def state(self) -> State:
        values = self.read_named("status_bits", "input_bits")
        flags = self.profile["status_bits"].flags(values["status_bits"])
        inputs = self.profile["input_bits"].flags(values["input_bits"])
        position, moving = self._locate(values["status_bits"])
        return State(
            moving=moving,
            position=position,
            enabled=bool(flags["enabled"]),
            homed=bool(flags["homed"]),
            alarm=self.profile.alarm(1) if flags["fault"] else None,
            values=values | {"position": position},
            limits=(bool(inputs["negative_limit"]), bool(inputs["positive_limit"])),
        )

    def movement(self) -> Movement:
        status = unless_refused(partial(self.reading, "RV 2"))  # once only, since the position has the last word
        try:
            position, moving = self._locate(status, wary=True)
        except RefusedError:
            if status is None:
                raise
            return Movement(self._claims_motion(status))
        if moving and (self._hung or position in _DEAD_COUNTS):
            return Movement(True)
        return Movement(moving, None, position)

    def _claims_motion(self, status: int) -> bool:
        flags = self.profile["status_bits"].flags(status)
        return bool(flags["enabled"]) and not flags["finished"]

    def _has_run(self, status: int) -> bool:
        """Whether it has moved since power-on, to somewhere other than its home switch."""
        flags = self.profile["status_bits"].flags(status)
        return bool(flags["direction"] or flags["homed"]) and not flags["negative_tripped"]

    def _locate(self, status: int | None, *, wary: bool = False) -> tuple[int, bool]:
        """The position, and whether it is changing.

        MF does not settle that. An HM on an active limit clears it and moves nothing, and the manual does not
        say what power-on, SP and pulses from the inputs do to it. A stop is `wary` of the count too.
        """
        if status is not None and not self._claims_motion(status):
            self._stillness, self._hung = None, False
            self._flag_works = bool(self.profile["status_bits.enabled"].extract(status))
            return self.follow("RV 0")
        readings = [self.reading("RV 0") for _ in range(3)]
        position = sorted(readings)[1]
        count_is_dead = wary and position in _DEAD_COUNTS and status is not None and self._has_run(status)
        if len(set(readings)) == 3 or count_is_dead:
            self._stillness = None
            return position, True
        if self._stillness is None:
            self._stillness = Stillness(self.link, partial(self.sample, "RV 0"), self._longest_pause)
        return position, self._hung or self._stillness.moves(position)

    def _setting(self, name: str) -> int:
        return unless_refused(partial(self.recall, self.profile[name])) or 0

    def _glance(self, text: str) -> int:
        return unless_refused(partial(self.reading, text)) or 0

    def _longest_pause(self) -> float:
        """Half as much again as the first pulse of a ramp takes."""
        speed = _slowest_speed(
            self._setting("speed_divider"), self._setting("home_speed_divider"), self._glance("RV 1")
        )
        return 1.5 * 2 * math.sqrt(_ramp_pulses(self._setting("accel_exponent"))) / speed

    def ramp_time(self, goal: Goal) -> float:
        return self._longest_pause()

    def braking(self, goal: Goal) -> Braking:
        divider, exponent = self.read_named("home_speed_divider", "accel_exponent").values()
        return Braking(_slowest_speed(divider), _ramp_pulses(exponent))

    def off_course(self, goal: Goal, state: State) -> MotionctlError | None:
        if not _strays(goal, state):
            return None
        state = self.state()  # one look could be a damaged one
        if not _strays(goal, state):
            return None
        where = self.show_position(state.position)
        if goal.target is None:
            return MotionError(f"{self} zeroed its position and did not start.", f"{_NOISE} Home it again.")
        path = f"{self.show_position(goal.before.position)} to {self.show_position(goal.target)}"
        return MotionError(f"{self} is at {where}, which is off the way from {path}.", _NOISE)

    def why_at_rest(self, state: State) -> MotionctlError | None:
        if not (self._flag_works and self._claims_motion(state.values["status_bits"])) or any(state.limits):
            return None
        self._hung = True
        return MotionError(
            f"stall: {self} says that it moves, but its count stays at {self.show_position(state.position)}.",
            "Look for a jam, and check its supply.",
        )

    # Stopping

    def stop_requests(self, *, now: bool) -> list[Request]:
        return self.group_stop_requests([self], now=now)

    def group_stop_requests(self, members: Sequence[Driver], *, now: bool) -> list[Request]:
        """The empty line ends whatever the drives have half received. No drive waits behind a silent one."""
        requests: list[Request] = [MagtronicsRequest(BROADCAST, "", Effect.STOP)]
        for drive in sorted(cast("Sequence[MagtronicsAxis]", members), key=lambda drive: drive.silent):
            requests.append(MagtronicsRequest(drive.station, f"ST {drive.station}", Effect.STOP))
            answering = BROADCAST if drive.silent and not now else drive.station  # BROADCAST waits for no reply
            requests.append(MagtronicsRequest(answering, "SP" if now else "JS", Effect.STOP))
        return requests

    def prepare_stop(self) -> None:
        """A jog runs at HSP, unless JC has changed that. At rest, RV 1 tells of a motion that is over."""
        exponent, for_jogs = self._setting("accel_exponent"), self._setting("home_speed_divider")
        in_use = self._glance("RV 1") if self._claims_motion(self._glance("RV 2")) else 0
        self._jog_ramp_time = 2 * _ramp_pulses(exponent) / _slowest_speed(for_jogs, in_use)
        self._at_jog_speed = in_use == for_jogs and in_use != self._setting("speed_divider")
        self._move_ramp_time = 2 * _ramp_pulses(exponent) / _slowest_speed(in_use) if in_use else _MOMENT

    def gentle_stop_time(self) -> float:
        """JS is documented for jogs only. Anything else would run on, so it gets SP after a moment."""
        if jog := self.spared_ramp_time():
            return jog + _MOMENT
        return min(self._move_ramp_time, _MOMENT)

    def spared_ramp_time(self) -> float:
        if self._at_jog_speed or self.journal.get(RUNNING, self.key) is not None:
            return 1.1 * self._jog_ramp_time + 0.15
        return 0.0

    def hard_stop_effect(self) -> str:
        return f"SP stopped {self}, and disabled its motor. To go on: {self.command_line('enable')}"


def _ramp_pulses(exponent: int) -> int:
    return 256 << min(max(exponent, 0), 7)


def _slowest_speed(*dividers: int) -> float:
    return CLOCK / min(max(1, *dividers), 255)


def _strays(goal: Goal, state: State) -> bool:
    start, position = goal.before.position or 0, state.position or 0
    if goal.target is None:  # JP is one bit from ZP
        return goal.direction > 0 and start > 0 and position == 0 and not state.moving and not state.limits[0]
    if position == 0 and not state.moving:  # a restart or the negative limit zeroed it, which is judged elsewhere
        return False
    return not min(start, goal.target) <= position <= max(start, goal.target)


@contextlib.contextmanager
def staying_put(drives: Sequence[MagtronicsAxis], text: str) -> Iterator[None]:
    """Stops whatever the block's command sets moving: ZP is one bit from JP, and EN from MN."""
    states = {drive: drive.state() for drive in drives}
    resting = {drive: state for drive, state in states.items() if state.enabled and not state.moving}
    try:
        yield
        moved = [drive for drive, before in resting.items() if _left(before, drive.state(), text)]
    except (MotionctlError, KeyboardInterrupt):
        _stop(list(resting))
        raise
    if moved:
        _stop(moved)
        hint = f"{_NOISE} Check its position."
        raise MotionError(f"{moved[0]} moved when it was sent '{text}', and is at rest again.", hint)


def _stop(drives: Sequence[Driver]) -> None:
    from motionctl.motion.stopping import stop_axes

    if drives:
        stop_axes(drives)


def _left(before: State, after: State, text: str) -> bool:
    zeroed = text == "ZP" and after.position == 0
    return after.moving or not (zeroed or after.position == before.position)
