"""Click wiring that every command shares. It is loaded for help and tab completion, so it imports little."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import click
from click.shell_completion import CompletionItem

from motionctl.model.registry import VENDORS, user_profiles

if TYPE_CHECKING:
    from .session import Session

F = TypeVar("F", bound=Callable[..., Any])
OPTIONS = "motionctl.options"  # in the context's meta: the shared options given so far, at any level
VENDOR = "motionctl.vendor"


class Entry(NamedTuple):
    """Where a command lives: as the attribute of its own name, with `_` for `-`, unless `attribute` says otherwise."""

    module: str
    summary: str
    attribute: str = ""


class LazyGroup(click.Group):
    def __init__(self, *args: Any, entries: Mapping[str, Entry], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.entries = entries
        self._bare = False

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """A group's options stand before its command. Mostly there are none, and parsing for them takes time."""
        self._bare = bool(args) and not args[0].startswith("-")
        try:
            return super().parse_args(ctx, args)
        finally:
            self._bare = False

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        return [] if self._bare else super().get_params(ctx)

    def entry(self, name: str) -> Entry | None:
        return self.entries.get(name)

    def summary(self, name: str) -> str:
        return self.entries[name].summary

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.entries)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if (entry := self.entry(cmd_name)) is None:
            return None
        module = import_module(f"motionctl.commands.{entry.module}")
        command: click.Command = getattr(module, entry.attribute or cmd_name.replace("-", "_"))
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if not (ctx.resilient_parsing or args[0].startswith("-") or self.get_command(ctx, args[0])):
            ctx.fail(f"No such command '{args[0]}'. {self.advice(ctx, args[0], args[1:])}".strip())
        return super().resolve_command(ctx, args)

    def advice(self, ctx: click.Context, word: str, later: list[str]) -> str:
        from motionctl.errors import did_you_mean

        return self.by_meaning(ctx, [word, *later]) or did_you_mean(word, self.list_commands(ctx))

    def by_meaning(self, ctx: click.Context, words: list[str]) -> str:
        """Its own commands that these words stand for. Failing that, those of the level above."""
        from .synonyms import meant

        commands = meant(words)
        if own := [one for one in commands if one.split()[0] in self.list_commands(ctx)]:
            return f"Did you mean {' or '.join(own)}?"
        outer = getattr(ctx.parent and ctx.parent.command, "entries", ())
        above = [f"motionctl {one}" for one in dict.fromkeys([words[0], *commands]) if one in outer]
        return f"Did you mean {' or '.join(above)}?" if above else ""

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, self.summary(name)) for name in self.list_commands(ctx)])

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        names = [name for name in self.list_commands(ctx) if name.startswith(incomplete)]
        items = [CompletionItem(name, help=self.summary(name)) for name in names]
        return items + click.Command.shell_complete(self, ctx, incomplete)


