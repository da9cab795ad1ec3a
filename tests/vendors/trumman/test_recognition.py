"""A Trumman is known whatever it holds, and nothing else is taken for one."""

import random

import pytest
from rig import Rig
from slow_lines import Stranger

STRANGERS = {
    **{f"all {word}": lambda at, word=word: word for word in (0, 1, 2, 0x88, 0xFFFF)},
    "its address": lambda at: at,
    "small numbers": lambda at: at % 3,
    "noise": lambda at: random.Random(at).randrange(0x10000),
    "a motor's numbers": lambda at: {0x0100: 1, 0x0101: 8, 0x0102: 4188}.get(at, 0),
    "zeros up to 5000h": lambda at: 0 if at < 0x5000 else None,
    "only 46xxh": lambda at: 0 if at >> 8 == 0x46 else None,
}


@pytest.mark.parametrize("kind", [*STRANGERS, "jxiot", "toyo"])
def test_another_maker_s_device_gets_no_write(kind):
    rig = Rig("toyo" if kind in STRANGERS else f"{kind}:1:115200:rtu")
    if kind in STRANGERS:
        rig.wire.devices[0] = Stranger(1, STRANGERS[kind])
    assert rig.cli("trumman", "stop", "-p", "rig", "-s", 1).code == 5
    assert {frame[1] for frame in rig.sent} <= {1, 3}


@pytest.mark.parametrize("quirk", ["stuck=0x4600:1", "stuck=0x0101:0", "stuck=0x0900:0xFFFF", "stuck=0x0102:0"])
def test_one_odd_value_costs_no_refusal_and_no_stop(quirk):
    rig = Rig("trumman", quirks=[quirk])
    rig.sim().preset(rs485_error_limit=1)
    rig.sim().net_in = 1
    rig.wait(1)
    assert (rig.verb("stop").code, rig.verb("status").code) == (0, 0)
    assert (rig.sim().axes[0].moving, rig.sim().net_in, rig.sim().comm_errors) == (False, 0, [])


def test_an_odd_value_can_be_seen_and_repaired():
    rig = Rig("trumman")
    rig.sim().preset(motor_poles=0)
    assert rig.verb("get", "motor_poles", "--json").json[0]["raw"] == 0
    assert (rig.verb("set", "motor_poles=8").code, rig.sim().setting("motor_poles")) == (0, 8)


@pytest.mark.parametrize("word", [0, 0xFFFF])
def test_a_wiped_drive_is_known_by_one_refusal_however_often_it_is_asked(word):
    rig = Rig("trumman")
    sim = rig.sim()
    for memory in (sim.ram, sim.eeprom):
        memory.update(dict.fromkeys(memory, word))
    sim.preset(rs485_error_limit=1)
    assert [rig.verb("get", "motor_poles").code for _ in range(3)] == [0, 0, 0]
    assert (sim.comm_errors, sim.alarm) == ([0x88], 0)


def test_recognition_takes_three_reads():
    rig = Rig("trumman")
    driver = rig.device().driver
    rig.sent.clear()
    assert driver.recognise() and len(rig.sent) == 3
