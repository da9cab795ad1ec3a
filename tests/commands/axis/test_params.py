import pytest
from rig import cli

from motionctl.model.meanings import _MEANINGS
from motionctl.model.profile import load
from motionctl.model.registry import VENDORS


@pytest.mark.parametrize(
    ("vendor", "words", "name"),
    [
        ("trumman", "direction", "cw_seen_from"),
        ("trumman", "watchdog", "rs485_timeout"),
        ("trumman", "pid", "speed_gain_p"),
        ("toyo", "origin velocity", "home_speed"),
        ("jxiot", "rotation", "function_bits.reverse"),
        ("magtronics", "invert", "config.positive_direction"),
        ("motionbank", "idle amps", "hold_current"),
    ],
)
def test_a_parameter_is_found_by_its_meaning(vendor, words, name):
    assert name in [one["name"] for one in cli(vendor, "params", *words.split(), "--json").json]


def test_what_has_the_very_word_comes_first():
    assert [one.name for one in load("motionbank").search("ramp")] == ["acceleration"]
    assert load("magtronics").search("velocity")[0].name == "velocity"


def test_every_term_of_a_meaning_is_in_some_profile():
    told = " ".join(f"{one.name} {one.help} " for vendor in VENDORS for one in load(vendor).search()).lower()
    assert [term for terms in _MEANINGS.values() for term in terms.split("|") if term not in told] == []


def test_an_unknown_name_is_answered_by_its_meaning():
    assert "cw_seen_from" in cli("trumman", "get", "rotation", "-p", "sim://").err


def test_the_list_has_a_line_each_and_a_name_gives_the_detail():
    lines = cli("trumman", "params").out.splitlines()
    assert len(lines) < 100 and ["speed_0..7", "03-09"] in [line.split()[:2] for line in lines]
    assert "top, bottom; default top" in cli("trumman", "params", "cw_seen_from").out
    assert "top, bottom; default top" in cli("trumman", "params", "--long").out
