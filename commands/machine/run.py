"""`motionctl run`"""

from __future__ import annotations

import contextlib
import io
import os
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import click

from motionctl.errors import UsageError

from ..shell.destination import check_destination
from ..shell.options import DEVICE, SECONDS, command

if TYPE_CHECKING:
    from motionctl.scripts.runner import Job
    from motionctl.scripts.source import Line

    from ..shell.session import Session

_CHECKS = ("expect", "wait")  # a script with one of these, or with a record, is a test


@command("run", *DEVICE, "yes", uses_bus=False)
@click.argument("script", type=click.Path(allow_dash=True))
@click.option("--var", "assignments", multiple=True, metavar="K=V", help="${K} in a line stands for V. May repeat.")
@click.option("--record", "json_path", type=click.Path(), metavar="FILE", help="Write a record of the run, in JSON.")
@click.option("--junit", "junit_path", type=click.Path(), metavar="FILE", help="Write it as JUnit XML.")
def run(
    session: Session, script: str, assignments: tuple[str, ...], json_path: str | None, junit_path: str | None
) -> int:
    """Run one command a line, in one process, with each port opened once.

    SCRIPT is a file, or - for standard input. A line is a motionctl command,
    with or without the word motionctl, or `sleep SECONDS`; # begins a comment.
    Options given here hold for every line. Every line is checked before any
    runs. The first failure ends the script with that command's exit code, and
    stops what it left running. Lines after a line `finally:` run even then.

    \b
    Example:
      echo 'toyo get AccelTim -s 1' | motionctl run - -p sim://
    """
    from motionctl.scripts.record import Record, kept
    from motionctl.scripts.runner import Runner
    from motionctl.scripts.source import parse_script, parse_variables
    from motionctl.storage.text import read_text

    out, name = session.out, "standard input" if script == "-" else script
    _check_destinations(session, script, json_path, junit_path)
    record = Record(name, with_devices=bool(json_path or junit_path))
    failed = f"FAILED: {name}"  # which stands unless all goes well
    if json_path or junit_path:
        session.verdict = failed

    def check() -> list[tuple[Line, Job]]:
        record.variables = parse_variables(assignments)
        lines = parse_script(read_text(script, out.note), name, record.variables, out.note)
        session.inherited, session.checking = session.given, True
        jobs: dict[tuple[str, ...], Job] = {}  # parsing takes about as long as a read, so a repeat is spared it
        for line in lines:
            if tuple(line.words) not in jobs:
                jobs[tuple(line.words)] = _job(session, line)
                if session.verb in _CHECKS:
                    session.verdict = failed
        session.checking = False
        return [(line, jobs[tuple(line.words)]) for line in lines]

    with Runner(session, record, out.note, out.screen.require_audience) as runner, contextlib.ExitStack() as files:
        for path, render in ((json_path, record.json), (junit_path, record.junit)):
            if path:
                files.enter_context(kept(path, render, out.note))
        session.admit = runner.admit
        code = runner.run(check)
    if session.verdict and code == 0:  # only now is its record written too
        session.verdict = f"PASSED: {name}"
    return code


def _check_destinations(session: Session, script: str, json_path: str | None, junit_path: str | None) -> None:
    if json_path is None and junit_path is None:
        return
    from motionctl.machine.kinds import JUNIT, RUN_RECORD
    from motionctl.storage.user_files import require_writable

    taken = {os.path.realpath(script)}
    for path, kind in ((json_path, RUN_RECORD), (junit_path, JUNIT)):
        if path is None:
            continue
        require_writable(path)
        if os.path.realpath(path) in taken:
            raise UsageError(f"{path} is named twice.", "The script, --record and --junit need a file each.")
        taken.add(os.path.realpath(path))
        check_destination(session, path, kind)


def _job(session: Session, line: Line) -> Job:
    with line.being_checked():
        action = _check(session, line.words)

    def job() -> tuple[int, object]:
        session.out.last_document = None
        return action() or 0, session.out.last_document

    return job


def _check(session: Session, words: list[str]) -> Callable[[], int | None]:
    """What runs this line, once its command has checked all that it can without a port."""
    from ..main import cli
    from ..shell.failure import invoke
    from ..shell.session import Checked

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
