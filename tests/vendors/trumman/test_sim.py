"""The Trumman simulator, driven with bytes. Addresses and codes are the manual's, not the profile's."""

import json
import struct

import pytest

from motionctl.codecs import modbus
from motionctl.model.line import Line
from motionctl.sim import state
from motionctl.vendors.trumman.sim.controller import TrummanSim

NET_IN, RESET, CONFIGURE, ALARMS, ERRORS = 0x1400, 0x0A00, 0x0A27, 0x3300, 0x4800
STATE, ALARM, SPEED, IO, TARGET, POSITION = 0x4600, 0x4601, 0x4604, 0x4605, 0x4613, 0x4615
STOP, RUN, EBRAKE, FREE, FAULT, INHIBIT, SERVO = 0, 2, 3, 4, 5, 6, 7
ISTOP, LOOSE, SVON, SVOFF, JG, IMR, MR, MA, CS, CMR, CMA, NULL = 0, 5, 6, 7, 10, 11, 12, 13, 14, 15, 16, 99
LITE_JG, LITE_RESET, LITE_BRAKE = 1, 8, 9


def drive(station=1, protocol="rtu", **settings):
    sim = TrummanSim(station, Line(115200, protocol))
    sim.preset(**settings)
    return sim


def ask(sim, pdu, station=None):
    protocol = sim.line.protocol
    replies = sim.receive(modbus.wrap(protocol, sim.station if station is None else station, pdu))
    return next(modbus.frames(protocol, replies[0].data, modbus.reply_sizes)).pdu if replies else None


def read(sim, address, count=1):
    reply = ask(sim, struct.pack(">BHH", 3, address, count))
    assert reply[0] == 3
    return list(struct.unpack(f">{count}h", reply[2:]))


def get(sim, address):
    return read(sim, address)[0]


def write(sim, address, *words):
    """The exception code, or 0."""
    reply = ask(sim, modbus.write("rtu", 1, address, words).pdu)
    return reply[-1] if reply[0] & 0x80 else 0


def order(sim, function, code, first, second):
    return ask(sim, struct.pack(">BBBBHH", function, 1, sim.station, code, first & 0xFFFF, second & 0xFFFF), 0)


def full(sim, code, high=0, low=0):
    return {0x66: True, 0x67: False}[order(sim, 0x65, code, high, low)[0]]


def lite(sim, code, value=0):
    return {0x42: True, 0x43: False}[order(sim, 0x41, code, value, 1)[0]]


def speed_after(sim, net_in=None, seconds=2):
    if net_in is not None:
        assert write(sim, NET_IN, net_in) == 0
    sim.advance(seconds)
    return get(sim, SPEED)


def test_a_request_may_arrive_in_pieces():
    sim = drive()
    assert sim.receive(bytes.fromhex("01 03 03")) == []
    assert sim.receive(bytes.fromhex("08 0002 458D"))[0].data == bytes.fromhex("01 03 04 0BB8 0BB8 7F70")
    assert (sim.writes, sim.comm_errors) == (0, [])


def test_each_class_takes_effect_in_its_own_time():
    sim = drive()
    values = {0x0308: 500, 0x020E: 50, 0x0105: 600}
    for address, value in values.items():
        assert (write(sim, address, value), get(sim, address)) == (0, value)
    assert sim.saves == 3
    assert [sim.ram[address] for address in values] == [500, 100, 1000]
    write(sim, CONFIGURE, 1)
    assert [sim.ram[address] for address in values] == [500, 50, 1000]
    sim.power_cycle()
    assert [sim.ram[address] for address in values] == [500, 50, 600]


def test_ram_addresses_are_not_stored():
    sim = drive()
    write(sim, 0x3F08, 300, 600)
    assert (read(sim, 0x3F08, 2), read(sim, 0x0308, 2), sim.saves) == ([300, 600], [3000, 3000], 0)
    sim.power_cycle()
    assert get(sim, 0x3F08) == 3000


