"""`teach`, `goto` and `points`"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import click

from motionctl.errors import UsageError

from ..shell import views
from ..shell.options import completer, verb
from .move import check_motion, max_time_option, no_wait_option, speed_option

if TYPE_CHECKING:
    from motionctl.control.device import Device
    from motionctl.control.points import Point

    from ..shell.output import Output
    from ..shell.session import Session

point_argument = click.argument("point", shell_complete=completer("point_names"))
_COLUMNS = ("mode", "position", "speed", "torque", "accel", "decel", "wait", "next")


def check_point(session: Session, point: str | None = None) -> None:
    from motionctl.control.points import no_file, point_number

    if not session.profile.point_numbers and not session.option("file"):
        raise no_file(session.vendor)
    if session.profile.point_numbers and point is not None:
        point_number(session.profile, point)


@verb("teach")
@point_argument
def teach(session: Session, point: str) -> None:
    """Store the present position as POINT.

    {points_home}

    \b
    Example:
      motionctl {vendor} teach {point} {at} {file}
    """
    check_point(session, point)
    device = session.device("")
    before = _as_stored(device, point)
    taught = device.teach(point)
    changes = views.show_point_changes(session.out, {point: before}, {point: taught})
    session.out.result(_point_json(point, taught) | changes, f"Point {point} is now {taught['position']}.")


def _as_stored(device: Device, name: str) -> Point:
    """Empty for a named point that is new."""
    from motionctl.control.points import stored_name

    if device.profile.point_numbers:
        return next(iter(device.points(name).values()))
    stored = device.points()
    return stored.get(stored_name(stored, name) or name, {})


@verb("goto")
@point_argument
@speed_option
@no_wait_option
@max_time_option
def goto(session: Session, point: str, speed: str | None, no_wait: bool, max_time: float | None) -> None:
    """Move to POINT, wait, and confirm arrival.

    \b
    Example:
      motionctl {vendor} goto {point} {at} {file}
    """
    check_point(session, point)
    check_motion(session, speed=speed)
    status = session.device("").goto(point, speed=speed, wait=not no_wait, max_time=max_time)
    views.show_outcome(session.out, status, "Started; now" if status.moving else "Arrived")


@verb("points", "yes")
@click.argument(
    "words",
    nargs=-1,
    metavar="[POINT [FIELD=VALUE]... | export FILE | import FILE]",
    shell_complete=completer("point_names"),
)
@click.option("--all", "everything", is_flag=True, help="List the points that are at factory values too.")
def points(session: Session, words: tuple[str, ...], everything: bool) -> None:
    """List the points, show or edit one, or exchange them with a CSV file.

    \b
    Examples:
      motionctl {vendor} points {point} {fields} {at} {file}
      motionctl {vendor} points {at} {file}
      motionctl {vendor} points export points.csv {at} {file}
    """
    from motionctl.control.points import check_fields, is_blank

    out = session.out
    check_point(session)
    if words[:1] in (("export",), ("import",)):
        from .points_csv import export_points, import_points

        if len(words) != 2:
            raise UsageError(f"points {words[0]} takes one file name.")
        (export_points if words[0] == "export" else import_points)(session, words[1])
    elif words:
        fields = dict(views.pairs(words[1:], "FIELD=VALUE"))
        check_fields(session.profile, words[0], fields)
        device = session.device("" if fields else None)
        if fields:
            before = _as_stored(device, words[0])
            device.set_points({words[0]: fields})
        ((name, point),) = device.points(words[0]).items()
        changes = views.show_point_changes(out, {name: before}, {name: point}) if fields else {}
        out.document(_point_json(name, point) | changes)
        out.facts({"point": name, **point})
    else:
        stored = session.device().points()
        listed = {name: point for name, point in stored.items() if everything or not is_blank(point)}
        _show_points(out, listed)
        if len(listed) < len(stored):
            out.note(f"{len(stored) - len(listed)} points are at factory values; --all lists them.")


def _point_json(name: str, point: Point) -> dict[str, object]:
    fields = {field: reading.value for field, reading in point.items()}
    return {"point": int(name) if name.isdecimal() else name, **fields, "unit": point["position"].unit}


def _show_points(out: Output, listed: Mapping[str, Point]) -> None:
    out.document([_point_json(name, point) for name, point in listed.items()])
    columns = [column for column in _COLUMNS if any(column in point for point in listed.values())]
    if listed:
        rows = [(name, *(point.get(column, "") for column in columns)) for name, point in listed.items()]
        out.table(["Point", *(column.title() for column in columns)], rows)
    else:
        out.line("No points have been taught.")
