"""What bytes that we did not ask for are taken to show."""

import contextlib

import pytest

from motionctl.codecs import modbus
from motionctl.codecs.request import Effect
from motionctl.errors import DuplicateError, PortBusyError
from motionctl.link.channel import Channel
from motionctl.link.echo import Echo
from motionctl.link.traffic import Traffic
from motionctl.sim.port import SimPort
from motionctl.sim.wire import Wire

READ, WRITE = modbus.read("rtu", 1, 7, 1), modbus.write("rtu", 1, 7, [9])
THEIRS, ELSEWHERE = modbus.read("rtu", 1, 8, 1).frame, modbus.read("rtu", 2, 8, 1).frame
REPLY, ANOTHER = (modbus.wrap("rtu", 1, bytes([3, 2, 0, value])) for value in (7, 8))


def unchecked():
    request = modbus.read("rtu", 1, 7, 1)
    request.checked = False
    return request


def traffic_after(*sent, heard=b"", **port_facts):
    port = SimPort(Wire([]), "bench")
    vars(port).update(port_facts)
    channel = Channel(port, None, list)
    channel.sent.extend(sent)
    port.wire._queue(0.01, heard)
    return Traffic(channel, Echo(possible=True)), port


def raising(kind, wanted):
    return pytest.raises(kind) if wanted else contextlib.nullcontext()


def test_stray_bytes_are_kept_for_the_next_reply_and_for_a_scan_until_each_takes_them():
    traffic, _ = traffic_after()
    traffic.keep(b"a", None), traffic.keep(b"b", None)
    assert [take() for take in (traffic.take_stray, traffic.take_overheard) * 2] == [b"ab", b"ab", b"", b""]


def test_idle_bytes_are_no_noise_nor_is_a_server_s_text():
    cases = [(False, b"\0"), (False, b"Welcome\r\n"), (True, b"Welcome\r\n"), (True, b"\x81\x92")]
    assert [traffic_after(remote=remote)[0].is_noise(data) for remote, data in cases] == [False, True, False, True]


@pytest.mark.parametrize(
    ("before", "since", "contests"),
    [(b"", THEIRS, True), (b"", ELSEWHERE, False), (b"", ELSEWHERE + THEIRS, True)]
    + [(THEIRS, b"", True), (THEIRS + ANOTHER, b"", False), (b"", b"", False)],
)
def test_a_reply_is_contested_by_an_open_request_that_it_could_answer(before, since, contests):
    assert traffic_after()[0].contests(READ, before, since) is contests


@pytest.mark.parametrize(
    ("request_", "stray", "master"),
    [(READ, THEIRS, True), (READ, WRITE.frame, False), (READ, READ.frame, True)]
    + [(unchecked(), THEIRS, False), (unchecked(), THEIRS + ELSEWHERE, True)],
)
def test_which_requests_show_another_master(request_, stray, master):
    traffic, _ = traffic_after(WRITE, READ)
    traffic.judge(request_, None, stray)
    assert traffic.other_master is master


@pytest.mark.parametrize(
    ("heard", "stray", "owed", "master"),
    [
        (b"\x81" * 4, b"", False, True),
        (b"\x81\0\x81\x81", b"", False, False),
        (b"\x81" * 4, b"", True, False),
        (THEIRS, b"", True, True),
        (THEIRS[6:], THEIRS[:6], True, True),
        (WRITE.frame, b"", False, False),
        (b"Welcome\r\n", b"", False, False),
    ],
)
def test_what_is_heard_before_the_first_write(heard, stray, owed, master):
    traffic, _ = traffic_after(WRITE, heard=heard, remote=True)
    traffic.keep(stray, None)
    with raising(PortBusyError, master):
        traffic.require_sole_master(replies_owed=owed)


def test_it_listens_once_and_never_behind_a_gateway():
    for modbus_tcp, seconds in [(False, 0.25), (True, 0)]:
        traffic, port = traffic_after(modbus_tcp=modbus_tcp)
        for _ in range(2):
            traffic.require_sole_master(replies_owed=False)
        assert port.now() == pytest.approx(seconds, abs=0.001)


def test_a_second_reply_before_the_first_write_is_named_as_that():
    traffic, _ = traffic_after(READ, heard=REPLY)
    traffic.expect_no_more(READ)
    with pytest.raises(DuplicateError):
        traffic.require_sole_master(replies_owed=False)


def test_a_second_reply_is_waited_for_in_24_reads_after_a_pause_or_noise_and_longer_once_one_has_come():
    traffic, _ = traffic_after(remote=True, latency=0.03)

    def waits(count):
        return [round(traffic.time_for_twin(0.08, 0.1), 3) for _ in range(count)]

    assert waits(25) == [0.1] * 24 + [0]
    traffic.note_pause(0.09), traffic.judge(READ, None, b"\0")
    assert waits(1) == [0] and traffic.time_for_twin(0.06, 0.1) == pytest.approx(0.12)  # too early to be ours
    traffic.note_pause(0.11)
    assert waits(25) == [0.1] * 24 + [0]
    traffic.judge(READ, None, b"\x81")
    assert traffic.time_for_twin(1, 0.1) == 0.03 and waits(24) == [0.1] * 23 + [0]
    with pytest.raises(DuplicateError):
        traffic.require_no_twin(READ, READ.match(REPLY), ANOTHER)
    assert waits(1) == [0.22]
    for facts in ({}, {"remote": True, "modbus_tcp": True}):
        assert traffic_after(**facts)[0].time_for_twin(0, 0.1) == 0


@pytest.mark.parametrize(("request_", "after"), [(READ, REPLY), (READ, THEIRS + ANOTHER), (unchecked(), ANOTHER)])
def test_a_twin_that_agrees_is_explained_or_has_no_checksum_does_no_harm(request_, after):
    traffic, _ = traffic_after()
    traffic.require_no_twin(request_, READ.match(REPLY), after)
    assert not traffic.crowded


@pytest.mark.parametrize(
    ("earlier", "between", "other_master", "twice"),
    [
        (READ, REPLY, False, True),
        (unchecked(), REPLY, False, True),
        (READ, modbus.wrap("rtu", 1, b"\x83\x02"), False, True),
        (unchecked(), modbus.wrap("rtu", 1, b"\x83\x02"), False, False),
        (READ, REPLY, True, False),
        (unchecked(), THEIRS + REPLY, False, False),
        (WRITE, WRITE.frame, False, False),
    ],
)
def test_a_second_reply_shows_two_devices_unless_something_else_explains_it(earlier, between, other_master, twice):
    traffic, _ = traffic_after(WRITE)
    traffic.other_master = other_master
    with raising(DuplicateError, twice):
        traffic.judge(unchecked(), earlier, between)
    assert traffic.crowded is twice


def test_our_own_echo_is_no_other_master():
    traffic, _ = traffic_after(READ)
    traffic._echo.expect(READ.frame)
    traffic.judge(READ, None, READ.frame)
    assert not traffic.other_master


@pytest.mark.parametrize(("clear_for", "seconds"), [(0.1, 0.2), (5, 0.05)])
def test_time_for_which_the_line_was_clear_counts_as_listening(clear_for, seconds):
    traffic, port = traffic_after()
    port.sleep(clear_for)
    traffic.keep(b"", None)
    traffic.require_sole_master(replies_owed=False)
    assert port.now() - clear_for == pytest.approx(seconds, abs=0.001)


def test_two_replies_hold_up_no_stop():
    traffic, _ = traffic_after()
    traffic.judge(modbus.write("rtu", 1, 7, [9], Effect.STOP), READ, REPLY)
    assert not traffic.crowded
