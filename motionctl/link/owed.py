"""The replies that one device may yet send, and how long it takes over them. It answers in the order asked."""

from __future__ import annotations

from collections import deque
from collections.abc import Hashable, Sequence

from motionctl.codecs.request import Request


class Owed:
    def __init__(self) -> None:
        self._shapes: deque[Hashable] = deque(maxlen=64)  # oldest first
        self.delay: float | None = None  # seconds that it has lately taken to answer
        self.unanswered_fence: Hashable = None  # the shape of the last, which the device may be ignoring

    def __len__(self) -> int:
        return len(self._shapes)

    def __contains__(self, request: Request) -> bool:
        """Whether a late reply could pass for the answer to this."""
        return request.shape in self._shapes

    def doubts_refusal(self, request: Request) -> bool:
        """A refusal says little of its request, so a late one could pass for this one's."""
        return any(map(request.is_refused_like, self._shapes))

    def add(self, request: Request) -> None:
        self._shapes.append(request.shape)

    def settle(self, request: Request) -> None:
        """It was answered, so every older reply has come or is lost."""
        while self._shapes.popleft() != request.shape:
            pass

    def settle_newest(self) -> None:
        self._shapes.pop()

    def best_fence(self, request: Request, fences: Sequence[Request]) -> Request:
        """The one whose reply would settle the most."""
        shapes = self._shapes
        others = [fence for fence in fences if fence.shape != request.shape]
        others = [fence for fence in others if fence.shape != self.unanswered_fence] or others
        return max(others, key=lambda fence: shapes.index(fence.shape) if fence in self else len(shapes))

    def note_delay(self, delay: float, *, overdue: bool) -> None:
        """While an older reply is owed this may be that one, which says nothing of a shorter delay."""
        known = self.delay or 0.0
        self.delay = max(delay, known if overdue else 0.8 * known)

    def allow_longer(self, seconds: float) -> None:
        self.delay = (self.delay or 0.0) + seconds
