"""Keeps a machine file in step with a device whose line settings are changed."""

from __future__ import annotations

import contextlib

from motionctl.control.bus import Bus
from motionctl.control.device import Device
from motionctl.control.settings import Edit
from motionctl.errors import NoReplyError
from motionctl.model.address import Address
from motionctl.model.line import Line
from motionctl.storage import history
from motionctl.storage.files import port_key
from motionctl.storage.user_files import Notify

from .document import Document, locked
from .lookup import choose
from .model import LINE_KEYS, Axis
from .refresh import refresh


def follow_line(path: str, name: str | None, edit: Edit, notify: Notify = None) -> bool:
    """Whether the file was updated. It is not if it only lent its settings to another port or station."""
    driver, port = edit.driver, edit.driver.link.port
    with locked(path):
        document = Document(path)
        entries = [listed.entry for listed in document.entries()]
        entry = choose(entries, path, driver.vendor, name, port.name, driver.station)
        if not (edit.new_line and entry and entry.is_on(port.name) and entry.address.station == driver.station):
            return False
        # Behind a server the settings are the server's, and the file has at most a reminder of them.
        keys = [key for key in LINE_KEYS if port.sets_line or getattr(entry.address, key)]
        address = entry.address._replace(**{key: getattr(edit.new_line, key) for key in keys})
        axis = Axis({change.name: change.new for change in edit.writes if change.parameter.line})
        numbers = [None] if driver.axis is None else list(range(driver.profile.axes))
        refresh(
            document, [entry._replace(address=address, axes=dict.fromkeys(numbers, axis))], notify, add_values=False
        )
        document.save(notify)
    return True


def attach_as_before(bus: Bus, address: Address) -> Device | None:
    """At its old line settings, if motionctl gave it those in `address` and it still awaits a power cycle."""
    if earlier := _before_relining(bus.link.port.name, address):
        with contextlib.suppress(NoReplyError):
            return bus.attach(earlier)
    return None


def _before_relining(port: str, address: Address) -> Address | None:
    for record in history.records():
        for change in record.axes:
            if (change.vendor, change.station) == address[:2] and len(change.lines) > 1:
                new, old = (Line(*line) for line in change.lines)
                if port_key(change.port) == port_key(port) and new in address.lines():
                    return address._replace(**{key: getattr(old, key) for key in LINE_KEYS})
    return None
