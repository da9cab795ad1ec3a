"""A device that gives no reply where its manual has exception 02."""

import pytest
from axes import KINDS, ready
from rig import Rig

from motionctl.errors import NoReplyError

SILENT = "ignores-absent"


@pytest.mark.parametrize(
    ("vendor", "address", "name"),
    [("toyo", 0x1007, "motor_current"), ("trumman", 0x0400, "accel_time_0"), ("jxiot", 10156, "travel_per_turn")],
)
def test_it_is_stopped_and_read_and_the_register_is_named(vendor, address, name):
    rig, device = ready(vendor)
    device.move_to(KINDS[vendor].far, speed=KINDS[vendor].slow, wait=False)
    for quirk in (SILENT, f"absent={address}"):
        rig.sim().take_quirk(quirk)
    assert (rig.verb("stop").code, rig.sim().axes[0].moving) == (0, False)
    everything, alone = rig.verb("get"), rig.verb("get", name)
    assert everything.code == 0 and f"{name} at {address:04X}h" in everything.err
    assert alone.code == 5 and f"not the one to read {name}" in alone.err


def test_a_backup_records_the_gap():
    result = Rig("jxiot", quirks=[SILENT, "absent=10156"]).verb("backup", "-o", "-")
    assert result.code == 0 and "not_read: travel_per_turn\n" in result.out


def test_an_ignored_fence_gives_way_to_another():
    result = Rig("toyo", quirks=[SILENT, "absent=0x100A"]).verb("get")
    assert result.code == 0 and "position at 100Ah" in result.err


@pytest.mark.parametrize("deafness", [0.7, 0.78, 0.85, 1.2, 60])
def test_deafness_takes_no_register_away(deafness):
    rig = Rig("toyo")
    device = rig.device()
    rig.wire.deafness = deafness
    rig.fail_next("deaf")
    try:
        device.status()
    except NoReplyError:
        assert deafness > 0.75
    assert device.skipped == []


def test_get_names_what_it_skips_in_its_json():
    values = Rig("toyo", quirks=["absent=0x0613"]).verb("get", "--json").json
    assert [(one["name"], one["value"]) for one in values if one.get("skipped")] == [("full_count_input", None)]
