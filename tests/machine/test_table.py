import pytest

from motionctl import FileError
from motionctl.machine.table import read_table, write_table

COLUMNS = ("point", "position", "zone_low")


def read(tmp_path, content):
    (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(str(tmp_path / "t.csv"), COLUMNS, required=["point"])


@pytest.mark.parametrize(
    "content",
    [
        "point,position (mm),zone_low\n1,-1200.5,\n",
        "sep=;\r\nPOINT;Position [mm];Zone low;\r\n;;;\r\n1;-1200,5;;\r\n",
        "point\tposition\n1\t-1200.5mm\n".encode("utf-16"),
        "點位表,,\n\npoint,position (mm),note\n1,-1200.5,許功\n".encode("big5"),
        'Point\n point , position (mm),#who\n# first\n1, "-1,200.5",me\n',
        'point,position (mm)\n1,"-1200,5"',
        "point;position (mm)\n1;-1.200,5",
        "point;position (mm)\n1;−1\xa0200,5",
        "point,position（mm）\n１,－１２００．５".encode("utf-8-sig"),
    ],
)
def test_a_table_as_spreadsheets_save_it(tmp_path, content):
    ((_, row),) = read(tmp_path, content)
    assert {key: cell.replace(" ", "") for key, cell in row.items()} == {"point": "1", "position": "-1200.5mm"}


def test_other_numbers_say_what_a_comma_means(tmp_path):
    assert read(tmp_path, "Title\npoint;position\n\n1;1,234\n2;0,5")[0] == (4, {"point": "1", "position": "1.234"})


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("point;position\n1;1.000", ":2: position 1.000 is ambiguous"),
        ("point;position\n1;1,000", ":2: position 1,000 is ambiguous"),
        ('point,position\n1,"1,000"', ":2: position 1,000 is ambiguous"),
        ("point,position\n1,120,5", ":2: '5' is under no heading"),
        ("point,position\n1,1.23E+06", "may have rounded"),
        ("point,positon\n1,2", "Did you mean position"),
        ("point,position,Position\n1,2,3", "two columns"),
        ("position\n1", "no column named point"),
        ("1,2\n", "no row of headings"),
        ("point\n原點".encode("gbk"), "UTF-8"),
        ("point\n" + "1\n" * 10_001, "limit"),
    ],
    ids=range(11),
)
def test_what_is_in_doubt_is_refused(tmp_path, content, words):
    with pytest.raises(FileError, match=words):
        read(tmp_path, content)


def test_written_text_is_no_formula_and_reads_back(tmp_path):
    names = ["=1+1", "+tsl", "-tsl", "@x", "'quoted", "1,5", "原點"]
    write_table(str(tmp_path / "t.csv"), [("point", "position"), *((name, "-1.5") for name in names)])
    written = (tmp_path / "t.csv").read_bytes()
    assert not any(line.lstrip(b'"')[:1] in b"=+-@" for line in written.splitlines())
    assert [row for _, row in read(tmp_path, written)] == [{"point": name, "position": "-1.5"} for name in names]
