"""`motionctl sniff`"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from motionctl.errors import Interrupted

from ..shell.options import SECONDS, command, completer
from .decode import reading_options

if TYPE_CHECKING:
    from motionctl.diagnose.sniffer import Heard

    from ..shell.output import Output
    from ..shell.session import Session

_MOST_NOISE = 22  # bytes shown of what is no frame: one line

port_argument = click.argument("named", required=False, metavar="[PORT]", shell_complete=completer("ports"))


@command("sniff", "port", "parity", "bytesize", "stopbits", "rts", "json")
@port_argument
@click.option(
    "--baud",
    type=click.IntRange(300, 4_000_000),
    metavar="RATE",
    help="The line's rate. Otherwise the vendor's factory rate, or 19200.",
)
@reading_options
@click.option("--for", "seconds", type=SECONDS, help="End after this time, instead of at Ctrl-C.")
def sniff(
    session: Session,
    named: str | None,
    baud: int | None,
    vendor: str | None,
    low_first: bool | None,
    seconds: float | None,
) -> None:
    """Explain the traffic on a line as it passes. It never transmits.

    Wire the adapter beside the master's, to see what a PLC really sends.
    With --json it prints a JSON line for each frame.

    \b
    Example:
      motionctl sniff 'sim://?faults=master' --for 0.2
    """
    from motionctl.diagnose.explain import Explainer
    from motionctl.diagnose.sniffer import Sniffer, line_for

    out, port = session.out, session.one_port(named)
    framing = {name: session.option(name) for name in ("parity", "bytesize", "stopbits")}
    line = line_for(port, vendor, baud or session.option("baud"), **framing)
    link = session.bus(port).link
    link.use(line)
    settings = f"{line.baud} {line.framing}" if link.port.sets_line else "the server's line settings"
    ending = " Ctrl-C ends this." if seconds is None else ""
    out.note(f"Listening on {port} at {settings}.{ending}")
    sniffer, warned = Sniffer(link, Explainer(vendor, low_first=low_first, tcp=False)), False
    try:
        for heard in sniffer.listen(seconds):
            _show(out, heard)
            if sniffer.suggests_wrong_baud and not warned:
                warned = True
                out.note(sniffer.wrong_baud_warning())
    except Interrupted as end:
        raise click.exceptions.Exit(end.exit_code) from None
    finally:
        out.note(sniffer.summary())


def _show(out: Output, heard: Heard) -> None:
    from motionctl.diagnose.pasted import shown

    from ..shell.frames import hanging, in_brief, meaning_json

    time, meaning = heard
    out.document({"time": round(time, 3), **meaning_json(meaning)})
    if not out.json:
        data = shown(meaning.data, None if meaning.protocol else _MOST_NOISE)
        out.line("\n".join([*hanging(data, f"{time:9.3f} "), *in_brief(meaning, " " * 10)]))
