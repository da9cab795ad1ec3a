"""How the meaning of a frame looks, wherever it is shown."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from typing import Any

from motionctl.diagnose.explain import heading
from motionctl.diagnose.meaning import Meaning
from motionctl.diagnose.pasted import shown

from .screen import columns

_MOST_FIELDS = 12  # of each reading, where frames scroll past


def hanging(text: str, first: str, rest: str | None = None) -> list[str]:
    """Lines of at most 80 columns, or of a narrower terminal's, with these beginnings."""
    rest = " " * len(first) if rest is None else rest
    width = min(columns(1), 80)
    return textwrap.wrap(text, width, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False)


def meaning_json(meaning: Meaning) -> dict[str, Any]:
    data = meaning._asdict() | {"data": meaning.data.hex(" ").upper()}
    return data | {"fields": [field._asdict() for field in meaning.fields]}


def in_full(meaning: Meaning) -> Iterator[str]:
    yield from hanging(shown(meaning.data), "")
    yield from hanging(heading(meaning), "  ", "    ")
    for field in meaning.fields:
        label = f" [{field.label}]" if field.label else ""
        yield from hanging(f"{field.vendor or 'register'} {field}{label}", "    ", "      ")
    for note in meaning.notes:
        yield from hanging(note, "  ")
    if meaning.problem:
        yield from hanging(f"Damaged: {meaning.problem}.", "  ")


def in_brief(meaning: Meaning, indent: str) -> Iterator[str]:
    """Each vendor's values as one paragraph."""
    texts = [heading(meaning), *([f"Damaged: {meaning.problem}."] if meaning.problem else [])]
    for vendor, fields in meaning.by_vendor().items():
        more = f", and {len(fields) - _MOST_FIELDS} more" if len(fields) > _MOST_FIELDS else ""
        texts.append(f"{vendor or 'registers'}: {', '.join(map(str, fields[:_MOST_FIELDS]))}{more}")
    for text in [*texts, *meaning.notes]:
        yield from hanging(text, indent, indent + "  ")
