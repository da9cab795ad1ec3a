"""Lists the ports, and opens one by its name."""

from __future__ import annotations

import contextlib
import shlex
import time
from collections.abc import Callable
from typing import NamedTuple

from motionctl.errors import PortBusyError, UsageError
from motionctl.storage.files import stable_names

from .link import Link, Trace
from .lock import PortLock, holders
from .port import Port

BUSY_WAIT = 2.0  # seconds that a second process waits for the first
TAKEOVER_WAIT = 0.7  # and that `stop` waits for the first to stop its axis and leave


class PortInfo(NamedTuple):
    port: str
    by_id: str | None  # a name that stays the same when adapters are plugged in in another order
    description: str
    usb: bool


def list_ports() -> list[PortInfo]:
    from serial.tools.list_ports import comports

    stable = stable_names()
    return [
        PortInfo(
            found.device,
            stable.get(found.device),
            found.description.replace("n/a", ""),
            found.vid is not None,
        )
        for found in sorted(comports())
    ]


def open_port(name: str, *, rts: bool = False, force: bool = False) -> Port:
    """The bare port, without the lock that `open_link` takes."""
    scheme, is_url, _ = name.partition("://")
    if not is_url or scheme == "rfc2217":
        from .serial_port import SerialPort

        if is_url:
            from .socket_port import address_of

            address_of(name)
        return SerialPort(name, rts=rts, force=force)
    if scheme in ("socket", "tcp"):
        from .socket_port import SocketPort

        return SocketPort(name)
    if scheme == "sim":
        from motionctl.sim.port import BuiltInPort

        return BuiltInPort(name)
    raise UsageError(f"'{name}' is not a port.", "Use a device path, rfc2217://, socket://, tcp:// or sim://.")


def open_link(
    name: str,
    *,
    timeout: float | None = None,
    trace: Callable[[Trace], None] | None = None,
    rts: bool = False,
    take_over: bool = False,
) -> Link:
    """Own a port. `take_over` is for stopping: it asks the holder to leave, then opens the port regardless."""
    lock = PortLock(name)
    deadline = time.monotonic() + (TAKEOVER_WAIT if take_over else BUSY_WAIT)
    try:
        while not (port := _try_open(name, lock, rts)) and time.monotonic() < deadline:
            if take_over:
                lock.ask()
            time.sleep(0.02)
        if port:
            return Link(port, lock, timeout=timeout, trace=trace)
        ours = lock.descriptor is None  # otherwise it is another user's motionctl, or another program
        holder = lock.holder() if ours else " and ".join(holders(name)) or "another process"
        if not take_over:
            raise _busy(name, holder)
        link = Link(open_port(name, rts=rts, force=True), None, timeout=timeout, trace=trace)
        link.shared_with = None if ours else holder  # one of ours finds the request when it wakes, and leaves
        lock.release()
        return link
    except BaseException:
        lock.release()
        raise
    finally:
        if take_over:
            lock.withdraw()


def _try_open(name: str, lock: PortLock, rts: bool) -> Port | None:
    with contextlib.suppress(PortBusyError):
        if lock.descriptor is not None or lock.try_acquire():
            return open_port(name, rts=rts)
    return None


def _busy(name: str, holder: str) -> PortBusyError:
    return PortBusyError(
        f"port {name} is busy: {holder} has it.",
        f"Wait for it or end it. To stop the motors now: motionctl stop {shlex.quote(name)}",
    )
