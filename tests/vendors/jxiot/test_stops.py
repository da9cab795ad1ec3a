"""Stopping a JXIOT: slow ramps, counted stops, older firmware and the heartbeat."""

import pytest
from rig import Rig

from motionctl.errors import Interrupted, NoReplyError
from motionctl.model.address import Address
from motionctl.vendors.jxiot.sim.motion import Motor


def run(rig, line, code=0):
    result = rig.cli("jxiot", "-p", "rig", "-s", 64, *line.split())
    assert result.code == code, result.err
    return result


def moving(rig):
    return [number for number, axis in enumerate(rig.sim().axes) if axis.moving]


def written(rig):
    return [int.from_bytes(frame[2:4], "big") for frame in rig.sent if frame[1] in (0x06, 0x10)]


def test_every_axis_is_sent_its_stop_before_any_is_counted():
    rig = Rig("jxiot", quirks=["axes=16"])
    run(rig, "stop")
    first = next(n for n, frame in enumerate(rig.sent) if frame[1] == 0x10)
    assert first <= 6
    assert [int.from_bytes(frame[2:4], "big") for frame in rig.sent[first:][:16]] == list(range(10112, 11700, 100))


@pytest.mark.sweep
@pytest.mark.parametrize("fault", ["busy", "lose-reply"])
def test_one_mishap_leaves_no_axis_running(fault):
    for frame in range(40):
        rig = Rig("jxiot")
        rig.sim().write(10514, [100, 100])
        rig.fail_next(fault, after=frame)
        run(rig, "stop")
        assert not moving(rig), frame


@pytest.mark.parametrize("quirk", ["firmware=1.2", "absent=10112", "absent=12096"])
def test_an_interrupted_group_stops_without_one_of_the_stop_registers(quirk):
    rig = Rig("jxiot", quirks=[quirk])
    axes = rig.bus().group(Address("jxiot", 64), [0, 1])

    def interrupt(_tracker):
        raise Interrupted(15)

    axes.members[0].progress = interrupt
    with pytest.raises(Interrupted):
        axes.move({0: 90000, 1: 90000})
    assert not moving(rig) and rig.sim().axes[0].travelled < 500


@pytest.mark.sweep
def test_a_20_s_ramp_is_allowed_its_time():
    rig = Rig("jxiot", quirks=["heartbeat"])
    run(rig, "set decel_time=20s --axis 0")
    run(rig, "move --by 900000 --no-wait --axis 0")
    rig.wait(1)
    before = rig.sim().axes[0].place
    assert "hard" not in run(rig, "stop --axis 0").err
    assert rig.sim().axes[0].place - before == pytest.approx((1000 + 500) / 2 * 20, abs=400)


@pytest.mark.parametrize("pulses", [2000, pytest.param(20000, marks=pytest.mark.sweep)])
def test_a_counted_stop_is_sent_once_and_allowed_its_time(pulses):
    rig = Rig("jxiot")
    run(rig, "group move-by 0=900000 1=900000 --no-wait")
    rig.wait(1)
    rig.sent.clear()
    assert "hard" not in run(rig, f"stop-each 0={pulses} 1=now").err
    first, second = rig.sim().axes[:2]
    assert first.position - second.position == pytest.approx(pulses, abs=1)
    assert written(rig).count(12096) == 1 and not {10112, 12520} & set(written(rig))


def test_axes_stop_and_it_is_said_if_their_count_is_refused():
    rig = Rig("jxiot", quirks=["absent=12096"])
    run(rig, "move --by 900000 --no-wait --axis 0")
    assert "without its count" in run(rig, "stop-each 0=20000", 5).err
    assert not moving(rig) and rig.sim().axes[0].travelled < 1000


def test_an_axis_that_runs_past_its_count_is_stopped_and_named(monkeypatch):
    rig, stop = Rig("jxiot"), Motor.stop
    monkeypatch.setattr(Motor, "stop", lambda motor, pulses: pulses or stop(motor, pulses))
    run(rig, "spin --speed 1000 --axis 0")
    assert "ran past its count" in run(rig, "stop-each 0=100", 6).err
    assert not moving(rig)


def test_a_speed_that_is_stuck_locks_nobody_out():
    rig = Rig("jxiot", quirks=["stuck=10105:0xFFFF"])
    run(rig, "move --by 300 --axis 0")
    assert "hard" not in run(rig, "stop").err


def test_flags_that_are_stuck_hide_no_motion():
    rig = Rig("jxiot", quirks=["stuck=10101:0"])
    run(rig, "spin --speed 3 --axis 0")
    assert rig.device().driver.movement().moving


def test_the_heartbeat_stops_an_axis_whose_cable_is_pulled():
    rig = Rig("jxiot", quirks=["heartbeat"])
    device, pulled_at = rig.device(), []

    def pull(_tracker):
        if not pulled_at and rig.sim().axes[0].place > 5000:
            pulled_at.append(rig.sim().axes[0].place)
            rig.sim().receive = lambda data: []

    device.progress = pull
    with pytest.raises(NoReplyError):
        device.move_by(900000)
    assert not moving(rig) and 0 < rig.sim().axes[0].place - pulled_at[0] < 2000


@pytest.mark.parametrize("start", ["spin --speed 500", "move --by 900000 --no-wait"])
def test_the_heartbeat_stops_nothing_that_is_left_running(start):
    rig = Rig("jxiot", quirks=["heartbeat"])
    run(rig, "move --by 3000 --axis 0")
    run(rig, f"{start} --axis 0")
    run(rig, "jog --speed 500 --for 0.2 --axis 5")
    rig.wait(70)
    assert moving(rig) == [0]


def test_the_heartbeat_spares_the_next_call_on_the_same_link():
    rig = Rig("jxiot", quirks=["heartbeat"])
    device = rig.device()
    device.move_by(100)
    device.spin(500)
    rig.wait(70)
    assert moving(rig) == [0]


@pytest.mark.parametrize("bits", [0b1001, 0b0101], ids=["pulsing", "homing"])
def test_a_flag_that_is_stuck_on_locks_nobody_out(bits):
    rig = Rig("jxiot", quirks=[f"stuck=10101:{bits}"])
    results = [rig.verb(*words.split()) for words in ("move --to 800", "set accel_time=77", "stop")]
    assert [(result.code, result.err) for result in results] == [(0, "")] * 3 and rig.sim().axes[0].place == 800
