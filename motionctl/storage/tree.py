"""YAML as a tree of text with positions. No scalar is given a type here: 010, off and 02-15 stay as written."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from motionctl.errors import FileError

from .text import UNREADABLE, fold, unreadable

MOST_DEPTH = 20
MOST_NODES = 2_000_000  # keys and values, with every alias counted as all that it stands for
MOST_ALIASES = 50_000
LONGEST_TEXT = 1000
_OPENING = ("MappingStartEvent", "SequenceStartEvent")
_PLAIN_TAGS = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|map|seq|merge)")


class Node:
    """A scalar, unless it is a `Branch`. `start` and `end` index the text."""

    __slots__ = ("end", "line", "start", "text")

    def __init__(self, text: str, line: int, start: int, end: int) -> None:
        self.text, self.line, self.start, self.end = text, line, start, end

    @property
    def empty(self) -> bool:
        return self.text in ("", "~", "null")

    def pairs(self) -> Iterator[tuple[Node, Node]]:
        return iter(())

    def find(self, key: str) -> tuple[Node, Node] | None:
        return next((pair for pair in self.pairs() if fold(pair[0].text) == fold(key)), None)

    def get(self, key: str) -> Node | None:
        pair = self.find(key)
        return pair[1] if pair else None

    def plain(self) -> Any:
        """As dicts, lists and text. Whatever is empty is None."""
        return None if self.empty else self.text


class Branch(Node):
    """A list, or a mapping whose keys and values take turns in `items`."""

    __slots__ = ("column", "flow", "is_mapping", "items")

    def __init__(self, line: int, start: int, is_mapping: bool, flow: bool) -> None:
        super().__init__("", line, start, start)
        self.is_mapping, self.flow = is_mapping, flow
        self.items: list[Node] = []
        self.column = 0  # of its first item

    @property
    def empty(self) -> bool:
        return not self.items

    def pairs(self) -> Iterator[tuple[Node, Node]]:
        return zip(self.items[::2], self.items[1::2], strict=True) if self.is_mapping else iter(())

    def plain(self) -> Any:
        if self.is_mapping:
            return {key.text: value.plain() for key, value in self.pairs()} or None
        return [item.plain() for item in self.items] or None


Alias = tuple[int, int, Node]  # where it starts and ends in the text, and what it stands for


def parse(text: str, name: str, on_alias: Callable[[Alias], None] = lambda alias: None) -> Node:
    import yaml

    loader = yaml.CBaseLoader(text) if hasattr(yaml, "CBaseLoader") else _pure_loader(text)
    try:
        return _build(iter(loader.get_event, None), name, on_alias)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text.split("\n"), name) from None
    except (yaml.YAMLError, ValueError) as error:
        raise FileError(f"{name} is not YAML: {str(error).splitlines()[0]}.") from None
    finally:
        loader.dispose()


def _pure_loader(text: str) -> Any:
    """PyYAML without its C part refuses a tab between words, which YAML allows. So it is shown a space there."""
    import yaml

    loader: Any = yaml.BaseLoader(text)
    if "\t" in text:
        in_brackets = text.replace("\t", " ") + "\0"
        elsewhere = re.sub(r"\S.*", lambda words: words[0].replace("\t", " "), text) + "\0"  # a tab cannot indent
        loader.peek = lambda ahead=0: (in_brackets if loader.flow_level else elsewhere)[loader.index + ahead]
    return loader


def _build(events: Iterator[Any], name: str, on_alias: Callable[[Alias], None]) -> Node:
    top = branch = Branch(1, 0, False, False)
    above: list[tuple[Branch, str | None, int]] = []  # with the open branch's anchor, and the count before it
    anchors: dict[str, tuple[Node, int]] = {}
    count = aliases = end = 0
    node: Node
    for event in events:
        mark = event.start_mark
        line, kind = mark.line + 1, type(event).__name__
        if kind == "ScalarEvent":
            end = event.end_mark.index
            node = Node(event.value, line, mark.index, end)
            if UNREADABLE in node.text:
                raise unreadable(name, line)
            if len(node.text) > LONGEST_TEXT and branch is not top:  # at the top, it is some other kind of file
                raise _beyond(name, line, f"{LONGEST_TEXT} characters in one value")
            if event.anchor:
                anchors[event.anchor] = node, 1
        elif kind in _OPENING:
            node = Branch(line, mark.index, kind == "MappingStartEvent", bool(event.flow_style))
        elif kind in ("MappingEndEvent", "SequenceEndEvent"):
            if branch.flow:
                end = event.end_mark.index
            branch.end = end
            _merge(branch, name)
            parent, anchor, before = above.pop()
            if anchor:
                anchors[anchor] = branch, count - before
            branch = parent
            continue
        elif kind == "AliasEvent":
            if event.anchor not in anchors:
                raise FileError(f"{name}:{line}: *{event.anchor} refers to no finished &{event.anchor} above it.")
            node, size = anchors[event.anchor]
            count, aliases, end = count + size, aliases + 1, event.end_mark.index
            on_alias((mark.index, end, node))
            if not isinstance(node, Branch):
                node = Node(node.text, line, mark.index, end)
            if aliases > MOST_ALIASES:
                raise _beyond(name, line, f"{MOST_ALIASES} aliases")
        else:
            continue
        if (tag := getattr(event, "tag", None)) and not _PLAIN_TAGS.fullmatch(tag):
            raise FileError(f"{name}:{line}: this file has no use for the tag {tag}.", "Remove it.")
        if not branch.items:
            branch.column = mark.column
        branch.items.append(node)
        if kind in _OPENING and isinstance(node, Branch):
            above.append((branch, event.anchor, count))
            branch = node
            if len(above) > MOST_DEPTH:
                raise _beyond(name, line, f"{MOST_DEPTH} levels of nesting")
        count += 1
        if count > MOST_NODES:
            raise _beyond(name, line, f"{MOST_NODES} keys and values, with aliases expanded")
    documents = [document for document in top.items if not document.empty] or top.items or [Node("", 1, 0, 0)]
    if documents[1:] and not documents[1].empty:
        raise FileError(f"{name}:{documents[1].line}: a second YAML document begins here.", "Keep one in each file.")
    return documents[0]


def _merge(branch: Branch, name: str) -> None:
    """`<<: *base` adds the keys that the mapping does not have itself."""
    bases = [value for key, value in branch.pairs() if key.text == "<<"]
    if not bases:
        return
    own = [pair for pair in branch.pairs() if pair[0].text != "<<"]
    for listed in bases:
        for base in listed.items if isinstance(listed, Branch) and not listed.is_mapping else [listed]:
            if not (isinstance(base, Branch) and base.is_mapping):
                raise FileError(f"{name}:{base.line}: << takes a mapping, as in <<: *base.")
            taken = {fold(key.text) for key, _ in own}
            own += [pair for pair in base.pairs() if fold(pair[0].text) not in taken]
    branch.items = [node for pair in own for node in pair]


def _beyond(name: str, line: int, limit: str) -> FileError:
    return FileError(f"{name}:{line}: the file goes beyond the limit of {limit}.")


def _syntax_error(error: Any, lines: Sequence[str], name: str) -> FileError:
    """What was left open is a better place to look than where that came to light."""
    opened = error.context_mark and re.search("flow|quoted|simple key", error.context or "")
    number = min((error.context_mark if opened else error.problem_mark).line, len(lines) - 1)
    near = "\n".join(line.partition(" #")[0] for line in lines[max(0, number - 1) : number + 1])
    if re.search(r"^ *\t", near, re.MULTILINE):
        hint = "Indent with spaces, not tabs."
    elif re.search("[：，｛｝]", near):
        hint = "Use the ASCII colon, comma and braces, not the full-width ones."
    else:
        hint = "Check the indentation, the space after each colon, and that brackets and quotes are closed."
    return FileError(f"{name}:{number + 1}: this is not valid YAML: {error.problem}.", hint)
