"""The server side of Modbus, for the three simulators that speak it."""

from __future__ import annotations

import struct
from abc import abstractmethod
from collections.abc import Sequence
from itertools import groupby

from motionctl.codecs import modbus
from motionctl.model.line import Line
from motionctl.model.profile import Profile

from .device import Reply, SimDevice


class Refuse(Exception):
    """Raised inside a simulator to answer with a Modbus exception."""

    def __init__(self, code: int) -> None:
        self.code = code


class Ignore(Exception):
    """Raised inside a simulator to give no answer."""


class ModbusSim(SimDevice):
    QUIRKS = {
        **SimDevice.QUIRKS,
        "absent=ADDRESS[-LAST]": "these registers get exception 02",
        "ignores-absent": "a request gets no reply where it would get exception 02",
        "read-limit=WORDS[:02|silent]": "a longer read gets exception 03, or 02, or no reply",
        "stuck=ADDRESS:WORD": "this register always reads so",
    }

    def __init__(self, station: int, line: Line) -> None:
        super().__init__(station, line)
        self.added_words: dict[int, int] = {}  # what was written to the registers that users' extensions add
        self._added: dict[int, int] = {}  # those registers, as they are at first
        self._heard = b""
        self._absent: set[int] = set()
        self._stuck: dict[int, int] = {}
        self._refusing: int | None = None
        self._longest_read, self._long_read_gets = 125, "03"

    def on_quirk(self, name: str, value: str) -> None:
        if name == "absent":
            first, _, last = value.partition("-")
            self._absent.update(range(int(first, 0), int(last or first, 0) + 1))
        elif name == "read-limit":
            words, _, answer = value.partition(":")
            if answer not in ("", "02", "03", "silent"):
                raise ValueError(value)
            self._longest_read, self._long_read_gets = int(words), answer or "03"
        elif name == "stuck":
            address, _, word = value.partition(":")
            self._stuck[int(address, 0)] = int(word, 0)
        else:
            super().on_quirk(name, value)

    def extend(self, extension: Profile) -> None:
        """It gains the registers that the built-in profile lacks. They keep whatever is written, saved or not."""
        known = {(one.name, one.address) for one in self.profile.of_kind("parameter", "status")}
        low_first = extension.modbus.word_order == "low_first"
        for one in extension.of_kind("parameter", "status"):
            if (one.name, one.address) not in known:
                words = modbus.to_words(one.default or 0, one.words, low_first=low_first)
                for axis in range(extension.axes):
                    self._added.update(enumerate(words, one.address + axis * one.stride))

    def _read_extended(self, address: int, count: int) -> Sequence[int]:
        if not self._added:
            return self.read(address, count)
        words: list[int] = []
        for is_added, group in groupby(range(address, address + count), self._added.__contains__):
            run = list(group)
            if is_added:
                words += [self.added_words.get(at, self._added[at]) for at in run]
            else:
                words += self.read(run[0], len(run))
        return words

    def _write_extended(self, address: int, words: Sequence[int]) -> None:
        if all(address + n in self._added for n in range(len(words))):
            self.added_words.update(enumerate(words, address))
        else:
            self.write(address, words)

    def refuse_with(self, code: int | None) -> None:
        """Answer every request with this exception, and act on none unless it is 05. None ends that."""
        self._refusing = code

    def receive(self, data: bytes) -> list[Reply]:
        heard = (self._heard + data)[-2 * modbus.LONGEST_FRAME :]
        found = list(modbus.frames(self.line.protocol, heard, modbus.request_sizes))
        if not found and self.line.protocol == "rtu" and data[:1] == bytes([self.station]):
            # A function that we do not know has no length of its own: it is the whole burst.
            whole = modbus.frames("rtu", data, lambda head: (len(data) - 3,))
            found = [frame._replace(end=len(heard)) for frame in whole]
        self._heard = heard[found[-1].end :] if found else heard[-modbus.LONGEST_FRAME :]
        replies = (self.serve(frame.station, frame.pdu) for frame in found)
        return [
            reply._replace(data=modbus.wrap(self.line.protocol, self.station, reply.data)) for reply in replies if reply
        ]

    def serve(self, station: int, pdu: bytes) -> Reply | None:
        """Act on one request. The reply's data is a bare PDU."""
        if station != self.station and not (station == 0 and self.takes_broadcast()):
            return None
        saves = self.saves
        try:
            if self._refusing == modbus.ACKNOWLEDGE:
                self.execute(pdu)
            if self._refusing:
                raise Refuse(self._refusing)
            answer = self.execute(pdu)
        except Ignore:
            return None
        except Refuse as refusal:
            if refusal.code == modbus.ILLEGAL_ADDRESS and self.has_quirk("ignores-absent"):
                return None
            answer = self.exception(pdu[0], refusal.code)
        return Reply(answer, delay=self.delay_since(saves)) if station else None

    def execute(self, pdu: bytes) -> bytes:
        function = pdu[0]
        if function not in (modbus.READ, modbus.WRITE_ONE, modbus.WRITE_MANY):
            raise Refuse(modbus.ILLEGAL_FUNCTION)
        if len(pdu) not in modbus.request_sizes(pdu):
            raise Refuse(modbus.ILLEGAL_VALUE)
        address, count = struct.unpack_from(">HH", pdu, 1)
        if not self._absent.isdisjoint(range(address, address + (1 if function == modbus.WRITE_ONE else count))):
            raise Refuse(modbus.ILLEGAL_ADDRESS)
        if function == modbus.READ:
            if not 1 <= count <= 125:
                raise Refuse(modbus.ILLEGAL_VALUE)
            if count > self._longest_read:
                self.refuse_long_read()
            held = self._read_extended(address, count)
            words = [self._stuck.get(at, word) & 0xFFFF for at, word in enumerate(held, address)]
            return struct.pack(f">BB{count}H", function, 2 * count, *words)
        self.writes += 1
        if function == modbus.WRITE_ONE:
            self._write_extended(address, [count])
        elif count and pdu[5] == 2 * count:
            self._write_extended(address, struct.unpack_from(f">{count}H", pdu, 6))
        else:
            raise Refuse(modbus.ILLEGAL_VALUE)
        return pdu[:5]

    def refuse_long_read(self) -> None:
        raise Ignore if self._long_read_gets == "silent" else Refuse(int(self._long_read_gets))

    def takes_broadcast(self) -> bool:
        return False

    def exception(self, function: int, code: int) -> bytes:
        return bytes([function | 0x80, code])

    @abstractmethod
    def read(self, address: int, count: int) -> Sequence[int]: ...

    @abstractmethod
    def write(self, address: int, words: Sequence[int]) -> None: ...
