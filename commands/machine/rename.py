"""`motionctl rename`"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ..shell.options import command, completer
from .shared import clash_warning, found_file

if TYPE_CHECKING:
    from ..shell.session import Session


@command("rename", "file", "json", uses_bus=False)
@click.argument("old", shell_complete=completer("usual_names"))
@click.argument("new")
def rename(session: Session, old: str, new: str) -> None:
    """Rename a device or an axis in the machine file. Nothing else in it changes.

    An axis with no name is called after its controller, as in gantry.2. The file
    is that of -f, else MOTIONCTL_FILE, else ./machine.yaml.

    \b
    Example:
      motionctl toyo backup -p sim:// -s 1 -n press -o named.yaml
      motionctl rename press lift -f named.yaml
    """
    from motionctl.machine.naming import describe

    path = found_file(session)
    changed = describe(path, old, new_name=new, notify=session.out.note)
    if new in session.commands:
        session.out.note(clash_warning(new))
    text = f"{old} -> {new} in {path}." if changed else "Nothing to change."
    session.out.result({"file": path, "old": old, "new": new, "changed": changed}, text)
