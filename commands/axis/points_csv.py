"""`points export` and `points import`"""

from __future__ import annotations

from typing import TYPE_CHECKING

from motionctl.control import settings
from motionctl.machine.kinds import POINT_TABLE
from motionctl.machine.point_table import point_rows, read_named_points, read_numbered_points
from motionctl.machine.table import table_text, write_table
from motionctl.model.wording import counted

from ..shell import views
from ..shell.destination import check_destination

if TYPE_CHECKING:
    from ..shell.session import Session


def export_points(session: Session, path: str) -> None:
    check_destination(session, path, POINT_TABLE)
    device = session.device()
    points = device.points()
    rows = point_rows(device.profile, points)
    if path == "-":
        session.out.write(table_text(rows))
        return
    write_table(path, rows, session.out.note)
    session.out.result({"file": path, "points": len(points)}, f"Wrote {counted(len(points), 'point')} to {path}.")


def import_points(session: Session, path: str) -> None:
    """Every row is checked before anything is written. What the table leaves out or empty is left alone."""
    profile, out = session.profile, session.out
    if profile.point_numbers:
        values = read_numbered_points(path, profile, session.role())
        driver = session.device(to_change=True).driver_to_change()
        edit = settings.plan(driver, {driver.profile[name]: raw for name, raw in values.items()})
        settings.commit(edit)
        edit.unchanged.clear()  # a table's worth of them would bury the changes
        views.show_edit(out, edit)
        if not edit.changed:
            out.line("Nothing to change.")
        return
    rows = read_named_points(path, profile, out.note, session.role().scale)
    device = session.device(to_change=True)
    before = device.points()
    device.set_points(rows)
    changes = views.show_point_changes(out, device.driver, before, device.points())
    out.result(changes, f"Wrote {session.option('file')}." if changes["changed"] else "Nothing to change.")
