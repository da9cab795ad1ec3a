"""Signals during motion: the first one ends it, and none cuts the stop short."""

from __future__ import annotations

import signal
import threading
from types import FrameType
from typing import Any

from motionctl import interrupts
from motionctl.errors import Interrupted

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP", "SIGBREAK")
ENDING_SIGNALS = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]


def _is_ours_to_handle(number: int) -> bool:
    """Under nohup, a hang-up is meant to be survived."""
    handler = signal.getsignal(number)
    return handler is not None and not (handler is signal.SIG_IGN and signal.Signals(number).name == "SIGHUP")


class SignalTrap:
    """While it is set, an ending signal raises `Interrupted`, or is only kept if `holding` is on."""

    def __init__(self, *, holding: bool = False) -> None:
        self.holding = holding
        self.held: int | None = None
        self._seen = interrupts.count
        self._handlers: dict[int, Any] = {}

    def __enter__(self) -> SignalTrap:
        if threading.current_thread() is threading.main_thread():
            for number in filter(_is_ours_to_handle, ENDING_SIGNALS):
                self._handlers[number] = signal.signal(number, self._on_signal)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def _on_signal(self, number: int, _frame: FrameType | None) -> None:
        interrupts.note(number)
        self.check()

    def check(self) -> None:
        """Act on a signal that has come. In any thread but the main one, this has to be called."""
        if self._seen != interrupts.count:
            self._seen = interrupts.count
            if self.holding:
                self.held = self.held or interrupts.last
            else:
                self.holding = True  # from here on, so that a second signal cannot cut the stop short
                raise Interrupted(interrupts.last)
