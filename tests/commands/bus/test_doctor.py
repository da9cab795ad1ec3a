import pytest
from rig import Rig, cli, served

from motionctl.link import opening as ports
from motionctl.link.lock import PortLock
from motionctl.sim.faults import LASTING
from motionctl.sim.wire import Gateway

NARROW = ("--baud", 115200, "--stations", 1, "--vendor", "trumman", "--listen", 0.3)
# The level, the check, and words of what it says.
VERDICTS = {
    "echo": ("note", "echo", "echoes"),
    "duplicate": ("fault", "duplicate", "share this station"),
    "master": ("fault", "traffic", "to station 9"),
    "garbage": ("fault", "noise", "unreadable bytes"),
    "stray": ("note", "station", "Stray 00h"),
    "damaged": ("fault", "station", "damaged"),
    "flip": ("fault", "station", "damaged"),
    "split": None,
    "late": ("fault", "station", "after the time-out"),
    "lose-request": ("fault", "station", "get lost"),
    "lose-reply": ("fault", "station", "get lost"),
    "flip-request": ("fault", "station", "get lost"),
    "deaf": ("fault", "station", "get lost"),
    "busy": None,
    "refuse": None,
    "unplug": ("fault", "port", "unplugged"),
    "stale-id": ("fault", "station", "wrong header"),
    "bad-length": ("fault", "station", "wrong header"),
    "drop": ("fault", "station", "get lost"),
}


def remarks(result):
    return [finding for finding in result.json["findings"] if finding["level"] != "ok"]


def test_a_sound_bus_has_no_fault_and_nothing_is_written():
    rig = Rig(wire_time=True, turnaround=0.002)
    result = rig.cli("doctor", "rig", "--quick", "--json")
    assert result.code == 0 and not [finding for finding in remarks(result) if finding["check"] == "station"]
    assert [(s["attempts"], s["failures"]) for s in result.json["stations"]] == [(50, 0)] * 5
    assert all(2 < station["round_trip_ms"] < 30 for station in result.json["stations"])  # on the rig's own clock
    assert [device.writes for device in rig.wire.devices] == [0] * 5


@pytest.mark.parametrize("fault", VERDICTS)
def test_each_simulated_fault(fault):
    specs = [fault] if fault in LASTING else [f"{fault}@20", f"{fault}@35"]
    tcp = {"wire": Gateway} if fault in ("stale-id", "bad-length", "drop") else {}
    rig = Rig("trumman", faults=specs, name="sim://rig", **tcp)
    result = rig.cli("doctor", "sim://rig", *NARROW, "--json")
    found = [finding for finding in remarks(result) if finding["check"] != "stations"]
    if VERDICTS[fault] is None:
        assert (result.code, found) == (0, [])
        return
    level, check, words = VERDICTS[fault]
    assert [(finding["level"], finding["check"]) for finding in found] == [(level, check)]
    assert words in found[0]["text"] and found[0]["fix"]
    assert result.code == (level == "fault")
    assert rig.sim().writes == 0
    assert bool(rig.sent) == (fault not in ("master", "garbage"))


@pytest.mark.parametrize(("vendor", "code"), [("toyo", 2), ("trumman", 2), ("jxiot", 12), ("magtronics", 1)])
def test_a_drive_in_alarm_is_a_fault(vendor, code):
    rig = Rig(f"{vendor}:1")
    rig.sim().raise_alarm(code)
    result = rig.cli("doctor", "rig", "--quick", "--vendor", vendor, "--stations", 1, "--listen", 0.1, "--json")
    alarm = rig.sim().profile.alarm(code)
    first, *_ = (finding for finding in remarks(result) if finding["check"] == "alarm")
    assert (result.code, first["level"], rig.sim().writes) == (1, "fault", 0)
    assert alarm.name in first["text"] and alarm.remedy in first["fix"]


def test_an_echo_is_seen_with_no_device_and_silence_is_a_fault():
    result = Rig("trumman:5", faults=["echo"]).cli("doctor", "rig", *NARROW)
    assert result.code == 1
    assert "note  echo" in result.out and "nothing answered" in result.out and "swap A and B" in result.out
    assert max(map(len, result.out.splitlines())) <= 80


def test_a_missing_port_is_a_fault(tmp_path):
    result = cli("doctor", tmp_path / "ttyUSB0", "--json")
    assert result.code == 1 and "does not exist" in remarks(result)[0]["text"]


def test_a_busy_port_names_its_holder(monkeypatch):
    monkeypatch.setattr(ports, "BUSY_WAIT", 0)
    lock = PortLock("sim://")
    assert lock.try_acquire()
    result = cli("doctor", "sim://", "--json")
    lock.release()
    assert result.code == 1 and lock.holder() in remarks(result)[0]["text"]


def test_a_pseudo_terminal():
    with served("trumman") as server:
        result = cli("doctor", "-p", server.name, *NARROW, "--timeout", 1, "--protocol", "rtu")
    assert result.code == 0 and "0 of 50 reads failed" in result.out


def test_bad_options_open_nothing():
    rig = Rig()
    assert rig.cli("doctor", "rig", "--stations", "x").code == 2 and not rig.sent
