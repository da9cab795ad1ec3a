"""What else the link sends or holds back: keep-alives, selections, and writes on a port that is not its own."""

from types import SimpleNamespace

import pytest
from link_bench import BEAT, LOST, OK, Answer, Bench

from motionctl.codecs import modbus
from motionctl.codecs.request import Effect
from motionctl.errors import (
    DuplicateError,
    NoReplyError,
    PortBusyError,
)
from motionctl.link.link import Link
from motionctl.link.lock import PortLock
from motionctl.model.line import Line


def test_a_keep_alive_goes_before_requests_and_during_sleeps_until_it_is_answered_and_until_it_is_ended():
    bench = Bench(LOST, OK)
    bench.link.keep_alive(bench.peer, bench.request(Effect.WRITE, BEAT), 0.2)
    bench.link.keep_alive(bench.peer._replace(station=2, line=Line(9600, "rtu")), bench.read(3), 0.2)
    for _ in range(3):
        bench.ask()
    assert bench.asked == [BEAT, 7, BEAT, 7, 7]
    bench.then()
    bench.link.sleep(0.5)
    bench.link.end_keep_alive(bench.peer)
    bench.link.sleep(0.5)
    assert (bench.asked, bench.took) == ([BEAT] * 2, 1)


@pytest.mark.parametrize("effect", [Effect.READ, Effect.WRITE])
def test_only_a_keep_alive_that_reads_is_sent_while_it_listens_before_the_first_write(effect):
    bench = Bench()
    link = Link(bench.port)
    link.use(bench.peer.line)
    link.keep_alive(bench.peer, bench.read(BEAT, 3) if effect is Effect.READ else bench.request(effect, BEAT), 0.06)
    link.require_sole_master()
    assert len(bench.asked) == (3 if effect is Effect.READ else 0)


def test_two_replies_to_a_keep_alive_are_an_error_and_a_port_that_gives_way_is_not():
    bench = Bench()
    bench.link.keep_alive(bench.peer, bench.read(BEAT), 0.01)
    bench.then(Answer(then=modbus.wrap("rtu", 1, b"\x03\x02\x00\x01")))
    with pytest.raises(DuplicateError):
        bench.link.sleep(0.2)

    def gives_way(data):
        raise NoReplyError("it is left alone.")

    write, bench.port.write, began = bench.port.write, gives_way, bench.port.now()
    bench.link.keep_alive(bench.peer, bench.read(BEAT), 5)
    bench.link.sleep(0.2)
    assert bench.port.now() - began == pytest.approx(0.2, abs=0.03)
    bench.port.write = write
    bench.then()
    bench.link.sleep(0.01)
    assert bench.asked == [BEAT]


def displaced():
    (lock := PortLock("bench")).try_acquire()
    bench = Bench(lock=lock)
    PortLock("bench").ask()
    return bench


def test_another_s_stop_ends_a_sleep_once_but_no_brisk_read_and_stops_the_keep_alives():
    bench = displaced()
    with bench.link.brisk():
        bench.ask()
    with pytest.raises(PortBusyError):
        bench.link.sleep(1)
    bench.link.keep_alive(bench.peer, bench.read(BEAT), 0.01)
    bench.link.sleep(0.1)
    assert bench.asked == [7] and bench.link.displaced


def test_after_another_s_stop_only_a_value_that_is_put_back_is_written_and_the_line_is_set_again():
    bench, lines_set = displaced(), []
    bench.port.restore_line = lambda: lines_set.append(True)
    with bench.link.restoring():
        bench.ask(Effect.WRITE, 8)
    assert lines_set == []
    with pytest.raises(PortBusyError):
        bench.link.require_sole_master()
    bench.fails(PortBusyError, Effect.WRITE)
    assert bench.asked == [8] and lines_set


def test_another_s_stop_at_the_last_moment_still_keeps_a_start_back():
    (lock := PortLock("bench")).try_acquire()
    bench = Bench(lock=lock)
    with bench.link.brisk(), bench.link.calling(PortLock("bench").ask):
        bench.fails(PortBusyError, Effect.START)
    assert bench.asked == []


def test_a_displaced_link_leaves_the_line_to_the_stop_except_to_confirm_its_own():
    bench = displaced()
    (stopper := PortLock("bench")).push_in()
    bench.ask(Effect.STOP)
    bench.ask()
    bench.link.sleep(1)
    with bench.link.brisk():
        bench.ask()
    assert len(bench.asked) == 3
    with bench.link.until(bench.port.now() + 0.3):
        bench.link.probe(bench.peer, bench.read(7))
    stopper.release()
    assert (len(bench.asked), bench.ask()) == (3, [7])


