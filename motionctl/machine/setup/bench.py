"""One axis under setup. Every motion, and all that has to come before one, is explained and asked here."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Iterator, Sequence
from typing import TYPE_CHECKING

from motionctl.control.device import Device
from motionctl.control.pendant import first_speed
from motionctl.drivers.model import State
from motionctl.errors import DeviceError, MotionctlError, MotionError, NoReplyError
from motionctl.model.profile import Profile

from ..naming import describe
from ..opened import OpenMachine
from . import progress
from .dialogue import Dialogue, SkipStep
from .progress import DONE, FAULT, NOT_CHECKED, Finding, Findings

if TYPE_CHECKING:
    from motionctl.motion.tracker import Tracker

_NUDGE_TIME = 0.5  # seconds, for an axis that has no position


class Bench:
    def __init__(self, machine: OpenMachine, name: str, talk: Dialogue, reserved: Collection[str]) -> None:
        """`reserved` are the words that cannot be names."""
        self.machine, self.name, self.talk, self.reserved = machine, name, talk, reserved
        self.device = self._take()
        self.findings: Findings = {}
        self.nudged = 0  # the direction of the last nudge, while the user can still tell of it
        self.has_zero = False  # from this run; that of an earlier one may not have outlasted a power cycle
        self._size = 1  # of a nudge, as a multiple of the profile's
        self.stopped_by_user = self.may_be_moving = self._mode_asked = False

    def _take(self) -> Device:
        device = self.machine.axis(self.name)
        device.progress = self._watch
        return device

    def _watch(self, tracker: Tracker) -> None:
        if self.talk.console.wants_stop():
            self.stopped_by_user = True
            raise MotionError("you stopped it.")

    @property
    def profile(self) -> Profile:
        return self.device.profile

    def describe(self, *, name: str | None = None, scale: str | None = None, travel: Sequence[str] = ()) -> None:
        """Write to the machine file."""
        describe(self.machine.path, self.name, new_name=name, scale=scale, travel=travel or None)
        self.name = name or self.name
        self.device = self._take()

    def record(self, step: str, finding: Finding) -> None:
        self.findings[step] = finding
        with contextlib.suppress(DeviceError, NoReplyError):  # the next step's note has this one's too
            progress.remember(self.device.driver, self.machine.path, self.findings)

    def has(self, step: str, *results: str) -> bool:
        return step in self.findings and self.findings[step].result in results

    def require_yes(self, question: str, verb: str) -> None:
        if not self.talk.agrees(question, f"{verb} {self.name}"):
            raise SkipStep

    def ask_for_power_cycle(self) -> None:
        self.talk.pause("That takes a power cycle. Secure any load that could drop, and switch it off and on.")

    # Before a motion

    def get_ready(self, *, homing: bool = False) -> State:
        """What the user cannot mend from here is left for the motion to refuse, with its reason."""
        device, driver = self.device, self.device.driver
        state = driver.at_rest()
        if alarm := driver.fault(state):
            if not self.profile.offers("reset_alarm"):
                raise driver.alarm_error(alarm)
            self.talk.say(f"It is in alarm {alarm.code}, {alarm.name}. {alarm.cause} {alarm.remedy}")
            self.require_yes("Reset the alarm?", "reset")
            device.reset_alarm()
            state = driver.at_rest()
        if state.position is None and self.profile.facts.setup.modes and not self._mode_asked:
            self._choose_mode()
            state = driver.at_rest()
        if state.enabled is False and self.profile.offers("enable") and not driver.enabling_follows(state):
            self.require_yes("Its motor has no power, so it cannot move. Enable it?", "enable")
            device.enable()
            state = driver.at_rest()
        if not homing and driver.needs_homing(state):
            self.talk.say("It refuses every move until it has been homed.")
            self.record("homing", self.home())
            state = driver.at_rest()
        return state

    def _choose_mode(self) -> None:
        options = {mode: f"It {use}" for mode, use in self.profile.facts.setup.modes.items()}
        question = "In its present mode it has no position. What is this axis for? The mode is saved in the drive."
        mode = self.talk.choose(question, options | {"leave": "Leave its mode as it is"}, "leave")
        if mode != "leave" and self.device.set_mode(mode).needs_power_cycle:
            self.ask_for_power_cycle()
        self._mode_asked = True

    # Motions

    @contextlib.contextmanager
    def _moving(self) -> Iterator[None]:
        self.nudged, self.may_be_moving = 0, True
        self.talk.say("Moving. Enter or Ctrl-C stops it." if self.talk.console.attended else "Moving.")
        try:
            yield
        except MotionctlError:
            with contextlib.suppress(DeviceError, NoReplyError):
                self.may_be_moving = bool(self.device.status().moving)
            raise
        self.may_be_moving = False

    def nudge(self, direction: int = 0, *, bigger: bool = False) -> None:
        """With no `direction` it goes forward, unless a limit is in the way."""
        state, driver = self.get_ready(), self.device.driver
        direction = direction or (-1 if state.blocked(1) else 1)
        size, speed = self._size * 2 if bigger else self._size, first_speed(driver)
        if state.position is None:
            way = "forward" if direction > 0 else "backward"
            self.require_yes(f"Run {self.name} slowly {way} for {_NUDGE_TIME * size:g} s?", "nudge")
            with self._moving():
                self.device.jog(speed if direction > 0 else f"-{speed}", _NUDGE_TIME * size)
        else:
            self.move_by(direction * size * self.nudge_counts, "nudge")
        self.nudged, self._size = direction, size

    @property
    def nudge_counts(self) -> int:
        return self.profile.facts.setup.nudge or max(self.profile.motion.pendant.steps)

    def move_by(self, counts: int, verb: str = "move") -> None:
        driver = self.device.driver
        distance = ("+" if counts > 0 else "") + driver.show_position(counts)
        self.require_yes(f"{verb.capitalize()} {self.name} slowly by {distance}?", verb)
        with self._moving():
            self.device.move_by(driver.own_position(counts), speed=first_speed(driver))

    def move_to(self, position: str) -> None:
        self.get_ready()
        self.require_yes(f"Move {self.name} slowly to {position}?", "move")
        with self._moving():
            self.device.move_to(position, speed=first_speed(self.device.driver))

    def home(self) -> Finding:
        self.get_ready(homing=True)
        sensors = [sensor.name for sensor in self.profile.facts.setup.sensors if sensor.homes]
        if unsure := [step for step in sensors if not self.has(step, DONE)]:
            self.talk.say(f"Warning: its {unsure[0]} was not checked. If that fails, homing runs into the end.")
        if self.has("direction", NOT_CHECKED, FAULT):
            self.talk.say("Warning: its direction was not confirmed, so it may set off the wrong way.")
        self.require_yes(f"Home {self.name}? It may run its whole length, at its own homing speed.", "home")
        with self._moving():
            self.device.home()
        for step in unsure:
            self.findings[step] = Finding(DONE, "homing found it")
        self.has_zero = True
        return Finding(DONE)
