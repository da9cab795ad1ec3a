"""A script or a `with` block that ends badly stops what it started."""

import signal
import threading
from pathlib import Path

import pytest
from puppets import StandIn
from rig import Rig

from motionctl import Address, DeviceError, Interrupted, NoReplyError, PortBusyError, PortError, RefusedError
from motionctl.sim.wire import Gateway

FEEDER, GANTRY = Address("motionbank", 4), Address("jxiot", 64, 2)


def running(rig):
    rig.wait(0.5)
    return [(sim.vendor, number) for sim in rig.wire.devices for number, axis in enumerate(sim.axes) if axis.moving]


@pytest.mark.parametrize("error", [ZeroDivisionError(), KeyboardInterrupt(), SystemExit(3), Interrupted(15)])
def test_a_block_that_fails_stops_its_own_axes_and_names_its_outputs(error):
    rig = Rig()
    rig.bus().attach(GANTRY._replace(axis=0)).spin(1000)
    with pytest.raises(type(error)), rig.bus() as bus:
        bus.attach(FEEDER).spin(100)
        bus.attach(GANTRY).move_to(10**6, speed=1234, wait=False)
        bus.attach(GANTRY).set_signals({"do3": True})
        raise error
    said = str(error) + "".join(getattr(error, "__notes__", []))
    assert running(rig) == [("jxiot", 0)]
    assert "Stopped motionbank station 4" in said and "do3 of jxiot station 64 on rig is on" in said
    assert rig.bus().attach(GANTRY).get("run_speed")[0].raw != 1234


def test_a_block_that_ends_well_leaves_a_spin_running():
    rig = Rig("motionbank:4")
    with rig.bus() as bus:
        bus.attach(FEEDER).spin(100)
    with pytest.raises(SystemExit), rig.bus() as bus:
        bus.attach(FEEDER).spin(200)
        raise SystemExit(0)
    assert running(rig) == [("motionbank", 0)]


def test_a_start_through_raw_is_stopped_too():
    rig = Rig("motionbank:4")
    with pytest.raises(ZeroDivisionError), rig.bus() as bus:
        bus.attach(FEEDER).raw("1", "0", "100")
        assert running(rig)
        raise ZeroDivisionError
    assert running(rig) == []


def test_a_stop_that_fails_on_the_way_out_is_the_error():
    rig = Rig("motionbank:4")
    with pytest.raises(NoReplyError, match="(?s)MAY STILL BE MOVING.*ZeroDivisionError"), rig.bus() as bus:
        bus.attach(FEEDER).spin(100)
        rig.wire.faults.shares["lose-request"] = 1
        raise ZeroDivisionError


@pytest.mark.parametrize(("last", "code"), [("toyo move --to 5 -s 1", 5), ("scan rig --stations 9", 1), ("sleep 0", 0)])
def test_a_script_stops_its_spin_unless_it_ends_well(last, code):
    rig = Rig()
    Path("s").write_text(f"motionbank spin --speed 100 -s 4\njxiot io do0=on -s 64\n{last}\n")
    result = rig.cli("run", "s", "-p", "rig")
    assert (result.code, bool(running(rig))) == (code, code == 0)
    assert ("do0 of jxiot station 64 on rig is on" in result.err) == bool(code)


def test_a_start_through_raw_is_stopped_beside_a_spin_of_the_same_controller():
    rig = Rig("jxiot:64")
    with pytest.raises(ZeroDivisionError), rig.bus() as bus:
        first = bus.attach(GANTRY._replace(axis=0))
        first.spin(1000)
        first.raw("write", "10314", "100", "100")
        assert running(rig) == [("jxiot", 0), ("jxiot", 2)]
        raise ZeroDivisionError
    assert running(rig) == []


