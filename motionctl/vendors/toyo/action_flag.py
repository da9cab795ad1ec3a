"""Whether ActionStatus is to be believed when it says that the axis moves."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from motionctl.drivers.stillness import Stillness

from . import pins
from .station import ToyoStation

STOPPED, MOVING, FAULT_STOP = range(3)
SPEED_NOISE = 3  # r/min that a servo may show while it holds its place
_LONGEST_PAUSE = 1.2  # seconds; homing presses on its end for up to one


class ActionFlag:
    """It is doubted only at the first look of a command. Within a motion, standing still is a pause or a stall."""

    def __init__(self, toyo: ToyoStation) -> None:
        self._toyo = toyo
        self.stuck = False
        self._ready_tells = False  # the READY output was on while the flag was stuck, so it stands in for it
        self.doubt()

    def doubt(self) -> None:
        self._first_look = True
        self._stillness: Stillness | None = None

    def moving(self, values: Mapping[str, int]) -> bool:
        first_look, self._first_look = self._first_look, False
        if values["action_status"] != MOVING:
            self.stuck = self._ready_tells = False
            return False
        if abs(values.get("motor_speed", 0)) > SPEED_NOISE or not (first_look or self.stuck):
            return True
        ready = self._is_ready(values)
        if not ready and (self._ready_tells or values.get("torque_reached") or self._may_be_waiting(values)):
            return True
        if self._position_changes(values):
            return True
        self.stuck, self._ready_tells = True, ready
        self._toyo.say_once(f"Warning: {self._toyo} says that it moves, but it stands still, so it counts as at rest.")
        return False

    def _setting(self, name: str) -> int:
        return self._toyo.read_named(spare=[name], quiet=True).get(name, 0)

    def _is_ready(self, values: Mapping[str, int]) -> bool:
        pin = self._setting("ready_output")
        return bool(pin) and pins.is_on(values.get("outputs", 0), pin)

    def _may_be_waiting(self, values: Mapping[str, int]) -> bool:
        """A point's wait counts as motion, and the next point may follow it."""
        number = values.get("last_point")
        return number in self._toyo.profile.point_numbers and bool(self._setting(f"p{number}.wait"))

    def _position_changes(self, values: Mapping[str, int]) -> bool:
        name = "command_position" if "command_position" in values else "position"
        if self._stillness is None:
            self._stillness = Stillness(self._toyo.link, partial(self._toyo.read_one, name), self._longest_pause)
        return self._stillness.moves(values[name])

    def _longest_pause(self) -> float:
        return 0.0 if self.stuck else _LONGEST_PAUSE