def test_configuration_is_refused_while_running():
    sim = drive()
    speed_after(sim, 1)
    assert (write(sim, CONFIGURE, 1), get(sim, ERRORS)) == (4, 0x8D)


@pytest.mark.parametrize("protocol", ["rtu", "ascii"])
@pytest.mark.parametrize(
    ("pdu", "code", "error"),
    [
        ("04 4600 0001", 1, 0x88),
        ("65 01 01 63 0000 0000", 1, 0x88),
        ("03 0104 0001", 2, 0x88),
        ("03 0100 0006", 2, 0x88),
        ("03 4616 0002", 2, 0x88),
        ("06 4600 0000", 2, 0x88),
        ("03 4600 0011", 3, 0x88),
        ("10 0400 0011 22" + " 000A" * 17, 3, 0x88),
        ("06 0308 003B", 4, 0x8C),
        ("06 0600 0003", 4, 0x8C),
        ("06 090F 0003", 4, 0x8C),
        ("10 0308 0002 04 0100 0001", 4, 0x8C),
    ],
)
def test_refusals(protocol, pdu, code, error):
    sim, request = drive(protocol=protocol), bytes.fromhex(pdu)
    assert ask(sim, request) == bytes([request[0] | 0x80, 0, code])
    assert read(sim, ERRORS, 2) == [error, 0]
    assert (sim.eeprom, sim.saves) == (drive().eeprom, 0)


def test_odd_values():
    sim = drive()
    assert (write(sim, 0x090C, 0), write(sim, 0x0808, 0xFFFF), get(sim, 0x0808)) == (0, 0, -1)
    sim.eeprom[0x0308], sim.ram[0x0308], sim.ram[0x0400], sim.ram[0x0800] = 7, 8, 0, 9
    assert (get(sim, 0x0308), get(sim, 0x3F08), get(sim, 0x460E), get(sim, 0x4611)) == (7, 8, 0, 0)


def test_line_format_and_exception_form_wait_for_a_power_cycle():
    sim = TrummanSim(1, Line(9600, "ascii", "even", 7, 2))
    assert (get(sim, 0x090F), sim.line.framing) == (0b1110, "7E2")
    write(sim, 0x090F, 0b10001)
    write(sim, CONFIGURE, 1)
    assert (ask(sim, bytes.fromhex("03 0104 0001")), sim.line.framing) == (b"\x83\0\2", "7E2")
    sim.power_cycle()
    assert (ask(sim, bytes.fromhex("03 0104 0001")), sim.line.framing) == (b"\x83\2", "8O1")


@pytest.mark.parametrize(("protocol", "frame"), [("rtu", b"\1\3\3\x08\0\2\0\0"), ("ascii", b":01030308000200\r\n")])
def test_a_bad_checksum_is_logged_and_not_answered(protocol, frame):
    sim = drive(protocol=protocol)
    assert (sim.receive(frame), get(sim, ERRORS)) == ([], 0x84)


def test_too_many_errors_raise_alarm_21():
    sim = drive(rs485_error_limit=2)
    assert [(write(sim, 0x0104, 0), get(sim, ALARM)) for _ in range(3)] == [(2, 0), (2, 0), (2, 21)]
    write(sim, 0x0A26, 1)
    assert read(sim, ERRORS, 10) == [0] * 10


@pytest.mark.parametrize(("action", "alarm", "net_in"), [(0, 21, 1), (1, 0, 0), (2, 21, 0)])
def test_time_out(action, alarm, net_in):
    sim = drive(rs485_timeout=500, comm_fault_action=action)
    assert speed_after(sim, 1, 0.4) < speed_after(sim, seconds=0.4)
    assert speed_after(sim, seconds=60) == 0
    assert (get(sim, ALARM), get(sim, NET_IN), read(sim, ERRORS, 2)) == (alarm, net_in, [0x85, 0])


