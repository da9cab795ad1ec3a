"""Keeps a run with no target within its axis's travel."""

from __future__ import annotations

import math
from collections.abc import Sequence

from motionctl.drivers.model import Action, Goal, State
from motionctl.errors import MotionError

_REACTION = 0.08  # seconds between two looks, and from deciding on a stop until the device acts on it
_STOP_BYTES = 60  # on the wire before that: a reply that is under way, and the stop


class Edge:
    """The end of the travel that one axis runs towards."""

    def __init__(self, goal: Goal, direction: int, place: int) -> None:
        self.goal, self.direction, self._place = goal, direction, place
        self._braking = goal.driver.braking(goal) if goal.ends_at is None else None

    @property
    def is_aim(self) -> bool:
        """Whether it is where the run is meant to end."""
        return self._place == self.goal.short_of

    def time_left(self, state: State) -> float:
        """Seconds from when this state was asked for until the stop has to go, if it runs at full speed."""
        if self._braking is None:  # the device ends the run there by itself
            return math.inf
        if state.position is None:
            return 0.0
        driver = self.goal.driver
        port = driver.link.port
        room = (self._place - state.position) * self.direction - self._braking.distance
        delay = _REACTION + port.latency + port.staleness + driver.line.wire_time(_STOP_BYTES)
        return room / self._braking.speed - delay

    def is_reached(self, state: State) -> bool:
        beyond = state.position is not None and (state.position - self._place) * self.direction > 0
        if self._braking is None and state.moving:
            return False
        return beyond or self.goal.driver.arrived(state, self._place)


class Edges:
    """Those of one action. The time to stop is reckoned ahead, so that a lost reply cannot delay it."""

    def __init__(self, action: Action, *, watched: bool) -> None:
        """It raises for a run that cannot be kept within its travel, so it is made before the start."""
        self._edges: list[Edge] = []
        for goal in action.goals:
            direction = goal.direction if action.endless else goal.seeks
            if direction and not watched:
                goal.driver.refuse_with_travel("nothing would stop it at the edge")
            if direction and (place := goal.driver.edge_ahead(goal.before.position, direction)) is not None:
                self._edges.append(Edge(goal, direction, place))
            if goal.short_of is not None:
                self._edges.insert(0, Edge(goal, direction, goal.short_of))
        for edge in self._edges:
            if edge.time_left(edge.goal.before) <= 0:
                error = edge.goal.driver.edge_error("is at", edge.goal.before.position, edge.direction)
                error.hint = f"It could not stop in time from this speed. To get nearer, use move.\n{error.hint}"
                raise error
        now = action.goals[0].driver.link.port.now()
        self._due = {edge: now + edge.time_left(edge.goal.before) for edge in self._edges}

    @property
    def stop_at(self) -> float | None:
        soonest = min(self._due.values(), default=math.inf)
        return soonest if soonest < math.inf else None

    def seen(self, goals: Sequence[Goal], states: Sequence[State], asked_at: float) -> None:
        by_driver = {goal.driver: state for goal, state in zip(goals, states, strict=True)}
        for edge in self._edges:
            state = by_driver[edge.goal.driver]
            self._due[edge] = asked_at + (0.0 if edge.is_reached(state) else edge.time_left(state))

    def due(self, now: float) -> Edge | None:
        return next((edge for edge, time in self._due.items() if now >= time), None)


def stopped_at(edge: Edge) -> MotionError:
    """Once it is at rest."""
    driver = edge.goal.driver
    return driver.edge_error("was stopped at", driver.state().position, edge.direction)
