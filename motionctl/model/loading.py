"""Loads a vendor's facts. Reading and checking YAML would take a third of a short command, so they are cached."""

from __future__ import annotations

import contextlib
import json
import os
import zlib
from decimal import Decimal
from typing import Any

from motionctl.errors import FileError
from motionctl.storage.files import state_dir, write_atomically

from .registry import own_class, profile_source
from .schema import SECTION_CLASSES, Facts, Section

_CACHE_FORM = 2  # to be raised when an unchanged profile would be cached differently
_PLAIN = {"tuple": tuple, "dict": dict, "Decimal": Decimal}


def load_facts(vendor: str) -> Facts:
    path, source = profile_source(vendor)
    name = f"{vendor}-{_CACHE_FORM}-{len(source)}-{zlib.crc32(source):08x}.json"

    def revive(pairs: list[tuple[str, Any]]) -> Any:
        [(kind, content)] = pairs
        if kind in _PLAIN:
            return _PLAIN[kind](content)
        if kind not in SECTION_CLASSES:
            own_class("facts", vendor)  # importing it makes its sections known
        return SECTION_CLASSES[kind](content)

    with (
        contextlib.suppress(OSError, ValueError, TypeError, KeyError, ArithmeticError, RecursionError, FileError),
        open(os.path.join(state_dir("cache"), name), "rb") as hit,
    ):
        if isinstance(facts := json.load(hit, object_pairs_hook=revive), Facts):
            return facts
    from motionctl.storage.text import source_of

    from .checking import read_facts

    facts = read_facts(source_of(source, path).text, path, own_class("facts", vendor) or Facts)
    with contextlib.suppress(FileError):
        write_atomically(os.path.join(state_dir("cache"), name), json.dumps(_tagged(facts)).encode(), durable=False)
    return facts


def _tagged(value: Any) -> Any:
    """What JSON has no type for becomes {its type: what that is built from}."""
    kind = type(value)
    if isinstance(value, Section):
        return {f"{kind.__module__}.{kind.__name__}": [[key, _tagged(item)] for key, item in vars(value).items()]}
    if kind is dict:
        return {"dict": [[key, _tagged(item)] for key, item in value.items()]}
    if kind is tuple:
        return {"tuple": [_tagged(item) for item in value]}
    return {"Decimal": str(value)} if kind is Decimal else value
