"""Gives the devices the values in a machine file."""

from __future__ import annotations

import contextlib
import os
import shlex
import signal
import time
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from motionctl.control import settings
from motionctl.control.bus import Bus
from motionctl.control.reading import own_values
from motionctl.errors import Interrupted, MotionctlError, RefusedError, UsageError
from motionctl.model.address import Address
from motionctl.model.notes import UNDO
from motionctl.model.wording import some
from motionctl.storage.files import state_dir, write_atomically
from motionctl.storage.history import recording

from .capture import address_of
from .compare import Difference, Gap
from .model import Axis, Entry, Machine
from .parallel import OpenBus, on_each
from .survey import Step, Survey, survey
from .writer import render

Agree = Callable[[Sequence[Step]], bool]  # gets the steps that change line settings
_BEYOND_FORCE = ("station", "vendor", "axis")


class _Outcome(NamedTuple):
    steps: list[Step]  # of the axes that needed anything
    skipped: list[Difference]  # in line settings, which were left alone
    power_cycle: dict[str, list[str]]  # by device, the parameters that act only after one
    undo: str | None = None  # the path of a machine file with the old values


class Applied(_Outcome):
    """It unpacks as `steps, skipped, power_cycle, undo`."""

    not_covered: Sequence[Gap] = ()

    def covering(self, surveys: Sequence[Survey]) -> Applied:
        self.not_covered = [gap for one in surveys for gap in one.gaps]
        return self

    @property
    def changed(self) -> bool:
        return bool(self.steps)

    @property
    def changes(self) -> list[Difference]:
        return [difference for step in self.steps for difference in step.differences()]


def restore(
    machine: Machine,
    open_bus: OpenBus,
    *,
    dry_run: bool = False,
    force: bool = False,
    line_settings: bool | Agree = False,
    commands: Collection[str] = (),
) -> Applied:
    """Nothing is written until every device is identified and at rest, and the old values are on disk."""
    with contextlib.ExitStack() as hand:
        return _restore(machine, open_bus, hand, dry_run, force, line_settings, commands)


def _restore(
    machine: Machine,
    open_bus: OpenBus,
    hand: contextlib.ExitStack,
    dry_run: bool,
    force: bool,
    line_settings: bool | Agree,
    commands: Collection[str],
) -> Applied:
    try:
        surveys = survey(machine, open_bus, line_settings=bool(line_settings), commands=commands)
        _require_right_devices(surveys, force)
        every_step = [step for one in surveys for step in one.steps]
        steps = [step for step in every_step if step.edit.changed]
        result = Applied(steps, [difference for one in surveys for difference in one.line], _waiting(every_step))
        for step in steps:
            settings.vet(step.edit)
        if dry_run:
            return result.covering(surveys)
        for step in steps:
            step.edit.driver.require_consent()
        if steps:
            relining = [step for step in steps if step.edit.new_line]
            if relining and callable(line_settings) and not line_settings(relining):
                raise UsageError("the change of line settings was not confirmed.")
            for step in steps:
                hand.enter_context(step.edit.driver.notes.in_hand())
            buses = list(dict.fromkeys(one.bus for one in surveys))
            on_each(buses, lambda bus: _require_calm([one for one in surveys if one.bus is bus]))
            result = result._replace(undo=_write_undo(surveys, machine.path))
    except (MotionctlError, Interrupted) as error:
        if "nothing was written" not in str(error).lower():
            error.add("Nothing was written.")
        raise
    if steps:
        with recording() as record:
            record.undo_file = result.undo
            _commit(buses, result)
    for driver in (step.edit.driver for step in every_step):
        driver.notes.strike(UNDO)
    for one in surveys:
        for driver in one.drivers:
            if unit := one.entry.units.get(driver.axis):
                driver.note_unit(unit)
    # Only now is it known whether a new rate acts at once.
    return result._replace(power_cycle=_waiting(every_step)).covering(surveys)


def _waiting(steps: Sequence[Step]) -> dict[str, list[str]]:
    return {step.where: step.needs_power_cycle for step in steps if step.needs_power_cycle}


