"""Magtronics' own verbs."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from motionctl.errors import UsageError

from ..axis.group import addresses
from ..axis.move import check_members, check_motion, for_option, speed_option
from ..shell import views
from ..shell.options import MOVES, SECONDS, Entry, verb

if TYPE_CHECKING:
    from ..shell.session import Session

VERBS = {
    "broadcast": Entry("vendors.magtronics", "Send one command to every drive."),
    "probe": Entry("vendors.magtronics", "Measure a height with the touch sensor."),
    "return": Entry("vendors.magtronics", "Return to P0, and check for lost steps.", "return_home"),
}
_stations_argument = click.argument("words", nargs=-1, metavar="[STATION]...")


@verb("broadcast", MOVES, negatives=True)
@click.argument("words", nargs=-1, required=True, metavar="COMMAND [VALUE]")
@for_option
def broadcast(session: Session, words: tuple[str, ...], seconds: float | None) -> None:
    """Send one of the manual's commands to every drive, and confirm it on each.

    It takes EN, MN, VA, AA, MA, MI, HM, SV, JP, JN, JS, JC, ZP and SP. Moves
    are waited for; JP and JN need --for. SV goes to each drive in turn.

    \b
    Example:
      motionctl magtronics broadcast EN 1 {group_at}
    """
    from motionctl.vendors.magtronics import functions as magtronics

    if "station" in session.given:
        raise UsageError("a broadcast reaches every station.", "Leave out -s.")
    name, _ = magtronics.parse_broadcast(words)
    if (name in magtronics.JOGS) != (seconds is not None):
        raise UsageError("--for SECONDS goes with JP and JN, which need it.")
    group = session.group([], take_over=name in magtronics.STOPS)
    views.show_group(session.out, magtronics.broadcast(group, *words, seconds=seconds))


@verb("probe", MOVES)
@_stations_argument
@speed_option
@click.option("--max-time", type=SECONDS, default=30, show_default=True, help="Stop and fail if it touches nothing.")
def probe(session: Session, words: tuple[str, ...], speed: str | None, max_time: float) -> None:
    """Jog forward until the sensor on the positive limit touches, and print the position.

    The drive must be homed, and have output_mode=pick_and_place. Several
    stations probe together.

    \b
    Example:
      motionctl magtronics probe --speed 16000 {at}
    """
    from motionctl.vendors.magtronics import functions as magtronics

    if words:
        stations = addresses(session, words)
        check_members(session, dict.fromkeys(stations), speed)
        group = session.group(stations)
        views.show_group(session.out, magtronics.probe_heights(group, speed=speed, max_time=max_time))
    else:
        check_motion(session, speed=speed)
        status = magtronics.probe_height(session.device(to_change=True), speed=speed, max_time=max_time)
        views.show_outcome(session.out, status, "Touched")


@verb("return", MOVES)
@_stations_argument
@speed_option
def return_home(session: Session, words: tuple[str, ...], speed: str | None) -> None:
    """End a pick-and-place stroke: go to P0, and fail if the negative limit was not reached.

    P0 must be negative, and output_mode must be pick_and_place. Several
    stations return together.

    \b
    Example:
      motionctl magtronics return {at}
    """
    from motionctl.vendors.magtronics import functions as magtronics

    if not (stations := addresses(session, words)):
        address = session.target()[1]
        address.require_stated()
        stations = [address.station or 0]
    check_members(session, dict.fromkeys(stations), speed)
    views.show_group(session.out, magtronics.return_home(session.group(stations), speed=speed))
