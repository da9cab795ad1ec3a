"""Changes a machine file in place. Comments, order, encoding and line ends stay as the user has them."""

from __future__ import annotations

import contextlib
import os
import re
import sys
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from typing import Any

from motionctl.errors import FileError
from motionctl.storage.problems import Problems
from motionctl.storage.text import Source, fold, read_source
from motionctl.storage.tree import Alias, Branch, Node, parse
from motionctl.storage.user_files import Notify, write_file

from .entries import Listed, read_entries
from .model import FORMAT
from .writer import REMARK_COLUMN, Remarked, block, scalar

# By key: new text, a list of texts, a patch of what is under it, or None to remove it. A list's keys are its indexes.
Patch = Mapping[Any, Any]
_Splice = tuple[int, int, str]
_BIT_REMARKS = re.compile(r"(?:\n *#   \w+\.\w+: .*)*")  # as the writer puts them under a register
_GAP = re.compile(r" +(?=#)")
_MOST_ON_A_LINE = 12  # new keys of a flow mapping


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
        self._aliases: list[Alias] = []
        self.root = parse(self._text, self.path, self._aliases.append)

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
        expected, before = _patched(self.root, patch), self._source
        with contextlib.suppress(FileError):
            self._take(self._spliced(list(self._edit(self.root, patch))))
            if self.root.plain() == expected:
                return
        self._take(before)
        raise FileError(
            f"{self.path} cannot be edited without changing something else in it, so it was left as it is.",
            "The place is probably shared through an anchor or alias. Write it out there, or edit it by hand.",
        )

    def write_out_aliases(self) -> bool:
        """Put what each alias stands for in its place, so that no two places share a value. False if there is none."""
        splices = [(start, end, self._inline(node.plain(), self._indent(start))) for start, end, node in self._aliases]
        self._take(self._spliced(splices))
        return bool(splices)

    def save(self, notify: Notify = None, *, list_if_new: bool = False) -> str | None:
        """Returns where the old contents are kept."""
        if self._source == self._saved:
            return None
        return write_file(self.path, self._source.encode(), notify, list_if_new=list_if_new)

    def _spliced(self, splices: list[_Splice]) -> Source:
        """Of two insertions at one place, the inner one was made first, and comes first."""
        raw = self._source.raw
        first_end = re.search(r"\r\n|\r|\n", raw)
        newline = first_end[0] if first_end else "\n"
        crlfs = [end.start() - index for index, end in enumerate(re.finditer("\r\n", raw))]  # places in the text
        pieces, done = [], 0
        for start, end, text in sorted(dict.fromkeys(splices), key=lambda splice: splice[0]):
            pieces += [raw[done : start + bisect_left(crlfs, start)], text.replace("\n", newline)]
            done = end + bisect_left(crlfs, end)
        return self._source._replace(raw="".join(pieces) + raw[done:])

    def _edit(self, node: Node, patch: Patch, under: str = "") -> Iterator[_Splice]:
        if not isinstance(node, Branch):
            return
        new: dict[Any, Any] = {}
        removed: set[Node] = set()
        children = _children(node, patch)
        for key, value in patch.items():
            if key not in children:
                if value is not None:
                    new[key] = value
                continue
            name, old = children[key]
            if value is None:
                removed.add(name)
            elif isinstance(old, Branch) and isinstance(value, list):
                yield from self._edit(old, dict(enumerate(value)), key)
            elif isinstance(old, Branch):
                yield from self._edit(old, value, key)
            elif isinstance(value, str | list) or node.flow:
                yield from self._replacement(name, old, value)
            else:
                yield old.start, old.end, ""
                yield self._below(old, value, node.column + 2, key)
        if removed:
            yield from self._removals(node, removed)
        if new:
            yield from self._additions(node, new, under)

    def _replacement(self, name: Node, old: Node, value: Any) -> Iterator[_Splice]:
        """A backup's own remarks stay in their column, and those on a register's bits follow its value."""
        text = self._inline(value, self._indent(old.start))
        if old.start == old.end:
            text = f" {text}"
        end = old.end
        if isinstance(value, Remarked):
            gap = _GAP.match(self._text, end)
            if gap and gap.end() == max(name.start + REMARK_COLUMN, end + 1):
                text, end = text.ljust(name.start + REMARK_COLUMN - old.start - 1) + " ", gap.end()
            start = self._line_end(end)
            remarks = self._text[start : self._past_bit_remarks(start)]
            for line in value.below:
                if found := re.search(re.escape(line.partition(": ")[0]) + r": .*?(?= *(#|$))", remarks, re.M):
                    yield start + found.start(), start + found.end(), line
        yield old.start, end, text

    def _additions(self, node: Branch, new: Patch, under: str) -> Iterator[_Splice]:
        if node.flow:
            at, comma = (node.items[-1].end, ", ") if node.items else (node.end - 1, "")
            yield at, at, comma + self._inline(new, self._indent(node.start))[1:-1]
        elif not node.is_mapping:
            yield self._below(node, new, self._column(self._text.rfind("-", 0, node.items[0].start)), under)
        else:
            # A single value goes above the long sections, where it will be seen.
            last: Node = node
            for name, value in node.pairs():
                if isinstance(value, Branch) or value.empty:
                    break
                if node.start <= name.start < node.end and self._column(name.start) == node.column:
                    last = value
            single = {key: value for key, value in new.items() if isinstance(value, str | list)}
            yield self._below(last, single, node.column, under)
            yield self._below(node, {key: new[key] for key in new if key not in single}, node.column, under)

    def _removals(self, mapping: Branch, names: set[Node]) -> Iterator[_Splice]:
        pairs = list(mapping.pairs())
        last_kept = max((index for index, (name, _) in enumerate(pairs) if name not in names), default=None)
        for index, (name, value) in enumerate(pairs):
            if name not in names:
                continue
            if not mapping.flow:
                yield self._text.rfind("\n", 0, name.start), self._line_end(value.end), ""
            elif last_kept is None:
                yield pairs[0][0].start, mapping.end - 1, ""
            elif index < last_kept:
                yield name.start, pairs[index + 1][0].start, ""
            else:
                yield pairs[index - 1][1].end, value.end, ""

    def _below(self, node: Node, patch: Patch, column: int, under: str) -> _Splice:
        at = self._past_bit_remarks(self._line_end(node.end))
        margin = "\n" + " " * column
        return at, at, "".join(margin + line for line in block(patch, under, ascii_only=self._ascii_only))

    def _past_bit_remarks(self, at: int) -> int:
        remarks = _BIT_REMARKS.match(self._text, at)
        return remarks.end() if remarks else at

    def _line_end(self, at: int) -> int:
        end = self._text.find("\n", at)
        return end if end >= 0 else len(self._text)

    def _column(self, at: int) -> int:
        return at - self._text.rfind("\n", 0, at) - 1

    def _indent(self, at: int) -> int:
        """For the further lines of a flow mapping that begins here."""
        start = at - self._column(at)
        beginning = self._text[start : start + 100]
        return len(beginning) - len(beginning.lstrip(" -")) + 2

    def _inline(self, value: Any, indent: int) -> str:
        if value is None:
            return "~"
        if isinstance(value, str):
            return scalar(value, ascii_only=self._ascii_only)
        if isinstance(value, list) or _is_list(value):
            items = value if isinstance(value, list) else value.values()
            return "[" + ", ".join(self._inline(item, indent) for item in items) + "]"
        pairs = [f"{self._inline(key, indent)}: {self._inline(inner, indent)}" for key, inner in value.items()]
        if len(pairs) <= _MOST_ON_A_LINE:
            return "{" + ", ".join(pairs) + "}"
        return "{" + ",".join(f"\n{' ' * indent}{pair}" for pair in pairs) + "}"


def _is_list(patch: Patch) -> bool:
    return any(isinstance(key, int) for key in patch)


def _children(node: Node | None, patch: Patch) -> dict[Any, tuple[Node, Node]]:
    """The key and value in the file for each key of the patch that it has, in any letter case."""
    if not isinstance(node, Branch):
        return {}
    if not node.is_mapping:
        return {index: (item, item) for index, item in enumerate(node.items) if index in patch}
    exact = {pair[0].text: pair for pair in node.pairs()}
    folded = {fold(text): pair for text, pair in exact.items()}
    return {key: pair for key in patch if (pair := exact.get(key) or folded.get(fold(key)))}


def _patched(node: Node | None, patch: Any) -> Any:
    """What `Node.plain` should give afterwards."""
    if not isinstance(patch, Mapping):
        return patch
    data = node.plain() if node else None
    if isinstance(data, list):
        data = dict(enumerate(data))
    elif not isinstance(data, dict):
        data = {}
    children = _children(node, patch)
    for key, value in patch.items():
        name, old = children.get(key, (None, None))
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
