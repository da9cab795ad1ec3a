"""The verbs that move one axis, or get it ready to."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import click

from motionctl.errors import UsageError
from motionctl.model.values import split_sign

from ..shell.options import CAPTURE, MOVES, SECONDS, verb
from ..shell.views import show_outcome, status_json
from .capture import refuse_capture, show_motion

if TYPE_CHECKING:
    from motionctl.control.device import Device, Status

    from ..shell.session import Session

speed_option = click.option("--speed", metavar="V", help="In {speed_unit}, for this motion only.")
no_wait_option = click.option("--no-wait", is_flag=True, help="Return once it has started. Nothing then stops it.")
max_time_option = click.option("--max-time", type=SECONDS, help="Stop and fail if it takes longer.")
now_option = click.option("--now", is_flag=True, help="Stop at once, with no ramp.")
for_option = click.option("--for", "seconds", type=SECONDS, help="How long to run.")


def check_motion(
    session: Session,
    *positions: str | None,
    speed: str | None = None,
    signed: bool = False,
    member: int | None = None,
) -> None:
    """Refuse a bad value before the port is opened. `member` is the address of one axis of a group."""
    from motionctl.control.points import parse_argument
    from motionctl.model.units import Amount

    values = [("position", position) for position in positions if position is not None]
    if speed is not None:
        values.append(("speed", split_sign(speed)[1] if signed else speed))
    for kind, value in values:
        parse_argument(session.profile, kind, value, session.role(member).scale if Amount.of(value) else None)


def check_members(session: Session, positions: Mapping[int, str | None], speed: str | None = None) -> None:
    """The same for a group. With no members named, only they can judge a speed in the user's unit."""
    from motionctl.model.units import Amount

    for member, position in positions.items():
        check_motion(session, position, speed=speed, member=member)
    if speed is not None and not (positions or Amount.of(speed)):
        check_motion(session, speed=speed)


def check_point(session: Session, point: str | None = None, member: int | None = None, *, new: bool = False) -> None:
    """With `new`, it may be a label that no point has yet."""
    from motionctl.control.points import check_label, is_number, no_file, point_number

    profile, has_file = session.profile, bool(session.option("file"))
    if not profile.point_numbers and not has_file:
        raise no_file(session.vendor)
    if not profile.point_numbers or point is None:
        return
    if is_number(point):
        point_number(profile, point)
    elif has_file and (new or session.checking):  # an earlier line of a script may teach it
        check_label(point)
    else:
        point_number(profile, point, session.role(member))


def one_of(to: str | None, by: str | None) -> str:
    if (to is None) == (by is None):
        raise UsageError("give either --to POSITION or --by DISTANCE.")
    return to or by or ""


@verb("enable")
def enable(session: Session) -> None:
    """Energise the motor, and confirm it.

    \b
    Example:
      motionctl {vendor} enable {at}
    """
    show_outcome(session.out, session.device(to_change=True).enable(), "Enabled")


@verb("disable")
def disable(session: Session) -> None:
    """Stop the motor if it moves, and take power off it. A vertical load can drop.

    \b
    Example:
      motionctl {vendor} disable {at}
    """
    show_outcome(session.out, session.device(to_change=True).disable(), "Disabled")


@verb("zero")
@click.option("--at", "position", default="0", metavar="X", help="Call it X instead, in {position_unit}.")
def zero(session: Session, position: str) -> None:
    """Call the present position zero. Nothing moves.

    \b
    Example:
      motionctl {vendor} zero {at}
    """
    check_motion(session, position)
    show_outcome(session.out, session.device(to_change=True).zero(position), "Now")


@verb("home", *CAPTURE)
@speed_option
@click.option("--max-time", type=SECONDS, help="Stop and fail if it takes longer.  [default: 60]")
def home(session: Session, speed: str | None, max_time: float | None) -> None:
    """Find the home position, wait, and confirm it.

    \b
    Example:
      motionctl {vendor} home {at}
    """
    check_motion(session, speed=speed)
    show_motion(session, lambda device: device.home(speed=speed, max_time=max_time), "Homed")


@verb("move", MOVES, *CAPTURE)
@click.option("--to", metavar="X", help="Position, in {position_unit}.")
@click.option("--by", metavar="X", help="Distance, in {position_unit}. It may be negative.")
@speed_option
@no_wait_option
@max_time_option
def move(
    session: Session, to: str | None, by: str | None, speed: str | None, no_wait: bool, max_time: float | None
) -> None:
    """Move, wait for arrival, and confirm it from the device's own state.

    \b
    Examples:
      motionctl {vendor} move --to {position} {at}
      motionctl {vendor} move --by {distance} --speed {speed} {at}
    """
    amount = one_of(to, by)
    check_motion(session, amount, speed=speed)

    def act(device: Device) -> Status:
        start = device.move_to if by is None else device.move_by
        return start(amount, speed=speed, wait=not no_wait, max_time=max_time)

    show_motion(session, act, no_wait=no_wait)


@verb("jog", MOVES, *CAPTURE)
@click.option("--speed", metavar="V", help="In {speed_unit}. With --for, negative is reverse.")
@for_option
def jog(session: Session, speed: str | None, seconds: float | None) -> None:
    """Run for a time, or, without --for, move with the arrow keys.

    \b
    Example:
      motionctl {vendor} jog --speed {speed} --for 0.3 {at}
    """
    check_motion(session, speed=speed, signed=seconds is not None)
    if seconds is None:
        from .pendant import run_pendant

        refuse_capture(session, "need --for")
        run_pendant(session, speed)
    elif speed is None:
        raise UsageError("--for needs --speed.")
    else:
        show_motion(session, lambda device: device.jog(speed, seconds), "Stopped")


@verb("spin", MOVES)
@click.option("--speed", required=True, metavar="V", help="In {speed_unit}. Negative is reverse.")
def spin(session: Session, speed: str) -> None:
    """Start running, and keep running after this command ends.

    Run it again to change the speed. Only stop ends it.

    \b
    Example:
      motionctl {vendor} spin --speed {speed} {at}
      motionctl {vendor} stop {at}
    """
    check_motion(session, speed=speed, signed=True)
    device = session.device(to_change=True)
    status = device.spin(speed)
    if not device.driver.why_not_left_running():  # which has been said
        session.out.note(f"It keeps running. To stop it: {device.driver.command_line('stop')}")
    session.out.result(status_json(status), "Running.")


@verb("stop")
@now_option
def stop(session: Session, now: bool) -> None:
    """Stop, and confirm rest. It takes the port from a motionctl that has it.

    \b
    Example:
      motionctl {vendor} stop {at}
    """
    session.get_past_a_bad_file()
    if session.target(need_port=False)[1].station is None:
        raise UsageError(
            "this changes a device, so its station must be stated.",
            "Add -s STATION. To stop everything on the bus: motionctl stop PORT",
        )
    device = session.device(to_change=True, whole=True, take_over=True)
    every_axis = device.profile.axes > 1 and device.address.axis is None
    show_outcome(session.out, device.stop(now=now), "Stopped every axis. Axis 0 is" if every_axis else "Stopped")
