"""Modbus exceptions that are no plain refusal."""

import pytest
from axes import KINDS, prepare
from rig import Rig
from soak import SETTINGS

from motionctl.codecs import modbus
from motionctl.codecs.request import Effect
from motionctl.errors import DeviceBusyError, NoReplyError
from motionctl.link.link import BUSY_TIME
from motionctl.sim.wire import Gateway

SPECS = ["toyo:1", "trumman:2", "jxiot:64"]


def frames_of(rig, work):
    before = rig.wire.exchanges
    work()
    return range(rig.wire.exchanges - before)


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("fault", ["busy", "pending"])
@pytest.mark.sample(every=2)
def test_exception_05_or_06_at_any_frame_of_a_set_costs_only_time(spec, fault):
    rig = Rig(spec)
    sim = rig.sim()
    parameter = sim.profile[SETTINGS[sim.vendor][0]]
    for frame in frames_of(rig, lambda: rig.device().set({parameter.name: "10raw"})):
        rig.fail_next(fault, after=frame)
        rig.device().set({parameter.name: f"{11 + frame}raw"})
        assert sim.eeprom[parameter.address] == 11 + frame


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("fault", ["busy", "pending"])
def test_nor_does_it_lose_or_repeat_a_move(spec, fault):
    rig = Rig(spec)
    device, motor, kind = prepare(rig.device()), rig.sim().axes[0], KINDS[rig.sim().vendor]
    step = kind.near // 20
    for frame in frames_of(rig, lambda: device.move_by(step))[:14]:
        start = motor.position
        rig.fail_next(fault, after=frame)
        device.move_by(step)
        assert motor.position - start == step * kind.per_unit


def test_a_device_that_stays_busy_is_called_busy_and_not_another_kind():
    rig = Rig("trumman:2", faults=["busy:1"])
    result = rig.verb("status")
    assert result.code == 5 and "06h, busy" in result.err
    assert BUSY_TIME <= rig.port.now() < BUSY_TIME + 1


@pytest.mark.parametrize("wire", [{}, {"wire": Gateway}], ids=["serial", "tcp"])
def test_a_late_busy_reply_to_an_earlier_write_does_not_repeat_a_start(wire):
    rig = Rig("toyo:1:115200:rtu", **wire)
    driver = rig.device().driver
    link, start = driver.link, driver.write_words(0x2014, [20], Effect.START)
    link.require_sole_master()
    rig.fail_next("busy")
    rig.wire.latency = 0.3
    with pytest.raises(NoReplyError):
        driver.exchange(driver.write_words(0x2014, [10], Effect.START))
    rig.wire.latency = 0
    rig.fail_next("lose-reply")
    with pytest.raises(NoReplyError):
        driver.exchange(start)
    assert rig.sent.count(start.frame) == 1


def test_a_brisk_caller_gets_the_busy_reply_at_once():
    rig = Rig("jxiot")
    driver = rig.device().driver
    rig.fail_next("busy")
    with driver.link.brisk(), pytest.raises(DeviceBusyError, match="06h, busy"):
        driver.read_words(10120, 2)


@pytest.mark.parametrize("answer", ["90 05", "90 07", "90 08", "90 00 09", "86 02"])
def test_each_exception_to_a_write_of_several_registers_is_named(answer):
    pdu = bytes.fromhex(answer)
    refusal = modbus.write("rtu", 1, 0x2000, [0, 100]).match(modbus.wrap("rtu", 1, pdu)).refusal
    assert refusal.code == pdu[-1] and "does not define" not in refusal.text
