import os
import signal
import threading
from pathlib import Path

import pytest
from rig import Rig, cli

from motionctl import WrongDeviceError, machine
from motionctl.sim.wire import Gateway

FILE = Path("machine.yaml")
TOYO = "name: lift, vendor: toyo, port: rig, station: 1"
BANK = "name: feeder, vendor: motionbank, port: rig, station: 4"
QUICK = ("--quick", "--stations", "1-4")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(*entries, path=FILE):
    Path(path).write_text("format: 1\ndevices:\n" + "".join(f"  - {{{entry}}}\n" for entry in entries))


def changes(result):
    return [(change["device"], change["name"], change["old"], change["new"]) for change in result.json["changes"]]


def untouched(rig):
    return not any(sim.writes for sim in rig.wire.devices)


def test_a_backup_of_a_bus_is_stable_and_matches_it():
    rig = Rig()
    result = rig.cli("backup", "rig", "--quick", "-o", FILE, "--json")
    assert [device["station"] for device in result.json["devices"]] == [1, 2, 3, 4, 64]
    first = FILE.read_text()
    assert rig.cli("backup", "rig", "--quick", "-o", FILE).code == 0 and FILE.read_text() == first
    assert rig.cli("diff", FILE, "--json").json == {"changed": False, "changes": []}
    assert untouched(rig)


def test_a_backup_keeps_what_only_the_file_knows():
    write(
        BANK + ", points: {park: {position: 5}}",
        "name: arm, vendor: magtronics, port: rig, station: 3, model: 1.6A",
        TOYO + ", parameters: {near_zone: 9}",
    )
    result = Rig("motionbank:4", "magtronics:3").cli("backup", "rig", *QUICK, "-o", FILE)
    feeder, arm, lift = machine.load(str(FILE)).devices
    assert feeder.name == "feeder" and feeder.axes[None].points["park"]["position"].raw == 5
    assert arm.model == "MTI-STD-02-16" and "accel_current: 0.941 A" in FILE.read_text()
    assert lift.axes[None].values == {"near_zone": 9} and "lift was not found" in result.err


@pytest.mark.parametrize(
    ("specs", "fault", "code"),
    [(["motionbank:4", "motionbank:4", "toyo"], None, 4), (["toyo:9"], None, 4), (["toyo"], "unplug@50", 3)],
)
def test_a_failed_backup_leaves_the_file(specs, fault, code):
    write(TOYO)
    before = FILE.read_text()
    assert Rig(*specs, faults=[fault] if fault else []).cli("backup", "rig", *QUICK, "-o", FILE).code == code
    assert FILE.read_text() == before and sorted(os.listdir()) == ["machine.yaml"]


def test_a_backup_does_not_replace_a_machine_file_that_it_cannot_read():
    write(BANK + ", points: {park: {positon: 5}}")
    rig = Rig("motionbank:4")
    assert rig.verb("backup", "-o", FILE).code == 2 and not rig.sent


def test_one_device_with_all_axes_or_one_and_over_tcp():
    rig = Rig("jxiot", wire=Gateway)
    assert rig.cli("jxiot", "backup", "-p", "rig", "-n", "gantry", "-o", FILE).code == 0
    (entry,) = machine.load(str(FILE)).devices
    assert (entry.name, list(entry.axes), entry.address[1:5]) == ("gantry", [*range(6)], (255, None, None, None))
    assert rig.cli("diff", FILE).code == 0
    assert rig.cli("jxiot", "backup", "-f", FILE, "--axis", 2, "-o", "-").out.count("parameters:") == 1


def test_scan_save_adds_to_a_file_and_keeps_the_rest():
    FILE.write_text(f"format: 1\ndevices:  # mine\n  - {{{TOYO}, baud: 9600, parameters: {{near_zone: 9}}}}\n")
    before = FILE.read_text()
    assert Rig("toyo", "motionbank:4").cli("scan", "rig", *QUICK, "--save", FILE).code == 0
    assert FILE.read_text().startswith(before.replace("9600", "19200").replace("}}", "}, protocol: ascii}"))
    assert [entry.name for entry in machine.load(str(FILE)).devices] == ["lift", "motionbank-4"]


def test_check_lists_problems_in_text_and_json():
    write(TOYO + ", parameters: {near_zon: 1, AccelTim: 0}")
    result, document = cli("check", FILE), cli("check", FILE, "--json").json
    assert result.code == 2 and result.out.count("machine.yaml:3: ") == 2
    assert document["error"]["kind"] == "file" and [problem["line"] for problem in document["problems"]] == [3, 3]


