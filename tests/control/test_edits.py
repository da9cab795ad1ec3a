"""In what order settings are written, when they are saved, and what a failure says of them."""

import pytest
from rig import Rig

from motionctl.control import settings
from motionctl.errors import DeviceError, NoReplyError, RefusedError, UsageError


def planned(device, values, **options):
    return settings.plan(device.driver, settings.parse_assignments(device.profile, values.items()), **options)


@pytest.mark.parametrize(
    ("vendor", "values", "order"),
    [
        ("motionbank", {"start_speed": 600, "run_speed": 700}, ["run_speed", "start_speed"]),
        ("jxiot", {"run_speed": 90, "start_speed": 80, "stop_speed": 80}, ["start_speed", "stop_speed", "run_speed"]),
        (
            "jxiot",
            {"max_limit": "on", "max_position": 5, "home_offset": 5},
            ["home_offset", "max_position", "function_bits"],
        ),
        ("motionbank", {"baud_rate": 9600, "home_speed": 9}, ["home_speed", "baud_rate"]),
    ],
)
def test_each_write_leaves_settings_that_are_sound_and_a_device_that_can_be_reached(vendor, values, order):
    names = [change.name for change in planned(Rig(vendor).device(), values).writes]
    assert [name for name in names if name in order] == order


def test_a_bit_that_is_named_beside_its_word_wins():
    edit = planned(Rig("jxiot").device(), {"reverse": "on", "function_bits": "1raw"})
    assert [change.new for change in edit.writes] == [0x41]


def test_a_value_is_held_against_its_partner_on_the_device():
    rig = Rig("motionbank")
    rig.device().set({"start_speed": 600})
    assert len(rig.notes) == 1 and "run_speed" in rig.notes[0]
    rig.device().set({"home_speed": 9, "start_speed": 600})
    assert len(rig.notes) == 1


def test_a_line_setting_that_would_lock_the_user_out_is_refused_by_what_the_device_holds():
    rig = Rig("toyo:1:115200:rtu")
    with pytest.raises(UsageError, match="8 data bits"):
        rig.device().set({"data_size": "7bit"}, change_line=True)
    assert rig.sim().writes == 0


def spoil_write(device, number, error):
    write, calls = device.driver.write, []

    def spoilt(*arguments, **options):
        calls.append(True)
        if len(calls) == number:
            raise error
        write(*arguments, **options)

    device.driver.write = spoilt


@pytest.mark.parametrize(
    ("error", "said"),
    [
        (NoReplyError("no reply."), "Written: run_speed. Sent without confirmation: hold_delay. The save is still due"),
        (RefusedError("refused.", code=2), "Written: run_speed. Not written: hold_delay. The save is still due"),
    ],
)
def test_a_failure_says_how_far_it_got_and_the_same_command_finishes_the_job(error, said):
    rig, values = Rig("jxiot"), {"run_speed": 9000, "hold_delay": 7}
    spoil_write(device := rig.device(), 2, error)
    with pytest.raises(type(error), match=said):
        device.set(values)
    assert rig.sim().saves == 0 and rig.device().set(values).saved and rig.sim().saves == 1
    assert not rig.device().set(values).changed and rig.sim().saves == 1


def test_a_failure_of_the_first_write_leaves_no_save_due():
    spoil_write(device := Rig("jxiot").device(), 1, RefusedError("refused.", code=2))
    with pytest.raises(RefusedError, match=r"Not written: run_speed\.$"):
        device.set({"run_speed": 9000})


def test_a_volatile_value_may_be_set_under_way_and_a_later_save_names_it():
    rig = Rig("jxiot")
    device = rig.device()
    device.spin(100)
    edit = device.set({"hold_delay": 7}, volatile=True)
    assert (edit.saved, rig.sim().saves) == (False, 0)
    with pytest.raises(DeviceError, match="is moving"):
        device.set({"hold_delay": 7})
    device.stop()
    device.set({"home_offset": 5})
    assert rig.notes[-1] == "The save also keeps any unsaved value of: hold_delay."


@pytest.mark.parametrize("vendor", ["motionbank", "jxiot"])
@pytest.mark.parametrize("wanted", ["own", "lent"])
def test_a_value_that_is_on_loan_is_set_for_good(vendor, wanted):
    rig = Rig(vendor)
    device = rig.device()
    address, own = device.profile["run_speed"].address, device.driver.read_one("run_speed")
    device.driver.borrow("run_speed", 300)
    raw = {"own": own, "lent": 300}[wanted]
    assert device.set({"run_speed": raw}).changed
    device.driver.give_back()
    assert (rig.sim().ram[address], rig.sim().eeprom[address]) == (raw, raw)


def test_a_value_that_differs_only_in_ram_costs_no_write_to_eeprom():
    rig = Rig("trumman")
    device = rig.device()
    (own,) = device.get("speed_0")
    device.set({"speed_0": 900}, volatile=True)
    (reading,) = device.get("speed_0")
    assert (reading.raw, reading.stored, own.stored) == (900, own.raw, None)
    device.set({"speed_0": own.raw})
    assert (device.get("speed_0"), rig.sim().saves) == ([own], 0)


def test_a_value_that_waits_for_a_power_cycle_cannot_be_volatile():
    rig = Rig("toyo")
    with pytest.raises(UsageError, match="only after a power cycle"):
        rig.device().set({"baud_rate": 9600}, volatile=True, change_line=True)
    assert rig.sim().writes == 0
