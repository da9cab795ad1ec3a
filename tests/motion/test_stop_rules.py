"""When a stop is repeated, turns hard and gives up, whatever the vendor."""

import itertools

import pytest
from puppets import REST, puppets, resting, running
from rig import Rig

from motionctl.codecs import modbus
from motionctl.codecs.request import Effect
from motionctl.drivers.model import Movement
from motionctl.errors import DeviceError, Interrupted, MotionError, NoReplyError, PortBusyError, RefusedError
from motionctl.model.notes import RUNNING
from motionctl.motion.guard import GuardError
from motionctl.motion.stop import Stop
from motionctl.motion.stopping import abort, run_together, stop_axes


def about(seconds):
    return pytest.approx(seconds, abs=0.13)


def raising(*errors, then=None):
    """A function that raises each in turn. None is a turn without one."""
    left = list(errors)

    def call(*_):
        if left and (error := left.pop(0)):
            raise error
        return then

    return call


def stopped(*axes, **options):
    stop = Stop(axes, **options)
    run_together([stop])
    return stop


def test_the_stop_is_the_first_frame_and_is_repeated_until_rest_is_confirmed():
    rig, axis = puppets(running(until=1))
    axis.notes.put(RUNNING, 1)
    lines_set, rig.wire.log = [], []
    rig.port.restore_line = lambda: lines_set.append(len(rig.wire.log))
    stop = stopped(axis)
    times = axis.sent("gentle")
    assert rig.wire.log[0][2] == "gentle" and times[-1] > 1 and rig.port.now() < 1.1
    assert all(0.02 < later - earlier < 0.05 for earlier, later in itertools.pairwise(times))
    assert len(lines_set) == len(times) and lines_set[0] == 0
    assert (stop.stopped, stop.found_moving, stop.hard, stop.error, rig.notes) == ([axis], {axis}, {}, None, [])
    assert axis.notes.unchecked(RUNNING) is None


def test_an_axis_at_rest_costs_two_looks():
    rig, axis = puppets(resting)
    assert stopped(axis).found_moving == set()
    assert [name for *_, name in rig.wire.log] == ["gentle", "other"] * 2 and rig.port.now() < 0.05


@pytest.mark.parametrize(
    ("script", "ramp", "hard_at"),
    [
        (running(), 3, 1.5),
        (running(), 0.6, 0.6),
        (running(), 0, 0.3),
        (lambda time: Movement(True), 3, 3),  # nothing would show that it slows
    ],
)
def test_an_axis_that_does_not_slow_is_stopped_hard_and_then_given_up(script, ramp, hard_at):
    rig, axis = puppets(script)
    axis.ramp, further = ramp, []
    axis.further_stops = lambda: further.append(rig.port.now()) or []
    with pytest.raises(MotionError, match="(?s)IS STILL MOVING.*other than the bus.*emergency stop"):
        stop_axes([axis])
    assert axis.sent("hard")[0] == about(hard_at) and axis.sent("gentle")[-1] < axis.sent("hard")[0]
    assert rig.port.now() == about(hard_at + 3) and further == [about(0), about(hard_at)]


@pytest.mark.parametrize(("ramp", "hard_at"), [(0.3, 1), (3, 1.5)])
def test_a_steady_position_outweighs_a_flag_only_after_a_hard_stop(ramp, hard_at):
    rig, axis = puppets(lambda time: Movement(True, None, 7))
    axis.ramp = ramp
    assert stop_axes([axis]) == [axis]
    assert axis.sent("hard")[0] == about(hard_at) and rig.port.now() == about(hard_at + 1)
    assert "its position is steady" in rig.notes[0] and "stopped hard, as it did not slow down" in rig.notes[1]


def test_an_axis_that_cannot_be_stopped_is_named_at_once():
    rig, axis = puppets(running())
    axis.unstoppable = "No frame passes."
    with pytest.raises(MotionError, match="(?s)IS STILL MOVING.*No frame passes"):
        stop_axes([axis])
    assert rig.port.now() < 1 and len(rig.notes) == 1 and "cannot be stopped: No frame" in rig.notes[0]


