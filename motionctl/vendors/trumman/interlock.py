"""No parameter write starts a Trumman: what the inputs will mean under the new values is worked out first."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from motionctl.errors import DeviceError

from .facts import TrummanFacts
from .inputs import ALWAYS, HOLDS, NET, TERMINALS, WIRED, Inputs, circuits, settings_of

if TYPE_CHECKING:
    from .axis import TrummanAxis

_MEANINGS = ["run_input_mode", "speed_method", "enable_mode", "control_mode", "io_logic", *settings_of(TERMINALS)]
_REMOTE = settings_of(NET)  # older drives have only six


def safe_order(drive: TrummanAxis, writes: Mapping[str, int], *, saving: bool) -> list[str]:
    """Each write is stored at once, so a power cut or a later Configuration can put any step into force."""
    if not (saving or any(_matters(drive, name) for name in writes)):
        return list(writes)
    outlook = _Outlook(drive, writes, saving)
    if outlook.running:  # only running data in RAM can be written, which is how its speed is changed
        return list(writes)
    outlook.check_end(writes)
    order: list[str] = []
    waiting = dict(writes)
    while waiting:
        done = {name: writes[name] for name in order}
        name = next((name for name, raw in waiting.items() if outlook.is_safe_step(done | {name: raw})), None)
        if name is None:
            raise DeviceError(
                f"{drive} would start partway through writing {', '.join(waiting)}.",
                "Nothing was written. Give its start inputs the function none first.",
            )
        order.append(name)
        del waiting[name]
    return order


def _sets_speed(drive: TrummanAxis, name: str) -> bool:
    running_data = name.rstrip("01234567") in ("speed_", "duty_", "torque_limit_")
    return running_data or name in drive.profile.own(TrummanFacts).sets_speed


def _matters(drive: TrummanAxis, name: str) -> bool:
    return name in _MEANINGS or name in _REMOTE or _sets_speed(drive, name)


class _Outlook:
    """One look at the drive, and what other values would make of it."""

    def __init__(self, drive: TrummanAxis, writes: Mapping[str, int], saving: bool) -> None:
        self.drive, self.saving = drive, saving
        shown = ["motor_state", "motor_speed", "command_speed", *_REMOTE]
        self.values = drive.read_named("direct_io", "net_in", *_MEANINGS, spare=shown, quiet=True)
        self.doing = drive.doing(self.values)
        self.running = drive.is_moving(self.values) and any(map(self.values.get, ("motor_speed", "command_speed")))
        now, word = self._inputs({}), self.values["net_in"]
        closed = circuits(self.values["direct_io"], self.values["io_logic"])
        # Where a change of logic was cut short, either logic may be in force.
        in_doubt = drive.logic_before(self.values["io_logic"]) ^ self.values["io_logic"]
        self.enabled_by_command = self.doing != "inhibit" and not self._enabled(now, now.on(closed, word))
        # FWD and REV together hold the motor, so clearing the remote one before Configuration would start it.
        cleared = word & ~(now.run_bits & self._inputs(writes).run_bits)
        released = saving and cleared != word and self.doing != "fault" and self._runs({}, closed, cleared)
        self.opposed_start = self._start({}, closed, cleared) if released else None
        # A start bit that does nothing at present is cleared before Configuration.
        if saving and (self.doing == "fault" or not self._runs({}, closed, word)):
            word = cleared
        # A power cycle clears the remote inputs, those that hold the motor too.
        self.cases = [(wired, remote) for wired in {closed, closed ^ in_doubt} for remote in {word, 0}]

    def _inputs(self, changes: Mapping[str, int]) -> Inputs:
        return Inputs(self.drive.profile, {**self.values, **changes})

    def _is(self, inputs: Inputs, name: str, choice: str) -> bool:
        return inputs.values[name] == self.drive.profile[name].code(choice)

    def _enabled(self, inputs: Inputs, on: Mapping[str, str]) -> bool:
        switched = any(self._is(inputs, "enable_mode", mode) for mode in ("servo_on", "servo_on_release_brake"))
        return not switched or "servo_on" in on

    def _start(self, changes: Mapping[str, int], closed: int, word: int) -> str | None:
        """The input that says run. Position mode heeds none, but only the motor state shows that it is in force."""
        inputs = self._inputs(changes)
        if self.doing == "servo_on" and self._is(inputs, "control_mode", "position"):
            return None
        return inputs.start_in(inputs.on(closed, word))

    def _runs(self, changes: Mapping[str, int], closed: int, word: int) -> bool:
        inputs = self._inputs(changes)
        on = inputs.on(closed, word)
        free_to = on.keys().isdisjoint(HOLDS) and (self._enabled(inputs, on) or self.enabled_by_command)
        return free_to and self._start(changes, closed, word) is not None

    def is_safe_step(self, changes: Mapping[str, int]) -> bool:
        """Where a start input is on already, it has only to be made no worse."""
        running = [case for case in self.cases if self._runs(changes, *case)]
        if running and any(_sets_speed(self.drive, name) for name in changes):
            return False
        return all(self._runs({}, *case) for case in running)

    def check_end(self, changes: Mapping[str, int]) -> None:
        if self.opposed_start:
            raise self._refusal(self.opposed_start, {})
        gained = self._inputs(changes).run_bits & ~self._inputs({}).run_bits & self.values["net_in"]
        if gained:  # it cannot just be cleared, as it may be what holds the motor at present
            raise self._refusal(NET[gained.bit_length() - 1], changes)
        for case in self.cases:
            if (pin := self._start(changes, *case)) is None:
                continue
            if self._start({}, *case) is None or (self._runs(changes, *case) and self._may_wake(changes, case[0])):
                raise self._refusal(pin, changes)

    def _may_wake(self, changes: Mapping[str, int], closed: int) -> bool:
        """For a motor that rests although a start input is on."""
        if any(_matters(self.drive, name) for name in changes):
            return True
        explained = (
            self.doing == "fault"
            or self._is(self._inputs({}), "speed_method", "lite")
            or not self._runs({}, closed, self.values["net_in"])
        )
        return self.saving and not explained  # what is stored may not be in force yet

    def _refusal(self, pin: str, changes: Mapping[str, int]) -> DeviceError:
        function = self._inputs(changes).function(pin)
        if pin in WIRED:
            remedy = f"Switch {pin.upper()} so that it will be off, or add {pin}_function=none."
        elif pin in ALWAYS:
            remedy = f"Add {pin}=none."
        else:
            remedy = f"First: {self.drive.command_line(f'io {pin}=off')}"
        return DeviceError(
            f"the new values would start {self.drive}: its input {pin} ({function}) would be on, which means run.",
            f"Nothing was written. {remedy}",
        )
