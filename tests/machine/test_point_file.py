from concurrent.futures import ThreadPoolExecutor

import pytest

from motionctl import FileError, UsageError, machine
from motionctl.control.points import file_point
from motionctl.machine.point_file import MachinePoints
from motionctl.model.address import Address
from motionctl.model.profile import load

HEAD = "format: 1\ndevices:\n- vendor: motionbank  # feeder\n  port: COM3\n  station: 0\n"
NEW = "{position: 5 steps}"


def at(position):
    return file_point(load("motionbank"), {"position": position})


def points(path, name=None, port="COM3", station=0):
    return MachinePoints(str(path), name, port, Address("motionbank", station))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("", f"  points:\n    park: {NEW}\n"),
        ("  points:  # none\n# end", f"  points:  # none\n    park: {NEW}\n# end"),
        ("  points: ~\n", f"  points: \n    park: {NEW}\n"),
        ("  points: {}", f"  points: {{park: {NEW}}}"),
        ("  points: {a: {position: 1},}\n", f"  points: {{a: {{position: 1}}, park: {NEW},}}\n"),
        (
            "  Points:\n   PARK: {speed: 9, Position: '1'} # é\n",
            "  Points:\n   PARK: {speed: 9, Position: 5 steps} # é\n",
        ),
        (
            "  points:\n    a:\n      position: 1 # x\n\n  baud: 9600\n",
            f"  points:\n    a:\n      position: 1 # x\n    park: {NEW}\n\n  baud: 9600\n",
        ),
        ("  points:\n    park: {position: 5}\n", "  points:\n    park: {position: 5}\n"),
    ],
)
@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("gbk", "\r\n")])
def test_only_the_point_changes(tmp_path, before, after, encoding, newline):
    def saved(text):
        return f"# 送料機\n{HEAD}{text}".replace("\n", newline).encode(encoding)

    (path := tmp_path / "m.yaml").write_bytes(saved(before))
    points(path).write({"park": at(5)})
    assert path.read_bytes() == saved(after)


@pytest.mark.parametrize("start", [None, "# mine", "format: 1\ndevices: []\n", HEAD, b"# \xb3\x5c\n"])
def test_what_is_missing_is_created_and_any_name_survives(tmp_path, start):
    path = tmp_path / "m.yaml"
    if start:
        path.write_bytes(start if isinstance(start, bytes) else start.encode())
    names = ["a: b", "#1", "010", "null", "off", "-", "*x", 'say "hi" \\', "原點", "a, b", "{", "50%", "x ", "😀"]
    points(path, "new", station=7).write({name: at(index) for index, name in enumerate(names)})
    assert {name: point["position"].raw for name, point in points(path, "new").read().items()} == {
        name: index for index, name in enumerate(names)
    }
    assert machine.check(str(path)) == []


def test_each_axis_has_its_own_points(tmp_path):
    path = str(tmp_path / "m.yaml")
    axes = [MachinePoints(path, None, "COM3", Address("jxiot", 64, axis)) for axis in (1, 0)]
    for axis, position in zip(axes, ("1.5mm", "7"), strict=True):
        axis.write({"park": file_point(load("jxiot"), {"position": position})})
    assert [str(axis.read()["park"]["position"]) for axis in axes] == ["1.5 mm", "7 pulses"]


@pytest.mark.parametrize(
    "listed",
    [
        "{a: {position: 1}, b: {position: 2}, c: {position: 3}}",
        "\n    a: {position: 1}\n    b:\n      position: 2\n    c: {position: 3}",
    ],
)
def test_points_are_removed(tmp_path, listed):
    (path := tmp_path / "m.yaml").write_text(f"{HEAD}  points: {listed}")
    points(path).write({"b": None, "C": None, "absent": None})
    assert list(points(path).read()) == ["a"]
    points(path).write({"a": None})
    assert points(path).read() == {}


def test_a_point_that_another_device_shares_is_not_changed(tmp_path):
    text = HEAD + "  points: &both {park: {position: 1}}\n- {vendor: motionbank, port: COM3, station: 1, points: *both}"
    (path := tmp_path / "m.yaml").write_text(text)
    for station in (0, 1):
        with pytest.raises(FileError, match="alias"):
            points(path, station=station).write({"park": at(5)})
    assert path.read_text() == text


def test_the_same_station_on_another_port_is_not_overwritten_unasked(tmp_path):
    (path := tmp_path / "m.yaml").write_text(HEAD + "  points: {park: {position: 1}}")
    with pytest.raises(UsageError, match="-n motionbank-0"):
        points(path, port="COM4").write({"park": at(5)})
    assert points(path, port="COM4").read()["park"]["position"].raw == 1
    points(path, "second", port="COM4").write({"park": at(5)})
    assert [points(path, port=port).read()["park"]["position"].raw for port in ("COM3", "COM4")] == [1, 5]


def test_writers_at_the_same_time_lose_nothing(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: points(tmp_path / "m.yaml").write({f"p{n}": at(n)}), range(12)))
    assert len(points(tmp_path / "m.yaml").read()) == 12
