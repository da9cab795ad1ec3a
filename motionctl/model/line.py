"""The settings of a serial line, and the timing that follows from them."""

from __future__ import annotations

from typing import NamedTuple

MODBUS = ("rtu", "ascii", "tcp")
ASSUMED_BAUD = 19200  # behind a device server, where it only sizes the waits


class Line(NamedTuple):
    baud: int
    protocol: str  # rtu, ascii or tcp, or the name of the vendor whose own protocol it is
    parity: str = "none"  # none, even or odd
    bytesize: int = 8
    stopbits: int = 1

    @property
    def framing(self) -> str:
        """The usual short form, such as 8N1."""
        return f"{self.bytesize}{self.parity[0].upper()}{self.stopbits}"

    def wire_time(self, characters: float) -> float:
        """Seconds that so many characters occupy the line."""
        parity_bits = 0 if self.parity == "none" else 1
        return characters * (1 + self.bytesize + parity_bits + self.stopbits) / self.baud

    @property
    def gap(self) -> float:
        """The silence before a frame. It is Modbus RTU's rule, and gives any device time to turn around."""
        return max(self.wire_time(3.5), 0.00175)

    def __str__(self) -> str:
        if self.protocol == "tcp":
            return "Modbus TCP"
        modbus = f" {self.protocol.upper()}" if self.protocol in ("rtu", "ascii") else ""
        return f"{self.baud} {self.framing}{modbus}"


def parse_framing(text: str) -> tuple[str, int, int]:
    """8E1 as the parity, the data bits and the stop bits."""
    return {"N": "none", "E": "even", "O": "odd"}[text[1]], int(text[0]), int(text[2])
