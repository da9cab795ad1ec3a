"""When the stop for the edge of the travel falls due."""

import pytest
from puppets import puppets, resting

from motionctl.drivers.model import Action, Braking, Goal, State
from motionctl.errors import MotionError, UsageError
from motionctl.model.role import Role
from motionctl.motion.edges import Edges


def at(position, moving=True):
    return State(moving, position, None, None, None, {})


def edges(direction, start=0, *, endless=True, watched=True, **fields):
    """The travel ends 10 s away at full speed, and braking takes one second's distance."""
    rig, axis = puppets(resting)
    axis.role, axis.braking = Role(travel=("-1000", "1000")), lambda goal: Braking(100, 100)
    rig.port.latency = 0.2
    rig.wait(50)
    goal = Goal(axis, at(start, False), direction if endless else 0, **fields)
    return Edges(Action("jog", list, [goal], endless=endless), watched=watched), goal


DELAY = 0.08 + 0.2 + 60 * 10 / 19200  # reaction, latency, and the bytes on the wire


@pytest.mark.parametrize("side", [1, -1])
def test_the_stop_is_due_a_braking_distance_and_every_delay_ahead_of_the_edge(side):
    run, goal = edges(side)
    assert run.stop_at == pytest.approx(59 - DELAY)
    run.seen([goal], [at(500 * side)], 70)
    assert run.stop_at == pytest.approx(74 - DELAY) and not run.due(73.6) and run.due(run.stop_at).direction == side


def test_a_gateway_s_cache_is_one_of_those_delays(monkeypatch):
    monkeypatch.setattr("motionctl.link.port.Port.staleness", 1.2)
    assert edges(1)[0].stop_at == pytest.approx(57.8 - DELAY)


@pytest.mark.parametrize("position", [None, 1000, 1500])
def test_it_is_due_at_once_at_the_edge_or_if_the_position_is_lost(position):
    run, goal = edges(1)
    run.seen([goal], [at(position)], 70)
    assert run.stop_at == 70 and run.due(70)


@pytest.mark.parametrize("side", [1, -1])
def test_a_device_that_ends_the_run_itself_is_left_to_until_it_rests_there(side):
    run, goal = edges(side, ends_at=1000 * side)
    for state, due in [(at(1000 * side), None), (at(999 * side, False), None), (at(1001 * side, False), 70)]:
        run.seen([goal], [state], 70)
        assert run.stop_at == due


def test_a_run_that_could_not_stop_in_time_or_that_nothing_watches_is_refused():
    with pytest.raises(MotionError, match="could not stop in time"):
        edges(1, start=880)
    with pytest.raises(UsageError, match="nothing would stop it"):
        edges(0, endless=False, seeks=1, watched=False)
    assert edges(0, endless=False, watched=False)[0].stop_at is None


def test_a_place_that_a_run_aims_to_stop_short_of_comes_before_the_edge():
    run, _ = edges(1, short_of=500)
    assert run.stop_at == pytest.approx(54 - DELAY) and run.due(100).is_aim and not edges(1)[0].due(100).is_aim
