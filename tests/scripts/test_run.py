"""Variables, `finally:` and the records of `run`."""

import json
import signal
import subprocess
from pathlib import Path

import pytest
from junitparser import Error, JUnitXml
from rig import MOTIONCTL, Rig, cli, process, served

from motionctl.link.lock import PortLock

SPIN, FAIL = "motionbank spin --speed 100 -s 4", "motionbank expect in1=on -s 4"
MOVE, OUTPUT = "jxiot move --by 4000 -s 64 --axis 0", "jxiot io do0=on -s 64"


@pytest.fixture
def rig():
    return Rig("motionbank:4", "jxiot:64", wire_time=True)


def run(rig, *lines, options=()):
    Path("s").write_text("\n".join(lines))
    result = rig.cli("run", "s", "-p", rig.port.name, "--record", "r.json", "--junit", "r.xml", *options)
    (suite,) = JUnitXml.fromfile("r.xml")
    return result, json.loads(Path("r.json").read_text()), suite


def codes(record):
    return [(step["line"], step["exit_code"]) for step in record["steps"]]


def when(rig, happened, *actions):
    """Before each of the next frames from then on, do one of the actions."""
    write, todo = rig.port.write, list(actions)

    def watching(data):
        if todo and happened():
            todo.pop(0)()
        write(data)

    rig.port.write = watching


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def gantry(rig):
    return rig.sim("jxiot").axes[0]


@pytest.mark.parametrize("value", ["a b; c", "'\"", "#x", "${B}", "\\1 \\", "x --yes", "finally:"])
def test_a_value_is_text_and_never_more_words(rig, value):
    options = ["--var", f"A={value}", "--var", "B=b"]
    result, record, _ = run(rig, "motionbank move --by 9 -s 4 --csv v${A}${C}", options=options)
    assert record["passed"] and Path(f"v{value}${{C}}").exists()
    assert result.err.count("Warning") == 1 and "line 1 of s: no --var gives ${C}" in result.err


def test_any_text_stays_text_in_both_records(rig):
    odd = '<a & "b">]]>\n\t홈\x1b[2J\x01\udc80\ufffe'
    _, record, suite = run(rig, "motionbank get ${S} -s 4", options=["--var", f"S={odd}"])
    assert record["variables"] == {"S": odd}
    assert next(suite.properties()).value == '<a & "b">]]>\n\t홈\\x1b[2J\\x01\\udc80\\ufffe'


@pytest.mark.parametrize("mistake", ["jxiot expect dix=on -s 64", "finally: sleep 1", "finally:\nfinally:", "'open"])
def test_a_script_that_fails_its_check_runs_nothing_and_leaves_records(rig, mistake):
    result, record, suite = run(rig, SPIN, mistake)
    assert result.code == record["exit_code"] == 2 and not rig.sent and not record["passed"]
    assert [type(case.result[0]) for case in suite] == [Error] and "Nothing was run" in record["error"]["message"]


def test_a_record_has_each_result_and_each_device_without_json():
    result, record, _ = run(Rig("toyo:1"), "toyo get AccelTim -s 1", "# nothing", "sleep 0")
    assert "{" not in result.out and codes(record) == [(1, 0), (3, 0)]
    assert [step["result"] and step["result"][0]["name"] for step in record["steps"]] == ["accel_time", None]
    assert [(device["model"], device["firmware"]) for device in record["devices"]] == [("XC100", "1.00")]


@pytest.mark.parametrize("options", [["--record", "s"], ["--junit", "no/r.xml"], ["--record", "a", "--junit", "a"]])
def test_a_bad_destination_is_found_first(rig, options):
    Path("s").write_text(SPIN)
    assert rig.cli("run", "s", "-p", "rig", *options).code == 2 and not rig.sent and Path("s").read_text() == SPIN


def test_the_last_unit_s_pass_is_gone_before_anything_is_sent_and_can_be_brought_back(rig):
    run(rig, OUTPUT)
    seen = []
    when(rig, lambda: True, lambda: seen.append(json.loads(Path("r.json").read_text())["passed"]))
    result, _, _ = run(rig, FAIL)
    assert seen == [False] and result.err.count("is kept as") == 2 and "Warning" not in result.err
    assert [rig.cli("undo", "--yes").code for _ in range(2)] == [0, 0]
    assert json.loads(Path("r.json").read_text())["passed"]


def test_after_a_failure_the_stop_comes_first_and_each_last_line_is_tried(rig):
    spinning = []
    when(rig, lambda: gantry(rig).moving, lambda: spinning.append(rig.sim("motionbank").axes[0].moving))
    result, record, _ = run(rig, SPIN, FAIL, MOVE, "finally:", "motionbank status -s 5 --baud 19200", MOVE, OUTPUT)
    assert result.code == 1 and codes(record) == [(1, 0), (2, 1), (5, 4), (6, 0), (7, 0)]
    assert spinning == [False] and gantry(rig).position == 4000 and "Error: line 5 of s" in result.err


