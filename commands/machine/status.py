"""`motionctl status`"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from motionctl.errors import NoReplyError, UsageError
from motionctl.model.registry import VENDORS

from ..shell.options import LINK, command
from .shared import file_argument, found_file

if TYPE_CHECKING:
    from motionctl.machine.overview import AxisStatus

    from ..shell.session import Session

_LONGEST_NAME = 24  # a longer one gets a line of its own


@command("status", "file", "port", *LINK)
@file_argument
def status(session: Session, path: str | None) -> int:
    """Show every axis of a machine, and why it will not move. It only reads.

    FILE is that of -f, else MOTIONCTL_FILE, else ./machine.yaml. The exit code
    is 4 if an axis does not answer; the others are still shown.

    \b
    Example:
      motionctl scan sim:// --quick --save machine.yaml
      motionctl status
    """

    try:
        path = found_file(session, path)
    except UsageError as error:
        error.add(f"For one device, name its vendor, as in: motionctl {next(iter(VENDORS))} status")
        raise
    machine = session.machine(path)
    if not machine.entries():
        raise UsageError(f"{machine.path} has no devices.", "To list them: motionctl scan PORT --save FILE")
    session.end_of_checks()
    rows = machine.status()
    session.out.document([_json(row) for row in rows])
    session.out.lines(line.rstrip() for line in _lines(rows, session.out.width))
    return 0 if all(row.online for row in rows) else NoReplyError.exit_code


def _json(row: AxisStatus) -> dict[str, Any]:
    from ..shell.views import UNKNOWN_STATUS, blockers_json, status_json

    address = row.entry.address
    return {
        **(status_json(row.status) if row.status else UNKNOWN_STATUS),
        "name": row.name,
        "vendor": address.vendor,
        "port": row.entry.port,
        "station": address.station,
        "axis": row.axis,
        "online": row.online,
        **blockers_json(row.blocked_by),
    }


def _lines(rows: Sequence[AxisStatus], width: int) -> Iterator[str]:
    """A command is never broken, so that it can be pasted."""
    from ..shell.output import word
    from ..shell.tables import cell_width, padded
    from ..shell.views import position_text

    table = [("Name", "Position", "Homed", "State")]
    for row in rows:
        position = position_text(row.status, brief=True) if row.status else "-"
        state = row.blocked_by[0].reason if row.blocked_by else "ready"
        table.append((str(row.name), position, word(row.status and row.status.homed), state))
    widths = [min(max(cell_width(cells[n]) for cells in table), _LONGEST_NAME) + 2 for n in range(3)]
    margin = sum(widths)
    for (*cells, state), blockers in zip(table, [(), *(row.blocked_by for row in rows)], strict=True):
        if cell_width(cells[0]) > _LONGEST_NAME:
            yield cells[0]
            cells[0] = ""
        start = "".join(padded(cell, size) for cell, size in zip(cells, widths, strict=True))
        if not blockers:
            yield start + state
            continue
        for reason, fix, _ in blockers:
            if margin + cell_width(f"{reason}: {fix}") <= width:
                yield f"{start}{reason}: {fix}"
            elif margin + cell_width(reason) < width:
                yield from (f"{start}{reason}:", " " * max(min(margin + 2, width - cell_width(fix)), 0) + fix)
            else:
                yield from filter(str.strip, (start, f"  {reason}:", f"  {fix}"))
            start = " " * margin
