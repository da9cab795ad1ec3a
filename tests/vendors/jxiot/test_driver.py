"""JXIOT's own commands, on the wire, in both word orders."""

from decimal import Decimal
from pathlib import Path

import pytest
from rig import Rig

from motionctl.codecs.modbus import ILLEGAL_ADDRESS
from motionctl.errors import Interrupted
from motionctl.model.address import Address
from motionctl.sim.axis import Axis
from motionctl.sim.modbus import Refuse
from motionctl.vendors.jxiot import functions as jxiot
from motionctl.vendors.jxiot.sim.motion import Motor

RAMP = "--speed 32000 --start-speed 3200 --stop-speed 1600 --accel 200 --decel 200"
RAMPS, ZERO = "00007D00 00000C80 00C8 00C8 00000640 ", "00000000 "
FEED = "speed,pulses,ramp\n2000,3000,100\n6000,10000,200\n8000,20000,100\n"


@pytest.fixture(params=["1234", "3412"])
def rig(request):
    rig = Rig("jxiot")
    rig.sim().low_word_first = request.param == "3412"
    return rig


def run(rig, line, code=0):
    result = rig.cli("jxiot", "-p", "rig", "-s", 64, *line.split())
    assert result.code == code, result.err
    return result


def group(rig, *axes):
    return rig.bus().group(Address("jxiot", 64), axes)


def places(rig):
    return [axis.position for axis in rig.sim().axes]


def moving(rig):
    return [number for number, axis in enumerate(rig.sim().axes) if axis.moving]


def each(value, axes):
    return " ".join(f"{axis}={value}" for axis in axes)


def lose(rig, monkeypatch, fault, address):
    """Strike the next request to this address."""
    write, head = rig.port.write, address.to_bytes(2, "big")

    def once(data):
        if data[1] != 3 and data[2:4] == head:
            rig.fail_next(fault)
            monkeypatch.setattr(rig.port, "write", write)
        write(data)

    monkeypatch.setattr(rig.port, "write", once)


MANUAL = {
    "group status": "03 2EE0 0048 4233",
    f"stop-each {each('now', range(12))}": "10 2F40 0018 30" + ZERO * 12,
    "stop-each 0=now 1=now 5=now 6=now": "10 2F40 000E 1C" + ZERO * 2 + "FFFFFFFE" * 3 + ZERO * 2 + "B86B",
    "stop-each 0=now 1=now 2=ramp 3=ramp": "10 2F40 0008 10" + ZERO * 2 + "FFFFFFFF" * 2 + "77B4",
    f"group move-by {each(5000, (0, 1, 5, 6))}": "10 2F60 000E 1C"
    + "00001388" * 2
    + ZERO * 3
    + "00001388" * 2
    + "A04C",
    f"group move-to {each(15000, (0, 1, 2))}": "10 2F80 0006 0C" + "00003A98" * 3 + "B3E8",
    "positions": "03 2F80 0018 43ED",
    f"ramp-move {each(3200, (3, 4, 5))} --relative {RAMP}": "10 2FC6 001E 3C" + (RAMPS + "00000C80") * 3 + "FAF5",
    f"ramp-move {each(0, range(12))} --relative {RAMP}": "10 2FA8 0078 F0" + (RAMPS + ZERO) * 12 + "45DC",
    f"ramp-move {each(12800, (3, 4, 5))} {RAMP}": "10 3066 001E 3C" + (RAMPS + "00003200") * 3 + "D846",
    f"group move-by {each(6400, (0, 1, 2))} --speed 200000": "10 3108 000C 18" + "00030D40 00001900" * 3 + "5C89",
    f"group move-to {each(6400, (4, 5, 6))} --speed 200000": "10 3158 000C 18" + "00030D40 00001900" * 3 + "CC89",
    f"home-each {each(3200, range(4))} 5=own 6=own 7=own": (
        "10 3188 0010 20" + "00000C80" * 4 + "10000000" + ZERO * 3 + "F4AE"
    ),
    "line 0=10000 1=12000 2=16000 --group 1": (
        "10 472C 0014 28 0000 00002710 0001 00002EE0 0002 00003E80" + "00FF 00000000" * 3 + "0000 00A5"
    ),
}


