"""The digital outputs of a JXIOT controller."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass
class Output:
    on: bool = False
    period: int = 0  # ms; 0 unless it is modulated
    duty: int = 0  # 0.1 %
    pulse: int = 0  # ms; 0 unless it was last turned on for a time
    elapsed: float = 0.0  # ms since either began

    def set(self, on: bool, *, period: int = 0, duty: int = 0, pulse: int = 0) -> None:
        self.on, self.period, self.duty, self.pulse, self.elapsed = on, period, duty, pulse, 0.0

    def advance(self, seconds: float) -> None:
        """For one that is modulated, or on for a time."""
        self.elapsed += seconds * 1000
        if self.period:
            self.on = self.elapsed % self.period < self.period * self.duty / 1000
        else:
            self.on = self.elapsed < self.pulse