def test_diff_is_an_end_of_line_test():
    write(
        TOYO + ", model: XC200, parameters: {near_zone: 9, baud_rate: 9600}",
        BANK,
        "name: belt, vendor: toyo, port: rig, station: 2",
        "name: gantry, vendor: jxiot, port: rig, station: 64, baud: 9600, axes: {7: {}}",
    )
    rig = Rig("toyo", "trumman:2", "jxiot")
    result = rig.cli("diff", FILE, "--json")
    assert result.code == 1 and untouched(rig)
    assert changes(result) == [
        ("lift", "model", "XC100", "XC200"),
        ("lift", "near_zone", 4, 9),
        ("lift", "baud_rate", "19200", "9600"),
        ("feeder", "station", None, 4),
        ("belt", "vendor", "trumman", "toyo"),
        ("gantry", "axis", None, 7),
        ("gantry", "baud", 115200, 9600),
    ]


def test_a_value_that_is_not_saved_fails_diff_and_is_saved_by_apply():
    write(TOYO + ", parameters: {near_zone: 9}")
    rig = Rig("toyo")
    rig.verb("set", "near_zone=9", "--volatile")
    assert changes(rig.cli("diff", FILE, "--json")) == [("lift", "saved", "no", "yes")]
    assert rig.cli("apply", FILE, "--json").json["changed"] and rig.sim().saves == 1


def test_diff_of_two_files():
    arm = "vendor: magtronics, station: 3"
    write(
        f"name: a, {arm}, model: 1.6A, parameters: {{IAC: 1.6A, CFG: 4, MSP: 2}}", BANK + ", points: {p: {position: 1}}"
    )
    write(f"name: b, {arm}, parameters: {{IAC: 255, 16I: x16, DIR_I: cw, MSP: 3}}", TOYO, path="b.yaml")
    found = changes(cli("diff", FILE, "b.yaml", "--json"))
    assert [change for change in found if change[3] is not None or "config" not in change[1]] == [
        ("a", "speed_divider", 2, 3),
        ("feeder", "station", 4, None),
        ("lift", "station", None, 1),
    ]


def test_apply_plans_writes_saves_once_and_can_be_undone():
    write(TOYO + ", parameters: {PosDir: ccw, near_zone: 4}, points: {1: {next: 2}, 2: {position: 1.5 mm}}")
    rig = Rig("toyo")
    factory = dict(rig.sim().eeprom)
    planned = rig.cli("apply", FILE, "--dry-run", "--json")
    assert len(changes(planned)) == 3 and untouched(rig)
    done = rig.cli("apply", FILE, "--json")
    assert changes(done) == changes(planned) and rig.sim().saves == 1
    assert done.json["power_cycle"] == {"lift": ["pulse_direction"]}
    assert rig.cli("apply", FILE, "--json").json["changed"] is False
    undone = rig.cli("apply", done.json["undo"], "--json")
    assert rig.sim().eeprom == factory
    assert rig.cli("apply", undone.json["undo"]).code == 0 and rig.cli("diff", FILE).code == 0


@pytest.mark.parametrize(
    ("last", "code"),
    [
        (TOYO + ", parameters: {near_zone: -1}", 2),
        (TOYO + ", model: TC-100", 5),
        (TOYO.replace("toyo", "trumman"), 5),
        (TOYO.replace("1", "2"), 4),
        (TOYO.replace("rig", "./absent"), 3),
    ],
)
def test_nothing_is_written_unless_the_last_device_is_right_too(last, code):
    write(BANK + ", parameters: {run_speed: 9}", last)
    rig = Rig("toyo", "motionbank:4")
    assert rig.cli("apply", FILE).code == code and untouched(rig)
    assert (rig.cli("apply", FILE, "--force").code == 0) == ("model" in last)


def test_apply_refuses_while_any_axis_moves():
    write(BANK + ", parameters: {run_speed: 9}", "vendor: jxiot, port: rig, station: 64")
    rig = Rig("motionbank:4", "jxiot")
    assert rig.cli("jxiot", "move", "--by", 10**6, "--no-wait", "-p", "rig", "-s", 64, "--axis", 3).code == 0
    result = rig.cli("apply", FILE)
    assert result.code == 5 and "axis 3" in result.err and not rig.sim("motionbank").writes


def test_a_replacement_is_found_and_its_line_settings_change_only_when_asked():
    write(BANK + ", baud: 57600, parameters: {baud_rate: 57600, run_speed: 9}")
    rig = Rig("motionbank:4")
    first, second = (rig.cli("apply", FILE, "--json") for _ in range(2))
    assert "19200" in first.err and changes(first) == [("feeder", "run_speed", 500, 9)]
    assert not second.json["changed"] and second.json["skipped"][0]["name"] == "baud_rate"
    assert rig.cli("apply", FILE, "--line-settings").code == 2 and rig.sim().line.baud == 19200
    assert rig.cli("apply", FILE, "--line-settings", "--yes").code == 0 and rig.sim().line.baud == 57600


