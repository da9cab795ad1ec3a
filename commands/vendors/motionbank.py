"""MotionBank's own verb. Its other extras are options: move --clear and home --offset."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ..axis.parameters import assign
from ..shell.options import Entry, verb

if TYPE_CHECKING:
    from ..shell.session import Session

VERBS = {"baud": Entry("vendors.motionbank", "Change the baud rate, reconnect and confirm.")}


@verb("baud", "yes")
@click.argument("rate", type=click.Choice(["9600", "19200", "38400", "57600", "76800", "115200"]), metavar="RATE")
def baud(session: Session, rate: str) -> None:
    """Change the baud rate, find the controller again, and read the rate back. It asks first.

    \b
    Example:
      motionctl motionbank baud 115200 --yes {at}
    """
    assign(session, [("baud_rate", rate)])
