"""The pulse output of one JXIOT channel. Every kind of motion is a list of straight legs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from motionctl.codecs.modbus import DEVICE_FAILURE, ILLEGAL_VALUE
from motionctl.sim.axis import Switch
from motionctl.sim.device import SimDevice
from motionctl.sim.modbus import Refuse

_AT_ONCE = 1e12  # pulses/s^2 where there is no ramp
_BACK_OFF = 40  # pulses by which homing clears the sensor
_Z_DISTANCE = 100  # pulses from the home sensor up to the Z mark
_LONGEST_RUN = 2**31 - 1  # pulses at one variable frequency


@dataclass
class Leg:
    end: float | None  # a place; None runs for ever
    velocity: float
    entry: float | None = None  # the speed that it jumps to first; None goes on from the present one
    accel: float = _AT_ONCE
    decel: float = _AT_ONCE
    exit: float | None = None  # the speed to have slowed to by the end


@dataclass
class Channel:
    """What a channel remembers beside its parameters and its Axis."""

    home_sensor: float | None = -300.0  # a sensor is active from its place outwards; None never is
    end_sensor: float | None = 10_000_000.0
    mode: str = ""  # move, home, run, generator, segments or line
    legs: list[Leg] = field(default_factory=list)  # the first is under way
    group: int = 0  # of the interpolation
    backward: bool = False
    target: int | None = None  # of the last absolute move, in pulses
    homing_time: float = 0.0  # seconds left
    timed_out: bool = False
    faults: int = 0  # as status bits
    encoder_origin: float = 0.0


class Motor:
    """A view of one channel, with no state of its own. A count is a position as the registers hold it."""

    def __init__(self, number: int, channel: Channel, device: SimDevice):
        self.number, self.axis, self.channel = number, device.axes[number], channel
        self._device, self._ram, self._profile = device, device.ram, device.profile

    def __getitem__(self, name: str) -> int:
        parameter = self._profile[name]
        return parameter.extract(self._ram[parameter.address + self.number * parameter.stride])

    def switch(self, name: str) -> bool:
        return bool(self[f"function_bits.{name}"])

    @property
    def _pulses_per_count(self) -> Fraction:
        if self.switch("length_units") and self["travel_per_turn"] > 0 and self["microsteps"] > 0:
            return Fraction(self["microsteps"], self["travel_per_turn"])
        return Fraction(1)

    def pulses(self, counts: int) -> int:
        return round(counts * self._pulses_per_count)

    @property
    def position(self) -> int:
        return round(self.axis.position / self._pulses_per_count)

    @property
    def at_home(self) -> bool:
        return self.on_home_sensor != self.switch("invert_home")

    @property
    def on_home_sensor(self) -> bool:
        return self._sensor("home_sensor").active(self.axis.place)

    def _sensor(self, name: str) -> Switch:
        return self._device.sensor(self.number, name)

    @property
    def at_end(self) -> bool:
        return self._sensor("positive_limit").active(self.axis.place) != self.switch("invert_end")

    def status(self) -> int:
        channel = self.channel
        flags = {
            "at_target": channel.target == self.axis.position,
            "homing": channel.mode == "home",
            "pulsing": bool(channel.mode),
            "home_timed_out": channel.timed_out,
            "backward": channel.backward,
            "at_home": self.at_home,
            "at_end": self.at_end,
        }
        bits = self._profile["status_bits"]
        return 1 | channel.faults | sum(on << bits.bit(name).shift for name, on in flags.items())

    def require_ready(self, *modes: str) -> None:
        """It may already be in one of `modes`."""
        if self.channel.mode not in ("", *modes) or self.channel.faults or not self.switch("enable"):
            raise Refuse(DEVICE_FAILURE)

    def distance(self, counts: int, *, absolute: bool) -> int:
        """The pulses of a move, if it is allowed."""
        self.require_ready()
        target = counts if absolute else self.position + counts
        too_low = self.switch("min_limit") and target < self["min_position"]
        if too_low or (self.switch("max_limit") and target > self["max_position"]):
            raise Refuse(ILLEGAL_VALUE)
        return self.pulses(counts) - (self.axis.position if absolute else 0)

    def ramped(self, end: float | None, velocity: float, share: float = 1.0) -> Leg:
        """A leg with this channel's ramps, scaled down for an axis that has a share in a line."""
        speed = max(abs(velocity), 1)
        first, last = (min(max(self[name], 1), speed) for name in ("start_speed", "stop_speed"))
        accel, decel = _rate(speed - first, self["accel_time"]), _rate(speed - last, self["decel_time"])
        scaled = (value * share for value in (math.copysign(speed, velocity), first, accel, decel, last))
        return Leg(end, *scaled)

    def move(self, counts: int, *, absolute: bool) -> None:
        if not (absolute or counts):
            return
        distance = self.distance(counts, absolute=absolute)
        if absolute:
            self.channel.target = self.pulses(counts)
        if distance:
            self.start("move", [self.ramped(self.place_after(distance), math.copysign(self["run_speed"], distance))])

    def place_after(self, distance: float) -> float:
        return self.axis.origin + self.axis.position + distance

    def home(self, speed: int) -> None:
        self.require_ready()
        self.channel.timed_out, self.channel.homing_time = False, self["home_timeout"] / 1000
        self.start("home", self._homing_legs(speed or max(self["run_speed"], 1)))

    def _homing_legs(self, speed: int) -> list[Leg]:
        (sensor, side, held), slow = self._sensor("home_sensor"), min(max(self["start_speed"], 1), speed)
        if math.isinf(sensor) or side > 0 or held or self.switch("invert_home"):
            # the edge that it waits for never comes
            return [self.ramped(None, speed if self.at_home else -speed)]
        by_z = self.switch("z_homing")
        clear = [Leg(sensor + _BACK_OFF, slow)]
        approach = self.ramped(sensor, -(self["run_speed"] if by_z else speed))
        approach.exit = None
        legs = [*(clear if self.at_home else []), approach]
        if by_z:
            sensor += _Z_DISTANCE
            legs.append(Leg(sensor, max(speed, self["start_speed"])))
        elif not self.switch("single_homing"):
            legs += [*clear, Leg(sensor, -slow)]
        offset = self.pulses(self["home_offset"])
        return [*legs, self.ramped(sensor + offset, speed)] if offset > 0 else legs

    def generate(self, frequency: int) -> None:
        if frequency:
            self.require_ready("generator")
            self.start("generator", [Leg(None, frequency, abs(frequency))])
        elif self.channel.mode == "generator":
            self.halt()

    def run_at(self, frequency: int) -> None:
        if not frequency:
            if self.channel.mode == "run":
                self.stop(None)
            return
        self.require_ready("run")
        leg = self.ramped(self.place_after(math.copysign(_LONGEST_RUN, frequency)), frequency)
        leg.exit = None
        if self.axis.velocity:
            change = frequency - self.axis.velocity
            leg.entry = None
            leg.accel, leg.decel = _rate(change, self["accel_time"]), _rate(change, self["decel_time"])
        self.start("run", [leg])

    def run_segments(self, sign: int, first: int, last: int, stop_time: int, segments: Sequence[Sequence[int]]) -> None:
        """Each segment is its speed, its pulses and the time of the ramp into it."""
        self.require_ready()
        legs, end = [], self.place_after(0)
        for speed, pulses, time in segments:
            end += sign * pulses
            legs.append(Leg(end, sign * speed, first, _rate(speed - first, time), _rate(speed - first, time)))
            first = speed
        if last < first:
            legs[-1].exit, legs[-1].decel = last, _rate(first - last, stop_time)
        self.start("segments", legs)

    def stop(self, pulses: int | None) -> None:
        """The stop register: after so many pulses, or with None after the deceleration time."""
        mode, axis = self.channel.mode, self.axis
        if mode in ("", "generator", "line"):
            return
        speed = abs(axis.velocity)
        last = min(max(self["stop_speed"], 1), speed)
        if pulses is None:
            pulses = round((speed + last) / 2 * self["decel_time"] / 1000) if speed > last else 0
        end = self.channel.legs[0].end
        if mode in ("home", "segments") or not (pulses and speed):
            self.halt()
        elif end is None or pulses < abs(end - axis.place):
            end = self.place_after(math.copysign(pulses, axis.velocity))
            decel = (speed**2 - last**2) / (2 * pulses) or _AT_ONCE
            self.start(mode, [Leg(end, axis.velocity, decel=decel, exit=last)])

    def halt(self) -> None:
        if self.channel.mode:
            self.axis.place = self.place_after(0)
        self.axis.halt()
        self.channel.mode, self.channel.legs = "", []

    def start(self, mode: str, legs: list[Leg]) -> None:
        self.channel.mode, self.channel.legs = mode, legs
        self._enter(legs[0])

    def _enter(self, leg: Leg) -> None:
        axis = self.axis
        self.channel.backward = leg.velocity < 0
        axis.run(leg.velocity, leg.accel, leg.decel)
        if leg.entry is not None:
            axis.velocity = math.copysign(leg.entry, leg.velocity)
        if leg.end is not None and leg.exit is not None:
            # An Axis brakes to nothing at its goal, so aim past the end and cut it off there.
            axis.goal = leg.end + math.copysign(leg.exit**2 / (2 * leg.decel), leg.velocity)

    def bounds(self) -> tuple[float, float]:
        """The places at which the hardware limits stop it."""
        low, high = -math.inf, math.inf
        if self.switch("home_limit"):
            if self.at_home:
                low = self.axis.place
            elif not self.switch("invert_home"):
                low = self._sensor("home_sensor").met_at(self.axis.place, -1)
        if self.switch("end_limit"):
            if self.at_end:
                high = self.axis.place
            elif not self.switch("invert_end"):
                high = self._sensor("positive_limit").met_at(self.axis.place, 1)
        return low, high

    def advance(self, seconds: float) -> None:
        channel = self.channel
        if channel.mode != "home":
            self._travel(seconds, *self.bounds())
            return
        self._travel(min(seconds, channel.homing_time), -math.inf, math.inf)
        channel.homing_time -= seconds
        if not channel.legs:
            self.axis.set_position(0)
        elif channel.homing_time <= 0:
            self.halt()
            channel.timed_out = True

    def _travel(self, seconds: float, low: float, high: float) -> None:
        axis, channel = self.axis, self.channel
        while channel.legs:
            leg = channel.legs[0]
            end = math.copysign(math.inf, leg.velocity) if leg.end is None else leg.end
            between = (max(low, end), high) if leg.velocity < 0 else (low, min(high, end))
            seconds = axis.advance(seconds, *between)
            if axis.moving:
                return
            channel.legs = channel.legs[1:] if axis.place == end else []
            if channel.legs:
                self._enter(channel.legs[0])
        channel.mode = ""


def interpolate(group: int, values: Sequence[tuple[Motor, int]], *, absolute: bool) -> None:
    """The longest way is run at the first channel's speed. A limit on one axis ends the line for all."""
    ways = [(motor, motor.distance(value, absolute=absolute)) for motor, value in values]
    leader, longest = ways[0][0], max(abs(distance) for _, distance in ways)
    ways = [(motor, distance) for motor, distance in ways if distance]
    part = 1.0
    for motor, distance in ways:
        low, high = motor.bounds()
        room = (high if distance > 0 else low) - motor.axis.place
        part = min(part, room / distance)
    for motor, distance in ways:
        end = motor.place_after(round(distance * part))
        leg = leader.ramped(end, math.copysign(leader["run_speed"], distance), abs(distance) / longest)
        if part < 1:
            leg.exit = None
        motor.channel.group = group
        motor.start("line", [leg])


def _rate(change: float, milliseconds: int) -> float:
    return abs(change) * 1000 / max(milliseconds, 1) or _AT_ONCE