def test_a_failure_in_the_last_lines_fails_a_good_script(rig):
    result, record, _ = run(rig, SPIN, "finally:", FAIL)
    assert result.code == 1 and not record["passed"] and not rig.sim("motionbank").axes[0].moving


def test_after_one_signal_the_last_lines_may_move(rig):
    when(rig, lambda: gantry(rig).moving, ctrl_c)
    result, record, _ = run(rig, MOVE, MOVE, "finally:", "jxiot move --to -50 -s 64 --axis 0")
    assert result.code == 130 and codes(record) == [(1, 130), (4, 0)] and gantry(rig).position == -50


def test_a_second_signal_during_the_stop_ends_the_script(rig):
    when(rig, lambda: gantry(rig).moving, ctrl_c, ctrl_c)
    result, record, _ = run(rig, MOVE, "finally:", MOVE)
    assert result.code == 130 and codes(record) == [(1, 130)] and gantry(rig).travelled < 4000


def test_after_a_signal_in_the_last_lines_the_rest_run_but_start_nothing(rig):
    when(rig, lambda: gantry(rig).moving, ctrl_c)
    result, record, _ = run(rig, FAIL, "finally:", MOVE, SPIN, OUTPUT)
    assert codes(record) == [(1, 1), (3, 130), (4, 5), (5, 0)] and "nothing more is started" in result.err
    assert rig.sim("motionbank").axes[0].travelled == 0


def test_nothing_is_started_while_an_axis_could_not_be_stopped(rig):
    feeder = rig.sim("motionbank")
    when(rig, lambda: gantry(rig).moving, lambda: rig.wire.devices.remove(feeder))
    result, record, _ = run(rig, SPIN, MOVE, "jxiot expect di0=on -s 64", "finally:", MOVE)
    assert result.code == record["exit_code"] == 4 and "MAY STILL BE MOVING" in record["error"]["message"]
    assert gantry(rig).position == 4000


@pytest.mark.sweep
def test_another_shell_s_stop_leads_to_no_motion_on_any_port():
    with served("motionbank:4") as first, served("motionbank:4") as second:
        lines = [f"{SPIN} -p {first.name}", f"motionbank wait in1=on -s 4 -p {first.name}", "finally:"]
        Path("s").write_text("\n".join([*lines, f"{SPIN} -p {first.name}", f"{SPIN} -p {second.name}"]))
        with subprocess.Popen([*MOTIONCTL, "run", "s", "--record", "r.json"], stdout=subprocess.PIPE) as script:
            assert script.stdout.readline().startswith(b"Running")
            assert process("motionbank", "stop", "-s", 4, "-p", first.name).code == 0
        assert script.returncode == 3 and codes(json.loads(Path("r.json").read_text())) == [
            (1, 0),
            (2, 3),
            (4, 3),
            (5, 5),
        ]
        assert not first.wire.devices[0].axes[0].moving and second.wire.devices[0].axes[0].travelled == 0


def test_a_stop_on_a_port_that_the_line_does_not_use_ends_the_script_too(monkeypatch):
    first, second = Rig("motionbank:4", name="first"), Rig("jxiot:64", name="second")
    monkeypatch.setattr(PortLock, "asked", lambda lock, **_: "first" in lock._keys[-1] and gantry(second).travelled > 0)
    Path("s").write_text(f"{SPIN} -p first\n{MOVE} -p second\n{MOVE} -p second\nfinally:\n{MOVE} -p second")
    assert cli("run", "s", rigs=[first, second]).code == 3
    assert gantry(second).position == 4000 and not first.sim().axes[0].moving


@pytest.mark.parametrize(
    ("script", "last_line"),
    [
        ("motionbank expect in1=off -s 4", "PASSED: s"),
        (FAIL, "FAILED: s"),
        (f"motionbank get -s 9\n{FAIL}", "FAILED: s"),
        ("motionbank get -s 4", ""),
    ],
)
def test_a_script_with_checks_ends_with_its_verdict(rig, script, last_line):
    Path("s").write_text(script)
    result = rig.cli("run", "s", "-p", "rig")
    assert result.err.rstrip("\n").rpartition("\n")[2] == last_line and ": s" not in result.out


@pytest.mark.parametrize(("value", "code"), [("--help", 2), ("-h", 2), ("-5", 0)])
def test_a_variable_cannot_become_an_option(rig, value, code):
    result, record, _ = run(rig, "motionbank move -s 4 --by ${N}", options=["--var", f"N={value}"])
    assert (result.code, record["passed"]) == (code, code == 0)
    assert ("taken for an option" in result.err) == bool(code)
