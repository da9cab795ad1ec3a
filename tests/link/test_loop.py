"""What the link sends again, how often and when, against a device that answers as a test says."""

import contextlib
import itertools
from typing import NamedTuple

import pytest

from motionctl.codecs import modbus
from motionctl.codecs.request import Effect
from motionctl.errors import (
    BadReplyError,
    DeviceBusyError,
    DuplicateError,
    NoReplyError,
    PortBusyError,
    RefusedError,
)
from motionctl.link.link import Link, Peer
from motionctl.link.lock import PortLock
from motionctl.model.line import Line
from motionctl.sim.port import SimPort
from motionctl.sim.wire import Wire

FENCE, BEAT = 100, 200  # addresses


class Answer(NamedTuple):
    exception: int = 0
    delay: float = 0.0
    noise: bytes | None = None  # in place of the reply
    then: bytes = b""  # 10 ms after it


OK, LOST, NOISE = Answer(), Answer(noise=b""), Answer(noise=b"\x55" * 7)
REFUSED, PENDING, BUSY, ABSENT = Answer(2), Answer(5), Answer(6), Answer(0x0B)


class Bench(Wire):
    """Each register holds its own address. The last answer of `script` is repeated."""

    def __init__(self, *script, protocol="rtu", **options):
        super().__init__([])
        self.protocol, self.script, self.asked, self.times, self.registers = protocol, [OK], [], [], {}
        self.port = SimPort(self, "bench")
        self.port.modbus_tcp = protocol == "tcp"
        self.link = Link(self.port, **options)
        self.peer = Peer("test", 1, Line(115200, protocol), fences=lambda: [self.read(FENCE, size) for size in (5, 6)])
        for size in (3, 4):  # the first reply is never trusted to be ours
            self.link.exchange(self.peer, self.read(0, size))
        self.link.require_sole_master()
        self.then(*script)

    def then(self, *script):
        self.script, self.asked, self.times, self.began = list(script) or [OK], [], [], self.port.now()

    def send(self, data, line, now):
        (frame,) = modbus.frames(self.protocol, data, modbus.request_sizes)
        address, word = int.from_bytes(frame.pdu[1:3], "big"), int.from_bytes(frame.pdu[3:5], "big")
        answer, pdu = self.script.pop(0) if self.script[1:] else self.script[0], frame.pdu
        self.asked.append(address)
        self.times.append(now)
        if answer.exception:
            pdu = bytes([pdu[0] | 0x80, answer.exception])
        elif pdu[0] == modbus.READ:
            pdu = bytes([modbus.READ, 2 * word]) + self.registers.get(address, address).to_bytes(2, "big") * word
        reply = modbus.wrap(self.protocol, frame.station, pdu, frame.transaction)
        if frame.station and (reply := reply if answer.noise is None else answer.noise):
            self._last_due = max(self._last_due, now + 0.002 + answer.delay)
            self._queue(self._last_due, reply)
            self._queue(self._last_due + 0.01, answer.then)

    def read(self, address, count=1):
        return modbus.read(self.protocol, 1, address, count)

    def request(self, effect, address=7):
        if effect is Effect.READ:
            return self.read(address)
        return modbus.write(self.protocol, 1, address, [9], effect)

    def ask(self, effect=Effect.READ, address=7):
        return self.link.exchange(self.peer, self.request(effect, address))

    def fails(self, kind, effect=Effect.READ, match=None):
        with pytest.raises(kind, match=match) as raised:
            self.ask(effect)
        assert raised.type is kind

    @property
    def took(self):
        return pytest.approx(self.port.now() - self.began, abs=0.03)


@pytest.mark.parametrize(
    ("effect", "tries", "seconds"),
    [(Effect.READ, 3, 0.75), (Effect.WRITE, 3, 0.75), (Effect.START, 1, 0.25)] + [(Effect.STOP, 3, 0.3)],
)
def test_only_a_start_is_not_sent_again_and_a_stop_is_sent_again_soonest(effect, tries, seconds):
    bench = Bench(LOST)
    bench.fails(NoReplyError, effect)
    assert (bench.asked, bench.took, bench.link.failures) == ([7] * tries, seconds, tries)


def test_a_time_out_that_the_user_named_is_never_shortened():
    bench = Bench(LOST, timeout=0.5)
    bench.fails(NoReplyError, Effect.STOP)
    assert bench.took == 1.5


def test_noise_at_any_try_makes_the_failure_an_unreadable_reply():
    Bench(NOISE, LOST).fails(BadReplyError)


def test_a_gateway_s_word_of_absence_is_silence():
    assert Bench(ABSENT, OK).ask() == [7]
    Bench(ABSENT).fails(NoReplyError)


