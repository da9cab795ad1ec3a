"""Random days on a factory bench, judged from the simulators' memory.

No value of one machine reaches another unasked, `diff` tells what the device holds, and every state of the file
can be brought back.
"""

import contextlib
import random
from pathlib import Path

import pytest
from axes import KINDS, prepare
from rig import Rig
from swapping import connect, held, pass_time, twin

from motionctl import machine
from motionctl.errors import MotionctlError
from motionctl.sim.build import make_device

# The values that are followed, with the raw range that each is given. A move borrows the first, except on a TOYO.
WATCHED = {
    "toyo": {"home_speed": (5, 20), "accel_time": (50, 400), "p9.position": (100, 9000)},
    "trumman": {"speed_0": (400, 3000), "speed_1": (400, 3000)},
    "jxiot": {"run_speed": (3000, 90000), "accel_time": (20, 400)},
    "magtronics": {"speed_divider": (2, 15), "accel_exponent": (0, 3), "p9.position": (100, 9000)},
    "motionbank": {"run_speed": (200, 900), "home_speed": (200, 900)},
}
FILE = Path("m.yaml")


class Killed(BaseException):
    pass


class Bench:
    def __init__(self, vendor, seed, monkeypatch):
        self.random, self.monkeypatch = random.Random(seed), monkeypatch
        self.vendor, self.kind, self.watched = vendor, KINDS[vendor], WATCHED[vendor]
        self.rig = Rig(self.kind.spec)
        self.entitled = {}  # by machine and name: the values that it came with, or was asked to take
        self.states = set()
        self.twins = []  # of machines: nothing that can be read tells one from the other, so undo cannot
        self.changed = {}  # by entry of the history: the machine, and the settings that it was left with
        self.cut_short = False  # an apply
        self.arrive(self.rig.sim())

    @property
    def sim(self):
        return self.rig.sim()

    def arrive(self, sim):
        connect(self.rig, sim)
        self.entitled.setdefault(sim, {name: {held(sim, name)} for name in self.watched})
        pass_time(self.monkeypatch, 120)

    def settings(self):
        return {name: held(self.sim, name) for name in self.watched if "." not in name}

    def ask(self, values):
        for name in self.watched.keys() & values.keys():
            self.entitled[self.sim][name].add(values[name])

    def require_own(self, values):
        for name in self.watched.keys() & values.keys():
            assert values[name] in self.entitled[self.sim][name], name

    def values_in(self, path):
        (entry,) = machine.load(str(path)).devices
        return entry.axes[min(entry.axes, key=lambda number: number or 0)].values

    # What a technician does

    def set(self):
        name = self.random.choice(list(self.watched))
        raw = self.random.randint(*self.watched[name])
        self.ask({name: raw})
        volatile = self.random.random() < 0.3
        self.rig.device().set({name: f"{raw}raw"}, volatile=volatile)
        assert held(self.sim, name) == raw

    def teach(self):
        if self.sim.profile.point_numbers:
            device = self.rig.device()
            self.ask({"p9.position": device.driver.state().position})
            device.teach(9)
        elif FILE.exists():
            self.rig.verb("teach", self.random.choice("ab"), "-f", FILE)

    def move(self):
        device, name = self.rig.device(), self.kind.speed_name
        if device.status().enabled is False or device.status().homed is False or self.vendor == "trumman":
            prepare(device)
        self.ask({name: device.driver.parse_speed(self.kind.slow)})
        wait = self.random.random() < 0.25
        device.move_to(self.kind.near // self.random.choice([2, 3, 5, 7]), speed=self.kind.slow, wait=wait)

    def move_and_stop(self):
        self.stop()
        name = self.kind.speed_name
        own = held(self.sim, name)
        self.move()
        self.rig.wait(self.random.choice([0, 9]))
        self.stop()
        assert held(self.sim, name) == own, self.rig.notes[-2:]

    def stop(self):
        self.rig.device().stop()

    def backup(self):
        if (
            self.rig.cli(
                "backup", "rig", "--quick", "--vendor", self.vendor, "--stations", self.sim.station, "-o", FILE
            ).code
            == 0
        ):
            self.require_own(self.values_in(FILE))

    def apply(self):
        if not FILE.exists():
            return
        wanted = self.values_in(FILE)
        self.ask(wanted)
        self.cut_short = True
        result = self.rig.cli("apply", FILE, "--json")
        if result.code == 0:
            self.cut_short = False
            assert all(held(self.sim, name) == wanted[name] for name in self.watched)
            if result.json["undo"]:
                self.require_own(self.values_in(result.json["undo"]))

    def diff(self):
        if FILE.exists():
            wanted, changes = self.values_in(FILE), self.rig.cli("diff", FILE, "--json").json["changes"]
            told = {c["name"]: c["old_raw"] for c in changes if c["name"] in self.watched and not c["axis"]}
            for name in self.watched:
                holds = {held(self.sim, name)}
                if self.sim.profile[name].ram is not None:  # its EEPROM can be read too
                    holds.add(self.sim.eeprom[self.sim.profile[name].address])
                assert told.get(name) in (holds - {wanted[name]} or {None}), name

    def undo(self):
        changes = [record.number for record in machine.history() if record.axes and not record.files]
        if not changes or self.sim in self.twins:
            return
        number = self.random.choice(changes[:3])
        owner, settings = self.changed[number]
        if owner is self.sim or settings != self.settings():  # or else it has become a twin by chance
            self.rig.cli("undo", number, "--yes")

    # What befalls the bench

    def interrupt(self):
        """From some frame on, the process is dead."""
        port, left = self.rig.port, self.random.randint(2, 70)
        write = port.write

        def dying(data):
            nonlocal left
            left -= 1
            if left < 0:
                raise Killed
            write(data)

        port.write = dying
        try:
            with contextlib.suppress(Killed):
                self.random.choice([self.set, self.move, self.apply, self.teach])()
        finally:
            del port.write

    def power_cycle(self):
        self.sim.power_cycle()

    def swap(self):
        earlier = [sim for sim in self.entitled if sim is not self.sim]
        way = self.random.choice(["twin", "new", "earlier"])
        if way == "twin" and not self.cut_short:
            other = twin(self.sim)
            self.twins += [self.sim, other]
        elif way == "earlier" and earlier:
            other = self.random.choice(earlier)
        else:
            other = make_device(self.kind.spec)
            name = [name for name in self.watched if "." not in name][-1]
            other.eeprom[other.profile[name].address] = self.watched[name][1] + len(self.entitled)
        other.power_cycle()
        self.arrive(other)

    def run(self, count):
        steps = [self.set, self.move, self.interrupt, self.swap] * 2
        steps += [self.teach, self.move_and_stop, self.stop, self.backup, self.apply, self.diff, self.undo]
        for step in [self.set, self.backup, *self.random.choices([*steps, self.power_cycle], k=count), self.diff]:
            print(step.__name__)
            with contextlib.suppress(MotionctlError):
                step()
            self.rig.wait(self.random.choice([0.1, 9, 9]))
            self.require_own({name: held(self.sim, name) for name in self.watched})
            for record in machine.history():
                self.changed.setdefault(record.number, (self.sim, self.settings()))
            self.states.add(FILE.read_bytes() if FILE.exists() else None)

    def bring_back_every_state(self):
        found = {FILE.read_bytes()}
        for record in machine.history():
            if record.files:
                assert self.rig.cli("undo", record.number, "--yes", "--force").code == 0
                found.add(FILE.read_bytes() if FILE.exists() else None)
        assert self.states - {None} <= found


@pytest.mark.parametrize("vendor", KINDS)
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.sweep) for seed in range(1, 7))])
def test_a_day_on_the_bench(vendor, seed, monkeypatch):
    bench = Bench(vendor, seed, monkeypatch)
    bench.run(40 if seed else 14)
    bench.bring_back_every_state()
