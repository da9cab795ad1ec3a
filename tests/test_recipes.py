"""The end-of-line recipes, to a pass, to a failure and into Ctrl-C."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from junitparser import Failure, JUnitXml, Skipped
from rig import MOTIONCTL, Rig, process, served, until

RECIPES = Path(__file__).parents[1] / "docs" / "recipes"
MACHINE, SCRIPT = RECIPES / "machine.yaml", RECIPES / "end-of-line.txt"
RUN = ["run", SCRIPT, "-f", MACHINE, "--var", "SERIAL=M042", "--record", "M042.json", "--junit", "M042.xml"]
THREE = ["toyo:1", "trumman:2", "motionbank:4"]


def records():
    (suite,) = JUnitXml.fromfile("M042.xml")
    return json.loads(Path("M042.json").read_text()), suite


def is_safe(devices):
    return not devices[0].servo and not any(device.axes[0].moving for device in devices)


@pytest.fixture
def rig():
    rig = Rig(*THREE, wire_time=True)
    assert rig.cli("apply", MACHINE, "-p", "rig").code == 0
    return rig


def test_a_good_unit_passes(rig):
    assert len(SCRIPT.read_text().splitlines()) <= 15
    assert rig.cli(*RUN, "-p", "rig").code == 0
    record, suite = records()
    assert record["passed"] and record["variables"] == {"SERIAL": "M042"} and Path("M042-lift.csv").exists()
    assert {device["name"]: device["vendor"] for device in record["devices"]} == {
        "lift": "toyo",
        "belt": "trumman",
        "feeder": "motionbank",
    }
    assert {prop.name: prop.value for prop in suite.properties()}["lift: model"] == "XC100"
    assert [case.is_passed for case in suite] == [True] * 11 and is_safe(rig.wire.devices)


def test_a_bad_unit_fails_with_the_expected_and_the_actual_value(rig):
    assert rig.cli("lift", "points", 1, "position=13mm", "-f", MACHINE, "-p", "rig").code == 0
    assert rig.cli(*RUN, "-p", "rig").code == 1
    record, suite = records()
    assert not record["passed"] and [step["exit_code"] for step in record["steps"]] == [0, 0, 0, 0, 1, 0, 0]
    results = [result for case in suite for result in case.result]
    assert [type(result) for result in results] == [Failure, *[Skipped] * 4] and (suite.failures, suite.skipped) == (
        1,
        4,
    )
    assert results[0].message == "position is 13 mm, expected 12.4mm..12.6mm" and is_safe(rig.wire.devices)


def test_ctrl_c_leaves_a_record_and_a_machine_at_rest():
    with served(*THREE) as bus:
        lift, belt, _ = devices = bus.wire.devices
        with subprocess.Popen([*MOTIONCTL, *RUN, "-p", bus.name], stdout=subprocess.DEVNULL) as run:
            until(lambda: lift.axes[0].moving and belt.axes[0].moving, 40)
            run.send_signal(signal.SIGINT)
        assert run.returncode == 130 and is_safe(devices)
    record, suite = records()
    assert [(step["command"], step["exit_code"]) for step in record["steps"][-3:]] == [
        ("lift home", 130),
        ("belt stop", 0),
        ("lift disable", 0),
    ]
    assert not record["passed"] and suite.failures == 1 and len(record["devices"]) == 2


@pytest.mark.sweep
def test_the_set_up_keeps_the_records_of_a_failed_unit():
    port = "sim://?devices=toyo:1,trumman:2"
    done = subprocess.run([RECIPES / "set-up.sh", MACHINE, port, "M042"], capture_output=True, text=True)
    record = json.loads(Path("M042.json").read_text())
    assert done.returncode == record["exit_code"] == 4 and done.stderr.endswith("FAILED M042\n")
    assert "feeder" in record["error"]["message"] and "XC100" in Path("M042.md").read_text()


@pytest.mark.sweep
@pytest.mark.parametrize(("port", "failures"), [("sim://", 0), ("sim://?quirks=overshoot=50", 2)])
def test_the_pytest_way(port, failures):
    Path("machine.yaml").write_text(MACHINE.read_text().replace("sim://", port))
    Path("test_unit.py").write_text((RECIPES / "test_unit.py").read_text())
    subprocess.run([sys.executable, "-m", "pytest", "test_unit.py", "--junitxml", "unit.xml"], env=os.environ)
    (suite,) = JUnitXml.fromfile("unit.xml")
    assert (suite.tests, suite.failures, suite.errors) == (2, failures, 0)
    assert process("lift", "expect", "enabled=no").code == 0
