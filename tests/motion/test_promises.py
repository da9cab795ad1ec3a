"""What docs/safety.md says of commands that only look, and of a pulled cable."""

import pytest
from axes import KINDS, ready
from rig import Rig

from motionctl.errors import NoReplyError


@pytest.mark.parametrize("vendor", KINDS)
def test_looking_writes_nothing(vendor):
    rig = Rig(KINDS[vendor].spec)
    for words in ("info", "status", "get", "io", "watch --count 2", "backup -o m.yaml"):
        assert rig.verb(*words.split()).code == 0
    assert rig.cli("diff", "m.yaml").code == rig.cli("scan", "rig", "--quick", "--expect", 1).code == 0
    assert (rig.sim().writes, rig.sim().saves, rig.sim().axes[0].travelled) == (0, 0, 0)


def pull_the_cable_during(rig, device, motion):
    def pull(tracker):
        if rig.port.now() > tracker.began + 0.2:
            rig.wire.deaf_until = float("inf")

    device.progress = pull
    with pytest.raises(NoReplyError, match="MAY STILL BE MOVING"):
        motion()
    rig.wait(2)
    return rig.sim().axes[0]


@pytest.mark.parametrize("vendor", KINDS)
def test_a_move_ends_at_its_target(vendor):
    rig, device = ready(vendor)
    kind = KINDS[vendor]
    motor = pull_the_cable_during(rig, device, lambda: device.move_to(kind.near, speed=kind.slow))
    assert (motor.moving, motor.position) == (False, kind.near * kind.per_unit)


@pytest.mark.parametrize("vendor", KINDS)
def test_only_a_jxiot_ends_a_jog_by_itself(vendor):
    rig, device = ready(vendor)
    motor = pull_the_cable_during(rig, device, lambda: device.jog(KINDS[vendor].slow, 2))
    assert motor.moving == (vendor != "jxiot")


def test_a_toyo_s_jog_ends_at_its_soft_limit():
    rig, device = ready("toyo")
    device.set({"plus_soft_limit": "50 mm"})
    motor = pull_the_cable_during(rig, device, lambda: device.jog(10, 2))
    assert (motor.moving, motor.position) == (False, 5000)


def test_a_trumman_s_own_time_out_stops_it():
    rig, device = ready("trumman")
    device.set({"rs485_timeout": 300})
    assert not pull_the_cable_during(rig, device, lambda: device.jog(300, 30)).moving


def test_a_motionbank_without_its_sensor_homes_on():
    rig, device = ready("motionbank")
    device.move_to(KINDS["motionbank"].far)
    assert pull_the_cable_during(rig, device, device.home).moving