def test_a_silent_axis_is_stopped_hard_after_2_s_and_given_up_after_3():
    rig, axis = puppets(resting, faults=["lose-request:1"])
    with pytest.raises(NoReplyError, match="(?s)station 1 .*tried.*MAY STILL BE MOVING"):
        stop_axes([axis])
    assert 2 < axis.sent("hard")[0] < 2.7 and 3.5 < rig.port.now() < 4.2


def test_each_axis_that_fails_is_named_whatever_its_line_settings():
    rig, *axes = puppets(running(), running(), running(), resting)
    axes[2].line = rig.wire.devices[2].line = axes[2].line._replace(baud=9600)
    for axis in axes:
        axis.unstoppable = "No frame passes."
    with pytest.raises(MotionError) as raised:
        stop_axes(axes)
    assert [f"{axis} IS STILL MOVING" in str(raised.value) for axis in axes] == [True, True, True, False]
    assert rig.wire.devices[2].writes > 0


def test_only_the_axis_that_outlasts_the_patience_is_stopped_hard():
    rig, slow, quick = puppets(running(until=0.6), running(until=0.26))
    stop = stopped(slow, quick, patience=0.3)
    assert slow.sent("hard")[0] == pytest.approx(0.32, abs=0.02) and quick.sent("hard") == []
    assert (stop.stopped, list(stop.hard)) == ([quick, slow], [slow])
    assert rig.notes == [f"{slow} was stopped hard, as it had to be at rest at once. {slow.hard_stop_effect()}"]


def test_an_axis_that_was_seen_at_rest_is_spared_the_hard_stop():
    _, axis = puppets(resting)
    assert stopped(axis, patience=0.02).hard == {}


@pytest.mark.parametrize("effect", ["", "It has lost steps."])
def test_a_hard_stop_that_was_asked_for_names_only_its_cost(effect):
    rig, axis = puppets(running(until=0.2))
    axis.hard_stop_effect, axis.gentle_stop_time = lambda: effect, raising(AssertionError("a needless read"))
    stopped(axis, now=True, patience=0.1)
    assert axis.sent("gentle") == [] and rig.notes == ([effect] if effect else [])


def test_a_hurried_stop_does_not_ask_for_the_ramp():
    for options in ({"now": True}, {"patience": 1}):
        _, axis = puppets(resting)
        axis.gentle_stop_time = raising(AssertionError("a needless read"))
        assert stopped(axis, **options).stopped == [axis]


def test_an_axis_that_ends_its_motion_by_itself_is_only_watched_meanwhile():
    rig, late, other = puppets(running(until=2.5), running(until=0.2))
    late.further_stops = lambda: [late.output()]
    stop = stopped(late, other, delays={late: 2})
    assert late.sent("gentle")[0] == about(2) and other.sent("gentle")[0] == about(0)
    assert (late.sent("output"), stop.hard) == ([], {})


def test_extra_frames_go_with_each_round():
    _, axis = puppets(running(until=0.2))
    stopped(axis, extra=[axis.output()])
    assert len(axis.sent("output")) == len(axis.sent("gentle")) > 2


def test_a_further_stop_is_sent_until_it_is_taken_though_the_axis_seems_at_rest():
    rig, axis = puppets(resting)

    def further():
        if len(axis.sent("output")) < 2:
            rig.fail_next("lose-request")
        return [axis.output()]

    axis.further_stops = further
    stopped(axis)
    assert rig.sim().output and len(axis.sent("output")) == 3


def test_a_read_that_is_always_refused_does_not_keep_an_axis_at_rest_from_being_confirmed():
    rig, axis = puppets(resting)
    axis.prepare_stop = raising(*[RefusedError("no.", code=2)] * 1000)
    assert stop_axes([axis]) == [axis] and len(axis.sent("other")) == 4


