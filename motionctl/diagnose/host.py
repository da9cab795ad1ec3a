"""What this computer can do to a serial port: permissions, other programs, and the adapter's driver."""

from __future__ import annotations

import contextlib
import glob
import os
import stat
import sys
from collections.abc import Iterator

from motionctl.errors import PortBusyError, PortError
from motionctl.link.holders import holders

from .finding import FAULT, NOTE, OK, Finding

# USB serial chips that brltty's udev rules have taken for Braille displays.
_BRLTTY_IDS = {("1a86", "7523"): "CH340", ("10c4", "ea60"): "CP210x", ("0403", "6001"): "FT232"}
_REMOVE_BRLTTY = "Unless a Braille display is in use: sudo apt remove brltty, then plug the adapter in again."


def examine_port(name: str, error: PortError | None, proc: str = "/proc", sysfs: str = "/sys") -> Iterator[Finding]:
    """`error` is why the port did not open. Opening lowers the latency timer where it can, so this comes after."""
    if error is None:
        yield Finding("port", OK, f"{name} opens.")
    elif "://" not in name and (denied := _permission(name)):
        yield denied
    else:
        check = "holder" if isinstance(error, PortBusyError) else "port"
        yield Finding(check, FAULT, error.message, error.hint or "Check the port's name and the adapter.")
    if "://" in name or os.name != "posix":
        return
    if error is None:
        yield _sharing(name)
    if os.path.isdir(proc):
        running = {_read(path) for path in glob.glob(os.path.join(glob.escape(proc), "[0-9]*", "comm"))}
        yield _brltty("brltty" in running, os.path.exists(name), sysfs)
        yield _modem_manager("ModemManager" in running)
    yield from _latency_timer(name, sysfs)


def _read(*parts: str) -> str:
    with contextlib.suppress(OSError), open(os.path.join(*parts), errors="replace") as stream:
        return stream.read(256).strip()
    return ""


def _permission(name: str) -> Finding | None:
    if sys.platform == "win32" or not os.path.exists(name) or os.access(name, os.R_OK | os.W_OK):
        return None
    import grp
    import pwd

    status = os.stat(name)
    group, listed = str(status.st_gid), False
    with contextlib.suppress(KeyError):
        entry = grp.getgrgid(status.st_gid)
        group = entry.gr_name
        listed = pwd.getpwuid(os.getuid()).pw_name in entry.gr_mem
    if ~status.st_mode & 0o060 or not status.st_gid:
        fix = f"Give it to a group with a udev rule. For now: sudo chgrp dialout {name} && sudo chmod g+rw {name}"
    elif listed:
        fix = f"You have joined {group} since you logged in. Log in again, or run: newgrp {group}"
    else:
        fix = f"Join the group: sudo usermod -aG {group} $USER, then log in again."
    return Finding(
        "permission", FAULT, f"no permission to open {name} ({stat.filemode(status.st_mode)}, group {group}).", fix
    )


def _sharing(name: str) -> Finding:
    if not (others := " and ".join(holders(name))):
        return Finding("holder", OK, "no other process that this user can see has it open.")
    if os.path.realpath(name).startswith("/dev/pts/"):
        fix = "Whatever serves a pseudo-terminal keeps it open. End any other: it would take bytes from replies."
        return Finding("holder", NOTE, f"it is also open in {others}.", fix)
    return Finding("holder", FAULT, f"it is also open in {others}, which can take bytes from replies.", "End that.")


def _brltty(running: bool, port_exists: bool, sysfs: str) -> Finding:
    if not running:
        return Finding("brltty", OK, "brltty is not running.")
    devices = glob.glob(os.path.join(glob.escape(sysfs), "bus", "usb", "devices", "*"))
    chips = [chip for usb in devices if (chip := _BRLTTY_IDS.get((_read(usb, "idVendor"), _read(usb, "idProduct"))))]
    if chips and not port_exists:
        text = f"brltty is running, and has probably taken the {chips[0]} adapter for a Braille display."
        return Finding("brltty", FAULT, text, _REMOVE_BRLTTY)
    return Finding("brltty", NOTE, "brltty is running, and makes some USB adapters' ports vanish.", _REMOVE_BRLTTY)


def _modem_manager(running: bool) -> Finding:
    if not running:
        return Finding("ModemManager", OK, "ModemManager is not running.")
    return Finding(
        "ModemManager",
        NOTE,
        "ModemManager is running. It may hold a newly plugged adapter for a while, and send AT commands on the line.",
        'Give the adapter ENV{ID_MM_DEVICE_IGNORE}="1" in a udev rule, or: sudo systemctl disable --now ModemManager',
    )


def _latency_timer(name: str, sysfs: str) -> Iterator[Finding]:
    path = os.path.join(
        sysfs, "bus", "usb-serial", "devices", os.path.basename(os.path.realpath(name)), "latency_timer"
    )
    if not (timer := _read(path)).isdecimal():
        return
    if int(timer) <= 2:
        yield Finding("latency", OK, f"the USB latency timer is {timer} ms.")
    else:
        text = f"the USB latency timer is {timer} ms, so each reply is up to that much later."
        yield Finding("latency", NOTE, text, f"For speed: echo 1 | sudo tee {path}")
