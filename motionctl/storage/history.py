"""The record of what motionctl changed, with what was there before. Each change is a numbered file."""

from __future__ import annotations

import contextlib
import json
import os
import re
import threading
import time
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import asdict, dataclass, field
from typing import Any

from motionctl.errors import FileError

from .action import current_action
from .files import state_dir, write_atomically

MOST_DAYS = 90
MOST_BYTES = 100 * 2**20
LARGE_BYTES = MOST_BYTES // 4  # of changes above this only the newest stays, so that none crowds out the rest
_BLOCK = 4096  # what the smallest file takes on disk
_NUMBERED = re.compile(r"(\d+)[.-]")

_open_record: ContextVar[Record | None] = ContextVar("open_record", default=None)
_saving = threading.RLock()  # the threads of several ports share one record


@dataclass
class FileChange:
    path: str
    copy: str | None  # where the old contents are; None if there was no file
    left: str | None  # the checksum of the new contents; None if the file was removed


@dataclass
class AxisChange:
    port: str
    vendor: str
    station: int
    axis: int | None
    variant: str | None  # the model, where the user has to state it
    lines: list[list[Any]]  # the line settings that it may answer at, the likeliest first
    values: dict[str, tuple[int, int | None]]  # by register: raw, before and after. None is not known
    volatile: bool = False
    finished: bool = False
    evidence: dict[str, Any] = field(default_factory=dict)  # of which device it was
    name: str = ""  # of that device in the machine file


@dataclass
class Record:
    """One change, which is undone as a whole. It gets its number when it is first saved."""

    action: str
    time: float
    number: int = 0
    files: list[FileChange] = field(default_factory=list)
    axes: list[AxisChange] = field(default_factory=list)
    undo_file: str | None = None  # a machine file with the same old values
    undoes: int | None = None
    undone: bool = False

    def place(self, ending: str) -> str:
        """The path of one of its files."""
        with _saving:
            self.number = self.number or _take_number()
        return os.path.join(state_dir("history"), f"{self.number}{ending}")

    def save(self, *, durable: bool = False) -> None:
        with _saving:
            path = self.place(".json")
            self.axes = [change for change in self.axes if change.values]
            if self.files or self.axes or self.undo_file:
                write_atomically(path, json.dumps(asdict(self)).encode(), durable=durable)
            else:
                _remove(path)
                self.number = 0


def add_axes(record: Record, changes: list[AxisChange]) -> None:
    with _saving:
        record.axes += changes


def _take_number() -> int:
    folder = state_dir("history")
    try:
        number = max((int(found[1]) for found in map(_NUMBERED.match, os.listdir(folder)) if found), default=0)
        while True:
            number += 1
            with contextlib.suppress(FileExistsError), open(os.path.join(folder, f"{number}.json"), "x"):
                break
    except OSError as error:
        raise FileError(f"cannot write in {folder}: {error.strerror}.") from None
    if number % 50 == 0:
        prune()
    return number


@contextlib.contextmanager
def recording() -> Iterator[Record]:
    """All that is changed inside goes into one record: that of an enclosing block, or else a new one."""
    record = _open_record.get() or Record(current_action.get(), time.time())
    token = _open_record.set(record)
    try:
        yield record
    finally:
        _open_record.reset(token)


def records() -> Iterator[Record]:
    """Newest first. One that cannot be read is left out."""
    numbers = [int(name[:-5]) for name in os.listdir(state_dir("history")) if re.fullmatch(r"\d+\.json", name)]
    for number in sorted(numbers, reverse=True):
        if record := find(number):
            yield record


def find(number: int) -> Record | None:
    try:
        with open(os.path.join(state_dir("history"), f"{number}.json"), encoding="utf-8") as stream:
            data = json.load(stream)
        data["files"] = [FileChange(**one) for one in data["files"]]
        data["axes"] = [AxisChange(**one) for one in data["axes"]]
        return Record(**data)
    except (OSError, ValueError, TypeError, KeyError):
        return None


def prune() -> None:
    """Drop what is too old, and then the oldest of what is too much. The newest always stays."""
    files: dict[int, dict[str, os.stat_result]] = {}
    with contextlib.suppress(OSError), os.scandir(state_dir("history")) as found:
        for file in found:
            if numbered := _NUMBERED.match(file.name):
                files.setdefault(int(numbered[1]), {})[file.path] = file.stat()
    oldest, used, large = time.time() - MOST_DAYS * 86400, 0, 0
    for index, number in enumerate(sorted(files, reverse=True)):
        size = sum(max(stat.st_size, _BLOCK) for stat in files[number].values())
        if size > LARGE_BYTES:
            large += 1
            too_much = large > 1
        else:
            used += size
            too_much = used > MOST_BYTES
        if index and (too_much or all(stat.st_mtime < oldest for stat in files[number].values())):
            record = find(number)
            if record and record.undo_file:
                _remove(record.undo_file)
            for path in files[number]:
                _remove(path)


def _remove(path: str) -> None:
    with contextlib.suppress(OSError):
        os.unlink(path)
