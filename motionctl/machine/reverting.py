"""Brings back what an entry of the history replaced. It writes values and files, and moves nothing."""

from __future__ import annotations

import contextlib
import os
import shlex
from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from motionctl.control import settings
from motionctl.control.bus import Bus
from motionctl.control.changes import misfit
from motionctl.control.reading import own_values
from motionctl.drivers.base import Driver
from motionctl.errors import FileError, Interrupted, MotionctlError, NoReplyError, UsageError, WrongDeviceError
from motionctl.model.address import Address
from motionctl.model.line import Line
from motionctl.model.profile import load
from motionctl.model.role import Role
from motionctl.model.values import Reading, show
from motionctl.storage import history
from motionctl.storage.files import state_dir
from motionctl.storage.history import AxisChange, FileChange, Record
from motionctl.storage.user_files import Notify, checksum, remove_file, require_writable, write_file

from .compare import Difference
from .document import locked
from .parallel import OpenBus


class Undone(NamedTuple):
    record: Record
    edits: list[settings.Edit]  # of the devices
    files: list[FileChange]  # each gets its `copy` back, or is removed if it has none
    redo: int | None = None  # the number of the undo's own entry

    @property
    def changes(self) -> list[Difference]:
        names = {(change.vendor, change.station): change.name for change in self.record.axes}
        return [
            Difference(
                names.get((edit.driver.vendor, edit.driver.station)) or f"{edit.driver.vendor}-{edit.driver.station}",
                edit.driver.axis,
                parameter.name,
                Reading(parameter, old),
                Reading(parameter, new),
            )
            for edit in self.edits
            for parameter, old, new in edit.changes
        ]


def entries() -> list[Record]:
    """Newest first. An undo file that no entry owns, as version 0.1.0 wrote them, has the number 0."""
    found = list(history.records())
    owned = {os.path.basename(record.undo_file or "") for record in found}
    with os.scandir(state_dir("undo")) as files:
        loose = [file for file in files if file.name.endswith(".yaml") and file.name not in owned]
    found = [record for record in found if record.files or record.axes]
    older = [Record("apply", file.stat().st_mtime, undo_file=file.path) for file in loose]
    return found + sorted(older, key=lambda record: -record.time)


def differences(change: AxisChange) -> Iterator[Difference]:
    """As they were made: old to new. They stay raw if a user's own profile has lost the name since."""
    for name, (old, new) in change.values.items():
        made = Difference(change.name or f"{change.vendor}-{change.station}", change.axis, name, old, new)
        with contextlib.suppress(UsageError):
            parameter = load(change.vendor, change.variant).find(name)
            made = made._replace(old=Reading(parameter, old), new=None if new is None else Reading(parameter, new))
        yield made


def choose(number: int | None) -> Record:
    """With no number, the newest that is not undone. Undos are passed over, so each goes a step further back."""
    if number is not None:
        if record := history.find(number):
            return record
        raise UsageError(f"the history has no entry {number}.", "To list them: motionctl history")
    listed = entries()
    record = next((one for one in listed if not one.undone and one.undoes is None), None)
    if record is None:
        hint = f"To take back the last undo: motionctl undo {listed[0].number}" if listed else ""
        raise UsageError("there is nothing to undo.", hint)
    if not record.number:
        raise UsageError(
            "the last change is an apply whose undo file does not say which machine it was for.",
            f"If this is that machine: motionctl apply {shlex.quote(record.undo_file or '')}",
        )
    return record


def revert(
    number: int | None,
    open_bus: OpenBus,
    *,
    agree: Callable[[Undone], bool] = lambda plan: True,
    force: bool = False,
    notify: Notify = None,
) -> Undone:
    """`agree` sees the plan before anything is written. `force` accepts a file that was changed since."""
    record = choose(number)
    plan = _plan(record, open_bus, force)
    if not agree(plan):
        return plan
    plan = _plan(record, open_bus, force)  # a question can stand open for long enough to swap the machine
    with history.recording() as own:
        own.undoes = record.number
        try:
            for edit in sorted(plan.edits, key=lambda edit: edit.new_line is not None):
                settings.commit(edit)
            for change in plan.files:
                _restore_file(change, notify)
        except (MotionctlError, Interrupted) as error:
            error.add(f"To finish: motionctl undo {record.number}")
            raise
    _mark_undone(record)
    return plan._replace(redo=own.number or None)


