"""Hands rows to a thread of their own, so that nothing that drives a motor ever waits on a file."""

from __future__ import annotations

import queue
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from motionctl.errors import FileError

T = TypeVar("T")
_MOST_WAITING = 5000
_PATIENCE = 5.0  # seconds for which a file may take nothing, once the work is done


class BackgroundWriter(Generic[T]):
    def __init__(self, write: Callable[[T], None], name: str) -> None:
        self._write, self._name = write, name
        self._rows: queue.SimpleQueue[T | None] = queue.SimpleQueue()
        self._offered = self._written = 0
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._pump, daemon=True)
        self._thread.start()

    def add(self, row: T) -> None:
        """It never waits or fails. A row that there is no room for is lost, and `finish` says so."""
        self._offered += 1
        if self._error is None and self._rows.qsize() < _MOST_WAITING:
            self._rows.put(row)

    def _pump(self) -> None:
        try:
            while (row := self._rows.get()) is not None:
                self._write(row)
                self._written += 1
        except Exception as error:
            self._error = error

    def finish(self) -> None:
        """Wait for as long as the file takes rows. Raises if it lacks any."""
        self._rows.put(None)
        written = -1
        while self._thread.is_alive() and written != self._written:
            written = self._written
            self._thread.join(_PATIENCE)
        if self._written < self._offered:
            why = str(self._error or f"cannot write {self._name}: it is too slow.")
            raise FileError(why, f"It has {self._written} of {self._offered} rows.")
