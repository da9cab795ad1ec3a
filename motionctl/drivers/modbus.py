"""What the Modbus drivers share: merged reads, writes, and raw registers."""

from __future__ import annotations

import struct
import time
from collections.abc import Sequence
from typing import Any

from motionctl.codecs import modbus
from motionctl.codecs.request import Effect, Request
from motionctl.errors import RefusedError, UsageError
from motionctl.model.parameter import BIT_AREAS, Parameter, from_entry
from motionctl.model.registry import PROBE_OWNER, probe_address
from motionctl.model.values import parse, whole_number
from motionctl.storage.journal import Topic

from .base import Driver
from .blocks import BlockReader, Span
from .silences import Silences
from .station import bad_raw

_AREA_WORDS = {word: area for area in modbus.AREAS.values() for word in (area, f"{area}s")}
_MOST_BITS = 1968  # that one frame can write
_LIMIT_LASTS = 24 * 3600  # seconds for which a refused length is remembered: the next device here may allow more
_READ_LIMIT = Topic("read limit", lambda key, note: (int(note[0]), int(note[1])))  # words, and when


class ModbusDriver(Driver):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.low_word_first = self.profile.modbus.word_order == "low_first"
        self._readers: dict[tuple[int, str], BlockReader] = {}  # shared with the drivers from `for_member`
        self._silences: dict[int, Silences] = {}  # likewise, by station

    def exchange(self, request: Request) -> Any:
        try:
            return super().exchange(request)
        except RefusedError as refusal:
            if isinstance(request, modbus.ModbusRequest) and (asked := self._describe(request.pdu)):
                refusal.message += f" It was asked to {asked}."
            raise

    def _describe(self, pdu: bytes) -> str:
        if pdu[0] not in (modbus.READ, modbus.WRITE_ONE, modbus.WRITE_MANY):
            return ""
        address, count = struct.unpack_from(">HH", pdu, 1)
        block = range(address, address + (1 if pdu[0] == modbus.WRITE_ONE else count))
        names = [
            parameter.name
            for parameter in self._near(address)
            if self.address(parameter) in block or self.address(parameter, stored=True) in block
        ]
        what = f"{names[0]} to {names[-1]}" if len(names) > 2 else " and ".join(names)
        return (
            f"{'read' if pdu[0] == modbus.READ else 'write'} {what or 'the register'} at {modbus.address_text(address)}"
        )

    def _near(self, address: int) -> list[Parameter]:
        return self.profile.point_at(address) or self.profile.of_kind("parameter", "live", "status", "command")

    def locate(self, parameter: Parameter) -> str:
        return f"{parameter.name} at {modbus.address_text(self.address(parameter, stored=True))}"

    def probe(self) -> Request:
        if self.uses_own_probe and (own := self.own_probe()):
            return own
        return self._read_request(probe_address(), 1)

    def own_probe(self) -> Request | None:
        return None if self.vendor == PROBE_OWNER else next(reversed(self.fences()), None)

    def fences(self) -> Sequence[Request]:
        return [self._read_request(address, count) for address, count in self.profile.modbus.fences]

    def _read_request(self, address: int, count: int) -> Request:
        return modbus.read(self.line.protocol, self.station, address, count)

    def read_words(self, address: int, count: int) -> list[int]:
        """A device that ignores the read, and answers others, is taken to refuse it."""
        if not (fences := self.profile.modbus.fences):
            words: list[int] = self.exchange(self._read_request(address, count))
            return words
        if self.station not in self._silences:
            self._silences[self.station] = Silences(self.link, Span(*fences[0]))
        if (found := self._silences[self.station].read(self.peer, Span(address, count), self.exchange)) is None:
            asked = self._describe(modbus.read(self.line.protocol, self.station, address, count).pdu)
            message = f"{self.link.name(self.peer)} answers other requests, but not the one to {asked}."
            raise RefusedError(message, code=modbus.ILLEGAL_ADDRESS)
        return found

    def address(self, parameter: Parameter, *, stored: bool = False) -> int:
        base = parameter.address if stored or parameter.ram is None else parameter.ram
        return base + parameter.stride * (self.axis or 0)

    def read(self, parameters: Sequence[Parameter]) -> list[int]:
        values = self.read_some(parameters, ())
        return [values[parameter] for parameter in parameters]

    def read_stored(self, parameters: Sequence[Parameter]) -> list[int]:
        values = self.read_some(parameters, (), stored=True)
        return [values[parameter] for parameter in parameters]

    def read_some(
        self, needed: Sequence[Parameter], spare: Sequence[Parameter], *, stored: bool = False
    ) -> dict[Parameter, int]:
        spans = {p: Span(self.address(p, stored=stored), p.register.words) for p in (*needed, *spare)}
        reader = self._reader()
        words = reader.read(self.read_words, [spans[p] for p in needed], [spans[p] for p in spare])
        if reader.refused_length:
            reader.refused_length = False
            self.journal.put(_READ_LIMIT, self._limit_key, (reader.limit, int(time.time())))
        return {
            parameter: modbus.from_words(
                [words[address] for address in span.addresses],
                signed=parameter.register.signed,
                low_first=self.low_word_first,
            )
            for parameter, span in spans.items()
            if span.address in words
        }

    @property
    def read_limit(self) -> int:
        """The most words in one request, as far as is known."""
        return self._reader().limit

    @property
    def _limit_key(self) -> str:
        return f"{self.vendor} {self.station} {self.line.protocol}"

    def _reader(self) -> BlockReader:
        key = self.station, self.line.protocol
        if key not in self._readers:
            facts = self.profile.modbus
            limit = facts.read_limit
            noted, since = self.journal.get(_READ_LIMIT, self._limit_key) or (limit, 0)
            if noted > 0 and time.time() - _LIMIT_LASTS < since:
                limit = min(limit, noted)
            self._readers[key] = BlockReader(limit, self._listed, reads_gaps=facts.read_across_gaps)
        return self._readers[key]

    def _listed(self) -> set[int]:
        """Addresses that the manual lists as readable, so that reading through them is no gamble."""
        listed = set(self.profile.modbus.reserved)
        for parameter in self.profile.of_kind("parameter", "status"):
            if not parameter.stride and parameter.area == "holding":
                listed.update(range(parameter.address, parameter.address + parameter.words))
        if layout := self.profile.facts.points:
            offsets = [*layout.reserved]
            offsets += [field.address + n for field in map(from_entry, layout.fields) for n in range(field.words)]
            bases = (layout.address + number * layout.step for number in self.profile.point_numbers)
            listed.update(base + offset for base in bases for offset in offsets)
        return listed

    def words(self, parameter: Parameter, raw: int) -> list[int]:
        return modbus.to_words(raw, parameter.words, low_first=self.low_word_first)

    def write_words(self, address: int, words: Sequence[int], effect: Effect = Effect.WRITE) -> Request:
        if len(words) > (limit := self.profile.modbus.write_limit):
            raise UsageError(f"{self} takes at most {limit} registers in one write, and this needs {len(words)}.")
        return modbus.write(self.line.protocol, self.station, address, words, effect)

    def request_to_set(self, name: str, value: int | str, effect: Effect = Effect.WRITE) -> Request:
        """The request that writes a number or a choice to one of the profile's registers."""
        parameter = self.profile[name]
        raw = parameter.code(value) if isinstance(value, str) else value
        return self.write_words(self.address(parameter), self.words(parameter, raw), effect)

    def slow_request_to_set(self, name: str, value: int | str) -> Request:
        """One that erases flash before it is answered."""
        request = self.request_to_set(name, value)
        request.extra_time = 1.5
        return request

    def write_requests(self, parameter: Parameter, raw: int, *, volatile: bool) -> list[Request]:
        return [self.write_words(self.address(parameter, stored=not volatile), self.words(parameter, raw))]

    def batches(self, parameters: Sequence[Parameter]) -> list[list[Parameter]]:
        batches: list[list[Parameter]] = []
        for parameter in parameters:
            last = batches[-1][-1] if batches else None
            follows = last and last.kind == parameter.kind == "point" and last.address + last.words == parameter.address
            if follows and sum(one.words for one in batches[-1]) + parameter.words <= self.profile.modbus.write_limit:
                batches[-1].append(parameter)
            else:
                batches.append([parameter])
        return batches

    def write(self, batch: Sequence[Parameter], raws: Sequence[int], *, volatile: bool) -> None:
        words = [word for parameter, raw in zip(batch, raws, strict=True) for word in self.words(parameter, raw)]
        self.exchange(self.write_words(self.address(batch[0], stored=not volatile), words))

    @classmethod
    def parse_raw(cls, words: Sequence[str]) -> tuple[bool, tuple[Any, ...]]:
        verb, *numbers = [word.lower() for word in words] or [""]
        if verb == "coils":
            verb, numbers = "read", ["coil", *numbers]
        area = _AREA_WORDS[numbers.pop(0)] if numbers and numbers[0] in _AREA_WORDS else "holding"
        if verb == "read" and 1 <= len(numbers) <= 2:
            most = _MOST_BITS if area in BIT_AREAS else 125
            values = [whole_number(numbers[1] if numbers[1:] else "1", "the count", 1, most)]
        elif (verb, area) == ("write", "holding") and 2 <= len(numbers) <= 124:
            values = [whole_number(text, "a register", -0x8000, 0xFFFF) & 0xFFFF for text in numbers[1:]]
        elif (verb, area) == ("write", "coil") and 2 <= len(numbers) <= _MOST_BITS + 1:
            values = [parse(Parameter("a coil", choices={0: "off", 1: "on"}), text) for text in numbers[1:]]
        else:
            raise bad_raw("read [input|coil|discrete] ADDRESS [COUNT], or write [coil] ADDRESS VALUE...")
        return verb == "read", (verb, whole_number(numbers[0], "the address", 0, 0xFFFF), values, area)

    def raw(self, *arguments: Any) -> dict[str, Any]:
        verb, address, values, area = arguments
        place = self.line.protocol, self.station, address
        if verb == "read":
            return {"address": address, "values": self.exchange(modbus.read(*place, values[0], area))}
        build = modbus.write_coils if area == "coil" else modbus.write
        self.exchange(build(*place, values, Effect.START))
        return {"address": address, "written": values}
