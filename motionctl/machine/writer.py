"""Writes a machine file. The same values always give the same text."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping

from motionctl.model.parameter import Parameter
from motionctl.model.profile import Profile
from motionctl.model.values import show

from .model import FORMAT, USUAL_FRAMING, Axis, Entry
from .reader import HELD, conflicts

_PLAIN = re.compile(r"[+-]?[\w/](?:[\w./%+=&@-]| (?=[\w%])|:(?=[\w/]))*")
_WIDTH = 34  # of a parameter's line before its comment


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
        "model": entry.model,
        "firmware": entry.firmware,
        "port": entry.port,
        "station": address.station,
        "baud": address.baud,
        "protocol": address.protocol if address.protocol in ("rtu", "ascii") else None,
        **{key: getattr(address, key) for key, usual in USUAL_FRAMING.items() if getattr(address, key) != usual},
    }
    return {key: str(value) for key, value in keys.items() if value not in (None, "")}


def render(
    entries: Iterable[Entry], remark: str = "A motionctl machine file. To restore it: motionctl apply FILE"
) -> str:
    lines = [f"# {remark}", f"format: {FORMAT}", "devices:"]
    for entry in entries:
        body = [f"{key}: {scalar(value)}" for key, value in heading(entry).items()]
        if entry.profile.axes == 1:
            body += _axis(entry.profile, entry.axes.get(None, Axis()))
        elif entry.axes:
            body.append("axes:")
            for number in sorted(entry.axes, key=lambda number: number or 0):
                body += [f"  {number}:", *(f"    {line}" for line in _axis(entry.profile, entry.axes[number]))]
        lines += [f"  - {body[0]}", *(f"    {line}" for line in body[1:]), ""]
    return "\n".join(lines)


def _axis(profile: Profile, axis: Axis) -> Iterator[str]:
    values = axis.values
    held = {name for names, _, _ in conflicts(profile, values) for name in names}
    if parameters := [one for whole in profile.parameters for one in (whole, *whole.bits) if one.name in values]:
        yield "parameters:"
    for parameter in parameters:
        yield from _parameter(parameter, values[parameter.name], held)
    points = {
        str(number): {
            key: setting_text(field, values[field.name], held=field.name in held)
            for key, field in profile.point(number).items()
            if field.name in values
        }
        for number in (profile.point_numbers if len(values) > len(parameters) else ())
    }
    points |= {name: {key: str(reading) for key, reading in point.items()} for name, point in axis.points.items()}
    if any(points.values()):
        yield "points:"
        yield from (f"  {scalar(name)}: {_flow(fields)}" for name, fields in points.items() if fields)


def _parameter(parameter: Parameter, raw: int, held: Collection[str]) -> Iterator[str]:
    line = f"{parameter.name}: {scalar(setting_text(parameter, raw, held=parameter.name in held))}"
    yield f"  {line:<{_WIDTH}} # {': '.join(filter(None, [parameter.label, parameter.help]))}"
    # The register is kept whole, since some of its bits have no name.
    yield from (f"  #   {bit.name}: {show(bit, bit.extract(raw))}" for bit in parameter.bits)


def _flow(fields: Mapping[str, str]) -> str:
    return "{" + ", ".join(f"{key}: {scalar(value)}" for key, value in fields.items()) + "}"
