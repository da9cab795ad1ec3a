"""`params`, `get` and `set`"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from motionctl.errors import UsageError, did_you_mean
from motionctl.model.parameter import Parameter
from motionctl.model.values import Value, allowed, scaled, show, value_of

from ..shell import views
from ..shell.options import completer, verb

if TYPE_CHECKING:
    from motionctl.control.settings import Edit

    from ..shell.session import Session

EFFECTS = {"now": "at once", "configure": "at once", "power_cycle": "power cycle"}  # `set` sends Configuration


@verb("params", uses_bus=False)
@click.argument("text", nargs=-1)
def params(session: Session, text: tuple[str, ...]) -> None:
    """List the parameters, or those with TEXT in their name, label or help.

    It needs no device. Long series such as alarm histories show when searched for.

    \b
    Example:
      motionctl {vendor} params {search}
    """
    profile = session.profile
    found = profile.search(" ".join(text))
    session.out.document([_describe(parameter) for parameter in found])
    if not found:
        hint = did_you_mean(" ".join(text), (parameter.name for parameter in profile.search()))
        session.out.note(f"No parameter matches. {hint}".strip())
        return
    session.out.table(
        ["Name, label", "Meaning and values", "Default", "Acts"], [_row(p) for p in found if text or not p.extra]
    )


def _row(parameter: Parameter) -> tuple[str, ...]:
    name = parameter.name + (f"\n  {parameter.label}" if parameter.label else "")
    default = "" if parameter.default is None else show(parameter, parameter.default)
    acts = (
        "read-only"
        if not parameter.writable
        else "not saved"
        if parameter.kind == "live"
        else EFFECTS[parameter.effect]
    )
    known = parameter.range or parameter.choices or (parameter.writable and not parameter.bits)
    values = allowed(parameter) if known else parameter.unit
    return name, f"{parameter.help}\n{f'[{values}]' if values else ''}".strip(), default, acts


def _describe(parameter: Parameter) -> dict[str, Any]:
    ranged = parameter.range or not parameter.choices
    return {
        "name": parameter.name,
        "label": parameter.label or None,
        "address": parameter.address,
        "unit": parameter.unit or None,
        "range": [scaled(parameter, raw) for raw in parameter.limits] if ranged else None,
        "choices": {name: code for code, name in parameter.choices.items()} or None,
        "default": None if parameter.default is None else value_of(parameter, parameter.default),
        "effect": parameter.effect if parameter.writable else None,
        "writable": parameter.writable,
        "saved": parameter.kind in ("parameter", "point"),
        "help": parameter.help,
    }


@verb("get")
@click.argument("names", nargs=-1, metavar="[NAME]...", shell_complete=completer("parameter_names"))
def get(session: Session, names: tuple[str, ...]) -> None:
    """Read parameters and status values, by name or manual label. With no NAME, read them all.

    \b
    Example:
      motionctl {vendor} get {get} {at}
    """
    profile = session.profile
    of_an_axis = [profile.find(name).register.stride for name in names] or [1]
    views.show_readings(session.out, session.device(whole=not any(of_an_axis)).get(*names))


volatile_option = click.option("--volatile", is_flag=True, help="Do not save: a power cycle undoes it.")


@verb("set", "yes")
@click.argument(
    "assignments", nargs=-1, required=True, metavar="NAME=VALUE...", shell_complete=completer("assignments")
)
@volatile_option
def set_values(session: Session, assignments: tuple[str, ...], volatile: bool) -> None:
    """Check every value, write those that differ, read them back, and save once.

    A value is a number, a choice's name, or a number with its unit. 15raw is the
    register's own value. A change of line settings asks first.

    \b
    Example:
      motionctl {vendor} set {set} {at}
    """
    assign(session, views.pairs(assignments), volatile=volatile)


def assign(session: Session, assignments: Iterable[tuple[str, Value]], *, volatile: bool = False) -> None:
    """The whole of `set`, for the commands that are shorthand for it."""
    from motionctl.control.settings import parse_assignments
    from motionctl.storage.history import recording

    wanted = parse_assignments(session.profile, assignments, volatile=volatile)
    if not wanted:
        raise UsageError("there is nothing to set.")
    if session.checking and any(parameter.line for parameter in wanted):
        session.confirm("Change the line settings?")
    device = session.device("", whole=not any(parameter.stride for parameter in wanted))

    def agree(edit: Edit) -> bool:
        return session.confirm(f"Change the line settings of {device} to {edit.new_line}?")

    values = {parameter.name: f"{raw}raw" for parameter, raw in wanted.items()}
    with recording():  # the device and the file are undone together
        edit = device.set(values, volatile=volatile, change_line=agree)
        if edit.new_line and (path := session.option("file")):
            _follow_line(session, path, edit)
    views.show_edit(session.out, edit)


def _follow_line(session: Session, path: str, edit: Edit) -> None:
    from motionctl.machine.relining import follow_line

    try:
        if follow_line(path, session.option("name"), edit, session.out.note):
            session.out.note(f"{path} has the new line settings.")
    except UsageError as error:
        session.out.note(f"Warning: {path} still has the old line settings: {error.message}")
