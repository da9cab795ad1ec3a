"""A note acts on the machine that it was made for, and on no other."""

import json
from pathlib import Path

import pytest
from axes import KINDS, prepare, ready
from rig import Rig
from swapping import connect, held, pass_time, twin

from motionctl.errors import DeviceError
from motionctl.storage.files import port_key, state_dir

every_vendor = pytest.mark.parametrize("vendor", KINDS)


def lend(vendor, target=None, **options):
    """Leaves a borrowed speed in place. Returns the rig and the device's own speed."""
    (rig, device), kind = ready(vendor, **options), KINDS[vendor]
    if target == 0:
        device.move_to(kind.near)
    own = held(rig.sim(), kind.speed_name)
    device.move_to(kind.near if target is None else target, speed=kind.slow, wait=False)
    assert held(rig.sim(), kind.speed_name) != own
    return rig, own


def edit_journal(change):
    path = Path(state_dir("journal"), port_key("rig") + ".json")
    pages = json.loads(path.read_text())
    change(pages)
    path.write_text(json.dumps(pages))


@every_vendor
@pytest.mark.parametrize("seconds", [0, 9])
def test_the_same_machine_gets_its_speed_back(vendor, seconds):
    rig, own = lend(vendor)
    rig.wait(seconds)
    rig.device().stop()
    assert held(rig.sim(), KINDS[vendor].speed_name) == own and "dropped" not in str(rig.notes)


@pytest.mark.parametrize("vendor", ["trumman", "jxiot", "magtronics", "motionbank"])
def test_a_twin_whose_own_speed_is_the_lent_one_keeps_it(vendor):
    (rig, _), kind = lend(vendor), KINDS[vendor]
    other = connect(rig, twin(rig.sim()))
    own = held(other, kind.speed_name)
    prepare(rig.device()).move_to(kind.near)
    assert held(other, kind.speed_name) == own and str(rig.notes).count("dropped") == 1


def test_a_restarted_device_that_stored_the_lent_speed_is_told_its_own():
    rig, own = lend("motionbank")
    rig.wait(9)
    rig.sim().power_cycle()
    result = rig.verb("stop")
    assert result.code == 0 and f"run_speed {own}" in result.err and held(rig.sim(), "run_speed") == 100


@pytest.mark.parametrize(
    ("target", "seconds", "back"), [(0, 0, True), (0, 90, False), (None, 90, True), (None, 1e6, False)]
)
def test_a_loan_lapses_and_soonest_where_zero_is_all_that_fits(monkeypatch, target, seconds, back):
    rig, own = lend("jxiot", target)
    rig.wait(9)
    pass_time(monkeypatch, seconds)
    rig.device().stop()
    assert (held(rig.sim(), "run_speed") == own) == back


def test_other_settings_give_away_a_machine_at_the_very_target():
    rig, _ = lend("jxiot")
    rig.wait(9)
    rig.sim().ram[rig.sim().profile["accel_time"].address] += 1
    rig.device().stop()
    assert held(rig.sim(), "run_speed") == 2000 and "its accel_time is" in str(rig.notes)


def test_a_refused_register_is_no_evidence():
    rig, own = lend("jxiot")
    rig.sim().take_quirk(f"absent={rig.sim().profile['hold_delay'].address}")
    rig.device().stop()
    assert held(rig.sim(), "run_speed") == own


@every_vendor
def test_a_waited_move_reads_no_settings_for_evidence(vendor, monkeypatch):
    (_, device), kind = ready(vendor), KINDS[vendor]
    monkeypatch.setattr("motionctl.drivers.notes.Notes._held", lambda *_: pytest.fail("settings were read"))
    assert device.move_to(kind.near, speed=kind.slow).position == pytest.approx(kind.near, abs=10)


def test_a_stop_s_first_frame_waits_for_no_note():
    def frames_to_stop(rig):
        device, first = rig.device(), len(rig.sent)
        device.stop()
        return rig.sent[first]

    rig, _ = lend("jxiot")
    assert frames_to_stop(rig) == frames_to_stop(Rig("jxiot:64"))


@pytest.mark.parametrize("odd", [7, "x", [1], [1, "MD", {"run_speed": []}, None], [1, 2, 3, 4], [1, "", {}, ["x", 1]]])
def test_a_note_with_nonsense_for_evidence_is_dropped(odd):
    rig, _ = lend("jxiot")
    edit_journal(lambda pages: pages["evidence"].update(dict.fromkeys(pages["evidence"], odd)))
    assert rig.verb("stop").code == 0 and held(rig.sim(), "run_speed") == 2000


