"""The guard's own side: see guard.py.

It has to be ready quickly, and mostly has nothing to do. So it loads the library only when it steps in, and until
that is done it sends the frames that it was given, without waiting for a reply.
"""

from __future__ import annotations

import contextlib
import json
import os
import queue
import signal
import sys
import threading
import time
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from motionctl.link.port import Port

SILENCE = 0.55  # seconds without a sign of life
_PAUSE = 0.03  # for a device to answer, after the time that the frames take
_PERSISTENCE = 3.5  # seconds of frames, if no device can be heard to obey

Orders = dict[str, Any]


def main() -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    if sys.platform == "win32" or hasattr(__spec__.loader, "archive"):
        _load_ports()
    orders = _await_trouble()
    if orders.get("charges"):
        _step_in(orders)
    os._exit(0)  # the reader thread may still be waiting on the pipe


def _load_ports() -> None:
    """Before the motion starts, where importing would delay the first frame: on Windows, and from a zip file."""
    for name in ("link.inherited_port", "link.serial_port", "sim"):
        import_module(f"motionctl.{name}")


def _await_trouble() -> Orders:
    """Returns the orders in force when the pipe closes or goes silent."""
    lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    fired = threading.Event()

    def read() -> None:
        for line in sys.stdin.buffer:
            if fired.is_set():
                os.close(0)
                return
            lines.put(line)
        lines.put(b"")

    threading.Thread(target=read, daemon=True).start()
    orders: Orders = {}
    with contextlib.suppress(queue.Empty, OSError, ValueError):
        while line := lines.get(timeout=SILENCE if orders.get("watched") else None):
            if line.strip():
                orders = json.loads(line)
                os.write(1, b"+")
    fired.set()
    with contextlib.suppress(OSError):
        os.write(1, b"!")  # for a parent that wakes up
    return orders


class _Sender:
    """Sends the frames of the orders, whether or not anything answers."""

    def __init__(self, orders: Orders) -> None:
        self._orders = orders
        self.port: Port | None = None

    def send_all(self) -> None:
        from motionctl.link.inherited_port import open_inherited
        from motionctl.link.port import Handover
        from motionctl.model.line import Line
        from motionctl.sim import SCHEMES

        for charge in self._orders["charges"]:
            line = Line(*charge["line"])
            for frame, reply_size in charge["frames"]:
                data = bytes.fromhex(frame)
                with contextlib.suppress(Exception):  # whatever it is, the next frame may get through
                    handover = Handover(*self._orders["handover"])
                    self.port = self.port or open_inherited(self._orders["port"], handover, SCHEMES)
                    self.port.configure(line)
                    self.port.restore_line()
                    self.port.read(0)
                    self.port.write(data)
                time.sleep(line.wire_time(len(data) + reply_size) + _PAUSE)

    def send_until(self, enough: threading.Event) -> None:
        while not enough.is_set():
            self.send_all()


def _step_in(orders: Orders) -> None:
    time.sleep(_PAUSE)  # a reply may still be on the wire
    sender, loaded = _Sender(orders), threading.Event()
    sender.send_all()
    meanwhile = threading.Thread(target=sender.send_until, args=[loaded])
    meanwhile.start()
    try:
        from .takeover import Takeover

        takeover = Takeover(orders["charges"])
        loaded.set()
        meanwhile.join()
        assert sender.port
        takeover.run(sender.port)
    except Exception:  # the port is not there yet, or the library has a fault
        loaded.set()
        meanwhile.join()
        end = time.monotonic() + _PERSISTENCE
        while time.monotonic() < end:
            sender.send_all()
    if sender.port:
        sender.port.close()
