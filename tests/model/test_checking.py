"""A profile's mistakes are reported with their lines, and its cached form is the same as the checked one."""

import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest

from motionctl.errors import FileError
from motionctl.model.checking import read_facts
from motionctl.model.loading import load_facts
from motionctl.model.profile import Profile
from motionctl.model.registry import VENDORS
from motionctl.model.schema import Section

SOUND = """\
title: Acme stepper
model: A1
bus: {stations: [1, 8], factory_station: 1, protocols: [rtu], bauds: [9600], factory_bauds: [9600]}
modbus: {fences: [[0x10, 2], [0x10, 1]], word_order: low_first}
motion:
  position: {unit: steps, words: 2, signed: true}
  speed: {range: [1, 100]}
  pendant: {speeds: [1], steps: [1], speed: 1, step: 1}
parameters:
  - {name: ramp, address: 0x10, unit: s, scale: 0.1,
     range: [1, 600]}
  - {name: brake, label: 02-15, address: 0x11, choices: {0: off, 1: on}}
  - {name: flags, address: 0x12, bits: [{name: a, bit: 0}, {name: b, bit: 1}]}
  - {name: "gain{n}", series: [1, 2], address: 0x20}
rules:
  - {ordered: [gain1, gain2]}
examples: {station: 1}
"""


def test_a_sound_profile_gets_its_types():
    profile = Profile("acme", read_facts(SOUND, "acme.yaml"))
    assert (profile.modbus.fences[0], profile.modbus.word_order, profile.stations) == (
        (16, 2),
        "low_first",
        range(1, 9),
    )
    assert (profile["ramp"].scale, profile["ramp"].range) == (Decimal("0.1"), (1, 600))
    assert (profile.find("02-15").choices, profile["gain2"].address) == ({0: "off", 1: "on"}, 0x21)


@pytest.mark.parametrize(
    ("right", "wrong", "line", "words"),
    [
        ("fences: [[0x10, 2], [0x10, 1]], ", "", 4, "modbus needs fences"),
        ("[0x10, 1]", "[0x11, 2]", 4, "different lengths"),
        ("low_first", "little", 4, "high_first or low_first"),
        ("low_first", "low_first, write_limit: 0", 4, "1 to 123"),
        ("model: A1", "model: A1\nmodel: A2", 3, "twice"),
        ("factory_station: 1", "factory_station: 9", 3, "not one of the stations"),
        ("protocols: [rtu]", "protocols: []", 3, "empty"),
        ("signed: true", "signed: maybe", 6, "true or false"),
        ("speed: {range: [1, 100]}", "speed: 5", 7, "mapping"),
        ("unit: s,", "units: s,", 10, "Did you mean unit"),
        ("scale: 0.1", "scale: nan", 10, "a number"),
        ("[1, 600]", "[1]", 11, "list of 2"),
        ("[1, 600]", "[600, 1]", 11, "lower end first"),
        ("[1, 600]", "[1, 70000]", 11, "0 to 65535"),
        ("0x11", "11h", 12, "whole number"),
        ("0x11", "0x10000", 12, "0xFFFF"),
        ("name: brake", "name: ramp", 12, "twice"),
        ("bit: 1", "bit: 0", 13, "overlap"),
        ("bit: 1", "bit: -1", 13, "outside"),
        ("gain{n}", "gain{m}", 14, "braces"),
        ("gain1, gain2", "gain1, gain3", 16, "gain3"),
        ("gain1, gain2", "gain1", 16, "two"),
        ("{station: 1}", "{station: 1", 17, "not valid YAML"),
    ],
)
def test_a_mistake_is_reported_with_its_line(right, wrong, line, words):
    with pytest.raises(FileError, match=rf"(?s)^acme.yaml:{line}: .*{words}"):
        read_facts(SOUND.replace(right, wrong, 1), "acme.yaml")


def test_one_run_lists_every_mistake():
    with pytest.raises(FileError, match=r"(?s)has 2 problems.*:6: .*:12: "):
        read_facts(SOUND.replace("words: 2", "words: two").replace("0x11", "x"), "acme.yaml")


def spelled_out(value):
    if isinstance(value, Section):
        return type(value), spelled_out(vars(value))
    if isinstance(value, dict):
        return {key: spelled_out(item) for key, item in value.items()}
    return tuple(map(spelled_out, value)) if isinstance(value, tuple) else (type(value), value)


@pytest.mark.parametrize("vendor", VENDORS)
def test_the_cache_gives_what_was_checked(vendor, tmp_path, monkeypatch):
    monkeypatch.setenv("MOTIONCTL_STATE_DIR", str(tmp_path))
    checked = load_facts(vendor)
    monkeypatch.setattr("motionctl.model.checking.read_facts", None)
    assert spelled_out(load_facts(vendor)) == spelled_out(checked)
    assert VENDORS[vendor] == checked.title


@pytest.mark.parametrize("kept", [0, 4, 100, -1])
def test_a_damaged_cache_is_made_again(kept, tmp_path, monkeypatch):
    monkeypatch.setenv("MOTIONCTL_STATE_DIR", str(tmp_path))
    load_facts("motionbank")
    [cached] = Path(tmp_path, "cache").iterdir()
    cached.write_bytes(cached.read_bytes()[:kept].replace(b"MBCD", b"XXXX"))
    assert load_facts("motionbank").model == "MBCD-13A"


def test_a_cached_profile_needs_neither_yaml_nor_the_checks():
    load_facts("trumman")
    code = "import sys; from motionctl.model.profile import load; load('trumman'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "motionctl.vendors.trumman.facts" in modules and not {"yaml", "motionctl.model.checking"} & set(modules)
