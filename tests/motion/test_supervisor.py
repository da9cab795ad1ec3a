"""How a supervised motion begins and ends, judged from the simulator's side."""

import itertools
import signal
from types import SimpleNamespace

import pytest
from axes import ready
from named_rig import one_axis
from puppets import StandIn, puppets, resting, running

from motionctl import interrupts
from motionctl.codecs.request import Effect
from motionctl.control.device import Device
from motionctl.control.pendant import FORWARD, Pendant
from motionctl.drivers.model import Action, Braking, Goal, Movement, Watchdog
from motionctl.drivers.notes import Notes
from motionctl.errors import DeviceError, Interrupted, MotionError, NoReplyError, PortError
from motionctl.model.address import Address
from motionctl.model.notes import BORROWED, RUNNING
from motionctl.model.role import Role
from motionctl.motion.custody import Custody
from motionctl.motion.sampling import Sampler
from motionctl.motion.supervisor import Supervisor


@pytest.fixture
def bench(monkeypatch):
    """A puppet that tells the truth of its motor, until a test says otherwise."""
    rig, axis = puppets(resting)
    axis.script = lambda time: Movement(rig.sim().axes[0].moving)
    keeper = type("Keeper", (), {"custody": Custody(axis.link)})
    axis.link.require_sole_master()
    return rig, Device(axis, Address("motionbank", 1), keeper), StandIn(rig, monkeypatch)


def under_way(device, act):
    done = []

    def progress(tracker):
        if tracker.started and not done:
            done.append(True)
            act()

    device.progress = progress


def fail():
    raise DeviceError("it went wrong.")


def fall_silent(rig):
    rig.wire.faults.shares["lose-request"] = 1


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


def test_nothing_starts_unless_the_guard_has_its_orders(bench):
    rig, device, guard = bench
    guard.alive = False
    with pytest.raises(MotionError, match="guard process is not running"):
        device.move_by(100)
    assert rig.sim().writes == 0


def test_nothing_starts_that_could_not_be_stopped(bench):
    rig, device, guard = bench
    device.driver.prepare_stop = lambda: setattr(device.driver, "unstoppable", "No frame passes.")
    with pytest.raises(DeviceError, match="could not be stopped again"):
        device.move_by(100)
    assert rig.sim().writes == 0


@pytest.mark.parametrize("ending", ["arrival", "time", "failure", "left running", "silence", "silence at its time"])
def test_the_guard_holds_the_axis_and_is_fed_for_just_as_long_as_it_is_supervised(bench, ending):
    (rig, device, guard), held = bench, []
    acts = {"failure": fail, "silence": lambda: fall_silent(rig)}
    if ending == "silence at its time":
        device.driver.script = lambda time: fall_silent(rig) or running()(time)
    under_way(device, lambda: [held.append(guard.holds), acts.get(ending, list)()])
    motions = {"arrival": lambda: device.move_by(1000), "left running": lambda: device.spin(100)}
    try:
        motions.get(ending, lambda: device.jog(100, 0.3))()
    except (DeviceError, NoReplyError):
        assert ending in ("failure", "silence", "silence at its time")
    assert (held, guard.starts, guard.closed, guard.stopped) == ([([1], True)], 1, True, [])
    assert max(later - earlier for earlier, later in itertools.pairwise(guard.fed_at)) < 0.1


def test_the_guard_is_not_fed_past_a_key_s_lease_but_is_during_the_stop(bench):
    rig, device, guard = bench
    with device.supervised() as supervisor:
        assert guard.starts == 1
        supervisor.start(next(device.driver.run({device.driver: 100}, 5)))
        lease = supervisor.hold_until = rig.port.now() + 0.2
        supervisor.link.sleep(0.5)
        assert lease - 0.06 < guard.fed_at[-1] < lease
        supervisor.stop()
        assert guard.fed_at[-1] > lease and guard.holds == ([], False)
        assert (supervisor.moving, supervisor.tracker) == (False, None)


