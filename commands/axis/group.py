"""`group`: several axes in one frame."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from motionctl.errors import UsageError
from motionctl.model.values import whole_number

from ..shell.options import MOVES, SECONDS, shared_options, verb
from ..shell.views import pairs, show_group
from .move import check_members, check_motion, check_point, max_time_option, no_wait_option, now_option, speed_option

if TYPE_CHECKING:
    from ..shell.session import Session

values_argument = click.argument("words", nargs=-1, required=True, metavar="ADDRESS=VALUE...")
addresses_argument = click.argument("words", nargs=-1, metavar="[ADDRESS]...")


def _address(session: Session, word: str) -> int:
    axis = None if word.isdecimal() else session.axis_called(word)
    return whole_number(word, "an address", 0, 255) if axis is None else axis


def addresses(session: Session, words: Iterable[str]) -> list[int]:
    """The axes of one controller may be given by their names."""
    try:
        found = [_address(session, word) for word in words]
    except UsageError as error:
        error.add("An address is one station, or one axis of the controller that -s names.")
        raise
    if len(set(found)) < len(found):
        raise UsageError("an address is given twice.")
    return found


def by_address(session: Session, words: Iterable[str]) -> dict[int, str]:
    given = pairs(words, "ADDRESS=VALUE")
    return dict(zip(addresses(session, (address for address, _ in given)), (value for _, value in given), strict=True))


@click.group("group")
@shared_options(hidden=True)
def group() -> None:
    """{group} An axis that is not named is left alone.

    An ADDRESS is the number of one {member}.

    \b
    Example:
      motionctl {vendor} group status {group_at}
    """


def _move(
    session: Session,
    words: tuple[str, ...],
    *,
    relative: bool,
    speed: str | None,
    no_wait: bool,
    max_time: float | None,
) -> None:
    session.profile.require("group")
    amounts = by_address(session, words)
    check_members(session, amounts, speed)
    statuses = session.group(amounts).move(amounts, relative=relative, speed=speed, wait=not no_wait, max_time=max_time)
    show_group(session.out, statuses)


@verb("move-to", MOVES)
@values_argument
@speed_option
@no_wait_option
@max_time_option
def move_to(session: Session, words: tuple[str, ...], **options: Any) -> None:
    """Move each to a position, in {position_unit}.

    \b
    Example:
      motionctl {vendor} group move-to {first}={position} {second}=100 {group_at}
    """
    _move(session, words, relative=False, **options)


@verb("move-by", MOVES)
@values_argument
@speed_option
@no_wait_option
@max_time_option
def move_by(session: Session, words: tuple[str, ...], **options: Any) -> None:
    """Move each by a distance, in {position_unit}.

    \b
    Example:
      motionctl {vendor} group move-by {first}={distance} {second}=100 {group_at}
    """
    _move(session, words, relative=True, **options)


@verb("jog", MOVES)
@values_argument
@click.option("--for", "seconds", type=SECONDS, required=True, help="How long to run.")
def jog(session: Session, words: tuple[str, ...], seconds: float) -> None:
    """Run each at a speed, in {speed_unit}. Negative is reverse.

    \b
    Example:
      motionctl {vendor} group jog {first}={speed} {second}={speed} --for 0.3 {group_at}
    """
    session.profile.require("group")
    speeds = by_address(session, words)
    for member, speed in speeds.items():
        check_motion(session, speed=speed, signed=True, member=member)
    show_group(session.out, session.group(speeds).jog(speeds, seconds))


@verb("goto", MOVES)
@values_argument
@speed_option
@no_wait_option
@max_time_option
def goto(session: Session, words: tuple[str, ...], speed: str | None, no_wait: bool, max_time: float | None) -> None:
    """Move each to a stored point.

    \b
    Example:
      motionctl {vendor} group goto {first}={point} {second}={point} {group_at} {file}
    """
    session.profile.require("group")
    where = by_address(session, words)
    for member, point in where.items():
        check_point(session, point, member)
    check_members(session, dict.fromkeys(where), speed)
    show_group(session.out, session.group(where).goto(where, speed=speed, wait=not no_wait, max_time=max_time))


@verb("home")
@addresses_argument
@speed_option
@max_time_option
def home(session: Session, words: tuple[str, ...], speed: str | None, max_time: float | None) -> None:
    """Home them together. With no ADDRESS, home all that there are.

    \b
    Example:
      motionctl {vendor} group home {first} {second} {group_at}
    """
    session.profile.require("group")
    check_members(session, dict.fromkeys(members := addresses(session, words)), speed)
    show_group(session.out, session.group(members).home(speed=speed, max_time=max_time))


@verb("stop")
@addresses_argument
@now_option
def stop(session: Session, words: tuple[str, ...], now: bool) -> None:
    """Stop them together. With no ADDRESS, stop all that there are.

    \b
    Example:
      motionctl {vendor} group stop {group_at}
    """
    from motionctl.control.group_stop import stop_group

    session.get_past_a_bad_file()
    show_group(session.out, stop_group(*session.members_to_stop(addresses(session, words)), now=now))


@verb("status")
@addresses_argument
def status(session: Session, words: tuple[str, ...]) -> None:
    """Show them side by side. With no ADDRESS, show all that there are.

    \b
    Example:
      motionctl {vendor} group status {group_at}
    """
    show_group(session.out, session.group(addresses(session, words), to_change=False).status(explain=True))


for _command in (move_to, move_by, jog, goto, home, stop, status):
    group.add_command(_command)
