"""Where motionctl keeps its own state, and how it writes any file."""

from __future__ import annotations

import contextlib
import os
import re
import sys
import zlib

from motionctl.errors import FileError

NETWORK_SCHEMES = ("tcp", "socket", "rfc2217")
MODBUS_TCP_PORT = 502
_THIS_COMPUTER = ("127.0.0.1", "::1", "0.0.0.0", "::")
_COM_PORT = re.compile(r"(?:[\\/]{2}[.?][\\/])?(COM\d+):?", re.IGNORECASE)


def state_dir(*parts: str) -> str:
    """A private folder for locks, journals, undo files and the built-in bus. It is made if need be."""
    xdg = os.environ.get("XDG_STATE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.local/state"
    root = os.environ.get("MOTIONCTL_STATE_DIR") or os.path.join(os.path.expanduser(xdg), "motionctl")
    path = os.path.join(root, *parts)
    with contextlib.suppress(OSError):
        os.makedirs(path, mode=0o700, exist_ok=True)
        if os.access(path, os.W_OK):
            return path
    return _spare_state_dir(parts)


def _spare_state_dir(parts: tuple[str, ...]) -> str:
    """Service accounts often have no home that they can write to."""
    import tempfile

    user = os.getuid() if hasattr(os, "getuid") else 0
    with contextlib.suppress(OSError):  # on a full disk, gettempdir itself fails
        root = os.path.join(tempfile.gettempdir(), f"motionctl-{user}")
        os.makedirs(root, mode=0o700, exist_ok=True)
        if os.lstat(root).st_uid == user:
            os.makedirs(os.path.join(root, *parts), exist_ok=True)
            return os.path.join(root, *parts)
    raise FileError("there is no folder for motionctl's state.", "Set MOTIONCTL_STATE_DIR to a writable one.")


def stable_names(folder: str = "/dev/serial/by-id") -> dict[str, str]:
    """Each adapter's by-id name, by its device path."""
    links = [os.path.join(folder, name) for name in sorted(os.listdir(folder))] if os.path.isdir(folder) else []
    return {os.path.realpath(link): link for link in links}


def port_key(port: str) -> str:
    """A file name for a port, the same for every spelling of it. No host name is looked up."""
    if server := server_of(port):
        return _file_name(f"{_plain_host(server[0])}:{server[1]}")
    com = _COM_PORT.fullmatch(port)
    if com and (os.name == "nt" or not os.path.exists(port)):
        return _file_name(com[1].upper())
    return _literal_key(port)


def former_keys(port: str) -> list[str]:
    """The names under which 0.1.0, which had one for each spelling, may have left notes about this port."""
    spellings = [port]
    if server := server_of(port):
        host, number = _plain_host(server[0]), server[1]
        for name in ("localhost", "127.0.0.1", "[::1]") if host == "localhost" else (host,):
            spellings += [f"{scheme}://{name}:{number}" for scheme in NETWORK_SCHEMES]
            if number == MODBUS_TCP_PORT:
                spellings.append(f"tcp://{name}")
    elif com := _COM_PORT.fullmatch(port):
        spellings += [com[1].lower(), "\\\\.\\" + com[1].upper()]
    own = port_key(port)
    return [key for key in dict.fromkeys(map(_literal_key, spellings)) if key != own]


def server_of(port: str) -> tuple[str, int] | None:
    """The host and the port number, if this is a well-formed network port."""
    if port.partition("://")[0].lower() not in NETWORK_SCHEMES:
        return None
    from urllib.parse import urlsplit

    try:
        url = urlsplit(port)
        host, number = url.hostname, url.port or (MODBUS_TCP_PORT if url.scheme == "tcp" else None)
    except ValueError:
        return None
    return (host, number) if host and number else None


def _plain_host(host: str) -> str:
    import ipaddress

    host = host.rstrip(".")
    with contextlib.suppress(ValueError):
        address = ipaddress.ip_address(host)
        host = str(getattr(address, "ipv4_mapped", None) or address)
    return "localhost" if host in _THIS_COMPUTER else host


def _literal_key(port: str) -> str:
    if port.startswith("sim://"):
        from urllib.parse import parse_qs

        name, _, query = port.partition("?")
        port = name.rstrip("/") + "".join(parse_qs(query).get("devices", []))
    elif "://" not in port and os.path.exists(port):
        port = os.path.realpath(port)
        port = stable_names().get(port, port)  # an adapter that is plugged in again may get another number
    return _file_name(port)


def _file_name(text: str) -> str:
    return f"{re.sub(r'[^A-Za-z0-9]+', '-', text).strip('-')[-40:]}-{zlib.crc32(os.fsencode(text)):08x}"


def write_atomically(path: str, data: bytes, *, durable: bool = True) -> None:
    """Replace `path` in one step, so that a failure leaves the old file whole. A user's file takes `write_file`."""
    target = os.path.realpath(path)
    scratch = f"{target}.{os.getpid()}-{os.urandom(3).hex()}.tmp"
    try:
        with open(scratch, "xb") as stream:
            if os.path.exists(target):
                _copy_access(target, scratch)
            stream.write(data)
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        os.replace(scratch, target)
    except OSError as error:
        raise FileError(f"cannot write {path}: {error.strerror}.") from None
    finally:
        with contextlib.suppress(OSError):
            os.unlink(scratch)


def read_cached(path: str) -> bytes:
    """What `write_cached` left there; nothing if it is missing or damaged."""
    with contextlib.suppress(OSError), open(path, "rb") as stream:
        checksum, data = stream.read(4), stream.read()
        if checksum == _checksum(data):
            return data
    return b""


def write_cached(path: str, data: bytes) -> None:
    """For what can be made again, so a failure does not matter."""
    with contextlib.suppress(FileError):
        write_atomically(path, _checksum(data) + data, durable=False)


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4, "big")


def _copy_access(old: str, new: str) -> None:
    """Group, owner, access lists and mode, as far as this user and this file system allow."""
    status = os.stat(old)
    if hasattr(os, "chown"):
        with contextlib.suppress(OSError):
            os.chown(new, -1, status.st_gid)
        with contextlib.suppress(OSError):
            os.chown(new, status.st_uid, -1)
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            for name in os.listxattr(old):
                os.setxattr(new, name, os.getxattr(old, name))
    with contextlib.suppress(PermissionError):  # FAT has no modes
        os.chmod(new, status.st_mode & 0o7777)
