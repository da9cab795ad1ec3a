"""The moving half of the simulated TOYO XC100: servo, moves, homing and points."""

from __future__ import annotations

import math

from .state import ToyoState

LOW_END, HIGH_END = -200, 30200  # the hard stops; homing backs off to place 0
HISTORY_SLOTS = 50
COLLISION = 14  # the alarm for protection current

# Codes of ErrorStatus.
BUSY, OUT_OF_RANGE, LONG_READ, LONG_WRITE, RESTART_NEEDED = 1, 2, 3, 4, 6
WRONG_SERVO, LOCKED, SOFT_LIMIT, NOT_PERMITTED, NOT_HOMED, BRAKE_RELEASED = 8, 9, 10, 11, 12, 13

_MOST_PHASES = 512  # in one advance: enough for every point once, and an end to a chain that loops
_SETTLING_TIME = 0.2  # seconds for the way back from an overshoot
_CLEARANCE = 0.001  # kept from an obstacle, so that the carriage is always on one side of it


class Decline(Exception):
    """An action is not carried out. Only ErrorStatus shows it: the write is acknowledged."""

    def __init__(self, code: int) -> None:
        self.code = code


class ToyoMotion(ToyoState):
    def raise_alarm(self, code: int) -> None:
        self.alarm, self.servo = code, False
        self.history = [code, *self.history][:HISTORY_SLOTS]
        self._release()

    def _switch_servo(self, on: bool) -> None:
        if self.inputs & self.input_mask("brake_off_input"):
            raise Decline(BRAKE_RELEASED)
        if on and self.alarm:
            raise Decline(WRONG_SERVO)
        self.servo = on
        if not on:
            self._release()
        elif self.axis.coasting:
            self.axis.halt()

    def _release(self) -> None:
        self.axis.release()
        self._halt()

    def _halt(self) -> None:
        if not self.axis.coasting:  # a motor without power cannot brake
            self.axis.halt()
        self.phase, self.point, self.target = "idle", 0, self.axis.place

    def _stop(self) -> None:
        if self.busy:
            self.axis.stop()
            self.phase, self.point, self.target = "stop", 0, None

    def _require_ready(self, *, homing: bool = False) -> None:
        if self.busy:
            raise Decline(BUSY)
        if not self.servo:
            raise Decline(WRONG_SERVO)
        if self.inputs & self.input_mask("lock_input"):
            raise Decline(LOCKED)
        if not (homing or self.homed) and self.value("home_required"):
            raise Decline(NOT_HOMED)

    def _ramp(self, percent: float) -> tuple[float, float, float]:
        """Speed, acceleration and deceleration. A ramp time is the time to or from the move's own speed."""
        speed = max(1, self.value("max_speed") * percent / 100 or self.value("start_speed"))
        if self.point:
            up, down = self._field("accel"), self._field("decel")
        else:
            up, down = self.value("accel_time"), self.value("decel_time")
        return speed, 1000 * speed / max(1, up), 1000 * speed / max(1, down)

    def _begin(self, phase: str, target: float | None = None) -> None:
        self.phase, self.target, self.torque_reached, self.deviation = phase, target, False, 0

    def _move(self, position: int, percent: float, phase: str = "move", entry_velocity: float = 0.0) -> None:
        low, high = self.soft_limits()
        if not low <= position <= high:
            raise Decline(SOFT_LIMIT)
        axis = self.axis
        speed, accel, decel = self._ramp(percent)
        target = position + axis.origin
        distance = target - axis.place
        self._begin(phase, target)
        if entry_velocity * distance > 0:
            axis.velocity = entry_velocity
        if phase == "move" and self._overshoot and distance:
            self.phase, self.swing = "swing", math.copysign(self._overshoot, distance)
            axis.move_to(position + self.swing, speed, accel, decel)
            return
        if phase != "pass":
            axis.move_to(position, speed, accel, decel)
            return
        reached = min(speed, math.sqrt(axis.velocity**2 + 2 * accel * abs(distance)))
        self.exit_velocity = math.copysign(reached, distance) if distance else entry_velocity
        if distance:
            axis.run(math.copysign(speed, distance), accel, decel)

    def _run(self, phase: str, direction: int, percent: float) -> None:
        low, high = self.soft_limits()
        at_limit = self.axis.position >= high if direction > 0 else self.axis.position <= low
        if at_limit and phase != "home":
            raise Decline(SOFT_LIMIT)
        speed, accel, decel = self._ramp(percent)
        self._begin(phase)
        self.axis.run(direction * speed, accel, decel)

    @property
    def _home_direction(self) -> int:
        return -1 if self.value("home_mode") & 1 else 1

    @property
    def _homes_by_sensor(self) -> bool:
        return bool(self.value("home_mode") & 4)

    def _home(self) -> None:
        self.homed = False
        self._run("home", self._home_direction, self.value("home_speed"))

    def _back_off(self) -> None:
        """The Z phase is taken to lie just where its search begins."""
        axis = self.axis
        by_z = self.value("home_mode") & 2
        distance = self.value("home_offset") + (self.value("home_z_offset") if by_z else 0)
        position = axis.place - axis.origin - self._home_direction * distance
        self._begin("back_off", position + axis.origin)
        axis.move_to(position, *self._ramp(self.value("home_offset_speed")))

    def _start_point(self, number: int) -> None:
        if number not in self.profile.point_numbers:
            raise Decline(OUT_OF_RANGE)
        self._require_ready(homing=self._mode_of(number) == "org")
        self._run_point(number)

    def _mode_of(self, number: int) -> str:
        return self.profile.point(number)["mode"].choices.get(self.value(f"p{number}.mode"), "")

    def _run_point(self, number: int, entry_velocity: float = 0.0) -> None:
        self.point = self.last_point = number
        mode, speed = self._mode_of(number), self._field("speed")
        try:
            if not mode:
                raise Decline(OUT_OF_RANGE)
            if mode == "org":
                self._home()
            elif mode.endswith("tsl"):
                self._run("search", 1 if mode == "+tsl" else -1, speed)
            else:
                position = self._field("position") + (self.axis.position if mode.startswith("inc") else 0)
                flows_on = self._field("next") in self.profile.point_numbers and not self._field("wait")
                phase = "push" if mode.endswith("_t") else "move"
                self._move(position, speed, "pass" if mode.endswith("_r") and flows_on else phase, entry_velocity)
        except Decline:
            self._halt()
            raise

    def _advance_motion(self, seconds: float) -> None:
        if self.axis.coasting:
            self.axis.advance(seconds, *self._walls())
            self.target = self.axis.place
        for _ in range(_MOST_PHASES):
            if self.phase in ("idle", "hold"):
                return
            if self.phase in ("press", "wait"):
                self.timer, seconds = self.timer - seconds, seconds - self.timer
                if self.timer > 0:
                    return
            elif self.phase == "home" and self._at_sensor():
                self.axis.halt()
            else:
                seconds = self.axis.advance(seconds, *self._bounds())
                if self.axis.moving:
                    return
            try:
                self._end_phase()
            except Decline as declined:
                self.error = declined.code

    def _at_sensor(self) -> bool:
        return self._homes_by_sensor and bool(self.inputs & self.input_mask("home_sensor_input"))

    def _walls(self) -> tuple[float, float]:
        """The nearest solid places on either side."""
        if self.obstacle is None:
            return LOW_END, HIGH_END
        if self.axis.place <= self.obstacle:
            return LOW_END, min(HIGH_END, self.obstacle - _CLEARANCE)
        return max(LOW_END, self.obstacle + _CLEARANCE), HIGH_END

    def _bounds(self) -> tuple[float, float]:
        """The places at which this phase comes to a halt."""
        low, high = self._walls()
        if self.phase in ("jog", "search", "stop"):
            minus, plus = self.soft_limits()
            return max(low, minus + self.axis.origin), min(high, plus + self.axis.origin)
        if self.phase == "pass" and self.target is not None:
            return (low, min(high, self.target)) if self.axis.wanted > 0 else (max(low, self.target), high)
        return low, high

    def _end_phase(self) -> None:
        axis, phase = self.axis, self.phase
        low, high = self._walls()
        arrived = self.target is not None and abs(self.target - axis.place) < 0.5
        blocked = not arrived and not low < axis.place < high
        if phase == "stop":
            self._halt()
        elif phase == "swing" and not blocked and self.target is not None:
            speed = abs(self.swing) / _SETTLING_TIME
            self.phase = "settle"
            axis.move_to(self.target - axis.origin, speed, 1000 * speed, 1000 * speed)
        elif phase == "wait":
            self._next_point()
        elif phase == "press" or (phase == "home" and self._at_sensor()):
            self._back_off()
        elif phase == "home" and not self._homes_by_sensor:
            self.phase, self.timer = "press", self.value("home_torque_time") / 1000
        elif blocked and phase in ("search", "push"):
            self.torque_reached = True
            if phase == "search":
                self.deviation = self.value("press_distance") * (1 if axis.place >= high else -1)
            if self.value("move_ends_when") and (phase == "push" or self.deviation):
                self.phase = "hold"
            else:
                self._finish()
        elif blocked:
            self.raise_alarm(COLLISION)
        elif not arrived:
            self._halt()
            raise Decline(SOFT_LIMIT)
        elif phase == "pass":
            self._next_point(self.exit_velocity)
        else:
            if phase == "back_off":
                axis.set_position(self.value("home_position"))
                self.homed = True
            self._finish()

    def _finish(self) -> None:
        """A point's wait counts as part of its motion."""
        if self.point:
            self.phase, self.timer = "wait", self._field("wait") / 1000
        else:
            self.phase = "idle"

    def _next_point(self, entry_velocity: float = 0.0) -> None:
        number = self._field("next")
        if number in self.profile.point_numbers:
            self._run_point(number, entry_velocity)
        else:
            self.phase, self.point = "idle", 0
