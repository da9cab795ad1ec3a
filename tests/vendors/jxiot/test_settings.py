"""Settings that would not do what a JXIOT's user expects."""

from pathlib import Path

import pytest
from rig import Rig


@pytest.mark.parametrize(
    ("value", "switch"),
    [("max_position=5000", "max_limit"), ("min_position=-5", "min_limit"), ("travel_per_turn=5000", "length_units")],
)
def test_a_value_whose_switch_is_off_is_written_with_a_warning(value, switch):
    result = Rig("jxiot").verb("set", value)
    assert result.code == 0 and f"no effect while function_bits.{switch} is off" in result.err
    assert "no effect" not in Rig("jxiot").verb("set", value, f"{switch}=on").err


def test_a_return_to_the_default_needs_no_switch():
    rig = Rig("jxiot")
    rig.verb("set", "max_position=5000")
    assert rig.verb("set", "max_position=2147483647").err == ""


def test_a_save_says_that_it_keeps_an_axis_disabled():
    rig = Rig("jxiot")
    assert "disabled" not in rig.verb("set", "accel_time=300").err
    rig.verb("disable")
    assert "will be disabled at power-on" in rig.verb("set", "accel_time=400").err
    assert rig.verb("set", "enable=on").err == ""
    assert rig.sim().eeprom[10172] == 32897


@pytest.mark.parametrize("command", ["set accel_time=9 function_bits=32897", "apply"])
def test_a_whole_word_of_switches_that_enables_an_axis_says_so(command):
    rig = Rig("jxiot")
    rig.verb("backup", "-o", "m.yaml")
    rig.verb("disable")
    result = rig.cli("apply", "m.yaml", "--yes") if command == "apply" else rig.verb(*command.split())
    assert result.code == 0 and "function_bits enables" in result.err and rig.device().status().enabled


@pytest.mark.parametrize("command", ["enable", "set enable=on"])
def test_an_axis_is_not_enabled_into_a_waiting_pulse_generator(command):
    rig = Rig("jxiot")
    rig.verb("disable")
    rig.sim().take_quirk("stuck=10001:8000")
    assert "pulse generator" in rig.verb(*command.split()).err
    assert rig.sim().ram[10172] == 32896


@pytest.mark.parametrize("command", ["move --by 0.003mm --speed 20", "jog --speed 20 --for 6"])
def test_a_slow_move_in_coarse_counts_is_no_stall(command):
    rig = Rig("jxiot")
    rig.verb("set", "microsteps=51200", "travel_per_turn=500", "length_units=on")
    result = rig.verb(*command.split())
    assert result.code == 0, result.err


@pytest.mark.parametrize(
    ("where", "speeds"),
    [
        ("0=slow 1=fast", [700, 9000]),
        ("0=slow 1=plain", [700, 1000]),
        ("0=slow 2=fast", [700, 9000]),
        ("0=slow 1=fast --speed 800", [800, 800]),
    ],
)
def test_group_goto_keeps_each_point_s_speed(where, speeds):
    rig = Rig("jxiot")
    points = (
        "{points: {slow: {position: 500, speed: 700}, fast: {position: 5000, speed: 9000}, plain: {position: 500}}}"
    )
    device = f"{{name: g, vendor: jxiot, port: rig, station: 64, axes: {{0: {points}, 1: {points}, 2: {points}}}}}"
    Path("m.yaml").write_text(f"format: 1\ndevices:\n- {device}\n")
    ram = dict(rig.sim().ram)
    assert rig.cli("jxiot", "group", "goto", *where.split(), "-f", "m.yaml").code == 0
    found = [axis.top_speed for axis in rig.sim().axes if axis.travelled]
    assert found == speeds
    assert rig.sim().ram == ram
