"""`motionctl sim`"""

from __future__ import annotations

import contextlib
import inspect
import os
from typing import TYPE_CHECKING, Any

import click

from motionctl.errors import FileError, Interrupted, UsageError
from motionctl.sim.faults import LASTING, PASSING, Faults

from ..shell.options import command

if TYPE_CHECKING:
    from ..shell.session import Session

_PORT: dict[str, Any] = {"type": click.IntRange(0, 65535), "is_flag": False, "flag_value": 0, "metavar": "[PORT]"}
_MS: dict[str, Any] = {"type": click.FloatRange(0, 60_000), "default": 0, "metavar": "MS"}


@command("sim", "port", "json", uses_bus=False)
@click.argument("words", nargs=-1, metavar="[show | set DEVICE NAME=VALUE...]")
@click.option("--reset", is_flag=True, help="Put sim:// back to factory state, and end.")
@click.option("--power-cycle", is_flag=True, help="Restart the controllers of sim://, or of the one in -p, and end.")
@click.option(
    "--device", "devices", multiple=True, metavar="SPEC", help="VENDOR[:STATION[:BAUD[:PROTOCOL]]]. May be repeated."
)
@click.option("--tcp", **_PORT, help="Serve Modbus TCP on loopback, as a gateway.")
@click.option("--socket", **_PORT, help="Serve the line's bytes on loopback, as a device server.")
@click.option("--link", type=click.Path(), help="Also give the pseudo-terminal this name.")
@click.option("--wire-time", is_flag=True, help="Bytes take as long as at the real baud rate.")
@click.option("--turnaround", **_MS, help="Each device's delay before it answers.")
@click.option("--latency", **_MS, help="The adapter's delay in passing a reply on.")
@click.option("--fault", "faults", multiple=True, metavar="NAME[:SHARE]", help="Spoil the line. May be repeated.")
@click.option(
    "--quirk", "quirks", multiple=True, metavar="[VENDOR.]NAME", help="Differ from the manual. May be repeated."
)
@click.option("--quirks", "list_quirks", is_flag=True, help="List the quirks, and end.")
@click.option("--seed", type=int, help="Make the faults repeatable.")
def sim(
    session: Session,
    words: tuple[str, ...],
    reset: bool,
    power_cycle: bool,
    devices: tuple[str, ...],
    tcp: int | None,
    socket: int | None,
    link: str | None,
    wire_time: bool,
    turnaround: float,
    latency: float,
    faults: tuple[str, ...],
    quirks: tuple[str, ...],
    list_quirks: bool,
    seed: int | None,
) -> None:
    """Serve simulated controllers on a pseudo-terminal, until Ctrl-C.

    It prints the port's name. With no --device, there is one of each vendor.
    The port sim:// needs no server, and takes the same lists:
    sim://?devices=toyo:1,toyo:2&faults=echo,flip:0.05&quirks=coast=2

    From another shell, `show` tells where each carriage really is, and `set` is
    a hand at the machine. Both act on sim://, or on the simulator in -p. DEVICE
    is VENDOR[:STATION][.AXIS].

    \b
    What `set` takes, as far as the device has it:
      negative_limit, positive_limit, home_sensor    on holds it; off lets go
      an input, as `io` names it                     on or off
      reversed_motor, swapped_limits, jammed         on or off
      alarm=CODE, alarm=none, power=cycle

    \b
    Faults that last:
    {lasting}

    \b
    Faults that strike a SHARE of exchanges (0.1), or with NAME@N the Nth:
    {passing}

    \b
    Examples:
      motionctl sim show
      motionctl sim --power-cycle
      motionctl sim --reset
      motionctl sim --wire-time --latency 16 --fault echo --link /tmp/bus
    """
    from motionctl.sim.build import give_quirks, known_quirks, make_devices
    from motionctl.sim.port import by_hand, reset_built_in
    from motionctl.sim.serve import PtyServer, Server, TcpServer
    from motionctl.sim.wire import Gateway, Wire

    out, name = session.out, session.given.get("port", "sim://")
    if words:
        _at_the_machine(session, name, words)
        return
    if list_quirks:
        rows = [(form, meaning, vendors) for form, (meaning, vendors) in known_quirks().items()]
        out.document([{"quirk": form, "meaning": meaning, "vendors": vendors} for form, meaning, vendors in rows])
        out.table(["Quirk", "Meaning", "Vendors"], [(form, meaning, " ".join(v)) for form, meaning, v in rows])
        return
    if reset:
        reset_built_in()
        out.result({"reset": True}, "sim:// is back at factory state.")
        return
    if power_cycle:
        by_hand(name, values={"power": "cycle"})
        out.result({"power_cycle": True}, f"The controllers on {name} have restarted.")
        return
    if sum(choice is not None for choice in (tcp, socket, link)) > 1:
        raise UsageError("--tcp, --socket and --link exclude each other.")
    controllers = make_devices(devices)
    if tcp is not None and not devices:  # behind a gateway, everything speaks RTU
        controllers = make_devices(
            f"{d.vendor}:{d.station}:115200:rtu" for d in controllers if "rtu" in d.profile.protocols
        )
    give_quirks(controllers, quirks)
    wire = (Wire if tcp is None else Gateway)(
        controllers, Faults(faults, seed), wire_time=wire_time, turnaround=turnaround / 1000, latency=latency / 1000
    )
    server: Server
    if tcp is None and socket is None:
        server = PtyServer(wire)
    else:
        server = TcpServer(wire, "socket" if tcp is None else "tcp", tcp or socket or 0)
    with contextlib.ExitStack() as stack:
        if link:
            _make_link(server.name, link)
            stack.callback(os.unlink, link)
        listed = [
            {"vendor": d.vendor, "station": d.station, "baud": d.line.baud, "protocol": d.line.protocol}
            for d in controllers
        ]
        out.result({"port": server.name, "devices": listed}, server.name)
        for device in controllers:
            out.note(f"  {device.vendor} station {device.station}, {device.line}")
        out.note(f"Try: motionctl scan {link or server.name}   (Ctrl-C ends this)")
        try:
            server.run()
        except Interrupted as end:
            raise click.exceptions.Exit(end.exit_code) from None


