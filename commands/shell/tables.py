"""Lays out a table for a width. No word is ever split, and a number stays with its unit."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import zip_longest

from .terminal import BOLD, RED, has_unicode, stressed, styled

Row = Sequence[str]
_GAP = "  "
_READABLE = 14  # columns that prose gets at least
_PIECE = re.compile(r"\S*\d (?:[a-zA-Z]{1,3}|[a-z]+/[a-z]+|%|pulses|steps)[),.;\]]*(?!\S)|\S+")


def cell_width(text: str) -> int:
    """The columns that it takes on a terminal."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def padded(text: str, width: int) -> str:
    return text + " " * (width - cell_width(text))


def lay_out(headings: Row | None, rows: Sequence[Row], width: int, *, emphasis: bool = False) -> list[str]:
    """In columns where they fit, and else as a paragraph for each row."""
    widths = _widths(headings, rows, width)
    if widths is None:
        return [line for row in rows for line in _paragraph(headings, row, width, emphasis)]
    lines = []
    if headings:
        lines += _columns(headings, widths, [BOLD] * len(headings) if emphasis else None)
        lines.append(("─" if has_unicode() else "-") * (sum(widths) + len(_GAP) * (len(widths) - 1)))
    for row in rows:
        lines += _columns(row, widths, _styles(headings, row) if emphasis else None)
    return lines


def _widths(headings: Row | None, rows: Sequence[Row], width: int) -> list[int] | None:
    """The widest column gives way first."""
    columns = list(zip(*([headings, *rows] if headings else rows), strict=True))
    widths = [max(cell_width(line) for cell in column for line in cell.split("\n")) for column in columns]
    excess = sum(widths) + len(_GAP) * (len(widths) - 1) - width
    if excess <= 0:
        return widths
    least = [
        max([min(whole, _READABLE), *(cell_width(piece) for cell in column for piece in _PIECE.findall(cell))])
        for whole, column in zip(widths, columns, strict=True)
    ]
    least[0] = max(least[0], widths[0] if widths[0] <= width // 2 else 0)  # so that a name can be copied
    for _ in range(excess):
        yielding = [n for n, now in enumerate(widths) if now > least[n]]
        if not yielding:
            return None
        widths[max(yielding, key=widths.__getitem__)] -= 1
    return widths


def filled(pieces: Sequence[str], width: int, between: str = " ") -> list[str]:
    lines: list[str] = []
    for piece in pieces:
        if lines and cell_width(lines[-1] + between + piece) <= width:
            lines[-1] += between + piece
        else:
            lines.append(piece)
    return lines


def wrap(cell: str, width: int) -> list[str]:
    lines = []
    for line in cell.split("\n"):
        lines += [line] if cell_width(line) <= width else filled(_PIECE.findall(line), width)
    return lines


def _styles(headings: Row | None, row: Row) -> list[str]:
    """Without headings, the first cell names the others."""
    names = headings or ["", *[row[0]] * (len(row) - 1)]
    styles = [
        RED if name.lower() == "alarm" and cell not in ("none", "-") else ""
        for name, cell in zip(names, row, strict=True)
    ]
    return styles if headings else [BOLD, *styles[1:]]


def _columns(row: Row, widths: Sequence[int], styles: Sequence[str] | None) -> list[str]:
    lines = []
    for parts in zip_longest(*map(wrap, row, widths), fillvalue=""):
        cells = []
        for n, part in enumerate(parts):
            shown = part if styles is None else _emphasised(part, styles[n])
            cells.append(shown + " " * (widths[n] - cell_width(part)))
        lines.append(_GAP.join(cells).rstrip())
    return lines


def _emphasised(text: str, style: str) -> str:
    return styled(text, style) if style else stressed(text)


def _paragraph(headings: Row | None, row: Row, width: int, emphasis: bool) -> list[str]:
    """The first cell, and under it the others, each after its heading."""
    room, names = width - len(_GAP), headings or [""] * len(row)
    title = " ".join(row[0].split())
    title = f"{names[0]} {title}".strip() if title[:1].isdigit() else title
    fields = [
        f"{name.lower()}: {cell}" if name else cell for name, cell in zip(names[1:], row[1:], strict=True) if cell
    ]
    body = filled([line for field in fields for line in wrap(field, room)], room, _GAP)
    if not emphasis:
        return [*wrap(title, width), *(_GAP + line for line in body)]
    style = RED if RED in _styles(headings, row) else BOLD
    return [*(styled(line, style) for line in wrap(title, width)), *(_GAP + stressed(line) for line in body)]
