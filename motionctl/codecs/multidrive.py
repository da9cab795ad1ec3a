"""Trumman's Multi-drive (65h) and Multi-drive Lite (41h): one frame for up to four drives."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from typing import NamedTuple

from . import modbus
from .request import Effect, Match

FULL, LITE = 0x65, 0x41
MOST_DRIVES = 4
STEPS_PER_TURN = 10_000
NO_ECHO = 100  # added to a Multi-drive command's code
COMMANDS = {
    FULL: {
        "istop": 0, "free": 5, "svon": 6, "svoff": 7, "jg": 10, "imr": 11,
        "mr": 12, "ma": 13, "cs": 14, "cmr": 15, "cma": 16, "null": 99,
    },
    LITE: {"istop": 0, "jg": 1, "free": 5, "en_on": 6, "en_off": 7, "alm_rst": 8, "brake": 9, "null": 99},
}  # fmt: skip
# The words of a Lite reply, by their bit in the echo mask.
LITE_FIELDS = ("state", "position_low", "speed", "alarm", "io", "voltage", "current", "position_high")


# The status value that each of them is.
LITE_VALUES = (
    "motor_state", "position_low", "motor_speed", "alarm_code", "direct_io", "bus_voltage", "motor_current",
    "position_high",
)  # fmt: skip


class Order(NamedTuple):
    """One drive's part of a request. Multi-drive: two data words. Lite: one data word and the echo mask."""

    station: int
    code: int
    first: int = 0
    second: int = 0


class Answer(NamedTuple):
    """Multi-drive: the two position words. Lite: one word for each bit of the mask, lowest bit first."""

    accepted: bool
    words: tuple[int, ...]


def position_words(steps: int, *, turns_form: bool) -> tuple[int, int]:
    """In the turns form, steps are never negative: -2.25 turns is -3 turns and 7500 steps."""
    high, low = divmod(steps, STEPS_PER_TURN if turns_form else 0x10000)
    return high & 0xFFFF, low


def position_from(high: int, low: int, *, turns_form: bool) -> int:
    return modbus.from_words([high & 0xFFFF], signed=True) * (STEPS_PER_TURN if turns_form else 0x10000) + low


def orders_in(pdu: bytes) -> list[Order]:
    return [Order(*fields) for fields in struct.iter_unpack(">BBHH", pdu[2 : 2 + (len(pdu) - 2) // 6 * 6])]


class MultiDriveRequest(modbus.ModbusRequest):
    """Its reply is `{station: Answer}`, and is whole when every drive that was asked has taken its turn."""

    def __init__(self, protocol: str, function: int, orders: Sequence[Order], effect: Effect) -> None:
        body = b"".join(struct.pack(">BBHH", s, code, a & 0xFFFF, b & 0xFFFF) for s, code, a, b in orders)
        super().__init__(protocol, 0, bytes([function, len(orders)]) + body, effect)
        self.function = function
        # For each drive that will answer: what follows the function code before the words, and their number.
        self.due = {
            order.station: (order.second.to_bytes(2, "big"), order.second.bit_count()) if function == LITE else (b"", 2)
            for order in orders
            if (order.second if function == LITE else order.code < NO_ECHO)
        }
        self.reply_size = sum(self.framed_size(1 + len(mask) + 2 * count) for mask, count in self.due.values())
        self.extra_time = 0.01 * len(self.due)
        self.shape = function

    def answers(self, data: bytes) -> list[tuple[modbus.Frame, Answer]]:
        """The replies so far, so that a silent drive can be named."""
        found = []
        for frame in modbus.frames(self.protocol, data, modbus.reply_sizes):
            if frame.station in self.due and frame.pdu[0] - self.function in (1, 2):
                mask, count = self.due[frame.station]
                words = frame.pdu[1 + len(mask) :]
                if frame.pdu[1:].startswith(mask) and len(words) == 2 * count:
                    accepted = frame.pdu[0] == self.function + 1
                    found.append((frame, Answer(accepted, struct.unpack(f">{count}H", words))))
        return found

    def match(self, data: bytes) -> Match | None:
        found = self.answers(data)
        by_station = {frame.station: answer for frame, answer in found}
        if not found or by_station.keys() != self.due.keys():
            return None
        return Match(found[0][0].start, found[-1][0].end, by_station)
