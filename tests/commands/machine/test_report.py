from unittest import mock

from rig import Rig

from motionctl.drivers.model import Identity
from motionctl.model.registry import VENDORS
from motionctl.vendors.toyo.driver import Toyo

FIRST = ("--quick", "--stations", 1)


def test_every_vendor_is_recorded_and_nothing_is_written(tmp_path):
    rig, path = Rig(), tmp_path / "handover.md"
    result = rig.cli("report", "rig", "--quick", "-o", path, "--json")
    assert result.code == 0 and {device["vendor"] for device in result.json["devices"]} == set(VENDORS)
    assert all(axis["changed"] == [] for device in result.json["devices"] for axis in device["axes"])
    text = path.read_text()
    assert "| toyo | XC100 | 1.00 | 1 | 19200 8N1 ASCII |" in text and "### Axis 1" in text
    assert text.count("0 of 50 reads failed") == 5
    assert [device.writes for device in rig.wire.devices] == [0] * 5


def test_settings_points_and_alarms():
    rig = Rig("toyo")
    rig.device().set({"in_position_zone": 100, "accel_time": 250, "p7.mode": "abs", "p7.position": "12.5 mm"})
    rig.sim().raise_alarm(2)
    text = rig.cli("report", "rig", *FIRST).out
    differing, rest = text.split("Settings with no stated default")
    assert "| in_position_zone | InPositionZone | 100 pulses | 80 pulses |" in differing and "near_zone" not in text
    assert "| accel_time | AccelTim | 250 ms |" in rest
    assert "| 7 | abs | 12.5 mm |" in rest and "| 8 | inc" not in rest
    assert "| 2 full count |" in differing and "| 2 | full count |" in rest


def test_device_text_is_not_markup():
    with mock.patch.object(Toyo, "identity", return_value=Identity("XC100", "1|<b>", {"motor": "_[x](y)\x1b\n#"})):
        text = Rig("toyo").cli("report", "rig", *FIRST).out
    assert r"| 1\|\<b\> |" in text and r"- motor: \_\[x\](y)? \#" in text


def test_an_incomplete_record_is_written_and_fails(tmp_path):
    result = Rig("trumman", "trumman").cli("report", "rig", *FIRST, "-o", tmp_path / "r.md")
    assert result.code == 4 and "Not read in full" in (tmp_path / "r.md").read_text()


def test_an_empty_bus_writes_no_file(tmp_path):
    result = Rig("trumman:9").cli("report", "rig", *FIRST, "-o", tmp_path / "r.md")
    assert result.code == 4 and not (tmp_path / "r.md").exists()


def test_a_missing_folder_is_found_before_anything_is_sent(tmp_path):
    rig = Rig()
    assert rig.cli("report", "rig", "-o", tmp_path / "no" / "r.md").code == 2 and not rig.sent
