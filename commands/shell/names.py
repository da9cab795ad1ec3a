"""`motionctl NAME VERB`: finds the machine file, and the vendor whose verbs a name has. It loads only for a name."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Sequence

import click

from motionctl.errors import MotionctlError
from motionctl.machine.lookup import readable_entries, usual_file
from motionctl.machine.model import Entry, all_names, axis_called
from motionctl.model.profile import users_profile
from motionctl.model.registry import ANY_MODBUS, user_profiles

from .options import OPTIONS


def _stated_file(ctx: click.Context, later: Sequence[str]) -> str | None:
    """The words after the name are not parsed yet, as it takes the file to know their vendor."""
    path = ctx.meta.get(OPTIONS, {}).get("file") or (ctx.obj and ctx.obj.inherited.get("file"))
    for word, following in zip(later, [*later[1:], ""], strict=False):
        if word == "--":
            break
        if word in ("-f", "--file"):
            path = following or path
        elif word.startswith("--file="):
            path = word.partition("=")[2]
        elif word.startswith("-f"):
            path = word[2:]
    return os.path.expanduser(path) if path and ctx.resilient_parsing else path or None


def _entries(ctx: click.Context, later: Sequence[str]) -> tuple[str, list[Entry]]:
    """A file that nobody asked for need not exist."""
    stated = _stated_file(ctx, later) or os.environ.get("MOTIONCTL_FILE")
    path = stated or usual_file()
    return path, readable_entries(path) if stated or os.path.isfile(path) else []


def vendor_of(ctx: click.Context, name: str, later: Sequence[str]) -> str | None:
    """If the file has this name, the options get the file and the name."""
    try:
        path, entries = _entries(ctx, later)
    except MotionctlError as error:
        if ctx.resilient_parsing or name in user_profiles():
            return None
        error.add(f"'{name}' is not a command, so it was looked for in that machine file.")
        raise
    if (found := axis_called(entries, name)) is None:
        return None
    options = ctx.meta.setdefault(OPTIONS, {})
    if found[0].address.vendor == ANY_MODBUS:
        if ctx.resilient_parsing:
            return None
        found[0].require_usable()
    if "name" in options:
        ctx.fail(f"'{name}' names the device already, so leave out -n.")
    options.update(file=path, name=name, called=name)
    return found[0].address.vendor


def vendor_of_profile(ctx: click.Context, name: str, later: Sequence[str]) -> str | None:
    """For the name of a user's profile. An extension stands for its vendor, with itself as the model."""
    if name not in (known := user_profiles()):
        return None
    from motionctl.model.user_source import extended_vendor

    if "stop" in later and (vendor := extended_vendor(known[name][0])):
        ctx.meta.setdefault(OPTIONS, {})["model"] = f"{name}.yaml"
        return vendor
    try:
        profile = users_profile(name, known[name])
    except MotionctlError:
        if ctx.resilient_parsing:
            return None
        raise
    if profile.extension:
        ctx.meta.setdefault(OPTIONS, {})["model"] = profile.variant
    return profile.vendor


def known_names(ctx: click.Context, later: Sequence[str] = ()) -> dict[str, str]:
    """Each with its vendor. It never raises."""
    with contextlib.suppress(MotionctlError):
        entries = _entries(ctx, later)[1]
        return {name: entry.address.vendor for entry in entries for name in all_names([entry])}
    return {}
