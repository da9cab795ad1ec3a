"""The keys that only this vendor's profile has."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from motionctl.model.schema import Facts


class ToyoFacts(Facts):
    vendor = "toyo"

    unlock_key: Sequence[int]
    fixed_pins: Mapping[str, Mapping[int, str]]
