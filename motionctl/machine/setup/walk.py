"""From a scan, through each axis in turn, to a backup."""

from __future__ import annotations

import contextlib
import itertools
import os
from collections.abc import Collection, Sequence
from functools import partial
from typing import NamedTuple

from motionctl.control.bus import Bus
from motionctl.discovery.found import Found
from motionctl.errors import DeviceError, MotionctlError, MotionError, NoReplyError, UsageError
from motionctl.model.values import whole_number
from motionctl.model.wording import some

from ..backup import save_backup, save_device_list
from ..capture import counterparts, earlier_entries, read_listed
from ..kinds import MACHINE_FILE, is_another_kind
from ..model import Entry
from ..opened import OpenMachine
from ..reader import load
from . import progress
from .bench import Bench
from .dialogue import WAYS_OUT, Console, Dialogue, NoMoreAnswers, Quit, SkipAxis, SkipStep
from .progress import FAULT, NOT_CHECKED, Finding, Findings
from .steps import Step, steps_for

_OF_ONE_STEP = (DeviceError, MotionError, NoReplyError, UsageError)  # errors that the rest of the run survives
_SKIPPED, _NOT_REACHED = Finding(NOT_CHECKED, "skipped"), Finding(NOT_CHECKED, "not reached")


class Outcome(NamedTuple):
    path: str
    axes: dict[str, Findings]  # by name, each with all of its steps
    unused: list[str]  # the axes that the user left out
    backed_up: list[str]
    problems: list[str]  # with whole devices

    @property
    def has_faults(self) -> bool:
        return bool(self.problems) or any(one.result == FAULT for axis in self.axes.values() for one in axis.values())


def listed_in(path: str) -> list[Entry]:
    """It raises for a file that setup must not write to."""
    if is_another_kind(path, MACHINE_FILE):
        raise UsageError(f"{path} is not a machine file.", "Name another file.")
    return earlier_entries(path)


