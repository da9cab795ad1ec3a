"""`params`, `get` and `set`"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

import click

from motionctl.errors import UsageError, did_you_mean
from motionctl.model.parameter import Parameter
from motionctl.model.values import Reading, Value, allowed, plain, scaled, show, value_of

from ..shell import views
from ..shell.options import completer, verb
from ..shell.output import wrapped
from ..shell.screen import columns

if TYPE_CHECKING:
    from motionctl.control.settings import Edit

    from ..shell.session import Session

_FEW = 7  # matches that fill a screen when shown in full


@verb("params", uses_bus=False)
@click.argument("text", nargs=-1, shell_complete=completer("parameter_names"))
@click.option("-l", "--long", "in_full", is_flag=True, help="Show values and defaults, however many match.")
def params(session: Session, text: tuple[str, ...], in_full: bool) -> None:
    """List the parameters, or search their names, labels and meanings for TEXT.

    It needs no device. A few matches are shown in full. Single bits, and long
    series such as alarm histories, show when searched for.

    \b
    Example:
      motionctl {vendor} params {search}
    """
    profile, out, sought = session.profile, session.out, " ".join(text)
    found = profile.search(sought)
    out.document([_describe(parameter) for parameter in found])
    listed = [parameter for parameter in found if text or not parameter.extra]
    if not listed:
        hint = did_you_mean(sought, (parameter.name for parameter in profile.search()))
        out.note(f"No parameter matches. {hint}".strip())
    elif in_full or len(listed) <= _FEW:
        out.line("\n".join(map(_in_full, listed)))
    else:
        exact = [parameter for parameter in listed if sought.lower() == parameter.name]
        brief = [parameter for parameter in listed if text or not parameter.parent]
        out.line("\n".join([*map(_in_full, exact), *_one_line_each(brief, columns(1))]))
        out.line("For values and defaults, give a name or --long.")


def _one_line_each(parameters: Sequence[Parameter], width: int) -> Iterator[str]:
    """Neighbours that differ only in their number share a line."""
    from textwrap import shorten

    rows = []
    for _, members in groupby(parameters, lambda one: re.sub(r"\d+", "N", one.name)):
        first, *others = members
        if series := _series_name(first, others):
            rows.append((series, first))
        else:
            rows += [(one.name, one) for one in (first, *others)]
    names, labels = max(len(name) for name, _ in rows), max(len(one.label) for _, one in rows)
    for name, parameter in rows:
        start = f"{name:<{names}}  " + (f"{parameter.label:<{labels}}  " if labels else "")
        room = width - len(start)
        meaning = shorten(parameter.help, room, placeholder="...") if room >= 20 else ""
        yield (start + meaning).rstrip()


def _series_name(first: Parameter, others: Sequence[Parameter]) -> str | None:
    """Such as speed_0..7, for three or more whose numbers have no gap."""
    if len(others) < 2:
        return None
    low, high = (re.findall(r"\d+", one.name)[-1] for one in (first, others[-1]))
    before, _, after = first.name.rpartition(low)
    return f"{before}{low}..{high}{after}" if int(high) - int(low) == len(others) else None


def _in_full(parameter: Parameter) -> str:
    facts = [_acts(parameter)]
    if parameter.default is not None:
        facts.insert(0, f"default {show(parameter, parameter.default)}")
    if parameter.range or parameter.choices or (parameter.writable and not parameter.bits):
        facts.insert(0, allowed(parameter))
    elif parameter.unit:
        facts.insert(0, parameter.unit)
    title = f"{parameter.name} ({parameter.label})" if parameter.label else parameter.name
    return wrapped("\n    ".join(filter(None, [title, parameter.help, "; ".join(facts)])), min(columns(1), 80))


def _acts(parameter: Parameter) -> str:
    if not parameter.writable:
        return "read-only"
    if parameter.kind == "live":
        return "not saved"
    return "acts after a power cycle" if parameter.effect == "power_cycle" else "acts at once"  # `set` configures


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
@click.argument("names", nargs=-1, metavar="[NAME]...", shell_complete=completer("readable_names"))
@click.option("--value", "bare", is_flag=True, help="Print bare values, one a line, for $(...).")
def get(session: Session, names: tuple[str, ...], bare: bool) -> None:
    """Read parameters, status values and pins, by name or manual label.

    With no NAME, read every parameter and status value.

    \b
    Example:
      motionctl {vendor} get {get} {at}
    """
    profile = session.profile
    of_an_axis = [profile.readable(name).register.stride for name in names] or [1]
    if bare and not names:
        raise UsageError("--value needs a NAME.")
    device = session.device(whole=not any(of_an_axis))
    readings = device.get(*names)
    if bare and "json" not in session.given:
        session.out.json = False  # whatever the environment says
        session.out.result([views.reading_json(reading) for reading in readings], "\n".join(map(_bare, readings)))
    else:
        read = {reading.name for reading in readings}
        skipped = [] if names else [name for name in device.skipped if name not in read]
        views.show_readings(session.out, readings, skipped)


def _bare(reading: Reading) -> str:
    value = reading.value
    return str(reading) if value is None or isinstance(value, str) else plain(value)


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
    device = session.device(to_change=True, whole=not any(parameter.stride for parameter in wanted))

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
