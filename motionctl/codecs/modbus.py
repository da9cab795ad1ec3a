"""Modbus RTU, ASCII and TCP. This is the only module that imports pymodbus.

pymodbus builds the PDUs and frames and computes the checksums. Finding a frame is done here, because its
framers drop the whole buffer at a bad checksum and do not know Trumman's exceptions or function codes.
"""

from __future__ import annotations

import itertools
import os
import re
import struct
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

from .deferring import deferred
from .request import Effect, Match, Refusal, Request

# These take over half of pymodbus's time to load, and its framers use none of them.
with deferred("asyncio"), deferred("traceback"), deferred("random"):
    from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket
    from pymodbus.pdu import DecodePDU, ModbusPDU
    from pymodbus.pdu import bit_message as bit_pdus
    from pymodbus.pdu import register_message as register_pdus

READ_COILS, READ, WRITE_ONE, WRITE_MANY = 0x01, 0x03, 0x06, 0x10
WRITE_COIL, WRITE_COILS = 0x05, 0x0F
AREAS = {READ_COILS: "coil", 0x02: "discrete", READ: "holding", 0x04: "input"}  # by the function that reads each
ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, DEVICE_FAILURE = 1, 2, 3, 4
ACKNOWLEDGE, BUSY = 5, 6
LONGEST_FRAME = 520  # bytes, in any framing
GATEWAY_ABSENT = (0x0A, 0x0B)
EXCEPTIONS = {
    ILLEGAL_FUNCTION: "unsupported function",
    ILLEGAL_ADDRESS: "no such address",
    ILLEGAL_VALUE: "bad value or length",
    DEVICE_FAILURE: "cannot do that now",
    ACKNOWLEDGE: "accepted, but not finished",
    BUSY: "busy",
    0x07: "cannot carry that out",
    0x08: "parity error in its memory",
    0x09: "badly formed message",  # not in the standard, but in a vendor's own library
    0x0A: "the gateway has no path to that station",
    0x0B: "the gateway got no reply from that station",
}

_FRAMERS = {"rtu": FramerRTU, "ascii": FramerAscii, "tcp": FramerSocket}
_READ_REQUESTS: dict[str, Any] = {
    "coil": bit_pdus.ReadCoilsRequest,
    "discrete": bit_pdus.ReadDiscreteInputsRequest,
    "holding": register_pdus.ReadHoldingRegistersRequest,
    "input": register_pdus.ReadInputRegistersRequest,
}
_MBAP_FIELDS = ("transaction id", "protocol id", "length", "unit id")
_DECODER = DecodePDU(False)
ASCII_FRAME = re.compile(rb":((?:[0-9A-Fa-f]{2}){3,255})\r\n")
_transactions = itertools.count(int.from_bytes(os.urandom(2), "big"))

Sizes = Callable[[bytes], Sequence[int]]


class Frame(NamedTuple):
    start: int
    end: int
    station: int
    pdu: bytes
    transaction: int = 0


class _Shape(NamedTuple):
    head: bytes
    transaction: int


def wrap(protocol: str, station: int, pdu: bytes, transaction: int = 0) -> bytes:
    return _FRAMERS[protocol](_DECODER).encode(pdu, station, transaction)


def request_sizes(head: bytes) -> Sequence[int]:
    """The lengths that a request PDU beginning with `head` can have."""
    function = head[0]
    if 0x01 <= function <= 0x06:
        return (5,)
    if function in (0x0F, WRITE_MANY) and len(head) > 5:
        return (6 + head[5],)
    if function in (0x41, 0x65) and len(head) > 1:  # Trumman's multi-drive requests
        return (2 + 6 * head[1],)
    return ()


def reply_sizes(head: bytes) -> Sequence[int]:
    """The lengths that a reply PDU beginning with `head` can have."""
    function = head[0]
    if len(head) < 2:
        return ()
    if function & 0x80:  # Trumman's exception code has 16 bits; no 8-bit code is zero
        return (2, 3) if head[1] else (3,)
    if 0x01 <= function <= 0x04:
        return (2 + head[1],)
    if function in (0x05, WRITE_ONE, 0x0F, WRITE_MANY, 0x66, 0x67):
        return (5,)
    if function in (0x42, 0x43) and len(head) > 2:
        return (3 + 2 * (head[1] << 8 | head[2]).bit_count(),)
    return ()