def test_a_refusal_is_not_asked_about_again():
    bench = Bench(REFUSED)
    bench.fails(RefusedError)
    assert (bench.asked, bench.took) == ([7], 0)


@pytest.mark.parametrize(
    ("script", "wait", "lossy"), [([OK], None, False), ([LOST, OK], None, True)] + [([LOST, OK], 0.05, False)]
)
def test_a_line_is_lossy_once_a_reply_that_had_its_full_time_came_at_a_later_try(script, wait, lossy):
    bench = Bench(*script)
    bench.link.probe(bench.peer, bench.read(7), tries=2, timeout=wait)
    bench.ask()
    assert bench.link.lossy == lossy


def test_a_probe_has_one_try_and_no_fence():
    bench = Bench(LOST, OK)
    with pytest.raises(NoReplyError):
        bench.link.probe(bench.peer, bench.read(7))
    assert (bench.link.probe(bench.peer, bench.read(7)), bench.asked) == ([7], [7, 7])


def owing(*script, lost=1, **options):
    """The reply to a read of address 8 may yet come."""
    bench = Bench(LOST, **options)
    for _ in range(lost):
        with pytest.raises(NoReplyError):
            bench.link.probe(bench.peer, bench.read(8))
    bench.then(*script)
    return bench


def test_a_late_reply_is_fenced_off():
    bench = Bench(Answer(delay=0.3), OK)
    with pytest.raises(NoReplyError):
        bench.link.probe(bench.peer, bench.read(8))
    assert (bench.ask(), bench.ask(), bench.asked) == ([7], [7], [8, FENCE, 7, 7])


@pytest.mark.parametrize(("answer", "kind"), [(LOST, NoReplyError), (NOISE, BadReplyError), (REFUSED, NoReplyError)])
def test_nothing_is_asked_while_no_fence_is_answered(answer, kind):
    bench = owing(answer)
    with pytest.raises(NoReplyError) as raised:
        bench.ask()
    assert bench.asked == [FENCE] * 3 and (raised.type is kind or answer is REFUSED)


def test_a_busy_fence_is_asked_again():
    bench = owing(*[BUSY] * 4, OK)
    assert bench.ask() == [7]


@pytest.mark.parametrize(("answer", "fences"), [(LOST, 1), (REFUSED, 3)])
def test_a_brisk_caller_waits_for_one_lost_fence_only(answer, fences):
    bench = owing(answer)
    with bench.link.brisk():
        bench.fails(NoReplyError)
    assert bench.asked == [FENCE] * fences


@pytest.mark.parametrize(("lost", "tries", "believed"), [(1, 3, True), (2, 3, False), (2, 1, True)])
def test_a_first_refusal_is_asked_about_again_if_it_may_answer_one_of_several_older_requests(lost, tries, believed):
    bench = owing(REFUSED, lost=lost)
    with pytest.raises(RefusedError):
        bench.link.probe(bench.peer, bench.read(7, 2), tries=tries)
    assert len(bench.asked) == (1 if believed else 2)


def test_the_true_reply_is_waited_for_after_a_refusal_that_may_be_a_late_one():
    bench = Bench(Answer(2, delay=0.3), Answer(delay=0.1))
    with pytest.raises(NoReplyError):
        bench.link.probe(bench.peer, bench.read(8))
    assert bench.link.exchange(bench.peer, bench.read(7, 2)) == [7, 7]


@pytest.mark.parametrize("effect", [Effect.READ, Effect.WRITE, Effect.START])
def test_a_busy_device_is_asked_again_ever_less_often_for_3_s(effect):
    bench = Bench(BUSY)
    bench.fails(DeviceBusyError, effect, match="asked for 3 s")
    assert bench.times[1] - bench.times[0] < 0.03 and 0.1 <= bench.times[-1] - bench.times[-2] < 0.11
    assert 3 <= bench.port.now() - bench.began < 3.15 and bench.times[2] - bench.times[1] < 0.05


def test_a_start_is_not_repeated_if_its_reply_follows_the_busy_one():
    for effect, kind in [(Effect.START, NoReplyError), (Effect.WRITE, None)]:
        bench = Bench()
        bench.then(Answer(6, then=bench.request(effect).frame), OK)
        if kind:
            bench.fails(kind, effect, match="may have acted")
        else:
            bench.ask(effect)
        assert len(bench.asked) == (1 if kind else 2)


