"""How updating every named point of a machine file scales, from 1,000 points to 10,000.

Run it as a script. It exits with 1 if the processor time grows more than 14-fold.
"""

import os
import sys
import tempfile
import time

import motionctl
from motionctl.machine import MachinePoints


def seconds(device, folder, count):
    device.point_file = MachinePoints(os.path.join(folder, f"{count}.yaml"), None, "sim://", device.address)
    times = []
    for turn in range(4):  # the first makes the file
        edits = {f"slot{number}": {"position": number + turn} for number in range(count)}
        began = time.process_time()
        device.set_points(edits)
        times.append(time.process_time() - began)
    return min(times[1:])


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MOTIONCTL_STATE_DIR"] = folder
        with motionctl.connect("motionbank", "sim://", 4) as device:
            few, many = (seconds(device, folder, count) for count in (1000, 10_000))
    print(f"1,000 points: {few:.2f} s; 10,000 points: {many:.2f} s; ratio: {many / few:.1f} (at most 14)")
    return int(many / few > 14)


if __name__ == "__main__":
    sys.exit(main())
