"""What the link needs to know about a request, whatever its protocol."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable
from enum import Enum
from typing import Any, NamedTuple

IDLE_BYTES = b"\x00\xff"  # what a receiver makes of a line that is being turned around


class Effect(Enum):
    """What a request does decides how the link treats it."""

    READ = "read"  # retried
    WRITE = "write"  # retried: the second copy changes nothing more
    START = "start"  # never sent twice
    STOP = "stop"  # retried, and sent whatever else is wrong with the line


class Refusal(NamedTuple):
    code: int
    text: str
    absent: bool = False  # it comes from a gateway, and means that the device did not answer
    busy: bool = False  # nothing was done, and the same request may succeed later
    pending: bool = False  # the request was taken, and is still being carried out


class Match(NamedTuple):
    """A reply, and where it lies among the received bytes."""

    start: int
    end: int
    value: Any = None
    refusal: Refusal | None = None


class Request(ABC):
    """A frame to send, and the means to pick its reply out of whatever comes back."""

    frame: bytes
    station: int
    effect: Effect
    reply_size: int  # of the longest reply, in bytes; 0 if none is due
    shape: Hashable  # replies to two requests of the same shape cannot be told apart
    mirrored = False  # the reply is a copy of the request, so it looks like an adapter's echo
    checked = True  # the protocol has a checksum
    extra_time = 0.0  # seconds that the device needs beyond its usual turnaround

    @abstractmethod
    def match(self, data: bytes) -> Match | None:
        """The first whole reply to this request in `data`, if there is one yet."""

    @abstractmethod
    def requests_in(self, data: bytes) -> list[bytes]:
        """Whole requests of the same protocol in `data`: the mark of another master."""

    def is_refused_like(self, shape: Hashable) -> bool:
        """Whether the refusal of an earlier request, of this shape, could pass for a refusal of this one."""
        return True

    def read_back(self) -> tuple[Request, Any] | None:
        """For a write: the read that shows whether it has taken effect, and the value that it then gives."""
        return None

    def competes_with(self, frame: bytes) -> bool:
        """Whether the reply to this frame of another master could pass for ours."""
        return True

    def flaws_in(self, data: bytes) -> list[str]:
        """What is wrong with the header of the reply in `data` that is most like ours."""
        return []
