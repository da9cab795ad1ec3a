"""What `diff` and `apply` share: the devices that are meant, and how differences look."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from motionctl.machine.compare import Difference
    from motionctl.machine.model import Machine

    from ..shell.output import Output
    from ..shell.session import Session

MOST_SHOWN = 20  # changes of one device in a summary
TARGET = ("file", "port", "station", "name")
file_argument = click.argument("path", type=click.Path(), required=False, metavar="FILE")


def machine_file(session: Session, path: str | None, hint: str = "To write one: motionctl backup PORT -o FILE") -> str:
    """The argument, or else -f."""
    from motionctl.errors import UsageError

    if path and session.given.get("file", path) != path:
        raise UsageError(f"two machine files were given: {path} and {session.given['file']}.", "Leave out -f.")
    if not (path := path or session.option("file")):
        raise UsageError("no machine file was given.", hint)
    if "://" in path or path.startswith("/dev/tty"):
        raise UsageError(f"{path} is a port, and this takes a machine file.", hint)
    return path


def chosen_devices(session: Session, path: str) -> Machine:
    """The environment names one device, so it never redirects a file. It only gives a port to one that has none."""
    from motionctl.machine.reader import load

    given = session.given
    machine = load(path, session.out.note).select(given.get("name"), given.get("port"), given.get("station"))
    session.warn_of_unused_port(path, (entry.port for entry in machine.devices))
    return machine if any(entry.port for entry in machine.devices) else machine.select(port=session.option("port"))


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def difference_json(difference: Difference) -> dict[str, Any]:
    from motionctl.model.values import Reading

    data = difference._asdict() | {"unit": None, "old_raw": None, "new_raw": None}
    for side in ("old", "new"):
        if isinstance(reading := data[side], Reading):
            data |= {side: reading.value, f"{side}_raw": reading.raw, "unit": reading.unit}
    return data


def show_differences(
    out: Output, differences: Iterable[Difference], absent: str = "missing", most: int | None = None
) -> None:
    """One line each, under the name of its device. A register of bits is followed by those that differ."""
    from motionctl.control.settings import Change
    from motionctl.model.values import Reading

    from ..shell.views import change_text

    for where, group in groupby(differences, lambda difference: difference.where):
        lines, listed = [where], list(group)
        for _, _, name, old, new in listed[:most]:
            lines.append(f"  {name}: {absent if old is None else old} -> {absent if new is None else new}")
            if isinstance(old, Reading) and isinstance(new, Reading):
                bits = (Change(bit, bit.extract(old.raw), bit.extract(new.raw)) for bit in new.parameter.bits)
                lines += [f"    {change_text(change)}" for change in bits if change.old != change.new]
        if most and len(listed) > most:
            lines.append(f"  ... and {len(listed) - most} more")
        out.line("\n".join(lines))
