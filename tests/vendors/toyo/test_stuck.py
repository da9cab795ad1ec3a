"""Status flags that are stuck."""

from axes import ready
from rig import Rig

STUCK = "stuck=0x1000:1"


def test_it_locks_nobody_out():
    rig = Rig("toyo", quirks=[STUCK])
    status = rig.verb("status", "--json")
    assert not status.json["moving"] and "stands still" in status.err
    for words in ("enable", "home", "move --to 30", "teach 1", "jog --speed 10 --for 0.3", "goto 1", "set near_zone=9"):
        result = rig.verb(*words.split())
        assert (words, result.code, rig.sim().axes[0].moving) == (words, 0, False), result.err
    assert (rig.sim().axis.position, rig.sim().saves) == (3000, 2)


def test_it_hides_no_slow_motion():
    rig, device = ready("toyo")
    device.move_to(250, speed=1, wait=False)
    rig.sim().take_quirk("stuck=0x1006:0")
    assert rig.verb("set", "near_zone=9").code == 5 and rig.verb("status", "--json").json["moving"]


def test_a_point_s_wait_is_still_motion():
    rig, device = ready("toyo")
    device.set_points({"1": {"mode": "abs", "position": "5mm", "wait": "20s"}})
    device.goto(1, wait=False)
    rig.wait(3)
    assert rig.verb("status", "--json").json["moving"]


def test_the_encoder_shows_arrival_where_the_in_position_flag_stays_off():
    _, device = ready("toyo", quirks=["stuck=0x1001:0"])
    assert device.move_to(30).position == 30
