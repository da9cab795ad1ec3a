"""What can go wrong on a simulated line."""

from __future__ import annotations

import random
from collections.abc import Iterable

from motionctl.errors import UsageError, did_you_mean

# These last as long as the line does.
LASTING = {
    "echo": "the adapter echoes each request",
    "short-echo": "the same, but the echo lacks a byte",
    "duplicate": "a second device answers over the first",
    "master": "another master polls the line",
    "garbage": "noise arrives without end",
    "plc": "another master polls our station too",
    "prefix": "a server puts six bytes before each reply",
    "keep-alive": "TCP: the server sends a line of text every 0.2 s",
    "greeting": "TCP: the server greets each client",
    "in-use": "TCP: the server says that it is in use, and hangs up",
    "cache": "Modbus TCP: reads come from a cache, up to 1 s old",
    "any-unit": "Modbus TCP: one device answers to every unit id",
}
# These strike a share of the exchanges.
PASSING = {
    "stray": "00h or FFh bytes come before or after a reply",
    "damaged": "a reply's first byte is wrong",
    "flip": "one bit of a reply is wrong",
    "split": "a reply arrives in pieces 16 ms apart",
    "late": "a reply comes after the time-out",
    "lose-request": "a request never arrives",
    "lose-reply": "a reply never arrives",
    "flip-request": "one bit of a request is wrong",
    "deaf": "nothing hears the master for a second",
    "busy": "a Modbus device answers exception 06, and does not act",
    "refuse": "the same with exception 02",
    "pending": "a Modbus device acts, and answers exception 05",
    "cut-in": "another master's read and its reply come before ours",
    "other-client": "TCP: the same, but the server shows us only the reply",
    "unplug": "the adapter is unplugged",
    "stale-id": "Modbus TCP: a reply has an old transaction id",
    "bad-length": "Modbus TCP: a reply has a wrong length field",
    "bad-protocol": "Modbus TCP: a reply has a wrong protocol id",
    "bad-unit": "Modbus TCP: a reply has a wrong unit id",
    "drop": "TCP: the connection is dropped",
}
DEFAULT_SHARE = 0.1
_HEADER_BYTES = {"stale-id": 0, "bad-protocol": 3, "bad-unit": 6}


class Faults:
    """Chooses the fault, if any, for each exchange. `at` fixes it for given exchanges, counted from 0."""

    def __init__(self, specs: Iterable[str] = (), seed: int | None = None) -> None:
        """Each spec is NAME, NAME:SHARE, or NAME@N for the Nth exchange alone."""
        self.random = random.Random(seed)
        self.lasting: set[str] = set()
        self.shares: dict[str, float] = {}
        self.at: dict[int, str] = {}
        self.struck = 0
        for spec in specs:
            self._add(spec)

    def _add(self, spec: str) -> None:
        head, at, number = spec.partition("@")
        name, _, share = head.partition(":")
        if name in LASTING and name == spec:
            self.lasting.add(name)
            return
        try:
            if name not in PASSING or not 0 <= float(share or 0) <= 1:
                raise ValueError
            if at:
                self.at[int(number) - 1] = name
            else:
                self.shares[name] = float(share or DEFAULT_SHARE)
        except ValueError:
            hint = did_you_mean(name, {*LASTING, *PASSING} - {name}) or "See: motionctl sim --help"
            raise UsageError(f"'{spec}' is not a fault.", hint) from None

    def pick(self, exchange: int) -> str | None:
        fault = self.at.get(exchange)
        roll = self.random.random()
        for name, share in self.shares.items():
            roll -= share
            if fault is None and roll < 0:
                fault = name
        if fault is not None:
            self.struck += 1
        return fault

    def echo(self, request: bytes) -> bytes:
        if "short-echo" in self.lasting:
            lost = self.random.randrange(len(request))
            return request[:lost] + request[lost + 1 :]
        return request if "echo" in self.lasting else b""

    def spoil_request(self, fault: str | None, request: bytes) -> bytes:
        return self.spoil("flip", request) if fault == "flip-request" else request

    def spoil(self, fault: str | None, reply: bytes) -> bytes:
        """The reply as it arrives."""
        if fault == "lose-reply":
            return b""
        if fault == "stray":
            idle = bytes(self.random.choices(b"\x00\xff", k=self.random.randint(1, 3)))
            return self.random.choice([idle + reply, reply + idle, idle + reply + idle])
        if fault == "damaged":
            return _xor(reply, 0, self.random.randrange(1, 256))
        if fault == "flip":
            return _xor(reply, self.random.randrange(len(reply)), 1 << self.random.randrange(8))
        if fault in _HEADER_BYTES:
            return _xor(reply, min(_HEADER_BYTES[fault], len(reply) - 1), 0x80)
        if fault == "bad-length":
            return _xor(reply, min(5, len(reply) - 1), self.random.choice([1, 2, 0x40]))
        return reply


def _xor(data: bytes, index: int, mask: int) -> bytes:
    return data[:index] + bytes([data[index] ^ mask]) + data[index + 1 :]


def collide(first: bytes, second: bytes) -> bytes:
    """Two transmitters at once. They are never quite in step, so even equal frames are ruined."""
    skewed = bytes(byte >> 1 | 0x80 for byte in second)
    size = max(len(first), len(second))
    return bytes(a & b for a, b in zip(first.ljust(size, b"\xff"), skewed.ljust(size, b"\xff"), strict=True))
