"""Where a command is to write a table or a record."""

from __future__ import annotations

import contextlib
import os
from typing import TYPE_CHECKING

from motionctl.errors import FileError, UsageError

if TYPE_CHECKING:
    from .session import Session


def check_destination(session: Session, path: str | None) -> None:
    """Before any port is opened. A slip of the hand must not cost a machine its backup."""
    from motionctl.storage.text import looks_like_machine_file, read_text

    if path is None:
        return
    if path == "-":
        if session.out.json:
            raise UsageError("- and --json both want standard output.", "Give a file name.")
        return
    if not (path and os.path.isdir(os.path.dirname(path) or ".")):
        raise FileError(f"cannot write {path or 'a file with no name'}: there is no such folder.")
    text = ""
    with contextlib.suppress(FileError):
        text = read_text(path) if os.path.isfile(path) else ""
    if looks_like_machine_file(text):
        raise FileError(f"cannot write {path}: it is a machine file.", "Name another file.")
