"""`motionctl help`, and the same after a vendor's name."""

from __future__ import annotations

import click


def _next_words(ctx: click.Context, _param: click.Parameter, text: str) -> list[str]:
    command = ctx.parent and ctx.parent.command
    for word in ctx.params.get("words") or ():
        command = command.get_command(ctx, word) if isinstance(command, click.Group) else None
    names = command.list_commands(ctx) if isinstance(command, click.Group) else []
    return [name for name in names if name.startswith(text)]


@click.command("help", context_settings={"ignore_unknown_options": True})
@click.argument("words", nargs=-1, metavar="[COMMAND]...", shell_complete=_next_words)
@click.pass_context
def show_help(ctx: click.Context, words: tuple[str, ...]) -> None:
    """Show a command's help, as --help after it does.

    \b
    Example:
      motionctl help scan
    """
    parent = ctx.parent
    assert parent
    command, names = parent.command, list(words)
    while names and isinstance(command, click.Group):
        name, inner, names = command.resolve_command(parent, names)
        assert inner
        command, parent = inner, click.Context(inner, parent, name, **inner.context_settings)
    click.echo(parent.get_help())
