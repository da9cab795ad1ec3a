"""What every simulated controller has in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

from motionctl.model.line import Line
from motionctl.model.parameter import with_bit
from motionctl.model.profile import Profile, load

from .axis import Axis, Switch

# Quirks of the wiring, for the controllers that can have them.
REVERSED_MOTOR = {"reversed-motor": "counting up takes the carriage to its negative end"}
SWAPPED_LIMITS = {"swapped-limits": "each end's switch is wired to the other end's input"}


_SAVE_DELAY = 0.02  # seconds by which a write to EEPROM holds up its reply


class Reply(NamedTuple):
    data: bytes
    turn: int = 0  # drives that answer one frame in turn count from 0; equal turns collide
    delay: float = 0.0  # seconds beyond the usual turnaround, such as an EEPROM write


class SimDevice(ABC):
    """A controller that takes bytes and gives bytes.

    Its state is its public attributes, which `state.py` saves between commands. They may be None, bool, int,
    float, str, Line, Axis, and lists or dicts of those. Names with a leading underscore are not saved.
    """

    vendor: ClassVar[str]
    INPUTS: ClassVar[Sequence[str]] = ()  # the names of the bits of `wired_inputs`
    COUNTS_PER_MM: ClassVar[int] = 80  # of the machine that it drives
    # How a real one might differ from its manual: each quirk as it is written, with what it does.
    QUIRKS: ClassVar[Mapping[str, str]] = {
        "coast=SECONDS": "the load runs on when the motor loses its power",
        "deaf-after-save=SECONDS": "it hears nothing while it stores values",
    }

    def __init__(self, station: int, line: Line) -> None:
        self.station = station
        self.line = line
        self.axes = [Axis()]
        self.wired_inputs = 0
        self.ram: dict[int, int] = {}  # parameters and points in force, by address
        self.eeprom: dict[int, int] = {}  # what a power cycle brings back
        self.writes = 0  # requests so far that were not reads or selections
        self.saves = 0  # EEPROM operations so far
        self._quirks: dict[str, str] = {}
        self._save_time = 0.0

    def take_quirk(self, spec: str) -> bool:
        """`spec` is NAME or NAME=VALUE. False if this kind of device has no such quirk."""
        name, _, value = spec.partition("=")
        forms = [form for form in self.QUIRKS if form.partition("=")[0] == name]
        if not forms:
            return False
        if bool(value) != ("=" in forms[0]):
            raise ValueError(spec)
        self._quirks[name] = value
        self.on_quirk(name, value)
        return True

    def on_quirk(self, name: str, value: str) -> None:
        """Take up a quirk's value. Raises ValueError if it makes no sense."""
        if name == "coast":
            for axis in self.axes:
                axis.coast = abs(float(value))
        elif name == "deaf-after-save":
            self._save_time = abs(float(value))
        elif name == "reversed-motor":
            for axis in self.axes:
                if axis.reversed_motor is None:  # sim:// takes its quirks at each opening, which must not undo a repair
                    axis.turn(reversed_motor=True, inverted=axis.inverted)
        elif name == "swapped-limits":
            for axis in self.axes:
                if axis.swapped_limits is None:
                    axis.swapped_limits = True

    @property
    def save_time(self) -> float:
        """Seconds that it is deaf for after it has answered a save."""
        return self._save_time

    def delay_since(self, saves: int) -> float:
        """Of the reply to a request that came when it had made so many saves."""
        return _SAVE_DELAY if self.saves > saves else 0.0

    def has_quirk(self, name: str) -> bool:
        return name in self._quirks

    @property
    def profile(self) -> Profile:
        return load(self.vendor)

    @abstractmethod
    def receive(self, data: bytes) -> list[Reply]:
        """Take bytes that arrived at this device's own line settings. They need not be whole frames."""

    @abstractmethod
    def advance(self, seconds: float) -> None:
        """Let time pass."""

    @abstractmethod
    def power_cycle(self) -> None:
        """Forget whatever was not saved, and take up the settings that wait for a restart."""

    def raise_alarm(self, code: int) -> None:
        """Trip with one of the profile's alarm codes. With none to report, trouble is a motor that gets nowhere."""
        self.axes[0].jammed = True

    def clear_alarm(self) -> None:
        """The alarm goes, with its cause."""
        self.axes[0].jammed = False

    def set_alarm(self, axis: int, code: int) -> None:
        """Code 0 is none."""
        if code:
            self.raise_alarm(code)
        else:
            self.clear_alarm()

    def set_input(self, bit: int, on: bool) -> None:
        self.wired_inputs = with_bit(self.wired_inputs, bit, on)

    def switch_places(self, axis: int) -> dict[str, float | None]:
        """Where each is mounted, or None. The first two are those at the negative and the positive end."""
        return {}

    def switch(self, axis: int, name: str) -> Switch:
        return self.axes[axis].switch(name, self.switch_places(axis)[name])

    def wired_to(self, axis: int, name: str) -> str:
        """The switch that the controller's input of this name hears."""
        negative, positive, *_ = self.switch_places(axis)
        crossed = {negative: positive, positive: negative} if self.axes[axis].swapped_limits else {}
        return crossed.get(name, name)

    def sensor(self, axis: int, name: str) -> Switch:
        return self.switch(axis, self.wired_to(axis, name))

    def limits(self) -> tuple[float, float]:
        """The places at which the limit inputs of a single axis stop it. Each input stops one direction only."""
        place = self.axes[0].place
        return self.sensor(0, "negative_limit").met_at(place, -1), self.sensor(0, "positive_limit").met_at(place, 1)

    def hold_switch(self, axis: int, name: str, on: bool) -> None:
        motor = self.axes[axis]
        motor.held = [other for other in motor.held if other != name]
        if on:
            motor.held.append(name)
