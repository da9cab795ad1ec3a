"""Drives that are not quite as the manual says, and drives whose inputs can start the motor."""

import pytest
from magtronics_rig import drives, moving, places, run

JOG, INDEXER = 1, 2
DI1, DI2, DI3 = 1, 2, 4


@pytest.mark.parametrize(
    ("quirk", "firmware"),
    [("version=V2.0", "V2.0"), ("version=20", "20"), ("version=MTI 2.1b", "MTI 2.1b"), ("lacks-rv=4", None)],
)
def test_nothing_depends_on_the_version(quirk, firmware):
    rig = drives(0, quirks=[quirk], faults=["late:0.02"])
    assert run(rig, "info -s 0 --json").json["firmware"] == firmware
    assert run(rig, "move --by 500 -s 0 --json").json["position"] == 500
    run(rig, "spin --speed 4000 -s 0")
    run(rig, "stop -s 0")
    assert not moving(rig)


@pytest.mark.parametrize("quirk", ["unfinished-when-idle", "stuck-finished=0"])
def test_a_steady_position_is_rest_whatever_mf_says(quirk):
    rig = drives(0, quirks=[quirk])
    assert run(rig, "status -s 0 --json").json["moving"] is False
    run(rig, "move --by 90000 --no-wait -s 0")
    assert run(rig, "status -s 0 --json").json["moving"] is True
    for line in ("stop --now", "enable", "set IAC=9", "zero", "move --to 500", "jog --speed 4000 --for 0.3", "stop"):
        run(rig, f"{line} -s 0")
    assert rig.sim().enabled and not moving(rig)


def test_a_running_position_is_motion_whatever_mf_says():
    rig = drives(0, quirks=["stuck-finished=1"])
    assert run(rig, "move --by 60000 -s 0 --json").json["position"] == 60000
    run(rig, "spin --speed 8000 -s 0")
    rig.wait(1)
    assert run(rig, "status -s 0 --json").json["moving"] is True


def test_the_slowest_start_is_neither_rest_nor_a_stall():
    rig = drives(0)
    run(rig, "set ACC=7 -s 0")
    assert run(rig, "move --by 6 --speed 252 -s 0 --json").json["position"] == 6


@pytest.mark.parametrize("line", ["move --to 0", "goto 5"])
@pytest.mark.parametrize(("early", "code"), [(2, 0), (32, 0), (33, 6)])
def test_a_home_switch_that_trips_a_little_early_is_arrival(line, early, code):
    rig = drives(0, quirks=[f"early-switch={early}"])
    rig.sim().ram[5] = 0
    run(rig, "home -s 0")
    run(rig, "move --to 900 -s 0")
    for _ in range(2):
        result = run(rig, f"{line} -s 0", code)
        assert (f"tripped at {early} pulses" if code == 0 else "negative limit") in result.err
    assert places(rig) == [early] and rig.sim().enabled


@pytest.mark.parametrize(
    ("mode", "closed", "code"), [("jog", DI1 | DI3, 5), ("jog", DI1, 0), ("indexer", DI1, 5), ("indexer", 0, 0)]
)
def test_an_input_mode_that_would_start_the_motor_is_refused(mode, closed, code):
    rig = drives(0)
    sim = rig.sim()
    sim.wired_inputs = closed
    run(rig, f"set input_mode={mode} -s 0", code)
    sim.power_cycle()
    rig.wait(1)
    assert (sim.axes[0].travelled, sim.saves) == (0, 0 if code else 1)


@pytest.mark.parametrize(("config", "closed"), [(JOG, DI1 | DI3), (INDEXER, DI1)])
def test_those_inputs_do_start_it(config, closed):
    rig = drives(0, config=config)
    rig.wait(0)
    rig.sim().wired_inputs = closed
    rig.wait(0.05)
    assert places(rig)[0] < 0


def test_the_point_that_the_inputs_select_is_written_only_while_disabled():
    rig = drives(0, config=INDEXER)
    rig.sim().wired_inputs = DI2
    rig.wait(1)
    assert "would start the motor" in run(rig, "points 1 position=9000 -s 0", 5).err
    run(rig, "points 2 position=9000 -s 0")
    run(rig, "disable -s 0")
    run(rig, "points 1 position=9000 -s 0")
    assert places(rig) == [100]


def test_a_load_that_coasts_after_sp_is_not_counted():
    rig = drives(0, quirks=["coast=2"])
    run(rig, "spin --speed 8000 -s 0")
    rig.wait(1)
    position = run(rig, "stop --now -s 0 --json").json["position"]
    place = rig.sim().axes[0].place
    rig.wait(2)
    assert places(rig) == [position] and rig.sim().axes[0].place > place + 4000