@pytest.mark.parametrize("line", MANUAL, ids=[frame[3:12] for frame in MANUAL.values()])
def test_the_manual_s_frames(line):
    rig = Rig("jxiot")
    sim = rig.sim()
    sim.axes += [Axis() for _ in range(6)]
    sim.ram |= {10120 + 100 * axis: 100_000 for axis in range(12)}
    ram = dict(sim.ram)
    run(rig, line)
    assert sum(frame.startswith(bytes.fromhex("40" + MANUAL[line])) for frame in rig.sent) == 1
    assert (moving(rig), sim.ram) == ([], ram)
    assert "line" not in line or bytes.fromhex("4003 473F 0001 AFA3") in rig.sent


def test_group_verbs_leave_a_moving_axis_between_them_alone(rig):
    run(rig, "move --axis 1 --to 900000 --no-wait")
    for line, ends in [
        ("group move-by 0=70000 2=-100 --speed 200000", [70000, -100]),
        ("group move-to 0=500 2=200 --speed 200000", [500, 200]),
        ("line 0=100 2=300", [100, 300]),
        ("group home 0 2", [0, 0]),
        ("group home 0 2 --speed 800", [0, 0]),
        ("home-each 0=900 2=own", [0, 0]),
        ("group jog 0=2000 2=1000 --for 0.2", None),
        ("group stop 0 2", None),
        ("group stop 0 2 --now", None),
        ("stop-each 0=now 2=ramp", None),
    ]:
        run(rig, line)
        assert ends in (None, places(rig)[0:3:2])
        assert (moving(rig), rig.sim().axes[1].velocity) == ([1], 1000), line
    for line in ("ramp-move 0=5 2=5 --speed 100", "frequency 0=500 2=500 --for 1"):
        writes = rig.sim().writes
        assert "axis 1 alone" in run(rig, line, 2).err and rig.sim().writes == writes
    assert [row["moving"] for row in run(rig, "group status 0 1 2 --json").json] == [False, True, False]


def test_group_goto_takes_its_points_from_the_machine_file(rig):
    axes = "{0: {points: {a: {position: 30}}}, 1: {points: {a: {position: 70}}}}"
    Path("m.yaml").write_text(
        f"format: 1\ndevices:\n- {{name: g, vendor: jxiot, port: rig, station: 64, axes: {axes}}}"
    )
    run(rig, "group goto 0=a 1=a -f m.yaml")
    assert [row["position"] for row in run(rig, "positions 0 1 --json").json] == [30, 70] == places(rig)[:2]


@pytest.mark.parametrize("unit", [0, 1, 2])
def test_a_line_in_any_group_absolute_and_relative(rig, unit):
    run(rig, f"line {each(70000, range(6))} --group {unit} --speed 400000")
    run(rig, f"line 4=-66000 1=3 --relative --group {unit} --speed 400000")
    assert places(rig) == [70000, 70003, 70000, 70000, 4000, 70000]


def test_a_line_is_refused_where_it_cannot_run(rig):
    assert "no interpolation group 3" in run(rig, "line 0=1 1=1 --group 3", 2).err
    run(rig, "line 0=9000 1=9000 --no-wait")
    assert "busy" in run(rig, "line 2=1 3=1", 5).err
    run(rig, "units 360deg --axis 3")
    assert "units pulses" in run(rig, "line 2=1 3=1deg --group 1", 5).err
    assert moving(rig) == [0, 1]


def test_a_line_is_led_by_an_axis_that_moves(rig):
    run(rig, "line 0=0 1=0")
    assert rig.sim().writes == 0
    run(rig, "line 0=0 1=2000 --speed 4000")
    assert rig.sim().words[18200] == 1 and rig.sim().axes[1].top_speed == 4000


