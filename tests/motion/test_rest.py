"""What a row of looks at an axis says of its rest."""

from types import SimpleNamespace

import pytest

from motionctl.drivers.model import Movement
from motionctl.motion.rest import RestWatch

STEP = 0.1  # seconds between two looks


def watched(*looks):
    """None is a look that fails."""
    driver = SimpleNamespace(tolerance=2, time=50.0)
    driver.link = SimpleNamespace(port=SimpleNamespace(now=lambda: driver.time))
    watch = RestWatch(driver)
    for look in looks:
        driver.time += STEP
        driver.movement = lambda look=look: look
        watch.look() if look else watch.miss()
    return watch


def flagged_at_rest(*positions):
    return [Movement(False, None, position) for position in positions]


def at_speeds(*speeds):
    return [Movement(True, speed) for speed in speeds]


def passing(*positions):
    return [Movement(True, None, position) for position in positions]


@pytest.mark.parametrize(
    ("looks", "at_rest"),
    [
        (flagged_at_rest(5), False),
        (flagged_at_rest(5, 5), True),
        (flagged_at_rest(None, 5), True),
        (flagged_at_rest(5, None), True),
        (flagged_at_rest(5, 7, 9), True),  # within the tolerance
        (flagged_at_rest(5, 8), False),
        (flagged_at_rest(5, 2), False),
        (flagged_at_rest(5, 5, 2), False),
        (flagged_at_rest(5, 8, 11), False),
        (flagged_at_rest(5, 9, 5), True),  # an encoder's flicker
        ([*flagged_at_rest(5, 5), *passing(5), *flagged_at_rest(5)], False),
    ],
)
def test_rest_takes_two_looks_and_a_position_that_is_not_on_its_way(looks, at_rest):
    assert watched(*looks).at_rest == at_rest


@pytest.mark.parametrize(
    ("looks", "not_slowing", "standing"),
    [
        (at_speeds(100, 100, 100), 0.25, 0),
        (at_speeds(100, 99, 98), 0.25, 0),
        (at_speeds(100, 100, 90), 0, 0),
        (at_speeds(-100, -100, -90), 0, 0),
        (at_speeds(10, 100, 97, 94), 0, 0),
        (at_speeds(100, 90, 90, 90), 0.2, 0),
        (at_speeds(100, 90, 100, 90), 0.2, 0),  # noise
        (at_speeds(1, 1, 0), 0, 0),
        ([*at_speeds(100), None, None, *at_speeds(100, 100)], 0.2, 0),  # silence does not count
        (passing(0, 100, 200, 300, 400), 0.45, 0),
        (passing(0, 100, 200, 250, 300), 0, 0),
        (passing(0, -100, -200, -250, -300), 0, 0),
        (passing(0, 100, 200, 300, 400, 500, 550), 0, 0),
        (passing(0, 100, 200, 200), 0.25, 0.1),
        (passing(7, 7, 7), 0.05, 0.2),
        (passing(7, 7, 7, 8), 0.35, 0),
        ([Movement(True, 100, 7)] * 3, 0.25, 0),
        (flagged_at_rest(0, 100, 200), 0.2, 0),
        (flagged_at_rest(None, None), 0, 0),
    ],
)
def test_it_counts_the_time_without_a_fall_in_speed_and_the_time_at_a_steady_position(looks, not_slowing, standing):
    watch = watched(*looks)
    assert (watch.not_slowing, watch.standing) == pytest.approx((not_slowing, standing))


def test_silence_lasts_from_the_first_look_that_fails_until_one_succeeds():
    assert watched(None, None, None).silence == pytest.approx(2 * STEP)
    assert watched(None, None, *at_speeds(1)).silence == 0


def test_it_knows_whether_the_axis_has_moved_and_whether_its_speed_can_be_seen():
    assert watched(*at_speeds(5), *flagged_at_rest(0)).has_moved and not watched(*flagged_at_rest(0)).has_moved
    shown = [watched(*looks).shows_speed for looks in ([], at_speeds(None), at_speeds(5), passing(0))]
    assert shown == [False, False, True, True]
