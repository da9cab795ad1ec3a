"""What MotionBank's manual leaves open, and a read can settle."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from motionctl.codecs import motionbank as codec
from motionctl.codecs.request import Effect
from motionctl.diagnose.examination import Examination, Verdict


class MotionBankExamination(Examination):
    vendor = "motionbank"

    def assumptions(self) -> Mapping[str, Callable[[], Verdict]]:
        return {
            "The baud rate is read with type 1 or 2": self._baud_type,
            "The baud codes are those of the manual": self._baud_code,
            "Each input has a byte": self._inputs,
            "A negative position is in two's complement": self._sign,
        }

    def _raw(self, command: int, kind: int) -> int | None:
        request = codec.MotionBankRequest(self.found.station, command, kind, 0, Effect.READ)
        return self.attempt(lambda: int(self.driver.exchange(request)))

    def _baud_type(self) -> Verdict:
        kinds = [str(kind) for kind in (1, 2) if self._raw(codec.GET_BAUD, kind) is not None]
        return Verdict(bool(kinds), f"it takes {' and '.join(kinds) or 'neither'}")

    def _baud_code(self) -> Verdict:
        code = self.value("baud_rate")
        if self.found.baud is None:
            return Verdict(None, "the server's rate is not known")
        meant = self.profile["baud_rate"].choices.get(code)
        return Verdict(meant == str(self.found.baud), f"it holds {code} at {self.found.baud} baud")

    def _inputs(self) -> Verdict:
        inputs = self.value("inputs")
        if inputs in (0, 1):
            return Verdict(None, "IN2 or IN3 must be on")
        return Verdict(not inputs & ~0x010101, f"they read {inputs:08X}h")

    def _sign(self) -> Verdict:
        if 0 <= self.value("position") < 2**23:
            return Verdict(None, "the axis must be under zero")
        raw = (self._raw(*divmod(self.profile["position"].address, 0x100)) or 0) & 0xFFFFFFFF
        return Verdict(raw >> 23 in (1, 0x1FF), f"it reads {raw:08X}h")
