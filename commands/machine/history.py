"""`motionctl history` and `motionctl undo`"""

from __future__ import annotations

import os
from datetime import datetime
from typing import TYPE_CHECKING, Any

import click

from motionctl.errors import FileError
from motionctl.model.wording import counted

from ..shell.options import LINK, command
from .shared import MOST_SHOWN, difference_json, show_differences

if TYPE_CHECKING:
    from motionctl.machine.reverting import Undone
    from motionctl.storage.history import FileChange, Record

    from ..shell.output import Output
    from ..shell.session import Session

_number_argument = click.argument("number", type=click.IntRange(1), required=False)
_LONGEST_DIFF = 40  # lines
_LARGEST_COMPARED = 2**20


@command("history", "json", uses_bus=False)
@_number_argument
@click.option("--all", "everything", is_flag=True, help=f"List more than the last {MOST_SHOWN}.")
def history(session: Session, number: int | None, everything: bool) -> None:
    """List the changes to files and devices, newest first, or show one in full.

    What each replaced is kept in the state folder for 90 days, within 100 MB.

    \b
    Example:
      motionctl history
    """
    from motionctl.machine.reverting import choose, differences, entries

    out = session.out
    if number:
        record = choose(number)
        out.result(_record_json(record), _title(record))
        for change in record.axes:
            out.line(f"On {change.port}:")
            show_differences(out, differences(change), "unknown")
        for file in record.files:
            out.line(f"{file.path} " + (f"is kept as {file.copy}" if file.copy else "was new."))
        return
    records = entries()
    if out.json:
        out.document([_record_json(record) for record in records])
        return
    shown = records if everything else records[:MOST_SHOWN]
    for record in shown:
        out.line("\n     ".join([_title(record), *_summary(record)]))
    if len(shown) < len(records):
        out.note(f"There are {len(records) - len(shown)} more; --all lists them.")
    if not records:
        out.line("The history is empty.")


def _title(record: Record) -> str:
    remarks = [f"of {record.undoes}"] if record.undoes else []
    if record.undone:
        remarks.append("(undone)")
    elif not all(change.finished for change in record.axes):
        remarks.append("(cut short)")
    when = f"{datetime.fromtimestamp(record.time):%Y-%m-%d %H:%M:%S}"
    return " ".join([f"{record.number or '-':<4} {when} ", record.action, *remarks])


def _summary(record: Record) -> list[str]:
    """A line for each axis and file."""
    import shlex

    from motionctl.machine.reverting import differences

    lines = []
    for change in record.axes:
        first = next(differences(change))
        more = f", and {len(change.values) - 1} more" if len(change.values) > 1 else ""
        lines.append(f"{first.where} on {change.port}: {first.name} {first.old} -> {first.new or 'unknown'}{more}")
    lines += [file.path for file in record.files]
    return lines or [f"To bring its values back: motionctl apply {shlex.quote(record.undo_file or '')}"]


def _record_json(record: Record) -> dict[str, Any]:
    from motionctl.machine.reverting import differences

    return {
        "number": record.number or None,
        "time": datetime.fromtimestamp(record.time).astimezone().isoformat(timespec="seconds"),
        "action": record.action,
        "changes": [difference_json(one) | {"port": axis.port} for axis in record.axes for one in differences(axis)],
        "files": [_file_json(file) for file in record.files],
        "undo_file": record.undo_file,
        "undoes": record.undoes,
        "undone": record.undone,
    }


def _file_json(change: FileChange) -> dict[str, Any]:
    return {"file": change.path, "copy": change.copy}


@command("undo", *LINK, "yes")
@_number_argument
@click.option("--dry-run", is_flag=True, help="Show what would come back, and write nothing.")
@click.option("--force", is_flag=True, help="Accept a file that has changed since. A copy of it is kept.")
def undo(session: Session, number: int | None, dry_run: bool, force: bool) -> None:
    """Bring back what the last change replaced, or entry NUMBER of the history.

    It shows the values and files first, and asks. It refuses a device that does
    not hold what that change left, and never moves an axis. Each further undo
    goes one step further back.

    \b
    Example:
      motionctl toyo set InPositionZone=321 -p sim:// -s 1
      motionctl undo --yes
    """
    from motionctl.machine.reverting import revert

    from ..shell.views import show_effects

    def agree(plan: Undone) -> bool:
        _show_plan(out, plan)
        if out.json and not (dry_run or session.flag("yes")):
            out.note("\n".join([_title(plan.record), *_summary(plan.record)]))
        return not dry_run and session.confirm("Undo this?")

    out = session.out
    if session.checking and not dry_run:
        session.confirm("Undo the last change?")
    session.end_of_checks()
    result = revert(number, session.bus, agree=agree, force=force, notify=out.note)
    changed = bool(result.files) or any(edit.changed for edit in result.edits)
    out.document(
        {
            "number": result.record.number,
            "changed": changed,
            "changes": [difference_json(change) for change in result.changes],
            "files": [_file_json(file) for file in result.files],
            "power_cycle": [name for edit in result.edits for name in edit.needs_power_cycle],
            "redo": result.redo,
            "dry_run": dry_run,
        }
    )
    if dry_run or not changed:
        out.line("Nothing was written." if changed else "All of it is as it was before. Nothing to change.")
        return
    for edit in result.edits:
        show_effects(out, edit)
    out.line("Undone." + (f" To take that back: motionctl undo {result.redo}" if result.redo else ""))


def _show_plan(out: Output, plan: Undone) -> None:
    out.line(_title(plan.record))
    for edit in plan.edits:
        out.line(f"On {edit.driver.link.port.name}:")
        show_differences(out, plan._replace(edits=[edit]).changes, most=MOST_SHOWN)
    for change in plan.files:
        if change.copy:
            out.line(f"{change.path} gets its old contents back.")
            out.line("\n".join(_line_changes(change.path, change.copy)))
        else:
            out.line(f"{change.path} was new, and is removed.")


def _line_changes(path: str, copy: str) -> list[str]:
    import difflib

    from motionctl.storage.text import read_text

    if not os.path.isfile(path) or max(os.path.getsize(path), os.path.getsize(copy)) > _LARGEST_COMPARED:
        return [f"  {counted(os.path.getsize(copy), 'byte')}"]
    try:
        now, old = (read_text(file).splitlines() for file in (path, copy))
    except FileError:
        return ["  It is not text."]
    compared = list(difflib.unified_diff(now, old, n=0))[2:]
    lines = [f"  {line[0]} {line[1:].strip()}" for line in compared if not line.startswith("@@")]
    more = [f"  ... and {counted(len(lines) - _LONGEST_DIFF, 'more line')}"] if lines[_LONGEST_DIFF:] else []
    return lines[:_LONGEST_DIFF] + more
