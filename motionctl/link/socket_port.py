"""socket:// (a serial line's bytes over TCP) and tcp:// (Modbus TCP)."""

from __future__ import annotations

import contextlib
import os
import socket
from urllib.parse import urlsplit

from motionctl.errors import PortError, UsageError

from .port import Handover, Port, readable


def address_of(name: str) -> tuple[str, int]:
    try:
        url = urlsplit(name)
        host, number = url.hostname, url.port or (502 if url.scheme == "tcp" else None)
    except ValueError:
        host = number = None
    if not host or not number:
        raise UsageError(f"{name} needs a host and a port number, as in {name.partition(':')[0]}://HOST:PORT.")
    return host, number


class SocketPort(Port):
    """A dropped connection is made again: gateways drop idle ones."""

    latency = 0.03
    timeout = 0.5
    sets_line = False

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.modbus_tcp = name.startswith("tcp://")
        self._address = address_of(name)
        self._dropped = False
        self._socket = self._connect("cannot connect to")

    def _connect(self, failure: str) -> socket.socket:
        try:
            connection = socket.create_connection(self._address, timeout=3)
        except (OSError, UnicodeError) as error:
            raise PortError(
                f"{failure} {self.name}: {getattr(error, 'strerror', None) or error}.",
                "Check the host and the port number, and that the server is running and has no other client.",
            ) from None
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return connection

    def _reconnect(self) -> None:
        if self._dropped:
            self.close()
            self._socket = self._connect("lost")
            self._dropped = False

    def write(self, data: bytes) -> None:
        self._reconnect()
        try:
            self._socket.sendall(data)
        except OSError:
            self._dropped = True  # the frame may have gone out; to the link this is a lost reply

    def read(self, timeout: float) -> bytes:
        if self._dropped:
            self.sleep(timeout)
            self._reconnect()
        elif readable(self._socket, timeout):
            with contextlib.suppress(OSError):
                if data := self._socket.recv(4096):
                    return data
            self._dropped = True
        return b""

    def handover(self) -> Handover:
        return Handover(self._socket.fileno() if os.name == "posix" else None)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._socket.close()
