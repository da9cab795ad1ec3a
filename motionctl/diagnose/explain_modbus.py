"""The meaning of Modbus frames, Trumman's multi-drive functions included."""

from __future__ import annotations

import struct
from collections.abc import Sequence

from motionctl.codecs import modbus, multidrive
from motionctl.codecs.multidrive import FULL, LITE, NO_ECHO
from motionctl.drivers.modbus import PROBE_ADDRESS, PROBE_OWNER
from motionctl.model.profile import load

from . import registers
from .meaning import Field, Meaning, counted, field_of
from .split import Piece, reply_bytes

_NOUNS = {0x01: "coil", 0x02: "input", 0x03: "register", 0x04: "input register", 0x0F: "coil", 0x10: "register"}
_WRITE_COIL, _WRITE_COILS = 0x05, 0x0F
_MOST_PENDING = 64
# The status value behind each bit of a Lite echo mask.
_LITE_NAMES = (
    "motor_state", "position_low", "motor_speed", "alarm_code", "direct_io", "bus_voltage", "motor_current",
    "position_high",
)  # fmt: skip


class ModbusReader:
    """Remembers the requests that await a reply, and the word order that each JXIOT has shown."""

    def __init__(self, low_first: bool | None = None) -> None:
        self._stated = low_first
        self._seen_order: dict[int, bool] = {}
        self._pending: dict[tuple[str, int, int], bytes] = {}

    def read(self, piece: Piece, vendor: str | None, role: str | None) -> Meaning:
        pdu, key = piece.pdu, (piece.protocol, piece.station, piece.transaction)
        asked = self._pending.pop(key, b"")
        if (role or _role(pdu, asked)) == "reply":
            return self._reply(piece, asked if asked[:1] == bytes([pdu[0] & 0x7F]) else b"", vendor, sure=bool(role))
        if piece.station:
            self._pending[key] = pdu
            if len(self._pending) > _MOST_PENDING:
                del self._pending[next(iter(self._pending))]
        return self._request(piece, vendor)

    def _request(self, piece: Piece, vendor: str | None) -> Meaning:
        pdu, function = piece.pdu, piece.pdu[0]
        if len(pdu) not in modbus.request_sizes(pdu):
            return Meaning("request", _unknown(pdu))
        if function in (FULL, LITE):
            return _orders(pdu)
        address, count = struct.unpack_from(">HH", pdu, 1)
        if function == _WRITE_COIL:
            return Meaning("request", f"turn coil {address} {'on' if count else 'off'}")
        if function == modbus.WRITE_ONE:
            return self._named(Meaning("request", f"write {_at(address)}"), piece, vendor, address, 1, [count])
        meaning = Meaning("request", f"{'read' if function < _WRITE_COIL else 'write'} {_span(pdu)}")
        if function == modbus.WRITE_MANY and pdu[5] == 2 * count:
            return self._named(meaning, piece, vendor, address, count, _words(pdu[6:]))
        if function == modbus.READ and reply_bytes(pdu):
            return self._named(meaning, piece, vendor, address, count)
        if function == _WRITE_COILS:
            return meaning._replace(summary=f"{meaning.summary}: {_bits_on(pdu[6:], address, count)}")
        return meaning if reply_bytes(pdu) else meaning._replace(notes=["Its count is not a possible one."])

    def _reply(self, piece: Piece, asked: bytes, vendor: str | None, *, sure: bool) -> Meaning:
        pdu, function = piece.pdu, piece.pdu[0]
        if len(pdu) not in modbus.reply_sizes(pdu):
            return Meaning("reply", _unknown(pdu))
        if function & 0x80:
            what = f"the request for {_at(_words(asked[1:3])[0])}" if asked[2:] else f"function {function & 0x7F:02X}h"
            notes = ["The code has 16 bits, as a Trumman's has."] if len(pdu) == 3 else []
            return Meaning("reply", f"refused {what}: {modbus.refusal_in(pdu).text}", notes=notes)
        if function > modbus.WRITE_MANY:
            return _answer(pdu)
        if function in (_WRITE_COIL, modbus.WRITE_ONE):
            notes = [] if sure else ["An adapter's echo of the request looks the same."]
            return Meaning("reply", f"wrote {_at(_words(pdu[1:])[0])}", notes=notes)
        if function > modbus.WRITE_ONE:
            return Meaning("reply", f"wrote {_span(pdu)}")
        if reply_bytes(asked) != pdu[1]:
            values = " ".join(f"{word:04X}h" for word in _words(pdu[2:])) if function >= modbus.READ else pdu[2:].hex()
            note = "A reply does not name its addresses: they are in the request before it."
            if reply_bytes(asked):
                note = f"It does not fit the request before it, which was for {_span(asked)}."
            return Meaning("reply", f"{_NOUNS[function]}s read: {values or 'none'}", notes=[note])
        address, count = struct.unpack_from(">HH", asked, 1)
        if function < modbus.READ:
            return Meaning("reply", f"{_span(asked)}: {_bits_on(pdu[2:], address, count)}")
        meaning, words = Meaning("reply", _span(asked)), _words(pdu[2:])
        if function != modbus.READ:  # none of the vendors has input registers
            plain = registers.fields(None, address, count, words, written=False, low_first=False)
            return meaning._replace(fields=list(plain))
        return self._named(meaning, piece, vendor, address, count, words)

    def _named(
        self, meaning: Meaning, piece: Piece, vendor: str | None, address: int, count: int, words: Sequence[int] = ()
    ) -> Meaning:
        stated = vendor and "modbus" in load(vendor).data
        vendors = [vendor] if vendor and stated else registers.fitting(piece.protocol, piece.station, address, count)
        fields: list[Field] = []
        notes = [f"The addresses fit {len(vendors)} vendors, so each reading is given."] if vendors[1:] else []
        if stated and vendor != PROBE_OWNER and (address, count, words) == (PROBE_ADDRESS, 1, ()):
            notes.append("motionctl asks this of any station first: even a refusal shows that one is there.")
        readers: Sequence[str | None] = vendors
        for one in readers or [None]:
            low_first = False
            if one == "jxiot" and words and registers.has_long("jxiot", address, count):
                if meaning.role == "reply" and piece.sound:
                    self._learn_order(piece.station, address, words)
                low_first, note = self._word_order(piece.station)
                notes.append(note)
            fields += registers.fields(
                one, address, count, words, written=meaning.role == "request", low_first=low_first
            )
        return meaning._replace(fields=fields, notes=notes)

    def _learn_order(self, station: int, address: int, words: Sequence[int]) -> None:
        """Microsteps fit one word, so the other is zero."""
        microsteps = load("jxiot")["microsteps"]
        pair = words[microsteps.address - address :][:2] if address <= microsteps.address else ()
        if len(pair) == 2 and not min(pair) and microsteps.allows(max(pair)):
            self._seen_order[station] = pair[0] != 0

    def _word_order(self, station: int) -> tuple[bool, str]:
        known = self._seen_order.get(station) if self._stated is None else self._stated
        how = "assumed" if known is None else "as its microsteps show" if self._stated is None else "as stated"
        return bool(known), f"Word order {'3412 (low' if known else '1234 (high'} word first), {how}."


