"""The examples of the Magtronics MTI-STD-02 manual, sections 7.2, 7.3 and 8.4."""

import pytest

from motionctl.codecs.magtronics import BROADCAST, REFUSED, REQUEST, MagtronicsRequest, refused_in
from motionctl.codecs.request import Effect, Match
from motionctl.model.profile import load

EXAMPLES = [
    "WT 1 3 100", "RD 0 14", "RD 1 3", "RV 0", "RV 2", "RV 4", "RV 5", "RN 135A427C", "ST 3", "ST 8", "EN 1",
    "MN 12", "VA 1", "AA 1", "MA 10000", "MI -10000",
]  # fmt: skip


def request(text, station=8):
    return MagtronicsRequest(station, text, Effect.READ)


@pytest.mark.parametrize("text", EXAMPLES)
def test_a_command_ends_with_cr_and_is_recognised(text):
    frame = text.encode() + bytes([13])
    assert request(text).frame == frame
    assert request(text).requests_in(b"\x00" + frame) == [frame]


def test_selection_is_answered_by_the_prompt():
    assert request("ST 8").match(bytes([13, 10]) + b"8>") == Match(0, 4)
    assert request("ST 3", 3).match(b"\r\n8>") is None


def test_the_position_comes_before_the_prompt():
    assert request("RV 0").match(b"1000\r\n8>") == Match(0, 8, 1000)


def test_er_comes_after_the_prompt():
    reply = b"\r\n8>ER"
    assert request("RT 0").frame == b"RT 0\r"
    assert not REQUEST.search(b"RT 0\r")
    assert refused_in(reply[request("RT 0").match(reply).end :])
    assert request("RV 0").match(reply).refusal == REFUSED


def test_nobody_answers_a_broadcast():
    assert request("RN 135A427C", BROADCAST).reply_size == 0


def test_the_profile_has_the_addresses_of_the_examples():
    assert divmod(load("magtronics").find("IAC").address, 0x100) == (1, 3)
    assert divmod(load("magtronics").find("P14").address, 0x100) == (0, 14)