@pytest.mark.parametrize(("source", "first_digital"), [(0, 2), (1, 0), (2, 2), (3, 0), (4, 8), (5, 1), (6, 1), (7, 2)])
def test_speed_source(source, first_digital):
    sim = drive(data_source=source, net_x6_function=12, **{f"speed_{n}": 100 + n for n in range(8)})
    speeds = [speed_after(sim, 1 | n << 4) for n in range(8)]
    assert speeds == [2345] * first_digital + list(range(100 + first_digital, 108))


@pytest.mark.parametrize(
    ("settings", "speeds"),
    [
        ({}, [3000, -3000, 0, 0]),
        ({"reverse_while_running": 0}, [3000, 3000, 0, 0]),
        ({"run_input_mode": 1}, [3000, 0, -3000, 0]),
        ({"control_mode": 1, "duty_0": 500}, [2094, -2094, 0, 0]),
        ({"speed_method": 1}, [2345, -2345, 0, 0]),
        ({"speed_method": 3}, [0, 0, 0, 0]),
        ({"control_mode": 2}, [0, 0, 0, 0]),
    ],
)
def test_run_inputs(settings, speeds):
    sim = drive(data_source=1, **settings)
    assert [speed_after(sim, bits, 3) for bits in (1, 3, 2, 0)] == speeds


def test_ramps_and_stop_mode():
    sim = drive(data_source=1, decel_time_0=20)
    assert (speed_after(sim, 1, 0.5), speed_after(sim), speed_after(sim, 0, 0.5)) == (1500, 3000, 2250)
    assert speed_after(sim, 8, 0) == 0


@pytest.mark.parametrize(("function", "shown"), [(5, FREE), (7, EBRAKE), (13, EBRAKE), (17, STOP), (21, FAULT)])
def test_inputs_that_stop(function, shown):
    sim = drive(x4_function=function)
    assert speed_after(sim, 1) == 2345
    sim.wired_inputs = 0b1000
    assert (speed_after(sim), get(sim, STATE)) == (0, shown)


def test_servo_on_and_input_logic():
    sim = drive(enable_mode=1, x4_function=14)
    assert (speed_after(sim, 1), get(sim, STATE)) == (0, INHIBIT)
    sim.preset(io_logic=0xFFF7)
    assert (speed_after(sim), get(sim, STATE), get(sim, IO)) == (2345, RUN, 0x108)


def test_the_broadcast_example():
    first = drive(1, data_source=1, net_x2_function=0, net_x3_function=0)
    second = drive(
        2,
        data_source=1,
        always_on_2=10,
        net_x0_function=0,
        net_x1_function=0,
        net_x2_function=1,
        net_x3_function=2,
    )
    frames = bytes.fromhex("00 06 1400 000D 4C2E  00 10 3F08 0002 04 03E8 01F4 6363")
    assert first.receive(frames) == second.receive(frames) == []
    assert (speed_after(first), speed_after(second)) == (1000, -500)


def test_dynamic_pages():
    sim = drive(data_source=1, speed_0=2094)
    sim.wired_inputs = 0b01011
    sim.advance(2)
    pages = []
    for page in range(4):
        sim.preset(watch_page=page)
        pages.append(read(sim, 0, 16))
    assert pages[0] == [RUN, 0, 2094, 0, 1, 2094, 0, 12, 1011, 2400, 0, 500, 100, 0, 0, 0]
    assert (pages[1][8:13], pages[2][8]) == ([1, 10, 10, 0, 329], 0x10B)
    assert (pages[3][1], pages[3][12:]) == (2094, read(sim, TARGET, 4))


def test_reset_needs_the_run_input_off():
    sim = drive()
    speed_after(sim, 1)
    sim.raise_alarm(2)
    assert (write(sim, RESET, 1), get(sim, ALARM), get(sim, SPEED), get(sim, IO)) == (0, 2, 0, 0x200)
    write(sim, NET_IN, 0)
    assert (write(sim, RESET, 1), get(sim, ALARM), get(sim, ALARMS)) == (0, 0, 2)
    assert (write(sim, 0x0A22, 1), get(sim, ALARMS)) == (0, 0)


