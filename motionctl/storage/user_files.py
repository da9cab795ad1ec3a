"""The one way to write a user's file: whole or not at all, and never without a copy of what it held."""

from __future__ import annotations

import contextlib
import glob
import hashlib
import os
import stat
import time
from collections.abc import Callable, Iterator
from functools import partial

from motionctl.errors import FileError

from . import history
from .files import write_atomically

Notify = Callable[[str], None] | None


def require_writable(path: str) -> None:
    """A read-only file is refused to root too: its mode says what its owner wants."""
    if path == "-":
        raise FileError("this cannot be written to standard output.", "Give a file name.")
    if not path or os.path.isdir(path):
        raise FileError(f"cannot write {path or 'a file with no name'}: it must be a file in a folder that exists.")
    if _is_special(path):
        return
    folder = os.path.dirname(os.path.realpath(path))
    if not os.path.isdir(folder):
        raise FileError(f"cannot write {path}: there is no such folder.")
    if os.path.exists(path) and not (os.stat(path).st_mode & stat.S_IWUSR and os.access(path, os.W_OK)):
        raise FileError(f"cannot write {path}: it is read-only.", "Make it writable, or name another file.")


def _is_special(path: str) -> bool:
    """A pipe or a device, or whatever standard output leads to. It is written to, and never replaced."""
    descriptor = os.path.abspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/"))
    return descriptor or (os.path.exists(path) and not os.path.isfile(path))


def checksum(path: str) -> str | None:
    """None if there is no such file."""
    if not os.path.isfile(path):
        return None
    digest = hashlib.sha256()
    with _failing_as(f"cannot read {path}"), open(path, "rb") as stream:
        for block in iter(partial(stream.read, 2**20), b""):
            digest.update(block)
    return digest.hexdigest()


def write_file(path: str, data: bytes, notify: Notify = None, *, list_if_new: bool = False) -> str | None:
    """Returns where the old contents are kept, and tells `notify`. Owner, mode and links stay.

    A new file replaces nothing, so it enters the history only with `list_if_new`.
    """
    require_writable(path)
    if _is_special(path):
        with _failing_as(f"cannot write {path}"), open(path, "wb") as stream:
            stream.write(data)
        return None
    old, new = checksum(path), hashlib.sha256(data).hexdigest()
    if old == new:
        return None
    _remove_leftovers(path)
    if old is None and not list_if_new:
        write_atomically(path, data)
        return None
    owner = os.stat(path).st_uid if old else None
    with _keeping(path, new, notify) as change:
        write_atomically(path, data)
    if notify and owner not in (None, os.stat(path).st_uid):
        notify(f"Warning: {path} belongs to you from here on, since only root can give a file to another user.")
    return change.copy


def remove_file(path: str, notify: Notify = None) -> None:
    require_writable(path)
    with _keeping(path, None, notify), _failing_as(f"cannot remove {path}"):
        os.unlink(path)


@contextlib.contextmanager
def stream_file(path: str, heading: bytes, notify: Notify = None) -> Iterator[Callable[[bytes], None]]:
    """For a file that grows. It yields a function that adds one row, whole or not at all."""
    special = _is_special(path)
    with history.recording() as record:
        if not special:
            write_file(path, heading, notify)
    with _failing_as(f"cannot write {path}"):
        stream = open(path, "ab", buffering=0)  # noqa: SIM115

    def add(row: bytes) -> None:
        with _failing_as(f"cannot write {path}"):
            size = os.fstat(stream.fileno()).st_size
            try:
                while row:
                    row = row[stream.write(row) :]
            except OSError:
                if not special:
                    stream.truncate(size)
                raise

    try:
        if special:
            add(heading)
        yield add
    finally:
        stream.close()
        _note_what_is_left(record)


@contextlib.contextmanager
def provisional_file(path: str, stand_in: bytes, notify: Notify = None) -> Iterator[Callable[[bytes], object]]:
    """For contents that are known only later. It yields a function that puts them in place of the stand-in."""
    if _is_special(path):
        yield partial(write_file, path)
        return
    with history.recording() as record:
        write_file(path, stand_in, notify)
    try:
        yield partial(write_atomically, path)
    finally:
        _note_what_is_left(record)


def _note_what_is_left(record: history.Record) -> None:
    with contextlib.suppress(FileError):
        for change in record.files:
            change.left = checksum(change.path)
            record.save()


@contextlib.contextmanager
def _keeping(path: str, left: str | None, notify: Notify) -> Iterator[history.FileChange]:
    """The copy and its record are on disk before the file is touched. If that fails, they go again."""
    change = history.FileChange(os.path.realpath(path), None, left)
    with history.recording() as record:
        try:
            try:
                if os.path.exists(path):
                    change.copy = record.place(f"-{len(record.files) + 1}-{os.path.basename(change.path)[-60:]}")
                    _copy(path, change.copy)
                record.files.append(change)
                record.save(durable=True)
            except FileError as error:
                raise FileError(
                    f"{path} was left as it is, because no copy of it can be kept: {error.message}",
                    "Make room there, or set MOTIONCTL_STATE_DIR to another folder.",
                ) from None
            yield change
        except FileError:
            record.files = [other for other in record.files if other is not change]
            with contextlib.suppress(OSError):
                os.unlink(change.copy or "")
            with contextlib.suppress(FileError):
                record.save()
            raise
    history.prune()
    if notify and change.copy:
        notify(f"The old {path} is kept as {change.copy}")


def _copy(path: str, copy: str) -> None:
    import shutil  # it loads every kind of compression

    with _failing_as(f"cannot write {copy}"), open(path, "rb") as source, open(copy, "wb") as target:
        shutil.copyfileobj(source, target)
        target.flush()
        os.fsync(target.fileno())


def _remove_leftovers(path: str) -> None:
    """The scratch files of writes that were killed."""
    for scratch in glob.glob(f"{glob.escape(os.path.realpath(path))}.[0-9]*-{'[0-9a-f]' * 6}.tmp"):
        with contextlib.suppress(OSError):
            if os.path.getmtime(scratch) < time.time() - 60:
                os.unlink(scratch)


@contextlib.contextmanager
def _failing_as(what: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FileError(f"{what}: {error.strerror}.") from None
