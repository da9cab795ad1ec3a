"""Devices that have only a user's profile."""

import re
import shlex
import struct
from pathlib import Path

import pytest
from motionctl.commands.main import cli as root
from motionctl.commands.shell.completion import candidates
from own_profiles import F200, IO, PAGE, install
from rig import Rig, cli

from motionctl.codecs import modbus
from motionctl.model.parameter import Parameter
from motionctl.model.values import parse, show

NAMELESS = re.sub("identify.*\n", "", F200)


def pdus(rig):
    return [frame.pdu for data in rig.sent for frame in modbus.frames("rtu", data, modbus.request_sizes)]


def test_the_manual_s_steps(monkeypatch):
    install(monkeypatch, f200=F200)
    results = [cli(*shlex.split(line)) for line in re.findall(r"\$ motionctl (.*)", PAGE)]
    assert [result.code for result in results] == [0, 0] and results[1].out.splitlines()[0] in PAGE
    assert candidates(root, "motionctl f2")[0].startswith("f200")
    assert candidates(root, "motionctl f200 set direction=r") == ["direction=reverse"]


def test_a_set_writes_in_the_word_order_and_saves_once(monkeypatch):
    install(monkeypatch, f200=F200)
    rig = Rig("f200:7")
    assert rig.verb("set", "offset=-2", "direction=reverse").code == 0
    writes = [pdu.hex() for pdu in pdus(rig) if pdu[0] > 4]
    assert writes == ["0600110001", "100020000204fffeffff", "0618012211"]
    assert "f200 offset = -2" in cli("decode", modbus.write("rtu", 7, 0x20, [0xFFFE, 0xFFFF]).frame.hex()).out


def test_every_area_and_kind_of_value(monkeypatch):
    install(monkeypatch, io8=IO)
    rig = Rig("io8:9")
    assert rig.verb("set", "gain=0.1", "trim=-1.25", "flow=3m³/h", "filter=5", "out2=on").code == 0
    assert {"1000000002043dcccccd", "060002ff83", "0600040050", "050002ff00"} <= {pdu.hex() for pdu in pdus(rig)}
    rig.sim().held.update(position=-5, door=1, fault=7)
    status = rig.verb("status", "--json").json
    assert (status["moving"], status["ready"], status["alarm"]["name"]) == (None, False, "overheated")
    assert status["details"] == {"out1": "off", "out2": "on", "position": -5, "fault": 7, "door": "on"}
    assert rig.verb("wait", "position=-5", "door=on", "gain=0.05..0.1", "alarm=overheated").code == 0
    assert rig.verb("expect", "moving=no").code == 1
    assert "door on" in rig.verb("watch", "--count", 1, "--csv", "w.csv").out
    assert Path("w.csv").read_text().splitlines()[1].endswith("off,on,-5,7,on")
    assert (
        "io8 door = on"
        in cli(
            "decode", modbus.read("rtu", 9, 0, 1, "discrete").frame.hex(), modbus.wrap("rtu", 9, b"\2\1\1").hex()
        ).out
    )


@pytest.mark.parametrize("bits", [0x3DCCCCCD, 0x80000000, 1, 0x7F7FFFFF, 0xFF800000, 0x7FC00001])
def test_a_float_comes_back_from_a_backup_bit_for_bit(monkeypatch, bits):
    install(monkeypatch, io8=IO)
    old, new = Rig("io8:9"), Rig("io8:9")
    old.sim().held.update(gain=bits, trim=-7, fail_safe=1)
    assert old.verb("backup", "-o", "m.yaml").code == 0 and "NaN" not in old.verb("get", "--json").out
    assert new.cli("apply", "m.yaml").code == 0 and new.cli("diff", "m.yaml").code == 0
    assert [new.sim().stored[name] for name in ("gain", "trim", "fail_safe")] == [bits, -7, 1]


