"""The guard's stop: it makes drivers for the axes that it was given, and stops them as any command would."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

from motionctl.codecs.request import Effect, Request
from motionctl.drivers.base import Driver, driver_class
from motionctl.errors import DeviceError, NoReplyError, PortError
from motionctl.link.link import Link
from motionctl.link.port import Port
from motionctl.model.line import Line
from motionctl.model.notes import BORROWED
from motionctl.storage.journal import Journal

from .stop import PERSISTENCE, Stop
from .stopping import put_back, run_together


class _Prepared(Request):
    """A stop frame that was built when the motion started."""

    effect = Effect.STOP

    def __init__(self, frame: str, reply_size: int) -> None:
        self.frame, self.reply_size = bytes.fromhex(frame), reply_size

    def match(self, data: bytes) -> None:
        """Its reply is not looked for."""

    def requests_in(self, data: bytes) -> list[bytes]:
        return []


class Takeover:
    def __init__(self, charges: Sequence[Mapping[str, Any]]) -> None:
        """This loads the vendors' code, which takes a while."""
        self._charges = [(driver_class(charge["vendor"]), charge) for charge in charges]

    def run(self, port: Port) -> None:
        link, journal = Link(port), Journal(port.name)
        groups = [_drivers(kind, charge, link, journal) for kind, charge in self._charges]
        with contextlib.suppress(PortError):
            link.listen(port.latency)  # replies to the frames sent so far would pass for another master's requests
        unheard, end = [driver for group in groups for driver in group], port.now() + PERSISTENCE
        while unheard and port.now() < end:
            for driver in list(unheard):
                if _answers(driver):
                    unheard.remove(driver)
                self._send_prepared(link)
        heard = ([driver for driver in group if driver not in unheard] for group in groups)
        stops = [Stop(group, now=True) for group in heard if group]
        run_together(stops)
        for stop in stops:
            put_back(stop)
        link.close()

    def _send_prepared(self, link: Link) -> None:
        for _, charge in self._charges:
            for frame, reply_size in charge["frames"]:
                with contextlib.suppress(PortError):
                    link.use(Line(*charge["line"]))
                    link.port.restore_line()
                    link.send(_Prepared(frame, reply_size))
                    link.listen(link.line.wire_time(reply_size) + link.port.latency)


def _drivers(kind: type[Driver], charge: Mapping[str, Any], link: Link, journal: Journal) -> list[Driver]:
    drivers = []
    for station, axis, loans in charge["axes"]:
        driver = kind(link, station, Line(*charge["line"]), journal, axis=axis)
        driver.notes.take_up(BORROWED, *loans)
        drivers.append(driver)
    return drivers


def _answers(driver: Driver) -> bool:
    with contextlib.suppress(NoReplyError, DeviceError, PortError), driver.link.brisk():
        driver.answers_probe()
        return driver.recognise()
    return False