def watchdog(device, interval=0.1):
    axis = device.driver
    axis.watchdog = lambda: Watchdog(axis.output(Effect.WRITE), interval, release=axis.stop_requests(now=True)[0])
    return axis


def test_a_watchdog_is_fed_until_rest_and_then_let_go(bench):
    rig, device, _ = bench
    axis, began = watchdog(device), rig.port.now()
    device.jog(100, 0.5)
    ended = rig.port.now()
    axis.link.sleep(1)
    beats = [began, *axis.sent("output"), ended]
    gaps = [later - earlier for earlier, later in itertools.pairwise(beats)]
    assert min(gaps) >= 0 and max(gaps) < 0.14 and len(beats) < 10
    assert len(axis.sent("hard")) == 1
    device.spin(100)
    assert len(axis.sent("output")) == len(beats) - 2


def test_a_watchdog_that_cannot_be_let_go_fails_no_move(bench):
    rig, device, _ = bench
    axis = device.driver
    axis.watchdog = lambda: Watchdog(axis.output(Effect.WRITE), 1, release=axis.request(99, 0, 0, Effect.WRITE))
    assert device.move_by(10).position == 10


@pytest.mark.parametrize("act", [fail, list], ids=["abort", "planned"])
def test_a_watchdog_is_left_to_act_once_a_stop_has_failed(bench, act):
    rig, device, guard = bench
    axis = watchdog(device)
    axis.script, axis.ramp = running(), 0
    under_way(device, lambda: [setattr(axis, "unstoppable", "No frame passes."), act()])
    with pytest.raises(MotionError, match="IS STILL MOVING"):
        device.jog(100, 0.1)
    beats, ended = axis.sent("output"), rig.port.now()
    axis.link.sleep(1)
    assert axis.sent("output") == beats and ended - axis.sent("gentle")[0] < 1 and guard.stopped == []


@pytest.mark.parametrize(("spared", "hard_at"), [(0, 0.3), (0.7, 0.7), (0.9, 0.3)])
def test_an_abort_turns_hard_soon_unless_a_short_wait_spares_that(bench, spared, hard_at):
    rig, device, _ = bench
    axis = device.driver
    axis.spared_ramp_time, rig.sim().axes[0].stop = lambda: spared, lambda: None
    under_way(device, fail)
    with pytest.raises(DeviceError, match="The axis was stopped hard"):
        device.jog(100, 5)
    assert axis.sent("hard")[0] - axis.sent("gentle")[0] == pytest.approx(hard_at, abs=0.05)


def test_a_second_signal_does_not_cut_an_abort_short(bench):
    rig, device, _ = bench
    truth = device.driver.script
    device.driver.script = lambda time: interrupts.note(signal.SIGTERM) or truth(time)
    under_way(device, fail)
    with pytest.raises(DeviceError, match=r"The axis was stopped\.$"):
        device.jog(100, 5)
    assert not rig.sim().axes[0].moving


def test_a_signal_that_another_thread_took_ends_the_motion(bench):
    rig, device, _ = bench
    under_way(device, lambda: interrupts.note(signal.SIGTERM))
    with pytest.raises(Interrupted, match="(?s)signal 15.*was stopped"):
        device.jog(100, 5)
    assert rig.sim().axes[0].travelled < 500


def test_a_signal_is_caught_for_just_as_long_as_it_supervises(bench):
    _, device, _ = bench
    before, during = signal.getsignal(signal.SIGTERM), []
    under_way(device, lambda: during.append(signal.getsignal(signal.SIGTERM)))
    device.move_by(100)
    assert during != [before] == [signal.getsignal(signal.SIGTERM)]


