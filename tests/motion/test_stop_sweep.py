"""Whatever goes wrong at whichever frame, the motor stops in time, or the command fails and says that it may not."""

from functools import partial

import pytest
import stop_trials
from stop_trials import DRIVES, lateness, make_odd, ramp_time, values_read

LIMIT = 0.5  # seconds from when the device can hear, beyond its ramp
SILENCES = {"deaf": 1.0, "late": 0.7}  # seconds for which nothing can be learnt of the device
FAULTS = ["lose-request", "lose-reply", "flip", "flip-request", "refuse", "busy", "late", "deaf"]
SCENES = ["stop", "interrupted_move", "timed_jog"]
# The cases in which no stop gets through. Each is listed in docs/safety.md.
UNSTOPPABLE = {"trumman-netio": [(0x1400, None)]}  # its only stop is a write to that register

sweep = partial(pytest.param, marks=pytest.mark.sweep)


def verdict(outcome, ramp, silence=0.0):
    if outcome.moving_at_end and not outcome.warned:
        return "left moving without a word"
    if (late := lateness(outcome, ramp, silence)) > LIMIT:
        return "warned" if outcome.warned else f"{late:.2f} s late"
    return None


@pytest.mark.parametrize("every", [pytest.param(59, id="sample"), sweep(1, id="all")])
@pytest.mark.parametrize("scene", SCENES)
@pytest.mark.parametrize("drive", DRIVES)
def test_a_fault_at_any_frame(drive, scene, every):
    play = partial(getattr(stop_trials, scene), drive)
    clean = play(lambda rig: None)
    ramp = ramp_time(clean)
    assert verdict(clean, ramp) is None and clean.failed == (scene == "interrupted_move")
    is_modbus = clean.rig.sim().profile.is_modbus
    faults = [fault for fault in FAULTS if is_modbus or fault not in ("refuse", "busy")]
    cases = [(frame, fault) for frame in range(len(clean.frames)) for fault in faults]
    wrong = {}
    for frame, fault in cases[::every]:
        outcome = play(lambda rig: rig.fail_next(fault, after=frame))  # noqa: B023
        if problem := verdict(outcome, ramp, SILENCES.get(fault, 0.0)):
            wrong[frame, fault] = problem
    assert wrong == {}


@pytest.mark.parametrize("every", [pytest.param(13, id="sample"), sweep(1, id="all")])
@pytest.mark.parametrize("drive", DRIVES)
def test_an_odd_or_absent_register(drive, every):
    clean = stop_trials.stop(drive, lambda rig: None)
    cases = [(what, value) for what in values_read(clean) for value in (0, 0xFFFF, None)]
    wrong = {}
    for what, value in cases[::every]:
        outcome = stop_trials.stop(drive, partial(make_odd, what=what, value=value))
        if problem := verdict(outcome, ramp_time(clean)):
            wrong[what, value] = problem
    assert len(cases) >= 6
    assert wrong == {case: "warned" for case in UNSTOPPABLE.get(drive, ()) if case in cases[::every]}
