"""`motionctl backup` and `motionctl VENDOR backup`"""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from motionctl.errors import UsageError
from motionctl.model.wording import counted

from ..bus.scan import ports_argument, progress_bar, scope_of, scope_options, vendor_option
from ..shell.destination import check_destination
from ..shell.options import LINK, command, verb
from .shared import MOST_SHOWN, chosen_devices, difference_json, file_in_place_of_scan, show_differences

if TYPE_CHECKING:
    from motionctl.machine.model import Entry

    from ..shell.session import Session

_output_option = click.option(
    "-o",
    "--output",
    type=click.Path(allow_dash=True),
    metavar="FILE",
    help="Machine file to write, or - for standard output.  [default: that of -f]",
)


@command("backup", "file", "port", "protocol", "parity", *LINK, "yes")
@ports_argument
@_output_option
@scope_options
@vendor_option
def backup(session: Session, ports: tuple[str, ...], output: str | None, **choices: Any) -> None:
    """Save every parameter and point on the buses to a machine file. It only reads.

    A machine file that exists is edited in place: only the values change, and a
    copy of it is kept. A backup that fails leaves it as it was. With -f, it
    takes the devices of that file, with no scan.

    \b
    Example:
      motionctl backup sim:// --quick -o machine.yaml
    """
    from motionctl.machine.capture import read_buses, read_listed

    if path := file_in_place_of_scan(session, ports):
        machine = chosen_devices(session, path)
        output = _check_output(session, output or path)
        _save(session, output, read_listed(machine, session.bus, session.commands))
        return
    scope, named = scope_of(session, **choices), session.ports(ports) or [session.one_port(None)]
    output = _check_output(session, output)
    buses = list(dict.fromkeys(session.bus(port) for port in named))
    _save(session, output, read_buses(buses, scope, partial(progress_bar, session)), scanned=named)


@verb("backup", "yes")
@_output_option
def backup_device(session: Session, output: str | None) -> None:
    """Save every parameter and point of this device to a machine file. It only reads.

    It takes every axis, unless one is stated. -n names the device in the file.
    The other devices of an existing FILE stay in it.

    \b
    Example:
      motionctl {vendor} backup {controller} -o machine.yaml
    """
    from motionctl.machine.capture import read_device, read_listed
    from motionctl.machine.lookup import listed_entries
    from motionctl.machine.model import axis_called
    from motionctl.machine.reader import load
    from motionctl.storage.text import as_name

    path = session.option("file")
    name = session.given.get("name", "") if path else session.given.pop("name", "")
    port, address = session.target()
    output = _check_output(session, output or session.given.get("file"))
    found = axis_called(listed_entries(path), name) if path and name and os.path.exists(path) else None
    address = address._replace(axis=session.given.get("axis", found and found[1]))
    if found:  # it keeps what only the file knows of it
        machine = load(path).select(found[0].name)
        entry = machine.devices[0]._replace(port=port, address=address)
        _save(session, output, read_listed(machine._replace(devices=[entry]), session.bus, session.commands))
    else:
        _save(session, output, [read_device(session.bus(port), address)._replace(name=as_name(name.strip()))])


def _check_output(session: Session, path: str | None) -> str:
    from motionctl.machine.capture import earlier_entries
    from motionctl.machine.kinds import MACHINE_FILE

    if path is None:
        raise UsageError("no file to write was given.", "Add -o FILE.")
    if path != "-":
        earlier_entries(path)
    check_destination(session, path, MACHINE_FILE)
    return path


def _save(session: Session, path: str, fresh: Sequence[Entry], scanned: Sequence[str] = ()) -> None:
    from motionctl.machine.backup import save_backup
    from motionctl.machine.capture import merge
    from motionctl.machine.writer import render

    out = session.out
    if path == "-":
        out.write(render(merge([], fresh).devices))
        return
    result = save_backup(path, fresh, out.note, scanned)
    read = [
        {
            "name": entry.name,
            "vendor": entry.address.vendor,
            "model": entry.model,
            "firmware": entry.firmware,
            "port": entry.port,
            "station": entry.address.station,
            "values": sum(len(axis.values) for axis in entry.axes.values()),
            "motor": entry.motor,
            "not_read": list(entry.not_read),
        }
        for entry in result.read
    ]
    cells = ("{name}", "{model}", "station {station}", "{values} values", "{port}")
    out.table(None, ([cell.format_map(one) for cell in cells] for one in read))
    kept = [entry.name for entry in result.kept]
    if result.changes:
        out.line(f"\nChanged {counted(len(result.changes), 'value')} in {path}:")
        show_differences(out, result.changes, most=MOST_SHOWN, entries=result.read)
    out.result(
        {
            "file": path,
            "devices": read,
            "kept": kept,
            "changes": [difference_json(change) for change in result.changes],
            "back_to_factory": [difference_json(change) for change in result.lost],
            "copy": result.copy,
        },
        f"Wrote {counted(len(read), 'device')} to {path}" + (f", and kept {len(kept)} that it had." if kept else "."),
    )
