"""One try at a request: what is picked out of the bytes, what stays owed, and how long the line is left free."""

import contextlib

import pytest
from link_bench import BUSY, FENCE, LOST, OK, PENDING, REFUSED, Answer, Bench

from motionctl.codecs import modbus
from motionctl.codecs.request import Effect
from motionctl.errors import DuplicateError, Interrupted, NoReplyError, PortBusyError, RefusedError
from motionctl.link.link import Link

READ, THEIRS = modbus.read("rtu", 1, 7, 1).frame, modbus.read("rtu", 1, 8, 1).frame
REPLY, ANOTHER = (modbus.wrap("rtu", 1, bytes([3, 2, 0, value])) for value in (7, 8))


def try_once(bench, request=None):
    with contextlib.suppress(NoReplyError, RefusedError), bench.link.brisk():
        return bench.link.probe(bench.peer, request or bench.read(7))


def anew(*script, remote=False):
    """With a link that has learnt nothing."""
    bench = Bench(*script)
    bench.port.remote, bench.link = remote, Link(bench.port)
    return bench


def test_each_part_of_what_is_heard_is_traced_and_counted():
    bench = anew(Answer(noise=b"a" + READ + b"b" + REPLY + b"c"), LOST)
    with bench.link.recorded() as events:
        assert try_once(bench) == [7] and bench.link.last == (b"ab", b"c") and bench.link.echo
        try_once(bench)
    heard = [("stray", b"a"), ("echo", READ), ("stray", b"b"), ("reply", REPLY), ("stray", b"c")]
    assert [event[1:3] for event in events] == [("sent", READ), *heard, ("sent", READ), ("silence", b"")]
    assert (bench.link.attempts, bench.link.failures) == (2, 1)


def test_a_write_s_echo_and_its_reply_are_two_copies():
    bench = anew()
    request = bench.request(Effect.WRITE)
    bench.then(Answer(noise=request.frame, then=request.frame))
    with bench.link.recorded() as events:
        try_once(bench, request)
    assert [event.event for event in events] == ["sent", "echo", "reply"]


def test_a_reply_that_lacks_its_first_byte_is_not_made_whole_without_an_echo():
    bench = anew(Answer(noise=REPLY[1:]))
    request = next(one for address in range(2000) if (one := bench.read(address)).frame[-1] == REPLY[0])
    assert try_once(bench, request) is None


def test_an_echo_that_is_still_arriving_is_not_searched_for_a_reply():
    bench = anew(Answer(noise=READ[:4], then=READ[4:] + REPLY))
    request, searched = bench.read(7), []
    match, request.match = request.match, lambda data: searched.append(data) or match(data)
    assert try_once(bench, request) == [7] and READ[:4] not in searched


@pytest.mark.parametrize(("first", "master"), [(LOST, False), (OK, True)])
def test_a_copy_of_an_earlier_request_is_a_late_echo_only_while_its_reply_is_owed(first, master):
    bench = Bench(first, Answer(noise=modbus.read("rtu", 1, 8, 2).frame + REPLY))
    try_once(bench, bench.read(8, 2)), try_once(bench)
    assert bench.link.other_master is master


@pytest.mark.parametrize(("lost", "master"), [(0, True), (1, False)])
def test_noise_before_the_first_write_may_be_a_late_reply_only_if_more_than_one_is_owed_by_a_device(lost, master):
    bench = anew(OK, LOST)
    try_once(bench)
    with bench.link.brisk(), contextlib.suppress(NoReplyError):
        bench.link.probe(bench.peer._replace(station=2), modbus.read("rtu", 2, 7, 1))
    for _ in range(lost):
        try_once(bench)
    bench._queue(bench.port.now() + 0.01, b"\x81" * 5)
    with pytest.raises(PortBusyError) if master else contextlib.nullcontext():
        bench.link.require_sole_master()


def test_the_first_reply_may_be_the_last_process_s_so_its_like_is_fenced_off_once():
    bench = anew(LOST, OK)
    try_once(bench, bench.read(3, 2)), try_once(bench)
    bench.ask(), bench.ask()
    assert bench.asked == [3, 7, FENCE, 7, 7]


@pytest.mark.parametrize(("answer", "fenced"), [(BUSY, True), (PENDING, True), (REFUSED, True), (OK, False)])
def test_a_refusal_does_not_show_that_older_replies_are_past(answer, fenced):
    bench = Bench(LOST, answer, OK)
    try_once(bench, bench.request(Effect.WRITE) if answer is not REFUSED else bench.read(7, 3))
    try_once(bench, bench.read(7, 2))
    bench.link.exchange(bench.peer, bench.request(Effect.WRITE) if answer is not REFUSED else bench.read(7, 3))
    assert (FENCE in bench.asked) is fenced


def test_a_refusal_that_can_only_be_this_request_s_settles_the_older_ones_at_once():
    bench = Bench(LOST, REFUSED, OK)
    try_once(bench, bench.request(Effect.WRITE))
    bench.then(REFUSED, OK)
    bench.fails(RefusedError)
    bench.ask(Effect.WRITE)
    assert (bench.asked, bench.took) == ([7, 7], 0)


def test_a_reply_ends_the_wait_though_a_refusal_would_have_been_doubted():
    bench = Bench(LOST)
    try_once(bench, bench.read(7, 2))
    bench.then(OK)
    assert (bench.ask(), bench.took) == ([7], 0)