def test_what_is_read_for_a_better_stop_is_used_at_once():
    rig, axis = puppets(resting)
    axis.prepare_stop = lambda: axis.exchange(axis.probe())
    stopped(axis)
    assert [name for *_, name in rig.wire.log][:4] == ["gentle", "other", "gentle", "other"]


def test_slow_reads_do_not_hold_the_frames_back_nor_slow_frames_the_reads():
    rig, *axes = puppets(*[running(until=1)] * 6, turnaround=0.03)
    assert len(stopped(*axes).stopped) == 6
    assert max(later - earlier for earlier, later in itertools.pairwise(axes[0].sent("gentle"))) < 0.3
    assert len(axes[0].sent("other")) * 4 > len(axes[0].sent("gentle"))


def test_it_knows_when_the_first_frame_went_that_was_heard():
    rig, axis = puppets(running(until=1))
    rig.wire.deaf_until = 0.4
    assert 0.3 < stopped(axis).delivered_at < 0.5


def test_a_cache_that_may_predate_the_motion_is_outwaited_unless_it_has_shown_it(monkeypatch):
    for script, seconds in [(resting, 1.2), (running(until=0.3), 0.35), (running(until=2.6), 2.65)]:
        rig, axis = puppets(script)
        monkeypatch.setattr(type(rig.port), "staleness", 1.2)
        assert stopped(axis).hard == {} and rig.port.now() == about(seconds)


def test_that_wait_counts_from_the_stop(monkeypatch):
    rig, axis = puppets(resting)
    monkeypatch.setattr(type(rig.port), "staleness", 1.2)
    rig.wait(10)
    assert stopped(axis).stopped == [axis] and rig.port.now() == about(11.2)


def test_the_pause_between_turns_is_lent_out_only_while_the_device_answers():
    for deaf, lent in [(0, True), (0.2, False)]:
        rig, axis = puppets(running(until=0.5))
        rig.wire.deaf_until, pauses = deaf, []
        abort([Stop([axis])], lambda rig=rig, pauses=pauses: pauses.append(rig.wait(0.03)))
        assert bool(pauses) == lent


@pytest.mark.parametrize("error", [Interrupted(2), PortBusyError("taken.")], ids=["signal", "stop"])
@pytest.mark.parametrize("in_a_look", [True, False])
def test_a_stop_that_is_cut_short_says_that_the_axis_may_be_moving(error, in_a_look):
    rig, axis = puppets(running(until=1))
    error.hint, cut = "", raising(None, error, then=Movement(True))
    if in_a_look:
        axis.script = cut
    else:
        axis.link.sleep = cut
    with pytest.raises(type(error), match="MAY STILL BE MOVING"):
        stop_axes([axis])


def test_an_abort_outlasts_a_request_for_the_port_and_the_guard_but_not_for_ever():
    _, axis = puppets(raising(PortBusyError("taken."), GuardError("frozen."), then=REST))
    abort([stop := Stop([axis])])
    assert stop.stopped == [axis]
    axis.script = raising(*(PortBusyError("taken.") for _ in range(3)), then=REST)
    with pytest.raises(PortBusyError, match="MAY STILL BE MOVING"):
        abort([Stop([axis])])


def test_a_watchdog_s_frame_that_fails_between_turns_ends_no_stop():
    rig, axis = puppets(running(until=0.3))
    axis.link.sleep = raising(*[NoReplyError("two replies.")] * 1000)
    assert stop_axes([axis]) == [axis] and 7 < len(axis.sent("gentle")) < 15


def test_a_speed_that_cannot_be_put_back_is_named_and_fails_no_stop():
    rig, axis = puppets(resting)
    axis.give_back = raising(DeviceError("no."))
    assert stop_axes([axis]) == [axis] and "a borrowed speed is still in place" in rig.notes[0]


def test_a_stop_fails_while_another_program_has_the_port():
    _, axis = puppets(resting)
    axis.link.rival = lambda: PortBusyError("minicom may start an axis again.")
    with pytest.raises(PortBusyError, match="minicom"):
        stop_axes([axis])


