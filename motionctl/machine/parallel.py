"""One thread for each port."""

from __future__ import annotations

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextvars import copy_context
from typing import TypeVar

from motionctl.control.bus import Bus
from motionctl.errors import Interrupted, MotionctlError
from motionctl.storage.files import port_key

T = TypeVar("T")
OpenBus = Callable[[str], Bus]  # gives the same bus for every name of one port, and closes it afterwards


def on_each(buses: Sequence[Bus], work: Callable[[Bus], T]) -> list[T]:
    """A failure on one port lets the others finish. A signal ends them all, before it is passed on."""
    if len(buses) <= 1:
        return [work(bus) for bus in buses]
    from concurrent.futures import ThreadPoolExecutor, wait

    cancelled = threading.Event()

    def give_way() -> None:
        if cancelled.is_set():
            raise Interrupted(signal.SIGINT)

    def run(bus: Bus) -> T:
        with bus.link.calling(give_way):
            return work(bus)

    with ThreadPoolExecutor(len(buses)) as pool:
        try:
            futures = [pool.submit(copy_context().run, run, bus) for bus in buses]
            while wait(futures, timeout=0.1).not_done:  # on Windows, an endless wait would not see Ctrl-C
                pass
        finally:
            cancelled.set()
    raised = [future.exception() for future in futures]
    errors = [error for error in raised if isinstance(error, MotionctlError)]
    for other in errors[1:]:
        errors[0].add(f"Also: {other.message}")
    return [future.result() for future in futures]


@contextlib.contextmanager
def own_buses(
    timeout: float | None, rts: bool, notify: Callable[[str], None] | None, *, yes: bool = False
) -> Iterator[OpenBus]:
    """For a program, which has no command line to keep its ports open for it."""
    buses: dict[str, Bus] = {}
    with contextlib.ExitStack() as stack:

        def open_bus(port: str) -> Bus:
            if (key := port_key(port)) not in buses:
                buses[key] = stack.enter_context(Bus.open(port, timeout=timeout, rts=rts, notify=notify))
                buses[key].agree = lambda question: yes
            return buses[key]

        yield open_bus
