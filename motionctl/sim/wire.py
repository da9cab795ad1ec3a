"""A simulated RS-485 line: who hears a frame, when the replies arrive, and what happens to them on the way."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

from motionctl.codecs import modbus
from motionctl.model.line import Line

from .device import Reply, SimDevice
from .faults import Faults, collide
from .modbus import ModbusSim

_PIECE_PAUSE = 0.016
_EXCEPTIONS = {"busy": modbus.BUSY, "pending": modbus.ACKNOWLEDGE, "refuse": modbus.ILLEGAL_ADDRESS}
_CHATTER = {"master": 0.05, "garbage": 0.005, "plc": 0.05, "keep-alive": 0.2}  # seconds between two bursts
_PREFIX = bytes.fromhex("02 00 5E 10 00 01")  # some servers send their MAC address
_AHEAD = 0.005  # seconds by which another's reply comes before ours


class Unplugged(Exception):
    """The adapter is gone."""


class Dropped(Exception):
    """The network connection is gone."""


@dataclass(order=True)
class _Burst:
    due: float  # when the master gets it
    order: int
    data: bytes
    on_wire: tuple[float, float] = (0.0, 0.0)


class Wire:
    """Time is passed in, so that the same line serves a real port and a test's own clock."""

    def __init__(
        self,
        devices: Sequence[SimDevice],
        faults: Faults | None = None,
        *,
        wire_time: bool = False,
        turnaround: float = 0.0,
        latency: float = 0.0,
    ) -> None:
        """`turnaround` is the device's delay before it answers, and `latency` the adapter's after that."""
        self.devices = list(devices)
        self.faults = faults or Faults()
        self.wire_time, self.turnaround, self.latency = wire_time, turnaround, latency
        self.lateness = 0.7  # of a late reply
        self.deafness = 1.0  # seconds that the fault `deaf` lasts
        self.deaf_until = float("-inf")
        self._saving_until: dict[SimDevice, float] = {}
        self.time: float | None = None
        self.exchanges = 0
        self.occupied = 0.0  # seconds taken by frames, gaps and turnarounds
        self.short_gaps = 0  # requests that came too soon after the last frame
        self._bursts: list[_Burst] = []
        self._reads: dict[bytes, bytes] = {}  # with their replies, for another master to make too
        self._order = itertools.count()
        self._free_at = self._last_due = self._next_chatter = float("-inf")

    def advance(self, now: float) -> None:
        if self.time is not None and now > self.time:
            for device in self.devices:
                device.advance(now - self.time)
        self.time = now if self.time is None else max(now, self.time)

    def send(self, data: bytes, line: Line | None, now: float) -> None:
        """The master transmits. With no line settings, every device understands it."""
        self.advance(now)
        fault = self.faults.pick(self.exchanges)
        self.exchanges += 1
        if fault == "unplug":
            raise Unplugged
        sent = now + self._duration(data, line)
        collided = self._occupy(now, sent, line)
        if echo := self.faults.echo(data):
            self._queue(sent + self.latency, echo)
        if fault == "deaf":
            self.deaf_until = now + self.deafness
        for device in self.devices:
            if isinstance(device, ModbusSim):
                device.refuse_with(_EXCEPTIONS.get(fault or ""))
        unheard = fault == "lose-request" or collided or now < self.deaf_until
        writes = sum(device.writes for device in self.devices)
        replies = [] if unheard else self._replies(self.faults.spoil_request(fault, data), line)
        if fault == "drop":
            raise Dropped
        if len(replies) == 1 and writes == sum(device.writes for device in self.devices):
            if fault in ("cut-in", "other-client"):
                self._cut_in(data, replies[0].data, sent, with_request=fault == "cut-in")
                sent += _AHEAD
            if len(self._reads) < 64:
                self._reads[data] = replies[0].data
        for reply in replies:
            start = sent + self.turnaround + reply.delay
            end = start + self._duration(reply.data, line)
            self._deliver(fault, reply.data, (start, end))
            self.occupied += end - sent
            sent = end

    def _cut_in(self, request: bytes, reply: bytes, now: float, *, with_request: bool) -> None:
        """Another read of the same station is made, if there is one whose reply looks like ours and is not."""
        for other, answer in self._reads.items():
            if other != request and answer != reply and (answer[:3], len(answer)) == (reply[:3], len(reply)):
                self._queue(now + self.latency, other + answer if with_request else answer)
                return

    def _duration(self, data: bytes, line: Line | None) -> float:
        return line.wire_time(len(data)) if line and self.wire_time else 0.0

    def _occupy(self, start: float, end: float, line: Line | None) -> bool:
        """Account for a request's time on the wire. If a reply is on the wire too, both are ruined."""
        if not (line and self.wire_time):
            return False
        if start < self._free_at + line.gap * 0.99:
            self.short_gaps += 1
        self.occupied += end - start + line.gap
        self._free_at = end
        hit = [burst for burst in self._bursts if burst.on_wire[0] < end and start < burst.on_wire[1]]
        for burst in hit:
            burst.data = collide(burst.data, burst.data)
        return bool(hit)

    def _replies(self, data: bytes, line: Line | None) -> list[Reply]:
        """In the order that they reach the wire. Devices of one protocol that answer at once collide."""
        slots: dict[tuple[int, bool, str, int], list[Reply]] = {}
        copies = 2 if "duplicate" in self.faults.lasting else 1
        for device in self.devices:
            if line is None or (line.baud, line.framing) == (device.line.baud, device.line.framing):
                for index, reply in enumerate(self._tell(device, data)):
                    slot = (reply.turn, isinstance(device, ModbusSim), device.line.protocol, index)
                    slots.setdefault(slot, []).extend([reply] * copies)
        return [
            rivals[0]._replace(data=reduce(collide, (reply.data for reply in rivals)))
            for _, rivals in sorted(slots.items())
        ]

    def _tell(self, device: SimDevice, data: bytes) -> list[Reply]:
        now, saves = self.time or 0.0, device.saves
        if now < self._saving_until.get(device, now):
            return []
        replies = device.receive(data)
        if device.saves > saves:
            self._saving_until[device] = now + device.save_time
        return replies

    def _deliver(self, fault: str | None, reply: bytes, on_wire: tuple[float, float]) -> None:
        data = self.faults.spoil(fault, reply)
        if not data:
            return
        if "prefix" in self.faults.lasting:
            data = _PREFIX + data
        due = on_wire[1] + self.latency + (self.lateness if fault == "late" else 0.0)
        size = max(1, len(data) // 3) if fault == "split" else len(data)
        for index, start in enumerate(range(0, len(data), size)):
            self._last_due = max(self._last_due, due + index * _PIECE_PAUSE)  # nothing overtakes a late reply
            self._queue(self._last_due, data[start : start + size], on_wire)

    def _queue(self, due: float, data: bytes, on_wire: tuple[float, float] = (0.0, 0.0)) -> None:
        bisect.insort(self._bursts, _Burst(due, next(self._order), data, on_wire))

    def next_due(self) -> float | None:
        """When the master next has something to read."""
        times = [self._bursts[0].due] if self._bursts else []
        if not self.faults.lasting.isdisjoint(_CHATTER):
            times.append(self._next_chatter)
        return min(times, default=None)

    def take(self, now: float) -> bytes:
        """What has reached the master by now."""
        data = b""
        while self._bursts and self._bursts[0].due <= now:
            burst = self._bursts.pop(0)
            self._free_at = max(self._free_at, burst.on_wire[1])
            data += burst.data
        if now >= self._next_chatter and (kinds := self.faults.lasting & _CHATTER.keys()):
            self._next_chatter = now + min(_CHATTER[kind] for kind in kinds)
            data += self._chatter(kinds)
        return data

    def _chatter(self, kinds: set[str]) -> bytes:
        if "garbage" in kinds:
            return self.faults.random.randbytes(32)
        if "plc" in kinds:
            return b"".join(next(iter(self._reads.items()), ()))
        return modbus.read("rtu", 9, 0, 2).frame if "master" in kinds else b"keep-alive\r\n"


class Gateway(Wire):
    """Modbus TCP as a controller serves it: its `tcp_station` is itself, and other units go to its RS-485 port."""

    reports_absence = True  # with exception 0Bh, not with silence
    cache_age = 1.0  # seconds, with the fault `cache`
    _heard = b""

    @cached_property
    def _cache(self) -> dict[tuple[int, bytes], tuple[float, bytes]]:
        return {}

    def _replies(self, data: bytes, line: Line | None) -> list[Reply]:
        heard = (self._heard + data)[-1024:]
        found = list(modbus.frames("tcp", heard, modbus.request_sizes))
        self._heard = heard[found[-1].end :] if found else heard
        answers = ((frame, self._recall(frame)) for frame in found)
        return [Reply(modbus.wrap("tcp", frame.station, pdu, frame.transaction)) for frame, pdu in answers if pdu]

    def _recall(self, frame: modbus.Frame) -> bytes:
        if "cache" not in self.faults.lasting or frame.pdu[0] not in (modbus.READ, modbus.READ_COILS):
            return self._answer(frame)
        key, now = (frame.station, frame.pdu), self.time or 0.0
        if key not in self._cache or now - self._cache[key][0] >= self.cache_age:
            self._cache[key] = now, self._answer(frame)
        return self._cache[key][1]

    def _answer(self, frame: modbus.Frame) -> bytes:
        behind = [d for d in self.devices if isinstance(d, ModbusSim) and d.line.protocol == "rtu"]
        if "any-unit" in self.faults.lasting and behind:
            reply = behind[0].serve(behind[0].station, frame.pdu)
            return reply.data if reply else b""
        own = next((device for device in behind if device.profile.bus.tcp_station), None)
        for device in behind:
            if device is own and frame.station != device.profile.bus.tcp_station:
                continue
            reply = device.serve(device.station if device is own else frame.station, frame.pdu)
            if reply and frame.station:
                return reply.data
        return bytes([frame.pdu[0] | 0x80, 0x0B]) if self.reports_absence and frame.station else b""
