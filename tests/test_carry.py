"""A built motionctl.pyz, on Pythons that can see nothing installed. `.ci/run` builds it, and sets the variables."""

import os
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from rig import Result, cli, served, until

import motionctl

PYZ = os.environ.get("CARRY_PYZ", "")
PYTHONS = os.environ.get("CARRY_PYTHONS", sys.executable).split()
OLD_PYTHONS = os.environ.get("CARRY_OLD_PYTHONS", "").split()

pytestmark = pytest.mark.skipif(not PYZ, reason="CARRY_PYZ names no built file")
each_python = pytest.mark.parametrize("python", PYTHONS)


def carried(python, *words, **variables):
    command = [python, "-S", "-I", PYZ, *words]
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL, env=os.environ | variables)
    return Result(done.returncode, done.stdout, done.stderr)


@pytest.fixture(autouse=True)
def nothing_cached(tmp_path, monkeypatch, private_state):
    monkeypatch.setenv("MOTIONCTL_STATE_DIR", str(tmp_path / "state"))


def test_it_is_pure_python_and_holds_each_dependency_s_licence():
    with zipfile.ZipFile(PYZ) as archive:
        names = archive.namelist()
    packages = {name.partition(".dist-info/")[0].rpartition("-")[0] for name in names if ".dist-info/" in name}
    licensed = {name.split("/")[1].rpartition("-")[0] for name in names if name.startswith("licences/")}
    assert {"click", "pyserial", "pymodbus"} <= licensed and len(licensed) == len(packages - {"motionctl"})
    assert [name for name in names if name.endswith((".so", ".pyd", ".pyc"))] == []


@pytest.mark.parametrize("python", OLD_PYTHONS)
def test_an_older_python_is_told_so(python):
    done = subprocess.run([python, PYZ, "--version"], capture_output=True, text=True)
    assert done.returncode == 2 and done.stderr.startswith("Error: motionctl needs Python 3.10 or later")


@each_python
def test_the_version_and_tab_completion(python):
    assert carried(python, "--version").out == f"motionctl {motionctl.__version__}\n"
    offered = carried(python, _MOTIONCTL_COMPLETE="./motionctl.pyz toyo get in_position_z")
    assert offered.out.startswith("in_position_zone")


@each_python
def test_a_scan_and_a_backup(python):
    with served() as server:
        found = carried(python, "scan", server.name, "--expect", "5", "--save", "m.yaml")
        assert found.code == 0, found.err
        assert cli("toyo", "set", "in_position_zone=61", "-p", server.name, "-s", 1).code == 0
        saved = carried(python, "backup", "-f", "m.yaml")
        assert saved.code == 0, saved.err
        text = Path("m.yaml").read_text(encoding="utf-8")
        assert "in_position_zone: 61" in text and text.count("vendor:") == 5
        assert cli("diff", "m.yaml").code == 0


@each_python
def test_kill_9_during_a_jog_stops_the_axis(python):
    with served("motionbank") as server:
        device = server.wire.devices[0]
        motor, settings = device.axes[0], dict(device.ram)
        words = ["motionbank", "jog", "--speed", "100", "--for", "30", "-p", server.name, "-s", str(device.station)]
        misleading = os.environ | {"PYTHONHOME": "nowhere"}  # the guard has to be as isolated as its parent
        child = subprocess.Popen([python, "-S", "-I", PYZ, *words], env=misleading, start_new_session=True)
        try:
            until(lambda: motor.velocity, seconds=30)
        finally:
            os.killpg(child.pid, signal.SIGKILL)
        assert until(lambda: not motor.moving) < 1.0 and child.wait() == -9
        until(lambda: device.ram == settings)
