"""Controllers that are not quite as the manual says."""

import pytest
from rig import Rig

from motionctl.codecs import motionbank as codec
from motionctl.errors import Interrupted


def run(rig, line, code=0):
    result = rig.verb(*line.split())
    assert result.code == code, result.err
    return result


@pytest.mark.parametrize("line", ["home", "home --offset 800"])
@pytest.mark.parametrize(("pause", "code"), [(0.7, 0), (3, 0), (30, 6)])
def test_homing_may_rest_at_its_sensor(line, pause, code):
    rig = Rig("motionbank", quirks=[f"sensor-pause={pause}"])
    run(rig, line, code)
    assert rig.sim().home_state == ("not_homed" if code else "homed")


def test_a_rest_at_the_sensor_does_not_confirm_a_stop_that_was_lost():
    rig = Rig("motionbank", quirks=["sensor-pause=2"])
    run(rig, "raw 7 1 5000")
    rig.wait(1)
    write, lost = rig.port.write, []

    def lose_stops(data):
        if data[2] == codec.STOP and len(lost) < 4:
            lost.append(data)
            rig.fail_next("lose-request")
        write(data)

    rig.port.write = lose_stops
    run(rig, "stop")
    rig.wait(5)
    assert rig.sim().axes[0].place == rig.sim().home_sensor


def test_a_home_state_that_outlives_its_homing_locks_nobody_out():
    rig = Rig("motionbank", quirks=["stays-homing"])
    device = rig.device()

    def interrupt(_tracker):
        raise Interrupted(2)

    device.progress = interrupt
    with pytest.raises(Interrupted):
        device.home()
    assert not device.status().moving
    for line in ("stop", "move --by 100", "home"):
        run(rig, line)


def test_a_stuck_running_flag_locks_nobody_out():
    rig = Rig("motionbank", quirks=["stuck-running=1"])
    assert "position is steady" in run(rig, "set run_speed=400").err
    assert run(rig, "move --to 9000 --json").json["position"] == 9000
    run(rig, "spin --speed 100")
    assert "is moving" in run(rig, "move --to 0", 5).err
    run(rig, "stop")
    assert not rig.sim().axes[0].moving


def test_a_ramp_of_twenty_seconds_is_waited_for():
    rig = Rig("motionbank")
    rig.sim().positive_limit = None
    run(rig, "set acceleration=1")
    run(rig, "spin --speed 2047")
    rig.wait(30)
    began = rig.port.now()
    run(rig, "stop")
    assert rig.port.now() - began > 20
    assert codec.build(codec.REQUEST, 0, codec.STOP, 0, 0) not in rig.sent


def test_the_slowest_move_is_no_stall():
    rig = Rig("motionbank")
    run(rig, "set acceleration=1")
    assert run(rig, "move --by 200 --speed 1 --json").json["position"] == 200