def test_stopping_one_axis_of_a_line_says_that_the_line_ends_and_spares_another(rig):
    run(rig, "line 0=9000 1=9000 --no-wait")
    run(rig, "line 2=9000 3=9000 --group 1 --no-wait")
    run(rig, "stop --axis 4")
    assert moving(rig) == [0, 1, 2, 3]
    assert "Axes 0, 1 are in one line" in run(rig, "stop --axis 1").err
    assert moving(rig) == [2, 3]


def test_a_counted_stop_sends_that_many_more_pulses(rig):
    run(rig, "group move-to 0=90000 1=90000 --no-wait")
    run(rig, "stop-each 0=now 1=700")
    assert places(rig)[1] - places(rig)[0] == pytest.approx(700, abs=1)


def test_segments_fill_the_registers_of_the_manual_s_example(rig):
    Path("feed.csv").write_text(FEED)
    run(rig, "segments feed.csv --axis 3 --start-speed 1000 --stop-speed 1200 --stop-time 300")
    words, low = rig.sim().words, 0 if rig.sim().low_word_first else 1
    longs = {15602: 1000, 15604: 1200, 15620: 2000, 15622: 3000, 15625: 6000, 15627: 10000, 15630: 8000, 15632: 20000}
    shorts = {15600: 0, 15601: 3, 15606: 300, 15624: 100, 15629: 200, 15634: 100}
    assert {at: n for at, n in words.items() if n or at == 15600} == shorts | {at + low: n for at, n in longs.items()}
    assert places(rig)[3] == 33000
    Path("feed.csv").write_text("speed,pulses,ramp\n" + "9000,100,1\n" * 24)
    run(rig, "segments feed.csv --axis 3 --reverse")
    assert places(rig)[3] == 30600


@pytest.mark.parametrize(("rows", "text"), [("9000,100,1\n" * 25, "not 25"), ("10,5,5\n", "feed.csv:2"), ("", "not 0")])
def test_a_bad_segment_file_sends_nothing(rows, text):
    rig = Rig("jxiot")
    Path("feed.csv").write_text("speed,pulses,ramp\n" + rows)
    assert text in run(rig, "segments feed.csv --axis 0", 2).err and not rig.sent


@pytest.fixture
def only_zero_ends_a_frequency(monkeypatch):
    """The manual does not promise that the stop register acts on variable-frequency running."""
    stop, run_at = Motor.stop, Motor.run_at
    monkeypatch.setattr(Motor, "stop", lambda motor, pulses: motor.channel.mode == "run" or stop(motor, pulses))
    monkeypatch.setattr(
        Motor, "run_at", lambda motor, hz: run_at(motor, hz) if hz else motor.channel.mode == "run" and motor.halt()
    )


@pytest.mark.parametrize("mode", ["", "--generator"])
@pytest.mark.parametrize("stop", ["stop", "group stop 0 1 --now", "stop-each 0=now 1=ramp"])
def test_frequencies_run_change_and_stop(rig, mode, stop, only_zero_ends_a_frequency, monkeypatch):
    rig.sim().channels[1].home_sensor = None
    ram = dict(rig.sim().ram)
    run(rig, f"frequency 0=2000 1=-100 --for 0.1 {mode}")
    assert not moving(rig) and rig.sim().axes[1].top_speed == 100
    assert "group stop 0 1 -p rig -s 64\n" in run(rig, f"frequency 0=2000 1=-300 --no-wait {mode}").err
    lose(rig, monkeypatch, "lose-request", 10000 if mode else 12520)
    run(rig, f"frequency 0=70000 --no-wait {mode}")
    assert "other frequency mode" in run(rig, f"frequency 0=900 --no-wait {'' if mode else '--generator'}", 5).err
    rig.wait(1)
    assert [axis.velocity for axis in rig.sim().axes[:2]] == [70000, -300]
    run(rig, stop)
    assert (moving(rig), rig.sim().ram) == ([], ram)


