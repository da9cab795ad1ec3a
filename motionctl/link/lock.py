"""One process owns a port at a time, and gives it up when `stop` asks."""

from __future__ import annotations

import contextlib
import os
import sys
import time

from motionctl.errors import FileError
from motionctl.storage.files import port_key, server_of, state_dir

_NO_WAITING = getattr(os, "O_NONBLOCK", 0)  # whatever kind of file has taken a note's place


class PortLock:
    """A lock file, and a note that names its holder. The system releases the lock however the holder ends.

    To ask for the port is to touch a file that the holder looks at. That needs no free space, and a holder that was
    idle still finds it. A signal would end a program that uses the library.
    """

    def __init__(self, port: str) -> None:
        self._keys = [port_key(port)]  # the last is the one to lock
        self._remote = server_of(port) is not None
        # Another user, or sudo, has another state folder but the same port. Anyone may ask for a stop.
        self._is_public = os.name == "posix" and (self._remote or os.path.exists(port))
        self._stamps: dict[str, int | None] = {}  # of the files to watch, when the lock was taken
        self._turn: int | None = None
        self.descriptor: int | None = None
        self.has_asked = False
        self.rival: str | None = None  # a program that would not give the port up for a stop

    def key_on_address(self, address: str, number: int) -> None:
        """A host has many names. Requests under the name that was given still count, as they need no look-up."""
        host = f"[{address}]" if ":" in address else address
        self._keys = list(dict.fromkeys([*self._keys, port_key(f"tcp://{host}:{number}")]))

    def _private(self) -> list[str]:
        return [os.path.join(state_dir("locks"), key) for key in self._keys]

    def _public(self) -> list[str]:
        return [f"/tmp/motionctl-{key}.stop" for key in self._keys] if self._is_public else []

    def try_acquire(self) -> bool:
        *aliases, path = self._private()
        self.descriptor = _try_lock(path)
        if self.descriptor is None:
            return False
        for alias in aliases:
            _create(alias, 0o600)
        self._stamps = {watched: _stamp(watched) for watched in (*aliases, path, *self._public())}
        command = " ".join([os.path.basename(sys.argv[0]), *sys.argv[1:]])[:200]
        with contextlib.suppress(OSError), open(path + ".holder", "wb", opener=_without_waiting) as note:
            note.write(f"process {os.getpid()} ({command})".encode(errors="replace"))
        return True

    def holder(self) -> str:
        text = ""
        with contextlib.suppress(OSError), open(self._private()[-1] + ".holder", "rb", opener=_without_waiting) as note:
            text = (note.read(1000) or b"").decode(errors="replace")
        return text if text.startswith("process ") else "another process"

    def ask(self) -> None:
        self.has_asked = True
        paths = self._public()
        for path in paths:
            _create(path, 0o666)
        with contextlib.suppress(FileError):
            paths += self._private()
        for path in paths:
            with contextlib.suppress(OSError):
                if not os.path.islink(path):
                    os.utime(path)
        self._stamps = {path: _stamp(path) for path in self._stamps}  # it is not meant for us

    def asked(self, *, reads_only: bool = False) -> bool:
        """A server can have several clients, so there another user's stop need not end a link that only reads."""
        spared = self._public() if reads_only and self._remote else []
        return any(_stamp(path) not in (stamp, None) for path, stamp in self._stamps.items() if path not in spared)

    def push_in(self) -> None:
        """For a stop that goes ahead while the holder is still there: until `release`, that one keeps quiet."""
        self.release()
        with contextlib.suppress(OSError, FileError):
            for _ in range(3):  # the holder locks it too, for an instant, to look
                self._turn = _try_lock(self._private()[-1] + ".turn")
                if self._turn is not None:
                    return
                time.sleep(0.002)

    def is_overridden(self) -> bool:
        """Whether a stop that has pushed in is still at work."""
        with contextlib.suppress(OSError, FileError):
            if (turn := _try_lock(self._private()[-1] + ".turn")) is None:
                return True
            os.close(turn)
        return False

    def release(self) -> None:
        for descriptor in (self.descriptor, self._turn):
            if descriptor is not None:
                os.close(descriptor)
        self.descriptor, self._turn, self._stamps = None, None, {}


def _without_waiting(path: str, flags: int) -> int:
    return os.open(path, flags | _NO_WAITING, 0o600)


def _stamp(path: str) -> int | None:
    try:
        return os.lstat(path).st_mtime_ns
    except OSError:
        return None


def _create(path: str, mode: int) -> None:
    with contextlib.suppress(OSError):
        os.close(os.open(path, os.O_CREAT | os.O_EXCL, mode))
        os.chmod(path, mode)  # whatever the umask


def _try_lock(path: str) -> int | None:
    """The descriptor that holds the lock, or None if another has it."""
    descriptor = _without_waiting(path, os.O_RDWR | os.O_CREAT)
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        os.close(descriptor)
        return None
    return descriptor
