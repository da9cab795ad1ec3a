import random

import pytest
from rig import Rig

from motionctl.model.profile import load
from motionctl.model.registry import VENDORS

ONE = {
    "toyo": "InPositionZone=90",
    "trumman": "speed_0=900",
    "jxiot": "run_speed=32000",
    "magtronics": "IAC=100",
    "motionbank": "run_current=1.2A",
}


def value(rig, assignment):
    return rig.verb("get", assignment.partition("=")[0], "--json").json[0]["raw"]


@pytest.mark.parametrize("vendor", VENDORS)
@pytest.mark.sample(every=2)
def test_every_parameter_can_be_set_and_survives_a_power_cycle(vendor):
    chance, rig, profile = random.Random(3), Rig(vendor), load(vendor)
    for parameter in (p for p in profile.parameters if not p.line and p.name != "rs485_timeout"):
        tries = (chance.randint(*parameter.limits) for _ in range(1000))
        raw = chance.choice(list(parameter.choices)) if parameter.choices else next(filter(parameter.allows, tries))
        rig.device().set({parameter.label or parameter.name: f"{raw}raw"})
        rig.sim().power_cycle()
        assert rig.device().get(parameter.name)[0].raw == raw
    assert len(rig.device().get()) > len(profile.parameters)


@pytest.mark.parametrize("vendor", VENDORS)
def test_only_what_differs_is_written(vendor):
    rig = Rig(vendor)
    first = rig.verb("set", ONE[vendor])
    assert " -> " in first.out and rig.sim().saves == 1
    writes = rig.sim().writes
    assert rig.verb("set", ONE[vendor], "--json").json["changed"] is False
    assert rig.sim().writes == writes


@pytest.mark.parametrize("vendor", ["toyo", "trumman", "jxiot", "magtronics"])
def test_volatile_is_not_saved_until_the_same_value_is_set_for_good(vendor):
    rig = Rig(vendor)
    before = value(rig, ONE[vendor])
    assert rig.verb("set", ONE[vendor], "--volatile").code == 0
    wanted = value(rig, ONE[vendor])
    assert (rig.sim().saves, wanted != before) == (0, True)
    rig.sim().power_cycle()
    assert value(rig, ONE[vendor]) == before
    rig.verb("set", ONE[vendor], "--volatile")
    rig.verb("set", ONE[vendor])
    rig.sim().power_cycle()
    assert value(rig, ONE[vendor]) == wanted


@pytest.mark.parametrize(
    ("vendor", "arguments", "said"),
    [
        ("toyo", ["AccelTim=100", "InPositonZone=5"], "Did you mean InPositionZone"),
        ("toyo", ["AccelTim=100", "InPositionZone=5000"], "out of range"),
        ("toyo", ["AccelTim=100", "EcdPos=0"], "read-only"),
        ("toyo", ["AccelTim=100", "accel_time=200"], "twice"),
        ("toyo", ["AccelTim"], "NAME=VALUE"),
        ("toyo", ["MovType=3"], "no parameter"),
        ("toyo", ["BaudRate=9600"], "--yes"),
        ("toyo", ["DataSize=7bit", "Protocol=rtu", "--yes"], "8 data bits"),
        ("trumman", ["02-15=5", "04-01=15"], "ambiguous"),
        ("trumman", ["02-15=5", "--volatile"], "as soon as it is written"),
        ("trumman", ["data_size=7bit", "--yes"], "8 data bits"),
        ("jxiot", ["start_speed=900", "run_speed=800"], "is above"),
        ("magtronics", ["IAC=1A"], "--model"),
    ],
)
def test_bad_input_writes_nothing(vendor, arguments, said):
    rig = Rig(vendor)
    result = rig.verb("set", *arguments, "--json")
    assert (result.code, rig.sim().writes) == (2, 0)
    assert said in result.err and said in result.json["error"]["message"]


@pytest.mark.parametrize(("there", "named"), [(a, b) for a in ONE for b in ("toyo", "trumman", "jxiot") if a != b][:6])
def test_the_wrong_vendor_is_found_out_before_any_write(there, named):
    rig = Rig(f"{there}:1:115200:rtu")
    result = rig.cli(named, "set", ONE[named], "-p", "rig", "-s", 1, *(["--axis", 0] if named == "jxiot" else []))
    assert (result.code, rig.sim().writes) == (5, 0)
    assert f"is a {there}, not a {named}" in result.err
    assert getattr(rig.sim(), "comm_errors", []) == []


@pytest.mark.parametrize(("arguments", "said"), [([], "-s STATION"), (["-s", 64], "--axis")])
def test_a_write_needs_its_station_and_axis_stated(arguments, said):
    rig = Rig("jxiot")
    result = rig.cli("jxiot", "set", ONE["jxiot"], "-p", "rig", *arguments)
    assert (result.code, rig.sent) == (2, []) and said in result.err


