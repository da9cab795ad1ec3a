"""How an adapter's echo is learnt, and told from a reply that looks like it."""

import pytest

from motionctl.codecs import modbus
from motionctl.link.echo import Echo

READ, OTHER, WRITE = modbus.read("rtu", 1, 7, 1), modbus.read("rtu", 1, 8, 1), modbus.write("rtu", 1, 7, [9])
REPLY = modbus.wrap("rtu", 1, b"\x03\x02\x00\x07")


def echo_that_is(present):
    echo = Echo(possible=present is not False)
    if present:
        echo.split(READ, READ.frame)
    assert echo.present is present
    return echo


def flipped(frame, *places):
    return bytes(byte ^ 0x40 if at in places else byte for at, byte in enumerate(frame))


@pytest.mark.parametrize(
    ("present", "request_", "before", "is_echo", "then"),
    [
        (None, WRITE, b"", True, None),
        (False, WRITE, b"", False, False),
        (False, READ, b"", True, True),
        (True, READ, flipped(READ.frame, 2), True, True),
        (True, WRITE, flipped(WRITE.frame, 2), False, True),  # that was the echo, so this is the reply
        (True, WRITE, b"U" + flipped(WRITE.frame, 2), False, True),
        (True, WRITE, b"UU" + WRITE.frame[:-1], False, True),
        (True, WRITE, flipped(WRITE.frame, 2, 3), True, True),
        (True, WRITE, b"U", True, True),
    ],
)
def test_which_copy_of_a_request_is_its_echo(present, request_, before, is_echo, then):
    echo = echo_that_is(present)
    assert echo.split(request_, b"") is None
    assert echo.split(request_, before + request_.frame + b"x") == ((before, b"x") if is_echo else None)
    assert echo.present is then


@pytest.mark.parametrize(
    ("present", "request_", "before", "after_each"),
    [
        (None, READ, b"UUU", [False, False]),
        (None, READ, b"UUUU", [None, False]),
        (None, READ, READ.frame[1:], [None, False]),
        (None, WRITE, b"", [None, None]),
        (True, READ, b"", [True, False]),
        (True, READ, READ.frame[1:], [True, True]),
    ],
)
def test_it_takes_two_replies_without_an_echo_where_one_leaves_doubt(present, request_, before, after_each):
    echo = echo_that_is(present)
    assert [echo.note_absence(request_, before) or echo.present for _ in after_each] == after_each


def test_a_whole_echo_starts_that_count_anew():
    echo = echo_that_is(True)
    for _ in range(2):
        echo.note_absence(READ, b"")
        assert echo.present and echo.split(READ, READ.frame)


def test_a_frame_is_our_own_until_its_echo_or_a_later_one_has_come():
    echo, frames = Echo(possible=True), [request.frame for request in (READ, WRITE, OTHER)]
    for frame in frames:
        echo.expect(frame)
    assert echo.explains(READ.frame[1:]) and not echo.explains(flipped(READ.frame, 2)[1:])
    echo.split(WRITE, WRITE.frame), echo.split(WRITE, WRITE.frame)
    assert list(map(echo.explains, frames)) == [False, False, True]
    echo.expect_none()
    assert not echo.explains(OTHER.frame)


def test_the_start_of_the_request_is_waited_out_unless_there_is_no_echo():
    cases = [(None, b"\0" + READ.frame[:3]), (None, REPLY), (False, READ.frame[:3])]
    assert [echo_that_is(present).may_be_arriving(READ, heard) for present, heard in cases] == [True, False, False]


def test_an_echo_s_last_byte_is_given_back_only_if_a_checked_reply_begins_with_it():
    echo, request = echo_that_is(True), modbus.read("rtu", 1, 7, 1)
    request.frame = request.frame[:-1] + REPLY[:1]
    assert [echo.give_back_byte(request, after) for after in (REPLY[1:], REPLY, b"")] == [REPLY, REPLY, b""]
    request.checked = False
    assert echo.give_back_byte(request, REPLY[1:]) == REPLY[1:]