def test_a_generator_that_the_status_hides_still_counts_as_moving(rig, monkeypatch):
    run(rig, "frequency 0=2000 --generator --no-wait")
    sim = rig.sim()
    value = sim._axis_value
    monkeypatch.setattr(sim, "_axis_value", lambda cell: 0 if cell.name in ("status_bits", "speed") else value(cell))
    assert run(rig, "status --json").json["moving"]
    run(rig, "stop")
    assert not moving(rig)


FAR, FAST = {0: 90000, 1: 80000}, {0: 9000, 1: 8000}
MOTIONS = {
    "line": lambda axes: jxiot.line(axes, FAR, speed=300),
    "ramp": lambda axes: jxiot.ramp_move(axes, FAR, {"run_speed": 9000, "start_speed": 2000, "decel_time": 9000}),
    "move": lambda axes: axes.move(FAR, speed=300),
    "jog": lambda axes: axes.jog(FAST, 9),
    "home": lambda axes: jxiot.home_each(axes, {0: 50, 1: "own"}),
    "variable": lambda axes: jxiot.run_at(axes, FAST, 9),
    "generator": lambda axes: jxiot.run_at(axes, FAST, 9, ramped=False),
    "spin": lambda axes: axes.members[0].spin(300),
    "segments": lambda axes: jxiot.run_segments(
        axes.members[0], jxiot.segments([{"speed": 900, "pulses": 9000, "ramp": 9}])
    ),
}


@pytest.mark.parametrize("motion", MOTIONS)
@pytest.mark.sample(every=5)
def test_an_interrupt_stops_the_axes_and_puts_their_values_back(rig, motion, only_zero_ends_a_frequency):
    run(rig, "move --axis 2 --to 900000 --no-wait")
    axes, ram, seen = group(rig, 0, 1), dict(rig.sim().ram), []

    def interrupt(_tracker):
        seen.extend(moving(rig))
        raise Interrupted(2)

    axes.members[0].progress = interrupt
    with pytest.raises(Interrupted):
        MOTIONS[motion](axes)
    assert (seen[0], moving(rig), rig.sim().ram) == (0, [2], ram)


@pytest.mark.parametrize(("fault", "code", "end"), [("lose-reply", 0, 50), ("lose-request", 4, 0)])
@pytest.mark.parametrize(("verb", "address"), [("line", 18200), ("ramp-move", 12200)])
def test_a_relative_start_is_never_repeated(rig, monkeypatch, fault, code, end, verb, address):
    lose(rig, monkeypatch, fault, address)
    run(rig, f"{verb} 0=50 1=50 --relative", code)
    assert places(rig)[:2] == [end, end]


def test_a_start_speed_above_the_run_speed_is_refused(rig):
    assert "above the run_speed" in run(rig, "ramp-move 0=5 --start-speed 3200", 2).err


def test_lengths_arrive_to_within_a_pulse(rig):
    run(rig, "set microsteps=200 --axis 0")
    run(rig, "units 5mm --axis 0")
    assert "mm" in run(rig, "move --to 800 --axis 0", 2).err
    assert run(rig, "move --to 10.01mm --axis 0 --json").json["position"] == 10
    assert places(rig)[0] == 400
    run(rig, "jog --speed 1000 --for 0.3 --axis 0")
    run(rig, "units pulses --axis 0")
    assert run(rig, "status --json").json["unit"] == "pulses"


def test_an_angle_stays_an_angle_in_the_next_command(rig):
    run(rig, "units 360deg --axis 0")
    run(rig, "move --by 90deg --speed 9000 --axis 0")
    status = run(rig, "status --json").json
    assert (status["position"], status["unit"], places(rig)[0]) == (90, "deg", 1600)
    assert jxiot.positions(group(rig, 0)) == {0: Decimal(90)}
    run(rig, "move --by 90mm --axis 0", 2)


def test_length_units_with_no_travel_move_nothing(rig):
    run(rig, "set length_units=on --axis 0")
    assert "travel_per_turn" in run(rig, "move --by 1mm --axis 0", 5).err