@pytest.mark.parametrize(("seconds", "alarm"), [(0.1, 4), (0.6, 0)])
def test_reset_by_a_pulse(seconds, alarm):
    sim = drive()
    sim.raise_alarm(4)
    speed_after(sim, 4, seconds)
    write(sim, NET_IN, 0)
    assert get(sim, ALARM) == alarm


@pytest.mark.parametrize(("code", "after_power_cycle"), [(8, 8), (13, 0), (14, 0)])
def test_alarms_that_resist_a_reset(code, after_power_cycle):
    sim = drive()
    sim.raise_alarm(code)
    write(sim, RESET, 1)
    assert get(sim, ALARM) == code
    sim.power_cycle()
    assert (get(sim, ALARM), get(sim, ALARMS)) == (after_power_cycle, code)


def test_protections():
    early, fast, jammed = drive(start_at_power_on_alarm=1), drive(overspeed_alarm=2000), drive()
    early.wired_inputs = 1
    early.power_cycle()
    jammed.axes[0].jammed = True
    assert [(speed_after(sim, 1, 4), sim.alarm) for sim in (early, fast, jammed)] == [
        (0, 14),
        (0, 12),
        (0, 2),
    ]


def test_an_overflow_is_reset_after_cs():
    sim = drive(control_mode=2)
    assert full(sim, JG, 0, 4000)
    sim.advance(600)
    assert (full(sim, SVOFF), get(sim, ALARM)) == (True, 13)
    assert (full(sim, CS), full(sim, SVOFF), get(sim, ALARM)) == (True, True, 0)


def test_the_multidrive_example():
    replies = []
    for station in (1, 2, 3):
        sim = drive(station, control_mode=2)
        sim.axes[0].set_position(1_005_500)
        replies += sim.receive(bytes.fromhex("00 65 02 01 0A 0000 012C 02 0A 0000 FED4 0B51"))
        assert (speed_after(sim), get(sim, STATE)) == {1: (300, RUN), 2: (-300, RUN), 3: (0, SERVO)}[station]
    assert [(reply.data.hex(), reply.turn) for reply in replies] == [
        ("01660064157c476c", 0),
        ("02660064157c475f", 1),
    ]


@pytest.mark.parametrize("protocol", ["rtu", "ascii"])
@pytest.mark.parametrize(("form", "words"), [(0, [-3, 7500]), (1, [-1, -22500])])
@pytest.mark.parametrize(("code", "end"), [(MR, -21500), (CMR, -21500), (MA, -22500), (CMA, -22500)])
def test_moves(protocol, form, words, code, end):
    sim = drive(protocol=protocol, control_mode=2, position_form=form)
    assert full(sim, CS, 0, 1000)
    assert full(sim, code, *words)
    target = read(sim, TARGET, 2)
    sim.advance(2)
    assert (sim.axes[0].position, read(sim, POSITION, 2), get(sim, STATE)) == (end, target, SERVO)


def test_a_move_goes_on_after_saving_and_restoring():
    sim, copy = drive(control_mode=2), drive()
    assert full(sim, MA, 10)
    sim.advance(0.2)
    state.restore(copy, json.loads(json.dumps(state.dump(sim))))
    copy.advance(2)
    assert read(copy, POSITION, 2) == [10, 0]


def test_no_echo_and_null():
    sim = drive(control_mode=2)
    assert (full(sim, NULL), sim.writes) == (True, 0)
    assert order(sim, 0x65, MR + 100, 1, 0) is None
    sim.advance(1)
    assert (sim.axes[0].position, sim.writes) == (10000, 1)


