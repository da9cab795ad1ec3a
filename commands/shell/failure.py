"""Runs a command line so that every way of ending gives a message and an exit code, and never a traceback."""

from __future__ import annotations

import contextlib
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator

import click

from motionctl.errors import Interrupted, MotionctlError, UsageError, describe

from .output import clean
from .session import Session


def invoke(cli: click.Command, arguments: list[str], session: Session) -> int:
    """Parse and run one command line. Its mistakes are raised as our own errors."""
    try:
        with cli.make_context("motionctl", list(arguments), obj=session) as context:
            return int(cli.invoke(context) or 0)
    except click.exceptions.Exit as leave:
        return leave.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        raise UsageError(f"{error.ctx.command_path} needs a command.", f"\n{error.ctx.get_help()}") from None
    except click.ClickException as error:
        raise UsageError(
            error.format_message().replace("integer range", "number"), _advice(getattr(error, "ctx", None))
        ) from None


def _advice(context: click.Context | None) -> str:
    """The command's own example, and where its help is."""
    if context is None:
        return "See: motionctl --help"
    lines = (line.strip() for line in (context.command.help or "").partition("Example")[2].splitlines())
    example = next((line for line in lines if line.startswith(f"{context.command_path} ")), None)
    shown = f"Example: {example}\n" if example and not isinstance(context.command, click.Group) else ""
    return f"{shown}See: {context.command_path} --help"


def guarded(cli: click.Command, arguments: list[str]) -> int:
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # it was closed, and a serial port must not get its descriptor
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    session = Session()
    session.out.json = "--json" in arguments or session.flag("json")
    with _signals_as_errors():
        try:
            return _run(cli, arguments, session)
        except Interrupted as again:  # while the first failure was being reported
            return again.exit_code


def _run(cli: click.Command, arguments: list[str], session: Session) -> int:
    try:
        # The ports are closed before anything that could wait on the terminal.
        try:
            code = invoke(cli, arguments, session)
        except BaseException as error:
            session.close(badly=True, error=error)
            raise
        session.close(badly=code != 0)
        return code
    except (MotionctlError, Interrupted) as error:
        return _report(session, *describe(error))
    except BrokenPipeError:
        return drop_output()
    except Exception as error:
        if os.environ.get("MOTIONCTL_DEBUG"):
            raise
        return _report(session, *describe(error))
    finally:
        with contextlib.suppress(Interrupted):
            if session.verdict:
                session.out.note(session.verdict)
            session.out.screen.flush()


def drop_output() -> int:
    """The exit code for a closed pipe. What is still unwritten must not fail again as Python ends."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 128 + 13


def _report(session: Session, kind: str, message: str, exit_code: int) -> int:
    session.out.screen.status("")
    session.out.note(f"Error: {message}")
    with contextlib.suppress(OSError, Interrupted):
        session.out.document({"error": {"kind": kind, "message": clean(message)}})
    return exit_code


@contextlib.contextmanager
def _signals_as_errors() -> Iterator[None]:
    """So that a command that is cut short still releases its port and says how far it got."""

    def interrupt(number: int, _frame: object) -> None:
        raise Interrupted(number)

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = {n: signal.signal(n, interrupt) for n in numbers if signal.getsignal(n) not in (signal.SIG_IGN, None)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
