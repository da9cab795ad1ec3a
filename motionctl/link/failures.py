"""What the user is told when an exchange fails."""

from __future__ import annotations

from motionctl.codecs.request import Refusal
from motionctl.errors import BadReplyError, DeviceBusyError, DuplicateError, NoReplyError, PortBusyError, RefusedError

from .peer import Peer
from .port import Port

DOUBTFUL_BUSY = "busy, but that may have been meant for another request"


def no_reply(port: Port, peer: Peer, tried: str, *, garbled: bool) -> NoReplyError:
    if garbled:
        return BadReplyError(
            f"unreadable reply from {peer.name_on(port.name)} (tried {tried}).",
            f"Two devices may share the station, or the line is noisy. To find out: motionctl doctor {port.quoted}",
        )
    return NoReplyError(
        f"no reply from {peer.name_on(port.name)} (tried {tried}).",
        f"{peer.hint} To see what is connected: motionctl scan {port.quoted}".strip(),
    )


def refused(port: Port, peer: Peer, refusal: Refusal) -> RefusedError:
    kind = DeviceBusyError if refusal.busy or refusal.pending else RefusedError
    return kind(f"{peer.name_on(port.name)} refused the request: {refusal.text}.", code=refusal.code)


def outcome_unknown(port: Port, peer: Peer, answer: str) -> NoReplyError:
    return NoReplyError(
        f"no confirmation from {peer.name_on(port.name)}: it answered {answer}.",
        "The request may have acted, so it was not sent again.",
    )


def two_replies(port: Port, station: int) -> DuplicateError:
    return DuplicateError(
        f"two replies from station {station} on {port.name} to one request.",
        "Two devices probably share the station. Connect them one at a time and change one.",
    )


def other_master(port: Port) -> PortBusyError:
    return PortBusyError(
        f"another master or heavy noise is on the line at {port.name}, so nothing more is written.",
        f"Stop the PLC or disconnect it. To see the traffic: motionctl sniff {port.quoted}",
    )
