"""A bench on which one machine follows another at the same port and station."""

import time

from motionctl.sim.build import make_device


def held(sim, name):
    """The value in force, from the simulator's memory. A JXIOT's is that of axis 0."""
    return sim.value(name) if sim.vendor == "toyo" else sim.ram[sim.profile[name].address]


def twin(sim):
    """Another machine, just switched on, whose own values are all that this one holds."""
    other = make_device(f"{sim.vendor}:{sim.station}")
    other.eeprom = {address: sim.ram.get(address, word) for address, word in sim.eeprom.items()}
    other.power_cycle()
    return other


def connect(rig, sim):
    rig.wait(0)
    rig.wire.devices[:] = [sim]
    return sim


def pass_time(monkeypatch, seconds):
    earlier = time.time
    monkeypatch.setattr(time, "time", lambda: earlier() + seconds)
