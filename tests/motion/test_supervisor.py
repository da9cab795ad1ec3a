"""How a supervised motion begins and ends, judged from the simulator's side."""

import pytest
from axes import ready
from named_rig import one_axis

from motionctl.codecs.request import Effect
from motionctl.control.pendant import FORWARD, Pendant
from motionctl.errors import MotionError


def test_a_jog_whose_time_ends_while_it_brakes_for_the_edge_fails():
    rig = one_axis("trumman", "scale: 100 per mm, travel: [0 mm, 1000 mm]")
    rig.device().set({"decel_time_0": "10 s"})
    result, motor = rig.cli("a", "jog", "--speed", 300, "--for", 1.8), rig.sim().axes[0]
    assert (result.code, "travel: a was stopped" in result.err, motor.moving) == (6, True, False)


def test_a_jog_whose_start_meets_a_busy_device_gets_its_whole_time():
    rig, device = ready("jxiot")
    motor, write = rig.sim().axes[0], rig.port.write

    def busy_for_eight_starts(data):
        if device.driver.link._channel.sent[-1].effect is Effect.START and rig.wire.faults.struck < 8:
            rig.fail_next("busy")
        write(data)

    rig.port.write = busy_for_eight_starts
    device.jog(2000, 1)
    assert rig.wire.faults.struck == 8 and motor.travelled == pytest.approx(2000, rel=0.1)


def test_a_pendant_does_not_carry_on_after_a_stop_that_failed(monkeypatch):
    rig, device = ready("motionbank")
    for name in ("stop", "halt"):
        monkeypatch.setattr(rig.sim().axes[0], name, lambda *_: None)
    with pytest.raises(MotionError, match="IS STILL MOVING"), device.supervised() as supervisor:
        pendant = Pendant(device, supervisor)
        for keys in ([], [FORWARD], []):
            rig.wait(0.3)
            pendant.handle(keys)
