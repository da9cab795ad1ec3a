"""Ports whose far end is a simulated line in the same process."""

from __future__ import annotations

import contextlib
import glob
import json
import os
import time
from collections.abc import Mapping
from urllib.parse import parse_qs

from motionctl.errors import UsageError
from motionctl.link.port import Handover, Port
from motionctl.model.line import Line
from motionctl.storage.files import port_key, state_dir, write_atomically

from . import state
from .build import give_quirks, make_devices
from .faults import Faults
from .hand import Order, Truth, carry_out, truth
from .mailbox import Mailbox, OrderLog
from .wire import Dropped, Gateway, Unplugged, Wire


class SimPort(Port):
    """Keeps its own time, which jumps over every wait."""

    def __init__(self, wire: Wire, name: str = "sim://") -> None:
        super().__init__(name)
        self.wire = wire
        self.modbus_tcp = isinstance(wire, Gateway)
        self.sets_line = not self.modbus_tcp
        self._line: Line | None = None
        self._skipped = 0.0
        self._unplugged = False

    def configure(self, line: Line) -> None:
        self._line = line

    def write(self, data: bytes) -> None:
        try:
            if not self._unplugged:
                self.wire.send(data, self._line, self.now())
        except Unplugged:
            self._unplugged = True
        except Dropped:
            pass
        if self._unplugged:
            raise self.lost("it was unplugged or closed")

    def read(self, timeout: float) -> bytes:
        due = self.wire.next_due()
        self._skipped += 1e-6 + (timeout if due is None else min(timeout, max(0.0, due - self.now())))
        return self.wire.take(self.now())

    def handover(self) -> Handover | None:
        return None

    def now(self) -> float:
        return self._skipped

    def sleep(self, seconds: float) -> None:
        self._skipped += seconds


class BuiltInPort(SimPort):
    """sim://[NAME][?devices=SPEC,...][&faults=SPEC,...][&quirks=SPEC,...].

    Its motors run in real time, between commands too.
    """

    def __init__(self, name: str) -> None:
        options = {key: ",".join(values).split(",") for key, values in parse_qs(name.partition("?")[2]).items()}
        if unknown := options.keys() - {"devices", "faults", "quirks"}:
            raise UsageError(f"sim:// has no option '{min(unknown)}'.", "It takes devices=, faults= and quirks=.")
        specs = options.get("devices", [])
        super().__init__(Wire(make_devices(specs), Faults(options.get("faults", []))), name)
        self._path = os.path.join(state_dir("sim"), port_key(name) + ".json")
        self._writes = 0
        self.orders = OrderLog(name)
        try:
            self._load()
        except (OSError, ValueError, KeyError, TypeError, AttributeError):  # none yet, or from another version
            self.wire.devices = make_devices(specs)
        give_quirks(self.wire.devices, options.get("quirks", []))
        self._catch_up()

    def _load(self) -> None:
        with open(self._path, encoding="utf-8") as stream:
            saved = json.load(stream)
        for device, fields in zip(self.wire.devices, saved["devices"], strict=False):  # a user's profile may come or go
            if fields["fields"].get("kind") == vars(device).get("kind"):
                state.restore(device, fields)
        self.wire.time = self.now() - max(0.0, time.time() - saved["time"])
        self.orders.done = int(saved.get("orders_done", 0))
        self._writes = sum(device.writes for device in self.wire.devices)

    def _catch_up(self) -> None:
        for age, order in self.orders.news():
            self.wire.advance(self.now() - age)
            with contextlib.suppress(UsageError):  # it was checked on a bus with other quirks
                carry_out(self.wire.devices, order)
        self.wire.advance(self.now())

    def _save(self) -> None:
        self._catch_up()
        devices = [state.dump(device) for device in self.wire.devices]
        saved = {"time": time.time(), "orders_done": self.orders.done, "devices": devices}
        write_atomically(self._path, json.dumps(saved).encode(), durable=False)

    def write(self, data: bytes) -> None:
        self._catch_up()
        super().write(data)
        writes = sum(device.writes for device in self.wire.devices)
        if writes != self._writes:  # at once, so that the bus outlives a kill as real motors would
            self._writes = writes
            self._save()

    def read(self, timeout: float) -> bytes:
        if not self.wire.exchanges:  # a listener that never sends has no reply to skip ahead to
            self.sleep(timeout)
            timeout = 0.0
        return super().read(timeout)

    def handover(self) -> Handover:
        return Handover()

    def now(self) -> float:
        return time.monotonic() + self._skipped

    def sleep(self, seconds: float) -> None:
        if seconds < 0.01:  # a gap between frames
            self._skipped += seconds
        else:
            time.sleep(seconds)

    def close(self) -> None:
        with contextlib.suppress(UsageError):
            self._save()


def by_hand(port: str, target: str = "", values: Mapping[str, str] | None = None) -> Truth:
    """Change a built-in or a served bus, whoever has its port open. Returns how it then stands."""
    order = Order(target, dict(values or {}))
    if not port.startswith("sim://"):
        return Mailbox(port).ask(order)
    copy = BuiltInPort(port)  # it is never saved, since the bus may be another process's
    carry_out(copy.wire.devices, order)
    if order.values:
        copy.orders.add(order)
    return truth(copy.wire.devices)


def reset_built_in() -> None:
    """Put every built-in bus back to factory state, and forget what motionctl had noted about them."""
    for folder in ("sim", "journal"):
        for path in glob.glob(os.path.join(glob.escape(state_dir(folder)), "sim-*")):
            os.unlink(path)
