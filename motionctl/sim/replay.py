"""replay://FILE.zip: a port on which devices answer as they did for `doctor --bundle`."""

from __future__ import annotations

import json
import struct
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from motionctl.codecs import modbus
from motionctl.errors import PortError
from motionctl.model.line import MODBUS, Line

from .device import Reply
from .port import SimPort
from .wire import Wire

FORMAT = 1
MEMBER = "replay.json"
_MOST_BYTES = 32 * 2**20


class Exchange(NamedTuple):
    """For Modbus, the request and the reply are bare PDUs."""

    line: Line
    station: int | None
    request: bytes
    reply: bytes  # none, if it was not answered
    names_station: bool = True  # False where an earlier request selects the station

    def as_json(self) -> list[Any]:
        return [list(self.line), self.station, self.request.hex(), self.reply.hex(), self.names_station]

    @classmethod
    def from_json(cls, row: list[Any]) -> Exchange:
        line, station, request, reply, names_station = row
        return cls(Line(*line), station, bytes.fromhex(request), bytes.fromhex(reply), names_station)


class _Registers:
    """One Modbus device. It also answers reads that are cut differently from those that were recorded."""

    def __init__(self, replies: dict[bytes, bytes]) -> None:
        self._replies = replies
        self._words: dict[int, bytes] = {}
        reads = {_span(request): reply for request, reply in replies.items() if _span(request)}
        for span, reply in reads.items():
            if len(reply) == 2 + 2 * len(span) and reply[0] == modbus.READ:
                self._words |= {address: reply[2 + 2 * n : 4 + 2 * n] for n, address in enumerate(span)}
        longest = max((len(span) for span, reply in reads.items() if reply[:1] == bytes([modbus.READ])), default=0)
        self._too_long = {len(span): reply for span, reply in reads.items() if len(span) > longest and self._has(span)}

    def _has(self, span: range) -> bool:
        return all(address in self._words for address in span)

    def answer(self, request: bytes) -> bytes:
        if request in self._replies:
            return self._replies[request]
        span = _span(request)
        if not span:
            return bytes([request[0] | 0x80, modbus.ILLEGAL_FUNCTION])
        if self._too_long and len(span) >= min(self._too_long):
            return self._too_long[min(self._too_long)]
        if not self._has(span):
            return bytes([modbus.READ | 0x80, modbus.ILLEGAL_ADDRESS])
        return bytes([modbus.READ, 2 * len(span)]) + b"".join(self._words[address] for address in span)


def _span(pdu: bytes) -> range:
    """The registers that a request reads. None, if it is any other request."""
    if len(pdu) != 5 or pdu[0] != modbus.READ:
        return range(0)
    address, count = struct.unpack_from(">HH", pdu, 1)
    return range(address, address + count if count <= 125 else address)


class _Recorded(Wire):
    def __init__(self, exchanges: Iterable[Exchange], *, sets_line: bool) -> None:
        super().__init__([])
        self._sets_line = sets_line
        self._named: dict[bytes, int | None] = {}
        self._selected: int | None = None
        self._others: dict[tuple[Line | None, int | None, bytes], bytes] = {}
        stations: dict[tuple[Line | None, str, int | None], dict[bytes, bytes]] = defaultdict(dict)
        for line, station, request, reply, names_station in exchanges:
            if line.protocol in MODBUS:
                stations[self._settings(line), line.protocol, station][request] = reply
                continue
            self._others[self._settings(line), station, request] = reply
            if names_station:
                self._named[request] = station
        self._modbus = {key: _Registers(replies) for key, replies in stations.items() if any(replies.values())}

    def _settings(self, line: Line | None) -> Line | None:
        return line._replace(protocol="") if line and self._sets_line else None

    def _replies(self, data: bytes, line: Line | None) -> list[Reply]:
        settings = self._settings(line)
        for protocol in MODBUS:
            for frame in modbus.frames(protocol, data, modbus.request_sizes):
                device = self._modbus.get((settings, protocol, frame.station))
                if device and (pdu := device.answer(frame.pdu)):
                    return [Reply(modbus.wrap(protocol, frame.station, pdu, frame.transaction))]
        self._selected = self._named.get(data, self._selected)
        reply = self._others.get((settings, self._selected, data))
        return [Reply(reply)] if reply else []


class ReplayPort(SimPort):
    def __init__(self, name: str) -> None:
        path = name.partition("://")[2]
        try:
            with zipfile.ZipFile(path) as bundle, bundle.open(MEMBER) as stream:
                recorded = json.loads(stream.read(_MOST_BYTES))
            if recorded["format"] != FORMAT:
                raise PortError(f"{path} is a bundle of another format than {FORMAT}.", "Use a newer motionctl.")
            wire = _Recorded(map(Exchange.from_json, recorded["exchanges"]), sets_line=bool(recorded["sets_line"]))
            super().__init__(wire, name)
            self.sets_line, self.modbus_tcp = bool(recorded["sets_line"]), bool(recorded["modbus_tcp"])
        except OSError as error:
            raise PortError(f"cannot open {path}: {error.strerror or error}.", "Write replay://FILE.zip.") from None
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, KeyError, TypeError, ValueError):
            raise PortError(f"{path} is not a bundle.", "To make one: motionctl doctor PORT --bundle FILE") from None
