"""Brings the devices of a machine file up to date, and touches only the values that differ."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from motionctl.control.points import point_number
from motionctl.errors import FileError
from motionctl.model.profile import Profile
from motionctl.model.units import Scale
from motionctl.storage.problems import Problems
from motionctl.storage.text import fold
from motionctl.storage.tree import Node
from motionctl.storage.user_files import Notify

from .document import Document
from .entries import Listed, axis_key, axis_nodes
from .model import LINE_KEYS, USUAL_FRAMING, Axis, Entry
from .reader import is_held, parse_scaled, parse_setting
from .writer import axis_data, device_data, heading, setting_text


def refresh(document: Document, entries: Sequence[Entry], notify: Notify = None, *, add_values: bool = True) -> None:
    """Each entry updates the device of its name, or is added. No value is ever taken out of the file."""
    try:
        document.change(_patch(document, entries, add_values))
    except FileError:
        if not document.write_out_aliases():
            raise
        document.change(_patch(document, entries, add_values))
        if notify:
            notify(f"Warning: values that {document.path} shared through aliases differ, so those are written out.")
    document.require_sound()


def _patch(document: Document, entries: Sequence[Entry], add_values: bool) -> dict[str, Any]:
    listed = document.entries()
    indexes = {fold(one.entry.name): index for index, one in enumerate(listed)}
    devices = {}
    for entry in entries:
        index = indexes.setdefault(fold(entry.name), len(indexes))
        if index >= len(listed):
            devices[index] = device_data(entry)
        else:
            own = listed[index]
            devices[index] = _heading_patch(own, entry) | _values_patch(own, entry, document.path, add_values)
    return _without_empty({"devices": devices})


def _without_empty(patch: Mapping[Any, Any]) -> dict[Any, Any]:
    return {key: value for key, value in patch.items() if value}


def _heading_patch(listed: Listed, entry: Entry) -> dict[str, Any]:
    usual = {key: str(value) for key, value in USUAL_FRAMING.items()}
    before, now = usual | heading(listed.entry), heading(entry)
    if entry.address.baud:  # otherwise the port cannot tell its framing
        now = usual | now
    patch: dict[str, Any] = {key: text for key, text in now.items() if key != "name" and before.get(key) != text}
    if entry.axes and listed.entry.not_read and not entry.not_read:
        patch["not_read"] = None
    if "name" not in listed.fields and set(patch).difference(LINE_KEYS):  # its usual name depends on its place
        patch["name"] = entry.name
    return patch


def _values_patch(listed: Listed, entry: Entry, path: str, add_values: bool) -> dict[str, Any]:
    nodes = axis_nodes(listed, Problems(path))
    axes = {}
    for number, axis in entry.axes.items():
        patch = _axis_patch(
            entry.profile, axis.values, nodes.get(number, {}), add_values, listed.entry.role(number).scale
        )
        if add_values and (unit := entry.units.get(number)):
            stated = nodes.get(number, {}).get("units")
            if stated is None or fold(stated.text) != unit:
                patch["units"] = unit
        if number is None:
            return patch
        axes[axis_key(listed, number)] = patch
    return _without_empty({"axes": _without_empty(axes)})


def _axis_patch(
    profile: Profile, values: Mapping[str, int], sections: Mapping[str, Node], add_values: bool, scale: Scale | None
) -> dict[str, Any]:
    """The file's own spelling of each name is kept: a label, P3 for point 3, or a single bit."""
    data = axis_data(profile, Axis(values))
    new_parameters, new_points = data.get("parameters", {}), data.get("points", {})
    parameters, points = {}, {}
    for key, node in _pairs(sections, "parameters"):
        parameter = profile.find(fold(key.text))
        if parameter.register.name in values:
            raw = parameter.extract(values[parameter.register.name])
            text = new_parameters.pop(parameter.name, None) or setting_text(parameter, raw)
            if _is_stale(parse_setting(parameter, node.text), node, raw, text):
                parameters[key.text] = text
    if profile.point_numbers:
        for key, body in _pairs(sections, "points"):
            number = point_number(profile, fold(key.text))
            fields = points[key.text] = new_points.pop(str(number), {})
            for name, node in body.pairs():
                if (field := fold(name.text)) in fields:
                    parameter = profile.point(number)[field]
                    stated = parse_scaled(profile, scale, parameter, node.text)
                    if not _is_stale(stated, node, values[parameter.name], fields[field]):
                        del fields[field]
    if add_values:
        parameters |= new_parameters
        points |= new_points
    return _without_empty({"parameters": parameters, "points": _without_empty(points)})


def _pairs(sections: Mapping[str, Node], name: str) -> list[tuple[Node, Node]]:
    return list(sections[name].pairs()) if name in sections else []


def _is_stale(stated: int, node: Node, raw: int, text: str) -> bool:
    """`0.3 s` stays where a backup would write `300 ms`."""
    return stated != raw or (is_held(text) and not is_held(node.text))
