"""What a TOYO's pins are assigned to, and what a new assignment would do."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from motionctl.model.parameter import Parameter
from motionctl.model.profile import Profile

STARTERS = frozenset({"ORG", "START", "JOG+", "JOG-"})  # inputs that move the axis

Functions = dict[int, list[str]]  # by pin


def assignable(profile: Profile, side: str) -> list[Parameter]:
    """The parameters that name an `input` or an `output` pin."""
    return [parameter for parameter in profile.parameters if parameter.name.endswith(f"_{side}")]


def functions(fixed: Mapping[int, str], assigned: Mapping[Parameter, int]) -> Functions:
    found = {pin: [name] for pin, name in fixed.items()}
    for parameter, pin in assigned.items():
        if pin and parameter.allows(pin):
            found.setdefault(pin, []).append(parameter.label)
    return found


def is_on(word: int, pin: int) -> bool:
    return bool(word >> pin - 1 & 1)


def effects(inputs: Functions, word: int) -> dict[str, str]:
    """What the inputs that are on ask for, each with the pin that does."""
    on = {name: f"IN{pin}" for pin, names in inputs.items() if is_on(word, pin) for name in names}
    free, manual = "LOCK" not in on, "MANUAL" in on
    asked = (
        ("ORG", free, "home the axis"),
        ("START", free and not manual, "start a point"),
        ("JOG+", free and manual, "jog the axis in +"),
        ("JOG-", free and manual, "jog the axis in -"),
        ("TEACH", manual, "overwrite a point"),
        ("BK_OFF", True, "release the brake"),
    )
    return {effect: f"{on[name]} ({name})" for name, heeded, effect in asked if heeded and name in on}


def clashes(side: str, fixed: Mapping[int, str], pins: Functions, changed: Mapping[Parameter, int]) -> Iterator[str]:
    """A warning for each new assignment to a pin that has another function."""
    for parameter, pin in changed.items():
        if others := [name for name in pins.get(pin, ()) if name != parameter.label]:
            where = f"Warning: {parameter.name} is {side.removesuffix('put').upper()}{pin}"
            if pin in fixed:
                yield f"{where}, which is always {fixed[pin]}. The pin would have both functions."
            else:
                yield f"{where}, which is also {' and '.join(others)}. Move that to another pin, or to 0."
