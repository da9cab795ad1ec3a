"""What Trumman's manual leaves open, and a read can settle. No refusal is provoked, since the drive logs each."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from motionctl.diagnose.examination import Examination, Verdict
from motionctl.drivers.base import Driver
from motionctl.model.profile import Alarm

_TIMED_OUT = 0x85  # in the history of communication errors. It has a limit of its own, rs485_timeout.
_HISTORY = 10


class TrummanExamination(Examination):
    vendor = "trumman"
    long_read = "accel_time_0"
    doubtful = ("target_high", "target_low", "position_high", "position_low")  # added in November 2018
    rationed_because = "rs485_error_limit is on. Set it to 0 while you run this, or cycle the power to clear the count."

    def refusals_allowed(self) -> int | None:
        """Alarm 21 comes with the first error beyond rs485_error_limit. The count shows only in the history."""
        limit = self.words(self.profile["rs485_error_limit"].address, 1)
        if limit == [0]:
            return None
        history = limit and self.words(self.profile["comm_error_1"].address, _HISTORY)
        if not (limit and history):
            return 0
        if all(history) and _TIMED_OUT in history:  # time-outs may have pushed the others out of it
            return 0
        return limit[0] - sum(code not in (0, _TIMED_OUT) for code in history)

    def alarm_of(self, driver: Driver) -> tuple[Alarm | None, bool]:
        """Without the position, which an older drive would refuse and count."""
        code = driver.read_one("alarm_code")
        return (self.profile.alarm(code) if code else None), True

    def assumptions(self) -> Mapping[str, Callable[[], Verdict]]:
        claims = {
            "Ramp times are in 0.1 s": self._ramps,
            "Duty limits are in 0.1 %": self._duty,
            "A silent line raises no alarm": self._watchdog,
            "The reserved words in the monitor data can be read": self._reserved,
        }
        if self.values[None].get(self.profile["control_mode"]) == self.profile["control_mode"].code("position"):
            claims["A turn is 10000 steps"] = self._turn
            claims["Position mode shows no speed at rest"] = self._rest
        return claims

    def _word_order(self) -> Verdict:
        """Its only long values are the positions, whose steps stay under 10000 in the form of turns and steps."""
        high, low = self.value("position_high"), self.value("position_low")
        seen = f"the position's words are {high} and {low}"
        in_turns = self.value("position_form") == self.profile["position_form"].code("turns_steps")
        return Verdict(False if in_turns and low >= 10000 else None, seen)

    def _ramps(self) -> Verdict:
        longest = max(self.value(f"{ramp}_time_{n}") for ramp in ("accel", "decel") for n in range(8))
        return Verdict(longest <= 100, f"the longest is {longest} counts")

    def _duty(self) -> Verdict:
        most = self.value("max_duty")
        return Verdict(None if most <= 100 else most <= 1000, f"max_duty is {most} counts")

    def _watchdog(self) -> Verdict:
        timeout = self.value("rs485_timeout")
        return Verdict(timeout == 0, f"rs485_timeout is {timeout} ms")

    def _reserved(self) -> Verdict:
        refused = [f"{address:04X}h" for address in self.profile.modbus.reserved if not self.words(address, 1)]
        return Verdict(not refused, f"it refuses {' and '.join(refused) or 'none'}")

    def _turn(self) -> Verdict:
        pulses = self.value("encoder_resolution")
        return Verdict(pulses == 2500, f"the encoder has {pulses} pulses")

    def _rest(self) -> Verdict:
        state = self.profile["motor_state"].choices.get(self.value("motor_state"), "unknown")
        speeds = self.value("motor_speed"), self.value("command_speed")
        if state not in ("servo_on", "keeping_position") or abs(speeds[0]) > 10:
            return Verdict(None, "it must be enabled and at rest")
        return Verdict(not any(speeds), f"it measures {speeds[0]} r/min and commands {speeds[1]}")
