"""`motionctl stop`"""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import click

from ..shell.options import LINK, command
from .scan import ports_argument, scope_of, scope_options, vendor_option

if TYPE_CHECKING:
    from motionctl.control.stop_all import Stopped
    from motionctl.model.address import Address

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
    from concurrent.futures import ThreadPoolExecutor

    from motionctl.control.stop_all import stop_all
    from motionctl.errors import MotionctlError

    scope, out = scope_of(session, **choices), session.out
    known = _known(session, ports)
    session.end_of_checks()

    def report(result: Stopped) -> None:
        out.note(f"{result.vendor} station {result.station} on {result.port}: {result.error or 'stopped'}")

    def stop_port(port: str) -> list[Stopped] | MotionctlError:
        try:
            return stop_all(session.bus(port, take_over=True), known[port], now=now, scope=scope, report=report)
        except MotionctlError as error:
            return error

    if len(known) == 1:
        outcomes = [stop_port(*known)]
    else:
        with ThreadPoolExecutor(len(known)) as pool:
            outcomes = list(pool.map(stop_port, known))
    results = [result for outcome in outcomes if isinstance(outcome, list) for result in outcome]
    errors = [outcome for outcome in outcomes if isinstance(outcome, MotionctlError)]
    errors += [result.error for result in results if result.error and not result.foreign]
    at_rest = sum(not result.error for result in results)
    foreign = ", ".join(f"station {result.station} on {result.port}" for result in results if result.foreign)
    left = f" Not stopped, as it is another maker's: {foreign}." if foreign else ""
    if errors:
        for other in errors[1:]:
            errors[0].add(f"Also: {other.message}")
        errors[0].add(f"Not everything is confirmed at rest; {at_rest} devices are.{left}")
        raise errors[0]
    stopped = [{"port": r.port, "vendor": r.vendor, "station": r.station, "stopped": not r.error} for r in results]
    out.result(stopped, f"{at_rest} at rest.{left}")


def _known(session: Session, named: tuple[str, ...]) -> dict[str, list[Address]]:
    """The ports to stop, each with its devices from the machine file. A bad file must not prevent a stop."""
    from motionctl.errors import FileError
    from motionctl.storage.files import port_key

    listed: list[tuple[str | None, Address]] = []
    files = [word for word in named if os.path.isfile(word)]
    named = tuple(word for word in named if word not in files)
    for path in files or filter(None, [session.option("file")]):
        from motionctl.machine.lookup import connections

        try:
            listed += connections(path)
        except FileError as error:
            if not session.ports(named):
                raise
            session.out.note(f"Warning: {error.message}")
    in_file = list(dict.fromkeys(port for port, _ in listed if port))
    ports = list(named) or ([] if "port" in session.given else in_file) or [session.one_port(None)]
    # A file for one port serves whichever port is named, as with apply -p.
    moved = len(in_file) <= 1 and len(ports) == 1
    return {
        port: [address for own, address in listed if moved or (own and port_key(own) == port_key(port))]
        for port in ports
    }
