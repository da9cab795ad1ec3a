"""When a motion counts as arrived, stalled or ended early, on states that the test gives."""

from types import SimpleNamespace

import pytest

from motionctl.drivers.base import Driver
from motionctl.drivers.model import Action, Goal, State
from motionctl.errors import AlarmError, MotionctlError, MotionError
from motionctl.model.profile import load
from motionctl.motion.tracker import Tracker

BEGAN, STEP = 50, 1 / 8  # a step that adds up exactly
ALARM = load("toyo").alarm(2)


def at(position, moving=False, **fields):
    return State(moving, position, None, None, None, {})._replace(**fields)


def until(seconds, first, then):
    return lambda time: first(time) if time < seconds else then


def going(speed, start=0, **fields):
    return lambda time: at(start + round(speed * time), True, **fields)


def always(state):
    return lambda time: state


class Axis:
    """`script` gives its state at each time from the start."""

    has_moved, arrived = Driver.has_moved, Driver.arrived
    speed_name = "speed"

    def __init__(self, script, *, tolerance=2, ramp=0, count=0, noise=5, staleness=0, cause=None, astray=None):
        self.script, self.tolerance, self.time, self.notes = script, tolerance, 0, []
        self.link = SimpleNamespace(port=SimpleNamespace(now=lambda: BEGAN + self.time, staleness=staleness))
        self.profile = SimpleNamespace(motion=SimpleNamespace(speed_noise=noise))
        self.ramp_time, self.count_time = lambda goal: ramp, lambda goal: count
        self.why_at_rest, self.off_course = lambda state: cause, lambda goal, state: astray
        self.show_position, self.notify = str, self.notes.append

    def __str__(self):
        return "it"

    def state(self):
        return self.script(self.time)

    def fault(self, state):
        return state.values.get("fault")

    def alarm_error(self, alarm):
        return AlarmError("alarm.")


def tracked(axis, *, before=None, endless=False, acknowledged=True, max_time=None, direction=1, **goal):
    action = Action("move", list, [Goal(axis, before or at(0), direction, **goal)], endless=endless, max_time=8)
    tracker = Tracker(action, max_time)
    if acknowledged:
        tracker.acknowledged = True
    return tracker


def follow(axis, **options):
    """How it ends, and when."""
    tracker = tracked(axis, **options)
    try:
        while not tracker.poll():
            axis.time += STEP
            assert axis.time < 9
    except MotionctlError as error:
        return error.message, axis.time
    return "arrived", axis.time


def homed(state):
    return state.homed


