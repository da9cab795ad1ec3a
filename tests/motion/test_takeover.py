"""The guard's stop, from its orders alone, on the simulated clock."""

import itertools
import json

import pytest
from puppets import LoggedWire
from rig import Rig
from swapping import held

from motionctl.model.address import Address
from motionctl.model.notes import BORROWED
from motionctl.motion.guard import Charge
from motionctl.motion.takeover import Takeover


def take_over(rig, *groups):
    """Returns the time at which it began."""
    orders = json.loads(json.dumps([Charge(group).orders() for group in groups]))
    for driver in itertools.chain(*groups):
        driver.notes.strike(BORROWED)  # as if it had not reached the disk
    began, rig.wire.log = rig.port.now(), []
    Takeover(orders).run(rig.port)
    rig.wait(0)
    return began


def started(*specs):
    rig = Rig(*specs, wire=LoggedWire)
    bus = rig.bus()
    devices = [bus.attach(Address.at(sim.vendor, sim.station, sim.line)) for sim in rig.wire.devices]
    for device in devices:
        device.move_by(10**6, speed=10, wait=False)
    return rig, *(device.driver for device in devices)


def hard_stops(rig, station):
    return [time for time, *frame in rig.wire.log if frame == [station, "hard"]]


@pytest.mark.parametrize("deaf", [0, 3])
def test_it_stops_hard_as_soon_as_it_is_heard_puts_the_speed_back_and_closes_the_port(deaf):
    (rig, axis), closed = started("motionbank:4"), []
    rig.wire.deaf_until, rig.port.close = rig.port.now() + deaf, lambda: closed.append(rig.port.now())
    began = take_over(rig, [axis])
    assert (rig.sim().axes[0].moving, held(rig.sim(), "run_speed"), len(closed)) == (False, 500, 1)
    assert closed[0] - began < deaf + 0.8 and "gentle" not in [name for *_, name in rig.wire.log]
    assert max(later - earlier for earlier, later in itertools.pairwise([began, *hard_stops(rig, 4)])) < 0.2


def test_a_silent_axis_is_sent_its_stop_for_3_s_at_its_own_rate_and_holds_up_no_other():
    rig, silent, heard = started("motionbank:4:9600", "motionbank:5")
    sim, rates, send = rig.wire.devices.pop(0), set(), rig.wire.send
    rig.wire.send = lambda data, line, now: [rates.add((data[1], line.baud)), send(data, line, now)]
    began = take_over(rig, [silent], [heard])
    assert hard_stops(rig, 5)[0] - began < 0.3 and 3.3 < hard_stops(rig, sim.station)[-1] - began < 3.8
    assert rates == {(4, 9600), (5, 19200)} and held(rig.sim(), "run_speed") == 500


def test_replies_that_are_still_on_their_way_are_let_pass_and_the_line_is_set_again():
    (rig, axis), lines_set = started("motionbank:4"), []
    rig.port.restore_line = lambda: lines_set.append(len(rig.wire.log))
    began = take_over(rig, [axis])
    first_stop = [name for *_, name in rig.wire.log].index("hard")
    assert rig.wire.log[0][0] - began >= rig.port.latency and first_stop in lines_set
    assert rig.wire.log[first_stop + 1][0] - rig.wire.log[first_stop][0] > rig.port.latency


def test_a_port_that_fails_for_a_moment_does_not_end_it():
    rig, axis = started("motionbank:4")
    back_at = rig.port.now() + 0.5

    def flaky(call):
        def attempt(argument):
            if rig.port.now() < back_at:
                rig.port.sleep(0.05)
                raise rig.port.lost("it was unplugged")
            return call(argument)

        return attempt

    rig.port.read, rig.port.write = flaky(rig.port.read), flaky(rig.port.write)
    take_over(rig, [axis])
    assert not rig.sim().axes[0].moving


def test_a_device_that_fails_its_vendor_s_check_gets_only_the_prepared_frames(monkeypatch):
    rig, axis = started("motionbank:4")
    monkeypatch.setattr(type(axis), "recognise", lambda driver: False)
    take_over(rig, [axis])
    assert (rig.sim().axes[0].moving, held(rig.sim(), "run_speed")) == (False, 10)


def test_a_device_gets_its_vendor_s_check_only_once_it_has_answered_the_probe(monkeypatch):
    (rig, axis), checks = started("motionbank:4"), []
    rig.wire.devices.clear()
    monkeypatch.setattr(type(axis), "recognise", checks.append)
    take_over(rig, [axis])
    assert checks == []
