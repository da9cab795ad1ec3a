"""Lists the ports, and opens one by its name."""

from __future__ import annotations

import contextlib
import shlex
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from motionctl.errors import FileError, PortBusyError, PortError, UsageError
from motionctl.storage.files import NETWORK_SCHEMES, server_of, stable_names

from .holders import holders, uucp_holder
from .link import Link, Trace
from .lock import PortLock
from .port import Port

BUSY_WAIT = 2.0  # seconds that a second process waits for the first
TAKEOVER_WAIT = 0.7  # and that `stop` waits for the first to stop its axis and leave
EXCLUSIVE_WAIT = 4.0  # and then, if the port opens only once, for it or its guard to finish
Schemes = Mapping[str, Callable[[str], Port]]  # how to open the URLs that a higher layer provides


class PortInfo(NamedTuple):
    port: str
    by_id: str | None  # a name that stays the same when adapters are plugged in in another order
    description: str
    usb: bool


def list_ports() -> list[PortInfo]:
    try:
        from serial.tools.list_ports import comports

        ports, stable = sorted(comports()), stable_names()
    except Exception as error:  # pyserial lets through whatever the system's libraries raise
        raise PortError(f"cannot list the serial ports: {error}", "A port that you name can still be used.") from None
    return [
        PortInfo(
            found.device,
            stable.get(found.device),
            found.description.replace("n/a", ""),
            found.vid is not None,
        )
        for found in ports
    ]


def open_port(name: str, *, rts: bool = False, force: bool = False, other_schemes: Schemes | None = None) -> Port:
    """The bare port, without the lock that `open_link` takes."""
    scheme, is_url, rest = name.partition("://")
    if is_url and scheme.lower() in NETWORK_SCHEMES:
        scheme = scheme.lower()
        name = f"{scheme}://{rest}"
        if not server_of(name):
            raise UsageError(f"{name} needs a host and a port number, as in {scheme}://HOST:PORT.")
    if not is_url or scheme == "rfc2217":
        from .serial_port import SerialPort

        return SerialPort(name, rts=rts, force=force)
    if scheme in ("socket", "tcp"):
        from .socket_port import SocketPort

        return SocketPort(name, hurried=force)
    if other_schemes and scheme in other_schemes:
        return other_schemes[scheme](name)
    raise UsageError(f"'{name}' is not a port.", "Use a device path, rfc2217://, socket://, tcp:// or sim://.")


def open_link(
    name: str,
    *,
    timeout: float | None = None,
    trace: Callable[[Trace], None] | None = None,
    rts: bool = False,
    take_over: bool = False,
    other_schemes: Schemes | None = None,
) -> Link:
    """Own a port. `take_over` is for stopping: it asks the holder to leave, then opens the port regardless."""
    lock = PortLock(name)
    opener = partial(open_port, name, rts=rts, other_schemes=other_schemes)
    try:
        if take_over:
            lock.ask()  # before any name is looked up, so that the holder stops its axes meanwhile
        if server := server_of(name):
            from .lookup import usual_address

            lock.key_on_address(usual_address(server[0], hurried=take_over), server[1])
        port = _take(name, lock, opener) if take_over else _wait_for(name, lock, opener)
    except BaseException:
        lock.release()
        raise
    return Link(port, lock, timeout=timeout, trace=trace)


def _wait_for(name: str, lock: PortLock, opener: Callable[..., Port]) -> Port:
    deadline = time.monotonic() + BUSY_WAIT
    while not (port := _try_open(name, lock, opener)):
        if time.monotonic() >= deadline:
            raise PortBusyError(
                f"port {name} is busy: {_holder(name, lock)} has it.",
                f"Wait for it or end it. To stop the motors now: motionctl stop {shlex.quote(name)}",
            )
        time.sleep(0.02)
    return port


def _take(name: str, lock: PortLock, opener: Callable[..., Port]) -> Port:
    with contextlib.suppress(PortBusyError):
        return _ask_for(name, lock, opener, TAKEOVER_WAIT) or _push_in(name, lock, opener)
    lock.release()  # only the holder can stop its axes, so it must not keep quiet
    lock.rival = None
    with contextlib.suppress(PortBusyError):
        if port := _ask_for(name, lock, opener, EXCLUSIVE_WAIT):
            return port
    raise PortBusyError(
        f"no stop was sent: {_holder(name, lock)} keeps {name}, which only one process at a time can open.",
        "Use the emergency stop, or end that process and run this again.",
    )


def _ask_for(name: str, lock: PortLock, opener: Callable[..., Port], seconds: float) -> Port | None:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        lock.ask()
        try:
            if port := _try_open(name, lock, opener):
                return port
        except (OSError, FileError):  # there is nowhere to keep a lock
            return opener(force=True)
        if uucp_holder(name):  # no motionctl, so it will not leave
            break
        time.sleep(0.02)
    return None


def _push_in(name: str, lock: PortLock, opener: Callable[..., Port]) -> Port:
    if lock.descriptor is not None:  # a holder with our state folder finds the request when it wakes
        lock.rival = _other_program(name)
    lock.push_in()
    return opener(force=True)


def _try_open(name: str, lock: PortLock, opener: Callable[..., Port]) -> Port | None:
    with contextlib.suppress(PortBusyError):
        if (lock.descriptor is not None or lock.try_acquire()) and not uucp_holder(name):
            return opener()
    return None


def _holder(name: str, lock: PortLock) -> str:
    return lock.holder() if lock.descriptor is None else _other_program(name)


def _other_program(name: str) -> str:
    """Or another user's motionctl."""
    return uucp_holder(name) or " and ".join(holders(name)) or "another process"
