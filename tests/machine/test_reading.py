import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from motionctl import FileError, UsageError, machine
from motionctl.machine import lookup
from motionctl.model.address import Address
from motionctl.storage import text, tree

FIXTURE = Path(__file__).parents[1] / "fixtures" / "format1.yaml"
CLEAN = FIXTURE.read_text()
HEAD = "format: 1\ndevices:\n  - vendor: toyo\n    station: 1\n"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "m.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(tmp_path / "m.yaml")

    return save


def test_format_1_loads_for_ever():
    lift, conveyor, feeder, unnamed, gantry = machine.load(str(FIXTURE)).devices
    assert lift[:5] == ("lift", "/dev/ttyUSB0", Address("toyo", 1, None, 19200, "ascii"), "XC100", "1.00")
    assert lift.axes[None].values == {
        "in_position_zone": 10, "accel_time": 300, "home_required": 0, "max_torque": 700, "minus_soft_limit": -150,
        "p1.mode": 1, "p1.position": 12050, "p1.speed": 50, "p1.next": 2, "p2.mode": 4, "p2.next": -1,
    }  # fmt: skip
    assert conveyor.address == Address("trumman", 2, None, 9600, "rtu", "even", 8, 1)
    assert conveyor.axes[None].values == {"speed_reached_band": 100, "accel_time_0": 15, "rs485_format.parity": 2}
    assert feeder.axes[None].values == {"accel_current": 255, "config": 5, "p0.position": -3200}
    assert (unnamed.name, unnamed.port, unnamed.address.station) == ("motionbank-0", None, 0)
    assert unnamed.axes[None].values == {"run_current": 12, "microsteps": 4}
    assert [reading.raw for reading in unnamed.axes[None].points["park"].values()] == [400, 200]
    assert gantry.axes[1].values == {"run_speed": 8000, "accel_time": 100}
    assert str(gantry.axes[1].points["load: left"]["position"]) == "12.5 mm"


