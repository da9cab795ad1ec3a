"""The one place that reads users' files, however their editor saved them."""

from __future__ import annotations

import codecs
import re
import sys
from collections.abc import Callable
from typing import NamedTuple

from motionctl.errors import FileError

MOST_BYTES = 16 * 2**20
UNREADABLE = "\ufffd"  # stands for each byte of a legacy code page, and for each control character
_MARKS = {  # UTF-32's begin with UTF-16's, so they come first
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


class Source(NamedTuple):
    """A file's characters with all that it takes to write the same bytes again."""

    raw: str = ""
    encoding: str = "utf-8"
    mark: bytes = b""

    @property
    def text(self) -> str:
        """For parsing. It differs from `raw` in length only by the CR of each CRLF."""
        text = self.raw.replace("\r\n", "\n").replace("\r", "\n")
        return _NOT_TEXT.sub(UNREADABLE, text.replace("\xa0", " ").replace("\u3000", " "))

    @property
    def legacy(self) -> bool:
        """Whether some of it is in a code page. Which one cannot be told, so those bytes are never interpreted."""
        return re.search("[\udc80-\udcff]", self.raw) is not None

    def encode(self) -> bytes:
        return self.mark + self.raw.encode(self.encoding, "surrogateescape")


def source_of(data: bytes, name: str) -> Source:
    if len(data) > MOST_BYTES:
        raise FileError(f"{name} is larger than the limit of {MOST_BYTES >> 20} MB.", "Split it into several files.")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise FileError(f"{name} is a workbook or an archive, not text.", "Save it as CSV or as plain text.")
    mark = next((mark for mark in _MARKS if data.startswith(mark)), b"")
    encoding = _MARKS[mark] if mark else _unmarked(data[:4096])
    try:
        raw = data[len(mark) :].decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError:
        raw = "\0"
    if "\0" in raw:
        raise FileError(f"{name} is not text, or is damaged.", "Save it again as UTF-8 text.")
    return Source(raw.rstrip("\x1a"), encoding, mark)


def _unmarked(head: bytes) -> str:
    """In UTF-16, every ASCII character has a zero byte on the same side."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) * 8 <= len(head):
        return "utf-8"
    return "utf-16-be" if even > odd else "utf-16-le"


def read_source(path: str) -> Source:
    """`-` is standard input."""
    try:
        if path == "-":
            return source_of(sys.stdin.buffer.read(MOST_BYTES + 1), "standard input")
        with open(path, "rb") as stream:
            return source_of(stream.read(MOST_BYTES + 1), path)
    except OSError as error:
        raise FileError(f"cannot read {path}: {error.strerror}.") from None


def read_text(path: str, notify: Callable[[str], None] | None = None) -> str:
    """With LF line ends. A code page does no harm in a comment; elsewhere, look for UNREADABLE.

    `notify` is warned of text that reads as UTF-8, but was probably saved in a code page.
    """
    source = read_source(path)
    if notify and not source.raw.isascii() and source.encoding == "utf-8" and not source.mark:
        from .code_pages import doubts

        for line, doubt in doubts(source.text, surely_legacy=source.legacy):
            notify(f"Warning: {path}:{line}: {doubt} If so, save the file as UTF-8.")
    return source.text


class Name(str):
    """A name from a file. In a message its control characters show as escapes; as data it is unchanged."""

    def __str__(self) -> str:
        return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), self[:])

    def __format__(self, spec: str) -> str:
        return format(str(self), spec)


def as_name(text: str) -> str:
    return Name(text) if _CONTROL.search(text) else text


def looks_like_machine_file(text: str) -> bool:
    """Even a damaged one."""
    return bool(re.search(r"\bvendor[\"' ]*:|^format *:", text, re.I | re.M))


def unreadable(name: str, line: int) -> FileError:
    return FileError(
        f"{name}:{line}: this line has a control character, or text in a code page that cannot be told for sure.",
        "Save the file as UTF-8.",
    )


def fold(text: str) -> str:
    """The form in which keys and names are compared: any letter case, and full-width characters too."""
    if not text.isascii():
        import unicodedata

        text = unicodedata.normalize("NFKC", text)
    return text.strip().casefold()
