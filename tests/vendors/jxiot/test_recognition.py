"""Telling a JXIOT from other devices, its word order and its axes, whatever its settings hold."""

import random

import pytest
from rig import Rig

from motionctl.codecs.modbus import ILLEGAL_ADDRESS
from motionctl.errors import DeviceError
from motionctl.sim.modbus import Refuse

AT = ("-p", "rig", "-s", 64)
ORDERS = {"1234": [], "3412": ["low-word-first"]}
SETTINGS = (10120, 10122, 10124, 10125, 10126, 10150)
ODD = {
    "no run speed": {10120: 0},
    "odd microsteps": {10150: 7},
    "microsteps the wrong way round": {10150: 6400 << 16},
    "two the wrong way round": {10150: 6400 << 16, 10120: 1000 << 16},
    "nothing set": dict.fromkeys(SETTINGS, 0),
    "erased": dict.fromkeys(SETTINGS, 0xFFFFFFFF),
}


def sweep(*values):
    return pytest.param(*values, marks=pytest.mark.sweep)


def running(*quirks):
    """With axis 4 under way."""
    rig = Rig("jxiot", quirks=quirks)
    rig.sim().write(10514, [100, 100])
    rig.wait(0.3)
    return rig


def assert_known_and_stopped(rig, order):
    info = rig.cli("jxiot", "info", "--json", *AT).json
    assert (info["axes"], info["word_order"]) == (6, order)
    assert rig.sim().axes[4].moving
    result = rig.cli("jxiot", "stop", *AT)
    assert (result.code, rig.sim().axes[4].moving) == (0, False), result.err


@pytest.mark.parametrize(
    ("order", "more"),
    [("3412", []), sweep("1234", []), sweep("1234", ["unused=zeros"]), sweep("3412", ["unused=zeros"])],
)
@pytest.mark.parametrize("odd", ODD)
def test_odd_settings_can_be_stopped_seen_and_repaired(odd, order, more):
    rig = running(*ORDERS[order], *more)
    rig.sim().ram |= {address + 100 * axis: raw for address, raw in ODD[odd].items() for axis in (0, 2)}
    assert_known_and_stopped(rig, order)
    assert rig.verb("get", "run_speed", "--json").json[0]["raw"] == rig.sim().ram[10120]
    assert rig.verb("set", "run_speed=70000", "microsteps=400").code == 0
    assert (rig.sim().eeprom[10120], rig.sim().eeprom[10150]) == (70000, 400)


@pytest.mark.parametrize("address", [10100, 10150, 10300, *map(sweep, (10120, 10124, 10170, 10504, 12000))])
def test_no_one_register_is_needed(address):
    assert_known_and_stopped(running(f"absent={address}", "low-word-first"), "3412")


@pytest.mark.parametrize("unused", ["zeros", "silent"])
def test_axes_are_counted_however_the_model_treats_those_that_it_lacks(unused):
    assert_known_and_stopped(running(f"unused={unused}"), "1234")


@pytest.mark.sweep
@pytest.mark.parametrize("fault", ["busy", "refuse", "lose-reply"])
def test_one_mishap_never_shortens_the_count(fault):
    for frame in range(14):
        rig = Rig("jxiot")
        rig.fail_next(fault, after=frame)
        assert rig.cli("jxiot", "info", "--json", *AT).json["axes"] == 6, frame


def zeros_up_to_20000(address, _index):
    if address > 20000:
        raise Refuse(ILLEGAL_ADDRESS)
    return 0


STRANGERS = {
    "zeros": lambda address, index: 0,
    "zeros in a range": zeros_up_to_20000,
    "ones": lambda address, index: 1,
    "all bits": lambda address, index: 0xFFFF,
    "6400": lambda address, index: 6400,
    "a 32-bit 1000": lambda address, index: 1000 * (address % 2),
    "its address": lambda address, index: address,
    "a count": lambda address, index: index,
    "noise": lambda address, index: random.Random(address).randrange(0x10000),
    "small numbers": lambda address, index: random.Random(address).randrange(3),
}


@pytest.mark.parametrize("stranger", STRANGERS)
def test_another_maker_s_device_gets_no_write(stranger):
    rig = Rig("jxiot")
    rig.sim().read = lambda first, count: [STRANGERS[stranger](first + n, n) for n in range(count)]
    assert "not a jxiot" in rig.cli("jxiot", "stop", *AT).err
    assert rig.sim().writes == 0


@pytest.mark.parametrize("order", ORDERS)
def test_with_the_word_order_in_doubt_it_stops_and_writes_no_other_32_bit_value(order):
    rig = running(*ORDERS[order], *(f"stuck={address}:0" for address in (10100, 10101, 12000, 12001)))
    rig.sim().ram |= ODD["nothing set"]
    rig.sim().write(10314, [100, 100])
    assert rig.cli("jxiot", "group", "stop", 2, 4, *AT).code == 0
    assert not any(axis.moving for axis in rig.sim().axes)
    for frame in rig.sent:
        assert frame[1] != 0x10 or frame[7:9] == frame[9:11]
    writes = rig.sim().writes
    for command in ("set run_speed=1000", "move --by 200", "home", "zero --at 5", "disable"):
        assert "word order" in rig.verb(*command.split()).err
    assert rig.sim().writes == writes
    assert (rig.device().info().details["word order"], rig.device().status().position) == ("unknown", None)
    with pytest.raises(DeviceError, match="in doubt"):
        rig.device().set({"run_speed": 1000})
