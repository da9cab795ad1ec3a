"""TOYO: torque search, push, the other PRGSEL wiring, deviation clear and factory reset."""

from motionctl.vendors.toyo.functions import (
    SEARCH_SPEED,
    clear_deviation,
    factory_reset,
    push,
    search,
    swap_select,
    unlock,
)

__all__ = ["SEARCH_SPEED", "clear_deviation", "factory_reset", "push", "search", "swap_select", "unlock"]
