"""The one way that axes are brought to rest, for every verb, `stop`, the guard and the library."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping, Sequence

from motionctl.drivers.base import Driver
from motionctl.errors import Interrupted, MotionctlError, NoReplyError, PortBusyError, PortError, combined

from .guard import GuardError
from .stop import (
    UNCONFIRMED,
    Stop,
    Task,
)

POLL = 0.03  # seconds between two looks at a moving axis
ABORT_PATIENCE = 0.3  # seconds of slowing down before an unplanned stop turns hard


def put_back(stop: Stop) -> None:
    """End a stop that no supervisor is waiting on. A speed that stays borrowed is named, and fails nothing."""
    for driver in stop.stopped:
        try:
            with driver.notes.in_hand(found_moving=driver in stop.found_moving):
                driver.give_back()
        except MotionctlError as error:
            driver.notify(f"Warning: a borrowed speed is still in place: {error.message}")


def stop_axes(
    members: Sequence[Driver],
    *,
    now: bool = False,
    every_axis: bool = False,
    delays: Mapping[Driver, float] | None = None,
) -> list[Driver]:
    """Stop axes whoever started them, at whatever line settings each has. Returns those that are at rest."""
    lines = dict.fromkeys(driver.line for driver in members)  # one frame reaches one baud rate
    groups = [[driver for driver in members if driver.line == line] for line in lines]
    stops = [Stop(group, now=now, every_axis=every_axis, delays=delays) for group in groups]
    with unconfirmed_if_cut_short():
        run_together(stops)
    for stop in stops:
        put_back(stop)
    if error := first_error(stops) or members[0].link.rival():
        raise error
    return [driver for stop in stops for driver in stop.stopped]


def run_together(stops: Sequence[Stop], pause: Task | None = None) -> None:
    """Until each is done. None waits for another. `pause` fills the time between turns, while all are answering."""
    while waiting := [stop for stop in stops if not stop.done]:
        for stop in waiting:
            stop.turn()
        if not all(stop.done for stop in waiting):
            _between_turns(waiting, pause)


def _between_turns(stops: Sequence[Stop], pause: Task | None) -> None:
    link, heard = stops[0].link, all(stop.is_heard for stop in stops)
    try:
        if pause and heard:
            pause()
        elif heard or not any(stop.due for stop in stops):  # unanswered reads have taken time enough
            link.sleep(POLL)
    except PortBusyError:
        raise
    except (PortError, NoReplyError):  # a watchdog's frame met a lost port or two replies, which ends no stop
        link.port.sleep(POLL)


@contextlib.contextmanager
def unconfirmed_if_cut_short() -> Iterator[None]:
    try:
        yield
    except (Interrupted, PortBusyError) as error:
        error.add(UNCONFIRMED)
        raise


def first_error(stops: Sequence[Stop]) -> MotionctlError | None:
    errors = [stop.error for stop in stops if stop.error]
    return combined(errors) if errors else None


def abort(stops: Sequence[Stop], pause: Task | None = None) -> None:
    """Run stops that nothing may cut short: not a request for the port, and not a guard that has stepped in."""
    for _ in range(2):  # each of those is raised once
        with contextlib.suppress(PortBusyError, GuardError):
            run_together(stops, pause)
    with unconfirmed_if_cut_short():
        run_together(stops)