def _role(pdu: bytes, asked: bytes) -> str:
    """A frame that could be either is a reply only if it is the one that is due."""
    can_ask, can_answer = len(pdu) in modbus.request_sizes(pdu), len(pdu) in modbus.reply_sizes(pdu)
    if can_ask and can_answer:
        due = pdu == asked if pdu[0] >= _WRITE_COIL else pdu != asked and pdu[1] == reply_bytes(asked)
        return "reply" if due else "request"
    return "reply" if can_answer else "request"


def _words(data: bytes) -> list[int]:
    return list(struct.unpack_from(f">{len(data) // 2}H", data))


def _at(address: int) -> str:
    return f"{address:04X}h ({address})"


def _span(pdu: bytes) -> str:
    address, count = struct.unpack_from(">HH", pdu, 1)
    return f"{counted(count, _NOUNS[pdu[0]])} at {_at(address)}"


def _bits_on(data: bytes, address: int, count: int) -> str:
    bits = int.from_bytes(data, "little")
    on = [str(address + n) for n in range(min(count, 8 * len(data))) if bits >> n & 1]
    return f"{', '.join(on)} on" if on else "all off"


def _unknown(pdu: bytes) -> str:
    return f"function {pdu[0]:02X}h with {counted(len(pdu) - 1, 'byte')}, which none of the vendors has"


def _position(name: str, high: int, low: int, prefix: str = "") -> Field:
    """Both readings, since the frame does not say which position form the drive is set to."""
    turns, steps = (multidrive.position_from(high, low, turns_form=form) for form in (True, False))
    raw = turns if low < multidrive.STEPS_PER_TURN else steps
    other = "" if raw == steps else f" ({steps} if 08-15 is 1)"
    return Field("trumman", name, f"{prefix}{raw} steps{other}", raw, raw, "steps")


def _orders(pdu: bytes) -> Meaning:
    function, orders, fields = pdu[0], multidrive.orders_in(pdu), []
    names = {code: name for name, code in multidrive.COMMANDS[function].items()}
    for station, code, first, second in orders:
        silent = code >= NO_ECHO if function == FULL else not second
        command = names.get(code - NO_ECHO * (silent and function == FULL), f"unknown command {code}")
        field = Field("trumman", f"station {station}", command)
        if command == "jg":
            speed = modbus.from_words([second if function == FULL else first], signed=True)
            field = field._replace(text=f"jg {speed} r/min", raw=speed, value=speed, unit="r/min")
        elif command in ("imr", "mr", "ma", "cs", "cmr", "cma"):
            field = _position(field.name, first, second, f"{command} ")
        asks = f", asks for {' '.join(_lite_names(second))}" if function == LITE else ""
        fields.append(field._replace(text=field.text + (", no reply" if silent else asks)))
    return Meaning("request", f"{_kind(function)} for {counted(len(orders), 'drive')}", fields=fields)


def _answer(pdu: bytes) -> Meaning:
    function, words, profile = FULL if pdu[0] > FULL else LITE, _words(pdu[1:]), load("trumman")
    if function == FULL:
        fields = [_position("position", words[0], words[1])]
    else:
        fields = [
            field_of("trumman", profile[name], modbus.from_words([word], signed=profile[name].signed))
            for name, word in zip(_lite_names(words[0]), words[1:], strict=False)
        ]
    return Meaning("reply", f"{_kind(function)} {'accepted' if pdu[0] == function + 1 else 'refused'}", fields=fields)


def _kind(function: int) -> str:
    return "Multi-drive" if function == FULL else "Multi-drive Lite"


def _lite_names(mask: int) -> list[str]:
    return [name for bit, name in enumerate(_LITE_NAMES) if mask >> bit & 1]
