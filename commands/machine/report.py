"""`motionctl report`"""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import click

from motionctl import __version__
from motionctl.errors import NoReplyError

from ..bus.scan import scan_port, scope_of, scope_options, vendor_option
from ..bus.sniff import port_argument
from ..shell.destination import check_destination
from ..shell.options import LINK, command
from .shared import chosen_devices, file_in_place_of_scan

if TYPE_CHECKING:
    from motionctl.diagnose.record import AxisRecord, DeviceRecord
    from motionctl.discovery.found import Found
    from motionctl.model.profile import Alarm

    from ..shell.session import Session

# An underscore inside a word is not emphasis, and names stay searchable without a backslash.
_MARKUP = re.compile(r"[\\`*\[\]<>|&~#]|(?<![^\W_])_|_(?![^\W_])")
_BLANK = "_" * 20


@command("report", "file", "port", "protocol", "parity", *LINK, "yes")
@port_argument
@click.option("-o", "--output", type=click.Path(dir_okay=False), metavar="FILE", help="Write it here, not to stdout.")
@click.option("--serial", metavar="TEXT", help="The machine's serial number.")
@scope_options
@vendor_option
def report(session: Session, named: str | None, output: str | None, serial: str | None, **choices: Any) -> None:
    """Write a hand-over record of a bus or a machine, in Markdown. It only reads.

    It has each device's firmware, state, settings that differ from the
    defaults, points, alarm history and line quality, and a line to sign. With
    -f, it takes the devices of that file, with no scan, and adds their names,
    scales, travels and points.

    \b
    Example:
      motionctl report sim:// -o handover.md
    """
    from datetime import datetime

    from motionctl.diagnose.record import gather
    from motionctl.machine.handover import gather_listed
    from motionctl.machine.kinds import REPORT
    from motionctl.storage.user_files import write_file

    out, scope, path = session.out, scope_of(session, **choices), file_in_place_of_scan(session, filter(None, [named]))
    port = None if path else session.one_port(named)
    check_destination(session, None if output == "-" else output, REPORT)
    if port is None:
        machine = session.machine(chosen_devices(session, path or "").path)
        records = [gather_listed(machine, entry, out.screen.status) for entry in machine.entries()]
    elif everything := list(scan_port(session, port, scope)):
        records = [gather(session.bus(port), found, out.screen.status) for found in everything]
    else:
        raise NoReplyError(
            f"no reply from anything on {port}.", f"To find out why: motionctl doctor {shlex.quote(port)}"
        )
    time = datetime.now().astimezone().isoformat(timespec="seconds")
    text = "\n\n".join(_markdown(port or path or "", serial, time, records))
    if output in (None, "-"):
        out.line(text)
    elif output:
        write_file(output, f"{text}\n".encode(errors="replace"), out.note)
        out.note(f"Wrote {output}.")
    if errors := [record.error for record in records if record.error]:
        errors[0].add(f"The record is incomplete for {len(errors)} of {len(records)} devices, and says so.")
        raise errors[0]
    out.document(
        {"port": port, "file": path, "serial": serial, "time": time, "devices": list(map(_device_json, records))}
    )


def _device_json(record: DeviceRecord) -> dict[str, Any]:
    from motionctl.machine.roles import ROLE_KEYS, role_data

    from ..shell.views import alarm_json, reading_json, status_json

    axes: list[dict[str, Any]] = [
        {
            "axis": axis.axis,
            "name": axis.status.name,
            **{key: role_data(axis.driver.role).get(key) for key in ROLE_KEYS},
            "skipped": axis.skipped,
            "status": status_json(axis.status),
            "changed": [reading_json(r) | {"default_raw": r.parameter.default} for r in axis.changed],
            "no_default": [reading_json(reading) for reading in axis.no_default],
            "points": axis.points and {n: {f: r.value for f, r in point.items()} for n, point in axis.points.items()},
            "history": axis.alarms.history and [alarm_json(alarm) for alarm in axis.alarms.history],
            "comm_errors": axis.alarms.comm_errors and [alarm_json(alarm) for alarm in axis.alarms.comm_errors],
        }
        for axis in record.axes
    ]
    return record.found._asdict() | {
        "name": record.name,
        "firmware": record.identity and record.identity.firmware,
        "details": dict(record.identity.details) if record.identity else {},
        "quality": record.quality and record.quality.as_json(),
        "axes": axes,
    }


def _escaped(value: object) -> str:
    from ..shell.output import clean, word

    return _MARKUP.sub(r"\\\g<0>", " ".join(clean(word(value)).split()))


