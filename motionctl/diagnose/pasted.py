"""Frames as people paste them from a manual, a log or a program, and as they are shown again."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

from motionctl.errors import UsageError

from .explain import Explainer
from .logs import Log, size_of
from .meaning import Meaning
from .notations import CLUTTER, is_decimal
from .protocol import protocols

MARKS = {"sent": "->", "reply": "<-", "echo": "<=", "stray": "<?", "silence": "--"}  # of the events in a trace
_CR = re.compile(r"\\r|<CR>|\bCR\b", re.IGNORECASE)
_LF = re.compile(r"\\n|<LF>|\bLF\b", re.IGNORECASE)
_SEPARATORS = re.compile(r"[\s,;:_|()\[\]{}<>-]+|(?=0x|\\x)", re.IGNORECASE)
_NUMBER = re.compile(r"(?:0x|\\x|\$|16#)?([0-9a-f]+)h?", re.IGNORECASE)
_FORMS = "Write bytes like 01 03 1000 0001 80CA, an ASCII frame like :010310000001EB, or a line like 'RV 0'."
_ASCII = re.compile(r":([0-9A-Fa-f\s]+)")


def explain_pasted(explainer: Explainer, arguments: Sequence[str], notify: Callable[[str], None]) -> list[Meaning]:
    """Text that is nothing but bytes is explained whole, damage and all. Of other text, only the frames are."""
    texts = lines = [line for argument in arguments for line in re.split(r"\r\n|\n|\r", argument)]
    if not any(re.search(r"\s", argument) for argument in arguments):  # one line, which the shell cut into words
        lines = [" ".join(arguments)]
    parts, mistake = [], ""
    try:
        parts = [] if any(map(_is_other_notation, lines)) else parse(texts)
    except UsageError as error:
        mistake = f"{error.message} "
    data = b"".join(parts)
    sound = sum(piece.end - piece.start for piece in explainer.split(data) if piece.sound)
    if data and sound == len(data):
        return explainer.explain_parts(parts)
    log = Log(lines)
    only_bytes = data and not log.has_dump and not any(map(CLUTTER.search, lines))
    if only_bytes and size_of(log.frames) <= sound:
        return explainer.explain_parts(parts)
    if not (log.frames or log.damaged):
        raise UsageError("there is no frame in this text.", mistake + _FORMS)
    if log.frames and log.damaged:
        numbers = ", ".join(str(taken.start[0] + 1) for taken in log.damaged[:12])
        notify(f"Warning: left out what looks like a damaged frame, on line {numbers}. Decode it alone to see why.")
    return [meaning for taken in log.frames or log.damaged for meaning in explainer.explain(taken.data, taken.role)]


def _is_other_notation(line: str) -> bool:
    """One that reads as hex too, but as other bytes: in a string, a space is 20h and `ab` is two bytes."""
    if "\\x" in line and not re.fullmatch(r"b?['\"]?(?:\\x\w\w)+['\"]?|(?:\\x\w\w[\s,]*)+", line.strip()):
        return True
    return is_decimal(line)


def parse(arguments: Iterable[str]) -> list[bytes]:
    """The bytes of each argument or line. A frame may be spread over several of them."""
    texts: list[str] = []
    gathering = False
    for argument in arguments:
        text = unicodedata.normalize("NFKC", argument).strip()
        if gathering and re.fullmatch(r"-?[0-9A-Fa-f]+", text):  # text that the shell has cut into words
            texts[-1] += f" {text}"
        else:
            texts.append(text)
            gathering = bool(re.fullmatch(r":\w{0,4}", text)) or any(k.takes_words(text) for k in protocols().values())
    return [data for text in texts if (data := _bytes_of(text))]


def _bytes_of(text: str) -> bytes:
    text = re.sub(r"^b?(['\"])(.*)\1$", r"\2", text)
    text = _LF.sub("\n", _CR.sub("\r", text)).strip()
    for kind in protocols().values():
        if frame := kind.typed(text):
            return frame
    if text.startswith(":") and not _ASCII.sub("", text):
        return b"".join(b":%s\r\n" % "".join(digits.split()).encode() for digits in _ASCII.findall(text))
    return b"".join(_hex(word) for word in _SEPARATORS.split(text) if word)


def _hex(word: str) -> bytes:
    number = _NUMBER.fullmatch(word)
    digits = number[1] if number else ""
    if len(digits) % 2 and digits != word and re.match("0[A-Fa-f]", digits) and len(digits) > 1:
        digits = digits[1:]  # assemblers write 0FFh
    if not digits or (len(digits) > 1 and len(digits) % 2):
        raise UsageError(f"'{word[:40]}' is not {'a whole number of bytes' if digits else 'hex'}.", _FORMS)
    return bytes.fromhex(digits.zfill(2))


def shown(data: bytes, most: int | None = None) -> str:
    """Text protocols as text and all else as hex, in a form that `parse` takes back."""
    head = data[:most]
    is_text = b"\r" in data and re.fullmatch(rb"[ -~\r\n]+", data)
    text = head.decode().replace("\r", "\\r").replace("\n", "\\n") if is_text else head.hex(" ").upper()
    return text if head == data else f"{text} ... ({len(data)} bytes)"
