"""Labels, copies and deletions, of points in a device and in the file."""

from pathlib import Path

import pytest
from named_rig import one_axis


def positions(rig):
    listed = rig.cli("a", "points", "--json").json
    return {one.get("label") or one["point"]: one["user_position"] for one in listed if one["position"]}


@pytest.mark.parametrize("vendor", ["magtronics", "motionbank", pytest.param("toyo", marks=pytest.mark.sweep)])
def test_a_point_is_taught_copied_relabelled_and_deleted_and_each_step_undone(vendor):
    rig = one_axis(vendor, "scale: 100 per mm")
    rig.cli("a", "move", "--to", "12.5mm")
    steps = {
        "teach pick": ("-> 12.5 mm", {"pick": 12.5}),
        "points copy pick place": ("-> 12.5 mm", {"pick": 12.5, "place": 12.5}),
        "points place position=1in": ("-> 25.4 mm", {"pick": 12.5, "place": 25.4}),
        "points label place drop": ("place -> drop", {"pick": 12.5, "drop": 25.4}),
        "points delete pick": ("position: 12.5 mm", {"drop": 25.4}),
    }
    for line, (shown, after) in steps.items():
        assert shown in rig.cli("a", *line.split()).out and positions(rig) == after
    assert "a has no point 'pick'" in rig.cli("a", "goto", "pick").err
    assert rig.cli("a", "goto", "DROP").code == 0 and rig.sim().axes[0].position == 2540
    for _, earlier in list(steps.values())[-2::-1]:
        assert rig.cli("undo", "-y").code == 0 and positions(rig) == earlier


def test_a_label_is_not_given_twice_and_a_chain_is_not_broken():
    rig = one_axis("toyo", "labels: {1: pick}")
    assert rig.cli("a", "points", "label", 2, "Pick").code == 2
    rig.cli("a", "points", 2, "next=1")
    assert "a on rig: p2.next" in rig.cli("history").out
    assert "point 2 is chained" in rig.cli("a", "points", "delete", "pick").err
    assert rig.cli("a", "points", "label", "pick").code == 0 and "labels" not in Path("machine.yaml").read_text()


@pytest.mark.parametrize(("vendor", "point"), [("magtronics", "up"), ("jxiot", "park")])
def test_a_table_in_the_user_s_unit_is_imported(vendor, point):
    rig = one_axis(vendor, "scale: 80 per mm" + (", labels: {2: up}" if point == "up" else ""))
    Path("p.csv").write_text(f"point,position (mm)\n{point},12.5\n")
    assert rig.cli("a", "points", "import", "p.csv").code == 0
    assert rig.cli("a", "points", point, "--json").json["position"] == 1000


def test_a_copy_replaces_every_field_and_a_point_may_be_called_copy():
    rig = one_axis("jxiot", "scale: 80 per mm, points: {copy: {position: 5}, b: {position: 9, speed: 20 mm/s}}")
    assert rig.cli("a", "goto", "b").code == 0 and rig.cli("a", "points", "copy", "position=6").code == 0
    assert "b.speed: 20 mm/s -> none" in rig.cli("a", "points", "copy", "copy", "b").out
