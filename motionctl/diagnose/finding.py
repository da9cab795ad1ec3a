"""One result of an examination."""

from __future__ import annotations

from typing import NamedTuple

OK, NOTE, FAULT = "ok", "note", "fault"
DIFFERS = "differs"  # the check that fails where a device is not as its profile says


class Finding(NamedTuple):
    check: str
    level: str  # a note is worth knowing, but motionctl works in spite of it
    text: str
    fix: str | None = None
