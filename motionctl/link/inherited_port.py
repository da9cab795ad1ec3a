"""The guard's way onto a port that another process has opened."""

from __future__ import annotations

import contextlib
import re
import socket
import sys

from motionctl.model.line import Line

from .opening import Schemes, open_port
from .port import Handover, Port, readable

_RTS_ON, _RTS_OFF = b"\xff\xfa\x2c\x05\x0b\xff\xf0", b"\xff\xfa\x2c\x05\x0c\xff\xf0"  # RFC 2217's SET-CONTROL
_TELNET = re.compile(rb"\xff(\xff)|\xff\xfa.*?\xff\xf0", re.DOTALL)  # a data byte FFh, or the server's own words


def open_inherited(name: str, handover: Handover, other_schemes: Schemes) -> Port:
    """A server may take one client only, and Windows opens a COM port only once. Any other port is opened again."""
    if handover.descriptor is not None and "://" in name:
        return _SharedConnection(name, handover)
    if handover.descriptor is not None and sys.platform == "win32":
        from .serial_port import SerialPort

        return SerialPort(name, rts=handover.rts, force=True, handle=handover.descriptor)
    return open_port(name, rts=handover.rts, force=True, other_schemes=other_schemes)


class _SharedConnection(Port):
    """Once the server has closed it, a connection of our own takes its place."""

    latency = 0.05
    timeout = 0.5
    sets_line = False
    remote = True

    def __init__(self, name: str, handover: Handover) -> None:
        super().__init__(name)
        self.modbus_tcp = name.lower().startswith("tcp://")
        self._socket: socket.socket | None = None
        with contextlib.suppress(OSError):
            self._socket = socket.socket(fileno=handover.descriptor)
        self._telnet, self.uses_rts = handover.escape_ff, handover.rts
        self._line: Line | None = None
        self._own: Port | None = None

    def _own_port(self) -> Port:
        if self._own is None:
            self._own = open_port(self.name, rts=self.uses_rts, force=True)
            if self._line:
                self._own.configure(self._line)
        return self._own

    def configure(self, line: Line) -> None:
        self._line = line
        if self._own:
            self._own.configure(line)

    def write(self, data: bytes) -> None:
        if self._socket:
            with contextlib.suppress(OSError):
                self._send(self._socket, data)
                return
            self._socket = None
        self._own_port().write(data)

    def _send(self, connection: socket.socket, data: bytes) -> None:
        escaped = data.replace(b"\xff", b"\xff\xff") if self._telnet else data
        if not self.uses_rts:
            connection.sendall(escaped)
            return
        connection.sendall(_RTS_ON + escaped)
        self.sleep(self._line.wire_time(len(data) + 1) if self._line else self.latency)
        connection.sendall(_RTS_OFF)

    def read(self, timeout: float) -> bytes:
        if not self._socket:
            return self._own_port().read(timeout)
        if not readable(self._socket, timeout):
            return b""
        data = b""
        with contextlib.suppress(OSError):
            data = self._socket.recv(4096)
        if not data:
            self._socket = None
        return _TELNET.sub(rb"\1", data) if self._telnet else data

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        if self._own:
            self._own.close()
