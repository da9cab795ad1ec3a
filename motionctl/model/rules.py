"""The profiles' rules across parameters."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from .profile import Profile
from .values import show


class Violation(NamedTuple):
    names: tuple[str, ...]
    text: str
    locks_out: bool = False  # the device could not be reached afterwards


def _of_kind(profile: Profile, *kinds: str) -> list[Mapping[str, Any]]:
    return [rule for rule in profile.data.get("rules", []) if not rule.keys().isdisjoint(kinds)]


def partners(profile: Profile, names: set[str]) -> set[str]:
    """Every register that must be known to judge a change of `names`."""
    groups = [set(rule.get("ordered") or rule["never"]) for rule in _of_kind(profile, "ordered", "never")]
    found = {name for group in groups if group & names for name in group}
    for rule in _of_kind(profile, "needs"):
        if rule["value"] in names:
            found.update(profile[switch].register.name for switch in rule["needs"])
    return found


def upper_bounds(profile: Profile) -> set[str]:
    return {rule["ordered"][1] for rule in _of_kind(profile, "ordered")}


def violations(profile: Profile, values: Mapping[str, int]) -> list[Violation]:
    """Of the rules whose parameters are all in `values`."""
    found = []
    for rule in _of_kind(profile, "ordered", "never"):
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


def without_effect(profile: Profile, values: Mapping[str, int], changed: Collection[str]) -> list[str]:
    """A sentence for each changed register whose switch is off. A return to the default is meant to do nothing.

    The rule is `{value: NAME, needs: {SWITCH: RAW}}`. `values` has whole registers, and a switch may be a bit of one.
    """
    found = []
    for rule in _of_kind(profile, "needs"):
        name = rule["value"]
        if name not in changed or values[name] == profile[name].default:
            continue
        for switch_name, needed in rule["needs"].items():
            switch = profile[switch_name]
            held = switch.extract(values[switch.register.name])
            if held != needed:
                found.append(f"{name} has no effect while {switch.name} is {show(switch, held)}")
    return found
