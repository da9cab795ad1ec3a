"""The frames that stop one Trumman. They are built from what was last read, so that none waits for a read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from motionctl.codecs.multidrive import COMMANDS, FULL, LITE, MOST_DRIVES, NO_ECHO, MultiDriveRequest, Order
from motionctl.codecs.request import Effect, Request
from motionctl.drivers.model import Movement

from .inputs import BRAKES, HOLDS, NET, QUICK_STOPS, TERMINALS, Inputs, circuits, settings_of

if TYPE_CHECKING:
    from .axis import TrummanAxis

_NEEDED = ["net_in", "control_mode", "speed_method", "run_input_mode", "rs485_timeout", *settings_of(NET)]
_KEPT = ("ccw_cw", "m0", "m1", "m2", "servo_on", "alarm_reset", *HOLDS, *QUICK_STOPS)
_HARD = ("ebrake", *QUICK_STOPS)
_DEFIANT_TIME, _DEFIANT_LOOKS = 0.3, 4  # without slowing, after which its settings are no longer believed
_GATEWAY = "Multi-drive and Lite frames are broadcasts, which a Modbus TCP gateway seldom passes"


def multidrive_stops(drives: Sequence[TrummanAxis], function: int, *, now: bool) -> list[Request]:
    """Without echo, so that one silent drive does not hold up the rest.

    The manual gives ISTOP for continuous running only, so a position move is also cut short with an IMR of no length.
    """
    hard = ["istop", "imr"] if function == FULL else ["istop"]
    requests: list[Request] = []
    for name in hard if now else ["jg"]:
        code = COMMANDS[function][name] + (NO_ECHO if function == FULL else 0)
        for first in range(0, len(drives), MOST_DRIVES):
            orders = [Order(drive.station, code) for drive in drives[first : first + MOST_DRIVES]]
            requests.append(MultiDriveRequest(drives[0].line.protocol, function, orders, Effect.STOP))
    return requests


def group_stops(members: Sequence[Stops], *, now: bool) -> list[Request]:
    requests: list[Request] = []
    for function in (FULL, LITE):
        drives = [member.drive for member in members if member.may_obey(function) and not member.behind_gateway]
        requests += multidrive_stops(drives, function, now=now)
    return requests + [request for member in members for request in member.by_input(now=now)]


class Stops:
    def __init__(self, drive: TrummanAxis) -> None:
        self.drive = drive
        self.inputs = Inputs(drive.profile, drive.seen)
        self._asked = False  # it has tried to read what the frames need, so what is still unknown is guessed
        self._begin()

    def _begin(self) -> None:
        self._broadcast_tried = False
        self._wired: str | None = None  # an input that says run
        self._looks: list[tuple[float, int]] = []  # the time and speed of each, since the speed last fell
        self._told: set[str] = set()

    def observe(self, movement: Movement) -> None:
        speed = abs(movement.speed or 0)
        if not movement.moving or (self._looks and speed < self._looks[0][1]):
            self._looks.clear()
        self._looks.append((self.drive.link.port.now(), speed))

    @property
    def _defiant(self) -> bool:
        """It ignores the frames that its settings call for. They may be odd, or stored and not yet in force."""
        return len(self._looks) >= _DEFIANT_LOOKS and self._looks[-1][0] - self._looks[0][0] >= _DEFIANT_TIME

    @property
    def _doubted(self) -> bool:
        return self._defiant and not self._wired

    @property
    def behind_gateway(self) -> bool:
        return self.drive.link.port.modbus_tcp

    def may_obey(self, function: int) -> bool:
        """A frame for another mode may enter the drive's error history, so it is sent only where there is doubt."""
        if self._doubted:
            return True
        name, choice = ("control_mode", "position") if function == FULL else ("speed_method", "lite")
        if function == LITE and self.drive.choice("control_mode") == "position":
            return False
        return self.drive.choice(name) == choice or (self._asked and not self.drive.choice(name))

    @property
    def _word(self) -> int | None:
        word = self.drive.seen.get("net_in")
        return word if word is not None and self.drive.profile["net_in"].allows(word) else None

    @property
    def _idle(self) -> int:
        """The remote inputs with every possible start off. Direction, select and SERVO-ON stay as they are."""
        if self._word is None:  # any of these may be what holds a wired start
            return self.inputs.bit("stop") or self.inputs.bit(*BRAKES)
        starts = self.inputs.bit("ccw_cw") if self._doubted else self.inputs.run_bits
        return self._word & self.inputs.bit(*_KEPT) & ~starts

    def _order(self, word: int) -> Request:
        return self.drive.request_to_set("net_in", word, Effect.STOP)

    def by_input(self, *, now: bool) -> list[Request]:
        if (
            not self._asked
            and not {"net_in", "control_mode", "run_input_mode", "net_x0_function"} <= self.drive.seen.keys()
        ):
            return []  # a blind write could drop SERVO-ON, and the load with it
        if self.drive.choice("control_mode") == "position" and not (self.behind_gateway or self._doubted):
            return []
        return [self._order(self._idle | (self.inputs.bit(*_HARD) if now else 0))]

    def prepare(self) -> None:
        self._note_loan()  # a hard stop may have gone out already
        self._asked = True
        self._begin()
        self.drive.read_named(spare=_NEEDED, quiet=True)
        self._note_loan()

    def _note_loan(self) -> None:
        """So that the inputs of a hard stop are turned off again, by a later command if need be."""
        if self._word is None or not self.by_input(now=True):
            return
        idle, on_loan = self._idle, self.drive.borrowed.get("net_in", ())
        own = next((word for word in (self._word, self._word & ~self.inputs.run_bits) if word in on_loan), idle)
        if lent := {idle, idle | self.inputs.bit(*_HARD)} - {own}:
            self.drive.loans.note("net_in", own, *sorted(lent))

    def further(self) -> list[Request]:
        values = self.drive.read_named(spare=["net_in", "direct_io", "io_logic", *settings_of(TERMINALS)], quiet=True)
        if {"direct_io", "io_logic"} <= values.keys():
            self._wired = self.inputs.start_in(self.inputs.on(circuits(values["direct_io"], values["io_logic"]), 0))
        by_frame = self.drive.runs_by_frame
        if self._wired and (self._defiant or not by_frame):
            return self._override(f"Input {self._wired} holds the motor running")
        if self.behind_gateway and by_frame and self.drive.movement().moving:
            return self._try_broadcast() if self.why_none_passes() else self._override(_GATEWAY)
        # In position mode too, since the mode that it reads back may not be in force yet.
        return [self._order(self._idle)] if (self._word or 0) & self.inputs.run_bits else []

    def _override(self, cause: str) -> list[Request]:
        """With an input that has to stay on, since the order to run is still there."""
        function = "stop" if self.inputs.bit("stop") else "ebrake"
        if not (mask := self.inputs.bit("stop") or self.inputs.bit(*BRAKES)):
            self._tell(f"{cause}, and no remote input has the function stop or ebrake.")
            return []
        self._tell(f"{cause}, so the remote {function} input is turned on and left on. See: io")
        self.drive.loans.cancel("net_in")  # putting the inputs back would start it again
        self.drive.seen["net_in"] = self._idle | mask
        return [self._order(self._idle)]

    def _try_broadcast(self) -> list[Request]:
        """Once, since a gateway that waits for a reply to it holds up everything else meanwhile."""
        tried, self._broadcast_tried = self._broadcast_tried, True
        function = FULL if self.drive.choice("control_mode") == "position" else LITE
        return [] if tried else multidrive_stops([self.drive], function, now=False)

    def _tell(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            self.drive.notify(text)

    def why_none_passes(self) -> str | None:
        if self.behind_gateway and self.drive.runs_by_frame and not self.inputs.bit("stop", *BRAKES):
            return f"{_GATEWAY}, and no remote input has the function stop or ebrake."
        return None
