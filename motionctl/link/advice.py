"""Names what is wrong with a server or a port, from what was heard in place of a reply."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from motionctl.codecs.request import Request

from .port import Port

_TEXT = re.compile(rb"[\t\r\n -~]+")
_DEVICE_TEXT = re.compile(
    rb"(?:^|\n):[0-9A-F]{2}|:[0-9A-F]{10}|\r(?!\n)|\d>"
)  # a Modbus ASCII frame, a command, a prompt
_TELNET = re.compile(rb"(?:\xff[\xfb-\xfe][\x00-\x31]){2}")
_IN_USE = re.compile(r"in use|busy|too many|max\w* (conn|client)", re.IGNORECASE)


class Advice(NamedTuple):
    kind: str  # master, holder, in_use, telnet, late, header, text, framing or unit
    cause: str
    fix: str

    def __str__(self) -> str:
        return f"{self.cause[:1].upper()}{self.cause[1:]}. {self.fix}"


def server_text(data: bytes) -> str | None:
    """A greeting or a keep-alive, if `data` is nothing else. Each line is given once."""
    data = data.strip(b"\x00")
    if not _TEXT.fullmatch(data) or _DEVICE_TEXT.search(data):
        return None
    lines = dict.fromkeys(line.strip() for line in data.decode().splitlines())
    return " ".join(lines).strip()[:80]


def diagnose(port: Port, heard: bytes, sent: Sequence[Request], drops: int) -> Advice | None:
    """`heard` and the `drops` of the connection are those since the last good reply. `sent` ends with the newest."""
    if not port.remote:
        return _holder(port)
    text = server_text(heard)
    if drops > 1 or (text and _IN_USE.search(text)):
        cause = f'the server says "{text}"' if text else "the server keeps closing the connection"
        return Advice("in_use", cause, "It is probably in use: many take one client at a time. End the other client.")
    if _TELNET.search(heard) and not port.sets_line:
        return Advice("telnet", "the server speaks Telnet", f"Use -p {port.under('rfc2217')}")
    if port.modbus_tcp and (advice := _header(heard, sent)):
        return advice
    if text:
        fix = (
            "Check that this is the server's data port, and its serial settings. Turn off its greeting and keep-alive."
        )
        return Advice("text", f'the server sends only text, "{text}"', fix)
    return None


def _holder(port: Port) -> Advice | None:
    if not (others := " and ".join(port.rivals())):
        return None
    return Advice("holder", f"the port is also open in {others}", "That program takes the replies. End it.")


def _header(heard: bytes, sent: Sequence[Request]) -> Advice | None:
    if any(request.match(heard) for request in sent):
        cause = "the server's replies have the transaction id of an earlier request"
        return Advice("late", cause, "They probably come late. Allow longer with --timeout.")
    if flaws := min(filter(None, (request.flaws_in(heard) for request in reversed(sent))), key=len, default=None):
        fix = "Set the server to plain Modbus TCP, or update its firmware. To see the bytes, add --trace."
        return Advice("header", f"the server's Modbus TCP (MBAP) header has {' and '.join(flaws)}", fix)
    return None
