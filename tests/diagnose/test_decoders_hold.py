"""Every decoder takes arbitrary and mutated bytes, cut anywhere. Only our own errors may come out."""

import contextlib
import random

import pytest

from motionctl.codecs import magtronics, modbus, motionbank, multidrive
from motionctl.codecs.multidrive import FULL, LITE, MultiDriveRequest, Order
from motionctl.codecs.request import Effect
from motionctl.diagnose.explain import Explainer
from motionctl.diagnose.pasted import parse, shown
from motionctl.errors import MotionctlError
from motionctl.model.registry import VENDORS

PROTOCOLS = ("rtu", "ascii", "tcp")
FUNCTIONS = [1, 2, 3, 3, 3, 4, 5, 6, 0x0F, 0x10, 0x10, 0x41, 0x42, 0x43, 0x65, 0x66, 0x67, 0x83, 0x86, 0x90, 0x2B]
ADDRESSES = [0, 0x0A00, 0x1000, 0x10E0, 0x3F08, 0x4600, 0x9010, 0x999B, 10100, 10150, 12000, 18200, 0xFFFF]
seeds = pytest.mark.parametrize("seed", range(4))


def requests():
    for protocol in PROTOCOLS:
        yield modbus.read(protocol, 1, 0x1000, 2)
        yield modbus.read_coils(protocol, 1, 0, 20)
        yield modbus.write(protocol, 1, 0x201E, [3])
        yield modbus.write(protocol, 1, 0x2000, [0, 100])
        yield MultiDriveRequest(protocol, FULL, [Order(1, 10, 0, 300)], Effect.START)
        yield MultiDriveRequest(protocol, LITE, [Order(1, 1, 300, 3), Order(2, 1, 300, 1)], Effect.START)
    for text in ("RV 0", "RV 2", "RV 4", "ST 1"):
        yield magtronics.MagtronicsRequest(1, text, Effect.READ)
    for command in (motionbank.GET, motionbank.MOVE):
        yield motionbank.MotionBankRequest(1, command, 1, 0, Effect.READ)


def modbus_frames(rng):
    """With good checksums, so that nonsense gets past the finders."""
    function, count, protocol = rng.choice(FUNCTIONS), rng.choice([0, 1, 2, 2, 3, 6]), rng.choice(PROTOCOLS)
    head, data = rng.choice(ADDRESSES).to_bytes(2, "big") + bytes([0, count]), rng.randbytes(2 * count)
    bodies = [head, head + bytes([len(data)]) + data, bytes([len(data)]) + data, bytes([count]) + data * 3]
    bodies += [bytes([0, 3]) + data, bytes([count]) + data[:count], rng.randbytes(rng.randrange(6))]
    pdus = rng.choice([[head, bodies[2]], rng.choices(bodies, k=2)])
    station, transaction = rng.choice([0, 1, 1, 2, 64, 255]), rng.randrange(2)
    return b"".join(modbus.wrap(protocol, station, bytes([function]) + pdu, transaction) for pdu in pdus)


def motionbank_frames(rng):
    command, value = rng.randrange(14), rng.choice([0, 5, -1, rng.getrandbits(32)])
    request = motionbank.build(motionbank.REQUEST, 1, command, rng.randrange(10), value)
    return request + motionbank.build(motionbank.REPLY, 1, command, rng.choice([100, 100, 1, 3, 77]), value)


def magtronics_lines(rng):
    words = ["0", "1", "1", "2", "4", "15", "32", "-", "-7", "1A", "9" * 30]
    command = " ".join([rng.choice([*magtronics.COMMANDS, "RV", "RD", "XY"]), *rng.choices(words, k=rng.randrange(4))])
    return f"{command}\r{rng.choice(['', '.', '2.0', 'ff', *words])}\r\n1>{rng.choice(['', 'ER'])}".encode()


def stream(rng):
    makers = [modbus_frames] * 3 + [motionbank_frames, magtronics_lines, lambda rng: rng.randbytes(rng.randrange(12))]
    data = bytearray(b"".join(make(rng) for make in rng.choices(makers, k=rng.randint(1, 2))))
    for _ in range(rng.choice([0, 0, 1, 3])):
        at = rng.randint(0, len(data))
        data[at : at + rng.randrange(3)] = rng.choice([b"", b"\x00", b"\xff", b"\r", rng.randbytes(1)])
    return bytes(data)


def cut(rng, data):
    cuts = sorted(rng.randint(0, len(data)) for _ in range(rng.randrange(4)))
    return [data[start:end] for start, end in zip([0, *cuts], [*cuts, len(data)], strict=True)]


@seeds
def test_requests(seed):
    rng, matches = random.Random(seed), 0
    for request in requests():
        for _ in range(40):
            parts = cut(rng, stream(rng) + rng.choice([b"", request.frame]))
            for data in {*parts, b"".join(parts[:-1]), b"".join(parts)}:
                with contextlib.suppress(MotionctlError):
                    if match := request.match(data):
                        matches += 1
                        assert 0 <= match.start < match.end <= len(data)
                    assert all(frame in data for frame in request.requests_in(data))
    assert matches > 20


@seeds
def test_frame_finders(seed):
    rng = random.Random(seed)
    for data in (part for _ in range(200) for part in cut(rng, stream(rng))):
        for protocol in PROTOCOLS:
            for sizes in (modbus.request_sizes, modbus.reply_sizes):
                for frame in modbus.frames(protocol, data, sizes):
                    again = modbus.wrap(protocol, frame.station, frame.pdu, frame.transaction)
                    assert again.upper() == data[frame.start : frame.end].upper()
        for lead in (motionbank.REQUEST, motionbank.REPLY):
            assert all(data[frame.start] == lead for frame in motionbank.frames(data, lead))
        assert len(multidrive.orders_in(data)) <= len(data) // 6
        assert modbus.refusal_in(data).text and magtronics.refused_in(data) in (True, False)


@seeds
def test_the_explainer_accounts_for_every_byte(seed):
    rng = random.Random(seed)
    for _ in range(300):
        data = stream(rng)
        explainer, parts = Explainer(rng.choice([None, None, *VENDORS])), cut(rng, data)
        one_by_one = [m for part in parts for m in explainer.explain(part, rng.choice([None, "request", "reply"]))]
        for meanings in (one_by_one, explainer.explain_parts(parts)):
            assert b"".join(meaning.data for meaning in meanings) == data
            assert all(f"{m.summary}{shown(m.data)}{list(map(str, m.fields))}".isprintable() for m in meanings)


@seeds
def test_pasted_text(seed):
    rng, taken = random.Random(seed), 0
    words = ["0x", "01", "A", "h", ":", " ", " ", ",", r"\r", r"\n", "RV", "AA", ">", "3", "ER", "é", "٣", "\x1c", "'"]
    for _ in range(1000):
        with contextlib.suppress(MotionctlError):
            taken += all(parse("".join(rng.choices(words, k=rng.randrange(6))) for _ in range(2)))
    assert taken > 20
