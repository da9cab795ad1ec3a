"""The example frames of the MotionBank MBCD-13A manual, sections 6.2 and 6.4."""

import pytest

from motionctl.codecs import motionbank
from motionctl.codecs.request import Effect, Match

REQUESTS = {0x155: "AA 01 01 00 00 00 01 55 EE 58", 0xFF: "AA 01 01 00 00 00 00 FF EE 01"}
REPLY = bytes.fromhex("BB 01 01 64 00 00 00 FF EE 65")


def run_clockwise(speed):
    return motionbank.MotionBankRequest(1, motionbank.RUN_CW, 0, speed, Effect.START)


@pytest.mark.parametrize("speed", REQUESTS)
def test_requests(speed):
    frame = bytes.fromhex(REQUESTS[speed])
    assert run_clockwise(speed).frame == frame
    assert list(motionbank.frames(frame, motionbank.REQUEST)) == [(0, 1, 1, 0, speed, True)]


def test_the_reply_repeats_the_data():
    assert motionbank.build(motionbank.REPLY, 1, 1, motionbank.OK, 255) == REPLY
    assert run_clockwise(255).match(REPLY) == Match(0, 10, 255)
    assert run_clockwise(100).match(REPLY) is None


@pytest.mark.parametrize("index", range(10))
def test_a_damaged_reply_does_not_match(index):
    damaged = bytearray(REPLY)
    damaged[index] ^= 0x10
    assert run_clockwise(255).match(bytes(damaged)) is None
