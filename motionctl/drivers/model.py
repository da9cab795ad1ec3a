"""The things that drivers hand to the layers above."""

from __future__ import annotations

from collections.abc import Callable, Generator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from motionctl.codecs.request import Request
from motionctl.errors import MotionctlError
from motionctl.model.profile import Alarm

if TYPE_CHECKING:
    from .base import Driver

T = TypeVar("T")
Start = Callable[[], object]


def direction_of(distance: float) -> int:
    """1, -1, or 0 for no distance."""
    if distance == 0:
        return 0
    return 1 if distance > 0 else -1


def end_towards(ends: tuple[T, T], direction: float) -> T:
    """Of a negative and a positive end, the one that this direction leads to."""
    negative, positive = ends
    return positive if direction > 0 else negative


class Identity(NamedTuple):
    model: str
    firmware: str | None = None
    details: Mapping[str, str | int] = {}

    @property
    def motor(self) -> str | None:
        """The motor that the controller is set up for. Its parameters do not suit another."""
        return str(self.details.get("motor", "")) or None


class State(NamedTuple):
    """An axis at one moment. Positions are raw. None stands for what the device cannot tell."""

    moving: bool
    position: int | None
    enabled: bool | None
    homed: bool | None
    alarm: Alarm | None
    values: Mapping[str, int]  # every status value that was read, by name
    limits: tuple[bool, bool] = (False, False)  # negative and positive limit switch
    commanded: int | None = None  # where a servo is told to be, if that is not `position`

    def blocked(self, direction: int) -> bool:
        return bool(direction) and end_towards(self.limits, direction)


class Movement(NamedTuple):
    """The least that tells rest. Speed and position are raw, or None where the device cannot tell."""

    moving: bool
    speed: int | None = None
    position: int | None = None


class Watchdog(NamedTuple):
    """What keeps a device's own time-out from stopping it."""

    request: Request
    interval: float  # seconds between two of them
    release: Request | None = None  # ends the time-out, where feeding it is what started it


class Braking(NamedTuple):
    """The most that a run with no target comes to."""

    speed: float  # counts a second
    distance: float  # counts that its gentle stop takes from that speed


class Signal(NamedTuple):
    name: str
    kind: str  # input or output
    on: bool | None
    function: str = ""
    settable: bool = False


class Blocker(NamedTuple):
    reason: str  # a few words
    fix: str  # the command that mends it, or else that shows what to mend by hand
    error: MotionctlError


class Goal(NamedTuple):
    """What one axis is to do, and how to tell that it has."""

    driver: Driver
    before: State
    direction: int = 0
    target: int | None = None  # it must keep getting nearer, and end there unless `done` says otherwise
    distance: int | None = None  # set if the move is relative
    speed: int | None = None  # raw, where it runs without a target or has a speed of its own
    done: Callable[[State], bool] | None = None  # judged at rest
    may_pause: bool = False  # it is not watched for a stall
    failure: str = ""  # what it means if `done` is false
    seeks: int = 0  # the direction in which it runs until it meets something
    ends_at: int | None = None  # the edge of the travel, where the device itself is to end a run
    short_of: int | None = None  # a place within the travel, before which the supervisor is to end a run


class Action(NamedTuple):
    """Motion that is fully prepared, so that `start` has only to send the frame that must not act twice."""

    what: str
    start: Start
    goals: Sequence[Goal]
    endless: bool = False  # it runs until it is stopped
    max_time: float | None = None
    stops: Sequence[Request] = ()  # needed on top of the drivers' usual stop


# A plan checks, prepares and yields each action in turn. It resumes once that action is confirmed.
Plan = Generator[Action, None, None]
