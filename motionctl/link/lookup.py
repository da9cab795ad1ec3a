"""Host names. A stop cannot wait for a slow name server, so it falls back on the last answer."""

from __future__ import annotations

import contextlib
import os
import socket
import threading
import time

from motionctl.errors import FileError
from motionctl.storage.files import port_key, state_dir, write_atomically

_HURRIED_WAIT = 0.25  # seconds
_KEPT = 10.0  # seconds for which an answer serves both the lock and the connection
_answers: dict[str, tuple[float, list[str]]] = {}


def addresses(host: str, *, hurried: bool = False) -> list[str]:
    """The numeric addresses to try, in order. There are none if the name is unknown."""
    if _is_numeric(host):
        return [host]
    if host.rstrip(".") == "localhost":
        return ["127.0.0.1", "::1"]
    asked_at, found = _answers.get(host, (0.0, []))
    if not found or time.monotonic() - asked_at > _KEPT:
        found = _look_up_or_recall(host) if hurried else _look_up(host)
        _answers[host] = time.monotonic(), found
    return found


def usual_address(host: str, *, hurried: bool = False) -> str:
    """One address that stands for the host, in whatever order the name server lists them."""
    return min(addresses(host, hurried=hurried), key=lambda address: (":" in address, address), default=host)


def _is_numeric(host: str) -> bool:
    try:
        socket.inet_pton(socket.AF_INET6 if ":" in host else socket.AF_INET, host)
    except (OSError, ValueError):
        return False
    return True


def _look_up(host: str) -> list[str]:
    try:
        entries = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    except (OSError, ValueError):
        return []
    found = list(dict.fromkeys(str(entry[4][0]) for entry in entries))
    if found != _recall(host):
        with contextlib.suppress(FileError):
            write_atomically(_note(host), " ".join(found).encode(), durable=False)
    return found


def _look_up_or_recall(host: str) -> list[str]:
    if not (last := _recall(host)):
        return _look_up(host)
    found: list[str] = []
    asking = threading.Thread(target=lambda: found.extend(_look_up(host)), daemon=True)
    asking.start()
    asking.join(_HURRIED_WAIT)
    return list(found) or last


def _recall(host: str) -> list[str]:
    with contextlib.suppress(OSError, ValueError, FileError), open(_note(host), encoding="ascii") as note:
        return list(filter(_is_numeric, note.read(1024).split()))
    return []


def _note(host: str) -> str:
    return os.path.join(state_dir("hosts"), port_key(f"host://{host}"))
