"""Frames inside what people paste. The dumps and logs come from the real programs where those are installed."""

import logging
import random
import subprocess

import pytest
from pymodbus.client import ModbusSerialClient
from rig import Rig, cli, program, served

from motionctl.codecs import modbus
from motionctl.diagnose.explain import Explainer
from motionctl.diagnose.pasted import explain_pasted
from motionctl.errors import UsageError
from motionctl.model.registry import VENDORS
from motionctl.sim.wire import Gateway

# From the Trumman and TOYO manuals.
ASK, ANSWER, HOME = map(bytes.fromhex, ("0103 0308 0002 458D", "0103 04 0BB8 0BB8 7F70", "0106 201E 0003 A20D"))
TCP = bytes.fromhex("0001 0000 0006 01 03 1000 0001")


def meanings(*arguments):
    return explain_pasted(Explainer(), arguments, lambda text: None)


def frames(*arguments):
    found = meanings(*arguments)
    assert all(meaning.protocol and not meaning.problem for meaning in found)
    return [meaning.data for meaning in found]


FORMS = [
    "01.03.03.08.00.02.45.8D (8)",
    "Tx:004-01 03 03 08 00 02 45 8D",
    "Tx:000000-12:30:45.120-01 03 03 08 00 02 45 8D",
    "2026-01-03 12:30:45,120 DEBUG send 8 bytes to 10.0.0.3:502: 01 03 03 08 00 02 45 8D",
    "12:03:04 01 03 03 08 00 02 45 8D",
    "[12:03:04.5] TX> 010303080002458D",
    "SEND: 0x1 0x3 0x3 0x8 0x0 0x2 0x45 0x8D",
    "uint8_t face[8] = {0x01, 0x03, 0x03, 0x08, 0x00, 0x02, 0x45, 0x8D};",
    "char f[] = {\n  0x01, // station\n  0x03, /* read */\n  0x03, 0x08, // at 776\n  0, 2,\n  0x45, 0x8D\n};",
    "new byte[] {1, 3, 3, 8, 0, 2, 0x45, (byte) 0x8D}",
    "frame = [1, 3, 3, 8, 0, 2, 69, 141]",
    "1 3 3 8 0 2 69 141",
    "$01$03$03$08$00$02$45$8D",
    "[1, 3, 3, 8, 0, 2, 69, -115]",
    "<Buffer 01 03 03 08 00 02 45 8D>",
    r"port.write(bytearray(b'\x01\x03\x03\x08\x00\x02E\x8D'))",
    r'write(3, "\1\3\3\10\0\2E\215", 8) = 8',
    "0000: 01 03 03 08 00 02 45 8D",
    "0000 01 03 03 08 00 02 45 8D",
    "0000   01 03 03 08 00 02 45 8D   ......E.",
    "I sent 01 03 03 08 00 02 45 8D and got a bad feed, 3 times.",
    "\x1b[32m发送：01 03 03 08 00 02 45 8D\x1b[0m",
]


@pytest.mark.parametrize("text", FORMS)
def test_a_frame_in_other_text_and_the_same_with_a_bad_checksum(text):
    assert frames(text) == [ASK]
    for good, bad in (("8D", "8E"), ("141", "142"), ("-115", "-114"), (r"\215", r"\216")):
        text = text.replace(good, bad)
    (damaged,) = meanings(text)
    assert (damaged.data, damaged.problem) == (ASK[:-1] + b"\x8e", "bad CRC 45 8E: it should be 45 8D")


@pytest.mark.parametrize("text", [form for form in FORMS if "\n" not in form and "\\" not in form])
def test_a_line_that_the_shell_cut_into_words(text):
    assert frames(*text.split()) == [ASK]


def test_a_space_in_a_bytes_literal_is_a_byte():
    assert cli("decode", r"b'\x01\x06 \x1e\x00\x03\xa2\r'", "--json").json[0]["data"] == "01 06 20 1E 00 03 A2 0D"
    assert meanings(r"b'\x01\x06 \x1e\x00\x03\xa3\r'")[0].data == HOME[:-2] + b"\xa3\r"
    assert frames(r"\x01\x06 \x1e\x00\x03\xa2\r") == frames(r"\x01 \x06 \x20 \x1e \x00 \x03 \xa2 \x0d") == [HOME]


def exchange(rng, protocol):
    count = rng.choice([1, 2, 20, 60])
    values = bytes(rng.choices(rng.choice([range(256), b"\0", b"\0\0\0\1\6", b"01 ab'\"\\"]), k=2 * count))
    pdus = [bytes([3, rng.randrange(256), rng.randrange(256), 0, count]), bytes([3, 2 * count]) + values]
    return [modbus.wrap(protocol, 1, pdu, 7) for pdu in pdus]