def test_a_start_through_raw_is_stopped_though_a_gateway_s_cache_shows_rest():
    rig = Rig("jxiot:64", wire=Gateway, faults=["cache"])
    with pytest.raises(ZeroDivisionError), rig.bus() as bus:
        first, *_ = bus.axes(Address("jxiot", 255))
        first.driver.movement()
        first.raw("write", "10114", "100", "100")
        assert rig.sim().axes[0].moving
        raise ZeroDivisionError
    assert running(rig) == []


def test_the_guard_holds_what_a_block_has_left_running_until_it_is_at_rest_or_the_block_ends_well(monkeypatch):
    rig = Rig("motionbank:4", "motionbank:5")
    guard, held = StandIn(rig, monkeypatch), []
    with rig.bus() as bus:
        first, second = bus.attach(FEEDER), bus.attach(FEEDER._replace(station=5))
        first.spin(100)
        assert (guard.holds, guard.closed) == (([4], False), False)
        second.progress = lambda tracker: held.append(guard.holds)
        second.move_by(10)
        assert held[0] == ([5, 4], True) and guard.holds == ([4], False)
        first.stop()
        assert guard.holds == ([], False)
        guard.close()  # it has died
        first.spin(100)
    assert (guard.starts, guard.closed, guard.stopped, running(rig)) == (2, True, [], [("motionbank", 0)])


@pytest.mark.parametrize("write", [("1", "9", "100"), ("5", "2", "9")], ids=["refused", "harmless"])
def test_a_failed_block_stops_nothing_that_it_did_not_start(write):
    rig = Rig("motionbank:4")
    with pytest.raises((RefusedError, ZeroDivisionError)), rig.bus() as bus:
        if write[0] == "1":
            rig.device().spin(100)
        bus.attach(FEEDER).raw(*write)
        raise ZeroDivisionError
    assert (len(running(rig)), rig.notes) == (write[0] == "1", [])


def test_an_axis_that_raw_may_have_started_is_stopped_if_it_does_not_answer():
    rig = Rig("motionbank:4")
    with pytest.raises(ZeroDivisionError), rig.bus() as bus:
        bus.attach(FEEDER).raw("1", "0", "100")
        rig.fail_next("lose-request")
        raise ZeroDivisionError
    assert running(rig) == []


def test_a_stop_that_fails_on_the_way_out_hides_neither_the_others_nor_the_outputs():
    rig = Rig("motionbank:4", "motionbank:5")
    with pytest.raises(NoReplyError, match="(?s)Stopped motionbank station 4.*out of .* is on"), rig.bus() as bus:
        for station in (5, 4):
            bus.attach(FEEDER._replace(station=station)).spin(100)
        bus.attach(FEEDER).set_signals({"out": True})
        rig.wire.devices.pop()
        raise ZeroDivisionError
    assert running(rig) == []


def test_once_motion_is_forbidden_nothing_starts_and_stops_still_pass():
    rig = Rig("motionbank:4")
    feeder = rig.device()
    feeder.bus.custody.forbid_motion("the script was interrupted")
    for start in (lambda: feeder.move_by(5), lambda: feeder.raw("1", "0", "100")):
        with pytest.raises(DeviceError, match="nothing more is started"):
            start()
    assert rig.sim().writes == 0 and not feeder.stop().moving


@pytest.mark.parametrize("through_raw", [False, True])
def test_a_failed_block_s_stop_turns_hard_soon_and_no_signal_cuts_it_short(through_raw):
    rig = Rig("motionbank:4")
    motor, failed_at = rig.sim().axes[0], []
    motor.stop = lambda: signal.getsignal(signal.SIGTERM)(signal.SIGTERM, None)
    with pytest.raises(ZeroDivisionError), rig.bus() as bus:
        bus.attach(FEEDER).raw("1", "0", "100") if through_raw else bus.attach(FEEDER).spin(100)
        failed_at.append(rig.port.now())
        raise ZeroDivisionError
    assert not motor.moving and rig.port.now() - failed_at[0] < 0.5