@pytest.mark.parametrize(("verb", "said"), [("move_by", "was completed"), ("spin", "MAY STILL BE MOVING")])
def test_a_signal_on_the_way_out_is_not_lost(bench, verb, said):
    _, device, guard = bench
    guard.close = lambda: signal.getsignal(signal.SIGTERM)(signal.SIGTERM, None)
    with pytest.raises(Interrupted, match=said):
        getattr(device, verb)(100)


def test_a_port_that_another_thread_closes_ends_the_motion(bench):
    rig, device, _ = bench
    under_way(device, lambda: setattr(device.bus.custody, "closing", True))
    with pytest.raises(PortError, match="(?s)closed by another thread.*was stopped"):
        device.jog(100, 5)
    assert rig.sim().axes[0].travelled < 500 and not rig.sim().axes[0].moving


def test_a_speed_is_put_back_when_the_start_is_refused_and_named_if_it_cannot_be(bench):
    rig, device, guard = bench
    ram, guard.alive = dict(rig.sim().ram), False
    with pytest.raises(MotionError):
        device.move_by(100, speed=10)
    assert rig.sim().ram == ram and rig.sim().writes == 2
    guard.alive = True
    under_way(device, lambda: [setattr(device.driver, "give_back", fail), fail()])
    with pytest.raises(DeviceError, match="was stopped. A borrowed speed is still in place"):
        device.move_by(100, speed=10)


def test_a_refused_move_leaves_the_speed_of_the_motion_under_way(bench):
    rig, device, _ = bench
    device.move_by(10**6, speed=10, wait=False)
    writes = rig.sim().writes
    with pytest.raises(DeviceError, match="is moving"):
        device.move_by(1)
    assert rig.sim().writes == writes and rig.sim().axes[0].moving


def test_a_change_of_speed_that_is_not_answered_is_a_failure(bench):
    rig, device, _ = bench
    device.spin(100)
    device.driver.starter = lambda request: lambda: fall_silent(rig) or device.driver.exchange(request)
    with pytest.raises(NoReplyError, match="Whether it took the command is unknown"):
        device.spin(200)


def test_only_an_axis_that_was_left_running_is_noted_so_and_gets_the_warning(bench):
    rig, device, _ = bench
    axis = device.driver
    axis.why_not_left_running = lambda: "It has a time-out."
    device.move_by(10**5, wait=False)
    assert (axis.notes.unchecked(RUNNING), rig.notes) == (None, ["Warning: It has a time-out."])
    device.stop()
    device.spin(-100)
    assert axis.notes.unchecked(RUNNING) == -1


def test_a_timed_run_that_something_else_ends_is_a_failure(bench):
    rig, device, _ = bench
    device.progress = lambda tracker: tracker.started and rig.sim().axes[0].halt()
    with pytest.raises(MotionError, match="stopped at"):
        device.jog(100, 0.2)


def test_a_timed_run_ends_on_time_though_its_start_gets_no_reply(bench):
    rig, device, _ = bench
    axis = device.driver
    axis.link.set_timeout(2)
    axis.watchdog = lambda: rig.fail_next("lose-reply")  # the last call before the start
    device.jog(100, 0.3)
    assert 0.3 <= rig.sim().axes[0].travelled / 3000 < 0.45


def test_a_timed_run_ends_on_time_though_a_look_gets_no_reply(bench):
    rig, device, _ = bench
    device.driver.link.set_timeout(2)
    under_way(device, lambda: rig.fail_next("lose-reply"))
    device.jog(100, 0.3)
    assert 0.3 <= rig.sim().axes[0].travelled / 3000 < 0.45


def test_a_timed_run_is_timed_from_its_start_and_looked_at_in_between(bench):
    rig, device, _ = bench
    device.driver.starter = lambda request: lambda: [rig.wait(0.08), device.driver.exchange(request)]
    sent = len(rig.sent)
    device.jog(100, 0.305)
    assert rig.sim().axes[0].travelled / 3000 == pytest.approx(0.305, abs=0.012) and len(rig.sent) - sent < 90


