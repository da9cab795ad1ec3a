"""The MotionBank simulator, driven with bytes. Codes are the manual's, not the profile's."""

import json
import struct

import pytest

from motionctl.codecs.motionbank import build
from motionctl.model.line import Line
from motionctl.sim import state
from motionctl.vendors.motionbank.sim.controller import MotionBankSim

LINE = Line(19200, "motionbank")
CW, CCW, STOP, MOVE, SET, GET, HOME, STATE, SET_BAUD, GET_BAUD, OUTPUT, INPUT = range(1, 13)


@pytest.fixture
def sim():
    return MotionBankSim(1, LINE)


def ask(sim, command, kind, value=0):
    (reply,) = sim.receive(build(0xAA, 1, command, kind, value))
    return struct.unpack_from(">Bi", reply.data, 3)


def get(sim, command, kind):
    status, value = ask(sim, command, kind)
    assert status == 100
    return value


def run(sim, command, kind, value=0, seconds=60):
    assert ask(sim, command, kind, value) == (100, value)
    sim.advance(seconds)
    return get(sim, GET, 8)


def test_the_manuals_exchange_in_pieces_after_noise(sim):
    assert sim.receive(b"ST 3\r\xaa" + bytes.fromhex("AA 01 01 00 00")) == []
    (reply,) = sim.receive(bytes.fromhex("00 00 FF EE 01"))
    assert reply.data == bytes.fromhex("BB 01 01 64 00 00 00 FF EE 65")
    assert sim.receive(build(0xAA, 2, GET, 1, 0)) == []


def test_a_wrong_checksum_is_answered_once(sim):
    (reply,) = sim.receive(bytes.fromhex("AA 01 01 00 00 00 00 FF EE 02"))
    assert (reply.data[3], get(sim, STATE, 1), sim.writes) == (1, 0, 0)


@pytest.mark.parametrize(
    ("command", "kind", "value", "status"),
    [(0, 0, 0, 2), (13, 1, 0, 2), (CW, 1, 5, 3), (MOVE, 3, 0, 3), (SET, 9, 0, 3), (GET, 0, 0, 3),
     (HOME, 0, 0, 3), (GET_BAUD, 1, 0, 3), (CW, 0, 2048, 4), (CCW, 0, -1, 4), (MOVE, 0, 2**23, 4),
     (SET, 1, 32, 4), (SET, 6, 9, 4), (SET, 8, 2**23, 4), (SET_BAUD, 1, 6, 4), (OUTPUT, 1, 2, 4),
     (GET, 1, 1, 4)],
)  # fmt: skip
def test_refusals(sim, command, kind, value, status):
    assert ask(sim, command, kind, value)[0] == status
    assert (sim.saves, sim.axes[0].moving) == (0, False)


def test_settings_are_stored_at_once_but_the_position_is_not(sim):
    assert [get(sim, GET, kind) for kind in (1, 2, 6)] == [18, 4, 2]
    ask(sim, SET, 1, 20)
    assert run(sim, SET, 8, -77) == -77
    sim.power_cycle()
    assert (get(sim, GET, 1), get(sim, GET, 8), sim.writes, sim.saves) == (20, 0, 2, 1)
    sim.ram[0x0601] = 99
    assert get(sim, GET, 1) == 99


@pytest.mark.parametrize(("needs_restart", "baud"), [(False, 115200), (True, 19200)])
def test_baud_change(sim, needs_restart, baud):
    sim.baud_needs_restart = needs_restart
    assert ask(sim, SET_BAUD, 1, 5) == (100, 5)
    assert (sim.line.baud, get(sim, GET_BAUD, 2)) == (baud, 5)
    sim.power_cycle()
    assert sim.line.baud == 115200


def test_the_other_baud_read_type(sim):
    sim.baud_read_type = 1
    assert (ask(sim, GET_BAUD, 1), ask(sim, GET_BAUD, 2)[0]) == ((100, 1), 3)


def test_three_kinds_of_move(sim):
    assert [run(sim, MOVE, *move) for move in [(0, -500), (1, 800), (2, 50)]] == [-500, 300, 50]
    assert sim.axes[0].place == 350


@pytest.mark.parametrize(("kind", "coasting"), [(0, 0), (1, 1)])
def test_running_and_stopping(sim, kind, coasting):
    assert run(sim, CCW, 0, 100, seconds=1) == pytest.approx(-3000, abs=50)
    ask(sim, STOP, kind)
    assert get(sim, STATE, 1) == coasting
    sim.advance(0.1)
    assert get(sim, STATE, 1) == 0


def test_a_limit_stops_motion_towards_it_only(sim):
    sim.positive_limit = 900
    assert (run(sim, CW, 0, 100), run(sim, MOVE, 1, 5), run(sim, MOVE, 1, -5)) == (900, 900, 895)


def test_homing_ends_at_the_offset(sim):
    assert get(sim, STATE, 2) == 0
    run(sim, HOME, 1, 400, seconds=0.1)
    assert get(sim, STATE, 2) == 1
    sim.advance(0.8)
    assert (get(sim, STATE, 2), get(sim, GET, 8), sim.axes[0].place) == (2, 0, sim.home_sensor + 400)


def test_homing_without_a_sensor_runs_until_stopped(sim):
    sim.home_sensor = None
    run(sim, HOME, 1, seconds=36000)
    assert (get(sim, STATE, 1), get(sim, STATE, 2)) == (1, 1)
    run(sim, STOP, 0)
    assert (get(sim, STATE, 1), get(sim, STATE, 2)) == (0, 0)


def test_inputs_and_output(sim):
    sim.wired_inputs = 0b101
    ask(sim, OUTPUT, 1, 1)
    assert (get(sim, INPUT, 1), sim.output) == (0x010001, True)


def test_an_alarm_jams_the_axis(sim):
    sim.raise_alarm(1)
    assert (run(sim, MOVE, 0, 500), get(sim, STATE, 1)) == (0, 1)


def test_state_survives_json(sim):
    run(sim, HOME, 1, 400, seconds=0.1)
    copy = MotionBankSim(1, LINE)
    state.restore(copy, json.loads(json.dumps(state.dump(sim))))
    copy.advance(1)
    assert get(copy, STATE, 2) == 2
