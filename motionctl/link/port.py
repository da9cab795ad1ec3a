"""What the link needs from a port."""

from __future__ import annotations

import contextlib
import select
import shlex
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

from motionctl.errors import PortError
from motionctl.model.line import Line
from motionctl.storage.files import server_of

_WAKE_UP = 0.0005  # seconds by which a sleeping process can be late
_OLDEST_CACHE = 1.2  # seconds


def clock() -> float:
    """On Windows before Python 3.13, `monotonic` steps by 16 ms, which is longer than the gap between frames."""
    return time.perf_counter() if sys.platform == "win32" else time.monotonic()


def readable(source: Any, timeout: float) -> bool:
    """Wait for bytes. A short wait is a gap between frames, so its end is polled for, to end it on time."""
    deadline = clock() + timeout
    ready = select.select([source], [], [], max(0.0, timeout - _WAKE_UP) if timeout < 0.01 else timeout)[0]
    while not ready and clock() < deadline:
        ready = select.select([source], [], [], 0)[0]
    return bool(ready)


class Handover(NamedTuple):
    """How another process can send on this port. With no descriptor, it opens the port by name."""

    descriptor: int | None = None  # on Windows, a handle
    escape_ff: bool = False  # the bytes travel inside Telnet
    rts: bool = False  # it was opened with `rts`


class Port(ABC):
    """Bytes in, bytes out, and the clock that they keep time by."""

    latency = 0.02  # how long received bytes may be held up on their way to us
    timeout = 0.25  # how long a device gets to answer, unless the user says otherwise
    sets_line = True  # False where the baud rate is fixed at the far end of a network
    modbus_tcp = False
    remote = False  # a server is in between, which may have other clients and words of its own
    uses_rts = False  # it was opened with `rts`
    drops = 0  # connections that the server has closed while they were in use

    def __init__(self, name: str) -> None:
        self.name = name
        self.quoted = shlex.quote(name)  # for a command in a hint

    def under(self, scheme: str) -> str:
        """For a hint: the same server, spoken to in another way."""
        host, number = server_of(self.name) or ("HOST", "PORT")
        return shlex.quote(f"{scheme}://[{host}]:{number}" if ":" in host else f"{scheme}://{host}:{number}")

    def configure(self, line: Line) -> None:
        """Use these settings from now on."""

    def restore_line(self) -> None:
        """Set the line again, in case another program has changed it. It must not raise."""

    @abstractmethod
    def write(self, data: bytes) -> None: ...

    @abstractmethod
    def read(self, timeout: float) -> bytes:
        """Whatever has arrived, as soon as there is anything; nothing after `timeout` seconds."""

    def reconnect(self) -> None:
        """Go on with a new connection, where there is such a thing."""

    @contextlib.contextmanager
    def giving_way(self) -> Iterator[None]:
        """In this block, a connection that another client may have taken is not taken back at once."""
        yield

    def rivals(self) -> list[str]:
        """Other programs that have the port open, and so can take bytes from it."""
        return []

    @property
    def staleness(self) -> float:
        """How old a value that is read may be, in seconds: some gateways answer from a cache."""
        return _OLDEST_CACHE if self.modbus_tcp else 0.0

    def close(self) -> None:
        """Release the port. It must not raise."""

    def handover(self) -> Handover | None:
        """None if the port, and whatever is behind it, ends with this process."""
        return Handover()

    def now(self) -> float:
        return clock()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def lost(self, cause: object) -> PortError:
        return PortError(f"lost {self.name}: {cause}.", "Check the adapter and its cable. The port is released.")
