"""The file of a user's profile: a device of its own, or an extension of a built-in one."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from motionctl.errors import FileError, did_you_mean
from motionctl.storage.problems import Problem, Problems
from motionctl.storage.text import fold, read_text
from motionctl.storage.tree import parse

from .checking import Reader
from .extension import extended_facts
from .loading import load_facts
from .registry import VENDORS, name_of_profile
from .schema import Facts
from .user_keys import Extension, UserDevice
from .user_profile import device_facts


class Content(NamedTuple):
    vendor: str  # the built-in one, for an extension
    facts: Facts
    model: str
    extension: str = ""


def inspect(name: str, path: str, notify: Callable[[str], None] | None = None) -> tuple[Content | None, Problems]:
    """The content, or else every problem."""
    reader, content = Reader(path), None
    try:
        root = parse(read_text(path, notify), path)
        if root.get("extends") is None:
            device: UserDevice = reader.read(root, UserDevice, "a profile")
            vars(device).setdefault("model", "")
            content = Content(name, device_facts(reader, device), device.model)
        else:
            extension: Extension = reader.read(root, Extension, "an extension")
            if (vendor := fold(extension.extends or "")) in VENDORS:
                facts = extended_facts(reader, extension, load_facts(vendor))
                content = Content(vendor, facts, getattr(extension, "model", ""), name)
            elif extension.extends is not None:
                hint = did_you_mean(vendor, VENDORS) or f"It takes {', '.join(VENDORS)}."
                reader.note(extension, [("extends", f"there is no built-in profile '{vendor}'. {hint}")])
    except FileError as error:
        reader.problems.add_fatal(error)
    return None if reader.problems.listed() else content, reader.problems


def read_agreeing(name: str, paths: Sequence[str]) -> Content:
    """Where two folders have a name, nothing tells which is meant, so they must say the same."""
    for other in paths[1:]:
        if read_text(other) != read_text(paths[0]):
            raise FileError(f"{paths[0]} and {other} differ.", "Make them the same, or rename one.")
    content, problems = inspect(name, paths[0])
    problems.require_none()
    assert content
    return content


def check_file(
    path: str, commands: Collection[str], notify: Callable[[str], None]
) -> tuple[Content | None, list[Problem]]:
    """Its name is checked too. `commands` are the words that a vendor cannot have."""
    name = name_of_profile(path)
    content, problems = inspect(name, path, notify)
    if name and name not in commands:
        return content, problems.listed()
    hint = "Call it NAME.yaml, in letters, digits, - and _, with a name that no built-in vendor or command has."
    return None, [Problem(path, 1, "a profile cannot have this file's name.", hint), *problems.listed()]


def extended_vendor(path: str) -> str | None:
    """For a stop, which takes it from a profile with any mistake."""
    with contextlib.suppress(FileError):
        if found := re.search(r"\bextends\W+(\w+)", re.sub("#.*", "", read_text(path)).lower()):
            return found[1] if found[1] in VENDORS else None
    return None
