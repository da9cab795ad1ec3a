"""Linux's RS-485 mode, in which the driver switches RTS. A board's own polarity and delays are part of it."""

from __future__ import annotations

import struct
import sys

_GET, _SET = 0x542E, 0x542F  # TIOCGRS485 and TIOCSRS485
_SIZE = 32  # of struct serial_rs485, which begins with its flags
_ENABLED, _RTS_ON_SEND, _RTS_AFTER_SEND = 1, 2, 4


def enable(descriptor: int) -> bytes | None:
    """Returns the settings to restore, or None if the mode was on already. Raises OSError if there is no such mode."""
    former = _ioctl(descriptor, _GET, bytes(_SIZE))
    (flags,) = struct.unpack_from("I", former)
    if flags & _ENABLED:
        return None
    if not flags & (_RTS_ON_SEND | _RTS_AFTER_SEND):
        flags |= _RTS_ON_SEND
    _ioctl(descriptor, _SET, struct.pack("I", flags | _ENABLED) + former[4:])
    return former


def restore(descriptor: int, former: bytes) -> None:
    _ioctl(descriptor, _SET, former)


def _ioctl(descriptor: int, request: int, settings: bytes) -> bytes:
    buffer = bytearray(settings)
    if sys.platform == "linux":
        import fcntl

        fcntl.ioctl(descriptor, request, buffer)
    return bytes(buffer)
