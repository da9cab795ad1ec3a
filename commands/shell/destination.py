"""Where a command is to write a file."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from motionctl.errors import UsageError

if TYPE_CHECKING:
    from motionctl.machine.kinds import Kind

    from .session import Session


def check_destination(session: Session, path: str | None, kind: Kind) -> None:
    """Before any port is opened. A file of another kind gets a question on a terminal, and else a warning."""
    from motionctl.machine.kinds import is_another_kind, replacement_warning
    from motionctl.storage.user_files import require_writable

    if path is None:
        return
    if path == "-":
        if session.out.json:
            raise UsageError("- and --json both want standard output.", "Give a file name.")
        return
    require_writable(path)
    if not is_another_kind(path, kind) or session.checking:
        return
    if sys.stdin.isatty() and sys.stderr.isatty() and not session.flag("yes"):
        session.confirm(f"{path} is not {kind.name}. Replace it? A copy is kept.")
    else:
        session.out.note(replacement_warning(path, kind))
