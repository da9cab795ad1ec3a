"""Changes a machine file in place. Comments, order, encoding and line ends stay as the user has them."""

from __future__ import annotations

import contextlib
import os
import re
import sys
from collections.abc import Iterator, Mapping
from typing import Any

from motionctl.errors import FileError
from motionctl.storage.problems import Problems
from motionctl.storage.text import Source, read_source
from motionctl.storage.tree import Branch, Node, parse
from motionctl.storage.user_files import Notify, write_file

from .entries import Listed, read_entries
from .model import FORMAT
from .writer import scalar

# By key: new text, a patch of what is under it, or None to remove it. A list's keys are its indexes.
Patch = Mapping[Any, Any]
_Splice = tuple[int, int, str]


class Document:
    """A file that does not exist is an empty one."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._saved = read_source(path) if os.path.isfile(path) else Source()
        self._take(self._saved)
        if self.root.empty:
            gap = "\n" if self._text and not self._text.endswith("\n") else ""
            self._take(self._spliced([(len(self._text), len(self._text), f"{gap}format: {FORMAT}\ndevices:\n")]))

    def _take(self, source: Source) -> None:
        self._source, self._text, self._ascii_only = source, source.text, source.legacy
        self.root = parse(self._text, self.path)

    def entries(self) -> list[Listed]:
        """In the order of the file, so that an entry's index is its key in a patch."""
        problems = Problems(self.path)
        listed = read_entries(self.root, problems)
        problems.require_none()
        return listed

    def require_sound(self) -> None:
        """After a change: a new entry may have the station of another."""
        try:
            self.entries()
        except FileError as error:
            raise FileError(
                f"{self.path} was left as it is, because it would then have a problem: {error}",
                "Remove the device that is no longer there from the file.",
            ) from None

    def change(self, patch: Patch) -> None:
        """The result is parsed again, and must differ from the old data by the patch alone."""
        expected = _patched(self.root, patch)
        with contextlib.suppress(FileError):
            self._take(self._spliced(list(self._edit(self.root, patch))))
            if self.root.plain() == expected:
                return
        raise FileError(
            f"{self.path} cannot be edited without changing something else in it, so it was left as it is.",
            "The place is probably shared through an anchor or alias. Write it out there, or edit it by hand.",
        )

    def save(self, notify: Notify = None, *, list_if_new: bool = False) -> str | None:
        """Returns where the old contents are kept."""
        if self._source == self._saved:
            return None
        return write_file(self.path, self._source.encode(), notify, list_if_new=list_if_new)

    def _spliced(self, splices: list[_Splice]) -> Source:
        raw = self._source.raw
        ends = re.findall(r"\r\n|\r|\n", raw)
        newline = ends[0] if ends else "\n"
        # From the back. Of two insertions at one place, the inner one was made first, and must come first.
        for start, end, text in sorted(splices, key=lambda splice: splice[0])[::-1]:
            start, end = (at + ends[: self._text.count("\n", 0, at)].count("\r\n") for at in (start, end))
            raw = raw[:start] + text.replace("\n", newline) + raw[end:]
        return self._source._replace(raw=raw)

    def _edit(self, node: Node, patch: Patch, under: str = "") -> Iterator[_Splice]:
        if not isinstance(node, Branch):
            return
        new: dict[Any, Any] = {}
        for key, value in patch.items():
            if (pair := _child(node, key)) is None:
                new |= {} if value is None else {key: value}
                continue
            name, old = pair
            if value is None:
                yield self._removal(node, name, old)
            elif isinstance(old, Branch):
                yield from self._edit(old, value, key)
            elif isinstance(value, str) or node.flow:
                yield old.start, old.end, " " * (old.start == old.end) + self._inline(value)
            else:
                yield old.start, old.end, ""
                yield self._below(old, self._block(value, node.column + 2, key))
        if new and node.flow:
            at = node.items[-1].end if node.items else node.end - 1
            yield at, at, ", " * bool(node.items) + self._inline(new)[1:-1]
        elif new:
            dash = self._text.rfind("-", 0, node.items[0].start) if not node.is_mapping else 0
            column = node.column if node.is_mapping else dash - self._text.rfind("\n", 0, dash) - 1
            yield self._below(node, self._block(new, column, under))

    def _below(self, node: Node, lines: str) -> _Splice:
        at = self._line_end(node.end)
        return at, at, lines

    def _line_end(self, at: int) -> int:
        return end if (end := self._text.find("\n", at)) >= 0 else len(self._text)

    def _removal(self, mapping: Branch, name: Node, value: Node) -> _Splice:
        if not mapping.flow:
            return self._text.rfind("\n", 0, name.start), self._line_end(value.end), ""
        index = mapping.items.index(name)
        if following := mapping.items[index + 2 :]:
            return name.start, following[0].start, ""
        return (mapping.items[index - 1].end, value.end, "") if index else (name.start, mapping.end - 1, "")

    def _inline(self, value: Any) -> str:
        if isinstance(value, str):
            return scalar(value, ascii_only=self._ascii_only)
        if _is_list(value):
            return "[" + ", ".join(map(self._inline, value.values())) + "]"
        return "{" + ", ".join(f"{self._inline(key)}: {self._inline(inner)}" for key, inner in value.items()) + "}"

    def _block(self, patch: Patch, column: int, under: str) -> str:
        """Lines that each begin with their line break. A point takes one line."""
        text, start = "", "\n" + " " * column
        for key, value in patch.items():
            if isinstance(key, int):
                text += f"{start}- {self._block(value, column + 2, '').lstrip()}"
            elif isinstance(value, str) or under == "points":
                text += f"{start}{self._inline(key)}: {self._inline(value)}"
            else:
                text += f"{start}{self._inline(key)}:{self._block(value, column + 2, key)}"
        return text


def _is_list(patch: Patch) -> bool:
    return any(isinstance(key, int) for key in patch)


def _child(node: Node | None, key: str | int) -> tuple[Node, Node] | None:
    if isinstance(key, int):
        return (node.items[key],) * 2 if isinstance(node, Branch) and key < len(node.items) else None
    return (next((pair for pair in node.pairs() if pair[0].text == key), None) or node.find(key)) if node else None


def _patched(node: Node | None, patch: Any) -> Any:
    """What `Node.plain` should give afterwards."""
    if not isinstance(patch, Mapping):
        return patch
    data = (node and node.plain()) or {}
    data = dict(enumerate(data)) if isinstance(data, list) else data if isinstance(data, dict) else {}
    for key, value in patch.items():
        name, old = _child(node, key) or (None, None)
        spelled = name.text if name and isinstance(key, str) else key
        if value is None:
            data.pop(spelled, None)
        else:
            data[spelled] = _patched(old, value)
    return (list(data.values()) if _is_list(patch) else data) or None


@contextlib.contextmanager
def locked(path: str) -> Iterator[None]:
    """So that commands on two ports do not undo each other's changes to one file."""
    with contextlib.ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with contextlib.suppress(OSError):  # the file itself is replaced, so its folder takes the lock
                folder = os.open(os.path.dirname(os.path.realpath(path)), os.O_RDONLY)
                stack.callback(os.close, folder)
                fcntl.flock(folder, fcntl.LOCK_EX)
        yield
