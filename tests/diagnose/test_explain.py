"""The manuals' frames, explained."""

import pytest

from motionctl.codecs import modbus, motionbank
from motionctl.diagnose.explain import Explainer
from motionctl.diagnose.pasted import parse, shown
from motionctl.errors import UsageError


def explained(*frames, vendor=None, **options):
    return Explainer(vendor, **options).explain_parts(parse(frames))


def values(meaning):
    return [str(field) for field in meaning.fields]


def rtu(station, pdu):
    return modbus.wrap("rtu", station, bytes.fromhex(pdu)).hex()


@pytest.mark.parametrize(
    ("frames", "vendor", "expected"),
    [
        (["01 06 201E 0003 A20D"], "toyo", ["move_type = home"]),
        ([":0106201E0003B8"], "toyo", ["move_type = home"]),
        (["01 10 2000 0002 04 0000 0064 6B85"], "toyo", ["distance = 1 mm"]),
        ([":0110999B0004084C7630315479566702"], "toyo", ["unlock = 'Lv01TyVg'"]),
        ([rtu(1, "06 2011 0000")], "toyo", ["servo_switch = on"]),
        ([rtu(1, "10 9030 0003 06 0001 FFFF FF9C")], "toyo", ["p3.mode = abs", "p3.position = -1 mm"]),
        ([rtu(1, "03 1005 0001"), rtu(1, "03 02 0002")], "toyo", ["alarm_code = 2 (full count)"]),
        ([rtu(1, "06 010A 07D0")], "toyo", ["in_position_zone = 2000 pulses (outside the manual's range)"]),
        (["01 06 3F08 012C 0451"], "trumman", ["speed_0 = 300 r/min (RAM)"]),
        (
            ["01 03 0308 0002 458D", "01 03 04 0BB8 0BB8 7F70"],
            "trumman",
            ["speed_0 = 3000 r/min (EEPROM)", "speed_1 = 3000 r/min (EEPROM)"],
        ),
        (
            ["00 65 02 01 0A 0000 012C 02 0A 0000 FED4 0B51"],
            "trumman",
            ["station 1 = jg 300 r/min", "station 2 = jg -300 r/min"],
        ),
        ([rtu(0, "65 01 01 71 0000 0064")], "trumman", ["station 1 = ma 100 steps, no reply"]),
        (["01 66 0064 157C 476C"], "trumman", ["position = 1005500 steps (6559100 if 08-15 is 1)"]),
        (["02 42 0004 FED4 7808"], "trumman", ["motor_speed = -300 r/min"]),
        (
            ["4010 2F40 0008 10 00000000 00000000 FFFFFFFF FFFFFFFF 77B4"],
            "jxiot",
            ["axis 0 stop = now", "axis 1 stop = now", "axis 2 stop = decelerate", "axis 3 stop = decelerate"],
        ),
        (
            ["4010 3158 000C 18" + "00030D40 00001900" * 3 + "CC89"],
            "jxiot",
            [f"axis {n} {text}" for n in (4, 5, 6) for text in ("run_speed = 200000 pulses/s", "move_to = 6400")],
        ),
        ([rtu(64, "06 28B4 012C")], "jxiot", ["28B4h = 300 (012Ch)"]),  # half of a value
        ([rtu(64, "06 28B8 012C")], "jxiot", ["axis 3 accel_time = 300 ms"]),
        ([rtu(64, "03 2328 0004")], "jxiot", ["axis 0 status_bits", "axis 0 position"]),
        (["4003 473F 0001 AFA3", "4003 02 0001 458B"], "jxiot", ["line_1_control = running"]),
        (["0001 0000 0006 FF 06 27D7 00A5"], "jxiot", ["axis 0 save = save"]),
        (["WT 1 3 100"], "magtronics", ["accel_current = 100"]),
        (["RD 0 14", r"-500\r\n8>"], "magtronics", ["p14.position = -500 pulses"]),
        (["RV", "2", "45 8>"], "magtronics", ["status_bits = 0x45 (finished, enabled, homed)"]),
        (["RN 1A"], "magtronics", ["station 0 = point 1", "station 1 = point 10"]),
        (["AA 1"], "magtronics", ["accel_exponent = 1"]),
        (["AA 01 01 00 00 00 01 55 EE 58"], "motionbank", ["speed = 341"]),
        (
            [motionbank.build(0xAA, 1, 6, 1, 0).hex(), motionbank.build(0xBB, 1, 6, 100, 12).hex()],
            "motionbank",
            ["run_current = 1.2 A"],
        ),
    ],
)
def test_names_and_values(frames, vendor, expected):
    meanings = explained(*frames, vendor=vendor)
    assert values(meanings[-1]) == expected
    assert not any(meaning.problem for meaning in meanings)
    if not expected[0].startswith("28B4h"):
        assert list(explained(*frames)[-1].by_vendor()) == [vendor]


