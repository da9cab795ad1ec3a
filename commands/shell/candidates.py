"""Tab completion of values. It never touches a bus, and never fails: a mistake gives no candidates."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

import click
from click.shell_completion import CompletionItem

from motionctl.errors import UsageError

from .options import OPTIONS, VENDOR

if TYPE_CHECKING:
    from motionctl.model.profile import Profile


def _option(ctx: click.Context, name: str) -> str | None:
    value = ctx.meta.get(OPTIONS, {}).get(name) or os.environ.get(f"MOTIONCTL_{name.upper()}")
    return os.path.expanduser(value) if value else None


def _profile(ctx: click.Context) -> Profile:
    from motionctl.model.profile import load

    with contextlib.suppress(UsageError):
        return load(ctx.meta[VENDOR], _option(ctx, "model"))
    return load(ctx.meta[VENDOR])


def _starting(text: str, words: Iterable[str]) -> list[str]:
    return [word for word in dict.fromkeys(words) if word.lower().startswith(text.lower())]


def ports(_ctx: click.Context, text: str) -> list[str]:
    import glob

    patterns = ["/dev/serial/by-id/*", "/dev/ttyUSB*", "/dev/ttyACM*", "/dev/cu.*"]
    if "/" in text:
        patterns.append(glob.escape(text) + "*")
    paths = (path for pattern in patterns for path in sorted(glob.glob(pattern)))
    return _starting(text, [*(f"{path}/" if os.path.isdir(path) else path for path in paths), "sim://"])


def _names(ctx: click.Context, text: str, *, writable: bool) -> list[CompletionItem]:
    """Labels are offered once something is typed, and bits after the dot, so that the full list stays short."""
    items = []
    for name, label, meaning in _profile(ctx).catalogue(writable=writable):
        if "." not in name or "." in text:
            items += [
                CompletionItem(word, help=meaning) for word in _starting(text, [name, label if text else name])[:1]
            ]
    return items


def parameter_names(ctx: click.Context, text: str) -> list[CompletionItem]:
    return _names(ctx, text, writable=False)


def readable_names(ctx: click.Context, text: str) -> list[CompletionItem]:
    items = parameter_names(ctx, text)
    offered = {item.value for item in items}
    return items + [CompletionItem(pin) for pin in _starting(text, _profile(ctx).pins()) if pin not in offered]


def signals(ctx: click.Context, text: str) -> list[str]:
    profile = _profile(ctx)
    name, equals, _ = text.partition("=")
    if equals:
        return _starting(text, [f"{name}=on", f"{name}=off"])
    settable = profile.pins(settable=True)
    names = _starting(text, [*profile.pins(), *profile.pin_functions()])
    return [f"{one}=" if one in settable else one for one in names]


def _point_fields(ctx: click.Context, text: str) -> list[CompletionItem]:
    profile = _profile(ctx)
    if not profile.point_numbers:
        from motionctl.control.points import FILE_FIELDS

        return [CompletionItem(f"{name}=") for name in _starting(text, FILE_FIELDS)]
    fields = profile.point(profile.point_numbers[0])
    name, equals, value = text.partition("=")
    if not equals:
        return [CompletionItem(f"{one}=", help=fields[one].help) for one in _starting(name, fields)]
    choices = fields[name].choices.values() if name in fields else ()
    return [CompletionItem(f"{name}={choice}") for choice in _starting(value, choices)]


def assignments(ctx: click.Context, text: str) -> list[CompletionItem]:

    name, equals, value = text.partition("=")
    if not equals:
        return [CompletionItem(f"{item.value}=", help=item.help) for item in _names(ctx, text, writable=True)]
    try:
        choices = _profile(ctx).find(name).choices.values()
    except UsageError:
        return []
    return [CompletionItem(f"{name}={choice}") for choice in _starting(value, choices)]


def device_names(ctx: click.Context, text: str) -> list[str]:
    from motionctl.machine import lookup

    path = _option(ctx, "file") or next(iter(ctx.args), None)  # an unfinished option leaves FILE unparsed
    return _starting(text, lookup.device_names(path, ctx.meta.get(VENDOR))) if path else []


def usual_names(ctx: click.Context, text: str) -> list[str]:
    from .names import known_names

    return _starting(text, known_names(ctx))


def point_names(ctx: click.Context, text: str) -> list[str] | list[CompletionItem]:
    earlier = ctx.params.get("words") or ()
    if earlier and earlier[0] in ("export", "import"):
        return [CompletionItem(text, type="file")]
    if earlier and earlier[0] not in ("label", "copy", "delete"):
        return _point_fields(ctx, text)
    names = [str(number) for number in _profile(ctx).point_numbers]
    if path := _option(ctx, "file"):
        from motionctl.machine import lookup

        names = lookup.point_names(path, ctx.meta[VENDOR], _option(ctx, "name")) + names
    if ctx.command.name == "points" and not earlier:
        names += ["export", "import", "label", "copy", "delete"]
    return _starting(text, names)
