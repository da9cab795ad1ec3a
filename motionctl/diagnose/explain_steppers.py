"""The meaning of Magtronics lines and MotionBank frames. A reply of either needs its request to be named."""

from __future__ import annotations

import re

from motionctl.codecs import magtronics, motionbank
from motionctl.model.profile import load

from .meaning import Field, Meaning, field_of
from .registers import cell_at

# The value that each command's argument is.
_ARGUMENTS = {"VA": "speed_divider", "AA": "accel_exponent", "JC": "home_speed_divider"}
_MOVES = ("move to", "move by", "zero the position and move by")


def _value(vendor: str, address: int, raw: int | None = None, *, written: bool = False) -> list[Field]:
    if cell := cell_at(vendor, address):
        return [field_of(vendor, cell.parameter, raw, written=written)]
    return [Field(vendor, "an unknown value", "" if raw is None else str(raw), raw, raw)]


def _amount(vendor: str, name: str, quantity: str, raw: int) -> list[Field]:
    return [field_of(vendor, load(vendor).quantity(quantity), raw)._replace(name=name)]


class MagtronicsReader:
    def __init__(self) -> None:
        self._selected: int | None = None
        self._asked = ""

    def read(self, data: bytes) -> Meaning:
        if reply := magtronics.REPLY.fullmatch(data):
            self._selected, asked, self._asked = int(reply[2]), self._asked, ""
            return self._reply(reply[1].decode(), asked, refused=bool(reply[3]))._replace(station=self._selected)
        self._asked = data.decode("latin-1").strip()
        return self._request(self._asked)._replace(station=self._selected)

    def _request(self, text: str) -> Meaning:
        if not text:
            return Meaning("request", "an empty line, which ends whatever the drives have half received")
        command, *arguments = text.split()
        action = magtronics.COMMANDS.get(command, f"'{text}'")
        numbers = [int(word) for word in arguments if re.fullmatch(r"-?\d+", word)]
        fields: list[Field] = []
        if command == "RN":
            digits = enumerate(re.findall("[0-9A-F]", "".join(arguments)))
            fields = [Field("magtronics", f"station {n}", f"point {int(digit, 16)}") for n, digit in digits]
        elif (address := _address(text)) is not None:
            fields = _value("magtronics", address, numbers[2] if command == "WT" else None, written=True)
        elif len(numbers) != 1 or command not in magtronics.COMMANDS:
            pass
        elif command in _ARGUMENTS:
            fields = [field_of("magtronics", load("magtronics")[_ARGUMENTS[command]], numbers[0], written=True)]
        elif command in ("MA", "MI"):
            fields = _amount("magtronics", "target" if command == "MA" else "distance", "position", numbers[0])
        elif command == "EN":
            action = "enable" if numbers[0] else "disable"
        elif command == "ST":
            self._selected = numbers[0]
            action = "select every station" if numbers[0] == magtronics.BROADCAST else f"{action} {numbers[0]}"
        else:
            action += f" {numbers[0]}"
        return Meaning("request", action, fields=fields)

    def _reply(self, text: str, asked: str, *, refused: bool) -> Meaning:
        if refused:
            return Meaning("reply", f"refused '{asked}' with ER" if asked else "refused with ER")
        if not text:
            return Meaning("reply", "prompt")
        form, address = magtronics.form_of(asked), _address(asked)
        if form is None or address is None:
            return Meaning("reply", f"value {text}", notes=["A reply does not name its value: its request does."])
        if form == "version":
            return Meaning("reply", "value", fields=[Field("magtronics", "firmware", text, value=text)])
        try:
            raw = int(text, 16 if form == "hex" else 10)
        except ValueError:
            return Meaning("reply", f"value {text}", problem=f"'{asked}' is answered in {form}")
        return Meaning("reply", "value", fields=_value("magtronics", address, raw))


def _address(text: str) -> int | None:
    """In the profile's terms, of what a line reads or writes."""
    if found := re.fullmatch(r"RV (\d\d?)", text):
        return 0x200 + int(found[1])
    found = re.fullmatch(r"RD ([01]) (\d\d?)", text) or re.fullmatch(r"WT ([01]) (\d\d?) -?\d+", text)
    return int(found[1]) << 8 | int(found[2]) if found else None


class MotionBankReader:
    def __init__(self) -> None:
        self._types: dict[tuple[int, int], int] = {}  # of the open request, by station and known command

    def read(self, data: bytes) -> Meaning:
        _, station, command, kind, value, _ = next(motionbank.frames(data, data[0]))
        action = motionbank.COMMANDS.get(command, f"unknown command {command}")
        if data[0] == motionbank.REQUEST:
            if command in motionbank.READS:
                self._types[station, command] = kind
            return _order(action, command, kind, value)._replace(station=station)
        asked = self._types.pop((station, command), None)
        if kind != motionbank.OK:
            return Meaning("reply", f"refused {action}: {motionbank.STATUSES.get(kind, f'status {kind}')}", station)
        if asked is None:
            return Meaning("reply", f"{action}: ok, value {value}", station)
        return Meaning("reply", "value", station, _value("motionbank", _motionbank_address(command, asked), value))


def _motionbank_address(command: int, kind: int) -> int:
    return command << 8 | (1 if (command, kind) == (motionbank.GET_BAUD, 2) else kind)  # the manual has both types


def _order(action: str, command: int, kind: int, value: int) -> Meaning:
    fields: list[Field] = []
    if command in motionbank.READS:
        fields = _value("motionbank", _motionbank_address(command, kind))
    elif command in (motionbank.SET, motionbank.SET_BAUD):
        fields = _value("motionbank", _motionbank_address(command + 1, kind), value, written=True)
    elif command in (motionbank.RUN_CW, motionbank.RUN_CCW):
        fields = _amount("motionbank", "speed", "speed", value)
    elif command == motionbank.MOVE:
        action = _MOVES[kind] if kind < len(_MOVES) else f"move of unknown type {kind}"
        fields = _amount("motionbank", "distance" if kind else "target", "position", value)
    elif command == motionbank.HOME:
        fields = _amount("motionbank", "offset", "position", value)
    elif command == motionbank.STOP:
        action += " on a ramp" if kind else " at once"
    elif command == motionbank.OUTPUT:
        action += " on" if value else " off"
    return Meaning("request", action, fields=fields)
