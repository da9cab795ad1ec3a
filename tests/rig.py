"""Simulated buses for tests: in this process on a clock that never waits, or served to real processes."""

import contextlib
import io
import json
import os
import shutil
import subprocess
import sys
import time
from typing import NamedTuple
from unittest import mock

import pytest
from motionctl.commands.main import execute

from motionctl.control.bus import Bus
from motionctl.link.link import Link
from motionctl.model.address import Address
from motionctl.sim.build import make_devices
from motionctl.sim.faults import Faults
from motionctl.sim.port import SimPort
from motionctl.sim.serve import PtyServer
from motionctl.sim.wire import Wire

MOTIONCTL = [sys.executable, "-m", "motionctl"]
PORT = "rig"


class Result(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


class RecordingPort(SimPort):
    def __init__(self, wire, name):
        super().__init__(wire, name)
        self.sent = []

    def write(self, data):
        self.sent.append(data)
        super().write(data)


class Rig:
    """Devices such as "toyo:1" on one line. With none, one of each vendor at the stations of sim://."""

    def __init__(self, *specs, faults=(), quirks=(), seed=1, wire=Wire, name=PORT, **timing):
        self.wire = wire(make_devices(specs, quirks), Faults(faults, seed), **timing)
        self.port = RecordingPort(self.wire, name)
        self.notes = []

    @property
    def sent(self):
        return self.port.sent

    def sim(self, vendor=None, station=None):
        self.wire.advance(self.port.now())
        return next(d for d in self.wire.devices if vendor in (None, d.vendor) and station in (None, d.station))

    def wait(self, seconds):
        self.port.sleep(seconds)
        self.wire.advance(self.port.now())

    def bus(self, **options):
        """As a new process would find it."""
        return Bus(Link(self.port, **options), self.notes.append)

    def device(self, vendor=None, station=None, axis=0):
        sim = self.sim(vendor, station)
        return self.bus().attach(Address(sim.vendor, sim.station, axis if sim.profile.axes > 1 else None))

    def fail_next(self, fault, after=0):
        """Strike the exchange that comes `after` so many more."""
        self.wire.faults.at[self.wire.exchanges + after] = fault

    def cli(self, *arguments):
        """Run a command line in this process. The port that has this rig's name is this rig."""
        return cli(*arguments, rigs=[self])

    def verb(self, *arguments, vendor=None, station=None):
        """Run `motionctl VENDOR ...` on one of the devices."""
        sim = self.sim(vendor, station)
        axis = ["--axis", 0] if sim.profile.axes > 1 else []
        return self.cli(sim.vendor, "-p", self.port.name, "-s", sim.station, *axis, *arguments)


def cli(*arguments, rigs=()):
    from motionctl.link import opening as ports

    named, real = {rig.port.name: rig.port for rig in rigs}, ports.open_port
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch.object(ports, "open_port", lambda name, **options: named.get(name) or real(name, **options)),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        code = execute([str(argument) for argument in arguments])
    return Result(code, out.getvalue(), err.getvalue())


def process(*arguments, timeout=60, **options):
    """Run motionctl as a real process."""
    options.setdefault("stdin", None if "input" in options else subprocess.DEVNULL)
    done = subprocess.run(
        [*MOTIONCTL, *map(str, arguments)], capture_output=True, text=True, timeout=timeout, **options
    )
    return Result(done.returncode, done.stdout, done.stderr)


def served(*specs, faults=(), quirks=(), **timing):
    """A context manager for a bus on a pseudo-terminal. Its `name` is the port."""
    return PtyServer(Wire(make_devices(specs, quirks), Faults(faults, 1), **timing))


def program(name):
    """A program that we did not write. CI sets REQUIRE_PEERS, so that a missing one fails instead of skipping."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    if not path and not os.environ.get("REQUIRE_PEERS"):
        pytest.skip(f"{name} is not installed")
    assert path, f"{name} is not installed"
    return path


def until(condition, seconds=10):
    """Wait for something in real time, and return how long it took."""
    began = time.monotonic()
    while not condition():
        assert time.monotonic() - began < seconds, "it never happened"
        time.sleep(0.005)
    return time.monotonic() - began
