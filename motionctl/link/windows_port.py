"""Windows opens a COM port only once, so the guard works on the handle that it has inherited.

pyserial has no public way to give out a handle or to take one. This follows its `Serial.open`.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

import serial


def handle_of(port: Any) -> int:
    return int(port._port_handle)


def adopt(handle: int, closed_port: Any) -> serial.Serial:
    """Open the port on that handle. Raises OSError if the handle is dead, as when the adapter was unplugged."""
    win32 = import_module("serial.win32")
    port = closed_port
    port._port_handle = handle
    port._reconfigure_port()
    port._overlapped_read, port._overlapped_write = win32.OVERLAPPED(), win32.OVERLAPPED()
    port._overlapped_read.hEvent = win32.CreateEvent(None, 1, 0, None)
    port._overlapped_write.hEvent = win32.CreateEvent(None, 0, 0, None)
    port._orgTimeouts = win32.COMMTIMEOUTS()  # closing puts these back, and the parent may wake and read on
    win32.GetCommTimeouts(handle, port._orgTimeouts)
    port.is_open = True
    opened: serial.Serial = port
    return opened
