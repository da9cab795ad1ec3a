"""`alarms`, `io` and `raw`"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from motionctl.errors import UsageError

from ..shell import views
from ..shell.options import MOVES, completer, verb

if TYPE_CHECKING:
    from motionctl.drivers.base import Driver
    from motionctl.model.profile import Alarm

    from ..shell.output import Output
    from ..shell.session import Session

_STATES = {True: "on", False: "off", None: "-"}
_LEVELS = {"on": True, "1": True, "true": True, "off": False, "0": False, "false": False}


@verb("alarms", "yes")
@click.option("--reset", is_flag=True, help="Reset the active alarm. {reset_effect}")
@click.option("--clear-history", is_flag=True, help="Erase the history. It asks first.")
def alarms(session: Session, reset: bool, clear_history: bool) -> None:
    """Show the active alarm and the history, each with its cause and remedy.

    \b
    Example:
      motionctl {vendor} alarms {at}
    """
    out = session.out
    if reset:
        session.profile.require("reset_alarm")
    if clear_history:
        session.profile.require("clear_history")
        session.target()[1].require_stated()
        session.confirm("Erase the alarm history for good?")
    device = session.device(to_change=bool(reset or clear_history))
    if reset:
        cleared = device.reset_alarm()
        out.line(f"Reset alarm {views.alarm_text(cleared)}." if cleared else "There was no alarm to reset.")
    if clear_history:
        device.clear_history()
        out.line("Cleared the history.")
    active, history, comm_errors = device.alarms()
    last_error = device.last_error()
    out.document(
        {
            "active": views.alarm_json(active),
            "history": [views.alarm_json(alarm) for alarm in history or []],
            "keeps_history": history is not None,
            "comm_errors": None if comm_errors is None else [views.alarm_json(error) for error in comm_errors],
            "error": views.alarm_json(last_error),
            "skipped": device.skipped,
        }
    )
    out.line(f"Active alarm: {views.alarm_text(active)}")
    if active:
        out.facts({"cause": active.cause, "remedy": active.remedy})
    if last_error:
        out.line(f"Last error: {views.alarm_text(last_error)}")
        out.facts({"cause": last_error.cause, "remedy": last_error.remedy})
    _show_history(out, "History", history)
    if comm_errors is not None:
        _show_history(out, "Communication errors", comm_errors)


def _show_history(out: Output, title: str, entries: list[Alarm] | None) -> None:
    out.line(f"{title}: {'this device keeps no history' if entries is None else len(entries) or 'empty'}")
    if entries:
        out.table(["Code", "Name", "Cause", "Remedy"], entries)


@verb("io", MOVES)
@click.argument("assignments", nargs=-1, metavar="[NAME[=on|off]]...", shell_complete=completer("signals"))
def io(session: Session, assignments: tuple[str, ...]) -> None:
    """Show the inputs and outputs, all or by NAME, or switch those that the bus can set.

    NAME is a pin, or the function assigned to it. A start input starts motion
    that this command does not wait for or stop.

    \b
    Example:
      motionctl {vendor} io {io} {controller}
    """
    asked = [word for word in assignments if "=" not in word]
    if any(word.lower() in _LEVELS for word in asked):
        raise UsageError("a level follows its name: NAME=on or NAME=off.", "Leave no space around the =.")
    wanted: dict[str, bool] = {}
    for name, level in views.pairs([word for word in assignments if "=" in word], "NAME=on or NAME=off"):
        if level.lower() not in _LEVELS or wanted.setdefault(name, _LEVELS[level.lower()]) != _LEVELS[level.lower()]:
            raise UsageError(f"{name} must be either on or off.")
    device = session.device(to_change=bool(wanted), whole=True)
    if wanted and asked:
        device.signals(*asked)  # a wrong name is refused before anything is switched
    if wanted:
        device.set_signals(wanted)
        if device.status().moving:
            session.out.note(f"The axis is moving. To stop it: {device.driver.command_line('stop')}")
    _show_signals(session.out, device.driver, asked, list(wanted))


def _show_signals(out: Output, driver: Driver, asked: list[str], switched: list[str]) -> None:
    from motionctl.control.signals import named

    signals = driver.signals()
    chosen = [signal for name in switched for signal in named(driver, signals, name) if signal.settable]
    chosen += [signal for name in asked for signal in named(driver, signals, name)]
    out.document([signal._asdict() for signal in (chosen if asked and not switched else signals)])
    if not chosen:
        rows = [(s.name, s.kind, _STATES[s.on], s.function, "yes" if s.settable else "") for s in signals]
        out.table(["Name", "Kind", "State", "Function", "Bus can set"], rows)
    for signal in dict.fromkeys(chosen):
        function = f" ({signal.function})" if signal.function else ""
        state = "its state cannot be read" if signal.on is None else _STATES[signal.on]
        sent = "switched, but " if signal.on is None and switched else ""
        out.line(f"{signal.name}{function}: {sent}{state}")


@verb("raw", "yes", negatives=True)
@click.argument("words", nargs=-1, required=True)
def raw(session: Session, words: tuple[str, ...]) -> None:
    """Send one request as given. Only the vendor is checked; nothing is supervised or resent.

    \b
    {raw_forms}

    \b
    Example:
      motionctl {vendor} raw {raw} {controller}
    """
    from motionctl.drivers.base import driver_class

    only_reads, _ = driver_class(session.vendor).parse_raw(words)
    show_raw(session, session.device(to_change=not only_reads, whole=True).raw(*words))


def show_raw(session: Session, result: dict[str, Any]) -> None:
    session.out.document(result)
    if "values" in result:
        rows = [
            (f"{a:04X}h", a, f"{v:04X}h", v, v - 0x10000 if v >= 0x8000 else v)
            for a, v in enumerate(result["values"], result["address"])
        ]
        session.out.table(["Address", "Decimal", "Value", "Unsigned", "Signed"], rows)
    else:
        session.out.line("Acknowledged." if result.get("value") is None else str(result["value"]))