def test_what_is_started_in_a_supervised_block_ends_with_it(bench):
    rig, device, _ = bench
    with device.supervised() as supervisor:
        supervisor.start(next(device.driver.run({device.driver: 100}, 5)))
    assert not rig.sim().axes[0].moving


def test_a_spin_whose_command_fails_is_stopped(bench):
    rig, device, _ = bench
    device.status = fail
    with pytest.raises(DeviceError, match="was stopped"):
        device.spin(100)
    assert not rig.sim().axes[0].moving


def test_a_step_that_is_finished_puts_its_speed_back_and_needs_no_stop(bench):
    rig, device, _ = bench
    axis, ram = device.driver, dict(rig.sim().ram)
    with device.supervised() as supervisor:
        tracker = supervisor.start(next(axis.move({axis: 20}, relative=True, speed=10)))
        while not supervisor.look(tracker):
            rig.wait(0.03)
        supervisor.finish()
        assert rig.sim().ram == ram and tracker.acknowledged
    assert axis.sent("gentle") == []


@pytest.mark.parametrize("wait", [True, False])
def test_a_plan_that_has_finished_puts_its_speed_back_at_once(bench, wait):
    rig, device, _ = bench
    axis, ram = device.driver, dict(rig.sim().ram)
    with device.supervised() as supervisor:
        supervisor.run(axis.move({axis: 0}, relative=True, speed=10), wait=wait)
        assert rig.sim().ram == ram and not supervisor.moving


def test_a_speed_left_by_an_earlier_run_is_put_back_after_an_abort(bench):
    rig, device, _ = bench
    device.set({"start_speed": 50})
    ram = dict(rig.sim().ram)
    device.spin(10)
    under_way(device, fail)
    with pytest.raises(DeviceError, match="was stopped"):
        device.spin(20)
    assert rig.sim().ram == ram


def test_a_start_that_is_not_waited_for_is_still_seen_to_begin(bench):
    rig, device, _ = bench
    device.driver.starter = lambda request: lambda: None
    with pytest.raises(MotionError, match="did not start"):
        device.spin(100)


def test_a_device_is_noted_as_moved_and_the_line_is_listened_to_before_the_guard_is_armed(bench):
    rig, device, guard = bench
    axis, holds = device.driver, []
    axis.link.require_sole_master = lambda: holds.append(guard.holds)
    device.move_by(10)
    assert holds[0] == ([], False) and rig.bus().moved_before() == [(Address.at("motionbank", 1, axis.line), False)]


def test_a_plan_is_closed_before_its_axes_are_stopped(bench):
    _, device, _ = bench
    axis, stops = device.driver, []

    def plan():
        try:
            yield from axis.run({axis: 100}, 5)
        finally:
            stops.append(axis.sent("gentle"))

    under_way(device, fail)
    with pytest.raises(DeviceError):
        device.perform(plan(), seconds=5)
    assert stops == [[]]


def test_a_pause_lasts_its_time(bench):
    rig, device, _ = bench
    began = rig.port.now()
    with device.supervised() as supervisor:
        supervisor.pause(0.4)
    assert rig.port.now() - began == pytest.approx(0.4)


def bounded(bench):
    """It is stopped by the host at 1000, and runs at 3000 counts a second."""
    rig, device, _ = bench
    axis = device.driver
    axis.role, axis.jogs_by_move, axis.braking = Role(travel=("0", "1000")), False, lambda goal: Braking(3000, 15)
    device.set({"start_speed": 200})
    return rig, device, axis


