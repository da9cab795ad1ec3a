"""What each vendor's check accepts and turns down, on bare maps of registers that come close to the real one."""

from types import SimpleNamespace

import pytest

from motionctl.errors import BadReplyError, DeviceBusyError, NoReplyError, RefusedError
from motionctl.model.profile import load
from motionctl.vendors.jxiot.recognition import Evidence
from motionctl.vendors.toyo import recognition as toyo
from motionctl.vendors.trumman import recognition as trumman

BUSY = DeviceBusyError("busy.", code=6)


class Map:
    """`words` by address. An error in place of a word is raised, and an address that it lacks is refused."""

    def __init__(self, vendor, words, tries=1):
        self.profile, self.words, self.tries = load(vendor), words, tries
        self.link, self.reads = SimpleNamespace(attempts=0), []

    def address(self, parameter):
        return parameter.address

    def read_words(self, address, count):
        self.reads.append((address, count))
        self.link.attempts += self.tries
        found = [self.words.get(at) for at in range(address, address + count)]
        for word in found:
            if not isinstance(word, int):
                raise word or RefusedError("refused.", code=2)
        return found


def at(address, *words):
    return dict(enumerate(words, address))


def toyo_map(*odd):
    profile = load("toyo")
    ends = [profile[name].address for name in ("alarm_history_50", "out10", "protocol")]
    words = {address: 0 for end in ends for address in (end - 1, end)}
    return words | {ends[-1] + offset: word for offset, word in odd}


@pytest.mark.parametrize(
    ("words", "model"),
    [
        (at(0x10E0, 0x5843, 0x3130, 0x3000), "XC100"),
        (at(0x10E0, 0x5443, 0x2D31, 0x3030), "TC-100"),
        (toyo_map() | at(0x10E0, 0x5443), "TC"),
        (toyo_map() | at(0x10E0, 0x5843), "XC100"),
        (toyo_map(), "XC100"),
        (toyo_map() | at(0x10E0, 0x4142, 0x3130, 0), None),
        (toyo_map((1, 0)), None),  # a block that goes on
        (toyo_map((0, None)), None),  # or ends early
        (at(0x10E0, 0x5843), None),
    ],
)
def test_a_toyo(words, model):
    assert toyo.model_of(Map("toyo", words)) == model


@pytest.mark.parametrize(
    ("words", "most", "reads"),
    [
        (7 * [0x4141], 5, [(0, 3), (3, 2)]),
        ([0x4141, 0x4141, 0x4100, 0x4141], 5, [(0, 3)]),
        (2 * [0x4241], 5, [(0, 3), (0, 1), (1, 1), (2, 1)]),
        ([0x4141], 2, [(0, 2), (0, 1), (1, 1)]),
    ],
)
def test_a_toyo_s_text_is_read_in_short_pieces_until_it_ends(words, most, reads):
    device = Map("toyo", at(0x10E0, *words))
    found = toyo.read_text(device, "controller", most)
    assert [(address - 0x10E0, count) for address, count in device.reads] == reads and found == words[: len(found)]


def test_a_toyo_s_version_as_text_or_as_a_number():
    given = [[], [0x0100], [0x3130, 0x3000], [0x3000], [0x5631, 0x2E32]]
    assert [toyo.version(words) for words in given] == [None, "1.00", "1.00", "0", "V1.2"]


def trumman_map(first=None, second=None, errors=(0, 0, 0), refused=None):
    """By default, each block has values that the manual allows, and that differ."""
    profile, words = load("trumman"), {0x27A6: refused}
    for name, given in (("max_speed", first), ("x1_function", second)):
        start = profile[name].address
        for entry in profile.parameters:
            if start <= entry.address < start + 3:
                values = (raw for raw in range(3000) if entry.allows(raw) and raw not in words.values())
                words[entry.address] = next(values)
        words = at(start, 7001, 7002, 7003) | words | at(start, *given or ())
    return words | at(profile["comm_error_1"].address, *errors)


WIPED = (0, 0, 0)


@pytest.mark.parametrize(
    ("words", "known"),
    [
        (trumman_map(refused=0), True),
        (trumman_map(first=WIPED), True),
        (trumman_map(first=WIPED, refused=0), False),
        (trumman_map(second=[0xFFFF], refused=0), False),
        (trumman_map(first=WIPED, refused=RefusedError("refused.", code=3)), False),
        (trumman_map(first=WIPED, errors=(0x88, 0x84, 0), refused=0), True),
        (trumman_map(first=WIPED, errors=(0x88, 5, 0), refused=0), False),
        (trumman_map(first=[0x88] * 3, errors=[0x88] * 3, refused=0), False),
        (trumman_map(first=WIPED, errors=()), False),
        (trumman_map(first=[None]), False),
    ],
)
def test_a_trumman(words, known):
    assert trumman.recognise(Map("trumman", words)) is known


def test_a_busy_trumman_is_not_ruled_out():
    with pytest.raises(DeviceBusyError):
        trumman.recognise(Map("trumman", trumman_map(first=[BUSY])))


