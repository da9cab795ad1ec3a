"""Several Trummans on one line: Multi-drive, Lite, broadcast, and the frames of the manual."""

import pytest
from rig import PORT, Rig

from motionctl.errors import DeviceError, Interrupted, NoReplyError, RefusedError, UsageError, VerifyError
from motionctl.model.address import Address
from motionctl.vendors.trumman import functions as trumman
from motionctl.vendors.trumman.broadcast import broadcast

POSITION, LITE, SPEED = {"control_mode": 2}, {"speed_method": 3}, {}
both_kinds = pytest.mark.parametrize("mode", [POSITION, LITE], ids=["position", "lite"])


def drives(mode, count=2, protocol="rtu", **settings):
    rig = Rig(*(f"trumman:{n}:115200:{protocol}" for n in range(1, count + 1)))
    for sim in rig.wire.devices:
        sim.preset(data_source=1, **mode, **settings)
    return rig


def group(rig, *stations):
    return rig.bus().group(Address("trumman"), stations or [sim.station for sim in rig.wire.devices])


def run(rig, line):
    return rig.cli("trumman", "-p", PORT, *line.split())


def motors(rig):
    return [rig.sim(station=sim.station).axes[0] for sim in rig.wire.devices]


def speeds(rig):
    return [round(motor.velocity * 60 / 10000) for motor in motors(rig)]


def paired():
    """The two drives of section 9.5.1."""
    rig = drives(SPEED, **{f"net_x{n}_function": 0 for n in range(8)})
    rig.sim(station=1).preset(net_x0_function=1, net_x1_function=2)
    rig.sim(station=2).preset(net_x2_function=1, net_x3_function=2, always_on_2=10)
    return rig


@pytest.mark.parametrize(
    ("mode", "steps"),
    [
        (POSITION, {"group jog 1=300 2=-300 --for 0.3": "00 65 02 01 0A 0000 012C 02 0A 0000 FED4 0B51"}),
        (
            POSITION,
            {
                "multidrive 1=cma:3002000 2=cma:3101500 --no-wait": "00 65 02 01 10 012C 07D0 02 10 0136 05DC A5AE",
                "multidrive 1=istop 2=istop": "00 65 02 01 00 0000 0000 02 00 0000 0000 DEB9",
            },
        ),
        (
            LITE,
            {
                "lite 1=jg:300 2=jg:-300 --no-wait --fields state,position_low --fields 2=voltage,state,position_low": (
                    "00 41 02 01 01 012C 0003 02 01 FED4 0023 5DAC"
                ),
                "lite 1=jg:0 2=jg:0 --fields speed": "00 41 02 01 01 0000 0004 02 01 0000 0004 87A2",
            },
        ),
        (
            SPEED,
            {
                "io start_stop=on -s 1": "01 06 1400 0001 4DFA",
                "data 0 speed=1000 --volatile -s 1": "01 06 3F08 03E8 04A2",
                "stop -s 1": "01 06 1400 0000 8C3A",
                "stop --now -s 1": "01 06 1400 0008 8DFC",
            },
        ),
        (
            None,
            {
                "broadcast net_in=13 --no-wait": "00 06 1400 000D 4C2E",
                "broadcast speed_0=1000 speed_1=500": "00 10 3F08 0002 04 03E8 01F4 6363",
            },
        ),
    ],
    ids=["7.11.1", "7.11.3", "8.6", "9.5", "9.5.1"],
)
def test_the_manual_s_frames_come_out_byte_for_byte(mode, steps):
    rig = paired() if mode is None else drives(mode)
    for line, frame in steps.items():
        rig.sent.clear()
        result = run(rig, line)
        copies = rig.sent.count(bytes.fromhex(frame))
        assert result.code == 0, result.err
        assert copies >= 1 if line.startswith("stop") else copies == 1  # a stop is repeated until the motor rests


