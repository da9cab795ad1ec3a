"""The entry point. It imports a command only when that command runs, and turns every failure into an exit code."""

from __future__ import annotations

import atexit
import gc
import os
import sys

import click
from click.shell_completion import CompletionItem

import motionctl
from motionctl.model.registry import VENDORS, user_profiles

from .shell.options import Entry, LazyGroup, shared_options

COMMANDS = {
    "ports": Entry("bus.ports", "List the serial ports."),
    "scan": Entry("bus.scan", "Name everything on a bus."),
    "setup": Entry("machine.setup", "Commission a new machine, question by question."),
    "stop": Entry("bus.stop", "Stop everything on a bus."),
    "status": Entry("machine.status", "Show every axis of a machine, and why it will not move."),
    **{vendor: Entry("axis.verbs", f"{title}.") for vendor, title in VENDORS.items()},
    "modbus": Entry("bus.modbus", "Read and write the registers of any Modbus station."),
    "backup": Entry("machine.backup", "Save whole buses to a machine file."),
    "check": Entry("machine.check", "Check a machine file, with no device."),
    "diff": Entry("machine.diff", "Compare a machine file with the devices or another file."),
    "apply": Entry("machine.apply", "Give the devices the values in a machine file."),
    "rename": Entry("machine.rename", "Rename a device or an axis in a machine file."),
    "history": Entry("machine.history", "List the changes to files and devices."),
    "undo": Entry("machine.history", "Bring back what the last change replaced."),
    "watch": Entry("axis.watch", "Watch every device of a machine file, live."),
    "doctor": Entry("bus.doctor", "Find out what is wrong with a port or line."),
    "decode": Entry("bus.decode", "Explain pasted frames."),
    "sniff": Entry("bus.sniff", "Explain the traffic on a line, without sending."),
    "report": Entry("machine.report", "Write a hand-over record in Markdown."),
    "run": Entry("machine.run", "Run a script of commands on one open port."),
    "profile": Entry("machine.profile", "Check the profile of a device of your own."),
    "sim": Entry("bus.sim", "Serve simulated controllers, or reset sim://."),
    "completion": Entry("shell.completion", "Print the tab completion script for a shell."),
    "help": Entry("shell.help", "Show a command's help.", "show_help"),
}


class _RootGroup(LazyGroup):
    """A word that is no command may be a name in the machine file, which stands for its vendor, or a user's profile."""

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        word, *later = args
        if word not in self.entries and not word.startswith("-"):
            from .shell.names import vendor_of, vendor_of_profile

            if vendor := vendor_of(ctx, word, later) or vendor_of_profile(ctx, word, later):
                from motionctl.model.profile import load

                from .axis.verbs import vendor_group

                return word, vendor_group(load(vendor)), later
        return super().resolve_command(ctx, args)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(dict.fromkeys([*self.entries, *user_profiles()]))

    def summary(self, name: str) -> str:
        return super().summary(name) if name in self.entries else f"The device of your profile {name}.yaml."

    def advice(self, ctx: click.Context, word: str, later: list[str]) -> str:
        from motionctl.errors import did_you_mean

        from .axis.verbs import VERBS
        from .shell.names import known_names
        from .shell.synonyms import meant

        names = known_names(ctx, later)
        if word not in VERBS and (near := self.by_meaning(ctx, [word, *later])):
            return near
        if verb := next((one for one in [word, *meant([word, *later])] if one.split()[0] in VERBS), None):
            whose = "a device's" if names else "a vendor's"
            start = "It" if verb == word else f"Did you mean {verb}? That"
            return f"{start} follows {whose} name, as in: motionctl {next(iter(names or VENDORS))} {verb}"
        if near := did_you_mean(word, [*names, *self.list_commands(ctx)]):
            return near
        if names:
            return f"The machine file has {', '.join(map(str, names))}."
        return "For a name, give the machine file with -f." if later[:1] and later[0] in VERBS else ""

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        from .shell.names import known_names

        names = known_names(ctx).items()
        own = [CompletionItem(name, help=vendor) for name, vendor in names if name not in self.entries]
        return [item for item in own if item.value.startswith(incomplete)] + super().shell_complete(ctx, incomplete)


@click.group("motionctl", cls=_RootGroup, entries=COMMANDS, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(motionctl.__version__, "--version", prog_name="motionctl", message="%(prog)s %(version)s")
@shared_options(hidden=True)
def cli() -> None:
    """Commission RS-485 motion controllers. Tested on simulators only.

    The port sim:// is a built-in bus with one controller of each vendor. A name in
    the machine file works in place of its vendor: motionctl lift home

    \b
    Examples:
      motionctl scan sim://
      motionctl toyo status -p sim:// -s 1
    """


def main() -> None:
    atexit.register(gc.freeze)  # nothing needs collecting on the way out
    if line := os.environ.get("_MOTIONCTL_COMPLETE"):
        from .shell.completion import candidates

        sys.stdout.writelines(f"{candidate}\n" for candidate in candidates(cli, line))
        sys.exit(0)
    if sys.platform == "win32":
        from .shell.windows_console import prepare

        prepare()
    sys.exit(execute(sys.argv[1:]))


def execute(arguments: list[str]) -> int:
    """Run one command line, and return its exit code."""
    if arguments in (["--help"], ["-h"], []):  # nothing else needs loading for this
        try:
            click.echo(cli.get_help(click.Context(cli, info_name="motionctl", **cli.context_settings)))
            return 0
        except BrokenPipeError:
            from .shell.failure import drop_output

            return drop_output()
    from .shell.failure import guarded

    return guarded(cli, arguments)
