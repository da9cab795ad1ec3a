"""The stop of a whole bus: in what order, for how long, and what it counts as a failure."""

import itertools
from types import SimpleNamespace

import pytest
from own_profiles import F200, install
from puppets import LoggedWire
from rig import Rig
from slow_lines import Stranger

from motionctl.control.stop_all import BusStop, stop_all
from motionctl.discovery.plan import Scope
from motionctl.errors import BadReplyError, Interrupted, NoReplyError, PortBusyError, UnsupportedError
from motionctl.link.lock import PortLock
from motionctl.model.address import Address

LINE = Address("motionbank").lines()[0]


def narrow(*stations, vendor="motionbank", baud=LINE.baud):
    return Scope("quick", [vendor], [baud], stations)


def at(station):
    return Address.at("motionbank", station, LINE)


def spinning(*stations, braking=10**5):
    """As if another computer had started them."""
    rig = Rig(*(f"motionbank:{station}" for station in stations), wire=LoggedWire)
    for sim in rig.wire.devices:
        sim.axes[0].run(1000, 10**6, braking)
    rig.wait(0.1)
    return rig


def outcome(rig, results):
    assert not any(axis.moving for sim in rig.wire.devices for axis in sim.axes)
    return [(result.station, result.error and type(result.error)) for result in results]


def stops_of(rig, station):
    return [time for time, *frame in rig.wire.log if frame == [station, "gentle"]]


def test_each_known_device_gets_its_stop_before_the_next_is_looked_for_and_is_reported_once():
    rig, reported = spinning(4, 5), []
    results = stop_all(rig.bus(), [at(4), at(5), at(4)], scope=narrow(4, 5), report=reported.append)
    assert sorted(outcome(rig, results)) == [(4, None), (5, None)] and reported == results
    frames = [frame for _, *frame in rig.wire.log]
    assert frames.index([4, "gentle"]) < frames.index([5, "other"]) and len(stops_of(rig, 5)) < 4


def test_a_slow_ramp_is_attended_to_during_the_scan_and_waited_for_after_it():
    rig = spinning(1, braking=400)
    assert outcome(rig, stop_all(rig.bus(), scope=narrow(*range(1, 9)))) == [(1, None)]
    times = stops_of(rig, 1)
    gaps = [later - earlier for earlier, later in itertools.pairwise(times)]
    assert max(gaps) < 0.45 and 0.025 < gaps[-1] < 0.05


def test_every_axis_of_a_controller_is_stopped():
    rig = Rig("jxiot")
    rig.device(axis=3).move_by(10**6, wait=False)
    assert outcome(rig, stop_all(rig.bus(), scope=narrow(64, vendor="jxiot", baud=115200))) == [(64, None)]


def test_a_known_device_outside_the_scan_is_stopped_though_a_dead_one_is_listed_before_it():
    rig = spinning(4)
    rig.wire.deaf_until = 0.4
    results = stop_all(rig.bus(), [at(3), at(4)], scope=narrow(9))
    assert outcome(rig, results) == [(4, None), (3, NoReplyError)] and stops_of(rig, 4)[0] < 1.2
    assert "MAY STILL BE MOVING" in str(results[1].error)


@pytest.mark.parametrize("left_running", [True, False])
def test_a_device_that_is_gone_fails_the_stop_only_if_it_was_left_running(left_running):
    rig = Rig("motionbank:4", "motionbank:5")
    gone = rig.device(station=5)
    gone.spin(100) if left_running else gone.move_by(1)
    rig.wire.devices.pop()
    assert outcome(rig, stop_all(rig.bus(), scope=narrow(4))) == [(4, None), *[(5, NoReplyError)][:left_running]]


@pytest.mark.parametrize("given_up_first", [False, True])
def test_a_device_that_is_found_at_other_settings_than_the_file_s_is_not_missed(given_up_first):
    rig = spinning(4, 5)
    work = BusStop(rig.bus(), now=False)
    work.look_for(Address("motionbank", 4, baud=9600), must_answer=True)
    while given_up_first and work.searches:
        work.attend()
    work.scan(narrow(4, 5))
    work.finish()
    assert sorted(outcome(rig, work.results)) == [(4, None), (5, None)]


def test_a_narrow_scan_is_repeated_for_3_s_while_nothing_answers():
    rig = spinning(4)
    rig.wire.deaf_until = 2.5
    assert outcome(rig, stop_all(rig.bus(), scope=narrow(4))) == [(4, None)] and rig.port.now() < 3.3
    began = rig.port.now()
    rig.wire.devices.clear()
    with pytest.raises(NoReplyError, match="no reply from anything"):
        stop_all(rig.bus(), scope=narrow(4))
    assert 3.5 < rig.port.now() - began < 4.2


def test_a_station_that_cannot_be_understood_is_a_failure_and_no_other_maker_s_device():
    rig = Rig("motionbank:4", "motionbank:4")
    (result,) = stop_all(rig.bus(), scope=narrow(4))
    assert isinstance(result.error, BadReplyError) and not result.foreign and rig.port.now() < 3


def test_a_borrowed_speed_is_put_back_and_a_hard_stop_s_cost_is_named():
    rig = Rig("motionbank:4")
    ram, bus = dict(rig.sim().ram), rig.bus()
    bus.attach(at(4)).move_by(10**5, speed=10, wait=False)
    assert outcome(rig, stop_all(bus, scope=narrow(4))) == [(4, None)] and rig.sim().ram == ram
    assert bus.custody.stop_started(None) == []
    rig = spinning(5)
    stop_all(rig.bus(), [], now=True, scope=narrow(5))
    assert "home it again" in rig.notes[-1]


