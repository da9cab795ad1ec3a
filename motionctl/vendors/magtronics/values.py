"""Reading and writing a Magtronics' values, where a damaged write can land on another one."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from motionctl.codecs.magtronics import form_of
from motionctl.codecs.request import Effect, Request
from motionctl.drivers.station import bad_raw
from motionctl.errors import DeviceError, NoReplyError, VerifyError
from motionctl.link.link import TRIES
from motionctl.model.parameter import Parameter

from .line import MagtronicsLine

ONE_AND_A_HALF = 255  # as a speed divider
OWN_COMMANDS = {"speed_divider": "VA", "accel_exponent": "AA"}  # these name no address that noise could change
_STATUS_GROUP = 2
_INDEXED = [f"p{number}.position" for number in range(4)]
_FRESH = 30.0  # seconds for which a value that was read may be recalled


class MagtronicsValues(MagtronicsLine):
    @cached_property
    def _last_read(self) -> dict[tuple[int, int], tuple[float, int]]:
        """When each value was read, and as what, by station and address."""
        return {}

    def read(self, parameters: Sequence[Parameter]) -> list[int]:
        values = {parameter.address: 0 for parameter in parameters}
        for address in values:
            values[address] = self._read_address(address)
        return [values[parameter.address] for parameter in parameters]

    def _read_address(self, address: int) -> int:
        group, index = divmod(address, 0x100)
        if group != _STATUS_GROUP:
            raw: int = self.ask(f"RD {group} {index}")
            self._last_read[self.station, address] = self.link.port.now(), raw
            return raw
        if address not in (self.profile["position"].address, self.profile["velocity"].address):
            return int(self.ask(f"RV {index}"))
        if self.profile["status_bits.finished"].extract(self.ask("RV 2")):
            return self.follow(f"RV {index}")[0]
        return self.sample(f"RV {index}")

    def recall(self, parameter: Parameter) -> int:
        """A recent value, or else one unchecked reading: for where a wrong one matters only after a second fault."""
        key, now = (self.station, parameter.address), self.link.port.now()
        if key not in self._last_read or now - self._last_read[key][0] > _FRESH:
            self._last_read[key] = now, self.reading("RD {} {}".format(*divmod(parameter.address, 0x100)), tries=2)
        return self._last_read[key][1]

    def _write_text(self, parameter: Parameter, raw: int, *, volatile: bool) -> str:
        only_way = parameter.name == "speed_divider" and raw == ONE_AND_A_HALF
        if only_way or (volatile and parameter.name in OWN_COMMANDS):
            return f"{OWN_COMMANDS[parameter.name]} {raw}"
        return "WT {} {} {}".format(*divmod(parameter.address, 0x100), raw)

    def write_requests(self, parameter: Parameter, raw: int, *, volatile: bool) -> list[Request]:
        return [self.probe(), self._request(self._write_text(parameter, raw, volatile=volatile), Effect.WRITE)]

    def write(self, batch: Sequence[Parameter], raws: Sequence[int], *, volatile: bool) -> None:
        self._write(batch[0], raws[0], volatile, TRIES)

    def _write(self, parameter: Parameter, raw: int, volatile: bool, tries: int) -> bool:
        """Whether the drive took the value. Any other value that took it instead is put back."""
        text = self._write_text(parameter, raw, volatile=volatile)
        exposed = self._within_a_slip(parameter) if text.startswith("WT") else []
        before = {other: self.recall(other) for other in exposed}
        failures = self.link.failures
        try:
            self.command(text)
            taken = self._read_address(parameter.address) == raw
            if not taken or self.link.failures != failures:  # an unanswered copy may have landed anywhere
                self._put_back({other: own for other, own in before.items() if own != raw}, raw, tries)
        except NoReplyError as error:
            self._last_read.clear()
            if exposed:
                error.add(f"If noise damaged '{text}', another value took it. Compare with a backup before a save.")
            raise
        if taken or tries <= 1:
            return taken
        return self._write(parameter, raw, volatile, tries - 1)

    def _within_a_slip(self, parameter: Parameter) -> list[Parameter]:
        """What a WT reaches if its group or its index is damaged."""
        group, index = divmod(parameter.address, 0x100)
        points = [self.profile.point(number)["position"] for number in self.profile.point_numbers]
        return [
            other
            for other in (*points, *self.profile.parameters)
            if (other.address // 0x100 == group) != (other.address % 0x100 == index)
        ]

    def _put_back(self, before: dict[Parameter, int], stray: int, tries: int) -> None:
        for other, own in before.items():
            if self._read_address(other.address) != stray:
                continue
            if tries <= 0 or not self._write(other, own, True, tries - 1):
                raise VerifyError(
                    f"noise changed {other.name} of {self} from {own} to {stray}, and it could not be put back.",
                    "Cycle the power before the next save.",
                )
            self.notify(f"Warning: noise turned a write into one to {other.name} of {self}. It was put back.")

    def vet_writes(self, writes: Mapping[str, int], *, saving: bool) -> list[str]:
        """DI2 and DI3 can jog the motor, or choose one of P0 to P3 for it to go to."""
        if not writes.keys() & {"config", *_INDEXED}:
            return list(writes)
        mode = self.profile["config.input_mode"]
        active = mode.choices[mode.extract(self.read_one("active_config"))]
        coming = mode.choices[mode.extract(writes["config"])] if "config" in writes else active
        if {active, coming}.isdisjoint(("jog", "indexer")):
            return list(writes)
        inputs = self.profile["input_bits"].flags(self.read_one("input_bits"))
        point = _INDEXED[inputs["di2"] + 2 * inputs["di3"]]
        if active == "indexer" and point in writes:
            state = self.state()
            if state.enabled and state.position != writes[point]:
                raise DeviceError(
                    f"the inputs of {self} select {point}, so a new value there would start the motor.",
                    f"Nothing was written. First: {self.command_line('disable')}",
                )
        closed = []
        if coming == "jog":
            closed = [name.upper() for name in ("di2", "di3") if inputs[name]]
        elif coming == "indexer" and writes.get(point, self.read_one(point)) != 0:
            closed = [name.upper() for name in ("di1", "di2", "di3") if inputs[name]]
        if closed and coming != active:
            raise DeviceError(
                f"with input_mode={coming} and {' and '.join(closed)} closed, {self} would move after a power cycle.",
                f"Nothing was written. Open {' and '.join(closed)} first.",
            )
        return list(writes)

    def save(self) -> None:
        self.command("SV")

    @classmethod
    def parse_raw(cls, words: Sequence[str]) -> tuple[bool, tuple[Any, ...]]:
        text = " ".join(" ".join(words).upper().split())
        if not re.fullmatch(r"[A-Z]{2}[ -~]{0,40}", text) or text.startswith("ST"):
            raise bad_raw("a command of the manual, such as RV 0. Name the station with -s, not ST.")
        return form_of(text) is not None, (text,)

    def raw(self, *arguments: Any) -> dict[str, Any]:
        (text,) = arguments
        if form_of(text):
            return {"command": text, "value": self.sample(text) if text == "RV 0" else self.ask(text)}
        self._last_read.clear()
        self.command(text, Effect.START)
        return {"command": text, "value": None}
