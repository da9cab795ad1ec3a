"""`motionctl sniff`"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ..shell.options import SECONDS, command, completer
from .decode import explainer_for, in_brief, meaning_json, reading_options, wrapped

if TYPE_CHECKING:
    from motionctl.diagnose.sniffer import Heard, Sniffer
    from motionctl.model.line import Line

    from ..shell.output import Output
    from ..shell.session import Session

_USUAL_BAUD = 19200
_MOST_NOISE = 22  # bytes shown of what is no frame: one line

port_argument = click.argument("named", required=False, metavar="[PORT]", shell_complete=completer("ports"))


@command("sniff", "port", "parity", "bytesize", "stopbits", "rts", "json")
@port_argument
@click.option(
    "--baud",
    type=click.IntRange(300, 4_000_000),
    metavar="RATE",
    help=f"The line's rate. Otherwise the vendor's factory rate, or {_USUAL_BAUD}.",
)
@reading_options
@click.option("--for", "seconds", type=SECONDS, help="End after this time, instead of at Ctrl-C.")
def sniff(
    session: Session,
    named: str | None,
    baud: int | None,
    vendor: str | None,
    word_order: str | None,
    seconds: float | None,
) -> None:
    """Explain the traffic on a line as it passes. It never transmits.

    Wire the adapter beside the master's, to see what a PLC really sends.
    With --json it prints a JSON line for each frame.

    \b
    Example:
      motionctl sniff 'sim://?faults=master' --for 0.2
    """
    from motionctl.diagnose.sniffer import Sniffer
    from motionctl.errors import Interrupted, UsageError

    out, port, line = session.out, session.one_port(named), _line(session, baud, vendor)
    if port.startswith("tcp://"):
        raise UsageError(
            "a Modbus TCP server passes on nobody else's traffic.", "Listen on its RS-485 side, with an adapter."
        )
    link = session.bus(port).link
    link.use(line)
    settings = f"{line.baud} {line.framing}" if link.port.sets_line else "the server's line settings"
    out.note(f"Listening on {port} at {settings}." + " Ctrl-C ends this." * (seconds is None))
    sniffer, warned = Sniffer(link, explainer_for(vendor, word_order, tcp=False)), False
    try:
        for heard in sniffer.listen(seconds):
            _show(out, heard)
            if sniffer.suggests_wrong_baud and not warned:
                warned = True
                out.note(_wrong_baud(line, can_change=link.port.sets_line))
    except Interrupted as end:
        raise click.exceptions.Exit(end.exit_code) from None
    finally:
        out.note(_summary(sniffer))


def _line(session: Session, baud: int | None, vendor: str | None) -> Line:
    from motionctl.model.line import Line
    from motionctl.model.profile import load

    baud = baud or session.option("baud") or (load(vendor).factory_lines[0].baud if vendor else _USUAL_BAUD)
    framing = {name: value for name in ("parity", "bytesize", "stopbits") if (value := session.option(name))}
    return Line(baud, "", **framing)


def _show(out: Output, heard: Heard) -> None:
    from motionctl.diagnose.pasted import shown

    time, meaning = heard
    out.document({"time": round(time, 3), **meaning_json(meaning)})
    if not out.json:
        data = shown(meaning.data, None if meaning.protocol else _MOST_NOISE)
        out.line("\n".join([*wrapped(data, f"{time:9.3f} "), *in_brief(meaning, " " * 10)]))


def _wrong_baud(line: Line, *, can_change: bool) -> str:
    others = ", ".join(str(baud) for baud in (9600, 19200, 38400, 57600, 115200) if baud != line.baud)
    remedy = f"Try --baud with {others}, then --parity" if can_change else "Check the server's rate and parity"
    return (
        f"Warning: hardly any bytes form frames, which suggests a wrong baud rate.\n"
        f"{remedy}.\nSwapped A and B, and noise, look the same."
    )


def _summary(sniffer: Sniffer) -> str:
    from motionctl.diagnose.meaning import counted

    strange = sniffer.unreadable_bytes + sniffer.idle_bytes
    if not (sniffer.frames or strange):
        return "Nothing was heard."
    return f"Heard {counted(sniffer.frames, 'good frame')}, and {counted(strange, 'byte')} besides."
