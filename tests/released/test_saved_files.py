"""What 0.1.0 wrote still opens whole. The files in fixtures/0.1.0 are its own output, and are never edited."""

import json
import os
import shutil
from pathlib import Path

import pytest
from released.surface import FIXTURES
from rig import Rig

REGISTERS = json.loads((FIXTURES / "registers.json").read_text())
FRAMES = json.loads((FIXTURES / "frames.json").read_text())


def done(result):
    assert result.code == 0, result.err
    return result


def copied(name):
    return shutil.copy(FIXTURES / name, ".")


def held(sim, name, memory="ram"):
    return getattr(sim, memory)[sim.profile.find(name).address]


def test_a_backup_of_every_vendor_applies():
    rig, path = Rig(), copied("machine.yaml")
    done(rig.cli("apply", path))
    for vendor, words in REGISTERS.items():
        eeprom = rig.sim(vendor).eeprom
        assert words and [[address, eeprom.get(address)] for address, _ in words] == words, vendor
    done(rig.verb("goto", "park", "-f", path, vendor="motionbank"))
    done(rig.cli("jxiot", "goto", "取料", "-f", path, "--axis", 1))
    assert rig.sim("motionbank").axes[0].position == 400
    assert abs(rig.sim("jxiot").axes[1].position) == 200


def test_a_table_of_numbered_points_is_imported():
    rig = Rig("toyo")
    done(rig.verb("points", "import", copied("numbered.csv")))
    points = [[address, word] for address, word in REGISTERS["toyo"] if address >= 0x9000]
    assert points and [[address, rig.sim().eeprom[address]] for address, _ in points] == points


def test_a_table_of_named_points_is_imported():
    rig = Rig("jxiot")
    done(rig.verb("points", "import", copied("named.csv"), "-f", "new.yaml"))
    done(rig.verb("goto", "取料", "-f", "new.yaml"))
    assert rig.sim().axes[0].position == -200
    assert "slow: {position: 70000 pulses, speed: 1000 pulses/s}" in Path("new.yaml").read_text(encoding="utf-8")


def left_by_the_release(port):
    """The state folder as 0.1.0 left it, and a device that has heard the frames which that release sent."""
    shutil.copytree(FIXTURES / "state", os.environ["MOTIONCTL_STATE_DIR"], dirs_exist_ok=True)
    spec, *frames = FRAMES[port]
    rig = Rig(spec, name=port)
    for frame in frames:
        if frame == "power-cycle":
            rig.sim().power_cycle()
        else:
            rig.sim().receive(bytes.fromhex(frame))
            rig.wait(0.03)
    return rig


def test_a_save_that_is_due_is_made():
    rig = left_by_the_release("unsaved")
    assert held(rig.sim(), "InPositionZone") == 77 != held(rig.sim(), "InPositionZone", "eeprom")
    done(rig.verb("set", "InPositionZone=77"))
    assert held(rig.sim(), "InPositionZone", "eeprom") == 77


def test_a_borrowed_speed_is_put_back():
    rig = left_by_the_release("borrowed")
    rig.wait(1)
    assert rig.verb("get", "run_speed", "--json").json[0]["raw"] == 1000
    done(rig.verb("move", "--by", 100))
    assert rig.verb("get", "run_speed", "--json").json[0]["raw"] == 150000


def test_an_axis_that_was_left_running_takes_a_new_speed():
    rig = left_by_the_release("running")
    assert rig.sim().axes[0].moving
    done(rig.verb("spin", "--speed", 300))


def test_what_was_moved_is_stopped_where_no_scan_looks():
    rig = left_by_the_release("running")
    assert rig.sim().axes[0].moving
    done(rig.cli("stop", "running", "--quick"))
    assert not rig.sim().axes[0].moving


def test_degrees_stay_degrees():
    assert left_by_the_release("units").verb("status", "--json").json["unit"] == "deg"


def test_a_position_form_that_waits_for_a_power_cycle_forbids_a_move():
    result = left_by_the_release("form").verb("move", "--to", 20000)
    assert result.code != 0 and "power" in result.err


@pytest.mark.parametrize("finished", [False, True])
def test_an_apply_that_was_cut_short_can_be_undone(finished):
    rig, factory = left_by_the_release("undo"), Rig("toyo").sim()
    assert rig.sim().ram != factory.ram
    (undo,) = (FIXTURES / "state" / "undo").iterdir()
    if finished:
        undo = done(rig.cli("apply", copied("unfinished.yaml"), "-p", "undo", "--json")).json["undo"]
        assert [held(rig.sim(), name, "eeprom") for name in ("InPositionZone", "accel_time")] == [88, 123]
    done(rig.cli("apply", undo))
    assert rig.sim().eeprom == factory.eeprom
    assert [held(rig.sim(), name) for name in ("InPositionZone", "accel_time")] == [
        held(factory, name) for name in ("InPositionZone", "accel_time")
    ]