@pytest.mark.parametrize(("lost", "twice"), [(0, True), (2, False)])
def test_a_second_reply_shows_two_devices_only_if_none_was_owed(lost, twice):
    bench = Bench(LOST)
    for _ in range(lost):
        try_once(bench)
    bench.then(Answer(then=REPLY), OK)
    try_once(bench), bench.link.sleep(0.02)
    with pytest.raises(DuplicateError) if twice else contextlib.nullcontext():
        bench.link.probe(bench.peer, bench.read(7, 2))


def test_a_contested_reply_is_waited_out_with_its_rival_but_not_for_a_write():
    bench = Bench(Answer(noise=THEIRS + ANOTHER, then=REPLY), OK)
    bench.port.sleep(10), bench.then(*bench.script)
    with pytest.raises(NoReplyError):
        bench.link.probe(bench.peer, bench.read(7))
    assert bench.took == 0.25 and bench.link.last.after == REPLY
    bench = Bench()
    stop = bench.request(Effect.STOP)
    bench.then(Answer(noise=modbus.write("rtu", 1, 7, [8]).frame + stop.frame))
    bench.link.exchange(bench.peer, stop)
    assert bench.asked == [7]


def test_a_twin_of_a_repeated_read_may_be_its_own_late_reply_until_the_line_has_shown_itself_crowded():
    bench, both = Bench(), Answer(noise=REPLY + ANOTHER)
    for crowded in (False, True):
        bench.then(LOST, both)
        with pytest.raises(DuplicateError) if crowded else contextlib.nullcontext():
            bench.link.probe(bench.peer, bench.read(7), tries=2)
        bench.then(OK)
        for size in (2, 3):
            try_once(bench, bench.read(7, size))
        bench.then(both)
        with pytest.raises(DuplicateError):
            bench.link.probe(bench.peer, bench.read(7))
        bench.then(OK)
        for size in (2, 3):
            try_once(bench, bench.read(7, size))


def test_behind_a_server_an_early_reply_is_followed_by_a_wait_for_the_usual_one():
    bench = Bench(Answer(delay=0.1))
    bench.ask()
    bench.port.remote = True
    bench.then(OK)
    assert (bench.ask(), bench.took) == ([7], 0.15 + bench.port.latency)
    assert anew(remote=True).ask() == [7]


@pytest.mark.parametrize(("pause", "wary"), [(0, False), (0.2, True)])
@pytest.mark.parametrize("bare", [False, True])
def test_a_pause_before_any_frame_begins_a_new_run_of_wary_reads(pause, wary, bare):
    bench = Bench()
    bench.port.remote = True
    for _ in range(25):
        bench.ask()
    bench.port.sleep(pause)
    if bare:
        bench.link.send(modbus.write("rtu", 0, 7, [9]))
    else:
        bench._queue(bench.port.now(), b"\0")
    bench.then()
    bench.ask()
    assert (bench.port.now() - bench.began > 0.02) is wary


@pytest.mark.parametrize(
    ("remote", "delay", "kept_free"), [(False, 0, 0.02), (False, 0.06, 0.066), (False, 0.2, 0.125), (True, 0.06, 0.02)]
)
def test_a_stop_that_cuts_a_wait_short_does_not_talk_over_the_reply(remote, delay, kept_free):
    bench = Bench(Answer(delay=delay))
    bench.ask()
    bench.port.remote = remote
    bench.then(LOST, OK)

    def interrupt():
        if bench.asked:
            raise Interrupted(2)

    with bench.link.calling(interrupt), pytest.raises(Interrupted):
        bench.ask()
    bench.ask(Effect.STOP)
    assert bench.times[1] - bench.times[0] == pytest.approx(kept_free + 0.003, abs=0.003)


def test_only_a_write_restarts_the_wait_for_a_cache_and_only_a_start_is_noted_as_one():
    bench = Bench(protocol="tcp")
    bench.ask(Effect.WRITE)
    bench.link.sleep(1), bench.ask(), bench.link.outwait_cache()
    assert bench.took == 1.2 and bench.link.started_at < 0


def test_the_advice_rests_on_what_came_since_the_last_good_reply():
    bench = anew(Answer(noise=b"Port already in use\r\n"), OK, remote=True)
    bench.port.drops = 2
    assert bench.link.advice().kind == "in_use"
    try_once(bench), try_once(bench)
    assert bench.link.advice() is None


def test_a_reply_just_after_its_time_is_no_reply_behind_a_server_either():
    bench = Bench(Answer(delay=0.26))
    bench.port.remote = True
    with pytest.raises(NoReplyError):
        bench.link.probe(bench.peer, bench.read(7))


def test_one_reply_without_its_echo_does_not_disprove_the_echo():
    bench = anew(Answer(noise=READ + REPLY), OK)
    assert [try_once(bench), try_once(bench), bench.link.echo] == [[7], [7], True]


@pytest.mark.parametrize("effect", [Effect.START, Effect.READ])
def test_the_true_reply_is_found_though_it_comes_in_one_piece_with_a_late_refusal(effect):
    bench = Bench(LOST)
    request, is_read = bench.request(effect), effect is Effect.READ
    try_once(bench, bench.read(8, 2) if is_read else bench.request(effect, 8))
    refusal = modbus.wrap("rtu", 1, bytes([request.frame[1] | 0x80, 2]))
    bench.then(Answer(noise=refusal + (REPLY if is_read else request.frame)))
    assert bench.link.exchange(bench.peer, request) and bench.asked == [7]
