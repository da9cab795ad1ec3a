"""A Trumman run by NET-IO goes at the speed that was asked for, or not at all."""

import pytest
from rig import Rig

from motionctl.errors import DeviceError, MotionError


def top_speed(rig):
    return rig.sim().axes[0].top_speed * 60 / 10000


@pytest.mark.parametrize("wired_m0", [0, 0b10000])
@pytest.mark.parametrize("speed", [300, -300])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"run_input_mode": 1},
        *({"data_source": source} for source in (1, 2, 3, 5, 6, 7)),
        {"net_x0_function": 11, "net_x5_function": 2, "net_x1_function": 0, "net_x7_function": 1},
    ],
    ids=str,
)
@pytest.mark.sample(every=3)
def test_a_jog_never_runs_at_the_knob_speed(settings, speed, wired_m0):
    rig = Rig("trumman")
    sim = rig.sim()
    sim.preset(**settings)
    sim.wired_inputs = wired_m0
    ram = dict(sim.ram)
    rig.device().jog(speed, 2)
    assert top_speed(rig) == pytest.approx(300)
    assert sim.axes[0].place * speed > 0
    assert (sim.ram, sim.net_in, sim.saves, sim.comm_errors) == (ram, 0, 0, [])


def test_a_wired_select_input_cannot_change_the_speed_under_way():
    rig = Rig("trumman")
    rig.device().spin(300)
    rig.sim().wired_inputs = 0b10000
    rig.wait(3)
    assert top_speed(rig) == pytest.approx(300)


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"data_source": 4}, "02-03"),
        ({"speed_method": 1}, "02-10"),
        ({"net_x5_function": 0}, "02-03"),
        ({"net_x0_function": 0}, "function=start_stop"),
        ({"always_on_1": 2}, "always_on_1"),
    ],
)
def test_a_speed_or_direction_out_of_our_hands_is_refused_by_name(settings, named):
    rig = Rig("trumman")
    rig.sim().preset(**settings)
    with pytest.raises(DeviceError, match=named):
        rig.device().jog(300, 1)
    assert (top_speed(rig), rig.sim().writes) == (0, 0)


def test_io_will_not_start_it_at_the_knob_speed():
    rig = Rig("trumman")
    with pytest.raises(DeviceError, match="knob"):
        rig.device().set_signals({"start_stop": True})
    assert rig.sim().writes == 0


def test_a_wired_start_that_the_bus_cannot_override_is_not_reported_as_stopped():
    rig = Rig("trumman")
    rig.sim().wired_inputs = 1
    rig.wait(2)
    with pytest.raises(MotionError, match="STILL MOVING"):
        rig.device().stop()


def test_a_wired_start_is_overridden_where_there_is_a_stop_input():
    rig = Rig("trumman")
    rig.sim().preset(net_x7_function=17)
    rig.sim().wired_inputs = 1
    rig.wait(2)
    rig.device().stop(now=True)
    rig.wait(2)
    assert not rig.sim().axes[0].moving


def test_duty_needs_its_per_cent_sign():
    rig = Rig("trumman")
    rig.device().set_mode("duty")
    assert "ambiguous" in rig.verb("jog", "--speed", 30, "--for", 1).err
    assert rig.verb("jog", "--speed", "-25%", "--for", 2).code == 0
    assert top_speed(rig) == pytest.approx(4188 / 4, abs=1)