def test_multidrive_conditions():
    sim = drive(control_mode=2)
    assert not any(full(sim, *one) for one in [(ISTOP,), (IMR, 1), (SVON,), (JG, 0, 4001), (MR, 0, 10001), (50,)])
    assert full(sim, MR, 100)
    sim.advance(0.5)
    assert [full(sim, code, 100) for code in (MR, MA, CS, CMR, CMA)] == [False, False, False, True, True]
    start = sim.axes[0].position
    assert [full(sim, code, 0, 6500) for code in (IMR, CMR, CMA)] == [True, False, False]
    assert (speed_after(sim), sim.axes[0].position) == (0, start + 6500)
    assert (full(sim, JG, 0, 100), full(sim, CS), full(sim, ISTOP), speed_after(sim)) == (True, True, True, 0)
    sim.raise_alarm(2)
    assert (full(sim, MA, 1), full(sim, JG, 0, 100), full(sim, SVOFF), full(sim, MA, 1)) == (
        False,
        False,
        True,
        True,
    )


def test_multidrive_enabling():
    sim = drive(control_mode=2, enable_mode=1)
    assert not any(full(sim, code, 0, 100) for code in (JG, MR, MA, CS, CMR, CMA))
    states = [(full(sim, code), get(sim, STATE)) for code in (SVON, LOOSE, SVON, SVOFF)]
    assert states == [(True, SERVO), (True, FREE), (True, SERVO), (True, INHIBIT)]


def test_the_wrong_mode_or_model_refuses():
    hall = drive(control_mode=2)
    hall.encoder = False
    assert not any([full(drive(), NULL), full(hall, NULL), lite(drive(), NULL), lite(hall, NULL)])


def test_the_lite_example():
    sim = drive(speed_method=3)
    sim.axes[0].set_position(500)
    start = sim.receive(bytes.fromhex("00 41 02 01 01 012C 0003 02 01 FED4 0023 5DAC"))
    sim.advance(1)
    stop = sim.receive(bytes.fromhex("00 41 02 01 01 0000 0004 02 01 0000 0004 87A2"))
    assert [reply.data.hex() for reply in start + stop] == ["01420003000001f4a7d4", "01420004012c3849"]
    assert speed_after(sim) == 0


@pytest.mark.parametrize("protocol", ["rtu", "ascii"])
@pytest.mark.parametrize(("encoder", "low", "high"), [(True, 7500, -3), (False, -54, -1)])
def test_lite_fields(protocol, encoder, low, high):
    sim = drive(protocol=protocol, speed_method=3)
    sim.encoder = encoder
    sim.axes[0].set_position(-22500)
    sim.raise_alarm(5)
    assert order(sim, 0x41, NULL, 0, 0xFF) == struct.pack(">B9h", 0x42, 0xFF, FAULT, low, 0, 5, 0x200, 2400, 0, high)
    assert order(sim, 0x41, LITE_RESET, 0, 0) is None
    assert get(sim, ALARM) == 0


@pytest.mark.parametrize(("mode", "value", "speed"), [(0, -10, -60), (0, 300, 300), (1, 500, 2094)])
def test_lite_jog(mode, value, speed):
    sim = drive(speed_method=3, control_mode=mode)
    assert (lite(sim, LITE_JG, value), speed_after(sim)) == (True, speed)
    assert (lite(sim, ISTOP), get(sim, SPEED)) == (True, 0)


def test_lite_conditions():
    assert not any(lite(drive(speed_method=3), code) for code in (SVON, SVOFF, 50))
    sim = drive(speed_method=3, enable_mode=1, x4_function=14)
    assert not any(lite(sim, code) for code in (LITE_JG, LITE_BRAKE))
    states = [(lite(sim, code, 100), get(sim, STATE)) for code in (SVON, LITE_BRAKE, LOOSE, LITE_JG, SVOFF)]
    assert states == [(True, STOP), (True, EBRAKE), (True, FREE), (True, RUN), (True, INHIBIT)]
    sim.wired_inputs = 0b1100
    assert not any(lite(sim, code) for code in (LITE_JG, LITE_BRAKE, SVOFF))
