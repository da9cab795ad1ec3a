"""What the three Modbus drivers share: merged reads, writes, and raw registers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from motionctl.codecs import modbus
from motionctl.codecs.request import Effect, Request
from motionctl.errors import RefusedError
from motionctl.model.parameter import Parameter
from motionctl.model.values import whole_number

from .base import Driver
from .station import bad_raw

# Trumman's motor state. That drive logs a request for any address that it lacks, so the first request to an
# unknown station is one that it has. The other vendors answer it too, if only with an exception.
PROBE_OWNER, PROBE_ADDRESS = "trumman", 0x4600
_WIDEST_GAP = 12  # words; a wider gap takes longer to read than a second request


class _Span(NamedTuple):
    address: int
    words: int

    @property
    def end(self) -> int:
        return self.address + self.words


class ModbusDriver(Driver):
    fence_address = PROBE_ADDRESS
    low_word_first = False

    # Both begin as the profile says, and shrink for good when the device refuses.
    @cached_property
    def read_limit(self) -> int:
        return int(self.profile.data["modbus"]["read_limit"])

    @cached_property
    def reads_gaps(self) -> bool:
        return bool(self.profile.data["modbus"]["read_across_gaps"])

    def probe(self) -> Request:
        return self._read_request(PROBE_ADDRESS, 1)

    def fences(self) -> Sequence[Request]:
        return [self._read_request(self.fence_address, count) for count in (2, 1, 3)]

    def _read_request(self, address: int, count: int) -> Request:
        return modbus.read(self.line.protocol, self.station, address, count)

    def read_words(self, address: int, count: int) -> list[int]:
        words: list[int] = self.exchange(self._read_request(address, count))
        return words

    def address(self, parameter: Parameter, *, stored: bool = False) -> int:
        base = parameter.address if stored or parameter.ram is None else parameter.ram
        return base + parameter.stride * (self.axis or 0)

    def read(self, parameters: Sequence[Parameter]) -> list[int]:
        return self._read(parameters, stored=False)

    def read_stored(self, parameters: Sequence[Parameter]) -> list[int]:
        return self._read(parameters, stored=True)

    def _read(self, parameters: Sequence[Parameter], *, stored: bool) -> list[int]:
        spans = [_Span(self.address(p, stored=stored), p.register.words) for p in parameters]
        words = self.read_spans(spans)
        return [
            modbus.from_words(
                [words[address] for address in range(span.address, span.end)],
                signed=parameter.register.signed,
                low_first=self.low_word_first,
            )
            for parameter, span in zip(parameters, spans, strict=True)
        ]

    def read_spans(self, spans: Sequence[tuple[int, int]]) -> dict[int, int]:
        """Words by address, in as few requests as the device allows. No value is split between two."""
        todo = [_Span(*span) for span in sorted(set(spans), reverse=True)]
        words: dict[int, int] = {}
        while todo:
            block, count, has_gap = self._next_block(todo)
            try:
                words.update(enumerate(self.read_words(*block), block.address))
            except RefusedError as refusal:
                if has_gap and refusal.code != modbus.ILLEGAL_VALUE:
                    self.reads_gaps = False
                elif count > 1 and refusal.code == modbus.ILLEGAL_VALUE:
                    self.read_limit = max(block.words // 2, min(3, block.words - 1))
                else:
                    raise
            else:
                del todo[-count:]
        return words

    def _next_block(self, todo: Sequence[_Span]) -> tuple[_Span, int, bool]:
        start, end, count, has_gap = todo[-1].address, todo[-1].end, 1, False
        while count < len(todo) and (span := todo[-1 - count]).end - start <= self.read_limit:
            between = range(end, span.address)
            if len(between) > _WIDEST_GAP:
                break
            if not self._listed.issuperset(between):
                if not self.reads_gaps:
                    break
                has_gap = True
            end, count = max(end, span.end), count + 1
        return _Span(start, end - start), count, has_gap

    @cached_property
    def _listed(self) -> set[int]:
        """Addresses that the manual lists as readable, so that reading through them is no gamble."""
        listed = set(self.profile.data["modbus"].get("reserved", []))
        for parameter in self.profile.of_kind("parameter", "status"):
            if not parameter.stride:
                listed.update(range(parameter.address, parameter.address + parameter.words))
        if layout := self.profile.data.get("points"):
            offsets = [*layout["reserved"]]
            offsets += [f["address"] + n for f in layout["fields"] for n in range(f.get("words", 1))]
            bases = (layout["address"] + number * layout["step"] for number in self.profile.point_numbers)
            listed.update(base + offset for base in bases for offset in offsets)
        return listed

    def words(self, parameter: Parameter, raw: int) -> list[int]:
        return modbus.to_words(raw, parameter.words, low_first=self.low_word_first)

    def write_words(self, address: int, words: Sequence[int], effect: Effect = Effect.WRITE) -> Request:
        return modbus.write(self.line.protocol, self.station, address, words, effect)

    def order(self, name: str, value: int | str, effect: Effect = Effect.WRITE) -> Request:
        """The request that writes a number or a choice to one of the profile's registers."""
        parameter = self.profile[name]
        raw = parameter.code(value) if isinstance(value, str) else value
        return self.write_words(self.address(parameter), self.words(parameter, raw), effect)

    def slow_order(self, name: str, value: int | str) -> Request:
        """One that erases flash before it is answered."""
        request = self.order(name, value)
        request.extra_time = 1.5
        return request

    def write_requests(self, parameter: Parameter, raw: int, *, volatile: bool) -> list[Request]:
        return [self.write_words(self.address(parameter, stored=not volatile), self.words(parameter, raw))]

    def batches(self, parameters: Sequence[Parameter]) -> list[list[Parameter]]:
        batches: list[list[Parameter]] = []
        for parameter in parameters:
            last = batches[-1][-1] if batches else None
            if last and last.kind == parameter.kind == "point" and last.address + last.words == parameter.address:
                batches[-1].append(parameter)
            else:
                batches.append([parameter])
        return batches

    def write(self, batch: Sequence[Parameter], raws: Sequence[int], *, volatile: bool) -> None:
        words = [word for parameter, raw in zip(batch, raws, strict=True) for word in self.words(parameter, raw)]
        self.exchange(self.write_words(self.address(batch[0], stored=not volatile), words))

    @classmethod
    def parse_raw(cls, words: Sequence[str]) -> tuple[bool, tuple[Any, ...]]:
        verb, numbers = words[0].lower() if words else "", words[1:]
        if verb in ("read", "coils") and 1 <= len(numbers) <= 2:
            values = [whole_number(numbers[1] if numbers[1:] else "1", "the count", 1, 125)]
        elif verb == "write" and 2 <= len(numbers) <= 124:
            values = [whole_number(text, "a register", -0x8000, 0xFFFF) & 0xFFFF for text in numbers[1:]]
        else:
            raise bad_raw("read ADDRESS [COUNT], coils ADDRESS [COUNT] or write ADDRESS VALUE...")
        return verb != "write", (verb, whole_number(numbers[0], "the address", 0, 0xFFFF), values)

    def raw(self, *arguments: Any) -> dict[str, Any]:
        verb, address, values = arguments
        if verb == "write":
            self.exchange(self.write_words(address, values, Effect.START))
            return {"address": address, "written": values}
        build = modbus.read_coils if verb == "coils" else modbus.read
        return {
            "address": address,
            "values": self.exchange(build(self.line.protocol, self.station, address, *values)),
        }
