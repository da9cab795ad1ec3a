"""Slips of the hand, and files that have gone stale: none may cost data or give a misleading answer."""

import csv
import io
import shlex
import subprocess
from pathlib import Path

import pytest
from axes import ready
from motionctl.commands.shell.output import wrapped
from rig import MOTIONCTL, Rig, cli, process

TOYO = ("-p", "sim://", "-s", 1)


def machine(rig, **more):
    sim = rig.sim()
    keys = {"vendor": sim.vendor, "port": rig.port.name, "station": sim.station, **more}
    entry = ", ".join(f"{key}: '{value}'" for key, value in keys.items())
    Path("m.yaml").write_text(f"format: 1\ndevices:\n  - {{{entry}}}\n")
    return "m.yaml"


@pytest.mark.parametrize(
    "words",
    [
        ("toyo", "points", "export", "m.yaml", *TOYO),
        ("toyo", "watch", "--count", 1, "--csv", "m.yaml", *TOYO),
        ("report", "sim://", "--quick", "-o", "m.yaml"),
    ],
)
def test_only_a_backup_replaces_a_machine_file(words):
    before = Path(machine(Rig("toyo:1"))).read_text()
    refused = cli(*words)
    assert (refused.code, Path("m.yaml").read_text()) == (2, before)
    assert "it is a machine file" in refused.err


def test_a_dash_is_a_standard_stream_and_never_a_file():
    table = cli("magtronics", "points", "export", "-", "-p", "sim://", "-s", 3).out
    assert len(list(csv.reader(io.StringIO(table)))) == 17
    samples = cli("toyo", "watch", "--count", 2, "--csv", "-", *TOYO).out
    assert [row["online"] for row in csv.DictReader(io.StringIO(samples))] == ["1", "1"]
    text = Path(machine(Rig("toyo:1"))).read_text()
    assert process("check", "-", "--json", input=text).json["devices"] == 1
    assert cli("scan", "sim://", "--quick", "--save", "-").code == 2
    assert not Path("-").exists()


@pytest.mark.parametrize("closing", [">&-", "2>&-", "<&-"])
def test_a_closed_standard_stream_does_no_harm(closing):
    line = f"{shlex.join(MOTIONCTL)} toyo set InPositionZone=11 -p sim:// -s 1 {closing}"
    assert subprocess.run(["sh", "-c", line], capture_output=True).returncode == 0
    assert cli("toyo", "get", "InPositionZone", "--json", *TOYO).json[0]["raw"] == 11


def test_without_an_axis_the_answer_says_which_one_it_is_about():
    rig = Rig("jxiot:64")
    at = ("-p", rig.port.name, "-s", 64)
    status = rig.cli("jxiot", "status", "--json", *at)
    assert (status.json["axis"], "axis 0" in status.err) == (0, True)
    assert "axis 0" in rig.cli("jxiot", "get", "run_speed", *at).err
    assert rig.cli("jxiot", "get", "run_speed", "--axis", 0, *at).err == ""
    assert "every axis" in rig.cli("jxiot", "stop", *at).out


def test_a_stop_reaches_a_device_whose_file_has_an_old_rate():
    rig = Rig("motionbank:4")
    path = machine(rig, baud=rig.device().driver.line.baud)
    assert rig.verb("baud", 115200, "--yes").code == 0
    status = rig.cli("motionbank", "status", "-f", path)
    assert (status.code, "or the machine file were tried" in status.err) == (4, True)
    for words in (("motionbank", "stop"), ("stop", "--vendor", "motionbank")):
        rig.device().spin(100)
        assert rig.cli(*words, "-f", path).code == 0
        assert not rig.device().status().moving


def test_a_toyo_position_that_is_a_distance_is_pointed_out():
    rig = Rig("toyo:1")
    assert "p5.mode is inc" in rig.verb("points", 5, "position=20mm").err
    assert rig.verb("points", 6, "mode=inc", "position=20mm").err == ""
    assert rig.verb("points", 7, "mode=abs").err + rig.verb("points", 7, "position=20mm").err == ""


def test_a_mistyped_toyo_point_is_no_arrival():
    rig, _ = ready("toyo")
    assert rig.verb("goto", 99, "--json").json["error"]["message"].startswith("point 99 of toyo")
    assert "no point 'park'" in rig.verb("teach", "park").err


def test_the_machine_file_may_follow_f():
    rig = Rig("toyo:1")
    path = machine(rig)
    assert [rig.cli(command, "-f", path).code for command in ("check", "diff", "apply")] == [0, 0, 0]
    assert rig.cli("apply", "other.yaml", "-f", path).code == 2
    assert "is a port" in cli("watch", "sim://").err


def test_check_tells_a_table_from_a_machine_file_and_doubts_an_odd_rate():
    cli("toyo", "points", "export", "p.csv", *TOYO)
    assert "not a machine file" in cli("check", "p.csv").out
    assert "baud 12345" in cli("check", machine(Rig("toyo:1"), baud=12345)).err


def test_hints_lead_to_the_right_thing():
    assert "Did you mean 04-01?" in cli("trumman", "get", "4-1").err
    assert "only be read" in Rig("jxiot:64").verb("io", "di0=on").err
    assert "motionctl stop PORT" in cli("motionbank", "stop", "-p", "sim://").err
    assert "motionctl scan 'sim://?devices=toyo:1'" in cli("toyo", "info", "-p", "sim://?devices=toyo:1", "-s", 2).err


def test_a_long_line_breaks_between_words_and_leaves_its_command_whole():
    text = "no reply at 9600-115200 from it. To look: motionctl scan /dev/serial/by-id/usb-adapter"
    assert wrapped(text, 20).split("\n") == [
        "no reply at",
        "9600-115200 from it.",
        "To look:",
        "  motionctl scan /dev/serial/by-id/usb-adapter",
    ]
