"""Whom a request is for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from motionctl.codecs.request import Request
from motionctl.model.line import Line


class Peer(NamedTuple):
    vendor: str
    station: int
    line: Line
    hint: str = ""
    # Harmless reads of different shapes. A reply to one proves that every earlier reply has come or is lost.
    fences: Callable[[], Sequence[Request]] = tuple
    name: str = ""  # the user's

    def name_on(self, port: str) -> str:
        place = f"{self.vendor} station {self.station} on {port}".strip()
        return f"{self.name} ({place})" if self.name else place
