"""In what order settings are written, when they are saved, and what a failure says of them."""

from contextlib import nullcontext, suppress

import pytest
from rig import Rig

from motionctl.control import settings
from motionctl.errors import DeviceError, NoReplyError, RefusedError, UsageError, VerifyError
from motionctl.model.line import Line
from motionctl.model.notes import UNSAVED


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


def spied(device, name):
    """The arguments of each call of one of the driver's methods."""
    calls, method = [], getattr(device.driver, name)

    def spy(*given, **named):
        calls.append((*given, *named.values()))
        return method(*given, **named)

    setattr(device.driver, name, spy)
    return calls


@pytest.mark.parametrize(
    ("values", "volatile", "due", "saving"),
    [
        ({"hold_delay": 7}, False, False, True),
        ({"hold_delay": 7}, True, False, False),
        ({"hold_delay": 7}, False, True, True),
        ({"LIVE": 7}, False, False, False),
        ({"LIVE": 7, "hold_delay": 7}, False, False, True),
    ],
)
def test_the_driver_vets_the_writes_and_is_told_whether_a_save_follows(values, volatile, due, saving):
    rig = Rig("jxiot")
    device = rig.device()
    values = {name.replace("LIVE", live_name(device)): f"{raw}raw" for name, raw in values.items()}
    if due:
        device.set(values, volatile=True)
    vetted, waits = spied(device, "vet_writes"), spied(device, "after_save")
    device.set(values, volatile=volatile)
    assert ([call[-1] for call in vetted], rig.sim().saves, bool(waits)) == ([saving], saving, saving)


def live_name(device):
    return next(one.name for one in device.profile.of_kind("live") if one.allows(7) and not one.bits)


def test_a_live_value_may_be_set_under_way_but_not_beside_one_that_is_stored():
    device = Rig("jxiot").device()
    device.spin(100)
    with pytest.raises(DeviceError, match="is moving"):
        device.set({live_name(device): "7raw", "hold_delay": 7})
    assert device.set({live_name(device): "7raw"}).written


def test_the_writes_go_in_the_order_that_the_driver_gives():
    device = Rig("motionbank").device()
    device.driver.vet_writes = lambda writes, saving: list(writes)[::-1]
    edit = device.set({"run_speed": 700, "start_speed": 600})
    assert [change.name for change in edit.written] == ["start_speed", "run_speed"]


def test_a_line_setting_is_written_last_whatever_its_address():
    edit = planned(Rig("toyo").device(), {"baud_rate": 9600, "start_speed": "1raw", "max_speed": "900raw"})
    assert edit.writes[-1].name == "baud_rate"


def test_values_that_do_not_differ_are_no_reason_to_listen_or_to_refuse():
    rig = Rig("motionbank")
    device = rig.device()
    assert not device.set({"run_speed": 500}).changed and rig.port.now() < 0.2


def test_a_volatile_value_is_compared_with_what_is_in_force_and_leaves_no_save_due():
    rig = Rig("trumman")
    device = rig.device()
    assert [device.set({"speed_0": 900}, volatile=True).changed for _ in range(2)] == [True, False]
    assert [reading.stored for reading in device.get() if reading.raw == 900] != [None]
    device = Rig("jxiot").device()
    assert [device.set({"hold_delay": 7}, volatile=True).changed for _ in range(2)] == [True, False]


def test_a_save_is_due_if_any_wanted_value_is_unsaved_however_many_are():
    rig = Rig("jxiot")
    device = rig.device()
    device.set({"hold_delay": 7}, volatile=True)
    device.set({"home_offset": 5}, volatile=True)
    assert device.set({"hold_delay": 7, "run_speed": 1000}).saved and rig.sim().saves == 1
    assert rig.notes == ["The save also keeps any unsaved value of: home_offset."]


def test_only_a_line_setting_that_is_not_in_force_yet_needs_a_power_cycle():
    edit = Rig("motionbank").device().set({"baud_rate": 9600, "home_speed": 9}, change_line=True)
    assert edit.needs_power_cycle == []
    rig = Rig("motionbank")
    rig.sim().baud_needs_restart = True
    assert planned(rig.device(), {"baud_rate": 9600}).needs_power_cycle == []
    assert rig.device().set({"baud_rate": 9600, "home_speed": 9}, change_line=True).needs_power_cycle == ["baud_rate"]


def test_seven_bits_are_taken_where_the_protocol_allows_them_beside_other_values():
    edit = Rig("toyo").device().set({"data_size": "7bit", "accel_time": 100}, change_line=True)
    assert edit.new_line == Line(19200, "ascii", bytesize=7)


def test_a_change_is_recorded_unless_nothing_can_have_been_written(monkeypatch):
    for error, number, kept in [
        (None, 0, True),
        (NoReplyError("no."), 1, True),
        (RefusedError("no.", code=2), 1, False),
    ]:
        records, device = [], Rig("motionbank").device()
        monkeypatch.setattr(
            "motionctl.control.changes.recorded",
            lambda _, changes, records=records: nullcontext(records.extend(changes)),
        )
        spoil_write(device, number, error)
        with suppress(NoReplyError, RefusedError):
            device.set({"home_speed": 9})
        assert [bool(change.values) for change in records] == [kept]


