"""`motionctl doctor`"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from motionctl import __version__
from motionctl.errors import UsageError
from motionctl.model.wording import counted

from ..shell.destination import check_destination
from ..shell.options import LINK, SECONDS, command
from .scan import progress_bar, scope_of, scope_options, vendor_option
from .sniff import port_argument

if TYPE_CHECKING:
    from ..shell.session import Session


@command("doctor", "port", "protocol", "parity", *LINK)
@port_argument
@scope_options
@vendor_option
@click.option("--listen", type=SECONDS, default=1.0, help="Time to listen for another master first (1 s).")
@click.option(
    "--bundle",
    type=click.Path(),
    metavar="FILE.zip",
    help="Also compare each device with its profile, and pack the result.",
)
def doctor(session: Session, named: str | None, listen: float, bundle: str | None, **choices: Any) -> int:
    """Find out what is wrong with a port or line, and how to fix it. It only reads.

    It checks permissions, other programs, the adapter, noise and other masters,
    then scans, measures each station's error rate and round trip, and looks for
    alarms. The exit code is 1 if it found a fault. A note is no fault.

    A bundle has the findings, every value and every frame. It can stand in for
    the devices, as the port replay://FILE.zip.

    \b
    Examples:
      motionctl doctor sim://
      motionctl doctor 'sim://?faults=echo' --quick
      motionctl doctor sim:// --quick --stations 4 --bundle report.zip
    """
    from motionctl.diagnose.bundle import write_bundle
    from motionctl.diagnose.doctor import Doctor
    from motionctl.diagnose.finding import FAULT
    from motionctl.machine.kinds import BUNDLE

    from ..shell.frames import hanging

    out, scope, port = session.out, scope_of(session, **choices), session.one_port(named)
    if bundle == "-":
        raise UsageError("a bundle cannot be written to standard output.", "Give a file name.")
    check_destination(session, bundle, BUNDLE)
    examined = Doctor(port, session.bus, scope, progress_bar(session, port), listen, thorough=bundle is not None)
    for finding in examined:
        level = finding.level.upper() if finding.level == FAULT else finding.level
        heading = f"{level:<6}{finding.check:<13}"
        margin = " " * (len(heading) if out.width >= 70 else 2)
        lines = hanging(finding.text, heading, margin)
        out.line("\n".join(lines + hanging(finding.fix or "", f"{margin}Fix: ")))
    summary = f"Found {counted(examined.faults, 'fault')}." if examined.faults else "Found no fault."
    if bundle:
        write_bundle(bundle, examined, __version__, out.note)
        summary += f" Wrote {bundle}, with {counted(examined.differences, 'difference')} from the profiles."
    out.result(examined.as_json() | {"bundle": bundle}, summary)
    return 1 if examined.faults else 0
