"""Magtronics' own commands, on the wire."""

import pytest
from magtronics_rig import drives, group, moving, places, run, strike

from motionctl.codecs.magtronics import BROADCAST
from motionctl.errors import Interrupted
from motionctl.model.address import Address
from motionctl.vendors.magtronics import functions as magtronics

PICK_AND_PLACE = 0x80


def test_the_manual_s_rn():
    rig = drives(*range(8))
    run(rig, "group goto 0=1 1=3 2=5 3=10 4=4 5=2 6=7 7=12")
    assert rig.sent.count(b"RN 135A427C\r") == 1
    assert places(rig) == [100, 300, 500, 1000, 400, 200, 700, 1200]


def test_rn_skips_empty_stations_and_does_not_reach_higher_ones():
    rig = drives(0, 2, 3)
    run(rig, "group goto 0=1 2=5")
    assert b"RN 105\r" in rig.sent and places(rig) == [100, 500, 0]


@pytest.mark.parametrize("line", ["goto 0=1 2=5", "move-by 0=9 2=9", "home 0 2", "jog 0=4000 2=4000 --for 1"])
def test_a_frame_that_would_move_an_unnamed_station_is_refused(line):
    rig = drives(0, 1, 2)
    strike(rig, b"ST 1\r", "lose-reply", times=2)
    assert "station 1 is on the bus" in run(rig, f"group {line}", 2).err
    assert not any(sim.writes for sim in rig.wire.devices)


def test_a_bystander_that_answers_late_is_noticed():
    rig = drives(0, 1, 2)
    rig.wire.lateness = 0.2
    strike(rig, b"ST 1\r", "late")
    assert "station 1" in run(rig, "group goto 0=1 2=5", 2).err


def test_the_other_group_verbs_put_back_what_they_borrow():
    rig = drives(0, 1)
    ram = [dict(sim.ram) for sim in rig.wire.devices]
    run(rig, "group move-to 0=700 1=-300 --speed 8000")
    run(rig, "group move-by 0=-100 1=500")
    assert places(rig) == [600, 200]
    run(rig, "group jog 0=8000 1=16000 --for 0.3")
    assert 600 < places(rig)[0] < places(rig)[1]
    run(rig, "group jog 0=8000 1=-8000 --for 0.3", 2)
    run(rig, "group home 0 1 --speed 32000")
    run(rig, "group stop")
    assert [(s["position"], s["homed"], s["enabled"]) for s in run(rig, "group status --json").json] == [(0, 1, 1)] * 2
    assert [sim.ram for sim in rig.wire.devices] == ram


def test_a_lost_broadcast_is_not_taken_for_the_last_homing():
    rig = drives(0, 1)
    run(rig, "group home 0 1")
    run(rig, "group goto 0=1 1=1")
    strike(rig, b"HM\r")
    assert "did not start" in run(rig, "group home 0 1", 6).err


def test_broadcasts_are_confirmed_on_each_drive():
    rig = drives(0, 5)
    strike(rig, b"ST 32\r", times=1)
    for text, end in [
        ("MA 800", 800),
        ("MI -300", 500),
        ("MN 2", 200),
        ("ZP", 0),
        ("HM", 0),
        ("VA 255", 0),
        ("AA 1", 0),
    ]:
        run(rig, f"broadcast {text}")
        assert rig.sent.count(f"{text}\r".encode()) == 1 and places(rig) == [end, end]
    run(rig, "broadcast SV")
    assert [(sim.eeprom[0x100], sim.eeprom[0x106], sim.saves) for sim in rig.wire.devices] == [(255, 1, 1)] * 2
    run(rig, "broadcast JP --for 0.2")
    assert min(places(rig)) > 0 and not moving(rig)
    run(rig, "broadcast EN 0")
    strike(rig, b"EN 1\r")
    assert "did not obey EN" in run(rig, "broadcast EN 1", 5).err


@pytest.mark.parametrize("line", ["JP", "MA 5 --for 1", "RN 11", "WT 1 0 1", "EN 2", "EN 1 -s 0"])
def test_a_bad_broadcast_sends_nothing(line):
    rig = drives(0)
    run(rig, f"broadcast {line}", 2)
    assert not rig.sent


@pytest.mark.parametrize(("stop", "enabled"), [("JS", True), ("SP", False), ("EN 0", False)])
def test_broadcast_stops_end_a_spin_even_if_the_frame_is_lost(stop, enabled):
    rig = drives(0, 1)
    assert "no drive is moving" in run(rig, "broadcast JC 8", 5).err
    run(rig, "spin --speed 4000 -s 1")
    run(rig, "broadcast JC 8")
    rig.wait(1)
    assert rig.sim(station=1).axes[0].velocity == 8000
    run(rig, "spin --speed 42667 -s 1", 2)
    strike(rig, b"SP\r", times=1)
    run(rig, f"broadcast {stop}")
    assert (moving(rig), rig.sim(station=1).enabled, rig.sim(station=1).ram[0x101]) == ([], enabled, 4)


