from fractions import Fraction
from pathlib import Path

import pytest
from named_rig import MACHINE, one_axis

from motionctl import UsageError, machine
from motionctl.model.profile import load
from motionctl.model.units import Scale, position_counts

STEPS = load("jxiot").quantity("position")


@pytest.mark.parametrize(
    ("scale", "value", "counts"),
    [
        ("3200 per 40 mm", "12.5mm", 1000),
        ("80 per mm", "1 in", 2032),
        ("80 per mm", "12.5", None),
        ("80 per mm", 125, 125),
        ("1000 per 3 mm", "3000000mm", 1_000_000_000),
        ("1 per 2 mm", "1mm", 1),
        ("1 per 2 mm", "-1mm", -1),
        ("1 per 2 mm", "0.99mm", 0),
        ("6400 per 360 deg", "2.5rev", 16000),
        ("6400 per rev", "90°", 1600),
        ("2000 per in", "12.7mm", 1000),
        ("80 per mm", "90deg", None),
        ("80 per mm", "5mm/s", None),
        ("80 per mm", "30000000mm", None),
    ],
)
def test_a_length_or_angle_becomes_the_nearest_count(scale, value, counts):
    if counts is None:
        with pytest.raises(UsageError):
            position_counts(STEPS, Scale.parse(scale), value)
    else:
        assert position_counts(STEPS, Scale.parse(scale), value) == counts


@pytest.mark.parametrize("scale", ["1000 per 3 mm", "6400 per 360 deg", "51200 per 0.7 in", "7 per 100 mm"])
def test_a_position_as_shown_gives_the_same_count_again(scale):
    scale = Scale.parse(scale)
    assert Scale.parse(str(scale)) == scale and isinstance(scale.counts, Fraction)
    assert all(position_counts(STEPS, scale, scale.show(count)) == count for count in range(-3000, 3000, 97))


@pytest.mark.parametrize(
    ("vendor", "scale", "speed", "counts_per_second"),
    [
        ("jxiot", "80 per mm", "20mm/s", 1600),
        ("jxiot", "6400 per rev", "30rpm", 3200),
        ("magtronics", "80 per mm", "101mm/s", 64000 / 8),
        ("trumman", "10000 per 50 mm", "12000mm/min", 240 * 10000 / 60),
        ("trumman", "100000 per rev", "240rpm", 240 * 10000 / 60),  # its own unit, of the motor's shaft
    ],
)
def test_a_speed_is_the_nearest_that_the_device_has(vendor, scale, speed, counts_per_second):
    rig = one_axis(vendor, f"scale: {scale}")
    assert rig.cli("a", "jog", "--speed", speed, "--for", 0.5).code == 0
    assert rig.sim().axes[0].top_speed == pytest.approx(counts_per_second)


@pytest.mark.parametrize("vendor", ["toyo", "motionbank"])
def test_a_speed_that_the_manual_does_not_give_is_refused(vendor):
    rig = one_axis(vendor, "scale: 100 per mm")
    result = rig.cli("a", "move", "--to", "5mm", "--speed", "20mm/s")
    assert result.code == 2 and "cannot be worked out" in result.err and not rig.sim().axes[0].travelled


def test_a_controller_that_counts_lengths_itself_is_not_scaled_twice():
    rig = one_axis("jxiot", "scale: 1280 per mm, travel: [0 mm, 1 in]")
    assert rig.cli("a", "units", "5mm").code == 0
    found = rig.cli("a", "move", "--to", "0.5in", "--speed", "10mm/s", "--json").json
    assert (found["position"], found["unit"], found["user_position"]) == (12.7, "mm", 12.7)
    assert rig.cli("a", "move", "--to", "26mm").code == 2


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("3200 per 40 mm", "3200 per 0 mm", "above zero"),
        ("3200 per 40 mm", "3200 per furlong", "not a scale"),
        ("[0 mm, 300 mm]", "[300 mm, 1 in]", "below the second"),
        ("[0 mm, 300 mm]", "[0 mm, 90 deg]", "does not fit"),
        ("[0 mm, 300 mm]", "300 mm", "lowest and the highest"),
        ("ascii, travel", "ascii, scale: 80 per mm, travel", "counts in mm itself"),
        ("name: turret", "name: Lift", "used on line 4 too"),
        ("{2: up}", "{2: up, 3: UP}", "given twice"),
        ("{2: up}", "{2: P3}", "cannot be a label"),
        ("    station: 64\n", "    station: 64\n    scale: 80 per mm\n", "belongs to an axis"),
    ],
)
def test_check_finds_a_mistake(old, new, words):
    Path("m.yaml").write_text(MACHINE.replace(old, new))
    assert words in machine.check("m.yaml")[0].message
