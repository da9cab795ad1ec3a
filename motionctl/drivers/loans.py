"""Values that are changed for one move, and put back on the device that they were borrowed from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from motionctl.model.notes import BORROWED
from motionctl.model.parameter import Parameter

if TYPE_CHECKING:
    from .base import Driver

Ledger = dict[str, list[int]]  # by name: the device's own value, then those that may stand in its place


class Loans:
    def __init__(self, driver: Driver, of_stop: Ledger) -> None:
        """`of_stop` keeps what a stop borrows, which is owed even if the older loans prove to be another machine's."""
        self._driver, self._notes, self._of_stop = driver, driver.notes, of_stop

    def note(self, name: str, own: int, *lent: int) -> None:
        """Before the write. During a stop it reads nothing."""
        driver, loans = self._driver, self._notes.get(BORROWED) or {}
        parameter = driver.profile[name]
        earlier = loans[name] if own in loans.get(name, ()) else [own]
        stored = {}
        if driver.link.is_brisk:
            self._of_stop[name] = list(dict.fromkeys([*self._of_stop.get(name, [own]), *lent]))
        elif parameter.ram is not None:  # a machine whose own value is the lent one has that in EEPROM too
            stored = {one.name: [raw] for one, raw in driver.read_some((), [parameter], stored=True).items()}
        self._notes.put(BORROWED, loans | {name: list(dict.fromkeys([*earlier, *lent]))}, stored)
        for raw in lent:
            self._expect(parameter, raw)

    def _expect(self, parameter: Parameter, raw: int) -> None:
        if parameter.ram is None:
            self._notes.expect({parameter.name: raw})

    def borrow(self, name: str, raw: int, *, write: bool) -> None:
        parameter = self._driver.profile[name]
        own = self._driver.read([parameter])[0]
        if own != raw:
            self.note(name, own, raw)
            if write:
                self._driver.write_checked(parameter, raw)

    def cancel(self, name: str) -> None:
        """Leave a value as it is."""
        self._of_stop.pop(name, None)
        loans = self._notes.get(BORROWED) or {}
        self._notes.put(BORROWED, {other: raws for other, raws in loans.items() if other != name})

    def own_values(self, held: Mapping[Parameter, int]) -> dict[Parameter, int]:
        """For those of the values in force that are only borrowed."""
        noted = self._notes.unchecked(BORROWED) or {}
        lent = [parameter for parameter, raw in held.items() if raw in noted.get(parameter.name, [])[1:]]
        loans = self._notes.get(BORROWED) if lent else None
        return {parameter: loans[parameter.name][0] for parameter in lent} if loans else {}

    def in_place(self, registers: Sequence[Parameter]) -> dict[Parameter, int]:
        """The borrowed values that any of these hold."""
        noted = self._notes.unchecked(BORROWED) or {}
        held = self._driver.read_some([register for register in registers if register.name in noted], ())
        return {register: held[register] for register in self.own_values(held)}

    def give_back(self) -> None:
        """Newest first, so that every rule between the values holds on the way back too."""
        driver = self._driver
        with self._notes.in_hand(), driver.link.restoring():
            for name, (own, *lent) in reversed((self._notes.get(BORROWED) or self._of_stop).items()):
                parameter = driver.profile[name]
                if driver.read([parameter])[0] in lent:  # or else someone has changed it since
                    self._expect(parameter, own)
                    driver.write_checked(parameter, own)
        self._of_stop.clear()
        self._notes.strike(BORROWED)
