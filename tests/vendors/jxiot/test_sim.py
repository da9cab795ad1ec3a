"""The JXIOT simulator, driven with bytes. Addresses are the manual's, not the profile's."""

import json

import pytest

from motionctl.codecs import modbus
from motionctl.model.line import Line
from motionctl.sim import state
from motionctl.sim.axis import Axis
from motionctl.vendors.jxiot.sim.controller import JxiotSim

LINE = Line(115200, "rtu")
STATUS, POSITION, SPEED, HOME, STOP, BY, TO, RUN_SPEED = (10100 + n for n in (0, 2, 4, 10, 12, 14, 16, 20))
FUNCTIONS, FACTORY = 10172, 32897
AT_TARGET, HOMING, PULSING, TIMED_OUT, BACKWARD, AT_HOME, AT_END = (1 << n for n in (1, 2, 3, 4, 5, 9, 10))


@pytest.fixture
def sim():
    return JxiotSim(64, LINE)


def ask(sim, request):
    """The value, or the exception code."""
    (reply,) = sim.receive(request.frame)
    match = request.match(reply.data)
    return match.refusal.code if match.refusal else match.value


def read(sim, address, count=1):
    return ask(sim, modbus.read("rtu", 64, address, count))


def write(sim, address, *words):
    """The exception code, or 0."""
    result = ask(sim, modbus.write("rtu", 64, address, words))
    return result if isinstance(result, int) else 0


def longs(*values):
    return [word for value in values for word in modbus.to_words(value, 2)]


def get(sim, address):
    return modbus.from_words(read(sim, address, 2), signed=True)


def put(sim, address, *values):
    return write(sim, address, *longs(*values))


def run(sim, address, *values, seconds=100):
    assert put(sim, address, *values) == 0
    sim.advance(seconds)
    return get(sim, POSITION)


def positions(sim):
    return [get(sim, 12160 + 2 * n) for n in range(len(sim.axes))]


def line(sim, group, control, *pairs):
    slots = [*pairs, *[(255, 0)] * (6 - len(pairs))]
    return write(sim, 18200 + 20 * group, *(w for n, value in slots for w in (n, *longs(value))), 0, control)


def test_the_manuals_status_reply_with_twelve_axes(sim):
    sim.axes = [Axis() for _ in range(12)]
    (reply,) = sim.receive(bytes.fromhex("40 03 2E E0 00 48 42 33"))
    assert reply.data.endswith(b"\xc0\x70")
    assert read(sim, 9000, 72) == read(sim, 12000, 72)


@pytest.mark.parametrize("address", [0, 1516, 2216, 10012, 10106, 10700, 12036, 12998, 18260])
def test_absent_addresses(sim, address):
    assert (read(sim, address), put(sim, address, 1)) == (2, 2)


def test_addresses_that_are_always_there(sim):
    assert (read(sim, 0x4600), read(sim, 18199), read(sim, 1000, 4), read(sim, 2000, 4)[3]) == (
        [0],
        [0],
        [0] * 4,
        0,
    )
    assert [write(sim, address, 0xFFFF) for address in (12995, 9997, 12999)] == [0, 0, 0]


def test_bad_writes_change_nothing(sim):
    before = dict(sim.ram)
    assert [put(sim, STATUS, 0), put(sim, 12002, 0), write(sim, RUN_SPEED, 5), write(sim, 1000, 1)] == [2] * 4
    assert [put(sim, RUN_SPEED, 9000, 0), write(sim, 10199, 1), put(sim, HOME, 0x1000000)] == [3] * 3
    assert (sim.ram, sim.saves) == (before, 0)


def test_saving_is_per_axis(sim):
    put(sim, RUN_SPEED, 7000)
    put(sim, RUN_SPEED + 100, 8000)
    write(sim, 1500, 900)
    write(sim, 10299, 165)
    sim.power_cycle()
    assert (get(sim, RUN_SPEED), get(sim, RUN_SPEED + 100), read(sim, 1500)) == (1000, 8000, [500])
    assert (sim.writes, sim.saves) == (4, 1)


def test_word_order(sim):
    sim.low_word_first = True
    assert (read(sim, 10150, 2), write(sim, BY, 200, 0)) == ([6400, 0], 0)
    sim.advance(1)
    assert sim.axes[0].position == 200


def test_values_out_of_range_read_back_and_do_no_harm(sim):
    sim.ram.update({10120: 0, 10122: 0, 10124: 0, 10150: 7})
    assert (get(sim, 10150), run(sim, BY, 3)) == (7, 3)


