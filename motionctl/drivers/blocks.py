"""Reading many Modbus registers in few requests, from a device that may lack some or refuse a long read."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import NamedTuple

from motionctl.codecs import modbus
from motionctl.errors import BadReplyError, NoReplyError, RefusedError

_WIDEST_GAP = 12  # words; a wider gap takes longer to read than a second request
_SHORT_READ = 3  # words that every manual allows
_WORTH_TRYING = 7  # words; a shorter guess saves too little to risk one more refusal
LACKING = (modbus.ILLEGAL_FUNCTION, modbus.ILLEGAL_ADDRESS, modbus.ILLEGAL_VALUE, modbus.DEVICE_FAILURE)

Fetch = Callable[[int, int], Sequence[int]]  # so many words from an address


class Span(NamedTuple):
    """The words of one value."""

    address: int
    words: int

    @property
    def end(self) -> int:
        return self.address + self.words

    @property
    def addresses(self) -> range:
        return range(self.address, self.end)


def _block(spans: Sequence[Span]) -> Span:
    return Span(spans[0].address, max(span.end for span in spans) - spans[0].address)


class BlockReader:
    """It begins as the profile says, and learns from each refusal, so that none is provoked twice."""

    def __init__(self, limit: int, listed: Callable[[], set[int]], *, reads_gaps: bool) -> None:
        self.limit = limit
        self.refused_length = False  # the device itself said that a read was too long
        self._list = listed
        self._reads_gaps = reads_gaps
        self._absent: set[Span] = set()
        self._longest = 0  # of the reads that were answered

    @cached_property
    def _listed(self) -> set[int]:
        """Addresses that may be read through without a gamble. Listing them takes time, and few reads have a gap."""
        return self._list()

    def _is_gamble(self, between: Collection[int]) -> bool:
        return bool(between) and not self._listed.issuperset(between)

    def read(self, fetch: Fetch, needed: Collection[Span], spare: Collection[Span] = ()) -> dict[int, int]:
        """Words by address. A spare value that the device refuses is left out. No value is split between requests."""
        optional = set(spare).difference(needed)
        todo = sorted({*needed, *(optional - self._absent)}, reverse=True)
        words: dict[int, int] = {}
        while todo:
            spans = self._next_spans(todo)
            if len(spans) == 1:
                found = self._read_alone(fetch, spans[0], optional, tries=2)
            elif (merged := self._read_merged(fetch, spans, optional)) is not None:
                found = merged
            else:
                continue
            words |= found
            del todo[-len(spans) :]
        return words

    def _next_spans(self, todo: Sequence[Span]) -> list[Span]:
        spans, end = [todo[-1]], todo[-1].end
        while len(spans) < len(todo) and spans[0] not in self._absent:
            span = todo[-1 - len(spans)]
            between = range(end, span.address)
            if span in self._absent or span.end - spans[0].address > self.limit or len(between) > _WIDEST_GAP:
                break
            if any(absent.address in between for absent in self._absent):
                break
            if not self._reads_gaps and self._is_gamble(between):
                break
            spans.append(span)
            end = max(end, span.end)
        return spans

    def _fetch(self, fetch: Fetch, block: Span) -> dict[int, int]:
        words = dict(enumerate(fetch(*block), block.address))
        self._longest = max(self._longest, block.words)
        return words

    def _read_alone(self, fetch: Fetch, span: Span, optional: Collection[Span], tries: int) -> dict[int, int]:
        """One refusal may be an accident, so a value counts as absent only after a second."""
        for _ in range(tries):
            try:
                words = self._fetch(fetch, span)
            except RefusedError as refusal:
                if span not in optional or refusal.code not in LACKING:
                    self._absent.clear()  # a device that is starting up may have refused everything
                    raise
            else:
                self._absent.discard(span)
                return words
        self._absent.add(span)
        return {}

    def _read_merged(self, fetch: Fetch, spans: Sequence[Span], optional: Collection[Span]) -> dict[int, int] | None:
        """None if the values are to be merged anew, in the light of what was learnt."""
        block = _block(spans)
        between = set(block.addresses).difference(*(span.addresses for span in spans))
        has_gap, untried = self._is_gamble(between), block.words > self._longest
        try:
            return self._fetch(fetch, block)
        except RefusedError as refusal:
            if refusal.code not in LACKING:
                raise
            if refusal.code == modbus.ILLEGAL_VALUE and untried:
                self._shrink(block)
                self.refused_length = True
                return None
        except NoReplyError as error:
            if isinstance(error, BadReplyError) or not (has_gap or (untried and block.words > _SHORT_READ)):
                raise
            self._read_alone(fetch, spans[0], optional, tries=1)  # which raises if the device is gone
            if not has_gap:
                self._shrink(block)
                return None
        if has_gap:
            self._reads_gaps = False
            return None
        # One at a time costs fewer refusals than halving would, and some drives log each refusal.
        words: dict[int, int] = {}
        for span in spans:
            words |= self._read_alone(fetch, span, optional, tries=1)
        if self._absent.isdisjoint(spans):
            self._listed -= between
            if untried:
                self._shrink(block)
        return words

    def _shrink(self, refused: Span) -> None:
        half = refused.words // 2
        guess = half if half >= _WORTH_TRYING else _SHORT_READ
        self.limit = min(max(guess, self._longest), refused.words - 1)
