"""Random reads, writes and relative moves on a faulty line, each checked against the simulators themselves."""

import random
from collections import Counter

from axes import KINDS, prepare
from rig import Rig

from motionctl.errors import MotionctlError
from motionctl.model.address import Address

FAULTS = ("stray", "damaged", "flip", "split", "late", "lose-request", "lose-reply")
LONGEST = 60  # simulated seconds for one operation; more is a hang
SETTINGS = {
    "toyo": ("in_position_zone", "near_zone", "jog_wait", "p5.wait"),
    "trumman": ("speed_reached_band", "en_out_speed", "analog_gain", "speed_gain_p"),
    "jxiot": ("hold_delay", "run_current", "hold_current", "accel_current"),
    "magtronics": ("hold_current", "accel_current", "run_current", "p3.position"),
    "motionbank": ("run_current", "hold_current", "home_speed", "microsteps"),
}


def soak(exchanges, seed, share=0.05, echo=False):
    """Returns counts of what happened. A wrong value, a repeated move, a hang or many failures is an AssertionError."""
    chance, counts = random.Random(seed), Counter()
    rig = Rig(faults=["echo"] * echo, seed=seed, wire_time=True, turnaround=0.004, latency=0.002)
    bus = rig.bus()
    devices = [
        prepare(bus.attach(Address(sim.vendor, sim.station, 0 if sim.vendor == "jxiot" else None)))
        for sim in rig.wire.devices
    ]
    for device in devices:
        device.move_to(KINDS[device.driver.vendor].far // 2)
    rig.wire.faults.shares = dict.fromkeys(FAULTS, share / len(FAULTS))
    first = rig.wire.exchanges
    while rig.wire.exchanges - first < exchanges:
        device, began = chance.choice(devices), rig.port.now()
        operation = chance.choices([_read, _write, _move], [90, 7, 3])[0]
        outcome = operation(rig, device, chance)
        counts[f"{operation.__name__[1:]} {outcome}"] += 1
        assert rig.port.now() - began < LONGEST
    for name in ("read", "write", "move"):  # refusing everything would be safe too
        assert counts[f"{name} failed"] * 8 < counts[f"{name} right"], counts
    return counts + Counter(exchanges=rig.wire.exchanges - first, faulted=rig.wire.faults.struck)


def _read(rig, device, chance):
    names = chance.sample(SETTINGS[device.driver.vendor], chance.randint(1, 2))
    try:
        readings = device.get(*names)
    except MotionctlError:
        return "failed"
    sim = rig.sim(device.driver.vendor)
    held = sim.eeprom if sim.vendor == "trumman" else sim.ram
    assert [reading.raw for reading in readings] == [held[reading.parameter.address] for reading in readings]
    return "right"


def _write(rig, device, chance):
    parameter = device.profile[chance.choice(SETTINGS[device.driver.vendor])]
    raw = chance.choice(list(parameter.choices)) if parameter.choices else chance.randint(*parameter.limits)
    try:
        device.set({parameter.name: f"{raw}raw"})
    except MotionctlError:
        return "failed"
    assert rig.sim(device.driver.vendor).eeprom[parameter.address] == raw
    return "right"


def _move(rig, device, chance):
    kind, motor = KINDS[device.driver.vendor], rig.sim(device.driver.vendor).axes[0]
    start, odometer = motor.position, motor.travelled
    distance = chance.randint(1, 3) * (kind.near // 20) * (1 if start < kind.far * kind.per_unit / 2 else -1)
    try:
        if device.status().enabled is False:  # as a hard stop leaves a Magtronics
            device.enable()
        status = device.move_by(distance)
    except MotionctlError:
        status = None
    rig.wait(2)
    assert not motor.moving
    assert motor.travelled - odometer <= abs(distance) * kind.per_unit + 1
    if status is None:
        return "failed"
    assert motor.position == start + distance * kind.per_unit == status.position * kind.per_unit
    return "right"
