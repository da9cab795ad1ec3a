"""A backup over a machine file."""

from pathlib import Path

import pytest
from rig import Rig

from motionctl import machine

FILE = Path("m.yaml")
MINE = """\
# Press 2
format: 1
devices:
  - station: 1   # the rotary switch is at 0
    name: lift
    vendor: toyo
    port: rig
    points:
      P3:  # load
        Position: 5.00 mm  # measured
    parameters:
      InPositionZone: 9  # tuned
      AccelTim: 0.3 s
# end
"""


def backup(rig, *more):
    result = rig.cli("backup", rig.port.name, "--quick", "--stations", "1-4,64", "-o", FILE, *more)
    assert result.code == 0, result.err
    return result


def listed():
    return [(entry.name, entry.port) for entry in machine.load(str(FILE)).devices]


def test_only_the_values_change_and_a_reset_drive_is_named():
    FILE.write_bytes(MINE.replace("\n", "\r\n").encode("utf-16"))
    before, rig = FILE.read_bytes(), Rig("toyo")
    rig.verb("set", "AccelTim=300")
    result = backup(rig, "--json")
    lines = FILE.read_bytes().decode("utf-16").split("\r\n")
    expected = MINE.replace("5.00 mm", "0 mm").replace("Zone: 9", "Zone: 80 pulses").splitlines()
    assert [line for line in lines if line in expected] == expected
    assert [(one["name"], one["old"], one["new"]) for one in result.json["back_to_factory"]] == [
        ("in_position_zone", 9, 80),
        ("p3.position", 5, 0),
    ]
    assert "FACTORY STATE" in result.err and "Taught points: 3\n" in result.err
    assert Path(result.json["copy"]).read_bytes() == before and rig.cli("diff", FILE).code == 0


def test_an_edited_backup_is_the_same_text_as_a_new_one():
    rig = Rig("trumman:2", "jxiot", "magtronics:3")
    backup(rig)
    rig.verb("set", "run_speed=123456", "function_bits.reverse=on", vendor="jxiot")
    rig.verb("set", "P2=77", vendor="magtronics")
    result = backup(rig)
    assert "Changed 3 values" in result.out and "FACTORY" not in result.err
    assert FILE.read_text() == rig.cli("backup", "rig", "--quick", "--stations", "1-4,64", "-o", "-").out


@pytest.mark.parametrize(
    "text",
    [
        "- {vendor: jxiot, port: rig, station: 64, axes: {0: {parameters: {function_bits.reverse: on}}, 1: ~}}",
        "- vendor: jxiot\n  station: 64\n  axes:\n    00:\n      parameters:\n    1: {}",
        "- vendor: jxiot\n  station: 64\n  axes:\n    0: &a\n      parameters: {run_speed: 5}\n    1: *a\n",
        "- vendor: jxiot\n  station: 64\n  axes:\n    0:\n      parameters: &a\n        run_speed: &b 5\n"
        "    1:\n      parameters:\n        !!merge <<: *a\n        start_speed: *b\n",
    ],
    ids=["flow", "empty", "alias", "merge"],
)
def test_any_layout_ends_with_the_values_of_the_device(text):
    FILE.write_text(f"format: 1  # mine\ndevices:\n{text}")
    rig = Rig("jxiot")
    rig.verb("set", "run_speed=4000")
    backup(rig)
    assert "# mine" in FILE.read_text()
    Path("new.yaml").write_text(rig.cli("jxiot", "backup", "-p", "rig", "-s", 64, "-o", "-").out)
    assert machine.load(str(FILE)).devices == machine.load("new.yaml").devices


@pytest.mark.parametrize(("old_port", "followed"), [("./unplugged", True), ("./present", False), ("sim://x", False)])
def test_a_device_is_followed_only_from_a_port_that_is_gone(old_port, followed):
    Path("present").touch()
    FILE.write_text(f"format: 1\ndevices:\n- {{name: feeder, vendor: motionbank, port: {old_port}, station: 4}}\n")
    result = backup(Rig("motionbank:4"))
    assert listed() == ([("feeder", "rig")] if followed else [("feeder", old_port), ("motionbank-4", "rig")])
    assert ("./unplugged -> rig" in result.out) == followed and ("added beside feeder" in result.err) != followed


def test_no_guess_is_made_between_two_devices_whose_ports_are_gone():
    entries = (f"- {{name: {port}, vendor: motionbank, port: ./{port}, station: 4}}\n" for port in "ab")
    FILE.write_text("format: 1\ndevices:\n" + "".join(entries))
    backup(Rig("motionbank:4"))
    assert listed() == [("a", "./a"), ("b", "./b"), ("motionbank-4", "rig")]


def test_one_field_of_a_point_at_its_usual_value_is_no_loss():
    FILE.write_text("format: 1\ndevices:\n- {vendor: toyo, port: rig, station: 1, points: {1: {speed: 50 %}}}\n")
    rig = Rig("toyo")
    rig.verb("points", 1, "mode=abs", "position=12mm")
    result = rig.verb("backup", "-o", FILE)
    assert "p1.speed: 50 % -> 100 %" in result.out and "FACTORY" not in result.err


@pytest.mark.parametrize(("spec", "name"), [("magtronics:3", "accel_exponent"), ("motionbank:4", "run_speed")])
def test_a_reset_is_suspected_where_the_manual_has_no_default(spec, name):
    rig = Rig(spec)
    rig.verb("backup", "-o", "reset.yaml")
    assert rig.verb("set", f"{name}=7").code == 0
    tuned = rig.verb("backup", "-o", "reset.yaml")
    assert "-> 7" in tuned.out and "RESET" not in tuned.err
    swapped = Rig(spec).verb("backup", "-o", "reset.yaml")
    assert f"{name}: 7 ->" in swapped.out and "MAY HAVE BEEN RESET" in swapped.err and "motionctl undo" in swapped.err
