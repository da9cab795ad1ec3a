"""Each register of each Modbus profile is absent in turn, and the device is busy at each frame in turn."""

import copy

import pytest
from axes import KINDS, ready
from rig import Rig

from motionctl.model.profile import load

VENDORS = ("toyo", "trumman", "jxiot")
LOOKS = (["status"], ["get"], ["alarms"], ["backup", "-o", "-"])
# The only registers without which a command may fail. It then names the one.
VITAL = {
    "toyo": {"action_status", "alarm_code", "position"},
    "trumman": set(),
    "jxiot": {"function_bits"},
}


def registers(vendor):
    """Those that can be read. One point stands for the table, and the ends of a long series for all of it."""
    profile = load(vendor)
    listed = profile.of_kind("parameter", "live", "status")
    names = {parameter.name for parameter in listed}

    def is_inner(name):
        stem = name.rstrip("0123456789")
        number = int(name[len(stem) :] or 0)
        return f"{stem}20" in names and {f"{stem}{number - 1}", f"{stem}{number + 1}"} <= names

    point = profile.point(2).values() if profile.point_numbers else ()
    return [parameter for parameter in (*listed, *point) if not is_inner(parameter.name)]


def take_away(rig, parameter):
    for address in {parameter.address, parameter.ram or parameter.address}:
        rig.sim().take_quirk(f"absent={address}-{address + parameter.words - 1}")


def moving(vendor):
    rig, device = ready(vendor)
    device.move_to(KINDS[vendor].far, speed=KINDS[vendor].slow, wait=False)
    return rig


def check_absent(vendor, parameters):
    failures, under_way = [], moving(vendor)
    for parameter in parameters:
        rig = copy.deepcopy(under_way, {id(load(vendor)): load(vendor)})
        take_away(rig, parameter)
        for words in (["stop"], *LOOKS):
            result = rig.verb(*words)
            named = parameter.name in result.err and f"{parameter.address:04X}h" in result.err
            if words == ["stop"]:
                rig.wait(1)
                assert not rig.sim().axes[0].moving, (parameter.name, result.err)
            if result.code and not (result.code == 5 and named and parameter.name in VITAL[vendor]):
                failures.append((parameter.name, words[0], result.code, result.err))
            elif words[0] == "backup" and parameter.kind in ("parameter", "point") and not result.code:
                assert named and f"not_read: {parameter.name}\n" in result.out
    assert not failures, "\n".join(map(str, failures))


@pytest.mark.sweep
@pytest.mark.parametrize("vendor", VENDORS)
def test_each_register_is_absent_in_turn(vendor):
    check_absent(vendor, registers(vendor))


@pytest.mark.parametrize(("vendor", "name"), [("toyo", "full_count_input"), ("trumman", "accel_time_0")])
def test_a_register_is_absent(vendor, name):
    check_absent(vendor, [load(vendor)[name]])


@pytest.mark.sweep
@pytest.mark.parametrize("words", [["stop"], *LOOKS], ids=lambda words: words[0])
@pytest.mark.parametrize("vendor", VENDORS)
def test_it_is_busy_at_each_frame_in_turn(vendor, words):
    usual = Rig(vendor)
    expected = usual.verb(*words)
    for frame in range(usual.wire.exchanges):
        rig = Rig(vendor)
        rig.fail_next("busy", after=frame)
        assert rig.verb(*words) == expected, frame


def test_status_alarms_io_and_report_name_what_they_skip():
    rig = Rig("toyo", quirks=["absent=0x0613", "absent=0x1007", "absent=0x1061", "absent=0x9023"])
    assert rig.verb("status", "--json").json["skipped"] == ["motor_current", "full_count_input"]
    assert "alarm_history_2" in rig.verb("alarms", "--json").json["skipped"]
    for result in (rig.verb("io"), rig.verb("get")):
        assert result.code == 0 and "full_count_input at 0613h" in result.err
    assert rig.verb("watch", "--count", 2, "--json").out.count('"online": true') == 2
    report = rig.cli("report", "rig", "--quick")
    assert report.code == 0 and "full_count_input, p2.speed, motor_current, alarm_history_2" in report.out


@pytest.mark.parametrize("name", load("toyo").of_kind("status")[1:11], ids=lambda parameter: parameter.name)
def test_a_move_does_without_what_is_only_shown(name):
    rig, _ = ready("toyo")
    take_away(rig, name)
    result = rig.verb("move", "--to", 5)
    if name.name in VITAL["toyo"]:
        assert result.code == 5 and name.name in result.err and not rig.sim().axis.travelled
    else:
        assert (result.code, rig.sim().axis.position) == (0, 500)


def test_a_toyo_s_error_status_is_shown():
    rig = Rig("toyo")
    assert rig.verb("status", "--json").json["error"] is None
    rig.sim().error = 9
    for verb in ("status", "alarms"):
        assert "9 locked" in rig.verb(verb).out and rig.verb(verb, "--json").json["error"]["code"] == 9


def test_an_input_s_function_that_has_no_pin_says_how_to_give_it_one():
    assert "set lock_input=12" in Rig("toyo").verb("io", "lock=on").err


@pytest.mark.parametrize(
    ("vendor", "values"),
    [
        ("toyo", ["near_zone=9"]),
        ("trumman", ["accel_time_0=2s", "decel_time_1=2s"]),
        ("jxiot", ["accel_time=77"]),
        ("magtronics", ["p1=5"]),
        ("motionbank", ["run_speed=77"]),
    ],
)
def test_a_device_that_is_deaf_after_a_save_is_waited_for(vendor, values):
    rig = Rig(vendor, quirks=["deaf-after-save=3"])
    began = rig.port.now()
    result = rig.verb("set", *values)
    assert result.code == 0, result.err
    assert rig.port.now() - began > 3


def test_a_device_that_never_wakes_from_a_save_is_reported_as_such():
    rig = Rig("toyo", quirks=["deaf-after-save=60"])
    result = rig.verb("set", "near_zone=9")
    assert result.code == 4 and "stored the values" in result.err and "rotary" not in result.err
    assert rig.sim().saves == 1


def test_a_status_names_a_refused_register_that_only_a_move_needs():
    rig, device = ready("trumman")
    take_away(rig, device.profile["position_form"])
    result = rig.verb("status", "--json")
    assert (result.code, result.json["ready"]) == (0, False) and "position_form" in result.err
