"""`motionctl doctor`"""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

import click

from ..shell.options import LINK, SECONDS, command
from .scan import progress_bar, scope_of, scope_options, vendor_option
from .sniff import port_argument

if TYPE_CHECKING:
    from motionctl.diagnose.quality import Quality

    from ..shell.session import Session


@command("doctor", "port", "protocol", "parity", *LINK)
@port_argument
@scope_options
@vendor_option
@click.option("--listen", type=SECONDS, default=1.0, help="Time to listen for another master first (1 s).")
def doctor(session: Session, named: str | None, listen: float, **choices: Any) -> int:
    """Find out what is wrong with a port or line, and how to fix it. It only reads.

    It checks permissions, other programs, the adapter, noise and other masters,
    then scans, and measures each station's error rate and round trip. The exit
    code is 1 if it found a fault. A note is no fault.

    \b
    Examples:
      motionctl doctor sim://
      motionctl doctor 'sim://?faults=echo' --quick
    """
    from motionctl.diagnose.doctor import Doctor
    from motionctl.diagnose.finding import FAULT
    from motionctl.diagnose.host import examine_port
    from motionctl.diagnose.meaning import counted
    from motionctl.errors import PortError

    from ..shell.frames import wrapped

    out, scope, port = session.out, scope_of(session, **choices), session.one_port(named)
    line, error, findings = None, None, []
    try:
        line = Doctor(session.bus(port), scope, progress_bar(session, port), listen)
    except PortError as cause:
        error = cause
    for finding in itertools.chain(examine_port(port, error), line or ()):
        findings.append(finding)
        level = finding.level.upper() if finding.level == FAULT else finding.level
        lines = wrapped(finding.text, f"{level:<6}{finding.check:<13}")
        out.line("\n".join(lines + wrapped(finding.fix or "", " " * 19 + "Fix: ")))
    faults = sum(finding.level == FAULT for finding in findings)
    document = {
        "port": port,
        "faults": faults,
        "findings": [finding._asdict() for finding in findings],
        "stations": [found._asdict() | quality_json(quality) for found, quality in (line.stations if line else ())],
    }
    out.result(document, f"Found {counted(faults, 'fault')}." if faults else "Found no fault.")
    return 1 if faults else 0


def quality_json(quality: Quality) -> dict[str, Any]:
    data: dict[str, Any] = quality._asdict() | {"error_rate": quality.error_rate}
    for name in ("round_trip", "slowest"):
        seconds = data.pop(name)
        data[f"{name}_ms"] = None if seconds is None else round(1000 * seconds, 2)
    return data
