"""Controllers from before each entry of the manual's version history."""

import pytest
from rig import Rig


def run(rig, line, code=0):
    result = rig.cli("jxiot", "-p", "rig", "-s", 64, *line.split())
    assert result.code == code, result.err
    return result


def old(version):
    return Rig("jxiot", quirks=[f"firmware={version}"])


@pytest.mark.parametrize(
    ("version", "line", "since"),
    [
        ("1.6", "group home 0 2", "V1.7"),
        ("1.7", "group home 0 2 --speed 800", "V1.8"),
        ("1.0", "home-each 0=900 2=own", "V1.8"),
    ],
)
def test_axes_home_one_after_another(version, line, since):
    rig = old(version)
    assert f"before {since}" in run(rig, line).err
    assert [axis.place for axis in rig.sim().axes[:3]] == [-300, 0, -300]


@pytest.mark.parametrize("verb", ["move-by", "move-to"])
def test_a_group_s_speed_is_written_first_and_put_back(verb):
    rig = old("1.7")
    ram = dict(rig.sim().ram)
    assert "before V1.8" in run(rig, f"group {verb} 0=9000 1=8000 --speed 20000").err
    assert [(round(axis.travelled), axis.top_speed) for axis in rig.sim().axes[:2]] == [(9000, 20000), (8000, 20000)]
    assert rig.sim().ram == ram


@pytest.mark.parametrize(
    ("line", "since", "code"),
    [
        ("spin --speed -500 --axis 0", "V1.3", 2),
        ("frequency 0=-500 --generator --no-wait", "V1.3", 2),
        ("heartbeat 500", "V1.4", 5),
        ("line 0=5 1=5", "V1.5", 2),
        ("units 5mm --axis 1", "V1.6", 5),
        ("encoder", "V1.9", 2),
        ("io do0=on", "V1.9", 5),
    ],
)
def test_what_has_no_other_way_names_the_firmware(line, since, code):
    rig = old("1.2")
    assert since in run(rig, line, code).err
    assert not any(axis.moving for axis in rig.sim().axes)


def test_the_first_firmware_does_the_daily_work():
    rig = old("1.0")
    rig.sim().wired_inputs = 4
    for line in ("home", "move --to 700", "set run_speed=2000", "units pulses", "status", "move --by 90000 --no-wait"):
        run(rig, f"{line} --axis 0")
    assert "stopped hard" in run(rig, "stop").err
    assert not rig.sim().axes[0].moving
    assert [signal["name"] for signal in run(rig, "io --json").json if signal["on"]] == ["di2"]


@pytest.mark.parametrize("line", ["jog --speed 1000 --axis 0", "group jog 0=1000 1=1000"])
def test_a_jog_ends_on_time_without_the_stop_on_a_ramp(line):
    rig = old("1.6")
    assert "before V1.7" in run(rig, f"{line} --for 0.5").err
    assert not rig.sim().axes[0].moving and rig.sim().axes[0].travelled < 550
