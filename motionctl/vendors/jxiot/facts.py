"""The keys that only this vendor's profile has."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from motionctl.model.schema import Facts


class JxiotFacts(Facts):
    vendor = "jxiot"

    unused: Sequence[int]  # addresses that lie between the manual's blocks
    since: Mapping[str, str]  # the first firmware that has a register
