"""A Magtronics MTI-STD-02 stepper driver."""

from __future__ import annotations

import math
import re

from motionctl.codecs.magtronics import BROADCAST, COMMANDS
from motionctl.model.line import Line
from motionctl.sim.device import REVERSED_MOTOR, SWAPPED_LIMITS, Reply, SimDevice

_CLOCK = 64000  # pulses/s at a divider of 1
_LONGEST_LINE = 64  # longer than any command, so that a line cut to this length is never valid
_LINE = re.compile(r"([A-Z]{2})((?: -?[0-9]{1,10}){0,3})")
_LONG, _DIVIDER = range(-(2**31), 2**31), range(1, 256)
_ARGUMENTS = {
    "WT": [range(2), range(16), _LONG], "RD": [range(2), range(16)], "RV": [range(6)],
    "ST": [range(BROADCAST + 1)], "EN": [range(2)], "MN": [range(16)], "VA": [_DIVIDER], "AA": [range(8)],
    "MA": [_LONG], "MI": [_LONG], "JC": [_DIVIDER],
}  # fmt: skip
# The manual gives no defaults.
_FACTORY = {
    "speed_divider": 2, "home_speed_divider": 4, "hold_current": 60, "accel_current": 150,
    "run_current": 120, "config": 0, "accel_exponent": 0,
}  # fmt: skip


class _Error(Exception):
    """Answered with ER."""


