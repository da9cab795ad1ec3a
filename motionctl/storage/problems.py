"""Collects a file's mistakes, so that one run reports them all."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple, TypeVar

from motionctl.errors import FileError, UsageError, did_you_mean

from .text import fold
from .tree import Branch, Node

T = TypeVar("T")
MOST_PROBLEMS = 1000
_MOST_IN_AN_ERROR = 20


class Problem(NamedTuple):
    path: str
    line: int | None
    message: str
    hint: str = ""

    def __str__(self) -> str:
        return self.message if self.line is None else f"{self.path}:{self.line}: {self.message}"


class Problems:
    def __init__(self, path: str) -> None:
        self.path = path
        self._found: dict[Problem, None] = {}  # a mistake under an anchor is met once for each alias
        self.met = 0  # how often one was met

    def listed(self) -> list[Problem]:
        return sorted(self._found, key=lambda problem: problem.line or float("inf"))

    def add(self, line: int, message: str, hint: str = "") -> None:
        self._found[Problem(self.path, line, message, hint)] = None
        self.met += 1
        if self.met >= MOST_PROBLEMS:
            raise FileError(f"{self.path} was checked only as far as its first {MOST_PROBLEMS} problems.")

    def add_fatal(self, error: FileError) -> None:
        """One after which nothing more could be read."""
        found = re.fullmatch(rf"{re.escape(self.path)}:(\d+): (.*)", error.message, re.DOTALL)
        line, message = (int(found[1]), found[2]) if found else (None, error.message)
        self._found[Problem(self.path, line, message, error.hint)] = None

    def require_none(self) -> None:
        if not (found := self.listed()):
            return
        if len(found) == 1:
            raise FileError(str(found[0]), found[0].hint)
        lines = [f"{problem} {problem.hint}".strip() for problem in found[:_MOST_IN_AN_ERROR]]
        more = [f"... and {len(found) - len(lines)} more."] if found[len(lines) :] else []
        raise FileError(f"{self.path} has {len(found)} problems.", "\n".join(lines + more))

    def value(self, node: Node, what: str, convert: Callable[[str], T]) -> T | None:
        """What a scalar converts to, or None once its mistake is noted."""
        if isinstance(node, Branch):
            self.add(node.line, f"{what} takes a single value.")
        elif not node.text.strip():
            self.add(node.line, f"{what} has no value.", "Give it one, or remove it.")
        else:
            try:
                return convert(node.text)
            except UsageError as error:
                self.add(node.line, error.message, error.hint)
        return None

    def pairs(self, node: Node | None, what: str, key: Callable[[str], T]) -> Iterator[tuple[T, Node, Node]]:
        """Of a mapping: each converted key, its node and its value. Two spellings of one key are a mistake."""
        if node is None or node.empty:
            return
        if not (isinstance(node, Branch) and node.is_mapping):
            self.add(node.line, f"{what} must be a mapping.", "Write NAME: VALUE, with a space after the colon.")
        lines: dict[T, int] = {}
        for name, value in node.pairs():
            if name.text[:1].isdigit() and value.start == value.end and isinstance(node, Branch) and node.flow:
                hint = "Write decimals with a point, and no thousands separator."
                self.add(name.line, f"the comma before '{name.text}' splits a value in two.", hint)
            elif (converted := self.value(name, "a key", key)) in lines:
                self.add(name.line, f"{name.text} is given twice: it is on line {lines[converted]} too.")
            elif converted is not None:
                lines[converted] = name.line
                yield converted, name, value

    def fields(self, node: Node | None, what: str, known: Collection[str]) -> dict[str, Node]:
        """The values of a mapping with fixed keys."""

        def key(text: str) -> str:
            if (folded := text if text in known else fold(text)) not in known:
                raise UsageError(
                    f"{what} has no key '{text}'.", did_you_mean(text, known) or f"It takes {', '.join(known)}."
                )
            return folded

        return {name: value for name, _, value in self.pairs(node, what, key)}
