"""Telling a Modbus device that ignores a read from one that is not there, or not listening."""

from __future__ import annotations

from collections.abc import Callable

from motionctl.codecs import modbus
from motionctl.codecs.request import Request
from motionctl.errors import BadReplyError, NoReplyError, RefusedError
from motionctl.link.link import TRIES, Link, Peer

from .blocks import Span


class Silences:
    """A read is ignored if it stays unanswered while the device answers another, both before and after it."""

    def __init__(self, link: Link, witness: Span) -> None:
        self._link = link
        self._witness = witness  # the last read that was answered
        self._ignored: set[Span] = set()
        self._misses: dict[Span, tuple[int, int]] = {}  # short tries in a row, and the link's replies at the last

    def read(self, peer: Peer, span: Span, ask: Callable[[Request], list[int]]) -> list[int] | None:
        """None if it is ignored. One that was ignored before still gets a short try."""
        link = self._link

        def words_at(block: Span) -> list[int]:
            return ask(modbus.read(peer.line.protocol, peer.station, *block))

        def is_listening() -> bool:
            try:
                with link.brisk():
                    words_at(self._witness)
            except NoReplyError:
                return False
            except RefusedError:
                pass
            return True

        try:
            with link.brisk(link.is_brisk or span in self._ignored):
                return self._answered(span, words_at(span))
        except BadReplyError:
            raise
        except NoReplyError:
            if span == self._witness or not (self._is_suspect(span) and is_listening()):
                raise
        if span in self._ignored:
            return None
        try:
            with link.brisk(False), link.trying_once():
                return self._answered(span, words_at(span))
        except BadReplyError:
            raise
        except NoReplyError:
            if not is_listening():
                raise
        self._ignored.add(span)
        return None

    def _answered(self, span: Span, words: list[int]) -> list[int]:
        self._witness = span
        self._ignored.discard(span)
        self._misses.pop(span, None)
        return words

    def _is_suspect(self, span: Span) -> bool:
        """A stop has no time to spare on a silent line, so its short tries count only with a reply in between."""
        if span in self._ignored or not self._link.is_brisk:
            return True
        replies = self._link.attempts - self._link.failures
        misses, replies_then = self._misses.get(span, (0, -1))
        misses = misses + 1 if replies > replies_then else 1
        self._misses[span] = misses, replies
        return misses >= TRIES
