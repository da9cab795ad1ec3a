"""One process owns a port at a time, and gives it up when `stop` asks."""

from __future__ import annotations

import contextlib
import os
import sys
import time

from motionctl.storage.files import port_key, state_dir


class PortLock:
    """A lock file that names its holder. The system releases it however the holder ends.

    Asking is a second file that the holder looks for. A signal would end a program that uses the library.
    """

    def __init__(self, port: str) -> None:
        self._path = os.path.join(state_dir("locks"), port_key(port))
        self._request = self._path + ".stop"
        # Another user, or sudo, has another state folder but the same adapter. Anyone may ask for a stop.
        self._public = f"/tmp/motionctl-{port_key(port)}.stop" if os.name == "posix" and "://" not in port else None
        self._since = 0.0
        self._asking = False
        self.descriptor: int | None = None

    def try_acquire(self) -> bool:
        descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o600)
        try:
            _lock(descriptor)
        except OSError:
            os.close(descriptor)
            return False
        self.descriptor, self._since = descriptor, time.time()
        with contextlib.suppress(OSError):
            os.unlink(self._request)
        command = " ".join([os.path.basename(sys.argv[0]), *sys.argv[1:]])[:200]
        with open(self._path + ".holder", "w", encoding="utf-8", errors="replace") as note:
            note.write(f"process {os.getpid()} ({command})")
        return True

    def holder(self) -> str:
        with contextlib.suppress(OSError), open(self._path + ".holder", encoding="utf-8") as note:
            return note.read()
        return "another process"

    def ask(self) -> None:
        if self.descriptor is None:
            with contextlib.suppress(OSError), open(self._request, "w"):
                pass
        if self._public and not self._asking:
            self._asking = True
            self.withdraw()  # one that a killed process left
            with contextlib.suppress(OSError):
                os.close(os.open(self._public, os.O_CREAT | os.O_EXCL, 0o644))

    def withdraw(self) -> None:
        """Once the port is ours. The private request stays, for a holder that is frozen and may wake."""
        if self._public:
            with contextlib.suppress(OSError):
                os.unlink(self._public)

    def asked(self) -> bool:
        if self.descriptor is None:
            return False
        with contextlib.suppress(OSError):
            if self._public and os.lstat(self._public).st_mtime > self._since:
                return True
        return os.path.exists(self._request)

    def release(self) -> None:
        if self.descriptor is not None:
            os.close(self.descriptor)
            self.descriptor = None


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def holders(port: str) -> list[str]:
    """The other processes that have a local port open, as far as /proc shows them to this user."""
    import glob

    device, found = os.path.realpath(port), {}
    for link in glob.glob("/proc/[0-9]*/fd/*"):
        pid = int(link.split("/")[2])
        with contextlib.suppress(OSError):
            if pid != os.getpid() and os.readlink(link) == device:
                with open(f"/proc/{pid}/cmdline", "rb") as stream:
                    words = [os.path.basename(word) for word in os.fsdecode(stream.read()).split("\0")[:3]]
                found[pid] = f"process {pid} ({' '.join(words).strip()[:80]})"
    return list(found.values())