def test_a_script_s_stop_comes_before_any_read_holds_signals_back_and_is_made_once():
    rig = Rig("motionbank:4", "motionbank:5")
    bus, motor = rig.bus(), rig.sim(station=4).axes[0]
    bus.attach(FEEDER._replace(station=5)).raw("5", "2", "9")
    bus.attach(FEEDER).spin(100)
    bus.attach(FEEDER).raw("1", "0", "200")
    motor.stop, sent = lambda: [motor.halt(), signal.getsignal(signal.SIGTERM)(signal.SIGTERM, None)], len(rig.sent)
    rig.wire.devices.pop()
    with pytest.raises(NoReplyError, match="station 5") as raised:
        bus.custody.stop_started(None)
    assert "followed this" not in str(raised.value)
    assert [frame[1] for frame in rig.sent[sent:][:3]] == [4, 5, 4] and not motor.moving
    assert bus.custody.stop_started(None) == []


def test_a_port_is_closed_only_once_another_thread_s_motion_has_ended():
    rig = Rig("motionbank:4")
    bus, under_way, failures = rig.bus(), threading.Event(), []
    feeder = bus.attach(FEEDER)

    def jog():
        try:
            feeder.jog(100, 3000)
        except PortError as error:
            failures.append(error)

    feeder.progress = lambda tracker: under_way.set()
    (thread := threading.Thread(target=jog)).start()
    under_way.wait()
    bus.close()
    assert not rig.sim().axes[0].moving
    thread.join()
    assert "closed by another thread" in str(failures[0])


@pytest.mark.parametrize("spin_first", [False, True])
def test_an_input_that_may_start_an_axis_gets_it_one_stop_and_its_neighbours_none(spin_first):
    rig = Rig("jxiot:64")
    rig.bus().attach(GANTRY).spin(1000)
    bus = rig.bus()
    first = bus.attach(GANTRY._replace(axis=0))
    with bus.custody.may_start(first.driver):
        if spin_first:
            first.spin(1000)
    assert len(bus.custody.stop_started(None)) == spin_first and running(rig) == [("jxiot", 2)]


def test_raw_on_one_axis_may_have_started_another():
    rig = Rig("jxiot:64")
    bus = rig.bus()
    bus.attach(GANTRY._replace(axis=0)).raw("write", "10314", "100", "100")
    assert bus.custody.stop_started(None) and running(rig) == []


def test_a_request_for_the_port_does_not_cut_a_failed_block_s_stop_short():
    rig = Rig("motionbank:4")
    bus, taken = rig.bus(), [PortBusyError("taken.")]
    bus.attach(FEEDER).spin(100)

    def restore_line():
        if taken:
            raise taken.pop()

    rig.port.restore_line = restore_line
    assert bus.custody.stop_started(None) and running(rig) == []


@pytest.mark.parametrize(("spec", "every_axis"), [("motionbank:4", True), ("jxiot:64", False)])
def test_an_axis_that_has_its_stop_is_not_looked_at_first(spec, every_axis):
    device = Rig(spec).device()
    custody, looks = device.bus.custody, []
    with custody.may_start(device.driver, every_axis=every_axis):
        device.spin(100)
    movement = device.driver.movement
    device.driver.movement = lambda: looks.append(device.driver.link._before_read) or movement()
    custody.stop_started(None)
    assert looks and all(looks)


def test_a_guard_that_has_ended_is_replaced_before_the_next_start(monkeypatch):
    rig = Rig("motionbank:4")
    guard, device = StandIn(rig, monkeypatch), rig.device()
    with device.supervised() as supervisor:
        guard.close()
        supervisor.run(device.driver.move({device.driver: 5}, relative=True))
    assert guard.starts == 2


def test_a_script_s_stop_waits_for_a_supervisor_in_another_thread():
    device = Rig("motionbank:4").device()
    with device.supervised():
        (thread := threading.Thread(target=device.bus.custody.stop_started, args=[None])).start()
        thread.join(0.03)
        assert thread.is_alive()
    thread.join()
