"""The example frames of Trumman's manual, byte for byte. Section numbers are the manual's."""

import pytest

from motionctl.codecs import modbus, multidrive
from motionctl.codecs.multidrive import COMMANDS, FULL, LITE, Answer, MultiDriveRequest, Order
from motionctl.codecs.request import Effect

hexed = bytes.fromhex


def group(function, *orders):
    return MultiDriveRequest("rtu", function, [Order(*order) for order in orders], Effect.WRITE)


def matched(request, data):
    """The match of a reply that must be whole, and not recognised a byte sooner."""
    assert request.match(data[:-1]) is None
    match = request.match(data)
    assert (match.start, match.end) == (0, len(data))
    return match


@pytest.mark.parametrize(
    ("steps", "turns_form", "words"),
    [
        (22500, True, (0x0002, 0x09C4)),  # printed as 09C5h
        (-22500, True, (0xFFFD, 0x1D4C)),
        (22500, False, (0x0000, 0x57E4)),
        (-22500, False, (0xFFFF, 0xA81C)),
        (5000, True, (0, 5000)),
        (-5000, True, (0xFFFF, 5000)),
        (10000, True, (1, 0)),
    ],
)
def test_positions_of_7_5_1_and_7_11_4(steps, turns_form, words):
    assert multidrive.position_words(steps, turns_form=turns_form) == words
    assert multidrive.position_from(*words, turns_form=turns_form) == steps


@pytest.mark.parametrize(
    ("command", "speed", "frame"),
    [
        ("jg", 300, "00 65 02 01 0A 0000 012C 02 0A 0000 FED4 0B51"),
        ("istop", 0, "00 65 02 01 00 0000 0000 02 00 0000 0000 DEB9"),
    ],
)
def test_continuous_running_of_7_11_1(command, speed, frame):
    code = COMMANDS[FULL][command]
    request = group(FULL, (1, code, 0, speed), (2, code, 0, -speed))
    assert request.frame == hexed(frame)
    replies = hexed("01 66 0064 157C 476C  02 66 0064 157C 475F")
    assert request.reply_size == len(replies)
    assert matched(request, replies).value == dict.fromkeys((1, 2), Answer(True, (100, 5500)))


def test_positioning_of_7_11_3():
    """The example calls 10h CMR, and prints A5 AC for the CRC."""
    code = COMMANDS[FULL]["cma"]
    first, second = (multidrive.position_words(steps, turns_form=True) for steps in (3_002_000, 3_101_500))
    request = group(FULL, (1, code, *first), (2, code, *second))
    assert request.frame == hexed("00 65 02 01 10 012C 07D0 02 10 0136 05DC A5AE")
    assert multidrive.orders_in(request.pdu) == [(1, 0x10, 300, 2000), (2, 0x10, 310, 1500)]
    assert COMMANDS[FULL]["cmr"] == 0x0F


@pytest.mark.parametrize("protocol", ["rtu", "ascii"])
@pytest.mark.parametrize(("function", "accepted"), [("42", True), ("43", False)])
@pytest.mark.parametrize(
    ("mask", "body", "fields"),
    [
        (0x04, "0004 0100", {"speed": 256}),
        (0x64, "0064 0100 0960 0064", {"speed": 256, "voltage": 2400, "current": 100}),
    ],
)
def test_lite_replies_of_8_5(protocol, function, accepted, mask, body, fields):
    request = MultiDriveRequest(protocol, LITE, [Order(1, COMMANDS[LITE]["null"], 0, mask)], Effect.READ)
    reply = modbus.wrap(protocol, 1, hexed(function + body))
    assert matched(request, reply).value == {1: Answer(accepted, tuple(fields.values()))}
    assert [name for bit, name in enumerate(multidrive.LITE_FIELDS) if mask >> bit & 1] == list(fields)


def test_lite_start_of_8_6():
    jog = COMMANDS[LITE]["jg"]
    request = group(LITE, (1, jog, 300, 0x03), (2, jog, -300, 0x23))
    assert request.frame == hexed("00 41 02 01 01 012C 0003 02 01 FED4 0023 5DAC")
    replies = hexed("01 42 0003 0000 01F4 A7D4  02 42 0023 0000 FE0C 0992 9DBA")
    assert request.reply_size == len(replies)
    assert matched(request, replies).value == {1: Answer(True, (0, 500)), 2: Answer(True, (0, 0xFE0C, 2450))}


def test_lite_stop_of_8_6():
    jog = COMMANDS[LITE]["jg"]
    request = group(LITE, (1, jog, 0, 0x04), (2, jog, 0, 0x04))
    assert request.frame == hexed("00 41 02 01 01 0000 0004 02 01 0000 0004 87A2")
    replies = hexed("01 42 0004 012C 3849  02 42 0004 FED4 7808")
    assert matched(request, replies).value == {1: Answer(True, (300,)), 2: Answer(True, (0xFED4,))}


def test_read_of_9_4_1():
    request = modbus.read("rtu", 1, 0x0308, 2)
    assert request.frame == hexed("01 03 0308 0002 458D")
    assert matched(request, hexed("01 03 04 0BB8 0BB8 7F70")).value == [3000, 3000]


@pytest.mark.parametrize(
    ("address", "value", "frame"),
    [
        (0x3F08, 300, "01 06 3F08 012C 0451"),
        (0x1400, 1, "01 06 1400 0001 4DFA"),
        (0x3F08, 1000, "01 06 3F08 03E8 04A2"),
        (0x1400, 0, "01 06 1400 0000 8C3A"),
        (0x1400, 8, "01 06 1400 0008 8DFC"),
    ],
)
def test_single_writes_of_9_4_2_and_9_5(address, value, frame):
    request = modbus.write("rtu", 1, address, [value])
    assert request.frame == hexed(frame)
    assert matched(request, hexed(frame)).refusal is None


def test_multiple_write_of_9_4_3():
    request = modbus.write("rtu", 2, 0x3F08, [300, 600, 300, 600])
    assert request.frame == hexed("02 10 3F08 0004 08 012C 0258 012C 0258 8DD5")
    assert matched(request, hexed("02 10 3F08 0004 4C2F")).refusal is None


@pytest.mark.parametrize(
    ("address", "words", "frame"),
    [
        (0x1400, [0b1101], "00 06 1400 000D 4C2E"),
        (0x3F08, [1000, 500], "00 10 3F08 0002 04 03E8 01F4 6363"),
    ],
)
def test_broadcasts_of_9_5_1(address, words, frame):
    request = modbus.write("rtu", 0, address, words)
    assert request.frame == hexed(frame)
    assert request.reply_size == 0


@pytest.mark.parametrize("protocol", ["rtu", "ascii"])
@pytest.mark.parametrize("form", ["{:02X}", "00{:02X}", "{:02X}00"])
@pytest.mark.parametrize("code", [1, 2, 3, 4])
@pytest.mark.parametrize("station", [1, 2, 15])
def test_exceptions_of_either_length_and_byte_order(protocol, form, code, station):
    requests = (
        modbus.read(protocol, station, 0x0308, 2),
        modbus.write(protocol, station, 0x0308, [1]),
        modbus.write(protocol, station, 0x0308, [1, 2]),
    )
    for request in requests:
        reply = modbus.wrap(protocol, station, bytes([request.pdu[0] | 0x80]) + hexed(form.format(code)))
        assert matched(request, reply).refusal.code == code
