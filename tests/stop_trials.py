"""One stop under one fault, in simulated time, judged by when the simulated motor came to rest."""

import copy
import shutil
from functools import cache
from typing import NamedTuple

from axes import KINDS, prepare
from rig import Rig

from motionctl.codecs import modbus, motionbank
from motionctl.errors import Interrupted, MotionctlError
from motionctl.sim.wire import Wire
from motionctl.storage.files import state_dir

# Each way that a motor is driven: its vendor, and the mode that selects it.
DRIVES = {vendor: (vendor, None) for vendor in KINDS} | {
    "trumman-netio": ("trumman", "speed"),
    "trumman-lite": ("trumman", "lite"),
}
JOG_TIME = 0.5
_STEP = 0.01


class WatchedWire(Wire):
    """Notes when the motor started, was told to stop and rested. It can falsify a stepper's answer to one request."""

    started_at = braked_at = moved_until = struck_at = None
    falsified = None  # the request, and its value; or None to refuse it

    def advance(self, now):
        motor = self.devices[0].axes[0]
        while self.time is not None and motor.moving and self.time < now:
            self.started_at = self.started_at or self.time
            began, speed, told = self.time, abs(motor.velocity), not motor.wanted
            super().advance(min(now, self.time + _STEP))
            braking = told or abs(motor.velocity) < speed  # some stop by bringing their target nearer
            self.braked_at = (self.braked_at or began) if braking else None
            self.moved_until = self.time
        super().advance(now)

    def send(self, data, line, now):
        if self.exchanges in self.faults.at:
            self.struck_at = now
        super().send(data, line, now)

    def _replies(self, data, line):
        replies = super()._replies(data, line)
        if self.falsified and data == self.falsified[0]:
            return [reply._replace(data=_falsify(data, reply.data, self.falsified[1])) for reply in replies]
        return replies


def _falsify(request, reply, value):
    if request[0] == motionbank.REQUEST:
        status = motionbank.WRONG_TYPE if value is None else motionbank.OK
        return motionbank.build(motionbank.REPLY, request[1], request[2], status, value or 0)
    prompt = reply[reply.index(b"\r\n") :]
    if value is None:
        return prompt + b"ER"
    return (b"%02X" % (value & 0xFF) if request[3:4] in b"235" else b"%d" % value) + prompt


@cache
def _ready_devices(drive):
    vendor, mode = DRIVES[drive]
    rig = Rig(KINDS[vendor].spec)
    if mode:
        rig.device().set_mode(mode)
    else:
        prepare(rig.device())
    rig.sim().power_cycle() if vendor == "trumman" else rig.wait(1)
    return rig.wire.devices


def fresh_rig(drive):
    devices = copy.deepcopy(_ready_devices(drive))
    shutil.rmtree(state_dir("journal"))
    rig = Rig(KINDS[DRIVES[drive][0]].spec, wire=WatchedWire, wire_time=True, turnaround=0.004)
    rig.wire.devices = devices
    rig.wait(0.01)
    return rig


class Outcome(NamedTuple):
    rig: Rig
    failed: bool
    said: str
    due: float  # when the motor should have been told to stop
    moving_at_end: bool
    frames: list

    @property
    def warned(self):
        return self.failed and ("MAY STILL BE MOVING" in self.said or "IS STILL MOVING" in self.said)


def _outcome(rig, failed, said, due, first):
    moving = rig.sim().axes[0].moving
    rig.wait(30)
    return Outcome(rig, failed, said, due, moving, rig.sent[first:])


def _start(device, drive, *, wait):
    kind = KINDS[DRIVES[drive][0]]
    if not DRIVES[drive][1]:
        device.move_to(kind.far, speed=kind.slow, wait=wait)
    elif wait:
        device.jog(kind.slow, 30)
    else:
        device.spin(kind.slow)


def stop(drive, spoil):
    rig = fresh_rig(drive)
    _start(rig.device(), drive, wait=False)
    rig.wait(1)
    shutil.rmtree(state_dir("journal"))  # as if another computer had started it
    first, due = len(rig.sent), rig.port.now()
    spoil(rig)
    result = rig.verb("stop")
    return _outcome(rig, result.code != 0, result.err, due, first)


def interrupted_move(drive, spoil):
    rig = fresh_rig(drive)
    device, signalled = rig.device(), []

    def interrupt(tracker):
        if rig.port.now() > tracker.began + 0.3:
            signalled.append(rig.port.now())
            raise Interrupted(2)

    device.progress, first = interrupt, len(rig.sent)
    spoil(rig)
    try:
        _start(device, drive, wait=True)
    except (Interrupted, MotionctlError) as error:
        # A fault that ends the move by itself is noticed within the link's three tries.
        due = signalled[0] if signalled else max(rig.wire.struck_at or 0, rig.wire.started_at or 0)
        return _outcome(rig, True, str(error), due, first)
    raise AssertionError("the move was not interrupted")


def timed_jog(drive, spoil):
    rig = fresh_rig(drive)
    spoil(rig)
    result = rig.verb("jog", "--speed", KINDS[DRIVES[drive][0]].slow, "--for", JOG_TIME)
    return _outcome(rig, result.code != 0, result.err, (rig.wire.started_at or 0) + JOG_TIME, 0)


def ramp_time(clean):
    wire = clean.rig.wire
    return wire.moved_until - (wire.braked_at or wire.moved_until)


def lateness(outcome, ramp, silence=0.0):
    """Seconds from when the device could hear its stop until it was at rest, less its ramp."""
    wire = outcome.rig.wire
    hears_at = max(outcome.due, (wire.struck_at or 0) + silence)
    return (wire.moved_until or 0) - hears_at - ramp


def values_read(outcome):
    """Modbus addresses, or a stepper's requests."""
    line, found = outcome.rig.sim().line, {}
    for frame in outcome.frames:
        if line.protocol in ("rtu", "ascii"):
            for request in modbus.frames(line.protocol, frame, modbus.request_sizes):
                address, count = int.from_bytes(request.pdu[1:3], "big"), int.from_bytes(request.pdu[3:], "big")
                if request.pdu[0] == modbus.READ:
                    found |= dict.fromkeys(range(address, address + count))
        elif frame[:2] in (b"RV", b"RD") or (frame[0] == motionbank.REQUEST and frame[2] in motionbank.READS):
            found[frame] = None
    return list(found)


def make_odd(rig, what, value):
    """A value of None takes the register away."""
    if isinstance(what, bytes):
        rig.wire.falsified = what, value
    else:
        rig.sim().take_quirk(f"absent={what}" if value is None else f"stuck={what}:{value}")