FACTORY = {"run_speed": 1000, "start_speed": 500, "accel_time": 200, "decel_time": 200, "stop_speed": 500}
FACTORY |= {"microsteps": 6400, "status_bits": 0x2000, "block_status": 0x2000, "function_bits": 0x81}
FACTORY |= {"home_timeout": 600_000, "segments_start_speed": 100}
ZEROS, ONES = at(11800, 0, 0) | at(14000, 0, 0), at(11800, 0xFFFF, 0xFFFF) | at(14000, 0xFFFF, 0xFFFF)
SILENT = NoReplyError("no reply.")


def jxiot_map(gaps=(), low_first=(), tries=1, **values):
    profile, words = load("jxiot"), at(12002, 0, 0, 0, 0)
    for name, value in (FACTORY | values).items():
        pair = list(divmod(value, 0x10000)) if isinstance(value, int) else [value, value]
        pair = pair[-profile[name].words :]
        words |= at(profile[name].address, *(pair[::-1] if name in low_first else pair))
    return Map("jxiot", words | dict(gaps), tries)


@pytest.mark.parametrize(
    ("given", "known"),
    [
        ({"gaps": at(11800, 1, 2)}, True),
        ({"gaps": at(11800, 1, 2), "low_first": FACTORY}, True),
        ({"gaps": at(11800, 1, 2), "run_speed": 0}, False),
        ({"gaps": at(11800, 1, 2) | at(14000, 0, 0), "run_speed": 0}, False),
        ({"status_bits": None}, True),
        ({"block_status": None}, True),
        ({"status_bits": None, "block_status": None}, False),
        ({"run_speed": None}, True),
        ({"run_speed": None, "home_timeout": None}, False),
        ({"gaps": ZEROS, "run_speed": 0, "start_speed": 0}, True),  # its status is mirrored
        ({"gaps": ONES, "run_speed": 0, "block_status": 1}, True),
        ({"gaps": ZEROS, "run_speed": 0, "start_speed": 0, "block_status": 1}, False),
        ({"gaps": ZEROS, "run_speed": 0, "start_speed": 0, "block_status": 0, "status_bits": 0}, False),
    ],
)
def test_a_jxiot(given, known):
    assert Evidence(jxiot_map(**given)).is_jxiot() is known


def test_a_sound_jxiot_takes_three_reads_for_its_make_and_its_word_order():
    evidence = Evidence(device := jxiot_map())
    assert (evidence.is_jxiot(), evidence.low_word_first(), len(device.reads)) == (True, False, 3)


NO_SETTINGS = dict.fromkeys(["run_speed", "start_speed", "stop_speed", "microsteps"], 0)
NO_STATUS = {"status_bits": 0, "block_status": 0}


@pytest.mark.parametrize(
    ("given", "low_first"),
    [
        ({"low_first": FACTORY}, True),
        (NO_SETTINGS | {"block_status": 0, "function_bits": 0}, False),
        (NO_SETTINGS | {"status_bits": 0, "function_bits": 0}, False),
        (NO_SETTINGS | {"status_bits": 0x4000, "block_status": 0, "function_bits": 0}, None),  # a bit with no use
        (NO_SETTINGS | NO_STATUS, None),
        (NO_SETTINGS | NO_STATUS | {"run_speed": 1000}, False),
        (NO_SETTINGS | NO_STATUS | {"run_speed": 1000, "low_first": FACTORY}, True),
        (NO_SETTINGS | {"run_speed": 1000, "low_first": ["run_speed", "function_bits"]}, None),
        ({"start_speed": 0, "stop_speed": 0, "low_first": ["run_speed", "microsteps"]}, False),
        ({"start_speed": 0, "stop_speed": 0, "function_bits": 0, "low_first": ["run_speed", "microsteps"]}, None),
    ],
)
def test_a_jxiot_s_word_order_is_believed_only_with_a_clear_lead(given, low_first):
    assert Evidence(jxiot_map(**given)).low_word_first() is low_first


@pytest.mark.parametrize(
    ("given", "exists"),
    [
        ({"status_bits": None}, True),
        ({"status_bits": 0, "run_speed": None}, True),
        ({"status_bits": None, "run_speed": None}, False),
        (dict.fromkeys(FACTORY, 0), False),
        (dict.fromkeys(FACTORY, 0xFFFFFFFF), False),
    ],
)
def test_it_takes_two_missing_registers_or_all_blank_to_show_that_an_axis_is_not_there(given, exists):
    assert Evidence(jxiot_map(**given)).axis_exists() is exists


@pytest.mark.parametrize(("tries", "asked"), [(1, 3), (3, 1)])
def test_silence_is_a_refusal_only_after_three_tries_between_which_the_device_answers(tries, asked):
    evidence = Evidence(device := jxiot_map(tries=tries, home_timeout=SILENT))
    with pytest.raises(NoReplyError):
        evidence.words("home_timeout")
    evidence.words("status_bits"), evidence.words("accel_time"), device.reads.clear()
    assert evidence.words("home_timeout") is None and device.reads == [(10170, 2), (10100, 2)] * asked


@pytest.mark.parametrize("error", [BUSY, BadReplyError("noise.")])
def test_a_busy_or_unreadable_reply_is_no_refusal(error):
    with pytest.raises(type(error)):
        Evidence(jxiot_map(home_timeout=error), witness=10100).words("home_timeout")