def test_a_stop_that_was_sent_ahead_is_not_sent_again_by_its_first_turn():
    _, axis = puppets(resting)
    (stop := Stop([axis])).send()
    stop.turn()
    assert len(axis.sent("gentle")) == 1


def test_a_stop_that_is_sent_ahead_gets_one_short_try():
    rig, axis = puppets(resting, faults=["lose-request:1"])
    (stop := Stop([axis])).send()
    assert len(rig.sent) == 1 and not stop.is_heard


@pytest.mark.parametrize("lost", ["the reads", "the stop's replies"])
def test_any_answer_shows_that_the_device_hears(lost):
    rig, axis = puppets(resting)
    assert not (stop := Stop([axis])).is_heard
    rig.fail_next("lose-reply", after=1 if lost == "the reads" else 0)
    stop.turn()
    assert stop.delivered_at is not None


def test_each_remark_is_made_once():
    rig, first, second = puppets(resting, running(until=0.3))
    stopped(first, second, now=True)
    assert len(rig.notes) == 2


def test_a_pause_is_kept_between_turns_unless_a_silent_device_is_due_its_stop():
    def pauses(*faults, **timing):
        _, axis = puppets(running(until=0.5), faults=faults, **timing)
        stop, slept = Stop([axis]), []
        axis.link.sleep = lambda seconds: slept.append(axis.link.port.sleep(seconds))
        run_together([stop])
        return len(slept) > 3

    assert [pauses(turnaround=0.06), pauses("lose-reply@1"), pauses("lose-reply:1")] == [True, True, False]


def test_one_stop_that_is_done_holds_up_no_other():
    rig, quick, slow = puppets(resting, running(until=0.5))
    run_together([Stop([quick]), Stop([slow])])
    assert len(slow.sent("gentle")) < 20 and rig.port.now() == about(0.55)


def controller(*axes):
    rig = Rig("jxiot")
    for axis in axes:
        rig.device(axis=axis).move_by(10**6, wait=False)
    return rig, rig.device().driver


@pytest.mark.parametrize("now", [False, True])
def test_a_whole_controller_is_stopped_before_its_axes_are_counted(now):
    rig, lead = controller(3)
    count, told, prepared = lead.all_axes, [], []
    lead.all_axes = lambda: told.append(rig.wait(0.3) or not rig.sim().axes[3].moving) or count()
    lead.prepare_stop = lambda: prepared.append(True)
    stop = stopped(lead, every_axis=True, now=now)
    assert told == [True] and len(prepared) == len(stop.stopped) == len(rig.sim().axes)
    assert list(stop.hard) == (stop.stopped if now else [])


def test_a_controller_whose_axes_cannot_be_counted_is_not_confirmed_by_its_first():
    rig, lead = controller()
    lead.all_axes = raising(*[NoReplyError("no reply.")] * 1000)
    rig.wire.turnaround = 0.02
    assert "MAY STILL BE MOVING" in str(stopped(lead, every_axis=True).error)


def test_the_stop_of_one_axis_leaves_the_others():
    rig, lead = controller(0, 3)
    assert stop_axes([lead]) == [lead] and [rig.sim().axes[axis].moving for axis in (0, 3)] == [False, True]


def test_a_ramp_that_cannot_be_read_is_taken_to_be_15_s():
    rig, axis = puppets(running(), turnaround=0.04)
    axis.gentle_stop_time = raising(*[RefusedError("no.", code=2)] * 1000)
    axis.script = lambda time: REST if axis.sent("hard") else running()(time)
    stopped(axis)
    assert axis.sent("hard")[0] == pytest.approx(0.5 + 15 / 3, abs=0.3)


