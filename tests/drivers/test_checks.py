"""The checks before motion, on a state that the test gives."""

from functools import partial

import pytest
from puppets import puppets, resting
from rig import Rig

from motionctl.drivers import blockers
from motionctl.drivers.base import Driver, common_speed, driver_class
from motionctl.drivers.contract import OwnTimeout
from motionctl.drivers.model import State
from motionctl.errors import AlarmError, DeviceError, FileError, MotionError, UnsupportedError, UsageError, VerifyError
from motionctl.model.notes import RUNNING
from motionctl.model.profile import load
from motionctl.model.role import Role
from motionctl.model.units import Scale

IDLE = State(moving=False, position=100, enabled=True, homed=True, alarm=None, values={})
ALARM = load("toyo").alarm(2)


def axis_that_is(**fields):
    _, axis = puppets(resting)
    axis.state = lambda: IDLE._replace(**fields)
    axis.at_rest = partial(Driver.at_rest, axis)
    axis.needs_homing = lambda state: not state.homed
    return axis


def move(axis, amount):
    return next(axis.move({axis: amount}, relative=True, speed=7))


def run(axis, speed, seconds=1):
    return next(axis.run({axis: speed}, seconds))


@pytest.mark.parametrize(
    ("fields", "reasons"),
    [
        ({"moving": True, "enabled": False}, ["moving"]),
        ({"alarm": ALARM}, [f"in alarm 2, {ALARM.name}"]),
        ({"enabled": False, "homed": False}, ["disabled", "not homed"]),
        ({"limits": (True, False)}, ["on its negative limit"]),
        ({"limits": (False, True)}, ["on its positive limit"]),
        ({"limits": (True, True)}, ["on both limits"]),
    ],
)
def test_what_blocks_an_axis_is_listed_and_refuses_its_motion_with_nothing_written(fields, reasons):
    axis = axis_that_is(**fields)
    assert [blocker.reason for blocker in axis.blocked_by(axis.state())] == reasons
    side = -1 if fields.get("limits") == (True, False) else 1
    for start in (move, run):
        with pytest.raises((DeviceError, MotionError)):
            start(axis, 5 * side)
    assert axis.link.port.wire.devices[0].writes == 0


@pytest.mark.parametrize("side", [1, -1])
def test_the_way_off_a_limit_is_open(side):
    axis = axis_that_is(limits=(side < 0, side > 0))
    (goal,) = move(axis, -5 * side).goals
    assert (goal.direction, goal.distance, goal.target) == (-side, -5 * side, 100 - 5 * side)
    assert run(axis, -5 * side).goals[0].direction == -side


def test_a_vendor_s_obstacle_refuses_motion_and_stands_for_the_power_that_it_takes_away():
    axis = axis_that_is(enabled=False)
    axis.obstacles, axis.enabling_follows = lambda state, homing: [blockers.moving(axis)], lambda state: True
    assert [blocker.reason for blocker in axis.blocked_by(axis.state())] == ["moving"]


@pytest.mark.parametrize("enabled", [True, False])
def test_what_needs_a_homed_axis_names_the_power_too(enabled):
    axis = axis_that_is(homed=False, enabled=enabled)
    with pytest.raises(DeviceError, match="not homed") as raised:
        axis.require_homed(axis.state())
    assert ("disabled" in str(raised.value)) != enabled
    axis.require_homed(IDLE)


@pytest.mark.parametrize(
    ("noted", "speed", "seconds", "allowed"),
    [(1, 5, None, True), (1, -5, None, False), (1, 5, 1, False), (None, 5, None, False)],
)
def test_only_our_own_spin_may_be_given_a_new_speed_and_only_in_its_direction(noted, speed, seconds, allowed):
    axis = axis_that_is(moving=True)
    axis.notes.put(RUNNING, noted)
    if allowed:
        assert run(axis, speed, seconds).what == "spin"
    else:
        with pytest.raises(DeviceError, match="is moving"):
            run(axis, speed, seconds)


def test_a_spin_that_has_ended_is_checked_as_a_new_one():
    axis = axis_that_is(enabled=False)
    axis.notes.put(RUNNING, 1)
    with pytest.raises(DeviceError, match="not enabled"):
        run(axis, 5, None)