VARIANTS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "big5": CLEAN.replace("010\n", "010  # 許功蓋\n").encode("big5"),
    "gbk": CLEAN.replace("010\n", "010  # 到位 \x85\n".replace("\x85", b"\xc2\x85".decode("gbk") + " x: y")).encode(
        "gbk"
    ),
    "cp949": ("# 위치 결정\n" + CLEAN).encode("cp949"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "upper case": CLEAN.replace("station", "STATION").replace("toyo", "TOYO").replace("mode: abs", "Mode: ABS"),
    "full width": CLEAN.replace("120.5", "１２０．５")
    .replace("station: 1", "station: １")
    .replace("02-15", "０２－１５"),
    "hard spaces": CLEAN.replace("      AccelTim: ", "\xa0\xa0    AccelTim:\u3000"),
    "markers": "---\n" + CLEAN + "...\n\x1a",
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(saved, variant):
    path = saved(VARIANTS[variant])
    assert machine.diff(str(FIXTURE), path) == []
    assert lookup.connections(path) == lookup.connections(str(FIXTURE))


def test_it_reads_the_same_without_libyaml(saved, monkeypatch):
    expected = machine.load(str(FIXTURE))
    monkeypatch.delattr(yaml, "CBaseLoader", raising=False)
    assert machine.diff(expected, saved(CLEAN)) == []


def test_every_problem_is_reported_with_its_line(saved):
    lines = {
        "    colour: red": "no key 'colour'",
        "    parameters:": None,
        "      AccelTime: 5": "no parameter",
        "      InPositionZone: 5000": "out of range",
        "      in_position_zone: 5": "twice",
        "      max_torque: 65": "ambiguous",
        "      start_speed: 900": "is above max_speed",
        "      max_speed: 800raw held": None,
        "      minus_soft_limit: 5 mm": "is above plus_soft_limit",
        "      plus_soft_limit: 1 mm": None,
        "      near_zone: 70000raw held": "out of range",
        "      jog_wait:": "no value",
        "      position: 0": "read-only",
        "    points:": None,
        "      1: {position: 1 mm, next: 9}": "chained to point 9",
        "      2: {speed: 1,5 %}": "comma",
        "      128: {speed: 1}": "out of range",
        "      p1: {speed: 1}": "twice",
        "  - {vendor: trumman, station: 1}": "station 1 is used twice",
        "  - {vendor: magtronics, station: 1, name: a}": None,
        "  - {vendor: motionbank, station: 1, name: A}": "name A is used",
        "  - {vendor: toyo, station: 17}": "no station 17",
        "  - {vendor: toyo}": "no station",
        "  - {vendor: jxiot, station: 64, parameters: {run_speed: 5}}": "belong to an axis",
        "  - {vendor: motionbank, station: 2, points: {park: {speed: 5}}}": "no position",
    }
    expected = [(number, words) for number, words in enumerate(lines.values(), 5) if words]
    problems = machine.check(saved(HEAD + "\n".join(lines)))
    assert [problem.line for problem in problems] == [number for number, _ in expected]
    assert all(words in problem.message for problem, (_, words) in zip(problems, expected, strict=True))


BOMB = "a0: &a0 [x, x, x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(30))
REFUSED = {
    "format 2": ("format: 2\nrobots: []", 1),
    "not a machine file": ("", 1),
    "no devices": ("format: 1", 1),
    "Save the file as UTF-8": ((HEAD + "    name: 升降").encode("big5"), 5),
    "not tabs": (HEAD + "\tbaud: 9600", 5),
    "not valid YAML": (HEAD + "    points: {1: {speed: 5}\n\n    baud: 9600", 5),
    "second YAML document": (HEAD + "---\n" + HEAD, 6),
    "tag": (HEAD + "    name: !include x", 5),
    "nesting": ("[" * 100_000, 1),
    "aliases expanded": (BOMB, 7),
    "no finished": ("a: &a [*a]", 1),
    "characters in one value": (HEAD + "    name: " + "x" * 2000, 5),
    "workbook": (b"PK\x03\x04...", None),
    "not text": (bytes(range(256)), None),
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_cannot_be_read_is_refused_by_its_cause(saved, words):
    content, line = REFUSED[words]
    (problem,) = machine.check(saved(content))
    assert words in f"{problem} {problem.hint}" and problem.line == line


def test_limits_on_size_aliases_and_problems(saved, monkeypatch):
    many = HEAD + "    points:\n" + "".join(f"      {n}: x\n" for n in range(200, 1500))
    assert "first 1000 problems" in str(machine.check(saved(many))[-1])
    monkeypatch.setattr(tree, "MOST_ALIASES", 2)
    assert "2 aliases" in str(machine.check(saved("[&a x, *a, *a, *a]"))[0])
    with pytest.raises(FileError, match="16 MB"):
        text.source_of(b" " * (text.MOST_BYTES + 1), "big")


def test_lookup_chooses_by_name_then_address_then_vendor(saved):
    path = saved(CLEAN + "  - {name: press, vendor: toyo, port: COM3, station: 1}\n")
    assert lookup.lookup(path, "toyo", "PRESS", None, None)[0] == "COM3"
    assert lookup.lookup(path, "toyo", None, "/dev/ttyUSB0", None)[1].baud == 19200
    assert lookup.lookup(path, "magtronics", None, "COM9", None)[1].model == "MTI-STD-02-16"
    assert lookup.lookup(path, "toyo", None, "COM3", 2) is None
    assert lookup.lookup(path, "toyo", "new", "COM3", 2) is None
    assert lookup.lookup(path + ".new", "toyo", None, "COM3", 2) is None
    for asked, words in {
        (None, None, 1): "more than one",
        ("pres", None, None): "Did you mean press",
        ("pres", "COM3", 1): "Did you mean press",
        ("feeder", None, None): "is a magtronics",
    }.items():
        with pytest.raises(UsageError, match=words):
            lookup.lookup(path, "toyo", *asked)


def test_a_stop_gets_its_connections_from_a_file_with_mistakes(saved):
    path = saved(
        HEAD + "    parameters:\n      a: b: {%\n  - {vendor: tyoo, station: 2}\n  - {vendor: jxiot, station: 9}"
    )
    assert [address[:2] for _, address in lookup.connections(path)] == [("toyo", 1), ("jxiot", 9)]


def test_completion_never_raises(saved):
    assert lookup.device_names(str(FIXTURE), "toyo") == ["lift"]
    assert lookup.point_names(str(FIXTURE), "jxiot", None) == ["park", "load: left"]
    for path in (saved("{"), "missing.yaml", "."):
        assert lookup.device_names(path) == lookup.point_names(path, "toyo", "x") == []


def test_the_package_is_light_and_backup_stays_a_function():
    code = (
        "import sys, motionctl.machine.lookup, motionctl.machine.backup, motionctl.machine as m;"
        "print({'yaml', 'rich', 'click', 'pymodbus'} & {*sys.modules}, callable(m.backup),"
        " all(getattr(m, name) for name in m.__all__))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set() True True\n"
