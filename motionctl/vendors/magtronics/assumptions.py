"""What Magtronics' manual leaves open, and a read can settle."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping

from motionctl.diagnose.examination import Examination, Verdict

_STEADY = 0.3  # seconds in which the slowest motion makes many pulses


class MagtronicsExamination(Examination):
    vendor = "magtronics"

    def assumptions(self) -> Mapping[str, Callable[[], Verdict]]:
        return {
            "The prompt has the station in decimal": self._prompt,
            "RV 3 gives CFG in hex, and RD 1 5 in decimal": self._config,
            "The version has the form A.B": self._version,
            "MF is set at rest": self._finished,
        }

    def _prompt(self) -> Verdict:
        if self.found.station < 10:
            return Verdict(None, "only a station above 9 shows it")
        return Verdict(True, f"it answers as {self.found.station}")

    def _config(self) -> Verdict:
        stored, active = self.value("config"), self.value("active_config")
        if stored != active:
            return Verdict(False, f"they give {active} and {stored}, as they also would before a power cycle")
        return Verdict(True if stored > 9 else None, f"both give {stored}")

    def _version(self) -> Verdict:
        version = self.identity.get("firmware")
        return Verdict(bool(re.fullmatch(r"\d+\.\d+", version or "")), f"it reads as {version or 'nothing'}")

    def _finished(self) -> Verdict:
        finished = bool(self.profile["status_bits.finished"].extract(self.value("status_bits")))
        self.driver.link.sleep(_STEADY)
        if self.driver.read_one("position") != self.value("position"):
            return Verdict(None, "it is moving")
        return Verdict(finished, f"the position is steady, and MF is {finished:d}")
