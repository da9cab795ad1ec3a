"""What the user is told when an exchange fails."""

from __future__ import annotations

from motionctl.codecs.request import Refusal
from motionctl.errors import BadReplyError, DeviceBusyError, DuplicateError, NoReplyError, PortBusyError, RefusedError

from .advice import Advice
from .peer import Peer
from .port import Port

DOUBTFUL_BUSY = "busy, but that may have been meant for another request"


def no_reply(port: Port, peer: Peer, tried: str, *, garbled: bool, advice: Advice | None) -> NoReplyError:
    lead = "unreadable reply from" if garbled else "no reply from"
    what = f"{lead} {peer.name_on(port.name)} (tried {tried})"
    kind = BadReplyError if garbled else NoReplyError
    if advice:
        return kind(f"{what}: {advice.cause}.", advice.fix)
    server = "Check the baud rate and parity in the server's own settings." if not port.sets_line else ""
    if garbled:
        hints = [server, "Two devices may share the station, or the line is noisy.", "To find out: motionctl doctor"]
    else:
        hints = [server, peer.hint, "To see what is connected: motionctl scan"]
    return kind(f"{what}.", " ".join(filter(None, [*hints, port.quoted])))


def other_master_advice(port: Port) -> Advice:
    fix = f"Stop the PLC or disconnect it. To see the traffic: motionctl sniff {port.quoted}"
    return Advice("master", "another master is on the line, and its replies cannot be told from ours", fix)


def refused(port: Port, peer: Peer, refusal: Refusal) -> RefusedError:
    kind = DeviceBusyError if refusal.busy or refusal.pending else RefusedError
    return kind(f"{peer.name_on(port.name)} refused the request: {refusal.text}.", code=refusal.code)


def outcome_unknown(port: Port, peer: Peer, answer: str) -> NoReplyError:
    return NoReplyError(
        f"no confirmation from {peer.name_on(port.name)}: it answered {answer}.",
        "The request may have acted, so it was not sent again.",
    )


def two_replies(port: Port, station: int) -> DuplicateError:
    hint = "Two devices probably share the station. Connect them one at a time and change one."
    if port.remote:
        hint = "The server probably copies another client's replies to us. Otherwise two devices share the station."
    return DuplicateError(f"two replies from station {station} on {port.name} to one request.", hint)


def other_master(port: Port) -> PortBusyError:
    return PortBusyError(
        f"another master or heavy noise is on the line at {port.name}, so nothing more is written.",
        other_master_advice(port).fix,
    )