def test_floats_are_written_as_briefly_as_reads_back():
    gain = Parameter("gain", float=True, words=2, unit="s")
    for bits in range(0, 0x7F800000, 0x1FFF1F):
        assert parse(gain, show(gain, bits), held=True) == bits
        assert struct.pack(">f", float(show(gain, bits)[:-2])) == bits.to_bytes(4, "big")
    assert show(gain, parse(gain, "100ms", held=True)) == "0.1 s"


@pytest.mark.parametrize("value", ["nan", "inf", "1e39", "1e-60", "0x10", "2143289344raw"])
def test_what_is_no_float_is_refused(monkeypatch, value):
    install(monkeypatch, io8=IO)
    rig = Rig("io8:9")
    assert (rig.verb("set", f"gain={value}").code, rig.sent) == (2, [])


def test_without_identify_it_is_unknown_and_a_write_needs_yes(monkeypatch):
    install(monkeypatch, f200=NAMELESS)
    rig = Rig("f200:7")
    scan = rig.cli("scan", "rig", "--stations", 7, "--json")
    assert scan.json[0]["vendor"] == "unknown" and "motionctl modbus raw read" in scan.err
    Path("m.yaml").write_text("format: 1\ndevices: [{vendor: f200, station: 7, port: rig, parameters: {offset: 3}}]")
    refused = [rig.verb("set", "offset=1"), rig.verb("raw", "write", 0x11, 1), rig.cli("apply", "m.yaml")]
    assert [(result.code, "--yes" in result.err) for result in refused] == [(2, True)] * 3 and not rig.sim().writes
    assert rig.cli("apply", "m.yaml", "--dry-run").code == rig.cli("apply", "m.yaml", "--yes").code == 0
    assert rig.sim().stored["offset"] == 3


@pytest.mark.parametrize("spec", ["trumman:2:9600", "toyo:2:9600:rtu"])
@pytest.mark.parametrize("identify", ["", "identify: {address: 0x1000, words: [0]}\n"])
def test_a_profile_never_claims_a_built_in_vendor_s_device(monkeypatch, spec, identify):
    install(monkeypatch, f200=NAMELESS + identify)
    rig, vendor = Rig(spec), spec.partition(":")[0]
    assert [one["vendor"] for one in rig.cli("scan", "rig", "--stations", 2, "--json").json] == [vendor]
    result = rig.cli("f200", "set", "offset=1", "-p", "rig", "-s", 2, "--yes")
    assert f"is a {vendor}, not a f200" in result.err and not rig.sim().writes
    assert bytes.fromhex("0310000001") not in pdus(rig)
    if vendor == "trumman":
        assert rig.verb("alarms", "--json").json["comm_errors"] == []


def test_a_device_that_ignores_unknown_addresses_is_reached_by_name(monkeypatch):
    install(monkeypatch, f200=F200)
    rig = Rig("f200:7", quirks=["ignores-absent"])
    assert rig.verb("set", "offset=4").code == 0 and rig.sim().stored["offset"] == 4


def test_such_a_device_is_online_sound_and_readable_at_any_of_its_rates(monkeypatch):
    install(monkeypatch, f200=F200)
    rig = Rig("f200:7:19200", quirks=["ignores-absent"])
    Path("machine.yaml").write_text("format: 1\ndevices: [{vendor: f200, station: 7, port: rig}]")
    assert rig.verb("set", "direction=reverse").code == rig.cli("status").code == 0
    assert " 0 of 50 reads failed" in rig.cli("doctor", "rig", "--stations", 7).out
    for words, values in (([0x10, 2], [1, 1]), ([0x10], [1]), ([0x2100], [0x5A17])):
        assert rig.cli("modbus", "raw", "read", *words, "-p", "rig", "-s", 7, "--json").json["values"] == values


