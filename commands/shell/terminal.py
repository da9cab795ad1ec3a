"""What the terminal can show: emphasis, and characters beyond ASCII."""

from __future__ import annotations

import os
import re
import sys
from typing import TextIO

BOLD, RED, YELLOW = "1", "1;31", "1;33"
_STRESSED = {
    RED: r"^Error:|^FAULT\b|\berror(?=:)|(?<=^Active alarm: )(?!none).+|\balarm \d+\b|\bSTILL MOVING\b",
    YELLOW: r"^Warning:|^warn\b|\bwarning(?=:)",
}


def has_emphasis(stream: TextIO | None) -> bool:
    return bool(stream and stream.isatty()) and os.environ.get("TERM") != "dumb" and not os.environ.get("NO_COLOR")


def has_unicode() -> bool:
    """Python writes UTF-8 in the C locale too, so the stream's encoding alone does not tell."""
    locale = os.environ.get("LC_ALL") or os.environ.get("LANG")
    return (sys.stdout.encoding or "").lower().startswith("utf") and locale not in ("C", "POSIX")


def cut(text: str, width: int) -> str:
    """As many whole words as fit: half a number would read as another number."""
    return text if len(text) <= width else text[: width + 1].rpartition(" ")[0]


def styled(text: str, style: str) -> str:
    return f"\x1b[{style}m{text}\x1b[0m" if text and style else text


def stressed(text: str) -> str:
    """With the words that announce an error, a warning or an alarm picked out. The text is clean and wrapped."""
    for style, pattern in _STRESSED.items():
        text = re.sub(pattern, styled(r"\g<0>", style), text, flags=re.MULTILINE)
    return text
