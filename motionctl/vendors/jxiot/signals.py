"""A JXIOT MD's inputs, outputs and coils."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from motionctl.codecs import modbus
from motionctl.drivers.model import Signal
from motionctl.drivers.station import unless_refused
from motionctl.errors import RefusedError, VerifyError

from .station import JxiotStation

INPUT_COILS, BUSY_COILS = 0, 128


class JxiotSignals(JxiotStation):
    def read_coils(self, address: int, count: int) -> list[bool]:
        """Fewer than `count` from a model that refuses the points that it lacks."""
        try:
            request = modbus.read_coils(self.line.protocol, self.station, address, count)
            return [bool(bit) for bit in self.exchange(request)]
        except RefusedError:
            if count == 1:
                raise
        return self.read_coils(address, count - 1)

    def signals(self) -> list[Signal]:
        """The number of points cannot be read, so a word beyond the first is shown only if it has one on."""
        found = []
        for bank, prefix, kind in (("inputs", "di", "input"), ("outputs", "do", "output")):
            for index in range(4):
                word = unless_refused(partial(self.read_one, f"{bank}_{index}"))
                if word is None:
                    break
                if word or not index:
                    points = ((16 * index + bit, bool(word >> bit & 1)) for bit in range(16))
                    found += [Signal(f"{prefix}{n}", kind, on, "", kind == "output") for n, on in points]
        if not any(signal.kind == "input" for signal in found):  # firmware before V1.9 has them as coils only
            found[:0] = [Signal(f"di{n}", "input", on) for n, on in enumerate(self.read_coils(INPUT_COILS, 32))]
        return found

    def unlisted_signal(self, pin: str) -> Signal:
        kind = "input" if pin.startswith("di") else "output"
        word, bit = divmod(int(pin[2:]), 16)
        return Signal(pin, kind, bool(self.read_one(f"{kind}s_{word}") >> bit & 1), "", kind == "output")

    def settable(self) -> list[Signal]:
        return [
            Signal(p.name, "output", None, "", True) for p in self.profile.of_kind("status") if p.name.startswith("do")
        ]

    def set_signals(self, wanted: Mapping[str, bool]) -> None:
        """Through the set and clear masks, which leave every other output alone."""
        masks: dict[str, int] = {}
        for name, on in wanted.items():
            word, bit = divmod(int(name[2:]), 16)
            register = f"outputs_{'on' if on else 'off'}_{word}"
            masks[register] = masks.get(register, 0) | 1 << bit
        for register, mask in masks.items():
            self.exchange(self.request_to_set(register, mask))
        for name, on in wanted.items():
            if self.read_back(partial(self.output, int(name[2:])), on) != on:
                raise VerifyError(
                    f"{self.link.name(self.peer)} did not turn {name} {'on' if on else 'off'}.",
                    "This model may not have that output.",
                )

    def output(self, number: int) -> bool:
        return bool(self.read_one(f"outputs_{number // 16}") >> number % 16 & 1)
