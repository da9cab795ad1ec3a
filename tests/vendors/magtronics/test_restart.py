"""A drive that is switched off and on while its port stays open is no longer selected."""

from rig import Rig


def test_the_first_read_afterwards_is_answered():
    rig = Rig("magtronics:3")
    device = rig.device()
    assert device.enable().enabled
    rig.sim().power_cycle()
    rig.wait(1)
    assert not device.status().enabled
