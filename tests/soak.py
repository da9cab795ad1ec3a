"""Random reads, writes and relative moves on a faulty line, each judged from the simulators' side.

It runs in episodes. Each has a new bus of two vendors, with its own quirks and its own kind of line.
"""

import random
import shutil
from collections import Counter

from axes import KINDS, prepare
from rig import Rig

from motionctl.errors import MotionctlError, PortBusyError
from motionctl.model.address import Address
from motionctl.sim.wire import Wire
from motionctl.storage.files import state_dir

EPISODE = 1000  # exchanges
LONGEST = 60  # simulated seconds for one operation; more is a hang
# The share of the exchanges that each fault strikes.
FAULTS = {
    **dict.fromkeys(("stray", "damaged", "flip", "split", "late", "lose-request", "lose-reply", "flip-request"), 0.006),
    **dict.fromkeys(("busy", "pending"), 0.003),
    "deaf": 0.0005,
}
SECOND_MASTERS = ({}, {"cut-in": 0.006}, {}, {"other-client": 0.006})  # each episode takes the next
LINES = ([], [], ["echo"], ["short-echo"], ["prefix"])
SHARED_QUIRKS = ("deaf-after-save=1.2", "coast=0.5")
QUIRKS = {
    "toyo": ("read-limit=3", "absent=0x070A", "no-unlock", "model=TC-100"),
    "trumman": ("starting", "servo-noise"),
    "jxiot": ("firmware=1.2", "heartbeat", "low-word-first"),
    "magtronics": ("version=V2.0", "unfinished-when-idle"),
    "motionbank": ("sensor-pause=0.7",),
}
SETTINGS = {
    "toyo": ("in_position_zone", "near_zone", "jog_wait", "p5.wait"),
    "trumman": ("speed_reached_band", "en_out_speed", "analog_gain", "speed_gain_p"),
    "jxiot": ("hold_delay", "run_current", "hold_current", "accel_current"),
    "magtronics": ("hold_current", "accel_current", "run_current", "p3.position"),
    "motionbank": ("run_current", "hold_current", "home_speed", "microsteps"),
}
# What a damaged request can do to a Magtronics, although the command then fails.
STRAY_WRITE, WRONG_MOVE = RISKS = ("stray write", "wrong move")


class _Line(Wire):
    """Counts the requests that noise has damaged, and notices a command that never ends."""

    damaged = 0
    deadline = float("inf")

    def advance(self, now):
        assert now < self.deadline, "hang"
        super().advance(now)

    def send(self, data, line, now):
        self._meant = data
        super().send(data, line, now)

    def _replies(self, data, line):
        self.damaged += data != self._meant
        return super()._replies(data, line)


def soak(exchanges, seed):
    """Counts by vendor, operation and outcome. An outcome is `right`, `failed`, or the name of what went wrong."""
    counts, number = Counter(), 0
    while counts["line", "exchanges", ""] < exchanges:
        second_master = SECOND_MASTERS[number % len(SECOND_MASTERS)]
        counts += episode(f"{seed}.{number}", list(KINDS)[number % len(KINDS)], second_master)
        number += 1
    return counts


def total(counts, operation, outcome):
    return sum(count for key, count in counts.items() if key[1:] == (operation, outcome))


def faults_in(counts):
    """What must never happen. What a Magtronics owns up to after a damaged request is its known risk, and no fault."""
    return {key: count for key, count in counts.items() if key[2] not in ("", "right", "failed", *RISKS)}


