"""Asks a server what kind it is, where its kind may be why nothing answers. It only reads."""

from __future__ import annotations

from collections.abc import Sequence

from motionctl.codecs.request import Request
from motionctl.errors import NoReplyError, PortError, RefusedError
from motionctl.link.advice import Advice, diagnose
from motionctl.link.link import Link, Peer
from motionctl.model.address import TCP_LINE
from motionctl.model.line import ASSUMED_BAUD, Line
from motionctl.model.registry import probe_address

_GATEWAY_TIME = 1.2  # seconds for a gateway to say that a station is absent
_NOBODYS_UNITS = (254, 251)  # reserved by Modbus


def other_framing(link: Link, stations: list[int]) -> Advice | None:
    """Whether one of these stations answers as it would under the other of tcp:// and socket://."""
    port = link.port
    if port.sets_line:
        return None
    lines = [Line(ASSUMED_BAUD, "rtu"), Line(ASSUMED_BAUD, "ascii")] if port.modbus_tcp else [TCP_LINE]
    try:
        port.reconnect()  # what was sent so far may have put the server out of step
        line = next(
            (line for line in lines for station in stations if _answers(link, station, line, gateway=True)), None
        )
    except (PortError, NoReplyError):
        return None
    if line is None:
        return None
    if port.modbus_tcp:
        fix = f"The server passes serial bytes on unchanged. Use -p {port.under('socket')}"
        return Advice("framing", f"in Modbus TCP, but it answers in {line.protocol.upper()}", fix)
    fix = f"The server is a gateway, which carries only Modbus. Use -p {port.under('tcp')}"
    return Advice("framing", "in serial framing, but the server answers in Modbus TCP", fix)


def why_silent(link: Link, heard: bytes, asked: Sequence[Request], stations: list[int]) -> Advice | None:
    """For a scan that has found nothing. `heard` is what came in place of the replies to `asked`."""
    advice = diagnose(link.port, heard, asked, link.port.drops)
    if advice and advice.kind in ("holder", "telnet", "late", "header"):
        return advice
    with link.brisk():
        framing = other_framing(link, stations)
    if framing:
        return framing._replace(cause=f"nothing answers {framing.cause}")
    return advice


def ignored_unit_id(link: Link) -> Advice | None:
    """Whether the server gives the same device for every unit id."""
    if not (link.port.modbus_tcp and all(_answers(link, unit, TCP_LINE, gateway=False) for unit in _NOBODYS_UNITS)):
        return None
    fix = "One device answers to every station number, and no other can be reached. Check the server's mode."
    return Advice("unit", "the server ignores the unit id", fix)


def _answers(link: Link, station: int, line: Line, *, gateway: bool) -> bool:
    """With `gateway`, a gateway's report that the station is absent is an answer too."""
    from motionctl.codecs import modbus

    failures, wait = link.failures, None if gateway else _GATEWAY_TIME
    try:
        link.probe(Peer("", station, line), modbus.read(line.protocol, station, probe_address(), 1), timeout=wait)
    except NoReplyError:
        return gateway and link.failures == failures
    except RefusedError:
        pass
    return True
