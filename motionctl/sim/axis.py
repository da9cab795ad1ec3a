"""One simulated motor: straight ramps, in whatever unit of distance its controller uses."""

from __future__ import annotations

import math
from dataclasses import dataclass

_RAMP_STEP = 0.002  # seconds


@dataclass
class Axis:
    place: float = 0.0  # where the carriage physically is; sensors and hard stops are fixed against this
    origin: float = 0.0  # the place at which the position reads zero
    velocity: float = 0.0
    wanted: float = 0.0  # the signed velocity that it ramps to
    goal: float | None = None  # the place at which it will stop
    accel: float = 1.0
    decel: float = 1.0
    travelled: float = 0.0  # odometer, for telling one move from two
    top_speed: float = 0.0  # highest speed so far
    jammed: bool = False  # it tries to move, and gets nowhere
    coast: float = 0.0  # seconds that the load takes to run out once nothing drives or brakes it
    coasting: bool = False

    @property
    def position(self) -> int:
        return round(self.place - self.origin)

    @property
    def moving(self) -> bool:
        return bool(self.velocity or self.wanted)

    def set_position(self, position: float) -> None:
        self.origin = self.place - position

    def move_to(self, position: float, speed: float, accel: float, decel: float) -> None:
        goal = position + self.origin
        if goal != self.place or self.velocity:
            self.run(math.copysign(speed, goal - self.place), accel, decel)
            self.goal = goal

    def run(self, velocity: float, accel: float, decel: float) -> None:
        self.wanted, self.goal, self.accel, self.decel = velocity, None, accel, decel
        self.coasting = False

    def stop(self, decel: float | None = None) -> None:
        if not self.coasting:  # a motor without power cannot brake
            self.run(0.0, self.accel, decel or self.decel)

    def release(self) -> None:
        """The motor loses its power."""
        if not (self.coast and self.velocity):
            self.halt()
        elif not self.coasting:
            self.stop(abs(self.velocity) / self.coast)
            self.coasting = True

    def run_out(self, seconds: float) -> None:
        """Let a stepper's load coast. No pulses are sent, so the position does not follow."""
        position = self.position
        self.advance(seconds)
        self.set_position(position)

    def halt(self) -> None:
        self.velocity, self.wanted, self.goal = 0.0, 0.0, None
        self.coasting = False

    def advance(self, seconds: float, low: float = -math.inf, high: float = math.inf) -> float:
        """Move on in time, halting at the places `low` and `high`. Returns the time left once at rest."""
        if self.jammed and self.wanted:
            self.velocity = 0.0
            return 0.0
        while seconds > 0 and self.moving:
            step = min(seconds, max(_RAMP_STEP, self._cruise_time(low, high)))
            seconds -= step
            self._ramp(step)
            self._travel(self.velocity * step, low, high)
        return seconds

    def _cruise_time(self, low: float, high: float) -> float:
        """How long the speed stays as it is, so that hours of running take one step."""
        if self.velocity != self.wanted:
            return 0.0
        room = high - self.place if self.velocity > 0 else self.place - low
        if self.goal is not None:
            room = min(room, abs(self.goal - self.place) - self.velocity**2 / (2 * self.decel))
        return room / abs(self.velocity)

    def _ramp(self, step: float) -> None:
        wanted = self.wanted
        if self.goal is not None and wanted:
            remaining = self.goal - self.place
            wanted = math.copysign(min(abs(wanted), math.sqrt(2 * self.decel * abs(remaining))), remaining)
        slowing = abs(wanted) < abs(self.velocity) or wanted * self.velocity < 0
        most = (self.decel if slowing else self.accel) * step
        change = wanted - self.velocity
        self.velocity = wanted if abs(change) <= most else self.velocity + math.copysign(most, change)
        self.top_speed = max(self.top_speed, abs(self.velocity))

    def _travel(self, distance: float, low: float, high: float) -> None:
        start, end = self.place, self.place + distance
        stops = [self.goal] if self.goal is not None and min(start, end) <= self.goal <= max(start, end) else []
        if distance > 0 and end >= high:
            stops.append(max(start, high))
        if distance < 0 and end <= low:
            stops.append(min(start, low))
        if stops:
            end = min(stops, key=lambda place: abs(place - start))
            self.halt()
        self.place = end
        self.travelled += abs(end - start)
