"""JS ends a jog on its ramp. SP ends anything, and can drop the load."""

import pytest
from magtronics_rig import damage, drives, group, moving, run, strike

from motionctl.control.pendant import FORWARD, Pendant
from motionctl.errors import Interrupted, NoReplyError

TIMING = {"wire_time": True, "turnaround": 0.004, "latency": 0.016}


def last_motion(rig, station):
    """A list whose one item becomes the last time at which this drive was moving."""
    sim, advance, last = rig.sim(station=station), rig.wire.advance, [0.0]

    def watching(now):
        advance(now)
        if sim.axes[0].moving:
            last[0] = now

    rig.wire.advance = watching
    return last


@pytest.mark.parametrize("spoil", [lambda rig: damage(rig, "JS", "JR"), lambda rig: strike(rig, b"JS\r", times=1)])
def test_a_spoilt_js_is_soon_repeated(spoil):
    clean, rig = drives(0, **TIMING), drives(0, **TIMING)
    run(clean, "jog --speed 8000 --for 0.5 -s 0")
    spoil(rig)
    run(rig, "jog --speed 8000 --for 0.5 -s 0")
    assert rig.sim().enabled and not moving(rig)
    assert rig.sim().axes[0].travelled < clean.sim().axes[0].travelled + 8000 * 0.25


def test_a_jog_whose_js_never_arrives_is_an_overrun():
    rig = drives(0, **TIMING)
    damage(rig, "JS", "JR", times=999)
    assert "overrun" in run(rig, "jog --speed 8000 --for 0.5 -s 0", 6).err
    assert not moving(rig) and rig.sim().axes[0].travelled < 8000 * 1.5


@pytest.mark.parametrize("arrives_as", ["ST 0", "ST 32", "ST 9", "SU 1"])
@pytest.mark.parametrize("option", ["", "--now"])
def test_a_damaged_st_stops_no_other_drive(arrives_as, option):
    rig = drives(0, 1, **TIMING)
    other, meant = group(rig, 0, 1).members.values()
    for device in (meant, other):
        device.spin(4000)
    damage(rig, "ST 1", arrives_as)
    meant.stop(now=bool(option))
    rig.wait(1)
    assert moving(rig) == [0]


@pytest.mark.parametrize("silent", [0, 1])
@pytest.mark.parametrize("motion", ["move", "jog"])
def test_the_partner_of_a_silent_member_rests_within_a_second(silent, motion):
    rig = drives(0, 1, **TIMING)
    both, partner_moved, fell_silent = group(rig, 0, 1), last_motion(rig, 1 - silent), []

    def unplug(_tracker):
        if not fell_silent:
            fell_silent.append(rig.port.now())
            rig.sim(station=silent).receive = lambda data: []

    both.members[0].progress = unplug
    with pytest.raises(NoReplyError, match="MAY STILL BE MOVING"):
        if motion == "move":
            both.move({0: 200_000, 1: 200_000}, speed=8000)
        else:
            both.jog({0: 8000, 1: 8000}, 20)
    assert 0 < partner_moved[0] - fell_silent[0] < 1


@pytest.mark.parametrize("speed", [252, 500, 1000])
def test_a_slow_pendant_jog_ends_on_its_ramp(speed):
    rig = drives(0, **TIMING)
    device = rig.device()
    with device.supervised() as supervisor:
        pendant = Pendant(device, supervisor, speed)
        for keys in [[]] + [[FORWARD]] * 20 + [[]] * 5:
            rig.wait(0.03)
            pendant.handle(keys)
    assert rig.sim().axes[0].top_speed == pytest.approx(speed, rel=0.01)
    assert b"SP\r" not in rig.sent and not moving(rig)


@pytest.mark.parametrize("start", ["spin --speed 4000", "raw JP"])
def test_a_long_ramp_is_waited_for_whoever_started_the_jog(start):
    rig = drives(0)
    run(rig, "set ACC=5 HSP=16 -s 0")
    run(rig, f"{start} -s 0")
    rig.wait(5)
    began = rig.port.now()
    run(rig, "stop -s 0")
    assert rig.port.now() - began > 4 and b"SP\r" not in rig.sent and not moving(rig)


@pytest.mark.parametrize(("speed", "enabled"), [(1000, True), (252, False)])
def test_an_interrupted_jog_keeps_its_motor_enabled_if_its_ramp_fits_in_a_second(speed, enabled):
    rig = drives(0, **TIMING)
    device, moved, interrupted = rig.device(), last_motion(rig, 0), []

    def interrupt(tracker):
        if rig.port.now() - tracker.began > 2.5:
            interrupted.append(rig.port.now())
            raise Interrupted(2)

    device.progress = interrupt
    with pytest.raises(Interrupted):
        device.jog(speed, 9)
    assert rig.sim().enabled is enabled and moved[0] - interrupted[0] < 1
