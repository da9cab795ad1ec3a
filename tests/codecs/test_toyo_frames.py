"""The example frames of the TOYO XC100 manual, sections 8.2 to 8.5."""

import pytest

from motionctl.codecs import modbus
from motionctl.model.profile import load
from motionctl.vendors.toyo.facts import ToyoFacts

READ_STATUS = {"rtu": bytes.fromhex("01 03 1000 0001 80CA"), "ascii": b":010310000001EB\r\n"}
HOME = {"rtu": bytes.fromhex("01 06 201E 0003 A20D"), "ascii": b":0106201E0003B8\r\n"}
# The manual's text has lost a zero from the ASCII frame; the printed LRC confirms this one.
DISTANCE = {
    "rtu": bytes.fromhex("01 10 2000 0002 04 0000 0064 6B85"),
    "ascii": b":011020000002040000006465\r\n",
}
UNLOCK = b":0110999B0004084C7630315479566702\r\n"

both = pytest.mark.parametrize("protocol", ["rtu", "ascii"])


@both
def test_read_action_status(protocol):
    assert modbus.read(protocol, 1, 0x1000, 1).frame == READ_STATUS[protocol]


@both
def test_home_is_answered_by_its_own_copy(protocol):
    request = modbus.write(protocol, 1, 0x201E, [3])
    assert request.frame == HOME[protocol]
    match = request.match(HOME[protocol])
    assert (match.start, match.end, match.refusal) == (0, len(HOME[protocol]), None)


@both
def test_write_relative_distance(protocol):
    assert modbus.write(protocol, 1, 0x2000, modbus.to_words(100, 2)).frame == DISTANCE[protocol]


def test_unlock():
    profile = load("toyo")
    assert modbus.write("ascii", 1, profile["unlock"].address, profile.own(ToyoFacts).unlock_key).frame == UNLOCK


@pytest.mark.parametrize(
    ("protocol", "frame"), [*READ_STATUS.items(), *HOME.items(), *DISTANCE.items(), ("ascii", UNLOCK)]
)
def test_each_request_is_found_whole(protocol, frame):
    (found,) = modbus.frames(protocol, frame, modbus.request_sizes)
    assert modbus.wrap(protocol, found.station, found.pdu) == frame


def test_the_misprinted_homing_bytes_fail_their_lrc():
    printed = bytes.fromhex("3A 30 31 30 36 32 30 31 45 30 30 30 31 42 38 0D 0A")
    assert not list(modbus.frames("ascii", printed, modbus.request_sizes))
    assert printed[:12] + b"\x33" + printed[13:] == HOME["ascii"]


@pytest.mark.parametrize(
    ("function", "frame", "reply"),
    [(0x04, b":0104201E0003BA\r\n", b":0184017A\r\n"), (0x90, b":0190201E00032E\r\n", b":0190016E\r\n")],
)
def test_unknown_functions(function, frame, reply):
    pdu = bytes([function, 0x20, 0x1E, 0, 3])
    request = modbus.ModbusRequest("ascii", 1, pdu, modbus.Effect.READ, pdu, 5)
    assert request.frame == frame
    assert modbus.wrap("ascii", 1, bytes([function | 0x80, 1])) == reply
    assert request.match(reply).refusal.code == modbus.ILLEGAL_FUNCTION