@pytest.mark.parametrize("echo", [True, False])
@pytest.mark.parametrize(("form", "words"), [(0, "FFFD 1D4C"), (1, "FFFF A81C")])
def test_every_position_command_in_both_forms(form, words, echo):
    rig = drives(POSITION, 1, position_form=form)
    one = group(rig)
    steps = [("mr", -22500, -22500), ("cs", 70000, 70000), ("ma", 69000, 69000), ("cmr", 500, 69500), ("cma", 0, 0)]
    before = 0
    for name, value, end in steps:
        answers = trumman.multi_drive(one, {1: (name, value)}, echo=echo)
        assert [reading.raw for readings in answers.values() for reading in readings] == [before] * echo
        assert (before := motors(rig)[0].position) == end
    assert any(frame[4:9] == bytes([12 if echo else 112]) + bytes.fromhex(words) for frame in rig.sent)


def test_imr_counts_from_where_the_frame_caught_the_motor():
    rig = drives(POSITION, 1)
    assert run(rig, "multidrive 1=jg:600 --no-wait").code == 0
    rig.wait(1)
    assert run(rig, "multidrive 1=imr:6500 --no-echo").code == 2
    (caught,) = run(rig, "multidrive 1=imr:6500 --json").json
    assert (motors(rig)[0].position, speeds(rig)) == (caught["position"] + 6500, [0])


@pytest.mark.parametrize(
    ("mode", "verb", "steps"),
    [
        (POSITION, "multidrive", {"svon": "servo_on", "free": "free", "null": "free", "svoff": "inhibit"}),
        (LITE, "lite", {"en_on": "stop", "brake": "ebrake", "free": "free", "istop": "free", "en_off": "inhibit"}),
    ],
)
def test_the_commands_that_do_not_move(mode, verb, steps):
    rig = drives(mode, 1, enable_mode=1)
    for name, state in steps.items():
        assert (run(rig, f"{verb} 1={name}").code, rig.sim().state) == (0, state)


@pytest.mark.parametrize("protocol", ["rtu", "ascii"])
def test_lite_returns_every_field_and_resets_an_alarm(protocol):
    rig = drives(LITE, protocol=protocol)
    rig.sim(station=1).raise_alarm(6)
    trumman.lite(group(rig), {2: ("jg", -300)}, (), wait=False)
    rig.wait(1)
    first, second = run(rig, "lite 1=alm_rst 2=null --fields all --json").json
    assert (first["motor_state"], first["alarm_code"], rig.sim(station=1).alarm) == ("fault", 6, 0)
    assert (second["motor_speed"], second["bus_voltage"], second["motor_current"]) == (-300, 24, 1)
    assert second["position_high"] < 0 and len(second) == 9


def test_only_the_chosen_drives_answer():
    rig = drives(POSITION, 4)
    answers = run(rig, "multidrive 1=null 2=null 3=null 4=null --echo 2 --echo 4 --json").json
    assert [answer["station"] for answer in answers] == [2, 4]
    assert "1 to 4" in run(rig, "multidrive 1=null 2=null 3=null 4=null 5=null").err


@both_kinds
def test_silent_and_refusing_drives_are_named_and_the_others_stopped(mode):
    rig = drives(mode, 4)
    send, four = trumman.multi_drive if mode is POSITION else trumman.lite, group(rig)
    assert list(send(four, dict.fromkeys([4, 3, 2, 1], ("null", None)))) == [4, 3, 2, 1]
    serve = rig.sim(station=3).serve
    rig.sim(station=3).serve = lambda station, pdu: serve(station, pdu) if station else None
    for orders, seconds in ((("null", None), None), (("jg", 300), 2)):
        with pytest.raises(NoReplyError, match="no reply from trumman station 3"):
            send(four, dict.fromkeys(four.members, orders), seconds=seconds)
    assert speeds(rig) == [0] * 4
    with pytest.raises(RefusedError, match="station 2 on rig and station 4 refused"):
        send(four, {1: ("null", None)} | dict.fromkeys([2, 4], ("svon" if mode is POSITION else "en_on", None)))


