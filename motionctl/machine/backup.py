"""Writes what is on a bus to a machine file. It loads with the package, so its imports wait until they are needed."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from motionctl.discovery.found import Found
    from motionctl.storage.user_files import Notify

    from .capture import Backup
    from .model import Entry


def backup(
    ports: str | Iterable[str],
    path: str,
    *,
    quick: bool = False,
    deep: bool = False,
    vendors: Collection[str] = (),
    bauds: Collection[int] = (),
    stations: Collection[int] = (),
    timeout: float | None = None,
    rts: bool = False,
    notify: Callable[[str], None] | None = None,
) -> Backup:
    """Scan the ports, and save every parameter and point. The devices are only read."""
    from motionctl.discovery.plan import Scope, depth_of
    from motionctl.storage.action import acting

    from .capture import earlier_entries, read_buses
    from .kinds import MACHINE_FILE, is_another_kind, replacement_warning
    from .parallel import own_buses

    earlier_entries(path)
    if notify and is_another_kind(path, MACHINE_FILE):
        notify(replacement_warning(path, MACHINE_FILE))
    scope = Scope(depth_of(quick=quick, deep=deep), vendors, bauds, stations)
    named = [ports] if isinstance(ports, str) else list(ports)
    with own_buses(timeout, rts, notify) as open_bus, acting("backup"):
        buses = dict.fromkeys(map(open_bus, named))
        return save_backup(path, read_buses(list(buses), scope), notify, named)


def save_backup(path: str, fresh: Sequence[Entry], notify: Notify = None, scanned: Sequence[str] = ()) -> Backup:
    """In one step, once everything has been read. A machine file is edited in place."""
    from motionctl.errors import UsageError
    from motionctl.storage.user_files import write_file

    from .capture import counterparts, earlier_entries, merge
    from .document import Document, locked
    from .kinds import MACHINE_FILE, is_another_kind
    from .losses import back_to_factory, changes
    from .refresh import refresh
    from .writer import render

    if not fresh:
        raise UsageError("there is nothing to back up.", "Name a port.")
    with locked(path):
        earlier = earlier_entries(path)
        _require_same_profiles(path, fresh, counterparts(fresh, earlier, scanned))
        result = merge(earlier, fresh, scanned)
        _require_no_clash(path, result)
        if os.path.isfile(path) and os.path.getsize(path) and not is_another_kind(path, MACHINE_FILE):
            document = Document(path)
            refresh(document, result.read, notify)
            result.copy = document.save(notify)
        else:
            result.copy = write_file(path, render(result.devices).encode(), notify)
    result.changes = list(changes(earlier, result.read))
    result.lost = list(back_to_factory(result.changes, result.read))
    if notify:
        _warn(path, result, earlier, scanned, notify)
    return result


def _require_same_profiles(path: str, fresh: Sequence[Entry], listed: Sequence[Entry | None]) -> None:
    """Under another profile, a name may stand for another register."""
    from motionctl.errors import UsageError

    for entry, old in zip(fresh, listed, strict=True):
        if old and old.profile.extension != entry.profile.extension:
            stated, used = (one.profile.extension or one.profile.vendor for one in (old, entry))
            raise UsageError(
                f"{path} has {old.name} with the profile {stated}, and it was read with {used}.",
                f"No backup was written. Change its profile: there, or read it that way: motionctl backup -f {path}",
            )


def _require_no_clash(path: str, result: Backup) -> None:
    from motionctl.errors import UsageError

    from .entries import clash

    for kept in result.kept:
        for entry in result.read:
            if clash(entry, kept):
                raise UsageError(
                    f"{path} has {kept.name} at station {kept.address.station}, where a {entry.address.vendor} is now.",
                    f"No backup was written. Remove {kept.name} from the file, or name another file.",
                )


def _warn(
    path: str, result: Backup, earlier: Sequence[Entry], scanned: Sequence[str], notify: Callable[[str], None]
) -> None:
    from .losses import doubt_warnings, loss_warnings, perhaps_reset

    names = {entry.name for entry in earlier}
    added = {entry.address[:2]: entry for entry in result.read if entry.name not in names}
    for entry in result.kept:
        if any(entry.is_on(port) for port in scanned):
            notify(f"Warning: {entry.name} was not found, so {path} keeps its earlier values.")
        elif twin := added.get(entry.address[:2]):
            notify(
                f"{twin.name} was added beside {entry.name}, which has its station on {entry.port}. "
                "If they are one device, undo this, and change that port in the file."
            )
    doubted = list(perhaps_reset(result.changes, result.read))
    for warning in (*loss_warnings(result.lost), *doubt_warnings(doubted)):
        notify(warning)
    if result.lost or doubted:
        notify("If a drive was replaced or reset, bring the file back and then apply it: motionctl undo")


def save_device_list(path: str, found: list[Found], notify: Notify = None) -> None:
    """Add the devices that the file lacks, and bring the ports and line settings of the others up to date."""
    from motionctl.errors import UsageError

    from .capture import merge
    from .document import Document, locked
    from .model import Entry
    from .refresh import refresh

    fresh = [Entry("", one.port, one.address, one.model) for one in found if one.vendor != "unknown"]
    if not fresh:
        raise UsageError(f"no device of a known vendor was found, so {path} was not written.")
    fresh.sort(key=lambda entry: (entry.port, entry.address.station, entry.address.vendor))
    with locked(path):
        document = Document(path)
        listed = {one.entry.name: one.entry for one in document.entries()}
        entries = merge(list(listed.values()), fresh, [one.port for one in found]).read
        for index, entry in enumerate(entries):
            if old := listed.get(entry.name):  # its model is the one that its parameters are for
                entries[index] = entry._replace(model=old.model, port=old.port and entry.port)
        refresh(document, entries, notify)
        document.save(notify)