def episode(seed, vendor, second_master):
    chance, counts = random.Random(seed), Counter()
    shutil.rmtree(state_dir("journal"))
    vendors = [vendor, chance.choice([other for other in KINDS if other != vendor])]
    quirks = [f"{one}.{quirk}" for one in vendors for quirk in (*SHARED_QUIRKS, *QUIRKS[one]) if chance.random() < 0.3]
    specs = [KINDS[one].spec for one in vendors]
    timing = {"wire_time": True, "turnaround": 0.004, "latency": 0.002}
    rig = Rig(*specs, faults=chance.choice(LINES), quirks=quirks, seed=seed, wire=_Line, **timing)
    rig.port.remote = "other-client" in second_master  # only a server has clients
    devices = _attach(rig)
    for device in devices:
        prepare(device).move_to(KINDS[device.driver.vendor].far // 10)
    shares = rig.wire.faults.shares = FAULTS | second_master
    while counts["line", "exchanges", ""] < EPISODE:
        device, first, struck = chance.choice(devices), rig.wire.exchanges, rig.wire.faults.struck
        operation = chance.choices([_read, _write, _move], [80, 12, 8])[0]
        rig.wait(chance.choice([0, 0.2]))
        rig.wire.deadline, rig.wire.damaged = rig.port.now() + LONGEST, 0
        outcome = operation(rig, device, chance)
        rig.wire.deadline = float("inf")
        counts[device.driver.vendor, operation.__name__[1:], outcome] += 1
        counts["line", "exchanges", ""] += rig.wire.exchanges - first
        counts["line", "faulted", ""] += rig.wire.faults.struck - struck
        if isinstance(rig.error, PortBusyError):  # a link that has heard another master writes no more
            rig.wire.faults.shares = {}
            rig.wait(2)
            rig.wire.take(rig.port.now())
            devices = _attach(rig)
            rig.wire.faults.shares = shares
    return counts


def _attach(rig):
    bus = rig.bus()
    return [
        bus.attach(Address(sim.vendor, sim.station, 0 if sim.profile.axes > 1 else None)) for sim in rig.wire.devices
    ]


def _attempt(rig, action):
    """Its result, or None if it fails. Then `rig.error` says why."""
    rig.error = None
    try:
        return action()
    except MotionctlError as error:
        rig.error = error
        return None


def _read(rig, device, chance):
    names = chance.sample(SETTINGS[device.driver.vendor], chance.randint(1, 2))
    readings = _attempt(rig, lambda: device.get(*names))
    if readings is None:
        return "failed"
    sim = rig.sim(device.driver.vendor)
    held = sim.eeprom if sim.vendor == "trumman" else sim.ram
    is_right = [reading.raw for reading in readings] == [held[device.profile[name].address] for name in names]
    return "right" if is_right else "wrong value"


def _write(rig, device, chance):
    sim, parameter = rig.sim(device.driver.vendor), device.profile[chance.choice(SETTINGS[device.driver.vendor])]
    raw = chance.choice(list(parameter.choices)) if parameter.choices else chance.randint(*parameter.limits)
    before = _settings(sim)
    edit = _attempt(rig, lambda: device.set({parameter.name: f"{raw}raw"}))
    after = _settings(sim)
    intended = after.pop(parameter.address) in (before.pop(parameter.address), raw) and after == before
    if edit is None:
        return "failed" if intended else _owned_up(rig, sim, STRAY_WRITE)
    return "right" if intended and sim.eeprom[parameter.address] == raw else "false success"


def _settings(sim):
    """Those of the soak. For a Magtronics, every value that a damaged write can reach."""
    if sim.vendor == "magtronics":
        return dict(sim.ram)
    held = sim.eeprom if sim.vendor == "trumman" else sim.ram
    return {sim.profile[name].address: held[sim.profile[name].address] for name in SETTINGS[sim.vendor]}


def _owned_up(rig, sim, risk):
    """Only a request that was damaged, and has no checksum, excuses it."""
    return risk if sim.vendor == "magtronics" and rig.wire.damaged else f"unexplained {risk}"


def _move(rig, device, chance):
    sim, kind = rig.sim(device.driver.vendor), KINDS[device.driver.vendor]
    motor = sim.axes[0]
    start, odometer, first = motor.position, motor.travelled, len(rig.sent)
    towards_middle = 1 if start < kind.far * kind.per_unit / 10 else -1
    distance = chance.randint(1, 3) * (kind.near // 20) * towards_middle

    def move():
        if device.status().enabled is False:  # as a hard stop can leave it
            device.enable()
        return device.move_by(distance)

    status = _attempt(rig, move)
    rig.wait(2)
    if motor.moving:
        motor.halt()
        return "failed" if "STILL" in str(rig.error) else "left moving"
    counted, meant = motor.position - start, distance * kind.per_unit
    # A stop that cuts a move short has a ramp of its own, which can end a little beyond the target.
    leeway = abs(meant) / 10 if "was stopped" in str(rig.error) and sim.vendor != "magtronics" else 1
    overran = motor.travelled - odometer > abs(meant) + leeway and not (motor.coast and status is None)
    if sum(frame.startswith(b"MI ") for frame in rig.sent[first:]) > 1:
        return "repeated move"
    if status is not None:
        arrived = counted == meant and motor.position == status.position * kind.per_unit
        return "right" if arrived and not overran else "false success"
    if overran or (sim.vendor == "magtronics" and not 0 <= counted / meant <= 1):
        return _owned_up(rig, sim, WRONG_MOVE)
    return "failed"
