"""`motionctl modbus raw`"""

import pytest
from own_profiles import IO, install
from rig import Rig

from motionctl.codecs import modbus


def raw(rig, words):
    return rig.cli("modbus", "raw", *words.split(), "-p", "rig", "-s", rig.sim().station, "--json")


@pytest.mark.parametrize("trouble", [{}, {"faults": ["echo"]}, {"quirks": ["ignores-absent"]}], ids=str)
def test_it_reads_each_area_and_writes_registers_and_coils(monkeypatch, trouble):
    install(monkeypatch, io8=IO)
    rig = Rig("io8:200", **trouble)
    rig.sim().held["door"] = 1
    for words in ("write 2 -1 7", "write 4 1", "write coil 1 on 1", "write coil 1 off"):
        assert raw(rig, words).code == 0
    reads = ("read 2 3", "read 4", "read input 0 2", "read coil 0 3", "read discrete 0")
    assert [raw(rig, words).json["values"] for words in reads] == [[0xFFFF, 7, 1], [1], [0x494F, 8], [0, 0, 1], [1]]
    assert rig.sim().writes == 4


def test_a_write_to_a_built_in_vendor_is_sent_once_though_its_reply_is_lost():
    rig = Rig("trumman:2:9600")
    frame, write = modbus.write("rtu", 2, 0x4000, [20]).frame, rig.port.write

    def lose_its_reply(data):
        if data == frame:
            rig.fail_next("lose-reply")
        write(data)

    rig.port.write = lose_its_reply
    assert raw(rig, "write 0x4000 20").code == 4 and rig.sent.count(frame) == 1
    assert raw(rig, "read 0x4000").json["values"] == [20]
    assert rig.verb("alarms", "--json").json["comm_errors"] == []


@pytest.mark.parametrize("words", ["read", "read 0 126", "write input 0 1", "write coil 0 2", "write 0 65536"])
def test_a_bad_request_sends_nothing(words):
    rig = Rig("toyo:1")
    assert (raw(rig, words).code, rig.sent) == (2, [])