@pytest.mark.parametrize("sampled", [False, True])
@pytest.mark.parametrize("lost", [False, True])
def test_at_the_edge_it_is_at_rest_with_its_own_speed_before_the_error(bench, sampled, lost):
    rig, device, axis = bounded(bench)
    ram, listener = dict(rig.sim().ram), SimpleNamespace(starting=lambda goal: None, add=lambda state, time: None)
    device.sampler, rig.wire.turnaround = Sampler(axis, listener) if sampled else None, 0.003
    axis.link.set_timeout(2)
    under_way(device, lambda: lost and rig.fail_next("lose-reply"))
    with device.supervised() as supervisor:
        with pytest.raises(MotionError, match="travel: .* was stopped at"):
            supervisor.run(axis.run({axis: 100}, 5), seconds=5)
        assert (rig.sim().axes[0].moving, rig.sim().ram) == (False, ram)
    assert 500 < rig.sim().axes[0].position < 1000


def test_a_group_s_partners_are_stopped_soon_after_one_falls_silent_but_not_for_one_lost_reply():
    rig, *axes = puppets(resting, resting)
    lead, silent_at = axes[0], []

    def plan(seconds):
        goals = [Goal(axis, axis.state(), 1, speed=100) for axis in axes]
        starts = [axis.prepare_run([goal], seconds) for axis, goal in zip(axes, goals, strict=True)]
        yield Action("jog", lambda: [start() for start in starts], goals, endless=True)

    def progress(tracker):
        if rig.port.now() < tracker.began + 0.02:
            rig.fail_next("lose-reply")
        elif not silent_at:
            silent_at.append(rig.port.now())
            rig.wire.devices.pop()

    with pytest.raises(NoReplyError), Supervisor(axes, Custody(lead.link), progress) as supervisor:
        supervisor.run(plan(5), seconds=5)
    assert 0.3 < lead.sent("gentle")[0] - silent_at[0] < 0.45


def test_a_spin_that_ends_by_itself_is_no_longer_noted_as_running(bench):
    rig, device, _ = bench
    axis = device.driver
    with device.supervised() as supervisor:
        supervisor.start(next(axis.run({axis: 100}, 5)))
        rig.sim().axes[0].halt()
        supervisor.finish()
    assert axis.notes.unchecked(RUNNING) is None


def test_a_watchdog_that_needs_no_release_gets_none(bench):
    _, device, _ = bench
    axis = device.driver
    axis.watchdog = lambda: Watchdog(axis.output(Effect.WRITE), 1)
    assert device.move_by(10).position == 10


def test_a_motion_that_is_left_running_leaves_its_notes_with_its_course(bench, monkeypatch):
    _, device, _ = bench
    departures = []
    monkeypatch.setattr(Notes, "departing", lambda notes, goal, watched: departures.append((goal.target, watched)))
    device.move_by(10**5, wait=False)
    assert departures == [(10**5, False)]


def test_the_guard_must_judge_anew_a_device_that_was_left_running(bench):
    _, device, guard = bench
    device.bus.custody.lasting, trusted = True, []
    guard.hold = lambda charges, watched: trusted.append(device.driver.notes.export(BORROWED)[2]) or True
    device.move_by(10**5, speed=10, wait=False)
    assert trusted[0] and not any(trusted[1:]) and trusted[1:]


def test_a_search_that_ends_at_the_very_edge_has_not_failed(bench):
    rig, device, axis = bounded(bench)
    axis.braking = lambda goal: Braking(1, 0)
    with device.supervised() as supervisor:
        move = next(axis.move({axis: 1000}, relative=False))
        tracker = supervisor.start(move._replace(goals=[move.goals[0]._replace(seeks=1)]))
        rig.wait(5)
        assert supervisor.look(tracker) and rig.sim().axes[0].position == 1000


def test_a_run_that_is_stopped_where_it_was_meant_to_be_has_not_failed(bench):
    rig, device, axis = bounded(bench)
    with device.supervised() as supervisor:
        jog = next(axis.run({axis: 100}, 5))
        tracker = supervisor.start(jog._replace(goals=[jog.goals[0]._replace(short_of=700)]))
        while supervisor.moving:
            rig.wait(0.02)
            supervisor.look(tracker)
    assert 200 < rig.sim().axes[0].position < 700 and not rig.sim().axes[0].moving
