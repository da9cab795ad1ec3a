"""`--csv` and `--plot`, judged from the simulator's side."""

import csv
import os
import signal
import threading
import tracemalloc
from pathlib import Path

import pytest
from axes import KINDS, prepare, ready
from named_rig import one_axis
from rig import Rig

import motionctl
from motionctl.diagnose.curve import Curve
from motionctl.storage import background


def rows(path="c.csv"):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def fast_toyo(*quirks, line="115200:rtu"):
    rig = Rig(f"toyo:1:{line}", quirks=quirks, wire_time=True, turnaround=0.004)
    prepare(rig.device())
    rig.sim().axis.top_speed = 0
    return rig


def history(rig):
    """Time, position and speed in every millisecond, as the simulator has them."""
    sim, seen = rig.sim(), []
    advance = sim.advance

    def in_steps(seconds):
        while seconds > 0:
            advance(step := min(seconds, 0.001))
            seconds -= step
            seen.append(((seen[-1][0] if seen else 0) + step, sim.axes[0].position, sim.axes[0].velocity))
        advance(0)

    sim.advance = in_steps
    return seen


def once_past(rig, position, action):
    write, todo = rig.port.write, [action]

    def watching(data):
        if todo and rig.sim().axes[0].position > position:
            todo.pop()()
        write(data)

    rig.port.write = watching


@pytest.mark.parametrize("overshoot", [0, 150])
def test_the_figures_are_the_simulator_s_own(overshoot):
    rig = fast_toyo(f"overshoot={overshoot}")
    seen = history(rig)
    figures = rig.verb("move", "--to", 100, "--speed", 50, "--csv", "c.csv", "--json").json["capture"]
    moving = [time for time, _, speed in seen if speed]
    reached = next(time for time, position, _ in seen if position >= 9999)
    assert max(position for _, position, _ in seen) == 10000 + overshoot
    assert (
        figures["overshoot"] == figures["following_error"] == pytest.approx(overshoot / 100, abs=0.06 * bool(overshoot))
    )
    assert figures["peak_speed"] == round(rig.sim().axis.top_speed * 60 / 10000) and figures["peak_current"] == 20
    assert figures["settling_time"] == pytest.approx(moving[-1] - reached, abs=0.03)
    assert figures["motion_time"] == pytest.approx(moving[-1] - moving[0], abs=0.03)
    assert figures["duration"] == float(rows()[-1]["elapsed"])
    assert figures["samples"] == len(rows()) and figures["rate"] > 80


@pytest.mark.parametrize("vendor", KINDS)
def test_a_move_is_sampled_from_before_its_start_until_rest(vendor):
    rig, device = ready(vendor, wire_time=True)
    kind = KINDS[vendor]
    result = rig.verb("move", "--to", kind.far // 50, "--speed", kind.slow, "--csv", "c.csv", "--json")
    first, *_, last = rows()
    assert (float(first["position"]), first["moving"]) == (0, "0")
    assert (float(last["position"]), float(last["speed"]), last["moving"]) == (kind.far // 50, 0, "0")
    figures = result.json["capture"]
    if figures["speed_unit"].endswith("/s"):
        assert figures["peak_speed"] == pytest.approx(rig.sim().axes[0].top_speed, rel=0.03)
    assert (figures["overshoot"] is None) == (vendor not in ("toyo", "trumman"))
    assert rig.verb("watch", "--count", 1, "--csv", "w.csv").code == 0 and rows("w.csv")[0].keys() == first.keys()


@pytest.mark.parametrize(
    "words", ["toyo home", "toyo goto 1", "motionbank home --offset 50", "motionbank move --by 900 --clear"]
)
def test_the_other_verbs(words):
    vendor, *verb = words.split()
    rig, device = ready(vendor, wire_time=True)
    device.move_to(KINDS[vendor].near)
    if verb[0] == "goto":
        device.set_points({"1": {"mode": "abs", "position": "5 mm"}})
    assert rig.verb(*verb, "--csv", "c.csv", "--json").json["capture"]["samples"] == len(rows()) > 2


def test_a_jog_s_stop_is_sampled_and_is_on_time():
    plain, rig = fast_toyo(), fast_toyo()
    assert plain.verb("jog", "--speed", 50, "--for", 0.6).code == 0
    assert rig.verb("jog", "--speed", 50, "--for", 0.6, "--csv", "c.csv").code == 0
    speeds = [int(row["speed"]) for row in rows()]
    ramp = [speed for speed in speeds[speeds.index(max(speeds)) :] if 0 < speed < max(speeds)]
    assert len(ramp) >= 50 * rig.sim().value("decel_time") / 1000 - 3 and speeds[-1] == 0
    assert rig.sim().axis.position == pytest.approx(plain.sim().axis.position, rel=0.03)


@pytest.mark.parametrize(
    ("trouble", "code"),
    [
        (lambda sim: sim.raise_alarm(14), 5),
        (lambda sim: setattr(sim.axis, "jammed", True), 6),
        (lambda sim: signal.raise_signal(signal.SIGINT), 130),
    ],
)
def test_supervision_goes_on_and_the_file_ends_at_rest(trouble, code):
    rig = fast_toyo()
    once_past(rig, 3000, lambda: trouble(rig.sim()))
    assert rig.verb("move", "--to", 250, "--speed", 50, "--csv", "c.csv").code == code
    last = rows()[-1]
    assert not rig.sim().axis.moving and float(last["position"]) * 100 == pytest.approx(rig.sim().axis.position)
    assert (last["moving"], last["alarm"]) == ("0", "14" if code == 5 else "")


def test_the_travel_still_ends_a_jog_and_the_user_s_unit_is_recorded():
    rig = one_axis("motionbank", "scale: 80 per mm, travel: [0 mm, 50 mm]", wire_time=True)
    result = rig.cli("a", "jog", "--speed", 100, "--for", 9, "--csv", "c.csv", "--plot")
    last, position = rows()[-1], rig.sim().axes[0].position
    assert result.code == 6 and 3000 < position <= 4000 and "speed in mm/s" in result.err
    assert (last["device"], float(last["user_position"]), last["user_unit"]) == ("a", position / 80, "mm")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="it needs a named pipe")
@pytest.mark.sweep
@pytest.mark.parametrize("reader_leaves", [False, True])
def test_a_file_that_takes_nothing_holds_nothing_back(monkeypatch, reader_leaves):
    monkeypatch.setattr(background, "_PATIENCE", 0.05)
    os.mkfifo("pipe")
    reader, rig = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), fast_toyo()
    if reader_leaves:
        once_past(rig, 100, lambda: os.close(reader))
    result = rig.verb("jog", "--speed", 1, "--for", 9, "--csv", "pipe")
    assert result.code == 2 and "rows" in result.err and "do not repeat it" in result.err
    assert rig.sim().axis.travelled - 2400 == pytest.approx(9 * rig.sim().axis.top_speed, rel=0.02)
    if not reader_leaves:
        os.close(reader)