def test_an_axis_is_made_ready_by_reading_afresh_and_clearing_what_the_last_motion_left():
    axis, done = axis_that_is(), []
    axis.notes.put(RUNNING, 1)
    axis.forget, axis.give_back = lambda: done.append("forget"), lambda: done.append("give back")
    axis.ready()
    assert done == ["forget", "give back"] and axis.notes.unchecked(RUNNING) is None
    axis.state = lambda: IDLE._replace(moving=True)
    axis.ready_or_running()
    assert done[2:] == ["forget"]


def test_a_run_at_the_edge_of_its_travel_is_refused_before_its_speed_is_borrowed():
    axis = axis_that_is()
    axis.role, axis.jogs_by_move = Role(travel=("0", "100")), False
    with pytest.raises(MotionError, match="travel"):
        run(axis, 5)
    assert run(axis, -5).what == "jog"


def test_arrival_is_within_the_tolerance_on_either_side_and_a_servo_has_moved_once_it_was_told_to():
    axis = axis_that_is()
    off = axis.tolerance + 1
    assert [axis.arrived(IDLE, 100 + by) for by in (-off, 1 - off, off - 1, off)] == [False, True, True, False]
    assert not axis.arrived(IDLE._replace(position=None), 0)
    servo = IDLE._replace(commanded=100)
    pairs = [(IDLE, {}), (IDLE, {"position": 1}), (servo, {"position": 1}), (servo, {"commanded": 1})]
    assert [axis.has_moved(before, before._replace(**change)) for before, change in pairs] == [False, True, False, True]


@pytest.mark.parametrize(("alarm", "kind"), [(None, VerifyError), (ALARM, AlarmError)])
def test_a_change_of_state_is_waited_for_2_s_and_then_its_cause_is_named(alarm, kind):
    axis, looks = axis_that_is(alarm=alarm), []
    with pytest.raises(kind):
        axis.confirm("obey", looks.append)
    assert 2 < axis.link.port.now() < 2.1 and 30 < len(looks) < 50


def test_homing_has_its_speed_and_a_minute():
    axis = axis_that_is(homed=False)
    assert next(axis.home([axis], 7)).max_time == 60 and axis.borrowed["home_speed"] == [500, 7]


def test_each_member_goes_to_its_own_position():
    axis = axis_that_is()
    assert [goal.target for goal in next(axis.move_each({axis: 5}, {})).goals] == [5]


def test_members_with_different_scales_get_a_speed_each_or_are_refused():
    first = Rig("jxiot").device().driver
    axes = [first, first.for_member(1)]
    for axis, scale in zip(axes, ("100 per mm", "200 per mm"), strict=True):
        axis.role = Role(scale=Scale.parse(scale))
    action = next(axes[0].move(dict.fromkeys(axes, "1 mm"), relative=True, speed="10 mm/s"))
    assert [goal.speed for goal in action.goals] == [1000, 2000]
    with pytest.raises(UsageError, match="not the same speed"):
        common_speed(axes, "10 mm/s")


def test_what_a_driver_cannot_do_is_refused():
    driver = Rig("motionbank").device().driver
    with pytest.raises(UnsupportedError):
        driver.capability(OwnTimeout)
    with pytest.raises(UsageError, match="within its travel"):
        driver.braking(None)
    with pytest.raises(DeviceError, match="state of in9"):
        driver.unlisted_signal("in9")


def test_a_driver_that_lacks_what_its_profile_declares_is_refused(monkeypatch):
    monkeypatch.setattr("motionctl.drivers.base.vendor_class", lambda *_: Driver)
    with pytest.raises(FileError, match="disagree"):
        driver_class.__wrapped__("motionbank")


def test_another_member_inherits_nothing_that_was_read_of_the_first():
    rig = Rig("magtronics:3", "magtronics:5")
    rig.device(station=5).set({"output_mode": "pick_and_place"})
    rig.sim(station=5).power_cycle()
    first = rig.device(station=3).driver
    assert not first.picks_and_places and first.for_member(5).picks_and_places


def test_a_history_has_the_codes_of_its_own_slots_that_are_not_empty():
    driver, codes = Rig("toyo").device().driver, {"alarm_history_2": 2, "motor_speed": 3}
    driver.read_available = lambda slots: {slot: codes.get(slot.name, 0) for slot in slots}
    assert driver.read_history("alarm_history_") == [ALARM]


def test_the_usual_look_at_a_stopping_axis_has_its_speed():
    axis = axis_that_is(moving=True, values={"speed": 7})
    axis.speed_name = "speed"
    assert Driver.movement(axis) == (True, 7, 100)
