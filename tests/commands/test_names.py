import subprocess
import sys
from pathlib import Path

import pytest
from motionctl.commands.main import cli as root
from motionctl.commands.shell.completion import candidates
from named_rig import MACHINE, machine

from motionctl import machine as files
from motionctl.machine.opened import OpenMachine


def test_a_name_moves_its_own_axis_in_its_own_unit():
    rig = machine("jxiot:64")
    found = rig.cli("turret", "move", "--to", "90deg", "--json").json
    wanted = {"name": "turret", "position": 1600, "unit": "pulses", "user_position": 90, "user_unit": "deg"}
    assert found.items() >= wanted.items()
    assert rig.cli("X", "move", "--to", 1000).out == "Arrived at 12.5 mm (1000 pulses).\n"
    assert rig.cli("gantry.2", "move", "--to", 7).code == 0
    assert rig.cli("x", "move", "--to", 0, "--axis", 1).code == rig.cli("x", "status", "-n", "turret").code == 2
    assert [axis.position for axis in rig.sim().axes[:3]] == [1000, 1600, 7]


def test_where_the_file_comes_from(monkeypatch):
    rig = machine("toyo:1", path="a b.yaml")
    assert rig.cli("lift", "info").code == 2
    for line in (
        ["-f", "a b.yaml", "lift", "move"],
        ["lift", "-fa b.yaml", "move"],
        ["lift", "move", "--file=a b.yaml"],
    ):
        assert "lift is not homed.\nRun: motionctl lift home -f 'a b.yaml'" in rig.cli(*line, "--to", 5).err
    Path("machine.yaml").write_text(MACHINE.replace("lift", "hoist"))
    assert rig.cli("hoist", "info").code == 0
    assert [rig.cli(*line.split()).code for line in ("toyo info", "check", "stop", "backup", "report")] == [2] * 5
    monkeypatch.setenv("MOTIONCTL_FILE", "a b.yaml")
    assert "Did you mean lift?" in rig.cli("lfit", "info").err and rig.cli("hoist", "info").code == 2


def test_a_silent_device_and_a_watched_one_are_named():
    rig = machine("jxiot:64")
    assert "no reply from lift (toyo station 1" in rig.cli("lift", "info").err
    assert "  turret  at rest  0 deg  0 deg/s" in rig.cli("watch", "machine.yaml", "-n", "turret", "--count", 1).out
    assert "jxiot" in rig.cli("x", "scan", "--stations", 64, "--quick").out


def test_a_command_wins_over_a_name():
    rig = machine("toyo:1", text=MACHINE.replace("lift", "history"))
    assert "history is also a command" in rig.cli("check", "machine.yaml").err
    assert rig.cli("history").out == "The history is empty.\n"
    refusal = rig.cli("toyo", "move", "--to", 1, "-f", "machine.yaml").err
    assert "motionctl toyo home -f machine.yaml -n history" in refusal


def test_names_in_a_script_win_over_its_options_and_are_checked_first():
    rig = machine("jxiot:64", path="m.yaml")
    Path("s").write_text("turret move --to 45deg\nx move --to 51mm --ignore-travel\nx move --by 1mm\n")
    assert "line 3" in rig.cli("run", "s", "-f", "m.yaml", "-s", 1, "--axis", 3).err
    assert [axis.position for axis in rig.sim().axes[:2]] == [4080, 800]
    Path("s").write_text("turret move --to 0\nx move --to 1deg\n")
    assert rig.cli("run", "s", "-f", "m.yaml").code == 2 and rig.sim().axes[1].position == 800


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("t", "turret toyo trumman"),
        ("lift ho", "home"),
        ("head goto u", "up"),
        ("feeder goto ", "far"),
        ("rename f", "feeder"),
    ],
)
def test_completion(line, words):
    machine("toyo:1")
    assert [one.split("\t")[0] for one in candidates(root, f"motionctl {line}")] == words.split()


def test_a_command_with_no_name_does_not_load_the_file():
    machine("toyo:1")
    code = """if True:
        import sys
        from motionctl.commands.main import execute
        execute(["--help"]), execute(["toyo", "params", "zzz"])
        sys.exit(any("machine" in name for name in sys.modules if name.startswith("motionctl.")))
    """
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_rename_changes_only_the_name_and_can_be_undone():
    rig = machine("toyo:1")
    assert rig.cli("rename", "belt", "conveyor").code == rig.cli("rename", "x", "slide").code == 0
    assert Path("machine.yaml").read_text() == MACHINE.replace("belt", "conveyor").replace("name: x", "name: slide")
    assert [rig.cli("rename", "lift", new).code for new in ("Turret", "gantry.3", "")] == [2, 2, 2]
    rig.cli("undo", "-y")
    assert Path("machine.yaml").read_text() == MACHINE.replace("belt", "conveyor")