NEGATIVE, POSITIVE = (True, False), (False, True)
TIME_OUT = ("time-out", 8.125)
MOVE, HOME, JOG = {"target": 1000}, {"done": homed, "before": at(9)}, {"endless": True}
BACK = {"target": 0, "before": at(5000), "direction": -1}
ENDINGS = {
    "arrival": (until(1, going(1000), at(1002)), {}, MOVE, "arrived", 1),
    "arrival between looks": (always(at(1000)), {}, MOVE | {"acknowledged": False}, "arrived", 0),
    "arrival at the last moment": (until(1.125, going(800), at(1000)), {}, MOVE | {"max_time": 1}, "arrived", 1.125),
    "the user's time": (going(100), {}, MOVE | {"max_time": 1}, "time-out", 1.125),
    "short": (until(1, going(900), at(997)), {}, MOVE, "it stopped at 997, not at 1000", 1.5),
    "short, behind a cache": (until(1, going(900), at(997)), {"staleness": 1}, MOVE, "it stopped", 2.5),
    "back at its start": (until(1, going(0), at(0)), {}, MOVE, "it stopped", 1.5),
    "no start": (always(at(0)), {}, MOVE, "it did not start", 0.625),
    "no start and no reply": (always(at(0)), {}, MOVE | {"acknowledged": False}, "no reply", 0.625),
    "no reply, but a start": (always(at(5)), {}, MOVE | {"acknowledged": False}, "it stopped", 0.625),
    "no distance": (always(at(0)), {}, {"target": 0, "direction": 0}, "arrived", 0),
    "a tiny step": (always(at(0)), {}, {"target": 1}, "arrived", 0.625),
    "a tiny step and no reply": (always(at(0)), {}, {"target": 1, "acknowledged": False}, "no reply", 0.625),
    "no target": (always(at(5)), {}, {}, "it stopped at 5.", 0.625),
    "a fault": (going(9, values={"fault": ALARM}), {}, MOVE, "alarm", 0),
    "a warning": (always(at(5, alarm=ALARM)), {}, MOVE, f"it ended move: {ALARM.name}", 0.625),
    "the driver's cause": (always(at(5)), {"cause": MotionError("held.")}, MOVE, "held", 0.625),
    "off course": (going(9), {"astray": MotionError("astray.")}, MOVE, "astray", 0),
    "moving on a limit": (going(9, limits=POSITIVE), {}, MOVE, "limit: it reached its positive", 0),
    "a jog on a limit": (going(9, limits=NEGATIVE), {}, JOG | {"direction": -1}, "limit: it reached its negative", 0),
    "at rest on a limit": (always(at(5, limits=POSITIVE)), {}, MOVE, "limit", 0),
    "a limit before the start": (always(at(0, limits=POSITIVE)), {}, MOVE, "limit", 0.625),
    "a limit at the target": (until(1, going(0, 1000, limits=POSITIVE), at(1000)), {}, MOVE, "arrived", 1),
    "a stall": (going(0), {}, MOVE, "stall", 2.125),
    "a late stall": (until(1, going(100), at(88, True)), {}, MOVE, "stall", 3),
    "a stall after a long ramp": (going(0), {"ramp": 3}, MOVE, "stall", 5.125),
    "a stall of a slow axis": (going(0), {"count": 0.5}, MOVE, "stall", 5.125),
    "a crawl": (going(1), {}, MOVE, *TIME_OUT),
    "one count in each 2 s": (lambda time: at(int(time / 2), True), {}, MOVE, *TIME_OUT),
    "a crawl backwards": (going(-1, 5000), {}, BACK, *TIME_OUT),
    "the wrong way": (going(-100), {"ramp": 1}, MOVE, "stall", 3.125),
    "turning round": (going(-100), {"ramp": 1}, MOVE | {"before": at(0, True)}, "stall", 3.5),
    "stuck, not turning round": (going(0), {}, MOVE | {"before": at(0, True)}, "stall", 2.125),
    "one count the wrong way": (
        until(0.25, going(0), at(-1, True)),
        {},
        MOVE | {"before": at(0, True)},
        "stall",
        2.375,
    ),
    "past the target": (going(100, 1100), {}, MOVE, "stall", 2.125),
    "a pause": (going(0), {}, MOVE | {"may_pause": True}, *TIME_OUT),
    "a jog": (going(-2), {}, JOG, *TIME_OUT),
    "a jog that ends": (always(at(1000)), {}, JOG | MOVE, "it stopped", 0.625),
    "a flicker": (lambda time: at(2 * (int(time * 8) % 2), True), {}, JOG, "stall", 2.125),
    "a jog that sticks": (going(0, 500), {}, JOG, "stall", 2.125),
    "no speed at all": (always(at(None, True)), {"noise": 0}, JOG, "stall", 2.125),
    "zero from nowhere": (until(1, always(at(None, True)), at(0)), {}, BACK, "arrived", 1),
    "a jump, with no start known": (until(2, going(-9, 90), at(0)), {}, BACK | {"before": at(None)}, "arrived", 2),
    "a speed": (always(at(None, True, values={"speed": -6})), {}, JOG, *TIME_OUT),
    "a speed that is noise": (always(at(None, True, values={"speed": 5})), {}, JOG, "stall", 2.125),
    "homing, whose count may stand": (until(5, going(0), at(0, homed=True)), {}, HOME, "arrived", 5),
    "homing that fails": (until(1, going(9), at(5, homed=False)), {}, HOME, "it stopped", 1.5),
    "homed already": (always(at(9, homed=True)), {}, HOME, "arrived", 0.625),
    "homed, and no reply": (always(at(9, homed=True)), {}, HOME | {"acknowledged": False}, "no reply", 0.625),
    "homed, and held": (always(at(9, homed=True)), {"cause": MotionError("held.")}, HOME, "held", 0.625),
    "homed behind a cache": (until(1, going(9), at(0, homed=True)), {"staleness": 1}, HOME, "arrived", 1),
    "an old position": (until(1, going(9), at(5, homed=True)), {"staleness": 1}, HOME, "arrived", 1.875),
    "an old zero": (always(at(0, homed=True)), {"staleness": 1}, HOME, "arrived", 1),
    "homing from afar": (until(2, going(-100, 5000), at(0, homed=True)), {}, BACK | {"done": homed}, "arrived", 2),
    "no longer homed": (always(at(0, homed=False)), {}, BACK | {"before": at(5, homed=True)}, "it seems to", 0),
    "never homed": (always(at(0, homed=False)), {}, BACK, "arrived", 0),
    "still homed": (always(at(0, homed=True)), {}, BACK | {"before": at(5, homed=True)}, "arrived", 0),
    "a jump to zero": (until(2, going(-100, 5000), at(0)), {}, BACK, "it seems to have restarted", 2),
    "a jump up to zero": (until(2, going(100, -5000), at(0)), {}, {"target": 0, "before": at(-5000)}, "it seems", 2),
    "a jump elsewhere": (until(2, going(-100, 5000), at(1)), {}, BACK, "arrived", 2),
    "a jump under way": (until(2, going(-100, 5000), at(0, True)), {}, BACK, "stall", 4.125),
    "a jump on the home switch": (until(2, going(-100, 5000), at(0, limits=NEGATIVE)), {}, BACK, "arrived", 2),
    "a jump behind a cache": (until(2, going(-100, 5000), at(0)), {"staleness": 3}, BACK, "arrived", 2),
    "a jump too soon to judge": (until(0.25, going(-100, 5000), at(0)), {}, BACK, "arrived", 0.25),
    "a jump from rest": (until(2, until(1.8, going(-100, 5000), at(4800)), at(0)), {}, BACK, "arrived", 2),
}


