"""Telling rest from a stepper's pulse count, where its status says that it moves and may be stuck."""

from __future__ import annotations

from collections.abc import Callable

from motionctl.link.link import Link

_SHORTEST_WATCH = 0.15  # seconds
_BETWEEN_LOOKS = 0.01


class Stillness:
    """Remembers since when the position has been the same, so that a long pause is waited out only once."""

    def __init__(self, link: Link, read_position: Callable[[], int], longest_pause: Callable[[], float]) -> None:
        """`longest_pause` gives the seconds that can pass between two pulses of a motion."""
        self._link, self._read_position, self._longest_pause = link, read_position, longest_pause
        self._position: int | None = None
        self._since = 0.0

    def moves(self, position: int) -> bool:
        """Whether the position, just read, is changing. It watches for as long as it takes to be sure."""
        if self._position is None:
            self._position, self._since = position, self._link.port.now()
        return self._changes(position, _SHORTEST_WATCH) or self._changes(position, self._longest_pause())

    def _changes(self, position: int, seconds: float) -> bool:
        while position == self._position:
            if self._link.port.now() - self._since > seconds:
                return False
            self._link.sleep(_BETWEEN_LOOKS)
            position = self._read_position()
        self._position, self._since = position, self._link.port.now()
        return True
