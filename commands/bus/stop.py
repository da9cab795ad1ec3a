"""`motionctl stop`"""

from __future__ import annotations

import os
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from motionctl.errors import FileError, UsageError

from ..shell.options import LINK, command
from .scan import ports_argument, scope_of, scope_options, vendor_option

if TYPE_CHECKING:
    from motionctl.control.stop_all import Stopped
    from motionctl.machine.model import Entry

    from ..shell.session import Session


@command("stop", "port", "file", *LINK)
@ports_argument
@click.option("--now", is_flag=True, help="Stop at once, with no ramp.")
@scope_options
@vendor_option
def stop(session: Session, ports: tuple[str, ...], now: bool, **choices: Any) -> None:
    """Stop everything on a bus. This is no emergency stop: wire one.

    It takes the port from a motionctl that has it. The devices in the machine
    file come first, then those that motionctl has moved, then all that a fast
    scan and a patient one find. Given a machine file in place of PORT, or with
    -f, it stops every port in the file.

    \b
    Example:
      motionctl stop sim://
    """
    from motionctl.control.stop_ports import stop_ports, summary

    scope, out = scope_of(session, **choices), session.out
    known = _known(session, ports)
    session.end_of_checks()

    def report(result: Stopped) -> None:
        out.note(f"{_title(result, known)}: {result.error or 'stopped'}")

    addresses = {port: [entry.address for entry in entries] for port, entries in known.items()}
    results = stop_ports(addresses, partial(session.bus, take_over=True), now=now, scope=scope, report=report)
    stopped = [{"port": r.port, "vendor": r.vendor, "station": r.station, "stopped": not r.error} for r in results]
    out.result(stopped, summary(results))


def _title(result: Stopped, known: dict[str, list[Entry]]) -> str:
    from motionctl.storage.files import port_key

    if result.vendor == "unknown" and not result.station:  # it is about the whole line
        return result.port
    place = f"{result.vendor} station {result.station} on {result.port}"
    entries = [entry for port in known if port_key(port) == port_key(result.port) for entry in known[port]]
    names = [entry.name for entry in entries if entry.name and entry.address[:2] == (result.vendor, result.station)]
    return f"{names[0]} ({place})" if names else place


def _known(session: Session, named: tuple[str, ...]) -> dict[str, list[Entry]]:
    """The ports to stop, each with its devices from the machine file. A bad file must not prevent a stop."""
    from motionctl.storage.files import port_key

    listed: list[Entry] = []
    files = [word for word in named if os.path.isfile(word)]
    named = tuple(word for word in named if word not in files)
    for path in files or filter(None, [session.option("file")]):
        from motionctl.machine.lookup import readable_entries

        try:
            listed += [entry for entry in readable_entries(path) if entry.address.station is not None]
        except FileError as error:
            if not session.ports(named):
                raise
            session.out.note(f"Warning: {error.message}")
    in_file = list(dict.fromkeys(entry.port for entry in listed if entry.port))
    ports = list(named) or ([] if "port" in session.given else in_file) or [_stated_port(session)]
    # A file for one port serves whichever port is named, as with apply -p.
    moved = len(in_file) <= 1 and len(ports) == 1
    return {
        port: [entry for entry in listed if moved or (entry.port and port_key(entry.port) == port_key(port))]
        for port in ports
    }


def _stated_port(session: Session) -> str:
    try:
        return session.one_port(None)
    except UsageError as error:
        if os.path.isfile("machine.yaml"):
            error.hint = "NO STOP WAS SENT. To stop the machine in this folder: motionctl stop machine.yaml"
        raise
