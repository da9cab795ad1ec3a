"""Local serial ports and rfc2217://, both on pyserial."""

from __future__ import annotations

import contextlib
import errno
import os
import sys
import time

import serial

from motionctl.errors import LineSettingError, PortBusyError, PortError
from motionctl.model.line import Line

from . import rs485, windows_port
from .holders import holders
from .port import Handover, Port, readable

_RIVALS_KEPT = 2.0  # seconds: the search for them goes through all of /proc
_ERRORS: tuple[type[Exception], ...] = (OSError, ValueError, OverflowError)
if sys.platform != "win32":
    import termios

    _ERRORS += (termios.error,)  # pyserial lets it through bare


class SerialPort(Port):
    def __init__(self, name: str, *, rts: bool = False, force: bool = False, handle: int | None = None) -> None:
        """`rts` switches the transceiver's direction with RTS. `force` ignores another process's lock.

        `handle` is the port as another Windows process has opened it.
        """
        super().__init__(name)
        self.remote = name.startswith("rfc2217://")
        self._line = Line(9600, "rtu")
        self.uses_rts, self._drive_rts = rts, False
        self._former_mode: bytes | None = None  # the kernel's RS-485 settings, if they were changed
        self._rivals: list[str] = []
        self._rivals_at = float("-inf")
        try:
            self._serial = self._open_remote(force) if self.remote else self._open_local(force, handle)
        except _ERRORS as error:
            raise _cannot_open(name, error) from None
        if rts:
            self._use_rts()

    def _open_local(self, force: bool, handle: int | None) -> serial.Serial:
        if handle is not None:
            with contextlib.suppress(OSError):  # the adapter may have been plugged in again
                return windows_port.adopt(handle, serial.Serial(timeout=0, write_timeout=2))
        port = serial.Serial(self.name, timeout=0, write_timeout=2, exclusive=None if force else True)
        if sys.platform == "linux":
            with contextlib.suppress(AttributeError, ValueError):
                port.set_low_latency_mode(True)  # FTDI adapters otherwise hold bytes for 16 ms
        return port

    def _open_remote(self, hurried: bool) -> serial.Serial:
        from urllib.parse import urlsplit

        from .lookup import addresses

        self.latency, self.timeout = 0.05, 0.5
        url, failure = urlsplit(self.name), OSError("its host name is unknown")
        # Many servers never confirm the modem lines, which RS-485 has no use for.
        query = "&".join(filter(None, [url.query, "ign_set_control"]))
        for address in addresses(url.hostname or "", hurried=hurried):
            host = f"[{address}]" if ":" in address else address
            try:
                return serial.serial_for_url(f"rfc2217://{host}:{url.port}?{query}", timeout=0.1)
            except OSError as error:
                failure = error
        raise failure

    def _use_rts(self) -> None:
        from serial.rs485 import RS485Settings

        try:
            if self.remote:
                raise ValueError
            if sys.platform == "linux":  # pyserial would overwrite the polarity and the delays
                self._former_mode = rs485.enable(self._serial.fileno())
            else:
                self._serial.rs485_mode = RS485Settings()
        except (OSError, ValueError, NotImplementedError):
            self._serial._rs485_mode = None  # type: ignore[attr-defined]  # the setter would fail again
            self._drive_rts = True
            try:
                self._serial.rts = False
            except OSError:
                self.close()
                raise PortError(f"{self.name} has no RTS line to switch.", "Leave out --rts.") from None

    def configure(self, line: Line) -> None:
        before, self._line = self._line, line
        try:
            self._apply(line)
        except _ERRORS as error:
            self._line = before
            for _ in range(4):  # pyserial keeps a rejected value and fails again until each one is undone
                with contextlib.suppress(*_ERRORS):
                    self._apply(before)
                    break
            else:
                raise self.lost(error) from None
            raise LineSettingError(
                f"{self.name} rejects {line.baud} {line.framing}.",
                "Pseudo-terminals have no parity or 7-bit mode, and some adapters lack the higher rates.",
            ) from None

    def restore_line(self) -> None:
        if os.name == "posix" and not self.remote:
            with contextlib.suppress(*_ERRORS):
                self._serial.baudrate = self._line.baud  # at which pyserial puts right every setting that differs

    def _apply(self, line: Line) -> None:
        self._serial.apply_settings(
            {
                "baudrate": line.baud,
                "bytesize": line.bytesize,
                "parity": line.parity[0].upper(),
                "stopbits": line.stopbits,
            }
        )

    def write(self, data: bytes) -> None:
        try:
            if self._drive_rts:
                self._serial.rts = True
            try:
                done = self.now() + self._line.wire_time(len(data) + 1)
                self._serial.write(data)
                if self._drive_rts:  # a flush returns early on USB adapters, so go by the clock
                    time.sleep(max(0.0, done - self.now()))
            finally:
                if self._drive_rts:
                    self._serial.rts = False
        except OSError as error:
            raise self.lost(_cause(error)) from None

    def read(self, timeout: float) -> bytes:
        try:
            if os.name == "posix" and not self.remote:
                return self._serial.read(4096) if readable(self._serial, timeout) else b""
            deadline = self.now() + timeout
            while not self._serial.in_waiting and self.now() < deadline:
                time.sleep(0.0005)
            waiting = min(self._serial.in_waiting, 4096)
            data = self._serial.read(waiting)
        except OSError as error:
            if "readiness" in str(error) and self.rivals():  # one of them was quicker
                time.sleep(min(timeout, 0.001))
                return b""
            raise self.lost(_cause(error)) from None
        if waiting and not data:
            raise self.lost("the server closed the connection")
        return data

    def handover(self) -> Handover:
        if self.remote:
            connection = self._serial._socket  # type: ignore[attr-defined]
            return Handover(connection.fileno(), escape_ff=True, rts=self.uses_rts)
        descriptor = windows_port.handle_of(self._serial) if sys.platform == "win32" else self._serial.fileno()
        return Handover(descriptor, rts=self.uses_rts)

    def rivals(self) -> list[str]:
        if not self.remote and self.now() - self._rivals_at > _RIVALS_KEPT:
            self._rivals, self._rivals_at = holders(self.name, rivals_only=True), self.now()
        return self._rivals

    def close(self) -> None:
        with contextlib.suppress(OSError):
            if self._former_mode:
                rs485.restore(self._serial.fileno(), self._former_mode)
        with contextlib.suppress(OSError):
            self._serial.close()


def _cause(error: OSError) -> str:
    text = str(error)
    return "it was unplugged or closed" if "Errno 5" in text or "readiness" in text else text


def _cannot_open(name: str, error: Exception) -> PortError:
    code = getattr(error, "errno", None)
    if code == errno.ENOENT or "FileNotFoundError" in str(error):
        return PortError(f"port {name} does not exist.", "To list the ports: motionctl ports")
    if code in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):  # Windows says the latter
        return PortBusyError(f"port {name} is busy.")
    if code in (errno.EACCES, errno.EPERM):
        return PortError(
            f"no permission to open {name}.",
            "Join the port's group (sudo usermod -aG dialout $USER), then log in again.",
        )
    if code == errno.EISDIR or "Could not configure port" in str(error):
        return PortError(f"{name} is not a serial port.", "To list the ports: motionctl ports")
    hint = "Check that the server speaks RFC 2217 there, and is not in use. If it passes plain bytes, use socket://."
    return PortError(f"cannot open {name}: {str(error).rpartition(': ')[2]}.", hint if "://" in name else "")
