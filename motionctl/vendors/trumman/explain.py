"""The meaning of Trumman's Multi-drive and Lite frames."""

from __future__ import annotations

from motionctl.codecs import modbus, multidrive
from motionctl.codecs.multidrive import FULL, LITE, NO_ECHO
from motionctl.diagnose.meaning import Field, Meaning, field_of, words_in
from motionctl.diagnose.registers import Registers
from motionctl.model.profile import load
from motionctl.model.wording import counted


class TrummanRegisters(Registers):
    vendor = "trumman"
    long_refusal_note = "The code has 16 bits, as a Trumman's has."

    def own_function(self, pdu: bytes, role: str) -> Meaning | None:
        if role == "request":
            return _orders(pdu) if pdu[0] in (FULL, LITE) else None
        return _answer(pdu) if pdu[0] in (FULL + 1, FULL + 2, LITE + 1, LITE + 2) else None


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
        plain_code = code - NO_ECHO if silent and function == FULL else code
        command = names.get(plain_code, f"unknown command {code}")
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
    function = FULL if pdu[0] > FULL else LITE
    words, profile = words_in(pdu[1:]), load("trumman")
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
    return [name for bit, name in enumerate(multidrive.LITE_VALUES) if mask >> bit & 1]