@pytest.mark.parametrize("protocol", ["rtu", "ascii", "tcp"])
@pytest.mark.parametrize("form", [repr, lambda data: str(list(data)), lambda data: data.hex(" ")])
def test_any_frames_in_a_log(protocol, form):
    rng = random.Random(1)
    sent = [frame for _ in range(8) for frame in exchange(rng, protocol)]
    lines = (f"2026-01-03 10:00:{n:02} INFO try {n}: {form(frame)}\nadded 3 of 16" for n, frame in enumerate(sent))
    assert frames("\n".join(lines)) == sent


DUMPS = [
    "od -Ax -tx1z",
    "od -An -tx1 -v",
    "xxd -g1",
    "xxd -i",
    "xxd -p",
    "hexdump -C",
    "od",
    "od -x",
    "od -b",
    "od -c",
    "od -tu1",
]


@pytest.mark.parametrize("command", ["xxd", "hexdump", *(pytest.param(one, marks=pytest.mark.sweep) for one in DUMPS)])
def test_dumps(command):
    name, *options = command.split()
    for seed, protocol in enumerate(["rtu", "ascii", "tcp"] * 2):
        sent = exchange(random.Random(seed), protocol)
        dump = subprocess.run([program(name), *options], input=b"".join(sent), capture_output=True, check=True)
        assert frames(dump.stdout.decode()) == sent, dump.stdout.decode()


def test_a_list_with_no_checksum_is_read_in_the_base_that_it_is_written_in():
    assert frames(str(list(TCP))) == frames(TCP.hex(",")) == [TCP]


def test_a_frame_that_was_logged_in_pieces():
    assert frames(f"10:00:01 rx {ANSWER[:4].hex(' ')}\nwaiting\n10:00:02 rx {ANSWER[4:].hex(' ')}") == [ANSWER]


def test_damage_among_good_frames_is_named_and_not_decoded():
    result = cli("decode", "--json", f"Tx:001-{ASK.hex(' ')}\nRx:002-{ANSWER[:-1].hex(' ')} 71")
    assert [frame["data"] for frame in result.json] == [ASK.hex(" ").upper()] and "line 2" in result.err


@pytest.mark.parametrize("text", ["a bad face, dead at 12:03:04 on 2026-01-03", "Tx:000000-", "version 1.3.3.8 (8)"])
def test_prose_holds_no_frame(text):
    with pytest.raises(UsageError):
        meanings(text)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("vendor", "options"), [*((v, {"faults": ["echo"]}) for v in VENDORS), ("jxiot", {"wire": Gateway})]
)
def test_our_own_trace(vendor, options):
    rig = Rig(vendor, **options)
    trace = rig.verb("get", "--trace").err
    events = [line for line in trace.splitlines() if line[10:12] in ("->", "<-")]
    found = meanings(trace)
    assert [meaning.data for meaning in found if meaning.role == "request"] == [one for one in rig.sent if one != b"\r"]
    assert len(found) == len(events) - rig.sent.count(b"\r")


def test_a_write_that_a_trace_shows_twice_is_not_taken_for_its_reply():
    trace = f"    0.100 -> {HOME.hex(' ')}\n    0.400 -- no reply after 300.0 ms\n    0.401 -> {HOME.hex(' ')}"
    assert [meaning.role for meaning in meanings(trace)] == ["request", "request"]


@pytest.mark.sweep
def test_the_logs_of_mbpoll_and_pymodbus(caplog):
    with served("trumman:1") as server:
        options = ["-v", "-1", "-0", "-m", "rtu", "-b", "115200", "-P", "none", "-r", "776", "-c", "2", server.name]
        polled = subprocess.run([program("mbpoll"), *options], capture_output=True, text=True, check=True)
        with (
            caplog.at_level(logging.DEBUG, "pymodbus.logging"),
            ModbusSerialClient(server.name, baudrate=115200) as client,
        ):
            client.read_holding_registers(776, count=2)
    assert frames(polled.stdout) == [ASK, ANSWER]
    assert frames(caplog.text)[-1] == ANSWER and set(frames(caplog.text)) <= {ASK, ANSWER}


def test_any_text_gives_meanings_or_a_usage_error():
    rng, words = random.Random(2), [*" ".join(FORMS).split(" "), "\n", "\n", "*", "0000010", "\\", "٣", "²", "'"]
    taken = 0
    for _ in range(300):
        try:
            taken += bool(meanings(" ".join(rng.choices(words, k=rng.randrange(12)))))
        except UsageError as error:
            assert "no frame" in error.message
    assert taken > 10
