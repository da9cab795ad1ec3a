"""The interface that scripts depend on: options, JSON keys, exit codes and output."""

import os
import subprocess

import pytest
from axes import ready
from rig import MOTIONCTL, Rig, cli, process, served

import motionctl
from motionctl.model.registry import VENDORS

SETS = {
    "toyo": "InPositionZone=90",
    "trumman": "02-15=90",
    "jxiot": "hold_delay=90",
    "magtronics": "IAC=90",
    "motionbank": "home_speed=90",
}


def test_a_real_process_scans_a_mixed_line_and_then_gets_and_sets_on_each():
    specs = ("toyo:3:57600:rtu", "trumman:5:19200:ascii", "jxiot:64:115200", "magtronics:7", "motionbank:2:76800")
    with served(*specs) as server:
        found = process("scan", server.name, "--stations", "2-7,64", "--json").json
        devices = server.wire.devices
        assert sorted((f["vendor"], f["station"], f["baud"], f["protocol"]) for f in found) == sorted(
            (d.vendor, d.station, d.line.baud, d.line.protocol) for d in devices
        )
        assert [device.writes for device in devices] == [0] * 5
        for one in found:
            at = ["-p", one["port"], "-s", one["station"], "--axis", 0, "--json"]
            assert process(one["vendor"], "set", SETS[one["vendor"]], *at).code == 0
            assert process(one["vendor"], "get", SETS[one["vendor"]].partition("=")[0], *at).json[0]["raw"] == 90


@pytest.mark.parametrize("vendor", VENDORS)
def test_the_json_keys_of_the_design_and_that_looking_changes_nothing(vendor):
    rig = Rig(vendor)
    assert rig.cli("scan", "rig", "--quick", "--json").json[0].keys() >= {
        "port",
        "vendor",
        "model",
        "station",
        "baud",
        "protocol",
    }
    assert rig.verb("status", "--json").json.keys() >= {"position", "unit", "moving", "enabled", "homed", "alarm"}
    assert all(row.keys() >= {"name", "raw", "value", "unit"} for row in rig.verb("get", "--json").json)
    assert rig.verb("alarms", "--json").json.items() >= {"active": None, "history": []}.items()
    assert rig.verb("info", "--json").json["vendor"] == vendor
    assert rig.sim().writes == 0


@pytest.mark.parametrize("vendor", VENDORS)
@pytest.mark.parametrize("verb", ["params", "get", "status", "io", "info", "--help"])
def test_output_fits_80_columns_and_has_no_escapes_when_redirected(vendor, verb):
    result = Rig(vendor).verb(verb)
    assert result.code == 0 and "\x1b" not in result.out
    assert 0 < max(map(len, result.out.splitlines())) <= 80


def test_get_keeps_the_order_asked_and_scales_exactly():
    rows = Rig("trumman").verb("get", "07-01", "control_mode", "04-01", "--json").json
    assert [(row["name"], row["raw"], row["value"], row["unit"]) for row in rows] == [
        ("torque_limit_0", 2000, 200, "%"),
        ("control_mode", 0, "speed", None),
        ("accel_time_0", 10, 1, "s"),
    ]


def test_connection_options_go_anywhere_or_come_from_the_environment(monkeypatch):
    rig = Rig("toyo:7")
    for words in (
        "--json -p rig toyo -s 7 info",
        "toyo -p rig -s 9 --json info -s 7",
        "toyo info --json -s7 --port=rig",
    ):
        assert rig.cli(*words.split()).json["station"] == 7
    for name, value in {"PORT": "rig", "STATION": "7", "JSON": "1", "AXIS": "3"}.items():
        monkeypatch.setenv(f"MOTIONCTL_{name}", value)
    assert rig.cli("toyo", "set", "NearZone=5").json["changed"] is True
    monkeypatch.setenv("MOTIONCTL_STATION", "seven")
    assert "MOTIONCTL_STATION" in rig.cli("toyo", "info").json["error"]["message"]


def test_a_look_with_no_station_finds_the_only_one():
    assert Rig("trumman:9").cli("trumman", "info", "-p", "rig", "--json").json["station"] == 9
    assert "stations 8, 9" in Rig("trumman:8", "trumman:9").cli("trumman", "info", "-p", "rig").err


