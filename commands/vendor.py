"""`motionctl VENDOR`: the shared verbs that the device has, then its own."""

from __future__ import annotations

import copy
from functools import cache
from importlib import import_module, util
from typing import Any

import click

from motionctl.profile import Profile, load
from motionctl.vendors import VENDORS

from .cli import VENDOR, Entry, LazyGroup, shared_options

VERBS = {
    "scan": Entry("scan", "Find this vendor's stations.", "vendor_scan"),
    "info": Entry("look", "Show model and firmware."),
    "status": Entry("look", "Show state, position and I/O."),
    "watch": Entry("watch", "Show the state live, with a chart.", "watch_device"),
    "params": Entry("parameters", "List and search the parameters. Needs no device."),
    "get": Entry("parameters", "Read parameters."),
    "set": Entry("parameters", "Check, write, read back and save parameters.", "set_values"),
    "enable": Entry("move", "Energise the motor."),
    "disable": Entry("move", "Take power off the motor."),
    "home": Entry("move", "Find the home position."),
    "zero": Entry("move", "Call the present position zero."),
    "move": Entry("move", "Move to a position or by a distance."),
    "jog": Entry("move", "Move with the keyboard, or for a time."),
    "spin": Entry("move", "Start running, and keep running."),
    "cycle": Entry("move", "Burn in between two positions."),
    "stop": Entry("move", "Stop, and confirm it."),
    "group": Entry("group", "Move several axes with one frame."),
    "teach": Entry("points", "Store the present position as a point."),
    "goto": Entry("points", "Move to a stored point."),
    "points": Entry("points", "List, edit, export or import the points."),
    "alarms": Entry("signals", "Show or reset alarms, with their remedies."),
    "io": Entry("signals", "Show or switch inputs and outputs."),
    "backup": Entry("backup", "Save this device to a machine file.", "backup_device"),
    "raw": Entry("signals", "Send any register or vendor command."),
}


class VendorGroup(LazyGroup):
    """A verb that the device lacks is not listed, but still runs, to say what to use instead."""

    vendor = ""

    def _add_own_verbs(self) -> None:
        """They are in the module of the vendor's name, which a shared verb has no need to import."""
        module = f"{__package__}.{self.vendor}"
        self.entries = VERBS | (import_module(module).VERBS if util.find_spec(module) else {})

    def entry(self, name: str) -> Entry | None:
        if name not in self.entries:
            self._add_own_verbs()
        return super().entry(name)

    def list_commands(self, ctx: click.Context) -> list[str]:
        self._add_own_verbs()
        return [name for name in self.entries if load(self.vendor).offers(name)]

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
    unused = {"axis": profile.axes == 1, "model": "models" not in profile.data, "protocol": len(profile.protocols) == 1}
    own = copy.copy(command)
    own.help = (command.help or "").format_map(words)
    own.params = [copy.copy(p) for p in command.params if profile.vendor in getattr(p, "vendors", [profile.vendor])]
    for option in own.params:
        if isinstance(option, click.Option):
            option.help = (option.help or "").format_map(words)
            option.hidden = option.hidden or unused.get(option.opts[-1].removeprefix("--"), False)
    if isinstance(own, click.Group):
        own.commands = {name: _for_vendor(inner, profile) for name, inner in own.commands.items()}
        for name, inner in own.commands.items():
            inner.hidden = not (profile.offers(name) and (profile.offers("group") or name in ("status", "stop")))
    return own


def _placeholders(profile: Profile) -> dict[str, Any]:
    examples, motion = profile.data["examples"], profile.data["motion"]
    station = f"-p sim:// -s {examples['station']}"
    first, second = examples.get("members", [examples["station"]] * 2)
    return {
        "file": "",
        **examples,
        "vendor": profile.vendor,
        "controller": station,
        "at": station + (f" --axis {examples['axis']}" if "axis" in examples else ""),
        "group_at": f"-p '{examples['pair']}'" if "pair" in examples else station if profile.axes > 1 else "-p sim://",
        "group": "Start several axes with one frame." if profile.offers("group") else "See or stop several axes.",
        "first": first,
        "second": second,
        "member": "axis" if profile.axes > 1 else "station",
        "position_unit": motion["position"]["unit"],
        "speed_unit": motion["speed"].get("unit") or "the {}-{} speed code".format(*motion["speed"]["range"]),
    }


@cache
def __getattr__(vendor: str) -> click.Command:
    """The root group asks this module for each vendor by name."""
    if vendor not in VENDORS:
        raise AttributeError(vendor)
    example = _placeholders(load(vendor))["at"]
    text = f"{VENDORS[vendor]}.\n\nConnection options go before or after the verb.\n\n\b\nExample:\n"
    text += f"  motionctl {vendor} status {example}"
    group = click.group(vendor, cls=VendorGroup, entries=VERBS, help=text)(shared_options(hidden=True)(lambda: None))
    group.vendor = vendor
    return group