def _require_right_devices(surveys: Sequence[Survey], force: bool) -> None:
    errors = [error for one in surveys for what, error in one.faults if not force or what.name in _BEYOND_FORCE]
    for other in errors[1:]:
        errors[0].add(f"Also {other.message}")
    if errors:
        raise errors[0]


def _require_calm(surveys: Sequence[Survey]) -> None:
    """Of the devices on one port. One that needs no change counts too: it is part of the same machine."""
    for one in surveys:
        for driver in one.drivers:
            driver.at_rest()
    surveys[0].bus.link.require_sole_master()


def _old_values(step: Step) -> dict[str, int]:
    """With those that an unfinished apply has replaced already, so that the last undo file undoes it all."""
    edit, driver = step.edit, step.edit.driver
    old = {change.name: change.old for change in edit.writes}
    twins = [change.parameter for change in edit.writes if change.parameter.ram is not None]
    old |= {parameter.name: raw for parameter, raw in own_values(driver, twins).items()}
    old |= step.replaced
    held = {name: [driver.steady(name, raw)] for name, raw in old.items() if name not in step.replaced}
    driver.notes.put(UNDO, old, held)
    return old


def _write_undo(surveys: Sequence[Survey], source: str) -> str | None:
    entries = []
    for one in surveys:
        old_values = {step.edit.driver.axis: _old_values(step) for step in one.steps}
        if axes := {number: Axis(old) for number, old in old_values.items() if old}:
            driver = one.drivers[0]
            address = address_of(driver)
            if address.baud and (line := next((step.edit.new_line for step in one.steps), None)):
                address = Address.at(driver.vendor, driver.station, line)._replace(model=address.model)
            entries.append(Entry(one.entry.name, one.entry.port, address, driver.model, None, axes))
    if not entries:
        return None
    path = os.path.join(state_dir("undo"), f"{time.strftime('%Y%m%d-%H%M%S')}-{os.urandom(2).hex()}.yaml")
    write_atomically(path, render(entries, f"The values before this was applied: {os.path.abspath(source)!a}").encode())
    return path


def _commit(buses: Sequence[Bus], result: Applied) -> None:
    finished: list[Step] = []

    def commit_bus(bus: Bus) -> None:
        own = [step for step in result.steps if step.edit.driver.link is bus.link]
        for step in sorted(own, key=lambda step: step.edit.new_line is not None):
            try:
                settings.commit(step.edit)
            except (MotionctlError, Interrupted) as error:
                error.hint = error.hint.removesuffix(step.edit.account()).strip()  # it is given below, with a name
                if isinstance(error, RefusedError):
                    _explain_refusal(error, step.edit)
                raise
            finished.append(step)

    try:
        on_each(buses, commit_bus)
    except (MotionctlError, Interrupted) as error:
        error.add(_account(result, finished))
        raise
    except KeyboardInterrupt:  # in a program that has no handler of its own
        interrupted = Interrupted(signal.SIGINT)
        interrupted.add(_account(result, finished))
        raise interrupted from None


def _explain_refusal(error: RefusedError, edit: settings.Edit) -> None:
    rest = [change for change in edit.writes if change not in edit.written]
    refused = edit.driver.batches([change.parameter for change in rest])[0] if rest else []
    held = [change.name for change in rest if change.parameter in refused and not change.parameter.allows(change.new)]
    if held:
        error.add(f"The file holds {some(held)} outside the manual's range. This device needs a value within it.")


def _account(result: Applied, finished: Sequence[Step]) -> str:
    done = {id(step) for step in finished}
    rest = [step for step in result.steps if id(step) not in done]
    begun = {id(step) for step in rest if step.edit.written or step.edit.in_doubt}
    lines = [f"Written and saved: {some(step.where for step in finished)}."] if finished else []
    lines += [f"{step.where}: {step.edit.account()}" for step in rest if id(step) in begun]
    if untouched := [step.where for step in rest if id(step) not in begun]:
        lines.append(f"Not written: {some(untouched)}.")
    touched = [step for step in result.steps if id(step) in done | begun]
    if waiting := _waiting(touched):
        lines.append(f"Power cycle needed afterwards: {some(waiting)}.")
    lines.append("To finish, run the same command again.")
    if result.undo:
        lines.append(f"To go back: motionctl apply {shlex.quote(result.undo)}")
    return "\n".join(lines)
