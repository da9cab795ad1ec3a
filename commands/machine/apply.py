"""`motionctl apply`"""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from motionctl.model.wording import counted

from ..shell.options import LINK, command
from .shared import TARGET, chosen_devices, difference_json, file_argument, machine_file, show_differences

if TYPE_CHECKING:
    from motionctl.machine.model import Entry
    from motionctl.machine.restore import Applied
    from motionctl.machine.survey import Step

    from ..shell.output import Output
    from ..shell.session import Session


@command("apply", *TARGET, *LINK, "yes")
@file_argument
@click.option("--dry-run", is_flag=True, help="Show what would change, and write nothing.")
@click.option("--line-settings", is_flag=True, help="Change baud rate, parity and protocol too. It asks first.")
@click.option("--force", is_flag=True, help="Accept another model or motor, or a device that lacks a value.")
def apply(session: Session, path: str | None, dry_run: bool, line_settings: bool, force: bool) -> None:
    """Give the devices the values in a machine file.

    It checks the file and identifies every device first. It keeps the old values
    in an undo file, writes what differs, reads it back and saves once. If it is
    cut short, run it again. -n takes one device of the file; -p and -s say where
    it is.

    \b
    Example:
      motionctl backup sim:// --quick -o machine.yaml
      motionctl apply machine.yaml --dry-run
    """
    from motionctl.machine.restore import restore

    def agree(steps: Sequence[Step]) -> bool:
        targets = ", ".join(f"{step.where} to {step.edit.new_line}" for step in steps)
        return session.confirm(f"Change the line settings of {targets}?")

    out, machine = session.out, chosen_devices(session, machine_file(session, path))
    result = restore(
        machine,
        session.bus,
        dry_run=dry_run,
        force=force,
        line_settings=line_settings and agree,
        commands=session.commands,
    )
    out.document(
        {
            "changed": result.changed,
            "changes": [difference_json(difference) for difference in result.changes],
            "skipped": [difference_json(difference) for difference in result.skipped],
            **({"not_covered": [gap._asdict() for gap in result.not_covered]} if result.not_covered else {}),
            "saved": [step.where for step in result.steps if step.edit.saved],
            "power_cycle": result.power_cycle,
            "undo": result.undo,
            "dry_run": dry_run,
        }
    )
    _show(out, result, machine.devices, dry_run, line_settings)


def _show(out: Output, result: Applied, entries: Sequence[Entry], dry_run: bool, line_settings: bool) -> None:
    from motionctl.model.values import Reading

    from ..shell.output import wrapped
    from ..shell.views import how_to_reach

    show_differences(out, result.changes, entries=entries)
    if result.skipped:
        settable = not line_settings and any(isinstance(difference.new, Reading) for difference in result.skipped)
        out.line(f"These line settings are left alone{'; --line-settings changes them' if settable else ''}:")
        show_differences(out, result.skipped)
    for step in result.steps:
        if step.edit.save_due:
            out.line(f"{step.where}: a save {'is' if dry_run else 'was'} still due from an earlier command.")
    if not result.changed:
        out.line("Nothing to change.")
    elif dry_run:
        out.line(f"Would change {counted(len(result.changes), 'value')}. Nothing was written.")
    else:
        out.line(
            f"Changed {counted(len(result.changes), 'value')}, read back and saved." if result.changes else "Saved."
        )
    for where, names in result.power_cycle.items():
        out.line(wrapped(f"Power cycle needed for {where}: {', '.join(names)}.", 80))
    if not dry_run:
        for step in result.steps:
            if reach := how_to_reach(step.edit):
                out.line(f"{step.where}: {reach}")
    if result.undo:
        relined = any(step.edit.new_line for step in result.steps)
        out.line(f"To undo: motionctl apply {shlex.quote(result.undo)}{' --line-settings' if relined else ''}")
