"""The stopper's own promises: how often, for how long, and what it says."""

import itertools

import pytest
import stop_trials
from axes import KINDS, ready
from stop_trials import DRIVES, fresh_rig

from motionctl.errors import AlarmError, Interrupted, MotionError, NoReplyError


def times_of_stops(rig, device):
    """A list that fills with the time of each of the axis's stop frames."""
    device.driver.prepare_stop()
    frames = {request.frame for now in (False, True) for request in device.driver.stop_requests(now=now)}
    times, write = [], rig.port.write

    def timed(data):
        if data in frames and data.strip():
            times.append(rig.port.now())
        write(data)

    rig.port.write = timed
    return times


def fail_under_way(rig, device, error, then=lambda: None):
    failed_at = []

    def progress(tracker):
        if rig.port.now() > tracker.began + 0.3:
            failed_at.append(rig.port.now())
            then()
            raise error

    device.progress = progress
    return failed_at


@pytest.mark.parametrize("drive", DRIVES)
def test_on_a_silent_line_the_stop_goes_at_once_and_is_repeated_for_3_s(drive):
    rig = fresh_rig(drive)
    device = rig.device()
    times = times_of_stops(rig, device)
    failed_at = fail_under_way(rig, device, Interrupted(15), lambda: rig.wire.faults.shares.update({"lose-request": 1}))
    with pytest.raises(NoReplyError, match="(?s)MAY STILL BE MOVING.*signal 15"):
        device.jog(KINDS[DRIVES[drive][0]].slow, 30)
    times = [time for time in times if time >= failed_at[0]]
    assert times[0] - failed_at[0] < 0.1 and times[-1] - times[0] >= 3
    assert max(later - earlier for earlier, later in itertools.pairwise(times)) <= 0.2


@pytest.mark.parametrize("drive", DRIVES)
@pytest.mark.parametrize(("deafness", "fails"), [(0.06, False), (0.4, True)])
def test_a_jog_that_outlasts_its_time_fails(drive, deafness, fails):
    def deaf_at_the_end(rig):
        write = rig.port.write

        def watch(data):
            if rig.wire.started_at and rig.wire.deaf_until < 0 and rig.port.now() > rig.wire.started_at + 0.49:
                rig.wire.deaf_until = rig.port.now() + deafness
            write(data)

        rig.port.write = watch

    outcome = stop_trials.timed_jog(drive, deaf_at_the_end)
    assert (outcome.failed, "overrun" in outcome.said, outcome.moving_at_end) == (fails, fails, False)


@pytest.mark.sweep
def test_a_long_ramp_is_waited_for():
    rig, device = ready("jxiot")
    device.set({"decel_time": 20_000, "run_speed": 50_000})
    device.move_to(10**8, wait=False)
    rig.wait(3)
    began = rig.port.now()
    assert not device.stop().moving
    assert 19 < rig.port.now() - began < 21 and not any("hard" in note for note in rig.notes)


def test_an_axis_that_ignores_the_gentle_stop_is_stopped_hard_and_that_is_said(monkeypatch):
    rig, device = ready("motionbank")
    motor = rig.sim().axes[0]
    monkeypatch.setattr(motor, "stop", lambda *_: None)
    with pytest.raises(MotionError, match="overrun: .* was stopped hard"):
        device.jog(100, 0.5)
    assert not motor.moving and "stopped hard, as it did not slow down" in rig.notes[-1]


def test_an_axis_that_ignores_every_stop_is_reported_with_what_led_to_it(monkeypatch):
    rig, device = ready("motionbank")
    motor = rig.sim().axes[0]
    ignore = lambda: [monkeypatch.setattr(motor, name, lambda *_: None) for name in ("stop", "halt")]  # noqa: E731
    fail_under_way(rig, device, ZeroDivisionError("in a callback"), ignore)
    with pytest.raises(MotionError, match="(?s)IS STILL MOVING.*in a callback"):
        device.jog(100, 30)


def test_a_load_that_coasts_after_an_alarm_is_waited_for_and_the_alarm_is_the_error():
    rig, device = ready("trumman", quirks=["coast=7"])
    tripped = []

    def trip(tracker):
        if not tripped and rig.port.now() > tracker.began + 1:
            tripped.append(rig.sim().raise_alarm(6))
            tripped.append(rig.port.now())

    device.progress = trip
    with pytest.raises(AlarmError, match="The axis was stopped"):
        device.jog(2000, 30)
    assert not rig.sim().axes[0].moving and rig.port.now() - tripped[1] > 6.5
