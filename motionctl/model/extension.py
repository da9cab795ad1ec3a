"""A user's changes to a built-in profile. They reach only what recognition, motion and stops never touch."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fnmatch import fnmatchcase

from motionctl.errors import did_you_mean
from motionctl.storage.text import fold

from .checking import Reader
from .parameter import Parameter, from_entry
from .schema import Entry, Facts
from .user_keys import Amendment, Extension
from .user_profile import Values


def extended_facts(reader: Reader, extension: Extension, base: Facts) -> Facts:
    """They are whole only if the reader has no problems."""
    listed = {one.name: (kind, one) for kind, entry in base.entries() for one in entry.expanded()}
    free = {name: one for name, (kind, one) in listed.items() if kind == "parameter" and not _is_fixed(base, one)}
    dropped = {name for name in extension.drop or () if name}
    for name in sorted(dropped - free.keys()):
        unknown = f"{extension.extends} has no parameter '{name}'. {did_you_mean(name, listed)}".strip()
        reader.note(extension, [("drop", _refusal(name) if name in listed else unknown)])
    stated = [(key, one) for key in ("parameters", "status") for one in getattr(extension, key) or ()]
    stated = [(key, one) for key, one in stated if reader.is_sound(one)]
    changed = free.keys() & {*dropped, *(one.name for key, one in stated if key == "parameters")}
    kept = [from_entry(one, kind=kind) for name, (kind, one) in listed.items() if name not in changed]
    taken = {address: one.name for one in kept for address in _addresses(base, one)} | _point_table(base)
    values = Values(reader)
    values.spellings = {fold(text): one.name for one in kept for text in (one.name, one.label) if text}
    parameters = {name: one for name, (kind, one) in listed.items() if kind == "parameter" and name not in dropped}
    status = list(base.status)
    for key, one in stated:
        old = free.get(one.name) if key == "parameters" else None
        if reader.note(one, _limits(base, one, old, known=one.name in listed)):
            continue
        for entry in values.add(one, writable=key == "parameters", over=vars(old) if old else {}):
            addresses = _addresses(base, from_entry(entry))
            if owner := next((taken[address] for address in addresses if address in taken), None):
                reader.note(one, [("address", f"{one.name} shares a register with {owner}.")])
            taken |= dict.fromkeys(addresses, one.name)
            if key == "parameters":
                parameters[entry.name] = entry
            else:
                status.append(entry)
    rules = [rule for rule in base.rules if dropped.isdisjoint(_registers([*rule.pair, rule.value, *rule.needs]))]
    amended = {*changed, *(one.name for _, one in stated)}
    return type(base)(
        vars(base) | {"parameters": tuple(parameters.values()), "status": status, "rules": rules, "amended": amended}
    )


def _registers(names: list[str]) -> Iterator[str]:
    return (name.partition(".")[0] for name in names)


def _is_fixed(base: Facts, entry: Entry | Amendment) -> bool:
    return vars(entry).get("line", False) or any(fnmatchcase(entry.name, pattern) for pattern in base.driver_uses)


def _refusal(name: str) -> str:
    return f"the driver relies on the name {name} to recognise, move or stop the device, so it cannot be changed."


def _limits(base: Facts, one: Amendment, old: Entry | None, *, known: bool) -> Iterator[tuple[str, str]]:
    if old is None and (known or _is_fixed(base, one) or re.fullmatch(r"[pP]\d+", one.name)):
        yield "name", _refusal(one.name)
    elif base.modbus is None and (old is None or vars(one).keys() & {"address", "label", "words", "stride"}):
        yield "name", "this device is reached by commands, so a profile can neither add a value nor move one."
    elif old is None and one.address is None:
        yield "name", f"{one.name} is new, so it needs an address."
    elif old and one.address is not None and "ram" in vars(old):
        yield "address", f"{one.name} has a second address in RAM, so it cannot move. Drop it, and add another."
    elif old and vars(old).keys() & {"table", "model_scaled"} and vars(one).keys() & {"range", "scale", "choices"}:
        yield "name", f"the values of {one.name} come from a table, so they cannot be changed."
    elif one.stride < 0 or (one.stride and base.axes == 1):
        yield "stride", "stride is the distance between the registers of two axes."


def _addresses(base: Facts, one: Parameter) -> list[int]:
    """Of every copy. An axis's row in a block of commands is as long as its stride."""
    size = max(one.words, one.stride if one.kind == "command" else 0)
    firsts = [
        address + axis * one.stride
        for address in (one.address, one.ram)
        if address is not None
        for axis in range(base.axes)
    ]
    return [first + n for first in firsts for n in range(size)]


def _point_table(base: Facts) -> dict[int, str]:
    if not (points := base.points):
        return {}
    first, last = points.numbers
    return dict.fromkeys(
        range(points.address + first * points.step, points.address + (last + 1) * points.step), "a point"
    )
