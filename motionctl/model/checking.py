"""Reads a profile's text into the types that schema.py declares, and notes each mistake with its line."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from motionctl.errors import UsageError
from motionctl.storage.problems import Problems
from motionctl.storage.tree import Branch, Node, parse

from .parameter import Parameter, from_entry
from .schema import Bits, BusFacts, Entry, Facts, Modbus, Quantity, Section

_DERIVED = ("kind", "bits", "parent", "shift", "width")  # fields of a Parameter that follow from its place
_WORDS = {int: "a whole number", float: "a number", Decimal: "a number", bool: "true or false"}


def read_facts(text: str, path: str, kind: type[Facts] = Facts) -> Facts:
    reader = Reader(path)
    facts: Facts = reader.read(parse(text, path), kind, "a profile")
    reader.problems.require_none()
    for section, message in _cross_mistakes(facts):
        reader.note(section, [("", message)])
    reader.problems.require_none()
    return facts


class Reader:
    def __init__(self, path: str) -> None:
        self.problems = Problems(path)
        self._nodes: dict[Section, dict[str, Node]] = {}  # by key, and its own under ""
        self._flawed: set[Section] = set()

    def is_sound(self, section: Section | None) -> bool:
        """Whether all of its keys have values of their types."""
        return section is not None and section not in self._flawed

    def note(self, section: Section, mistakes: Iterable[tuple[str, str]]) -> bool:
        """Each at the line of its key. Returns whether there were any."""
        found = list(mistakes)
        for key, message in found:
            nodes = self._nodes[section]
            self.problems.add(nodes.get(key, nodes[""]).line, message)
        return bool(found)

    def read(self, node: Node, kind: Any, what: str) -> Any:
        origin, inner = get_origin(kind), get_args(kind)
        if origin in (UnionType, Union):
            return self.read(node, _likeliest(node, inner), what)
        if origin is Mapping:
            pairs = self.problems.pairs(node, what, lambda text: _scalar(text, inner[0], f"a key of {what}"))
            return {key: self.read(value, inner[1], name.text) for key, name, value in pairs}
        if origin in (Sequence, tuple):
            size = len(inner) if origin is tuple and ... not in inner else None
            if isinstance(node, Branch) and not node.is_mapping and size in (None, len(node.items)):
                return tuple(self.read(item, inner[0], f"an item of {what}") for item in node.items)
            return self.problems.add(node.line, f"{what} must be a list{f' of {size} values' if size else ''}.")
        if origin is None and issubclass(kind, Section):
            return self._section(node, kind, what)
        if kind is str and node.empty and node.start < node.end and not isinstance(node, Branch):  # written as ""
            return node.text
        return self.problems.value(node, what, lambda text: _scalar(text, kind, what))

    def _section(self, node: Node, kind: Any, what: str) -> Section:
        before, types = self.problems.met, _types(kind)
        nodes = self.problems.fields(node, what, types)
        section: Section = kind({key: self.read(value, types[key], key) for key, value in nodes.items()})
        self._nodes[section] = nodes | {"": node}
        missing = [key for key in _required(kind) if key not in nodes]
        if missing and (isinstance(node, Branch) or node.empty):
            self.problems.add(node.line, f"{what} needs {', '.join(missing)}.")
        if self.problems.met > before or self.note(section, mistakes_in(section)):
            self._flawed.add(section)
        return section


@cache
def _required(kind: type) -> list[str]:
    return [key for key in get_type_hints(kind) if not hasattr(kind, key)]


@cache
def _types(kind: type) -> dict[str, Any]:
    if not issubclass(kind, Quantity):
        return get_type_hints(kind)
    return {key: hint for key, hint in get_type_hints(Parameter).items() if key not in _DERIVED} | get_type_hints(kind)


def _likeliest(node: Node, kinds: Sequence[Any]) -> Any:
    """Of a union such as `int | str | Sequence[int]`, the member that the node is written as."""
    kinds = [kind for kind in kinds if kind is not NoneType]
    if isinstance(node, Branch):
        return kinds[-1]
    if Decimal in kinds and not re.fullmatch(r"[+-]?(\d+|0[xX]\w+)", node.text):
        return Decimal
    return str if str in kinds and not re.fullmatch(r"-?(0|[1-9]\d*)", node.text) else kinds[0]


def _scalar(text: str, kind: Any, what: str) -> Any:
    try:
        if kind is bool:
            return {"true": True, "false": False}[text.lower()]
        if kind is int:
            return int(text, 0)
        if kind is str and not (text := " ".join(text.split())).isprintable():
            raise UsageError(f"{what} has a control character.")
        if kind is str or text in get_args(kind):
            return text
        if kind in (float, Decimal) and math.isfinite(float(text)):
            return kind(text)
    except (KeyError, ValueError, ArithmeticError):
        pass
    wanted = " or ".join(get_args(kind)) if get_origin(kind) is Literal else _WORDS[kind]
    raise UsageError(f"{what} must be {wanted}, not '{text}'.")


def mistakes_in(section: Section) -> Iterator[tuple[str, str]]:
    """What is of the right type and still cannot be, each with the key to point at."""
    for key, value in vars(section).items():
        if key in ("range", "stations", "series", "numbers") and value and _is_reversed(section, key, value):
            yield key, f"{key} must have its lower end first."
        elif key in ("protocols", "bauds", "factory_bauds", "scale", "step", "width", "axes") and not value:
            yield key, f"{key} cannot be empty or 0."
    if isinstance(section, Entry):
        yield from _entry_mistakes(section)
    elif isinstance(section, Bits) and not 0 <= section.bit < section.bit + section.width <= 32:
        yield "bit", f"{section.name} lies outside its register."
    elif isinstance(section, BusFacts):
        if not section.stations[0] <= section.factory_station <= section.stations[1]:
            yield "factory_station", "factory_station is not one of the stations."
        if not set(section.factory_bauds) <= set(section.bauds):
            yield "factory_bauds", "each of factory_bauds must be one of the bauds."
        if not all(re.fullmatch("[78][NEO][12]", framing) for framing in section.framings):
            yield "framings", "a framing is written like 8E1."
    elif isinstance(section, Modbus):
        if len({count for _, count in section.fences}) < 2:
            yield "fences", "fences needs at least two reads of different lengths."
        for key, most in {"read_limit": 125, "write_limit": 123}.items():
            if not 1 <= getattr(section, key) <= most:
                yield key, f"{key} must be 1 to {most}."


def _is_reversed(section: Section, key: str, ends: Sequence[Any]) -> bool:
    holds_bits = key == "range" and isinstance(section, Entry) and vars(section).get("float")
    return not holds_bits and bool(ends[0] > ends[1])


def _entry_mistakes(entry: Entry) -> Iterator[tuple[str, str]]:
    if getattr(entry, "words", 1) not in (1, 2):
        yield "words", "words must be 1 or 2."
        return
    first, last = entry.series or (0, 0)
    if not 0 <= entry.address <= 0xFFFF - max(0, last - first) * abs(entry.step):
        yield "address", f"{entry.name} lies outside the addresses 0 to 0xFFFF."
    if entry.series and re.search("[{}]", re.sub(r"\{n(:0\d)?\}", "", entry.name + entry.label + entry.help)):
        yield "name", "in a series, only {n} or the like of {n:02} may stand in braces."
    whole = from_entry(entry)
    for one in (whole, *whole.bits):
        low, high = one.capacity
        if not all(low <= raw <= high for raw in (*one.limits, *one.choices, one.default or 0)):
            yield "range", f"the range, default and choices of {one.name} must lie within {low} to {high}."
    taken = [bit.shift + n for bit in whole.bits for n in range(bit.width)]
    if len(set(taken)) < len(taken) or max(taken, default=0) >= 16 * whole.words:
        yield "bits", f"the bits of {entry.name} overlap, or lie outside the register."


def _cross_mistakes(facts: Facts) -> Iterator[tuple[Section, str]]:
    names: set[str] = set()
    for _, entry in facts.entries():
        for one in entry.expanded():
            if one.name in names:
                yield entry, f"the name {one.name} is given twice."
                break
            names.update([one.name], (f"{one.name}.{bit.name}" for bit in one.bits))
    for rule in facts.rules:
        if len(rule.pair) != 2 and not rule.needs:
            yield rule, "a rule relates two parameters."
        for name in [rule.value, *rule.needs] if rule.needs else rule.pair:
            if name not in names:
                yield rule, f"this profile has no parameter '{name}'."
