"""`diff`, `apply`, `history` and `undo` for programs."""

from __future__ import annotations

from collections.abc import Callable

from motionctl.storage.action import acting
from motionctl.storage.history import Record

from .backup import save_backup
from .capture import Backup, read_listed
from .compare import Difference, compare_files
from .model import Machine
from .parallel import own_buses
from .reader import load
from .restore import Agree, Applied, restore
from .reverting import Undone, entries, revert
from .survey import survey


def _machine(file: str | Machine) -> Machine:
    return file if isinstance(file, Machine) else load(str(file))


def diff(
    file: str | Machine,
    other: str | Machine | None = None,
    *,
    name: str | None = None,
    port: str | None = None,
    station: int | None = None,
    timeout: float | None = None,
    rts: bool = False,
    notify: Callable[[str], None] | None = None,
) -> list[Difference]:
    """How the devices differ from the file, or the file from another. It only reads."""
    machine = _machine(file).select(name, port, station)
    if other is not None:
        return compare_files(machine, _machine(other).select(name))
    with own_buses(timeout, rts, notify) as open_bus:
        return [difference for one in survey(machine, open_bus) for difference in one.differences()]


def apply(
    file: str | Machine,
    *,
    name: str | None = None,
    port: str | None = None,
    station: int | None = None,
    dry_run: bool = False,
    force: bool = False,
    line_settings: bool | Agree = False,
    yes: bool = False,
    timeout: float | None = None,
    rts: bool = False,
    notify: Callable[[str], None] | None = None,
) -> Applied:
    """Write what differs, read back and save. Line settings need `line_settings`: True, or a function that agrees."""
    machine = _machine(file).select(name, port, station)
    with own_buses(timeout, rts, notify, yes=yes) as open_bus, acting("apply"):
        return restore(machine, open_bus, dry_run=dry_run, force=force, line_settings=line_settings)


def backup_listed(
    file: str,
    output: str | None = None,
    *,
    port: str | None = None,
    timeout: float | None = None,
    rts: bool = False,
    notify: Callable[[str], None] | None = None,
) -> Backup:
    """Save the devices of a file, with no scan: into that file, or into `output`."""
    machine = load(str(file)).select(port=port)
    with own_buses(timeout, rts, notify) as open_bus, acting("backup"):
        return save_backup(str(output or file), read_listed(machine, open_bus), notify)


def history() -> list[Record]:
    """What was changed from this account, newest first."""
    return entries()


def undo(
    number: int | None = None,
    *,
    dry_run: bool = False,
    force: bool = False,
    timeout: float | None = None,
    rts: bool = False,
    notify: Callable[[str], None] | None = None,
) -> Undone:
    """Bring back what an entry of the history replaced: by default, the newest that is not undone."""
    with own_buses(timeout, rts, notify, yes=True) as open_bus, acting("undo"):
        return revert(number, open_bus, agree=lambda plan: not dry_run, force=force, notify=notify)
