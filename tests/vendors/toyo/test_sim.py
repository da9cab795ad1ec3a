import pytest

from motionctl.codecs import modbus
from motionctl.model.line import Line
from motionctl.model.profile import load
from motionctl.sim.axis import Axis
from motionctl.vendors.toyo.sim.controller import ToyoSim

PROFILE = load("toyo")
KEY = (0x4C76, 0x3031, 0x5479, 0x5667)


class Bench:
    """A simulator reached through bytes. A refused request gives its exception code."""

    def __init__(self, line=PROFILE.factory_lines[0]):
        self.sim = ToyoSim(1, line)
        self.wait = self.sim.advance

    def ask(self, request):
        (reply,) = self.sim.receive(request.frame)
        return request.match(reply.data)

    def read(self, address, count=1):
        match = self.ask(modbus.read(self.sim.line.protocol, 1, address, count))
        return match.refusal.code if match.refusal else match.value

    def write(self, address, *words):
        match = self.ask(modbus.write(self.sim.line.protocol, 1, address, words))
        return match.refusal.code if match.refusal else 0

    def get(self, *names):
        found = [PROFILE.find(name) for name in names]
        values = [modbus.from_words(self.read(one.address, one.words), signed=one.signed) for one in found]
        return values if len(values) > 1 else values[0]

    def put(self, one, raw):
        raw = one.code(raw) if isinstance(raw, str) else raw
        assert self.write(one.address, *modbus.to_words(raw, one.words)) == 0

    def set(self, **values):
        for name, raw in values.items():
            self.put(PROFILE[name], raw)

    def point(self, number, **fields):
        for name, raw in fields.items():
            self.put(PROFILE.point(number)[name], raw)

    def act(self, action, wait=0, **values):
        self.set(**values, move_type=action)
        self.wait(wait)

    def start(self, number, wait=0):
        self.set(simulated_inputs=number << 4)
        self.set(simulated_in4=1)
        self.wait(wait)

    def prepare(self, **assignments):
        """Restart with these parameters saved, then unlock and home."""
        self.write(0x999B, *KEY)
        self.set(**assignments, store="save")
        self.sim.power_cycle()
        self.write(0x999B, *KEY)
        self.act("home", 1)
        return self


@pytest.fixture
def new():
    return Bench()


@pytest.fixture
def ready():
    return Bench().prepare()


@pytest.mark.parametrize(
    ("frame", "reply"),
    [
        (b":010310000001EB\r\n", b":0103020000FA\r\n"),
        (b":0106201E0003B8\r\n", b":0106201E0003B8\r\n"),
        (b":0110999B0004084C7630315479566702\r\n", b":0110999B0004B7\r\n"),
        (b":0104201E0003BA\r\n", b":0184017A\r\n"),
        (b":0190201E00032E\r\n", b":0190016E\r\n"),
    ],
)
def test_answers_the_manuals_frames(new, frame, reply):
    assert new.sim.receive(frame[:5]) == []
    assert [one.data for one in new.sim.receive(frame[5:])] == [reply]


def test_identity(new):
    assert new.read(0x10E0, 16) == [0x5843, 0x3130, 0x3000, *[0] * 13]
    assert new.read(0x10F0, 16) == [0x3130, 0x3000, *[0] * 14]
    new.sim.name = "TC-100"
    assert new.read(0x10E0, 4) == [0x5443, 0x2D31, 0x3030, 0]


def test_every_listed_value_is_readable_and_in_range(new):
    for one in [*PROFILE.of_kind("parameter", "status"), *PROFILE.point(127).values()]:
        assert one.allows(new.get(one.name)), one
    assert new.read(0x9010, 14) == [0, 0, 0, 100, 1000, 0, 0, 0, 0, 0, 300, 300, 0, 0xFFFF]
    assert new.read(0x2014) == [100]


@pytest.mark.parametrize(
    ("address", "count"),
    [
        (0x1000, 3),
        (0x9010, 15),
        (0x901F, 1),
        (0x9000, 1),
        (0x9800, 1),
        (0x9999, 1),
        (0x999B, 4),
        (0x1060, 61),
    ],
)
def test_unlisted_and_write_only_addresses_cannot_be_read(new, address, count):
    assert new.read(address, count) == 2