def test_group_moves_leave_an_unnamed_drive_alone():
    rig = drives(POSITION, 3)
    rig.device(station=3).spin(200)
    writes = rig.sim(station=3).writes
    for line in ("move-to 1=5000 2=-5000 --speed 600", "move-by 1=100 2=100", "stop 1 2 --now"):
        assert run(rig, f"group {line}").code == 0
    assert [motor.position for motor in motors(rig)[:2]] == [5100, -4900]
    assert (speeds(rig), rig.sim(station=3).writes) == ([0, 0, 200], writes)
    assert run(rig, "group stop").code == 0 and speeds(rig) == [0, 0, 0]


@pytest.mark.parametrize(
    ("mode", "motion"),
    [
        (POSITION, lambda pair: pair.move({1: 900000, 2: -900000}, speed=300)),
        (POSITION, lambda pair: trumman.multi_drive(pair, {1: ("cmr", 900000), 2: ("ma", 900000)}, echo=False)),
        (LITE, lambda pair: pair.jog({1: 300, 2: -300}, 5)),
        (LITE, lambda pair: trumman.lite(pair, {1: ("jg", 300), 2: ("jg", 300)}, seconds=5)),
        (None, lambda pair: broadcast(pair, {"net_in": 13}, seconds=5)),
    ],
)
def test_an_interrupt_stops_every_motor_and_puts_everything_back(mode, motion):
    rig = paired() if mode is None else drives(mode)
    pair = group(rig)

    def interrupt(tracker):
        if all(speeds(rig)):
            raise Interrupted(2)

    pair.members[1].progress = interrupt
    with pytest.raises(Interrupted):
        motion(pair)
    assert speeds(rig) == [0, 0]
    assert all((sim.ram, sim.net_in) == (sim.eeprom, 0) for sim in rig.wire.devices)


@both_kinds
def test_one_lost_stop_frame_does_not_prolong_the_run(mode):
    rig = drives(mode, 1)
    device = rig.device()
    device.spin(300)
    stop, write, lost = device.driver.stop_requests(now=False)[0].frame, rig.port.write, []
    rig.port.write = lambda data: lost.append(data) if data == stop and not lost else write(data)
    began = rig.port.now()
    assert not device.stop().moving and lost and rig.port.now() - began < 1


@pytest.mark.parametrize(
    "line", ["1=jg:300", "1=jg:300 --for 1 --no-wait", "1=mr:5 --for 1", "1=mr", "1=null --echo 2"]
)
def test_a_frame_that_would_not_do_what_it_says_is_not_sent(line):
    rig = drives(POSITION, 1)
    assert (run(rig, f"multidrive {line}").code, rig.sim().writes) == (2, 0)


def test_a_new_position_form_is_not_trusted_before_the_power_cycle():
    rig = drives(POSITION, 1)
    rig.device().set({"position_form": "steps"})
    for line in ("move --to 70000 -s 1", "move --to 0 -s 1", "multidrive 1=cs:70000"):
        assert "Cycle its power" in run(rig, line).err
    assert rig.device().status().position is None
    rig.sim().power_cycle()
    rig.device().zero()
    assert rig.device().move_to(70000).position == motors(rig)[0].position == 70000


def test_a_broadcast_runs_each_drive_on_its_own_data_for_the_time_given():
    rig = paired()
    broadcast(group(rig), {"speed_0": 1000, "speed_1": 500, "net_in": 13}, seconds=1)
    assert [round(motor.top_speed * 60 / 10000) for motor in motors(rig)] == [1000, 500]
    assert motors(rig)[0].place > 0 > motors(rig)[1].place and speeds(rig) == [0, 0]
    assert [sim.saves for sim in rig.wire.devices] == [0, 0]


