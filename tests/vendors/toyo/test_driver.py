"""TOYO's points, torque moves, inputs and reset, judged from the simulator's side."""

import pytest
from rig import Rig

from motionctl.errors import DeviceError, Interrupted, MotionError, NoReplyError, UsageError, VerifyError
from motionctl.vendors.toyo import functions as toyo


@pytest.fixture
def rig():
    """Homed, at 100 mm."""
    rig = Rig("toyo")
    sim = rig.sim()
    sim.homed, sim.axis.place, sim.axis.origin, sim.target = True, 10000, 0, 10000
    return rig


def store(rig, number, mode, mm=0, **raws):
    sim = rig.sim()
    fields = {"mode": sim.profile["p1.mode"].code(mode), "position": mm * 100, "accel": 50, "decel": 50} | raws
    for name, raw in fields.items():
        sim.preset(f"p{number}.{name}", raw)


def at_poll(device, act):
    device.progress = lambda tracker: act()


def interrupt():
    raise Interrupted(2)


def untouched(sim):
    return not sim.busy and sim.simulated_inputs == 0 and sim.ram == sim.eeprom and sim.saves == 0


@pytest.mark.parametrize(("side", "wall"), [("plus", 11000), ("minus", 9000)])
def test_a_search_runs_at_the_borrowed_torque_until_it_meets_the_work(rig, side, wall):
    sim, seen = rig.sim(), set()
    sim.obstacle = wall
    device = rig.device()
    at_poll(device, lambda: seen.add(sim.value(f"push_torque_{side}")))
    assert toyo.search(device, 1 if side == "plus" else -1, torque=30).position == wall / 100
    assert seen == {300} and untouched(sim) and sim.value("move_speed") == 100
    assert rig.verb("search", side).out == f"Torque reached at {wall // 100} mm.\n"


def test_a_search_that_meets_nothing_fails(rig):
    rig.sim().preset("plus_soft_limit", 10500)
    result = rig.verb("search", "plus")
    assert result.code == 6 and "soft limit" in result.err


def test_a_gentle_search_does_not_end_pressing_with_the_stored_torque(rig):
    sim = rig.sim()
    sim.obstacle = 10200
    sim.preset("press_distance", 50)
    assert rig.verb("search", "plus", "--torque", 10).code == 0
    assert sim.deviation == 0 and untouched(sim)


def test_clear_deviation_ends_the_pressing(rig):
    sim = rig.sim()
    sim.obstacle = 10200
    sim.preset("press_distance", 50)
    toyo.search(rig.device(), 1)
    assert sim.deviation == 50
    assert (rig.verb("clear-deviation").code, sim.deviation) == (0, 0)


@pytest.mark.parametrize(
    ("how", "wall", "said"),
    [
        (("--by", 5), 10300, "Torque reached at 103 mm"),
        (("--by", -5), 9700, "Torque reached at 97 mm"),
        (("--to", 104), None, "without reaching the torque at 104 mm"),
        (("--to", 96), 9800, "Torque reached at 98 mm"),
    ],
)
def test_a_push_says_how_it_ended_and_returns_its_point(rig, how, wall, said):
    store(rig, 15, "abs", 7, next=2, wait=900)
    rig.sim().obstacle = wall
    assert said in rig.verb("push", *how, "--torque", 40).out
    assert untouched(rig.sim())


@pytest.mark.parametrize(
    "motion",
    [
        lambda device: toyo.push(device, 200, 40),
        lambda device: toyo.search(device, -1, torque=20),
        lambda device: device.goto(3),
    ],
    ids=["push", "search", "chain"],
)
def test_an_interrupt_stops_it_and_puts_everything_back(rig, motion):
    store(rig, 3, "abs", 200, next=3)
    device = rig.device()
    at_poll(device, interrupt)
    with pytest.raises(Interrupted):
        motion(device)
    assert untouched(rig.sim()) and rig.sim().axis.travelled < 3000


def killed_push(rig):
    """A push whose process ended with no chance to clean up."""
    device = rig.device()
    device.perform = lambda plan, **_: next(plan)
    toyo.push(device, 200, 40)
    assert rig.sim().ram != rig.sim().eeprom
    return device


def test_a_point_left_borrowed_is_neither_shown_nor_saved(rig):
    killed_push(rig)
    assert rig.verb("points", 15, "--json").json["mode"] == "inc"
    rig.device().set({"near_zone": 9})
    rig.sim().power_cycle()
    assert (rig.sim().value("p15.mode"), rig.sim().value("p15.torque")) == (0, 1000)


def test_the_point_is_returned_even_if_the_unlock_has_lapsed(rig):
    driver = killed_push(rig).driver
    rig.sim().unlocked = False
    driver.give_back()
    assert untouched(rig.sim())


@pytest.mark.parametrize(
    ("mode", "mm", "end"),
    [
        ("inc", -5, 95),
        ("abs", 105, 105),
        ("org", 0, 0),
        ("+tsl", 0, 110),
        ("-tsl", 0, 90),
        ("inc_r", 5, 105),
        ("abs_r", 95, 95),
        ("inc_t", 50, 110),
        ("abs_t", 104, 104),
    ],
)
def test_each_point_mode_runs(rig, mode, mm, end):
    store(rig, 19, mode, mm)
    sim = rig.sim()
    sim.obstacle = {110: 11000, 90: 9000}.get(end)
    sim.preset("home_speed", 100)
    assert rig.verb("goto", 19, "--json").json["position"] == end
    assert sim.last_point == 19 and untouched(sim)