class Setup:
    def __init__(self, bus: Bus, path: str, console: Console, commands: Collection[str] = ()) -> None:
        """`commands` are the words that cannot be names."""
        self.bus, self.path, self._commands = bus, path, commands
        self._talk = Dialogue(console, self._expect_restart)
        self._problems: list[str] = []
        self._unused: list[str] = []

    def _expect_restart(self) -> None:
        """The power may have been off during any question, and a drive that restarts is not selected."""
        self.bus.link.selection.station = None

    def run(self, found: Sequence[Found]) -> Outcome:
        usable = self._usable(found)
        resuming = self._choose_file()
        save_device_list(self.path, usable)
        port = self.bus.link.port.name
        has_ports = all(entry.port for entry in listed_in(self.path))
        machine = OpenMachine(self.path, lambda _: self.bus, None if has_ports else port, self._commands)
        fresh = [Entry("", port, one.address) for one in usable]
        entries = [entry for entry in counterparts(fresh, machine.entries()) if entry]
        entries.sort(key=lambda entry: entry.address.station or 0)
        controllers = [(entry, self._benches(machine, entry, resuming)) for entry in entries]
        self._talk.say(f"Keep the emergency stop in reach. Nothing moves unless you agree to it first.\n{WAYS_OUT}")
        try:
            for entry, benches in controllers:
                self._controller(entry, benches)
        except NoMoreAnswers:
            self._problem("the answers ended before the questions did.")
        except Quit:
            self._talk.say("The rest is left for another time.")
        axes = {
            bench.name: {step: bench.findings.get(step, _NOT_REACHED) for step in steps_for(bench.profile)}
            for _, benches in controllers
            for bench in benches
            if bench.name not in self._unused
        }
        backed_up = self._back_up(entries)
        return Outcome(self.path, axes, self._unused, backed_up, self._problems)

    def _usable(self, found: Sequence[Found]) -> list[Found]:
        usable = []
        for one in found:
            if one.problem:
                self._problem(f"station {one.station} gives {one.problem}. Give each device a station of its own.")
            elif one.vendor == "unknown":
                self._talk.say(f"Station {one.station} is another kind of Modbus device, and is left out.")
            else:
                usable.append(one)
        if not usable:
            port = self.bus.link.port
            raise NoReplyError(f"no controller on {port.name} can be set up.", f"See: motionctl doctor {port.quoted}")
        return usable

    def _problem(self, text: str) -> None:
        self._problems.append(text)
        self._talk.say(f"FAULT: {text}")

    def _choose_file(self) -> bool:
        """Whether to go on from an earlier run. Machines that are built alike can be told apart only by asking."""
        try:
            while listed := listed_in(self.path):
                self._talk.say(f"{self.path} exists, and has {some(entry.name for entry in listed)}.")
                if self._talk.yes("Is this the very same machine, to go on with?", default=None):
                    return True
                stem, ending = os.path.splitext(self.path)
                numbered = (f"{stem}-{number}{ending}" for number in itertools.count(2))
                spare = next(name for name in numbered if not os.path.exists(name))
                self.path = self._talk.value(f"File for this machine [{spare}]:", partial(_writable, spare))
        except (Quit, SkipAxis, SkipStep):
            raise UsageError(f"{self.path} was left as it is.", "For another machine, name another file.") from None
        return False

    def _benches(self, machine: OpenMachine, entry: Entry, resuming: bool) -> list[Bench]:
        try:
            axes = [device.driver.axis for device in machine.bus(entry).axes(entry.address)]
            benches = [Bench(machine, entry.role(axis).name, self._talk, self._commands) for axis in axes]
            for bench in benches:
                bench.findings = progress.recall(bench.device.driver, self.path) if resuming else {}
                if not bench.findings:
                    progress.forget(bench.device.driver)
        except _OF_ONE_STEP as error:
            self._problem(f"{entry.name} was not set up: {error.message}")
            return []
        return benches

    def _controller(self, entry: Entry, benches: list[Bench]) -> None:
        if len(benches) > 1:
            self._talk.say(f"\n== {entry.name}: {_address(entry)}, with {len(benches)} axes ==")
            used = self._axes_in_use(entry, benches)
            self._unused += [bench.name for number, bench in enumerate(benches) if number not in used]
        for bench in benches:
            if bench.name not in self._unused:
                self._axis(entry, bench)

    def _axes_in_use(self, entry: Entry, benches: list[Bench]) -> list[int]:
        every = list(range(len(benches)))
        known = [n for n in every if benches[n].findings or (n in entry.roles and entry.roles[n].name)] or [0]

        def understand(answer: str) -> list[int]:
            if answer.lower() in ("", "all", "none"):
                return {"": known, "all": every, "none": []}[answer.lower()]
            return [whole_number(word, "an axis", 0, every[-1]) for word in answer.replace(",", " ").split()]

        usual = " ".join(map(str, known))
        try:
            return self._talk.value(f"Which have a motor? Give numbers from 0, all or none. [{usual}]", understand)
        except (SkipAxis, SkipStep):
            return []

    def _axis(self, entry: Entry, bench: Bench) -> None:
        steps, number = steps_for(bench.profile), bench.device.driver.axis
        which = "" if number is None else f", axis {number}"
        self._talk.say(f"\n== {bench.name}: {_address(entry)}{which} ==")
        try:
            self._reopen(bench)
            for title, step in steps.items():
                if title not in bench.findings:
                    self._step(bench, title, step)
        except SkipAxis:
            for title in steps.keys() - bench.findings.keys():
                bench.record(title, _SKIPPED)

    def _reopen(self, bench: Bench) -> None:
        """Of an earlier run's findings, drop those that are to be checked again."""
        if not bench.findings:
            return
        left_open = [step for step, finding in bench.findings.items() if finding.is_open]
        if done := [step for step in bench.findings if step not in left_open]:
            self._talk.say(f"Done earlier: {', '.join(done)}.")
        with contextlib.suppress(SkipStep):
            question = f"Left open: {', '.join(left_open)}. Go through that again?"
            if left_open and self._talk.yes(question, default=any(bench.has(step, FAULT) for step in left_open)):
                bench.findings = {step: bench.findings[step] for step in done}

    def _step(self, bench: Bench, title: str, step: Step) -> None:
        """A step may record a finding on its way, which then outlasts a skip."""
        try:
            while True:
                try:
                    finding = step(bench)
                    break
                except _OF_ONE_STEP as error:
                    if bench.may_be_moving:  # nothing else is started beside it
                        raise
                    finding = self._failure(bench, title, error)
                    if not self._talk.yes(f"Try the {title} step again?"):
                        break
        except SkipStep:
            finding = bench.findings.get(title, _SKIPPED)
        bench.record(title, finding)
        remark = f" ({finding.remark})" if finding.remark else ""
        self._talk.say(f"-> {title}: {finding.result}{remark}\n")

    def _failure(self, bench: Bench, title: str, error: MotionctlError) -> Finding:
        self._talk.say(f"Error: {error}")
        finding = Finding(NOT_CHECKED if bench.stopped_by_user else FAULT, error.message)
        bench.stopped_by_user = False
        bench.record(title, finding)
        return finding

    def _back_up(self, entries: Sequence[Entry]) -> list[str]:
        """A device that cannot be read does not cost the others their backup."""
        self._talk.say("\nReading every parameter and point for the backup.")
        listed, read = load(self.path), []
        for entry in entries:
            own = next(one for one in listed.devices if one.address == entry.address and one.is_on(entry.port))
            try:
                read += read_listed(listed._replace(devices=[own._replace(port=entry.port)]), lambda _: self.bus)
            except _OF_ONE_STEP as error:
                self._problem(f"{own.name} was not backed up: {error.message}")
        if read:
            save_backup(self.path, read, self.bus.notify)
        return [entry.name for entry in read]


def _writable(usual: str, answer: str) -> str:
    listed_in(answer or usual)
    return answer or usual


def _address(entry: Entry) -> str:
    return f"{entry.address.vendor} {entry.model or entry.profile.facts.model}, station {entry.address.station}"
