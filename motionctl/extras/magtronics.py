"""Magtronics: broadcast commands, height probing, and the return of a pick-and-place stroke."""

from motionctl.vendors.magtronics.functions import (
    JOGS,
    STOPS,
    broadcast,
    parse_broadcast,
    probe_height,
    probe_heights,
    return_home,
)

__all__ = ["JOGS", "STOPS", "broadcast", "parse_broadcast", "probe_height", "probe_heights", "return_home"]
