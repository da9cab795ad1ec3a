"""TOYO's own verbs."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from motionctl.model.values import parse

from ..axis import points
from ..axis.capture import show_motion
from ..axis.move import check_motion, check_point, max_time_option, one_of
from ..shell.options import MOVES, SECONDS, Entry, verb
from ..shell.views import show_outcome

if TYPE_CHECKING:
    from motionctl.control.device import Device, Status

    from ..shell.session import Session

VERBS = {
    "search": Entry("vendors.toyo", "Move until the torque limit is reached."),
    "push": Entry("vendors.toyo", "Move under a torque limit."),
    "clear-deviation": Entry("vendors.toyo", "Make the commanded position the real one."),
    "unlock": Entry("vendors.toyo", "Choose the level that permits writes."),
    "factory-reset": Entry("vendors.toyo", "Restore the factory's parameters and points."),
}
_speed_option = click.option("--speed", default="10", show_default=True, metavar="V", help="In %. Keep it under 30.")


def _check(session: Session, position: str | None, speed: str, torque: str | None) -> None:
    check_motion(session, position, speed=speed)
    if torque is not None:
        parse(session.profile.quantity("torque"), torque, unit_implied=True)


_swap_option = click.Option(["--swap-select"], is_flag=True, help="PRGSEL2 and PRGSEL3 are the other way round.")


@points.goto.with_option(_swap_option, after="max_time")
def goto(
    session: Session, point: str, speed: str | None, no_wait: bool, max_time: float | None, swap_select: bool
) -> None:
    from motionctl.vendors.toyo import functions

    check_point(session, point)
    check_motion(session, speed=speed)

    def act(device: Device) -> Status:
        functions.swap_select(device, swap_select)
        return device.goto(point, speed=speed, wait=not no_wait, max_time=max_time)

    show_motion(session, act, no_wait=no_wait)


@verb("search", MOVES)
@click.argument("direction", type=click.Choice(["plus", "minus"], case_sensitive=False))
@click.option("--torque", metavar="T", help="In %, for this search only.  [default: push_torque_plus or _minus]")
@_speed_option
@click.option("--max-time", type=SECONDS, default=60, show_default=True, help="Stop and fail if it takes longer.")
def search(session: Session, direction: str, torque: str | None, speed: str, max_time: float) -> None:
    """Move in one direction until something resists with the torque limit.

    \b
    Example:
      motionctl toyo search minus --torque 30 {at}
    """
    from motionctl.vendors.toyo import functions as toyo

    _check(session, None, speed, torque)
    way = 1 if direction == "plus" else -1
    status = toyo.search(session.device(to_change=True), way, torque=torque, speed=speed, max_time=max_time)
    show_outcome(session.out, status, "Torque reached")


@verb("push", MOVES)
@click.option("--to", metavar="X", help="Position, in mm.")
@click.option("--by", metavar="X", help="Distance, in mm. It may be negative.")
@click.option("--torque", required=True, metavar="T", help="Limit, in %.")
@_speed_option
@max_time_option
def push(session: Session, to: str | None, by: str | None, torque: str, speed: str, max_time: float | None) -> None:
    """Move under a torque limit. It ends at the target or against the work, and says which.

    \b
    Example:
      motionctl toyo push --by 5 --torque 40 {at}
    """
    from motionctl.vendors.toyo import functions as toyo

    amount = one_of(to, by)
    _check(session, amount, speed, torque)
    status = toyo.push(
        session.device(to_change=True), amount, torque, relative=to is None, speed=speed, max_time=max_time
    )
    reached = any(reading.name == "torque_reached" and reading.raw for reading in status.details)
    show_outcome(session.out, status, "Torque reached" if reached else "Arrived without reaching the torque")


@verb("clear-deviation")
def clear_deviation(session: Session) -> None:
    """Make the commanded position equal to the real one, which ends a push.

    \b
    Example:
      motionctl toyo clear-deviation {at}
    """
    from motionctl.vendors.toyo import functions as toyo

    show_outcome(session.out, toyo.clear_deviation(session.device(to_change=True)), "Cleared")


@verb("unlock")
@click.argument("level", type=click.IntRange(1, 99), default=1)
def unlock(session: Session, level: int) -> None:
    """Permit writes at LEVEL, for a controller that refuses the manual's level 1.

    Later commands from this computer use the same level for this station.

    \b
    Example:
      motionctl toyo unlock 2 {at}
    """
    from motionctl.vendors.toyo import functions as toyo

    toyo.unlock(session.device(to_change=True), level)
    session.out.result({"level": level}, f"It took the key of level {level}, which later writes will use.")


@verb("factory-reset", "yes")
def factory_reset(session: Session) -> None:
    """Restore the factory's parameters and points. It asks first; make a backup.

    \b
    Example:
      motionctl toyo factory-reset --yes {at}
    """
    from motionctl.vendors.toyo import functions as toyo

    session.target()[1].require_stated()
    question = "Erase every parameter and point of this controller?"
    if session.checking:
        session.confirm(question)
    device = session.device(to_change=True)
    toyo.warn_of_other_model(device)
    session.confirm(question)
    differing = toyo.factory_reset(device)
    text = f"Factory data restored. Cycle the power; it then answers at {device.profile.factory_lines[0]}."
    session.out.result({"reset": True, "not_default": differing}, text)
    if differing:
        session.out.note(f"These do not read as the manual's defaults: {', '.join(differing)}.")
