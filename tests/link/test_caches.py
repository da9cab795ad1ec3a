"""The vendors' own read-backs, behind a gateway that answers from a cache."""

import pytest
from rig import Rig

from motionctl.sim.wire import Gateway


@pytest.mark.parametrize(
    ("before", "words"),
    [
        ("get outputs_0", "io do1=on"),
        ("get outputs_0", "pulse do1 5000"),
        ("pwm do1 --period 50 --duty 10", "pwm do1 --period 100 --duty 25"),
        ("encoder 0=1000", "encoder 0 --clear"),
    ],
)
def test_a_jxiot_s(before, words):
    rig = Rig("jxiot", wire=Gateway, faults=["cache"])
    earlier, result = (rig.cli("jxiot", *text.split(), "-p", "rig", "-s", 255) for text in (before, words))
    assert (earlier.code, result.code) == (0, 0) and result.err.count("from a cache") == 1


def test_a_trumman_s():
    rig = Rig("trumman", wire=Gateway, faults=["cache"])
    rig.sim().raise_alarm(6)
    rig.sim().clear_alarm()
    device = rig.device()
    assert device.alarms().history
    device.clear_history()
    assert "cache" in rig.notes[-1]
