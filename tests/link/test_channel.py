"""When a frame may be sent, and how a wait is cut short."""

import pytest

from motionctl.codecs import modbus
from motionctl.link.channel import Channel
from motionctl.model.line import Line
from motionctl.sim.port import SimPort
from motionctl.sim.wire import Wire

SLOW, READ = Line(1200, "rtu"), modbus.read("rtu", 1, 7, 1)


def channel_that_hears(*times, data=b"U"):
    """Times count from 10 s, when it is opened."""
    port = SimPort(Wire([]), "bench")
    port.sleep(10)
    channel = Channel(port, None, list)
    channel.use(SLOW)
    for time in times:
        port.wire._queue(10 + time, data)
    return channel


def at(channel):
    return pytest.approx(channel.port.now() - 10, abs=0.002)


@pytest.mark.parametrize(("outer", "inner", "ends"), [(1, 2, [1]), (2, 1, [1, 2]), (1, None, [1]), (1, 1, [1])])
def test_each_block_ends_at_its_own_time_or_with_the_one_around_it(outer, inner, ends):
    channel, ended = channel_that_hears(), []
    with channel.until(10 + outer):
        with channel.until(inner and 10 + inner):
            channel.listen(5)
        ended.append(channel.port.now() - 10)
        channel.listen(5)
    assert [*ended, channel.port.now() - 10] == pytest.approx(ends, abs=0.002)


def test_a_block_is_cut_short_once_so_that_it_can_tidy_up():
    channel = channel_that_hears()
    channel.port.now = lambda: 11
    with channel.until(11):
        try:
            channel.tick()
            pytest.fail("its time has come")
        finally:
            channel.tick()
            tidied = True
    assert tidied


def test_a_call_is_made_in_each_slice_of_a_wait_within_its_block():
    channel, calls = channel_that_hears(), []
    with channel.calling(lambda: calls.append(1)):
        channel.listen(0.5)
    channel.listen(0.5)
    assert len(calls) == 10


def test_a_recording_leaves_the_trace_as_it_is():
    channel, shown = channel_that_hears(0.2), []
    channel.trace = shown.append
    with channel.recorded() as events:
        channel.write(READ, None)
    channel.listen(0.2), channel.listen(0.2)
    assert [(trace.event, round(trace.time, 1)) for trace in shown] == [("sent", 0), ("stray", 0.3)]
    assert events == shown[:1]
    channel.trace = None
    with channel.recorded() as events:
        channel.write(READ, None)
    assert len(events) == 1


def test_the_port_is_set_at_first_and_for_other_settings_once_the_last_frame_has_left():
    port, done = SimPort(Wire([]), "bench"), []
    port.configure = lambda line: done.append((line.baud, round(port.now(), 3)))
    channel = Channel(port, None, list)
    channel.use(Line(9600, "rtu"))
    channel.write(READ, None)
    channel.use(Line(9600, "ascii")), channel.use(SLOW)
    assert done == [(9600, 0), (1200, 0.008)] and channel.clear_since == port.now()


@pytest.mark.parametrize(
    ("heard", "modbus_tcp", "free_at"),
    [([], False, 0.2 + SLOW.gap), ([], True, 0.2), ([0.21], False, 0.21 + SLOW.gap), ([0.1], False, 0.2 + SLOW.gap)]
    + [([step / 100 for step in range(99)], False, 0.5)],
)
def test_a_frame_waits_for_a_gap_after_the_last_byte_but_not_for_ever(heard, modbus_tcp, free_at):
    channel = channel_that_hears(*heard)
    channel.port.modbus_tcp, channel.free_at = modbus_tcp, 10.2
    assert b"".join(channel.await_silence(0.2999)) == b"U" * min(len(heard), 51) and at(channel) == free_at


def test_listening_counts_from_the_end_of_our_frame_and_keeps_the_latest_bytes():
    channel = channel_that_hears(0.1, 0.2, data=b"U" * 2000)
    channel.free_at = 10.2
    assert len(channel.listen(0.1)) == 2048 and at(channel) == 0.3 and channel.clear_since == channel.port.now()


def test_a_frame_is_remembered_and_spoils_no_clear_line_and_a_drain_outlasts_it_by_the_gap():
    channel = channel_that_hears()
    channel.port.sleep(1)
    channel.write(READ, None), channel.drain(0.1)
    assert (list(channel.sent), channel.clear_since, at(channel)) == ([READ], 10, 1.1 + SLOW.wire_time(8))


def test_behind_a_gateway_all_that_has_come_is_read_before_the_next_frame():
    channel, pieces = channel_that_hears(), [b"a", b"b", b""]
    channel.port.modbus_tcp, channel.port.read = True, lambda seconds: pieces.pop(0)
    assert b"".join(channel.await_silence(1)) == b"ab"
