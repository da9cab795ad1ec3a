"""`motionctl VENDOR`: the shared verbs that the device has, then its own."""

from __future__ import annotations

import copy
from collections import defaultdict
from functools import cache
from importlib import import_module, util
from typing import Any

import click

from motionctl.model.profile import Profile, load
from motionctl.model.registry import VENDORS

from ..shell.options import VENDOR, Entry, LazyGroup, shared_options

VERBS = {
    "scan": Entry("bus.scan", "Find this vendor's stations.", "vendor_scan"),
    "info": Entry("axis.status", "Show model and firmware."),
    "status": Entry("axis.status", "Show state, position and I/O."),
    "watch": Entry("axis.watch", "Show the state live, with a chart.", "watch_device"),
    "params": Entry("axis.parameters", "List and search the parameters. Needs no device."),
    "get": Entry("axis.parameters", "Read parameters."),
    "expect": Entry("axis.checks", "Exit 0 if conditions hold, and 1 if not."),
    "wait": Entry("axis.checks", "Wait until conditions hold."),
    "set": Entry("axis.parameters", "Check, write, read back and save parameters.", "set_values"),
    "enable": Entry("axis.move", "Energise the motor."),
    "disable": Entry("axis.move", "Take power off the motor."),
    "home": Entry("axis.move", "Find the home position."),
    "zero": Entry("axis.move", "Call the present position zero."),
    "move": Entry("axis.move", "Move to a position or by a distance."),
    "jog": Entry("axis.move", "Move with the keyboard, or for a time."),
    "spin": Entry("axis.move", "Start running, and keep running."),
    "cycle": Entry("axis.cycle", "Burn in between two positions."),
    "stop": Entry("axis.move", "Stop, and confirm it."),
    "group": Entry("axis.group", "Move several axes with one frame."),
    "teach": Entry("axis.points", "Store the present position as a point."),
    "goto": Entry("axis.points", "Move to a stored point."),
    "points": Entry("axis.points", "List, edit, export or import the points."),
    "alarms": Entry("axis.signals", "Show or reset alarms, with their remedies."),
    "io": Entry("axis.signals", "Show or switch inputs and outputs."),
    "backup": Entry("machine.backup", "Save this device to a machine file.", "backup_device"),
    "raw": Entry("axis.signals", "Send any register or vendor command."),
    "help": Entry("shell.help", "Show a command's help.", "show_help"),
}
_MODBUS_FORMS = (
    "read [input|coil|discrete] ADDRESS [COUNT]\n    write [coil] ADDRESS VALUE...     (decimal, 0x1000 or 1000h)"
)
_NUMBERED_POINTS = "Points have numbers, and are kept in the device."
_NAMED_POINTS = "Points have names, and are kept in the machine file given with -f."


class VendorGroup(LazyGroup):
    """A verb that the device lacks is not listed, but still runs, to say what to use instead."""

    vendor = ""

    def _add_own_verbs(self) -> None:
        """They are in the module of the vendor's name, which a shared verb has no need to import."""
        module = f"motionctl.commands.vendors.{self.vendor}"
        self.entries = VERBS | (
            import_module(module).VERBS if self.vendor in VENDORS and util.find_spec(module) else {}
        )

    def entry(self, name: str) -> Entry | None:
        if name in load(self.vendor).facts.own_verbs:
            return Entry(f"vendors.{self.vendor}", VERBS[name].summary)
        if name not in self.entries:
            self._add_own_verbs()
        return super().entry(name)

    def list_commands(self, ctx: click.Context) -> list[str]:
        self._add_own_verbs()
        return [name for name in self.entries if load(self.vendor).offers(name)]

    def by_meaning(self, ctx: click.Context, words: list[str]) -> str:
        from ..shell.synonyms import meant

        lacks = load(self.vendor).facts.lacks
        lacking = (f"{self.vendor} has no {verb}. {lacks[verb]}" for verb in meant(words) if verb in lacks)
        return super().by_meaning(ctx, words) or next(lacking, "")

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[VENDOR] = self.vendor
        return super().parse_args(ctx, args)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.commands and (command := super().get_command(ctx, cmd_name)):
            self.commands[cmd_name] = _for_vendor(command, load(self.vendor))
        return self.commands.get(cmd_name)