def _plan(record: Record, open_bus: OpenBus, force: bool) -> Undone:
    """It only reads."""
    later = _later(record)
    begun = not record.undone and any(other.undoes == record.number and not other.undone for other in later)
    since = [change for other in later for change in other.axes]
    try:
        files = [change for change in reversed(record.files) if _needs_restoring(change, force)]
        edits = [_plan_axis(open_bus(change.port), change, begun, since) for change in reversed(record.axes)]
    except MotionctlError as error:
        error.add(f"Nothing was undone. To see what it replaced: motionctl history {record.number}")
        raise
    return Undone(record, edits, files)


def _later(record: Record) -> list[Record]:
    """The oldest first."""
    return list(takewhile(lambda other: other.number > record.number, history.records()))[::-1]


def _needs_restoring(change: FileChange, force: bool) -> bool:
    now, old = checksum(change.path), change.copy and checksum(change.copy)
    if change.copy and not old:
        raise FileError(f"the copy of {change.path} is gone from {change.copy}.")
    if now == old:
        return False
    if now not in (change.left, None) and not force:
        raise FileError(
            f"{change.path} has changed since, and undoing would drop that too.",
            "Undo the later changes first, or add --force, which keeps a copy of the file as it is.",
        )
    require_writable(change.path)
    return True


def _restore_file(change: FileChange, notify: Notify) -> None:
    with locked(change.path):
        if change.copy is None:
            remove_file(change.path, notify)
        else:
            with open(change.copy, "rb") as stream:
                write_file(change.path, stream.read(), notify, list_if_new=True)


def _reach(bus: Bus, change: AxisChange) -> Driver:
    """Only at the line settings of the change. What answers at others is probably a replacement."""
    if change.name:
        bus.roles.setdefault((change.vendor, change.station, None), Role(change.name))
    addresses = [
        Address.at(change.vendor, change.station, Line(*line), change.axis)._replace(model=change.variant)
        for line in change.lines
    ]
    for address in addresses[:-1]:
        with contextlib.suppress(NoReplyError):
            return bus.attach(address).driver_to_change()
    return bus.attach(addresses[-1]).driver_to_change()


def _plan_axis(bus: Bus, change: AxisChange, begun: bool, since: Sequence[AxisChange]) -> settings.Edit:
    """If the change or an undo of it was cut short, some of the values may be the old ones already."""
    driver = _reach(bus, change)
    driver.at_rest()
    values = {driver.profile.find(name): pair for name, pair in change.values.items()}
    with driver.notes.in_hand():
        held = own_values(driver, list(values), stored=not change.volatile)
        doubt = misfit(driver, change, since)
    for register, (old, new) in values.items():
        may_be_old = begun or not change.finished
        if new is not None and held[register] != new and not (may_be_old and held[register] == old):
            doubt = f"{register.name} is {show(register, held[register])}, not {show(register, new)}"
            break
    if doubt:
        raise WrongDeviceError(
            f"{driver} does not hold what that change left: {doubt}.",
            "It is another machine, or was changed or power-cycled since.",
            driver.vendor,
        )
    edit = settings.plan(driver, {register: old for register, (old, _) in values.items()}, volatile=change.volatile)
    settings.vet(edit)
    return edit


def _mark_undone(undone: Record) -> None:
    """Taking back an undo puts the change that it undid in force again."""
    record: Record | None = undone
    flag = True
    with contextlib.suppress(FileError):
        while record:
            record.undone, flag = flag, not flag
            record.save()
            record = history.find(record.undoes) if record.undoes else None
