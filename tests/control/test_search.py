"""How long, and at which line settings, a device that has to be stopped is looked for."""

import pytest
from rig import Rig

from motionctl.errors import DuplicateError, NoReplyError, WrongDeviceError
from motionctl.model.address import Address


def tries(rig, address):
    """The rate of each try, and the seconds that it took, until there is no hope."""
    search, made = rig.bus().search(address), []
    while not search.hopeless:
        began = rig.port.now()
        assert not search.finds_it()
        made.append((search.driver.line.baud, rig.port.now() - began))
    return search, made


def test_every_other_try_is_brief_and_at_the_likeliest_rate_and_the_others_grow_patient():
    rig = Rig("motionbank:4")
    rig.wire.devices.clear()
    _, made = tries(rig, Address("motionbank", 4))
    rates = list(dict(made))
    assert {rate for rate, _ in made[1::2]} == {rates[0]} and rates[0] not in dict(made[2::2])
    at_the_next_rate = [seconds for rate, seconds in made if rate == rates[1]]
    assert at_the_next_rate[:3] == pytest.approx([0.07, 0.15, 0.26], abs=0.03)
    assert max(seconds for _, seconds in made[1::2]) < 0.2 and 3.5 < rig.port.now() < 3.9


@pytest.mark.parametrize("time_out", [1, 4])
def test_each_rate_is_tried_however_long_that_takes_and_then_no_longer(time_out):
    rig = Rig("motionbank:4")
    rig.wire.devices.clear()
    search, rates = rig.bus(timeout=time_out).search(Address("motionbank", 4)), []
    while not search.hopeless:
        search.finds_it()
        rates.append(search.driver.line.baud)
    assert len(rates) == 2 * len(search.driver.profile.bauds)
    assert set(rates) == set(search.driver.profile.bauds)


def test_it_takes_two_denials_to_give_up_on_a_station():
    search, made = tries(Rig("toyo:1:115200:rtu"), Address("jxiot", 1, baud=115200))
    assert len(made) == 2 and isinstance(search.failure, WrongDeviceError)


def test_two_replies_end_the_search():
    search = Rig("motionbank:4").bus().search(Address("motionbank", 4))
    search.failure = DuplicateError("two replies.")
    assert search.hopeless


def test_a_device_that_is_found_leaves_no_failure():
    search = Rig("motionbank:4").bus().search(Address("motionbank", 4))
    assert search.finds_it() and search.failure is None


def test_the_vendor_s_own_probe_is_tried_too_but_only_at_the_likeliest_rate():
    search, own_at = Rig("motionbank:4").bus().search(Address("motionbank", 4)), []
    likeliest = search.driver.line

    def silent(wait, own):
        if own:
            own_at.append(search.driver.line)
        raise NoReplyError("no reply.")

    search.driver.answers_a_probe = silent
    assert not any(search.finds_it() for _ in range(7)) and set(own_at) == {likeliest}
