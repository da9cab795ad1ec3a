"""`profile check`, and extensions of the built-in profiles."""

import ast
import random
import re
from fnmatch import fnmatchcase
from pathlib import Path

import pytest
from own_profiles import F200, IO, PAGE, TC100, install
from rig import Rig, cli

from motionctl.model import user_keys
from motionctl.model.profile import load
from motionctl.model.registry import VENDORS
from motionctl.model.user_source import inspect

FAULTY = """\
model: X
bus: {stations: [0, 300]}
identify: {address: 0x10000, words: [1]}
motion: {}
parameters:
  - {name: a, address: 1}
  - {name: A, address: 2}
  - {name: b, address: 1}
  - {name: c, address: ten}
  - {name: d, address: 4, area: input}
  - {name: e, address: 5, range: [0.5, 2]}
  - {name: f g, address: 6}
  - {name: h, address: 0xFFFF, words: 2}
  - {name: i, address: 8, choices: {0: same, 1: Same}}
  - {name: j, address: 9, float: true, scale: 2}
  - {name: k, address: 12, ram: 0x4000}
  - {name: l, address: 13, range: [1, 5], default: 9}
  - {name: m, address: 14, series: [1, 3]}
save: {address: 1, value: 1}
alarm: nothing
"""


def problems(text, name="mine.yaml", encoding="utf-8"):
    Path(name).write_text(text, encoding=encoding)
    result = cli("profile", "check", name, "--json")
    assert result.code == (2 if result.json["problems"] else 0)
    return result.json["problems"]


def test_every_problem_is_listed_with_its_line():
    assert sorted({problem["line"] for problem in problems(FAULTY)}) == [2, 3, 4, *range(7, 21)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_it_is_read_like_a_machine_file(encoding):
    assert problems(IO.replace("\n", "\r\n"), encoding=encoding) == []


def test_it_never_runs_code():
    (problem,) = problems("model: !!python/object/apply:os.mkdir [made]\n")
    assert problem["line"] == 1 and not Path("made").exists()


@pytest.mark.parametrize("name", ["toyo.yaml", "stop.yaml", "modbus.yaml", "unknown.yaml", "a b.yaml", "a.yml"])
def test_a_name_that_is_taken_or_no_word(name):
    assert "name" in problems(F200, name)[0]["message"]


@pytest.mark.parametrize("rounds", [60, pytest.param(3000, marks=pytest.mark.sweep)])
def test_no_damage_gives_a_traceback(rounds):
    chance = random.Random(1)
    junk = ["", "[]", "{}", "[1]", "-1", "0", "1.5", "1e99", "x", "true", "null", "[[]]", "{a: b}", "70000", '""']
    for _ in range(rounds):
        text = chance.choice([F200, IO, TC100])
        start, end = chance.choice([found.span() for found in re.finditer(r"[\w.-]+|\[[^][]*]|{[^{}]*}", text)])
        Path("mine.yaml").write_text(text[:start] + chance.choice(junk) + text[end:], encoding="utf-8")
        content, found = inspect("mine", "mine.yaml")
        assert bool(content) != bool(found.listed())


def test_the_manual_has_each_key():
    kinds = [kind for kind in vars(user_keys).values() if getattr(kind, "__module__", "") == user_keys.__name__]
    keys = {key for kind in kinds for key in kind.__annotations__}
    assert len(keys) > 35 and [key for key in keys if not re.search(rf"`{key}`|^{key}:", PAGE, re.M)] == []


def test_an_extension_adds_corrects_and_drops_and_its_backup_says_so(monkeypatch):
    install(monkeypatch, tc100=TC100)
    rig, at = Rig("toyo:1", quirks=["model=TC-100"]), ["-p", "rig", "-s", 1]
    names = {one["name"]: one["range"] for one in cli("tc100", "params", "--json").json}
    assert names["near_zone"] == [0, 20000] and "brake_delay" in names and "count_revolutions" not in names
    assert cli("toyo", "params", "brake_delay", "--json").json == []
    changed = rig.cli("tc100", "set", "near_zone=9", *at)
    assert (changed.code, changed.err) == (0, "")
    assert rig.cli("backup", "rig", "--quick", "-o", "m.yaml").code == 0
    text = Path("m.yaml").read_text()
    assert "profile: tc100\n" in text and "count_revolutions" not in text and rig.cli("diff", "m.yaml").code == 0
    monkeypatch.delenv("MOTIONCTL_PROFILES")
    assert "there is no profile tc100.yaml" in rig.cli("apply", "m.yaml").err


def test_a_parameter_that_an_extension_adds_is_set_backed_up_and_applied(monkeypatch):
    install(monkeypatch, tc100=TC100)
    old, new = (Rig("toyo:1", quirks=["model=TC-100"]) for _ in range(2))
    assert old.cli("tc100", "set", "brake_delay=40ms", "-p", "rig", "-s", 1).code == 0
    assert old.sim().added_words == {0x0130: 40} and old.sim().saves == 1
    assert old.cli("backup", "rig", "--quick", "-o", "m.yaml").code == new.cli("apply", "m.yaml").code == 0
    assert new.sim().added_words == {0x0130: 40}


def test_a_scan_does_not_refresh_a_backup_under_another_profile(monkeypatch):
    install(monkeypatch, mine="extends: motionbank\nmodel: M2\ndrop: [microsteps]\n")
    rig = Rig("motionbank:4")
    assert rig.cli("mine", "backup", "-p", "rig", "-s", 4, "-o", "m.yaml").code == 0
    assert "backup -f m.yaml" in rig.cli("backup", "rig", "--quick", "-o", "m.yaml").err
    assert rig.cli("backup", "-f", "m.yaml").code == 0 and "microsteps" not in Path("m.yaml").read_text()


@pytest.mark.parametrize(
    ("vendor", "change"),
    [
        ("toyo", "drop: [decel_time]"),
        ("toyo", "drop: [position]"),
        ("toyo", "parameters: [{name: move_type, address: 0x3000}]"),
        ("toyo", "parameters: [{name: go, address: 0x201E}]"),
        ("toyo", "parameters: [{name: near_zone, address: 0x9010}]"),
        ("toyo", "parameters: [{name: other_input, address: 0x0700}]"),
        ("toyo", "parameters: [{name: baud_rate, default: 0}]"),
        ("toyo", "motion: {tolerance: 100}"),
        ("toyo", "identify: {address: 1, words: [1]}"),
        ("trumman", "parameters: [{name: hall_sequence, range: [0, 9]}]"),
        ("trumman", "parameters: [{name: go, address: 0x4000}]"),
        ("motionbank", "parameters: [{name: go, address: 0x0500}]"),
        ("magtronics", "parameters: [{name: run_current, label: MA}]"),
    ],
)
def test_an_extension_cannot_reach_recognition_motion_or_stops(vendor, change):
    assert [problem["line"] for problem in problems(f"extends: {vendor}\nmodel: X\n{change}\n")] == [3]


@pytest.mark.parametrize("vendor", VENDORS)
def test_each_parameter_that_a_driver_names_is_closed_to_extensions(vendor):
    folder, profile = Path(__file__).parents[2] / "motionctl/vendors" / vendor, load(vendor)
    trees = [ast.parse(path.read_text("utf-8")) for path in folder.glob("*.py") if path.stem != "assumptions"]
    words = {str(n.value).split(".")[0] for tree in trees for n in ast.walk(tree) if isinstance(n, ast.Constant)}
    named = [one.name for one in profile.parameters if one.name in words and not one.line]
    assert named and [n for n in named if not any(fnmatchcase(n, p) for p in profile.facts.driver_uses)] == []
