"""Magtronics' text lines. A reply is `[value] CR LF station >`, and `ER` follows the prompt of a refusal.

There is no checksum, so a value counts only if it has exactly the form that its command gives.
"""

from __future__ import annotations

import re

from .request import Effect, Match, Refusal, Request

BROADCAST = 32
REFUSED = Refusal(1, "it answered ER")
COMMANDS = {
    "WT": "write", "RD": "read", "RV": "read status", "RN": "move every station to a point",
    "ST": "select station", "EN": "enable", "MN": "move to point", "VA": "set speed divider",
    "AA": "set acceleration", "MA": "move to", "MI": "move by", "HM": "home", "SV": "save",
    "JP": "jog forward", "JN": "jog in reverse", "JS": "stop jogging", "JC": "set jog speed divider",
    "ZP": "zero the position", "SP": "stop and disable",
}  # fmt: skip
REQUEST = re.compile(rb"(%s)((?: [-0-9A-F]{1,32}){0,3})\r" % "|".join(COMMANDS).encode())
REPLY = re.compile(rb"([Vv]?[-0-9A-Fa-f.]{0,12})\r\n(\d{1,2})>(ER)?")

# The manual gives a version as A.B. Any text without the prompt's mark will do, since nothing depends on it.
_FORMS = {"decimal": rb"0|-?[1-9]\d{0,9}", "hex": rb"[0-9A-Fa-f]{2}", "version": rb"[ -=?-~]{1,40}"}
# A value follows silence, turnaround bytes, the end of an echo or of an earlier reply, or a server's binary prefix.
_VALUE_STARTS = rb"\A|(?<=[\x00\xff\r>])|(?<=ER)|(?<=[^ -~]{2})"


def form_of(text: str) -> str | None:
    """The form of the value that answers this command, or None if only the prompt does."""
    if text.startswith("RV"):
        return {"RV 2": "hex", "RV 3": "hex", "RV 5": "hex", "RV 4": "version"}.get(text, "decimal")
    return "decimal" if text.startswith("RD") else None


class MagtronicsRequest(Request):
    """One line for the selected station. In broadcast nobody answers."""

    checked = False

    def __init__(self, station: int, text: str, effect: Effect) -> None:
        self.station, self.text, self.effect = station, text, effect
        self.frame = text.encode("ascii") + b"\r"
        self._form = form_of(text)
        self.reply_size = 18 if self._form else 7
        if station == BROADCAST:
            self.reply_size = 0
        self.shape = "value" if self._form else "prompt"
        # An echo may lack its CR, and then takes a bare prompt's own for it.
        start = b"(?:%s|(?<=%s))" % (_VALUE_STARTS, re.escape(self.frame[:-1]) or b"\r")
        prompt = rb"(?:\r|\A)\n%d>" % station
        self._refusal = start + prompt + b"ER"  # both are compiled only if needed, which takes time
        value = b"(%s)" % _FORMS[self._form] if self._form else b""
        self._reply = start + value + prompt

    def match(self, data: bytes) -> Match | None:
        """A bare prompt matches without its `ER`, which may be yet to come: see `refused_in`."""
        if found := re.search(self._reply, data):
            return Match(found.start(), found.end(), self._value(found[1].decode()) if self._form else None)
        if b"ER" in data and (found := re.search(self._refusal, data)):
            return Match(found.start(), found.end(), refusal=REFUSED)
        return None

    def _value(self, text: str) -> int | str:
        if self._form == "version":
            return text
        return int(text, 16 if self._form == "hex" else 10)

    def requests_in(self, data: bytes) -> list[bytes]:
        return [found[0] for found in REQUEST.finditer(data) if not data.startswith(b"\n", found.end())]


def refused_in(between: bytes) -> bool:
    """Whether the bytes between a bare prompt and the next reply turn that prompt into a refusal."""
    return between.lstrip(b"\x00\xff").startswith(b"ER")
