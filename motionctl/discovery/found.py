"""What a scan has found: who is behind each answer, and whether that device was named already."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from motionctl.drivers.base import Driver
from motionctl.errors import BadReplyError, DeviceBusyError, LineSettingError, NoReplyError, RefusedError
from motionctl.link.advice import Advice
from motionctl.link.link import Link
from motionctl.model.address import Address
from motionctl.model.line import Line
from motionctl.storage.journal import Journal

from .identify import identify
from .network import ignored_unit_id
from .plan import OWN_UNIT

DUPLICATE = "garbled replies: two devices probably share this station"
UNSURE = "an answer, and then none that would tell what it is"
_NOBODYS_BAUD = 14400


class Found(NamedTuple):
    port: str
    vendor: str  # "unknown" without positive evidence
    model: str | None
    station: int
    baud: int | None  # None where the port cannot tell
    protocol: str
    parity: str = "none"
    bytesize: int = 8
    stopbits: int = 1
    problem: str | None = None

    @property
    def address(self) -> Address:
        framing = self.parity, self.bytesize, self.stopbits
        return Address(self.vendor, self.station, None, self.baud, self.protocol, *framing)


Named = tuple[Found, Driver | None]  # with the driver that recognised it


class Roll:
    """The stations that have answered. With `vendors`, the devices of others are left out."""

    def __init__(
        self,
        link: Link,
        journal: Journal,
        vendors: Collection[str],
        notify: Callable[[str], None],
        users: Sequence[str],
    ) -> None:
        self._users = users  # the vendors of users' profiles that it may name
        self._link, self._journal, self._vendors, self._notify = link, journal, vendors, notify
        self.heard_from: set[tuple[Line, int]] = set()
        self.ignores_unit_id: bool | None = None  # None until the server has been asked
        self.advice: Advice | None = None
        self._seen: dict[tuple[str, int, str], set[int]] = {}  # the baud rates of each

    def name(self, prober: Driver, answered: bool) -> Iterator[Named]:
        try:
            driver = self._identify(prober, answered)
            driver = driver or self._second_opinion(prober)
        except BadReplyError:
            yield from self.report(prober, None, DUPLICATE)
        except (NoReplyError, DeviceBusyError):
            yield from self.report(prober, None, UNSURE)
        else:
            if self._is_a_copy(prober, driver):
                return
            if not self._vendors or (driver and driver.vendor in self._vendors):
                yield from self.report(prober, driver)

    def _identify(self, prober: Driver, answered: bool) -> Driver | None:
        expected = prober if prober.uses_own_probe else None
        return identify(self._link, self._journal, prober.station, prober.line, answered, expected, self._users)

    def _is_a_copy(self, prober: Driver, driver: Driver | None) -> bool:
        """The server is asked only on suspicion, since a gateway may take a second to answer."""
        suspicious = driver is None or any(vendor == driver.vendor for vendor, *_ in self._seen)
        if suspicious and self.ignores_unit_id is None and self._link.port.modbus_tcp:
            self.advice = ignored_unit_id(self._link)
            self.ignores_unit_id = self.advice is not None
            if self.advice:
                self._notify(f"Warning: {self.advice.cause}.\n{self.advice.fix}")
        # Under the server's own unit id, a device is not recognised unless its vendor uses that id.
        return bool(self.ignores_unit_id) and (bool(self.heard_from) or (driver is None and prober.station == OWN_UNIT))

    def _second_opinion(self, prober: Driver) -> Driver | None:
        """One odd answer, or a deaf moment, must not pass one of ours off as another maker's device."""
        driver = self._identify(prober, _answers_soon(prober))
        if driver is None:
            _answers_soon(prober)
        return driver

    def report(self, prober: Driver, driver: Driver | None, problem: str | None = None) -> Iterator[Named]:
        port, line = self._link.port, prober.line
        self.heard_from.add((line, prober.station))
        vendor, model = (driver.vendor, driver.model) if driver else ("unknown", None)
        bauds = self._seen.setdefault((vendor, prober.station, line.protocol), set())
        if line.baud not in bauds and not (bauds and self._ignores_baud(prober)):
            bauds.add(line.baud)
            baud = line.baud if port.sets_line else None
            yield Found(port.name, vendor, model, prober.station, baud, *line[1:], problem), driver

    def _ignores_baud(self, driver: Driver) -> bool:
        """One device on a virtual port answers at every rate. Two real ones at one station do not."""
        return is_answered(driver, driver.line._replace(baud=_NOBODYS_BAUD))


def _answers_soon(prober: Driver) -> bool:
    for _ in range(5):
        with contextlib.suppress(NoReplyError):
            return prober.answers_probe()
    return prober.answers_probe()


def is_answered(driver: Driver, line: Line) -> bool:
    try:
        with contextlib.suppress(RefusedError):
            driver.link.probe(driver.peer._replace(line=line), driver.probe())
    except (NoReplyError, LineSettingError):
        return False
    return True
