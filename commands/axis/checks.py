"""`expect` and `wait`"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from motionctl.errors import NoReplyError

from ..shell import views
from ..shell.options import SECONDS, completer, verb

if TYPE_CHECKING:
    from motionctl.control.conditions import Check, Condition
    from motionctl.control.device import Device

    from ..shell.output import Output
    from ..shell.session import Session

FAILED = 1  # the exit code
conditions_argument = click.argument(
    "words", nargs=-1, required=True, metavar="CONDITION...", shell_complete=completer("readable_names")
)


@verb("expect")
@conditions_argument
def expect(session: Session, words: tuple[str, ...]) -> int:
    """Exit 0 if every condition holds, and 1 if not.

    A condition is NAME=VALUE or NAME=LOW..HIGH, where an end may be left out.
    NAME is anything that get, status or io shows. A value that the device
    cannot tell never passes.

    \b
    Example:
      motionctl {vendor} expect alarm=none {condition} {at}
    """
    from motionctl.control import conditions

    wanted = _parse(session, words)
    return show_checks(session.out, conditions.expect(session.device(), wanted))


@verb("wait")
@conditions_argument
@click.option("--max-time", type=SECONDS, default=60, show_default=True, help="Give up after this time.")
def wait(session: Session, words: tuple[str, ...], max_time: float) -> int:
    """Wait until every condition holds. Exit 1 if the time is up first.

    The conditions are those of expect. It only reads, and waits out a device
    that falls silent.

    \b
    Example:
      motionctl {vendor} wait {condition} --max-time 10 {at}
    """
    from motionctl.control import conditions

    wanted = _parse(session, words)
    link = session.bus(session.target()[0]).link
    deadline = link.port.now() + max_time
    session.out.screen.status(f"Waiting up to {max_time:g} s for {' '.join(one.name for one in wanted)} (Ctrl-C ends)")

    def reach() -> Device:
        try:
            return session.device()
        except NoReplyError as error:
            session.warn_once(f"Still trying, for up to {max_time:g} s: {error.message}")
            raise

    device = conditions.keep_trying(reach, link, max_time, session.sleep)
    checks = conditions.wait(device, wanted, deadline - link.port.now(), session.sleep)
    if not checks:
        session.out.note(f"Gave up after {max_time:g} s.")
    return show_checks(session.out, checks)


def _parse(session: Session, words: Sequence[str]) -> list[Condition]:
    from motionctl.control.conditions import parse_conditions

    texts = [f"{name}={value}" for name, value in views.pairs(words, "NAME=VALUE or NAME=LOW..HIGH")]
    return parse_conditions(session.profile, texts, session.role().scale)


def check_json(check: Check) -> dict[str, Any]:
    return {key: value for key, value in check._asdict().items() if check.user_unit or not key.startswith("user_")}


def show_verdicts(out: Output, checks: Sequence[Check]) -> int:
    for check in checks:
        out.line(f"{'ok    ' if check.ok else 'FAILED'}  {check.text}")
    return 0 if all(checks) else FAILED


def show_checks(out: Output, checks: Sequence[Check]) -> int:
    out.document([check_json(check) for check in checks])
    return show_verdicts(out, checks)
