"""The example frames of the JXIOT MD manual, sections 4.4 and 4.8.

Long frames lost zeros in the manual's text. They are rebuilt here, and end in the CRC that it prints.
"""

import pytest

from motionctl.codecs import modbus
from motionctl.model.profile import load

RAMPS = "00007D00 00000C80 00C8 00C8 00000640 "
ZERO, ALONE = "00000000 ", "FFFFFFFE "
# The block and first axis, the request's head, data and CRC, and the reply.
WRITES = [
    ("block_stop", 0, "2F40 000E 1C", ZERO * 2 + ALONE * 3 + ZERO * 2, "B86B", "2F40 000E 47DC"),
    ("block_stop", 0, "2F40 0008 10", ZERO * 2 + "FFFFFFFF" * 2, "77B4", "2F40 0008 C7DE"),
    (
        "block_move_by",
        0,
        "2F60 000E 1C",
        "00001388" * 2 + ZERO * 3 + "00001388" * 2,
        "A04C",
        "2F60 000E 4616",
    ),
    ("block_move_to", 0, "2F80 0006 0C", "00003A98" * 3, "B3E8", "2F80 0006 4626"),
    ("block_ramp_move_by", 3, "2FC6 001E 3C", (RAMPS + "00000C80") * 3, "FAF5", "2FC6 001E A7F9"),
    ("block_ramp_move_by", 0, "2FA8 0078 F0", (RAMPS + ZERO) * 12, "45DC", "2FA8 0078 460E"),
    ("block_ramp_move_to", 3, "3066 001E 3C", (RAMPS + "00003200") * 3, "D846", "3066 001E A00F"),
    ("block_speed_move_by", 0, "3108 000C 18", "00030D40 00001900" * 3, "5C89", "3108 000C 4023"),
    ("block_speed_move_to", 4, "3158 000C 18", "00030D40 00001900" * 3, "CC89", "3158 000C 4032"),
    ("block_home", 0, "3188 0010 20", "00000C80" * 4 + "10000000" + ZERO * 3, "F4AE", "3188 0010 4002"),
]


def address(name, axis=0):
    parameter = load("jxiot")[name]
    return parameter.address + axis * parameter.stride


def words(text):
    data = bytes.fromhex(text)
    return [int.from_bytes(data[n : n + 2], "big") for n in range(0, len(data), 2)]


def answer(request, text):
    reply = bytes.fromhex(text)
    match = request.match(reply)
    assert (match.start, match.end, match.refusal) == (0, len(reply), None)
    return match.value


@pytest.mark.parametrize(("block", "axis", "head", "data", "crc", "reply"), WRITES, ids=[w[4] for w in WRITES])
def test_writes(block, axis, head, data, crc, reply):
    request = modbus.write("rtu", 64, address(block, axis), words(data))
    assert request.frame == bytes.fromhex("4010" + head + data + crc)
    assert answer(request, "4010" + reply)


def test_status_of_twelve_axes():
    request = modbus.read("rtu", 64, address("block_status"), 72)
    assert request.frame == bytes.fromhex("4003 2EE0 0048 4233")
    assert answer(request, "400390" + ("00000001" + ZERO * 2) * 12 + "C070") == [0, 1, 0, 0, 0, 0] * 12


def test_positions_of_twelve_axes_whose_reply_is_illegible():
    assert modbus.read("rtu", 64, address("block_move_to"), 24).frame == bytes.fromhex("4003 2F80 0018 43ED")


def test_stop_of_twelve_axes_whose_request_is_illegible():
    assert answer(modbus.write("rtu", 64, address("block_stop"), [0] * 24), "4010 2F40 0018 C612")


def test_interpolation_whose_request_is_cut_short():
    printed = "0000 00002710 0001 00002EE0 0002 00003E80 00FF 00000000 00FF 000000"
    request = modbus.write("rtu", 64, address("line_1"), words(printed + "00 00FF 00000000 0000 00A5"))
    assert request.frame.startswith(bytes.fromhex("4010 472C 0014 28" + printed))
    assert answer(request, "4010 472C 0014 1A6A")


def test_interpolation_state():
    request = modbus.read("rtu", 64, address("line_1_control"), 1)
    assert request.frame == bytes.fromhex("4003 473F 0001 AFA3")
    assert answer(request, "4003 02 0001 458B") == [1]


@pytest.mark.parametrize(("low_first", "value"), [(False, 2), (True, 131072)])
def test_word_orders(low_first, value):
    assert modbus.from_words([0, 2], low_first=low_first) == value
    assert modbus.to_words(value, 2, low_first=low_first) == [0, 2]
