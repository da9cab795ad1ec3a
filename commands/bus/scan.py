"""`motionctl scan` and `motionctl VENDOR scan`"""

from __future__ import annotations

import shlex
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import click

from motionctl.errors import PortError, UsageError

from ..shell.options import LINK, F, Vendor, command, completer

if TYPE_CHECKING:
    from motionctl.discovery.found import Found
    from motionctl.discovery.plan import Scope

    from ..shell.session import Session

CHECKLIST = """\
Nothing answered. Check, in this order:
  1. Power: is each controller's LED on?
  2. Polarity: swap A and B. Vendors disagree on which is which.
  3. Ground: join the signal grounds as well as A and B.
  4. Termination: 120 ohms at both ends of a long line, and nowhere else.
  5. Switches: station and baud rate are read at power-on only.
  6. Parity or 7 bits: scan again with --deep. For a slow link, add --timeout 0.5
  7. The adapter and the port: motionctl doctor PORT"""
SERVER_CHECKLIST = """\
The server took the connection, but nothing behind it answered. Check, in this order:
  1. The port number: a server has one for each of its serial ports.
  2. The server's serial settings: RS-485, and the controller's baud rate and parity.
  3. Its mode: socket:// for plain bytes, tcp:// for a Modbus gateway.
  4. For a slow link, add --timeout 1
  5. The controllers' power, and A and B at the server: motionctl doctor PORT"""
_ROW = "{:<11} {:<11} {:>7} {:>8}  {:<15} {}"
_NARROW_ROW = "{:<11} {:<11} {:>7} {:>8}\n  {:<21} {}"


def scope_options(function: F) -> F:
    """What to try. The function passes these, as keywords, to `scope_of`."""
    options: list[Callable[[F], F]] = [
        click.option("--quick", is_flag=True, help="Factory settings only."),
        click.option("--deep", is_flag=True, help="Also parities, 7 bits, and every station at every rate."),
        click.option(
            "--baud",
            "bauds",
            type=click.IntRange(300, 4_000_000),
            multiple=True,
            metavar="RATE",
            help="Only this rate. May be repeated.",
        ),
        click.option("--stations", metavar="LIST", help="Only these, as in 1-8,64."),
    ]
    for option in reversed(options):
        function = option(function)
    return function


vendor_option = click.option(
    "--vendor",
    "vendors",
    type=Vendor(),
    multiple=True,
    metavar="VENDOR",
    help="Only this vendor. May be repeated.",
)
ports_argument = click.argument("ports", nargs=-1, metavar="[PORT]...", shell_complete=completer("ports"))
_save_option = click.option(
    "--save", type=click.Path(), metavar="FILE", help="Write the device list as a machine file."
)


_expect_option = click.option(
    "--expect", type=click.IntRange(1), metavar="N", help="End once N devices are named. Exit 1 if there are fewer."
)


def scope_of(
    session: Session,
    quick: bool,
    deep: bool,
    bauds: tuple[int, ...],
    stations: str | None,
    vendors: tuple[str, ...] = (),
) -> Scope:
    from motionctl.discovery.plan import Scope, depth_of, parse_stations

    if quick and deep:
        raise UsageError("--quick and --deep exclude each other.")
    given = session.given  # the environment names one device, and must not narrow a search for all
    one_station = [given["station"]] if "station" in given else []
    return Scope(
        depth_of(quick=quick, deep=deep),
        [session.vendor] if session.vendor else vendors,
        bauds or ([given["baud"]] if "baud" in given else ()),
        parse_stations(stations) if stations else one_station,
        given.get("protocol"),
        session.option("parity") if "parity" in given else None,
    )


def progress_bar(session: Session, port: str) -> Callable[[int, int, str], None]:
    def show(done: int, total: int, line: str) -> None:
        filled = 24 * done // total
        session.out.screen.status(f"[{'#' * filled:-<24}] {100 * done // total:3d}%  {line:<17} {port}")

    return show


