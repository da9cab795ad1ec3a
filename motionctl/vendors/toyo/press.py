"""The end of a motion against the work.

With move_ends_when at in_position, the controller stays in motion for as long as it falls short of its target.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from motionctl.codecs.request import Effect
from motionctl.drivers.model import Action, Plan, State

if TYPE_CHECKING:
    from .driver import Toyo

_SETTLING = 0.4  # seconds; the torque flag may be left from the last press, or come from the first acceleration


class Press:
    """Tells when the axis has stood still at its torque limit for longer than a point's own pause."""

    def __init__(self, toyo: Toyo, pause: float) -> None:
        self._toyo, self._enough = toyo, pause + _SETTLING
        self._place: int | None = None
        self._since = 0.0
        self.held = False

    def is_held(self, state: State) -> bool:
        now, place = self._toyo.link.port.now(), state.position or 0
        if not (state.moving and state.values.get("torque_reached")):
            self._place = None
        elif self._place is None or abs(place - self._place) > self._toyo.tolerance:
            self._place, self._since = place, now
        self.held = self._place is not None and now - self._since > self._enough
        return self.held


def pressing(toyo: Toyo, action: Action, pause: float = 0.0) -> Plan:
    """Run an action that resistance may end, and take the controller out of motion if it stays there."""
    toyo.read_one("torque_reached")  # its refusal says why the end could not be told
    toyo.press = press = Press(toyo, pause)
    try:
        yield action
    finally:
        toyo.press = None
    toyo.pressed = press.held
    if press.held:
        toyo.exchange(toyo.request_to_set("move_type", "stop", Effect.STOP))
        toyo.confirm("end its press", lambda state: not state.moving)
