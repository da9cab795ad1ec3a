"""Each profile is consistent in itself, and agrees with figures taken from its manual."""

from collections import Counter

import pytest

from motionctl.control.settings import parse_assignments
from motionctl.drivers.base import driver_class
from motionctl.model.profile import load
from motionctl.model.registry import VENDORS
from motionctl.model.rules import violations

every_vendor = pytest.mark.parametrize("vendor", VENDORS)


def everything(profile):
    points = [field for number in profile.point_numbers for field in profile.point(number).values()]
    return [*profile.of_kind("parameter", "live", "status", "command"), *points]


@every_vendor
def test_each_entry_is_whole_and_within_its_register(vendor):
    for whole in everything(load(vendor)):
        for one in (whole, *whole.bits):
            low, high = one.capacity
            assert one.help and "\n" not in one.help and one.name == one.name.lower(), one
            assert one.effect in ("now", "configure", "power_cycle"), one
            assert low <= one.limits[0] <= one.limits[1] <= high, one
            assert all(low <= code <= high for code in [*one.choices, one.default or 0]), one
            assert len(set(one.choices.values())) == len(one.choices), one
            assert not {"True", "False"} & set(one.choices.values()), f"{one}: quote on and off"
            assert not one.scaled or one.unit, one
            assert not one.table or list(one.table) == sorted(set(one.table)) and len(one.table) == one.limits[1] + 1
        taken = [bit.shift + n for bit in whole.bits for n in range(bit.width)]
        assert len(set(taken)) == len(taken) and all(n < 16 * whole.words for n in taken), whole


@every_vendor
def test_no_two_values_share_a_name_a_label_or_an_address(vendor):
    profile = load(vendor)
    for one in profile.search():
        assert profile.find(one.name.upper()) is one
        assert not one.label or one.parent or profile.find(one.label) is one
    words = Counter(
        start + axis * one.stride + n
        for one in everything(profile)
        for start in {one.address, one.address if one.ram is None else one.ram}
        for axis in range(profile.axes if one.stride else 1)
        for n in range(one.words if profile.is_modbus else 1)
    )
    assert [address for address, count in words.items() if count > 1] == []


@every_vendor
def test_what_a_profile_refers_to_exists(vendor):
    profile, driver = load(vendor), driver_class(vendor)
    defaults = {one.name: one.default for one in profile.parameters if one.default is not None}
    assert violations(profile, defaults) == []
    for rule in profile.facts.rules:
        assert all(profile[name].writable for name in rule.pair or [rule.value, *rule.needs])
    for mode in profile.facts.modes.values():
        assert len(parse_assignments(profile, mode.items())) == len(mode)
    assert all(profile[name].kind == "status" for name in driver.status_names)


def test_a_trumman_label_gives_the_address():
    for one in load("trumman").parameters:
        group, number = map(int, one.label.split("-"))
        assert one.address == group * 0x100 + number - 1
        assert one.ram in (None, one.address + 0x3C00)


@pytest.mark.parametrize(
    ("vendor", "name", "address", "default"),
    [
        ("toyo", "InPositionZone", 0x010A, 80),
        ("toyo", "PRGSEL4-S", 0x070A, 9),
        ("toyo", "MoveSttSet", 0x080A, None),
        ("toyo", "p1.mode", 0x9010, 0),
        ("toyo", "p2.next", 0x902D, -1),
        ("toyo", "AlarmList50", 0x1091, None),
        ("trumman", "07-16", 0x070F, 1000),
        ("trumman", "06-16", 0x060F, 65535),
        ("jxiot", "function_bits", 10172, 32897),
        ("jxiot", "debounce_63", 1563, 500),
        ("magtronics", "IAC", 0x103, None),
        ("magtronics", "P14", 14, None),
        ("motionbank", "hold_current", 0x0602, 4),
    ],
)
def test_figures_from_the_manuals(vendor, name, address, default):
    found = load(vendor).find(name)
    assert (found.address, found.default) == (address, default)
