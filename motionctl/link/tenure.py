"""Whether a link still has its port. After another process's stop it may only read, stop and tidy up."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from motionctl.errors import PortBusyError

from .lock import PortLock
from .port import Port

_CONFIRMING = 1.0  # seconds after a stop of our own in which a read is taken to be part of that stop


class Tenure:
    def __init__(self, port: Port, lock: PortLock | None) -> None:
        self._port, self._lock = port, lock
        self.displaced = False  # for good: only a new link can write again
        self._told = self._has_written = self._winding_up = False
        self._stopped_at = float("-inf")

    @property
    def is_for_a_stop(self) -> bool:
        return bool(self._lock and self._lock.has_asked)

    def give_way(self) -> None:
        """Raises once, to end whatever is under way. The stop that follows must not be ended too."""
        if not (self._told or self._winding_up) and self.is_displaced():
            raise self._error()

    def require_write(self) -> None:
        self._has_written = True
        if not self._winding_up and self.is_displaced():
            raise self._error()

    def must_keep_quiet(self) -> bool:
        if not (self._lock and self.displaced) or self._port.now() - self._stopped_at < _CONFIRMING:
            return False
        return self._lock.is_overridden()

    @contextlib.contextmanager
    def winding_up(self) -> Iterator[None]:
        before, self._winding_up = self._winding_up, True
        try:
            yield
        finally:
            self._winding_up = before

    @contextlib.contextmanager
    def stopping(self) -> Iterator[None]:
        self._stopped_at = self._port.now()
        self._told = self._told or self.is_displaced()  # it is doing what was asked
        with self.winding_up():
            yield

    def rival(self) -> PortBusyError | None:
        if not (self._lock and self._lock.rival):
            return None
        return PortBusyError(
            f"the stop was sent, but {self._lock.rival} still has {self._port.name} and may start an axis again.",
            "End that process.",
        )

    def is_displaced(self) -> bool:
        if self._lock and not self.displaced:
            self.displaced = self._lock.asked(reads_only=not self._has_written)
        return self.displaced

    def _error(self) -> PortBusyError:
        self._told = True
        return PortBusyError(
            f"a stop command in another process took {self._port.name}.",
            "Nothing more is written or started until the port is opened again.",
        )
