"""Telling a Trumman from other Modbus devices. It has no identity register.

What no setting changes is which addresses answer and which are refused. But the drive logs each refusal, and enough
of them raise alarm 21. So one is provoked only if its settings are too odd to vouch for it, and then only once.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from motionctl.codecs import modbus
from motionctl.errors import RefusedError

from .facts import TrummanFacts

if TYPE_CHECKING:
    from .axis import TrummanAxis

_UNSUPPORTED = 0x88  # in the communication errors
_BLOCK = 3  # words


def recognise(drive: TrummanAxis) -> bool:
    facts = drive.profile.own(TrummanFacts).recognition
    answered: list[list[int]] = []
    sound_kinds = 0
    for kind in facts.kinds:
        earlier = len(answered)
        for first in kind:
            if words := _block(drive, first):
                answered.append(words)
                if _is_sound(drive, first, words):
                    sound_kinds += 1
                    break
        if len(answered) == earlier:
            return False
    if sound_kinds == len(facts.kinds):
        return True
    errors = _block(drive, "comm_error_1")
    if errors is None:
        return False
    has_refused = _UNSUPPORTED in errors and {0, *drive.profile.facts.comm_errors}.issuperset(errors)
    return (has_refused and errors not in answered) or _refuses(drive, facts.refused)


def _block(drive: TrummanAxis, first: str) -> list[int] | None:
    try:
        return drive.read_words(drive.profile[first].address, _BLOCK)
    except RefusedError as refusal:
        if refusal.code == modbus.BUSY:
            raise
        return None


def _is_sound(drive: TrummanAxis, first: str, words: Sequence[int]) -> bool:
    """Within the manual's limits, and all different, as they are not on a device that answers every address alike."""
    by_address = dict(enumerate(words, drive.profile[first].address))
    entries = [entry for entry in drive.profile.facts.parameters if entry.address in by_address]
    allowed = all(drive.profile[entry.name].allows(by_address[entry.address]) for entry in entries)
    return allowed and len(set(words)) == len(words)


def _refuses(drive: TrummanAxis, address: int) -> bool:
    try:
        drive.read_words(address, 1)
    except RefusedError as refusal:
        return refusal.code == modbus.ILLEGAL_ADDRESS
    return False
