"""Trumman: every Multi-drive and Lite command, and the monitor data."""

from motionctl.vendors.trumman.functions import Orders, check_duration, check_orders, lite, monitor, multi_drive

__all__ = ["Orders", "check_duration", "check_orders", "lite", "monitor", "multi_drive"]
