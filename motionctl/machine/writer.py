"""Writes a machine file. The same values always give the same text."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from motionctl.model.parameter import Parameter
from motionctl.model.profile import Profile
from motionctl.model.registry import file_folders, user_profiles
from motionctl.model.role import NO_ROLE
from motionctl.model.values import show

from .model import FORMAT, USUAL_FRAMING, Axis, Entry
from .reader import HELD, conflicts
from .roles import role_data

_PLAIN = re.compile(r"[+-]?[\w/](?:[\w./%+=&@-]| (?=[\w%])|:(?=[\w/]))*")
REMARK_COLUMN = 35  # of a parameter's comment, counted from its name


class Remarked(str):
    """A value with a comment beside it, and comment lines below it."""

    beside: str
    below: list[str]


def scalar(text: str, *, ascii_only: bool = False) -> str:
    """Quoted only where YAML would read it otherwise, in a flow mapping too."""
    if _PLAIN.fullmatch(text) and (text.isascii() or not ascii_only):
        return text
    kept = (c if c.isprintable() and c != "\\" and (c.isascii() or not ascii_only) else _escape(c) for c in text)
    return '"' + "".join(kept).replace('"', '\\"') + '"'


def _escape(character: str) -> str:
    return character.encode("unicode_escape").decode()


def setting_text(parameter: Parameter, raw: int, *, held: bool = False) -> str:
    return f"{raw}raw{HELD}" if held or not parameter.allows(raw) else show(parameter, raw)


def heading(entry: Entry) -> dict[str, str]:
    """The keys that say who a device is and how it is reached, without those that go without saying."""
    address = entry.address
    keys = {
        "name": entry.name,
        "vendor": address.vendor,
        "profile": entry.profile.extension,
        "model": entry.model,
        "firmware": entry.firmware,
        "motor": entry.motor,
        "port": entry.port,
        "station": address.station,
        "baud": address.baud,
        "protocol": address.protocol if address.protocol in ("rtu", "ascii") else None,
        **{key: getattr(address, key) for key, usual in USUAL_FRAMING.items() if getattr(address, key) != usual},
        "not_read": " ".join(entry.not_read),
    }
    return {key: str(value) if isinstance(value, int) else value for key, value in keys.items() if value or value == 0}


def render(
    entries: Iterable[Entry], remark: str = "A motionctl machine file. To restore it: motionctl apply FILE"
) -> str:
    entries = list(entries)
    lines = [f"# {remark}", f"format: {FORMAT}", *_profiles_needed(entries), "devices:"]
    for entry in entries:
        lines += [*(f"  {line}" for line in block({0: device_data(entry)})), ""]
    return "\n".join(lines)


def _profiles_needed(entries: Iterable[Entry]) -> Iterator[str]:
    """A folder that only another machine file names is named here too, or this one could not be read alone."""
    profiles = [entry.profile for entry in entries]
    names = sorted({one.extension or one.vendor for one in profiles if one.extension or not one.is_built_in})
    if not names:
        return
    yield f"# It needs these profiles of your own: {', '.join(f'{name}.yaml' for name in names)}"
    folders = [os.path.dirname(path) for name in names for path in user_profiles().get(name, ())]
    if folder := next((folder for folder in folders if folder in file_folders()), None):
        yield f"profiles: {scalar(folder)}"


def device_data(entry: Entry) -> dict[str, Any]:
    """All of its keys, with text for values."""
    if entry.profile.axes == 1:
        return {**heading(entry), **_axis_keys(entry, None)}
    numbers = sorted({*entry.axes, *entry.roles}, key=lambda number: number or 0)
    axes = {str(number): _axis_keys(entry, number) for number in numbers}
    return {**heading(entry), **({"axes": axes} if axes else {})}


def _axis_keys(entry: Entry, number: int | None) -> dict[str, Any]:
    role = entry.roles.get(number, NO_ROLE)
    units = {"units": entry.units[number]} if number in entry.units else {}
    return role_data(role) | units | axis_data(entry.profile, entry.axes.get(number, Axis()))


def axis_data(profile: Profile, axis: Axis) -> dict[str, dict[str, Any]]:
    values = axis.values
    held = {name for names, _, _ in conflicts(profile, values) for name in names}
    parameters = {
        one.name: _remarked(one, values[one.name], one.name in held)
        for whole in profile.parameters
        for one in (whole, *whole.bits)
        if one.name in values
    }
    points = {}
    if len(values) > len(parameters):  # the rest are fields of points
        for number in profile.point_numbers:
            points[str(number)] = {
                key: setting_text(field, values[field.name], held=field.name in held)
                for key, field in profile.point(number).items()
                if field.name in values
            }
    points |= {name: {key: str(reading) for key, reading in point.items()} for name, point in axis.points.items()}
    sections: dict[str, dict[str, Any]] = {
        "parameters": parameters,
        "points": {name: fields for name, fields in points.items() if fields},
    }
    return {key: section for key, section in sections.items() if section}


def _remarked(parameter: Parameter, raw: int, held: bool) -> Remarked:
    value = Remarked(setting_text(parameter, raw, held=held))
    value.beside = f"# {': '.join(filter(None, [parameter.label, parameter.help]))}"
    # The register is kept whole, since some of its bits have no name.
    value.below = [f"#   {bit.name}: {show(bit, bit.extract(raw))}" for bit in parameter.bits]
    return value


def block(data: Mapping[Any, Any], under: str = "", *, ascii_only: bool = False) -> Iterator[str]:
    """The lines of a mapping, or of a list if the keys are numbers. A point takes one line."""

    def text(value: str) -> str:
        return scalar(value, ascii_only=ascii_only)

    for key, value in data.items():
        if isinstance(key, int):
            first, *rest = block(value, ascii_only=ascii_only)
            yield f"- {first}"
            yield from (f"  {line}" for line in rest)
        elif isinstance(value, Remarked):
            yield f"{text(key)}: {text(value)}".ljust(REMARK_COLUMN - 1) + f" {value.beside}"
            yield from value.below
        elif isinstance(value, str):
            yield f"{text(key)}: {text(value)}"
        elif isinstance(value, list):
            yield f"{text(key)}: [{', '.join(map(text, value))}]"
        elif under == "points":
            yield f"{text(key)}: {{{', '.join(f'{field}: {text(cell)}' for field, cell in value.items())}}}"
        else:
            yield f"{text(key)}:"
            yield from (f"  {line}" for line in block(value, key, ascii_only=ascii_only))
