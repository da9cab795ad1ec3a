"""The meaning of Modbus frames."""

from __future__ import annotations

import struct
from collections.abc import Sequence

from motionctl.codecs import modbus
from motionctl.codecs.modbus import address_text
from motionctl.model.parameter import BIT_AREAS, Parameter
from motionctl.model.registry import ANY_MODBUS, PROBE_OWNER, probe_address
from motionctl.model.wording import counted

from .meaning import Meaning, Piece, words_in
from .registers import fitting, modbus_vendors, unnamed
from .split import reply_bytes

_NOUNS = {0x01: "coil", 0x02: "input", 0x03: "register", 0x04: "input register", 0x0F: "coil", 0x10: "register"}
_AREAS = modbus.AREAS | {modbus.WRITE_COIL: "coil", modbus.WRITE_COILS: "coil"}
_MOST_PENDING = 64


class ModbusReader:
    """Remembers the requests that await a reply, and the word order that each station has shown."""

    def __init__(self, low_first: bool | None = None) -> None:
        self._stated = low_first
        self._seen_order: dict[int, bool] = {}
        self._pending: dict[tuple[str, int, int], bytes] = {}

    def read(self, piece: Piece, vendor: str | None, role: str | None) -> Meaning:
        pdu, key = piece.pdu, (piece.protocol, piece.station, piece.transaction)
        asked = self._pending.pop(key, b"")
        if (role or _role(pdu, asked)) == "reply":
            same_function = asked[:1] == bytes([pdu[0] & 0x7F])
            return self._reply(piece, asked if same_function else b"", vendor, sure=bool(role))
        if piece.station:
            self._pending[key] = pdu
            if len(self._pending) > _MOST_PENDING:
                del self._pending[next(iter(self._pending))]
        return self._request(piece, vendor)

    def _request(self, piece: Piece, vendor: str | None) -> Meaning:
        pdu, function = piece.pdu, piece.pdu[0]
        if len(pdu) not in modbus.request_sizes(pdu):
            return Meaning("request", _unknown(pdu))
        if function > modbus.WRITE_MANY:
            return _vendors_own(pdu, "request")
        address, count = struct.unpack_from(">HH", pdu, 1)
        if function == modbus.WRITE_COIL:
            meaning = Meaning("request", f"turn coil {address} {'on' if count else 'off'}")
            return self._named(meaning, piece, vendor, address, 1, [int(count != 0)])
        if function == modbus.WRITE_ONE:
            return self._named(Meaning("request", f"write {address_text(address)}"), piece, vendor, address, 1, [count])
        meaning = Meaning("request", f"{'read' if function < modbus.WRITE_COIL else 'write'} {_span(pdu)}")
        if function == modbus.WRITE_MANY and pdu[5] == 2 * count:
            return self._named(meaning, piece, vendor, address, count, words_in(pdu[6:]))
        if function in modbus.AREAS and reply_bytes(pdu):
            return self._named(meaning, piece, vendor, address, count)
        if function == modbus.WRITE_COILS:
            return self._bits(meaning, piece, vendor, address, count, pdu[6:])
        return meaning if reply_bytes(pdu) else meaning._replace(notes=["Its count is not a possible one."])

    def _reply(self, piece: Piece, asked: bytes, vendor: str | None, *, sure: bool) -> Meaning:
        pdu, function = piece.pdu, piece.pdu[0]
        if len(pdu) not in modbus.reply_sizes(pdu):
            return Meaning("reply", _unknown(pdu))
        if function & 0x80:
            what = (
                f"the request for {address_text(words_in(asked[1:3])[0])}"
                if asked[2:]
                else f"function {function & 0x7F:02X}h"
            )
            notes = [one.long_refusal_note for one in modbus_vendors() if len(pdu) == 3 and one.long_refusal_note]
            return Meaning("reply", f"refused {what}: {modbus.refusal_in(pdu).text}", notes=notes)
        if function > modbus.WRITE_MANY:
            return _vendors_own(pdu, "reply")
        if function in (modbus.WRITE_COIL, modbus.WRITE_ONE):
            notes = [] if sure else ["An adapter's echo of the request looks the same."]
            return Meaning("reply", f"wrote {address_text(words_in(pdu[1:])[0])}", notes=notes)
        if function > modbus.WRITE_ONE:
            return Meaning("reply", f"wrote {_span(pdu)}")
        if reply_bytes(asked) != pdu[1]:
            values = (
                " ".join(f"{word:04X}h" for word in words_in(pdu[2:])) if function >= modbus.READ else pdu[2:].hex()
            )
            note = "A reply does not name its addresses: they are in the request before it."
            if reply_bytes(asked):
                note = f"It does not fit the request before it, which was for {_span(asked)}."
            return Meaning("reply", f"{_NOUNS[function]}s read: {values or 'none'}", notes=[note])
        address, count = struct.unpack_from(">HH", asked, 1)
        if function < modbus.READ:
            return self._bits(Meaning("reply", _span(asked)), piece, vendor, address, count, pdu[2:])
        return self._named(Meaning("reply", _span(asked)), piece, vendor, address, count, words_in(pdu[2:]))

    def _bits(
        self, meaning: Meaning, piece: Piece, vendor: str | None, address: int, count: int, data: bytes
    ) -> Meaning:
        levels = [int.from_bytes(data, "little") >> n & 1 for n in range(min(count, 8 * len(data)))]
        on = ", ".join(str(address + n) for n, level in enumerate(levels) if level)
        meaning = meaning._replace(summary=f"{meaning.summary}: {f'{on} on' if on else 'all off'}")
        return self._named(meaning, piece, vendor, address, len(levels), levels)

    def _named(
        self, meaning: Meaning, piece: Piece, vendor: str | None, address: int, count: int, words: Sequence[int] = ()
    ) -> Meaning:
        area = _AREAS.get(piece.pdu[0], "holding")
        readings = stated = [registers for registers in modbus_vendors(area) if registers.vendor == vendor]
        if not stated and vendor != ANY_MODBUS and (area == "holding" or vendor is None):
            readings = fitting(piece.protocol, piece.station, address, count, area)
        fields = [] if readings or area in BIT_AREAS else list(unnamed(None, address, words))
        notes = [f"The addresses fit {len(readings)} vendors, so each reading is given."] if readings[1:] else []
        if stated and vendor != PROBE_OWNER and (address, count, words) == (probe_address(), 1, ()):
            notes.append("motionctl asks this of any station first: even a refusal shows that one is there.")
        for registers in readings:
            low_first = registers.profile.modbus.word_order == "low_first"
            if registers.order_shown_by and words and any(size > 1 for _, size, _ in registers.walk(address, count)):
                witness = registers.profile[registers.order_shown_by]
                if meaning.role == "reply" and piece.sound:
                    self._learn_order(witness, piece.station, address, words)
                low_first, how = self._word_order(witness, piece.station)
                notes.append(f"Word order {'3412 (low' if low_first else '1234 (high'} word first), {how}.")
            fields += registers.fields(address, count, words, written=meaning.role == "request", low_first=low_first)
        return meaning._replace(fields=fields, notes=notes)

    def _learn_order(self, witness: Parameter, station: int, address: int, words: Sequence[int]) -> None:
        """The witness fits one word, so the other is zero."""
        pair = words[witness.address - address :][:2] if address <= witness.address else ()
        if len(pair) == 2 and not min(pair) and witness.allows(max(pair)):
            self._seen_order[station] = pair[0] != 0

    def _word_order(self, witness: Parameter, station: int) -> tuple[bool, str]:
        if self._stated is not None:
            return self._stated, "as stated"
        if station in self._seen_order:
            return self._seen_order[station], f"as its {witness.name} show"
        return False, "assumed"


def _vendors_own(pdu: bytes, role: str) -> Meaning:
    meanings = (registers.own_function(pdu, role) for registers in modbus_vendors())
    return next(filter(None, meanings), Meaning(role, _unknown(pdu)))


def _role(pdu: bytes, asked: bytes) -> str:
    """A frame that could be either is a reply only if it is the one that is due."""
    can_ask, can_answer = len(pdu) in modbus.request_sizes(pdu), len(pdu) in modbus.reply_sizes(pdu)
    if can_ask and can_answer:
        due = pdu == asked if pdu[0] >= modbus.WRITE_COIL else pdu != asked and pdu[1] == reply_bytes(asked)
        return "reply" if due else "request"
    return "reply" if can_answer else "request"


def _span(pdu: bytes) -> str:
    address, count = struct.unpack_from(">HH", pdu, 1)
    return f"{counted(count, _NOUNS[pdu[0]])} at {address_text(address)}"


def _unknown(pdu: bytes) -> str:
    return f"function {pdu[0]:02X}h with {counted(len(pdu) - 1, 'byte')}, which none of the vendors has"
