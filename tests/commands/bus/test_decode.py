from unittest import mock

import pytest
from rig import Rig, cli, process

from motionctl.diagnose.explain import Explainer
from motionctl.model.registry import VENDORS


def test_a_request_and_its_reply():
    result = cli("decode", "01 03 0308 0002 458D", "01 03 04 0BB8 0BB8 7F70")
    assert result.code == 0
    assert "trumman speed_1 = 3000 r/min (EEPROM) [03-10]" in result.out


def test_a_reply_of_another_size_is_not_given_the_names_of_the_request():
    reply = cli("decode", "01 03 0308 0002 458D", "01 03 02 0000 B844").out.split("\n\n")[1]
    assert "does not fit the request before it" in reply and "speed_1" not in reply
    assert "does not fit" not in cli("decode", "01 03 02 0000 B844").out


def test_json():
    (frame,) = cli("decode", "--json", *["01", "10", "2000", "0002", "04", "0000", "0096", "0000"]).json
    assert (frame["protocol"], frame["role"], frame["station"]) == ("rtu", "request", 1)
    assert {"name": "distance", "raw": 150, "value": 1.5, "unit": "mm"}.items() <= frame["fields"][0].items()
    assert frame["problem"].startswith("bad CRC 00 00")


def test_long_frames_fit_the_terminal():
    result = cli("decode", "4003 2EE0 0048 4233", "400390" + ("00000001" + "00" * 8) * 12 + "C070")
    assert "axis 11 speed = 0 pulses/s" in result.out and "Word order 1234" in result.out
    assert max(map(len, result.out.splitlines())) <= 80


def test_standard_input():
    result = process("decode", "-", input=":010310000001EB\r\n\n:0103020001F9\r\n")
    assert "action_status = moving" in result.out


@pytest.mark.parametrize("text", ["", "frame\x1b[2J"])
def test_what_is_no_frame_is_a_usage_error(text):
    result = cli("decode", text)
    assert result.code == 2 and "\x1b" not in result.err


@pytest.mark.parametrize("vendor", VENDORS)
def test_a_trace_explains_every_frame_and_leaves_stdout_alone(vendor):
    result = Rig().verb("status", "--trace", "--json", vendor=vendor)
    assert result.code == 0 and "moving" in result.json
    assert " -> " in result.err and " <- " in result.err and f"{vendor}: " in result.err
    assert "no whole frame" not in result.err and "Damaged" not in result.err
    assert max(map(len, result.err.splitlines())) <= 80


def test_a_trace_shows_echo_silence_and_damage():
    result = Rig("trumman", faults=["echo", "lose-reply@2", "flip@4"]).verb("status", "--trace")
    assert result.code == 0
    assert all(text in result.err for text in ("the adapter's echo", "no reply after", " <? "))


def test_a_trace_that_cannot_explain_does_not_end_the_command():
    with mock.patch.object(Explainer, "explain", side_effect=ValueError):
        result = Rig("trumman").verb("status", "--trace")
    assert result.code == 0 and "01 03 46 00 00 01" in result.err
