"""On any line: the right answer or a clear error."""

import pytest
from lines import distinct, every_protocol, one_by_one
from rig import Rig
from soak import SETTINGS, faults_in, soak, total

from motionctl.codecs import modbus, motionbank
from motionctl.codecs.request import Effect
from motionctl.errors import BadReplyError, NoReplyError, PortBusyError, RefusedError
from motionctl.link.link import Peer
from motionctl.model.address import Address
from motionctl.model.line import Line
from motionctl.sim.device import Reply
from motionctl.sim.wire import Gateway


@every_protocol
@pytest.mark.parametrize("fault", ["stray", "damaged", "flip", "split", "late", "lose-request", "lose-reply"])
@pytest.mark.sample(every=3)
def test_one_fault_at_any_frame_costs_nothing_but_time(spec, fault):
    rig, wanted = distinct(spec, wire_time=True, turnaround=0.004)
    rig.wire.lateness = 0.4
    before = rig.wire.exchanges
    one_by_one(rig.device(), wanted)
    for frame in range(rig.wire.exchanges - before):
        rig.wait(5)
        rig.fail_next(fault, after=frame)
        assert one_by_one(rig.device(), wanted) == wanted


@every_protocol
@pytest.mark.parametrize("lateness", [0.26, 0.3, 0.51, 0.6, 0.8, 1.1, 1.6, 3])
def test_a_late_reply_never_answers_another_request(spec, lateness):
    rig, wanted = distinct(spec)
    device, right = rig.device(), 0
    rig.wire.lateness = lateness
    rig.fail_next("late")
    for name in [*wanted] * 4:
        try:
            assert device.get(name)[0].raw == wanted[name]
            right += 1
        except NoReplyError:
            pass
    assert right >= 6


@every_protocol
@pytest.mark.parametrize("faults", [["echo"], ["stray:1"], ["split:1"], ["echo", "stray:0.5", "split:0.5"]], ids=str)
def test_lasting_faults_need_no_option(spec, faults):
    rig, wanted = distinct(spec, faults=faults, wire_time=True, latency=0.016)
    rig.sim().power_cycle()
    assert one_by_one(rig.device(), wanted) == wanted
    assert rig.wire.short_gaps == 0


@pytest.mark.parametrize("protocol", ["rtu", "ascii"])
def test_an_echoed_write_with_no_device_is_no_reply(protocol):
    link = Rig("motionbank", faults=["echo"]).bus().link
    with pytest.raises(NoReplyError, match="^no reply"):
        link.exchange(Peer("test", 1, Line(115200, protocol)), modbus.write(protocol, 1, 0x201E, [3]))


def test_an_echo_does_not_hide_a_refused_write():
    device = Rig("toyo:1:115200:rtu", faults=["echo"]).device()
    with pytest.raises(RefusedError, match="02h"):
        device.raw("write", "0x1000", "1")


@every_protocol
def test_two_devices_on_one_station_are_named_as_the_likely_cause(spec):
    with pytest.raises(BadReplyError, match="Two devices"):
        Rig(spec, spec).device()


@pytest.mark.parametrize("spec", ["trumman:2", "jxiot:64", "motionbank:4", "toyo:1"])
def test_two_devices_that_answer_one_after_the_other_are_noticed(spec):
    rig = Rig(spec, spec, turnaround=0.004)
    second, receive = rig.wire.devices[1], rig.wire.devices[1].receive
    second.receive = lambda data: [Reply(reply.data, turn=1) for reply in receive(data)]
    result = rig.verb("get", *SETTINGS[second.vendor][:3])
    assert result.code == 4 and "two replies" in result.err


@every_protocol
def test_another_master_lets_reads_and_stops_through_but_no_write(spec):
    rig = Rig(spec)
    device = rig.device()
    rig.wire.faults.lasting.add("master")
    name = SETTINGS[rig.sim().vendor][0]
    assert len(device.get(name)) == 1
    with pytest.raises(PortBusyError, match="another master"):
        device.set({name: "7raw"})
    assert rig.sim().writes == 0
    assert not device.stop().moving
    assert rig.sim().writes > 0


def test_a_motionbank_reply_with_a_damaged_start_byte_is_no_other_master():
    request = motionbank.MotionBankRequest(4, motionbank.GET, 1, 0, Effect.READ)
    assert request.requests_in(bytes.fromhex("aa 04 06 64 00 00 00 17 ee 85")) == []
    assert request.requests_in(request.frame) == [request.frame]


@every_protocol
def test_endless_garbage_is_bounded_in_time_and_memory(spec):
    rig = Rig(spec)
    device = rig.device()
    rig.wire.faults.lasting.add("garbage")
    rig.wire.faults.shares["lose-reply"] = 1
    began = rig.port.now()
    with pytest.raises(BadReplyError):
        device.status()
    assert rig.port.now() - began < 5
    assert len(device.driver.link.last.after) <= 2048


def test_an_unplugged_adapter_is_exit_3_with_what_was_completed():
    whole, rig, words = Rig("toyo"), Rig("toyo"), ("set", "InPositionZone=1", "NearZone=2", "AccelTim=3")
    whole.verb(*words)
    first_write = next(index for index, frame in enumerate(whole.sent) if frame.startswith(b":0106010A"))
    rig.fail_next("unplug", after=first_write + 1)
    result = rig.verb(*words)
    assert result.code == 3
    assert "Written: in_position_zone" in result.err and "Not written: accel_time" in result.err


@pytest.mark.parametrize("fault", ["stale-id", "bad-length", "drop", "late", "split"])
@pytest.mark.parametrize("seed", range(4))
def test_modbus_tcp_faults_are_retried(fault, seed):
    rig = Rig("jxiot", wire=Gateway, seed=seed)
    device = rig.bus().attach(Address("jxiot", 255, 0))
    rig.fail_next(fault)
    assert one_by_one(device, ["accel_current", "run_current"]) == {"accel_current": 120, "run_current": 100}
    assert device.driver.link.failures >= 1 or fault == "split"


def test_a_gateway_that_reports_absence_is_no_reply():
    with pytest.raises(NoReplyError):
        Rig("jxiot", wire=Gateway).bus().attach(Address("toyo", 5))


def test_register_values_that_spell_an_exception_are_not_one():
    inner = modbus.wrap("rtu", 1, b"\x83\x02")
    reply = modbus.wrap("rtu", 1, b"\x03\x08" + inner + b"\0\0\0")
    request = modbus.read("rtu", 1, 0, 4)
    assert [request.match(reply[:size]) for size in range(len(reply))] == [None] * len(reply)
    assert request.match(reply).refusal is None


@pytest.mark.parametrize("exchanges", [5000, pytest.param(40_000, marks=pytest.mark.sweep)])
def test_a_short_soak(exchanges):
    counts = soak(exchanges, seed=1)
    assert faults_in(counts) == {}
    assert counts["line", "faulted", ""] > exchanges / 25
    for operation in ("read", "write", "move"):  # refusing everything would be safe too
        assert total(counts, operation, "right") > max(10, 2 * total(counts, operation, "failed"))