def _at_the_machine(session: Session, port: str, words: tuple[str, ...]) -> None:
    from motionctl.sim.port import by_hand

    from ..shell.views import pairs

    if words == ("show",):
        rows = by_hand(port)
        session.out.document(rows)
        session.out.table(["Device", "Carriage", "Speed", "On"], map(_truth_cells, rows))
    elif words[0] == "set" and len(words) > 2:
        rows = by_hand(port, words[1], dict(pairs(words[2:])))
        session.out.result(rows, f"{words[1]}: {' '.join(words[2:])}")
    else:
        raise UsageError(f"sim cannot '{' '.join(words)}'.", "It takes show, or set DEVICE NAME=VALUE...")


def _truth_cells(row: dict[str, Any]) -> tuple[str, ...]:
    axis = "" if row["axis"] is None else f".{row['axis']}"
    on = [name for name, value in (row["switches"] | row).items() if value is True] + row["inputs"]
    return f"{row['vendor']}:{row['station']}{axis}", f"{row['mm']:.3f} mm", f"{row['mm_per_s']:.1f} mm/s", " ".join(on)


def _make_link(target: str, link: str) -> None:
    try:
        if os.path.islink(link) and (not os.path.exists(link) or os.readlink(link) == target):
            os.unlink(link)  # left by a server that was killed
        os.symlink(target, link)
    except OSError as error:
        raise FileError(f"cannot make the link {link}: {error.strerror}.") from None


def _listing(faults: dict[str, str]) -> str:
    return "\n".join(f"  {name:<13} {meaning}" for name, meaning in faults.items())


sim.help = inspect.cleandoc(sim.help or "").format(lasting=_listing(LASTING), passing=_listing(PASSING))
