"""motionctl beside a replay of its own frames, mbpoll, pymodbus and minimalmodbus, on one simulated line.

Run from the repository:  python tests/bench/speed.py [--rounds N] [--program PATH] [WORK...]
Each round runs ours and then the peer's, as whole processes. The ratio is that of their median times.
"""

import argparse
import compileall
import contextlib
import csv
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from importlib import import_module
from pathlib import Path

from motionctl.sim.build import make_devices
from motionctl.sim.serve import PtyServer
from motionctl.sim.wire import Wire

MOTIONCTL = str(Path(sys.executable).with_name("motionctl"))
REPLAY = str(Path(__file__).resolve().with_name("replay.py"))
FIVE = ["toyo:1", "trumman:2", "magtronics:3", "motionbank:4", "jxiot:64"]
TOYO = ["toyo:1:115200:rtu"]
AT = ["-s", "1", "--baud", "115200", "--protocol", "rtu"]
PYMODBUS = """
import sys
from pymodbus.client import ModbusSerialClient
client = ModbusSerialClient(sys.argv[1], baudrate=115200)
client.connect()
print(client.read_holding_registers(0x010A, count=1, device_id=1).registers[0])
"""
MINIMALMODBUS = """
import sys, minimalmodbus
device = minimalmodbus.Instrument(sys.argv[1], 1)
device.serial.baudrate = 115200
print(device.read_register(0x010A))
"""


class RecordingWire(Wire):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.recording = []  # each frame's baud rate, the bytes in its reply, and itself

    def send(self, data, line, now):
        self.recording.append([line.baud, 0, data.hex()])
        super().send(data, line, now)

    def take(self, now):
        if data := super().take(now):
            self.recording[-1][1] += len(data)
        return data


def line(specs, latency=0.0):
    return PtyServer(RecordingWire(make_devices(specs), wire_time=True, turnaround=0.004, latency=latency))


def timed(command, expect="", count=1, check=True, **options):
    """Seconds that the command took. It has to print `expect` exactly `count` times."""
    began = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, **options)
    seconds = time.perf_counter() - began
    assert not (check and done.returncode), done.stderr
    assert not expect or done.stdout.count(expect) == count, done.stdout
    return seconds


def mbpoll(port, baud, stations, address):
    return f"mbpoll -m rtu -P none -0 -1 -q -o 0.05 -b {baud} -a {stations} -r {address} {port}"


def mbpoll_scan(port):
    sweeps = [(baud, "1:16,64") for baud in (9600, 19200, 38400, 57600)] + [(115200, "1:247")]
    script = "; ".join(mbpoll(port, baud, stations, 0x4600) for baud, stations in sweeps)
    return timed(["sh", "-c", script], f"[{0x4600}]", 2, check=False)


def scanning(*options):
    with line(FIVE, latency=0.016) as bus:
        ours = timed([MOTIONCTL, "scan", bus.name, "--json", *options], '"vendor"', 5)
        # If the server's thread wakes late for an unanswered probe, the next one looks early. The test suite allows
        # no short gap in a scan, on a simulated clock.
        assert bus.wire.short_gaps <= bus.wire.exchanges // 100
        return ours, mbpoll_scan(bus.name), ""


def beside_replay(bus, arguments, expect, count=1, most_requests=None, **options):
    wire = bus.wire
    wire.recording, wire.short_gaps = [], 0
    ours = timed([MOTIONCTL, *arguments], expect, count, **options)
    requests = len(wire.recording)
    assert most_requests is None or requests <= most_requests, f"{requests} requests"
    assert wire.short_gaps <= sum(not reply_size for _, reply_size, _ in wire.recording)  # as in a scan
    Path("frames").write_text("".join(f"{baud} {reply_size} {frame}\n" for baud, reply_size, frame in wire.recording))
    return ours, timed([sys.executable, REPLAY, bus.name, "frames"]), f"{requests} requests"


def backup():
    Path("toyo.yaml").unlink(missing_ok=True)
    with line(TOYO) as bus:
        arguments = ["toyo", "backup", "-p", bus.name, *AT, "-o", "toyo.yaml"]
        result = beside_replay(bus, arguments, "", most_requests=155)
    assert "in_position_zone: 80" in Path("toyo.yaml").read_text()
    return result


def hundred_reads():
    with line(["trumman:2"]) as bus:
        arguments = ["run", "-", "--json", "-p", bus.name, "-s", "2"]
        result = beside_replay(bus, arguments, '"label": "02-15"', 100, 110, input="trumman get 02-15\n" * 100)
        assert max(Counter(frame for *_, frame in bus.wire.recording).values()) >= 200  # ours, and the replay's
        return result


def machine_status():
    Path("five.yaml").unlink(missing_ok=True)
    with line(FIVE) as bus:
        timed([MOTIONCTL, "scan", bus.name, "--expect", "5", "--save", "five.yaml"])
        return beside_replay(bus, ["status", "five.yaml", "--json"], '"online": true', 10)  # the JXIOT has six axes


def one_set():
    with line(TOYO) as bus:
        return beside_replay(bus, ["toyo", "set", "InPositionZone=90", "-p", bus.name, *AT], "90")


def one_get(script):
    with line(TOYO) as bus:
        ours = timed([MOTIONCTL, "toyo", "get", "InPositionZone", "--json", "-p", bus.name, *AT], '"raw": 80')
        return ours, timed([sys.executable, "-c", script, bus.name], "80"), ""


