"""What a script did to one unit, as JSON and as JUnit XML."""

from __future__ import annotations

import contextlib
import json
import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

import motionctl
from motionctl.errors import FileError, MotionctlError, describe

from .source import Line

if TYPE_CHECKING:
    from motionctl.control.bus import Bus
    from motionctl.drivers.base import Driver
    from motionctl.storage.user_files import Notify

_NOT_IN_XML = "[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]"
_UNFINISHED = {"kind": "unfinished", "message": "the script is still running, or it was killed."}


class Step(NamedTuple):
    line: Line
    exit_code: int
    seconds: float
    result: Any  # the command's JSON


class Record:
    def __init__(self, script: str, *, with_devices: bool) -> None:
        """Asking the devices what they are takes reads, so it is only done `with_devices`."""
        self.script = script
        self.variables: Mapping[str, str] = {}
        self.steps: list[Step] = []
        self.skipped: list[Line] = []
        self.exit_code: int | None = None
        self.error: Mapping[str, str] | None = _UNFINISHED
        self._with_devices = with_devices
        self._devices: dict[tuple[str, str, int], dict[str, Any]] = {}
        self._identified: set[tuple[str, str, int]] = set()
        self._started = datetime.now().astimezone().isoformat(timespec="seconds")
        self._began = time.monotonic()

    def note_devices(self, buses: Iterable[Bus]) -> None:
        """After each line, so that a device that falls silent later is known already."""
        if self._with_devices:
            for bus in buses:
                for driver in bus.controllers:
                    self._note(bus, driver)

    def _note(self, bus: Bus, driver: Driver) -> None:
        port, vendor, station = key = bus.link.port.name, driver.vendor, driver.station
        facts = {"name": None, "vendor": vendor, "port": port, "station": station, "model": driver.model}
        device = self._devices.setdefault(key, facts | {"firmware": None, "details": {}})
        device["name"] = device["name"] or driver.role.name or None
        if key not in self._identified and not bus.link.displaced:
            with contextlib.suppress(MotionctlError):
                identity = driver.identity()
                device.update(model=identity.model, firmware=identity.firmware, details=dict(identity.details))
            self._identified.add(key)

    def finish(self, exit_code: int, error: BaseException | None) -> None:
        self.exit_code, self.error = exit_code, None
        if error:
            kind, message, self.exit_code = describe(error)
            self.error = {"kind": kind, "message": message}

    def as_dict(self) -> dict[str, Any]:
        return {
            "passed": self.exit_code == 0,
            "exit_code": self.exit_code,
            "error": self.error,
            "script": self.script,
            "variables": dict(self.variables),
            "started": self._started,
            "seconds": round(time.monotonic() - self._began, 3),
            "motionctl": motionctl.__version__,
            "devices": list(self._devices.values()),
            "steps": [
                _line_json(line) | {"exit_code": code, "seconds": round(seconds, 3), "result": result}
                for line, code, seconds, result in self.steps
            ],
            "skipped": [_line_json(line) for line in self.skipped],
        }

    def json(self) -> bytes:
        return f"{json.dumps(self.as_dict(), indent=2, default=float)}\n".encode()

    def junit(self) -> bytes:
        """A test case for each line. One more stands for an end that no line accounts for."""
        from xml.etree import ElementTree

        def add(parent: ElementTree.Element, tag: str, text: str | None = None, **keys: object) -> ElementTree.Element:
            element = ElementTree.SubElement(parent, tag, {key: _xml_text(value) for key, value in keys.items()})
            element.text = text and _xml_text(text)
            return element

        def add_case(name: str, seconds: float = 0.0) -> ElementTree.Element:
            return add(suite, "testcase", name=name, classname=self.script, time=f"{seconds:.3f}")

        record, root = self.as_dict(), ElementTree.Element("testsuites")
        suite = add(root, "testsuite", name=self.script, timestamp=self._started, time=record["seconds"])
        properties = add(suite, "properties")
        for name, value in _properties(record):
            add(properties, "property", name=name, value=value)
        ran = {step.line.number: step for step in self.steps}
        for line in sorted([*(step.line for step in self.steps), *self.skipped], key=lambda line: line.number):
            step = ran.get(line.number)
            case = add_case(f"line {line.number}: {line.command}", step.seconds if step else 0.0)
            if step is None:
                add(case, "skipped", message="The script had ended.")
                continue
            if step.exit_code:
                why = _why(step)
                add(case, "failure", why, message=why.partition("\n")[0], type=f"exit {step.exit_code}")
            if step.result is not None:
                add(case, "system-out", json.dumps(step.result, default=float))
        if self.error and not any(step.exit_code == self.exit_code for step in self.steps):
            why = self.error["message"]
            add(add_case("the script"), "error", why, message=why.partition("\n")[0], type=self.error["kind"])
        counted = {"tests": "testcase", "failures": "*/failure", "errors": "*/error", "skipped": "*/skipped"}
        for name, path in counted.items():
            suite.set(name, str(len(suite.findall(path))))
            root.set(name, suite.attrib[name])
        ElementTree.indent(root)
        return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _line_json(line: Line) -> dict[str, Any]:
    return {"line": line.number, "command": line.command, "finally": line.final}


def _properties(record: Mapping[str, Any]) -> Iterator[tuple[str, object]]:
    yield from record["variables"].items()
    for device in record["devices"]:
        name = device["name"] or f"{device['vendor']} station {device['station']} on {device['port']}"
        yield f"{name}: model", device["model"]
        yield f"{name}: firmware", device["firmware"] or "unknown"


def _why(step: Step) -> str:
    result = step.result
    if isinstance(result, dict) and isinstance(result.get("error"), dict):
        return str(result["error"].get("message"))
    checks = result.get("checks", []) if isinstance(result, dict) else result or []
    failed = [
        check["text"] for check in checks if isinstance(check, dict) and check.get("ok") is False and "text" in check
    ]
    return "; ".join(failed) or f"It ended with exit code {step.exit_code}."


def _xml_text(value: object) -> str:
    """What XML cannot hold is spelled out, as \\x1b."""
    return re.sub(_NOT_IN_XML, lambda found: found[0].encode("unicode_escape").decode(), str(value))


@contextlib.contextmanager
def kept(path: str, render: Callable[[], bytes], notify: Notify) -> Iterator[None]:
    """It is written at the start too, so that not even a kill leaves the last unit's pass in its place."""
    from motionctl.storage.user_files import provisional_file  # slow to import, and most scripts keep no record

    with provisional_file(path, render(), notify) as complete:
        try:
            yield
        except BaseException:
            try:
                complete(render())
            except FileError as unwritten:  # what ended the script matters more
                if notify:
                    notify(f"Error: {unwritten}")
            raise
        try:
            complete(render())
        except FileError as error:
            error.add("The script has run.")
            raise
