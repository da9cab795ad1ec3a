import json
import os
import select
import subprocess
import tty

import pytest
from rig import MOTIONCTL, Rig, cli

from motionctl.codecs import modbus
from motionctl.diagnose.explain import Explainer
from motionctl.diagnose.sniffer import Sniffer
from motionctl.link.link import Link
from motionctl.link.port import Port
from motionctl.model.line import Line

ASK, ANSWER = bytes.fromhex("01 03 0308 0002 458D"), bytes.fromhex("01 03 04 0BB8 0BB8 7F70")


class Playback(Port):
    """Delivers bytes at a steady rate, and has no way to transmit."""

    def __init__(self, data, size):
        super().__init__("playback")
        self.data, self.size, self.time = data, size, 0.0

    def read(self, timeout):
        self.time += timeout + 1e-9
        chunk, self.data = self.data[: self.size], self.data[self.size :]
        return chunk

    def write(self, data):
        raise AssertionError(f"a sniffer sent {data}")

    def now(self):
        return self.time


def sniffer_on(port):
    link = Link(port)
    link.use(Line(19200, ""))
    return Sniffer(link, Explainer(tcp=False))


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_it_explains_a_masters_traffic_and_the_far_side_hears_nothing():
    far, near = os.openpty()
    tty.setraw(near)
    command = [*MOTIONCTL, "sniff", os.ttyname(near), "--json", "--for", "30"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as sniff:
        assert "Listening" in sniff.stderr.readline()
        os.write(far, ASK + ANSWER + b"ST 3\r")
        frames = [json.loads(sniff.stdout.readline()) for _ in range(3)]
        sniff.terminate()
        assert "Heard 3 good frames" in sniff.stderr.read()
    assert sniff.returncode == 128 + 15
    assert [(field["name"], field["value"]) for field in frames[1]["fields"]] == [("speed_0", 3000), ("speed_1", 3000)]
    assert not select.select([far], [], [], 0)[0]
    os.close(far)
    os.close(near)


@pytest.mark.parametrize("size", [1, 7, 100, 1500])
def test_frames_come_out_whole_from_a_line_that_never_pauses(size):
    long = modbus.write("rtu", 64, 12200, range(120)).frame
    frames = [ASK, ANSWER, long, b"MA 5\r", b"\r\n3>ER", b":010310000001EB\r\n"] * 6
    data = b"".join(frames)
    sniffer = sniffer_on(Playback(data, size))
    heard = list(sniffer.listen(len(data) / size * 0.01 + 0.2))
    assert [one.meaning.data for one in heard] == frames
    assert [one.time for one in heard] == sorted(one.time for one in heard)
    assert not sniffer.suggests_wrong_baud


def test_endless_garbage_is_not_kept():
    sniffer = sniffer_on(Rig(faults=["garbage"]).port)
    assert max(len(sniffer._held) + len(heard.meaning.data) for heard in sniffer.listen(3)) < 4096
    assert sniffer.unreadable_bytes > 15_000


def test_garbage_suggests_a_wrong_baud_rate_once():
    rig = Rig(faults=["garbage"])
    result = rig.cli("sniff", "rig", "--for", "0.6", "--baud", 9600)
    assert result.code == 0 and result.err.count("wrong baud rate") == 1
    assert max(map(len, (result.out + result.err).splitlines())) <= 80
    assert not rig.sent


def test_a_slower_line_suggests_it_too():
    sniffer = sniffer_on(Playback(bytes(80), 8))
    assert list(sniffer.listen(1)) and sniffer.suggests_wrong_baud


def test_a_quiet_line_says_so():
    result = Rig().cli("sniff", "rig", "--for", "1", "--vendor", "jxiot", "--parity", "even")
    assert (result.code, result.out) == (0, "")
    assert "115200 8E1" in result.err and "Nothing was heard" in result.err


def test_modbus_tcp_is_refused_before_it_connects():
    assert Rig(name="tcp://rig").cli("sniff", "tcp://rig").code == 2
    assert cli("sniff", "--json").json["error"]["kind"] == "usage"
