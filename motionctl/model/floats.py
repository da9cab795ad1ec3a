"""32-bit floats. A float's raw value is its bit pattern, so a backup gives back the very same bits."""

from __future__ import annotations

import math
import struct
from decimal import Decimal

LARGEST = Decimal("3.4028235e38")


def bits_of(number: int | Decimal) -> int | None:
    """Of the nearest float. None if the number is too large, or so small that it would become 0."""
    try:
        bits = int.from_bytes(struct.pack(">f", float(number)), "big")
    except OverflowError:
        return None
    return bits if number_in(bits, shortest=False).is_finite() and bool(number) == bool(bits & 0x7FFFFFFF) else None


def number_in(bits: int, *, shortest: bool = True) -> Decimal:
    """With the fewest digits that give the same bits. It may be infinite or NaN."""
    value: float = struct.unpack(">f", bits.to_bytes(4, "big"))[0]
    if not (shortest and math.isfinite(value)):
        return Decimal(value)
    candidates = (Decimal(f"{value:.{digits}g}") for digits in range(1, 10))
    return next(number for number in candidates if bits_of(number) == bits)
