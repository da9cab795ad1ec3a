"""A Modbus driver takes its word order, fence and write limit from its profile."""

import pytest

from motionctl.codecs import modbus
from motionctl.drivers.base import driver_class
from motionctl.errors import UsageError
from motionctl.model.line import Line
from motionctl.model.profile import load
from motionctl.storage.journal import Journal


@pytest.fixture
def driver_with(monkeypatch):
    def build(**facts):
        for key, value in facts.items():
            monkeypatch.setattr(load("toyo").modbus, key, value)
        return driver_class("toyo")(None, 1, Line(19200, "rtu"), Journal("COM9"))

    return build


@pytest.mark.parametrize(("order", "words"), [("high_first", [1, 2]), ("low_first", [2, 1])])
def test_the_word_order(driver_with, order, words):
    assert driver_with(word_order=order).words(load("toyo")["target"], 0x10002) == words


def test_the_fence(driver_with):
    fences = driver_with(fences=[(0x77, 4), (0x77, 2)]).fences()
    assert [fence.frame for fence in fences] == [modbus.read("rtu", 1, 0x77, count).frame for count in (4, 2)]


def test_writes_are_split_at_the_limit_and_never_within_a_value(driver_with):
    batches = driver_with(write_limit=3).batches(list(load("toyo").point(1).values()))
    assert [sum(field.words for field in batch) for batch in batches] == [3, 2, 2, 3, 3]


def test_a_write_that_cannot_be_split_is_refused(driver_with, monkeypatch):
    driver = driver_with(write_limit=3)
    monkeypatch.setattr(type(driver), "__str__", lambda self: "it")
    with pytest.raises(UsageError, match="at most 3 registers"):
        driver.write_words(0x9010, [0] * 4)
