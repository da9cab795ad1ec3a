"""What each firmware lacks, by the version history at the head of the manual."""

from __future__ import annotations

from functools import cache

VERSIONS = tuple(f"1.{minor}" for minor in range(10))
# The minor version that brought these addresses.
_ADDED = (
    (3, range(12999, 13000)),
    (4, range(999, 1000)),
    (5, range(18200, 18360)),
    *((6, range(10156 + 100 * axis, 10158 + 100 * axis)) for axis in range(16)),
    (7, range(12997, 12998)),
    (8, range(12552, 12712)),
    (9, range(10032, 10064)),
    (9, range(12995, 12996)),
    (9, range(1000, 2564)),
)
REVERSE_FREQUENCY, GENTLE_STOP = 3, 7


@cache
def lacks(minor: int, address: int) -> bool:
    return any(since > minor and address in addresses for since, addresses in _ADDED)
