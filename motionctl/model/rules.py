"""The profiles' rules across parameters."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

from .profile import Profile
from .values import show


class Violation(NamedTuple):
    names: tuple[str, ...]
    text: str
    locks_out: bool = False  # the device could not be reached afterwards


def partners(profile: Profile, names: set[str]) -> set[str]:
    """Every register that must be known to judge a change of `names`."""
    found: set[str] = set()
    for rule in profile.facts.rules:
        if names.intersection(rule.pair):
            found.update(rule.pair)
        if rule.value in names:
            found.update(profile[switch].register.name for switch in rule.needs)
    return found


def upper_bounds(profile: Profile) -> set[str]:
    return {rule.ordered[1] for rule in profile.facts.rules if rule.ordered}


def violations(profile: Profile, values: Mapping[str, int]) -> list[Violation]:
    """Of the rules whose parameters are all in `values`."""
    found = []
    for rule in profile.facts.rules:
        names = rule.pair
        if not names or not all(name in values for name in names):
            continue
        raws = [values[name] for name in names]
        first, second = (f"{name} ({show(profile[name], values[name])})" for name in names)
        if rule.never and raws == list(rule.never.values()):
            found.append(Violation(names, f"{first} does not go with {second}: {rule.why}", True))
        elif rule.ordered and raws[0] > raws[1] and not (rule.zero_is_off and 0 in raws):
            found.append(Violation(names, f"{first} is above {second}"))
    return found


def without_effect(profile: Profile, values: Mapping[str, int], changed: Collection[str]) -> list[str]:
    """A sentence for each changed register whose switch is off. A return to the default is meant to do nothing.

    `values` has whole registers, and a switch may be a bit of one.
    """
    found = []
    for rule in profile.facts.rules:
        name = rule.value
        if name not in changed or values[name] == profile[name].default:
            continue
        for switch_name, needed in rule.needs.items():
            switch = profile[switch_name]
            if switch.register.name not in values:
                continue
            held = switch.extract(values[switch.register.name])
            if held != needed:
                found.append(f"{name} has no effect while {switch.name} is {show(switch, held)}")
    return found
