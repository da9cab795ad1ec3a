"""`points label`, `points copy` and `points delete`"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from motionctl.control.point_book import PointBook
from motionctl.control.points import check_label, no_labels
from motionctl.errors import UsageError

from ..shell import views
from .move import check_point

if TYPE_CHECKING:
    from ..shell.session import Session


def _label(session: Session, words: Sequence[str]) -> None:
    if len(words) not in (1, 2):
        raise UsageError("points label takes a point, and its new label or none.")
    if not session.option("file"):
        raise no_labels()
    point, new = words[0], words[1] if words[1:] else None
    check_point(session, point)
    if new is not None and session.profile.point_numbers:
        check_label(new)
    book = PointBook(session.device(to_change=True))
    old: str | None = point
    name = "name"
    if book.numbered:
        number = book.number(point)
        old, name = book.driver.role.labels.get(number), f"p{number}.label"
    book.label(point, new)
    changes = [{"name": name, "old": old, "new": new, "unit": None}] if old != new else []
    text = f"{name}: {old or 'none'} -> {new or 'none'}" if changes else "Nothing to change."
    session.out.result({"changed": bool(changes), "changes": changes}, text)


def _copy(session: Session, words: Sequence[str]) -> None:
    if len(words) != 2:
        raise UsageError("points copy takes a point, and the point to copy it to.")
    source, target = words
    check_point(session, source)
    check_point(session, target, new=True)
    book = PointBook(session.device(to_change=True))
    before, after = book.stored(target), book.copy(source, target)
    place = str(book.number(target)) if book.numbered else target
    changes = views.show_point_changes(session.out, book.driver, {place: before}, {place: after})
    session.out.result(changes, f"Copied point {source} to {place}." if changes["changed"] else "Nothing to change.")


def _delete(session: Session, words: Sequence[str]) -> None:
    if len(words) != 1:
        raise UsageError("points delete takes one point.")
    check_point(session, words[0])
    book = PointBook(session.device(to_change=True))
    ((place, before),) = book.read(words[0]).items()
    labels = book.driver.role.labels
    book.delete(place)
    changes = views.show_point_changes(session.out, book.driver, {place: before}, {place: book.stored(place)})
    if labels != book.driver.role.labels:
        session.out.line(f"p{place}.label: {labels[int(place)]} -> none")
        changes["changed"] = True
    done = f"Deleted point {place}. To bring it back: motionctl undo"
    session.out.result(changes, done if changes["changed"] else "Nothing to change.")


ACTIONS: dict[str, Callable[[Session, Sequence[str]], None]] = {"label": _label, "copy": _copy, "delete": _delete}
