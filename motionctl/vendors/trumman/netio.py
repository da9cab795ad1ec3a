"""Trumman's remote inputs. Their functions are assigned by parameters, so they are read, never assumed."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from motionctl.codecs.request import Effect, Request
from motionctl.drivers.base import Start
from motionctl.drivers.model import Goal, Signal
from motionctl.errors import DeviceError, VerifyError
from motionctl.model.values import show

if TYPE_CHECKING:
    from .driver import Trumman

_NET = [f"net_x{n}" for n in range(8)]
_WIRED = [f"x{n}" for n in range(1, 6)]
_ALWAYS = {f"always_on_{n}": f"aoi{n}" for n in range(1, 4)}  # with their bits in io_logic
_HALTING = ("stop", "ebrake", "free", "stop_mode", "stop_mode_2", "external_error")


class NetIO:
    """One look at a drive's inputs. The drive ORs wired, always-on and remote inputs of the same function."""

    def __init__(self, drive: Trumman) -> None:
        self.drive = drive
        self.functions = self._functions(_NET)
        self.word = drive.read_one("net_in")

    def _functions(self, pins: list[str]) -> dict[str, str]:
        codes = self.drive.read_named(*(pin if "always" in pin else f"{pin}_function" for pin in pins))
        return {
            pin: show(self.drive.profile[name], code) for pin, (name, code) in zip(pins, codes.items(), strict=True)
        }

    def bit(self, *functions: str) -> int:
        """The remote inputs that have any of these functions, as a mask."""
        return sum(1 << n for n, pin in enumerate(_NET) if self.functions[pin] in functions)

    @cached_property
    def _two_wire(self) -> bool:
        """CC mode, where the two run inputs are FWD and REV."""
        return self.drive.setup["run_input_mode"] == self.drive.profile["run_input_mode"].code("cc")

    @property
    def run_bits(self) -> int:
        return self.bit("start_stop", "ccw_cw") if self._two_wire else self.bit("start_stop")

    def _needed(self, function: str) -> int:
        if mask := self.bit(function):
            return mask & -mask
        spare = next((pin for pin in reversed(_NET) if self.functions[pin] == "none"), _NET[-1])
        raise DeviceError(
            f"{self.drive} has no remote input with the function {function}.",
            f"Assign one: {self.drive.command_line(f'set {spare}_function={function}')}",
        )

    def _held_on(self) -> dict[str, str]:
        """Functions that something other than the bus has turned on, each with its input."""
        wired, logic = (self.drive.profile[name].flags(self.drive.read_one(name)) for name in ("direct_io", "io_logic"))
        levels = wired | {pin: logic[bit] for pin, bit in _ALWAYS.items()}
        return {function: pin for pin, function in self._functions([*_WIRED, *_ALWAYS]).items() if levels[pin]}

    def _wired_start(self) -> str | None:
        """The input that tells the motor to run, whatever the bus says. Multi-drive and Lite heed none."""
        held = {} if self.drive.function else self._held_on()
        return held.get("start_stop") or (held.get("ccw_cw") if self._two_wire else None)

    def signals(self) -> list[Signal]:
        wired = self.drive.profile["direct_io"].flags(self.drive.read_one("direct_io"))
        return [
            *(
                Signal(pin, "input" if pin in _WIRED else "output", bool(wired[pin]), self._title(function))
                for pin, function in self._functions([*_WIRED, "y1", "y2"]).items()
            ),
            *(
                Signal(pin, "input", bool(self.word >> n & 1), self._title(self.functions[pin]), True)
                for n, pin in enumerate(_NET)
            ),
        ]

    def _title(self, function: str) -> str:
        names = {"start_stop": "fwd", "ccw_cw": "rev"} if self._two_wire else {}
        return "" if function == "none" else names.get(function, function)

    def set(self, wanted: Mapping[str, bool]) -> None:
        """All in one write. A start is allowed only at a speed that the running data sets."""
        word = self.word
        for pin, on in wanted.items():
            word = word & ~(1 << _NET.index(pin)) | on << _NET.index(pin)
        only_halts = not (self.word & ~word or word & ~self.word & ~self.bit(*_HALTING))
        starting = not only_halts and self.would_run(word)
        self.drive.exchange(self.drive.order("net_in", word, Effect.START if starting else Effect.WRITE))

    def would_run(self, word: int) -> int:
        """The direction in which these remote inputs run the motor, or 0. The knob's speed is refused."""
        if not word & self.run_bits or self.drive.function is not None:
            return 0
        self._require_digital(self._set_for(word))
        return -1 if word & self.bit("ccw_cw") else 1

    def _set_for(self, word: int) -> int:
        """The running-data number that the drive would use with these remote inputs."""
        held = self._held_on()
        return sum(1 << n for n in range(3) if f"m{n}" in held or word & self.bit(f"m{n}"))

    def _require_digital(self, number: int) -> None:
        setup = self.drive.setup
        if waiting := self.drive.journal.get("unsaved", self.drive.key):
            raise DeviceError(
                f"a change to {', '.join(waiting)} of {self.drive} was cut short, and may not be in force.",
                "Run that command again.",
            )
        first = self.drive.profile.data["first_digital_set"].get(str(setup["data_source"]))
        if setup["speed_method"] or first is None or number < first:
            raise DeviceError(
                f"{self.drive} would run at the speed of its knob, analog or pulse input "
                f"(data_source, 02-03, is {setup['data_source']}; speed_method, 02-10, is {setup['speed_method']}).",
                f"To give the bus control of the speed: {self.drive.command_line(f'mode {self.drive.mode}')}",
            )

    def switch(self, function: str, on: bool) -> None:
        mask = self._needed(function)
        self.drive.write_checked(
            self.drive.profile["net_in"], self.word | mask if on else self.word & ~self.bit(function)
        )

    def refuse_pending_start(self) -> None:
        if self.word & self.run_bits:
            raise DeviceError(
                f"{self.drive} has a NET-IO start bit on, and would run at once.",
                f"First: {self.drive.command_line('stop')}",
            )
        if pin := self._wired_start():
            raise DeviceError(f"{self.drive} has its start input {pin} on, and would run at once.", "Turn it off.")

    def clear_start(self) -> None:
        if self.word & self.run_bits:
            self.drive.notify("Clearing the NET-IO start bit first, so that the motor stays at rest.")
            self.drive.write_checked(self.drive.profile["net_in"], self.word & ~self.run_bits)

    def prepare_run(self, goal: Goal) -> Start:
        drive, reverse = self.drive, goal.direction < 0
        assert goal.speed is not None
        drive.check_set_speed(goal.speed)
        start = self._needed("ccw_cw" if reverse and self._two_wire else "start_stop")
        turn = self._needed("ccw_cw") if reverse and not self._two_wire else 0
        if not reverse and (pin := self._held_on().get("ccw_cw")):
            raise DeviceError(f"{drive} would run in reverse, because its input {pin} holds CCW/CW on.")
        # Every select input is turned on, so that a wired one cannot change the set while the motor runs.
        all_digital = drive.profile.data["first_digital_set"].get(str(drive.setup["data_source"])) == 0
        selects = 0 if all_digital else self.bit("m0", "m1", "m2")
        idle = self.word & ~self.bit("start_stop", "ccw_cw") | selects | turn
        self._require_digital(self._set_for(idle))
        if not goal.before.moving:
            self.refuse_pending_start()  # or putting the inputs back would start it again
            drive.borrow("net_in", idle)
        number = drive.read_one("data_number")
        self._require_digital(number)
        drive.borrow(f"{'duty' if drive.mode == 'duty' else 'speed'}_{number}", goal.speed)
        return lambda: self._start(idle | start, goal)

    def _start(self, word: int, goal: Goal) -> None:
        """The settings that read back need not be those in force, so the speed that it takes up is checked."""
        drive = self.drive
        drive.exchange(drive.order("net_in", word, Effect.START))
        from_rest = drive.mode == "speed" and not goal.before.moving
        if from_rest and (taken := abs(drive.read_one("command_speed"))) > (goal.speed or 0):
            raise VerifyError(
                f"{drive} set off for {taken} r/min, not {goal.speed}.",
                "Its stored settings may not be in force: cycle its power.",
            )

    def stop_request(self, *, now: bool) -> Request:
        """The direction and select inputs stay as they are until the motor is at rest."""
        idle = self.word & ~self.run_bits
        word = idle | (self.bit("stop_mode", "stop_mode_2", "ebrake") if now else 0)
        if word != idle:
            self.drive.note_loan("net_in", idle, word)
        return self.drive.order("net_in", word, Effect.STOP)

    def overriding_stop(self) -> list[Request]:
        """A wired start input can only be overridden, and the override has to stay on."""
        idle = self.word & ~self.run_bits
        if not (pin := self._wired_start()):
            return [self.drive.order("net_in", idle, Effect.STOP)] if idle != self.word else []
        if not (mask := self.bit("stop") or self.bit("ebrake")):
            self.drive.notify(f"Input {pin} holds the motor running, and no remote input has the function stop.")
            return []
        self.drive.notify(f"Input {pin} is still on, so the remote stop input is left on. See: io")
        loans = {name: values for name, values in self.drive.borrowed.items() if name != "net_in"}
        self.drive.journal.put("borrowed", self.drive.key, loans)  # putting the inputs back would start it again
        return [self.drive.order("net_in", idle | mask, Effect.STOP)]
