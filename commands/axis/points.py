"""`teach`, `goto` and `points`"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import click

from motionctl.errors import UsageError

from ..shell import views
from ..shell.options import CAPTURE, MOVES, completer, verb
from .capture import show_motion
from .move import check_motion, check_point, max_time_option, no_wait_option, speed_option

if TYPE_CHECKING:
    from motionctl.control.points import Point
    from motionctl.drivers.base import Driver

    from ..shell.output import Output
    from ..shell.session import Session

point_argument = click.argument("point", shell_complete=completer("point_names"))
_COLUMNS = ("mode", "position", "speed", "torque", "accel", "decel", "wait", "next")


@verb("teach")
@point_argument
def teach(session: Session, point: str) -> None:
    """Store the present position as POINT.

    {points_home}

    \b
    Example:
      motionctl {vendor} teach {point} {at} {file}
    """
    from motionctl.control.point_book import PointBook

    check_point(session, point, new=True)
    book = PointBook(session.device(to_change=True))
    before, taught = book.stored(point), book.teach(point)
    place = str(book.number(point)) if book.numbered else point
    changes = views.show_point_changes(session.out, book.driver, {place: before}, {place: taught})
    called = place if place == point else f"{place} ({book.driver.role.labels.get(int(place), point)})"
    text = f"Point {called} is now {views.field_text(book.driver, 'position', taught['position'])}."
    session.out.result(_point_json(book.driver, place, taught) | changes, text)


@verb("goto", MOVES, *CAPTURE)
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
    show_motion(
        session,
        lambda device: device.goto(point, speed=speed, wait=not no_wait, max_time=max_time),
        no_wait=no_wait,
    )


@verb("points", "yes")
@click.argument(
    "words",
    nargs=-1,
    metavar="[POINT [FIELD=VALUE]... | ACTION ...]",
    shell_complete=completer("point_names"),
)
@click.option("--all", "everything", is_flag=True, help="List the points that are at factory values too.")
def points(session: Session, words: tuple[str, ...], everything: bool) -> None:
    """List the points, show or edit one, or exchange them with a CSV file.

    \b
    The actions:
      label POINT [LABEL]   give it a label in the machine file, or take that off
      copy POINT TO         copy all its fields
      delete POINT          remove it, or put it back to factory state
      export FILE, import FILE

    \b
    Examples:
      motionctl {vendor} points {point} {fields} {at} {file}
      motionctl {vendor} points {at} {file}
      motionctl {vendor} points export points.csv {at} {file}
    """
    from motionctl.control.points import is_blank

    out = session.out
    check_point(session)
    if words[:1] in (("export",), ("import",)):
        from .points_csv import export_points, import_points

        if len(words) != 2:
            raise UsageError(f"points {words[0]} takes one file name.")
        exchange = export_points if words[0] == "export" else import_points
        exchange(session, words[1])
    elif words[:1] in (("label",), ("copy",), ("delete",)) and _is_action(session, words):
        from .points_edit import ACTIONS

        ACTIONS[words[0]](session, words[1:])
    elif words:
        _show_or_edit(session, words[0], dict(views.pairs(words[1:], "FIELD=VALUE")))
    else:
        device = session.device()
        stored, labels = device.points(), set(map(str, device.role.labels))
        listed = {name: point for name, point in stored.items() if everything or name in labels or not is_blank(point)}
        _show_points(out, device.driver, listed)
        if len(listed) < len(stored):
            out.note(f"{len(stored) - len(listed)} points are at factory values; --all lists them.")


def _is_action(session: Session, words: tuple[str, ...]) -> bool:
    """A point in a file may be called copy."""
    return "=" not in words[1] if words[1:] else bool(session.profile.point_numbers)


def _show_or_edit(session: Session, name: str, fields: dict[str, str]) -> None:
    from motionctl.control.point_book import PointBook
    from motionctl.control.points import check_fields, is_number

    check_point(session, name)
    if is_number(name) or not (session.checking and session.profile.point_numbers):
        check_fields(session.profile, name, fields, session.role())
    book = PointBook(session.device(to_change=bool(fields)))
    if fields:
        before = book.stored(name)
        book.write({name: fields})
    ((name, point),) = book.read(name).items()
    changes = views.show_point_changes(session.out, book.driver, {name: before}, {name: point}) if fields else {}
    data = _point_json(book.driver, name, point)
    session.out.document(data | changes)
    texts = {field: views.field_text(book.driver, field, reading) for field, reading in point.items()}
    session.out.facts({"point": name, **({"label": data["label"]} if data.get("label") else {}), **texts})


def _point_json(driver: Driver, name: str, point: Point) -> dict[str, object]:
    data: dict[str, object] = {"point": int(name) if name.isdecimal() else name}
    data |= {field: reading.value for field, reading in point.items()} | {"unit": point["position"].unit}
    if driver.profile.point_numbers:
        data["label"] = driver.role.labels.get(int(name))
    if (scale := driver.stated_scale()) and data["unit"] == driver.position_quantity().unit:
        data |= {"user_position": scale.value(point["position"].raw), "user_unit": scale.unit}
    return data


def _show_points(out: Output, driver: Driver, listed: Mapping[str, Point]) -> None:
    out.document([_point_json(driver, name, point) for name, point in listed.items()])
    columns = [column for column in _COLUMNS if any(column in point for point in listed.values())]
    labels = {str(number): f"{number} {label}" for number, label in driver.role.labels.items()}
    rows = [
        (labels.get(name, name), *(views.field_text(driver, c, point[c]) if c in point else "" for c in columns))
        for name, point in listed.items()
    ]
    if rows:
        out.table(["Point", *(column.title() for column in columns)], rows)
    else:
        out.line("No points have been taught.")
