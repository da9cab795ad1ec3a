"""Changing values: check everything, write only what differs, read back, save once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypeVar

from motionctl.drivers.base import Driver
from motionctl.errors import Interrupted, MotionctlError, RefusedError, UnsupportedError, UsageError
from motionctl.model import rules
from motionctl.model.line import Line
from motionctl.model.notes import UNSAVED
from motionctl.model.parameter import Parameter
from motionctl.model.profile import Profile
from motionctl.model.values import Reading, Value, parse
from motionctl.model.wording import some

from .reading import own_values

T = TypeVar("T")


class Change(NamedTuple):
    parameter: Parameter
    old: int
    new: int

    @property
    def name(self) -> str:
        return self.parameter.name


@dataclass
class Edit:
    """What it takes to give one axis the wanted values, and, after `commit`, how far that got."""

    driver: Driver
    volatile: bool
    changes: list[Change] = field(default_factory=list)  # as they were asked for: registers or bits
    unchanged: list[Reading] = field(default_factory=list)
    writes: list[Change] = field(default_factory=list)  # whole registers, in a safe order
    save_due: bool = False  # an earlier command wrote one of the wanted values, and did not save it
    new_line: Line | None = None  # how the device is reached once its line settings have changed
    written: list[Change] = field(default_factory=list)
    in_doubt: list[Change] = field(default_factory=list)  # sent, with no answer
    saved: bool = False
    on_loan: list[str] = field(default_factory=list)  # registers in which a borrowed value stands
    stored_already: list[Parameter] = field(default_factory=list)  # in EEPROM, so that only the copy in RAM may differ

    @property
    def changed(self) -> bool:
        return bool(self.changes or self.on_loan) or self.save_due

    @property
    def needs_power_cycle(self) -> list[str]:
        line_waits = bool(self.written) and self.new_line is not None and self.new_line != self.driver.line
        return [
            change.name
            for change in self.changes
            if self.driver.needs_power_cycle(change.parameter, change.new) or (change.parameter.line and line_waits)
        ]

    def account(self) -> str:
        """What was and was not written, for an error message."""
        groups = {
            "Written": self.written,
            "Sent without confirmation": self.in_doubt,
            "Not written": [c for c in self.writes if c not in self.written + self.in_doubt],
        }
        parts = [f"{title}: {some(change.name for change in changes)}." for title, changes in groups.items() if changes]
        begun = self.written or self.in_doubt or self.save_due
        unsaved = self.driver.notes.unchecked(UNSAVED)
        if begun and unsaved and not (self.saved or self.volatile):
            parts.append("The save is still due: run the same command again.")
        return " ".join(parts)


def parse_assignments(
    profile: Profile, assignments: Iterable[tuple[str, Value]], *, volatile: bool = False
) -> dict[Parameter, int]:
    """Check every name and value. It needs no device."""
    wanted: dict[Parameter, int] = {}
    for name, value in assignments:
        parameter = profile.find(name)
        if not parameter.writable:
            hint = "See zero and io for positions and signals." if profile.is_built_in else ""
            raise UsageError(f"{parameter.name} is read-only.", hint)
        raw = parse(parameter, value)
        if wanted.setdefault(parameter, raw) != raw:
            raise UsageError(f"{parameter.name} is given twice, with different values.")
        if volatile and parameter.effect == "power_cycle":
            raise UsageError(f"{parameter.name} acts only after a power cycle, which forgets a volatile value.")
    for violation in rules.violations(profile, {parameter.name: raw for parameter, raw in wanted.items()}):
        raise UsageError(violation.text + ".")
    return wanted


def plan(driver: Driver, wanted: Mapping[Parameter, int], *, volatile: bool = False) -> Edit:
    """Compare with the device. It only reads."""
    profile, edit = driver.profile, Edit(driver, volatile)
    registers = list(dict.fromkeys(parameter.register for parameter in wanted))
    if volatile and not driver.saves_separately:
        _require_volatile_copies(driver, registers)
    related = {profile[name] for name in rules.partners(profile, {register.name for register in registers})}
    if any(register.line for register in registers):
        related.update(parameter for parameter in profile.parameters if parameter.line)
    others = sorted(related.difference(registers), key=lambda parameter: parameter.address)
    needed = [*registers, *(parameter for parameter in others if parameter.line)]
    spare = [parameter for parameter in others if not parameter.line]
    old = driver.read_some(needed, spare) if volatile else own_values(driver, needed, spare=spare)
    new = dict(old)
    for parameter in sorted(wanted, key=lambda parameter: parameter.parent is not None):
        new[parameter.register] = parameter.insert(new[parameter.register], wanted[parameter])
    if not volatile:  # a value that is stored but not in force still differs
        edit.stored_already = [r for r in registers if r.ram is not None and old[r] == new[r]]
        old |= own_values(driver, edit.stored_already, stored=False)
    lent = {} if volatile else driver.loans.in_place(registers)
    edit.on_loan, held = [register.name for register in lent], old | lent
    for parameter in wanted:
        before, after = parameter.extract(held[parameter.register]), parameter.extract(new[parameter.register])
        if before != after:
            edit.changes.append(Change(parameter, before, after))
        else:
            edit.unchanged.append(Reading(parameter, after))
    edit.writes = _in_safe_order(profile, [Change(r, old[r], new[r]) for r in registers if old[r] != new[r]])
    # If the device no longer holds what was left unsaved, a power cycle has settled the matter.
    unsaved = driver.notes.get(UNSAVED) or {}
    edit.save_due = not volatile and any(old[register] in unsaved.get(register.name, ()) for register in registers)
    edit.save_due |= any(old[register] != new[register] == raw for register, raw in lent.items())
    _check_outcome(edit, {parameter.name: raw for parameter, raw in new.items()}, {p.name for p in wanted})
    return edit


def _require_volatile_copies(driver: Driver, registers: Sequence[Parameter]) -> None:
    for register in registers:
        if register.ram is None:
            raise UnsupportedError(
                f"{driver.vendor} stores {register.name} as soon as it is written.",
                "It has no volatile copy, so leave out --volatile.",
            )


def _check_outcome(edit: Edit, values: dict[str, int], named: set[str]) -> None:
    driver, writing = edit.driver, {change.name for change in edit.writes}
    for violation in rules.violations(driver.profile, values):
        if violation.locks_out and writing.intersection(violation.names):
            raise UsageError(violation.text + ".")
        if writing.intersection(violation.names) and not named.issuperset(violation.names):
            driver.notify(f"Warning: {violation.text}.")
    for text in rules.without_effect(driver.profile, values, writing):
        driver.notify(f"Warning: {text}.")
    driver.warn_of_writes(writing, named)
    if any(change.parameter.line for change in edit.writes):
        edit.new_line = driver.line_for(values)
        if edit.new_line.bytesize == 7 and edit.new_line.protocol == "rtu":
            raise UsageError(f"{driver} speaks Modbus RTU, which needs 8 data bits. It could not be reached again.")


def _in_safe_order(profile: Profile, writes: list[Change]) -> list[Change]:
    """Ceilings rise first and fall last; then the switches that rely on the values; then the line settings."""
    ceilings = rules.upper_bounds(profile)

    def stage(change: Change) -> int:
        if change.parameter.line:
            return 3
        if change.parameter.bits:
            return 2
        if change.name in ceilings:
            return -1 if change.new > change.old else 1
        return 0

    return sorted(
        writes, key=lambda change: (stage(change), change.parameter.kind == "point", change.parameter.address)
    )


def vet(edit: Edit) -> None:
    """Refuse a plan that would start a motor, or order its writes so that no step does. It only reads.

    It is apart from `plan`, because a comparison must list such a change, and because inputs change meanwhile.
    """
    driver, writes = edit.driver, {change.name: change for change in edit.writes}
    saving = edit.save_due or (not edit.volatile and any(driver.needs_save(c.parameter) for c in edit.writes))
    order = driver.vet_writes({name: change.new for name, change in writes.items()}, saving=saving)
    edit.writes = [writes[name] for name in order]


def note_unsaved(driver: Driver, values: Mapping[str, int]) -> None:
    """So that a later `set` or `apply` of the same value saves it, although nothing differs."""
    earlier = driver.notes.get(UNSAVED) or {}
    added = {name: sorted({*earlier.get(name, ()), raw}) for name, raw in values.items()}
    driver.notes.put(UNSAVED, earlier | added)


def commit(edit: Edit) -> None:
    """Carry out a plan. If it fails, the error says how far it got, and a new plan finishes the job."""
    if edit.changed:
        with edit.driver.notes.in_hand():
            _commit(edit)


def _commit(edit: Edit) -> None:
    from .changes import changes_of, recorded  # a command that only reads has no time for the history

    driver = edit.driver
    lasting = not edit.volatile and (edit.save_due or any(c.parameter.kind != "live" for c in edit.writes))
    if lasting or edit.on_loan:
        driver.at_rest()
        driver.give_back()
    driver.notes.review()
    changes = changes_of(edit)  # its reads shorten the listening
    driver.require_consent()
    driver.link.require_sole_master()
    vet(edit)
    with recorded(driver, changes):
        try:
            _write_and_save(edit, lasting)
        finally:
            if not (edit.written or edit.in_doubt):
                for change in changes:
                    change.values.clear()


def _write_and_save(edit: Edit, lasting: bool) -> None:
    driver = edit.driver
    earlier = driver.notes.get(UNSAVED) or {}
    pending = {change.name: change.new for change in edit.writes if driver.needs_save(change.parameter)}
    note_unsaved(driver, pending)
    try:
        _write(edit)
        if lasting and (pending or edit.save_due):
            driver.save()
            driver.notes.strike(UNSAVED)
            if driver.saves_separately:
                driver.notes.settle()
            asked = {*pending, *(reading.parameter.register.name for reading in edit.unchanged)}
            if driver.saves_separately and (others := [name for name in earlier if name not in asked]):
                driver.notify(f"The save also keeps any unsaved value of: {', '.join(others[:12])}.")
        edit.saved = lasting
        if lasting and (pending or edit.save_due) and not edit.new_line:  # so that the next command finds it listening
            known = edit.writes[0].parameter if edit.writes else edit.unchanged[0].parameter.register
            driver.after_save(partial(driver.read, [known]))
    except (MotionctlError, Interrupted) as error:
        error.add(edit.account())
        raise


def _patiently(edit: Edit, action: Callable[[], T]) -> T:
    """Where each write is stored as it is made, the device may be deaf after any of them."""
    storing = edit.written and not (edit.volatile or edit.driver.saves_separately)
    return edit.driver.after_save(action) if storing else action()


def _write(edit: Edit) -> None:
    driver = edit.driver
    changes = {change.parameter: change for change in edit.writes}
    twins = [parameter for parameter in changes if parameter.ram is not None and not edit.volatile]
    # EEPROM wears, so where only the copy in RAM differs, only that is written.
    in_ram_only = {p for p, raw in zip(twins, driver.read_stored(twins), strict=True) if raw == changes[p].new}
    if changes:
        driver.unlock()
    for line_settings in (False, True):  # a bad value is found while the device can still be reached
        group = [parameter for parameter in changes if parameter.line == line_settings]
        for batch in driver.batches(group):
            edit.in_doubt = [changes[parameter] for parameter in batch]
            try:
                volatile = edit.volatile or batch[0] in in_ram_only
                stored = [change for change in edit.in_doubt if not volatile or change.parameter.ram is None]
                driver.notes.expect({change.name: change.new for change in stored})
                _patiently(edit, partial(driver.write, batch, [c.new for c in edit.in_doubt], volatile=volatile))
            except RefusedError:
                edit.in_doubt = []
                raise
            edit.written += edit.in_doubt
            edit.in_doubt = []
        read_group = partial(_patiently, edit, partial(driver.read if edit.volatile else driver.read_stored, group))
        found = driver.read_back(read_group, [changes[parameter].new for parameter in group])
        for parameter, raw in zip(group, found, strict=True):
            driver.verify(parameter, changes[parameter].new, raw)
        if not driver.saves_separately:
            driver.notes.settle(parameter.name for parameter in group)
    for parameter, raw in zip(twins, driver.read(twins), strict=True):
        if raw != changes[parameter].new:
            driver.write_checked(parameter, changes[parameter].new)
