"""Files that could be read as something that their author did not mean."""

import shlex
from pathlib import Path

import pytest
from rig import Rig, cli

from motionctl import FileError
from motionctl.machine.table import read_table, write_table

HEAD = "point,position,note\n"


def positions(text):
    Path("t.csv").write_text(text, encoding="utf-8")
    return {row["point"]: row["position"] for _, row in read_table("t.csv", ("point", "position"), ["point"])}


@pytest.mark.parametrize(
    "rows", ['a,1,"load\nb,2,\n', 'a,1,"load\nb,2,"drop"\n', 'a,1,"load\nb,2,5"\n', 'a,1,"load', 'a,"1\n']
)
def test_an_open_quote_is_refused_at_its_line(rows):
    with pytest.raises(FileError, match=r"t\.csv:3: a quote"):
        positions(f"{HEAD}z,0,\n{rows}")


def test_a_remark_may_span_lines():
    assert positions(HEAD + 'a,1,"load,\nthen wait, or not" \nb,2,5" bolt\n') == {"a": "1", "b": "2"}


@pytest.mark.parametrize("row", ["Total,7", "TOTAL:,3", "total,3", "合計,3", "Grand Total,"])
def test_a_total_is_no_point(row):
    with pytest.raises(FileError, match=r"t\.csv:4: .* total"):
        positions(f"{HEAD}a,1\nb,2\n{row}\n")


def test_a_point_that_is_named_total_goes_through_a_table():
    write_table("t.csv", [("point", "position"), ("a", "1"), ("Total", "1")])
    assert positions(Path("t.csv").read_text()) == {"a": "1", "Total": "1"}
    assert positions(HEAD + "a,1\nsum,5\n") == {"a": "1", "sum": "5"}


@pytest.mark.parametrize(
    ("doubtful", "clear", "meant"),
    [
        ("12,000", "1,250,000", "12000"),
        ("12,000", "1,250.5", "12000"),
        ("12.000", "1.250.000", "12000"),
        ("12.000", "1,250,000", "12.000"),
    ],
)
def test_other_numbers_say_what_marks_thousands(doubtful, clear, meant):
    assert positions(f'{HEAD}a,"{doubtful}"\nb,"{clear}"\n')["a"] == meant


def test_a_mark_that_is_used_both_ways_settles_nothing():
    with pytest.raises(FileError, match="ambiguous"):
        positions(HEAD + 'a,"12,000"\nb,"1,250,000"\nc,"1,5"\n')


def with_name(name):
    Path("m.yaml").write_bytes(b"format: 1\ndevices:\n- {vendor: motionbank, port: rig, station: 4, name: %b}\n" % name)


@pytest.mark.parametrize(("name", "encoding"), [("홈", "cp949"), ("模头", "gbk"), ("位1", "gbk")])
def test_a_name_that_is_also_utf8_gets_a_warning(name, encoding):
    with_name(name.encode(encoding))
    result = cli("check", "m.yaml")
    assert result.code == 0 and "Warning: m.yaml:3: " in result.err and name.rstrip("1") in result.err
    Path("t.csv").write_bytes(f"{HEAD}{name},5\n".encode(encoding))
    assert "Warning: t.csv:2: " in Rig("motionbank:4").verb("points", "import", "t.csv", "-f", "new.yaml").err


@pytest.mark.parametrize("name", ["홈", "模头", "Förderer", "Su\u0308d", "Wałek", "подача", "90°"])
def test_a_name_in_utf8_gets_none(name):
    with_name(name.encode())
    assert cli("check", "m.yaml").err == ""


def test_control_characters_in_a_name_stay_text():
    with_name(rb'"a\e[2J\nb", parameters: {run_speed: 9}, points: {"p\nq": {position: 1}}')
    rig = Rig("motionbank:4")
    assert rig.cli("diff", "m.yaml", "--json").json["changes"][0]["name"] == "run_speed"
    assert "p\\nq" in rig.cli("motionbank", "points", "-f", "m.yaml").out
    for words in (["diff", "m.yaml"], ["watch", "m.yaml", "--count", 1], ["motionbank", "backup", "-o", "m.yaml"]):
        assert "a\\x1b[2J\\nb" in rig.cli(*words, *(["-f", "m.yaml"] if "backup" in words else [])).out
    assert rig.verb("backup", "-o", "m.yaml", "--json").json["devices"][0]["name"] == "a\x1b[2J\nb"


def test_the_command_that_undoes_can_be_pasted(monkeypatch, tmp_path):
    monkeypatch.setenv("MOTIONCTL_STATE_DIR", str(tmp_path / "my state"))
    with_name(b"feeder, parameters: {run_speed: 9}")
    rig = Rig("motionbank:4")
    command = rig.cli("apply", "m.yaml").out.split("To undo: motionctl ")[1]
    assert rig.cli(*shlex.split(command)).code == 0 and rig.device().get("run_speed")[0].raw == 500


def test_a_hash_begins_a_comment_only_at_the_start_of_a_word():
    lines = ["slot#2 position=2", "slot position=1  # it's first", "'a #3' position=3 #x", "\\#4 position=4"]
    Path("s.txt").write_text("# points\n" + "".join(f"motionbank points {line}\n" for line in lines))
    rig = Rig("motionbank:4")
    assert rig.cli("run", "s.txt", "-p", "rig", "-s", 4, "-f", "m.yaml").code == 0
    stored = rig.cli("motionbank", "points", "-f", "m.yaml", "--json").json
    assert {one["point"]: one["position"] for one in stored} == {"slot": 1, "slot#2": 2, "a #3": 3, "#4": 4}


@pytest.mark.parametrize("words", [["motionbank", "status", "-f"], ["diff"]], ids=["verb", "diff"])
def test_a_port_in_the_environment_that_the_file_overrules_is_named_once(words, monkeypatch):
    with_name(b"feeder")
    rig = Rig("motionbank:4")
    for port, more, warnings in [("other", [], 1), ("rig", [], 0), ("other", ["-p", "rig"], 0)]:
        monkeypatch.setenv("MOTIONCTL_PORT", port)
        result = rig.cli(*words, "m.yaml", *more)
        assert result.code == 0 and result.err.count("MOTIONCTL_PORT is other") == warnings
