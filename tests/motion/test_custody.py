"""A script or a `with` block that ends badly stops what it started."""

from pathlib import Path

import pytest
from rig import Rig

from motionctl import Address, Interrupted, NoReplyError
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
