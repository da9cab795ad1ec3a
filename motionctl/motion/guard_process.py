"""The guard's own side: see guard.py. It never listens, and so needs no codec, profile or driver."""

from __future__ import annotations

import contextlib
import json
import os
import queue
import select
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

SILENCE = 0.55  # seconds without a sign of life
_PAUSE = 0.03  # for a device to answer, after the time that the frames take
_SETTLE = 0.4  # for the axis to come to rest before its own speed is put back


def main() -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    orders = _await_trouble()
    if orders:
        _stop(orders)
    os._exit(0)  # the reader thread may still be waiting on the pipe


def _await_trouble() -> dict[str, Any]:
    """Returns the orders in force when the pipe closes or goes silent."""
    lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    fired = threading.Event()

    def read() -> None:
        for line in sys.stdin.buffer:
            if fired.is_set():
                os.close(0)  # which tells a parent that wakes up
                return
            lines.put(line)
        lines.put(b"")

    threading.Thread(target=read, daemon=True).start()
    orders: dict[str, Any] = {}
    with contextlib.suppress(queue.Empty, OSError, ValueError):
        while line := lines.get(timeout=SILENCE if orders else None):
            if line.strip() and (orders := json.loads(line)):
                os.write(1, b"+")
    fired.set()
    return orders


def _stop(orders: dict[str, Any]) -> None:
    time.sleep(2 * _PAUSE)  # a reply may still be on the wire
    send = None
    for pause, frames in ((0.0, orders["stops"] * 3), (_SETTLE, orders["restores"])):
        time.sleep(pause if frames else 0.0)
        for frame, wire_time in frames:
            for reopen in (False, True):  # after a dropped connection, the same frame goes on a new one
                with contextlib.suppress(Exception):
                    send = _sender(orders, reopen=reopen) if reopen or send is None else send
                    send(bytes.fromhex(frame))
                    break
            time.sleep(wire_time + _PAUSE)


def _require_connected(descriptor: int) -> None:
    """A write to a connection that the far end has closed still seems to succeed."""
    for _ in range(16):
        if select.select([descriptor], [], [], 0)[0] and not os.read(descriptor, 65536):
            raise ConnectionError


def _sender(orders: dict[str, Any], *, reopen: bool) -> Callable[[bytes], object]:
    from motionctl.model.line import Line

    descriptor, escape_ff, drive_rts = orders["handover"]
    line = Line(*orders["line"])
    if descriptor is None or reopen:
        from motionctl.link.opening import open_port

        port = open_port(orders["port"], force=True)
        port.configure(line)
        return port.write
    import fcntl
    import struct
    import termios

    def send(frame: bytes) -> None:
        if "://" in orders["port"]:
            _require_connected(descriptor)
        rts = struct.pack("I", termios.TIOCM_RTS)
        if drive_rts:
            fcntl.ioctl(descriptor, termios.TIOCMBIS, rts)
        os.write(descriptor, frame.replace(b"\xff", b"\xff\xff") if escape_ff else frame)
        if drive_rts:
            time.sleep(line.wire_time(len(frame) + 1))
            fcntl.ioctl(descriptor, termios.TIOCMBIC, rts)

    return send
