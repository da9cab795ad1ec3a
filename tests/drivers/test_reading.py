"""Merged reads from devices that lack a register, or refuse a long read."""

import pytest
from rig import Rig

from motionctl.errors import NoReplyError, RefusedError


def test_a_spare_register_that_is_absent_is_named_once_and_not_asked_for_again():
    rig = Rig("toyo", quirks=["absent=0x1007"])
    driver = rig.device().driver
    for _ in range(2):
        rig.sent.clear()
        assert list(driver.read_named("motor_speed", "servo", spare=["motor_current"])) == ["motor_speed", "servo"]
    assert len(rig.sent) == 2 and driver.skipped == ["motor_current"]
    assert rig.notes == ["Warning: skipped what toyo station 1 on rig refuses to read: motor_current at 1007h (4103)."]


def test_an_absent_register_between_two_that_are_wanted_costs_nothing():
    rig = Rig("toyo", quirks=["absent=0x1007"])
    assert rig.device().driver.read_named("motor_speed", "servo") == {"motor_speed": 0, "servo": 1}
    assert not rig.notes


@pytest.mark.parametrize("names", [["servo"], ["servo", "error_code"]])
def test_one_stray_refusal_does_not_make_a_register_absent(names):
    rig = Rig("toyo")
    driver = rig.device().driver
    rig.fail_next("refuse")
    assert list(driver.read_named(spare=names)) == names


@pytest.mark.parametrize(
    ("spec", "address", "name", "said"),
    [
        ("toyo", 0x070A, "select_4_output", "read select_4_output at 070Ah"),
        ("toyo", 0x9033, "p3.speed", "read p3.speed at 9033h"),
        ("trumman", 0x4615, "position_high", "read position_high at 4615h"),
    ],
)
def test_a_refusal_names_the_parameter_and_the_address(spec, address, name, said):
    with pytest.raises(RefusedError, match=said):
        Rig(spec, quirks=[f"absent={address}"]).device().get(name)


@pytest.mark.parametrize("answer", ["02", "03", "silent"])
def test_a_long_read_shrinks_whatever_it_gets(answer):
    rig = Rig("toyo", quirks=[f"read-limit=8:{answer}"])
    rig.sim().preset("p2.wait", 77)
    device = rig.device()
    assert device.points(1, 2)["2"]["wait"].raw == 77
    rig.sent.clear()
    device.points(3)
    assert len(rig.sent) <= 3


def test_a_device_that_is_gone_does_not_shrink_the_reads():
    rig = Rig("toyo")
    device = rig.device()
    rig.wire.deaf_until = rig.port.now() + 60
    with pytest.raises(NoReplyError):
        device.points(1)
    assert device.driver.read_limit == 60