def test_a_move_keeps_its_speed_and_refuses_another(sim):
    run(sim, TO, 2000, seconds=0.5)
    assert [put(sim, BY, 5), put(sim, TO, 5), put(sim, HOME, 0), put(sim, POSITION, 0)] == [4] * 4
    assert ask(sim, modbus.read_coils("rtu", 64, 128, 6)) == [1, 0, 0, 0, 0, 0]
    assert put(sim, BY, 0) == 0
    run(sim, RUN_SPEED, 9000, seconds=1.5)
    assert (get(sim, STATUS), get(sim, SPEED) > 500) == (1 | PULSING, True)
    sim.advance(0.15)
    assert (get(sim, STATUS), get(sim, POSITION), sim.axes[0].top_speed) == (1 | AT_TARGET, 2000, 1000)


def test_soft_limits_and_enable(sim):
    put(sim, 10166, -10, 100)
    assert run(sim, TO, 150) == 150
    put(sim, FUNCTIONS, FACTORY | 3 << 9)
    assert [put(sim, TO, 101), put(sim, BY, -161), put(sim, BY, 0), put(sim, TO, 100)] == [3, 3, 0, 0]
    assert (run(sim, FUNCTIONS, FACTORY - 1), put(sim, TO, 5), put(sim, BY, 0)) == (150, 4, 0)


def test_hardware_limits(sim):
    sim.channels[0].end_sensor = 900
    assert (run(sim, TO, -50000), get(sim, STATUS)) == (-300, 1 | BACKWARD | AT_HOME)
    assert (read(sim, 1000), ask(sim, modbus.read_coils("rtu", 64, 0, 2))) == ([1], [1, 0])
    put(sim, FUNCTIONS, 1 | 1 << 8)
    assert (run(sim, TO, -50000), run(sim, TO, 5000), get(sim, STATUS)) == (-50000, 900, 1 | AT_END)


@pytest.mark.parametrize(("value", "more"), [(0, 0), (70, 70), (-1, 150), (-2, None), (99999, None)])
def test_forms_of_stop(sim, value, more):
    start = run(sim, BY, 5000, seconds=1)
    assert run(sim, 12096, value) == (5000 if more is None else start + more)


@pytest.mark.parametrize("start", [0, -400])
@pytest.mark.parametrize(("bits", "offset", "place"), [(0, 0, -300), (1 << 11, 50, -250), (1 << 14, 0, -200)])
def test_homing(sim, start, bits, offset, place):
    sim.axes[0].place = start
    put(sim, FUNCTIONS, FACTORY | bits, offset)
    run(sim, HOME, 0, seconds=0.02)
    assert get(sim, STATUS) & HOMING
    sim.advance(0.9)
    assert (get(sim, POSITION), sim.axes[0].place, get(sim, STATUS) & (HOMING | PULSING)) == (0, place, 0)


@pytest.mark.parametrize(("sensor", "bits"), [(None, 0), (-300, 1 << 12)])
def test_homing_times_out(sim, sensor, bits):
    sim.channels[0].home_sensor = sensor
    put(sim, 10170, 2000, FACTORY | bits)
    assert abs(run(sim, HOME, 0)) == pytest.approx(1950, abs=5)
    assert get(sim, STATUS) & (TIMED_OUT | HOMING) == TIMED_OUT


def test_blocks(sim):
    put(sim, 9128, 10, 0, 30)
    put(sim, 12564, 5000, 40)
    put(sim, 12632, 6000, 50)
    put(sim, 12410, 7000, 600, 10 << 16 | 20, 700, 60)
    sim.advance(1)
    assert positions(sim) == [10, 0, 30, 40, 50, 60]
    assert (get(sim, 10420), read(sim, 10624, 2), read(sim, 12418, 2)) == (5000, [10, 20], [0, 60])
    run(sim, 12680, 0, 0x10000000, 0x10000000, 3200)
    assert positions(sim) == [0, 0, 30, 0, 50, 60]


def test_a_block_starts_the_axes_before_one_that_refuses(sim):
    put(sim, BY + 100, 9)
    assert put(sim, 12128, 1, 2, 3) == 4
    sim.advance(1)
    assert positions(sim)[:3] == [1, 9, 0]


def test_only_its_own_register_stops_the_generator(sim):
    assert run(sim, 7000, 8000, seconds=1) == 8000
    write(sim, 12999, 1)
    assert (run(sim, STOP, 0, seconds=1), get(sim, 10000)) == (16000, 8000)
    assert (run(sim, 10000, -8000, seconds=1), run(sim, 10000, 0)) == (8000, 8000)


