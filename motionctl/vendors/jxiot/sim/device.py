"""A simulated JXIOT MD behind its registers: its channels, sensors and outputs, and the passing of time."""

from __future__ import annotations

from motionctl.model.line import Line
from motionctl.sim.axis import Axis
from motionctl.sim.device import REVERSED_MOTOR, SWAPPED_LIMITS
from motionctl.sim.modbus import ModbusSim

from . import firmware
from .motion import Channel, Motor
from .outputs import Output
from .registers import PORTS

_HOME_INPUTS = 8  # the home sensor of channel N is also input N


class JxiotDevice(ModbusSim):
    """`ram` holds whole values, 32-bit ones under their first address, for 16 channels however many exist."""

    vendor = "jxiot"
    INPUTS = tuple(f"di{n}" for n in range(PORTS))
    QUIRKS = {
        **ModbusSim.QUIRKS,
        **REVERSED_MOTOR,
        **SWAPPED_LIMITS,
        "firmware=VERSION": "it lacks what the manual added after this version, such as 1.2",
        "heartbeat": "the heartbeat is enabled",
        "axes=COUNT": "the model has so many axes",
        "low-word-first": "32-bit values are in the order 3412",
        "unused=zeros|silent": "addresses that it lacks read as 0, or get no reply",
    }

    def __init__(self, station: int, line: Line) -> None:
        super().__init__(station, line)
        self.axes = [Axis() for _ in range(6)]
        self.channels = [Channel() for _ in range(self.profile.axes)]
        for axis in range(self.profile.axes):
            self.eeprom |= {p.address + axis * p.stride: p.default or 0 for p in self.profile.parameters}
        self.low_word_first = False
        self.has_encoders = True
        self.heartbeat_enabled = False
        self._minor = len(firmware.VERSIONS) - 1
        self._unused = "refused"
        self.power_cycle()

    def on_quirk(self, name: str, value: str) -> None:
        match name:
            case "firmware":
                self._minor = firmware.VERSIONS.index(value.lower().removeprefix("v"))
            case "heartbeat":
                self.heartbeat_enabled = True
            case "axes" if 1 <= int(value) <= self.profile.axes:
                self.axes = [*self.axes, *(Axis() for _ in range(int(value)))][: int(value)]
            case "low-word-first":
                self.low_word_first = True
            case "unused" if value in ("zeros", "silent"):
                self._unused = value
            case "axes" | "unused":
                raise ValueError(value)
            case _:
                super().on_quirk(name, value)

    def power_cycle(self) -> None:
        debounces = (self.profile[f"debounce_{n}"] for n in range(PORTS))
        self.ram = self.eeprom | {p.address: p.default or 0 for p in debounces}
        self.words: dict[int, int] = {}  # of the multi-segment and interpolation blocks
        self.outputs = [Output() for _ in range(PORTS)]
        self.heartbeat: float | None = None  # seconds until everything stops
        self.channels = [Channel(old.home_sensor, old.end_sensor) for old in self.channels]
        for axis, channel in zip(self.axes, self.channels, strict=False):
            axis.halt()
            axis.set_position(0)
            channel.encoder_origin = axis.place
        for motor in self._motors():
            motor.axis.invert(motor.switch("reverse"))

    def raise_alarm(self, code: int) -> None:
        self.set_alarm(0, code)

    def set_alarm(self, axis: int, code: int) -> None:
        motor = self._motor(axis)
        if not code:
            motor.channel.timed_out, motor.channel.faults = False, 0
            return
        motor.halt()
        if code == self.profile["status_bits.home_timed_out"].shift:
            motor.channel.timed_out = True
        else:
            motor.channel.faults |= 1 << code

    def set_input(self, bit: int, on: bool) -> None:
        if bit < min(len(self.axes), _HOME_INPUTS):
            self.hold_switch(bit, self.wired_to(bit, "home_sensor"), on)
        else:
            super().set_input(bit, on)

    def switch_places(self, axis: int) -> dict[str, float | None]:
        return {"home_sensor": self.channels[axis].home_sensor, "positive_limit": self.channels[axis].end_sensor}

    def advance(self, seconds: float) -> None:
        for output in self.outputs:
            if output.period or (output.pulse and output.on):
                output.advance(seconds)
        for number in range(len(self.axes)):
            if self.channels[number].mode:
                self._motor(number).advance(seconds if self.heartbeat is None else min(seconds, self.heartbeat))
        if self.heartbeat is not None:
            self.heartbeat -= seconds
            if self.heartbeat <= 0:
                self.heartbeat = None
                for motor in self._motors():
                    motor.halt()

    def _motor(self, number: int) -> Motor:
        return Motor(number, self.channels[number], self)

    def _motors(self, mask: int = 0xFFFF) -> list[Motor]:
        return [self._motor(n) for n in range(len(self.axes)) if mask >> n & 1]

    def _inputs(self) -> int:
        sensors = sum(motor.on_home_sensor << motor.number for motor in self._motors()[:_HOME_INPUTS])
        return (self.wired_inputs | sensors) & (1 << PORTS) - 1