@pytest.mark.parametrize("mode", ["org", "+tsl", "inc_t"])
def test_a_point_that_something_else_stops_has_not_arrived(rig, mode):
    store(rig, 1, mode, 100)
    device = rig.device()
    at_poll(device, lambda: rig.sim().write(0x201E, [8]))
    with pytest.raises(MotionError, match="did not finish point 1"):
        device.goto(1)


def test_a_chain_is_waited_out_and_checked_against_the_limits_first(rig):
    store(rig, 1, "abs_r", 110, next=2)
    store(rig, 2, "inc", 10, next=100, wait=600)
    store(rig, 100, "inc", -5)
    assert rig.device().goto(1).position == 115
    rig.sim().preset("plus_soft_limit", 11800)
    with pytest.raises(UsageError, match="120 mm is beyond the soft limit"):
        rig.device().goto(1)


def test_a_long_wait_is_not_a_stall(rig):
    store(rig, 1, "abs", 101, wait=2500)
    assert rig.device().goto(1).position == 101


def test_a_loop_runs_until_the_time_limit_or_a_stop(rig):
    store(rig, 1, "abs", 110, next=2)
    store(rig, 2, "abs", 100, next=1)
    result = rig.verb("goto", 1, "--max-time", 1)
    assert result.code == 6 and "loop" in result.err and untouched(rig.sim())
    assert rig.verb("goto", 1, "--no-wait").code == 0
    rig.wait(2)
    assert rig.sim().busy and rig.sim().simulated_inputs == 0
    assert rig.verb("stop").code == 0 and untouched(rig.sim())


@pytest.mark.parametrize("swapped", [False, True])
def test_a_plain_point_is_reached_in_either_wiring(rig, swapped):
    rig.sim().select_swapped = swapped
    store(rig, 4, "abs", 105)
    store(rig, 8, "abs", 20)
    assert rig.device().goto(4).position == 105
    assert rig.sim().axis.travelled == pytest.approx(500) and untouched(rig.sim())


@pytest.mark.parametrize("swapped", [False, True])
def test_the_wrong_wiring_is_stopped_and_named(rig, swapped):
    rig.sim().select_swapped = swapped
    store(rig, 4, "abs_t", 105)
    store(rig, 8, "abs", 20, speed=10)
    wrong = rig.verb("goto", 4, *["--swap-select"] * (not swapped))
    assert wrong.code == 5 and "started point 8, not 4" in wrong.err and untouched(rig.sim())
    device = rig.device()
    toyo.swap_select(device, swapped)
    assert device.goto(4).position == 105


@pytest.mark.parametrize("fault", ["lose-request", "lose-reply"])
def test_a_start_that_goes_unanswered_is_still_checked_and_never_repeated(rig, fault):
    store(rig, 4, "inc_t", 5)
    store(rig, 8, "abs", 20, speed=10)
    start = rig.device().driver.request_to_set("simulated_in4", 1).frame
    rig.sent.clear()
    rig.device().goto(4)
    index = rig.sent.index(start)
    rig.sim().select_swapped = True
    rig.fail_next(fault, after=index)
    with pytest.raises(VerifyError if fault == "lose-reply" else NoReplyError):
        rig.device().goto(4)
    assert rig.sent.count(start) == 2 and untouched(rig.sim()) and rig.sim().axis.position > 9000


def test_a_speed_does_not_cost_a_point_its_torque_limit(rig):
    store(rig, 4, "abs", 105, torque=200)
    sim, seen = rig.sim(), set()
    device = rig.device()
    at_poll(device, lambda: seen.add((sim.last_point, sim.value("p4.speed"))))
    device.goto(4, speed=20)
    assert seen == {(4, 20)} and untouched(sim)
    sim.wired_inputs = 1 << 4
    with pytest.raises(DeviceError, match="cannot select point 4"):
        device.goto(4)


def test_a_mode_that_the_manual_does_not_list_is_not_started(rig):
    rig.sim().preset("p1.mode", 5)
    assert (rig.verb("goto", 1).code, rig.sim().writes) == (5, 0)


def test_simulated_inputs_select_before_they_start_and_stop_releases_the_start(rig):
    store(rig, 3, "abs", 200)
    assert rig.verb("io", "start=on", "prgsel0=on", "in6=on").code == 0
    assert rig.sim().point == 3
    assert rig.verb("stop").code == 0
    assert rig.sim().simulated_inputs == 0b110000 and not rig.sim().busy


def test_signals_are_shown_by_their_assigned_function(rig):
    sim = rig.sim()
    sim.preset("lock_input", 12)
    sim.preset("move_output", 10)
    sim.power_cycle()
    shown = {signal["name"]: (signal["function"], signal["on"]) for signal in rig.verb("io", "lock=on", "--json").json}
    assert (shown["in12"], shown["out4"], shown["out10"][0]) == (("LOCK", True), ("SERVO-S", True), "MOVE PRGSEL5-S")


def test_a_factory_reset_asks_first_and_is_read_back(rig):
    store(rig, 9, "abs", 5)
    rig.sim().preset("near_zone", 9)
    assert (rig.verb("factory-reset").code, rig.sim().writes) == (2, 0)
    assert rig.verb("factory-reset", "--yes", "--json").json == {"reset": True, "not_default": []}
    assert (rig.sim().value("near_zone"), rig.sim().value("p9.mode")) == (4, 0)


def test_a_factory_reset_that_changes_nothing_is_not_reported_as_done(rig):
    store(rig, 9, "abs", 5)
    rig.sim()._store = lambda code: None
    with pytest.raises(VerifyError, match="p9 is still not the default"):
        toyo.factory_reset(rig.device())
