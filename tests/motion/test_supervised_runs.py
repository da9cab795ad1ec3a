"""Groups and samples under a supervisor."""

from types import SimpleNamespace

import pytest
from puppets import puppets, resting

from motionctl.drivers.model import Action, Goal, Movement
from motionctl.errors import DeviceError, NoReplyError
from motionctl.motion.custody import Custody
from motionctl.motion.supervisor import Supervisor


def pair():
    rig, *axes = puppets(resting, resting, turnaround=0.002)
    for axis, sim in zip(axes, rig.wire.devices, strict=True):
        axis.script = lambda time, sim=sim: Movement(sim.axes[0].moving)
    return rig, axes


def jog(axes, start=None):
    goals = [Goal(axis, axis.state(), 1, speed=100) for axis in axes]
    starts = [axis.prepare_run([goal], 5) for axis, goal in zip(axes, goals, strict=True)]
    yield Action("jog", start or (lambda: [each() for each in starts]), goals, endless=True)


def raises(error):
    def call(*_):
        raise error

    return call


def test_a_start_without_a_reply_proves_nothing_if_any_member_was_moving():
    rig, axes = pair()
    rig.wire.devices[1].axes[0].run(1000, 10**6, 10**6)
    with pytest.raises(NoReplyError, match="is unknown"), Supervisor(axes, Custody(axes[0].link)) as supervisor:
        supervisor.run(jog(axes, raises(NoReplyError("no reply."))), seconds=1)


def test_an_abort_waits_for_the_member_that_a_hard_stop_would_cost_most():
    rig, axes = pair()
    axes[1].spared_ramp_time, rig.wire.devices[1].axes[0].stop = lambda: 0.7, lambda: None
    with pytest.raises(DeviceError), Supervisor(axes, Custody(axes[0].link), raises(DeviceError("no."))) as supervisor:
        supervisor.run(jog(axes), seconds=1)
    assert axes[1].sent("hard")[0] - axes[1].sent("gentle")[0] == pytest.approx(0.7, abs=0.06)


def test_an_axis_alone_is_waited_for_longer_than_a_member_of_a_group():
    rig, (axis, _) = pair()

    def deaf_once(tracker):
        rig.wire.deaf_until = tracker.began + 0.45

    with Supervisor([axis], Custody(axis.link), deaf_once) as supervisor:
        supervisor.run(jog([axis]), seconds=0.8)
    assert rig.wire.devices[0].axes[0].travelled == pytest.approx(2400, rel=0.05)


def test_one_member_is_sampled_at_each_look_in_between_while_it_stops_and_in_a_pause():
    rig, axes = pair()
    calls = []
    sampler = SimpleNamespace(
        driver=axes[1],
        starting=lambda goals: calls.append("start"),
        looked=lambda state, asked_at: calls.append("looked"),
        look=lambda: calls.append("look"),
        between_looks=lambda until: [calls.append("between"), rig.wait(min(0.05, until - rig.port.now()))],
        between_stop_frames=lambda: [calls.append("stopping"), rig.wait(0.03)],
    )
    with Supervisor(axes, Custody(axes[0].link), sampler=sampler) as supervisor:
        supervisor.run(jog(axes), seconds=0.2)
        assert calls[:4] == ["start", "looked", "between", "looked"] and calls[-1] == "stopping"
        calls.clear()
        supervisor.pause(0.08)
    assert calls == ["look", "between"] * 2