def test_a_device_that_stores_each_write_is_waited_for_only_once_it_has_stored_one():
    spoil_write(device := Rig("motionbank").device(), 1, NoReplyError("no reply."))
    with pytest.raises(NoReplyError):
        device.set({"home_speed": 9})
    spoil_write(device := Rig("motionbank").device(), 2, NoReplyError("no reply."))
    assert len(device.set({"home_speed": 9, "run_speed": 9}).written) == 2


def test_a_value_that_was_only_lent_is_saved_if_it_is_wanted_and_put_back_if_it_is_not():
    rig = Rig("jxiot")
    device = rig.device()
    device.driver.borrow("run_speed", 800)
    assert (
        planned(device, {"run_speed": 800}).save_due and not planned(device, {"run_speed": 800}, volatile=True).on_loan
    )
    device.set({"run_speed": 1000})
    assert (device.driver.read_one("run_speed"), rig.sim().saves) == (1000, 0)


def test_a_value_whose_copy_in_ram_does_not_follow_the_stored_one_is_written_there_too():
    rig = Rig("trumman")
    device, sim = rig.device(), rig.sim()
    write, address = device.driver.write, device.profile["speed_0"].address

    def only_stored(batch, raws, volatile):
        write(batch, raws, volatile=True) if volatile else sim.eeprom.update({address: raws[0]})

    device.driver.write = only_stored
    device.set({"speed_0": 900})
    assert sim.setting("speed_0") == 900


def test_a_live_value_leaves_no_save_due():
    device = Rig("jxiot").device()
    device.set({live_name(device): "7raw", "hold_delay": 7}, volatile=True)
    assert list(device.driver.notes.unchecked(UNSAVED)) == ["hold_delay"]


def test_a_device_that_stores_each_write_gets_no_save():
    device = Rig("motionbank").device()
    saves = spied(device, "save")
    assert device.set({"home_speed": 9}).saved and saves == []


def test_the_driver_is_asked_for_its_warnings_and_for_consent_before_a_write():
    device = Rig("motionbank").device()
    asked = [spied(device, name) for name in ("warn_of_writes", "require_consent")]
    device.set({"home_speed": 9})
    assert asked == [[({"home_speed"}, {"home_speed"})], [()]]


def test_a_loan_is_put_back_though_only_another_bit_of_its_word_is_named():
    driver = (device := Rig("jxiot").device()).driver
    own = driver.read_one("function_bits")
    driver.borrow("function_bits", own ^ 0x40)
    assert device.set({"max_limit": "off"}).changed and driver.read_one("function_bits") == own


def test_a_lent_value_is_in_force_already_but_is_still_to_be_stored():
    rig = Rig("trumman")
    device = rig.device()
    device.driver.borrow("speed_0", 900)
    assert not planned(device, {"speed_0": 900}, volatile=True).writes
    device.driver.give_back()
    device.set({"speed_0": 900}, volatile=True)
    device.set({"speed_0": 900})
    rig.sim().power_cycle()
    assert rig.sim().setting("speed_0") == 900


def test_a_broken_rule_is_passed_over_if_nothing_of_it_is_written_or_all_of_it_is_named():
    device = Rig("toyo:1:115200:rtu").device()
    device.driver.write_checked(device.profile["data_size"], 1)
    assert not planned(device, {"data_size": "7bit"}).writes
    rig = Rig("motionbank")
    driver = rig.device().driver
    assert settings.plan(driver, {driver.profile["start_speed"]: 600, driver.profile["run_speed"]: 550}).writes
    assert rig.notes == []


def test_a_ceiling_falls_before_the_switch_that_relies_on_it_is_turned_on():
    device = Rig("jxiot").device()
    device.set({"max_position": 100})
    edit = planned(device, {"max_limit": "on", "max_position": 5})
    assert [change.name for change in edit.writes] == ["max_position", "function_bits"]


def test_a_device_that_stores_each_write_has_no_unsaved_values_to_name():
    rig = Rig("trumman")
    device = rig.device()
    settings.note_unsaved(device.driver, {"x1_function": device.driver.read_one("x1_function")})
    saves = spied(device, "save")
    device.set({"x2_function": "none"})
    assert saves and "also keeps" not in str(rig.notes)


def test_a_device_is_not_waited_for_at_line_settings_that_it_may_have_left():
    device = Rig("toyo").device()
    waits = spied(device, "after_save")
    settings.commit(edit := planned(device, {"baud_rate": 9600}))
    assert edit.saved and waits == []


def test_a_device_is_not_waited_for_after_a_volatile_write():
    spoil_write(device := Rig("trumman").device(), 2, NoReplyError("no reply."))
    with pytest.raises(NoReplyError):
        device.set({"speed_0": 900, "decel_time_0": "3 s"}, volatile=True)


def test_a_write_that_was_answered_and_did_not_take_is_not_in_doubt():
    rig = Rig("motionbank")
    rig.sim()._write = lambda address, value: None
    with pytest.raises(VerifyError, match=r"Written: home_speed\.$"):
        rig.device().set({"home_speed": 9})
