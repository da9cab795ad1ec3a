"""The keys that only this vendor's profile has."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from motionctl.model.schema import Entry, Facts


class DynamicEntry(Entry):
    pages: Sequence[int]


class TrummanFacts(Facts):
    vendor = "trumman"

    first_digital_set: Mapping[int, int]
    dynamic: Sequence[DynamicEntry]
