"""A device's parameters, points and pins, by any of their names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import cached_property
from typing import Any

from motionctl.errors import UsageError, did_you_mean

from .parameter import Parameter, from_entry
from .schema import Entry, Facts


def _counted_out(names: Iterable[str]) -> list[str]:
    found = []
    for name in names:
        if series := re.fullmatch(r"(\D+)(\d+)\.\.(\d+)", name):
            found += [f"{series[1]}{n}" for n in range(int(series[2]), int(series[3]) + 1)]
        else:
            found.append(name)
    return found


def folded(text: str) -> str:
    if not text.isascii():
        import unicodedata

        text = unicodedata.normalize("NFKC", text)
    return text.strip().lower()


class Catalogue:
    """`catalogue[name]` is for code; `find` is for what users type."""

    def __init__(self, vendor: str, facts: Facts, model: str | None) -> None:
        self.vendor, self.facts, self.model = vendor, facts, model or facts.model
        points = facts.points
        self.point_numbers = range(points.numbers[0], points.numbers[1] + 1) if points else range(0)
        self._points: dict[int, dict[str, Parameter]] = {}
        self._built: dict[str, Parameter] = {}
        self._by_kind: dict[tuple[str, ...], list[Parameter]] = {}

    @cached_property
    def _entries(self) -> dict[str, tuple[str, Entry]]:
        return {one.name: (kind, one) for kind, entry in self.facts.entries() for one in entry.expanded()}

    def __getitem__(self, name: str) -> Parameter:
        if name not in self._built:
            self._built[name] = self._build(name)
        return self._built[name]

    def _build(self, name: str) -> Parameter:
        whole, dot, part = name.partition(".")
        if whole not in self._entries and whole[1:].isdigit():
            return self.point(int(whole[1:]))[part]
        if dot:
            return self[whole].bit(part) if part else self[whole]
        kind, entry = self._entries[name]
        return from_entry(entry, kind=kind, **self._current_table(entry))

    def _current_table(self, entry: Entry) -> dict[str, Any]:
        full = self.facts.models.get(self.model)
        if not (full and from_entry(entry).model_scaled):
            return {}
        top = from_entry(entry).limits[1]
        return {"unit": "A", "table": tuple(round(Decimal(str(full)) * n / top, 3) for n in range(top + 1))}

    def of_kind(self, *kinds: str) -> list[Parameter]:
        if kinds not in self._by_kind:
            self._by_kind[kinds] = [self[name] for name, (kind, _) in self._entries.items() if kind in kinds]
        return list(self._by_kind[kinds])

    @cached_property
    def parameters(self) -> list[Parameter]:
        """The stored settings, in an order that is safe to write them in."""
        return self.of_kind("parameter")

    @cached_property
    def _fields(self) -> list[Parameter]:
        assert self.facts.points
        return [from_entry(entry, kind="point") for entry in self.facts.points.fields]

    def point(self, number: int) -> dict[str, Parameter]:
        """The fields of a point that the device stores. Each is a parameter named like p3.speed."""
        if number not in self.point_numbers:
            first, last = self.point_numbers[0], self.point_numbers[-1]
            raise UsageError(f"{self.vendor} has no point {number}: its points are {first} to {last}.")
        if number not in self._points:
            assert self.facts.points
            base = self.facts.points.address + number * self.facts.points.step
            self._points[number] = {f.name: f.moved(f"p{number}.{f.name}", base + f.address) for f in self._fields}
        return self._points[number]

    def point_fields(self) -> list[Parameter]:
        """Every field of every point."""
        return [field for number in self.point_numbers for field in self.point(number).values()]

    def point_at(self, address: int) -> list[Parameter]:
        """The fields of the point that has this address, if one has."""
        if layout := self.facts.points:
            number = (address - layout.address) // layout.step
            if number in self.point_numbers:
                return list(self.point(number).values())
        return []

    @cached_property
    def _spellings(self) -> dict[str, str]:
        """Every accepted spelling, folded, with the name that it stands for."""
        names: dict[str, str] = {}
        short: dict[str, set[str]] = {}
        for name, (kind, entry) in self._entries.items():
            if kind == "command":
                continue
            wholes = {folded(name), folded(entry.label or name)}
            names.update(dict.fromkeys(wholes, name))
            for bit in entry.bits:
                for spelling in {folded(bit.name), folded(bit.label or bit.name)}:
                    names.update({f"{whole}.{spelling}": f"{name}.{bit.name}" for whole in wholes})
                    short.setdefault(spelling, set()).add(f"{name}.{bit.name}")
        return {spelling: found.pop() for spelling, found in short.items() if len(found) == 1} | names

    def pins(self, *, settable: bool = False) -> list[str]:
        pins = self.facts.pins
        return _counted_out(pins.set if settable else [*pins.read, *pins.set])

    def pin_functions(self) -> list[str]:
        """The usual ones. Only the device knows which it has given to a pin."""
        return _counted_out(self.facts.pins.functions)

    def readable(self, text: str) -> Parameter:
        """As `find`, or else a pin that has no register of its own. Its kind is `pin`, and it has no address."""
        key = folded(text).replace("-", "_")
        if folded(text) not in self._spellings and key in self.pins():
            return Parameter(key, "pin", choices={0: "off", 1: "on"})
        return self.find(text)

    def find(self, text: str) -> Parameter:
        """The parameter with this name or manual label, in any letter case."""
        key = folded(text)
        if key in self._spellings:
            return self[self._spellings[key]]
        if self.point_numbers and (point := re.fullmatch(r"p(\d{1,9})(?:\.(\w+))?", key)):
            fields, wanted = self.point(int(point[1])), point[2] or "position"
            if wanted in fields:
                return fields[wanted]
            known = [field.name for field in fields.values()]
        else:
            known = [text for name in self._spellings.values() for text in (name, self[name].label) if text]
        padded = re.sub(r"\b(\d)\b", r"0\1", text)  # 4-1 for 04-01
        if key in self.pins():
            raise UsageError(f"{key} is a pin, and no parameter.", f"See: motionctl {self.vendor} io --help")
        hint = self._by_meaning(key) or did_you_mean(padded, [padded] if padded in known else known)
        raise UsageError(
            f"{self.vendor} has no parameter '{text}'.", hint or f"To list them: motionctl {self.vendor} params"
        )

    def _by_meaning(self, word: str) -> str:
        from .meanings import related

        names = [one.name for one in self.search(word) if not one.extra] if related(word) else []
        if len(names) > 3:
            return f"Did you mean {' or '.join(names[:3])}? For more: motionctl {self.vendor} params {word}"
        return f"Did you mean {' or '.join(names)}?" if names else ""

    def catalogue(self, *, writable: bool) -> Iterator[tuple[str, str, str]]:
        """Name, label and help, straight from the profile: tab completion has no time to build parameters."""
        for name, (kind, entry) in self._entries.items():
            if kind in ("parameter", "live") or (kind == "status" and not writable):
                yield name, entry.label or name, entry.help
                yield from ((f"{name}.{bit.name}", "", bit.help) for bit in entry.bits)

    def search(self, text: str = "") -> list[Parameter]:
        """Whatever can be read, bits included, that has every word of `text` in its name, label or help.

        Then come those that have other words of the same meaning.
        """
        from .meanings import related

        words = folded(text).split()
        first_point = self.point(self.point_numbers[0]).values() if self.point_numbers else ()
        texts = {
            one: " " + folded(f"{one.name} {one.label} {one.register.label} {one.help}")
            for whole in [*self.of_kind("parameter", "live", "status"), *first_point]
            for one in (whole, *whole.bits)
        }
        literal = [one for one, told in texts.items() if all(word in told for word in words)]
        meanings = [[word, *related(word)] for word in words]
        akin = [one for one, told in texts.items() if all(any(term in told for term in terms) for terms in meanings)]
        return list(dict.fromkeys(literal + akin))
