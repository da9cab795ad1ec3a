"""The limits that each vendor adds to the shared checks."""

import contextlib

import pytest
from rig import Rig

from motionctl.drivers.model import State
from motionctl.errors import DeviceError, UsageError
from motionctl.vendors.magtronics.values import _INDEXED
from motionctl.vendors.toyo import pins


@pytest.mark.parametrize(("low", "high"), [(None, None), (-5, None), (None, 7), (-5, 7)])
def test_each_soft_limit_counts_only_while_it_is_on(low, high):
    jxiot, toyo = Rig("jxiot").device(), Rig("toyo").device()
    switches = {"min_limit": "on" if low else "off", "max_limit": "on" if high else "off"}
    jxiot.set({"min_position": -5, "max_position": 7, **switches})
    toyo.set({"minus_soft_limit": f"{low or 0}raw", "plus_soft_limit": f"{high or 0}raw"})
    jxiot.driver.forget()
    assert jxiot.driver.soft_limits() == toyo.driver.soft_limits() == (low, high)


@pytest.mark.parametrize("vendor", ["jxiot", "magtronics"])
def test_a_limit_is_named_unless_it_is_the_switch_that_homing_ends_on(vendor):
    driver = Rig(vendor).device().driver
    cases = [(0, (True, False)), (500, (True, False)), (0, (False, True)), (0, (True, True))]
    states = [State(False, position, True, True, None, {}, limits) for position, limits in cases]
    assert [len(driver.on_limits(state)) for state in states] == [0, 1, 1, 1]


@pytest.mark.parametrize(
    ("mode", "check", "allowed", "refused"),
    [("position", "check_jog_speed", [1, 4000], 4001), ("lite", "check_jog_speed", [60], 1)]
    + [("speed", "check_set_speed", [60], 1), ("duty", "check_set_speed", [1], None)],
)
def test_a_trumman_s_speeds(mode, check, allowed, refused):
    device = Rig("trumman").device()
    device.set_mode(mode)
    device.driver.forget()
    check = getattr(device.driver, check)
    assert [check(speed) for speed in allowed] == [None] * len(allowed)
    if refused:
        with pytest.raises(UsageError):
            check(refused)


def test_a_jxiot_needs_its_word_order_for_any_long_value_and_an_idle_generator_only_to_be_enabled():
    device, asked = Rig("jxiot").device(), []
    driver = device.driver
    on = driver.read_one("function_bits")
    short = next(one.name for one in driver.profile.parameters if one.words == 1)
    driver.require_word_order, real = lambda: asked.append(True), driver.read_one
    driver.vet_writes({short: 1}, saving=True)
    assert not asked and driver.vet_writes({short: 1, "run_speed": 9}, saving=True) and asked
    driver.generating = lambda: True
    assert driver.vet_writes({"function_bits": on}, saving=True)
    driver.read_one = lambda name: 0 if name == "function_bits" else real(name)
    assert driver.vet_writes({short: 1}, saving=True)
    with pytest.raises(DeviceError, match="pulse generator"):
        driver.vet_writes({"function_bits": on}, saving=True)


CHOSEN, UNCHOSEN = _INDEXED[1:3]


@pytest.mark.parametrize(
    ("active", "writes", "holds", "enabled", "refused"),
    [
        ("indexer", {CHOSEN: 5}, 0, True, True),
        ("indexer", {CHOSEN: 5}, 0, False, False),
        ("indexer", {CHOSEN: 7}, 0, True, False),  # where it is
        ("indexer", {UNCHOSEN: 5}, 0, True, False),
        ("jog", {CHOSEN: 5}, 0, True, False),
        ("jog", {"config": "indexer"}, 0, True, False),
        ("jog", {"config": "indexer"}, 1, True, True),
        ("jog", {"config": None}, 1, True, False),
    ],
)
def test_a_magtronics_whose_di2_is_closed_takes_only_what_starts_nothing(active, writes, holds, enabled, refused):
    driver = Rig("magtronics").device().driver
    mode, di2 = driver.profile["config.input_mode"], driver.profile["input_bits.di2"]
    neither = next(name for name in mode.choices.values() if name not in ("jog", "indexer"))
    held = {"active_config": mode.insert(0, mode.code(active)), "input_bits": di2.insert(0, 1), CHOSEN: holds}
    driver.read_one, driver.state = held.get, lambda: State(False, 7, enabled, True, None, {})
    if "config" in writes:
        writes = {"config": mode.insert(0, mode.code(writes["config"] or neither))}
    with pytest.raises(DeviceError, match="Nothing was written") if refused else contextlib.nullcontext():
        assert driver.vet_writes(writes, saving=True) == list(writes)


def test_a_toyo_refuses_only_an_effect_that_is_new_and_of_an_input(monkeypatch):
    driver, asked = Rig("toyo").device().driver, []
    monkeypatch.setattr(pins, "effects", lambda functions, word: asked.append(word) or {"start": "IN1"})
    for side, looks in [("output", False), ("input", True)]:
        name = next(iter(pins.assignable(driver.profile, side))).name
        assert driver.vet_writes({name: 0}, saving=True) == [name] and bool(asked) == looks
