"""Stopping a Trumman in each of its modes, judged by the simulated motor."""

import contextlib

import pytest
from rig import Rig

from motionctl.errors import AlarmError, MotionError
from motionctl.sim.wire import Gateway

MODES = {"net_io": {}, "lite": {"speed_method": 3}, "position": {"control_mode": 2}}
SOME_MODES = [*(pytest.param(mode, marks=pytest.mark.sweep) for mode in ("net_io", "lite")), "position"]
by_frame = pytest.mark.parametrize("mode", ["lite", "position"])


def drive(mode, wire=None, quirks=(), **settings):
    rig = Rig("trumman", quirks=quirks, **({"wire": wire} if wire else {}))
    rig.port.modbus_tcp = wire is Gateway
    rig.sim().preset(data_source=1, **MODES[mode], **settings)
    return rig


def running(mode, speed=600, **options):
    """By some other master."""
    rig = drive(mode, **options)
    sim = rig.sim()
    sim.preset(speed_0=speed)
    sim.net_in, sim.jog = (1, 0) if mode == "net_io" else (0, speed)
    rig.wait(0.01)
    rig.wait(2)
    assert sim.axes[0].velocity
    return rig, sim.axes[0]


@pytest.mark.parametrize("mode", MODES)
def test_a_stop_leaves_nothing_in_the_error_history_and_servo_on_as_it_was(mode):
    rig, motor = running(mode, net_x7_function=14)
    rig.sim().net_in |= 0x80
    assert (rig.verb("stop").code, motor.moving) == (0, False)
    assert (rig.sim().net_in, rig.sim().comm_errors) == (0x80, [])
    assert {frame[1] for frame in rig.sent if not frame[0]} == {"lite": {0x41}, "position": {0x65}}.get(mode, set())


@pytest.mark.parametrize("mode", SOME_MODES)
def test_a_20_s_ramp_is_allowed(mode):
    rig, motor = running(mode, 3000, decel_time_0=200)
    began, result = rig.port.now(), rig.verb("stop")
    assert (result.code, result.err, motor.moving) == (0, "", False)
    assert 20 <= rig.port.now() - began < 21


@pytest.mark.parametrize("now", [[], ["--now"]])
@pytest.mark.parametrize(
    ("mode", "stored"), [("position", {0x0800: 0}), ("lite", {0x0209: 0}), ("net_io", {0x0800: 2})]
)
def test_it_stops_when_the_stored_mode_is_not_the_one_in_force(mode, stored, now):
    rig, motor = running(mode)
    rig.sim().eeprom.update(stored)
    began = rig.port.now()
    assert (rig.verb("stop", *now).code, motor.moving) == (0, False) and rig.port.now() - began < 1.2


@pytest.mark.parametrize("mode", SOME_MODES)
def test_a_load_that_coasts_after_an_alarm_is_waited_for_and_the_alarm_named(mode):
    rig = drive(mode, quirks=["coast=7"])
    device, sim = rig.device(), rig.sim()
    device.progress = lambda tracker: sim.axes[0].velocity == sim.axes[0].wanted and sim.raise_alarm(6)
    with pytest.raises(AlarmError, match="overheated") as caught:
        device.jog(1500, 5)
    assert "STILL" not in str(caught.value) and not rig.sim().axes[0].moving and rig.port.now() > 7


@by_frame
def test_behind_a_gateway_a_remote_stop_input_is_used_and_left_on(mode):
    rig, motor = running(mode, wire=Gateway, net_x7_function=17)
    result = rig.verb("stop")
    assert (result.code, motor.moving, rig.sim().net_in) == (0, False, 0x80) and "left on" in result.err


@by_frame
@pytest.mark.parametrize("passes", [True, False])
def test_behind_a_gateway_with_no_such_input_the_broadcast_is_tried_once(mode, passes):
    rig, motor = running(mode, wire=Gateway)
    serve = rig.sim().serve
    rig.sim().serve = lambda station, pdu: serve(station, pdu) if station or passes else None
    device, began, told = rig.device(), rig.port.now(), []
    device.driver.notify = lambda text: told.append((rig.port.now() - began, text))
    with contextlib.nullcontext() if passes else pytest.raises(MotionError, match="STILL MOVING"):
        device.stop()
    assert motor.moving != passes and told[0][0] < 0.2 and "gateway" in told[0][1]
    assert [frame[6] for frame in rig.sent].count(0) == 1


@pytest.mark.parametrize("line", ["jog --speed 1500 --for 0.1", "spin --speed 1500", "io start_stop=on"])
@pytest.mark.parametrize(
    ("settings", "warned"),
    [({"net_x3_function": 0}, True), ({}, False), ({"net_x3_function": 0, "always_on_1": 6}, False)],
)
def test_a_start_that_no_hard_stop_could_cut_short_is_warned_of(line, settings, warned):
    result = drive("net_io", decel_time_0=100, **settings).verb(*line.split())
    assert (result.code, "net_x7_function=stop_mode" in result.err) == (0, warned)


@pytest.mark.parametrize(
    ("mode", "line"),
    [
        ("position", "multidrive 1=jg:0 --no-echo"),
        ("position", "multidrive 1=istop"),
        ("lite", "lite 1=jg:0 --fields none"),
        ("lite", "lite 1=istop --fields none"),
        ("lite", "lite 1=brake --fields none"),
    ],
)
def test_a_stop_sent_as_a_frame_is_confirmed_even_if_the_frame_is_lost(mode, line):
    rig, motor = running(mode)
    write, lost = rig.port.write, []
    rig.port.write = lambda data: lost.append(data) if not data[0] and not lost else write(data)
    assert (rig.cli("trumman", "-p", "rig", *line.split()).code, motor.moving, len(lost)) == (0, False, 1)
