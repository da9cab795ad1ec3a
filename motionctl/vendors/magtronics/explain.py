"""The meaning of Magtronics lines. A reply needs its request to be named."""

from __future__ import annotations

import re

from motionctl.codecs import magtronics
from motionctl.diagnose.meaning import Field, Meaning, Piece, field_of
from motionctl.diagnose.protocol import Protocol
from motionctl.model.profile import load

# The value that each command's argument is.
_ARGUMENTS = {"VA": "speed_divider", "AA": "accel_exponent", "JC": "home_speed_divider"}
# AA is a byte as well as a command, and takes one digit as the latter.
_COMMANDS = "|".join(name for name in magtronics.COMMANDS if name != "AA")


class MagtronicsProtocol(Protocol):
    vendor, title = "magtronics", "Magtronics"

    def __init__(self) -> None:
        self._selected: int | None = None
        self._asked = ""

    @staticmethod
    def frames(data: bytes) -> list[Piece]:
        lines = [*magtronics.REQUEST.finditer(data), *magtronics.REPLY.finditer(data)]
        return [Piece(*line.span(), "magtronics") for line in lines]

    @staticmethod
    def whole(data: bytes, start: int, end: int) -> Piece | None:
        if not re.fullmatch(rb"(?:[A-Z]{2}[ -~]{0,40})?\r", data[start:end]):
            return None
        return Piece(start, end, "magtronics", problem="not a command of the manual" if end - start > 1 else None)

    @staticmethod
    def typed(text: str) -> bytes | None:
        command = " ".join(text.upper().split())
        if re.fullmatch(rf"(?:{_COMMANDS})(?: [-0-9A-F]+){{0,3}}|AA [0-7]", command):
            return command.encode() + b"\r"
        prompt = re.fullmatch(r"([-0-9A-Fa-f.]*?)\s*(?<![0-9])(\d{1,2}>(?:ER)?)", text)
        return f"{prompt[1]}\r\n{prompt[2]}".encode() if prompt else None

    @staticmethod
    def takes_words(text: str) -> bool:
        return bool(re.fullmatch(_COMMANDS, text))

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
            fields = self.value(address, numbers[2] if command == "WT" else None, written=True)
        elif len(numbers) != 1 or command not in magtronics.COMMANDS:
            pass
        elif command in _ARGUMENTS:
            fields = [field_of("magtronics", load("magtronics")[_ARGUMENTS[command]], numbers[0], written=True)]
        elif command in ("MA", "MI"):
            fields = self.amount("target" if command == "MA" else "distance", "position", numbers[0])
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
        return Meaning("reply", "value", fields=self.value(address, raw))


def _address(text: str) -> int | None:
    """In the profile's terms, of what a line reads or writes."""
    if found := re.fullmatch(r"RV (\d\d?)", text):
        return 0x200 + int(found[1])
    found = re.fullmatch(r"RD ([01]) (\d\d?)", text) or re.fullmatch(r"WT ([01]) (\d\d?) -?\d+", text)
    return int(found[1]) << 8 | int(found[2]) if found else None