def test_nor_if_the_busy_reply_may_be_another_master_s():
    bench = Bench()
    theirs = modbus.write("rtu", 1, 3, [3]).frame + modbus.wrap("rtu", 1, b"\x86\x06")
    bench.then(Answer(noise=theirs), OK)
    bench.fails(NoReplyError, Effect.START, match="may have acted")
    assert bench.asked == [7]


def test_nor_if_it_may_be_a_late_one_to_an_earlier_write():
    bench = Bench(LOST, BUSY, OK)
    with pytest.raises(NoReplyError):
        bench.ask(Effect.START, 8)
    bench.fails(NoReplyError, Effect.START, match="may have acted")
    bench.then(BUSY, OK)
    bench.ask(Effect.WRITE, 9)
    assert bench.asked == [9, 9]


def test_exception_05_leaves_a_start_in_doubt_is_a_yes_to_a_stop_and_has_a_read_asked_again():
    bench = Bench(PENDING)
    bench.fails(NoReplyError, Effect.START, match="may have acted")
    bench.ask(Effect.STOP)
    with bench.link.brisk():
        bench.ask(Effect.WRITE)
    bench.script = [PENDING, OK]
    assert (bench.ask(), bench.asked) == ([7], [7] * 5)


@pytest.mark.parametrize(("holds", "then", "seconds"), [(9, OK, 0), (7, OK, 1.53), (7, REFUSED, 0)])
def test_after_exception_05_a_write_is_given_time_to_show(holds, then, seconds):
    bench = Bench(PENDING, then)
    bench.registers[7] = holds
    bench.ask(Effect.WRITE)
    assert bench.took == seconds and 2 <= len(bench.asked) < 35
    assert seconds == 0 or len(bench.asked) > 20


@pytest.mark.parametrize(("delay", "wait"), [(0, 0.05), (0.1, 0.145), (0.24, 0.25)])
def test_a_brisk_try_waits_little_longer_than_the_device_takes(delay, wait):
    bench = Bench(Answer(delay=delay))
    bench.ask()
    bench.then(LOST)
    with bench.link.brisk():
        bench.fails(NoReplyError)
    assert bench.port.now() - bench.began == pytest.approx(wait, abs=0.008) and bench.asked == [7]
    bench.then(LOST, OK)
    assert bench.link.exchange(bench.peer, bench.read(7, 2)) == [7, 7]


def test_a_brisk_try_at_a_device_that_was_never_heard_allows_for_the_port():
    bench = Bench(LOST)
    with bench.link.brisk(), pytest.raises(NoReplyError):
        bench.link.exchange(bench.peer._replace(station=2), modbus.read("rtu", 2, 7, 1))
    assert bench.port.now() - bench.began == pytest.approx(0.095, abs=0.008)


@pytest.mark.parametrize(
    ("answer", "brisk", "grows"),
    [(NOISE, True, True), (LOST, True, False), (OK, True, False)] + [(NOISE, False, False)],
)
def test_brisk_tries_wait_longer_once_a_device_seems_to_answer_after_them(answer, brisk, grows):
    def last_wait(tries):
        bench = Bench(answer)
        for size in range(tries):
            with bench.link.brisk() if brisk else contextlib.nullcontext(), contextlib.suppress(NoReplyError):
                bench.link.probe(bench.peer, bench.read(7, size + 1))
        bench.link.sleep(0.1)
        bench.then(LOST)
        with bench.link.brisk(), pytest.raises(NoReplyError):
            bench.link.probe(bench.peer, bench.read(7))
        return bench.port.now() - bench.began

    assert [last_wait(1), last_wait(2)] == pytest.approx([0.05, 0.0825 if grows else 0.05], abs=0.008)


@pytest.mark.parametrize(("protocol", "last"), [("tcp", 1), ("rtu", 0.05)])
def test_a_gateway_s_queue_is_not_flooded(protocol, last):
    bench = Bench(LOST, protocol=protocol)
    for _ in range(6):
        with bench.link.brisk():
            bench.fails(NoReplyError, Effect.STOP)
    waits = [later - earlier for earlier, later in itertools.pairwise(bench.times)]
    assert waits == pytest.approx([0.05] * 4 + [last], abs=0.03)


def test_a_cache_is_outwaited_from_the_last_write():
    for protocol, seconds in [("tcp", 1.2), ("rtu", 0.5)]:
        bench = Bench(protocol=protocol)
        bench.ask(Effect.WRITE)
        bench.link.sleep(0.5)
        bench.ask()
        assert (bench.link.outwait_cache(), bench.took) == (protocol == "tcp", seconds)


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

    bench.port.write, began = gives_way, bench.port.now()
    bench.link.sleep(0.2)
    assert bench.port.now() - began == pytest.approx(0.2, abs=0.03)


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
