"""The profiles' rules across parameters."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from .profile import Profile
from .values import show


class Violation(NamedTuple):
    names: tuple[str, ...]
    text: str
    locks_out: bool = False  # the device could not be reached afterwards


def partners(profile: Profile, names: set[str]) -> set[str]:
    """Every parameter that shares a rule with one of `names`."""
    groups = [set(rule.get("ordered") or rule["never"]) for rule in profile.data.get("rules", [])]
    return {name for group in groups if group & names for name in group}


def upper_bounds(profile: Profile) -> set[str]:
    return {rule["ordered"][1] for rule in profile.data.get("rules", []) if "ordered" in rule}


def violations(profile: Profile, values: Mapping[str, int]) -> list[Violation]:
    """Of the rules whose parameters are all in `values`."""
    found = []
    for rule in profile.data.get("rules", []):
        names = tuple(rule.get("ordered") or rule["never"])
        if not all(name in values for name in names):
            continue
        raws = [values[name] for name in names]
        first, second = (f"{name} ({show(profile[name], values[name])})" for name in names)
        if "never" in rule and raws == list(rule["never"].values()):
            found.append(Violation(names, f"{first} does not go with {second}: {rule['why']}", True))
        elif "ordered" in rule and raws[0] > raws[1] and not (rule.get("zero_is_off") and 0 in raws):
            found.append(Violation(names, f"{first} is above {second}"))
    return found