@pytest.mark.parametrize("address", [0x1000, 0x10E0, 0x0502, 0x2004, 0x204F, 0x901E])
def test_unlisted_and_read_only_addresses_cannot_be_written(new, address):
    assert new.write(address, 0) == 2


def test_read_limit(new):
    new.sim.read_limit = 8
    assert new.read(0x1060, 8) == [0] * 8
    assert (new.read(0x1060, 9), new.get("error_code")) == (3, 3)


@pytest.mark.parametrize("address", [0x010A, 0x9013])
def test_stored_values_need_the_unlock(new, address):
    assert new.write(0x999B, 1, 2, 3, 4) == 3
    assert (new.write(address, 5), new.get("error_code")) == (3, 11)
    new.write(0x999B, *KEY)
    assert (new.write(address, 5), new.read(address), new.get("error_code")) == (0, [5], 0)
    new.sim.power_cycle()
    assert new.write(address, 5) == 3


@pytest.mark.parametrize(
    ("address", "words"),
    [(0x0804, [50, 0]), (0x0108, [2, 0]), (0x9010, [5]), (0x9015, [1]), (0x201E, [10]), (0x2041, [1, 2])],
)
def test_one_bad_value_spoils_the_whole_write(ready, address, words):
    before = ready.read(address, len(words))
    assert (ready.write(address, *words), ready.get("error_code")) == (3, 2)
    assert ready.read(address, len(words)) == before


def test_only_a_save_survives_a_power_cycle(new):
    new.write(0x999B, *KEY)
    new.set(near_zone=7, store="save", in_position_zone=9)
    new.sim.power_cycle()
    assert new.get("near_zone", "in_position_zone") == [7, 80]
    new.set(store="factory_data")
    assert (new.get("near_zone"), new.sim.eeprom[0x011D], new.sim.saves) == (4, 4, 2)


def test_planted_values_read_back_and_do_no_harm(new):
    new.sim.ram.update({0x010A: 5000, 0x0804: 0, 0x0A00: 9, 0x0700: 99, 0x9010: 7})
    new.prepare().start(1)
    assert new.get("in_position_zone", "accel_time", "baud_rate", "error_code", "out1") == [5000, 0, 9, 2, 1]


def test_line_settings_wait_for_a_power_cycle():
    bench = Bench(Line(57600, "rtu", "even"))
    assert bench.read(0x0A00, 5) == [3, 0, 1, 0, 1]
    bench.write(0x999B, *KEY)
    bench.set(baud_rate=0, protocol=0, data_size=1, store="save")
    assert (bench.sim.line, bench.get("error_code")) == (Line(57600, "rtu", "even"), 6)
    bench.sim.power_cycle()
    assert bench.sim.line == Line(9600, "ascii", "even", 7)


@pytest.mark.parametrize("enabled", [0, 1])
def test_broadcast(ready, enabled):
    ready.set(broadcast=enabled)
    assert ready.sim.receive(modbus.write("ascii", 0, 0x2011, [1]).frame) == []
    assert ready.get("servo") == 1 - enabled


@pytest.mark.parametrize("off", [0, 1])
def test_servo_at_power_on(new, off):
    assert new.prepare(servo_at_power_on=off).get("servo") == 1 - off


def test_servo_input_overrules_the_command(new):
    new.set(simulated_in2=1, servo_switch="off")
    assert new.get("servo") == 1
    new.set(servo_switch="on", simulated_in2=0)
    assert new.get("servo") == 0


def test_released_brake_blocks_the_servo_switch(new):
    new.prepare(brake_off_input=12).set(servo_switch="off", simulated_in12=1)
    new.set(servo_switch="on")
    assert new.get("servo", "error_code") == [0, 13]


def test_moves_wait_for_homing(new):
    new.act("relative", 1, distance=100)
    assert new.get("error_code", "position", "out1") == [12, 0, 0]
    new.act("home", 0.1)
    assert new.get("error_code", "action_status", "out1") == [0, 1, 0]
    new.wait(0.8)
    assert new.get("action_status", "position", "out1") == [0, 0, 1]
    assert new.sim.axis.place == pytest.approx(0)


def test_homing_can_be_made_optional(new):
    new.sim.preset("home_required", 0)
    new.act("relative", 1, distance=-100)
    assert new.get("error_code", "position") == [0, -100]