def test_rows_that_wait_for_a_slow_file_are_bounded():
    free = threading.Event()
    writer = background.BackgroundWriter(lambda row: free.wait(), "slow.csv")
    for row in range(20_000):
        writer.add(row)
    free.set()
    with pytest.raises(motionctl.FileError, match=r"It has 500\d of 20000 rows"):
        writer.finish()


@pytest.mark.sweep
def test_a_trace_keeps_its_peaks_in_constant_memory():
    trace = Curve()
    tracemalloc.start()
    for number in range(20_000):
        trace.add(number / 100, {7001: 9.0, 15003: -4.0}.get(number, 1.0))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    series = trace.series(100, 200)
    assert peak < 600_000 and (series.index(9), series.index(-4), series.count(1)) == (35, 74, 98)


def test_too_few_samples_support_no_figures():
    rig = fast_toyo(line="9600:ascii")
    result = rig.verb("move", "--to", 20, "--plot", "--json")
    known = {name for name, value in result.json["capture"].items() if value is not None}
    assert known == {"samples", "duration", "rate", "speed_derived", "unit"} and "position in mm" in result.err


def test_the_plot_fits_the_screen_with_its_target_and_its_times(monkeypatch):
    monkeypatch.setenv("LC_ALL", "C")
    monkeypatch.setenv("COLUMNS", "80")
    lines = fast_toyo("overshoot=900").verb("move", "--to", 30, "--plot").out.splitlines()
    assert len(lines) < 24 and max(map(len, lines[:-3])) < 80 and "".join(lines).isascii()
    assert "target 30 mm" in lines[0] and ["- -" in line for line in lines[1:8]].index(True) == 1
    assert lines[-4].split()[:2] == ["0.00", "s"] and f"in {lines[-4].split()[-2]} s" in lines[-3]


def test_on_standard_output_the_table_stands_alone():
    result = fast_toyo().verb("move", "--to", 30, "--csv", "-", "--plot")
    assert {line.count(",") for line in result.out.splitlines()} == {14} and "Arrived" in result.err


@pytest.mark.parametrize("words", ["move --to 5 --no-wait --plot", "jog --plot", "home --csv no/c.csv"])
def test_a_mistake_is_found_before_the_port_opens(words):
    rig = Rig("toyo")
    assert rig.verb(*words.split()).code == 2 and not rig.sent


def test_a_program_s_mistake_waits_until_the_motion_is_over():
    rig, device = ready("toyo")
    with pytest.raises(ZeroDivisionError), motionctl.capture(device, lambda sample: 1 / 0) as capture:
        device.move_to(30)
    assert rig.sim().axis.position == 3000 and capture.figures().overshoot == 0
