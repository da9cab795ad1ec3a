"""Changes the names, scales and travels in a machine file, in place."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from motionctl.errors import FileError, UsageError
from motionctl.model.units import Scale
from motionctl.storage.action import acting
from motionctl.storage.text import fold, read_text
from motionctl.storage.user_files import Notify

from .document import Document, locked
from .entries import axis_key
from .model import find_axis
from .roles import check_name


def rename(path: str, old: str, new: str, notify: Notify = None) -> bool:
    """Of a device, or of an axis such as gantry.2. Returns whether the file changed."""
    with acting("rename"):
        return describe(path, old, new_name=new, notify=notify)


def describe(
    path: str,
    name: str,
    *,
    new_name: str | None = None,
    scale: Scale | str | None = None,
    travel: Sequence[str] | None = None,
    notify: Notify = None,
) -> bool:
    """Give an axis the keys that are stated. An empty scale or travel removes it. Returns whether the file changed."""
    patch: dict[str, Any] = {}
    if new_name is not None:
        patch["name"] = check_name(new_name)
    if scale is not None:
        patch["scale"] = str(scale) or None
    if travel is not None:
        patch["travel"] = [str(end) for end in travel] or None
    before = read_text(path)
    with locked(path):
        document = Document(path)
        listed = document.entries()
        entries = [one.entry for one in listed]
        entry, axis = find_axis(entries, name, path)
        others = {fold(one.role(number).name) for one in entries for number in one.places()}
        if new_name is not None and fold(new_name) in others - {fold(entry.role(axis).name)}:
            raise UsageError(f"{path} has a {new_name} already.", "Choose another name.")
        index = entries.index(entry)
        if axis is not None:
            patch = {"axes": {axis_key(listed[index], axis): patch}}
        document.change({"devices": {index: patch}})
        try:
            document.entries()
        except FileError as error:
            raise FileError(f"{path} was left as it is, because it would then have a problem: {error}") from None
        document.save(notify)
        return read_text(path) != before
