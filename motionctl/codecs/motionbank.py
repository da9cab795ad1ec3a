"""MotionBank's 10-byte frames: start, id, command, type or status, four data bytes, EEh, checksum."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import NamedTuple

from .request import Effect, Match, Refusal, Request

REQUEST, REPLY, END, SIZE = 0xAA, 0xBB, 0xEE, 10
RUN_CW, RUN_CCW, STOP, MOVE, SET, GET, HOME, STATE, SET_BAUD, GET_BAUD, OUTPUT, INPUT = range(1, 13)
READS = (GET, STATE, GET_BAUD, INPUT)
COMMANDS = {
    RUN_CW: "run clockwise", RUN_CCW: "run counter-clockwise", STOP: "stop", MOVE: "move", SET: "write",
    GET: "read", HOME: "home", STATE: "read", SET_BAUD: "write", GET_BAUD: "read", OUTPUT: "set the output",
    INPUT: "read",
}  # fmt: skip
OK, WRONG_CHECKSUM, INVALID_COMMAND, WRONG_TYPE, INVALID_VALUE = 100, 1, 2, 3, 4
STATUSES = {
    OK: "ok",
    WRONG_CHECKSUM: "wrong checksum",
    INVALID_COMMAND: "invalid command",
    WRONG_TYPE: "wrong type",
    INVALID_VALUE: "invalid value",
}


class Frame(NamedTuple):
    start: int
    station: int
    command: int
    kind: int  # a request's type, or a reply's status
    value: int
    intact: bool  # the checksum is right


def build(lead: int, station: int, command: int, kind: int, value: int) -> bytes:
    body = struct.pack(">BBBI", station, command, kind, value & 0xFFFFFFFF)
    return bytes([lead]) + body + bytes([END, sum(body) & 0xFF])


def frames(data: bytes, lead: int) -> Iterator[Frame]:
    """Everything in `data` that is framed like a request or a reply, whether or not its checksum holds."""
    start = data.find(lead)
    while 0 <= start <= len(data) - SIZE:
        intact = False
        if data[start + 8] == END:
            intact = sum(data[start + 1 : start + 8]) & 0xFF == data[start + 9]
            station, command, kind, value = struct.unpack_from(">BBBi", data, start + 1)
            yield Frame(start, station, command, kind, value, intact)
        start = data.find(lead, start + (SIZE if intact else 1))


class MotionBankRequest(Request):
    def __init__(self, station: int, command: int, kind: int, value: int, effect: Effect) -> None:
        self.station, self.command, self.value, self.effect = station, command, value, effect
        self.frame = build(REQUEST, station, command, kind, value)
        self.reply_size = SIZE
        self.shape = command  # a reply does not say which type it answers

    def match(self, data: bytes) -> Match | None:
        for frame in frames(data, REPLY):
            if not frame.intact or (frame.station, frame.command) != (self.station, self.command):
                continue
            span = frame.start, frame.start + SIZE
            if frame.kind == OK and (self.command in READS or frame.value == self.value):
                return Match(*span, frame.value)
            # "Wrong checksum" means that the line damaged the request: it counts as an unreadable reply.
            if frame.kind in STATUSES and frame.kind not in (OK, WRONG_CHECKSUM):
                return Match(*span, refusal=Refusal(frame.kind, STATUSES[frame.kind]))
        return None

    def requests_in(self, data: bytes) -> list[bytes]:
        """The checksum leaves out the start byte, so a damaged reply is told from a request by its status."""
        found = (frame for frame in frames(data, REQUEST) if frame.intact and frame.kind != OK)
        return [data[frame.start : frame.start + SIZE] for frame in found]

    def competes_with(self, frame: bytes) -> bool:
        return frame[1:3] == self.frame[1:3]  # the station and the command
