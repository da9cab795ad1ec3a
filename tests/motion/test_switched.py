"""What a block that ends badly says of the signals that it switched."""

import pytest
from rig import Rig

from motionctl.model.address import Address
from motionctl.vendors.jxiot.functions import pwm


def test_an_output_that_runs_as_pwm_is_named():
    rig = Rig("jxiot")
    with pytest.raises(KeyError), rig.bus() as bus:
        pwm(bus.attach(Address("jxiot", 64)), "do3", 100, 25)
        raise KeyError
    assert "do3 of jxiot station 64 on rig is running as PWM" in rig.notes[-1]


def test_a_start_input_is_not_said_to_be_left_on_for_sure():
    rig = Rig("trumman")
    rig.device().set_mode("speed")
    with pytest.raises(KeyError), rig.bus() as bus:
        bus.attach(Address("trumman", 1)).set_signals({"net_x0": True})
        rig.wait(1)
        raise KeyError
    assert not rig.sim().axes[0].moving and "unless a stop has released it" in rig.notes[-1]
