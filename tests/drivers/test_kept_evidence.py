"""Writes and loans keep a note's evidence true: its own machine still fits it, and no other comes to."""

import pytest
from rig import Rig
from swapping import connect, held, twin

from motionctl.model.notes import AXIS_TOPICS, BORROWED, AxisTopic


@pytest.fixture
def topic():
    yield (made := AxisTopic("remark", lambda key, note: note, "a remark"))
    AXIS_TOPICS.remove(made)


def noted(topic, vendor):
    rig = Rig(vendor)
    rig.device().driver.notes.put(topic, True)
    return rig


def fits(rig, topic):
    return bool(rig.device().driver.notes.get(topic))


def swap(rig, name, raw):
    """For a machine that differs in one stored value."""
    other = twin(rig.sim())
    other.eeprom[other.profile[name].address] = raw
    other.power_cycle()
    connect(rig, other)


@pytest.mark.parametrize(
    ("vendor", "name"), [("jxiot", "accel_time"), ("trumman", "speed_0"), ("motionbank", "home_speed")]
)
def test_after_a_stored_write_only_the_new_value_fits(topic, vendor, name):
    rig = noted(topic, vendor)
    old = held(rig.sim(), name)
    rig.device().set({name: "900raw"})
    assert fits(rig, topic)
    swap(rig, name, old)
    assert not fits(rig, topic)


def test_a_write_does_not_make_another_machine_fit(topic):
    rig = noted(topic, "motionbank")
    swap(rig, "home_speed", 7)
    rig.device().set({"home_speed": 9})
    assert not fits(rig, topic)


@pytest.mark.parametrize("lent", [True, False])
def test_a_value_in_ram_alone_is_no_evidence(topic, lent):
    rig = noted(topic, "trumman")
    if lent:
        rig.device().driver.borrow("speed_0", 900)
    else:
        rig.device().set({"speed_0": 900}, volatile=True)
    assert fits(rig, topic)
    swap(rig, "speed_0", 900)
    assert not fits(rig, topic)


def test_a_machine_fits_during_a_loan_and_after_the_save_that_ends_it(topic):
    rig = noted(topic, "jxiot")
    rig.device().move_by(100, speed=2000, wait=False)
    rig.wait(1)
    assert fits(rig, topic)
    rig.device().set({"accel_time": 77})
    assert fits(rig, topic)


def test_a_volatile_speed_is_put_back_after_a_loan():
    rig = Rig("trumman")
    device = rig.device()
    device.set({"speed_0": 700}, volatile=True)
    device.driver.borrow("speed_0", 300)
    assert rig.device().driver.notes.get(BORROWED) == {"speed_0": [700, 300]}
    rig.device().stop()
    assert rig.sim().setting("speed_0") == 700


def test_a_twin_s_own_value_is_not_taken_for_a_lent_one():
    rig = Rig("jxiot")
    rig.device().move_by(100, speed=2000, wait=False)
    connect(rig, twin(rig.sim()))
    assert not rig.device().set({"run_speed": 2000}).changed
