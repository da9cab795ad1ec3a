"""Bringing axes to rest, and confirming it."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence

from motionctl.codecs.request import Request
from motionctl.drivers.base import Driver
from motionctl.errors import MotionError, NoReplyError, RefusedError

POLL = 0.03  # seconds between two looks at a moving axis
UNCONFIRMED = "THE AXIS MAY STILL BE MOVING: the stop was not confirmed. Use the emergency stop."
_HARD_STOP_TIME = 3.0
_LAST_LOOK = 0.2  # seconds for a look that is under way when patience ends


def send_stops(driver: Driver, requests: Iterable[Request]) -> None:
    """A refused or unanswered stop does not hold back the next. What counts is the axis's state."""
    for request in requests:
        for _ in range(3):
            with contextlib.suppress(NoReplyError, RefusedError), driver.link.brisk():
                driver.exchange(request)
                break


def still_moving(members: Sequence[Driver], seconds: float) -> list[Driver]:
    link = members[0].link
    deadline = link.port.now() + seconds
    while (members := [driver for driver in members if driver.state().moving]) and link.port.now() < deadline:
        link.sleep(POLL)
    return list(members)


def confirm_rest(
    members: Sequence[Driver],
    patience: float,
    hard: Callable[[Sequence[Driver]], Iterable[Request]],
    gentle: Sequence[Request] = (),
) -> None:
    """Wait for rest, and stop hard whatever takes longer than `patience`.

    Given the `gentle` stop to send, it keeps to that time even if replies are lost: the axes are known to move.
    """
    lead, moving = members[0], members
    try:
        with lead.link.until(lead.link.port.now() + patience + _LAST_LOOK if gentle else None):
            send_stops(lead, gentle)
            moving = still_moving(members, patience)
        if moving:
            send_stops(lead, hard(moving))
            for driver in moving:
                driver.after_hard_stop()
            moving = still_moving(moving, _HARD_STOP_TIME)
    except NoReplyError as error:
        with contextlib.suppress(NoReplyError):  # some stops are built from what the device says
            send_stops(lead, hard(members))
        error.add(UNCONFIRMED)
        raise
    if moving:
        raise MotionError(
            f"{moving[0]} IS STILL MOVING after a stop.",
            "Something other than the bus is driving it. Use the emergency stop.",
        )


def begin_stop(members: Sequence[Driver], *, now: bool) -> None:
    """Stop axes whoever started them, without waiting for them."""
    lead = members[0]
    send_stops(lead, lead.group_stop_requests(members, now=now))
    for driver in members:
        send_stops(driver, driver.further_stops())
        if now:
            driver.after_hard_stop()


def finish_stop(members: Sequence[Driver], *, now: bool) -> None:
    lead = members[0]
    patience = 0.3 if now else max(driver.gentle_stop_time() for driver in members)

    def hard(moving: Sequence[Driver]) -> Iterator[Request]:
        yield from moving[0].group_stop_requests(moving, now=True)
        for driver in moving:
            yield from driver.further_stops()

    confirm_rest(members, patience, hard)
    for driver in members:
        driver.journal.put("running", driver.key, None)
        if not lead.link.other_master:
            driver.give_back()
    if rival := lead.link.rival():
        raise rival
