"""No parameter write starts a Trumman."""

import random

import pytest
from rig import Rig

from motionctl.errors import DeviceError
from motionctl.vendors.trumman.sim.controller import TrummanSim

X1, X2, X3, X4 = 1, 2, 4, 8


def drive(closed=0, net_in=0, **settings):
    rig = Rig("trumman")
    sim = rig.sim()
    sim.preset(**settings)
    sim.wired_inputs, sim.net_in = closed, net_in
    rig.wait(0.1)
    return rig, sim


def starts_after_a_power_cut(sim):
    twin = TrummanSim(sim.station, sim.line)
    twin.eeprom, twin.wired_inputs = sim.eeprom, sim.wired_inputs
    twin.power_cycle()
    return twin.axes[0].moving


def watch_each_write(sim):
    """The list fills with the addresses after whose write a power cut would have started the motor."""
    write, unsafe = sim.write, []

    def checked(address, words):
        write(address, words)
        if address in sim.eeprom and starts_after_a_power_cut(sim):
            unsafe.append(address)

    sim.write = checked
    return unsafe


@pytest.mark.parametrize(
    ("before", "line", "pin"),
    [
        ({}, "set io_logic.x1=open", "x1"),
        ({"closed": X2}, "set run_input_mode=cc", "x2"),
        ({"closed": X4}, "set x4_function=start_stop", "x4"),
        ({"run_input_mode": 1}, "set always_on_1=ccw_cw", "always_on_1"),
        ({"run_input_mode": 1, "always_on_2": 2, "io_logic": 0xFFBF}, "set aoi2=closed", "always_on_2"),
        ({"net_in": 0x80}, "set net_x7_function=start_stop", "net_x7"),
        ({"closed": X1, "net_in": 2, "run_input_mode": 1}, "set enable_mode=servo_on", "x1"),
        ({"closed": X1, "net_in": 1, "enable_mode": 1}, "set net_x0_function=servo_on", "x1"),
        ({"closed": X1, "control_mode": 2}, "mode speed", "x1"),
        ({"closed": X1, "speed_method": 3}, "mode duty", "x1"),
        ({"closed": X1, "enable_mode": 1}, "set enable_mode=always", "x1"),
        ({"closed": X1, "enable_mode": 1}, "set always_on_3=servo_on", "x1"),
        ({"closed": X1 | X3}, "set x3_function=none", "x1"),
        ({"closed": X1, "net_in": 0x80, "net_x7_function": 17}, "set net_x7_function=none", "x1"),
        ({"closed": X1, "control_mode": 1, "data_source": 1, "duty_0": 0}, "data 0 duty=20% --volatile", "x1"),
        ({"closed": X1, "control_mode": 1, "data_source": 1, "duty_0": 0}, "data 0 duty=20%", "x1"),
    ],
    ids=str,
)
def test_a_write_that_would_start_it_is_refused_first(before, line, pin):
    rig, sim = drive(**before)
    result = rig.verb(*line.split())
    assert (result.code, sim.writes) == (5, 0) and f"its input {pin} " in result.err


def test_a_value_that_is_stored_but_not_in_force_is_not_put_into_force_by_the_way():
    rig, sim = drive(closed=X2)
    sim.eeprom[0x0200] = 1
    assert (rig.verb("set", "02-15=5").code, sim.writes) == (5, 0)
    assert (rig.verb("set", "run_input_mode=sc").code, sim.axes[0].moving) == (0, False)


def test_a_change_of_logic_that_was_cut_short_leaves_both_logics_in_doubt():
    rig, sim = drive(x1_function=0, closed=X1)
    device = rig.device()
    device.driver.save = lambda: None
    device.set({"io_logic.x1": "open"})
    result = rig.verb("set", "io_logic.x1=closed", "x1_function=start_stop")
    assert (result.code, sim.axes[0].moving) == (5, False)


@pytest.mark.parametrize("line", ["broadcast duty_0=20%", "broadcast net_in=0", "io stop=off -s 1"])
def test_a_broadcast_or_a_remote_input_does_not_let_a_wired_start_through(line):
    held = {} if "duty" in line else {"net_in": 0x80, "net_x7_function": 17}
    rig, sim = drive(closed=X1, control_mode=1, data_source=1, duty_0=0, **held)
    assert (rig.cli("trumman", "-p", "rig", *line.split()).code, sim.writes) == (5, 0)


def test_apply_and_its_dry_run_refuse_and_diff_still_lists_it(tmp_path):
    source, _ = drive(closed=X1, io_logic=0xFFFE)
    assert source.cli("backup", "rig", "--quick", "-o", "m.yaml").code == 0
    rig, sim = drive()
    for options in ([], ["--dry-run"]):
        result = rig.cli("apply", "m.yaml", *options)
        assert (result.code, sim.writes) == (5, 0) and "would start" in result.err
    assert "io_logic" in rig.cli("diff", "m.yaml").out


def test_writes_are_ordered_so_that_no_step_would_start_it():
    rig, sim = drive(closed=X4)
    unsafe = watch_each_write(sim)
    assert rig.verb("set", "x4_function=start_stop", "io_logic.x4=open").code == 0
    assert (unsafe, sim.setting("x4_function"), sim.axes[0].moving) == ([], 1, False)


@pytest.mark.parametrize(
    ("before", "line"),
    [
        ({"closed": X1, "control_mode": 2}, "set speed_0=500 02-15=5"),
        ({"closed": X1, "speed_method": 3}, "set 02-15=5"),
        ({"closed": X1 | X3}, "set data_source=1"),
        ({"closed": X3, "io_logic": 0xFFFE}, "set io_logic.x1=closed x3_function=none"),
        ({"closed": X1, "net_in": 0x80, "net_x7_function": 17}, "set x1_function=none"),
    ],
    ids=str,
)
def test_what_starts_nothing_is_written(before, line):
    rig, sim = drive(**before)
    assert (rig.verb(*line.split()).code, sim.axes[0].moving) == (0, False)


CHOICES = {
    **dict.fromkeys(["x1_function", "x2_function", "net_x0_function", "net_x7_function"], (0, 1, 2, 5, 14, 17)),
    "always_on_1": (0, 2, 14, 17),
    "io_logic": (0xFFFF, 0xFFFE, 0xFFFD, 0xFFDF),
    "run_input_mode": (0, 1),
    "enable_mode": (0, 1),
    "control_mode": (0, 1, 2),
    "speed_method": (0, 3),
    "data_source": (0, 1),
    "duty_0": (0, 100),
}


@pytest.mark.parametrize("cases", [40, pytest.param(1500, marks=pytest.mark.sweep)])
def test_no_random_change_starts_it_now_or_after_a_power_cut(cases):
    chance, written = random.Random(1), 0
    for _ in range(cases):
        before = {name: chance.choice(values) for name, values in CHOICES.items()}
        rig, sim = drive(chance.randrange(4), chance.choice([0, 1, 0x80, 0x81]), **before)
        if sim.axes[0].moving:
            continue
        unsafe = [] if starts_after_a_power_cut(sim) else watch_each_write(sim)
        wanted = {name: f"{chance.choice(CHOICES[name])}raw" for name in chance.sample(sorted(CHOICES), 3)}
        try:
            written += rig.device().set(wanted).changed
        except DeviceError:
            assert sim.writes == 0, (before, wanted)
        rig.wait(0.1)
        assert (sim.axes[0].travelled, unsafe) == (0, []), (before, sim.wired_inputs, sim.net_in, wanted)
    assert written > cases / 3
