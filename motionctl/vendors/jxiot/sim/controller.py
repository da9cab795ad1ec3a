"""A simulated JXIOT MD series multi-axis pulse controller: its registers."""

from __future__ import annotations

from collections.abc import Sequence

from motionctl.codecs import modbus
from motionctl.codecs.modbus import DEVICE_FAILURE, ILLEGAL_ADDRESS, ILLEGAL_VALUE
from motionctl.sim.modbus import Ignore, Refuse

from . import firmware
from .device import JxiotDevice
from .motion import Motor, interpolate
from .registers import Cell, cells, long_form, tables

_INPUT_COILS, _BUSY_COILS = 32, 128
_LINE_WORDS, _NO_CHANNEL = 20, 255
_ENCODERS = ("encoder", "encoder_position")


class JxiotSim(JxiotDevice):
    def execute(self, pdu: bytes) -> bytes:
        try:
            return self._read_coils(pdu) if pdu[0] == modbus.READ_COILS else super().execute(pdu)
        except Refuse as refusal:
            if refusal.code == ILLEGAL_ADDRESS and self._unused == "silent":
                raise Ignore from None
            raise

    def _read_coils(self, pdu: bytes) -> bytes:
        address, count = int.from_bytes(pdu[1:3], "big"), int.from_bytes(pdu[3:], "big")
        if len(pdu) != 5 or not 1 <= count <= 2000:
            raise Refuse(ILLEGAL_VALUE)
        if address + count <= _INPUT_COILS:
            bits = self._inputs()
        elif _BUSY_COILS <= address <= _BUSY_COILS + len(self.axes) - count:
            bits = sum(bool(motor.channel.mode) << motor.number for motor in self._motors()) << _BUSY_COILS
        else:
            raise Refuse(ILLEGAL_ADDRESS)
        size = (count + 7) // 8
        return bytes([pdu[0], size]) + (bits >> address & (1 << count) - 1).to_bytes(size, "little")

    def _cell(self, address: int) -> Cell:
        cell = cells().get(address)
        if cell is None or (cell.parameter.stride and cell.number >= len(self.axes)):
            raise Refuse(ILLEGAL_ADDRESS)
        if cell.name in _ENCODERS and not self.has_encoders:
            raise Refuse(ILLEGAL_ADDRESS)
        return cell

    def _join(self, words: Sequence[int], *, signed: bool) -> int:
        return modbus.from_words(words, signed=signed, low_first=self.low_word_first)

    def read(self, address: int, count: int) -> Sequence[int]:
        start = long_form(address)
        return [self._word_or_zero(at) for at in range(start, start + count)]

    def _word_or_zero(self, address: int) -> int:
        try:
            return self._word(address)
        except Refuse:
            if self._unused != "zeros":
                raise
            return 0

    def _require_firmware(self, address: int) -> None:
        if firmware.lacks(self._minor, address):
            raise Refuse(ILLEGAL_ADDRESS)

    def _word(self, address: int) -> int:
        self._require_firmware(address)
        segments, lines = tables()
        if address in lines and (address - lines.start) % _LINE_WORDS == _LINE_WORDS - 1:
            return int(bool(self._in_line((address - lines.start) // _LINE_WORDS)))
        if address in segments or address in lines:
            return self.words.get(address, 0)
        cell = self._cell(address)
        value = self._axis_value(cell) if cell.parameter.stride else self._io_value(cell)
        return modbus.to_words(value, cell.parameter.words, low_first=self.low_word_first)[address - cell.start]

    def _axis_value(self, cell: Cell) -> int:
        motor = self._motor(cell.number)
        match cell.name:
            case "status_bits":
                return motor.status()
            case "position" | "move_to":
                return motor.position
            case "speed":
                return round(abs(motor.axis.velocity))
            case "generator_frequency":
                return round(motor.axis.wanted) if motor.channel.mode == "generator" else 0
            case name if name in _ENCODERS:
                return round(motor.axis.place - motor.channel.encoder_origin)
        return motor[cell.name] if cell.parameter.kind == "parameter" else 0

    def _io_value(self, cell: Cell) -> int:
        output = self.outputs[cell.number]
        match cell.name:
            case "inputs":
                return self._inputs() >> 16 * cell.number
            case "outputs":
                return sum(one.on << n for n, one in enumerate(self.outputs)) >> 16 * cell.number
            case "debounce":
                return self.ram[cell.start]
        values = {
            "do": output.on,
            "pwm_period": output.period,
            "pwm_duty": output.duty,
            "pulse_time": output.pulse,
        }
        return values.get(cell.name, 0)

    def write(self, address: int, words: Sequence[int]) -> None:
        """Addresses and ranges are checked first. An axis that refuses leaves those before it started."""
        address = long_form(address)
        span = range(address, address + len(words))
        for at in span:
            self._require_firmware(at)
        if any(span[0] in table and span[-1] in table for table in tables()):
            self._write_table(dict(zip(span, words, strict=True)))
            return
        values = {}
        for cell in dict.fromkeys(map(self._cell, span)):
            first, last = cell.start - address, cell.start - address + cell.parameter.words
            if not cell.writable or first < 0 or last > len(words):
                raise Refuse(ILLEGAL_ADDRESS)
            values[cell] = self._join(words[first:last], signed=cell.parameter.signed)
        if not all(cell.parameter.allows(value) for cell, value in values.items()):
            raise Refuse(ILLEGAL_VALUE)
        for cell, value in values.items():
            if cell.parameter.stride:
                self._write_axis(cell, value)
            elif cell.name != "pwm_period":
                self._write_shared(cell, value)
            elif cell.start + 1 in span:  # without its duty it does nothing
                duty = words[cell.start + 1 - address]
                self.outputs[cell.number].set(bool(value and duty), period=value, duty=duty)

    def _write_axis(self, cell: Cell, value: int) -> None:
        motor, parameter = self._motor(cell.number), cell.parameter
        choice = parameter.choices.get(value)
        match cell.name:
            case _ if parameter.kind == "parameter":
                self.ram[parameter.address + cell.number * parameter.stride] = value
                motor.axis.invert(motor.switch("reverse"))
                if not motor.switch("enable"):
                    motor.halt()
            case "position":
                if motor.channel.mode:
                    raise Refuse(DEVICE_FAILURE)
                motor.axis.set_position(motor.pulses(value))
            case name if name in _ENCODERS:
                motor.channel.encoder_origin = motor.axis.place - value
            case "home" if choice != "leave_alone":
                motor.home(value)
            case "stop" if choice == "decelerate" and self._minor >= firmware.GENTLE_STOP:
                motor.stop(None)
            case "stop" if choice != "leave_alone":
                motor.stop(value)
            case "move_by" | "move_to":
                motor.move(value, absolute=cell.name == "move_to")
            case "generator_frequency":
                motor.generate(self._frequency(value))
            case "run_at":
                motor.run_at(self._frequency(value))
            case "save":
                addresses = (p.address + cell.number * p.stride for p in self.profile.parameters)
                self.eeprom |= {address: self.ram[address] for address in addresses}
                self.saves += 1

    def _frequency(self, value: int) -> int:
        return value if self._minor >= firmware.REVERSE_FREQUENCY else abs(value)

    def _write_shared(self, cell: Cell, value: int) -> None:
        match cell.name:
            case "debounce":
                self.ram[cell.start] = value
            case "heartbeat" if self.heartbeat_enabled:
                self.heartbeat = value / 1000
            case "do":
                self.outputs[cell.number].set(bool(value))
            case "pulse_time":
                self.outputs[cell.number].set(bool(value), pulse=value)
            case "outputs" | "outputs_on" | "outputs_off":
                for n, output in enumerate(self.outputs[16 * cell.number : 16 * cell.number + 16]):
                    named = bool(value >> n & 1)
                    if named or cell.name == "outputs":
                        output.set(named and cell.name != "outputs_off")
            case "clear_encoders":
                for motor in self._motors(value):
                    motor.channel.encoder_origin = motor.axis.place
            case "home_axes":
                for motor in self._motors(value):
                    motor.home(0)
            case "stop_axes":
                for motor in self._motors(value):
                    motor.stop(0)

    def _write_table(self, words: dict[int, int]) -> None:
        segments, lines = tables()
        self.words |= words
        for address, word in words.items():
            axis, offset = divmod(address - segments.start, self.profile["segments_start"].stride)
            group, place = divmod(address - lines.start, _LINE_WORDS)
            if address in segments and offset == 0 and axis < len(self.axes):
                self._start_segments(axis)
            elif address in lines and place == _LINE_WORDS - 1:
                self._control_line(group, word)

    def _stored(self, address: int, size: int, *, signed: bool = False) -> int:
        return self._join([self.words.get(address + n, 0) for n in range(size)], signed=signed)

    def _start_segments(self, axis: int) -> None:
        def checked(name: str) -> int:
            parameter = self.profile[name]
            value = self._stored(parameter.address + axis * parameter.stride, parameter.words)
            if not parameter.allows(value):
                raise Refuse(ILLEGAL_VALUE)
            return value

        names = ("start", "count", "start_speed", "stop_speed", "stop_time")
        reverse, count, first, last, stop_time = (checked(f"segments_{name}") for name in names)
        segments = [
            [checked(f"segment_{n}_{part}") for part in ("speed", "pulses", "ramp")] for n in range(1, count + 1)
        ]
        self._motor(axis).run_segments(-1 if reverse else 1, first, last, stop_time, segments)

    def _in_line(self, group: int) -> list[Motor]:
        return [motor for motor in self._motors() if (motor.channel.mode, motor.channel.group) == ("line", group)]

    def _control_line(self, group: int, word: int) -> None:
        order = self.profile[f"line_{group}_control"].choices.get(word)
        if order == "stop":
            for motor in self._in_line(group):
                motor.halt()
            return
        start = self.profile[f"line_{group}"].address
        slots = [(self._stored(at, 1), self._stored(at + 1, 2, signed=True)) for at in range(start, start + 18, 3)]
        used = [(channel, value) for channel, value in slots if channel != _NO_CHANNEL]
        valid = {channel for channel, _ in used if channel < len(self.axes)}
        if order not in ("relative", "absolute") or not 2 <= len(valid) == len(used):
            raise Refuse(ILLEGAL_VALUE)
        if self._in_line(group):
            raise Refuse(DEVICE_FAILURE)
        interpolate(group, [(self._motor(n), value) for n, value in used], absolute=order == "absolute")
