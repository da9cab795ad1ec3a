"""The kinds of file that motionctl writes, so that one does not replace another by a slip of the hand."""

from __future__ import annotations

import os
import re
from typing import NamedTuple

from motionctl.errors import FileError
from motionctl.storage.text import MOST_BYTES, looks_like_machine_file, source_of


class Kind(NamedTuple):
    name: str
    pattern: str  # is found in the text of every such file


MACHINE_FILE = Kind("a machine file", r"\A(\s*#.*\n)*\s*(#.*)?\Z")  # comments alone are the start of one, if it is YAML
POINT_TABLE = Kind("a table of points", r"(?im)^\W*point\W*[,;\t|]")
SAMPLES = Kind("a recording", r"\Atime,elapsed,")
BUNDLE = Kind("a bundle", r"(?s)\APK.{28}doctor\.json")  # a zip file, and the name of its first member
RUN_RECORD = Kind("a record of a run", r'\A\{\s*"passed":')
JUNIT = Kind("a JUnit file", r"\A\s*<(\?xml|testsuite)")
REPORT = Kind("a hand-over record", r"\A# Hand-over record")


def is_another_kind(path: str, kind: Kind) -> bool:
    """Whether writing this kind would replace something else. Nothing else may replace a machine file."""
    if not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as stream:
            data = stream.read(MOST_BYTES)
        text = data.decode("latin-1") if data.startswith(b"PK\3\4") else source_of(data, path).text
    except (OSError, FileError):
        return True
    is_record = any(re.search(record.pattern, text) for record in (RUN_RECORD, JUNIT))  # which list devices too
    if looks_like_machine_file(text) and not is_record:
        if kind is not MACHINE_FILE:
            raise FileError(f"cannot write {path}: it is a machine file.", "Name another file.")
        return False
    if kind is MACHINE_FILE and not path.lower().endswith((".yaml", ".yml")):
        return bool(text.strip())
    return bool(text.strip()) and not re.search(kind.pattern, text[:100_000])


def replacement_warning(path: str, kind: Kind) -> str:
    return f"Warning: {path} is not {kind.name}. It will be replaced, and a copy kept."