class Command(click.Command):
    """Its function gets the session first. One that `uses_bus` checks its arguments before it asks for a port."""

    def __init__(self, *args: Any, uses_bus: bool = True, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.uses_bus = uses_bus

    def invoke(self, ctx: click.Context) -> Any:
        from motionctl.storage.action import acting

        session: Session = ctx.obj

        session.commands = getattr(ctx.find_root().command, "entries", ())
        action = ctx.command_path.partition(" ")[2]

        def job() -> int:
            session.begin(ctx.meta.get(OPTIONS, {}), ctx.meta.get(VENDOR), uses_bus=self.uses_bus, verb=self.name or "")
            with acting(action):
                return self.run(session, **ctx.params)

        session.job = job
        return job()

    def run(self, session: Session, **arguments: Any) -> int:
        assert self.callback
        return int(self.callback(session, **arguments) or 0)

    def with_option(self, option: click.Option, *, after: str) -> Callable[[Callable[..., Any]], Command]:
        """Decorates a vendor's own function for this verb. The vendor's profile lists the verb in `own_verbs`."""

        def decorate(function: Callable[..., Any]) -> Command:
            place = [param.name for param in self.params].index(after) + 1
            params = [*self.params[:place], option, *self.params[place:]]
            return Command(self.name, self.context_settings, function, params, self.help, uses_bus=self.uses_bus)

        return decorate


def completer(name: str) -> Callable[[click.Context, click.Parameter, str], Any]:
    """One of the functions in candidates.py, which is imported only when Tab is pressed."""
    return lambda ctx, _param, text: getattr(import_module(f"{__package__}.candidates"), name)(ctx, text)


class Seconds(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """A time above zero: 2, 2s or 500ms."""

    name = "seconds"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        text = str(value).strip().lower()
        try:
            seconds = float(text[:-2]) / 1000 if text.endswith("ms") else float(text.removesuffix("s"))
        except ValueError:
            seconds = 0
        if not 0 < seconds <= 1e7:
            self.fail(f"'{value}' is not a number of seconds above zero.", param, ctx)
        return seconds


class Vendor(click.Choice):  # type: ignore[type-arg,unused-ignore]
    """A built-in one, or that of a user's profile."""

    def __init__(self) -> None:
        self.case_sensitive = False

    @property
    def choices(self) -> tuple[str, ...]:  # type: ignore[override]
        return (*VENDORS, *user_profiles())


SECONDS = Seconds()
_FLAG: dict[str, Any] = {"is_flag": True, "default": None}
# Each but ignore-travel, csv and plot also comes from MOTIONCTL_NAME in the environment.
SHARED: dict[str, tuple[tuple[str, ...], dict[str, Any]]] = {
    "port": (
        ("-p",),
        {
            "metavar": "PORT",
            "shell_complete": completer("ports"),
            "help": "Device path, or a URL: socket:// rfc2217:// tcp:// sim://",
        },
    ),
    "station": (("-s",), {"type": click.IntRange(0, 255), "metavar": "N", "help": "Station number."}),
    "axis": ((), {"type": click.IntRange(0, 255), "metavar": "N", "help": "Axis of a multi-axis controller."}),
    "file": (("-f",), {"type": click.Path(), "help": "Machine file to take the connection from."}),
    "name": (
        ("-n",),
        {"metavar": "NAME", "shell_complete": completer("device_names"), "help": "Device or axis in the machine file."},
    ),
    "baud": (
        (),
        {"type": click.IntRange(300, 4_000_000), "metavar": "RATE", "help": "Baud rate. Found by reading if left out."},
    ),
    "protocol": (
        (),
        {
            "type": click.Choice(["rtu", "ascii"], case_sensitive=False),
            "help": "Modbus framing. Found by reading if left out.",
        },
    ),
    "parity": (
        (),
        {
            "type": click.Choice(["none", "even", "odd", "n", "e", "o"], case_sensitive=False),
            "metavar": "[none|even|odd]",
            "help": "Parity, if it is not none.",
        },
    ),
    "bytesize": ((), {"type": click.IntRange(7, 8), "metavar": "[7|8]", "help": "Data bits, if they are not 8."}),
    "stopbits": ((), {"type": click.IntRange(1, 2), "metavar": "[1|2]", "help": "Stop bits, if they are not 1."}),
    "model": ((), {"metavar": "MODEL", "help": "1.6A or 2.5A, for currents in amperes."}),
    "timeout": ((), {"type": SECONDS, "help": "Time that a device gets to answer."}),
    "rts": ((), {**_FLAG, "help": "Switch the adapter's direction with RTS."}),
    "trace": ((), {**_FLAG, "help": "Show every frame on stderr."}),
    "json": ((), {**_FLAG, "help": "Print JSON."}),
    "ignore-travel": ((), {**_FLAG, "help": "Lift the machine file's travel for this command."}),
    "csv": ((), {"type": click.Path(dir_okay=False), "metavar": "FILE", "help": "Record the motion; - for stdout."}),
    "plot": ((), {**_FLAG, "help": "Chart the motion, and give its figures."}),
    "yes": (("-y",), {**_FLAG, "help": "Agree to what cannot be undone."}),
}
MOVES = "ignore-travel"  # for a verb that the travel binds
CAPTURE = ("csv", "plot")  # for a verb that waits for its motion
LINK = ("timeout", "rts", "trace", "json")
DEVICE = (
    "port",
    "station",
    "axis",
    "file",
    "name",
    "baud",
    "protocol",
    "parity",
    "bytesize",
    "stopbits",
    "model",
    *LINK,
)


class _SharedOption(click.Option):
    def get_help_extra(self, ctx: click.Context) -> click.types.OptionHelpExtra:
        return {}  # the type's range is far wider than any device's, and would mislead


def _remember(ctx: click.Context, param: click.Parameter, value: Any) -> None:
    if value is not None and value is not False:
        ctx.meta.setdefault(OPTIONS, {})[param.opts[-1].removeprefix("--")] = value


def shared_options(*names: str, hidden: bool = False) -> Callable[[F], F]:
    """Adds the named shared options to the help. With no names, all that a group takes before its command."""

    def decorate(function: F) -> F:
        for name in reversed(names or [name for name in SHARED if name not in CAPTURE]):
            short, settings = SHARED[name]
            option = click.option(
                *short,
                f"--{name}",
                f"shared_{name.replace('-', '_')}",
                cls=_SharedOption,
                expose_value=False,
                callback=_remember,
                hidden=hidden,
                **settings,
            )
            function = option(function)
        return function

    return decorate


def command(
    name: str, *shared: str, uses_bus: bool = True, negatives: bool = False
) -> Callable[[Callable[..., Any]], Command]:
    """A command with some of the shared options. With `negatives`, an argument may begin with a minus sign."""

    def decorate(function: Callable[..., Any]) -> Command:
        own = getattr(function, "__click_params__", [])
        function.__click_params__ = []  # type: ignore[attr-defined]
        if shared:
            shared_options(*shared)(function)
        function.__click_params__ += own  # type: ignore[attr-defined]
        settings = {"ignore_unknown_options": negatives}
        return click.command(name, cls=Command, uses_bus=uses_bus, context_settings=settings)(function)

    return decorate


def verb(
    name: str, *shared: str, uses_bus: bool = True, negatives: bool = False
) -> Callable[[Callable[..., Any]], Command]:
    """A command for one device. Its help may use the placeholders that verbs.py fills in."""
    return command(name, *DEVICE, *shared, uses_bus=uses_bus, negatives=negatives)
