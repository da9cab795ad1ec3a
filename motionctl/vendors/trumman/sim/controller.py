"""A simulated Trumman EV drive: its registers and its ways of refusing."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from motionctl.codecs import modbus, multidrive
from motionctl.model.line import Line
from motionctl.model.parameter import Parameter
from motionctl.model.profile import load
from motionctl.sim.device import Reply
from motionctl.sim.modbus import Refuse

from . import multidrive as trumman_multidrive
from .drive import BAD_FRAME, CANNOT_EXECUTE, OUT_OF_RANGE, UNSUPPORTED, TrummanDrive
from .monitor import status_registers


@cache
def _writable() -> dict[int, Parameter]:
    """By address. Running data is there twice."""
    profile = load("trumman")
    table = {one.address: one for one in [*profile.of_kind("parameter", "command"), profile["net_in"]]}
    return table | {one.ram: one for one in profile.parameters if one.ram is not None}


class TrummanSim(TrummanDrive):
    """`ram` and `eeprom` hold 16-bit words, both by the parameter's EEPROM address."""

    def __init__(self, station: int, line: Line) -> None:
        super().__init__(station, line)
        self.eeprom = {one.address: one.default or 0 for one in self.profile.parameters}
        self.ram = dict(self.eeprom)
        parity = self.profile["rs485_format.parity"].code(line.parity)
        self.preset(rs485_format=parity | (line.stopbits == 2) << 2 | (line.bytesize == 7) << 3)

    def preset(self, **raw_values: int) -> None:
        """Store parameters and put them in force, unchecked and uncounted."""
        for name, raw in raw_values.items():
            parameter = self.profile[name]
            for memory in (self.eeprom, self.ram):
                memory[parameter.address] = parameter.insert(memory[parameter.address], raw) & 0xFFFF
            if parameter.line:
                self._take_up_line()

    def on_quirk(self, name: str, value: str) -> None:
        if name == "ramps-in-ms":
            self.preset(**{f"{ramp}_time_{n}": 1000 for ramp in ("accel", "decel") for n in range(8)})
        super().on_quirk(name, value)

    def power_cycle(self) -> None:
        super().power_cycle()
        self._heard = b""
        self._take_up_line()

    def _take_up_line(self) -> None:
        self.line = self.line._replace(
            parity=self.choice("rs485_format.parity") or "none",
            stopbits=1 + self.setting("rs485_format.stop_bits"),
            bytesize=8 - self.setting("rs485_format.data_size"),
        )

    def receive(self, data: bytes) -> list[Reply]:
        if self._damaged(data):
            self.log_error(BAD_FRAME)
        return super().receive(data)

    def _damaged(self, data: bytes) -> bool:
        """Whether this burst has the shape of one whole request for us, but not its checksum."""
        if self.line.protocol == "ascii":
            ours = data.upper().startswith(b":%02X" % self.station) and data.endswith(b"\r\n")
        else:
            ours = len(data) > 3 and data[0] == self.station and len(data) - 3 in modbus.request_sizes(data[1:])
        return ours and not any(modbus.frames(self.line.protocol, data, modbus.request_sizes))

    def serve(self, station: int, pdu: bytes) -> Reply | None:
        if station not in (0, self.station):
            return None
        self.silence = 0.0
        self.update()  # the wired inputs may have changed
        reply = None
        if station == 0 and pdu[0] in (multidrive.FULL, multidrive.LITE):
            reply = trumman_multidrive.serve(self, pdu)
        elif station or pdu[0] != modbus.READ:
            reply = super().serve(station, pdu)
        self.update()
        return reply

    def takes_broadcast(self) -> bool:
        return True

    def exception(self, function: int, code: int) -> bytes:
        if code not in (modbus.DEVICE_FAILURE, modbus.BUSY):
            self.log_error(UNSUPPORTED)
        wide = self.choice("rs485_format.exception_form") == "wide"
        return bytes([function | 0x80]) + code.to_bytes(2 if wide else 1, "big")

    def _failure(self, error: int) -> Refuse:
        self.log_error(error)
        return Refuse(modbus.DEVICE_FAILURE)

    def read(self, address: int, count: int) -> Sequence[int]:
        if count > self.profile.modbus.read_limit:
            raise Refuse(modbus.ILLEGAL_VALUE)
        parameter = _writable().get(address)
        status = status_registers(self) if parameter is None or parameter.kind == "status" else {}
        return [status[at] if at in status else self._stored(at) for at in range(address, address + count)]

    def _stored(self, address: int) -> int:
        parameter = self._parameter_at(address)
        if parameter.kind == "command":
            return 0
        return (self.ram if address == parameter.ram else self.eeprom)[parameter.address]

    def _parameter_at(self, address: int) -> Parameter:
        if address not in _writable():
            raise Refuse(modbus.ILLEGAL_ADDRESS)
        return _writable()[address]

    def write(self, address: int, words: Sequence[int]) -> None:
        """One bad address or value refuses the whole request."""
        if len(words) > self.profile.modbus.write_limit:
            raise Refuse(modbus.ILLEGAL_VALUE)
        changes = [(at, self._parameter_at(at), word) for at, word in enumerate(words, address)]
        if not all(one.allows(modbus.from_words([word], signed=one.signed)) for _, one, word in changes):
            raise self._failure(OUT_OF_RANGE)
        if address in self.eeprom:
            self.saves += 1
        for at, parameter, word in changes:
            if parameter.name == "net_in":
                self.net_in = word
            elif parameter.kind == "command":
                if word:
                    self._maintain(parameter.name)
            else:
                if at != parameter.ram:
                    self.eeprom[at] = word
                if parameter.effect == "now":
                    self.ram[parameter.address] = word

    def _maintain(self, command: str) -> None:
        if command == "reset_alarm":
            self.reset_alarm()  # acknowledged even if the alarm stays
        elif command == "clear_alarm_history":
            self.alarm_history = []
        elif command == "clear_comm_errors":
            self.comm_errors, self.error_count = [], 0
        elif self.axes[0].moving:
            raise self._failure(CANNOT_EXECUTE)
        else:
            waiting = (one.address for one in self.profile.parameters if one.effect == "configure")
            self.ram.update({address: self.eeprom[address] for address in waiting})
