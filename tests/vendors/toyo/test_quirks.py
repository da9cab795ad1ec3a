"""TOYOs that are not quite like the manual, and settings that could start one."""

import pytest
from axes import ready
from rig import Rig

from motionctl.errors import DeviceError, WrongDeviceError
from motionctl.vendors.toyo import functions as toyo

IN12, IN13 = 1 << 11, 1 << 12


def homed(*quirks, **presets):
    rig = Rig("toyo", quirks=quirks)
    sim = rig.sim()
    for name, raw in presets.items():
        sim.preset(name, raw)
    sim.power_cycle()
    sim.homed, sim.axis.place, sim.axis.origin, sim.target = True, 10000, 0, 10000
    return rig


@pytest.mark.parametrize(
    "quirk",
    [
        "absent=0x10E0",
        "absent=0x10E1-0x10EF",
        "absent=0x10D0-0x10FF",
        "stuck=0x10E0:0",
        "stuck=0x10E0:0xFFFF",
        "stuck=0x10E1:0xFFFF",
    ],
)
def test_one_that_does_not_give_its_model_is_known_by_its_map(quirk):
    assert Rig("toyo", quirks=[quirk]).device().driver.model == "XC100"


@pytest.mark.parametrize("word", [0, 0xFFFF, 0x5843])
def test_a_device_that_answers_everywhere_is_not_a_toyo(word):
    rig = Rig("toyo")
    rig.sim().read = lambda address, count: [word] * count
    with pytest.raises(WrongDeviceError):
        rig.device()


def test_another_name_outweighs_the_map():
    rig = Rig("toyo", quirks=["model=PUMP-7"])
    assert (rig.verb("set", "near_zone=9").code, rig.sim().writes) == (5, 0)


@pytest.mark.parametrize("words", [["info"], ["get", "near_zone"], ["factory-reset"], ["factory-reset", "--yes"]])
def test_a_sister_model_is_told_whose_profile_it_gets(words):
    assert Rig("toyo", quirks=["model=TC-100"]).verb(*words).err.count("is a TC-100, and the profile is") == 1
    assert "profile" not in Rig("toyo").verb(*words).err


def test_a_refused_unlock_does_not_prevent_the_write():
    rig = homed("no-unlock")
    result = rig.verb("teach", 3)
    assert result.code == 0 and "999Bh" in result.err
    rig.sim().power_cycle()
    assert rig.sim().value("p3.position") == 10000


@pytest.mark.parametrize("quirks", [[], ["drops-locked-writes"]])
@pytest.mark.parametrize("words", [["unlock", 2], ["raw", "write", "0x999B", "0x4C76", "0x3032", "0x5479", "0x5667"]])
def test_a_higher_write_level_is_suggested_and_then_kept_to(quirks, words):
    rig = homed("write-level=2", *quirks)
    refused = rig.verb("teach", 3)
    assert refused.code == 5 and "ErrorStatus is 11" in refused.err and "unlock 2" in refused.err
    assert rig.verb(*words).code == rig.verb("teach", 3).code == 0
    assert rig.sim().value("p3.position") == 10000


@pytest.mark.parametrize("limit", [3, 8])
def test_a_long_read_provokes_its_error_once(limit):
    rig = Rig("toyo:1:19200:rtu", quirks=[f"read-limit={limit}"])
    assert rig.verb("status").code == 0 and rig.sim().error == 3
    rig.sim().error = 0
    assert [rig.verb(verb).code for verb in ("status", "info", "alarms", "get", "stop")] == [0] * 5
    assert rig.sim().error == 0


@pytest.mark.parametrize(
    ("held", "presets", "values"),
    [
        (IN12 | IN13, {}, {"manual_input": 12, "jog_plus_input": 13}),
        (IN12 | IN13, {"jog_minus_input": 13}, {"manual_input": 12}),
        (IN12 | IN13, {"manual_input": 12, "jog_plus_input": 12, "lock_input": 13}, {"lock_input": 0}),
        (IN12 | 8, {"manual_input": 12}, {"manual_input": 0}),
        (IN12, {}, {"brake_off_input": 12}),
    ],
)
def test_an_assignment_that_would_act_on_a_held_input_is_refused(held, presets, values):
    rig = homed("assigns-at-once", **presets)
    sim = rig.sim()
    sim.wired_inputs = sim.seen_inputs = held
    with pytest.raises(DeviceError, match="is on, and with the new values it would"):
        rig.device().set(values)
    assert sim.writes == 0
    sim.wired_inputs = 0
    assert rig.device().set(values).saved and not sim.axis.travelled


def test_a_factory_reset_that_would_lift_the_interlock_on_a_held_start_is_refused():
    rig = homed("wired-input=4", "wired-input=12", lock_input=12)
    assert (rig.verb("factory-reset", "--yes").code, rig.sim().writes) == (5, 0)


def test_a_jog_that_is_wired_on_runs_from_power_on_and_can_be_stopped():
    rig = homed("wired-input=12", manual_input=12, jog_plus_input=12, home_required=0)
    rig.wait(0.3)
    assert rig.sim().axis.moving
    assert rig.verb("stop").code == 0 and not rig.sim().axis.moving


@pytest.mark.parametrize(
    ("assignments", "said"),
    [
        (["alarm_output=1"], "OUT1, which is always ORG-S"),
        (["lock_input=4"], "IN4, which is always START"),
        (["alarm_output=3"], "OUT3, which is also READY"),
        (["alarm_output=3", "ready_output=0"], None),
    ],
)
def test_a_second_function_on_a_pin_gets_a_warning(assignments, said):
    result = Rig("toyo").verb("set", *assignments)
    assert result.code == 0 and (said in result.err if said else not result.err)


def test_teaching_says_when_the_point_will_run_at_full_speed():
    rig = homed(**{"p4.speed": 20})
    assert "Point 3 runs at 100 %" in rig.verb("teach", 3).err and not rig.verb("teach", 4).err


@pytest.mark.parametrize("words", [["push", "--by", 20, "--torque", 40], ["search", "plus"]])
def test_a_press_ends_although_the_controller_waits_to_be_in_position(words):
    rig = homed(move_ends_when=1, press_distance=500)
    sim, began = rig.sim(), rig.port.now()
    sim.obstacle = 10300
    assert rig.verb(*words).out == "Torque reached at 103 mm.\n"
    assert rig.port.now() - began < 4 and not sim.busy and sim.ram == sim.eeprom
    assert toyo.push(rig.device(), 101, 40).position == 101


def test_a_load_that_coasts_after_an_alarm_is_not_at_rest():
    rig, device = ready("toyo", quirks=["coast=2"])
    device.move_to(250, speed=30, wait=False)
    rig.wait(0.3)
    rig.sim().raise_alarm(11)
    rig.wait(0.3)
    assert device.status().moving and device.driver.movement().moving
    rig.wait(2)
    assert not device.status().moving and not device.driver.movement().moving


def test_a_look_for_rest_takes_two_short_reads():
    rig = Rig("toyo", wire_time=True, turnaround=0.03)
    driver = rig.device().driver
    rig.sent.clear()
    began = rig.port.now()
    assert driver.movement() == (False, 0, 0)
    assert len(rig.sent) == 2 and rig.port.now() - began < 0.15


def test_a_stop_allows_for_the_ramp_of_the_running_point():
    rig = homed(**{"p1.mode": 1, "p1.position": 25000, "p1.decel": 20000})
    device = rig.device()
    device.goto(1, wait=False)
    assert device.driver.gentle_stop_time() == 20
