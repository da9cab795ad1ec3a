"""What a Trumman's inputs mean under a set of parameter values. It does no I/O."""

from __future__ import annotations

from collections.abc import Mapping

from motionctl.model.profile import Profile

NET = [f"net_x{n}" for n in range(8)]
WIRED = [f"x{n}" for n in range(1, 6)]
ALWAYS = [f"always_on_{n}" for n in range(1, 4)]
TERMINALS = [*WIRED, *ALWAYS]  # in the order of their bits in io_logic
BRAKES = ("ebrake", "ebrake_alarm_reset")
HOLDS = ("stop", "free", "external_error", *BRAKES)  # each keeps the motor from running
QUICK_STOPS = ("stop_mode", "stop_mode_2")
_WIRED_BITS, _ALWAYS_BITS = 0x1F, 0xE0


def settings_of(pins: list[str]) -> list[str]:
    """The parameters that give these pins their functions."""
    return [pin if pin in ALWAYS else f"{pin}_function" for pin in pins]


def circuits(direct_io: int, io_logic: int) -> int:
    """The wired inputs whose circuit is closed, as bits. The drive shows each input after its logic."""
    return ~(direct_io ^ io_logic) & _WIRED_BITS


class Inputs:
    """The drive ORs wired, always-on and remote inputs of the same function. A missing value means no function."""

    def __init__(self, profile: Profile, values: Mapping[str, int]) -> None:
        self.profile, self.values = profile, values

    def function(self, pin: str) -> str:
        (name,) = settings_of([pin])
        code = self.values.get(name, 0)
        return self.profile["x1_function"].choices.get(code, str(code))

    def bit(self, *functions: str) -> int:
        """The remote inputs that have any of these functions, as a mask."""
        return sum(1 << n for n, pin in enumerate(NET) if self.function(pin) in functions)

    @property
    def two_wire(self) -> bool:
        """CC mode, where the two run inputs are FWD and REV. An odd value counts too, as the safer reading."""
        return self.values.get("run_input_mode") != self.profile["run_input_mode"].code("sc")

    @property
    def run_functions(self) -> tuple[str, ...]:
        return ("start_stop", "ccw_cw") if self.two_wire else ("start_stop",)

    @property
    def run_bits(self) -> int:
        return self.bit(*self.run_functions)

    def on(self, closed: int, word: int) -> dict[str, str]:
        """Each function that is on with these circuits closed and these remote inputs, and the pin that does it."""
        terminals = ~((closed | _ALWAYS_BITS) ^ self.values["io_logic"]) & 0xFF
        levels = word | terminals << len(NET)
        return {self.function(pin): pin for n, pin in enumerate([*NET, *TERMINALS]) if levels >> n & 1}

    def start_in(self, on: Mapping[str, str]) -> str | None:
        """The pin, among those that are on, that tells the motor to run."""
        return next((on[function] for function in self.run_functions if function in on), None)
