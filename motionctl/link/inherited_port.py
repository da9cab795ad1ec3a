"""The guard's way onto a port that another process has opened."""

from __future__ import annotations

import contextlib
import os

from motionctl.model.line import Line

from .opening import Schemes, open_port
from .port import Handover, Port, readable


def open_inherited(name: str, handover: Handover, other_schemes: Schemes) -> Port:
    """A local port can be opened a second time. A server may take one client only, so that connection is shared."""
    if handover.descriptor is None or "://" not in name:
        return open_port(name, rts=handover.drive_rts, force=True, other_schemes=other_schemes)
    return _SharedConnection(name, handover.descriptor, handover.escape_ff)


class _SharedConnection(Port):
    """Once the server has closed it, a connection of our own takes its place."""

    latency = 0.05
    timeout = 0.5
    sets_line = False
    remote = True

    def __init__(self, name: str, descriptor: int, telnet: bool) -> None:
        super().__init__(name)
        self.modbus_tcp = name.lower().startswith("tcp://")
        self._descriptor: int | None = descriptor
        self._telnet = telnet
        self._line: Line | None = None
        self._own: Port | None = None

    def _own_port(self) -> Port:
        if self._own is None:
            self._own = open_port(self.name, force=True)
            if self._line:
                self._own.configure(self._line)
        return self._own

    def configure(self, line: Line) -> None:
        self._line = line
        if self._own:
            self._own.configure(line)

    def write(self, data: bytes) -> None:
        if self._descriptor is not None:
            with contextlib.suppress(OSError):
                os.write(self._descriptor, data.replace(b"\xff", b"\xff\xff") if self._telnet else data)
                return
            self._descriptor = None
        self._own_port().write(data)

    def read(self, timeout: float) -> bytes:
        if self._descriptor is None:
            return self._own_port().read(timeout)
        if not readable(self._descriptor, timeout):
            return b""
        data = b""
        with contextlib.suppress(OSError):
            data = os.read(self._descriptor, 4096)
        if not data:
            self._descriptor = None
        return data.replace(b"\xff\xff", b"\xff") if self._telnet else data