def test_a_broadcast_is_not_waited_for_but_is_given_time_to_act():
    bench = Bench()
    for _ in range(2):
        bench.link.exchange(bench.peer, modbus.write("rtu", 0, 7, [9], Effect.START))
    assert 0.02 < bench.times[1] - bench.times[0] < 0.03 and bench.link.started_at == bench.times[1]


def test_a_selection_is_undone_before_other_line_settings_and_before_the_port_is_let_go():
    (lock := PortLock("bench")).try_acquire()
    bench, done = Bench(lock=lock), []
    bench.port.configure, bench.port.close = lambda line: done.append(line.baud), lambda: done.append("closed")
    bench.link.selection.deselect = bench.read(1, 7)
    bench.ask()
    bench.link.exchange(bench.peer._replace(line=Line(9600, "rtu")), bench.read(8))
    bench.link.selection.deselect = bench.read(2)
    bench.link.close()
    assert (bench.asked, done) == ([7, 1, 8, 2], [9600, "closed"])
    assert bench.port.now() - bench.times[-1] > 0.015 and PortLock("bench").try_acquire()


def test_a_lost_port_is_still_let_go():
    bench = Bench()

    def lost(data):
        raise bench.port.lost("it was unplugged")

    bench.port.write, bench.link.selection.deselect = lost, bench.read(1)
    bench.port.close = lambda: bench.asked.append("closed")
    bench.link.close()
    assert bench.asked == ["closed"]


def test_it_listens_for_another_master_at_the_device_s_line_settings_before_its_first_write():
    bench, done = Bench(), []
    bench.port.configure = lambda line: done.append(bench.port.now())
    bench.link = Link(bench.port)
    bench.link.exchange(bench.peer, modbus.write("rtu", 0, 7, [9]))
    assert done == [bench.began] and bench.times[0] - bench.began >= 0.25


def test_a_selection_lasts_while_the_line_settings_do():
    bench = Bench()
    bench.link.selection.deselect = bench.read(1)
    bench.ask()
    assert bench.asked == [7]


def test_a_bare_frame_keeps_the_gap_and_its_reply_is_taken_for_no_second_one():
    bench = Bench()
    bench.ask()
    for _ in range(2):
        bench.link.send(bench.read(7))
    bench.link.sleep(0.01)
    assert bench.ask(address=8) == [8] and bench.times[2] - bench.times[1] >= bench.peer.line.gap


def test_what_is_sent_can_be_traced():
    bench, events = Bench(), []
    bench.link.trace_to(lambda trace: events.append(trace.event))
    bench.ask()
    assert events == ["sent", "reply"]


def test_a_link_stays_displaced_and_is_told_once_and_never_by_its_own_stop():
    bench = displaced()
    with pytest.raises(PortBusyError):
        bench.link.sleep(0.1)
    bench.link.lock.release()
    bench.ask(Effect.STOP)
    bench.fails(PortBusyError, Effect.WRITE)
    (lock := PortLock("bench")).try_acquire()
    bench = Bench(LOST, OK, lock=lock)
    with bench.link.calling(PortLock("bench").ask):
        bench.ask(Effect.STOP)
    assert bench.asked == [7, 7]


def test_only_a_link_that_has_written_is_ended_by_another_user_s_stop_on_a_server():
    lock = SimpleNamespace(asked=lambda reads_only: not reads_only, has_asked=False, rival="minicom")
    link = Link(Bench().port, lock)
    assert not link.displaced and "minicom" in link.rival().message
    with pytest.raises(PortBusyError):
        link.require_sole_master()


def test_a_link_with_its_lock_waits_for_a_second_reply_behind_a_server():
    (lock := PortLock("bench")).try_acquire()
    bench = Bench(lock=lock)
    bench.port.remote = True
    bench.ask()
    assert bench.port.now() - bench.began > 0.02


def test_what_was_heard_before_a_bare_frame_is_not_laid_to_the_next_reply():
    bench = Bench(Answer(noise=modbus.wrap("rtu", 1, b"\x03\x02\x00\x07") + b"\x55" * 3), OK)
    bench.ask()
    bench.link.send(modbus.write("rtu", 0, 7, [9]))
    assert bench.ask() == [7] and bench.link.last.before == b""
