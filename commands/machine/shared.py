"""What the commands for a machine file share: the devices that are meant, and how differences look."""

from __future__ import annotations

import os
from collections.abc import Iterable
from itertools import groupby
from typing import TYPE_CHECKING, Any

import click

from motionctl.errors import UsageError

if TYPE_CHECKING:
    from motionctl.machine.compare import Difference
    from motionctl.machine.model import Entry, Machine

    from ..shell.output import Output
    from ..shell.session import Session

MOST_SHOWN = 20  # changes of one device in a summary
TARGET = ("file", "port", "station", "name")
file_argument = click.argument("path", type=click.Path(), required=False, metavar="FILE")


def machine_file(session: Session, path: str | None, hint: str = "To write one: motionctl backup PORT -o FILE") -> str:
    """The argument, or else -f."""

    if path and session.given.get("file", path) != path:
        raise UsageError(f"two machine files were given: {path} and {session.given['file']}.", "Leave out -f.")
    if not (path := path or session.option("file")):
        raise UsageError("no machine file was given.", hint)
    if "://" in path or path.startswith("/dev/tty"):
        raise UsageError(f"{path} is a port, and this takes a machine file.", hint)
    return path


def found_file(session: Session, path: str | None = None) -> str:
    """The same, or else ./machine.yaml, which only the commands that work by name look for."""
    from motionctl.machine.lookup import usual_file

    if path or session.option("file"):
        return machine_file(session, path)
    if not os.path.isfile(usual_file()):
        raise UsageError(
            f"no machine file was given, and there is no {usual_file()} here.",
            "Add -f FILE. To write one: motionctl scan PORT --save machine.yaml",
        )
    return usual_file()


def file_in_place_of_scan(session: Session, ports: Iterable[str]) -> str | None:
    """For a command that otherwise scans. A file from the environment or a script gives way to any port."""

    if "file" in session.stated and list(ports):
        raise UsageError("give either a port to scan or -f FILE.", "To use the file on another port, add -p PORT.")
    if "file" in session.stated or (session.option("file") and not session.ports(ports)):
        return machine_file(session, None)
    return None


def clash_warning(name: str) -> str:
    return f"Warning: {name} is also a command, which wins. Rename it, or reach it with: motionctl VENDOR -n {name}"


def chosen_devices(session: Session, path: str) -> Machine:
    """The environment names one device, so it never redirects a file. It only gives a port to one that has none."""
    from motionctl.machine.reader import load

    given = session.given
    machine = load(path, session.out.note).select(given.get("name"), given.get("port"), given.get("station"))
    session.warn_of_unused_port(path, (entry.port for entry in machine.devices))
    return machine if any(entry.port for entry in machine.devices) else machine.select(port=session.option("port"))


def difference_json(difference: Difference) -> dict[str, Any]:
    from motionctl.model.values import Reading

    data = difference._asdict() | {"unit": None, "old_raw": None, "new_raw": None}
    for side in ("old", "new"):
        if isinstance(reading := data[side], Reading):
            data |= {side: reading.value, f"{side}_raw": reading.raw, "unit": reading.unit}
    return data


def show_differences(
    out: Output,
    differences: Iterable[Difference],
    absent: str = "missing",
    most: int | None = None,
    entries: Iterable[Entry] = (),
) -> None:
    """One line each, under its device, and its axis's name in `entries`. Bits that differ follow their register."""
    from motionctl.control.settings import Change
    from motionctl.model.values import Reading

    from ..shell.views import change_text

    names = {(entry.name, axis): role.name for entry in entries for axis, role in entry.roles.items()}
    for where, group in groupby(differences, lambda difference: difference.where):
        listed = list(group)
        device, axis = listed[0][:2]
        own = None if axis is None else names.get((device, axis))
        lines = [f"{where} ({own})" if own else where]
        for _, _, name, old, new in listed[:most]:
            lines.append(f"  {name}: {absent if old is None else old} -> {absent if new is None else new}")
            if isinstance(old, Reading) and isinstance(new, Reading):
                bits = (Change(bit, bit.extract(old.raw), bit.extract(new.raw)) for bit in new.parameter.bits)
                lines += [f"    {change_text(change)}" for change in bits if change.old != change.new]
        if most and len(listed) > most:
            lines.append(f"  ... and {len(listed) - most} more")
        out.line("\n".join(lines))
