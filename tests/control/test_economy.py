"""No read goes twice without need, and none is refused every time."""

from collections import Counter

import pytest
from rig import Rig

# A Magtronics has no checksum, so each value is read until two answers agree. A MotionBank's probe and fence are
# two of its few status values.
COPIES = {"toyo:1": 1, "trumman:2": 1, "jxiot:64": 1, "magtronics:3": 2, "motionbank:4": 2}
MOST_FRAMES = {"toyo:1": 12, "trumman:2": 16, "jxiot:64": 14, "magtronics:3": 9, "motionbank:4": 6}


@pytest.mark.parametrize("spec", COPIES)
def test_status_reads_each_value_once(spec):
    rig = Rig(spec)
    assert rig.verb("status", "--baud", rig.sim().line.baud).code == 0
    assert max(Counter(rig.sent).values()) <= COPIES[spec]
    assert len(rig.sent) <= MOST_FRAMES[spec]


@pytest.mark.parametrize("verb", [["status"], ["backup", "-o", "-"], ["set", "in_position_zone=90"], ["stop"]])
def test_a_toyo_refuses_nothing_but_the_probe(verb):
    rig = Rig("toyo:1")
    result = rig.verb(*verb, "--trace")
    assert (result.code, result.err.count("<- :0183")) == (0, 1)


def test_the_status_of_a_machine_probes_each_controller_once(tmp_path):
    rig, path = Rig("toyo:1", "trumman:2"), tmp_path / "machine.yaml"
    assert rig.cli("scan", "rig", "--expect", 2, "--save", path).code == 0
    rig.sent.clear()
    assert rig.cli("status", path).code == 0
    assert len(set(rig.sent)) == len(rig.sent) > 10


def test_a_later_status_reads_afresh():
    rig = Rig("toyo:1")
    device = rig.device()
    for on in (False, True):
        device.set_signals({"in13": on})
        assert next(signal.on for signal in device.full_status()[1] if signal.name == "in13") is on
