import os
import subprocess
import sys

import pytest

from motionctl.diagnose.host import examine_port
from motionctl.errors import PortError

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these are checks of Linux")


def put(path, text=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"{text}\n")
    return path


def examined(root, error=None):
    (root / "proc").mkdir(exist_ok=True)
    findings = examine_port(str(root / "dev/ttyUSB0"), error, str(root / "proc"), str(root / "sys"))
    return {finding.check: finding for finding in findings if finding.level != "ok"}


@pytest.mark.parametrize(("timer", "notes"), [(1, []), (16, ["latency"])])
def test_the_latency_timer_is_only_a_note(tmp_path, timer, notes):
    put(tmp_path / "dev/ttyUSB0")
    path = put(tmp_path / "sys/bus/usb-serial/devices/ttyUSB0/latency_timer", timer)
    found = examined(tmp_path)
    assert list(found) == notes
    assert all(finding.level == "note" and str(path) in finding.fix for finding in found.values())


def test_brltty_and_modem_manager_are_notes_while_the_port_works(tmp_path):
    put(tmp_path / "dev/ttyUSB0")
    put(tmp_path / "proc/11/comm", "brltty")
    put(tmp_path / "proc/12/comm", "ModemManager")
    assert {check: f.level for check, f in examined(tmp_path).items()} == {"brltty": "note", "ModemManager": "note"}


def test_brltty_is_blamed_for_an_adapter_with_no_port(tmp_path):
    put(tmp_path / "proc/11/comm", "brltty")
    put(tmp_path / "sys/bus/usb/devices/1-2/idVendor", "1a86")
    put(tmp_path / "sys/bus/usb/devices/1-2/idProduct", "7523")
    finding = examined(tmp_path, PortError("it does not exist."))["brltty"]
    assert finding.level == "fault" and "CH340" in finding.text and "apt remove brltty" in finding.fix


@pytest.mark.parametrize(
    ("mode", "member", "fix"),
    [(0o660, False, "usermod -aG uucp"), (0o660, True, "newgrp uucp"), (0o600, False, "chmod g+rw")],
)
def test_a_forbidden_port_names_its_group(tmp_path, monkeypatch, mode, member, fix):
    import grp
    import pwd

    port = put(tmp_path / "dev/ttyUSB0")
    port.chmod(mode)
    if not port.stat().st_gid:
        os.chown(port, -1, 14)
    monkeypatch.setattr(os, "access", lambda *_: False)  # nothing is forbidden to root
    monkeypatch.setattr(grp, "getgrgid", lambda gid: grp.struct_group(("uucp", "x", gid, ["tech"] * member)))
    monkeypatch.setattr(pwd, "getpwuid", lambda uid: pwd.struct_passwd(("tech", "x", uid, 0, "", "", "")))
    finding = examined(tmp_path, PortError("no permission."))["permission"]
    assert finding.level == "fault" and fix in finding.fix


def test_a_program_that_has_the_port_open_is_named(tmp_path):
    with (
        put(tmp_path / "dev/ttyUSB0").open("a") as port,
        subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=port) as other,
    ):
        finding = examined(tmp_path)["holder"]
    assert finding.level == "fault" and f"process {other.pid} " in finding.text
