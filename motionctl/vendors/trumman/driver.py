"""Trumman EV. Its settings decide which of three ways runs the motor: Multi-drive, Lite or NET-IO."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import cast

from motionctl.codecs import multidrive
from motionctl.codecs.multidrive import FULL, LITE
from motionctl.codecs.request import Effect, Request
from motionctl.drivers.base import Driver, Start
from motionctl.drivers.modbus import ModbusDriver
from motionctl.drivers.model import Goal, Identity, Signal, State
from motionctl.errors import DeviceError, UnsupportedError, UsageError, VerifyError
from motionctl.model.line import Line
from motionctl.model.parameter import Parameter
from motionctl.model.profile import Alarm
from motionctl.model.values import Value, parse, show

from . import multidrive as frames
from .multidrive import Command
from .netio import NetIO

_JOG_LIMIT = 4000  # r/min, for Multi-drive
_ENCODER = 2500  # pulses a turn, for which a turn is 10000 steps
_HELD = ("free", "ebrake")  # states that an input or a command holds it in


class Trumman(ModbusDriver):
    vendor = "trumman"
    saves_separately = False
    shown = ("motor_state", "motor_speed", "command_speed", "data_number", "motor_current", "bus_voltage")
    speed_name, current_name = "motor_speed", "motor_current"
    _setup: dict[str, int] | None = None

    def recognise(self) -> bool:
        hall, poles, top_speed, direction = self.read_words(self.profile["hall_sequence"].address, 4)
        if not (hall <= 1 and 2 <= poles <= 64 and top_speed >= 100 and direction <= 1):
            return False
        return self.read_one("motor_state") in self.profile["motor_state"].choices

    def identity(self) -> Identity:
        driven_by = {FULL: "Multi-drive", LITE: "Multi-drive Lite", None: "NET-IO"}[self.function]
        return Identity(self.model, None, {"mode": self.mode, "driven by": driven_by})

    def forget(self) -> None:
        self._setup = None

    @property
    def setup(self) -> dict[str, int]:
        if self._setup is None:
            self._setup = self.read_named(
                "run_input_mode",
                "data_source",
                "speed_method",
                "enable_mode",
                "control_mode",
                "position_form",
            )
            if self._setup["control_mode"] == self.profile["control_mode"].code("position"):
                self._setup |= self.read_named("encoder_resolution")
        return self._setup

    @property
    def mode(self) -> str:
        return show(self.profile["control_mode"], self.setup["control_mode"])

    @property
    def function(self) -> int | None:
        """The multi-drive function code that it obeys, or None if only NET-IO runs it."""
        if self.mode == "position":
            return FULL
        return LITE if self.setup["speed_method"] == self.profile["speed_method"].code("lite") else None

    # Values

    def write(self, batch: Sequence[Parameter], raws: Sequence[int], *, volatile: bool) -> None:
        self.forget()
        if any(parameter.name == "position_form" for parameter in batch):
            self.journal.put("new form", self.key, True)
        super().write(batch, raws, volatile=volatile)

    def needs_save(self, parameter: Parameter) -> bool:
        return parameter.effect == "configure"

    def save(self) -> None:
        NetIO(self).clear_start()  # the new settings may make a start of a bit that meant nothing
        self.exchange(self.slow_order("configuration", 1))

    def line_for(self, values: dict[str, int]) -> Line:
        form = self.profile["rs485_format"].flags(values["rs485_format"])
        parity = self.profile["rs485_format.parity"].choices.get(form["parity"], "none")
        return self.line._replace(parity=parity, bytesize=8 - form["data_size"], stopbits=1 + form["stop_bits"])

    # State

    @property
    def turns_form(self) -> bool:
        return self.setup["position_form"] == self.profile["position_form"].code("turns_steps")

    @property
    def _form_in_doubt(self) -> bool:
        """A new position form reads back at once, but acts after a power cycle, which no register shows."""
        return bool(self.journal.get("new form", self.key))

    @property
    def counts_steps(self) -> bool:
        """Whether its position words are known to mean a number of steps."""
        if self.function != FULL or self._form_in_doubt:
            return False
        return not self.turns_form or self.setup["encoder_resolution"] == _ENCODER

    def _doing(self, values: Mapping[str, int]) -> str:
        return self.profile["motor_state"].choices.get(values["motor_state"], "")

    def state(self) -> State:
        counts = self.counts_steps
        values = self.read_named("alarm_code", *self.shown, *(("position_high", "position_low") if counts else ()))
        doing = self._doing(values)
        position = None
        if counts:
            position = multidrive.position_from(
                values["position_high"], values["position_low"], turns_form=self.turns_form
            )
        # In position mode, RUN may outlast a stopped JG. Elsewhere it means that a start input is on.
        told_to_run = doing == "run" and self.function is None
        return State(
            moving=bool(
                values["motor_speed"] or (values["command_speed"] and doing in ("run", "servo_on")) or told_to_run
            ),
            position=position,
            enabled=doing not in ("free", "fault", "inhibit"),
            homed=None,
            alarm=self.profile.alarm(values["alarm_code"]) if values["alarm_code"] else None,
            values=values,
        )

    def signals(self) -> list[Signal]:
        return NetIO(self).signals()

    def set_signals(self, wanted: Mapping[str, bool]) -> None:
        NetIO(self).set(wanted)

    def alarm_history(self) -> list[Alarm]:
        return self.history("alarm_history_")

    def comm_errors(self) -> list[Alarm]:
        return self.history("comm_error_", "comm_errors")

    def reset_alarm(self) -> None:
        NetIO(self).clear_start()
        self.exchange(self.order("reset_alarm", 1))
        for request in frames.stops([self], now=False):  # in case it remembers the JG that the alarm ended
            self.exchange(request)

    def clear_history(self) -> None:
        self.exchange(self.slow_order("clear_alarm_history", 1))
        self.exchange(self.order("clear_comm_errors", 1))
        if self.alarm_history() or self.comm_errors():
            raise VerifyError(f"{self} still has entries in its history.")

    def set_enabled(self, on: bool) -> None:
        self.forget()
        state = self.state()
        doing, switchable = self._doing(state.values), self.setup["enable_mode"]
        if not (on or switchable):
            if state.enabled:
                raise UnsupportedError(
                    f"{self} is set to be enabled whenever it has power.",
                    f"To change that: {self.command_line('set enable_mode=servo_on')}",
                )
            return
        if on and doing in ("inhibit", *_HELD):
            NetIO(self).refuse_pending_start()
        if switchable and (doing == "inhibit") == on:
            self._switch(on)
        if on and self.function and self._doing(self.state().values) in _HELD:
            self._command(Command("jg", echo=0))  # which ends a FREE or BRAKE command
        hint = f"A SERVO-ON or FREE input may override the bus, or main power is off. See: {self.command_line('io')}"
        self.confirm(
            f"become {'enabled' if on else 'disabled'}",
            lambda now: bool(now.enabled) if on else self._doing(now.values) == "inhibit",
            hint,
        )

    def _switch(self, on: bool) -> None:
        """The SERVO-ON input and the command each enable it, so both must go off."""
        net = NetIO(self)
        if not self.function or (not on and net.word & net.bit("servo_on")):
            net.switch("servo_on", on)
        if self.function:
            self._command(Command((("svoff", "svon") if self.function == FULL else ("en_off", "en_on"))[on]))

    def _command(self, command: Command) -> None:
        frames.send(self, frames.request({self: command}, Effect.WRITE))

    def set_position(self, position: int) -> None:
        self._command(Command("cs", position))
        self.journal.put("new form", self.key, None)

    # Motion

    def parse_position(self, value: Value) -> int:
        self.forget()
        if self.function != FULL:
            raise DeviceError(
                f"{self} is in {self.mode} mode, where it has no position.",
                f"Use jog or spin. On an encoder model: {self.command_line('mode position')}",
            )
        if self.turns_form and self.setup["encoder_resolution"] != _ENCODER:
            raise DeviceError(
                f"{self} counts turns of an unknown number of steps, as encoder_resolution is not {_ENCODER}.",
                f"Run {self.command_line('set position_form=steps')} and cycle the power.",
            )
        if raw := super().parse_position(value):  # zero is the same in both forms
            self._require_known_form()
        return raw

    def _require_known_form(self) -> None:
        if self._form_in_doubt:
            raise DeviceError(
                f"position_form of {self} was changed, and it may still read positions the old way.",
                f"Cycle its power, and only then run: {self.command_line('zero')}",
            )

    def goal(self, state: State, amount: int, *, relative: bool) -> Goal:
        self._require_known_form()
        return super().goal(state, amount, relative=relative)

    def parse_speed(self, value: Value) -> int:
        if self.mode == "duty":
            return parse(self.profile.quantity("duty"), value)
        return super().parse_speed(value)

    def pendant_speeds(self) -> list[Value]:
        return list(self.profile.data["motion"]["pendant"]["duties" if self.mode == "duty" else "speeds"])

    def has_moved(self, before: State, state: State) -> bool:
        return before.position is not None and not self.arrived(state, before.position)

    def check_ready(self, state: State, homing: bool) -> None:
        if (doing := self._doing(state.values)) in _HELD:
            command = f" If a command did it: {self.command_line('enable')}" if self.function else ""
            raise DeviceError(
                f"{self} is held in {doing.upper()}.", f"Turn that input off. See: {self.command_line('io')}{command}"
            )

    def check_set_speed(self, speed: int) -> None:
        """The running data, and Lite, have a lowest speed."""
        if self.mode != "duty":
            parse(self.profile["speed_0"], speed)

    def check_jog_speed(self, speed: int) -> None:
        if self.function == LITE:
            self.check_set_speed(speed)
        elif speed > _JOG_LIMIT:
            raise UsageError(f"Multi-drive runs at up to {_JOG_LIMIT} r/min, not {speed}.")

    def prepare_move(self, goals: Sequence[Goal], speed: int | None) -> Start:
        # MR and MA act only at rest, which CMR and CMA do not ask for.
        commands = {
            cast(Trumman, g.driver): Command("ma", g.target or 0) if g.distance is None else Command("mr", g.distance)
            for g in goals
        }
        request = frames.request(commands, Effect.START)
        if speed is not None:
            self.check_set_speed(speed)
            for goal in goals:
                goal.driver.borrow(f"speed_{goal.before.values['data_number']}", speed)
        return lambda: frames.send(self, request)

    def prepare_run(self, goals: Sequence[Goal], seconds: float | None) -> Start:
        if self.function is None and len(goals) == 1:
            return NetIO(self).prepare_run(goals[0])
        commands = {cast(Trumman, goal.driver): Command("jg", goal.direction * (goal.speed or 0)) for goal in goals}
        request = frames.request(commands, Effect.START)
        for drive, command in commands.items():
            drive.check_jog_speed(abs(command.value))
        return lambda: frames.send(self, request)

    def stop_requests(self, *, now: bool) -> list[Request]:
        return self.group_stop_requests([self], now=now)

    def group_stop_requests(self, members: Sequence[Driver], *, now: bool) -> list[Request]:
        drives = cast("Sequence[Trumman]", members)
        by_input = [drive for drive in drives if drive.function != FULL]
        return frames.stops(drives, now=now) + [NetIO(drive).stop_request(now=now) for drive in by_input]

    def further_stops(self) -> list[Request]:
        """In every mode, since the mode that it reads back may not be in force yet."""
        return NetIO(self).overriding_stop()
