"""socket:// (a serial line's bytes over TCP) and tcp:// (Modbus TCP)."""

from __future__ import annotations

import contextlib
import socket
from collections.abc import Iterator

from motionctl.errors import NoReplyError, PortError
from motionctl.storage.files import server_of

from .lookup import addresses
from .port import Handover, Port, readable

_IDLE = 5.0  # seconds; a connection that is closed after so long a pause was closed for that
_FIRST_BACK_OFF, _LONGEST_BACK_OFF = 5.0, 60.0


class SocketPort(Port):
    """A dropped connection is made again: gateways drop idle ones."""

    latency = 0.03
    timeout = 0.5
    sets_line = False
    remote = True

    def __init__(self, name: str, *, hurried: bool = False) -> None:
        super().__init__(name)
        self.modbus_tcp = name.startswith("tcp://")
        server = server_of(name)
        assert server
        host, self._number = server
        self._hosts = addresses(host, hurried=hurried)  # once, so that no later stop waits for a name server
        self._dropped = self._gives_way = False
        self._back_off = _FIRST_BACK_OFF
        self._used_at = self.now()
        self._away_until = float("-inf")
        self._socket = self._connect("cannot connect to")

    def _connect(self, failure: str) -> socket.socket:
        cause: object = "its host name is unknown"
        for host in self._hosts:
            try:
                connection = socket.create_connection((host, self._number), timeout=3)
            except OSError as error:
                cause = error.strerror or error
            else:
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._hosts = list(dict.fromkeys([host, *self._hosts]))
                return connection
        raise PortError(
            f"{failure} {self.name}: {cause}.",
            "Check the host and the port number, and that the server is running and has no other client.",
        )

    def reconnect(self) -> None:
        self.close()
        self._dropped = True  # in case it fails
        self._socket = self._connect("lost")
        self._dropped, self._used_at = False, self.now()

    @contextlib.contextmanager
    def giving_way(self) -> Iterator[None]:
        self._gives_way = True
        try:
            yield
        finally:
            self._gives_way, self._away_until = False, float("-inf")

    def _note_drop(self) -> None:
        now = self.now()
        self._dropped = True
        if now - self._used_at >= _IDLE:
            return
        self.drops += 1
        if self._gives_way:
            again = now - self._away_until < _LONGEST_BACK_OFF
            self._back_off = min(2 * self._back_off, _LONGEST_BACK_OFF) if again else _FIRST_BACK_OFF
            self._away_until = now + self._back_off

    def _mend(self) -> None:
        if self.now() < self._away_until:
            raise NoReplyError(
                f"{self.name} closed the connection, perhaps for another client, so it is left alone for "
                f"{self._back_off:g} s."
            )
        self.reconnect()

    def write(self, data: bytes) -> None:
        if self._dropped:
            self._mend()
        try:
            self._socket.sendall(data)
            self._used_at = self.now()
        except OSError:
            self._note_drop()  # the frame may have gone out; to the link this is a lost reply

    def read(self, timeout: float) -> bytes:
        if self._dropped:
            self.sleep(timeout)
            self._mend()
        elif readable(self._socket, timeout):
            with contextlib.suppress(OSError):
                if data := self._socket.recv(4096):
                    return data
            self._note_drop()
        return b""

    def handover(self) -> Handover:
        return Handover(self._socket.fileno())

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._socket.close()
