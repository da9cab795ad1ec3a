"""`group stop`, and what follows a confirmed stop."""

import pytest
from axes import KINDS, prepare, ready
from rig import Rig

JXIOT = ("-p", "rig", "-s", 64)


def seconds_run(rig, motor, *command):
    """At full speed, from the start of the command."""
    rig.wait(1)
    place, speed = motor.place, motor.velocity
    result = rig.cli(*command)
    rig.wait(0)
    assert not motor.moving
    return result, (motor.place - place) / speed


@pytest.mark.parametrize("vendor", ["trumman", "magtronics"])
def test_silent_members_keep_no_other_waiting(vendor):
    rig = Rig(f"{vendor}:3", wire_time=True)
    prepare(rig.device()).spin(KINDS[vendor].slow)
    result, seconds = seconds_run(rig, rig.sim().axes[0], vendor, "group", "stop", 1, 2, 3, "--now", "-p", "rig")
    assert result.code == 4 and seconds < 0.5
    assert all(words in result.err for words in ("station 1", "station 2", "MAY STILL BE MOVING", "At rest: 3."))


def test_with_no_addresses_each_is_stopped_as_it_is_found_and_other_vendors_are_left_alone():
    rig = Rig("trumman:1", "jxiot:2", wire_time=True)
    rig.device("trumman").spin(300)
    rig.device("jxiot").spin(2000)
    result, seconds = seconds_run(rig, rig.sim("trumman").axes[0], "trumman", "group", "stop", "-p", "rig")
    assert result.code == 0 and seconds < 0.5 and rig.sim("jxiot").axes[0].moving


def test_a_controller_s_axes_are_stopped_before_they_are_counted():
    rig = Rig("jxiot", wire_time=True, turnaround=0.03)
    rig.device().spin(2000)
    plain = seconds_run(rig, rig.sim().axes[0], "jxiot", "stop", *JXIOT)[1]
    rig.device().spin(2000)
    result, seconds = seconds_run(rig, rig.sim().axes[0], "jxiot", "group", "stop", *JXIOT, "--json")
    assert seconds < plain + 0.03 and len(result.json) == len(rig.sim().axes)


def test_an_axis_that_does_not_exist_holds_back_no_other():
    rig = Rig("jxiot", quirks=["axes=4"])
    rig.device().spin(2000)
    result, _ = seconds_run(rig, rig.sim().axes[0], "jxiot", "group", "stop", 9, 0, *JXIOT)
    assert result.code == 2 and "no axis 9" in result.err and "At rest: 0." in result.err


@pytest.mark.parametrize(
    ("vendor", "address", "words"),
    [("toyo", 0x1005, "stop"), ("jxiot", 10172, "stop"), ("jxiot", 10172, "group stop 0")],
)
def test_a_confirmed_stop_succeeds_without_its_status(vendor, address, words):
    rig, device = ready(vendor)
    device.move_to(KINDS[vendor].far, speed=KINDS[vendor].slow, wait=False)
    rig.sim().take_quirk(f"absent={address}")
    result = rig.verb(*words.split(), "--json")
    assert result.code == 0 and '"moving": false' in result.out and f"{address:04X}h" in result.err


def test_old_firmware_is_named_as_the_cause_of_a_hard_stop():
    rig, device = ready("jxiot", quirks=["firmware=1.6"])
    device.move_to(10**6, wait=False)
    result = rig.verb("stop")
    assert result.code == 0 and "stopped hard" in result.err and "before V1.7" in result.err
