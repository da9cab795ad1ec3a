"""`motionctl decode`, and how the meaning of a frame looks wherever it is shown."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from motionctl.model.registry import VENDORS

from ..shell.options import F, command

if TYPE_CHECKING:
    from motionctl.diagnose.explain import Explainer
    from motionctl.diagnose.meaning import Meaning

    from ..shell.session import Session

_PROTOCOLS = {
    "rtu": "RTU", "ascii": "ASCII", "tcp": "Modbus TCP", "magtronics": "Magtronics", "motionbank": "MotionBank",
}  # fmt: skip
_MOST_FIELDS = 12  # of each reading, where frames scroll past


def reading_options(function: F) -> F:
    """How to read Modbus frames. The function passes these to `explainer_for`."""
    vendor = click.option(
        "--vendor",
        type=click.Choice(list(VENDORS), case_sensitive=False),
        metavar="VENDOR",
        help="Name registers as this vendor's. Otherwise, as those of every vendor that they fit.",
    )
    order = click.option(
        "--word-order", type=click.Choice(["1234", "3412"]), help="Of a JXIOT's 32-bit values, if it is not 1234."
    )
    return vendor(order(function))


def explainer_for(vendor: str | None, word_order: str | None, *, tcp: bool = True) -> Explainer:
    from motionctl.diagnose.explain import Explainer

    return Explainer(vendor, low_first=None if word_order is None else word_order == "3412", tcp=tcp)


@command("decode", "json", uses_bus=False)
@click.argument("frames", nargs=-1, required=True, metavar="FRAME...")
@reading_options
def decode(session: Session, frames: tuple[str, ...], vendor: str | None, word_order: str | None) -> None:
    """Explain pasted frames, down to register names and values. It needs no device.

    A FRAME is hex in any usual form, a Modbus ASCII frame, a Magtronics line,
    or - for one frame a line from standard input. Give a reply after its
    request, since only the request names the registers.

    \b
    Examples:
      motionctl decode 01 06 201E 0003 A20D
      motionctl decode '01 03 0308 0002 458D' '01 03 04 0BB8 0BB8 7F70'
      motionctl decode --vendor toyo :010310000001EB
    """
    from motionctl.diagnose.pasted import parse, shown
    from motionctl.errors import UsageError

    texts = [text for frame in frames for text in (_standard_input() if frame == "-" else [frame])]
    if not (parts := parse(texts)):
        raise UsageError("there are no bytes to decode.", "Try: motionctl decode 01 06 201E 0003 A20D")
    meanings = explainer_for(vendor, word_order).explain_parts(parts)
    session.out.document([meaning_json(meaning) for meaning in meanings])
    blocks = [[*wrapped(shown(meaning.data), ""), *_in_full(meaning)] for meaning in meanings]
    session.out.line("\n\n".join("\n".join(block) for block in blocks))


def _standard_input() -> list[str]:
    return sys.stdin.buffer.read().decode("utf-8-sig", "replace").splitlines() if sys.stdin else []


def wrapped(text: str, first: str, rest: str | None = None) -> list[str]:
    """Lines of at most 80 columns, with these beginnings."""
    rest = " " * len(first) if rest is None else rest
    return textwrap.wrap(text, 80, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False)


def meaning_json(meaning: Meaning) -> dict[str, Any]:
    data = meaning._asdict() | {"data": meaning.data.hex(" ").upper()}
    return data | {"fields": [field._asdict() for field in meaning.fields]}


def _heading(meaning: Meaning) -> str:
    if meaning.protocol is None:
        return meaning.summary
    side = f" {'to' if meaning.role == 'request' else 'from'} station {meaning.station}"
    if meaning.station is None:
        side = ""
    elif meaning.station == 0 and meaning.protocol in ("rtu", "ascii"):
        side = " to all"
    return f"{_PROTOCOLS[meaning.protocol]} {meaning.role}{side}: {meaning.summary}"


def _in_full(meaning: Meaning) -> Iterator[str]:
    yield from wrapped(_heading(meaning), "  ", "    ")
    for field in meaning.fields:
        label = f" [{field.label}]" if field.label else ""
        yield from wrapped(f"{field.vendor or 'register'} {field}{label}", "    ", "      ")
    for note in meaning.notes:
        yield from wrapped(note, "  ")
    if meaning.problem:
        yield from wrapped(f"Damaged: {meaning.problem}.", "  ")


def in_brief(meaning: Meaning, indent: str) -> Iterator[str]:
    """Each vendor's values as one paragraph."""
    texts = [_heading(meaning), *([f"Damaged: {meaning.problem}."] if meaning.problem else [])]
    for vendor, fields in meaning.by_vendor().items():
        more = f", and {len(fields) - _MOST_FIELDS} more" if len(fields) > _MOST_FIELDS else ""
        texts.append(f"{vendor or 'registers'}: {', '.join(map(str, fields[:_MOST_FIELDS]))}{more}")
    for text in [*texts, *meaning.notes]:
        yield from wrapped(text, indent, indent + "  ")
