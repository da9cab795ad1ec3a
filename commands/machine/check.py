"""`motionctl check`"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from motionctl.errors import FileError
from motionctl.model.wording import counted

from ..shell.options import command
from .shared import clash_warning, file_argument, machine_file

if TYPE_CHECKING:
    from motionctl.storage.problems import Problem

    from ..shell.session import Session


@command("check", "file", "json", uses_bus=False)
@file_argument
def check(session: Session, path: str | None) -> int:
    """Check a machine file, and list every problem with its line. It needs no device.

    \b
    Example:
      motionctl backup sim:// --quick -o machine.yaml
      motionctl check machine.yaml
    """
    from motionctl.machine.model import all_names
    from motionctl.machine.reader import inspect

    out, path = session.out, machine_file(session, path)
    machine, found = inspect(path, notify=out.note)
    for entry in machine.devices:  # no mistake: the rate may be one that a scan found
        if entry.address.baud not in (None, *entry.profile.bauds):
            out.note(f"Warning: {entry.name} has baud {entry.address.baud}, which its manual does not list.")
    for name in all_names(machine.devices):
        if name in session.commands:
            out.note(clash_warning(name))
    if not (problems := found.listed()):
        axes = [axis for entry in machine.devices for axis in entry.axes.values()]
        values = sum(len(axis.values) + sum(map(len, axis.points.values())) for axis in axes)
        summary = f"{path} is in order: {counted(len(machine.devices), 'device')}, {counted(values, 'value')}."
        out.result({"devices": len(machine.devices), "values": values, "problems": []}, summary)
        return 0
    return show_problems(session, path, problems)


def show_problems(session: Session, path: str, problems: Sequence[Problem]) -> int:

    out = session.out
    summary = f"{path} has {counted(len(problems), 'problem')}."
    message = "\n".join([summary, *(f"{problem} {problem.hint}".strip() for problem in problems)])
    out.result(
        {"error": {"kind": FileError.kind, "message": message}, "problems": [one._asdict() for one in problems]},
        "\n".join(f"{problem}\n  {problem.hint}".strip() for problem in problems),
    )
    out.note(f"Error: {summary}")
    return FileError.exit_code