@pytest.mark.parametrize("motion", ["move", "goto", "jog", "home", "broadcast", "probe"])
@pytest.mark.parametrize("when", ["in broadcast", "under way"])
@pytest.mark.sample(every=5)
def test_an_interrupt_stops_all_leaves_broadcast_and_puts_values_back(motion, when):
    rig = drives(0, 1, config=PICK_AND_PLACE)
    for sim in rig.wire.devices:
        sim.homed, sim.negative_limit, sim.ram[1] = True, None, 900_000
    both, ram, write = group(rig, 0, 1), [dict(sim.ram) for sim in rig.wire.devices], rig.port.write

    def interrupt(data):
        write(data)
        if rig.sim().selected == BROADCAST if when == "in broadcast" else data == b"RV 0\r" and moving(rig):
            rig.port.write = write
            raise Interrupted(2)

    rig.port.write = interrupt
    with pytest.raises(Interrupted):
        {
            "move": lambda: both.move({0: 900_000, 1: 900_000}, speed=8000),
            "goto": lambda: both.goto({0: 1, 1: 1}, speed=8000),
            "jog": lambda: both.jog({0: 8000, 1: 8000}, 9),
            "home": lambda: both.home(speed=8000),
            "broadcast": lambda: magtronics.broadcast(both, "MI", "900000"),
            "probe": lambda: magtronics.probe_heights(both, speed=8000),
        }[motion]()
    assert (moving(rig), [sim.ram for sim in rig.wire.devices]) == ([], ram)
    assert rig.sim().selected != BROADCAST


def test_sp_never_reaches_the_station_that_was_selected_before():
    rig = drives(0, 1)
    bus = rig.bus()
    lift, other = (bus.attach(Address("magtronics", station)) for station in (0, 1))
    other.move_to(900_000, wait=False)
    lift.status()
    strike(rig, b"ST 1\r", times=3)
    assert not other.stop(now=True).moving
    assert [sim.enabled for sim in rig.wire.devices] == [True, False]


def test_a_slow_start_off_the_limit_is_not_taken_for_rest():
    rig = drives(0)
    run(rig, "home -s 0")
    run(rig, "set ACC=7 -s 0")
    run(rig, "move --by 9000 --speed 500 --no-wait -s 0")
    run(rig, "stop -s 0")
    assert not moving(rig)


def test_homing_backs_off_an_active_limit():
    rig = drives(0)
    rig.sim().negative_limit = 1000
    assert run(rig, "home -s 0 --json").json["homed"]
    assert [frame for frame in rig.sent if frame[:2] in (b"MI", b"HM")] == [b"MI 400\r"] * 3 + [b"HM\r"]
    rig.sim().positive_limit = 0
    assert "both limits" in run(rig, "home -s 0", 5).err


def test_probing_finds_each_height():
    assert "output_mode=pick_and_place" in run(drives(0), "probe -s 0", 5).err
    rig = drives(0, 1, config=PICK_AND_PLACE)
    assert "not homed" in run(rig, "probe -s 0", 5).err
    run(rig, "group home 0 1")
    rig.sim(station=0).positive_limit, rig.sim(station=1).positive_limit = 2000, 3500
    assert [row["position"] for row in run(rig, "probe 0 1 --json").json] == [3000, 4500]
    run(rig, "return 0 1")
    assert run(rig, "probe -s 1 --speed 32000 --json").json["position"] == 4500
    assert "time-out" in run(rig, "probe -s 0 --speed 1000 --max-time 0.5", 6).err and not moving(rig)


@pytest.mark.parametrize(("lost", "code"), [(0, 0), (300, 0), (-300, 6)])
def test_a_return_corrects_steps_lost_on_the_way_out_and_reports_those_lost_on_the_way_back(lost, code):
    rig = drives(0, 1, config=PICK_AND_PLACE)
    run(rig, "group home 0 1")
    rig.sim(station=0).positive_limit = -500
    run(rig, "group goto 0=9 1=8")  # the touch sensor does not end a move
    rig.sim(station=1).lose_steps(lost)
    result = run(rig, "return 0 1", code)
    assert "station 1" in result.err and "lost steps" in result.err if code else places(rig) == [0, 0]


def test_a_return_needs_a_negative_p0():
    rig = drives(0, config=PICK_AND_PLACE)
    rig.sim().ram[0] = 0
    assert "not negative" in run(rig, "return -s 0", 5).err


@pytest.mark.parametrize(("config", "speed", "accel"), [(0, 600, 1250), (4, 1200, 2500)])
def test_info_works_out_the_manual_s_example(config, speed, accel):
    rig = drives(0, config=config)
    run(rig, "set MSP=1 ACC=0 -s 0")
    info = run(rig, "info -s 0 --json").json
    assert info["speed"] == f"64000 pulses/s, {speed} r/min"
    assert info["acceleration"] == f"8000000 pulses/s^2, {accel} rev/s^2"


def test_amperes_need_the_model():
    rig = drives(0)
    assert "--model" in run(rig, "set IAC=1A -s 0", 2).err
    run(rig, "set IAC=1A -s 0 --model 2.5A")
    assert b"WT 1 3 102\r" in rig.sent
    assert run(rig, "get IAC -s 0 --model 1.6A --json").json[0]["value"] == 0.64


def test_a_value_is_read_until_the_answers_agree():
    rig = drives(0)
    device, sim = rig.device(), rig.sim()
    execute, wrong = sim._execute, ["151", "110"]
    sim._execute = lambda line: wrong.pop() if line == "RD 1 3" and wrong else execute(line)
    assert device.get("IAC")[0].raw == 150
    assert rig.sent.count(b"RD 1 3\r") == 5
    wrong += map(str, range(8))
    assert "different answer" in run(rig, "get IAC -s 0", 4).err


def test_er_after_the_prompt_is_a_refusal():
    assert "refused 'MN 99'" in run(drives(0), "raw MN 99 -s 0", 5).err