def test_a_scan_finds_such_a_device_and_sends_its_address_to_no_other(monkeypatch):
    install(monkeypatch, f200=F200)
    rig = Rig("f200:7:19200", "trumman:2:9600", quirks=["f200.ignores-absent"])
    found = rig.cli("scan", "rig", "--stations", "2,7", "--json").json
    assert [(one["vendor"], one["baud"], one["problem"]) for one in found] == [
        ("trumman", 9600, None),
        ("f200", 19200, None),
    ]
    assert modbus.read("rtu", 2, 0x2100, 1).frame not in rig.sent


@pytest.mark.parametrize("verb", ["expect", "wait"])
def test_the_example_in_the_help_passes(monkeypatch, verb):
    install(monkeypatch, f200=F200)
    (example,) = re.findall(r"^ +motionctl (.*)", cli("f200", verb, "--help").out, re.M)
    assert cli(*shlex.split(example)).code == 0


def test_it_has_no_verb_that_moves_and_stop_names_it(monkeypatch):
    install(monkeypatch, f200=F200, broken="model: [")
    rig = Rig("f200:30", "motionbank:4")
    for verb in (["move", "--to", 1], ["jog", "--speed", 1, "--for", 1], ["home"], ["enable"], ["stop"]):
        assert (rig.verb(*verb).code, rig.sent) == (2, [])
    assert rig.verb("spin", "--speed", 100, vendor="motionbank").code == 0 and rig.sim("motionbank").axes[0].moving
    stopped = {one["vendor"]: one["stopped"] for one in rig.cli("stop", "rig", "--quick", "--json").json}
    assert stopped == {"motionbank": True, "f200": False}
    assert not rig.sim("motionbank").axes[0].moving and not rig.sim("f200").writes


def test_a_machine_file_names_the_folder_and_the_device(monkeypatch):
    install(monkeypatch, f200=F200)
    rig = Rig("f200:7")
    monkeypatch.setattr(type(rig.sim()), "profile", rig.sim().profile, raising=False)
    monkeypatch.delenv("MOTIONCTL_PROFILES")
    Path("machine.yaml").write_text(
        "format: 1\nprofiles: profiles\ndevices:\n- {name: fan, vendor: f200, station: 7, port: rig}\n"
    )
    assert rig.cli("fan", "set", "offset=5").code == 0 and rig.cli("status", "--json").json[0]["online"]
    assert rig.cli("backup", "-f", "machine.yaml", "-o", "copy.yaml").code == 0
    assert f"profiles: {Path('profiles').resolve()}\n" in Path("copy.yaml").read_text()
    assert "| offset |  | 5 |" in rig.cli("report", "-f", "machine.yaml").out
    assert rig.cli("undo", 1, "--yes").code == 0 and rig.sim().stored["offset"] == 0


def test_a_broken_profile_fails_only_what_needs_it(monkeypatch):
    install(monkeypatch, f200=F200 + "colour: red\n", tc100="extends: toyo\nmodel: [", toyo=F200, scan=F200)
    Path("machine.yaml").write_text(
        "format: 1\ndevices:\n- {name: fan, vendor: f200, station: 7, port: rig}\n"
        "- {name: lift, vendor: toyo, profile: tc100, station: 1, port: rig}\n"
        "- {name: feed, vendor: motionbank, station: 4, port: rig}\n"
    )
    rig = Rig("toyo:1", "motionbank:4")
    for line in ("feed move --to 5", "lift stop", "tc100 stop -p rig -s 1", "stop machine.yaml --quick", "--help"):
        assert rig.cli(*line.split()).code == 0, line
    scan = rig.cli("scan", "rig", "--quick", "--json")
    assert len(scan.json) == 2 and scan.err.count("Warning: left out") == 3
    assert "f200.yaml:12:" in rig.cli("fan", "get").err and "tc100.yaml:2:" in rig.cli("lift", "get").err
    assert [row["online"] for row in rig.cli("status", "--json").json] == [False, False, True]
    assert [problem["line"] for problem in rig.cli("check", "machine.yaml", "--json").json["problems"]] == [3, 4]
