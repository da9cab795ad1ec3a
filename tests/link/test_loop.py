"""What the link sends again, how often and when, against a device that answers as a test says."""

import contextlib
import itertools

import pytest
from link_bench import ABSENT, BEAT, BUSY, FENCE, LOST, NOISE, OK, PENDING, REFUSED, Answer, Bench

from motionctl.codecs import modbus
from motionctl.codecs.request import Effect
from motionctl.errors import (
    BadReplyError,
    DeviceBusyError,
    NoReplyError,
    RefusedError,
)
from motionctl.link.link import Link
from motionctl.link.lock import PortLock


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


@pytest.mark.parametrize(("lost", "tries", "believed"), [(1, 3, True), (2, 2, False), (2, 1, True)])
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


def test_a_read_may_be_given_one_try_with_the_whole_time_out():
    bench = Bench(LOST)
    with bench.link.trying_once():
        bench.fails(NoReplyError)
    assert (bench.asked, bench.took) == ([7], 0.25)
    bench.fails(NoReplyError, Effect.WRITE)
    assert bench.asked == [7] * 4


def test_a_fence_that_got_no_reply_gives_way_to_another():
    bench = owing(LOST, LOST, OK)
    assert bench.ask() == [7] and [frame[5] for frame in bench.link.recent_frames(4)] == [5, 6, 5, 1]


def test_a_first_try_that_is_answered_is_believed_however_many_replies_are_owed():
    bench = owing(OK, lost=3)
    assert bench.link.probe(bench.peer, bench.read(7), tries=3) == [7] and bench.asked == [7]


def test_a_refused_start_is_a_refusal_though_an_earlier_write_is_open_and_so_is_a_busy_stop():
    for effect, answer, kind in [(Effect.START, REFUSED, RefusedError), (Effect.STOP, BUSY, DeviceBusyError)]:
        bench = Bench(LOST, answer)
        bench.fails(NoReplyError, Effect.START)
        with pytest.raises(kind):
            bench.link.exchange(bench.peer, bench.request(effect, 8))


def test_a_stop_neither_waits_for_a_second_reply_nor_looks_for_other_programs():
    (lock := PortLock("bench")).ask()
    for bench, hurry in [(Bench(), lambda link: link.brisk()), (Bench(lock=lock), contextlib.nullcontext)]:
        bench.port.remote = True
        with hurry(bench.link):
            bench.ask()
        assert bench.port.now() - bench.began < 0.01
    bench.port.remote, bench.port.rivals = False, lambda: ["minicom"]
    bench.then(LOST)
    with bench.link.brisk(), pytest.raises(NoReplyError) as raised:
        bench.ask()
    assert "minicom" not in str(raised.value)


def test_a_dropped_connection_makes_a_line_lossy():
    bench = Bench()
    bench.port.drops = 1
    assert bench.link.lossy


def test_a_call_is_made_before_each_read_of_a_block_and_before_no_write():
    bench, calls = Bench(), []
    with bench.link.before_reads(lambda: calls.append(len(bench.asked))):
        bench.ask(Effect.WRITE), bench.ask()
    bench.ask()
    assert calls == [1]


@pytest.mark.parametrize(
    ("protocol", "effect", "asked"), [("rtu", Effect.READ, 8), ("rtu", Effect.WRITE, 2), ("tcp", Effect.READ, 2)]
)
def test_behind_a_server_that_copies_replies_a_read_counts_only_if_no_reply_was_lost(protocol, effect, asked):
    bench = Bench(LOST, OK, *[OK, LOST, OK] * 3, protocol=protocol)
    bench.port.remote = True
    with pytest.raises(BadReplyError) if asked > 2 else contextlib.nullcontext():
        bench.ask(effect)
    assert len(bench.asked) == asked


@pytest.mark.parametrize("hurry", [Link.brisk, Link.trying_once])
def test_a_caller_that_does_its_own_repeating_is_not_asked_again_for_it(hurry):
    bench = Bench(LOST, OK)
    bench.port.remote = True
    bench.link.keep_alive(bench.peer, bench.request(Effect.WRITE, BEAT), 5)
    with hurry(bench.link):
        bench.ask()
    assert bench.asked == [BEAT, 7]


def test_a_reply_that_had_just_the_user_s_time_out_counts_as_lost():
    bench = Bench(LOST, OK, timeout=1)
    assert bench.ask() == [7] and bench.link.lossy


def test_a_read_without_a_checksum_is_not_asked_again_for_the_sake_of_another_client():
    bench = Bench(LOST, OK)
    bench.port.remote, request = True, bench.read(7)
    request.checked = False
    assert (bench.link.exchange(bench.peer, request), bench.asked) == ([7], [7, 7])


def test_a_fence_that_was_answered_is_used_again():
    bench = owing(OK, OK, LOST, OK)
    bench.ask()
    with pytest.raises(NoReplyError):
        bench.link.probe(bench.peer, bench.read(8))
    bench.ask()
    assert [frame[5] for frame in bench.link.recent_frames(5) if frame[3] == FENCE] == [5, 5]
