"""One simulated motor: straight ramps, in whatever unit of distance its controller uses."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

_RAMP_STEP = 0.002  # seconds


class Switch(NamedTuple):
    """A sensor, as an axis meets it: active from the place `edge` on, upwards if `side` is 1 and downwards if -1."""

    edge: float
    side: int
    held: bool = False  # by hand

    def active(self, place: float) -> bool:
        return self.held or (place - self.edge) * self.side >= 0

    def met_at(self, place: float, direction: int) -> float:
        """Where motion from `place` first finds it active. That is infinitely far if it lies at the other end."""
        if self.side == direction and not self.held:
            return self.edge
        return place if self.active(place) else direction * math.inf


@dataclass
class Axis:
    place: float = 0.0  # how far the motor has gone in the direction that counts up; see `carriage`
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
    reversed_motor: bool | None = None  # by its wiring; None until a quirk or a hand has decided
    swapped_limits: bool | None = None
    inverted: bool = False  # by a setting of the controller
    datum: float = 0.0  # where the carriage is at place zero
    held: list[str] = field(default_factory=list)  # the switches that a hand keeps active

    @property
    def sense(self) -> int:
        """-1 if counting up takes the carriage to the machine's negative end."""
        return 1 if bool(self.reversed_motor) == self.inverted else -1

    @property
    def carriage(self) -> float:
        """Where it physically is, in counts. Sensors are fixed against this."""
        return self.datum + self.sense * self.place

    def turn(self, *, reversed_motor: bool | None, inverted: bool) -> None:
        """Change the way that the motor turns. Neither the carriage nor the count moves."""
        carriage, sense = self.carriage, self.sense
        self.reversed_motor, self.inverted = reversed_motor, inverted
        if self.sense != sense:
            self.datum = carriage - self.sense * self.place

    def invert(self, inverted: bool) -> None:
        self.turn(reversed_motor=self.reversed_motor, inverted=inverted)

    def switch(self, name: str, at: float | None) -> Switch:
        """One that is mounted where the carriage is `at`, or nowhere."""
        side = 1 if name == "positive_limit" else -1
        edge = side * math.inf if at is None else at
        return Switch((edge - self.datum) * self.sense, side * self.sense, name in self.held)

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
