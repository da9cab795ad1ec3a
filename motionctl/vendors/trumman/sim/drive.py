"""The motor side of a simulated Trumman drive: inputs, states, alarms and the passing of time."""

from __future__ import annotations

import math
from functools import cache, lru_cache
from operator import itemgetter

from motionctl.codecs.multidrive import STEPS_PER_TURN
from motionctl.model.line import Line
from motionctl.model.parameter import Parameter
from motionctl.model.profile import load
from motionctl.sim.device import REVERSED_MOTOR
from motionctl.sim.modbus import ModbusSim

from ..facts import TrummanFacts

RPM = STEPS_PER_TURN / 60  # one r/min in steps per second
HISTORY = 10
OVERLOAD, EEPROM_FAULT, OVERSPEED, ENCODER_FAULT = 2, 8, 12, 13
RUN_AT_POWER_ON, EXTERNAL_STOP, COMM_FAULT = 14, 15, 21
BAD_FRAME, TIMED_OUT, UNSUPPORTED, OUT_OF_RANGE, CANNOT_EXECUTE = 0x84, 0x85, 0x88, 0x8C, 0x8D

_RAMP_SPEED = 3000  # r/min; ramp times are measured up to this speed
_RESET_PULSE = 0.5  # seconds
_TERMINALS = [*(f"x{n}_function" for n in range(1, 6)), *(f"always_on_{n}" for n in range(1, 4))]
_NET_INPUTS = [f"net_x{n}_function" for n in range(8)]


@cache
def _parameter(name: str) -> Parameter:
    """Each step of time reads dozens of settings."""
    return load("trumman")[name]


_assignments_in = itemgetter(*(_parameter(name).address for name in _TERMINALS + _NET_INPUTS))


@lru_cache(maxsize=64)
def _functions_on(levels: int, assignments: tuple[int, ...]) -> frozenset[str]:
    names = _parameter("x1_function").choices
    return frozenset(names.get(code & 0xFFFF, "") for n, code in enumerate(assignments) if levels >> n & 1)


