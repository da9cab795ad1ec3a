"""Lines with another master, another client, or bytes of their own."""

import subprocess

import pytest
from lines import distinct, every_protocol, one_by_one
from rig import Rig, cli, served
from soak import SETTINGS

from motionctl.codecs import modbus
from motionctl.errors import DuplicateError, NoReplyError, PortBusyError
from motionctl.link.link import Peer
from motionctl.model.line import Line

checked = pytest.mark.parametrize("spec", ["toyo:1", "trumman:2", "jxiot:64", "motionbank:4"])


def acquainted(spec, *, remote=False):
    rig, wanted = distinct(spec, turnaround=0.002)
    rig.port.remote = remote
    device = rig.device()
    assert one_by_one(device, wanted) == wanted
    return rig, device, wanted


@checked
def test_a_reply_after_another_master_s_request_is_asked_for_again(spec):
    rig, device, wanted = acquainted(spec)
    for name in wanted:
        rig.fail_next("cut-in")
        assert device.get(name)[0].raw == wanted[name]
    assert device.driver.link.other_master


@checked
def test_a_master_that_always_cuts_in_is_named(spec):
    rig, device, wanted = acquainted(spec)
    rig.wire.faults.shares["cut-in"] = 1
    with pytest.raises(NoReplyError, match="another master"):
        one_by_one(device, wanted)


def test_nor_is_a_reply_believed_while_another_master_s_request_is_open():
    rig = Rig("jxiot", turnaround=0.01)
    link, peer = rig.bus().link, Peer("jxiot", 64, Line(115200, "rtu"))
    theirs, ours = modbus.read("rtu", 64, 10150, 2), modbus.read("rtu", 64, 10124, 2)
    right = link.probe(peer, ours)
    rig.wire.faults.lasting.add("echo")  # so that we hear their request
    rig.wire.send(theirs.frame, peer.line, rig.port.now())
    rig.wire.faults.lasting.clear()
    assert link.probe(peer, ours, tries=3) == right


@checked
def test_of_two_replies_from_a_shared_server_neither_is_believed(spec):
    rig, device, wanted = acquainted(spec, remote=True)
    for name in wanted:
        rig.wait(1)
        rig.wire.faults.shares["other-client"] = 1
        with pytest.raises(DuplicateError, match="another client"):
            device.get(name)
        rig.wire.faults.shares.clear()
        assert device.get(name)[0].raw == wanted[name]


@checked
def test_a_plc_that_polls_our_station_is_named_and_gets_no_write(spec):
    rig = Rig(spec, faults=["plc"])
    with pytest.raises(PortBusyError, match="another master"):
        rig.device().set({SETTINGS[rig.sim().vendor][0]: "7raw"})
    assert rig.sim().writes == 0


@checked
@pytest.mark.parametrize("faults", [["short-echo"], ["prefix"], ["prefix", "echo"], ["keep-alive"]], ids=str)
def test_bytes_before_a_reply_cost_no_second_write(spec, faults):
    writes = []
    for rig in Rig(spec), Rig(spec, faults=faults):
        rig.port.remote = True
        assert rig.verb("set", f"{SETTINGS[rig.sim().vendor][0]}=7raw").code == 0
        writes.append(rig.sim().writes)
    assert writes[0] == writes[1]


@pytest.mark.parametrize("lost", range(8))
def test_an_echo_that_is_usually_whole_may_lack_any_byte(lost):
    rig = Rig("trumman:2", faults=["echo"])
    driver = rig.device().driver
    rig.wire.faults.echo = lambda frame: frame[:lost] + frame[lost + 1 :]
    ends_like_a_reply = next(word for word in range(200, 3000) if driver.write_words(0x0308, [word]).frame[-1] == 2)
    for word in (500, ends_like_a_reply):
        driver.exchange(driver.write_words(0x0308, [word]))
    assert rig.sim().writes == 2


@every_protocol
def test_a_round_trip_of_150_ms_is_no_loss(spec):
    rig = Rig(spec, latency=0.15)
    device = rig.device()
    device.stop()
    assert not device.driver.link.lossy


def test_a_terminal_program_that_has_the_port_is_named_and_the_far_end_is_not():
    with (
        served("toyo") as server,
        open(server.name, "rb") as port,
        subprocess.Popen(["sleep", "30"], stdin=port) as other,
    ):
        result = cli("trumman", "status", "-p", server.name, "-s", 9, "--baud", 9600, "--timeout", 0.02)
        other.kill()
    assert result.code == 4 and f"process {other.pid} (sleep 30)" in " ".join(result.err.split())


@pytest.mark.parametrize("spec", ["toyo:1", "jxiot:64", "motionbank:4"])
def test_another_client_s_reply_is_not_taken_while_ours_is_late(spec):
    rig, wanted = distinct(spec, wire_time=True, turnaround=0.004)
    rig.port.remote = True
    device, name = rig.device(), list(wanted)[-1]
    assert one_by_one(device, wanted) == wanted
    rig.fail_next("late")
    rig.fail_next("other-client", after=1)
    assert device.get(name)[0].raw == wanted[name]


@pytest.mark.parametrize("spec", ["toyo:1", "jxiot:64", "motionbank:4"])
def test_another_client_s_reply_is_not_taken_late_in_a_long_run_of_reads(spec):
    rig, wanted = distinct(spec, wire_time=True, turnaround=0.004)
    rig.port.remote = True
    device = rig.device()
    for _ in range(10):
        assert one_by_one(device, wanted) == wanted
    rig.fail_next("other-client")
    with pytest.raises(DuplicateError):
        device.get(list(wanted)[-1])
