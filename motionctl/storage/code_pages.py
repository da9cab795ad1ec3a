"""Finds Korean and Chinese words whose bytes in a code page happen to be valid UTF-8 too.

Only a short word can be: each of its characters then reads as one letter from U+0080 to U+07FF.
"""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from itertools import islice

_MOST_DOUBTS = 5
_CODE_PAGES = ("cp949", "gbk", "big5")
_TWO_BYTE_RUN = re.compile("[\u00a1-\u07ff]+")
# What no accident gives: a character of three bytes, or a Greek, Cyrillic, Hebrew or Arabic word.
_SURELY_UTF8 = re.compile("[\u0800-\ufffc]|[\u0386-\u03ce]{3}|[\u0401-\u0457]{3}|[\u05d0-\u05ea]{3}|[\u0621-\u064a]{3}")
_ACCENTED = re.compile("[\u00c0-\u017f\u0218-\u021b\u0300-\u036f]+")
_USUAL_ALONE = frozenset("°µμ²³±×Øøà")


def doubts(text: str, *, surely_legacy: bool) -> Iterator[tuple[int, str]]:
    """The first few, each with its line. `surely_legacy` says that other bytes of the file are not UTF-8."""
    if surely_legacy or not _SURELY_UTF8.search(text):
        yield from islice(_odd_words(text, surely_legacy), _MOST_DOUBTS)


def _odd_words(text: str, surely_legacy: bool) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), 1):
        line = re.split(r"(?:^|\s)#", line, maxsplit=1)[0]
        for run in _TWO_BYTE_RUN.finditer(line):
            around = line[max(run.start() - 1, 0) : run.end() + 1]
            in_latin_word = _ACCENTED.fullmatch(run[0]) and re.search("[A-Za-z]", around)
            usual = in_latin_word or _USUAL_ALONE.issuperset(run[0])
            if (surely_legacy or not usual) and (readings := _readings(run[0].encode())):
                yield number, f"'{run[0]}' was read as UTF-8, but may be {' or '.join(readings)}."
                break


def _readings(data: bytes) -> list[str]:
    found = []
    for code_page in _CODE_PAGES:
        with contextlib.suppress(UnicodeDecodeError):
            found.append(f"'{data.decode(code_page)}' in {code_page.upper()}")
    return found
