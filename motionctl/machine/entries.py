"""Reads a machine file as far as its device list: who is there, and how each is reached."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from motionctl.errors import FileError, UsageError, did_you_mean
from motionctl.model.address import Address
from motionctl.model.profile import Profile, load
from motionctl.model.registry import ANY_MODBUS, VENDORS, use_profile_folder, user_profiles
from motionctl.model.role import Role
from motionctl.model.values import whole_number
from motionctl.storage.files import port_key
from motionctl.storage.problems import Problem, Problems
from motionctl.storage.text import as_name, fold
from motionctl.storage.tree import Branch, Node

from .model import FORMAT, LINE_KEYS, Entry, fresh_name
from .roles import ROLE_KEYS, read_role

_KEYS = (
    "name",
    "vendor",
    "profile",
    "model",
    "firmware",
    "motor",
    "not_read",
    "port",
    "station",
    *LINE_KEYS,
    *ROLE_KEYS,
    "parameters",
    "points",
    "axes",
)
_AXIS_KEYS = (*ROLE_KEYS, "parameters", "points")


class Listed(NamedTuple):
    """An entry whose axes are not read yet, and where it is in the file."""

    entry: Entry
    node: Node
    fields: Mapping[str, Node]


def read_entries(root: Node, problems: Problems, role_problems: Problems | None = None) -> list[Listed]:
    """Those whose vendor is known. A stop must not fail on a scale or a travel, so their mistakes can be kept apart."""
    _check_format(root, problems)
    sections = problems.fields(root, "a machine file", ("format", "profiles", "devices"))
    if "profiles" in sections and (folder := problems.value(sections["profiles"], "profiles", os.path.expanduser)):
        use_profile_folder(os.path.realpath(os.path.join(os.path.dirname(os.path.realpath(problems.path)), folder)))
    devices = sections.get("devices")
    if devices is None or devices.empty:
        return []
    if not isinstance(devices, Branch) or devices.is_mapping:
        problems.add(devices.line, "devices must be a list.", "Begin each device with a dash: - name: lift")
        return []
    listed = [one for node in devices.items if (one := _read_entry(node, problems))]
    _check_stations(listed, problems)
    lines: dict[str, int] = {}
    for entry, node, fields in listed:
        if entry.name and fold(entry.name) in lines:
            problems.add(fields["name"].line, f"the name {entry.name} is used on line {lines[fold(entry.name)]} too.")
        lines.setdefault(fold(entry.name), node.line)
    for index, one in enumerate(listed):
        if not one.entry.name:
            name = fresh_name(one.entry.address, lines)
            lines[name] = one.node.line
            listed[index] = one._replace(entry=one.entry._replace(name=name))
    roles = [_read_roles(one, lines, role_problems or problems) for one in listed]
    return [one._replace(entry=one.entry._replace(roles=own)) for one, own in zip(listed, roles, strict=True)]


def _read_roles(listed: Listed, lines: dict[str, int], problems: Problems) -> dict[int | None, Role]:
    """`lines` has the line of each name so far."""
    roles = {}
    for axis, fields in axis_nodes(listed, problems).items():
        name = ""
        if axis is not None and "name" in fields:
            name, line = as_name(problems.value(fields["name"], "name", str.strip) or ""), fields["name"].line
            if name and fold(name) in lines:
                problems.add(line, f"the name {name} is used on line {lines[fold(name)]} too.")
            lines.setdefault(fold(name), line)
        roles[axis] = read_role(listed.entry.profile, name, fields, problems)
    return roles


def _check_format(root: Node, problems: Problems) -> None:
    """Nothing else of a newer file is judged: its keys may mean other things."""
    if (node := root.get("format")) is None:
        if not root.get("devices"):
            raise FileError(
                f"{problems.path}:{root.line}: this is not a machine file: it has no format and no devices.",
                "To write one: motionctl backup PORT -o FILE",
            )
        problems.add(root.line, "the format is not stated.", f"Begin the file with format: {FORMAT}")
    elif not re.fullmatch(rf"0*{FORMAT}(\.0+)?", fold(node.text)):
        raise FileError(
            f"{problems.path}:{node.line}: the file has format {node.text or 'nothing'}, "
            f"and this motionctl reads format {FORMAT}.",
            "A newer format needs a newer motionctl.",
        )


def _parity(text: str) -> str:
    for parity in ("none", "even", "odd"):
        if fold(text) in (parity, parity[0]):
            return parity
    raise UsageError(f"'{text}' is not a parity.", "It takes none, even or odd.")


def _port(text: str) -> str:
    if not text.isprintable():
        raise UsageError(f"{text!r} is not a port.", "A backslash needs single quotes, or none.")
    return text.strip()


_CONVERTERS: dict[str, Callable[[str], Any]] = {
    "station": partial(whole_number, what="station", low=0, high=255),
    "baud": partial(whole_number, what="baud", low=300, high=4_000_000),
    "protocol": fold,
    "parity": _parity,
    "bytesize": partial(whole_number, what="bytesize", low=7, high=8),
    "stopbits": partial(whole_number, what="stopbits", low=1, high=2),
}


def _vendor(text: str) -> str:
    """A slip in a built-in vendor's name is a mistake of the file. Any other name may be that of a user's profile."""
    name = fold(text)
    if name not in VENDORS and name not in user_profiles() and did_you_mean(name, VENDORS):
        load(name)
    return name


def _profile(
    vendor: str, extension: str | None, fields: Mapping[str, Node], path: str
) -> tuple[Profile, Problem | None]:
    """Where a user's profile is missing or broken: the nearest that there is, and why it is not the right one."""
    profile, key = None, "vendor"
    try:
        profile, key = load(vendor), "profile"
        return load(vendor, f"{extension}.yaml") if extension else profile, None
    except UsageError as error:
        return profile or load(ANY_MODBUS), Problem(path, fields[key].line, error.message, error.hint)


