"""Requests that are repeated for devices which stop if they hear nothing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from motionctl.codecs.request import Effect, Request
from motionctl.model.line import Line

from .peer import Peer


@dataclass
class _Entry:
    peer: Peer
    request: Request
    interval: float
    due: float = 0.0


class KeepAlives:
    def __init__(self, now: Callable[[], float]) -> None:
        self._now = now
        self._entries: dict[tuple[str, int], _Entry] = {}

    def add(self, peer: Peer, request: Request, interval: float) -> None:
        self._entries[peer.vendor, peer.station] = _Entry(peer, request, interval)

    def remove(self, peer: Peer) -> None:
        self._entries.pop((peer.vendor, peer.station), None)

    @property
    def are_reads(self) -> bool:
        return {entry.request.effect for entry in self._entries.values()} == {Effect.READ}

    def send_due(self, line: Line, is_answered: Callable[[Peer, Request], bool]) -> None:
        """Only at the present line settings: a change of them would undo another protocol's selection."""
        for entry in self._entries.values():
            now = self._now()
            if entry.peer.line == line and now >= entry.due and is_answered(entry.peer, entry.request):
                entry.due = now + entry.interval
