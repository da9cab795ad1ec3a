"""`motionctl setup`"""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from motionctl.errors import Interrupted, MotionError, NoReplyError, PortError
from motionctl.model.wording import counted

from ..bus.scan import CHECKLIST, scan_port, scope_of, scope_options, vendor_option
from ..shell.options import LINK, command, completer

if TYPE_CHECKING:
    from motionctl.machine.setup.walk import Outcome

    from ..shell.session import Session


@command("setup", "port", "protocol", "parity", *LINK)
@click.argument("port", required=False, metavar="PORT", shell_complete=completer("ports"))
@click.option(
    "-o", "--output", type=click.Path(), metavar="FILE", help="Machine file to write.  [default: machine.yaml]"
)
@scope_options
@vendor_option
def setup(session: Session, port: str | None, output: str | None, **choices: Any) -> int:
    """Commission a new machine, question by question.

    For each axis: a nudge to see which one it is, its name, direction, sensors,
    scale, homing and travel. It asks before each motion, and any step can be
    skipped. It ends with a backup, and a list of what was and was not checked.
    Run it again to go on where it was left. The exit code is 1 if a fault stands.

    \b
    Example:
      motionctl setup sim:// --quick -o new.yaml
    """
    from motionctl.machine.lookup import usual_file
    from motionctl.machine.setup.walk import Setup, listed_in
    from motionctl.sim.mailbox import is_simulated

    from ..shell.answers import Answers

    port, scope, out = session.one_port(port), scope_of(session, **choices), session.out
    listed_in(path := output or usual_file())
    bus = session.bus(port)
    out.note(f"Looking for controllers on {port}.")
    found = list(scan_port(session, port, scope))
    out.screen.status("")
    if not found:
        raise NoReplyError(f"no reply from any controller on {port}.", CHECKLIST.partition(". ")[2])
    out.note(f"Found {counted(len(found), 'device')}: {', '.join(f'{one.vendor} {one.station}' for one in found)}.")
    if is_simulated(port):
        at = f"-p {shlex.quote(port)}"
        out.note(
            "This line is simulated. From another shell:\n"
            f"  See where each carriage is: motionctl sim show {at}\n"
            f"  Trip a sensor: motionctl sim set {found[0].vendor}:{found[0].station} NAME=on {at}"
        )
    walk = Setup(bus, path, Answers(session, lambda: bus.link.sleep(0.001)), session.commands)
    try:
        outcome = walk.run(found)
    except (Interrupted, MotionError, NoReplyError, PortError) as error:
        error.add(f"To go on from here: {_again(port, walk.path)}")
        raise
    out.document(_json(outcome))
    for line in _summary(outcome, port):
        out.line(line)
    return int(outcome.has_faults)


def _again(port: str, path: str) -> str:
    return f"motionctl setup {shlex.quote(port)}{_file_option('-o', path)}"


def _file_option(option: str, path: str) -> str:
    from motionctl.machine.lookup import usual_file

    return "" if path == usual_file() else f" {option} {shlex.quote(path)}"


def _json(outcome: Outcome) -> dict[str, Any]:
    axes = [
        {"name": name, "steps": [{"step": step, **finding._asdict()} for step, finding in findings.items()]}
        for name, findings in outcome.axes.items()
    ]
    whole = {"unused": outcome.unused, "backed_up": outcome.backed_up, "problems": outcome.problems}
    return {"file": outcome.path, "axes": axes, **whole}


def _summary(outcome: Outcome, port: str) -> Iterator[str]:
    from motionctl.machine.setup.progress import DONE, FAULT, NOT_CHECKED, NOT_NEEDED

    yield ""
    for name, findings in outcome.axes.items():
        yield name
        for result in (DONE, NOT_NEEDED, NOT_CHECKED, FAULT):
            by_remark: dict[str, list[str]] = {}
            for step, finding in findings.items():
                if finding.result == result:
                    by_remark.setdefault(finding.remark, []).append(step)
            for remark, steps in by_remark.items():
                heading = result.upper() if result == FAULT else result
                yield f"  {heading}: {', '.join(steps)}" + (f" ({remark})" if remark else "")
    if outcome.unused:
        yield f"Left out: {', '.join(outcome.unused)}."
    yield from (f"FAULT: {problem}" for problem in outcome.problems)
    yield f"Backed up {counted(len(outcome.backed_up), 'device')} to {outcome.path}.\n\nNext:"
    file = _file_option("-f", outcome.path)
    yield f"  See every axis: motionctl status{file}"
    moving = [name for name, findings in outcome.axes.items() if "nudge" in findings]
    if moving:
        yield f"  Jog, and teach points: motionctl {shlex.quote(moving[0])} jog{file}"
    yield f"  Back up again after teaching: motionctl backup -f {shlex.quote(outcome.path)}"
    if any(finding.is_open for findings in outcome.axes.values() for finding in findings.values()):
        yield f"  Do what is still open: {_again(port, outcome.path)}"