def test_homing_to_a_sensor(new):
    new.prepare(home_sensor_input=12, home_mode="sensor_plus", home_position=500)
    assert new.get("action_status", "out1") == [1, 0]
    new.sim.wired_inputs = 1 << 11
    new.wait(1)
    assert new.get("position", "out1") == [500, 1]


def test_absolute_and_relative_moves(ready):
    ready.act("absolute", 0.5, target=20000, move_speed=50)
    assert ready.get("action_status", "in_position", "out3") == [1, 0, 0]
    assert ready.sim.axis.velocity == 12500
    ready.wait(2)
    ready.act("relative", 2, distance=-5025)
    assert ready.get("position", "command_position", "action_status", "outputs") == [14975, 14975, 0, 0b1111]


def test_a_move_is_declined_during_another(ready):
    ready.act("absolute", 0.1, target=10000)
    ready.act("absolute", 2, target=500)
    assert ready.get("error_code", "position") == [1, 10000]


def test_a_move_is_declined_with_the_servo_off(ready):
    ready.act("absolute", 1, target=500, servo_switch="off")
    assert ready.get("error_code", "position") == [8, 0]


def test_lock_stops_and_declines(new):
    new.prepare(lock_input=12).act("absolute", 0.2, target=25000)
    new.sim.wired_inputs = 1 << 11
    new.wait(2)
    stopped = new.get("position")
    assert (new.get("error_code"), stopped < 10000) == (9, True)
    new.act("absolute", 2)
    assert new.get("error_code", "position") == [9, stopped]


def test_soft_limits(new):
    new.prepare(plus_soft_limit=5000, soft_limit_output=10).act("absolute", 1, target=5001)
    assert new.get("error_code", "position") == [10, 0]
    new.act("jog_plus", 3600)
    assert new.get("error_code", "position", "action_status", "out10") == [10, 5000, 0, 1]
    new.act("jog_minus", 0.1)
    assert new.get("error_code", "action_status") == [0, 1]


@pytest.mark.parametrize(("action", "coasts"), [("stop", True), ("emergency_stop", False)])
def test_stopping_a_jog(ready, action, coasts):
    ready.act("jog_plus", 0.5)
    before = ready.get("position")
    ready.act(action, 1)
    assert (ready.get("position") > before, ready.get("action_status")) == (coasts, 0)


def test_set_position(ready):
    ready.act("set_position", new_position=-1234)
    assert ready.get("position", "command_position") == [-1234, -1234]


def test_a_crash_needs_a_reset_with_the_servo_off(ready):
    ready.act("absolute", 3, target=40000)
    assert ready.get("alarm_code", "action_status", "servo") == [14, 2, 0]
    ready.act("reset_alarm")
    assert ready.get("alarm_code", "error_code") == [14, 8]
    ready.act("reset_alarm", servo_switch="off")
    assert ready.get("alarm_code", "error_code", "action_status", "servo") == [0, 0, 0, 0]


def test_history_keeps_the_newest_fifty(new):
    for code in [*[3] * 50, 8, 11]:
        new.sim.raise_alarm(code)
    new.sim.power_cycle()
    assert (new.read(0x1060, 50), new.get("alarm_code")) == ([11, 8, *[3] * 48], 0)


def test_torque_search(ready):
    ready.sim.obstacle = 7000
    ready.act("torque_search", 2, press_distance=30)
    assert ready.get("position", "command_position", "torque_reached", "alarm_code") == [7000, 7030, 1, 0]
    ready.act("clear_deviation")
    assert ready.get("command_position") == 7000
    ready.act("torque_search", 2, search_direction="minus")
    assert ready.get("position", "torque_reached") == [-200, 1]


def test_inputs_are_wired_or_simulated(new):
    new.sim.wired_inputs = 1 << 13
    new.set(simulated_inputs=0b110000, simulated_in5=0, simulated_in12=1)
    assert new.get("inputs", "in6", "in14") == [1 << 13 | 1 << 11 | 1 << 5, 1, 1]
    assert new.read(0x2040) == [1 << 11 | 1 << 5]


def test_outputs_are_reassigned_at_a_power_cycle(ready):
    ready.set(alarm_output=10, error_1_output=9, store="save")
    ready.sim.raise_alarm(2)
    assert ready.get("out9", "out10") == [0, 0]
    ready.sim.power_cycle()
    ready.sim.raise_alarm(2)
    assert ready.get("out9", "out10") == [1, 1]