def frames(protocol: str, data: bytes, sizes: Sizes) -> Iterator[Frame]:
    """Every whole frame in `data` with a good checksum, whatever lies between them."""
    if protocol == "ascii":
        for found in ASCII_FRAME.finditer(data):
            body = bytes.fromhex(found[1].decode())
            if FramerAscii.check_LRC(body[:-1], body[-1]):
                yield Frame(found.start(), found.end(), body[0], body[1:-1])
        return
    frame_at = _tcp_frame_at if protocol == "tcp" else _rtu_frame_at
    start = 0
    while start < len(data) - 3:
        frame = frame_at(data, start, sizes)
        if frame:
            yield frame
        start = frame.end if frame else start + 1


def _rtu_frame_at(data: bytes, start: int, sizes: Sizes) -> Frame | None:
    for size in sizes(data[start + 1 : start + 7]):
        end = start + size + 3
        crc = int.from_bytes(data[end - 2 : end], "big")
        if end <= len(data) and FramerRTU.check_CRC(data[start : end - 2], crc):
            return Frame(start, end, data[start], data[start + 1 : end - 2])
    return None


def _tcp_frame_at(data: bytes, start: int, sizes: Sizes) -> Frame | None:
    if len(data) < start + 8:
        return None
    transaction, zero, length, station = struct.unpack_from(">HHHB", data, start)
    end = start + 6 + length
    # With no checksum, a length field is believed only if the PDU itself implies the same length.
    if zero or end > len(data) or length - 1 not in sizes(data[start + 7 : start + 13]):
        return None
    return Frame(start, end, station, data[start + 7 : end], transaction)


def refusal_in(pdu: bytes) -> Refusal:
    """The code of an exception reply: 8 bits, or Trumman's 16 bits in either byte order."""
    code = max(pdu[1:], default=0)
    meaning = EXCEPTIONS.get(code, "which Modbus does not define")
    return Refusal(code, f"exception {code:02X}h, {meaning}", code in GATEWAY_ABSENT, code == BUSY, code == ACKNOWLEDGE)


def exceptions_to(function: int) -> set[int]:
    """The function codes of its refusals. One manual has 86h for both kinds of write."""
    return {function | 0x80, WRITE_ONE | 0x80} if function == WRITE_MANY else {function | 0x80}


class ModbusRequest(Request):
    """A request whose good reply is `size` bytes of PDU that begin with `head`. Station 0 gets none."""

    def __init__(
        self,
        protocol: str,
        station: int,
        pdu: bytes,
        effect: Effect,
        head: bytes = b"",
        size: int = 0,
        decode: Callable[[bytes], Any] = bytes,
    ) -> None:
        self.protocol, self.station, self.pdu, self.effect = protocol, station, pdu, effect
        self._head, self._size, self._decode = head, size, decode
        self._transaction = next(_transactions) % 0xFFFF + 1 if protocol == "tcp" else 0
        self.frame = wrap(protocol, station, pdu, self._transaction)
        self.reply_size = self.framed_size(size) if station else 0
        self.shape = _Shape(head or pdu[:1], self._transaction)
        self.mirrored = head == pdu

    def framed_size(self, pdu_size: int) -> int:
        return {"rtu": pdu_size + 3, "ascii": 2 * pdu_size + 7, "tcp": pdu_size + 7}[self.protocol]

    def match(self, data: bytes) -> Match | None:
        exceptions = exceptions_to(self.pdu[0])

        def sizes(head: bytes) -> Sequence[int]:
            return reply_sizes(head) if head[0] in exceptions or head.startswith(self._head) else ()

        for frame in frames(self.protocol, data, sizes):
            if (frame.station, frame.transaction) != (self.station, self._transaction):
                continue
            if frame.pdu.startswith(self._head) and len(frame.pdu) == self._size:
                return Match(frame.start, frame.end, self._decode(frame.pdu))
            if frame.pdu[0] in exceptions and len(frame.pdu) in (2, 3) and not self._inside_reply(data, frame):
                return Match(frame.start, frame.end, refusal=refusal_in(frame.pdu))
        return None

    def is_refused_like(self, shape: Hashable) -> bool:
        if not isinstance(shape, _Shape):
            return True
        alike = exceptions_to(shape.head[0]) & exceptions_to(self.pdu[0])
        return bool(alike) and shape.transaction == self._transaction

    def read_back(self) -> tuple[Request, Any] | None:
        if self.pdu[0] not in (WRITE_ONE, WRITE_MANY):
            return None
        data = self.pdu[3:] if self.pdu[0] == WRITE_ONE else self.pdu[6:]
        words = list(struct.unpack(f">{len(data) // 2}H", data))
        return read(self.protocol, self.station, int.from_bytes(self.pdu[1:3], "big"), len(words)), words

    def competes_with(self, frame: bytes) -> bool:
        return any(other.station == self.station for other in frames(self.protocol, frame, request_sizes))

    def flaws_in(self, data: bytes) -> list[str]:
        if self.protocol != "tcp":
            return []
        candidates = []
        for start in range(len(data) - 8):
            pdu = data[start + 7 :]
            is_refusal = pdu[0] in exceptions_to(self.pdu[0])
            if not (is_refusal or pdu.startswith(self._head)):
                continue
            due = (self._transaction, 0, 1 + (2 if is_refusal else self._size), self.station)
            fields = zip(_MBAP_FIELDS, struct.unpack_from(">HHHB", data, start), due, strict=True)
            wrong = [f"{name} {found} instead of {right}" for name, found, right in fields if found != right]
            if 1 <= len(wrong) <= 2:
                candidates.append(wrong)
        return min(candidates, key=len, default=[])

    def _inside_reply(self, data: bytes, frame: Frame) -> bool:
        """Register values can spell an exception frame while the reply that holds them is still arriving."""
        start = data.rfind(bytes([self.station]) + self._head, 0, frame.start)
        return self.protocol == "rtu" and start >= 0 and frame.end <= start + self.reply_size

    def requests_in(self, data: bytes) -> list[bytes]:
        if self.protocol == "tcp":
            return []
        found = (frame for name in ("rtu", "ascii") for frame in frames(name, data, request_sizes))
        replies = {frame.start for frame in frames("rtu", data, reply_sizes) if frame.pdu[0] != WRITE_ONE}
        return [
            data[frame.start : frame.end]
            for frame in found
            if len(frame.pdu) in request_sizes(frame.pdu) and frame.start not in replies
        ]


