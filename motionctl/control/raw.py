"""One request to a Modbus station of any make."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from motionctl.discovery.identify import locate
from motionctl.drivers.base import driver_class
from motionctl.drivers.generic import Generic
from motionctl.model.address import Address

from .bus import Bus


def modbus_raw(bus: Bus, address: Address, words: Sequence[str]) -> dict[str, Any]:
    """No vendor is confirmed, so a write is wholly the caller's choice. It is sent once."""
    _, arguments = Generic.parse_raw(words)
    address.require_stated()
    address.check()
    lines = address.lines(sets_line=bus.link.port.sets_line, modbus_tcp=bus.link.port.modbus_tcp)
    driver = driver_class(address.vendor)(bus.link, address.station or 0, lines[0], bus.journal, notify=bus.notify)
    assert isinstance(driver, Generic)
    verb, first, values, area = arguments
    driver.landmark = area, first, values[0] if verb == "read" else 1
    locate(driver, lines, bus.notify)
    return driver.raw(*arguments)
