"""Measures how well one station answers, with reads that are never retried."""

from __future__ import annotations

import contextlib
import statistics
from collections.abc import Iterator
from typing import Any, NamedTuple

from motionctl.codecs.request import IDLE_BYTES, Request
from motionctl.control.bus import Bus
from motionctl.discovery.found import Found
from motionctl.drivers.base import Driver, driver_class
from motionctl.errors import BadReplyError, NoReplyError, RefusedError
from motionctl.link.link import Trace
from motionctl.model.address import TCP_LINE
from motionctl.model.line import ASSUMED_BAUD, Line
from motionctl.model.registry import PROBE_OWNER, VENDORS

READS = 50
_ENOUGH_FAILURES = 10  # each costs a time-out


class Quality(NamedTuple):
    attempts: int
    failures: int
    garbled: int  # failures in which something was heard
    late: int  # failures whose reply came afterwards
    idle_bytes: int  # 00h and FFh around replies
    round_trip: float | None  # the median, in seconds from the start of a request to the end of its reply
    slowest: float | None

    @property
    def error_rate(self) -> float:
        return self.failures / max(self.attempts, 1)

    def as_json(self) -> dict[str, Any]:
        data: dict[str, Any] = self._asdict() | {"error_rate": self.error_rate}
        for name in ("round_trip", "slowest"):
            seconds = data.pop(name)
            data[f"{name}_ms"] = None if seconds is None else round(1000 * seconds, 2)
        return data

    def __str__(self) -> str:
        text = f"{self.failures} of {self.attempts} reads failed ({100 * self.error_rate:.0f} %)"
        if self.round_trip is None or self.slowest is None:
            return text
        return f"{text}; round trip {1000 * self.round_trip:.1f} ms, at most {1000 * self.slowest:.1f} ms"


def driver_for(bus: Bus, found: Found) -> Driver:
    """Without asking the device anything. An unknown one gets the driver whose probe suits any Modbus station."""
    line = Line(found.baud or ASSUMED_BAUD, found.protocol, found.parity, found.bytesize, found.stopbits)
    vendor = found.vendor
    if vendor == "unknown":
        vendor = found.protocol if found.protocol in VENDORS else PROBE_OWNER
    driver = driver_class(vendor)(bus.link, found.station, TCP_LINE if bus.link.port.modbus_tcp else line, bus.journal)
    driver.uses_own_probe = vendor not in VENDORS
    return driver


def measure(bus: Bus, found: Found, reads: int = READS) -> Quality:
    """The reads differ in turn, so that a late reply does not pass for the next one's."""
    link, driver = bus.link, driver_for(bus, found)
    with contextlib.suppress(NoReplyError, RefusedError):  # selects the station, where the protocol needs that
        driver.exchange(driver.probe())
    attempts, failures = link.attempts, link.failures
    garbled = uncounted = 0
    unanswered: list[Request] = []
    with link.recorded() as events:
        for number in range(reads):
            choices = driver.fences() if found.vendor in VENDORS else [driver.probe()]
            request, before = choices[number % len(choices)], link.failures
            try:
                link.probe(driver.peer, request, tries=1)
            except RefusedError:
                pass
            except NoReplyError as error:
                if isinstance(error, BadReplyError):
                    garbled += 1
                if link.failures == before:  # a second reply, or a gateway's report of none
                    uncounted += 1
                unanswered.append(request)
                if len(unanswered) >= _ENOUGH_FAILURES:
                    break
        if unanswered:
            link.listen(2 * link.timeout)  # for what is still on its way
    strays = [event.data for event in events if event.event == "stray"]
    heard, trips = b"".join(strays), list(_round_trips(events))
    return Quality(
        link.attempts - attempts,
        link.failures - failures + uncounted,
        garbled,
        sum(request.match(heard) is not None for request in unanswered),
        sum(len(data) for data in strays if not data.strip(IDLE_BYTES)),
        statistics.median(trips) if trips else None,
        max(trips, default=None),
    )


def _round_trips(events: list[Trace]) -> Iterator[float]:
    sent = None
    for event in events:
        if event.event == "sent":
            sent = event.time
        elif event.event == "reply" and sent is not None:
            yield event.time - sent
            sent = None