def one_get_beside_mbpoll():
    with line(TOYO) as bus:
        ours = timed([MOTIONCTL, "toyo", "get", "InPositionZone", "--json", "-p", bus.name, *AT], '"raw": 80')
        return ours, timed(mbpoll(bus.name, 115200, 1, 0x010A).split(), "80"), ""


def script():
    with line(TOYO) as bus:
        lines = "toyo get InPositionZone\n" * 100
        ours = timed([MOTIONCTL, "run", "-", "--json", "-p", bus.name, *AT], '"raw": 80', 100, input=lines)
        assert bus.wire.short_gaps == 0
        return ours, timed(["sh", "-c", f"{mbpoll(bus.name, 115200, 1, 0x010A)}\n" * 100], "80", 100), ""


def capturing():
    """The time between two samples, from the file's own rows, beside a sixtieth of a second."""
    with line(TOYO) as bus:
        lines = "toyo home\ntoyo move --to 100 --speed 10 --csv move.csv\n"
        timed([MOTIONCTL, "run", "-", "-p", bus.name, *AT], "Arrived at 100 mm", input=lines)
        assert bus.wire.short_gaps == 0
    rows = list(csv.DictReader(Path("move.csv").read_text().splitlines()))
    assert (float(rows[0]["position"]), float(rows[-1]["position"])) == (0, 100)
    interval = float(rows[-1]["elapsed"]) / (len(rows) - 1)
    return interval, 1 / 60, f"{1 / interval:.0f} samples a second"


def beside_click(command, expect, **options):
    return timed(command, expect, **options), timed([sys.executable, "-c", "import click"]), ""


def four_ports():
    def backing_up(count):
        Path(f"{count}.yaml").unlink(missing_ok=True)
        with contextlib.ExitStack() as stack:
            ports = [stack.enter_context(line(TOYO)).name for _ in range(count)]
            narrow = ["--vendor", "toyo", "--baud", "115200", "--stations", "1"]  # so that the scan hides nothing
            return timed([MOTIONCTL, "backup", *ports, *narrow, "-o", f"{count}.yaml"])

    return backing_up(4), backing_up(1), ""


TAB = {"_MOTIONCTL_COMPLETE": "motionctl trumman set acc"}
# What is compared, how, the highest ratio allowed, and the rounds that it gets for each one asked for.
WORK = {
    "backup": ("TOYO backup / replay", backup, 1.15, 2),
    "run": ("run of 100 reads / replay", hundred_reads, 1.35, 2),
    "status": ("status of five / replay", machine_status, 1.5, 2),
    "set": ("set / replay", one_set, None, 2),
    "get": ("get --json / pymodbus script", lambda: one_get(PYMODBUS), 1.2, 7),
    "get-minimal": ("get --json / minimalmodbus script", lambda: one_get(MINIMALMODBUS), None, 7),
    "get-mbpoll": ("get --json / mbpoll", one_get_beside_mbpoll, None, 7),
    "run-mbpoll": ("run of 100 reads / 100 mbpoll calls", script, 0.5, 2),
    "capture": ("sample interval / a 60th of a second", capturing, 1, 1),
    "help": ("--help / import click", lambda: beside_click([MOTIONCTL, "--help"], "Usage"), 2, 7),
    "tab": ("tab / import click", lambda: beside_click([MOTIONCTL], "accel_time_0=", env=os.environ | TAB), 2, 7),
    "ports": ("backup of four ports / one", four_ports, 1.3, 1),
    "expect": ("scan --expect 5 / mbpoll loop", lambda: scanning("--expect", "5"), 0.2, 1),
    "quick": ("scan --quick / mbpoll loop", lambda: scanning("--quick"), 0.22, 1),
    "scan": ("scan / mbpoll loop", scanning, 1.2, 1),
}


def processor_ticks():
    """On Linux: those that a virtual machine's host withheld, and all of them."""
    with contextlib.suppress(OSError):
        ticks = [int(word) for word in Path("/proc/stat").read_text().split()[1:9]]
        return ticks[7], sum(ticks)
    return 0, 0


def main():
    global MOTIONCTL
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", nargs="*", help=", ".join(WORK))
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--program", default=MOTIONCTL, help="another installation's motionctl, such as a release")
    arguments = parser.parse_args()
    if unknown := [key for key in arguments.work if key not in WORK]:
        parser.error(f"there is no work called {', '.join(unknown)}")
    MOTIONCTL = os.path.abspath(arguments.program)
    print(f"Python {platform.python_version()}, {platform.system()} {platform.machine()}, {os.cpu_count()} cores")
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["MOTIONCTL_STATE_DIR"] = folder
        for package in ("motionctl", "motionctl.commands"):  # as pip does for the peers when it installs them
            compileall.compile_dir(import_module(package).__path__[0], quiet=1)
        timed([MOTIONCTL, "scan", "sim://", "--quick"])  # fills the profile cache, as any first command does
        for key in arguments.work or WORK:
            title, measure, most, weight = WORK[key]
            before = processor_ticks()
            ours, theirs, notes = zip(*(measure() for _ in range(arguments.rounds * weight)), strict=True)
            stolen, ticks = (now - then for now, then in zip(processor_ticks(), before, strict=True))
            ours, theirs = statistics.median(ours), statistics.median(theirs)
            over = most is not None and ours / theirs > most
            missed |= over
            verdict = "" if most is None else f"{'OVER' if over else 'within'} {most}x"
            remarks = filter(None, [verdict, notes[0], stolen and f"{stolen / ticks:.0%} steal"])
            print(f"{title:<37}{ours:7.3f} s {theirs:7.3f} s {ours / theirs:6.3f}x", *remarks, sep="  ", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