def test_every_reading_is_given_where_several_vendors_fit():
    (meaning,) = explained(rtu(1, "06 0A00 0001"))
    assert {"baud_rate = 19200", "reset_alarm = 1"} <= set(values(meaning))
    assert values(*explained(rtu(1, "06 0A00 0001"), vendor="trumman")) == ["reset_alarm = 1"]


@pytest.mark.parametrize(
    ("frame", "problem"),
    [
        ("00 65 02 01 10 012C 07D0 02 10 0136 05DC A5AC", "bad CRC A5 AC: it should be A5 AE"),
        ("01 03 1000 0001 CA80", "bad CRC CA 80: it should be 80 CA (its bytes are swapped)"),
        ("01 03 1000 0001", "no CRC: it should be 80 CA"),
        ("3A 30 31 30 36 32 30 31 45 30 30 30 31 42 38 0D 0A", "bad LRC B8: it should be BA"),
        ("BB 01 01 64 00 00 00 FF EE 66", "bad checksum 66: it should be 65"),
        ("0001 0000 0007 FF 06 27D7 00A5", "bad length field 00 07: it should be 00 06"),
    ],
)
def test_a_bad_checksum_says_what_it_should_be(frame, problem):
    assert [meaning.problem for meaning in explained(frame, frame)] == [problem] * 2


@pytest.mark.parametrize("code", ["02", "0002", "0200"])
def test_exceptions_of_either_length(code):
    reply = explained("01 03 1000 0001 80CA", rtu(1, "83" + code))[1]
    assert reply.summary == "refused the request for 1000h (4096): exception 02h, no such address"


def test_a_single_write_is_a_request_and_its_copy_the_reply():
    assert [m.role for m in explained(*["01 06 1400 0001 4DFA"] * 3)] == ["request", "reply", "request"]


def test_a_reply_is_named_only_by_a_request_that_it_fits():
    for request in (rtu(2, "03 0308 0002"), rtu(1, "03 0308 0001")):
        assert not explained(request, "01 03 04 0BB8 0BB8 7F70")[1].fields


def test_a_zero_after_a_reply_does_not_make_it_a_request():
    meanings = explained(rtu(1, "03 1000 0001"), rtu(1, "03 02 0000"), "00 65 02 01 00 0000 0000 02 00 0000 0000 DEB9")
    assert [meaning.role for meaning in meanings] == ["request", "reply", "request"]


def test_the_word_order_is_stated_and_learnt():
    move = rtu(64, "10 2782 0002 04 00C8 0000")
    (assumed,) = explained(move)
    assert assumed.fields[0].raw == 200 << 16 and "1234 (high word first), assumed" in assumed.notes[0]
    assert explained(move, low_first=True)[0].fields[0].raw == 200
    learnt = explained(rtu(64, "03 27A6 0002"), rtu(64, "03 04 1900 0000"), move)[2]
    assert learnt.fields[0].raw == 200 and "3412" in learnt.notes[0]


def test_a_mixed_stream_is_split():
    frames = ["FF", "01 06 1400 0001 4DFA", "12 34", ":010310000001EB", "ST 3", r"\r\n3>ER", "AA0101000000 0155EE58"]
    meanings = Explainer().explain(b"".join(parse(frames)))
    assert [m.protocol for m in meanings] == [None, "rtu", None, "ascii", "magtronics", "magtronics", "motionbank"]
    assert meanings[5].summary == "refused 'ST 3' with ER"


@pytest.mark.parametrize(
    "arguments",
    [
        ["01031000000180ca"],
        ["01", "03", "1000", "0001", "80CA"],
        ["0x1, 0x3, 0x10, 0x0,", "0x0, 0x1, 0x80, 0xCA"],
        ["01h 03H 1000h 0001h 80h 0CAh"],
        ["[01][03][10][00][00][01][80][CA]"],
        ["01-03-10-00-00-01-80-CA"],
        ["01:03:10:00:00:01:80:ca"],
        [r"b'\x01\x03\x10\x00\x00\x01\x80\xca'"],
        ["０１\u00a0０３，1000 0001 80CA"],
    ],
)
def test_ways_to_paste_hex(arguments):
    assert b"".join(parse(arguments)) == bytes.fromhex("01031000000180CA")


@pytest.mark.parametrize(
    "arguments", [[r":010310000001EB\r\n"], [": 01 03 1000 0001 EB CR LF"], [":01", "03", "1000", "0001", "EB"]]
)
def test_ways_to_paste_ascii(arguments):
    assert parse(arguments) == [b":010310000001EB\r\n"]


@pytest.mark.parametrize("data", [b":010310000001EB\r\n", b"MI -100\r", b"100\r\n31>", b"\r\n3>ER", b"\x01\x0d\x1b"])
def test_what_is_shown_can_be_pasted(data):
    assert parse([shown(data)]) == [data]


@pytest.mark.parametrize("text", ["hello", "010", "01 0G"])
def test_what_is_not_hex_is_refused(text):
    with pytest.raises(UsageError):
        parse([text])