class MagtronicsSim(SimDevice):
    vendor = "magtronics"
    INPUTS = ("di1", "di2", "di3")
    QUIRKS = {
        **SimDevice.QUIRKS,
        **REVERSED_MOTOR,
        **SWAPPED_LIMITS,
        "version=TEXT": "RV 4 gives this text",
        "lacks-rv=INDEX": "this status value gets ER",
        "unfinished-when-idle": "MF is 0 at power-on and after SP, until a motion ends",
        "stuck-finished=0|1": "MF always reads so",
        "early-switch=PULSES": "after homing, the negative limit trips so much sooner",
    }

    def __init__(self, station: int, line: Line) -> None:
        super().__init__(station, line)
        self.eeprom = {self.profile.point(n)["position"].address: 0 for n in self.profile.point_numbers}
        self.eeprom |= {self.profile[name].address: value for name, value in _FACTORY.items()}
        self.firmware = "2.0"
        self.negative_limit: float | None = -10_000.0  # a switch is active from its place outwards
        self.positive_limit: float | None = 250_000.0
        self._numbers: dict[str, int] = {}  # of the quirks that take one
        self.power_cycle()

    def on_quirk(self, name: str, value: str) -> None:
        super().on_quirk(name, value)
        if name == "version":
            self.firmware = value
        elif name in ("lacks-rv", "stuck-finished", "early-switch"):
            self._numbers[name] = int(value)

    def power_cycle(self) -> None:
        self.ram = dict(self.eeprom)
        self.config = self._setting("config")  # the CFG in force
        self.axes[0].invert(bool(self.profile["config.positive_direction"].extract(self.config)))
        self.divider = self._setting("speed_divider")  # of the latest motion
        self.buffer = ""
        self.selected: int | None = None  # what the last ST named
        self.motion = ""  # move, jog or home
        self.finished = True
        self.idle = True  # no motion has ended since power-on or SP
        self.enabled = bool(self.wired_inputs & 1)
        self.by_input = False  # DI2 or DI3 started the jog
        self.fault = self.homed = self.forward = False
        self.negative_tripped = self.positive_tripped = False
        self.axes[0].halt()
        self.axes[0].set_position(0)

    def raise_alarm(self, code: int) -> None:
        self.fault = True
        self._disable()

    def clear_alarm(self) -> None:
        self.fault = False

    def switch_places(self, axis: int) -> dict[str, float | None]:
        low = self.negative_limit
        if low is not None and self.homed:
            low += self._numbers.get("early-switch", 0)
        return {"negative_limit": low, "positive_limit": self.positive_limit}

    def hold_switch(self, axis: int, name: str, on: bool) -> None:
        before = self._limits_active()
        super().hold_switch(axis, name, on)
        self._latch(*before)

    def lose_steps(self, steps: int) -> None:
        """Leave the carriage so many steps short of where the drive believes that it is."""
        axis = self.axes[0]
        axis.place -= steps
        axis.origin -= steps
        if axis.goal is not None:
            axis.goal -= steps

    def receive(self, data: bytes) -> list[Reply]:
        *lines, rest = (self.buffer + data.decode("latin-1")).split("\r")
        self.buffer = rest[:_LONGEST_LINE]
        return [reply for line in lines if (reply := self._answer(line))]

    def _answer(self, line: str) -> Reply | None:
        value, error, saves = "", "", self.saves
        try:
            value = self._execute(line) if line else ""
        except _Error:
            error = "ER"
        if self.selected != self.station:
            return None
        return Reply(f"{value}\r\n{self.station}>{error}".encode(), delay=self.delay_since(saves))

    def _execute(self, line: str) -> str:
        if self.selected == BROADCAST and re.fullmatch("RN [0-9A-F]{1,32}", line):
            digit = line[3:][self.station : self.station + 1]
            return self._execute(f"MN {int(digit, 16)}") if digit else ""
        name, numbers = _parse(line)
        if name == "ST":
            self.selected = numbers[0]
        elif self.selected == self.station and name == "RD":
            return str(self.ram[self._address(*numbers)])
        elif self.selected == self.station and name == "RV":
            return self._report(numbers[0])
        elif self.selected == self.station or (self.selected == BROADCAST and name not in ("WT", "RD", "RV")):
            self.writes += 1
            self._act(name, numbers)
        return ""

    def _act(self, name: str, numbers: list[int]) -> None:
        axis, value = self.axes[0], numbers[-1] if numbers else 0
        match name:
            case "WT":
                address = self._address(*numbers[:2])
                limits = (p.limits for p in self.profile.parameters if p.address == address)
                if not all(low <= value <= high for low, high in limits):
                    raise _Error
                self.ram[address] = value
            case "VA" | "AA":
                self.ram[self.profile["speed_divider" if name == "VA" else "accel_exponent"].address] = value
            case "SV":
                self.eeprom = dict(self.ram)
                self.saves += 1
            case "EN" if value:
                if self.fault:
                    raise _Error
                self.enabled = True
            case "EN" | "SP":
                self._disable()
                self.idle = True
            case "MA":
                self._move(value)
            case "MI":
                self._move(axis.position + value)
            case "MN":
                self._move(self.ram[self._address(0, value)])
            case "JP" | "JN":
                self._begin("jog", forward=name == "JP")
                self._run(self._setting("home_speed_divider"))
            case "JC" if self.motion == "jog" and axis.wanted:
                self._run(value)
            case "JS" if self.motion == "jog":
                axis.stop()
            case "HM":
                self._home()
            case "ZP":
                if self.motion:
                    raise _Error
                axis.set_position(0)

    def _address(self, group: int, index: int) -> int:
        if 0x100 * group + index not in self.ram:
            raise _Error
        return 0x100 * group + index

    def _setting(self, name: str) -> int:
        return self.ram[self.profile[name].address]

    def _report(self, index: int) -> str:
        if index == self._numbers.get("lacks-rv"):
            raise _Error
        negative, positive = self._limits_active()
        finished = self.finished and not (self.idle and self.has_quirk("unfinished-when-idle"))
        output = {"servo_on": self.enabled, "pick_and_place": negative or (self.forward and positive)}
        status = self._pack(
            "status_bits",
            finished=bool(self._numbers.get("stuck-finished", finished)),
            fault=self.fault,
            enabled=self.enabled,
            direction=self.forward,
            negative_tripped=self.negative_tripped,
            positive_tripped=self.positive_tripped,
            homed=self.homed,
            output=output.get(self._output_mode(), False),
        )
        inputs = self.wired_inputs | self._pack("input_bits", negative_limit=negative, positive_limit=positive)
        position = (self.axes[0].position + 2**31) % 2**32 - 2**31
        values = position, self.divider, f"{status:02X}", f"{self.config:02X}", self.firmware, f"{inputs:02X}"
        return str(values[index])

    def _pack(self, register: str, **flags: bool) -> int:
        return sum(on << self.profile[register].bit(name).shift for name, on in flags.items())

    def _output_mode(self) -> str:
        mode = self.profile["config.output_mode"]
        return mode.choices.get(mode.extract(self.config), "none")

    def _limits_active(self) -> tuple[bool, bool]:
        place = self.axes[0].place
        return self.sensor(0, "negative_limit").active(place), self.sensor(0, "positive_limit").active(place)

    def _latch(self, was_negative: bool, was_positive: bool) -> None:
        negative, positive = self._limits_active()
        self.negative_tripped |= negative and not was_negative
        self.positive_tripped |= positive and not was_positive

    def _begin(self, motion: str, *, forward: bool) -> None:
        if self.motion or not self.enabled:
            raise _Error
        self.motion, self.forward, self.by_input = motion, forward, False
        self.finished = self.negative_tripped = self.positive_tripped = False

    def _ramp(self, speed: float) -> float:
        return speed**2 / (2 * (256 << min(max(self._setting("accel_exponent"), 0), 7)))

    def _move(self, target: int) -> None:
        if target not in _LONG:
            raise _Error
        axis = self.axes[0]
        self._begin("move", forward=self.forward if target == axis.position else target > axis.position)
        self.divider = self._setting("speed_divider")
        speed = _CLOCK / (1.5 if self.divider == 255 else max(self.divider, 1))
        axis.move_to(target, speed, self._ramp(speed), self._ramp(speed))
        self.advance(0)

    def _run(self, divider: int) -> None:
        axis, speed = self.axes[0], _CLOCK / max(divider, 1)
        self.divider = divider
        ramp = self._ramp(max(speed, abs(axis.velocity)))
        axis.run(speed if self.forward else -speed, ramp, ramp)

    def _home(self) -> None:
        self._begin("home", forward=False)
        self.homed = False
        if self._limits_active()[0]:
            self.motion = ""  # and MF_bit stays clear, although nothing moves
        else:
            self._run(self._setting("home_speed_divider"))

    def _disable(self) -> None:
        self.axes[0].release()
        self.enabled = False
        self._finish()

    def _finish(self) -> None:
        axis = self.axes[0]
        if not any(self._limits_active()):
            axis.place = axis.origin + axis.position  # a stepper rests on a whole step
        self.motion, self.finished, self.idle = "", True, False

    def _obey_inputs(self) -> None:
        """The manual does not say whether the inputs act by level or by edge. By level, they start more."""
        field, axis = self.profile["config.input_mode"], self.axes[0]
        mode, selection = field.choices[field.extract(self.config)], self.wired_inputs >> 1 & 3
        if self.by_input and self.motion and not selection:
            axis.stop()
        if self.motion or not self.enabled:
            return
        if mode == "jog" and selection in (1, 2):
            self._act("JP" if selection == 1 else "JN", [])
            self.by_input = True
        elif mode == "indexer" and self.ram[selection] != axis.position:
            self._move(self.ram[selection])

    def advance(self, seconds: float) -> None:
        if seconds:
            self._obey_inputs()
        if not self.motion:
            if self.axes[0].coasting:
                self.axes[0].run_out(seconds)
            return
        axis = self.axes[0]
        low, high = self.limits()
        picking = self._output_mode() == "pick_and_place"
        before = self._limits_active()
        axis.advance(seconds, low, math.inf if picking and self.motion == "move" else high)
        self._latch(*before)
        if axis.moving:
            return
        if self._limits_active()[0] and not self.forward and (picking or self.motion == "home"):
            axis.set_position(0)
            self.homed |= self.motion == "home"
        self._finish()


def _parse(line: str) -> tuple[str, list[int]]:
    """Any command but RN, whose argument is not a number."""
    found = _LINE.fullmatch(line)
    if not found or found[1] not in COMMANDS or found[1] == "RN":
        raise _Error
    numbers, ranges = [int(word) for word in found[2].split()], _ARGUMENTS.get(found[1], [])
    if len(numbers) != len(ranges) or any(n not in allowed for n, allowed in zip(numbers, ranges, strict=True)):
        raise _Error
    return found[1], numbers
