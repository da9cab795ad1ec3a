"""Loads a vendor's facts. Reading and checking YAML would take a third of a short command, so they are cached."""

from __future__ import annotations

import contextlib
import marshal
import os
import zlib
from decimal import Decimal
from typing import Any

from motionctl.errors import FileError
from motionctl.storage.files import read_cached, state_dir, write_cached

from .registry import own_class, profile_source
from .schema import SECTION_CLASSES, Facts, Section

_CACHE_FORM = f"3.{marshal.version}"  # to be raised when an unchanged profile would be cached differently


def load_facts(vendor: str) -> Facts:
    path, source = profile_source(vendor)
    name = f"{vendor}-{_CACHE_FORM}-{len(source)}-{zlib.crc32(source):08x}"
    with contextlib.suppress(KeyError, FileError):
        if data := read_cached(os.path.join(state_dir("cache"), name)):
            facts: Facts = _revived(marshal.loads(data), vendor)
            return facts
    from motionctl.storage.text import source_of

    from .checking import read_facts

    facts = read_facts(source_of(source, path).text, path, own_class("facts", vendor) or Facts)
    with contextlib.suppress(FileError):
        write_cached(os.path.join(state_dir("cache"), name), marshal.dumps(_tagged(facts)))
    return facts


def _tagged(value: Any) -> Any:
    """What marshal has no type for becomes the list [type, content], and so does whatever holds such a thing."""
    kind = type(value)
    if isinstance(value, Section):
        return [f"{kind.__module__}.{kind.__name__}", {key: _tagged(item) for key, item in vars(value).items()}]
    if kind is dict and (items := {key: _tagged(item) for key, item in value.items()}) != value:
        return ["dict", items]
    if kind is tuple and (members := tuple(map(_tagged, value))) != value:
        return ["tuple", members]
    return ["Decimal", str(value)] if kind is Decimal else value


def _revived(tagged: list[Any], vendor: str) -> Any:
    kind, content = tagged
    if kind == "Decimal":
        return Decimal(content)
    if kind == "tuple":
        return tuple([_revived(item, vendor) if type(item) is list else item for item in content])
    for key, item in content.items():
        if type(item) is list:
            content[key] = _revived(item, vendor)
    if kind == "dict":
        return content
    if kind not in SECTION_CLASSES:
        own_class("facts", vendor)  # importing it makes its sections known
    return SECTION_CLASSES[kind](content)
