import json
import os
from pathlib import Path

import pytest
from rig import Rig, cli

from motionctl import connect, machine

FILE = Path("m.yaml")
CHANGES = {
    "toyo": "near_zone=9",
    "trumman": "accel_time_0=2.5s",
    "jxiot": "run_speed=4321",
    "magtronics": "MSP=7",
    "motionbank": "run_speed=9",
}


def held(rig, name):
    return rig.device().get(name)[0].raw


def undo(rig, *words):
    result = rig.cli("undo", "--yes", *words)
    assert result.code == 0, result.err
    return result


@pytest.mark.parametrize("vendor", CHANGES)
def test_a_set_is_listed_shown_undone_and_redone(vendor):
    rig, name = Rig(vendor), CHANGES[vendor].partition("=")[0]
    old, made = held(rig, name), rig.verb("set", CHANGES[vendor], "--json").json["changes"][0]
    new = held(rig, name)
    (entry,) = cli("history", "--json").json
    assert entry["action"] == f"{vendor} set" and made.items() <= entry["changes"][0].items()
    unasked = rig.cli("undo")
    assert unasked.code == 2 and made["name"] in unasked.out and held(rig, name) == new
    redo = undo(rig, "--json").json["redo"]
    rig.sim().power_cycle()
    assert held(rig, name) == old != new and rig.cli("undo", "--yes").code == 2
    undo(rig, redo)
    assert held(rig, name) == new and [one["undone"] for one in cli("history", "--json").json] == [False, True, False]


def test_each_undo_goes_a_step_further_back_and_a_number_takes_any():
    rig = Rig("motionbank")
    for change in ("run_speed=7", "run_speed=8", "run_speed=9"):
        rig.verb("set", change)
    assert rig.cli("undo", 1, "--yes").code == 5
    assert [(undo(rig), held(rig, "run_speed"))[1] for _ in range(3)] == [8, 7, 500]


def test_teaching_the_wrong_point_shows_it_and_is_undone_without_motion():
    rig = Rig("toyo")
    rig.verb("points", 1, "mode=abs", "position=12mm")
    stored = dict(rig.sim().eeprom)
    for words in (["enable"], ["home"], ["move", "--to", 3]):
        rig.verb(*words)
    assert "p1.position: 12 mm -> 3 mm" in rig.verb("teach", 1).out
    assert "p1.position: 3 mm -> 12 mm" in undo(rig).out
    assert rig.sim().eeprom == stored and rig.device().status().position == 3


def test_a_factory_reset_is_undone():
    rig = Rig("toyo")
    rig.verb("set", "near_zone=9", "p7.position=12mm")
    stored = dict(rig.sim().eeprom)
    assert rig.verb("factory-reset", "--yes").code == 0 and rig.sim().eeprom != stored
    undo(rig)
    assert rig.sim().eeprom == stored


def test_another_machine_never_gets_the_old_values():
    first, second = Rig("motionbank"), Rig("motionbank")
    first.device().set({"run_speed": 7})
    first.device().set({"run_speed": 9})
    result = second.cli("undo", "--yes", "--force")
    assert result.code == 5 and "run_speed is 500" in result.err and not second.sim().writes


def test_nothing_is_undone_while_the_axis_moves():
    rig = Rig("jxiot")
    rig.verb("set", "run_speed=4321", "--volatile")
    rig.verb("move", "--by", 10**6, "--no-wait")
    assert "is moving" in rig.cli("undo", "--yes").err and held(rig, "run_speed") == 4321


def test_a_volatile_value_is_not_saved_by_its_undo():
    rig = Rig("toyo")
    rig.verb("set", "near_zone=9", "--volatile")
    undo(rig)
    assert held(rig, "near_zone") == 4 and not rig.sim().saves


def test_a_value_that_differed_only_in_ram_goes_back_only_there():
    rig = Rig("trumman")
    stored = dict(rig.sim().eeprom)
    rig.verb("set", "accel_time_0=2.5s", "--volatile")
    rig.verb("set", "accel_time_0=1s")
    undo(rig)
    assert held(rig, "accel_time_0") == 25 and rig.sim().eeprom == stored


def test_an_import_is_undone_as_a_whole():
    Path("p.csv").write_text("point,position\n1,5\n2,6\n")
    rig = Rig("magtronics")
    assert rig.verb("points", "import", "p.csv").code == 0 and held(rig, "p2.position") == 6
    undo(rig)
    assert (held(rig, "p1.position"), held(rig, "p2.position")) == (0, 0)


