"""Explaining frames, and examining ports, lines and devices. Nothing here writes to a device."""
