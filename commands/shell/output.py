"""Results on stdout, as text or JSON. Nothing from a device or a file is ever read as markup or as an escape."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from .screen import Screen, columns

if TYPE_CHECKING:
    from rich.console import RenderableType

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def clean(text: object) -> str:
    return _CONTROLS.sub("?", str(text))


def wrapped(text: str, width: int) -> str:
    """Broken between words. A command that ends a line stays whole, so that it can be pasted."""
    if all(len(line) <= width for line in text.split("\n")):
        return text
    from textwrap import wrap

    lines = []
    for line in text.split("\n"):
        prose, _, command = line.partition(": motionctl ") if len(line) > width else (line, "", "")
        indent = " " * (len(prose) - len(prose.lstrip()))
        prose += ":" * bool(command)
        lines += wrap(prose, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False) or [""]
        lines += [f"  motionctl {command}"] * bool(command)
    return "\n".join(lines)


def cell_width(text: str) -> int:
    """The columns that it takes on a terminal."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def word(value: object) -> str:
    """A cell for a value that may be true, false or unknown."""
    return "-" if value is None else ("yes" if value else "no") if isinstance(value, bool) else str(value)


def _jsonable(value: object) -> object:
    if isinstance(value, Decimal):
        return float(value)
    raise TypeError(type(value))


class Output:
    """With `--json` only `result` and `document` print; without it, all but `document` do."""

    def __init__(self) -> None:
        self.screen = Screen()
        self.json = False

    def note(self, text: str) -> None:
        """A remark or warning, on stderr."""
        self.screen.line(wrapped(clean(text), columns()) if self.screen.is_terminal else clean(text))

    def write(self, text: str) -> None:
        """To stdout exactly as given."""
        self.screen.flush()
        sys.stdout.write(text)
        sys.stdout.flush()

    def document(self, data: object) -> None:
        if self.json:
            self.write(json.dumps(data, default=_jsonable) + "\n")

    def line(self, text: str = "") -> None:
        if not self.json:
            self.write((wrapped(clean(text), columns(1)) if sys.stdout.isatty() else clean(text)) + "\n")

    def result(self, data: object, text: str) -> None:
        self.document(data)
        self.line(text)

    def facts(self, facts: Mapping[str, Any]) -> None:
        """Names and values, in two columns."""
        self.table(None, [(name, word(value)) for name, value in facts.items()])

    def table(self, headings: Sequence[str] | None, rows: Iterable[Sequence[object]]) -> None:
        """The first column is kept whole, so that a name can be copied or searched for."""
        if self.json:
            return
        from rich import box
        from rich.table import Table
        from rich.text import Text

        cells = [[clean(cell) for cell in row] for row in rows]
        table = Table(
            box=box.SIMPLE_HEAD if headings else None,
            show_header=bool(headings),
            show_edge=False,
            pad_edge=False,
            collapse_padding=bool(headings),
        )
        for index, heading in enumerate(headings or [""] * len(cells[0])):
            whole = not index and all(len(row[0]) <= 36 for row in cells)
            table.add_column(heading, no_wrap=whole, overflow="fold", style="" if headings or index else "bold")
        for row in cells:
            table.add_row(*map(Text, row))
        self.render(table)

    def render(self, renderable: RenderableType) -> None:
        from rich.console import Console

        width = columns(1) if sys.stdout.isatty() else 80
        console = Console(width=width, markup=False, highlight=False, emoji=False)
        with console.capture() as capture:
            console.print(renderable)
        self.write("".join(line.rstrip() + "\n" for line in capture.get().splitlines()))
