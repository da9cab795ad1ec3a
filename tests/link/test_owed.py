"""The replies that a device still owes, and how long it takes."""

import pytest

from motionctl.codecs import modbus
from motionctl.link.owed import Owed

ONE, TWO, THREE, FOUR = (modbus.read("rtu", 1, 0, count) for count in (1, 2, 3, 4))


def owing(*requests):
    owed = Owed()
    for request in requests:
        owed.add(request)
    return owed


def test_a_reply_settles_the_oldest_request_of_its_shape_and_all_before_it():
    owed = owing(ONE, TWO, THREE, TWO, FOUR)
    owed.settle(TWO)
    owed.settle_newest()
    assert (len(owed), [request in owed for request in (ONE, TWO, THREE, FOUR)]) == (2, [False, True, True, False])


def test_a_refusal_is_in_doubt_while_any_request_of_its_function_is_open():
    write = modbus.write("rtu", 1, 0, [1])
    assert [owing(*earlier).doubts_refusal(TWO) for earlier in ([], [write], [write, ONE])] == [False, False, True]


def test_the_best_fence_is_one_that_is_not_owed_and_else_the_last_to_be_owed():
    assert owing(ONE, TWO).best_fence(ONE, [TWO, THREE]) is THREE
    assert owing(TWO, THREE, ONE).best_fence(ONE, [ONE, TWO, THREE]) is THREE


def test_the_delay_rises_at_once_and_falls_slowly_but_not_on_a_reply_that_may_be_an_older_one():
    owed, delays = Owed(), []
    for delay, overdue in [(0.1, False), (0, True), (0, False), (0.5, True)]:
        owed.note_delay(delay, overdue=overdue)
        delays.append(owed.delay)
    owed.allow_longer(0.25)
    (fresh := Owed()).allow_longer(0.25)
    assert [*delays, owed.delay, fresh.delay] == pytest.approx([0.1, 0.1, 0.08, 0.5, 0.75, 0.25])


def test_a_fence_that_the_device_may_be_ignoring_is_used_only_if_there_is_no_other():
    owed = owing(ONE)
    owed.unanswered_fence = TWO.shape
    assert owed.best_fence(ONE, [TWO, THREE]) is THREE and owed.best_fence(ONE, [ONE, TWO]) is TWO