def test_a_loan_without_evidence_is_not_for_a_machine_at_zero():
    rig, _ = lend("jxiot")
    edit_journal(lambda pages: pages.pop("evidence"))
    other = connect(rig, twin(rig.sim()))
    assert "dropped" in rig.verb("stop").err and not other.saves and held(other, "run_speed") == 2000


def test_diff_and_apply_judge_a_borrowed_speed_as_held():
    rig = Rig("jxiot:64")
    rig.cli("backup", "rig", "--quick", "--vendor", "jxiot", "-o", "m.yaml")
    own = held(rig.sim(), "run_speed")
    rig.device().move_by(100, speed=2000, wait=False)
    rig.wait(9)
    (change,) = rig.cli("diff", "m.yaml", "--json").json["changes"]
    assert (change["old_raw"], change["new_raw"]) == (2000, own)
    assert rig.cli("apply", "m.yaml").code == 0 and held(rig.sim(), "run_speed") == own and not rig.sim().saves


def test_a_due_save_is_not_the_next_machine_s():
    rig, device = ready("jxiot")
    device.set({"accel_time": 77}, volatile=True)
    device.move_to(800)
    connect(rig, twin(rig.sim()))
    assert not rig.device().set({"accel_time": 77}).changed


def test_a_due_save_outlasts_moves_zeroing_and_other_volatile_values():
    rig, device = ready("jxiot")
    device.set({"accel_time": 77}, volatile=True)
    device.move_to(800, speed=2000)
    device.zero()
    device.set({"decel_time": 78}, volatile=True)
    assert rig.device().set({"accel_time": 77}).save_due


def test_a_position_form_blocks_only_its_own_machine():
    rig, device = ready("trumman")
    device.set({"position_form": "steps"})
    with pytest.raises(DeviceError, match="position_form"):
        rig.device().move_to(2000)
    other = connect(rig, twin(rig.sim()))
    other.eeprom[other.profile["speed_1"].address] += 1
    other.power_cycle()
    rig.device().move_to(2000)
    assert other.axes[0].travelled


def test_degrees_stay_with_their_machine_and_travel_in_its_backup():
    rig = Rig("jxiot:64")
    rig.verb("units", "360deg")
    rig.verb("set", "accel_time=77")
    rig.verb("set", "decel_time=78", "--volatile")
    rig.verb("disable")
    rig.sim().power_cycle()
    assert rig.verb("status", "--json").json["unit"] == "deg"
    rig.cli("backup", "rig", "--quick", "--vendor", "jxiot", "-o", "m.yaml")
    other = connect(rig, twin(rig.sim()))
    other.ram[other.profile["accel_time"].address] += 1
    assert rig.verb("status", "--json").json["unit"] == "mm"
    assert rig.cli("apply", "m.yaml").code == 0
    assert rig.verb("status", "--json").json["unit"] == "deg"


def test_undo_refuses_a_machine_that_holds_only_the_changed_value_alike():
    rig = Rig("motionbank")
    rig.device().set({"run_speed": 7})
    other = connect(rig, twin(rig.sim()))
    other.ram[other.profile["acceleration"].address] += 1
    result = rig.cli("undo", "--yes")
    assert result.code == 5 and "its acceleration is" in result.err and not other.writes


def test_undo_of_an_older_change_allows_for_the_later_ones():
    rig = Rig("motionbank")
    rig.device().set({"run_speed": 700})
    rig.device().set({"acceleration": 9})
    assert rig.cli("undo", 1, "--yes").code == 0 and held(rig.sim(), "run_speed") == 500


def test_undo_refuses_a_machine_that_was_given_the_same_value_later():
    rig = Rig("motionbank")
    rig.device().set({"run_speed": 700})
    other = connect(rig, twin(rig.sim()))
    other.ram[other.profile["run_speed"].address] = 600
    rig.device().set({"run_speed": 700})
    assert rig.cli("undo", 1, "--yes").code == 5 and held(other, "run_speed") == 700


def test_undo_refuses_a_machine_that_was_made_alike_later():
    rig = Rig("motionbank")
    usual = held(rig.sim(), "acceleration")
    rig.device().set({"run_speed": 700})
    other = connect(rig, twin(rig.sim()))
    other.ram[other.profile["acceleration"].address] += 1
    rig.device().set({"acceleration": usual})
    assert rig.cli("undo", 1, "--yes").code == 5 and held(other, "run_speed") == 700