def test_manual_pins_jog_and_teach(new):
    new.prepare(manual_input=12, jog_plus_input=13, teach_input=14).set(simulated_in12=1, simulated_in13=1)
    new.wait(0.5)
    new.set(simulated_in13=0, simulated_in5=1)
    new.wait(1)
    new.set(simulated_in14=1, simulated_in4=1)
    assert new.get("p1.position") == new.get("position") > 0
    assert new.get("p1.mode", "last_point", "action_status") == [1, -1, 0]


@pytest.mark.parametrize(
    ("mode", "position", "pressing"),
    [
        ("inc", 4000, 0),
        ("abs", 3000, 0),
        ("org", 0, 0),
        ("+tsl", 30200, 1),
        ("-tsl", -200, 1),
        ("inc_r", 4000, 0),
        ("abs_r", 3000, 0),
        ("inc_t", 4000, 0),
        ("abs_t", 3000, 0),
    ],
)
def test_point_modes(ready, mode, position, pressing):
    ready.act("absolute", 1, target=1000)
    ready.point(117, mode=mode, position=3000)
    ready.start(117, 3)
    assert ready.get("position", "torque_reached") == [position, pressing]
    assert ready.get("last_point", "action_status", "error_code") == [117, 0, 0]


@pytest.mark.parametrize(("mode", "alarm"), [("abs_t", 0), ("abs", 14)])
def test_only_torque_modes_may_meet_an_obstacle(ready, mode, alarm):
    ready.sim.obstacle = 2000
    ready.point(1, mode=mode, position=3000)
    ready.start(1, 2)
    assert ready.get("position", "alarm_code", "torque_reached") == [2000, alarm, not alarm]


def test_start_needs_an_edge_after_the_selection(ready):
    ready.point(1, position=100)
    ready.set(simulated_inputs=0b11000)
    assert ready.get("last_point", "error_code") == [-1, 2]
    ready.start(1, 1)
    ready.set(simulated_in4=1)
    ready.wait(1)
    assert ready.get("position") == 100


@pytest.mark.parametrize(("swapped", "number"), [(False, 5), (True, 9)])
def test_select_wiring(ready, swapped, number):
    ready.sim.select_swapped = swapped
    ready.start(5)
    assert (ready.get("last_point"), ready.get("outputs") >> 4) == (number, 5)


def test_a_chain_is_busy_through_its_waits(ready):
    ready.point(1, mode="abs", position=1000, wait=2000, next=2)
    ready.point(2, position=500)
    ready.start(1, 1)
    assert ready.get("position", "action_status", "last_point") == [1000, 1, 1]
    assert (ready.write(0x9023, 10), ready.get("error_code")) == (3, 1)
    ready.wait(2)
    assert ready.get("position", "action_status", "last_point") == [1500, 0, 2]


@pytest.mark.parametrize(("mode", "flows"), [("inc_r", True), ("inc", False)])
def test_continuous_points_do_not_pause(ready, mode, flows):
    ready.point(1, mode=mode, position=5000, speed=50, next=2)
    ready.point(2, mode=mode, position=10000)
    ready.start(1)
    while ready.get("last_point") == 1:
        ready.wait(0.01)
    assert (ready.sim.axis.velocity >= 12500) == flows
    ready.wait(2)
    assert ready.get("position") == 15000


def test_a_looping_chain_runs_until_stopped(ready):
    ready.point(1, next=1)
    ready.start(1, 86400)
    assert ready.get("action_status") == 1
    ready.act("stop")
    assert ready.get("action_status") == 0


def test_public_attributes_are_the_whole_state(ready):
    def plain(value):
        if isinstance(value, dict):
            return all(isinstance(key, int) and plain(item) for key, item in value.items())
        if isinstance(value, list):
            return all(map(plain, value))
        return value is None or isinstance(value, int | float | str | Line | Axis)

    ready.point(1, mode="abs_r", position=5000, next=2)
    ready.point(2, position=100)
    ready.start(1, 0.1)
    state = {name: value for name, value in vars(ready.sim).items() if not name.startswith("_")}
    assert all(map(plain, state.values()))
    restored = Bench()
    vars(restored.sim).update(state)
    restored.wait(2)
    assert restored.get("position", "last_point") == [5100, 2]
