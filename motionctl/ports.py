"""Lists the ports, and opens one by its name."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import NamedTuple

from .errors import PortBusyError, UsageError
from .files import stable_names
from .link.link import Link, Trace
from .link.lock import PortLock, holders
from .link.port import Port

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
        from .link.serial_port import SerialPort

        if is_url:
            from .link.socket_port import address_of

            address_of(name)
        return SerialPort(name, rts=rts, force=force)
    if scheme in ("socket", "tcp"):
        from .link.socket_port import SocketPort

        return SocketPort(name)
    if scheme == "sim":
        from .sim.port import BuiltInPort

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
        while True:
            late = time.monotonic() >= deadline
            owned = lock.descriptor is not None or lock.try_acquire()
            if take_over and not owned:
                lock.ask()
            if owned or (take_over and late):
                try:
                    port = open_port(name, rts=rts, force=take_over and late)
                except PortBusyError:  # another user's motionctl, or another program
                    if late:
                        raise _busy(name, " and ".join(holders(name)) or "another process") from None
                else:
                    return Link(port, lock, timeout=timeout, trace=trace)
            elif late:
                raise _busy(name, lock.holder())
            time.sleep(0.02)
    except BaseException:
        lock.release()
        raise


def _busy(name: str, holder: str) -> PortBusyError:
    return PortBusyError(
        f"port {name} is busy: {holder} has it.",
        f"Wait for it or end it. To stop the motors now: motionctl stop {name}",
    )