def test_a_frame_that_gets_no_reply_is_repeated_within_a_slow_device_s_run_of_reads():
    rig = Rig("trumman", turnaround=0.03)
    rig.device().set_mode("position")
    rig.sim().power_cycle()
    drive = rig.device().driver
    drive.movement = lambda: [drive.read_one("speed_0") for _ in range(8)] and REST
    drive.prepare_stop()
    with drive.link.recorded() as events:
        stopped(drive, extra=[answered := drive.request_to_set("net_in", 0, Effect.STOP)])
    sent = [event for event in events if event.event == "sent"]
    broadcasts = [event.time for event in sent if event.data[0] == 0]
    gaps = [later - earlier for earlier, later in itertools.pairwise(broadcasts)]
    assert min(gaps) > 0.05 and max(gaps) < 0.25 and sum(event.data == answered.frame for event in sent) < len(gaps)


def test_nor_is_it_repeated_before_each_read_of_a_quick_one():
    rig = Rig("trumman")
    drive, start = rig.device().driver, len(rig.sent)
    drive.movement = lambda: [drive.read_one("speed_0") for _ in range(8)] and REST
    stopped(drive, extra=[broadcast := modbus.write(drive.line.protocol, 0, 0x1400, [0], Effect.STOP)])
    assert rig.sent[start:].count(broadcast.frame) < 8


def test_a_gateway_s_cache_is_allowed_for_before_an_axis_is_said_not_to_slow(monkeypatch):
    rig, axis = puppets(running(until=1))
    axis.ramp = 0
    monkeypatch.setattr(type(rig.port), "staleness", 1.2)
    assert stopped(axis).hard == {}


def test_each_silent_axis_is_named_once():
    _, *axes = puppets(resting, resting, faults=["lose-request:1"])
    with pytest.raises(NoReplyError) as raised:
        stop_axes(axes)
    assert [str(raised.value).count(f"station {station} ") for station in (1, 2)] == [1, 1]


def test_the_device_is_asked_why_it_did_not_slow_only_if_it_did_not():
    for options, asked in [({}, True), ({"now": True}, False)]:
        rig, axis = puppets(running(until=0.5))
        axis.ramp, axis.why_it_did_not_slow = 0, lambda: "An input holds it."
        stopped(axis, **options)
        assert ("An input holds it." in rig.notes) == asked


def test_a_device_that_will_not_say_why_it_did_not_slow_is_asked_once_and_fails_no_stop():
    rig, axis = puppets(running(until=0.5))
    axis.ramp, asked = 0, []

    def why():
        asked.append(len(rig.sent))
        rig.fail_next("lose-request")
        return axis.exchange(axis.probe()) and ""

    axis.why_it_did_not_slow = why
    assert stopped(axis).stopped == [axis] and len(rig.sent) == asked[0] + 1


def test_a_silent_device_beside_one_that_answers_gets_its_stop_without_a_pause():
    rig, heard, silent = puppets(running(until=0.5), resting)
    rig.wire.devices.pop()
    stops, pauses = [Stop([silent]), Stop([heard])], []
    heard.link.sleep = pauses.append
    run_together(stops, lambda: pauses.append("lent"))
    assert "lent" not in pauses and max(b - a for a, b in itertools.pairwise(silent.sent("gentle"))) < 0.23


def test_a_stop_tells_the_notes_that_it_found_the_axis_moving():
    _, axis = puppets(running(until=0.1))
    seen = []
    axis.give_back = lambda: seen.append(axis.notes._visit.found_moving)
    stop_axes([axis])
    assert seen == [True]


def test_a_read_for_a_better_stop_shows_that_the_frames_before_it_were_heard():
    rig, axis = puppets(resting)
    axis.prepare_stop = lambda: axis.exchange(axis.probe())
    rig.fail_next("lose-reply")
    assert stopped(axis).delivered_at == 0


def test_one_cause_for_two_axes_is_named_once():
    _, *axes = puppets(*[raising(*[DeviceError("the gateway is full.")] * 1000)] * 2, turnaround=0.04)
    assert str(stopped(*axes).error).count("the gateway is full") == 1