def test_a_change_that_was_cut_short_is_undone_as_far_as_it_got():
    counting, changes = Rig("motionbank"), ("set", "run_speed=9", "home_speed=9")
    counting.verb(*changes)
    partial = 0
    for step in range(counting.wire.exchanges):
        rig = Rig("motionbank", faults=[f"unplug@{step}"], name=f"rig{step}")
        factory = dict(rig.sim().eeprom)
        rig.verb(*changes)
        if rig.sim().eeprom != factory:
            again = Rig("motionbank", name=f"rig{step}")
            again.sim().eeprom.update(rig.sim().eeprom)
            again.sim().power_cycle()
            partial += again.sim().eeprom != counting.sim().eeprom
            undo(again)
            assert again.sim().eeprom == factory
    assert partial


def test_an_apply_on_two_ports_is_one_entry():
    entries = (f"- {{vendor: motionbank, port: {port}, station: 4, parameters: {{run_speed: 9}}}}\n" for port in "ab")
    FILE.write_text("format: 1\ndevices:\n" + "".join(entries))
    rigs = [Rig("motionbank:4", name=port) for port in "ab"]
    cli("apply", FILE, rigs=rigs)
    assert len(cli("history", "--json").json) == 1 and cli("undo", "--yes", rigs=rigs).code == 0
    assert [held(rig, "run_speed") for rig in rigs] == [500, 500]


def test_every_state_of_a_file_comes_back_but_not_over_later_work():
    rig, states = Rig("motionbank"), []
    for position in (1, 2, 3):
        shown = rig.verb("points", "park", f"position={position}", "-f", FILE).out
        states.append(FILE.read_bytes())
    assert "park.position: 2 steps -> 3 steps" in shown
    assert "+ park: {position: 2 steps}" in undo(rig).out and FILE.read_bytes() == states[1]
    FILE.write_bytes(edited := states[1] + b"# by hand\n")
    assert rig.cli("undo", "--yes").code == 2 and FILE.read_bytes() == edited
    redo = undo(rig, "--force", "--json").json["redo"]
    assert FILE.read_bytes() == states[0]
    undo(rig)
    assert not FILE.exists()
    undo(rig, redo)
    assert FILE.read_bytes() == edited


def test_an_undo_file_of_the_first_release_is_listed_and_applies():
    folder = Path(os.environ["MOTIONCTL_STATE_DIR"], "undo")
    folder.mkdir()
    path = folder / "20250101-120000-ab12.yaml"
    path.write_text("format: 1\ndevices:\n- {vendor: motionbank, port: rig, station: 4, parameters: {run_speed: 9}}\n")
    rig = Rig("motionbank:4")
    assert cli("history", "--json").json[0]["undo_file"] == str(path) and str(path) in cli("history").out
    assert f"motionctl apply {path}" in rig.cli("undo", "--yes").err and not rig.sent
    assert rig.cli("apply", path).code == 0 and held(rig, "run_speed") == 9


def test_a_damaged_entry_hides_no_other():
    rig = Rig("motionbank")
    rig.verb("set", "run_speed=7")
    for number, text in enumerate(["", "[1]", json.dumps({"files": 3})], 2):
        Path(os.environ["MOTIONCTL_STATE_DIR"], "history", f"{number}.json").write_text(text)
    undo(rig)
    assert held(rig, "run_speed") == 500


def test_the_python_calls():
    with connect("motionbank", "sim://", 4) as device:
        device.set({"run_speed": 9})
    assert [record.action for record in machine.history()] == ["python"]
    assert machine.undo(dry_run=True).redo is None
    assert [(change.old.raw, change.new.raw) for change in machine.undo().changes] == [(9, 500)]


def test_the_file_follows_a_new_baud_rate_and_is_undone_with_it():
    entry = "vendor: motionbank, port: rig, station: 4, baud: 19200, parameters: {baud_rate: 19200}"
    text = f"format: 1\ndevices:\n- {{{entry}}}"
    FILE.write_text(text)
    rig = Rig("motionbank:4")
    assert rig.cli("motionbank", "set", "baud_rate=57600", "-f", FILE, "--yes").code == 0
    assert FILE.read_text() == text.replace("19200", "57600") and rig.cli("diff", FILE).code == 0
    undo(rig)
    assert FILE.read_text() == text and rig.sim().line.baud == 19200


def test_the_file_serves_before_and_after_the_power_cycle_that_a_rate_waits_for():
    FILE.write_text("format: 1\ndevices:\n- {vendor: toyo, port: rig, station: 1, baud: 19200}\n")
    rig = Rig("toyo")
    assert rig.cli("toyo", "set", "baud_rate=38400", "-f", FILE, "--yes").code == 0 and "38400" in FILE.read_text()
    waiting = rig.cli("toyo", "status", "-f", FILE)
    rig.sim().power_cycle()
    cycled = rig.cli("toyo", "status", "-f", FILE)
    assert (waiting.code, cycled.code, cycled.err) == (0, 0, "") and "power cycle" in waiting.err