def test_a_twin_at_another_rate_does_not_stand_in_for_a_dead_drive():
    write(BANK + ", baud: 9600, parameters: {run_speed: 9}", BANK.replace("feeder", "twin") + ", baud: 19200")
    rig = Rig("motionbank:4")
    assert rig.cli("apply", FILE, "-n", "feeder").code == 4 and untouched(rig)


def test_only_the_command_line_retargets(monkeypatch):
    write(BANK + ", parameters: {run_speed: 9}", TOYO.replace("rig", "COM7"))
    rig, other = Rig("motionbank:4"), Rig("motionbank:5", name="other")
    monkeypatch.setenv("MOTIONCTL_PORT", "other")
    monkeypatch.setenv("MOTIONCTL_STATION", "5")
    assert cli("apply", FILE, "-n", "feeder", rigs=[rig, other]).code == 0 and untouched(other)
    assert cli("apply", FILE, "-p", "other", rigs=[other]).code == 2
    assert cli("apply", FILE, "-n", "feeder", "-p", "other", "-s", 5, rigs=[other]).code == 0
    assert other.sim().eeprom == rig.sim().eeprom


def two_ports():
    write(*(f"name: {port}, vendor: toyo, port: {port}, station: 1, parameters: {{near_zone: 9}}" for port in "ab"))
    return [Rig("toyo", name=port) for port in "ab"]


def on_first_write(rig, action):
    write_frame = rig.port.write

    def watched(data):
        before = rig.sim().writes
        write_frame(data)
        if rig.sim().writes and not before:
            action()

    rig.port.write = watched


def test_ports_run_in_parallel_and_one_failure_lets_the_other_finish():
    rigs, meeting = two_ports(), threading.Barrier(2, timeout=5)
    on_first_write(rigs[0], meeting.wait)
    on_first_write(rigs[1], lambda: (meeting.wait(), rigs[1].fail_next("unplug")))
    result = cli("apply", FILE, rigs=rigs)
    assert result.code == 3 and "Written and saved: a." in result.err and "b: Sent without" in result.err


def test_a_signal_ends_the_work_on_every_port():
    rigs = two_ports()
    on_first_write(rigs[0], lambda: (os.kill(os.getpid(), signal.SIGTERM), threading.Event().wait(0.3)))
    result = cli("apply", FILE, rigs=rigs)
    assert result.code == 143 and "To finish" in result.err and not rigs[0].sim().saves
    assert cli("apply", FILE, rigs=rigs).code == 0 and all(rig.sim().value("near_zone") == 9 for rig in rigs)


def test_the_python_calls_have_the_same_checks():
    port = "sim://?devices=motionbank:4"
    assert [entry.name for entry in machine.backup(port, str(FILE), quick=True, stations=[4]).read] == ["motionbank-4"]
    FILE.write_text(FILE.read_text().replace("run_speed: 500", "run_speed: 600").replace("13A", "99"))
    assert [difference.name for difference in machine.diff(str(FILE))] == ["model", "run_speed"]
    with pytest.raises(WrongDeviceError):
        machine.apply(str(FILE))
    assert [str(change.new) for change in machine.apply(str(FILE), force=True).changes] == ["600"]


def test_a_point_table_goes_through_a_spreadsheet():
    original, fresh = Rig("toyo"), Rig("toyo")
    original.verb("points", 3, "mode=-tsl", "position=-12.25mm", "torque=33.3%", "next=4")
    assert original.verb("points", "export", "p.csv").code == 0
    table = Path("p.csv").read_text()
    assert "3,'-tsl,-12.25,100,33.3," in table
    Path("p.csv").write_text("Press 2;;\n\n" + table.replace(",", ";").replace(".", ","), encoding="utf-16")
    assert len(fresh.verb("points", "import", "p.csv", "--json").json["changes"]) == 4
    assert fresh.sim().eeprom == original.sim().eeprom and fresh.sim().saves == 1


def test_every_row_is_checked_before_anything_is_sent():
    Path("p.csv").write_text("point,position (mm),speed\n1,5,50\n2,5,500\n1,6,\n,7,\n")
    rig = Rig("toyo")
    result = rig.verb("points", "import", "p.csv")
    assert result.code == 2 and not rig.sent and all(f"p.csv:{line}:" in result.err for line in (3, 4, 5))


def test_points_that_the_file_keeps_go_through_csv():
    Path("p.csv").write_text("point,position,speed\n'=park,-1.5 mm,\nload,400,2000\n")
    rig = Rig("jxiot")
    assert rig.verb("points", "import", "p.csv", "-f", FILE).code == 0
    assert rig.verb("points", "export", "q.csv", "-f", FILE).code == 0
    assert Path("q.csv").read_text() == "point,position,speed (pulses/s)\n'=park,'-1.5 mm,\nload,'400 pulses,2000\n"
    assert rig.verb("points", "import", "q.csv", "-f", FILE, "--json").json == {"changed": False, "changes": []}
