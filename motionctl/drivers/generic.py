"""The driver of a device that has only a user's profile, or none. It has no capability, so it moves nothing."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any, get_args

from motionctl.codecs import modbus
from motionctl.codecs.request import Effect, Request
from motionctl.errors import NoReplyError, RefusedError, UsageError
from motionctl.model.parameter import BIT_AREAS, Area, Parameter
from motionctl.model.profile import load
from motionctl.model.registry import ANY_MODBUS, PROBE_OWNER, probe_address
from motionctl.model.user_profile import UserFacts

from .modbus import ModbusDriver
from .model import State

_AREAS = get_args(Area)
_SPACING = 1 << 20  # the areas lie this far apart in one run of addresses, so that no merged read spans two


class Generic(ModbusDriver):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.facts = self.profile.own(UserFacts)
        self.saves_separately = self.facts.save is not None
        self.status_names = tuple(one.name for one in self.profile.of_kind("status", "live"))
        self.landmark = self._first_known()  # the area, address and count of a read that it should answer
        self._takes_probe = self._ignores_probe = self._agreed = False

    def _first_known(self) -> tuple[str, int, int]:
        if identify := self.facts.identify:
            return identify.area, identify.address, len(identify.words)
        listed = sorted(self.profile.of_kind("status", "parameter", "live"), key=lambda one: one.optional)
        return (listed[0].area, listed[0].address, listed[0].words) if listed else ("holding", 0, 1)

    def _request(self, area: str, address: int, count: int) -> Request:
        return modbus.read(self.line.protocol, self.station, address, count, area)

    # Finding it

    def answers_probe(self, wait: float | None = None) -> bool:
        """After a refusal, one to another function ends the link's doubt of the refusals that are to follow."""
        self._ignores_probe = True
        self._takes_probe = super().answers_probe(wait)
        self._ignores_probe = False
        if not self._takes_probe and self.vendor != ANY_MODBUS:
            with contextlib.suppress(RefusedError, NoReplyError):
                self.link.probe(self.peer, self._request("input", probe_address(), 1), timeout=wait)
        return self._takes_probe

    def own_probe(self) -> Request:
        return self._request(*self.landmark)

    def fences(self) -> Sequence[Request]:
        """Failing a known read, one with another function serves: its refusal cannot pass for an older one."""
        known = self.profile.modbus.fences
        ignores = self._ignores_probe or self.uses_own_probe
        if ignores and len(known) > 1:
            return super().fences()
        area, address, count = self.landmark
        if ignores and not known and area not in BIT_AREAS:  # it refuses nothing, so try next door
            beside = [(address, count - 1)] if count > 1 else [(min(address, 0xFFFE), 2), (max(address - 2, 0), 3)]
            return [self._request(area, *read) for read in beside]
        if self._takes_probe and not known:  # it may be the probe's owner, which logs each refusal
            known = load(PROBE_OWNER).modbus.fences
        reads = [("holding", *read) for read in known] + [(other, address, 1) for other in _AREAS if other != area]
        reads.insert(len(known) + 1, (area, address, count))
        return [self._request(*read) for read in reads]

    def recognise(self) -> bool:
        """With nothing to tell it by, it is whatever the user says."""
        identify = self.facts.identify
        return identify is None or self.exchange(self.own_probe()) == list(identify.words)

    def require_consent(self) -> None:
        if self.facts.identify or self._agreed or self.vendor == ANY_MODBUS:
            return
        question = f"The profile {self.vendor} has no identify, so {self} may be another kind of device. Write to it?"
        if not self.agree(question):
            raise UsageError(f"this needs your agreement: {question}", "Give the profile an identify.")
        self._agreed = True

    # Values

    def address(self, parameter: Parameter, *, stored: bool = False) -> int:
        return _AREAS.index(parameter.area) * _SPACING + parameter.address

    def locate(self, parameter: Parameter) -> str:
        return f"{parameter.name} at {parameter.area} {modbus.address_text(parameter.address)}"

    def read_words(self, address: int, count: int) -> list[int]:
        if address < _SPACING:
            return super().read_words(address, count)
        words: list[int] = self.exchange(self._request(_AREAS[address // _SPACING], address % _SPACING, count))
        return words

    def write(self, batch: Sequence[Parameter], raws: Sequence[int], *, volatile: bool) -> None:
        """A live value may be a command, so it is sent only once."""
        (parameter,), (raw,) = batch, raws
        effect = Effect.START if parameter.kind == "live" else Effect.WRITE
        if parameter.area == "coil":
            self.exchange(modbus.write_coils(self.line.protocol, self.station, parameter.address, [raw], effect))
        else:
            self._write_registers(parameter.address, self.words(parameter, raw), effect)

    def _write_registers(self, address: int, words: Sequence[int], effect: Effect, extra_time: float = 0.0) -> None:
        """Some devices have only function 10h. Exception 01 to 06h proves that nothing was done."""
        for many in (False, True):
            request = modbus.write(self.line.protocol, self.station, address, words, effect, many=many)
            request.extra_time = extra_time
            try:
                self.exchange(request)
                return
            except RefusedError as refusal:
                if refusal.code != modbus.ILLEGAL_FUNCTION or request.pdu[0] == modbus.WRITE_MANY:
                    raise

    def save(self) -> None:
        if save := self.facts.save:
            self._write_registers(save.address, [save.value], Effect.WRITE, extra_time=1.5)

    def raw(self, *arguments: Any) -> dict[str, Any]:
        if arguments[0] != "read":
            self.require_consent()
        return super().raw(*arguments)

    # State

    def position_quantity(self) -> Parameter:
        return Parameter("position")

    def state(self) -> State:
        alarm = [self.facts.alarm] if self.facts.alarm else []
        values = self.read_named(*alarm, spare=[name for name in self.status_names if name not in alarm])
        if not self.status_names:  # so that one that has gone is noticed
            with contextlib.suppress(RefusedError):
                self.exchange(self.own_probe())
        code = values.get(self.facts.alarm)
        return State(False, None, None, None, self.profile.alarm(code) if code else None, values)