def test_a_program_describes_an_axis_and_takes_it_by_name():
    rig = machine("jxiot:64")
    bus = rig.bus()
    opened = OpenMachine("machine.yaml", lambda port: bus)
    files.describe("machine.yaml", "gantry.2", new_name="z", scale="400 per mm", travel=["0 mm", "9 mm"])
    files.describe("machine.yaml", "z", travel=["0 mm", "2 mm"])
    files.describe("machine.yaml", "x", travel=())
    z = opened.axis("z")
    assert z.move_to("1.5 mm").user_position == 1.5 and z.role.travel == ("0 mm", "2 mm") and z.blocked_by() == []
    with z.ignoring_travel():
        z.move_to("3 mm")
    with pytest.raises(Exception, match="outside the travel of z"):
        z.move_by(1)
    opened.group("x", "turret").move({0: "60 mm", 1: "0.25 rev"})
    assert [axis.position for axis in rig.sim().axes[:3]] == [4800, 1600, 1200]
    assert opened.names()[-3:] == ["x", "turret", "z"]


SMALL = MACHINE[: MACHINE.index("  - {name: lift")] + MACHINE[MACHINE.index("  - name: head") :]


def test_a_backup_of_a_file_keeps_its_keys_and_diff_shows_them():
    rig = machine("magtronics:3", "motionbank:4", "jxiot:64", "toyo:1", text=SMALL)
    assert rig.cli("backup", "-f", "machine.yaml", "-o", "copy.yaml").code == 0
    assert len(rig.cli("backup", "-f", "machine.yaml", "--json").json["devices"]) == 3
    assert rig.cli("x", "backup").code == 0
    text = Path("machine.yaml").read_text()
    assert "scale: 3200 per 40 mm\n" in text and "far: {position: 1 in}" in text and "run_speed" in text
    assert rig.cli("diff", "machine.yaml", "copy.yaml").code == 0
    for old, new in {"40 mm": "41 mm", "300 mm": "301 mm", "turret": "table", "2: up": "2: top"}.items():
        text = text.replace(old, new)
    Path("copy.yaml").write_text(text)
    changes = rig.cli("diff", "machine.yaml", "copy.yaml", "--json").json["changes"]
    assert [(one["name"], one["new"]) for one in changes] == [
        ("p2.label", "top"), ("scale", "3200 per 41 mm"), ("travel", "0 mm to 301 mm"), ("name", "table"),
    ]  # fmt: skip


def test_the_record_of_a_file_can_be_signed_and_says_what_is_missing():
    rig = machine("magtronics:3", "motionbank:4", text=SMALL)
    result = rig.cli("report", "-f", "machine.yaml", "--serial", "M-042")
    assert result.code == 4 and "no reply from gantry" in result.out
    for part in ("Serial number: M-042", "## feeder:", "| far | 25.4 mm (2032 steps) |", "| 2 up |", "Signature: __"):
        assert part in result.out


def test_a_command_for_whole_devices_says_what_to_give_in_place_of_an_axis():
    rig = machine("jxiot:64")
    refused = rig.cli("apply", "machine.yaml", "-n", "x")
    assert refused.code == 2 and "Give -n gantry" in refused.err
    assert rig.cli("apply", "machine.yaml", "-n", "gantry").code == 0


def test_apply_s_hint_reaches_the_device_where_the_options_put_it():
    text = (
        "format: 1\ndevices:\n- {name: scan, vendor: motionbank, port: other, station: 4, parameters: {run_speed: 9}}"
    )
    rig = machine("motionbank:4", text=text)
    rig.device().spin(100)
    error = rig.cli("apply", "machine.yaml", "-p", "rig").err
    assert "scan is moving" in error and "motionctl motionbank stop -f machine.yaml -n scan -p rig" in error


def test_differences_and_undos_go_by_name():
    rig = machine("jxiot:64", "motionbank:4")
    assert rig.cli("gantry", "backup", "-o", "b.yaml").code == rig.cli("turret", "set", "run_speed=7").code == 0
    assert "gantry axis 1 (turret)\n" in rig.cli("diff", "b.yaml").out
    assert "gantry axis 1 (turret)\n" in rig.cli("apply", "b.yaml").out
    assert rig.cli("feeder", "set", "run_speed=7").code == rig.cli("undo", "--yes").code == 0
    assert "motionbank-4" not in rig.cli("history").out


def test_a_bare_stop_points_to_the_file_that_it_does_not_pick_up():
    rig = machine("motionbank:4")
    result = rig.cli("stop")
    assert (result.code, rig.sent) == (2, []) and "motionctl stop machine.yaml" in result.err
