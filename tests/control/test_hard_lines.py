"""Stops that meet another master, a slow device, a bad machine file, or one of the cases that nothing can stop."""

import shutil
from pathlib import Path

import pytest
from axes import KINDS
from rig import Rig
from stop_trials import DRIVES, fresh_rig

from motionctl.sim.wire import Gateway
from motionctl.storage.files import state_dir


def under_way(drive):
    """Started by another computer."""
    rig = fresh_rig(drive)
    kind, device = KINDS[DRIVES[drive][0]], rig.device()
    if DRIVES[drive][1]:
        device.spin(kind.slow)
    else:
        device.move_to(kind.far, speed=kind.slow, wait=False)
    rig.wait(1)
    shutil.rmtree(state_dir("journal"))
    return rig


def moving(rig):
    return rig.sim().axes[0].moving


@pytest.mark.parametrize("vendor", ["jxiot", "magtronics"])
def test_on_a_line_with_another_master_what_answers_is_stopped_and_the_master_is_named(vendor):
    rig = under_way(vendor)
    rig.wire.faults.lasting.add("master")
    result = rig.cli("stop", "rig", "--stations", rig.sim().station)
    assert (result.code, moving(rig)) == (3, False) and "another master" in result.err


@pytest.mark.parametrize("drive", ["toyo", "trumman", "motionbank"])
def test_a_slow_device_is_not_first_looked_for_at_every_other_rate(drive):
    rig = under_way(drive)
    rig.wire.turnaround, began = 0.1, rig.port.now()
    assert rig.verb("stop").code == 0 and rig.wire.braked_at - began < 1.3


@pytest.mark.parametrize("seconds", [0.95, 1.0])
def test_the_stop_of_a_jog_does_not_talk_over_a_slow_device_s_reply(seconds):
    rig = fresh_rig("trumman")
    rig.wire.turnaround = 0.1
    assert rig.verb("jog", "--speed", 300, "--for", seconds).code == 0
    assert rig.wire.braked_at - rig.wire.started_at < seconds + 0.25


def test_a_lost_broadcast_is_repeated_between_a_slow_device_s_reads():
    rig = fresh_rig("trumman")
    rig.wire.turnaround, write, lost_at = 0.1, rig.port.write, []

    def lose_the_first_stop(frame):
        if frame[:5] == bytes.fromhex("00 65 01 02 6E") and not lost_at:
            lost_at.append(rig.port.now())
            rig.fail_next("lose-request")
        write(frame)

    rig.port.write = lose_the_first_stop
    rig.verb("jog", "--speed", 300, "--for", 1)
    assert rig.wire.braked_at - lost_at[0] < 0.25


MISTAKE = "format: 1\ndevices:\n  - {name: belt, vendor: trumman, port: rig, station: 2, colour: red}\n"


@pytest.mark.parametrize(
    ("text", "command"),
    [
        ("devices: [", "trumman stop -p rig -s 2"),
        ("devices: [", "trumman group stop 2 -p rig"),
        (MISTAKE, "trumman stop"),
        (MISTAKE, "trumman group stop"),
        (MISTAKE, "belt stop"),
    ],
)
def test_a_mistake_in_the_machine_file_holds_back_no_stop(text, command):
    Path("m.yaml").write_text(text)
    rig = under_way("trumman-netio")
    result = rig.cli(*command.split(), "-f", "m.yaml")
    assert (result.code, moving(rig)) == (0, False) and "Warning: m.yaml" in result.err


def test_the_file_s_devices_are_called_by_their_names():
    Path("m.yaml").write_text(MISTAKE)
    result = under_way("trumman-netio").cli("stop", "m.yaml", "--stations", 2, "--baud", 115200)
    assert "belt (trumman station 2 on rig): stopped" in result.err


@pytest.mark.parametrize("code", [1, 3, 4])
def test_a_register_may_be_refused_with_any_exception(code):
    rig = under_way("trumman")
    rig.sim().take_quirk("before-2018")
    rig.sim().exception = lambda function, _: bytes([function | 0x80, code])
    assert [rig.verb(verb).code for verb in ("stop", "status", "get")] == [0, 0, 0]


# The cases that docs/safety.md lists as unstoppable


def refuses_its_stop_register():
    rig = under_way("trumman-netio")
    rig.sim().take_quirk("absent=0x1400")
    return rig


def in_position_mode_behind_a_gateway():
    devices = under_way("trumman").wire.devices
    rig = Rig("trumman:2", wire=Gateway)
    rig.wire.devices, rig.wire._answer = devices, lambda frame: frame.station and Gateway._answer(rig.wire, frame)
    return rig


def run_by_a_wired_input():
    rig = Rig("trumman:2")
    rig.sim().set_input(0, True)
    rig.wait(1)
    rig.wait(1)
    return rig


def two_at_one_station():
    rig = under_way("jxiot")
    rig.wire.faults.lasting.add("duplicate")
    return rig


@pytest.mark.parametrize("whole_bus", [False, pytest.param(True, marks=pytest.mark.sweep)])
@pytest.mark.parametrize(
    "case", [refuses_its_stop_register, in_position_mode_behind_a_gateway, run_by_a_wired_input, two_at_one_station]
)
def test_what_cannot_be_stopped_fails_and_says_so(case, whole_bus):
    rig = case()
    result = rig.cli("stop", "rig", "--stations", rig.sim().station) if whole_bus else rig.verb("stop")
    assert moving(rig) and result.code and "emergency stop" in result.err