@pytest.mark.parametrize(
    ("words", "code", "said"),
    [
        ("toyo stauts", 2, "Did you mean status"),
        ("status", 2, "motionctl toyo status"),
        ("toyo status --prot rtu", 2, "--protocol"),
        ("toyo status", 2, "-p PORT"),
        ("toyo move 5", 2, "Example: motionctl toyo move --to 50"),
        ("toyo set AccelTim=300 A -p sim:// -s 1", 2, "'a' is not a unit"),
        ("toyo status -p sim:// -s 17", 2, "1 to 16"),
        ("toyo move -p sim:// -s 1", 2, "--to"),
        ("toyo move --to 1 --by 1 -p sim:// -s 1", 2, "--to"),
        ("toyo move --to 1.005 -p sim:// -s 1", 2, "1 mm and 1.01 mm"),
        ("toyo jog --speed 5 --for nan -p sim:// -s 1", 2, "seconds"),
        ("toyo jog -p sim:// -s 1", 2, "needs a terminal"),
        ("toyo spin --speed 5", 2, "jog"),
        ("trumman home", 2, "zero"),
        ("jxiot status --axis 9 -p sim://", 2, "no axis 9"),
        ("jxiot teach park -p sim:// -s 64 --axis 0", 2, "-f FILE"),
        ("magtronics move --by 5 --speed 5000 -p sim:// -s 3", 2, "4923 and 5333"),
        ("magtronics status -p tcp://127.0.0.1:1", 3, "cannot connect"),
        ("scan /dev/no-such-port", 3, "does not exist"),
        ("scan /dev/null", 3, "not a serial port"),
        ("scan socket://127.0.0.1", 2, "port number"),
        ("scan tcp://", 2, "host"),
        ("scan ftp://127.0.0.1", 2, "not a port"),
        ("scan sim:// --stations 9-1", 2, "1-8,64"),
        ("toyo status -p sim:// -s 9", 4, "no reply"),
        ("toyo move --to 5 -p sim:// -s 1", 5, "not homed"),
    ],
)
def test_a_mistake_gets_its_exit_code_a_hint_and_one_json_document(words, code, said):
    result = cli(*words.split(), "--json")
    assert (result.code, result.json["error"].keys()) == (code, {"kind", "message"})
    assert said in result.err and result.err.startswith("Error: ")


def test_a_forbidden_port_names_the_group(monkeypatch):
    def forbid(path, *_):
        if path == "/dev/ttyUSB9":
            raise PermissionError(13, "Permission denied")
        return real(path, *_)

    real = os.open
    monkeypatch.setattr(os, "open", forbid)
    result = cli("scan", "/dev/ttyUSB9")
    assert result.code == 3 and "dialout" in result.err


def test_a_port_that_another_program_has_locked_is_busy():
    import serial

    with served("toyo") as server, serial.Serial(server.name, exclusive=True):
        result = process("toyo", "status", "-p", server.name)
    assert result.code == 3 and f"process {os.getpid()}" in result.err


def test_a_port_that_rejects_parity_is_explained_and_a_deep_scan_carries_on():
    with served("toyo") as server:
        refused = cli("toyo", "status", "-p", server.name, "--parity", "even")
        deep = cli("scan", server.name, "--deep", "--vendor", "toyo", "--baud", 19200, "--stations", 1, "--json")
    assert refused.code == 3 and "rejects 19200 8E1" in refused.err
    assert [one["vendor"] for one in deep.json] == ["toyo"] and "8E1" in deep.err


def test_unplugging_a_real_port_is_exit_3_and_releases_it():
    with served("toyo", faults=["unplug@4"]) as server:
        result = cli("toyo", "get", "-p", server.name)
    assert result.code == 3 and result.err.startswith(f"Error: lost {server.name}")


def test_rts_on_a_port_without_one_is_a_clear_error():
    with served("toyo") as server:
        result = cli("toyo", "status", "-p", server.name, "--rts")
    assert result.code == 3 and "no RTS line" in result.err


def test_text_from_a_device_is_neither_markup_nor_an_escape():
    rig = Rig("toyo")
    rig.sim().motor = "[red]x\x1b[2J"
    assert "[red]x?[2J" in rig.verb("info").out


