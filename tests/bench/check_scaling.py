"""How `motionctl check` scales, from 16 to 160 TOYO controllers with 127 points each.

Run it as a script. It exits with 1 if the time grows more than 12-fold, or memory reaches 500 MB.
"""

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


def machine(count):
    """Every point of every controller differs, which leaves a cache little to reuse."""
    profile, chance = load("toyo"), random.Random(count)
    fields = [field for number in profile.point_numbers for field in profile.point(number).values()]
    for index in range(count):
        values = {parameter.name: parameter.default or parameter.limits[0] for parameter in profile.parameters}
        values |= {f.name: chance.choice([*f.choices]) if f.choices else chance.randint(*f.limits) for f in fields}
        address = Address("toyo", index % 16 + 1, baud=19200)
        yield Entry(f"axis-{index}", f"/dev/ttyUSB{index // 16}", address, axes={None: Axis(values)})


def seconds(path):
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "motionctl", "check", path], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def main():
    times = {}
    with tempfile.TemporaryDirectory() as folder:
        for count in (16, 160):
            path = os.path.join(folder, f"{count}.yaml")
            with open(path, "w") as stream:
                stream.write(render(machine(count)))
            times[count] = min(seconds(path) for _ in range(3))
            print(f"{count} controllers, {os.path.getsize(path) / 1e6:.1f} MB: {times[count]:.2f} s")
    ratio = times[160] / times[16]
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"time ratio: {ratio:.1f} (at most 12); peak memory: {peak:.0f} MB (under 500)")
    return int(ratio > 12 or peak >= 500)


if __name__ == "__main__":
    sys.exit(main())
