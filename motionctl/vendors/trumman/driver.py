"""Trumman EV. Its settings decide which of three ways runs the motor: Multi-drive, Lite or NET-IO."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import cast

from motionctl.codecs.multidrive import FULL, LITE
from motionctl.codecs.request import Effect
from motionctl.drivers import blockers
from motionctl.drivers.base import Start
from motionctl.drivers.blockers import Blocker
from motionctl.drivers.contract import AlarmHistory, AlarmReset, Enabling, HistoryClearing, Motion, Switching, Zeroing
from motionctl.drivers.model import Braking, Goal, Signal, State
from motionctl.errors import AlarmError, DeviceError, UnsupportedError, UsageError, VerifyError
from motionctl.model.line import Line
from motionctl.model.parameter import Parameter
from motionctl.model.profile import Alarm
from motionctl.model.units import user_speed
from motionctl.model.values import Value, parse

from . import multidrive as frames
from .axis import ENCODER, TrummanAxis
from .inputs import NET
from .interlock import safe_order
from .multidrive import Command
from .netio import NetIO
from .notes import NEW_FORM, OLD_LOGIC
from .stops import multidrive_stops

_JOG_LIMIT = 4000  # r/min, for Multi-drive
_LONGEST_RAMP = 100  # in 0.1 s
_COMM_FAULT = 21
_HELD = ("free", "ebrake")  # states that an input or a command holds it in


class Trumman(TrummanAxis, Motion, Switching, Zeroing, Enabling, AlarmReset, AlarmHistory, HistoryClearing):
    # Values

    def write(self, batch: Sequence[Parameter], raws: Sequence[int], *, volatile: bool) -> None:
        self.forget()
        if any(parameter.name == "position_form" for parameter in batch):
            self.notes.put(NEW_FORM, True)
        if any(parameter.name == "io_logic" for parameter in batch):
            self.notes.put(OLD_LOGIC, [self.logic_before(self.read_one("io_logic"))])
        super().write(batch, raws, volatile=volatile)
        if batch[0].name == "control_mode" and self.needs_power_cycle(batch[0], raws[0]):
            self.notify("The manual asks for a power cycle after a change to position mode.")

    def warn_of_writes(self, changed: Collection[str], named: Collection[str]) -> None:
        ramps = [self.profile[name] for name in sorted(changed) if "cel_time_" in name or name.endswith("_ramp_time")]
        for parameter, raw in zip(ramps, self.read_stored(ramps), strict=True):
            if raw > _LONGEST_RAMP:
                self.notify(
                    f"Warning: {parameter.name} holds {raw}, and the manual allows {_LONGEST_RAMP} (10 s). This "
                    "firmware may count ramp times in ms, which would make the new one 100 times shorter than shown."
                )

    def vet_writes(self, writes: Mapping[str, int], *, saving: bool) -> list[str]:
        return safe_order(self, writes, saving=saving)

    def needs_power_cycle(self, parameter: Parameter, raw: int) -> bool:
        to_position = parameter.name == "control_mode" and raw == parameter.code("position")
        return to_position or super().needs_power_cycle(parameter, raw)

    def needs_save(self, parameter: Parameter) -> bool:
        return parameter.effect == "configure"

    def save(self) -> None:
        NetIO(self).clear_start()  # the new settings may make a start of a bit that meant nothing
        self.exchange(self.slow_request_to_set("configuration", 1))
        self.notes.strike(OLD_LOGIC)

    def line_for(self, values: dict[str, int]) -> Line:
        form = self.profile["rs485_format"].flags(values["rs485_format"])
        parity = self.profile["rs485_format.parity"].choices.get(form["parity"], "none")
        return self.line._replace(parity=parity, bytesize=8 - form["data_size"], stopbits=1 + form["stop_bits"])

    # Signals and alarms

    def signals(self) -> list[Signal]:
        return NetIO(self).signals()

    def set_signals(self, wanted: Mapping[str, bool]) -> None:
        NetIO(self).set(wanted)

    def alarm_history(self) -> list[Alarm]:
        return self.read_history("alarm_history_")

    def comm_errors(self) -> list[Alarm]:
        return self.read_history("comm_error_", "comm_errors")

    def alarm_error(self, alarm: Alarm) -> AlarmError:
        error = super().alarm_error(alarm)
        if alarm.code == _COMM_FAULT and self.timeout:
            error.hint = f"{self._timeout_advice()} Then: {self.command_line('alarms --reset')}"
        return error

    def _timeout_advice(self) -> str:
        return (
            f"rs485_timeout (09-12) is {self.timeout} ms, so it trips between any two commands. Put the reset and the "
            f"motion in one run script, or turn it off: {self.command_line('set rs485_timeout=0')}."
        )

    def reset_alarm(self) -> None:
        NetIO(self).clear_start()
        self.exchange(self.request_to_set("reset_alarm", 1))
        if self.function and not self.link.port.modbus_tcp:  # in case it remembers the JG that the alarm ended
            for request in multidrive_stops([self], self.function, now=False) * 2:
                self.exchange(request)
        if self.timeout and self.timeout_raises_alarm:
            self.notify(f"Warning: {self._timeout_advice()}")

    def clear_history(self) -> None:
        self.exchange(self.slow_request_to_set("clear_alarm_history", 1))
        self.exchange(self.request_to_set("clear_comm_errors", 1))
        if self.read_back(lambda: bool(self.alarm_history() or self.comm_errors()), False):
            raise VerifyError(f"{self} still has entries in its history.")

    def set_enabled(self, on: bool) -> None:
        self.forget()
        state = self.state()
        doing, switchable = self.doing(state.values), self.setting("enable_mode")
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
        if on and self.function and self.doing(self.state().values) in _HELD:
            self._command(Command("jg", echo=0))  # which ends a FREE or BRAKE command
        hint = f"A SERVO-ON or FREE input may override the bus, or main power is off. See: {self.command_line('io')}"
        self.confirm(
            f"become {'enabled' if on else 'disabled'}",
            lambda now: bool(now.enabled) if on else self.doing(now.values) == "inhibit",
            hint,
        )

    def _switch(self, on: bool) -> None:
        """The SERVO-ON input and the command each enable it, so both must go off."""
        net = NetIO(self)
        if not self.function or (not on and net.word & net.bit("servo_on")):
            net.switch("servo_on", on)
        if self.function == FULL:
            self._command(Command("svon" if on else "svoff"))
        elif self.function == LITE:
            self._command(Command("en_on" if on else "en_off"))

    def _command(self, command: Command) -> None:
        frames.send(self, frames.request({self: command}, Effect.WRITE))

    def set_position(self, position: int) -> None:
        self._command(Command("cs", position))
        self.notes.strike(NEW_FORM)

    # Motion

    def parse_position(self, value: Value) -> int:
        self.forget()
        blockers.refuse(self._without_position())
        if raw := super().parse_position(value):  # zero is the same in both forms
            self._require_known_form()
        return raw

    def _without_position(self) -> list[Blocker]:
        if self.function != FULL:
            message = f"{self} is in {self.mode} mode, where it has no position."
            advice = "Use jog or spin. On an encoder model:"
            return [blockers.by_command(self, f"in the wrong mode ({self.mode})", message, "mode position", advice)]
        if self.turns_form and self.setting("encoder_resolution") != ENCODER:
            message = f"{self} counts turns of an unknown number of steps, as encoder_resolution is not {ENCODER}."
            advice = "Run this, and cycle the power:"
            return [blockers.by_command(self, "in the wrong position mode", message, "set position_form=steps", advice)]
        return []

    def wrong_mode(self) -> list[Blocker]:
        """One that only runs at a speed needs no position."""
        if self.function == FULL or self.role.travel or self.role.has_points:
            return self._without_position() or self._form_in_doubt()
        return NetIO(self).in_the_way() if self.function is None else []

    def _require_known_form(self) -> None:
        blockers.refuse(self._form_in_doubt())

    def _form_in_doubt(self) -> list[Blocker]:
        if not self.form_in_doubt:
            return []
        message = f"position_form of {self} was changed, and it may still read positions the old way."
        advice = "Cycle its power, and only then run:"
        return [blockers.by_command(self, "waiting for a power cycle", message, "zero", advice)]

    def goal(self, state: State, amount: int, *, relative: bool) -> Goal:
        self._require_known_form()
        if state.position is None:
            raise DeviceError(f"{self} cannot tell its position.", f"See: {self.command_line('get position_form')}")
        return super().goal(state, amount, relative=relative)

    def parse_speed(self, value: Value) -> int:
        if self.mode == "duty":
            if user_speed(self.profile, value):
                raise UnsupportedError(f"{value} cannot be worked out for {self}, which runs by duty.", "Give it in %.")
            return parse(self.profile.quantity("duty"), value)
        return super().parse_speed(value)

    def _steps_per_turn(self) -> int:
        if self.setting("encoder_resolution") != ENCODER:
            raise UnsupportedError(
                f"the speed of {self} in steps cannot be worked out from the manual, which gives the steps in a turn "
                f"only for an encoder_resolution of {ENCODER}.",
                "Give speeds in r/min, and use move within a travel.",
            )
        return 4 * ENCODER

    def nearest_speed(self, counts_per_second: Fraction) -> int:
        return super().nearest_speed(counts_per_second * 60 / self._steps_per_turn())

    def braking(self, goal: Goal) -> Braking:
        rpm = max(goal.speed or _JOG_LIMIT, abs(goal.before.values.get("motor_speed", 0)))
        speed = rpm * self._steps_per_turn() / 60
        return Braking(speed, speed * self.ramp_seconds("active_decel_time", rpm) / 2 + self.tolerance)

    def pendant_speeds(self) -> list[Value]:
        return list(self.profile.motion.pendant.duties) if self.mode == "duty" else super().pendant_speeds()

    def has_moved(self, before: State, state: State) -> bool:
        return before.position is not None and not self.arrived(state, before.position)

    def obstacles(self, state: State, *, homing: bool) -> list[Blocker]:
        if (doing := self.doing(state.values)) not in _HELD:
            return []
        held = NetIO(self).holding(doing)
        message = f"{self} is held in {doing.upper()}."
        if held is None and self.function:
            return [blockers.by_command(self, f"held in {doing.upper()}", message, "enable", "If a command did it:")]
        reason = f"held in {doing.upper()} by {f'input {held.upper()}' if held else 'an input'}"
        verb = f"io {held}=off" if held in NET else "io"
        return [blockers.by_command(self, reason, message, verb, f"Turn {held or 'that input'} off. See:")]

    def enabling_follows(self, state: State) -> bool:
        return self.doing(state.values) in ("fault", "free")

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
        speeds = {goal.driver: rate for goal in goals if (rate := speed or goal.speed)}
        for rate in speeds.values():
            self.check_set_speed(rate)
        for driver, rate in speeds.items():
            driver.borrow(f"speed_{driver.read_one('data_number')}", rate)
        return lambda: frames.send(self, request)

    def prepare_run(self, goals: Sequence[Goal], seconds: float | None) -> Start:
        if self.function is None and len(goals) == 1:
            return NetIO(self).prepare_run(goals[0])
        commands = {cast(Trumman, goal.driver): Command("jg", goal.direction * (goal.speed or 0)) for goal in goals}
        request = frames.request(commands, Effect.START)
        for drive, command in commands.items():
            drive.check_jog_speed(abs(command.value))
        return lambda: frames.send(self, request)
