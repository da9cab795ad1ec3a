"""The keys of a machine file that give an axis its name, scale, travel and labels."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from typing import Any

from motionctl.control.points import check_label, name_key, parse_argument, point_number
from motionctl.errors import UsageError
from motionctl.model.profile import Profile
from motionctl.model.role import Role
from motionctl.model.units import Amount, Scale, scale_of
from motionctl.storage.problems import Problems
from motionctl.storage.text import as_name, fold
from motionctl.storage.tree import Branch, Node

ROLE_KEYS = ("scale", "travel", "labels")


def read_role(profile: Profile, name: str, fields: Mapping[str, Node], problems: Problems) -> Role:
    role = Role(name, has_points="points" in fields)
    if "scale" in fields:
        role = role._replace(scale=problems.value(fields["scale"], "scale", partial(_scale, profile)))
    if "travel" in fields and (role.scale or "scale" not in fields):
        role = role._replace(travel=_travel(profile, role.scale, fields["travel"], problems))
    if "labels" in fields:
        role = role._replace(labels=_labels(profile, fields["labels"], problems))
    return role


def _scale(profile: Profile, text: str) -> Scale:
    scale, quantity = Scale.parse(text), profile.quantity("position")
    if (in_force := scale_of(quantity, scale)) != scale:
        raise UsageError(
            f"a {profile.vendor} counts in {quantity.unit} itself, so its scale is {in_force}, not {scale}.",
            "Write that, or leave the scale out.",
        )
    return scale


def _travel(profile: Profile, scale: Scale | None, node: Node, problems: Problems) -> tuple[str, str] | None:
    if not isinstance(node, Branch) or node.is_mapping or len(node.items) != 2:
        problems.add(node.line, "travel takes the lowest and the highest position.", "Write travel: [0 mm, 300 mm]")
        return None
    low, high = (problems.value(end, "travel", partial(_place, profile, scale)) for end in node.items)
    if low is None or high is None:
        return None
    if low >= high:
        problems.add(node.line, "the first end of travel must be below the second.")
    return node.items[0].text.strip(), node.items[1].text.strip()


def _place(profile: Profile, scale: Scale | None, text: str) -> Fraction:
    """In counts. With no scale, a length is for a device that can count thousandths of it."""
    reading, amount = parse_argument(profile, "position", text, scale), Amount.of(text)
    if amount is None:
        return Fraction(reading.raw)
    in_force = scale_of(profile.quantity("position"), scale)
    return in_force.counts_in(amount) if in_force else amount.size * 1000


def _labels(profile: Profile, node: Node, problems: Problems) -> dict[int, str]:
    if not profile.point_numbers:
        problems.add(node.line, f"the points of a {profile.vendor} have names, so they take no labels.")
        return {}
    labels: dict[int, str] = {}
    taken: set[str] = set()
    for number, key, value in problems.pairs(node, "labels", lambda text: point_number(profile, fold(text))):
        if (label := problems.value(value, "a label", check_label)) is None:
            continue
        if name_key(label) in taken:
            problems.add(key.line, f"the label {label} is given twice.")
        taken.add(name_key(label))
        labels[number] = as_name(label)
    return labels


def role_data(role: Role) -> dict[str, Any]:
    """The keys that it states, as a file has them."""
    data = {
        "name": role.name,
        "scale": role.scale and str(role.scale),
        "travel": role.travel and list(role.travel),
        "labels": {str(number): label for number, label in sorted(role.labels.items())},
    }
    return {key: value for key, value in data.items() if value}


def check_name(name: str) -> str:
    """For a new name, which has to serve as a command."""
    if not re.fullmatch(r"[^\s-].{0,99}", name) or not name.isprintable() or name != name.strip():
        raise UsageError(f"{name!r} cannot be a name.", "Use 1 to 100 printable characters, and do not begin with -.")
    return name