def test_a_terminal_without_utf_8_gets_ascii():
    result = process("toyo", "get", "-p", "sim://", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert result.code == 0 and result.out.isascii() and "?" not in result.out


def test_a_reader_that_goes_away_gets_no_traceback():
    child = subprocess.Popen([*MOTIONCTL, "trumman", "params"], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    child.stdout.close()
    assert (child.stderr.read(), child.wait()) == (b"", 141)


def test_version():
    assert cli("--version").out == f"motionctl {motionctl.__version__}\n"


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        ("--help", {"rich", "pymodbus", "yaml", "serial", "motionctl.model.profile"}),
        ("motionbank get run_speed --json -p {}", {"rich", "pymodbus", "yaml"}),
    ],
)
def test_a_command_imports_only_what_it_needs(words, unwanted):
    with served("motionbank") as server:
        for _ in range(2):  # the first run fills the profile cache
            result = process(*words.format(server.name).split(), env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in result.err.splitlines()}
    assert result.code == 0 and "click" in imported and not imported & unwanted


def test_the_built_in_bus_keeps_its_state_until_it_is_reset():
    get = ["toyo", "get", "NearZone", "-p", "sim://", "--json"]
    cli("toyo", "set", "NearZone=9", "-p", "sim://", "-s", 1)
    assert cli(*get).json[0]["raw"] == 9
    assert cli("sim", "--reset").code == 0
    assert cli(*get).json[0]["raw"] == 4


@pytest.mark.parametrize("option", [[], ["--tcp"], ["--socket"]])
def test_the_sim_command_serves_another_process(option):
    server = subprocess.Popen(
        [*MOTIONCTL, "sim", "--wire-time", "--latency", "2", *option], stdout=subprocess.PIPE, text=True
    )
    try:
        assert cli("jxiot", "info", "-p", server.stdout.readline().strip(), "--json").json["axes"] == 6
    finally:
        server.terminate()
    assert server.wait() == 143


def test_alarms_come_with_cause_and_remedy_and_a_reset_says_that_the_servo_goes_off():
    rig, _ = ready("toyo")
    for code in (2, 9):
        rig.sim().raise_alarm(code)
    listed = rig.verb("alarms", "--json").json
    assert (listed["active"]["name"], [entry["code"] for entry in listed["history"]]) == ("overcurrent", [9, 2])
    assert "full_count_value" in rig.verb("alarms").out
    assert "Turning the servo off" in rig.verb("alarms", "--reset").err
    assert (rig.sim().alarm, rig.sim().servo) == (0, False)


def test_trumman_s_two_histories_are_cleared_only_when_confirmed():
    rig = Rig("trumman")
    rig.sim().raise_alarm(8)
    rig.verb("raw", "read", "0x7000")
    assert rig.verb("alarms", "--json").json["comm_errors"][0]["code"] == 0x88
    assert rig.verb("alarms", "--reset").code == 5
    assert (rig.verb("alarms", "--clear-history").code, rig.sim().alarm_history) == (2, [8])
    assert rig.verb("alarms", "--clear-history", "--yes").code == 0
    assert rig.sim().alarm_history == rig.sim().comm_errors == []


@pytest.mark.parametrize("vendor", ["jxiot", "magtronics", "motionbank"])
def test_a_device_with_no_history_says_so(vendor):
    assert "keeps no history" in Rig(vendor).verb("alarms").out


@pytest.mark.parametrize(
    ("vendor", "point", "position"), [("toyo", p, 12.34) for p in (1, 4, 8, 12, 127)] + [("magtronics", 15, 1234)]
)
@pytest.mark.sample(every=2, first=1)
def test_a_taught_point_survives_a_power_cycle_and_is_reached(vendor, point, position):
    rig, device = ready(vendor)
    device.move_to(position)
    assert rig.verb("teach", point, "--json").json["position"] == position
    rig.sim().power_cycle()
    for verb in ("enable", "home"):
        rig.verb(verb)
    assert rig.verb("goto", point, "--json").json["position"] == position
    assert rig.sim().axes[0].position == 1234


@pytest.mark.parametrize("vendor", ["trumman", "jxiot", "motionbank"])
def test_the_others_teach_into_the_machine_file(vendor, tmp_path):
    rig, device = ready(vendor)
    path = tmp_path / "machine.yaml"
    path.write_text(
        "# our feeder\nformat: 1\ndevices:\n"
        f"  - name: feed\n    vendor: {vendor}\n    port: rig\n    station: {rig.sim().station}\n"
    )
    at = ["-f", path, "-n", "feed", "--axis", 0]
    device.move_to(700)
    assert rig.cli(vendor, "teach", "park", *at).code == 0
    device.move_to(100)
    assert rig.cli(vendor, "goto", "Park", "--json", *at).json["position"] == 700
    assert "Did you mean park" in rig.cli(vendor, "goto", "prak", *at).err
    assert path.read_text().startswith("# our feeder\n")