def _read_entry(node: Node, problems: Problems) -> Listed | None:
    fields = problems.fields(node, "a device", _KEYS)
    for key in ("vendor", "station"):
        if key not in fields and (fields or node.empty):
            problems.add(node.line, f"this device has no {key}.")

    def value(key: str, convert: Callable[[str], Any] = str.strip) -> Any:
        return problems.value(fields[key], key, convert) if key in fields else None

    if not (named := value("vendor", _vendor)):
        return None
    profile, unusable = _profile(named, value("profile", fold), fields, problems.path)
    vendor = profile.vendor

    def checked(key: str, text: str) -> Any:
        converted = _CONVERTERS[key](text)
        Address(vendor, **{key: converted}).check()
        return converted

    address = Address(vendor, **{key: value(key, partial(checked, key)) for key in _CONVERTERS})
    model = value("model", (lambda text: load(vendor, text).model) if profile.facts.models else str.strip)
    if profile.extension:
        address = address._replace(model=profile.variant)
    elif model in profile.facts.models:
        address = address._replace(model=model)
    name = as_name(value("name") or "")
    entry = Entry(name, value("port", _port), address, model, value("firmware"), motor=value("motor"))
    if unusable:
        return Listed(entry._replace(unusable=unusable), node, fields)
    not_read = value("not_read", lambda text: tuple(profile.find(word).name for word in re.findall(r"[^\s,]+", text)))
    return Listed(entry._replace(not_read=not_read or ()), node, fields)


def clash(first: Entry, second: Entry) -> bool:
    """Two devices may share a station only if neither understands the other's frames."""
    one, other = first.address, second.address
    if one.station != other.station or port_key(first.port or "") != port_key(second.port or ""):
        return False
    settings = (one.baud, other.baud), (one.protocol, other.protocol)
    related = one.vendor == other.vendor or all(entry.profile.is_modbus for entry in (first, second))
    return related and not any(own and theirs and own != theirs for own, theirs in settings)


def _check_stations(listed: list[Listed], problems: Problems) -> None:
    seen: dict[tuple[str, int | None], list[int]] = {}
    for index, (entry, _, fields) in enumerate(listed):
        station = entry.address.station
        if station is None:
            continue
        rivals = seen.setdefault((port_key(entry.port or ""), station), [])
        for rival in rivals:
            other, node, _ = listed[rival]
            if clash(entry, other):
                message = f"station {station} is used twice on one port: on line {node.line} too."
                problems.add(fields["station"].line, message)
                break
            if other.address.vendor == entry.address.vendor:
                for twin in (index, rival):
                    listed[twin] = listed[twin]._replace(entry=listed[twin].entry._replace(shares_station=True))
        rivals.append(index)


def axis_number(entry: Entry, text: str) -> int:
    return whole_number(text, "the axis", 0, entry.profile.axes - 1)


def axis_key(listed: Listed | None, axis: int) -> str:
    """As the file spells it."""
    if listed and "axes" in listed.fields:
        for key, _ in listed.fields["axes"].pairs():
            if axis_number(listed.entry, key.text) == axis:
                return key.text
    return str(axis)


def axis_nodes(listed: Listed, problems: Problems) -> dict[int | None, Mapping[str, Node]]:
    """For each axis, its keys."""
    entry, _, fields = listed
    vendor = entry.address.vendor
    if entry.profile.axes == 1:
        if found := listed.node.find("axes"):
            problems.add(found[0].line, f"{vendor} has only one axis.", "Put parameters and points under the device.")
        return {None: fields}
    for key in _AXIS_KEYS:
        if found := listed.node.find(key):
            belongs, it = ("belong", "them") if key.endswith("s") else ("belongs", "it")
            message = f"the {key} of a {vendor} {belongs} to an axis."
            problems.add(found[0].line, message, f"Put {it} under axes: and 0:")
    axes = problems.pairs(fields.get("axes"), "axes", partial(axis_number, entry))
    return {number: problems.fields(node, "an axis", ("name", "units", *_AXIS_KEYS)) for number, _, node in axes}
