"""Who a TOYO is: its texts, and which of its addresses answer."""

from __future__ import annotations

import re
import struct
from collections.abc import Sequence
from functools import partial

from motionctl.drivers.modbus import ModbusDriver
from motionctl.drivers.station import unless_refused

_MODEL = re.compile(r"[A-Z]C-?\d{2,3}")  # XC100, and its sister the TC-100
_SERIES = re.compile(r"[A-Z]C")  # all that fits the one word that the manual lists
_LAST_OF_A_BLOCK = ("alarm_history_50", "out10", "protocol")


def model_of(toyo: ModbusDriver) -> str | None:
    """None for another maker's device."""
    name = text(unless_refused(partial(toyo.read_words, toyo.profile["controller"].address, 3)) or ())
    if _MODEL.match(name):
        return name
    another_name = name[:2].isalnum() and not _SERIES.match(name)
    if another_name or not _has_the_map(toyo):
        return None
    name = text(read_text(toyo, "controller", 1))
    return name if _SERIES.fullmatch(name) and not toyo.profile.model.startswith(name) else toyo.profile.model


def _has_the_map(toyo: ModbusDriver) -> bool:
    """Where the model cannot be read: each block of registers ends just where the manual says."""

    def answers(last: int) -> bool:
        return unless_refused(partial(toyo.read_words, last - 1, 2)) is not None

    ends = (toyo.profile[name].address for name in _LAST_OF_A_BLOCK)
    return all(answers(end) and not answers(end + 1) for end in ends)


def read_text(toyo: ModbusDriver, name: str, most: int) -> list[int]:
    """The manual lists these as one word each, and as text. A read that is too long would set ErrorStatus."""
    address, size = toyo.profile[name].address, min(most, 3)
    words: list[int] = []
    while len(words) < most and (not words or words[-1] & 0xFF):
        count = min(size, most - len(words))
        if more := unless_refused(partial(toyo.read_words, address + len(words), count)):
            words += more
        elif count > 1:
            size = 1
        else:
            break
    return words


def text(words: Sequence[int]) -> str:
    data = struct.pack(f">{len(words)}H", *words).partition(b"\0")[0]
    return "".join(chr(byte) if 32 <= byte < 127 else "?" for byte in data).strip()


def version(words: Sequence[int]) -> str | None:
    """100 is version 1.00, whether it comes as text or as the number 0100h."""
    if not words:
        return None
    digits = text(words) if words[0] >= 0x3000 else f"{words[0]:03X}"
    return f"{digits[:-2].lstrip('0') or 0}.{digits[-2:]}" if re.fullmatch(r"[0-9A-F]{3,4}", digits) else digits
