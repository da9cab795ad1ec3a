"""How `check` and `status` scale, from 16 to 160 TOYO controllers with 127 points each, 16 to a port.

Run it as a script. It exits with 1 if a time grows more than 12-fold, or memory reaches 500 MB.
"""

import contextlib
import os
import random
import resource
import subprocess
import sys
import tempfile
import time

from motionctl.machine.model import Axis, Entry
from motionctl.machine.writer import render
from motionctl.model.address import Address
from motionctl.model.profile import load
from motionctl.sim.build import make_devices
from motionctl.sim.serve import PtyServer
from motionctl.sim.wire import Wire


def machine(count, ports):
    """Every point of every controller differs, which leaves a cache little to reuse."""
    profile, chance = load("toyo"), random.Random(count)
    fields = [field for number in profile.point_numbers for field in profile.point(number).values()]
    for index in range(count):
        values = {parameter.name: parameter.default or parameter.limits[0] for parameter in profile.parameters}
        values |= {f.name: chance.choice([*f.choices]) if f.choices else chance.randint(*f.limits) for f in fields}
        address = Address("toyo", index % 16 + 1, baud=19200)
        yield Entry(f"axis-{index}", ports[index // 16], address, axes={None: Axis(values)})


def line():
    return PtyServer(Wire(make_devices([f"toyo:{n}" for n in range(1, 17)]), wire_time=True, turnaround=0.004))


def seconds(command, path):
    """`status` fails unless every controller answers."""
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "motionctl", command, path], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def main():
    times = {"check": {}, "status": {}}
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MOTIONCTL_STATE_DIR"] = folder
        for count in (16, 160):
            path = os.path.join(folder, f"{count}.yaml")
            with contextlib.ExitStack() as stack:
                ports = [stack.enter_context(line()).name for _ in range(count // 16)]
                with open(path, "w") as stream:
                    stream.write(render(machine(count, ports)))
                times["status"][count] = min(seconds("status", path) for _ in range(3))
            times["check"][count] = min(seconds("check", path) for _ in range(3))
    for command, taken in times.items():
        print(f"{command}: {taken[16]:.2f} s and {taken[160]:.2f} s; ratio: {taken[160] / taken[16]:.1f} (at most 12)")
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"peak memory: {peak:.0f} MB (under 500)")
    return int(peak >= 500 or any(taken[160] > 12 * taken[16] for taken in times.values()))


if __name__ == "__main__":
    sys.exit(main())
