"""Finds the line settings that a station answers at, and who made it. It only reads."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from motionctl.drivers.base import Driver, driver_class
from motionctl.errors import (
    BadReplyError,
    DeviceBusyError,
    DuplicateError,
    LineSettingError,
    MotionctlError,
    NoReplyError,
    RefusedError,
    WrongDeviceError,
)
from motionctl.link.link import Link
from motionctl.model.line import MODBUS, Line
from motionctl.model.profile import load
from motionctl.model.registry import ANY_MODBUS, PROBE_OWNER, VENDORS
from motionctl.storage.journal import Journal

from .network import ignored_unit_id, other_framing


def locate(driver: Driver, lines: Sequence[Line], say: Callable[[str], None]) -> None:
    """Leave `driver` on the line that its device answers at, confirmed to be of its vendor."""
    link, garbled = driver.link, False
    attempts = _attempts(driver, lines)
    for driver.line, wait, own in attempts:
        try:
            answered = driver.answers_a_probe(wait, own=own)
            other = identify(link, driver.journal, driver.station, driver.line, answered, driver)
        except NoReplyError as error:  # the probe's answer too may have been a late one, from another rate
            if isinstance(error, DuplicateError):
                raise
            garbled = garbled or isinstance(error, BadReplyError)
        except LineSettingError:
            if driver.line == lines[0]:
                raise
        else:
            break
    else:
        driver.line = lines[0]
        failure = link.failure(driver.peer, _describe(lines, link), garbled)  # before anything more is heard
        raise _wrong_framing(driver) or failure
    if other is not driver:
        found = f"a {other.vendor}" if other else "another kind of Modbus device"
        wrong = WrongDeviceError(
            f"station {driver.station} on {link.port.name} is {found}, not a {driver.vendor}.",
            f"Nothing was written. To see what is connected: motionctl scan {link.port.quoted}",
            other.vendor if other else "unknown",
        )
        if advice := ignored_unit_id(link):
            wrong.add(f"That is because {advice.cause}. {advice.fix}")
        raise wrong
    if driver.line != lines[0]:
        say(f"{driver} answers at {driver.line if link.port.sets_line else driver.line.protocol.upper()}.")


def _attempts(driver: Driver, lines: Sequence[Line]) -> list[tuple[Line, float | None, bool]]:
    """Each with its time-out: a quick round, a patient one, and the likeliest line once more.

    The last has the vendor's own probe, for a device that ignores the usual one.
    """
    quick = driver.link.port.latency + 0.04 if len(lines) > 1 else None
    usual = [(line, wait, False) for wait in (quick, None) for line in lines]
    return [*usual, *((line, None, True) for line in own_probe_lines(driver, lines))]


def own_probe_lines(driver: Driver, lines: Sequence[Line]) -> Sequence[Line]:
    """A built-in vendor's device rarely ignores the usual probe, and another maker's often does."""
    return lines[:1] if driver.profile.is_built_in else lines


def _describe(lines: Sequence[Line], link: Link) -> str:
    if link.port.modbus_tcp or (len(lines) == 1 and link.port.sets_line):
        return str(lines[0])
    protocols = " and ".join(dict.fromkeys(line.protocol.upper() for line in lines if line.protocol in MODBUS))
    low, high = min(line.baud for line in lines), max(line.baud for line in lines)
    if not link.port.sets_line:
        return protocols or "the server's line settings"
    bauds = f"{low}-{high}" if low != high else f"{low}"
    return ", ".join(filter(None, [protocols, bauds]))


def _wrong_framing(driver: Driver) -> MotionctlError | None:
    """A device server that only passes bytes on is easily taken for a Modbus TCP gateway, and the reverse."""
    own_unit = driver.profile.bus.tcp_station
    stations = [driver.station] if own_unit is None or driver.link.port.modbus_tcp else [own_unit, driver.station]
    advice = other_framing(driver.link, stations)
    return NoReplyError(f"no reply from {driver} {advice.cause}.", advice.fix) if advice else None


def identify(
    link: Link,
    journal: Journal,
    station: int,
    line: Line,
    answered: bool,
    expected: Driver | None = None,
    users: Sequence[str] = (),
) -> Driver | None:
    """The driver whose evidence this station gives, if any does. `users` are vendors from users' profiles.

    They come last, so that none claims a built-in vendor's device, or sends it an address that it lacks.
    """
    if expected and expected.vendor == ANY_MODBUS:
        return expected
    in_doubt: MotionctlError | None = None  # why a built-in vendor is not ruled out
    for vendor in _suspects(station, line, answered, expected.vendor if expected else None, users):
        if in_doubt and vendor not in VENDORS:
            if expected:
                raise in_doubt
            break
        named = expected is not None and vendor == expected.vendor
        driver = expected if expected and named else driver_class(vendor)(link, station, line, journal)
        try:
            if driver.recognise():
                return driver
        except DeviceBusyError as error:
            if expected:
                raise
            in_doubt = error
        except RefusedError:
            pass
        except NoReplyError as error:  # some devices ignore an address that they lack
            unlikely = vendor == PROBE_OWNER and not answered  # another vendor's device refuses its fences too
            if (named and not unlikely) or isinstance(error, BadReplyError):
                raise
            if vendor == PROBE_OWNER and answered:
                in_doubt = error
    return None


def _suspects(station: int, line: Line, answered: bool, expected: str | None, users: Sequence[str]) -> Iterator[str]:
    """Lazily, since each costs a profile. The probe's owner is ruled out before it gets any other request."""
    if line.protocol not in MODBUS:
        yield line.protocol
        return
    first = [PROBE_OWNER, expected] if expected and expected in VENDORS else [PROBE_OWNER]
    for vendor in dict.fromkeys([*first, *VENDORS, *([expected] if expected else users)]):
        if vendor == PROBE_OWNER and not answered and vendor != expected:  # the one that is named may lack the probe
            continue
        profile = load(vendor)
        if profile.speaks(line.protocol) and profile.has_station(station):
            yield vendor
