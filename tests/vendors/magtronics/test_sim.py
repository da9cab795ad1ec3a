"""The Magtronics simulator, driven with bytes."""

import json

import pytest

from motionctl.model.line import Line
from motionctl.sim import state
from motionctl.vendors.magtronics.sim.controller import MagtronicsSim

LINE = Line(115200, "magtronics")
OK, ER = "\r\n8>", "\r\n8>ER"
FINISHED, FAULT, ENABLED, FORWARD, NL_TRIG, PL_TRIG, HOME, DO = (1 << n for n in range(8))


def say(sim, *lines):
    return "".join(r.data.decode() for line in lines for r in sim.receive(line.encode("latin-1") + b"\r"))


def get(sim, line, base=10):
    return int(say(sim, line).removesuffix(OK), base)


def status(sim):
    return get(sim, "RV 2", 16)


def run(sim, line, seconds=60):
    assert say(sim, line) == OK
    sim.advance(seconds)
    return get(sim, "RV 0")


@pytest.fixture
def sim():
    sim = MagtronicsSim(8, LINE)
    say(sim, "ST 8", "EN 1")
    return sim


@pytest.fixture
def picker(sim):
    say(sim, "WT 1 5 128", "WT 0 0 -200", "SV")
    sim.power_cycle()
    say(sim, "ST 8", "EN 1")
    run(sim, "HM")
    sim.positive_limit = sim.negative_limit + 3000
    return sim


def test_only_the_selected_drive_listens():
    sim = MagtronicsSim(8, LINE)
    assert say(sim, "EN 1", "RV 0", "", "nonsense") == ""
    assert say(sim, "ST 8", "RV 2", "") == OK + "01" + OK + OK
    assert say(sim, "ST 7", "EN 1") == ""
    assert (sim.enabled, sim.writes) == (False, 0)


@pytest.mark.parametrize(
    "line",
    ["RT 0", "rv 0", "RV 6", "RV", "RD 1 7", "RD 2 0", "WT 1 0 0", "WT 1 6 8", "WT 1 3 256", "VA 0", "AA 8",
     "MN 16", "EN 2", "ST 33", "HM 1", "MA 2147483648", "RN 123", "\x01\x03\xffRV 0"],
)  # fmt: skip
def test_refusals(sim, line):
    assert say(sim, line) == ER
    assert sim.ram == sim.eeprom


def test_the_line_buffer_joins_pieces_and_is_bounded(sim):
    assert sim.receive(b"RV") == []
    assert say(sim, " 4") == "2.0" + OK
    sim.receive(b"\xaa" * 5000)
    assert len(sim.buffer) < 100
    assert say(sim, "RV 0", "RV 0") == ER + "0" + OK


def test_broadcast_is_silent_and_takes_no_single_station_command(sim):
    say(sim, "WT 0 12 700")
    assert say(sim, "ST 32", "WT 0 12 5", "RV 0", "RN 00000000") == ""
    assert sim.motion == ""
    say(sim, "VA 3", "RN 00000000C")
    sim.advance(1)
    say(sim, "ST 8")
    assert (get(sim, "RV 0"), get(sim, "RD 1 0")) == (700, 3)


def test_only_saved_values_survive_and_cfg_waits_for_power(sim):
    say(sim, "WT 1 5 26", "AA 3", "SV", "WT 1 3 1")
    assert (get(sim, "RD 1 5"), say(sim, "RV 3"), sim.saves, sim.writes) == (26, "00" + OK, 1, 5)
    sim.power_cycle()
    assert say(sim, "RV 3", "ST 8", "RV 3") == OK + "1A" + OK
    assert (get(sim, "RD 1 6"), get(sim, "RD 1 3")) == (3, 150)


@pytest.mark.parametrize(("divider", "speed"), [(1, 64000), (64, 1000), (255, 64000 / 1.5)])
def test_speed(sim, divider, speed):
    say(sim, f"VA {divider}")
    assert run(sim, "MA 9000") == 9000
    assert (get(sim, "RD 1 0"), sim.axes[0].top_speed) == (divider, pytest.approx(speed))


def test_values_out_of_range_read_back_and_do_no_harm(sim):
    sim.ram.update({0x100: 0, 0x106: 200})
    assert (get(sim, "RD 1 0"), get(sim, "RD 1 6"), run(sim, "MI -50")) == (0, 200, -50)


@pytest.mark.parametrize("line", ["MA 5", "MI 5", "MN 1", "JP", "JN", "HM"])
@pytest.mark.parametrize("before", ["EN 0", "MA 9000"])
def test_motion_needs_an_enabled_drive_at_rest(sim, before, line):
    assert say(sim, before, line) == OK + ER


def test_js_and_jc_act_on_jogs_only(sim):
    run(sim, "MA 20000", 0.1)
    say(sim, "JC 200")
    assert run(sim, "JS", 1) == 20000
    run(sim, "JP", 0.1)
    run(sim, "JC 64", 1)
    assert (sim.axes[0].velocity, get(sim, "RV 1"), get(sim, "RD 1 1")) == (1000, 64, 4)
    run(sim, "JS", 1)
    assert status(sim) == FINISHED | ENABLED | FORWARD


def test_sp_stops_and_disables(sim):
    position = run(sim, "MA 20000", 0.1)
    assert run(sim, "SP") == position
    assert status(sim) == FINISHED | FORWARD
    assert run(sim, "ZP") == 0


def test_homing_needs_a_clear_switch(sim):
    assert run(sim, "HM", 0.9) == 0
    assert (status(sim), get(sim, "RV 5", 16)) == (FINISHED | ENABLED | NL_TRIG | HOME, 8)
    run(sim, "HM")
    assert status(sim) == ENABLED
    assert (run(sim, "MI 500"), run(sim, "HM")) == (500, 0)
    assert status(sim) & HOME


def test_limits_stop_and_latch_until_the_next_motion(sim):
    sim.positive_limit = 4000
    assert (run(sim, "MA 5000"), status(sim) & PL_TRIG, get(sim, "RV 5", 16)) == (4000, PL_TRIG, 16)
    assert run(sim, "MA -50000") == -10000
    assert status(sim) == FINISHED | ENABLED | NL_TRIG


def test_pick_and_place_recovers_lost_steps(picker):
    run(picker, "MA 2000")
    picker.lose_steps(150)
    assert (run(picker, "MN 0"), picker.axes[0].place) == (0, picker.negative_limit)
    assert status(picker) & DO


def test_pick_and_place_shows_a_carriage_that_did_not_return(picker):
    run(picker, "MA 2000")
    picker.lose_steps(-500)
    assert (run(picker, "MN 0"), status(picker) & DO) == (-200, 0)


@pytest.mark.parametrize(("line", "end"), [("JP", 3000), ("MA 3500", 3500)])
def test_pick_and_place_contact_stops_only_a_jog(picker, line, end):
    assert (run(picker, line), status(picker) & (DO | PL_TRIG)) == (end, DO | PL_TRIG)


def test_a_fault_lasts_until_power_off(sim):
    sim.raise_alarm(1)
    assert (status(sim), say(sim, "EN 1")) == (FINISHED | FAULT, ER)
    sim.power_cycle()
    assert say(sim, "ST 8", "EN 1") == OK + OK


def test_state_survives_json(sim):
    run(sim, "MA 9000", 0.1)
    sim.receive(b"\xff")
    copy = MagtronicsSim(8, LINE)
    state.restore(copy, json.loads(json.dumps(state.dump(sim))))
    copy.advance(1)
    assert (say(copy, ""), get(copy, "RV 0")) == (ER, 9000)
