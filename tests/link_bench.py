"""A link to one Modbus device that answers as a test says."""

from typing import NamedTuple

import pytest

from motionctl.codecs import modbus
from motionctl.codecs.request import Effect
from motionctl.link.link import Link, Peer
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
