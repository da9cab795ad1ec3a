"""`motionctl VENDOR watch` and `motionctl watch`"""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from ..machine.shared import file_argument, machine_file
from ..shell.destination import check_destination
from ..shell.options import LINK, SECONDS, F, command, verb

if TYPE_CHECKING:
    from motionctl.diagnose.watcher import Sample, Watched

    from ..shell.session import Session

_COLUMNS = (
    "time", "elapsed", "device", "online", "position", "unit", "speed", "speed_unit", "speed_derived", "current",
    "current_unit", "moving", "enabled", "homed", "alarm",
)  # fmt: skip


def _options(function: F) -> F:
    options: list[Callable[[F], F]] = [
        click.option("--interval", type=SECONDS, default=0.2, help="Time between samples (0.2 s)."),
        click.option("--count", type=click.IntRange(1), metavar="N", help="End after so many samples of each axis."),
        click.option("--for", "seconds", type=SECONDS, help="End after this time."),
        click.option(
            "--csv",
            "record",
            type=click.Path(dir_okay=False),
            metavar="FILE",
            help="Also record to this; - for stdout.",
        ),
    ]
    for option in reversed(options):
        function = option(function)
    return function


@verb("watch", "yes")
@_options
def watch_device(session: Session, **options: Any) -> None:
    """Show the state live, with a chart of position, speed and current.

    It runs until Ctrl-C, and through a power cycle of the device. Into a pipe
    it prints a line for each sample; with --json, a JSON line.

    \b
    Example:
      motionctl {vendor} watch {at} --for 1
    """
    from motionctl.diagnose.watcher import Watched
    from motionctl.machine.kinds import SAMPLES

    port, _ = session.target()
    check_destination(session, options["record"], SAMPLES)
    bus = session.bus(port)
    device = session.device()
    driver = device.driver
    name = device.role.name or f"{session.vendor}-{driver.station}" + ("" if driver.axis is None else f".{driver.axis}")
    _watch(session, [Watched(name, bus, device.address, device)], **options)


@command("watch", "file", "name", "port", *LINK, "yes")
@file_argument
@_options
def watch(session: Session, path: str | None, **options: Any) -> None:
    """Watch every device of a machine file, live. It only reads.

    It runs until Ctrl-C. A device that does not answer shows as offline until
    it does. Into a pipe it prints a line for each sample; with --json, a JSON
    line.

    \b
    Example:
      motionctl scan sim:// --quick --save machine.yaml
      motionctl watch machine.yaml --for 1
    """
    from motionctl.diagnose.watcher import Watched
    from motionctl.errors import DeviceError, NoReplyError, UsageError
    from motionctl.machine.kinds import SAMPLES
    from motionctl.machine.lookup import cast_roles
    from motionctl.machine.reader import inspect

    path = machine_file(session, path, "For one device: motionctl VENDOR watch -p PORT -s STATION")
    machine, problems = inspect(path)
    entries = machine.select(session.given.get("name"), session.given.get("port")).devices if machine.devices else []
    if not (entries := [entry for entry in entries if entry.address.station is not None]):
        problems.require_none()
        raise UsageError(f"{path} has no devices.")
    ports = [session.one_port(entry.port) for entry in entries]
    check_destination(session, options["record"], SAMPLES)
    buses, axes = {port: session.bus(port) for port in dict.fromkeys(ports)}, []
    if problems.listed():
        session.out.note(f"Warning: {path} has mistakes, so a device may be missing. See: motionctl check {path}")
    for entry, port in zip(entries, ports, strict=True):
        buses[port].roles.update(cast_roles(entry, path, session.given.get("port"), session.commands))
        numbers = list(entry.axes) or [0 if entry.profile.axes > 1 else None]
        if entry.profile.axes > 1 and not entry.axes:
            with contextlib.suppress(NoReplyError, DeviceError):
                numbers = [device.driver.axis for device in buses[port].axes(entry.address)]
        axes += [Watched(entry.role(n).name, buses[port], entry.address._replace(axis=n)) for n in numbers]
    _watch(session, axes, **options)


def _watch(
    session: Session,
    axes: Sequence[Watched],
    interval: float,
    count: int | None,
    seconds: float | None,
    record: str | None,
) -> None:
    from motionctl.diagnose.watcher import rounds
    from motionctl.errors import Interrupted

    from ..shell import chart

    out, picture = session.out, chart.Picture()
    charted = sys.stdout.isatty() and os.environ.get("TERM") != "dumb" and not (out.json or session.flag("trace"))
    silent = record == "-"
    with contextlib.ExitStack() as stack:
        write = stack.enter_context(_csv(session, record)) if record else None
        draw = stack.enter_context(chart.live(out)) if charted and not silent else None
        try:
            for samples in rounds(axes, interval, count, seconds):
                for sample in samples:
                    data = _json(sample)
                    if write:
                        write(data)
                    if not (draw or silent):
                        out.result(data, chart.as_line(sample))
                if draw:
                    draw(picture.lines(samples))
        except Interrupted as end:
            raise click.exceptions.Exit(end.exit_code) from None


def _json(sample: Sample) -> dict[str, Any]:
    from ..shell.views import UNKNOWN_STATUS, status_json

    data = {
        "time": sample.time.isoformat(timespec="milliseconds"),
        "elapsed": round(sample.elapsed, 3),
        "device": sample.device,
        "station": sample.station,
        "axis": sample.axis,
        "online": sample.status is not None,
        **(status_json(sample.status) if sample.status else UNKNOWN_STATUS),
        "name": sample.device,
    }
    for name, measure in (("speed", sample.speed), ("current", sample.current)):
        data[name], data[f"{name}_unit"] = measure or (None, None)
    return data | {"speed_derived": sample.speed_derived, "offline_reason": sample.error}


@contextlib.contextmanager
def _csv(session: Session, path: str) -> Iterator[Callable[[Mapping[str, Any]], None]]:
    """Each row is flushed, so that the file is whole however the command ends."""
    from motionctl.machine.table import csv_text
    from motionctl.storage.user_files import stream_file

    from ..shell.output import clean

    def cell(value: Any) -> object:
        if isinstance(value, str):  # a spreadsheet would run text that begins like a formula
            return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + clean(value)
        return value["code"] if isinstance(value, dict) else int(value) if isinstance(value, bool) else value

    def row(data: Mapping[str, Any]) -> str:
        return csv_text([[cell(data[column]) for column in _COLUMNS]])

    heading = csv_text([_COLUMNS])
    if path == "-":
        session.out.write(heading)
        yield lambda data: session.out.write(row(data))
    else:
        with stream_file(path, heading.encode(), session.out.note) as add:
            yield lambda data: add(row(data).encode())
