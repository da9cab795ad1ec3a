"""A device that is nothing but a user's profile: it has the listed registers, and refuses the rest."""

from __future__ import annotations

import struct
from collections.abc import Sequence

from motionctl.codecs import modbus
from motionctl.model.line import Line
from motionctl.model.parameter import Parameter
from motionctl.model.user_profile import UserFacts

from .modbus import ModbusSim, Refuse


class Generic(ModbusSim):
    def __init__(self, station: int, line: Line) -> None:
        super().__init__(station, line)
        self.kind = self.vendor  # for the saved state, since all profiles share this class
        self.held: dict[str, int] = {}  # by name: the values that differ from the first
        self.stored: dict[str, int] = {}
        self._facts = self.profile.own(UserFacts)
        self._low_first = self.profile.modbus.word_order == "low_first"
        self._listed = self.profile.of_kind("status", "live", "parameter")

    def _value(self, parameter: Parameter) -> int:
        usual = next(
            (raw for raw in (parameter.default, 0, *parameter.choices) if raw is not None and parameter.allows(raw)),
            parameter.limits[0],
        )
        return self.held.get(parameter.name, usual)

    def _read(self, area: str, address: int, count: int) -> list[int]:
        words: dict[int, int] = {}
        for one in self._listed:
            if one.area == area and address - one.words < one.address < address + count:
                words.update(
                    enumerate(modbus.to_words(self._value(one), one.words, low_first=self._low_first), one.address)
                )
        if (identify := self._facts.identify) and identify.area == area:
            words.update(enumerate(identify.words, identify.address))
        if not words.keys() >= set(range(address, address + count)) or count > self.profile.modbus.read_limit:
            raise Refuse(modbus.ILLEGAL_ADDRESS)
        return [words[address + n] for n in range(count)]

    def _write(self, area: str, address: int, words: Sequence[int]) -> None:
        """Whole values only, and all of them or none."""
        writable = {one.address: one for one in self._listed if one.writable and one.area == area}
        new = {}
        while words:
            if (one := writable.get(address)) is None or one.words > len(words):
                raise Refuse(modbus.ILLEGAL_ADDRESS)
            new[one] = modbus.from_words(words[: one.words], signed=one.signed, low_first=self._low_first)
            if one.range and not (one.float or one.allows(new[one])):
                raise Refuse(modbus.ILLEGAL_VALUE)
            address, words = address + one.words, words[one.words :]
        self.held |= {one.name: raw for one, raw in new.items()}
        if self._facts.save is None and any(one.kind == "parameter" for one in new):
            self._save()

    def _save(self) -> None:
        self.stored = {one.name: self._value(one) for one in self.profile.parameters}
        self.saves += 1

    def read(self, address: int, count: int) -> Sequence[int]:
        return self._read("holding", address, count)

    def write(self, address: int, words: Sequence[int]) -> None:
        save = self._facts.save
        if save and (address, list(words)) == (save.address, [save.value]):
            self._save()
        else:
            self._write("holding", address, words)

    def execute(self, pdu: bytes) -> bytes:
        function = pdu[0]
        if function not in (*modbus.AREAS, modbus.WRITE_COIL, modbus.WRITE_COILS) or function == modbus.READ:
            return super().execute(pdu)
        if len(pdu) not in modbus.request_sizes(pdu):
            raise Refuse(modbus.ILLEGAL_VALUE)
        address, count = struct.unpack_from(">HH", pdu, 1)
        if function not in modbus.AREAS:
            self.writes += 1
            bits = int.from_bytes(pdu[6:], "little")
            single = function == modbus.WRITE_COIL
            self._write("coil", address, [int(count != 0)] if single else [bits >> n & 1 for n in range(count)])
            return pdu[:5]
        values = self._read(modbus.AREAS[function], address, count)
        if function > modbus.READ:
            data = struct.pack(f">{count}H", *values)
        else:
            data = sum(on << n for n, on in enumerate(values)).to_bytes((count + 7) // 8, "little")
        return bytes([function, len(data)]) + data

    def set_alarm(self, axis: int, code: int) -> None:
        self.held[self._facts.alarm] = code

    def advance(self, seconds: float) -> None:
        """Nothing in it moves."""

    def power_cycle(self) -> None:
        self.held = dict(self.stored)