@pytest.mark.parametrize(("script", "axis", "options", "ending", "seconds"), ENDINGS.values(), ids=ENDINGS)
def test_how_a_motion_ends_and_when(script, axis, options, ending, seconds):
    message, ended_at = follow(Axis(script, **axis), **options)
    assert (message[: len(ending)], ended_at) == (ending, seconds)


@pytest.mark.parametrize(("left", "ending"), [(1043, "arrived"), (1044, "it seems to have restarted")])
def test_zero_is_believed_up_to_twice_what_an_s_curve_could_have_covered_and_100_counts(left, ending):
    """It covers 1,112 counts by a look 1 s after it was first seen under way: 2 * (1.125 ** 3 - 1) of that is 942.6."""
    start = left + 1112 - 1
    script = until(1.25, lambda time: at(start - round(1112 * time / 1.125), True), at(0))
    assert follow(Axis(script), target=0, before=at(start), direction=-1)[0].startswith(ending)


@pytest.mark.parametrize(
    ("script", "axis", "seconds", "outcome"),
    [
        (going(100), {}, 1, ""),
        (until(0.2, going(0), at(9, True)), {}, 0.125, ""),  # it moved after the last look
        (until(0.9, going(0, 9), at(0, True)), {}, 0.875, ""),  # or before the first, and came back
        (until(0.2, always(at(0)), at(9)), {}, 0.125, ""),
        (until(0.2, going(100), at(20)), {}, 0.25, "it stopped"),
        (always(at(0)), {}, 0.25, "it did not start"),
        (going(0), {}, 0.5, ""),
        (going(0), {}, 0.625, "stall"),
        (going(0), {"ramp": 0.25, "count": 0.125}, 1.5, "Warning"),
        (going(0), {"ramp": 0.25, "count": 0.125}, 1.625, "stall"),
    ],
)
def test_a_timed_run_must_have_run_until_its_stop(script, axis, seconds, outcome):
    tracker = tracked(axis := Axis(script, **axis), endless=True)
    while axis.time <= seconds:
        tracker.poll()
        axis.time += STEP
    try:
        tracker.require_ran()
    except MotionError as error:
        axis.notify(error.message)
    assert [note[: len(outcome)] for note in axis.notes] == ([outcome] if outcome else [])


def test_a_group_has_started_once_each_has_and_a_member_that_has_arrived_is_left_alone():
    still, late = Axis(always(at(0))), Axis(until(0.25, always(at(0)), at(5, True)))
    tracker = Tracker(Action("move", list, [Goal(still, at(0), 0, 0), Goal(late, at(0), 1, 100)]), None)
    assert not (tracker.poll() or tracker.started)
    still.script, late.time = None, 0.25
    assert not tracker.poll() and tracker.started


def test_a_stall_is_timed_from_the_first_look_and_costs_no_read_in_its_first_2_s():
    tracker = tracked(axis := Axis(going(0)), **MOVE)
    axis.ramp_time = lambda goal: pytest.fail("a needless read")
    for axis.time in (1, 3):
        assert not tracker.poll()
