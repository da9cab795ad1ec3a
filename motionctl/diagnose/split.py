"""Cuts arbitrary bytes into the frames of every protocol, damaged frames, and what is neither."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence

from motionctl.codecs import modbus
from motionctl.codecs.request import IDLE_BYTES

from .meaning import Piece, mismatch
from .protocol import protocols


def _sizes(head: bytes) -> Sequence[int]:
    return [*modbus.request_sizes(head), *modbus.reply_sizes(head)]


def has_known_length(pdu: bytes) -> bool:
    return len(pdu) in _sizes(pdu)


def split(data: bytes, breaks: Collection[int] = (), *, tcp: bool = True, asked: bytes = b"") -> list[Piece]:
    """Pieces that cover `data`, in order.

    `breaks` are offsets at which a damaged frame may end. `asked` is the PDU that came before these bytes.
    """
    pieces: list[Piece] = []
    done = 0
    for piece in sorted(_candidates(data, tcp, asked), key=lambda piece: (piece.start, -piece.end)):
        if piece.start >= done:
            pieces += [*_between(data, done, piece.start, breaks), piece]
            done = piece.end
    return [*pieces, *_between(data, done, len(data), breaks)]


def reply_bytes(request: bytes) -> int | None:
    """The byte count of the reply to this PDU, if it is a possible read request."""
    count = int.from_bytes(request[3:], "big")
    if len(request) != 5 or not 1 <= request[0] <= 4 or not 1 <= count <= (2000 if request[0] <= 2 else 125):
        return None
    return (count + 7) // 8 if request[0] <= 2 else 2 * count


def _candidates(data: bytes, tcp: bool, asked: bytes) -> Iterator[Piece]:
    def likeliest_first(head: bytes) -> Sequence[int]:
        """An RTU frame with a 00h after it has a good CRC too, so the order in which lengths are tried matters."""
        due = head[:1] == asked[:1] and len(head) > 1 and head[1] == reply_bytes(asked)
        no_possible_read = 1 <= head[0] <= 4 and not reply_bytes(head[:5])
        return _sizes(head)[::-1] if due or no_possible_read else _sizes(head)

    names = ("rtu", "ascii", "tcp") if tcp else ("rtu", "ascii")
    for protocol in names:
        for frame in modbus.frames(protocol, data, likeliest_first):
            asked = frame.pdu
            yield Piece(frame.start, frame.end, protocol, *frame[2:])
    for kind in protocols().values():
        yield from (piece for piece in kind.frames(data) if piece.sound)


def _between(data: bytes, start: int, end: int, breaks: Collection[int]) -> Iterator[Piece]:
    """What lies between two good frames. A damaged frame is known by its own marks, or else by its length."""
    gap = data[start:end]
    marked = [_bad_lrc(found, start) for found in modbus.ASCII_FRAME.finditer(gap)]
    for kind in protocols().values():
        damaged = (piece for piece in kind.frames(gap) if piece.problem)
        marked += [piece._replace(start=start + piece.start, end=start + piece.end) for piece in damaged]
    for piece in sorted(marked, key=lambda piece: piece.start):
        if piece.start >= start:
            yield from (*_by_length(data, start, piece.start, breaks), piece)
            start = piece.end
    yield from _by_length(data, start, end, breaks)


def _bad_lrc(found: re.Match[bytes], offset: int) -> Piece:
    body = bytes.fromhex(found[1].decode())
    right = bytes.fromhex(modbus.wrap("ascii", body[0], body[1:-1])[-4:-2].decode())
    problem = mismatch("LRC", body[-1:], right)
    return Piece(offset + found.start(), offset + found.end(), "ascii", body[0], body[1:-1], problem=problem)


def _by_length(data: bytes, start: int, end: int, breaks: Collection[int]) -> Iterator[Piece]:
    done = start
    idle = len(data[start:end]) - len(data[start:end].lstrip(IDLE_BYTES))
    ends = [end, *(offset for offset in range(end - 1, start, -1) if offset in breaks)]
    for first in sorted({start, start + idle, *ends} - {end}):
        stops = (stop for stop in ends if done <= first < stop <= first + modbus.LONGEST_FRAME)
        if piece := next(filter(None, (_whole(data, first, stop) for stop in stops)), None):
            if first > done:
                yield Piece(done, first)
            yield piece
            done = piece.end
    if done < end:
        yield Piece(done, end)


def _whole(data: bytes, start: int, end: int) -> Piece | None:
    """The frame that these bytes would be, if they are all of one."""
    frame = data[start:end]
    for kind in protocols().values():
        if piece := kind.whole(data, start, end):
            return piece
    if len(frame) < 4:
        return None
    right = modbus.wrap("rtu", frame[0], frame[1:-2])[-2:]
    if right == frame[-2:]:  # a function whose length the codec does not know
        return Piece(start, end, "rtu", frame[0], frame[1:-2])
    if len(frame) - 3 in _sizes(frame[1:7]):
        return Piece(start, end, "rtu", frame[0], frame[1:-2], problem=mismatch("CRC", frame[-2:], right))
    if len(frame) > 8 and frame[2:5] == bytes(3) and len(frame) - 7 in _sizes(frame[7:13]):
        problem = mismatch("length field", frame[4:6], (len(frame) - 6).to_bytes(2, "big"))
        if frame[5] != len(frame) - 6:
            return Piece(start, end, "tcp", frame[6], frame[7:], int.from_bytes(frame[:2], "big"), problem)
    if len(frame) - 1 in modbus.request_sizes(frame[1:7]):
        missing = modbus.wrap("rtu", frame[0], frame[1:])[-2:].hex(" ").upper()
        return Piece(start, end, "rtu", frame[0], frame[1:], problem=f"no CRC: it should be {missing}")
    return None
