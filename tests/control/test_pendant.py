"""The pendant's rules, on a simulated clock. test_signals.py drives the real thing on a terminal."""

import contextlib

import pytest
from axes import KINDS, ready
from rig import Rig

from motionctl.control.pendant import FASTER, FORWARD, REVERSE, STEP_FORWARD, STEP_SIZE, STOP, Pendant

every_vendor = pytest.mark.parametrize("vendor", KINDS)


class Hands:
    def __init__(self, rig, pendant):
        self.rig, self.pendant = rig, pendant

    @property
    def motor(self):
        return self.rig.sim().axes[0]

    def press(self, *keys):
        self.rig.wait(0.03)
        self.pendant.handle(keys)

    def hold(self, seconds, *keys):
        """With no keys, this is waiting."""
        end = self.rig.port.now() + seconds
        while self.rig.port.now() < end:
            self.press(*keys)


@contextlib.contextmanager
def hands(rig, device):
    with device.supervised() as supervisor:
        user = Hands(rig, Pendant(device, supervisor))
        user.press()
        yield user


@every_vendor
def test_it_moves_while_the_key_repeats_and_rests_within_a_second_of_the_last(vendor):
    rig, device = ready(vendor, wire_time=True, turnaround=0.004, latency=0.016)
    ram = dict(rig.sim().ram)
    with hands(rig, device) as user:
        user.hold(2, FORWARD)
        assert user.motor.velocity > 0 and user.pendant.status.position > 0
        released = rig.port.now()
        seen = []
        advance = rig.wire.advance
        rig.wire.advance = lambda now: (advance(now), rig.wire.devices[0].axes[0].moving and seen.append(now))
        user.hold(2)
        assert max(seen) - released < 1
        assert (rig.sim().ram, user.pendant.message) == (ram, "")
        assert user.pendant.status.enabled is not False


@every_vendor
def test_a_step_is_one_exact_move_however_many_presses_pile_up_behind_it(vendor):
    with hands(*ready(vendor)) as user:
        user.press(STEP_SIZE)
        size = user.pendant.device.driver.parse_position(user.pendant.step)
        user.press(STEP_FORWARD, STEP_FORWARD)
        user.press(STEP_FORWARD)
        user.hold(3)
        assert user.motor.position == size


@every_vendor
def test_space_stops_and_the_held_key_must_be_let_go_first(vendor):
    with hands(*ready(vendor)) as user:
        user.hold(1, FORWARD)
        user.press(FORWARD, STOP)
        place = user.motor.place
        user.hold(1, FORWARD)
        assert user.motor.place == place
        user.hold(0.5)
        user.hold(0.5, FORWARD)
        assert user.motor.velocity > 0


def test_a_backlog_of_keys_is_not_motion():
    with hands(*ready("motionbank")) as user:
        for _ in range(3):
            user.press(*[FORWARD] * 40)
            user.press(FORWARD)
        assert user.motor.travelled == 0


def test_the_other_arrow_stops_before_it_reverses_and_up_is_faster():
    with hands(*ready("motionbank")) as user:
        user.hold(1, FORWARD)
        first = user.motor.velocity
        user.press(REVERSE, FASTER)
        assert not user.motor.moving
        user.hold(1, REVERSE)
        assert user.motor.velocity == pytest.approx(-2 * first)


def test_a_refusal_is_shown_and_the_pendant_carries_on():
    rig = Rig("toyo")
    with hands(rig, rig.device()) as user:
        user.hold(0.5, FORWARD)
        assert "not homed" in user.pendant.message and user.motor.travelled == 0


def test_leaving_while_a_key_is_held_stops_the_axis():
    with hands(*ready("jxiot")) as user:
        user.hold(1, FORWARD)
        assert user.motor.moving
    assert not user.motor.moving
