"""`motionctl run`"""

from __future__ import annotations

import contextlib
import io
import shlex
import sys
from typing import TYPE_CHECKING

import click

from .cli import DEVICE, SECONDS, command

if TYPE_CHECKING:
    from .session import Session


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
    from motionctl.errors import Interrupted, MotionctlError

    name = "standard input" if script == "-" else script
    lines = list(enumerate(_read(script).splitlines(), 1))
    session.inherited = session.given
    for session.checking in (True, False):
        for number, text in lines:
            try:
                code = _run_line(session, text)
            except MotionctlError as error:
                error.message = f"line {number} of {name}: {error.message}"
                error.add("Nothing was run." if session.checking else "")
                raise
            except Interrupted as error:
                error.add(f"The script was at line {number}.")
                raise
            if code:
                session.out.note(f"Line {number} of {name} ended with exit code {code}.")
                return code
    return 0


def _read(script: str) -> str:
    from motionctl.machine.text import decode, read_text

    return decode(sys.stdin.buffer.read(), "standard input") if script == "-" else read_text(script)


def _run_line(session: Session, text: str) -> int:
    from motionctl.errors import UsageError

    from .failure import invoke
    from .main import cli
    from .session import Checked

    try:
        words = shlex.split(text, comments=True)
    except ValueError as error:
        raise UsageError(f"{str(error).lower()}.") from None
    words = words[1:] if words[:1] == ["motionctl"] else words
    if not words:
        return 0
    if words[0] in ("run", "sim"):
        raise UsageError(f"a script cannot use {words[0]}.")
    if words[0] == "sleep":
        try:
            seconds = 0.0 if words[1:] == ["0"] else SECONDS(" ".join(words[1:])) or 0.0
        except click.BadParameter as error:
            raise UsageError(error.message) from None
        session.sleep(0 if session.checking else seconds)
        return 0
    if not session.checking:
        return invoke(cli, words, session)
    with contextlib.suppress(Checked), contextlib.redirect_stdout(io.StringIO()):  # --help prints as it is parsed
        invoke(cli, words, session)
    return 0
