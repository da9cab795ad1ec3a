"""The ways in which a line of a log or a program can spell bytes."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from .protocol import protocols

_ESCAPE = re.compile(r"\\x[0-9a-fA-F]{1,2}|\\u00[0-9a-fA-F]{2}|\\[0-3]?[0-7]{1,2}|\\.|<CR>|<LF>")
_NAMED = {"\\r": 13, "<CR>": 13, "\\n": 10, "<LF>": 10, "\\t": 9, "\\a": 7, "\\b": 8, "\\v": 11, "\\f": 12}
_QUOTED = re.compile(r"""(?:(?<!\w)|(?<=\bb))(['"])((?:\\.|(?!\1)[^\\])*)\1""")
_NUMBER = re.compile(r"(?:(?<![0-9a-z])|(?=\$))(0x|\\x|\$|16#|&h|#)?([0-9a-f]+)(h|u)?(?![0-9a-z])", re.IGNORECASE)
_BETWEEN_BYTES = re.compile(r"(?!.*: )[\s,;:._|\-\[\]<>'\"]{0,24}")
_INSIDE_A_LIST = re.compile(r"/\*.*?\*/|\((?:byte|char|uint8_t)\)")
# Numbers that are no part of a frame.
CLUTTER = re.compile(
    r"""(?<![\w:.-]) (?: \d{4}[-/.]\d\d[-/.]\d\d | \d\d?[/.]\d\d?[/.]\d{4} ) (?![\d/.-]) (?:T[\d:.,+Z]+)?  # a date
      | (?<![\w:]) \d\d?:[0-5]\d:[0-5]\d (?:[.,:]\d{3,9} | \.\d+)? (?![\w:])                            # a time
      | (?<![\w.]) \d+ (?: \.\d+ | (?:\.\d+){3}(?::\d+)? ) (?![\w.])                       # seconds, or an IP address
      | (?<=[TR]x:) \d{3,}-                                                               # a frame's serial number
      | (?<!\)) \(\d+\) (?!\() | \b\d+\ bytes?\b | \w+\[\d*\](?=\s*=)                        # a length
    """,
    re.VERBOSE,
)


class Run(NamedTuple):
    """Bytes that stand together on one line."""

    data: bytes
    columns: Sequence[int]  # of each byte
    sure: bool = True  # this is the likeliest way to read them, so a frame needs no checksum to prove it


def unescaped(text: str) -> bytes:
    """As Python, C and strace write bytes."""

    def character(escape: re.Match[str]) -> str:
        code = escape[0]
        if code in _NAMED:
            return chr(_NAMED[code])
        if code[1] in "xu" and code[2:]:
            return chr(int(code[2:], 16))
        return chr(int(code[1:], 8)) if code[1] in "01234567" else code[1]

    return _ESCAPE.sub(character, text).encode("latin-1", "replace")


def literals(line: str) -> Iterator[Run]:
    """Strings with escapes in them. Those that a program would join are joined."""
    data, start, end = b"", 0, 0
    quoted = [found for found in _QUOTED.finditer(line) if "\\" in found[2]]
    for found in quoted:
        if not (data and re.fullmatch(r"[\s+]*b?", line[end : found.start()])):
            if data:
                yield Run(data, range(start, start + len(data)))
            data, start = b"", max(found.start() - 1, 0)
        data, end = data + unescaped(found[2]), found.end()
    if not quoted and _ESCAPE.search(line):
        data = unescaped(line)
    if data:
        yield Run(data, range(start, start + len(data)), sure=bool(quoted))


def texts(line: str) -> Iterator[Run]:
    """Frames of the text protocols, which people copy without their line ends."""
    for found in re.finditer(r":(?:[0-9A-Fa-f]{2}){4,}(?![\w:-])", line):
        columns = [*range(*found.span()), found.end() - 1, found.end() - 1]
        yield Run(found[0].encode() + b"\r\n", columns, sure=not line[: found.start()][-1:].isalnum())
    for kind in protocols().values():
        if frame := kind.typed(line.strip()):
            yield Run(frame, [0] * len(frame))


class _Number(NamedTuple):
    column: int
    digits: str
    marked: bool  # as hex
    before: str  # what parts it from the last


def _lists(line: str) -> Iterator[list[_Number]]:
    line = unicodedata.normalize("NFKC", line)
    line = _INSIDE_A_LIST.sub(lambda found: " " * len(found[0]), line)
    line = CLUTTER.sub(lambda found: "~" * len(found[0]), line)
    numbers: list[_Number] = []
    end = 0
    for found in _NUMBER.finditer(line):
        before = line[end : found.start()]
        if numbers and not _BETWEEN_BYTES.fullmatch(re.sub(r"\s+", " ", before)):
            yield numbers
            numbers = []
        marked = bool(found[1]) or found[3] in ("h", "H")
        numbers.append(_Number(found.start(), found[2], marked, before))
        end = found.end()
    if numbers:
        yield numbers


def _as_hex(number: _Number) -> bytes:
    digits = number.digits
    if number.marked and len(digits) == 3:  # assemblers write 0FFh
        digits = digits.removeprefix("0")
    return bytes.fromhex(digits.zfill(2)) if len(digits) == 1 or len(digits) % 2 == 0 else b""


def _as_decimal(number: _Number) -> bytes:
    if number.marked:
        return _as_hex(number)
    if not number.digits.isdecimal() or len(number.digits) > 3 or int(number.digits) > 255:
        return b""
    negative = re.fullmatch(r"[,\s]+-", number.before)  # Java's bytes are signed
    return bytes([-int(number.digits) & 0xFF if negative else int(number.digits)])


def _looks_decimal(numbers: Sequence[_Number]) -> bool:
    """Hex is written with two digits to a byte, or else marked."""
    bare = [number.digits for number in numbers if not number.marked]
    if not all(re.fullmatch(r"0|[1-9]\d{0,2}|\d{3}", digits) for digits in bare):
        return False
    lengths = set(map(len, bare))
    return 3 in lengths or (1 in lengths and any("," in number.before for number in numbers[1:]))


def is_decimal(line: str) -> bool:
    return any(len(numbers) > 4 and _looks_decimal(numbers) for numbers in _lists(line))


def _numbers(line: str, read: Callable[[_Number], bytes]) -> Iterator[Run]:
    for numbers in _lists(line):
        sure = _looks_decimal(numbers) == (read is _as_decimal)
        values = [(number.column, read(number)) for number in numbers]
        for readable, group in itertools.groupby(values, key=lambda value: bool(value[1])):
            if readable:
                cells = [(column + place, byte) for column, data in group for place, byte in enumerate(data)]
                yield Run(bytes(byte for _, byte in cells), [column for column, _ in cells], sure)


def hex_numbers(line: str) -> Iterator[Run]:
    return _numbers(line, _as_hex)


def decimal_numbers(line: str) -> Iterator[Run]:
    return _numbers(line, _as_decimal)


NOTATIONS = (literals, texts, hex_numbers, decimal_numbers)
