"""`motionctl run`"""

from __future__ import annotations

import contextlib
import io
import re
import shlex
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import click

from motionctl.errors import Interrupted, MotionctlError, UsageError

from ..shell.options import DEVICE, SECONDS, command

if TYPE_CHECKING:
    from ..shell.session import Session

_WORD = re.compile(r"""(?:\\.|'[^']*'|"(?:\\.|[^"\\])*"|\S)+""")


@command("run", *DEVICE, "yes", uses_bus=False)
@click.argument("script", type=click.Path(allow_dash=True))
def run(session: Session, script: str) -> int:
    """Run one command a line, in one process, with each port opened once.

    SCRIPT is a file, or - for standard input. A line is a motionctl command,
    with or without the word motionctl, or `sleep SECONDS`; # begins a comment.
    Options given here hold for every line. Every line is checked before any
    runs. The first failure ends the script with that command's exit code.

    \b
    Example:
      echo 'toyo get AccelTim -s 1' | motionctl run - -p sim://
    """
    from motionctl.storage.text import read_text

    name = "standard input" if script == "-" else script
    session.inherited, session.checking = session.given, True
    jobs = []
    for number, text in enumerate(read_text(script, session.out.note).splitlines(), 1):
        with _at_line(number, name, "Nothing was run."):
            jobs.append((number, _check(session, text)))
    session.checking = False
    for number, job in jobs:
        with _at_line(number, name):
            if job and (code := job()):
                session.out.note(f"Line {number} of {name} ended with exit code {code}.")
                return code
    return 0


@contextlib.contextmanager
def _at_line(number: int, name: str, remark: str = "") -> Iterator[None]:
    try:
        yield
    except MotionctlError as error:
        error.message = f"line {number} of {name}: {error.message}"
        error.add(remark)
        raise
    except Interrupted as error:
        error.add(f"The script was at line {number}.")
        raise


def _without_comment(text: str) -> str:
    """As in a shell, # begins a comment only at the start of a word."""
    for word in _WORD.finditer(text):
        if word[0].startswith("#"):
            return text[: word.start()]
    return text


def _check(session: Session, text: str) -> Callable[[], int | None] | None:
    """What runs this line, once its command has checked all that it can without a port."""
    from ..main import cli
    from ..shell.failure import invoke
    from ..shell.session import Checked

    try:
        words = shlex.split(_without_comment(text))
    except ValueError as error:
        raise UsageError(f"{str(error).lower()}.") from None
    words = words[1:] if words[:1] == ["motionctl"] else words
    if not words:
        return None
    if words[0] in ("run", "sim"):
        raise UsageError(f"a script cannot use {words[0]}.")
    if words[0] == "sleep":
        try:
            return partial(session.sleep, 0.0 if words[1:] == ["0"] else SECONDS(" ".join(words[1:])) or 0.0)
        except click.BadParameter as error:
            raise UsageError(error.message) from None
    session.job = None
    with contextlib.suppress(Checked), contextlib.redirect_stdout(io.StringIO()):  # --help prints as it is parsed
        invoke(cli, words, session)
    return session.job or partial(invoke, cli, words, session)
