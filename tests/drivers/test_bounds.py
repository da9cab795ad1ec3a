"""Each bound of a move holds to the count, and what it refuses writes nothing."""

import pytest
from rig import Rig

from motionctl.errors import DeviceError, MotionError, UsageError
from motionctl.model.role import Role
from motionctl.model.units import Scale


def goes_to(rig, device, target):
    writes, motor = rig.sim().writes, rig.sim().axes[0]
    try:
        device.move_to(f"{target}raw")
    except UsageError:
        assert rig.sim().writes == writes
        return False
    return motor.position == target


def feeder(travel):
    rig = Rig("motionbank")
    device = rig.device()
    device.driver.role = Role(travel=travel)
    return rig, device


@pytest.mark.parametrize(
    ("vendor", "limits"),
    [
        ("jxiot", {"min_position": 100, "max_position": 200, "min_limit": "on", "max_limit": "on"}),
        ("toyo", {"minus_soft_limit": "100raw", "plus_soft_limit": "200raw"}),
    ],
)
def test_both_soft_limits_can_be_reached_and_not_passed(vendor, limits):
    rig = Rig(vendor)
    device = rig.device()
    if vendor == "toyo":
        device.enable(), device.home()
    device.move_to("150raw")
    device.set(limits)
    assert [goes_to(rig, device, target) for target in (99, 100, 201, 200)] == [False, True, False, True]


def test_both_ends_of_the_travel_can_be_reached_and_not_passed():
    rig, device = feeder(("-10", "20"))
    assert [goes_to(rig, device, target) for target in (-11, -10, 21, 20)] == [False, True, False, True]


@pytest.mark.parametrize("side", [1, -1])
def test_from_outside_the_travel_only_the_way_back_is_open(side):
    rig, device = feeder(("-10", "10"))
    with device.ignoring_travel():
        assert goes_to(rig, device, 30 * side)
    assert [goes_to(rig, device, target * side) for target in (31, -11, 29)] == [False, False, True]


@pytest.mark.parametrize("side", [1, -1])
def test_a_jog_needs_one_count_of_room(side):
    rig, device = feeder(("-10", "10"))
    device.move_to(9 * side)
    with pytest.raises(MotionError, match="was stopped at"):
        device.jog(100 * side, 1)
    writes = rig.sim().writes
    with pytest.raises(MotionError, match="travel: .* is at"):
        device.jog(100 * side, 1)
    assert (rig.sim().axes[0].position, rig.sim().writes) == (10 * side, writes)


def test_a_travel_that_cannot_be_kept_refuses_every_motion():
    rig, device = feeder(("0 mm", "10 mm"))  # it has no scale
    for motion in (lambda: device.move_by(1), lambda: device.jog(100, 1)):
        with pytest.raises(UsageError, match="(?s)travel .* cannot be kept.*--ignore-travel"):
            motion()
    rig, device = feeder(("0", "10"))
    with pytest.raises(UsageError, match="nothing would stop it"):
        device.spin(100)
    with pytest.raises(DeviceError, match="does not tell its position"):
        device.driver.edge_ahead(None, 1)
    assert rig.sim().writes == 0


def test_a_relative_move_cannot_leave_the_range_of_the_counter():
    rig, device = feeder(None)
    device.zero(2**23 - 3)
    with pytest.raises(UsageError, match="beyond the range"):
        device.move_by(3)
    assert device.move_by(2).position == 2**23 - 1


@pytest.mark.parametrize("vendor", ["motionbank", "jxiot"])
def test_nothing_is_stored_while_the_axis_moves(vendor):
    rig = Rig(vendor)
    device = rig.device()
    device.spin(100)
    saves, writes = rig.sim().saves, rig.sim().writes
    with pytest.raises(DeviceError, match="is moving"):
        device.set({"start_speed": 7})
    assert (rig.sim().saves, rig.sim().writes) == (saves, writes)


def test_nothing_moves_at_a_borrowed_speed_that_did_not_take():
    rig = Rig("motionbank")
    rig.sim()._write = lambda address, value: None
    with pytest.raises(DeviceError, match="read back run_speed as 500"):
        rig.device().move_by(1000, speed=10)
    rig.wait(1)
    assert rig.sim().axes[0].travelled == 0


def test_a_scale_counts_as_stated_only_if_the_machine_file_has_it():
    driver = Rig("toyo").device().driver
    assert driver.user_scale() and driver.stated_scale() is None
    driver = Rig("motionbank").device().driver
    driver.role = Role(scale=Scale.parse("80 per mm"))
    assert str(driver.stated_scale()) == "80 per mm"


def test_a_speed_in_the_user_s_unit_that_the_device_lacks_moves_nothing():
    rig = Rig("jxiot")
    device = rig.device()
    device.driver.role = Role(scale=Scale.parse("80 per mm"))
    with pytest.raises(UsageError, match="mm/s is .* out of range"):
        device.move_by("1 mm", speed="9999999 mm/s")
    assert rig.sim().writes == 0