def test_toyo_unlocks_writes_reads_back_and_saves_once():
    rig = Rig("toyo")
    rig.verb("set", "InPositionZone=90", "AccelTim=400")
    unlock = rig.sent.index(b":0110999B0004084C7630315479566702\r\n")
    assert [frame[3:9] for frame in rig.sent[unlock + 1 :]] == [
        b"06010A",
        b"060804",
        b"03010A",
        b"030804",
        b"069999",
        b"03010A",
    ]


def test_trumman_puts_class_c_into_effect_and_asks_for_a_power_cycle_for_class_d():
    rig = Rig("trumman")
    result = rig.verb("set", "02-15=200", "01-14=1000")
    assert (rig.sim().setting("speed_reached_band"), rig.sim().setting("encoder_resolution")) == (200, 2500)
    assert "Power cycle needed for: encoder_resolution." in result.out


def test_a_bit_is_set_by_name_and_leaves_its_neighbours():
    rig = Rig("jxiot")
    assert "function_bits.reverse: off -> on" in rig.verb("set", "reverse=on", "function_bits.s_curve=off").out
    assert rig.sim().eeprom[10172] == 32897 - 0x8000 + 0x40


@pytest.mark.parametrize("low_word_first", [False, True])
def test_jxiot_word_order_is_detected_before_a_write(low_word_first):
    rig = Rig("jxiot")
    rig.sim().low_word_first = low_word_first
    rig.device(axis=2).set({"run_speed": 200000})
    assert rig.sim().eeprom[10320] == 200000
    rig.device(axis=2).move_by(200)
    assert rig.sim().axes[2].travelled == pytest.approx(200)


def test_a_value_that_does_not_take_is_exit_5_and_is_not_saved():
    rig = Rig("toyo")
    write = rig.sim().write
    rig.sim().write = lambda address, words: write(address, [7] if address == 0x010A else words)
    result = rig.verb("set", "InPositionZone=90")
    assert (result.code, rig.sim().saves) == (5, 0) and "read back in_position_zone as 7" in result.err


def test_a_refusal_after_the_magtronics_prompt_is_heard():
    assert Rig("magtronics", faults=["split:1"]).verb("raw", "MI", "100").code == 5


def test_a_new_line_setting_says_how_to_reach_the_device():
    rig = Rig("toyo")
    result = rig.verb("set", "BaudRate=115200", "Protocol=rtu", "Parity=even", "--yes")
    assert "After the power cycle" in result.out
    rig.sim().power_cycle()
    assert rig.cli(*result.out.rpartition("motionctl ")[2].split()).code == 0


def test_line_settings_are_searched_and_the_answer_is_named():
    assert "answers at 57600 8N1 RTU" in Rig("toyo:1:57600:rtu").verb("status").err


def test_no_reply_names_the_port_the_station_what_was_tried_and_the_next_step():
    result = Rig("toyo").cli("toyo", "status", "-p", "rig", "-s", 3)
    assert (result.code, result.err) == (
        4,
        "Error: no reply from toyo station 3 on rig (tried ASCII and RTU, 9600-115200).\n"
        "The station number is the rotary switch plus 1. To see what is connected: motionctl scan rig\n",
    )


@pytest.mark.parametrize("limit", [60, 8, 3])
def test_reads_shrink_to_what_the_device_allows_and_remember_it(limit):
    rig = Rig("toyo:1:115200:rtu")
    rig.sim().read_limit = limit
    device = rig.device()
    assert len(device.points()) == 127
    refused = device.driver.link.attempts
    assert device.points(127)["127"]["accel"].raw == 300
    assert device.driver.link.attempts - refused <= {60: 1, 8: 3, 3: 6}[limit]
    assert device.info().firmware == "1.00"


def test_reading_a_whole_trumman_leaves_no_trace_in_its_error_history():
    rig = Rig("trumman")
    for verb in ("get", "info", "status", "alarms", "io", "monitor", "data"):
        assert rig.verb(verb).code == 0
    assert (rig.sim().comm_errors, rig.sim().writes) == ([], 0)


def test_a_value_held_outside_the_manual_s_range_restores_to_a_device_that_takes_it():
    source, target = Rig("toyo"), Rig("toyo")
    source.sim().preset("in_position_zone", 5000)
    write = target.sim().write
    target.sim().write = lambda address, words: (
        target.sim().ram.update({address: words[0]}) if address == 0x010A else write(address, words)
    )
    assert source.verb("backup", "-o", "held.yaml").code == target.cli("apply", "held.yaml").code == 0
    assert target.sim().eeprom[0x010A] == 5000


def test_a_volatile_value_that_a_power_cycle_has_undone_leaves_no_save_due():
    rig = Rig("toyo")
    rig.verb("backup", "-o", "before.yaml")
    rig.verb("set", ONE["toyo"], "--volatile")
    rig.sim().power_cycle()
    assert (rig.cli("diff", "before.yaml").code, rig.cli("apply", "before.yaml").code, rig.sim().saves) == (0, 0, 0)
