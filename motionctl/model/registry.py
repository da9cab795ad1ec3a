"""The vendors. Each is a file profiles/NAME.yaml and a folder vendors/NAME; no list has to name a new one."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import import_module
from typing import Any

_FIRST = ("toyo", "trumman", "jxiot", "magtronics", "motionbank")  # listed and tried in this order; others follow
# It logs a request for any address that it lacks, so the first request to an unknown Modbus station is the probe
# of its profile. Every other Modbus device answers that too, if only with an exception.
PROBE_OWNER = "trumman"
ANY_MODBUS = "modbus"  # stands for a station that has no profile
_GENERIC = {"driver": "motionctl.drivers.generic", "sim.controller": "motionctl.sim.generic"}
_file_folders: list[str] = []  # of profiles, as machine files have named them
_PROFILES: Any = import_module("motionctl.profiles")


def profile_source(vendor: str) -> tuple[str, bytes]:
    """Its path and content. The package's loader reads it, since it may lie in a zip file."""
    path = os.path.join(_PROFILES.__path__[0], f"{vendor}.yaml")
    return path, _PROFILES.__spec__.loader.get_data(path)


def _names() -> list[str]:
    try:
        files = os.listdir(_PROFILES.__path__[0])
    except OSError:
        from importlib import resources  # slow to import, and needed only in a zip file

        files = [file.name for file in resources.files(_PROFILES).iterdir()]
    found = sorted(file.removesuffix(".yaml") for file in files if file.endswith(".yaml"))
    return [*_FIRST, *(name for name in found if name.isidentifier() and name not in _FIRST)]


def _peek(vendor: str, key: str) -> str:
    """A top-level value, picked out of the text where there is no time to load the profile."""
    line = (b"\n" + profile_source(vendor)[1]).partition(f"\n{key}:".encode())[2].partition(b"\n")[0]
    return line.partition(b" #")[0].decode(errors="replace").strip(" \r\"'")


VENDORS = {vendor: _peek(vendor, "title") for vendor in _names()}


def use_profile_folder(folder: str) -> None:
    if folder not in _file_folders:
        _file_folders.append(folder)


def file_folders() -> list[str]:
    return list(_file_folders)


def name_of_profile(path: str) -> str:
    """The vendor that a user's file would add, or else nothing."""
    name, ending = os.path.splitext(os.path.basename(path).lower())
    is_word = name.isascii() and name[:1].isalpha() and name.replace("-", "_").isidentifier()
    return name if ending == ".yaml" and is_word and name not in (*VENDORS, ANY_MODBUS, "unknown") else ""


def files_in(folders: Iterable[str]) -> Iterator[str]:
    """Whatever is meant as a profile. A folder that cannot be read has none."""
    for folder in folders:
        with contextlib.suppress(OSError, ValueError):
            paths = (os.path.abspath(os.path.join(folder, file)) for file in sorted(os.listdir(folder)))
            yield from (path for path in paths if path.lower().endswith((".yaml", ".yml")) and os.path.isfile(path))


def stated_folders() -> list[str]:
    return [os.path.expanduser(path) for path in os.environ.get("MOTIONCTL_PROFILES", "").split(os.pathsep) if path]


def user_profiles() -> dict[str, tuple[str, ...]]:
    """By name: its first file in MOTIONCTL_PROFILES, and those in the folders of machine files. None is opened."""
    found: dict[str, tuple[str, ...]] = {}
    for path in files_in(stated_folders()):
        found.setdefault(name_of_profile(path), (path,))
    for path in files_in(_file_folders):
        found[name_of_profile(path)] = (*found.get(name_of_profile(path), ()), path)
    found.pop("", None)
    return found


@cache
def probe_address() -> int:
    """The register that the first request to any Modbus station reads."""
    return int(_peek(PROBE_OWNER, "probe"), 0)


def vendor_class(module_name: str, vendor: str) -> type:
    """The class for `vendor` that a module of its folder defines. Those of users' profiles share generic ones."""
    if vendor not in VENDORS:
        return type(vendor, (import_module(_GENERIC[module_name]).Generic,), {"vendor": vendor})
    module = import_module(f"motionctl.vendors.{vendor}.{module_name}")
    own = (c for c in vars(module).values() if isinstance(c, type) and c.__module__ == module.__name__)
    return next(c for c in own if getattr(c, "vendor", None) == vendor)


def own_class(module_name: str, vendor: str) -> type | None:
    """The same, where a vendor may do without that module."""
    if vendor not in VENDORS:
        return None
    try:
        return vendor_class(module_name, vendor)
    except ModuleNotFoundError as error:
        if not f"motionctl.vendors.{vendor}.{module_name}".startswith(str(error.name)):
            raise
        return None
