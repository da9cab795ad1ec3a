"""`expect`, `wait` and `get --value`"""

import pytest
from axes import KINDS, ready
from named_rig import machine
from rig import Rig

from motionctl import UsageError
from motionctl.control.conditions import parse_conditions


def text_of(value):
    return {True: "yes", False: "no", None: "none"}[value] if value is None or isinstance(value, bool) else value


@pytest.mark.parametrize("vendor", KINDS)
def test_whatever_status_and_io_show_can_be_expected(vendor):
    rig, _ = ready(vendor)
    status = rig.verb("status", "--json").json
    shown = {name: status[name] for name in ("position", "moving", "enabled", "homed", "ready")} | status["io"]
    known = [f"{name}={text_of(value)}" for name, value in shown.items() if value is not None]
    device = rig.device()
    details = [f"details.{one.name}={one}" for one in device.status().details]
    known += [f"limits.{side}={text_of(on)}" for side, on in status["limits"].items()]
    writes = rig.sim().writes
    assert rig.verb("expect", *known, *details, "alarm=none", "error=none").code == 0
    assert rig.sim().writes == writes
    device = rig.device()
    for name, value in shown.items():
        if value is None:
            assert [check.ok for check in device.expect(f"{name}=yes", f"{name}=no")] == [False, False]
        elif isinstance(value, bool):
            assert not device.expect(f"{name}={text_of(not value)}")


@pytest.mark.parametrize("vendor", ["toyo", "trumman"])
def test_each_function_of_a_pin_can_be_named(vendor):
    device = Rig(vendor).device()
    functions = [name for signal in device.signals() if signal.name != "z" for name in signal.function.split()]
    assert len(parse_conditions(device.profile, [f"io.{name}=on" for name in functions])) > 5


@pytest.mark.parametrize(
    ("condition", "code"),
    [
        ("position=7", 0), ("position=6.9mm..7.1mm", 0), ("position=7..7", 0), ("position=..0.7cm", 0),
        ("position=7.001..", 1), ("position=..6.999", 1), ("position=-5..", 0), ("position=7.01", 1),
        ("AccelTim=0.001s..30s", 0), ("motor_current=..3.6%", 0), ("motor_current=3.65%..", 1), ("alarm=14", 1),
        ("limit=none", 0), ("limit=positive", 1),
        ("last_point=..5", 1), ("last_point=none", 0), ("lock=off", 1), ("io.servo-s=on", 0), ("p1.speed=100", 0),
    ],
)  # fmt: skip
def test_conditions(condition, code):
    rig, device = ready("toyo")
    device.move_to(7)
    assert rig.verb("expect", condition).code == code


@pytest.mark.parametrize(
    ("condition", "said"),
    [
        ("postion=1", "Did you mean position"), ("position", "NAME=VALUE"), ("position>=1", "not a condition"),
        ("position=2..1", "empty"), ("position=..", "not a range"), ("position=1...2", "not a range"),
        ("position=1s..", "not a unit"), ("position=1,5", "ambiguous"), ("motor_current=..50", "ambiguous"),
        ("moving=maybe", "yes or no"), ("moving=0..1", "no range"), ("in3=2", "in3"), ("in15=on", "Did you mean"),
        ("alarm=non", "Did you mean none"), ("protocol=0..1", "no range"), ("user_position=1", "needs a scale"),
    ],
)  # fmt: skip
@pytest.mark.parametrize("verb", ["expect", pytest.param("wait", marks=pytest.mark.sweep)])
def test_a_mistake_is_found_before_the_port_opens(verb, condition, said):
    rig = Rig("toyo")
    result = rig.verb(verb, "moving=no", condition)
    assert result.code == 2 and said in result.err and not rig.sent


def test_a_failure_shows_both_values_and_every_condition_is_judged():
    rig = Rig("toyo")
    rig.sim().raise_alarm(14)
    assert "FAILED  position is 0 mm, expected 1..2\n" in rig.verb("expect", "position=1..2").out
    checks = rig.verb("expect", "alarm=none", "alarm=14", "position=1..2", "--json").json
    assert [(check["value"], check["ok"]) for check in checks] == [(14, False), (14, True), (0, False)]
    assert checks[2].items() >= {"name": "position", "unit": "mm", "expected": "1..2"}.items()


@pytest.mark.parametrize(
    ("spec", "quirks", "condition"),
    [
        ("trumman", [], "position=-99999..99999"),
        ("toyo", ["absent=0x1007"], "motor_current=0%.."),
        ("toyo", ["absent=0x100D"], "error=none"),
        ("toyo", ["absent=0x1040"], "io.in3=off"),
    ],
)
def test_what_the_device_cannot_tell_never_passes(spec, quirks, condition):
    result = Rig(spec, quirks=quirks).verb("expect", condition, "--json")
    assert result.code == 1 and [(check["value"], check["ok"]) for check in result.json] == [(None, False)]


def test_names_and_users_units():
    rig = machine()
    assert rig.cli("feeder", "move", "--to", "12.5mm").code == 0
    passing = ["position=12.5mm", "position=1000", "position=0.49in..0.5in", "user_position=12.5..", "name=feeder"]
    assert rig.cli("feeder", "expect", *passing).code == 0
    (check,) = rig.cli("feeder", "expect", "position=12.501mm..", "--json").json  # which rounds to 1000 steps
    assert (check["ok"], check["value"], check["unit"], check["user_position"]) == (False, 1000, "steps", 12.5)
    assert rig.cli("feeder", "expect", "position=..1deg").code == 2


def test_wait_ends_as_soon_as_all_hold_or_when_the_time_is_up():
    rig, device = ready("motionbank")
    device.move_to(6400, speed=100, wait=False)
    assert rig.verb("wait", "position=3000..", "moving=yes").code == 0 and rig.sim().axes[0].position < 3500
    began = rig.port.now()
    result = rig.verb("wait", "position=7000..", "--max-time", 3)
    assert result.code == 1 and "position is 6400 steps" in result.out and 3 < rig.port.now() - began < 3.5


@pytest.mark.parametrize(("start", "silence", "code"), [(1, 4, 0), (-1, 8, 0), (1, 99, 4), (-1, 99, 4)])
def test_wait_survives_silence_unless_it_lasts(start, silence, code):
    rig, device = ready("motionbank")
    device.move_to(6400, speed=100, wait=False)
    write, began = rig.port.write, rig.port.now()
    rig.port.write = lambda data: None if start < rig.port.now() - began < start + silence else write(data)
    assert rig.verb("wait", "moving=no", "--max-time", 10).code == code


def test_in_python_a_result_is_true_only_if_all_hold():
    device = Rig("toyo").device()
    assert device.expect("moving=no", "position=0") and device.wait("moving=no")
    failed = device.wait("moving=no", "position=1", max_time=0.1)
    assert not failed and not failed[1] and "position is 0 mm, expected 1" in repr(failed)
    with pytest.raises(UsageError):
        device.expect()


def test_bare_values(monkeypatch):
    monkeypatch.setenv("MOTIONCTL_JSON", "1")
    rig = Rig("toyo")
    assert rig.verb("get", "position", "motor_current", "servo", "z", "--value").out == "0\n3.6\non\noff\n"
    assert rig.verb("get", "--value").code == 2
