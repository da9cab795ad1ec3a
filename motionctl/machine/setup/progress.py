"""What was found for each axis. It is noted with evidence of the device, so another machine does not inherit it."""

from __future__ import annotations

import os
from typing import Any, NamedTuple

from motionctl.drivers.base import Driver
from motionctl.model.notes import AxisTopic

DONE, NOT_CHECKED, FAULT, NOT_NEEDED = "done", "not checked", "fault", "not needed"


class Finding(NamedTuple):
    result: str
    remark: str = ""

    @property
    def is_open(self) -> bool:
        return self.result in (NOT_CHECKED, FAULT)


Findings = dict[str, Finding]  # by step


class _Note(NamedTuple):
    file: str
    name: str
    findings: Findings


def _note(key: str, note: Any) -> _Note | None:
    file, name, steps = note
    findings = {str(step): Finding(result, str(remark)) for step, (result, remark) in steps.items()}
    sound = all(finding.result in (DONE, NOT_CHECKED, FAULT, NOT_NEEDED) for finding in findings.values())
    return _Note(file, name, findings) if sound else None


_SETUP = AxisTopic("setup", _note, "the progress of setup", days=30, advice="Its steps will be asked again.")


def recall(driver: Driver, path: str) -> Findings:
    """Only for the same file, the same name in it, and a device whose settings are as they were left."""
    note = driver.notes.unchecked(_SETUP)
    if note and note[:2] == (os.path.realpath(path), driver.role.name) and driver.notes.get(_SETUP):
        return dict(note.findings)
    return {}


def remember(driver: Driver, path: str, findings: Findings) -> None:
    driver.notes.put(_SETUP, _Note(os.path.realpath(path), driver.role.name, dict(findings)))


def forget(driver: Driver) -> None:
    driver.notes.strike(_SETUP)
