"""Telling a JXIOT MD from other Modbus devices, finding its word order, and finding its axes.

It has no register for any of the three. No one register decides anything here, since a setting can hold any value
and a model can lack any register.
"""

from __future__ import annotations

from collections.abc import Sequence

from motionctl.codecs import modbus
from motionctl.drivers.modbus import ModbusDriver
from motionctl.errors import BadReplyError, DeviceBusyError, NoReplyError, RefusedError
from motionctl.link.link import TRIES

from .facts import JxiotFacts

RAMP = ("run_speed", "start_speed", "accel_time", "decel_time", "stop_speed")  # adjacent, and so in the blocks too
_SETTINGS = (*RAMP, "microsteps")
_LANDMARKS = ("status_bits", "run_speed", "home_timeout", "block_status", "segments_start_speed")
_STATUS_WEIGHT = 3  # no setting can change the status bits, so they outvote two that were written the wrong way round
_CLEAR_LEAD = 2


def _is_blank(words: Sequence[int] | None) -> bool:
    return words is None or set(words) in ({0}, {0xFFFF})


class Evidence:
    """What one axis's registers hold, as bare words. Each is read once, and is None if the device lacks it."""

    def __init__(self, driver: ModbusDriver, witness: int | None = None) -> None:
        self.driver, self.profile = driver, driver.profile
        self.witness = witness  # an address that is known to be answered
        self._words: dict[str, list[int] | None] = {}

    def look(self, address: int, count: int) -> list[int] | None:
        """Silence counts as a refusal only if it lasts, and the device answers something else in between."""
        link, unanswered = self.driver.link, 0
        while unanswered < TRIES:  # during a stop, the link tries only once
            attempts = link.attempts
            try:
                words = self.driver.read_words(address, count)
            except (DeviceBusyError, BadReplyError):
                raise
            except RefusedError:
                return None
            except NoReplyError:
                if self.witness is None:
                    raise
                unanswered += TRIES if link.attempts - attempts >= TRIES else 1
                self.driver.read_words(self.witness, 2)
            else:
                self.witness = self.witness or address
                return words
        return None

    def words(self, name: str) -> list[int] | None:
        if name not in self._words:
            parameter = self.profile[name]
            self._words[name] = self.look(self.driver.address(parameter), parameter.words)
        return self._words[name]

    def _value(self, name: str, low_first: bool) -> int | None:
        words = self.words(name)
        return None if words is None else modbus.from_words(words, low_first=low_first)

    def _read_ramp_at_once(self) -> None:
        ramp = [self.profile[name] for name in RAMP]
        first = ramp[0].address
        if words := self.look(first, sum(parameter.words for parameter in ramp)):
            self._words |= {p.name: words[p.address - first :][: p.words] for p in ramp}

    def _fits(self, name: str, low_first: bool) -> bool:
        """Whether the manual allows the value. A set of bits fits if it has some, and only those that have a use."""
        value = self._value(name, low_first)
        parameter = self.profile["status_bits" if name == "block_status" else name]
        if not value:
            return False
        if parameter.bits:
            return value.bit_length() <= parameter.bits[-1].shift + 1
        return parameter.allows(value)

    def _fitting_settings(self) -> int:
        return max(sum(self._fits(name, low_first) for name in _SETTINGS) for low_first in (False, True))

    def is_jxiot(self) -> bool:
        """Settings that are all in range are the quickest proof. Without them, the shape of the address map decides."""
        row = self.profile["block_status"]  # a read of another length, so that no late reply can pass for its answer
        if self.words("status_bits") is None and self.look(row.address, row.stride) is None:
            return False
        self._read_ramp_at_once()
        if self._fitting_settings() == len(_SETTINGS):
            return True
        if sum(self.words(name) is None for name in _LANDMARKS) > 1:
            return False
        gaps = [self.look(address, 2) for address in self.profile.own(JxiotFacts).unused]
        if all(words is None for words in gaps):
            return True
        # It answers addresses that have no use, as another maker's device may. So what it answers must tell.
        if not all(_is_blank(words) for words in gaps):
            return False
        status = self.words("status_bits")
        mirrored = not _is_blank(status) and status == self.words("block_status")
        return mirrored or self._fitting_settings() >= len(_SETTINGS) - 1

    def low_word_first(self) -> bool | None:
        """None if that is in doubt. A value votes if it fits in one order and not in the other."""

        def vote(name: str) -> int:
            return int(self._fits(name, True)) - int(self._fits(name, False))

        lead = _STATUS_WEIGHT * (vote("status_bits") or vote("block_status")) + sum(map(vote, _SETTINGS))
        if abs(lead) <= _CLEAR_LEAD:
            lead += vote("function_bits")
        return lead > 0 if abs(lead) >= _CLEAR_LEAD else None

    def axis_exists(self) -> bool:
        """An axis that a model lacks is refused, unanswered or blank. It takes two registers to show that."""
        lacking = 0
        for name in ("status_bits", "run_speed", "microsteps", "function_bits", "home_timeout"):
            words = self.words(name)
            if not _is_blank(words):
                return True
            if words is None:
                lacking += 1
            if lacking == 2:
                break
        return False
