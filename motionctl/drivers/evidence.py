"""What tells one axis from the next at its station. No controller has a serial number, so it is circumstantial."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from motionctl.model.parameter import Parameter
from motionctl.model.profile import Profile

from .model import Goal, State

SWAP_TIME = 60.0  # seconds in which a machine is taken not to have been swapped, where nothing else can tell
_POINTS = 4  # machines that are set up alike still differ in what was taught, and a whole table takes too long

# By name, each value that a register may hold. A checksum could allow for no refused register, and no write in doubt.
Settings = Mapping[str, list[int]]


class Place(NamedTuple):
    """Where an axis was last seen, and where it was going. A moving one with no `target` may be anywhere."""

    position: int
    homed: bool | None
    moving: bool = False
    target: int | None = None

    @classmethod
    def of(cls, state: State, target: int | None = None) -> Place | None:
        if (position := position_of(state)) is None:
            return None
        return cls(position, state.homed, state.moving, target if state.moving else None)

    @classmethod
    def leaving(cls, goal: Goal) -> Place | None:
        straight = goal.done is None and not goal.before.moving
        return cls.of(goal.before._replace(moving=True), goal.target if straight else None)

    @property
    def end(self) -> int | None:
        return self.target if self.moving else self.position

    def shows_restart(self, state: State, tolerance: int) -> bool:
        """Whether the axis is as it would be just after power-on, and was not left so."""
        if not rests_at_zero(state):
            return False
        return bool(self.homed and state.homed is False) or abs(self.end or 0) > tolerance

    def leads_to(self, state: State, tolerance: int) -> bool:
        """A limit or an input may have stopped it anywhere on its way, but not before it had left."""
        position = position_of(state) or 0
        if self.end is not None and abs(position - self.end) <= tolerance:
            return True
        if not state.moving and (position == self.position or rests_at_zero(state)):
            return False
        if self.end is None:
            return True
        low, high = sorted((self.position, self.end))
        return low - tolerance <= position <= high + tolerance


class Evidence(NamedTuple):
    time: float
    model: str
    settings: Settings = {}
    place: Place | None = None

    @classmethod
    def parse(cls, data: Any) -> Evidence | None:
        """None for nonsense."""
        try:
            when, model, settings, place = data
            evidence = cls(float(when), model, dict(settings), place and Place(*place))
            numbers = [raw for raws in evidence.settings.values() for raw in raws]
            if evidence.place:
                numbers += [evidence.place.position, evidence.place.target or 0]
        except (TypeError, ValueError, OverflowError):
            return None
        sound = evidence.time > 0 and all(evidence.settings.values()) and all(type(n) is int for n in numbers)
        return evidence if sound else None

    @property
    def age(self) -> float:
        """In seconds. A clock that was set back makes nothing younger."""
        return abs(time.time() - self.time)


def position_of(state: State) -> int | None:
    """A servo's encoder flickers, and lags at the start of a move."""
    return state.position if state.commanded is None else state.commanded


def rests_at_zero(state: State) -> bool:
    return not state.moving and position_of(state) == 0


def telling_registers(profile: Profile) -> list[Parameter]:
    settings = [parameter for parameter in profile.parameters if not (parameter.optional or parameter.extra)]
    settings = [parameter for parameter in settings if parameter.name not in profile.amended]  # a stop has none
    points = [profile.point(number) for number in profile.point_numbers[:_POINTS]]
    return settings + [point["position"] for point in points if "position" in point]


def merged(parts: Iterable[Settings]) -> dict[str, list[int]]:
    """Every value that any of them allows, in the order in which each came last."""
    settings: dict[str, list[int]] = {}
    for part in parts:
        for name, raws in part.items():
            settings[name] = [raw for raw in settings.get(name, ()) if raw not in raws] + list(raws)
    return settings
