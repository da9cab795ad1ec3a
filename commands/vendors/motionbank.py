"""MotionBank's own verb, and its options for `home` and `move`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from motionctl.errors import UsageError

from ..axis import move as shared
from ..axis.capture import show_motion
from ..axis.parameters import assign
from ..shell.options import Entry, verb

if TYPE_CHECKING:
    from ..shell.session import Session

VERBS = {"baud": Entry("vendors.motionbank", "Change the baud rate, reconnect and confirm.")}
_offset_option = click.Option(["--offset"], metavar="STEPS", help="End this far back from the sensor.")
_clear_option = click.Option(["--clear"], is_flag=True, help="With --by: call the start position zero.")


@shared.home.with_option(_offset_option, after="speed")
def home(session: Session, offset: str | None, **motion: Any) -> int:
    if offset is None:
        return shared.home.run(session, **motion)
    from motionctl.vendors.motionbank import functions

    shared.check_motion(session, offset, speed=motion["speed"])
    show_motion(session, lambda device: functions.home(device, offset, **motion), "Homed")
    return 0


@shared.move.with_option(_clear_option, after="by")
def move(session: Session, to: str | None, by: str | None, clear: bool, no_wait: bool, **motion: Any) -> int:
    if not clear:
        return shared.move.run(session, to=to, by=by, no_wait=no_wait, **motion)
    from motionctl.vendors.motionbank import functions

    shared.check_motion(session, shared.one_of(to, by), speed=motion["speed"])
    if by is None:
        raise UsageError("--clear goes with --by.")
    show_motion(
        session, lambda device: functions.clear_and_move(device, by, wait=not no_wait, **motion), no_wait=no_wait
    )
    return 0


@verb("baud", "yes")
@click.argument("rate", type=click.Choice(["9600", "19200", "38400", "57600", "76800", "115200"]), metavar="RATE")
def baud(session: Session, rate: str) -> None:
    """Change the baud rate, find the controller again, and read the rate back. It asks first.

    \b
    Example:
      motionctl motionbank baud 115200 --yes {at}
    """
    assign(session, [("baud_rate", rate)])
