"""Reads and checks a whole machine file. It needs no device."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial

from motionctl.control.points import FILE_FIELDS, Point, field_value, parse_argument, point_number
from motionctl.errors import FileError, UsageError
from motionctl.model import rules
from motionctl.model.parameter import Parameter
from motionctl.model.profile import Profile
from motionctl.model.units import Scale
from motionctl.model.values import parse as parse_value
from motionctl.storage.problems import Problem, Problems
from motionctl.storage.text import as_name, fold, read_text
from motionctl.storage.tree import Node, parse

from .entries import axis_nodes, read_entries
from .model import Axis, Entry, Machine

HELD = " held"


def load(path: str, notify: Callable[[str], None] | None = None) -> Machine:
    """The file's devices. Any problem raises a FileError that lists them."""
    machine, problems = inspect(path, notify=notify)
    problems.require_none()
    return machine


def check(path: str) -> list[Problem]:
    """Every problem of the file, in the order of its lines."""
    return inspect(path)[1].listed()


def inspect(
    path: str, *, may_be_empty: bool = False, notify: Callable[[str], None] | None = None
) -> tuple[Machine, Problems]:
    problems = Problems(path)
    devices: list[Entry] = []
    try:
        root = parse(read_text(path, notify), path)
        reader = _AxisReader(problems)
        for listed in read_entries(root, problems):
            if unusable := listed.entry.unusable:
                problems.add(unusable.line or 1, unusable.message, unusable.hint)
                continue
            entry, sections = listed.entry, axis_nodes(listed, problems)
            axes = {n: reader.read(entry.profile, nodes, entry.role(n).scale) for n, nodes in sections.items()}
            devices.append(entry._replace(axes=axes, units=_units(sections, problems)))
        if not (devices or may_be_empty or problems.listed()):
            problems.add(root.line, "the file lists no devices.", "To list them: motionctl scan PORT --save FILE")
    except FileError as error:
        problems.add_fatal(error)
    return Machine(path, devices), problems


def _units(sections: Mapping[int | None, Mapping[str, Node]], problems: Problems) -> dict[int | None, str]:
    stated = {n: problems.value(nodes["units"], "units", _unit) for n, nodes in sections.items() if "units" in nodes}
    return {number: unit for number, unit in stated.items() if unit}


def _unit(text: str) -> str:
    if fold(text) not in ("mm", "deg"):
        raise UsageError(f"'{text}' is not a unit that an axis counts in.", "It takes mm or deg.")
    return fold(text)


def is_held(text: str) -> bool:
    return text.lower().endswith(HELD)


def parse_setting(parameter: Parameter, text: str) -> int:
    """A value as typed, or as a backup marks one that the manual does not allow: `5000raw held`."""
    return parse_value(parameter, text[: -len(HELD)], held=True) if is_held(text) else parse_value(parameter, text)


def parse_scaled(profile: Profile, scale: Scale | None, parameter: Parameter, text: str) -> int:
    """The same, where a point's position may be in the user's unit."""
    if parameter.kind == "point":
        text = str(field_value(profile, parameter, scale, text))
    return parse_setting(parameter, text)


def conflicts(profile: Profile, values: Mapping[str, int]) -> Iterator[tuple[Collection[str], str, str]]:
    """The names, the message and a hint for each broken rule across fields, and each chain that leads nowhere."""
    for violation in rules.violations(profile, values):
        yield violation.names, f"{violation.text}.", ""
    for name, target in values.items():
        chained = name.endswith(".next") and target in profile.point_numbers
        if chained and not any(field.name in values for field in profile.point(target).values()):
            message = f"point {name[1:].partition('.')[0]} is chained to point {target}, which is not in the file."
            yield [name], message, "Add that point, or write next: end"


def file_points(profile: Profile, node: Node | None, problems: Problems, scale: Scale | None) -> dict[str, Point]:
    """The named points of a device that stores none."""
    points = {}
    for _, name, body in problems.pairs(node, "points", str.casefold):
        fields = problems.fields(body, "a point", FILE_FIELDS)
        if "position" not in fields and (fields or body.empty):
            problems.add(name.line, f"point {name.text} has no position.")
        readings = {
            key: problems.value(fields[key], key, partial(parse_argument, profile, key, scale=scale)) for key in fields
        }
        points[as_name(name.text)] = {key: reading for key in FILE_FIELDS if (reading := readings.get(key)) is not None}
    return points


def _stored_parameter(profile: Profile, text: str) -> Parameter:
    parameter = profile.find(fold(text))
    if parameter.kind == "point":
        raise UsageError(f"{parameter.name} belongs under points.")
    if parameter.kind != "parameter":
        why = "is forgotten at power-off" if parameter.writable else "is read-only"
        raise UsageError(f"{parameter.name} {why}, so a machine file cannot hold it.", "Remove it.")
    return parameter


class _AxisReader:
    def __init__(self, problems: Problems) -> None:
        self.problems = problems
        # A machine repeats the same few values, and a field has the same range in every point.
        self._parsed: dict[tuple[Profile, Scale | None, str, str], int] = {}

    def read(self, profile: Profile, sections: Mapping[str, Node], scale: Scale | None) -> Axis:
        nodes: dict[str, Node] = {}
        values: dict[str, int] = {}
        for parameter, kind, node in self._settings(profile, sections):
            key = profile, scale, kind, node.text
            raw = self._parsed.get(key)
            if raw is None:
                raw = self.problems.value(node, parameter.name, partial(parse_scaled, profile, scale, parameter))
            nodes[parameter.name] = node
            if raw is not None:
                values[parameter.name] = self._parsed[key] = raw
        for names, message, hint in conflicts(profile, values):
            if typed := [nodes[name] for name in names if not is_held(nodes[name].text)]:
                self.problems.add(typed[0].line, message, hint)
        for whole in profile.parameters:  # a bit that is named wins over its register, as with `set`
            for bit in whole.bits:
                if whole.name in values and bit.name in values:
                    values[whole.name] = bit.insert(values[whole.name], values.pop(bit.name))
        return Axis(
            values, {} if profile.point_numbers else file_points(profile, sections.get("points"), self.problems, scale)
        )

    def _settings(self, profile: Profile, sections: Mapping[str, Node]) -> Iterator[tuple[Parameter, str, Node]]:
        pairs = self.problems.pairs
        for parameter, _, node in pairs(sections.get("parameters"), "parameters", partial(_stored_parameter, profile)):
            yield parameter, parameter.name, node
        table = sections.get("points") if profile.point_numbers else None
        for number, name, body in pairs(table, "points", lambda text: point_number(profile, fold(text))):
            fields = profile.point(number)
            if body.empty:
                self.problems.add(name.line, f"point {number} has no fields.", "Give it a position, or remove it.")
            for field, node in self.problems.fields(body, "a point", fields).items():
                yield fields[field], f".{field}", node
