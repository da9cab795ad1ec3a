"""The spreads of a burn-in, and its limits."""

import pytest
from axes import KINDS, ready

import motionctl

CYCLE = ["cycle", "--from", 10, "--to", 20, "--times", 3]


def worn():
    """A TOYO that is slower, and rests 0.07 mm short of where it is told, on its second way out."""
    rig, _ = ready("toyo")
    sim, ways_out = rig.sim(), []
    move_to, finish = sim.axis.move_to, sim._finish

    def moving(position, speed, accel, decel):
        ways_out.append(position == 2000)
        move_to(position, 2000 if ways_out[-1] and sum(ways_out) == 2 else speed, accel, decel)

    def finishing():
        if ways_out[-1] and sum(ways_out) == 2:
            sim.axis.place, sim.deviation = sim.axis.place - 7, 7
        finish()

    sim.axis.move_to, sim._finish = moving, finishing
    return rig


@pytest.mark.parametrize(
    ("limit", "code"),
    [
        ([], 0),
        (["--max-position-spread", "0.07mm", "--max-time-spread", 1], 0),
        (["--max-position-spread", 0.069], 1),
        (["--max-time-spread", "100ms"], 1),
    ],
)
def test_spreads_and_their_limits(limit, code):
    result = worn().verb(*CYCLE, *limit, "--json")
    data = result.json
    assert result.code == code and (data["position_spread"], data["unit"], data["cycles"]) == (0.07, "mm", 3)
    assert data["time_spread"] == pytest.approx(data["longest"] - data["shortest"], abs=0.002)
    assert [check["ok"] for check in data["checks"]] == [not code] * (len(limit) // 2)


@pytest.mark.parametrize("vendor", KINDS)
def test_a_pulse_count_is_called_one(vendor):
    rig, _ = ready(vendor)
    result = rig.verb("cycle", "--from", 0, "--to", KINDS[vendor].near, "--times", 2)
    assert "Spread:" in result.out and ("no repeatability" in result.err) == (vendor not in ("toyo", "trumman"))


@pytest.mark.parametrize(
    "words", ["--times 1 --max-time-spread 1", "--max-position-spread -1", "--max-position-spread 1s"]
)
def test_a_limit_that_means_nothing_is_refused(words):
    rig, _ = ready("toyo")
    sent = len(rig.sent)
    assert rig.verb(*CYCLE, *words.split()).code == 2 and len(rig.sent) == sent


def test_a_capture_covers_every_move_and_the_dwells():
    _, device = ready("toyo", wire_time=True)
    times = []
    with motionctl.capture(device, lambda sample: times.append(sample.elapsed)):
        took = motionctl.cycle(device, 0, 20, 2, dwell=0.5)
    assert times[-1] > sum(took) > 2 and max(b - a for a, b in zip(times, times[1:], strict=False)) < 0.5


def test_the_summary_rounds_a_time_as_its_own_line_does(monkeypatch):
    def one_cycle(device, targets, times, speed, dwell, report):
        report(1, 0.8254)
        return [0.8254], [{1000}, {2000}]

    monkeypatch.setattr("motionctl.control.cycle._run", one_cycle)
    result = ready("toyo")[0].verb(*CYCLE[:-1], 1)
    assert "1 of 1: 0.83 s" in result.err and "shortest 0.83 s, mean 0.83 s, longest 0.83 s" in result.out
