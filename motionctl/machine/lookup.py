"""Takes connections and names from a machine file, without reading its values."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Callable, Sequence

from motionctl.errors import FileError, MotionctlError, UsageError
from motionctl.model.address import Address
from motionctl.storage.problems import Problems
from motionctl.storage.text import fold, read_text
from motionctl.storage.tree import Node, parse

from .entries import axis_nodes, read_entries
from .model import Entry, named, some

# The indented lines under `parameters:` or `points:`, which are nearly all of a file.
_VALUES = re.compile(r"^(( +)(?:parameters|points):) *(?:#.*)?(?:\n(?:\2[ \t].*| *#.*| *)$)+", re.M | re.I)


def _outline(path: str, notify: Callable[[str], None] | None = None) -> Node:
    """Leaving the values unparsed is quick, and no mistake among them gets in the way."""
    if path == "-":
        raise UsageError("-f needs a file, not standard input.")
    text = read_text(path, notify)
    with contextlib.suppress(FileError):  # such as an alias whose anchor was among them
        return parse(_VALUES.sub(lambda found: found[1] + "\n" * found[0].count("\n"), text), path)
    return parse(text, path)


def choose(
    entries: Sequence[Entry], path: str, vendor: str, name: str | None, port: str | None, station: int | None
) -> Entry | None:
    """The entry that is meant. None if a port and a station are stated, and the file does not have them yet."""
    stated = port is not None and station is not None
    own = [entry for entry in entries if entry.address.vendor == vendor]
    there = [entry for entry in own if entry.is_on(port) and station in (None, entry.address.station)]
    if name is not None:
        if stated and not there and fold(name) not in (fold(entry.name) for entry in entries):
            return None
        entry = named(entries, name, path)
        if entry.address.vendor != vendor:
            other = entry.address.vendor
            raise UsageError(f"{entry.name} in {path} is a {other}, not a {vendor}.", f"Use: motionctl {other} ...")
        return entry
    if stated and not there:
        return None
    if not own:
        raise UsageError(f"{path} has no {vendor}.", "Add -p PORT and -s STATION.")
    if len(candidates := there or own) > 1:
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
) -> tuple[str | None, Address] | None:
    """The port and address of the entry that `choose` takes."""
    if port is not None and station is not None and not os.path.exists(path):
        return None
    root, problems = _outline(path, notify), Problems(path)
    entries = [] if root.empty else [listed.entry for listed in read_entries(root, problems)]
    problems.require_none()
    entry = choose(entries, path, vendor, name, port, station)
    return None if entry is None else (entry.port, entry.address)


def _readable(path: str) -> list[Entry]:
    return [listed.entry for listed in read_entries(_outline(path), Problems(path))]


def connections(path: str) -> list[tuple[str | None, Address]]:
    """Of every entry with a vendor and a station, whatever else is wrong with the file."""
    return [(entry.port, entry.address) for entry in _readable(path) if entry.address.station is not None]


def device_names(path: str, vendor: str | None = None) -> list[str]:
    """For tab completion. It never raises."""
    with contextlib.suppress(MotionctlError):
        if os.path.isfile(path):
            return [entry.name for entry in _readable(path) if vendor in (None, "", entry.address.vendor)]
    return []


def point_names(path: str, vendor: str, name: str | None) -> list[str]:
    """For tab completion: the points of the named device, or of each of that vendor. It never raises."""
    names: list[str] = []
    with contextlib.suppress(MotionctlError):
        problems = Problems(path)
        for listed in read_entries(parse(read_text(path), path), problems) if os.path.isfile(path) else ():
            if listed.entry.address.vendor == vendor and fold(name or "") in ("", fold(listed.entry.name)):
                for axis in axis_nodes(listed, problems).values():
                    names += [key.text for key, _ in axis["points"].pairs()] if "points" in axis else []
    return list(dict.fromkeys(names))
