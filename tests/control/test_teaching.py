"""The teaching screen's rules and its looks, on a simulated clock."""

import contextlib
import re

import pytest
from axes import KINDS, ready
from motionctl.commands.axis.pendant_screen import screen_lines
from rig import Rig

from motionctl.control import teaching as actions
from motionctl.control.pendant import FORWARD, GO, STOP, Pendant
from motionctl.control.teaching import Key, Teaching
from motionctl.machine.point_file import MachinePoints
from motionctl.model.role import Role

every_vendor = pytest.mark.parametrize("vendor", KINDS)


class Hands:
    def __init__(self, rig, teaching):
        self.rig, self.teaching, self.motor = rig, teaching, rig.sim().axes[0]

    def press(self, *keys):
        """A single character is typed, and anything longer is an action."""
        self.rig.wait(0.03)
        return self.teaching.handle([Key(key, None) if len(key) == 1 else Key("?", key) for key in keys])

    def hold(self, seconds, *keys):
        end = self.rig.port.now() + seconds
        while self.rig.port.now() < end:
            self.press(*keys)

    @property
    def message(self):
        return self.teaching.pendant.message


@contextlib.contextmanager
def hands(rig, device):
    device.point_file = MachinePoints("machine.yaml", None, rig.port.name, device.address)
    with device.supervised() as supervisor:
        user = Hands(rig, Teaching(Pendant(device, supervisor)))
        user.press()
        yield user


@every_vendor
@pytest.mark.sample(every=2)
def test_a_taught_point_is_gone_to_only_while_the_key_is_held(vendor):
    with hands(*ready(vendor, wire_time=True, turnaround=0.004, latency=0.002)) as user:
        user.hold(0.5, FORWARD)
        user.hold(0.6)
        user.press(actions.TEACH_FREE)
        taught = user.motor.position
        user.hold(3, FORWARD)
        user.hold(0.6)
        away = user.motor.position
        user.hold(0.6, GO)
        user.hold(0.9)
        assert not user.motor.moving and taught < user.motor.position < away
        assert user.teaching.pendant.status.enabled is not False
        user.hold(7, GO)
        assert user.motor.position == taught and "Arrived" in user.message
        assert user.motor.travelled == pytest.approx(taught + 2 * (away - taught), abs=3)  # it never went past


@pytest.mark.parametrize("vendor", ["magtronics", "motionbank"])
def test_a_point_outside_the_travel_is_not_set_out_for(vendor):
    rig, device = ready(vendor)
    device.move_to(3000)
    with hands(rig, device) as user:
        user.press(actions.TEACH_FREE)
    device.move_to(500)
    device.driver.role = Role(travel=("0", "2000"))
    with hands(rig, device) as user:
        user.hold(1.5)
        user.hold(1, GO)
        assert user.motor.position == 500 and "outside the travel" in user.message


def test_homing_needs_a_yes_that_was_typed_after_the_question_and_stops_on_a_key():
    rig = Rig("toyo")
    with hands(rig, rig.device()) as user:
        for answer in (("y",), ("\r",)):
            user.press(actions.HOME, *answer)
            user.hold(1)
        assert user.motor.travelled == 0 and user.teaching.blockers[0].reason == "not homed"
        for interrupted in (True, False):
            user.press(actions.HOME)
            user.hold(0.5)
            user.press("y")
            user.press()
            assert user.motor.moving
            user.press(*[STOP] * interrupted)
            assert user.motor.moving != interrupted
        user.hold(5)
        assert user.message == "Homed." and user.teaching.pendant.status.homed


def test_a_key_that_is_held_teaches_once_and_a_label_reaches_the_file():
    with hands(*ready("magtronics")) as user:
        user.hold(0.5, FORWARD)
        user.hold(1.5, actions.TEACH_FREE)
        user.press(actions.LABEL, *"pick\r")
        assert list(user.teaching.points.rows()) == ["1"] and user.teaching.points.label("1") == "pick"
    with open("machine.yaml") as file:
        assert "pick" in file.read()


@pytest.mark.parametrize("key", [actions.NEXT_AXIS, actions.QUIT, actions.TEACH, actions.NEXT_POINT])
def test_leaving_the_axis_or_the_jog_stops_it(key):
    with hands(*ready("jxiot")) as user:
        user.hold(0.5, FORWARD)
        assert user.motor.moving
        user.press(FORWARD, key)
        assert not user.motor.moving


def test_switching_stops_an_axis_that_was_left_running():
    rig, device = ready("motionbank")
    device.spin(100)
    with hands(rig, device) as user:
        assert user.press(actions.NEXT_AXIS) == actions.NEXT_AXIS and not user.motor.moving


def test_nothing_is_read_for_the_tables_while_it_moves(monkeypatch):
    with hands(*ready("toyo")) as user:
        user.hold(1)
        user.press(FORWARD)
        unread = list(user.teaching.points.unread)
        monkeypatch.setattr(user.teaching.device.driver, "signals", pytest.fail)
        user.hold(1, FORWARD)
        user.hold(0.5)
        assert unread and user.teaching.points.unread == unread and user.teaching.signals


def test_at_any_size_it_keeps_its_stop_and_quit_keys_and_whole_numbers():
    rig, device = ready("toyo")
    device.set_points({str(n): {"mode": "abs", "position": "123.45mm"} for n in range(1, 31)})
    device.move_to(123.45)
    with hands(rig, device) as user:
        user.hold(3)
        user.press(actions.NEXT_PAGE, actions.NEXT_PAGE)
        assert re.search(r"^> 21 +123.45 mm", "\n".join(screen_lines(user.teaching, [], 79, 24)), re.M)
        for width in (24, 44, 79):
            for height in (2, 5, 12, 24, 50):
                lines = screen_lines(user.teaching, [], width, height)
                assert len(lines) == height and max(map(len, lines)) <= width
                assert lines[-1] == "Space stop   q quit"
                assert set(re.findall(r"12[\d.]+(?: mm)?", "\n".join(lines))) == {"123.45 mm"}
