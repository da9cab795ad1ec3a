"""Trummans that are not quite like the manual."""

import pytest
from rig import Rig

from motionctl.errors import MotionError
from motionctl.vendors.trumman.functions import multi_drive


def drive(*quirks, **settings):
    rig = Rig("trumman", quirks=quirks)
    rig.sim().preset(data_source=1, **settings)
    return rig, rig.sim()


def test_a_drive_without_the_position_registers_tells_its_position_by_the_null_command():
    rig, sim = drive("before-2018", control_mode=2)
    assert rig.verb("move", "--to", -22500).code == 0
    result = rig.verb("status", "--json")
    assert result.json["position"] == sim.axes[0].position == -22500 and "4615" in result.err
    assert sim.comm_errors == [0x88]
    monitor = rig.verb("monitor")
    assert monitor.code == 0 and "bus_voltage" in monitor.out and "target_high" in monitor.err


@pytest.mark.parametrize("ramp", [12, pytest.param(100, marks=pytest.mark.sweep)])
def test_turning_round_on_a_slow_ramp_is_no_stall(ramp):
    rig, sim = drive(control_mode=2, accel_time_0=ramp, decel_time_0=ramp)
    rig.device().spin(3000)
    rig.wait(10)
    multi_drive(rig.bus().group(rig.device().address, [1]), {1: ("cma", 0)})
    assert sim.axes[0].position == 0


@pytest.mark.parametrize("lite", [pytest.param(0, marks=pytest.mark.sweep), 3])
def test_breaking_away_late_in_duty_mode_is_no_stall(lite):
    rig, sim = drive("break-away=30", control_mode=1, speed_method=lite, accel_time_0=100)
    result = rig.verb("jog", "--speed", "50%", "--for", 2)
    assert (result.code, sim.axes[0].travelled) == (0, 0) and "not seen to move" in result.err
    assert rig.verb("jog", "--speed", "50%", "--for", 4).code == 0 and sim.axes[0].travelled
    assert "stall" in rig.verb("jog", "--speed", "20%", "--for", 10).err


def test_noise_in_the_speed_of_a_jammed_motor_is_no_progress():
    rig, sim = drive("stuck=0x4604:1", stall_alarm_time=0)
    sim.axes[0].jammed = True
    with pytest.raises(MotionError, match="stall"):
        rig.device().jog(300, 10)
    assert rig.port.now() < 4


@pytest.mark.parametrize("mode", [0, 2])
def test_1_rpm_under_servo_lock_is_rest(mode):
    rig, _ = drive("servo-noise", control_mode=mode)
    assert rig.verb("status", "--json").json["moving"] is False
    for line in ("set 02-15=5", "jog --speed 300 --for 0.3", "stop", *(["move --by 500"] if mode else [])):
        result = rig.verb(*line.split())
        assert (result.code, result.err) == (0, "")


def test_motor_state_1_is_starting():
    rig, sim = drive("starting", accel_time_0=100)
    rig.device().spin(3000)
    assert "starting" in rig.verb("status").out
    assert (rig.verb("stop").code, sim.axes[0].moving) == (0, False)


def test_apply_into_position_mode_says_what_mode_position_says():
    source, _ = drive()
    said = source.verb("mode", "position")
    assert "power cycle" in said.err and source.cli("backup", "rig", "--quick", "-o", "m.yaml").code == 0
    result = drive()[0].cli("apply", "m.yaml", "--json")
    assert said.err in result.err and list(result.json["power_cycle"].values()) == [["control_mode"]]


@pytest.mark.parametrize("quirks", [[], ["ramps-in-ms"]])
def test_a_ramp_time_that_may_be_in_ms_gets_a_warning(quirks):
    result = drive(*quirks)[0].verb("set", "decel_time_0=2s")
    assert (result.code, "in ms" in result.err) == (0, bool(quirks))


@pytest.mark.parametrize("mode", [{}, {"speed_method": 3}, {"control_mode": 2}], ids=str)
def test_rs485_timeout_is_kept_fed_while_the_port_is_held(mode, tmp_path):
    rig, sim = drive(rs485_timeout=200, **mode)
    (tmp_path / "script").write_text("trumman jog --speed 300 --for 1\nsleep 2\ntrumman set 02-15=5\n")
    result = rig.cli("run", "script", "-p", "rig", "-s", 1)
    assert (result.code, sim.comm_errors) == (0, []) and sim.axes[0].travelled


def test_the_hints_after_a_time_out_name_the_setting_and_lead_out():
    rig, sim = drive(rs485_timeout=200)
    spin = rig.verb("spin", "--speed", 300)
    assert "rs485_timeout" in spin.err and "keeps running" not in spin.err
    rig.wait(1)
    assert sim.alarm == 21
    for line in ("jog --speed 300 --for 0.3", "alarms --reset"):
        assert "set rs485_timeout=0" in rig.verb(*line.split()).err
        rig.wait(1)
    for line in ("set rs485_timeout=0", "alarms --reset", "jog --speed 300 --for 0.3"):
        assert rig.verb(*line.split()).code == 0
        rig.wait(1)
