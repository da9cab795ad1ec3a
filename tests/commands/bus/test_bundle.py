"""`doctor --bundle`, and a bundle as a port."""

import json
import zipfile
from pathlib import Path

import pytest
from rig import Rig, cli

from motionctl.model.registry import VENDORS
from motionctl.sim.wire import Gateway

REPLAY = "replay://report.zip"
FIXTURES = Path(__file__).parents[2] / "fixtures" / "bundles"


def examine(rig, station=None, port="rig"):
    sim = rig.sim()
    narrow = ["--vendor", sim.vendor, "--baud", sim.line.baud, "--stations", station or sim.station, "--listen", 0.1]
    writes = sim.writes
    result = rig.cli("doctor", port, *narrow, "--bundle", "report.zip", "--json")
    assert result.code == 0 and sim.writes == writes, result.out
    return result.json


def said(document, check="differs"):
    return " ".join(finding["text"] for finding in document["findings"] if finding["check"] == check)


def member(name):
    with zipfile.ZipFile("report.zip") as bundle:
        return bundle.read(name).decode()


def same_on_both(rig, *words, station=None):
    sim = rig.sim()
    real, replayed = (
        cli(sim.vendor, *words, "-p", port, "-s", station or sim.station, "--json", rigs=[rig])
        for port in ("rig", REPLAY)
    )
    assert (replayed.code, replayed.out.replace(REPLAY, "rig")) == (real.code, real.out), words
    return real


@pytest.mark.parametrize(
    "vendor", ["magtronics", *(pytest.param(v, marks=pytest.mark.sweep) for v in VENDORS if v != "magtronics")]
)
def test_a_device_like_its_profile_has_no_difference_and_its_replay_answers_as_it_does(vendor):
    rig = Rig(f"{vendor}:11")
    document = examine(rig)
    assert (document["differences"], said(document)) == (0, "") and said(document, "assumption")
    for verb in ("info", "status", "get", "io", "alarms"):
        assert same_on_both(rig, verb).code == 0
    assert cli("scan", REPLAY, "--quick", "--stations", "10-12", "--json").json[0]["vendor"] == vendor


@pytest.mark.sweep
def test_a_whole_bus_is_backed_up_from_its_replay():
    rig = Rig("toyo:1", "trumman:2", "jxiot:64", "magtronics:3", "magtronics:12", "motionbank:4", faults=["echo"])
    rig.device("magtronics", 12).set({"IAC": 99})
    assert rig.cli("doctor", "rig", "--bundle", "report.zip").code == 0
    real, replayed = (rig.cli("backup", port, "-o", "-").out for port in ("rig", REPLAY))
    assert "accel_current: 99" in real and replayed.replace(REPLAY, "rig") == real


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("spec", "quirk", "words"),
    [
        ("toyo", "absent=0x070A", "select_4_output at 070Ah"),
        ("toyo", "stuck=0x9010:6", "a point has mode 6"),
        ("toyo:1:19200:rtu", "read-limit=8", "may read 60 registers? No"),
        ("trumman", "absent=0x4613-0x4616", "position_low at 4616h"),
        ("trumman", "stuck=0x0400:1000", "Ramp times are in 0.1 s? No"),
        ("jxiot", "absent=10156-10157", "axis 0 does not give travel_per_turn"),
        ("jxiot", "read-limit=60:silent", "may read 120 registers? No"),
        ("magtronics", "stuck-finished=0", "MF is set at rest? No"),
        ("magtronics", "lacks-rv=5", "does not give input_bits"),
    ],
)
def test_a_difference_is_named_and_is_still_there_in_the_replay(spec, quirk, words):
    rig = Rig(spec, quirks=[quirk])
    assert words in said(examine(rig))
    assert words in said(examine(rig, port=REPLAY))


@pytest.mark.sweep
def test_the_word_order():
    swapped = Rig("toyo", quirks=["stuck=0x0108:200", "stuck=0x0109:0"])
    assert "word order is high first? No: only the other gives a possible full_count_value" in said(examine(swapped))
    rig = Rig("jxiot")
    rig.sim().low_word_first = True
    assert said(examine(rig)).endswith("it is set to the other, which motionctl follows.")


@pytest.mark.parametrize(
    ("limit", "earlier"),
    [(1, 0), (2, 2), pytest.param(3, 1, marks=pytest.mark.sweep), pytest.param(10, 0, marks=pytest.mark.sweep)],
)
def test_a_trumman_that_counts_its_refusals_is_not_tripped(limit, earlier):
    rig = Rig("trumman", quirks=["absent=0x4613-0x4616", "absent=0x460E"])
    rig.sim().preset(rs485_error_limit=limit, control_mode=2)
    for _ in range(earlier):
        rig.verb("raw", "read", 0x7777)
    document = examine(rig)
    assert not rig.sim().alarm
    assert ("target_high" in said(document)) == (limit > earlier)
    assert ("left unread" in said(document, "values")) == (limit - earlier < 4)


def test_the_bundle_has_the_findings_the_values_and_a_trace_that_decodes():
    rig = Rig("motionbank")
    rig.device().set({"run_current": "1.2 A"})
    document = examine(rig)
    assert json.loads(member("doctor.json"))["findings"] == document["findings"]
    (device,) = json.loads(member("values.json"))
    assert {"axis": None, "name": "run_current", "raw": 12, "value": 1.2, "unit": "A"} in device["values"]
    assert "run_current = 1.2 A" in cli("decode", member("trace.txt")).out
    again = rig.cli("doctor", "rig", "--quick", "--stations", 0, "--listen", 0.1, "--bundle", "report.zip")
    assert "is kept as" in again.err and "is not a bundle" not in again.err


@pytest.mark.sweep
def test_modbus_tcp_is_replayed_and_takes_no_write():
    rig = Rig("jxiot", wire=Gateway)
    examine(rig, station=255)
    assert same_on_both(rig, "group", "status", station=255).code == 0
    assert cli("jxiot", "set", "run_speed=5000", "-p", REPLAY, "-s", 255, "--axis", 0).code == 5


def test_a_kept_bundle_is_a_fixture():
    """Recorded from the simulator with absent=0x4613-0x4616. An owner's bundle is used in the same way."""
    port = f"replay://{FIXTURES / 'trumman-without-positions.zip'}"
    assert cli("trumman", "get", "accel_time_0", "-p", port, "-s", 2, "--json").json[0]["value"] == 1.5
    refused = cli("trumman", "get", "position_low", "-p", port, "-s", 2)
    assert refused.code == 5 and "4616h" in refused.err


def test_a_port_that_does_not_open_still_makes_a_bundle():
    assert cli("doctor", "nowhere", "--bundle", "report.zip").code == 1
    assert json.loads(member("doctor.json"))["faults"] == 1


@pytest.mark.parametrize("path", ["missing/report.zip", "-", "machine.yaml"])
def test_a_bad_destination_is_refused_before_anything_is_sent(path):
    Path("machine.yaml").write_text("format: 1\ndevices: []\n")
    rig = Rig()
    assert rig.cli("doctor", "rig", "--bundle", path).code == 2 and not rig.sent


@pytest.mark.parametrize("text", [None, "", "[]", '{"format": 2}', '{"format": 1, "exchanges": [[1]], "sets_line": 1}'])
def test_what_is_no_bundle_is_no_port(text):
    if text is not None:
        with zipfile.ZipFile("report.zip", "w") as bundle:
            bundle.writestr("replay.json", text)
    assert cli("scan", REPLAY).code == 3
