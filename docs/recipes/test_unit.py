"""Checks with loops and branches:  MOTIONCTL_FILE=machine.yaml pytest test_unit.py --junitxml M042.xml"""

import pytest

import motionctl


@pytest.fixture
def lift():
    with motionctl.open_machine() as machine:
        lift = machine.axis("lift")
        lift.enable()
        lift.home()
        yield lift
        lift.disable()  # pytest comes here after a failure too


@pytest.mark.parametrize("target", [5, 20])
def test_the_lift_arrives_without_overshoot(lift, target):
    with motionctl.capture(lift) as capture:
        lift.move_to(target)
    assert lift.expect(f"position={target - 0.1}..{target + 0.1}", "alarm=none")
    assert capture.figures().overshoot < 0.1
