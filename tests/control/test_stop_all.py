"""`stop PORT`: everything that answers is stopped, or named."""

import json
import shutil
from pathlib import Path
from unittest import mock

import pytest
from axes import KINDS, prepare
from rig import Rig
from slow_lines import Polite, Queueing, Stranger

import motionctl
from motionctl.errors import NoReplyError
from motionctl.link import opening
from motionctl.storage.files import port_key, state_dir

NARROW = ("--stations", "1-5,64")


def start(rig, *, forget=True):
    for sim in rig.wire.devices:
        device = prepare(rig.device(sim.vendor, sim.station))
        kind = KINDS[sim.vendor]
        if device.profile.offers("spin"):
            device.spin(kind.slow)
        else:
            device.move_to(kind.far, speed=1, wait=False)
    if forget:
        shutil.rmtree(state_dir("journal"))
    assert len(running(rig)) == len(rig.wire.devices)


def running(rig):
    rig.wait(0)
    return [sim.vendor for sim in rig.wire.devices if sim.axes[0].moving]


@pytest.mark.parametrize("turnaround", [pytest.param(0.03, marks=pytest.mark.sweep), 0.1])
def test_slow_devices_are_all_stopped(turnaround):
    rig = Rig(wire=Polite, wire_time=True, latency=0.016)
    start(rig)
    rig.wire.turnaround = turnaround
    result = rig.cli("stop", "rig", "--quick")
    assert (result.code, result.out, running(rig)) == (0, "5 at rest.\n", [])


def test_another_maker_s_device_is_named_and_gets_no_write():
    rig = Rig("motionbank:4")
    start(rig)
    rig.wire.devices.append(stranger := Stranger(5, lambda at: 0))
    result = rig.cli("stop", "rig", "--quick", *NARROW, "--json")
    assert (result.code, running(rig), stranger.writes) == (0, [], 0)
    assert [(one["station"], one["stopped"]) for one in result.json] == [(4, True), (5, False)]
    assert "station 5 on rig: not stopped" in result.err


@pytest.mark.parametrize("fault", ["deaf", "refuse", "busy", "lose-reply"])
@pytest.mark.parametrize("vendor", ["trumman", "jxiot"])
@pytest.mark.sample(every=3)
def test_a_fault_while_it_is_recognised_does_not_pass_a_drive_off_as_foreign(vendor, fault):
    for frame in range(0, 6, 2):
        rig = Rig(KINDS[vendor].spec)
        start(rig)
        rig.fail_next(fault, after=frame)
        result = rig.cli("stop", "rig", "--stations", rig.sim().station, "--baud", 115200, "--vendor", vendor)
        assert (frame, result.code, running(rig)) == (frame, 0, []), result.err


def test_a_dead_device_in_the_file_holds_up_no_other_and_is_named():
    rig = Rig("motionbank:4")
    start(rig)
    devices = [("toyo", 1), ("trumman", 2), ("motionbank", 4)]
    listed = "".join(f"  - {{vendor: {vendor}, port: rig, station: {station}}}\n" for vendor, station in devices)
    Path("m.yaml").write_text(f"format: 1\ndevices:\n{listed}")
    motor = rig.sim().axes[0]
    place, speed = motor.place, motor.velocity
    result = rig.cli("stop", "m.yaml", "--quick", *NARROW)
    assert (result.code, running(rig)) == (4, [])
    assert motor.place - place < 0.5 * max(speed, motor.top_speed)
    assert "toyo station 1" in result.err and "trumman station 2" in result.err and "MAY STILL BE MOVING" in result.err


def test_a_known_device_that_is_deaf_at_first_is_stopped_as_soon_as_it_hears():
    rig = Rig("motionbank:4")
    start(rig, forget=False)
    rig.wait(1)
    motor = rig.sim().axes[0]
    place, speed = motor.place, motor.velocity
    rig.fail_next("deaf")
    assert rig.cli("stop", "rig", "--quick").code == 0
    assert (motor.place - place) / speed < 1.5 and not motor.moving


@pytest.mark.parametrize(
    "note",
    [
        "[1]",
        {"moved": {"motionbank": [], "acme 3": [9600, "rtu"], "toyo x": 5, "toyo 1": ["a"], "motionbank 4": [0, 0]}},
        {"borrowed": {"motionbank 4 0": {"gone": [1, 2], "run_speed": "x"}}, "running": {"motionbank 4 0": []}},
    ],
)
@pytest.mark.parametrize("command", [("stop", "rig", "--quick", *NARROW), ("motionbank", "stop", "-p", "rig", "-s", 4)])
def test_a_corrupt_note_holds_back_no_stop(note, command):
    rig = Rig("motionbank:4")
    start(rig)
    Path(state_dir("journal"), port_key("rig") + ".json").write_text(json.dumps(note))
    assert (rig.cli(*command).code, running(rig)) == (0, [])


def test_a_gateway_is_asked_one_thing_at_a_time_and_the_likeliest_stations_first():
    rig = Rig("jxiot:9", "toyo:1:115200:rtu", wire=Queueing)
    rig.bus().attach(motionctl.Address("jxiot", 255, 0)).spin(1000)
    shutil.rmtree(state_dir("journal"))
    rig.wait(1)
    motor, rig.wire.most_waiting = rig.sim("jxiot").axes[0], 0
    place = motor.place
    result = rig.cli("stop", "rig", "--quick")
    assert (result.code, result.out, running(rig), rig.wire.most_waiting) == (0, "2 at rest.\n", [], 1)
    assert motor.place - place < 1000


def test_a_full_queue_is_no_device():
    rig = Rig("jxiot:9", wire=Queueing)
    rig.wire.reply_times = [2.0] * 32  # another client's
    result = rig.cli("stop", "rig", "--stations", "3,255", "--json")
    assert [(one["vendor"], one["station"]) for one in result.json] == [("jxiot", 255)]


def test_the_library_fails_too_when_nothing_answers():
    rig = Rig("motionbank:4")
    rig.wire.devices.clear()
    with mock.patch.object(opening, "open_port", return_value=rig.port), pytest.raises(NoReplyError):
        motionctl.stop("rig")
