"""Trumman EV. Its settings decide which of three ways runs the motor: Multi-drive, Lite or NET-IO."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import cast

from ..codecs import multidrive
from ..codecs.multidrive import COMMANDS, FULL, LITE, Answer, MultiDriveRequest, Order
from ..codecs.request import Effect, Request
from ..errors import DeviceError, NoReplyError, RefusedError, UnsupportedError, UsageError, VerifyError
from ..line import Line
from ..parameter import Parameter
from ..profile import Alarm
from ..values import Value, parse, show
from .base import Driver, Start
from .modbus import ModbusDriver
from .model import Goal, Identity, Signal, State
from .trumman_netio import NetIO

_JOG_LIMIT = 4000  # r/min, for Multi-drive
_ENCODER = 2500  # pulses a turn, for which a turn is 10000 steps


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
        super().write(batch, raws, volatile=volatile)

    def needs_save(self, parameter: Parameter) -> bool:
        return parameter.effect == "configure"

    def save(self) -> None:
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
    def _counts_steps(self) -> bool:
        return self.function == FULL and (not self.turns_form or self.setup["encoder_resolution"] == _ENCODER)

    def state(self) -> State:
        counts = self._counts_steps
        values = self.read_named("alarm_code", *self.shown, *(("position_high", "position_low") if counts else ()))
        doing = self.profile["motor_state"].choices.get(values["motor_state"])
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
        net = NetIO(self)
        if net.word & net.run_bits:
            self.notify("Clearing the NET-IO start bit first, so that the motor stays at rest.")
            self.exchange(self.order("net_in", net.word & ~net.run_bits))
        self.exchange(self.order("reset_alarm", 1))

    def clear_history(self) -> None:
        self.exchange(self.slow_order("clear_alarm_history", 1))
        self.exchange(self.order("clear_comm_errors", 1))
        if self.alarm_history() or self.comm_errors():
            raise VerifyError(f"{self} still has entries in its history.")

    def set_enabled(self, on: bool) -> None:
        self.forget()
        if self.state().enabled == on:
            return
        if not (on or self.setup["enable_mode"]):
            raise UnsupportedError(
                f"{self} is set to be enabled whenever it has power.",
                f"To change that: {self.command_line('set enable_mode=servo_on')}",
            )
        net = NetIO(self)
        if on:
            net.refuse_pending_start()
        if self.function and not net.word & net.bit("servo_on"):
            names = ("svoff", "svon") if self.function == FULL else ("en_off", "en_on")
            self.send(self.request({self: (names[on], 0)}, Effect.WRITE))
        elif self.setup["enable_mode"]:
            net.switch("servo_on", on)
        hint = f"A SERVO-ON or FREE input may override the bus, or main power is off. See: {self.command_line('io')}"
        self.confirm(f"become {'enabled' if on else 'disabled'}", lambda state: state.enabled == on, hint)

    def set_position(self, position: int) -> None:
        self.send(self.request({self: ("cs", position)}, Effect.WRITE))

    # Multi-drive and Lite

    def request(self, orders: Mapping[Trumman, tuple[str, int]], effect: Effect, *, echo: int = 1) -> MultiDriveRequest:
        """One frame for up to four drives. `echo` is Lite's field mask; 0 asks for no reply in either form."""
        if len(orders) > multidrive.MOST_DRIVES:
            raise UsageError(f"one frame reaches at most {multidrive.MOST_DRIVES} drives.")
        if self.link.port.modbus_tcp:
            raise UnsupportedError(
                "Multi-drive frames cannot pass a Modbus TCP gateway.", "Use a serial port or socket://."
            )
        for drive in orders:
            if drive.function is None or drive.function != self.function:
                raise DeviceError(
                    f"{drive} is not in the multi-drive mode that this needs.",
                    f"Give every drive the same one: {drive.command_line('mode position')}, or mode lite.",
                )
        assert self.function is not None
        parts = [drive._order(name, value, echo) for drive, (name, value) in orders.items()]
        return MultiDriveRequest(self.line.protocol, self.function, parts, effect)

    def _order(self, name: str, value: int, echo: int) -> Order:
        if self.function == LITE:
            return Order(self.station, COMMANDS[LITE][name], value, echo)
        words = (0, value) if name == "jg" else multidrive.position_words(value, turns_form=self.turns_form)
        return Order(self.station, COMMANDS[FULL][name] + (0 if echo else multidrive.NO_ECHO), *words)

    def send(self, request: MultiDriveRequest) -> dict[int, Answer]:
        """Names any drive that is silent or refuses."""
        try:
            answers: dict[int, Answer] = self.exchange(request) or {}
        except NoReplyError as error:
            heard = {frame.station for frame, _ in request.answers(self.link.heard)}
            silent = next((station for station in request.due if station not in heard), self.station)
            raise type(error)(
                f"no reply from {self.neighbour(silent)} to a multi-drive frame.",
                "The drives after it in the frame wait for its turn. Any of them may have acted.",
            ) from None
        for station, answer in answers.items():
            if not answer.accepted:
                raise RefusedError(
                    f"{self.neighbour(station)} refused the multi-drive command.",
                    "It must be enabled, out of alarm and, for most moves, at rest. Multi-drive needs an encoder.",
                )
        return answers

    # Motion

    def parse_position(self, value: Value) -> int:
        self.forget()
        if self.function != FULL:
            raise DeviceError(
                f"{self} is in {self.mode} mode, where it has no position.",
                f"Use jog or spin. On an encoder model: {self.command_line('mode position')}",
            )
        if not self._counts_steps:
            raise DeviceError(
                f"{self} counts turns of an unknown number of steps, as encoder_resolution is not {_ENCODER}.",
                f"Run {self.command_line('set position_form=steps')} and cycle the power.",
            )
        return super().parse_position(value)

    def parse_speed(self, value: Value) -> int:
        if self.mode == "duty":
            return parse(self.profile.quantity("duty"), value)
        return super().parse_speed(value)

    def pendant_speeds(self) -> list[Value]:
        return list(self.profile.data["motion"]["pendant"]["duties" if self.mode == "duty" else "speeds"])

    def has_moved(self, before: State, state: State) -> bool:
        return before.position is not None and not self.arrived(state, before.position)

    def check_ready(self, state: State, homing: bool) -> None:
        if (doing := self.profile["motor_state"].choices.get(state.values["motor_state"])) in (
            "ebrake",
            "free",
        ):
            raise DeviceError(
                f"{self} is held in {doing.upper()}.", f"Turn that input off. See: {self.command_line('io')}"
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
        orders = {
            cast(Trumman, goal.driver): ("ma", goal.target or 0) if goal.distance is None else ("mr", goal.distance)
            for goal in goals
        }
        request = self.request(orders, Effect.START)
        if speed is not None:
            self.check_set_speed(speed)
            for goal in goals:
                goal.driver.borrow(f"speed_{goal.before.values['data_number']}", speed)
        return lambda: self.send(request)

    def prepare_run(self, goals: Sequence[Goal], seconds: float | None) -> Start:
        if self.function is None and len(goals) == 1:
            return NetIO(self).prepare_run(goals[0])
        orders = {cast(Trumman, goal.driver): ("jg", goal.direction * (goal.speed or 0)) for goal in goals}
        request = self.request(orders, Effect.START)
        for drive, (_, speed) in orders.items():
            drive.check_jog_speed(abs(speed))
        return lambda: self.send(request)

    def stop_requests(self, *, now: bool) -> list[Request]:
        return self.group_stop_requests([self], now=now)

    def group_stop_requests(self, members: Sequence[Driver], *, now: bool) -> list[Request]:
        """Without echo, so that one silent drive does not hold up the stop. The drives' states confirm it."""
        drives = cast("Sequence[Trumman]", members)
        requests: list[Request] = []
        for function in () if self.link.port.modbus_tcp else (FULL, LITE):
            alike = [drive for drive in drives if drive.function == function]
            for first in range(0, len(alike), multidrive.MOST_DRIVES):
                orders = dict.fromkeys(alike[first : first + multidrive.MOST_DRIVES], ("istop" if now else "jg", 0))
                requests.append(alike[0].request(orders, Effect.STOP, echo=0))
        return requests + [NetIO(drive).stop_request(now=now) for drive in drives if drive.function != FULL]

    def further_stops(self) -> list[Request]:
        return NetIO(self).overriding_stop() if self.function is None else []
