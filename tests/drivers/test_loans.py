"""A value that is borrowed for one move is written once, and put back only while it is still there."""

import contextlib

import pytest
from rig import Rig

from motionctl.link.lock import PortLock
from motionctl.model.address import Address
from motionctl.model.notes import BORROWED


@pytest.fixture
def rig():
    return Rig("motionbank:4")


def held(rig, name="run_speed"):
    return rig.sim().ram[rig.sim().profile[name].address]


def test_a_value_that_it_holds_already_or_that_the_start_carries_is_not_written(rig):
    driver = rig.device().driver
    driver.borrow("run_speed", 500)
    assert driver.borrowed == {}
    driver.borrow("run_speed", 10, write=False)
    assert (driver.borrowed, rig.sim().writes) == ({"run_speed": [500, 10]}, 0)


def test_the_device_s_own_value_outlasts_a_second_loan(rig):
    driver = rig.device().driver
    for speed in (10, 20):
        driver.borrow("run_speed", speed)
    rig.device().driver.give_back()
    assert (held(rig), rig.device().driver.borrowed) == (500, {})


def test_a_value_that_someone_else_has_changed_is_left(rig):
    driver = rig.device().driver
    with driver.notes.in_hand():
        driver.borrow("run_speed", 10)
        rig.sim().ram[driver.profile["run_speed"].address] = 77
        driver.give_back()
    assert held(rig) == 77


def test_a_loan_that_is_called_off_leaves_the_others(rig):
    driver = rig.device().driver
    driver.borrow("run_speed", 10)
    driver.borrow("home_speed", 20)
    driver.loans.cancel("run_speed")
    driver.give_back()
    driver.loans.cancel("run_speed")
    assert (held(rig), held(rig, "home_speed")) == (10, 500)


@pytest.mark.parametrize("in_a_stop", [True, False])
def test_only_what_a_stop_borrowed_is_put_back_without_its_note_and_only_once(rig, in_a_stop):
    driver = rig.device().driver
    driver.link.require_sole_master()
    with driver.link.brisk() if in_a_stop else contextlib.nullcontext():
        driver.borrow("run_speed", 10)
    driver.notes.strike(BORROWED)
    driver.give_back()
    assert held(rig) == (500 if in_a_stop else 10)
    driver.write_checked(driver.profile["run_speed"], 10)
    driver.give_back()
    assert held(rig) == 10


def test_a_value_is_put_back_after_another_s_stop(rig):
    (lock := PortLock(rig.port.name)).try_acquire()
    driver = rig.bus(lock=lock).attach(Address("motionbank", 4)).driver
    driver.borrow("run_speed", 10)
    PortLock(rig.port.name).ask()
    driver.give_back()
    assert held(rig) == 500
