"""Carries orders to a simulator in another process, through files in the state folder."""

from __future__ import annotations

import contextlib
import json
import os
import shutil
import time
from collections.abc import Iterator, Sequence

from motionctl.errors import FileError, UsageError
from motionctl.storage.files import port_key, state_dir, write_atomically

from .device import SimDevice
from .hand import Order, Truth, carry_out, truth

_PATIENCE = 5.0  # seconds for a server to answer


class OrderLog:
    """For a built-in bus, which may have no process. Whoever opens it next carries each order out at its own time."""

    def __init__(self, port: str) -> None:
        self._path = os.path.join(state_dir("sim"), port_key(port) + ".orders")
        self.done = 0  # bytes that have been carried out

    def add(self, order: Order) -> None:
        try:
            with open(self._path, "ab", buffering=0) as stream:
                stream.write(json.dumps([time.time(), *order]).encode() + b"\n")
        except OSError as error:
            raise FileError(f"cannot write {self._path}: {error.strerror}.") from None

    def news(self) -> Iterator[tuple[float, Order]]:
        """Each with its age in seconds."""
        try:
            with open(self._path, "rb") as stream:
                stream.seek(self.done)
                *lines, _unfinished = stream.read().split(b"\n")
        except OSError:
            return
        for line in lines:
            self.done += len(line) + 1
            with contextlib.suppress(ValueError, TypeError):
                given, target, values = json.loads(line)
                yield max(0.0, time.time() - given), Order(target, values)


class Mailbox:
    """For a served bus: a folder that lasts as long as its server, where NAME.ask is answered by NAME.answer."""

    def __init__(self, port: str) -> None:
        self._port = port
        self._folder = os.path.join(state_dir("served"), port_key(port))

    def open(self) -> None:
        self.close()  # a server that was killed may have left questions
        with contextlib.suppress(OSError):
            os.mkdir(self._folder)

    def close(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def answer(self, devices: Sequence[SimDevice]) -> None:
        with contextlib.suppress(OSError, ValueError, TypeError, FileError):
            for name in sorted(name for name in os.listdir(self._folder) if name.endswith(".ask")):
                path = os.path.join(self._folder, name.removesuffix(".ask"))
                order = Order(*json.loads(_take(f"{path}.ask")))
                try:
                    carry_out(devices, order)
                    reply = json.dumps({"truth": truth(devices)})
                except UsageError as error:
                    reply = json.dumps({"error": [error.message, error.hint]})
                write_atomically(f"{path}.answer", reply.encode(), durable=False)

    def ask(self, order: Order) -> Truth:
        absent = UsageError(
            f"no simulator is served on {self._port}.", "Its `motionctl sim` must run with the same state folder."
        )
        if not os.path.isdir(self._folder):
            raise absent
        path = os.path.join(self._folder, f"{time.time_ns()}-{os.getpid()}")
        write_atomically(f"{path}.ask", json.dumps(order).encode(), durable=False)
        deadline = time.monotonic() + _PATIENCE
        try:
            while not os.path.exists(f"{path}.answer"):
                if time.monotonic() > deadline:
                    raise absent
                time.sleep(0.005)
        finally:
            with contextlib.suppress(OSError):
                os.unlink(f"{path}.ask")
        reply = json.loads(_take(f"{path}.answer"))
        if "error" in reply:
            raise UsageError(*reply["error"])
        return list(reply["truth"])


def _take(path: str) -> bytes:
    with open(path, "rb") as stream:
        data = stream.read()
    os.unlink(path)
    return data


def is_simulated(port: str) -> bool:
    """Whether it is a built-in bus, or one that is served with this state folder."""
    return port.startswith("sim://") or os.path.isdir(os.path.join(state_dir("served"), port_key(port)))
