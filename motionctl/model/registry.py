"""The vendors. Each is a file profiles/NAME.yaml and a folder vendors/NAME; no list has to name a new one."""

from __future__ import annotations

import os
from functools import cache
from importlib import import_module
from typing import Any

_FIRST = ("toyo", "trumman", "jxiot", "magtronics", "motionbank")  # listed and tried in this order; others follow
# It logs a request for any address that it lacks, so the first request to an unknown Modbus station is the probe
# of its profile. Every other Modbus device answers that too, if only with an exception.
PROBE_OWNER = "trumman"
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


@cache
def probe_address() -> int:
    """The register that the first request to any Modbus station reads."""
    return int(_peek(PROBE_OWNER, "probe"), 0)


def vendor_class(module_name: str, vendor: str) -> type:
    """The class for `vendor` that a module of its folder defines."""
    module = import_module(f"motionctl.vendors.{vendor}.{module_name}")
    own = (c for c in vars(module).values() if isinstance(c, type) and c.__module__ == module.__name__)
    return next(c for c in own if getattr(c, "vendor", None) == vendor)


def own_class(module_name: str, vendor: str) -> type | None:
    """The same, where a vendor may do without that module."""
    try:
        return vendor_class(module_name, vendor)
    except ModuleNotFoundError as error:
        if not f"motionctl.vendors.{vendor}.{module_name}".startswith(str(error.name)):
            raise
        return None
