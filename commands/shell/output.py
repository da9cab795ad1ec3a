"""Results on stdout, as text or JSON. Nothing from a device or a file is ever read as markup or as an escape."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from .screen import Screen, columns
from .terminal import has_emphasis, stressed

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
        if command:
            prose += ":"
        lines += wrap(prose, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False) or [""]
        if command:
            lines.append(f"  motionctl {command}")
    return "\n".join(lines)


def word(value: object) -> str:
    """A cell for a value that may be true, false or unknown."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "-" if value is None else str(value)


def _jsonable(value: object) -> object:
    if isinstance(value, Decimal):
        return float(value)
    raise TypeError(type(value))


class Output:
    """With `--json` only `result` and `document` print; without it, all but `document` do."""

    def __init__(self) -> None:
        self.screen = Screen()
        self.json = False
        self.aside = False  # stdout has a table, so text goes to stderr
        self.last_document: object = None  # printed or not, for a script's record

    def note(self, text: str) -> None:
        """A remark or warning, on stderr."""
        text = wrapped(clean(text), columns()) if self.screen.is_terminal else clean(text)
        self.screen.line(stressed(text) if has_emphasis(sys.stderr) else text)

    def write(self, text: str) -> None:
        """To stdout exactly as given."""
        self.screen.flush()
        sys.stdout.write(text)
        sys.stdout.flush()

    def document(self, data: object) -> None:
        self.last_document = data
        if self.json:
            self.write(json.dumps(data, default=_jsonable) + "\n")

    def line(self, text: str = "") -> None:
        self.lines([wrapped(clean(text), self.width) if sys.stdout.isatty() else text])

    def lines(self, lines: Iterable[str]) -> None:
        """That are laid out already."""
        if self.aside:
            self._beside(lines)
        elif not self.json:
            text = "".join(f"{clean(line)}\n" for line in lines)
            self.write(stressed(text) if has_emphasis(sys.stdout) else text)

    def picture(self, lines: Iterable[str]) -> None:
        """It has no JSON to stand for it, so beside JSON it goes to stderr."""
        show = self._beside if self.json else self.lines
        show([line.rstrip() for line in lines])

    def _beside(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.screen.line(clean(line))

    @property
    def width(self) -> int:
        return columns(1) if sys.stdout.isatty() else 80

    def result(self, data: object, text: str) -> None:
        self.document(data)
        self.line(text)

    def facts(self, facts: Mapping[str, Any]) -> None:
        """Names and values, in two columns."""
        self.table(None, [(name, word(value)) for name, value in facts.items()])

    def table(self, headings: Sequence[str] | None, rows: Iterable[Sequence[object]]) -> None:
        if self.json:
            return
        from .tables import lay_out

        cells = [[clean(cell).expandtabs(1) for cell in row] for row in rows]
        lines = lay_out(headings, cells, self.width, emphasis=has_emphasis(sys.stdout))
        self.write("".join(f"{line}\n" for line in lines))
