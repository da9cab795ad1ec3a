"""`motionctl decode`"""

from __future__ import annotations

import codecs
import sys
from typing import TYPE_CHECKING

import click

from ..shell.options import F, Vendor, command

if TYPE_CHECKING:
    from ..shell.session import Session


def reading_options(function: F) -> F:
    """How to read Modbus frames."""
    vendor = click.option(
        "--vendor",
        type=Vendor(),
        metavar="VENDOR",
        help="Name registers as this vendor's. Otherwise, as those of every vendor that they fit.",
    )
    order = click.option(
        "--word-order",
        "low_first",
        type=click.Choice(["1234", "3412"]),
        callback=lambda _context, _option, order: None if order is None else order == "3412",
        help="Of 32-bit values, where a device has such a setting and it is not 1234.",
    )
    return vendor(order(function))


@command("decode", "json", uses_bus=False)
@click.argument("frames", nargs=-1, required=True, metavar="FRAME...")
@reading_options
def decode(session: Session, frames: tuple[str, ...], vendor: str | None, low_first: bool | None) -> None:
    """Explain pasted frames, down to register names and values. It needs no device.

    A FRAME is hex in any usual form, a Modbus ASCII frame, or a line of a text
    protocol. From a log, a hex dump or source code it takes the frames that
    have a good checksum. - reads standard input. Give a reply after its
    request, since only the request names the registers.

    \b
    Examples:
      motionctl decode 01 06 201E 0003 A20D
      motionctl decode '01 03 0308 0002 458D' '01 03 04 0BB8 0BB8 7F70'
      motionctl decode :010310000001EB
    """
    from motionctl.diagnose.explain import Explainer
    from motionctl.diagnose.pasted import explain_pasted
    from motionctl.model.profile import load

    from ..shell.frames import in_full, meaning_json

    if vendor:
        load(vendor)  # a user's profile may have a mistake
    texts = [_standard_input() if frame == "-" else frame for frame in frames]
    meanings = explain_pasted(Explainer(vendor, low_first=low_first), texts, session.out.note)
    session.out.document([meaning_json(meaning) for meaning in meanings])
    session.out.line("\n\n".join("\n".join(in_full(meaning)) for meaning in meanings))


def _standard_input() -> str:
    data = sys.stdin.buffer.read() if sys.stdin else b""
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))  # as Windows programs save their logs
    return data.decode("utf-16" if is_utf16 else "utf-8-sig", "replace")
