"""Backups of devices that lack a register or have another motor."""

from pathlib import Path

from rig import Rig

LACKING = ["absent=0x070A"]


def back_up(rig, path="m.yaml"):
    result = rig.verb("backup", "-o", path, "--json")
    assert result.code == 0, result.err
    return result


def test_a_gap_is_recorded_reported_and_closed():
    old, new = Rig("toyo", quirks=LACKING), Rig("toyo")
    result = back_up(old)
    assert result.json["devices"][0]["not_read"] == ["select_4_output"] and "070Ah" in result.err
    gap = [{"device": "toyo-1", "axis": None, "name": "select_4_output"}]
    back_up(new, "whole.yaml")
    for words in (["diff", "m.yaml"], ["apply", "m.yaml"], ["diff", "m.yaml", "whole.yaml"]):
        result = new.cli(*words, "--json")
        assert (result.code, result.json["not_covered"]) == (0, gap) and "not covered" in result.err
    back_up(new)
    assert "not_read" not in Path("m.yaml").read_text()
    assert new.cli("diff", "m.yaml").out == "No differences.\n"


def test_a_value_that_the_device_lacks_needs_force_unless_it_is_the_default():
    old, new = Rig("toyo", quirks=LACKING), Rig("toyo")
    back_up(new)
    assert old.cli("apply", "m.yaml").code == 0
    new.sim().preset("select_4_output", 0)
    new.sim().preset("near_zone", 9)
    back_up(new)
    assert old.cli("diff", "m.yaml").code == 1
    refused = old.cli("apply", "m.yaml")
    assert (refused.code, old.sim().writes) == (5, 0) and "select_4_output at 070Ah" in refused.err
    assert (old.cli("apply", "m.yaml", "--force").code, old.sim().value("near_zone")) == (0, 9)


def test_a_device_that_gives_no_value_is_not_backed_up():
    result = Rig("toyo", quirks=["absent=0-0xFFF", "absent=0x9000-0x97FF"]).verb("backup", "-o", "m.yaml")
    assert result.code == 5 and not Path("m.yaml").exists()


def test_a_backup_is_not_applied_to_another_motor_without_force():
    first, second = Rig("toyo"), Rig("toyo", quirks=["motor=DC-25W-L6"])
    first.sim().preset("near_zone", 9)
    back_up(first)
    assert "motor: SIM-40W" in Path("m.yaml").read_text()
    assert "motor: DC-25W-L6 -> SIM-40W" in second.cli("diff", "m.yaml").out
    refused = second.cli("apply", "m.yaml")
    assert (refused.code, second.sim().writes) == (5, 0) and "--force" in refused.err
    assert (second.cli("apply", "m.yaml", "--force").code, second.sim().value("near_zone")) == (0, 9)