def scan_port(session: Session, port: str, scope: Scope) -> Iterator[Found]:
    return session.bus(port).scan(scope, progress_bar(session, port))


@command("scan", "port", "protocol", "parity", *LINK)
@ports_argument
@scope_options
@vendor_option
@_save_option
@_expect_option
def scan(session: Session, **arguments: Any) -> int:
    """Name everything on a bus. It only reads.

    With no PORT it scans each USB serial adapter. Factory settings come first.

    \b
    Examples:
      motionctl scan sim://
      motionctl scan sim:// --quick --save machine.yaml
    """
    return _scan(session, **arguments)


@command("scan", "port", "station", "protocol", "parity", *LINK)
@ports_argument
@scope_options
@_save_option
@_expect_option
def vendor_scan(session: Session, **arguments: Any) -> int:
    """Find this vendor's stations. It only reads.

    \b
    Example:
      motionctl {vendor} scan sim://
    """
    if "called" in session.given and not arguments["ports"]:
        arguments["ports"] = (session.target()[0],)
    return _scan(session, **arguments)


def _scan(session: Session, ports: tuple[str, ...], save: str | None, expect: int | None, **choices: Any) -> int:
    from motionctl.link.opening import list_ports

    scope, out = scope_of(session, **choices), session.out
    named = session.ports(ports)
    if save:
        from motionctl.storage.user_files import require_writable

        require_writable(save)
    if not (adapters := named or [port.port for port in list_ports() if port.usb]):
        raise PortError(
            "no USB serial adapter is plugged in.", "Name a port, or try the built-in bus: motionctl scan sim://"
        )
    everything: list[Found] = []
    failures = []

    def named_devices() -> int:
        return sum(not found.problem for found in everything)

    for port in adapters:
        if named_devices() == expect:
            break
        try:
            for found in scan_port(session, port, scope):
                if not everything:
                    out.line(_row(session).format("Vendor", "Model", "Station", "Baud", "Protocol", "Port"))
                everything.append(found)
                _show(session, found)
                if named_devices() == expect:
                    break
        except PortError as error:
            failures.append(error)
            if named or len(failures) == len(adapters):
                raise
            out.note(f"Skipped: {error}")
    if save and everything:
        from motionctl.machine.backup import save_device_list

        save_device_list(save, everything, out.note)
        out.note(f"Wrote {save}.")
    out.document([found._asdict() for found in everything])
    if not everything:
        out.note(_why_nothing(session, named))
        return 1
    if expect and named_devices() < expect:
        out.note(f"Found {named_devices()} of the {expect} devices that were expected.")
        return 1
    return 0


def _why_nothing(session: Session, ports: list[str]) -> str:
    buses = [session.bus(port) for port in ports]
    if advice := [str(bus.advice) for bus in buses if bus.advice]:
        return "\n".join(["Nothing answered.", *advice])
    return SERVER_CHECKLIST if any(bus.link.port.remote for bus in buses) else CHECKLIST


def _row(session: Session) -> str:
    return _ROW if session.out.width >= 70 else _NARROW_ROW


def _show(session: Session, found: Found) -> None:
    framing = f"{found.bytesize}{found.parity[0].upper()}{found.stopbits}"
    protocol = found.protocol if framing == "8N1" else f"{found.protocol} {framing}"
    session.out.line(
        _row(session).format(found.vendor, found.model or "-", found.station, found.baud or "-", protocol, found.port)
    )
    if found.vendor == "unknown" and not found.problem:
        read = f"motionctl modbus raw read 0 -p {shlex.quote(found.port)} -s {found.station}"
        session.out.note(f"No profile identifies station {found.station}. To read its registers: {read}")
    if found.problem:
        from motionctl.discovery.found import DUPLICATE

        remark = " (a duplicate station number)" if found.problem == DUPLICATE else ""
        session.out.note(f"Warning: station {found.station}: {found.problem}{remark}.")