def _table(headings: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *([_escaped(cell) for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _line(found: Found) -> str:
    from motionctl.model.line import Line

    if found.baud is None:
        return found.protocol
    return str(Line(found.baud, found.protocol, found.parity, found.bytesize, found.stopbits))


def _markdown(subject: str, serial: str | None, time: str, records: Sequence[DeviceRecord]) -> Iterator[str]:
    """Each block of the record."""

    yield f"# Hand-over record: {_escaped(subject)}"
    yield f"Serial number: {_escaped(serial) if serial else _BLANK}"
    yield f"Read at {time} by motionctl {__version__}. A dash stands for what a device cannot tell."
    yield "## Devices"
    yield _device_table(
        records,
        ["Vendor", "Model", "Firmware", "Station", "Line"],
        lambda r: (r.found.vendor, r.found.model, r.identity and r.identity.firmware, r.found.station, _line(r.found)),
    )
    yield "## Line quality"
    yield _device_table(
        records, ["Vendor", "Station", "Result"], lambda r: (r.found.vendor, r.found.station, r.quality)
    )
    for record in records:
        place = f"{record.found.vendor} station {record.found.station}"
        yield f"## {_escaped(record.name)}: {place} on {_escaped(record.found.port)}" if record.name else f"## {place}"
        if record.error:
            yield f"**Not read in full:** {_escaped(record.error.message)}"
        elif record.identity is None:
            yield "This is another maker's device, so nothing more was read."
        if record.identity and record.identity.details:
            yield "\n".join(f"- {name}: {_escaped(value)}" for name, value in record.identity.details.items())
        for axis in record.axes:
            yield from _axis(axis)
    yield "## Sign-off"
    yield f"Name: {_BLANK} Date: {_BLANK} Signature: {_BLANK}"


def _device_table(
    records: Sequence[DeviceRecord], headings: list[str], row: Callable[[DeviceRecord], Iterable[object]]
) -> str:
    if any(record.name for record in records):
        return _table(["Name", *headings], [(record.name, *row(record)) for record in records])
    return _table(headings, map(row, records))


def _axis(axis: AxisRecord) -> Iterator[str]:
    from motionctl.model.values import show

    from ..shell.views import alarm_text, field_text, limit_text, position_text

    level, status = "###" if axis.axis is None else "####", axis.status
    role = axis.driver.role
    if axis.axis is not None:
        yield f"### Axis {axis.axis}" + (f": {_escaped(role.name)}" if role.name else "")
    if role.scale or role.travel:
        yield _table(["Scale", "Travel"], [(role.scale, role.travel and " to ".join(role.travel))])
    if axis.skipped:
        yield f"**Left out, since the device refuses to read them:** {_escaped(', '.join(axis.skipped))}"
    yield f"{level} State"
    state = position_text(status), status.moving, status.enabled, status.homed, limit_text(status)
    yield _table(["Position", "Moving", "Enabled", "Homed", "Limit", "Alarm"], [(*state, alarm_text(status.alarm))])
    yield f"{level} Settings that differ from the defaults"
    changed = [(r.name, r.parameter.label, r, show(r.parameter, r.parameter.default or 0)) for r in axis.changed]
    yield _table(["Name", "Label", "Value", "Default"], changed) if changed else "None."
    if axis.no_default:
        yield f"{level} Settings with no stated default"
        yield _table(["Name", "Label", "Value"], [(r.name, r.parameter.label, r) for r in axis.no_default])
    yield f"{level} Points"
    if axis.points:
        fields = list(dict.fromkeys(field for point in axis.points.values() for field in point))
        labels = {str(number): f"{number} {label}" for number, label in role.labels.items()}
        rows = [
            (labels.get(name, name), *(point.get(f) and field_text(axis.driver, f, point[f]) for f in fields))
            for name, point in axis.points.items()
        ]
        yield _table(["Point", *(field.replace("_", " ").capitalize() for field in fields)], rows)
    elif axis.points is None:
        yield "The device stores none."
    else:
        yield "All are as they left the factory." if axis.driver.profile.point_numbers else "None are taught."
    yield from (f"{level} Alarm history", _history(axis.alarms.history))
    if axis.alarms.comm_errors is not None:
        yield from (f"{level} Communication errors", _history(axis.alarms.comm_errors))


def _history(entries: list[Alarm] | None) -> str:
    if entries:
        return _table(["Code", "Name", "Cause", "Remedy"], entries)
    return "The device keeps none." if entries is None else "Empty."
