"""With no checksum, a damaged request can be another valid one."""

import pytest
from magtronics_rig import damage, drives, moving, places, run, strike

from motionctl.errors import MotionctlError


@pytest.mark.parametrize(
    "arrives_as", ["WT 1 3 900", "WT 1 3 101", "WT 1 2 100", "WT 0 3 100", "WT 1 5 100", "VT 1 3 1"]
)
def test_a_damaged_write_is_made_good_before_the_save(arrives_as):
    rig = drives(0)
    wanted = rig.sim().eeprom | {0x103: 100}
    damage(rig, "WT 1 3 100", arrives_as)
    run(rig, "set IAC=100 -s 0")
    assert (rig.sim().eeprom, rig.sim().saves) == (wanted, 1)


def test_a_stray_write_is_found_although_its_repeat_was_right():
    rig = drives(0)
    strike(rig, b"WT 1 2 100\r", "lose-reply")
    damage(rig, "WT 1 3 100", "WT 1 2 100")
    assert "hold_current" in run(rig, "set IAC=100 -s 0").err
    assert (rig.sim().eeprom[0x102], rig.sim().eeprom[0x103]) == (60, 100)


def test_a_stray_write_that_cannot_be_put_back_is_named_and_not_saved():
    rig = drives(0)
    damage(rig, "WT 1 3 100", "WT 1 2 100")
    damage(rig, "WT 1 2 60", "WT 1 2 61", times=99)
    assert "hold_current" in run(rig, "set IAC=100 -s 0", 5).err
    assert rig.sim().saves == 0


@pytest.mark.parametrize(
    ("frame", "arrives_as"), [("SV", "ST"), ("RD 1 3", "RE 1 3"), ("ST 0", "ST 1"), ("RV 2", "RV 0")]
)
def test_other_damage_to_a_set_costs_nothing(frame, arrives_as):
    rig = drives(0, 1)
    damage(rig, frame, arrives_as)
    run(rig, "set IAC=100 -s 0")
    assert [sim.eeprom[0x103] for sim in rig.wire.devices] == [100, 150]


@pytest.mark.parametrize("arrives_as", ["MA 90000", "MA -10000", "MI 10000"])
def test_a_move_that_leaves_its_path_is_stopped_at_once(arrives_as):
    rig = drives(0)
    run(rig, "move --to 5000 -s 0")
    damage(rig, "MA 10000", arrives_as)
    assert "off the way from 5000 pulses to 10000" in run(rig, "move --to 10000 --speed 4000 -s 0", 6).err
    assert not moving(rig) and 5000 - 2500 < places(rig)[0] < 10000 + 2500


def test_a_move_that_ends_short_is_no_arrival():
    rig = drives(0)
    damage(rig, "MA 3000", "MA 1000")
    assert "noise" in run(rig, "move --to 3000 -s 0", 6).err


@pytest.mark.parametrize(
    ("line", "frame", "arrives_as"),
    [("zero -s 0", "ZP", "JP"), ("broadcast ZP", "ZP", "JP"), ("enable -s 0", "EN 1", "MN 1"),
     ("disable -s 0", "EN 0", "MN 0"), ("broadcast EN 1", "EN 1", "MN 1")],
)  # fmt: skip
def test_a_motion_that_nobody_asked_for_is_stopped_and_named(line, frame, arrives_as):
    rig = drives(0)
    rig.sim().ram[1] = 200_000
    damage(rig, frame, arrives_as)
    assert "moved when it was sent" in run(rig, line, 6).err
    assert not moving(rig)


def test_a_spin_that_arrives_as_a_zeroing_is_no_success():
    rig = drives(0)
    run(rig, "move --to 5000 -s 0")
    damage(rig, "JP", "ZP")
    assert "zeroed its position" in run(rig, "spin --speed 4000 -s 0", 6).err


def test_a_damaged_change_of_speed_is_sent_again():
    rig = drives(0)
    run(rig, "spin --speed 4000 -s 0")
    damage(rig, "JC 32", "JC 2")
    run(rig, "spin --speed 2000 -s 0")
    rig.wait(1)
    assert rig.sim().axes[0].velocity == 2000


@pytest.mark.sweep
@pytest.mark.parametrize("verb", ["set", "move", "zero", "disable"])
def test_no_single_wrong_bit_gives_a_false_success(verb):
    def attempt(frame_number, bit):
        rig = drives(2, 3)
        sim, other = rig.wire.devices
        device, write, first = rig.device(station=2), rig.port.write, len(rig.sent)
        sim.axes[0].set_position(700)
        ram, others = dict(sim.ram), dict(other.ram)

        def flipped(data):
            if len(rig.sent) - first == frame_number:
                data = (int.from_bytes(data, "little") ^ 1 << bit).to_bytes(len(data), "little")
            write(data)

        rig.port.write = flipped
        try:
            if verb == "set":
                device.set({"IAC": 100})
                assert sim.eeprom == ram | {0x103: 100}
            elif verb == "move":
                assert device.move_by(300, speed=16000).position == sim.axes[0].position == 1000
                assert sim.ram == ram
            elif verb == "zero":
                assert device.zero().position == sim.axes[0].position == sim.axes[0].travelled == 0
            else:
                assert device.disable().enabled is sim.enabled is False
                assert sim.axes[0].travelled == 0
        except MotionctlError:
            assert verb != "set"
        assert (moving(rig), other.ram, other.enabled, other.axes[0].travelled) == ([], others, True, 0)
        return rig.sent[first:]

    frames = attempt(None, 0)
    for frame in dict.fromkeys(frames):
        for bit in range(8 * len(frame)):
            attempt(frames.index(frame), bit)
