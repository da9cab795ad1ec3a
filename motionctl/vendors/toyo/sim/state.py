"""What a simulated TOYO XC100 holds, and how it is looked at. One pulse is 0.01 mm."""

from __future__ import annotations

import math

from motionctl.codecs.modbus import from_words, to_words
from motionctl.model.line import Line
from motionctl.model.parameter import Parameter
from motionctl.sim.axis import Axis
from motionctl.sim.device import SimDevice

START_PLACE = 2000


class ToyoState(SimDevice):
    """`phase` is what the axis is doing:

    move: to `target`; swing: past it, and settle: back to it, where it overshoots;
    push: the same, but resistance ends it; pass: through `target` into the next point;
    jog and search: on until something stops it; home, press and back_off: the steps of homing;
    hold: pressing, and in motion until it is in position; wait: a point's pause; stop: slowing down; idle.
    """

    def __init__(self, station: int, line: Line) -> None:
        super().__init__(station, line)
        self.axes = [Axis(place=START_PLACE)]
        self.obstacle: float | None = None  # a place that the carriage cannot pass
        self.wired_inputs = 0  # IN1 to IN14 as bits 0 to 13
        self.history: list[int] = []  # alarm codes, newest first
        self._overshoot = 0
        self._restart()

    def _restart(self) -> None:
        self.axis.halt()
        self.axis.set_position(0)  # the encoder is incremental
        self.actions: dict[int, int] = {}  # the registers from 2000h on
        self.pins: dict[int, int] = {}  # the I/O assignments in force, by parameter address
        self.simulated_inputs = 0
        self.servo = self.homed = self.torque_reached = False
        self.alarm = self.error = 0
        self.phase = "idle"
        self.target: float | None = self.axis.place
        self.deviation = 0  # commanded position less the real one
        self.swing = 0.0  # how far, and which way, the move overshoots
        self.timer = 0.0  # seconds left of a press or a wait
        self.exit_velocity = 0.0  # at the end of a pass
        self.point = 0  # the point that is running, if any
        self.last_point = -1

    @property
    def axis(self) -> Axis:
        return self.axes[0]

    @property
    def busy(self) -> bool:
        return self.phase != "idle"

    @property
    def commanded(self) -> int:
        """An overshoot is the motor's own: the command ends at the target."""
        axis = self.axis
        if (
            self.phase in ("swing", "settle")
            and self.target is not None
            and (axis.place - self.target) * self.swing > 0
        ):
            return round(self.target - axis.origin)
        return axis.position + self.deviation

    @property
    def inputs(self) -> int:
        return self.wired_inputs | self.simulated_inputs

    def input_mask(self, name: str) -> int:
        """The bit of `inputs` that has an assignable function, or 0 if no pin has it."""
        return 1 << self.pins[self.profile[name].address] >> 1

    def value(self, name: str) -> int:
        """The raw value in force of a parameter, a point's field such as p3.speed, or an action register."""
        parameter = self._parameter(name)
        held = self.actions if parameter.kind == "command" else self.ram
        words = [held[parameter.address + n] for n in range(parameter.words)]
        return from_words(words, signed=parameter.signed)

    def preset(self, name: str, raw: int) -> None:
        """Give a parameter or a point's field any raw value, in RAM and in EEPROM."""
        parameter = self._parameter(name)
        for held in (self.ram, self.eeprom):
            held.update(enumerate(to_words(raw, parameter.words), parameter.address))

    def _parameter(self, name: str) -> Parameter:
        return self.profile.find(name) if "." in name else self.profile[name]

    def _field(self, name: str) -> int:
        return self.value(f"p{self.point}.{name}")

    def soft_limits(self) -> tuple[float, float]:
        """As positions."""
        return self.value("minus_soft_limit") or -math.inf, self.value("plus_soft_limit") or math.inf
