"""Writes the parameter tables beside this file from the profiles. A test fails when they are out of date."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

from motionctl.model.parameter import Parameter
from motionctl.model.profile import Profile, load
from motionctl.model.registry import VENDORS
from motionctl.model.values import allowed, show

EFFECTS = {"now": "at once", "configure": "Configuration, which `set` sends", "power_cycle": "power cycle"}
ALARM_TABLES = {"alarms": "Alarms", "errors": "Refusals", "comm_errors": "Communication errors"}


def table(title: str, headings: list[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    if lines := ["| " + " | ".join(map(str, row)) + " |" for row in rows]:
        yield from ["", f"## {title}", "", "| " + " | ".join(headings) + " |", "|---" * len(headings) + "|", *lines]


def with_bits(profile: Profile, parameters: Iterable[Parameter]) -> Iterator[tuple[str, Parameter]]:
    """Each with its name. A long series is one row."""
    series = {}
    for entry in (*profile.facts.live, *profile.facts.status):
        if entry.series:
            first, *others = (one.name for one in entry.expanded())
            series |= dict.fromkeys(others, "")
            series[first] = entry.name.format(n="N") + " ({} to {})".format(*entry.series)
    for whole in parameters:
        if name := series.get(whole.name, whole.name):
            yield name, whole
            yield from ((bit.name, bit) for bit in whole.bits)


def settable(profile: Profile, title: str, parameters: Iterable[Parameter]) -> Iterator[str]:
    rows = (
        (
            f"`{name}`",
            one.label,
            "" if one.bits else allowed(one),
            "" if one.default is None else show(one, one.default),
            EFFECTS[one.effect],
            one.help,
        )
        for name, one in with_bits(profile, parameters)
    )
    return table(title, ["Name", "Label", "Values", "Default", "Acts after", "Meaning"], rows)


def page(vendor: str) -> str:
    profile = load(vendor)
    lines = [
        f"# {VENDORS[vendor]}: parameters",
        "",
        f"Generated from `profiles/{vendor}.yaml` by `python docs/parameters/generate.py`. `motionctl {vendor} params`",
        f"shows the same. A default is blank where the manual gives none. See also [{vendor}](../{vendor}.md).",
        *settable(profile, "Parameters", profile.parameters),
        *settable(profile, "Values that are lost at power-off", profile.of_kind("live")),
    ]
    if numbers := profile.point_numbers:
        lines += settable(
            profile, f"Fields of points {numbers[0]} to {numbers[-1]}", profile.point(numbers[0]).values()
        )
    status = (
        (f"`{name}`", one.label, allowed(one) if one.choices else one.unit, one.help)
        for name, one in with_bits(profile, profile.of_kind("status"))
    )
    lines += table("Read-only values", ["Name", "Label", "Unit or values", "Meaning"], status)
    for key, title in ALARM_TABLES.items():
        alarms = (profile.alarm(code, key) for code in getattr(profile.facts, key))
        lines += table(title, ["Code", "Name", "Cause", "Remedy"], alarms)
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    for name in VENDORS:
        Path(__file__).with_name(f"{name}.md").write_text(page(name), encoding="utf-8")