def test_variable_frequency(sim):
    run(sim, 12520, 2000, seconds=1)
    run(sim, 12520, 9000, seconds=0.1)
    assert get(sim, SPEED) == pytest.approx(5500, abs=100)
    run(sim, 12520, -1000, seconds=0.5)
    assert (get(sim, SPEED), get(sim, STATUS)) == (1000, 1 | PULSING | BACKWARD)
    run(sim, 12520, 0, seconds=0.3)
    assert get(sim, STATUS) == 1 | BACKWARD


def test_the_manuals_segments(sim):
    assert write(sim, 15600, 0) == 3
    write(sim, 15601, 3, *longs(1000, 1200), 300)
    write(sim, 15620, *longs(2000, 3000), 100, *longs(6000, 10000), 200, *longs(8000, 20000), 100)
    assert write(sim, 15600, 0) == 0
    speeds = []
    for seconds in (1, 1.5, 2, 2):
        sim.advance(seconds)
        speeds.append(get(sim, SPEED + 300))
    assert (speeds, positions(sim)[3]) == ([2000, 6000, 8000, 0], 33000)


def test_interpolation(sim):
    assert line(sim, 1, 165, (0, 10000), (1, 12000), (2, 16000)) == 0
    run(sim, STOP, 0, seconds=8)
    x, _, z = positions(sim)[:3]
    assert (read(sim, 18239), x) == ([1], pytest.approx(z * 10 / 16, abs=2))
    assert line(sim, 0, 160, (2, 5), (3, 5)) == 4
    sim.advance(9)
    assert (read(sim, 18239), positions(sim)[:4]) == ([0], [10000, 12000, 16000, 0])


def test_interpolation_refusals_stop_and_limit(sim):
    assert [line(sim, 0, 160, (0, 5), (n, 5)) for n in (0, 6, 255)] == [3, 3, 3]
    assert line(sim, 3, 160, (0, 5), (1, 5)) == 2
    line(sim, 0, 160, (0, 5000), (1, 5000))
    assert (write(sim, 18219, 0), read(sim, 18219)) == (0, [0])
    line(sim, 0, 160, (0, -600), (1, 2000))
    sim.advance(9)
    assert positions(sim)[:2] == [-300, 1000]


def test_length_units(sim):
    put(sim, 10156, 5000)
    put(sim, FUNCTIONS, FACTORY | 1 << 16)
    assert (run(sim, TO, 2500), run(sim, BY, 2500), sim.axes[0].position) == (2500, 5000, 6400)
    assert sim.axes[0].top_speed == 1000


def test_encoders(sim):
    put(sim, 10032, 7)
    run(sim, BY, 100)
    assert (get(sim, 10032), get(sim, 10108), write(sim, 12995, 1), get(sim, 10032)) == (107, 107, 0, 0)
    sim.has_encoders = False
    assert (read(sim, 10032), read(sim, 10108), write(sim, 12995, 1)) == (2, 2, 0)


def test_outputs(sim):
    for address, word in [(2000, 0b0011), (2004, 0b0100), (2008, 0b0001), (2203, 1), (2001, 0xFFFF)]:
        write(sim, address, word)
    assert (read(sim, 2000, 2), read(sim, 2200, 2)) == ([0b1110, 0], [0, 1])


def test_pwm_and_timed_pulses(sim):
    write(sim, 2264, 100)
    assert read(sim, 2264, 2) == [0, 0]
    write(sim, 2264, 100, 250)
    write(sim, 2501, 80)
    seen = []
    for seconds in (0.01, 0.04, 0.06):
        sim.advance(seconds)
        seen += read(sim, 2000)
    assert seen == [0b11, 0b10, 0b01]


@pytest.mark.parametrize(("enabled", "position"), [(False, 5000), (True, 1000)])
def test_heartbeat(sim, enabled, position):
    sim.heartbeat_enabled = enabled
    write(sim, 999, 1000)
    assert run(sim, 10000, 1000, seconds=5) == position


def test_a_fault_stops_axis_0_until_power_off(sim):
    put(sim, BY, 500)
    sim.raise_alarm(12)
    assert (get(sim, STATUS), put(sim, BY, 5), put(sim, BY + 100, 5)) == (1 | 1 << 12, 4, 0)
    sim.power_cycle()
    assert get(sim, STATUS) == 1


def test_state_survives_json(sim):
    run(sim, HOME, 0, seconds=0.1)
    copy = JxiotSim(64, LINE)
    state.restore(copy, json.loads(json.dumps(state.dump(sim), allow_nan=False)))
    copy.advance(1)
    assert (get(copy, POSITION), copy.axes[0].place) == (0, -300)
