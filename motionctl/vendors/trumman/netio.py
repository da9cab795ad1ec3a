"""Trumman's remote inputs. Their functions are assigned by parameters, so they are read, never assumed."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from motionctl.codecs.request import Effect
from motionctl.drivers import blockers
from motionctl.drivers.base import Start
from motionctl.drivers.blockers import Blocker
from motionctl.drivers.model import Goal, Signal
from motionctl.errors import DeviceError, VerifyError
from motionctl.model.notes import UNSAVED
from motionctl.model.parameter import with_bit
from motionctl.model.values import show

from .facts import TrummanFacts
from .inputs import HOLDS, NET, QUICK_STOPS, TERMINALS, WIRED, Inputs, circuits, settings_of

if TYPE_CHECKING:
    from .driver import Trumman

_HALTING = (*HOLDS, *QUICK_STOPS)
_SHORT_RAMP = 0.3  # seconds, which an interrupted motion is allowed anyway


class NetIO(Inputs):
    """One look at a drive's inputs."""

    def __init__(self, drive: Trumman) -> None:
        values = drive.read_named("net_in", spare=settings_of(NET))
        super().__init__(drive.profile, values | {"run_input_mode": drive.setting("run_input_mode")})
        self.drive, self.word = drive, values["net_in"]

    def _needed(self, function: str) -> int:
        if mask := self.bit(function):
            return mask & -mask
        raise DeviceError(
            f"{self.drive} has no remote input with the function {function}.",
            f"Assign one: {self._assignment(function)}",
        )

    def _held_on(self) -> dict[str, str]:
        """Functions that something other than the bus has turned on, each with its input."""
        values = self.drive.read_named("direct_io", "io_logic", *settings_of(TERMINALS))
        return Inputs(self.profile, values).on(circuits(values["direct_io"], values["io_logic"]), 0)

    def _wired_start(self) -> str | None:
        """The input that tells the motor to run, whatever the bus says. Multi-drive and Lite heed none."""
        return None if self.drive.function else self.start_in(self._held_on())

    def holding(self, function: str) -> str | None:
        """The input that has this function on, wired or remote."""
        remote = next((pin for n, pin in enumerate(NET) if self.word >> n & 1 and self.function(pin) == function), None)
        return self._held_on().get(function, remote)

    def in_the_way(self) -> list[Blocker]:
        """Of a run by the remote inputs."""
        drive, found = self.drive, []
        try:
            self._require_digital(self._set_for(self.word | self.bit("m0", "m1", "m2")))
        except DeviceError as error:
            found.append(Blocker("in the wrong mode for the bus", drive.command_line(f"mode {drive.mode}"), error))
        return found + self._held_by_stop()

    def _held_by_stop(self) -> list[Blocker]:
        if not (pin := self.holding("stop")):
            return []
        verb, message = f"io {pin}=off" if pin in NET else "io", f"{self.drive} has its STOP input {pin} on."
        return [blockers.by_command(self.drive, f"held by input {pin.upper()} (STOP)", message, verb, "Turn it off:")]

    def signals(self) -> list[Signal]:
        pins = [*WIRED, "y1", "y2"]
        values = self.drive.read_named("direct_io", spare=settings_of(pins))
        levels = self.profile["direct_io"].flags(values["direct_io"])
        signals = []
        for pin, name in zip(pins, settings_of(pins), strict=True):
            title = self._title(show(self.profile[name], values.get(name, 0)))
            signals.append(Signal(pin, "input" if pin in WIRED else "output", bool(levels[pin]), title))
        for n, pin in enumerate(NET):
            signals.append(Signal(pin, "input", bool(self.word >> n & 1), self._title(self.function(pin)), True))
        return signals

    def _title(self, function: str) -> str:
        names = {"start_stop": "fwd", "ccw_cw": "rev"} if self.two_wire else {}
        return "" if function == "none" else names.get(function, function)

    def set(self, wanted: Mapping[str, bool]) -> None:
        """All in one write. A start is allowed only at a speed that the running data sets."""
        word = self.word
        for pin, on in wanted.items():
            word = with_bit(word, NET.index(pin), on)
        turned_on, turned_off = word & ~self.word, self.word & ~word
        only_halts = not (turned_off or turned_on & ~self.bit(*_HALTING))
        starting = not only_halts and self.would_run(word)
        if starting:
            self.drive.refuse_with_travel("nothing would stop it at the edge")
        if starting and not self.word & self.run_bits:
            self.warn_of_slow_stop()
        self.drive.exchange(self.drive.request_to_set("net_in", word, Effect.START if starting else Effect.WRITE))

    def would_run(self, word: int) -> int:
        """The direction in which these remote inputs run the motor, or 0. The knob's speed is refused."""
        if self.drive.function is not None:
            return 0
        turned_on, turned_off = word & ~self.word, self.word & ~word
        releases = turned_off & self.bit(*HOLDS) or turned_on & self.bit("servo_on")
        if releases and not word & self.bit(*HOLDS):
            self._refuse_wired_start()
        if not word & self.run_bits:
            return 0
        self._require_digital(self._set_for(word))
        return -1 if word & self.bit("ccw_cw") else 1

    def _set_for(self, word: int) -> int:
        """The running-data number that the drive would use with these remote inputs."""
        held = self._held_on()
        return sum(1 << n for n in range(3) if f"m{n}" in held or word & self.bit(f"m{n}"))

    def _first_digital_set(self) -> int | None:
        return self.profile.own(TrummanFacts).first_digital_set.get(self.drive.setting("data_source"))

    def _require_digital(self, number: int) -> None:
        setup = {name: self.drive.setting(name) for name in ("data_source", "speed_method")}
        unsaved = self.drive.notes.get(UNSAVED) or {}
        if waiting := [name for name, raw in self.drive.read_named(*unsaved).items() if raw in unsaved[name]]:
            raise DeviceError(
                f"a change to {', '.join(waiting)} of {self.drive} was cut short, and may not be in force.",
                "Run that command again.",
            )
        first = self._first_digital_set()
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
        self._refuse_wired_start()

    def _refuse_wired_start(self) -> None:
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
        blockers.refuse(self._held_by_stop())
        start = self._needed("ccw_cw" if reverse and self.two_wire else "start_stop")
        turn = self._needed("ccw_cw") if reverse and not self.two_wire else 0
        if not reverse and (pin := self._held_on().get("ccw_cw")):
            raise DeviceError(f"{drive} would run in reverse, because its input {pin} holds CCW/CW on.")
        # Every select input is turned on, so that a wired one cannot change the set while the motor runs.
        all_digital = self._first_digital_set() == 0
        selects = 0 if all_digital else self.bit("m0", "m1", "m2")
        idle = self.word & ~self.bit("start_stop", "ccw_cw") | selects | turn
        self._require_digital(self._set_for(idle))
        if not goal.before.moving:
            self.refuse_pending_start()  # or putting the inputs back would start it again
            drive.borrow("net_in", idle)
        number = drive.read_one("data_number")
        self._require_digital(number)
        drive.borrow(f"{'duty' if drive.mode == 'duty' else 'speed'}_{number}", goal.speed)
        self.warn_of_slow_stop(goal.speed)
        return lambda: self._start(idle | start, goal)

    def warn_of_slow_stop(self, speed: int | None = None) -> None:
        """With no `speed`, the whole ramp counts."""
        quick = (*QUICK_STOPS, "ebrake")
        if self.bit(*quick) or not self._held_on().keys().isdisjoint(QUICK_STOPS):
            return
        seconds = self.drive.ramp_seconds("active_decel_time", speed)
        if seconds > _SHORT_RAMP:
            self.drive.notify(
                f"Warning: no remote input of {self.drive} has the function stop_mode (STOP-MODE) or ebrake, so even "
                f"a hard stop takes the whole ramp, {seconds:.1f} s. To assign one: {self._assignment('stop_mode')}"
            )

    def _assignment(self, function: str) -> str:
        spare = next((pin for pin in reversed(NET) if self.function(pin) == "none"), NET[-1])
        return self.drive.command_line(f"set {spare}_function={function}")

    def _start(self, word: int, goal: Goal) -> None:
        """The settings that read back need not be those in force, so the speed that it takes up is checked."""
        drive = self.drive
        drive.exchange(drive.request_to_set("net_in", word, Effect.START))
        from_rest = drive.mode == "speed" and not goal.before.moving
        if from_rest and (taken := abs(drive.read_one("command_speed"))) > (goal.speed or 0):
            raise VerifyError(
                f"{drive} set off for {taken} r/min, not {goal.speed}.",
                "Its stored settings may not be in force: cycle its power.",
            )
