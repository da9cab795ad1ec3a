"""Tables, emphasis and characters, on terminals of several kinds."""

import io
import re

import pytest
from motionctl.commands.shell import output
from motionctl.commands.shell.tables import cell_width, lay_out
from motionctl.commands.shell.terminal import cut
from rig import Rig, process

HEADINGS = ["Point", "Mode", "Position", "Speed", "Accel", "Remark"]
ROWS = [
    ["1", "abs", "-9999.99 mm", "2000000 pulses/s", "30000 ms", "the place where the finished part is put down"],
    ["搬入", "inc", "-2147483648 pulses", "100 %", "1 ms", ""],
]


def test_no_width_splits_a_number_from_itself_or_its_unit():
    for width in range(30, 121):
        lines = lay_out(HEADINGS, ROWS, width)
        assert max(map(cell_width, lines)) <= width
        assert all(any(cell in line for line in lines) for row in ROWS for cell in row[:5])


def on_a_terminal(monkeypatch, rig, *words, **environment):
    monkeypatch.setattr("io.StringIO", type("Terminal", (io.StringIO,), {"isatty": lambda _: True}))
    monkeypatch.setattr(output, "columns", lambda *_: 45)
    monkeypatch.delenv("NO_COLOR", raising=False)
    for name, value in ({"TERM": "xterm"} | environment).items():
        monkeypatch.setenv(name, value)
    return rig.verb(*words)


@pytest.fixture
def tripped():
    rig = Rig("toyo")
    rig.sim().raise_alarm(14)
    return rig


@pytest.mark.parametrize(("verb", "marked"), [("status", "14 "), ("alarms", "14 "), ("enable", "Error:")])
def test_errors_and_alarms_stand_out_on_a_terminal(monkeypatch, tripped, verb, marked):
    result = on_a_terminal(monkeypatch, tripped, verb)
    assert f"\x1b[1;31m{marked}" in result.out + result.err
    assert max(map(len, re.sub(r"\x1b\[[\d;]*m", "", result.out).splitlines()), default=0) <= 45


@pytest.mark.parametrize("environment", [{"NO_COLOR": "1"}, {"TERM": "dumb"}])
@pytest.mark.parametrize("verb", ["status", "alarms", "enable"])
def test_a_plain_terminal_gets_no_escape(monkeypatch, tripped, verb, environment):
    result = on_a_terminal(monkeypatch, tripped, verb, **environment)
    assert "14" in result.out + result.err and "\x1b" not in result.out + result.err


@pytest.mark.parametrize(("locale", "plain"), [("C", True), ("C.UTF-8", False)])
def test_the_c_locale_gets_ascii(monkeypatch, locale, plain):
    monkeypatch.setenv("LC_ALL", locale)
    assert process("magtronics", "io", "-p", "sim://?devices=magtronics").out.isascii() == plain


def test_a_line_that_is_too_long_loses_whole_words():
    assert cut("move: 1.5 s, at 123456 pulses", 19) == "move: 1.5 s, at"
