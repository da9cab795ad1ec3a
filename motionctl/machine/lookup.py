"""Takes connections and names from a machine file, without reading its values."""

from __future__ import annotations

import contextlib
import os
import re
import shlex
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache

from motionctl.errors import FileError, MotionctlError, UsageError
from motionctl.model.address import Address
from motionctl.model.registry import VENDORS
from motionctl.model.role import Roles
from motionctl.model.wording import some
from motionctl.storage.problems import Problems
from motionctl.storage.text import read_text
from motionctl.storage.tree import parse

from .entries import axis_nodes, read_entries
from .model import Entry, all_names, axis_called, find_axis, fresh_name

# The indented lines under `parameters:` or `points:`, which are nearly all of a file.
_VALUES = re.compile(r"^(( +)(?:parameters|points):) *(?:#.*)?(?:\n(?:\2[ \t].*| *#.*| *)$)+", re.M | re.I)


def usual_file() -> str:
    """For the commands that take a name. The others never look for a file by themselves."""
    return os.environ.get("MOTIONCTL_FILE") or "machine.yaml"


def listed_entries(path: str, notify: Callable[[str], None] | None = None, *, strict: bool = True) -> list[Entry]:
    """The devices with their roles. Without `strict`, a mistake in a role is passed over."""
    entries, problems, role_problems = _outline(path, notify)
    problems.require_none()
    if strict:
        role_problems.require_none()
    return entries


def _outline(path: str, notify: Callable[[str], None] | None = None) -> tuple[list[Entry], Problems, Problems]:
    if path == "-":
        raise UsageError("-f needs a file, not standard input.")
    return _outline_of(read_text(path, notify), path)


@lru_cache(maxsize=1)  # a command asks several times
def _outline_of(text: str, path: str) -> tuple[list[Entry], Problems, Problems]:
    """Leaving the values unparsed is quick, and no mistake among them gets in the way."""
    try:
        root = parse(_VALUES.sub(lambda found: found[1] + "\n" * found[0].count("\n"), text), path)
    except FileError:  # such as an alias whose anchor was among them
        root = parse(text, path)
    problems, role_problems = Problems(path), Problems(path)
    listed = [] if root.empty else read_entries(root, problems, role_problems)
    return [one.entry for one in listed], problems, role_problems


def cast_roles(
    entry: Entry, path: str, port: str | None = None, commands: Collection[str] = (), station: int | None = None
) -> Roles:
    """For a bus, each with the command that reaches it. `port` and `station` are those that overrule the file's."""
    file = f" -f {shlex.quote(path)}"
    where = (f" -p {shlex.quote(port)}" if port else "") + ("" if station is None else f" -s {station}")
    is_usual = os.path.abspath(path) == os.path.abspath(usual_file())
    roles: Roles = {}
    for axis in entry.places():
        role = entry.role(axis)
        name = shlex.quote(str(role.name))
        if role.name in commands or role.name in VENDORS or role.name.startswith("-"):
            command = entry.address.vendor, f"{file} -n {name}{where}"
        else:
            command = name, where if is_usual else file + where
        key = entry.address.vendor, entry.address.station if station is None else station, axis
        roles[key] = role._replace(command=command)
    return roles


def roles_as_selected(entry: Entry, path: str, commands: Collection[str] = ()) -> Roles:
    """Of an entry that `Machine.select` may have moved. A hint must reach it there, and not where the file has it."""
    found = None
    if os.path.isfile(path) and not entry.shares_station:
        with contextlib.suppress(UsageError):
            found = axis_called(listed_entries(path, strict=False), entry.name)
    if found is None:
        return {}
    listed = found[0]
    has_named_axes = any(role.name for axis, role in listed.roles.items() if axis is not None)
    if listed.name == fresh_name(listed.address, ()) and not has_named_axes:
        return {}  # vendor, port and station say more than a name that nobody chose
    port = entry.port if entry.port != listed.port else None
    station = entry.address.station if entry.address.station != listed.address.station else None
    return cast_roles(entry, path, port, commands, station)


