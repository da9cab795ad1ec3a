"""`motionctl diff`"""

from __future__ import annotations

import shlex
from typing import TYPE_CHECKING

import click

from motionctl.model.wording import counted

from ..shell.options import LINK, command
from .shared import TARGET, chosen_devices, difference_json, file_argument, machine_file, show_differences

if TYPE_CHECKING:
    from ..shell.session import Session


@command("diff", *TARGET, *LINK)
@file_argument
@click.argument("other", type=click.Path(), required=False, metavar="[FILE2]")
def diff(session: Session, path: str | None, other: str | None) -> int:
    """Compare the devices with a machine file, or FILE with FILE2. It only reads.

    Missing stations and wrong models are differences too, and any difference
    gives exit code 1. -n takes one device of the file; -p and -s say where it is.

    \b
    Example:
      motionctl backup sim:// --quick -o machine.yaml
      motionctl diff machine.yaml
    """
    from motionctl.machine.compare import compare_files, gap_warnings, gaps_in
    from motionctl.machine.reader import load
    from motionctl.model.values import Reading

    relined: list[str] = []
    out, path = session.out, machine_file(session, path)
    if other:
        session.end_of_checks()
        first, second = (load(file, out.note).select(session.given.get("name")) for file in (path, other))
        differences, sides = compare_files(first, second), f"{path} -> {other}"
        entries = second.devices
        gaps = list(dict.fromkeys(gaps_in([*first.devices, *second.devices])))
        for warning in gap_warnings(gaps):
            out.note(warning)
    else:
        from motionctl.machine.survey import survey

        surveys = survey(chosen_devices(session, path), session.bus, commands=session.commands)
        differences, sides = [difference for one in surveys for difference in one.differences()], f"device -> {path}"
        entries = [one.entry for one in surveys]
        gaps = [gap for one in surveys for gap in one.gaps]
        relined = [one.entry.name for one in surveys if any(isinstance(line.new, Reading) for line in one.line)]
    show_differences(out, differences, "not listed" if other else "missing", entries=entries)
    verdict = f"{counted(len(differences), 'difference')} ({sides})" if differences else "No differences"
    data = {"changed": bool(differences), "changes": [difference_json(difference) for difference in differences]}
    if gaps:
        data["not_covered"] = [gap._asdict() for gap in gaps]
        verdict += f"; {counted(len(gaps), 'value')} not covered"
    out.result(data, f"{verdict}.")
    for name in relined:
        out.note(f"To give {name} the file's values and line settings: {_apply_command(session, path, name)}")
    return 1 if differences else 0


def _apply_command(session: Session, path: str, name: str) -> str:
    words = ["motionctl", "apply", path, "-n", name]
    for option, key in (("-p", "port"), ("-s", "station")):
        if key in session.given:
            words += [option, str(session.given[key])]
    return shlex.join([*words, "--line-settings"])
