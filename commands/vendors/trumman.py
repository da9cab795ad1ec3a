"""Trumman's own verbs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import click

from motionctl.errors import UsageError
from motionctl.model.values import Reading, whole_number

from ..axis.group import by_address
from ..axis.move import for_option, no_wait_option
from ..axis.parameters import assign, volatile_option
from ..shell import views
from ..shell.options import MOVES, Entry, verb

if TYPE_CHECKING:
    from motionctl.vendors.trumman.functions import Orders

    from ..shell.session import Session

VERBS = {
    "mode": Entry("vendors.trumman", "Set the parameters of a control mode together."),
    "data": Entry("vendors.trumman", "Show or set the eight running-data sets."),
    "monitor": Entry("vendors.trumman", "Show all monitor data."),
    "multidrive": Entry("vendors.trumman", "Send any Multi-drive (65h) commands."),
    "lite": Entry("vendors.trumman", "Send any Multi-drive Lite (41h) commands."),
    "broadcast": Entry("vendors.trumman", "Write running data or NET-IO to every drive."),
}
_MODES = ("speed", "duty", "position", "lite", "lite_duty")
_DATA = ("speed", "accel_time", "decel_time", "torque_limit", "duty")
_FIELDS = "state,speed,alarm"
_LEFT_RUNNING = "Nothing is waiting on the motors. To stop them: motionctl trumman group stop"
_orders_argument = click.argument("words", nargs=-1, required=True, metavar="STATION=COMMAND[:VALUE]...")


@verb("mode")
@click.argument("name", type=click.Choice(_MODES, case_sensitive=False))
def mode(session: Session, name: str) -> None:
    """Set the parameters that belong together, with all running data digital.

    speed and duty run by NET-IO. position is Multi-drive, and needs an encoder
    model. lite and lite_duty are Multi-drive Lite, by speed and by duty.

    \b
    Example:
      motionctl trumman mode position {at}
    """
    assign(session, session.profile.facts.modes[name].items())


@verb("data")
@click.argument("words", nargs=-1, metavar="[SET FIELD=VALUE...]")
@volatile_option
def data(session: Session, words: tuple[str, ...], volatile: bool) -> None:
    """Show the running data in force, or change one of the sets 0 to 7.

    The fields are speed, accel_time, decel_time, torque_limit and duty. With
    --volatile the change goes to RAM, and is allowed while the motor runs.

    \b
    Example:
      motionctl trumman data 2 speed=1200 accel_time=0.5s --volatile {at}
    """
    numbers = [whole_number(words[0], "the set", 0, 7)] if words else range(8)
    if words[1:]:
        assign(
            session, [(f"{field}_{numbers[0]}", value) for field, value in views.pairs(words[1:])], volatile=volatile
        )
        return
    readings = iter(session.device().get(*(f"{field}_{number}" for number in numbers for field in _DATA)))
    sets = {number: {field: next(readings) for field in _DATA} for number in numbers}
    session.out.document([{"set": n, **{field: r.value for field, r in row.items()}} for n, row in sets.items()])
    rows = [(n, *(str(r) if r.stored is None else f"{r} *" for r in row.values())) for n, row in sets.items()]
    session.out.table(["Set", *_DATA], rows)
    if any("*" in str(cell) for row in rows for cell in row):
        session.out.line("* in RAM only; get shows the stored value too.")


@verb("monitor")
def monitor(session: Session) -> None:
    """Show all monitor data, and what the dynamic data adds on the present watch_page.

    \b
    Example:
      motionctl trumman monitor {at}
    """
    from motionctl.vendors.trumman import functions as trumman

    views.show_readings(session.out, trumman.monitor(session.device()))


def _orders(session: Session, words: tuple[str, ...]) -> Orders:
    split = {station: text.lower().partition(":") for station, text in by_address(session, words).items()}
    return {station: (name.replace("-", "_"), value or None) for station, (name, _, value) in split.items()}


def _show_answers(session: Session, answers: Mapping[int, list[Reading]], left_running: bool) -> None:
    session.out.document([{"station": s, **{r.name: r.value for r in readings}} for s, readings in answers.items()])
    for station, readings in answers.items():
        session.out.line(f"station {station}: {', '.join(f'{r.name} {r}' for r in readings)}")
    if not answers:
        session.out.line("Sent; no drive answered.")
    if left_running:
        session.out.note(_LEFT_RUNNING)


@verb("multidrive", MOVES)
@_orders_argument
@click.option("--no-echo", is_flag=True, help="Ask for no replies.")
@click.option("--echo", "answering", type=int, multiple=True, metavar="STATION", help="Ask only these to reply.")
@for_option
@no_wait_option
def multidrive(
    session: Session,
    words: tuple[str, ...],
    no_echo: bool,
    answering: tuple[int, ...],
    seconds: float | None,
    no_wait: bool,
) -> None:
    """Send one Multi-drive frame to up to four drives in position mode.

    The commands are istop, jg:SPEED, free, svon, svoff, imr:STEPS, mr:STEPS,
    ma:STEPS, cs:STEPS, cmr:STEPS, cma:STEPS and null. Moves and stops are waited
    for, and jg needs --for. It prints where each drive was when the frame
    reached it.

    \b
    Example:
      motionctl trumman multidrive 1=cmr:5000 2=null {group_at}
    """
    from motionctl.codecs.multidrive import FULL
    from motionctl.vendors.trumman import functions as trumman

    orders = _orders(session, words)
    trumman.check_orders(FULL, orders)
    if no_echo and answering:
        raise UsageError("give either --echo or --no-echo.")
    group = session.group(orders)
    answers = trumman.multi_drive(group, orders, echo=answering or not no_echo, seconds=seconds, wait=not no_wait)
    _show_answers(session, answers, no_wait)


@verb("lite", MOVES)
@_orders_argument
@click.option(
    "--fields",
    multiple=True,
    metavar="[STATION=]LIST",
    help=f"What the drives, or one of them, answer with; or all, or none.  [default: {_FIELDS}]",
)
@for_option
@no_wait_option
def lite(
    session: Session, words: tuple[str, ...], fields: tuple[str, ...], seconds: float | None, no_wait: bool
) -> None:
    """Send one Multi-drive Lite frame to up to four drives in lite mode.

    The commands are istop, jg:SPEED, free, en_on, en_off, alm_rst, brake and
    null; jg needs --for. The fields are state, position_low, speed, alarm, io,
    voltage, current and position_high, as they were when the frame arrived.

    \b
    Example:
      motionctl trumman lite 1=jg:300 2=jg:-300 --for 0.3 {group_at}
    """
    from motionctl.codecs.multidrive import LITE, LITE_FIELDS
    from motionctl.vendors.trumman import functions as trumman

    orders = _orders(session, words)
    for_all = next((text for text in reversed(fields) if "=" not in text), _FIELDS)
    lists = dict.fromkeys(orders, for_all) | by_address(session, (text for text in fields if "=" in text))
    named = {"all": LITE_FIELDS, "none": ()}
    wanted = {station: named.get(text.lower(), text.lower().split(",")) for station, text in lists.items()}
    trumman.check_orders(LITE, orders, [name for names in wanted.values() for name in names])
    _show_answers(
        session, trumman.lite(session.group(orders), orders, wanted, seconds=seconds, wait=not no_wait), no_wait
    )


@verb("broadcast", MOVES)
@click.argument("words", nargs=-1, required=True, metavar="NAME=VALUE...")
@for_option
@no_wait_option
def broadcast(session: Session, words: tuple[str, ...], seconds: float | None, no_wait: bool) -> None:
    """Write running data (to RAM) or net_in to every drive with one frame.

    It finds the drives first, and reads each back. A net_in that starts a motor
    needs --for.

    \b
    Example:
      motionctl trumman broadcast speed_0=1000 speed_1=500 {group_at}
    """
    from motionctl.vendors.trumman import broadcast as trumman_broadcast

    if "station" in session.given:
        raise UsageError("a broadcast reaches every station.", "Leave out -s.")
    values = dict(views.pairs(words))
    trumman_broadcast.parse_broadcast(session.profile, values)
    group = session.group([])
    trumman_broadcast.broadcast(group, values, seconds=seconds, wait=not no_wait)
    views.show_group(session.out, group.status())
    if no_wait:
        session.out.note(_LEFT_RUNNING)
