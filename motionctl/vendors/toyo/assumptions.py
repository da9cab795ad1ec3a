"""What TOYO's manual leaves open, and a read can settle."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping

from motionctl.diagnose.examination import Examination, Verdict


class ToyoExamination(Examination):
    vendor = "toyo"

    def assumptions(self) -> Mapping[str, Callable[[], Verdict]]:
        return {
            f"It names itself {self.profile.model}": self._model,
            "The firmware is text or hex digits": self._firmware,
            "The points' modes are those of the register table": self._modes,
            "PRGSEL4-S is at 070Ah": self._select_4,
            "PRGSEL2 is on IN7": self._select_2,
            "The speed register can be read": self._speed,
        }

    def _model(self) -> Verdict:
        return Verdict(self.driver.model.replace("-", "") == self.profile.model, f"it says {self.driver.model}")

    def _firmware(self) -> Verdict:
        version = self.identity.get("firmware")
        return Verdict(bool(re.fullmatch(r"\d+\.\d+", version or "")), f"it reads as {version or 'nothing'}")

    def _modes(self) -> Verdict:
        codes = {self.value(f"p{number}.mode") for number in self.profile.point_numbers}
        if unlisted := codes.difference(self.profile["p1.mode"].choices):
            return Verdict(False, f"a point has mode {min(unlisted)}")
        if max(codes) < 12:  # up to there the manual's table and its screenshot agree
            return Verdict(None, "no point has a mode that tells. Make an ABS-R point in TOYO's program")
        return Verdict(True, f"a point has mode {max(codes)}")

    def _select_4(self) -> Verdict:
        parameter = self.profile["select_4_output"]
        if parameter not in self.values[None]:
            return Verdict(False, "it does not give that register")
        return Verdict(parameter.allows(self.value(parameter.name)), f"it holds {self.value(parameter.name)}")

    def _select_2(self) -> Verdict:
        """The manual's two pin tables swap PRGSEL2 and PRGSEL3 on both sides, so the output is a hint."""
        pin = self.value("select_2_output")
        return Verdict({7: True, 8: False}.get(pin), f"its output is OUT{pin}, which is a hint only")

    def _speed(self) -> Verdict:
        words = self.words(self.profile["move_speed"].address, 1)
        return Verdict(bool(words), f"it holds {words[0]}" if words else "it is refused")