def roles_on(
    path: str,
    vendor: str,
    port: str | None,
    chosen: tuple[str | None, str | None, int | None],
    commands: Collection[str] = (),
    *,
    strict: bool = True,
) -> Roles:
    """Of one vendor's devices on a port. `chosen` is the name, the port and the station that the user stated.

    A file for one port serves whichever port is named. A named device keeps its role wherever it is said to be.
    """
    name, stated_port, station = chosen
    entries = listed_entries(path, strict=strict)
    one_port = len({entry.port for entry in entries}) == 1
    roles: Roles = {}
    for entry in entries:
        if entry.address.vendor == vendor and (one_port or entry.is_on(port)):
            roles |= cast_roles(entry, path, stated_port, commands)
    if name is not None and (found := axis_called(entries, name)):
        roles |= cast_roles(found[0], path, stated_port, commands, station)
    return roles


def choose(
    entries: Sequence[Entry], path: str, vendor: str, name: str | None, port: str | None, station: int | None
) -> Entry | None:
    """The entry that is meant. None if a port and a station are stated, and the file does not have them yet."""
    stated = port is not None and station is not None
    own = [entry for entry in entries if entry.address.vendor == vendor]
    there = [entry for entry in own if entry.is_on(port) and station in (None, entry.address.station)]
    if name is not None:
        if stated and not there and not axis_called(entries, name):
            return None
        entry, _ = find_axis(entries, name, path)
        if entry.address.vendor != vendor:
            other = entry.address.vendor
            raise UsageError(f"{name} in {path} is a {other}, not a {vendor}.", f"Use: motionctl {other} ...")
        return entry
    if stated and not there:
        return None
    if not own:
        raise UsageError(f"{path} has no {vendor}.", "Add -p PORT and -s STATION.")
    candidates = there or own
    if len(candidates) > 1:
        names = some(entry.name for entry in candidates)
        raise UsageError(f"{path} has more than one {vendor}: {names}.", "Add -n NAME.")
    return candidates[0]


def lookup(
    path: str,
    vendor: str,
    name: str | None,
    port: str | None,
    station: int | None,
    notify: Callable[[str], None] | None = None,
    *,
    to_stop: bool = False,
) -> tuple[str | None, Address] | None:
    """The port and address of the entry that `choose` takes."""
    if port is not None and station is not None and not os.path.exists(path):
        return None
    entries = listed_entries(path, notify, strict=False)
    if (entry := choose(entries, path, vendor, name, port, station)) is None:
        return None
    if not to_stop:
        entry.require_usable()
    return entry.port, entry.address._replace(axis=None if name is None else find_axis(entries, name, path)[1])


def readable_entries(path: str) -> list[Entry]:
    """Whatever else is wrong with the file."""
    return _outline(path)[0]


def connections(path: str) -> list[tuple[str | None, Address]]:
    """Of every entry with a vendor and a station, whatever else is wrong with the file."""
    return [(entry.port, entry.address) for entry in readable_entries(path) if entry.address.station is not None]


def device_names(path: str, vendor: str | None = None) -> list[str]:
    """For tab completion. It never raises."""
    with contextlib.suppress(MotionctlError):
        if os.path.isfile(path):
            return all_names(entry for entry in readable_entries(path) if vendor in (None, "", entry.address.vendor))
    return []


def point_names(path: str, vendor: str, name: str | None) -> list[str]:
    """For tab completion: the points or labels of the named axis, or of each of that vendor. It never raises."""
    names: list[str] = []
    with contextlib.suppress(MotionctlError):
        problems = Problems(path)
        listed = read_entries(parse(read_text(path), path), problems) if os.path.isfile(path) else []
        for one in listed:
            entry = one.entry
            for axis, fields in axis_nodes(one, problems).items():
                is_meant = not name or axis_called([entry], name) in ((entry, None), (entry, axis))
                if entry.address.vendor == vendor and is_meant:
                    names += entry.role(axis).labels.values()
                    if "points" in fields and not entry.profile.point_numbers:
                        names += [key.text for key, _ in fields["points"].pairs()]
    return list(dict.fromkeys(names))