def test_another_program_on_the_port_fails_the_stop():
    rig = spinning(4)
    bus = rig.bus()
    bus.link.rival = lambda: PortBusyError("minicom may start an axis again.")
    assert outcome(rig, stop_all(bus, scope=narrow(4))) == [(4, None), (0, PortBusyError)]


def test_a_scan_that_cannot_go_on_fails_the_stop_once_the_known_devices_are_at_rest():
    rig = spinning(4, braking=2000)
    bus = rig.bus()

    def refuse(*_):
        raise PortBusyError("another master is on the line.")

    bus.link.send = bus.link.listen = refuse
    assert outcome(rig, stop_all(bus, [at(4)], scope=narrow(5))) == [(0, PortBusyError), (4, None)]


def test_behind_a_server_one_device_is_one_whatever_rate_is_guessed():
    rig = spinning(4)
    rig.port.sets_line, rig.port.configure = False, lambda line: None
    results = stop_all(rig.bus(), [at(4), at(4)._replace(baud=9600)], scope=narrow(4))
    assert outcome(rig, results) == [(4, None)]


def test_two_devices_at_one_station_and_different_rates_are_both_stopped():
    rig = Rig("motionbank:4:9600", "motionbank:4:19200")
    for sim in rig.wire.devices:
        sim.axes[0].run(1000, 10**6, 10**5)
    assert (
        outcome(rig, stop_all(rig.bus(), scope=Scope("quick", ["motionbank"], [9600, 19200], [4]))) == [(4, None)] * 2
    )


def test_on_a_line_too_busy_for_a_scan_each_station_is_asked_and_the_doubt_is_named():
    rig = spinning(4)
    work, rig.wire.turnaround = too_busy(rig.bus()), 0.03
    work.scan(narrow(3, 4))
    work.finish()
    assert sorted(outcome(rig, work.results), key=str) == [(0, PortBusyError), (4, None)] and rig.port.now() < 0.7
    assert any("MAY STILL BE MOVING" in str(result.error) for result in work.results)


def test_a_stop_for_one_vendor_leaves_the_others():
    rig = spinning(4)
    work = BusStop(rig.bus(), now=False, vendor="magtronics")
    work._take_on(rig.device().driver)
    assert rig.sim().writes == 0


def test_a_stop_of_the_bus_that_is_cut_short_says_that_an_axis_may_be_moving():
    def interrupt(result):
        raise Interrupted(2)

    with pytest.raises(Interrupted, match="MAY STILL BE MOVING"):
        stop_all(spinning(4).bus(), scope=narrow(4), report=interrupt)


def too_busy(bus):
    def refuse(scope):
        raise PortBusyError("another master is on the line.")

    work = BusStop(bus, now=False)
    work._scan = refuse
    return work


def test_a_stop_that_another_has_displaced_asks_no_more():
    rig = spinning(4)
    (lock := PortLock(rig.port.name)).try_acquire()
    PortLock(rig.port.name).ask()
    too_busy(rig.bus(lock=lock)).scan(narrow(4))
    assert rig.sent == []


def test_on_a_busy_line_only_the_likely_stations_are_asked_and_a_stop_is_repeated_meanwhile():
    rig = Rig("jxiot")
    too_busy(rig.bus()).scan(Scope("normal", ["jxiot"]))
    assert {frame[0] for frame in rig.sent} == {64}
    rig = spinning(1, braking=400)
    work = too_busy(rig.bus())
    work.scan(narrow(*range(1, 9)))
    assert rig.port.now() - stops_of(rig, 1)[-1] < 0.2


def test_another_maker_s_device_is_answer_enough_to_end_the_scan():
    rig = Rig("motionbank:4")
    rig.wire.devices = [Stranger(1, lambda at: 0)]
    (result,) = stop_all(rig.bus(), scope=Scope("quick", (), [115200], [1], "rtu"))
    assert result.foreign and rig.port.now() < 3


def test_a_user_s_devices_are_named_once_all_is_at_rest_and_get_no_write(monkeypatch):
    install(monkeypatch, f200=F200.replace("9600, 19200", "19200"))
    rig, moving = Rig("motionbank:4", "f200:4"), []
    rig.sim("motionbank").axes[0].run(1000, 10**6, 10**5)
    monkeypatch.setattr(
        "motionctl.discovery.plan.user_vendors",
        lambda notify: moving.append(rig.sim("motionbank").axes[0].moving) or ["f200"],
    )
    results = stop_all(rig.bus(), [Address("f200", 7), Address("f200")], scope=Scope("quick", (), [19200], [4]))
    named = [(result.vendor, result.station, result.foreign) for result in results]
    assert named == [("motionbank", 4, False), ("f200", 4, True), ("f200", 7, True), ("f200", 0, True)]
    assert not any(moving) and rig.sim("f200").writes == 0


def test_the_scan_for_users_devices_stops_a_latecomer_and_cannot_undo_or_repeat_a_result(monkeypatch):
    rig = Rig("jxiot:64", "motionbank:5")
    rig.sim("motionbank").axes[0].run(1000, 10**6, 2000)
    work = BusStop(bus := rig.bus(), now=False)
    work.look_for(Address("jxiot", 64), must_answer=True)
    work.missed["motionbank", 3] = NoReplyError("no reply.")
    work.finish()

    def drivers():
        for station, problem in [(64, ""), (9, "two devices answer"), (8, "")]:
            yield SimpleNamespace(vendor="unknown", station=station, problem=problem), None
        yield SimpleNamespace(station=5, problem=""), bus.attach(at(5)).driver
        raise PortBusyError("another master is on the line.")

    monkeypatch.setattr("motionctl.control.stop_all.Scanner", lambda *_: SimpleNamespace(drivers=drivers))
    work.name_others(narrow(5), [])
    assert outcome(rig, work.results) == [(64, None), (3, NoReplyError), (5, None), (8, UnsupportedError)]
