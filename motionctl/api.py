"""The short way in for programs."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Iterable, Iterator

from motionctl.discovery.found import Found

from .control.bus import Bus
from .control.device import Device
from .control.stop_all import Stopped, stop_all
from .discovery.plan import Scope, depth_of
from .model.address import Address


@contextlib.contextmanager
def connect(
    vendor: str,
    port: str,
    station: int | None = None,
    *,
    axis: int | None = None,
    baud: int | None = None,
    protocol: str | None = None,
    parity: str | None = None,
    bytesize: int | None = None,
    stopbits: int | None = None,
    model: str | None = None,
    timeout: float | None = None,
    rts: bool = False,
) -> Iterator[Device]:
    """Own the port and reach one device on it. Line settings that are left out are found by reading."""
    address = Address(vendor, station, axis, baud, protocol, parity, bytesize, stopbits, model)
    address.check()
    with Bus.open(port, timeout=timeout, rts=rts) as bus:
        yield bus.attach(address)


def scan(
    port: str,
    *,
    quick: bool = False,
    deep: bool = False,
    vendors: Collection[str] = (),
    bauds: Collection[int] = (),
    stations: Collection[int] = (),
    timeout: float | None = None,
    rts: bool = False,
) -> list[Found]:
    """Everything that answers on a port. It only reads."""
    with Bus.open(port, timeout=timeout, rts=rts) as bus:
        return list(bus.scan(Scope(depth_of(quick=quick, deep=deep), vendors, bauds, stations)))


def stop(port: str, known: Iterable[Address] = (), *, now: bool = False, rts: bool = False) -> list[Stopped]:
    """Stop everything on a port, taking it from another motionctl if need be. Check each result's `error`.

    It raises if nothing answers.
    """
    with Bus.open(port, rts=rts, take_over=True) as bus:
        return stop_all(bus, known, now=now)
