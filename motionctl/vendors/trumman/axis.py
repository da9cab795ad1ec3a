"""A Trumman as something to look at and to stop. Nothing here depends on its settings making sense."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar, cast

from motionctl.codecs import multidrive
from motionctl.codecs.multidrive import FULL, LITE
from motionctl.codecs.request import Effect, Request
from motionctl.drivers.base import Driver
from motionctl.drivers.blocks import LACKING
from motionctl.drivers.modbus import ModbusDriver
from motionctl.drivers.model import Goal, Identity, Movement, State
from motionctl.errors import NoReplyError, RefusedError
from motionctl.model.parameter import Parameter
from motionctl.model.values import show

from . import multidrive as frames
from .notes import BY_NULL, NEW_FORM, OLD_LOGIC
from .recognition import recognise
from .stops import Stops, group_stops

ENCODER = 2500  # pulses a turn, for which a turn is 10000 steps
_RAMP_SPEED, _FULL_DUTY = 3000, 1000  # what the ramp times are measured up to
_LONGEST_RAMP = 60.0  # seconds; a register that says more is not believed
_SETUP = ("run_input_mode", "data_source", "speed_method", "enable_mode", "control_mode", "position_form")
_UNDRIVEN = ("stop", "ebrake", "free", "fault", "inhibit", "keeping_position")
_UNPOWERED = ("free", "fault", "inhibit")
Self = TypeVar("Self", bound="TrummanAxis")


class TrummanAxis(ModbusDriver):
    vendor = "trumman"
    saves_separately = False
    status_names = ("motor_state", "motor_speed", "command_speed", "data_number", "motor_current", "bus_voltage")
    speed_name, current_name = "motor_speed", "motor_current"

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._begin()

    def _begin(self) -> None:
        self.seen: dict[str, int] = {}  # each value as it was last read, for the stop frames; `forget` keeps it
        self._setup: dict[str, int] | None = None
        self._stops = Stops(self)
        self._named_null = False

    def for_member(self: Self, address: int) -> Self:
        other = super().for_member(address)
        other._begin()
        return other

    def recognise(self) -> bool:
        if recognised := recognise(self):
            with contextlib.suppress(NoReplyError):  # a stop can do without it
                self.read_named(spare=["comm_fault_action", "rs485_timeout"], quiet=True)
        return recognised

    def identity(self) -> Identity:
        if "control_mode" not in self.setup:
            self.skip([self.profile["control_mode"]])
            return Identity(self.model)
        driven_by = {FULL: "Multi-drive", LITE: "Multi-drive Lite", None: "NET-IO"}[self.function]
        return Identity(self.model, None, {"mode": self.mode, "driven by": driven_by})

    # Settings

    def read_some(
        self, needed: Sequence[Parameter], spare: Sequence[Parameter], *, stored: bool = False
    ) -> dict[Parameter, int]:
        values = super().read_some(needed, spare, stored=stored)
        timeout = self.timeout
        self.seen.update((parameter.register.name, raw) for parameter, raw in values.items())
        if self.timeout != timeout:
            self._keep_fed()
        return values

    def forget(self) -> None:
        self._setup = None

    @property
    def setup(self) -> dict[str, int]:
        """Without any that the drive refuses."""
        if self._setup is None:
            setup = self.read_named(spare=_SETUP, quiet=True)
            if setup.get("control_mode") == self.profile["control_mode"].code("position"):
                setup |= self.read_named(spare=["encoder_resolution"], quiet=True)
            self._setup = setup
        return self._setup

    def setting(self, name: str) -> int:
        """One that cannot be done without."""
        return self.setup[name] if name in self.setup else self.read_one(name)

    def choice(self, name: str) -> str:
        """As last read, or "" if it is odd or unknown."""
        return self.profile[name].choices.get(self.seen.get(name, -1), "")

    @property
    def runs_by_frame(self) -> bool:
        """Whether Multi-drive or Lite runs it, as last read."""
        return self.choice("control_mode") == "position" or self.choice("speed_method") == "lite"

    @property
    def mode(self) -> str:
        return show(self.profile["control_mode"], self.setting("control_mode"))

    @property
    def function(self) -> int | None:
        """The multi-drive function code that it obeys, or None if only NET-IO runs it."""
        if self.mode == "position":
            return FULL
        return LITE if self.setting("speed_method") == self.profile["speed_method"].code("lite") else None

    def logic_before(self, stored: int) -> int:
        """The io_logic that may still be in force, if a change of it was cut short before Configuration."""
        return (self.notes.get(OLD_LOGIC) or [stored])[0]

    def ramp_seconds(self, name: str, speed: int | None = None) -> float:
        """How long one of the ramps in use takes between rest and a raw speed or duty; with none, the whole ramp."""
        whole = self.read_named(spare=[name], quiet=True).get(name, 100) / 10
        top = _FULL_DUTY if self.choice("control_mode") == "duty" else _RAMP_SPEED
        return min(whole if speed is None else whole * abs(speed) / top, _LONGEST_RAMP)

    # Its own time-out

    @property
    def timeout(self) -> int:
        """rs485_timeout in ms, which recognition has read."""
        return self.seen.get("rs485_timeout", 0)

    @property
    def timeout_raises_alarm(self) -> bool:
        return self.choice("comm_fault_action") != "clear_net_in"

    def _keep_fed(self) -> None:
        """For as long as the port is open: it trips a motor at rest too, so `watchdog` would not be enough."""
        if self.timeout:
            self.link.keep_alive(self.peer, self.probe(), self.timeout / 1000 / 4)
        else:
            self.link.end_keep_alive(self.peer)

    def why_not_left_running(self) -> str | None:
        if not self.timeout or (self.function and not self.timeout_raises_alarm):
            return None
        alarm = " with alarm 21" if self.timeout_raises_alarm else ""
        return (
            f"rs485_timeout (09-12) will stop {self}{alarm} once the bus has been silent for {self.timeout} ms. "
            f"To turn that off: {self.command_line('set rs485_timeout=0')}"
        )

    # State

    @property
    def turns_form(self) -> bool:
        return self.setting("position_form") == self.profile["position_form"].code("turns_steps")

    @property
    def form_in_doubt(self) -> bool:
        """A new position form reads back at once, but acts after a power cycle, which no register shows."""
        return bool(self.notes.get(NEW_FORM))

    @property
    def counts_steps(self) -> bool:
        """Whether its position words are known to mean a number of steps."""
        setup = self.setup
        if self.choice("control_mode") != "position" or self.form_in_doubt:
            return False
        form = self.choice("position_form")
        return form == "steps" or (form == "turns_steps" and setup.get("encoder_resolution") == ENCODER)

    def doing(self, values: Mapping[str, int]) -> str:
        return self.profile["motor_state"].choices.get(values.get("motor_state", -1), "")

    def is_moving(self, values: Mapping[str, int]) -> bool:
        """From whichever of the monitor's values there are."""
        doing, command = self.doing(values), abs(values.get("command_speed", 0))
        # FFFFh is -1 r/min, so that much is never believed by itself.
        noise = 1 if doing in _UNPOWERED else self.profile.motion.speed_noise
        if abs(values.get("motor_speed", 0)) > noise:
            return True
        if doing not in ("run", "starting"):
            return doing not in _UNDRIVEN and command > noise
        # Under Multi-drive and Lite, RUN may outlast a stopped JG. Elsewhere it means that a start input is on.
        pushing = self.choice("control_mode") == "duty" and values.get("output_level")
        return bool(command or pushing or (doing == "run" and not self.runs_by_frame))

    def state(self) -> State:
        counts = self.counts_steps
        values = self.read_named(spare=["alarm_code", "output_level", *self.status_names])
        doing = self.doing(values)
        evidence = values if "motor_speed" in values else values | {"motor_speed": self._dynamic_speed()}
        alarm = values.get("alarm_code")
        return State(
            moving=self.is_moving(evidence),
            position=self._position() if counts else None,
            enabled=doing not in _UNPOWERED if "motor_state" in values else None,
            homed=None,
            alarm=self.profile.alarm(alarm or 0) if alarm or (alarm is None and doing == "fault") else None,
            values=values,
        )

    def _dynamic_speed(self) -> int:
        """The dynamic data has the speed too, on every page, without its sign."""
        speed = self.read_named(spare=["dynamic_3"], quiet=True).get("dynamic_3", 0)
        return 0 if speed == 0xFFFF else speed

    def _position(self) -> int | None:
        """Older drives lack the registers. That is noted, as each refusal would enter their error history."""
        registers, gateway = [self.profile["position_high"], self.profile["position_low"]], self.link.port.modbus_tcp
        if gateway or not self.notes.get(BY_NULL):
            try:
                high, low = self.read_words(registers[0].address, 2)
                return multidrive.position_from(high, low, turns_form=self.turns_form)
            except RefusedError as refusal:
                if refusal.code not in LACKING:
                    raise
            if gateway:
                self.skip(registers)
                return None
            self.notes.put(BY_NULL, True)
        if not self._named_null:
            self._named_null = True
            names = " and ".join(map(self.locate, registers))
            self.notify(f"{self} has refused {names}, so its position comes from a Multi-drive null command.")
        try:
            answers = frames.send(self, frames.request({self: frames.Command("null")}, Effect.READ))
        except RefusedError:
            return None
        high, low = answers[self.station].words
        return multidrive.position_from(high, low, turns_form=self.turns_form)

    def ramp_time(self, goal: Goal) -> float:
        """To come down from the speed that it had, and up to the one that it is given."""
        slowing = self.ramp_seconds("active_decel_time", goal.before.values.get("motor_speed", 0))
        return slowing + self.ramp_seconds("active_accel_time", goal.speed)

    # Stopping

    def movement(self) -> Movement:
        movement = self._movement()
        self._stops.observe(movement)
        return movement

    def _movement(self) -> Movement:
        names = ["motor_state", "command_speed", "motor_speed", "output_level"]
        values = self.read_named(spare=names, quiet=True)
        speed = abs(values.get("motor_speed", 0))
        if speed <= 1:  # which may be a register that is stuck or absent
            speed = max(speed, self._dynamic_speed())
        if self.is_moving(values | {"motor_speed": speed}):
            return Movement(True, speed)
        if speed and self.doing(values) == "run" and self.counts_steps:  # the end of a slow ramp, or only noise
            position = self._position()
            return Movement(position is not None, 0, position)
        return Movement(False, 0)

    def gentle_stop_time(self) -> float:
        over = max(abs(self.seen.get("motor_speed", 0)) / _RAMP_SPEED, 1.0)
        return over * self.ramp_seconds("active_decel_time") + 1.0

    def stop_requests(self, *, now: bool) -> list[Request]:
        return self.group_stop_requests([self], now=now)

    def group_stop_requests(self, members: Sequence[Driver], *, now: bool) -> list[Request]:
        return group_stops([cast(TrummanAxis, member)._stops for member in members], now=now)

    def prepare_stop(self) -> None:
        self._stops.prepare()

    def further_stops(self) -> list[Request]:
        return self._stops.further()

    def why_unstoppable(self) -> str | None:
        return self._stops.why_none_passes()