def _encode(message: ModbusPDU) -> bytes:
    """By way of a TCP frame, because the PDU's own method changes its name between releases."""
    return FramerSocket(_DECODER).buildFrame(message)[7:]


def _registers(pdu: bytes) -> list[int]:
    reply = _DECODER.decode(pdu)
    assert reply is not None  # its length and byte count have been checked
    return list(reply.registers)


def read(protocol: str, station: int, address: int, count: int, area: str = "holding") -> ModbusRequest:
    def bits(pdu: bytes) -> list[int]:
        return [int.from_bytes(pdu[2:], "little") >> n & 1 for n in range(count)]

    pdu = _encode(_READ_REQUESTS[area](address=address, count=count))
    size, decode = ((count + 7) // 8, bits) if pdu[0] < READ else (2 * count, _registers)
    return ModbusRequest(protocol, station, pdu, Effect.READ, bytes([pdu[0], size]), 2 + size, decode)


def read_coils(protocol: str, station: int, address: int, count: int) -> ModbusRequest:
    return read(protocol, station, address, count, "coil")


def write_coils(protocol: str, station: int, address: int, levels: Sequence[int], effect: Effect) -> ModbusRequest:
    """Function 05h for one coil, 0Fh for more."""
    kind = bit_pdus.WriteSingleCoilRequest if len(levels) == 1 else bit_pdus.WriteMultipleCoilsRequest
    pdu = _encode(kind(address=address, bits=[bool(level) for level in levels]))
    return ModbusRequest(protocol, station, pdu, effect, pdu[:5], 5)


def write(
    protocol: str,
    station: int,
    address: int,
    words: Sequence[int],
    effect: Effect = Effect.WRITE,
    *,
    many: bool = False,
) -> ModbusRequest:
    """Function 06h for one register; 10h for more, or with `many`."""
    single = len(words) == 1 and not many
    kind = register_pdus.WriteSingleRegisterRequest if single else register_pdus.WriteMultipleRegistersRequest
    pdu = _encode(kind(address=address, registers=list(words)))
    return ModbusRequest(protocol, station, pdu, effect, pdu[:5], 5)


def address_text(address: int) -> str:
    """Some manuals count in hex, and some in decimal."""
    return f"{address:04X}h ({address})"


def to_words(raw: int, count: int, *, low_first: bool = False) -> list[int]:
    words = [raw >> 16 * n & 0xFFFF for n in range(count)]
    return words if low_first else words[::-1]


def from_words(words: Sequence[int], *, signed: bool = False, low_first: bool = False) -> int:
    data = struct.pack(f">{len(words)}H", *(words[::-1] if low_first else words))
    return int.from_bytes(data, "big", signed=signed)
