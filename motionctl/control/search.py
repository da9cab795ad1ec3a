"""Finds a device that has to be stopped. A moment of silence or one odd answer must not end that."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from motionctl.discovery.identify import identify
from motionctl.drivers.base import Driver
from motionctl.errors import (
    DeviceBusyError,
    DuplicateError,
    LineSettingError,
    MotionctlError,
    NoReplyError,
    WrongDeviceError,
)
from motionctl.model.line import Line
from motionctl.motion.stop import PERSISTENCE

_WAITS = (0.04, 0.12)  # seconds for a device to answer, in the first rounds; then it has the port's time-out


class Search:
    """One short try at a time, so that other devices can be stopped in between."""

    def __init__(self, driver: Driver, lines: Sequence[Line]) -> None:
        """The first line is the likeliest, and gets every other try."""
        self.driver = driver
        self.failure: MotionctlError | None = None
        self._end = driver.link.port.now() + PERSISTENCE
        self._rounds = self._denials = 0
        self._likeliest = lines[0]
        self._tries = self._schedule(lines)

    def _schedule(self, lines: Sequence[Line]) -> Iterator[tuple[Line, float | None, bool]]:
        """Each try with its time-out, and whether it has the vendor's own probe."""
        own = itertools.cycle([False, True, False])
        latency = self.driver.link.port.latency
        yield lines[0], latency + _WAITS[-1], False  # a change of rate would ruin a slow device's reply
        for self._rounds in itertools.count():
            brief = latency + _WAITS[min(self._rounds, 1)]
            for other in lines[1:] or lines:
                yield lines[0], brief, next(own)
                yield other, brief if self._rounds < len(_WAITS) else None, False

    @property
    def hopeless(self) -> bool:
        late = self._rounds > 0 and self.driver.link.port.now() > self._end
        return late or self._denials >= 2 or isinstance(self.failure, DuplicateError)

    def finds_it(self) -> bool:
        """Try once more. If so, the driver is on its line, and its vendor is confirmed."""
        driver = self.driver
        driver.line, wait, own = next(self._tries)
        try:
            answered = driver.answers_a_probe(wait, own=own)
            if driver.line != self._likeliest:  # that answer may have been a late one, to a try at another rate
                answered = driver.answers_probe(wait)
            other = identify(driver.link, driver.journal, driver.station, driver.line, answered, driver)
        except (NoReplyError, LineSettingError, DeviceBusyError) as error:
            self.failure = error
            return False
        if other is not driver:
            self._denials += 1
            self.failure = WrongDeviceError(f"{driver} is another kind of device.")
        return other is driver
