"""`motionctl report`"""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import click

from ..bus.scan import scan_port, scope_of, scope_options, vendor_option
from ..bus.sniff import port_argument
from ..shell.destination import check_destination
from ..shell.options import LINK, command

if TYPE_CHECKING:
    from motionctl.diagnose.record import AxisRecord, DeviceRecord
    from motionctl.discovery.scanner import Found
    from motionctl.model.profile import Alarm

    from ..shell.session import Session

# An underscore inside a word is not emphasis, and names stay searchable without a backslash.
_MARKUP = re.compile(r"[\\`*\[\]<>|&~#]|(?<![^\W_])_|_(?![^\W_])")


@command("report", "port", "protocol", "parity", *LINK, "yes")
@port_argument
@click.option("-o", "--output", type=click.Path(dir_okay=False), metavar="FILE", help="Write it here, not to stdout.")
@scope_options
@vendor_option
def report(session: Session, named: str | None, output: str | None, **choices: Any) -> None:
    """Write a hand-over record of a bus, in Markdown. It only reads.

    It has each device's firmware, state, settings that differ from the
    defaults, points, alarm history and line quality.

    \b
    Example:
      motionctl report sim:// -o handover.md
    """
    from datetime import datetime

    from motionctl.diagnose.record import gather
    from motionctl.errors import NoReplyError
    from motionctl.machine.kinds import REPORT
    from motionctl.storage.user_files import write_file

    out, scope, port = session.out, scope_of(session, **choices), session.one_port(named)
    check_destination(session, None if output == "-" else output, REPORT)
    if not (everything := list(scan_port(session, port, scope))):
        raise NoReplyError(
            f"no reply from anything on {port}.", f"To find out why: motionctl doctor {shlex.quote(port)}"
        )
    bus, time = session.bus(port), datetime.now().astimezone().isoformat(timespec="seconds")
    records = [gather(bus, found, out.screen.status) for found in everything]
    text = "\n\n".join(_markdown(port, time, records))
    if output in (None, "-"):
        out.line(text)
    elif output:
        write_file(output, f"{text}\n".encode(errors="replace"), out.note)
        out.note(f"Wrote {output}.")
    if errors := [record.error for record in records if record.error]:
        errors[0].add(f"The record is incomplete for {len(errors)} of {len(records)} devices, and says so.")
        raise errors[0]
    out.document({"port": port, "time": time, "devices": [_device_json(record) for record in records]})


def _device_json(record: DeviceRecord) -> dict[str, Any]:
    from ..shell.views import alarm_json, reading_json, status_json

    axes: list[dict[str, Any]] = [
        {
            "axis": axis.axis,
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


def _markdown(port: str, time: str, records: Sequence[DeviceRecord]) -> Iterator[str]:
    """Each block of the record."""
    from motionctl import __version__

    yield f"# Hand-over record: {_escaped(port)}"
    yield f"Read at {time} by motionctl {__version__}. A dash stands for what a device cannot tell."
    yield "## Devices"
    yield _table(
        ["Vendor", "Model", "Firmware", "Station", "Line"],
        [
            (r.found.vendor, r.found.model, r.identity and r.identity.firmware, r.found.station, _line(r.found))
            for r in records
        ],
    )
    yield "## Line quality"
    yield _table(["Vendor", "Station", "Result"], [(r.found.vendor, r.found.station, r.quality) for r in records])
    for record in records:
        yield f"## {record.found.vendor} station {record.found.station}"
        if record.error:
            yield f"**Not read in full:** {_escaped(record.error.message)}"
        elif record.identity is None:
            yield "This is another maker's device, so nothing more was read."
        if record.identity and record.identity.details:
            yield "\n".join(f"- {name}: {_escaped(value)}" for name, value in record.identity.details.items())
        for axis in record.axes:
            yield from _axis(axis)


def _axis(axis: AxisRecord) -> Iterator[str]:
    from motionctl.model.values import show

    from ..shell.views import alarm_text, limit_text, position_text

    level, status = "###" if axis.axis is None else "####", axis.status
    if axis.axis is not None:
        yield f"### Axis {axis.axis}"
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
        headings = ["Point", *(name.replace("_", " ").capitalize() for name in next(iter(axis.points.values())))]
        yield _table(headings, [(name, *point.values()) for name, point in axis.points.items()])
    else:
        yield "The device stores none." if axis.points is None else "All are as they left the factory."
    yield from (f"{level} Alarm history", _history(axis.alarms.history))
    if axis.alarms.comm_errors is not None:
        yield from (f"{level} Communication errors", _history(axis.alarms.comm_errors))


def _history(entries: list[Alarm] | None) -> str:
    if entries:
        return _table(["Code", "Name", "Cause", "Remedy"], entries)
    return "The device keeps none." if entries is None else "Empty."