def test_a_broadcast_that_reaches_too_much_or_too_little_is_an_error():
    rig = paired()
    with pytest.raises(UsageError, match="also reach trumman station 2"):
        broadcast(group(rig, 1), {"net_in": 13}, seconds=1)
    with pytest.raises(UsageError, match="cannot be broadcast"):
        broadcast(group(rig), {"02-15": 5})
    rig.sim(station=2).takes_broadcast = lambda: False
    with pytest.raises(VerifyError, match="station 2 on rig read back net_in"):
        broadcast(group(rig), {"net_in": 13}, seconds=1)
    assert speeds(rig) == [0, 0]


def test_running_data_goes_to_ram_or_to_eeprom():
    rig = drives(SPEED, 1)
    assert (
        run(rig, "data 2 speed=1200 accel_time=0.5s --volatile -s 1").code == run(rig, "data 7 duty=5% -s 1").code == 0
    )
    assert run(rig, "data 2 --json").json[0]["speed"] == 1200 and "*" in run(rig, "data").out
    rig.sim().power_cycle()
    sets = run(rig, "data --json").json
    assert (len(sets), sets[2]["speed"], sets[7]["duty"]) == (8, 3000, 5)


@pytest.mark.parametrize(("page", "extra"), [(0, "direction"), (1, "a2_voltage"), (3, "direct_io_with_yh")])
def test_monitor_shows_what_the_watch_page_adds(page, extra):
    rig = drives(SPEED, 1, watch_page=page)
    values = {reading["name"]: reading["value"] for reading in run(rig, "monitor --json").json}
    assert values["bus_voltage"] == 24 and extra in values and rig.sim().comm_errors == []


@pytest.mark.parametrize("mode", ["speed", "duty", "position", "lite", "lite_duty"])
def test_each_mode_enables_runs_and_disables(mode):
    rig = Rig("trumman")
    sim = rig.sim()
    sim.preset(enable_mode=1, net_x7_function=14)
    assert rig.verb("mode", mode).code == 0
    device = rig.device()
    assert device.enable().enabled
    device.jog("-10%" if "duty" in mode else -419, 0.4)
    assert sim.axes[0].top_speed * 60 / 10000 == pytest.approx(419, abs=1) and sim.axes[0].place < 0
    device.set_signals({"servo_on": True})
    assert (device.disable().enabled, sim.state, sim.comm_errors) == (False, "inhibit", [])


@both_kinds
def test_enable_ends_a_free_command(mode):
    rig = drives(mode, 1)
    assert run(rig, f"{'lite' if mode is LITE else 'multidrive'} 1=free").code == 0
    assert rig.device().enable().enabled


def test_a_waiting_start_never_takes_effect_by_the_way():
    rig = drives(POSITION, 1)
    rig.device().set_signals({"start_stop": True})
    rig.device().set_mode("speed")
    rig.sim().preset(enable_mode=1, net_x7_function=14)
    rig.sim().wired_inputs = 1
    with pytest.raises(DeviceError, match="start input x1"):
        rig.device().enable()
    assert motors(rig)[0].travelled == 0 and not motors(rig)[0].moving


def test_a_brake_that_holds_a_wired_start_stays_on():
    rig = drives(SPEED, 1, net_x7_function=13)
    rig.sim().wired_inputs = 1
    rig.wait(1)
    assert not rig.device().stop(now=True).moving
    rig.wait(1)
    assert speeds(rig) == [0]


def test_a_setting_that_is_stored_but_not_in_force_does_not_run_it_at_the_knob_speed():
    rig = Rig("trumman")
    rig.sim().eeprom[rig.sim().profile["data_source"].address] = 1
    with pytest.raises(VerifyError, match="set off for 2345 r/min, not 300"):
        rig.device().jog(300, 2)
    assert speeds(rig) == [0] and motors(rig)[0].top_speed * 60 / 10000 < 300
