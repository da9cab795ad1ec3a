"""Other programs that have a local port, as far as this user can see them."""

from __future__ import annotations

import contextlib
import os
import sys

UUCP_FOLDERS = ("/var/lock", "/run/lock", "/var/spool/lock", "/var/spool/uucp")


def holders(port: str, *, rivals_only: bool = False) -> list[str]:
    """`rivals_only` leaves out those that take no bytes from us: our guard, and a pseudo-terminal's far end."""
    if os.name != "posix":
        return []
    import glob

    device, found = os.path.realpath(port), []
    for folder in glob.glob("/proc/[0-9]*/fd"):
        pid = int(folder.split("/")[2])
        files = _open_files(folder) if pid != os.getpid() else {}
        if device not in files.values():
            continue
        if rivals_only and ("motionctl.motion.guard" in " ".join(_command(pid)) or _serves(pid, files, device)):
            continue
        found.append(_describe(pid))
    return found


def uucp_holder(port: str) -> str | None:
    """The live process named in a lock file such as minicom's /var/lock/LCK..ttyUSB0."""
    if os.name != "posix" or "://" in port:
        return None
    device = os.path.realpath(port)
    names = {os.path.basename(port), os.path.basename(device), device.removeprefix("/dev/").replace("/", "_")}
    for path in (os.path.join(folder, f"LCK..{name}") for folder in UUCP_FOLDERS for name in names):
        pid = _pid_in(path)
        if pid > 0 and pid != os.getpid() and _is_alive(pid):
            return f"{_describe(pid)}, named in {path},"
    return None


def _pid_in(path: str) -> int:
    """It is text, or in the oldest form four bytes. 0 if there is none."""
    if not os.path.isfile(path):
        return 0
    with contextlib.suppress(OSError, IndexError), open(path, "rb") as stream:
        data = stream.read(64)
        if data.split()[0].isdigit():
            return int(data.split()[0])
        if len(data) == 4:
            return int.from_bytes(data, sys.byteorder)
    return 0


def _is_alive(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except (OSError, OverflowError) as error:
        return isinstance(error, PermissionError)
    return True


def _open_files(folder: str) -> dict[str, str]:
    files = {}
    with contextlib.suppress(OSError):
        for descriptor in os.listdir(folder):
            with contextlib.suppress(OSError):
                files[descriptor] = os.readlink(os.path.join(folder, descriptor))
    return files


def _serves(pid: int, files: dict[str, str], device: str) -> bool:
    """Whether it has this pseudo-terminal's master. Where the kernel does not say which it has, any counts."""
    if not device.startswith("/dev/pts/"):
        return False
    for descriptor in (number for number, path in files.items() if path.endswith("/ptmx")):
        details = _text(f"/proc/{pid}/fdinfo/{descriptor}")
        if "tty-index" not in details or f"tty-index:\t{os.path.basename(device)}\n" in details:
            return True
    return False


def _text(path: str) -> str:
    with contextlib.suppress(OSError), open(path, "rb") as stream:
        return os.fsdecode(stream.read())
    return ""


def _command(pid: int) -> list[str]:
    return _text(f"/proc/{pid}/cmdline").split("\0")


def _describe(pid: int) -> str:
    words = " ".join(os.path.basename(word) for word in _command(pid)[:3])
    command = " ".join(words.split())[:80]
    return f"process {pid} ({command})" if command else f"process {pid}"
