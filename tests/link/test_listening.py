"""The listening before a first write, of which the reads before it are a part."""

import pytest
from rig import Rig

from motionctl.codecs import modbus
from motionctl.errors import PortBusyError
from motionctl.model.address import Address
from motionctl.sim.wire import Wire

POLL = modbus.read("rtu", 9, 0, 2).frame
AT_ANOTHER_RATE = bytes.fromhex("86 98 E0 1E 66 F8")


class Polled(Wire):
    def poll(self, frame, first, period=0.25):
        for turn in range(40):
            self._queue(first + turn * period, frame)


def toyo():
    return Rig("toyo:1:115200:rtu", wire=Polled, wire_time=True, turnaround=0.004)


def read_for(rig, seconds):
    device, began = rig.bus().attach(Address("toyo", 1, baud=115200, protocol="rtu")), rig.port.now()
    while rig.port.now() - began < seconds:
        device.get("accel_time")
    return device


@pytest.mark.parametrize(("reading", "listening"), [(0.15, 0.15), (0.4, 0.05)])
def test_reads_shorten_it_but_some_silence_remains(reading, listening):
    rig = toyo()
    link, began = read_for(rig, reading).driver.link, rig.port.now()
    link.require_sole_master()
    assert 0.049 < rig.port.now() - began <= listening + 0.001


def test_it_begins_anew_after_a_lost_reply_or_a_change_of_rate():
    for changes_rate in (False, True):
        rig = toyo()
        device = read_for(rig, 0.4)
        if changes_rate:
            device.driver.link.use(device.driver.line._replace(baud=9600))
        else:
            rig.fail_next("lose-reply")
        device.get("accel_time")
        began = rig.port.now()
        device.driver.link.require_sole_master()
        assert rig.port.now() - began == pytest.approx(0.25, abs=0.001)


@pytest.mark.parametrize("frame", [POLL, AT_ANOTHER_RATE], ids=["modbus", "unreadable"])
@pytest.mark.parametrize("reading", [0, 0.1, 0.2, 0.4])
def test_a_master_that_polls_four_times_a_second_is_heard_in_every_phase(frame, reading):
    for phase in range(0, 250, 19):
        rig = toyo()
        rig.wire.poll(frame, rig.port.now() + phase / 1000)
        device = read_for(rig, reading)
        with pytest.raises(PortBusyError):
            device.driver.link.require_sole_master()
