"""Holds one device against its profile, with reads only."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

from motionctl.codecs import modbus
from motionctl.control.bus import Bus
from motionctl.control.device import Device
from motionctl.discovery.found import Found
from motionctl.drivers.base import Driver
from motionctl.drivers.modbus import ModbusDriver
from motionctl.errors import BadReplyError, DeviceBusyError, DeviceError, NoReplyError, RefusedError
from motionctl.model.parameter import Parameter
from motionctl.model.profile import Alarm
from motionctl.model.registry import own_class
from motionctl.model.values import Reading, show
from motionctl.model.wording import counted, some

from .finding import DIFFERS, FAULT, NOTE, OK, Finding

_MOST_NAMED = 8
T = TypeVar("T")


class Verdict(NamedTuple):
    holds: bool | None  # None if the device's present state cannot tell
    seen: str


class Unread(Exception):
    """What an assumption depends on could not be read."""


class Examination:
    """A vendor's assumptions.py has a subclass, with what its manual leaves open and a read can settle."""

    long_read: str | None = None  # a value at which the profile's longest read is possible
    doubtful: Sequence[str] = ()  # values that some devices lack. They are read last.
    rationed_because = ""  # why `refusals_allowed` is what it is, and how to lift that

    def __init__(self, bus: Bus, found: Found) -> None:
        self.bus, self.found, self.name = bus, found, f"{found.vendor} station {found.station}"
        self.driver = bus.attach(found.address).driver
        self.profile = self.driver.profile
        self.identity: dict[str, Any] = {}
        self.values: dict[int | None, dict[Parameter, int]] = {}  # by axis
        self._allowed: int | None = None
        self._refusals = 0

    def assumptions(self) -> Mapping[str, Callable[[], Verdict]]:
        """Each claim, with its test. The values have been read by then."""
        return {}

    def refusals_allowed(self) -> int | None:
        """For a device that counts its refusals: how many more it takes without harm."""
        return None

    def may_lack(self, parameter: Parameter) -> bool:
        """Whether only some models have it."""
        return parameter.optional

    def alarm_of(self, driver: Driver) -> tuple[Alarm | None, bool]:
        """The alarm, and whether it forbids motion."""
        state = driver.state()
        return state.alarm, driver.fault(state) is not None

    # For the assumptions

    def value(self, name: str) -> int:
        """Of the first axis."""
        first = next(iter(self.values.values()), {})
        if self.profile[name] not in first:
            raise Unread(f"{name} was not read")
        return first[self.profile[name]]

    def words(self, address: int, count: int) -> list[int] | None:
        """Modbus registers, or None if the device does not give them."""
        driver = self.driver
        assert isinstance(driver, ModbusDriver)
        return self.attempt(partial(driver.read_words, address, count))

    def attempt(self, read: Callable[[], T]) -> T | None:
        """One request. None if it is refused, or ignored by a device that still answers others."""
        if self._spent:
            raise Unread("one more refusal could raise an alarm")
        try:
            return read()
        except (BadReplyError, DeviceBusyError):
            raise
        except NoReplyError:
            self._refusals += 3  # each try may have counted
            with contextlib.suppress(RefusedError):
                self.driver.exchange(self.driver.probe())
        except RefusedError:
            self._refusals += 1
        return None

    @property
    def _spent(self) -> bool:
        return self._allowed is not None and self._refusals >= self._allowed

    # The examination

    def alarms(self) -> Iterator[Finding]:
        for device in self.bus.axes(self.found.address):
            try:
                alarm, forbids = self.alarm_of(device.driver)
            except RefusedError as refusal:
                yield Finding("alarm", NOTE, f"whether it is in alarm is not known: {refusal.message}")
                continue
            if alarm:
                text = f"{self._name_of(device)} is in alarm {alarm.code}, {alarm.name}. {alarm.cause}"
                yield Finding("alarm", FAULT if forbids else NOTE, text, device.driver.alarm_error(alarm).hint)

    def compare(self) -> Iterator[Finding]:
        self._allowed = self.refusals_allowed()
        devices = self.bus.axes(self.found.address)
        for device in devices:
            yield from self._read_values(device, shared=device is devices[0])
        if self._allowed is None or not (self._refusals or self._spent):  # these may ask again for what it refused
            self._read_as_the_verbs_do(devices)
        general = {}
        if isinstance(self.driver, ModbusDriver):
            general[f"A request may read {self.profile.modbus.read_limit} registers"] = self._read_limit
            general[f"The word order is {self.profile.modbus.word_order.replace('_', ' ')}"] = self._word_order
        for claim, test in {**general, **self.assumptions()}.items():
            yield self._settle(claim, test)

    def readings(self) -> Iterator[tuple[int | None, Reading]]:
        for axis, values in self.values.items():
            yield from ((axis, Reading(parameter, raw)) for parameter, raw in values.items())

    def _name_of(self, device: Device) -> str:
        return self.name if device.driver.axis is None else f"{self.name} axis {device.driver.axis}"

    def _read_values(self, device: Device, *, shared: bool) -> Iterator[Finding]:
        """With `shared`, also those that a controller has one of for all its axes."""
        driver, name = device.driver, self._name_of(device)
        points = self.profile.point_fields()
        listed = [one for one in self.profile.of_kind("status", "parameter", "live") + points if shared or one.stride]
        listed.sort(key=lambda one: one.name in self.doubtful)
        values = self.values[driver.axis] = {}
        refused = self._read_into(values, driver, listed)
        unread = [one for one in listed if one not in values and one not in refused]
        absent = [driver.locate(one) for one in refused if not self.may_lack(one)]
        odd = [f"{one.name} = {show(one, raw)}" for one, raw in values.items() if not one.allows(raw)]
        if absent:
            yield Finding(DIFFERS, NOTE, f"{name} does not give {some(absent, _MOST_NAMED)}.")
        if odd:
            yield Finding(DIFFERS, NOTE, f"{name} holds what the profile does not allow: {some(odd, _MOST_NAMED)}.")
        if unread:
            text = f"{name}: {counted(len(unread), 'value')} left unread, since one more refusal could raise an alarm."
            yield Finding("values", NOTE, text, self.rationed_because)
        elif not (absent or odd):
            yield Finding("values", OK, f"{name}: {counted(len(values), 'value')} read, all within the profile.")

    def _read_into(self, values: dict[Parameter, int], driver: Driver, listed: Sequence[Parameter]) -> list[Parameter]:
        """Returns what the device does not give. Of a value with two addresses, the stored one is kept."""
        twins = [one for one in listed if one.ram is not None]
        if self._allowed is None:
            with contextlib.suppress(NoReplyError):  # it may ignore an address that it lacks
                values |= driver.read_some((), listed)
                stored = driver.read_some((), twins, stored=True)
                values |= stored
                return [one for one in listed if one not in values or (one in twins and one not in stored)]
        refused = []
        with contextlib.suppress(Unread):
            for one in listed:
                raws = self.attempt(partial(driver.read, [one]))
                if raws and one in twins:
                    raws = self.attempt(partial(driver.read_stored, [one]))
                if raws:
                    values[one] = raws[0]
                else:
                    refused.append(one)
        return refused

    def _read_as_the_verbs_do(self, devices: Sequence[Device]) -> None:
        """So that the trace has what `info`, `status`, `io` and `alarms` will ask a replay."""
        with contextlib.suppress(DeviceError, NoReplyError):
            self.identity = devices[0].info()._asdict()
        reads: list[Callable[[], object]] = [devices[0].signals, *(device.alarms for device in devices)]
        for read in reads:
            with contextlib.suppress(DeviceError, NoReplyError):
                read()

    def _settle(self, claim: str, test: Callable[[], Verdict]) -> Finding:
        try:
            holds, seen = test()
        except Unread as reason:
            holds, seen = None, str(reason)
        if holds is None:
            return Finding("unsettled", NOTE, f"{self.name}: {claim}? Not known: {seen}.")
        if holds:
            return Finding("assumption", OK, f"{self.name}: {claim}: {seen}.")
        return Finding(DIFFERS, NOTE, f"{self.name}: {claim}? No: {seen}.")

    def _read_limit(self) -> Verdict:
        """A length that was refused once is not tried again: some devices flag an error for it."""
        assert isinstance(self.driver, ModbusDriver)
        limit = self.profile.modbus.read_limit
        if self.driver.read_limit < limit:
            return Verdict(False, f"a long read failed, so it is asked for {self.driver.read_limit} at most")
        if self.long_read is None:
            return Verdict(True, "no read was refused for its length")
        address = self.profile[self.long_read].address
        if self.words(address, limit):
            return Verdict(True, "it answered one")
        if self.words(address, 1):
            return Verdict(False, f"it gives one register at {self.long_read}, but not so many")
        return Verdict(None, f"it does not give {self.long_read}")

    def _word_order(self) -> Verdict:
        """From the long values that are in range one way round, and not the other."""
        assert isinstance(self.driver, ModbusDriver)
        agree, disagree = [], []
        for _, (parameter, raw, *_) in self.readings():
            swapped = modbus.from_words(modbus.to_words(raw, parameter.words), signed=parameter.signed, low_first=True)
            if parameter.allows(raw) and not parameter.allows(swapped):
                agree.append(parameter.name)
            elif parameter.allows(swapped) and not parameter.allows(raw):
                disagree.append(parameter.name)
        if self.driver.low_word_first != (self.profile.modbus.word_order == "low_first"):
            return Verdict(False, "it is set to the other, which motionctl follows")
        if len(disagree) > len(agree):
            return Verdict(False, f"only the other gives a possible {some(disagree, _MOST_NAMED)}")
        return Verdict(True, f"only that gives a possible {agree[0]}") if agree else Verdict(None, "no value shows it")


def examination_of(bus: Bus, found: Found) -> Examination:
    kind = own_class("assumptions", found.vendor) or Examination
    examination: Examination = kind(bus, found)
    return examination
