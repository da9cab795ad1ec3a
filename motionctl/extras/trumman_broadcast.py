"""Trumman: one Modbus write for every drive on the line."""

from motionctl.vendors.trumman.broadcast import broadcast, parse_broadcast

__all__ = ["broadcast", "parse_broadcast"]
