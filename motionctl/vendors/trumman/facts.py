"""The keys that only this vendor's profile has."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from motionctl.model.schema import Entry, Facts, Section


class DynamicEntry(Entry):
    pages: Sequence[int]


class Recognition(Section):
    kinds: Sequence[Sequence[str]]
    refused: int


class TrummanFacts(Facts):
    vendor = "trumman"

    first_digital_set: Mapping[int, int]
    recognition: Recognition
    sets_speed: Sequence[str]
    dynamic: Sequence[DynamicEntry]