def _for_vendor(command: click.Command, profile: Profile) -> click.Command:
    """A copy with this vendor's options, units and examples."""
    words = _placeholders(profile)
    unused = {"axis": profile.axes == 1, "model": not profile.facts.models, "protocol": len(profile.protocols) == 1}
    own = copy.copy(command)
    own.help = (command.help or "").format_map(words)
    own.params = [copy.copy(param) for param in command.params]
    for option in own.params:
        if isinstance(option, click.Option):
            option.help = (option.help or "").format_map(words).strip()
            option.hidden = option.hidden or unused.get(option.opts[-1].removeprefix("--"), False)
    if isinstance(own, click.Group):
        own.commands = {name: _for_vendor(inner, profile) for name, inner in own.commands.items()}
        for name, inner in own.commands.items():
            inner.hidden = not (profile.offers(name) and (profile.offers("group") or name in ("status", "stop")))
    return own


def _placeholders(profile: Profile) -> dict[str, Any]:
    if not profile.is_built_in:
        return _users_placeholders(profile)
    examples: dict[str, Any] = dict(profile.facts.examples)
    speed = profile.quantity("speed")
    station = f"-p sim:// -s {examples['station']}"
    group_at = station if profile.axes > 1 else "-p sim://"
    if "pair" in examples:
        group_at = f"-p '{examples['pair']}'"
    first, second = examples.get("members", [examples["station"]] * 2)
    return {
        "file": "",
        "reset_effect": "",
        "condition": "moving=no",
        "raw_forms": _MODBUS_FORMS,
        "points_home": _NUMBERED_POINTS if profile.point_numbers else _NAMED_POINTS,
        **examples,
        "vendor": profile.vendor,
        "controller": station,
        "at": station + (f" --axis {examples['axis']}" if "axis" in examples else ""),
        "group_at": group_at,
        "group": "Start several axes with one frame." if profile.offers("group") else "See or stop several axes.",
        "first": first,
        "second": second,
        "member": "axis" if profile.axes > 1 else "station",
        "position_unit": profile.quantity("position").unit,
        "speed_unit": speed.unit or "the {}-{} speed code".format(*speed.limits),
    }


def _users_placeholders(profile: Profile) -> dict[str, Any]:
    """Those of the verbs that move stay empty."""
    from motionctl.model.values import show

    listed, station = profile.of_kind("parameter", "live", "status"), profile.factory_station
    first, at = listed[0], f"-p 'sim://?devices={profile.vendor}:{station}' -s {station}"
    value = show(first, next(iter(first.choices), first.limits[0])).replace(" ", "")
    words = {
        "get": first.name,
        "search": first.name,
        "condition": "ready=yes",
        "set": f"{first.name}={value}",
        "raw": f"read {first.area} {first.address} {first.words}",
    }
    return defaultdict(str, words, vendor=profile.vendor, at=at, controller=at, raw_forms=_MODBUS_FORMS)


def __getattr__(vendor: str) -> click.Command:
    """The root group asks this module for each vendor by name."""
    if vendor not in VENDORS:
        raise AttributeError(vendor)
    return vendor_group(load(vendor))


@cache
def vendor_group(profile: Profile) -> click.Command:
    vendor = profile.vendor
    example = _placeholders(profile)["at"]
    text = f"{profile.facts.title}.\n\nConnection options go before or after the verb.\n\n\b\nExample:\n"
    text += f"  motionctl {vendor} status {example}"
    group = click.group(vendor, cls=VendorGroup, entries=VERBS, help=text)(shared_options(hidden=True)(lambda: None))
    group.vendor = vendor
    return group
