"""`--csv` and `--plot`, for the verbs that wait for a motion."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from motionctl.errors import FileError, MotionctlError, UsageError

from ..shell.destination import check_destination
from ..shell.views import show_outcome

if TYPE_CHECKING:
    from motionctl.control.device import Device, Status
    from motionctl.diagnose.watcher import Sample
    from motionctl.storage.background import BackgroundWriter

    from ..shell.plot import Scope
    from ..shell.session import Session


def is_wanted(session: Session) -> bool:
    return "csv" in session.given or "plot" in session.given


def refuse_capture(session: Session, why: str) -> None:
    if is_wanted(session):
        raise UsageError(f"--csv and --plot follow a motion to its end, so they {why}.")


def show_motion(
    session: Session, act: Callable[[Device], Status], done: str = "Arrived", *, no_wait: bool = False
) -> None:
    """The whole of a verb that moves, once its arguments are checked."""
    if no_wait:
        refuse_capture(session, "cannot go with --no-wait")
    with captured(session) as (device, more):
        status = act(device)
    show_outcome(session.out, status, "Started; now" if no_wait and status.moving else done, more)


@contextlib.contextmanager
def captured(session: Session) -> Iterator[tuple[Device, dict[str, Any]]]:
    """Gives the device, and the keys that the JSON has gained once the block has ended."""
    if not is_wanted(session):
        yield session.device(to_change=True), {}
        return
    from motionctl.diagnose.capture import capture
    from motionctl.machine.kinds import SAMPLES
    from motionctl.storage.background import BackgroundWriter

    from ..shell.plot import Scope, figures_json, figures_lines
    from ..shell.samples import recording

    out, path = session.out, session.given.get("csv")
    more: dict[str, Any] = {}
    check_destination(session, path, SAMPLES)
    device = session.device(to_change=True)
    scope = Scope() if "plot" in session.given else None
    with contextlib.ExitStack() as stack:
        writer = None
        if path:
            write = stack.enter_context(recording(out, path, scaled=device.role.scale is not None))
            writer = BackgroundWriter(write, path)
        out.aside = path == "-"
        try:
            with capture(device, _feeder(scope, writer)) as taken:
                yield device, more
        except BaseException as error:
            session.stop_started(error)  # before anything that could wait on a file or the terminal
            _finish(session, writer, failed=True)
            if scope:
                out.aside = True  # where a frozen terminal cannot hold it up
                with contextlib.suppress(MotionctlError):
                    out.picture(scope.lines(taken))
            raise
        _finish(session, writer, failed=False)
    if scope:
        out.picture(scope.lines(taken))
    more["capture"] = figures_json(taken)
    out.line("\n".join(figures_lines(taken)))


def _feeder(scope: Scope | None, writer: BackgroundWriter[Sample] | None) -> Callable[[Sample], None]:
    def feed(sample: Sample) -> None:
        if scope:
            scope.add(sample)
        if writer:
            writer.add(sample)

    return feed


def _finish(session: Session, writer: BackgroundWriter[Sample] | None, *, failed: bool) -> None:
    """A motion that has failed matters more than its recording."""
    try:
        if writer:
            writer.finish()
    except FileError as error:
        if not failed:
            error.add("The motion was completed, so do not repeat it.")
            raise
        session.out.note(f"Warning: {error}")