@pytest.mark.parametrize(("mode", "place"), [("double", -300), ("single", -300), ("z", -200)])
def test_homing_modes_keep_to_the_speed_given(rig, mode, place):
    run(rig, f"home-mode {mode} --axis 0")
    run(rig, "home --speed 400 --axis 0")
    axis = rig.sim().axes[0]
    assert (axis.place, axis.position, axis.top_speed) == (place, 0, 400)


def test_the_controller_s_homing_time_out_is_named_and_does_not_forbid_moves(rig):
    rig.sim().channels[0].home_sensor = None
    run(rig, "set home_timeout=0.2s --axis 0")
    assert "homing timed out" in run(rig, "home --axis 0", 6).err
    run(rig, "move --to 0 --axis 0")


def test_homing_that_is_acknowledged_and_ignored_is_no_success(rig, monkeypatch):
    monkeypatch.setattr(Motor, "home", lambda motor, speed: None)
    assert "did not start" in run(rig, "group home 0 1", 6).err


def test_encoders(rig):
    run(rig, "encoder 0=-70000 1=5 2=9")
    run(rig, "move --by 100 --axis 0")
    assert run(rig, "encoder 1 --clear --json").json == [{"axis": 1, "count": 0}]
    assert [row["count"] for row in run(rig, "encoder --json").json] == [-69900, 0, 9, 0, 0, 0]
    rig.sim().has_encoders = False
    assert "no encoder" in run(rig, "encoder 0=1", 2).err


def test_inputs_debounce_and_coils(rig):
    rig.sim().wired_inputs = 0x0204
    run(rig, "set debounce_9=12.5ms")
    assert rig.sim().ram[1509] == 1250
    run(rig, "move --axis 4 --by 9000 --no-wait")
    found = run(rig, "coils --json").json
    assert found == {"inputs": [n in (2, 9) for n in range(32)], "busy": [n == 4 for n in range(6)]}
    assert [signal["name"] for signal in run(rig, "io --json").json if signal["on"]] == ["di2", "di9"]


def test_outputs_pwm_and_pulses(rig, monkeypatch):
    outputs = rig.sim().outputs
    run(rig, "io do0=on")
    run(rig, "pwm do1 --period 100 --duty 25.5")
    assert (outputs[1].period, outputs[1].duty) == (100, 255)
    run(rig, "pulse do2 2s")
    run(rig, "io do1=off")
    assert [output.on for output in outputs[:3]] == [True, False, True]
    rig.wait(2)
    assert [output.on for output in outputs[:3]] == [True, False, False]
    assert "may not have" in run(rig, "io do20=on", 5).err
    lose(rig, monkeypatch, "lose-reply", 2503)
    writes = rig.sim().writes
    assert "not sent again" in run(rig, "pulse do3 100", 4).err and rig.sim().writes == writes + 1


def test_the_heartbeat_holds_off_the_stop_only_while_it_is_fed(rig):
    rig.sim().heartbeat_enabled = True
    run(rig, "spin --speed 1000 --axis 0")
    run(rig, "heartbeat 500 --for 2")
    assert moving(rig) == [0]
    rig.wait(0.6)
    assert not moving(rig)


def test_stop_works_on_a_model_that_ignores_the_addresses_that_it_lacks(rig, monkeypatch):
    run(rig, "line 4=9000 5=9000 --group 2 --no-wait")
    sim = rig.sim()
    receive = sim.receive
    monkeypatch.setattr(sim, "receive", lambda data: [r for r in receive(data) if data[2] == 0x46 or r.data[1] < 0x80])
    run(rig, "stop")
    assert not moving(rig)


def test_coils_shrink_to_the_inputs_that_a_model_has(monkeypatch):
    rig = Rig("jxiot")
    execute = rig.sim().execute

    def twelve_inputs(pdu):
        if pdu[:3] == b"\1\0\0" and pdu[4] > 12:
            raise Refuse(ILLEGAL_ADDRESS)
        return execute(pdu)

    monkeypatch.setattr(rig.sim(), "execute", twelve_inputs)
    assert jxiot.coils(rig.device()).inputs == [False] * 12
