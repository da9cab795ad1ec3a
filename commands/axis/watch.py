"""`motionctl VENDOR watch` and `motionctl watch`"""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import click

from motionctl.errors import Interrupted

from ..machine.shared import file_argument, machine_file
from ..shell.destination import check_destination
from ..shell.options import LINK, SECONDS, F, command, verb

if TYPE_CHECKING:
    from motionctl.diagnose.watcher import Watched

    from ..shell.session import Session


class _Quit(Exception):
    """The user has pressed q."""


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

    It runs until q or Ctrl-C, and through a power cycle of the device. Into a
    pipe it prints a line for each sample; with --json, a JSON line.

    \b
    Example:
      motionctl {vendor} watch {at} --for 1
    """
    from motionctl.diagnose.watcher import Watched, usual_name
    from motionctl.machine.kinds import SAMPLES

    port, _ = session.target()
    check_destination(session, options["record"], SAMPLES)
    bus = session.bus(port)
    device = session.device()
    _watch(session, [Watched(usual_name(device.driver), bus, device.address, device)], **options)


@command("watch", "file", "name", "port", *LINK, "yes")
@file_argument
@_options
def watch(session: Session, path: str | None, **options: Any) -> None:
    """Watch every device of a machine file, live. It only reads.

    It runs until q or Ctrl-C. A device that does not answer shows as offline
    until it does. Into a pipe it prints a line for each sample; with --json, a
    JSON line.

    \b
    Example:
      motionctl scan sim:// --quick --save machine.yaml
      motionctl watch machine.yaml --for 1
    """
    from motionctl.machine.kinds import SAMPLES
    from motionctl.machine.lookup import cast_roles
    from motionctl.machine.watching import WatchList

    path = machine_file(session, path, "For one device: motionctl VENDOR watch -p PORT -s STATION")
    listed = WatchList.read(path, session.given.get("name"), session.given.get("port"))
    ports = [session.one_port(entry.port) for entry in listed.entries]
    check_destination(session, options["record"], SAMPLES)
    buses, axes = {port: session.bus(port) for port in dict.fromkeys(ports)}, []
    if listed.has_mistakes:
        session.out.note(f"Warning: {path} has mistakes, so a device may be missing. See: motionctl check {path}")
    for entry, port in zip(listed.entries, ports, strict=True):
        buses[port].roles.update(cast_roles(entry, path, session.given.get("port"), session.commands))
        axes += listed.axes_of(entry, buses[port])
    _watch(session, axes, **options)


@contextlib.contextmanager
def _ending_on_q(axes: Sequence[Watched]) -> Iterator[None]:
    """The key is looked for during every wait, so that a long interval or a silent device does not delay it."""
    from ..shell.keyboard import has_keyboard, keyboard

    def look() -> None:
        if "q" in read(0).lower():
            raise _Quit

    with contextlib.suppress(_Quit), contextlib.ExitStack() as stack:
        if has_keyboard():
            read = stack.enter_context(keyboard())
            for link in {axis.bus.link for axis in axes}:
                stack.enter_context(link.calling(look))
        yield


def _watch(
    session: Session,
    axes: Sequence[Watched],
    interval: float,
    count: int | None,
    seconds: float | None,
    record: str | None,
) -> None:
    from motionctl.diagnose.watcher import rounds
    from motionctl.model.profile import load

    from ..shell import chart
    from ..shell.samples import recording, sample_json

    out, picture = session.out, chart.Picture()
    charted = sys.stdout.isatty() and os.environ.get("TERM") != "dumb" and not (out.json or session.flag("trace"))
    silent = record == "-"
    for axis in axes:
        axis.in_full = out.json
    with contextlib.ExitStack() as stack:
        scaled = any(role.scale for axis in axes for role in axis.bus.roles.values())
        users = [profile for axis in axes if not (profile := load(axis.address.vendor)).is_built_in]
        details = list(dict.fromkeys(one.name for profile in users for one in profile.of_kind("status", "live")))
        write = stack.enter_context(recording(out, record, scaled=scaled, details=details)) if record else None
        draw = stack.enter_context(chart.live(out)) if charted and not silent else None
        if draw:
            stack.enter_context(_ending_on_q(axes))
        try:
            for samples in rounds(axes, interval, count, seconds):
                for sample in samples:
                    if write:
                        write(sample)
                    if not (draw or silent):
                        out.result(sample_json(sample), chart.as_line(sample))
                if draw:
                    draw(picture.lines(samples))
        except Interrupted as end:
            raise click.exceptions.Exit(end.exit_code) from None
