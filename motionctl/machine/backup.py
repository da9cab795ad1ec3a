"""Writes what is on a bus to a machine file. It loads with the package, so its imports wait until they are needed."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from motionctl.discovery.scanner import Found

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
    from motionctl.discovery.plan import Scope

    from .capture import earlier_entries, read_buses
    from .parallel import own_buses

    earlier_entries(path)
    scope = Scope("deep" if deep else "quick" if quick else "normal", vendors, bauds, stations)
    with own_buses(timeout, rts, notify) as open_bus:
        buses = dict.fromkeys(map(open_bus, [ports] if isinstance(ports, str) else ports))
        return save_backup(path, read_buses(list(buses), scope), notify)


def save_backup(path: str, fresh: Sequence[Entry], notify: Callable[[str], None] | None = None) -> Backup:
    """In one step, once everything has been read."""
    from motionctl.errors import UsageError
    from motionctl.storage.user_files import write_file

    from .capture import earlier_entries, merge
    from .document import locked
    from .entries import clash
    from .writer import render

    if not fresh:
        raise UsageError("there is nothing to back up.", "Name a port.")
    with locked(path):
        result = merge(earlier_entries(path), fresh)
        for entry, kept in ((entry, kept) for kept in result.kept for entry in result.read):
            if clash(entry, kept):
                raise UsageError(
                    f"{path} has {kept.name} at station {kept.address.station}, where a {entry.address.vendor} is now.",
                    f"No backup was written. Remove {kept.name} from the file, or name another file.",
                )
        write_file(path, render(result.devices).encode(), notify)
    return result


def save_device_list(path: str, found: list[Found]) -> None:
    """Add the devices that the file lacks, and bring the line settings of the others up to date."""
    from motionctl.errors import UsageError

    from .capture import counterparts
    from .document import Document, locked
    from .model import LINE_KEYS, Entry, fresh_name
    from .writer import heading

    fresh = [Entry("", one.port, one.address, one.model) for one in found if one.vendor != "unknown"]
    if not fresh:
        raise UsageError(f"no device of a known vendor was found, so {path} was not written.")
    fresh.sort(key=lambda entry: (entry.port, entry.address.station, entry.address.vendor))
    with locked(path):
        document = Document(path)
        listed = [one.entry for one in document.entries()]
        names = [entry.name for entry in listed]
        for entry, old in zip(fresh, counterparts(fresh, listed), strict=True):
            if old:  # its model stays: that is the one that its parameters are for
                before, now = heading(old), heading(entry)
                for key in (key for key in LINE_KEYS if entry.address.baud or key == "protocol"):
                    if before.get(key) != now.get(key):
                        document.change({"devices": {listed.index(old): {key: now.get(key)}}})
            else:
                names.append(fresh_name(entry.address, names))
                document.change({"devices": {len(names) - 1: heading(entry._replace(name=names[-1]))}})
        document.require_sound()
        document.save()
