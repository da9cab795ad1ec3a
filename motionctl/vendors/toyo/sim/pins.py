"""A simulated TOYO XC100's I/O pins, and the actions that they share with its registers."""

from __future__ import annotations

from collections.abc import Callable

from . import motion
from .motion import Decline, ToyoMotion

ORG, SERVO, ALM_RESET, START = 1, 2, 4, 8  # IN1 to IN4 as bits of the inputs


class ToyoPins(ToyoMotion):
    select_swapped: bool
    seen_inputs: int

    def _assign_pins(self) -> None:
        """A jog goes by the level of its input, so one that is on already counts."""
        self.pins = {
            one.address: self.ram[one.address]
            for one in self.profile.parameters
            if one.name.endswith(("_input", "_output"))
        }
        self.seen_inputs &= ~(self.input_mask("jog_plus_input") | self.input_mask("jog_minus_input"))

    def _attempt(self, action: Callable[[], None]) -> None:
        self.error = 0
        try:
            action()
        except Decline as declined:
            self.error = declined.code

    def _start(self, action: str, percent: float) -> None:
        self._require_ready(homing=action == "home")
        if action == "home":
            self._home()
        elif action == "relative":
            self._move(self.axis.position + self.value("distance"), percent)
        elif action == "absolute":
            self._move(self.value("target"), percent)
        elif action == "torque_search":
            self._run("search", -1 if self.value("search_direction") else 1, percent)
        else:
            self._run("jog", 1 if action == "jog_plus" else -1, percent)

    def _scan_inputs(self) -> None:
        """Act on edges. A point number must settle first, so the one from before the edge counts."""
        before, now = self.seen_inputs, self.inputs
        if now == before:
            return
        self.seen_inputs = now
        rose, fell, mask = now & ~before, before & ~now, self.input_mask
        manual = now & mask("manual_input")
        jogs = mask("jog_plus_input") | mask("jog_minus_input")
        if rose & ALM_RESET:
            self.alarm = self.error = 0
        if (rose | fell) & SERVO:
            self._attempt(lambda: self._switch_servo(bool(now & SERVO)))
        if rose & mask("lock_input") and self.busy:
            self._stop()
            self.error = motion.LOCKED
        if fell & (jogs | mask("manual_input")) and self.phase == "jog":
            self._stop()
        if rose & ORG:
            self._attempt(lambda: self._start("home", 0))
        if rose & START and not manual:
            self._attempt(lambda: self._start_point(self._selected(before)))
        if rose & jogs and manual:
            action = "jog_plus" if rose & mask("jog_plus_input") else "jog_minus"
            self._attempt(lambda: self._start(action, self.value("jog_speed") / 10))
        if rose & mask("teach_input") and manual and (number := self._selected(before)):
            self.preset(f"p{number}.mode", self.profile.point(number)["mode"].code("abs"))
            self.preset(f"p{number}.position", self.axis.position)
            self.saves += 1

    def _rewired(self, number: int) -> int:
        """A point number as its pins carry it, or the reverse."""
        return number ^ 0b1100 if self.select_swapped and (number >> 2 ^ number >> 3) & 1 else number

    def _selected(self, inputs: int) -> int:
        high = sum(1 << bit for bit in (4, 5, 6) if inputs & self.input_mask(f"select_{bit}_input"))
        return self._rewired(high | inputs >> 4 & 0xF)

    def _within(self, zone: str) -> bool:
        return self.target is not None and abs(self.target - self.axis.place) <= self.value(zone)

    @property
    def outputs(self) -> int:
        """OUT1 to OUT10 as bits 0 to 9."""
        position, last = self.axis.position, self.last_point
        low, high = self.soft_limits()
        number = self._rewired(max(last, 0))
        signals = {
            "in_position": self._within("in_position_zone"),
            "alarm": self.alarm,
            "ready": self.servo and not self.busy,
            "move": self.busy,
            "servo": self.servo,
            "torque_limit": self.torque_reached,
            "in_range": last > 0 and self.value(f"p{last}.zone_low") <= position <= self.value(f"p{last}.zone_high"),
            "near": self._within("near_zone"),
            "soft_limit": not low < position < high,
            **{f"select_{bit}": number >> bit & 1 for bit in range(7)},
            **{f"error_{bit}": self.alarm >> bit & 1 for bit in range(4)},
        }
        pins = {self.pins[self.profile[f"{name}_output"].address] for name, on in signals.items() if on}
        return self.homed | sum(1 << pin - 1 for pin in pins if 1 <= pin <= 10)
