"""A script's text as lines of words, with its variables filled in."""

from __future__ import annotations

import contextlib
import re
import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from motionctl.errors import Interrupted, MotionctlError, UsageError

_WORD = re.compile(r"""(?:\\.|'[^']*'|"(?:\\.|[^"\\])*"|\S)+""")
_VARIABLE = re.compile(r"\$\{([^${}]*)\}")
_OPTION = re.compile(r"-[-A-Za-z]")
_FINALLY = "finally:"


class Line(NamedTuple):
    script: str
    number: int
    words: list[str]
    final: bool = False  # it follows `finally:`

    @property
    def command(self) -> str:
        return shlex.join(self.words)

    def name_in(self, error: BaseException) -> None:
        if isinstance(error, MotionctlError):
            error.message = f"line {self.number} of {self.script}: {error.message}"
        elif isinstance(error, Interrupted):
            error.add(f"The script was at line {self.number}.")

    @contextlib.contextmanager
    def being_checked(self) -> Iterator[None]:
        try:
            yield
        except MotionctlError as error:
            self.name_in(error)
            error.add("Nothing was run.")
            raise


def parse_variables(assignments: Iterable[str]) -> dict[str, str]:
    variables: dict[str, str] = {}
    for text in assignments:
        name, equals, value = text.partition("=")
        if not (equals and re.fullmatch(r"\w[\w.-]*", name)):
            raise UsageError(f"'{text}' is not of the form NAME=VALUE.", "A name has letters, digits, _, . and -.")
        if variables.setdefault(name, value) != value:
            raise UsageError(f"the variable {name} is given two values.")
    return variables


def parse_script(text: str, name: str, variables: Mapping[str, str], notify: Callable[[str], None]) -> list[Line]:
    """The lines that hold a command. Words are split before any is filled in, so a value is only ever text."""
    lines, final = [], False
    for number, written in enumerate(text.splitlines(), 1):
        line = Line(name, number, [], final)
        with line.being_checked():
            words = _split(written)
            if words[:1] == [_FINALLY] and (final or words[1:]):
                raise UsageError(f"{_FINALLY} stands once, on a line of its own.")
        if words == [_FINALLY]:
            final = True
        elif words:
            for unknown in dict.fromkeys(key for word in words for key in _VARIABLE.findall(word)):
                if unknown not in variables:
                    notify(f"Warning: line {number} of {name}: no --var gives ${{{unknown}}}, so it stays as it is.")
            with line.being_checked():
                lines.append(line._replace(words=[_filled(word, variables) for word in words]))
    return lines


def _filled(word: str, variables: Mapping[str, str]) -> str:
    filled = _VARIABLE.sub(lambda found: variables.get(found[1], found[0]), word)
    if _OPTION.match(filled) and not word.startswith("-"):
        raise UsageError(f"{word} stands for {filled}, which would be taken for an option.", "A variable is only text.")
    return filled


def _split(text: str) -> list[str]:
    """As in a shell, # begins a comment only at the start of a word."""
    comment = next((word.start() for word in _WORD.finditer(text) if word[0].startswith("#")), None)
    try:
        words = shlex.split(text[:comment])
    except ValueError as error:
        raise UsageError(f"{str(error).lower()}.") from None
    return words[1:] if words[:1] == ["motionctl"] else words