class TrummanDrive(ModbusSim):
    """Whatever changes an input or a command calls `update`, which makes the motor follow."""

    vendor = "trumman"
    INPUTS = ("x1", "x2", "x3", "x4", "x5")  # on is a closed circuit
    COUNTS_PER_MM = STEPS_PER_TURN // 10
    QUIRKS = {
        **ModbusSim.QUIRKS,
        **REVERSED_MOTOR,
        "closed=INPUT": "this wired input, x1 to x5, has its circuit closed",
        "starting": "the motor state is 1 while it speeds up",
        "servo-noise": "it shows 1 r/min while it holds the motor at rest",
        "break-away=PERCENT": "in duty mode, the motor turns only once the output has ramped up to this",
        "ramps-in-ms": "it holds its ramp times in ms",
        "before-2018": "it lacks the target and position registers, 4613h to 4616h",
    }

    def __init__(self, station: int, line: Line) -> None:
        super().__init__(station, line)
        self.encoder = True  # False is a Hall model
        self.knob_speed = 2345  # r/min asked for by the knob, the analog input or the pulse input
        self.alarm = 0
        self.alarm_history: list[int] = []  # newest first, like comm_errors
        self._break_away = 0.0  # as a share of full duty
        self._forget()

    def on_quirk(self, name: str, value: str) -> None:
        if name == "closed":
            self.set_input(self.INPUTS.index(value.lower()), True)
        elif name == "break-away":
            self._break_away = float(value) / 100
        elif name == "before-2018":
            super().on_quirk("absent", "0x4613-0x4616")
        else:
            super().on_quirk(name, value)

    def _forget(self) -> None:
        """Set everything that does not outlive the power."""
        self.net_in = 0
        self.comm_errors: list[int] = []
        self.error_count = 0  # towards rs485_error_limit
        self.silence: float | None = None  # since the last request; None while no time-out is pending
        self.jog = 0  # signed speed or duty of the last JG command
        self.servo_command = False
        self.hold_command = ""  # free or ebrake, when a command asked for that state
        self.interrupting = False  # the present move is an IMR
        self.count_lost = False  # an encoder fault cannot be reset before CS
        self.reverse = False  # the way that it turns, or last turned
        self.reset_held = 0.0  # seconds that ALM-RST has been on
        self.stalled = 0.0  # seconds
        self.pushed = 0.0  # seconds that the output has been rising against a motor at rest

    def setting(self, name: str) -> int:
        """The raw value in force of a parameter or a group of its bits."""
        parameter = _parameter(name)
        return parameter.extract(self.ram[parameter.address] & 0xFFFF)

    def choice(self, name: str) -> str:
        return _parameter(name).choices.get(self.setting(name), "")

    def terminals(self) -> int:
        """Which of X1 to X5 and the three always-on inputs are on, given their logic."""
        return ~((self.wired_inputs | 0xE0) ^ self.setting("io_logic")) & 0xFF

    def inputs(self) -> set[str]:
        """The input functions that are on, from any source."""
        on = set(_functions_on(self.terminals() | self.net_in << 8, _assignments_in(self.ram)))
        if "ebrake_alarm_reset" in on:
            on.add("alarm_reset" if self.alarm else "ebrake")
        return on

    @property
    def data_number(self) -> int:
        on = self.inputs()
        return sum(1 << n for n in range(3) if f"m{n}" in on)

    def running_data(self, name: str) -> int:
        return self.setting(f"{name}_{self.data_number}")

    @property
    def enabled(self) -> bool:
        return self.choice("enable_mode") == "always" or self.servo_command or "servo_on" in self.inputs()

    @property
    def multidrive(self) -> bool:
        return self.encoder and self.choice("control_mode") == "position"

    @property
    def lite(self) -> bool:
        return self.choice("speed_method") == "lite" and self.choice("control_mode") != "position"

    @property
    def state(self) -> str:
        """One of the choices of motor_state."""
        if not self.enabled:
            return "inhibit"
        if self.alarm:
            return "fault"
        for held in ("free", "ebrake"):
            if held == self.hold_command or held in self.inputs():
                return held
        if self.axes[0].moving and self.axes[0].goal is None:
            return "run"
        if self.multidrive:
            return "servo_on"
        return "keeping_position" if self.choice("holding") == "keep_position" and not self.encoder else "stop"

    def ramps(self) -> tuple[float, float]:
        """Acceleration and deceleration, in steps per second squared."""
        top = max(self.setting("no_load_speed"), 1) if self.choice("control_mode") == "duty" else _RAMP_SPEED
        return top * RPM / self._ramp_time("accel_time"), top * RPM / self._ramp_time("decel_time")

    def _ramp_time(self, name: str) -> float:
        return max(self.running_data(name), 1) / (1000 if self.has_quirk("ramps-in-ms") else 10)

    def update(self) -> None:
        axis, on = self.axes[0], self.inputs()
        axis.invert(bool(self.setting("cw_seen_from")))
        if "alarm_reset" not in on:
            if self.reset_held >= _RESET_PULSE:
                self.reset_alarm()
            self.reset_held = 0.0
        if "external_error" in on and not self.alarm:
            self.raise_alarm(EXTERNAL_STOP)
        if self.state in ("inhibit", "fault", "free", "ebrake"):
            self.halt()
        elif "stop" in on or axis.goal is None:
            if "stop" in on:
                self.jog = 0
            speed = 0 if "stop" in on else self._demand(on)
            axis.run(speed * RPM, *self.ramps())
            if not speed and on & {"stop_mode", "stop_mode_2"}:
                axis.halt()
        if axis.moving:
            self.reverse = (axis.velocity or axis.wanted) < 0

    def halt(self) -> None:
        """A motor without power coasts instead."""
        self.jog = 0
        if self.state in ("inhibit", "fault", "free"):
            self.axes[0].release()
        else:
            self.axes[0].halt()

    def _demand(self, on: set[str]) -> float:
        """The signed speed that is asked for, in r/min."""
        mode = self.choice("control_mode")
        per_unit = self.setting("no_load_speed") / 1000 if mode == "duty" else 1
        if self.lite or mode == "position":
            return self.jog * per_unit
        first_digital = self.profile.own(TrummanFacts).first_digital_set.get(self.setting("data_source"), math.inf)
        if self.choice("speed_method") == "analog_digital" and self.data_number >= first_digital:
            return self._direction(on) * self.running_data("duty" if mode == "duty" else "speed") * per_unit
        return self._direction(on) * self.knob_speed

    def _run_input(self, on: set[str]) -> bool:
        return "start_stop" in on or ("ccw_cw" in on and self.choice("run_input_mode") == "cc")

    def _direction(self, on: set[str]) -> int:
        if not self._run_input(on):
            return 0
        wanted = self.axes[0].wanted
        if wanted and self.choice("reverse_while_running") == "ignore":
            return 1 if wanted > 0 else -1
        if self.choice("run_input_mode") == "cc" and on >= {"start_stop", "ccw_cw"}:
            return 0
        return -1 if "ccw_cw" in on else 1

    def raise_alarm(self, code: int) -> None:
        self.alarm = code
        self.alarm_history = [code, *self.alarm_history][:HISTORY]
        self.count_lost = code == ENCODER_FAULT
        self.halt()

    def clear_alarm(self) -> None:
        self.alarm, self.count_lost = 0, False

    def reset_alarm(self) -> bool:
        """Returns whether the drive is now free of alarms."""
        on = self.inputs()
        latched = self.alarm in (EEPROM_FAULT, RUN_AT_POWER_ON) or self.count_lost
        if self.alarm and not (latched or self._run_input(on) or "external_error" in on):
            self.alarm = self.error_count = 0
        return not self.alarm

    def log_error(self, code: int) -> None:
        self.comm_errors = [code, *self.comm_errors][:HISTORY]
        if code != TIMED_OUT:  # a time-out has its own action
            self.error_count += 1
            if 0 < self.setting("rs485_error_limit") < self.error_count and not self.alarm:
                self.raise_alarm(COMM_FAULT)

    def advance(self, seconds: float) -> None:
        timeout = self.setting("rs485_timeout") / 1000
        if timeout and self.silence is not None:
            patience = max(timeout - self.silence, 0.0)
            if seconds > patience:
                self._run_for(patience)
                self._time_out()
                seconds -= patience
            else:
                self.silence += seconds
        self._run_for(seconds)

    def _time_out(self) -> None:
        self.silence = None
        self.log_error(TIMED_OUT)
        action = self.choice("comm_fault_action")
        if action != "alarm":
            self.net_in = 0
        if action != "clear_net_in" and not self.alarm:
            self.raise_alarm(COMM_FAULT)

    def _run_for(self, seconds: float) -> None:
        self.update()
        axis = self.axes[0]
        axis.advance(seconds - self._time_stuck(seconds))
        self.stalled = self.stalled + seconds if axis.jammed and axis.wanted else 0.0
        if "alarm_reset" in self.inputs():
            self.reset_held += seconds
        if not self.alarm and (code := self._protection()):
            self.raise_alarm(code)

    def _time_stuck(self, seconds: float) -> float:
        """The part of these seconds for which the duty is too low to turn the load."""
        axis = self.axes[0]
        if axis.velocity or not axis.wanted or self.choice("control_mode") != "duty":
            self.pushed = 0.0
            return 0.0
        if abs(axis.wanted) < self._break_away * self.setting("no_load_speed") * RPM:
            return seconds
        stuck = min(seconds, max(self._break_away * self._ramp_time("accel_time") - self.pushed, 0.0))
        self.pushed += stuck
        return stuck

    def _protection(self) -> int:
        """The alarm that the motion calls for, or 0."""
        axis = self.axes[0]
        low, high = self.profile.quantity("position").limits
        if 0 < self.setting("stall_alarm_time") <= self.stalled * 1000:
            return OVERLOAD
        if 0 < self.setting("overspeed_alarm") < round(abs(axis.velocity) / RPM):
            return OVERSPEED
        if self.multidrive and self.choice("feedback_alarm") != "no_overflow" and not low <= axis.position <= high:
            return ENCODER_FAULT
        return 0

    def power_cycle(self) -> None:
        self.ram = dict(self.eeprom)
        self._forget()
        self.axes[0].halt()
        self.axes[0].set_position(0)
        if self.alarm != EEPROM_FAULT:
            self.alarm = 0
            if self.setting("start_at_power_on_alarm") and self._run_input(self.inputs()):
                self.raise_alarm(RUN_AT_POWER_ON)
        self.update()