def test_stop_reaches_every_vendor_on_a_bus_whoever_started_it(tmp_path, monkeypatch):
    rig = Rig("toyo:5:57600", "trumman:2", "jxiot:64", "magtronics:3", "motionbank:4")
    rig.device("toyo").home()
    rig.device("toyo").move_to(290, speed=1, wait=False)
    rig.device("magtronics").enable()
    for vendor, axis in (("trumman", 0), ("jxiot", 0), ("jxiot", 5), ("magtronics", 0), ("motionbank", 0)):
        rig.device(vendor, axis=axis).spin(1000)
    monkeypatch.setenv("MOTIONCTL_STATE_DIR", str(tmp_path / "another computer"))
    result = rig.cli("stop", "rig", "--json")
    assert (result.code, len(result.json)) == (0, 5)
    assert not any(axis.moving for device in rig.wire.devices for axis in device.axes)


def test_stop_takes_the_machine_file_s_stations_first(tmp_path):
    rig = Rig("jxiot:200:9600")
    (path := tmp_path / "m.yaml").write_text(
        "format: 1\ndevices:\n- {name: a, vendor: jxiot, port: rig, station: 200, baud: 9600}\n"
    )
    assert rig.cli("stop", "-f", path, "--now", "--quick").code == 0
    assert {frame[0] for frame in rig.sent[:12]} == {200} and rig.sim().writes


def test_stop_with_nothing_to_confirm_is_not_success():
    assert Rig("toyo:5").cli("stop", "rig", "--quick", "--stations", 1).code == 4


class TestRun:
    def run(self, tmp_path, rig, *lines, options=()):
        (path := tmp_path / "script").write_text("\n".join(lines))
        return rig.cli("run", path, "-p", "rig", *options)

    def test_it_runs_each_line_and_identifies_each_device_once(self, tmp_path):
        rig = Rig()
        lines = [
            "# a comment",
            "",
            "motionctl toyo get NearZone -s 1  # another",
            "sleep 10ms",
            "magtronics get MSP -s 3",
        ]
        result = self.run(tmp_path, rig, *lines * 2, options=["--json"])
        assert (result.code, len(result.out.splitlines())) == (0, 4)
        assert sum(b"10E0" in frame for frame in rig.sent) == 1

    @pytest.mark.parametrize(
        "bad",
        [
            "toyo get Nonsense",
            "toyo set NearZone=-1 -s 1",
            "toyo move --to x -s 1",
            "toyo home",
            "sleep soon",
            "tyoo",
            "toyo get 'a",
            "toyo goto 200 -s 1",
            "trumman home -s 2",
            "toyo factory-reset -s 1",
            "toyo set BaudRate=9600 -s 1",
            "run other",
        ],
    )
    def test_a_bad_line_is_found_before_any_line_runs(self, tmp_path, bad):
        rig = Rig()
        result = self.run(tmp_path, rig, "toyo set NearZone=9 -s 1", "toyo params", bad)
        assert (result.code, result.out, rig.sent) == (2, "", [])
        assert "line 3" in result.err

    def test_the_first_failure_ends_it_with_that_command_s_exit_code(self, tmp_path):
        rig = Rig("toyo")
        result = self.run(
            tmp_path, rig, "toyo set NearZone=9", "toyo move --to 5", "toyo set NearZone=8", options=["-s", 1]
        )
        assert (result.code, rig.sim().value("near_zone")) == (5, 9) and "line 2" in result.err


@pytest.mark.parametrize(("named", "code"), [([], 0), ([1, 3], 0), ([2, 1, 3], 4)])
def test_a_group_stop_is_not_held_back_by_a_silent_member_or_another_baud_rate(named, code):
    rig = Rig("trumman:1", "trumman:3:38400")
    for station in (1, 3):
        rig.device(station=station).spin(300)
    assert rig.cli("trumman", "group", "stop", *named, "-p", "rig").code == code
    assert not any(device.axes[0].moving for device in rig.wire.devices)
