import random
from decimal import Decimal

import pytest

from motionctl.errors import UsageError
from motionctl.model.profile import load
from motionctl.model.registry import VENDORS
from motionctl.model.values import parse, show


def parameter(text):
    vendor, name, *model = text.split()
    return load(vendor, *model).find(name)


@pytest.mark.parametrize(
    ("which", "text", "raw"),
    [
        ("trumman 04-01", "1.5s", 15),
        ("trumman 04-01", "1500 ms", 15),
        ("trumman 04-01", "15raw", 15),
        ("trumman 04-01", "0x0Fraw", 15),
        ("trumman 07-01", "80%", 800),
        ("trumman 07-01", "0", 0),
        ("trumman 03-09", "3000 rpm", 3000),
        ("trumman 09-13", "0", 0),
        ("trumman 08-09", "-1", -1),
        ("trumman 06-09", "VA-OUT2", 15),
        ("trumman 09-09", "1.5 ms", 1),
        ("toyo inpositionzone", "010", 10),
        ("toyo InPositionZone", "８０", 80),
        ("toyo AccelTim", "0.3s", 300),
        ("toyo PlusSoftLimit", "1.15mm", 115),  # 1.15 / 0.01 is 114.99... in binary
        ("toyo PlusSoftLimit", "-0.07 mm", -7),
        ("toyo BaudRate", "115200", 4),
        ("toyo ServoState", "off", 1),
        ("toyo Broadcast", "true", 1),
        ("toyo p1.mode", "-TSL", 4),
        ("toyo p1.mode", "ABS-R", 13),
        ("toyo p127.next", "end", -1),
        ("jxiot run_current", "1.2A", 120),
        ("jxiot run_current", "500mA", 50),
        ("jxiot run_speed", "32kHz", 32000),
        ("motionbank run_current", "1.75A", 18),
        ("motionbank run_current", "1.2A", 12),
        ("motionbank microsteps", "x256", 0),
        ("motionbank microsteps", "16", 4),
        ("magtronics IAC", "100", 100),
        ("magtronics IAC 1.6A", "1.6A", 255),
        ("magtronics IAC MTI-STD-02-25", "1A", 102),
        ("magtronics CFG.16I", "x16", 1),
    ],
)
def test_what_people_type(which, text, raw):
    assert parse(parameter(which), text) == raw


@pytest.mark.parametrize(
    ("which", "text", "said"),
    [
        ("trumman 04-01", "15", "Write 15s, or 15raw for 1.5 s"),
        ("trumman 04-01", "1.55s", "The nearest are 1.5 s and 1.6 s"),
        ("trumman 04-01", "11s", "0.1 to 10 s"),
        ("trumman 04-01", "1.5A", "not a unit"),
        ("trumman 04-01", "1,5s", "comma"),
        ("trumman 04-01", "1.00000000000000000001s", "between two steps"),
        ("trumman 09-16", "3", "parity"),
        ("trumman 08-01", "postion", "Did you mean position"),
        ("motionbank run_current", "18", "18raw for 1.75 A"),
        ("motionbank run_current", "1A", "0.92 A and 1.02 A"),
        ("motionbank run_current", "3A", "out of range"),
        ("motionbank run_current", "-1A", "out of range"),
        ("motionbank microsteps", "8", "Write x8, or 8raw for x1"),
        ("magtronics IAC", "1.2A", "--model"),
        ("toyo InPositionZone", "1001", "0 to 1000"),
        ("toyo InPositionZone", "1.5", "1 and 2"),
        *(("toyo InPositionZone", text, "") for text in ("", "nan", "inf", "1e3", "1_0", "9" * 5000, "--1")),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_refused_and_why(which, text, said):
    with pytest.raises(UsageError) as refusal:
        parse(parameter(which), text)
    assert said in str(refusal.value)


def test_python_numbers_are_taken_as_they_print():
    position = load("toyo").quantity("position")
    assert [parse(position, value, unit_implied=True) for value in (1.15, Decimal("1E+2"), -3)] == [115, 10000, -300]


@pytest.mark.parametrize("vendor", VENDORS)
def test_whatever_a_register_holds_is_shown_as_text_that_means_the_same(vendor):
    chance = random.Random(1)
    for one in load(vendor).search():
        for raw in {*one.choices, *one.limits, *one.capacity, *(chance.randint(*one.capacity) for _ in range(5))}:
            assert parse(one, show(one, raw), held=True) == raw, one
