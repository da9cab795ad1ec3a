"""The faults and quirks that every simulator shares."""

import pytest
from rig import Rig, cli

from motionctl.codecs import modbus
from motionctl.sim.axis import Axis


def ask(rig, request):
    rig.port.write(request.frame)
    return request.match(rig.port.read(0.1))


def test_an_absent_register_refuses_every_request_that_touches_it():
    rig = Rig("jxiot", quirks=["jxiot.absent=10121"])
    assert ask(rig, modbus.read("rtu", 64, 10120, 2)).refusal.code == 2
    assert ask(rig, modbus.read("rtu", 64, 10122, 2)).refusal is None


def test_a_stuck_register_hides_the_real_value():
    rig = Rig("jxiot", quirks=["stuck=10121:0xFFFF"])
    assert ask(rig, modbus.read("rtu", 64, 10120, 2)).value[1] == 0xFFFF


@pytest.mark.parametrize(("fault", "code"), [("busy", 6), ("refuse", 2)])
def test_a_refused_write_does_not_act(fault, code):
    rig = Rig("jxiot", faults=[f"{fault}@1"])
    assert ask(rig, modbus.write("rtu", 64, 10120, [0, 777])).refusal.code == code
    assert ask(rig, modbus.read("rtu", 64, 10120, 2)).value != [0, 777]


def test_deafness_lasts_a_second():
    rig, read = Rig("jxiot", faults=["deaf@1"]), modbus.read("rtu", 64, 10120, 2)
    assert [ask(rig, read) is None for _ in range(12)] == [True] * 10 + [False] * 2


def test_a_released_load_coasts_and_cannot_be_braked():
    axis = Axis(velocity=100, wanted=100, coast=4)
    axis.release()
    axis.stop(1000)
    axis.advance(2)
    assert axis.velocity == pytest.approx(50, abs=1)
    axis.advance(2.1)
    assert not axis.moving


@pytest.mark.parametrize("quirk", ["cost=2", "coast", "coast=x", "motionbank.absent=1"])
def test_a_wrong_quirk_is_refused(quirk):
    result = cli("scan", f"sim://?quirks={quirk}")
    assert result.code == 2 and "is not a quirk" in result.err


def test_the_quirks_are_listed():
    assert "coast=SECONDS" in cli("sim", "--quirks").out
