"""What every vendor promises, judged from the simulator's side."""

import pytest
from axes import KINDS, ready
from rig import Rig

from motionctl.control.cycle import cycle
from motionctl.errors import (
    AlarmError,
    DeviceError,
    Interrupted,
    MotionError,
    NoReplyError,
    PortError,
    UnsupportedError,
    UsageError,
)

every_vendor = pytest.mark.parametrize("vendor", KINDS)


def motor(rig):
    return rig.sim().axes[0]


def after(device, polls, act):
    """Do something once, while a motion is being waited on."""
    seen = []

    def progress(tracker):
        seen.append(1)
        if len(seen) == polls:
            act()

    device.progress = progress


def interrupt():
    raise Interrupted(2)


@every_vendor
def test_a_move_returns_only_once_the_motor_rests_at_the_target(vendor):
    rig, device = ready(vendor)
    kind = KINDS[vendor]
    status = device.move_to(kind.near)
    assert (status.position, status.moving) == (kind.near, False)
    assert (motor(rig).position, motor(rig).moving) == (kind.near * kind.per_unit, False)
    assert device.move_by(-kind.near // 2).position == kind.near // 2
    assert motor(rig).travelled == pytest.approx(1.5 * kind.near * kind.per_unit, abs=1)


@every_vendor
def test_a_move_to_where_it_is_moves_nothing(vendor):
    rig, device = ready(vendor)
    assert device.move_to(0).position == device.move_by(0).position == 0
    assert motor(rig).travelled < 1


@every_vendor
@pytest.mark.parametrize("fault", ["lose-request", "lose-reply", "late", "flip"])
@pytest.mark.sample(every=4)
def test_a_relative_move_never_travels_twice_whichever_frame_is_lost(vendor, fault):
    kind = KINDS[vendor]
    rig, device = ready(vendor)
    before = rig.wire.exchanges
    device.move_by(kind.near // 10, speed=kind.slow)
    outcomes = set()
    for frame in range(min(rig.wire.exchanges - before, 45)):
        device = rig.device()
        start, odometer = motor(rig).position, motor(rig).travelled
        rig.fail_next(fault, after=frame)
        try:
            device.move_by(kind.near // 10, speed=kind.slow)
        except NoReplyError as error:
            outcomes.add("not started")
            assert "not sent again" in str(error)
            rig.wait(5)
            assert motor(rig).travelled == odometer
        else:
            outcomes.add("arrived")
            rig.wait(5)
            assert motor(rig).position - start == kind.near // 10 * kind.per_unit
            assert motor(rig).travelled - odometer == pytest.approx(kind.near // 10 * kind.per_unit, abs=1)
        rig.wire.faults.at.clear()
        rig.device().move_to(0)
    assert outcomes == ({"arrived", "not started"} if fault == "lose-request" else {"arrived"})


@pytest.mark.parametrize("vendor", ["toyo", "jxiot", "magtronics", "motionbank"])
@pytest.mark.sample(every=2, first=1)
def test_a_lost_home_command_is_not_taken_for_the_last_homing(vendor):
    rig, device = ready(vendor)
    device.move_to(KINDS[vendor].near)
    before = rig.wire.exchanges
    device.home()
    for frame in range(min(rig.wire.exchanges - before, 30)):
        device.move_to(KINDS[vendor].near)
        rig.fail_next("lose-request", after=frame)
        try:
            assert device.home().position == 0
        except NoReplyError:
            assert device.status().position == KINDS[vendor].near
        rig.wire.faults.at.clear()


@every_vendor
@pytest.mark.parametrize("ending", ["arrival", "interrupt"])
def test_a_borrowed_speed_is_used_and_put_back(vendor, ending):
    rig, device = ready(vendor)
    kind = KINDS[vendor]
    own, saves, during = device.driver.read_one(kind.speed_name), rig.sim().saves, []
    ram = dict(rig.sim().ram)

    def look():
        during.append(device.driver.read_one(kind.speed_name))
        if ending == "interrupt":
            interrupt()

    after(device, 1, look)
    if ending == "interrupt":
        with pytest.raises(Interrupted):
            device.move_to(kind.far, speed=kind.slow)
    else:
        device.move_to(kind.near, speed=kind.slow)
    assert during == [device.driver.parse_speed(kind.slow)] != [own]
    assert (device.driver.read_one(kind.speed_name), rig.sim().ram) == (own, ram)
    assert vendor == "motionbank" or rig.sim().saves == saves


@pytest.mark.parametrize(
    ("vendor", "other"), [("jxiot", {"hold_delay": 300}), ("magtronics", {"IAC": 9}), ("motionbank", {"home_speed": 9})]
)
def test_a_speed_left_by_no_wait_is_not_made_permanent_by_a_later_save(vendor, other):
    rig, device = ready(vendor)
    kind = KINDS[vendor]
    own = device.driver.read_one(kind.speed_name)
    assert device.move_to(kind.near, speed=kind.slow, wait=False).moving
    rig.wait(10)
    rig.device().set(other)
    rig.sim().power_cycle()
    assert rig.device().driver.read_one(kind.speed_name) == own


@every_vendor
@pytest.mark.parametrize("failure", [Interrupted(15), RuntimeError("a bug")])
def test_whatever_ends_the_wait_stops_the_motor_within_a_second(vendor, failure):
    rig, device = ready(vendor)
    failed_at = []

    def fail():
        failed_at.append(rig.port.now())
        assert motor(rig).moving
        raise failure

    after(device, 10, fail)
    with pytest.raises(type(failure)):
        device.move_to(KINDS[vendor].far, speed=KINDS[vendor].slow)
    assert not motor(rig).moving
    assert rig.port.now() - failed_at[0] < 1


@every_vendor
def test_a_stall_stops_the_motor_and_says_so(vendor):
    rig, device = ready(vendor)
    after(device, 3, lambda: setattr(motor(rig), "jammed", True))
    with pytest.raises(MotionError, match="stall"):
        device.move_to(KINDS[vendor].far, speed=KINDS[vendor].slow)
    assert not motor(rig).moving


@every_vendor
def test_a_time_out_stops_the_motor_and_says_so(vendor):
    rig, device = ready(vendor)
    with pytest.raises(MotionError, match="time-out"):
        device.move_to(KINDS[vendor].far, speed=KINDS[vendor].slow, max_time=1)
    assert not motor(rig).moving


@pytest.mark.parametrize(("vendor", "code"), [("toyo", 2), ("trumman", 6), ("jxiot", 12), ("magtronics", 1)])
def test_an_alarm_ends_the_move_and_forbids_the_next(vendor, code):
    rig, device = ready(vendor)
    after(device, 3, lambda: rig.sim().raise_alarm(code))
    for _ in range(2):
        with pytest.raises(AlarmError, match=device.profile.alarm(code).name):
            device.move_to(KINDS[vendor].far, speed=KINDS[vendor].slow)
    assert not motor(rig).moving
    assert device.alarms().active.code == code


@pytest.mark.parametrize("vendor", ["jxiot", "magtronics"])
def test_a_limit_switch_is_named(vendor):
    rig, device = ready(vendor)
    device.move_to(KINDS[vendor].near)
    with pytest.raises(MotionError, match="reached its negative limit"):
        device.move_to(-5000)
    with pytest.raises(MotionError, match="is on its negative limit"):
        device.jog(-KINDS[vendor].slow, 1)
    assert not motor(rig).moving


def test_a_motionbank_that_a_limit_stops_has_not_arrived():
    rig, device = ready("motionbank")
    rig.sim().positive_limit = motor(rig).place + 1000
    with pytest.raises(MotionError, match="stopped at 1000 steps, not at 5000 steps"):
        device.move_to(5000)


def test_homing_that_finds_no_sensor_is_timed_out_by_the_host():
    rig = Rig("motionbank")
    rig.sim().home_sensor = None
    with pytest.raises(MotionError, match="time-out: homing .* 60 s"):
        rig.device().home()
    assert not motor(rig).moving


@pytest.mark.parametrize(
    ("vendor", "limits"), [("toyo", {"PlusSoftLimit": "20 mm"}), ("jxiot", {"max_position": 700, "max_limit": "on"})]
)
def test_soft_limits_are_checked_before_anything_is_written(vendor, limits):
    rig, device = ready(vendor)
    device.set(limits)
    writes = rig.sim().writes
    for move in (device.move_to, device.move_by):
        with pytest.raises(UsageError, match="beyond the soft limit"):
            move(KINDS[vendor].near, speed=KINDS[vendor].slow)
    assert rig.sim().writes == writes
    with pytest.raises(MotionError, match="soft limit"):
        device.jog(KINDS[vendor].slow, 5)


@every_vendor
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.sample(every=2)
def test_a_jog_runs_that_way_for_that_long(vendor, sign):
    rig, device = ready(vendor)
    kind = KINDS[vendor]
    middle = device.move_to(kind.far // 2).position
    began = rig.port.now()
    status = device.jog(sign * kind.slow, 1)
    assert (status.position - middle) * sign > 0
    assert not motor(rig).moving
    assert 1 <= rig.port.now() - began < 2.5


@pytest.mark.parametrize("vendor", ["trumman", "jxiot", "magtronics", "motionbank"])
def test_a_spin_outlives_its_command_changes_speed_and_ends_with_stop(vendor):
    rig, device = ready(vendor)
    ram = dict(rig.sim().ram)
    device.spin(KINDS[vendor].slow)
    rig.wait(3)
    first = motor(rig).velocity
    rig.device().spin(KINDS[vendor].slow * 2)
    rig.wait(3)
    assert motor(rig).velocity == pytest.approx(2 * first) != 0
    assert rig.device().stop().enabled is not False
    assert (motor(rig).moving, rig.sim().ram) == (False, ram)


@every_vendor
@pytest.mark.parametrize("now", [False, True])
def test_stop_ends_a_move_that_another_process_started(vendor, now):
    rig, device = ready(vendor)
    device.move_to(KINDS[vendor].far, speed=KINDS[vendor].slow, wait=False)
    rig.wait(0.5)
    with pytest.raises(DeviceError, match="is moving"):
        rig.device().move_by(1)
    assert not rig.device().stop(now=now).moving
    assert not motor(rig).moving
    assert 0 < motor(rig).position < KINDS[vendor].far * KINDS[vendor].per_unit / 2


@every_vendor
def test_a_pulled_cable_is_reported_as_a_motor_that_may_be_running(vendor):
    rig, device = ready(vendor)
    after(device, 2, lambda: rig.fail_next("unplug"))
    with pytest.raises(PortError, match="MAY STILL BE MOVING"):
        device.move_to(KINDS[vendor].far, speed=KINDS[vendor].slow)


@every_vendor
def test_a_device_that_goes_silent_is_still_sent_its_stop(vendor):
    rig, device = ready(vendor)
    after(device, 2, lambda: rig.wire.faults.shares.update({"lose-reply": 1}))
    with pytest.raises(NoReplyError, match="MAY STILL BE MOVING"):
        device.move_to(KINDS[vendor].far, speed=KINDS[vendor].slow)
    assert not motor(rig).moving


@every_vendor
def test_zero_renames_the_position_without_moving(vendor):
    rig, device = ready(vendor)
    device.move_to(KINDS[vendor].near)
    place = motor(rig).place
    assert device.zero().position == motor(rig).position == 0
    assert motor(rig).place == place


@pytest.mark.parametrize("vendor", ["toyo", "trumman", "jxiot", "magtronics"])
def test_nothing_is_enabled_unless_asked(vendor):
    rig, device = ready(vendor)
    if vendor == "trumman":
        device.set({"enable_mode": "servo_on"})
    assert device.disable().enabled is False
    with pytest.raises(DeviceError, match=f"motionctl {vendor} enable"):
        device.move_by(KINDS[vendor].near)
    assert device.status().enabled is False
    assert device.enable().enabled is True


@every_vendor
def test_a_burn_in_times_each_cycle(vendor):
    rig, device = ready(vendor)
    kind = KINDS[vendor]
    times = cycle(device, 0, kind.near, 3, dwell=0.5)
    assert len(times) == 3 and min(times) > 1
    assert motor(rig).travelled == pytest.approx(6 * kind.near * kind.per_unit, abs=6)


def test_a_burn_in_says_how_far_it_got():
    rig, device = ready("toyo")
    with pytest.raises(AlarmError, match="2 of 5 cycles"):
        cycle(device, 0, 10, 5, report=lambda number, _: number == 2 and rig.sim().raise_alarm(9))


def test_a_toyo_that_is_not_homed_names_home():
    rig = Rig("toyo")
    result = rig.verb("move", "--to", 10)
    assert result.code == 5 and "motionctl toyo home" in result.err
    assert rig.sim().writes == 0


@pytest.mark.parametrize(
    ("vendor", "verb", "instead"), [("trumman", "home", "zero"), ("motionbank", "disable", "hold_current")]
)
def test_a_missing_verb_names_the_nearest_thing(vendor, verb, instead):
    with pytest.raises(UnsupportedError, match=instead):
        getattr(Rig(vendor).device(), verb)()


@every_vendor
@pytest.mark.parametrize("polls", [15, 60])
@pytest.mark.sample(every=2)
def test_a_restart_under_way_is_not_arrival_at_zero(vendor, polls):
    rig, device = ready(vendor)
    device.move_to(KINDS[vendor].far)
    after(device, polls, rig.sim().power_cycle)
    with pytest.raises((MotionError, NoReplyError)):
        device.move_to(0, speed=KINDS[vendor].slow)


@every_vendor
@pytest.mark.parametrize("fault", ["lose-request", "lose-reply"])
@pytest.mark.parametrize("frames", [1, 100])
def test_lost_frames_and_a_long_time_out_do_not_delay_a_stop(vendor, fault, frames):
    rig, device = ready(vendor)
    device.driver.link.set_timeout(2)
    frames, interrupted_at = 1 if fault == "lose-request" else frames, []

    def fail():
        for frame in range(frames):
            rig.fail_next(fault, after=frame)
        interrupted_at.append((rig.port.now(), motor(rig).place, motor(rig).velocity))
        interrupt()

    after(device, 20, fail)
    with pytest.raises((Interrupted, NoReplyError)):
        device.move_to(KINDS[vendor].far, speed=KINDS[vendor].slow)
    _, place, velocity = interrupted_at[0]
    assert not motor(rig).moving and (motor(rig).place - place) / velocity < 1


@every_vendor
@pytest.mark.parametrize("lost", range(0, 24, 2))
@pytest.mark.sample(every=3)
def test_a_timed_jog_ends_on_time_whichever_replies_are_lost(vendor, lost):
    rig, device = ready(vendor)
    device.driver.link.set_timeout(2)
    device.jog(KINDS[vendor].slow, 0.5)
    usual, speed, before = motor(rig).travelled, motor(rig).top_speed, rig.wire.exchanges
    device.jog(KINDS[vendor].slow, 0.001)
    first = (rig.wire.exchanges - before) // 3  # some way into the preparations
    motor(rig).travelled = 0
    for frame in (first + lost, first + lost + 1):
        rig.fail_next("lose-reply", after=frame)
    device.jog(KINDS[vendor].slow, 0.5)
    assert 0 < motor(rig).travelled < usual + 0.35 * speed


@pytest.mark.parametrize(("verb", "said"), [("move_by", "was completed"), ("spin", "MAY STILL BE MOVING")])
def test_a_failure_after_the_motion_says_what_became_of_it(verb, said):
    rig, device = ready("motionbank")

    def fall_silent(tracker):
        if tracker.legs[0].finished or verb == "spin":
            rig.wire.faults.shares["lose-reply"] = 1

    device.progress = fall_silent
    with pytest.raises(NoReplyError, match=said):
        getattr(device, verb)(200)


@pytest.mark.parametrize("vendor", ["trumman", "jxiot"])
@pytest.mark.parametrize("frame", range(12))
def test_a_bus_stop_never_reports_success_while_a_motor_runs(vendor, frame):
    rig = Rig(KINDS[vendor].spec, "motionbank:4")
    rig.device(vendor).spin(1000)
    for lost in range(3):
        rig.fail_next("lose-reply", after=frame + lost)
    result = rig.cli("stop", "rig", "--quick", "--stations", "2,4,64")
    assert result.code or not rig.sim(vendor).axes[0].moving
