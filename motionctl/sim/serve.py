"""Serves a simulated line to other processes, on a pseudo-terminal or on a loopback TCP port."""

from __future__ import annotations

import contextlib
import os
import select
import socket
import struct
import sys
import threading
import time
from abc import ABC, abstractmethod
from importlib import import_module

from motionctl.errors import PortError
from motionctl.link.port import readable
from motionctl.model.line import Line

from .mailbox import Mailbox
from .wire import Dropped, Unplugged, Wire

_TICK = 0.02


class Server(ABC):
    """`run` serves until `stop`. As a context manager it serves from a thread. Hold `lock` to touch the wire."""

    name: str

    def __init__(self, wire: Wire) -> None:
        self.wire = wire
        self.lock = threading.RLock()
        self._stopping = False
        self._thread = threading.Thread(target=self.run, daemon=True)

    def _take_name(self, name: str) -> None:
        self.name = name
        self._mailbox = Mailbox(name)
        self._mailbox.open()

    def run(self) -> None:
        next_look = 0.0
        try:
            while not self._stopping:
                due = self.wire.next_due()
                data = self._receive(_TICK if due is None else min(_TICK, max(0.0, due - time.monotonic())))
                with self.lock:
                    self._step(data)
                    if time.monotonic() >= next_look:
                        next_look = time.monotonic() + _TICK
                        self._mailbox.answer(self.wire.devices)
        except Unplugged:
            pass
        finally:
            self._mailbox.close()
            self._close()

    def _step(self, data: bytes) -> None:
        try:
            if data:
                self.wire.send(data, self._line(), time.monotonic())
        except Dropped:
            self._drop()
        if reply := self.wire.take(time.monotonic()):
            with contextlib.suppress(OSError):  # nobody is reading
                self._transmit(reply)
        self.wire.advance(time.monotonic())

    def stop(self) -> None:
        self._stopping = True

    def __enter__(self) -> Server:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._thread.join()

    def _line(self) -> Line | None:
        return None

    def _drop(self) -> None:
        """End the client's connection, where there is such a thing."""

    @abstractmethod
    def _receive(self, timeout: float) -> bytes: ...

    @abstractmethod
    def _transmit(self, data: bytes) -> None: ...

    @abstractmethod
    def _close(self) -> None: ...


class PtyServer(Server):
    """A device hears a frame only if the client has set the device's baud rate."""

    _master: int
    _slave: int

    def __init__(self, wire: Wire) -> None:
        if sys.platform == "win32":
            raise PortError("Windows has no pseudo-terminals.", "Use --tcp or --socket.")
        import tty

        super().__init__(wire)
        self._master, self._slave = os.openpty()  # our copy of the slave keeps it alive between clients
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self._take_name(os.ttyname(self._slave))

    def _line(self) -> Line:
        if sys.platform == "linux":
            import fcntl

            from serial.serialposix import TCGETS2  # reports odd rates such as 76800 too

            return Line(struct.unpack_from("I", fcntl.ioctl(self._slave, TCGETS2, bytes(64)), 40)[0] or 9600, "")
        return Line(import_module("termios").tcgetattr(self._slave)[5], "")

    def _receive(self, timeout: float) -> bytes:
        with contextlib.suppress(BlockingIOError):
            if readable(self._master, timeout):
                return os.read(self._master, 4096)
        return b""

    def _transmit(self, data: bytes) -> None:
        os.write(self._master, data)

    def _close(self) -> None:
        os.close(self._master)
        os.close(self._slave)


class TcpServer(Server):
    """Replies go to the client that spoke last. A client that is idle for `idle_limit` seconds is dropped."""

    def __init__(self, wire: Wire, scheme: str, port: int = 0, idle_limit: float = 300.0) -> None:
        super().__init__(wire)
        try:
            self._listener = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise PortError(f"cannot listen on port {port}: {os.strerror(error.errno or 0)}.") from None
        self._take_name(f"{scheme}://127.0.0.1:{self._listener.getsockname()[1]}")
        self.idle_limit = idle_limit
        self._clients: dict[socket.socket, float] = {}  # in the order of their last word

    def _receive(self, timeout: float) -> bytes:
        for client, last in list(self._clients.items()):
            if time.monotonic() - last > self.idle_limit:
                self._forget(client)
        for ready in select.select([self._listener, *self._clients], [], [], timeout)[0]:
            if ready is self._listener:
                self._admit(ready.accept()[0])
                continue
            with contextlib.suppress(OSError):
                if data := ready.recv(4096):
                    del self._clients[ready]
                    self._clients[ready] = time.monotonic()
                    return bytes(data)
            self._forget(ready)
        return b""

    def _admit(self, client: socket.socket) -> None:
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.setblocking(False)
        self._clients = {client: time.monotonic(), **self._clients}
        with contextlib.suppress(OSError):
            if "greeting" in self.wire.faults.lasting:
                client.sendall(b"Serial device server ready\r\n")
            if "in-use" in self.wire.faults.lasting:
                client.sendall(b"Port already in use\r\n")
        if "in-use" in self.wire.faults.lasting:
            self._forget(client)

    def _forget(self, client: socket.socket) -> None:
        del self._clients[client]
        client.close()

    def _drop(self) -> None:
        for client in list(self._clients):
            self._forget(client)

    def _transmit(self, data: bytes) -> None:
        if self._clients:
            next(reversed(self._clients)).sendall(data)

    def _close(self) -> None:
        self._drop()
        self._listener.close()
