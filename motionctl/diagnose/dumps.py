"""Dumps with an offset before each row, as xxd, hexdump, od, tcpdump and Wireshark print them."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from .notations import unescaped

_ROW = re.compile(r"\s*(?:0x)?([0-9a-fA-F]{4,16})h?(:?)((?:\s.*)?)")
_CELL = re.compile(r"(\s+|-)([0-9a-fA-F]+)(?=[\s-]|$)")
_MOST_REPEATED = 4096  # bytes for which a `*` may stand


class Row(NamedTuple):
    offset: str
    body: str
    repeated: bool = False  # a `*` follows, for rows that are the same


class Dump(NamedTuple):
    lines: range
    readings: list[bytes]  # a dump does not say its base or its byte order; the likeliest comes first


def dumps_in(lines: Sequence[str]) -> Iterator[Dump]:
    rows: list[Row] = []
    first = 0
    for number, line in enumerate([*lines, ""]):
        found = _ROW.fullmatch(line)
        if rows and line.strip() == "*":
            rows[-1] = rows[-1]._replace(repeated=True)
        elif rows and found and len(found[1]) == len(rows[-1].offset) and found[1].lower() > rows[-1].offset.lower():
            rows.append(Row(found[1], found[3]))
        else:
            if rows:
                yield Dump(range(first, number), list(_readings(rows)))
            rows, first = [], number
            if found and _begins_a_dump(*found.groups()):
                rows.append(Row(found[1], found[3]))


def _begins_a_dump(offset: str, colon: str, body: str) -> bool:
    """As against a frame whose first bytes are written as one number."""
    if not (offset.startswith("0") and offset.endswith(("0", "8")) and body.strip()):
        return False
    return bool(colon or re.match(r"\s\s|\s\w\w\s", body)) or offset.startswith("0000") and len(offset) > 4


def _readings(rows: Sequence[Row]) -> Iterator[bytes]:
    width = len(rows[0].body.split()[0])
    forms: list[Callable[[str], bytes]] = [_hex, _swapped, _octal, _decimal, _characters]
    if width in (3, 6):
        forms = [_octal, _decimal, _characters]
    elif width == 4 and len(rows[0].offset) == 7:  # hexdump and od -x print the machine's own words
        forms = [_swapped]
    bases = (16, 8, 10) if any(row.repeated for row in rows) else (16,)
    for form in forms:
        for base in bases:
            with contextlib.suppress(ValueError, OverflowError):
                yield _joined(rows, form, base)


def _joined(rows: Sequence[Row], form: Callable[[str], bytes], base: int) -> bytes:
    data = b""
    for row, following in zip(rows, [*rows[1:], rows[-1]], strict=True):
        own = form(row.body)
        if row.repeated and own:
            own *= min(int(following.offset, base) - int(row.offset, base), _MOST_REPEATED) // len(own)
        data += own
    return data


def _cells(body: str) -> list[str]:
    """The numbers of a row, without the column that shows them as text."""
    cells: list[str] = []
    end = 0
    while found := _CELL.match(body, end):
        gap, digits = found.groups()
        if cells and (len(digits) > len(cells[0]) or (len(gap) > 1 and _shows(body[end:], cells))):
            break
        cells.append(digits)
        end = found.end()
    return cells


def _shows(text: str, cells: Sequence[str]) -> bool:
    with contextlib.suppress(ValueError):
        printable = re.sub(rb"[^ -~]", b".", bytes.fromhex("".join(cells))).decode()
        return text.split() == printable.split()
    return False


def _hex(body: str) -> bytes:
    return b"".join(map(bytes.fromhex, _cells(body)))


def _swapped(body: str) -> bytes:
    return b"".join(bytes.fromhex(cell)[::-1] for cell in _cells(body))


def _octal(body: str) -> bytes:
    cells = body.partition(">")[0].split()
    if any(len(cell) not in (3, 6) for cell in cells):
        raise ValueError(body)
    return b"".join(int(cell, 8).to_bytes(len(cell) // 3, "little") for cell in cells)


def _decimal(body: str) -> bytes:
    cells = body.partition(">")[0].split()
    if any(cell != str(int(cell)) for cell in cells):
        raise ValueError(body)
    return bytes(map(int, cells))


def _characters(body: str) -> bytes:
    """od -c: four columns for each byte, with a character, an escape or three octal digits."""
    cells = [body[at : at + 4].strip() or " " for at in range(0, len(body) - 3, 4)]
    if not all(re.fullmatch(r"\\?.|[0-3][0-7]{2}", cell) for cell in cells):
        raise ValueError(body)
    return b"".join(unescaped("\\" + cell if len(cell) == 3 else cell) for cell in cells)
