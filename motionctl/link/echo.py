"""Whether the adapter hears its own frames. It is learnt from reads, whose echo cannot pass for their reply."""

from __future__ import annotations

from motionctl.codecs.request import IDLE_BYTES, Request


class Echo:
    def __init__(self, *, possible: bool) -> None:
        self.present: bool | None = None if possible else False

    def split(self, request: Request, heard: bytes) -> tuple[bytes, bytes] | None:
        """What came before and after the echo, if that is in `heard`.

        Until a read has shown that there is no echo, one copy of a write is not its reply.
        """
        if request.mirrored and self.present is False:
            return None
        before, echo, after = heard.partition(request.frame)
        if not echo:
            return None
        if not request.mirrored:
            self.present = True
        return before, after

    def may_be_arriving(self, request: Request, heard: bytes) -> bool:
        return self.present is not False and request.frame.startswith(heard.lstrip(IDLE_BYTES))

    def note_absence(self, request: Request, before: bytes) -> None:
        """A reply has come with no echo, and `before` ahead of it."""
        if self.present is None and len(before) < len(request.frame) // 2:
            self.present = False
