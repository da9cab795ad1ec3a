"""What a driver may override. Each default suits a device that has nothing special."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping

from motionctl.codecs.request import Request
from motionctl.errors import MotionctlError
from motionctl.model.parameter import Parameter
from motionctl.model.profile import Alarm

from .contract import Contract
from .model import Blocker, Goal, Signal, State

USUAL_RAMP_TIME = 15.0  # seconds, where a device does not tell


class Hooks(Contract):
    saves_separately = True  # False where each write is stored as it is made
    status_names: tuple[str, ...] = ()  # status values that `status` lists beside the common ones
    speed_name: str | None = None  # the status values that `watch` charts
    current_name: str | None = None
    jogs_by_move = False  # within a travel: it can jog by a move to the edge, which a usual stop ends
    shortest_ramp_time = 0.3  # seconds that a gentle stop is given, however short its ramp

    # Reaching it

    def clear_line(self) -> None:
        """Undo what other protocols' bytes have left in the device's receiver."""

    def own_probe(self) -> Request | None:
        """For a device that has no use for the usual probe, and may ignore it."""
        return None

    @staticmethod
    def without_chatter(data: bytes) -> bytes:
        """Received bytes, less whatever such a device may say to frames that are not its own."""
        return data

    def exists(self) -> bool:
        """Whether this model has this axis."""
        return True

    def forget(self) -> None:
        """Drop whatever was remembered of the device's settings."""

    # Settings

    def warn_of_writes(self, changed: Collection[str], named: Collection[str]) -> None:
        """Warn of what is about to be written, where it may not mean what the user thinks. It only reads."""

    def vet_writes(self, writes: Mapping[str, int], *, saving: bool) -> list[str]:
        """The names of `writes`, in an order in which no step starts a motor. Raises if there is none. It only reads.

        `writes` has the new values of whole registers, in the usual order. With `saving`, `save` follows them.
        """
        return list(writes)

    def unlock(self) -> None:
        """Permit parameter writes."""

    def save(self) -> None:
        """Make what was written last, and put it into effect."""

    def needs_power_cycle(self, parameter: Parameter, raw: int) -> bool:
        return parameter.effect == "power_cycle"

    def steady(self, name: str, raw: int) -> int:
        """A setting without the bits that show a state, and so tell nothing about which machine this is."""
        return raw

    def noted_unit(self) -> str | None:
        """mm or deg, for a device that counts in one of them and does not record which."""
        return None

    def note_unit(self, unit: str) -> None:
        """What `noted_unit` gave a backup."""

    # Signals and errors

    def signals(self) -> list[Signal]:
        """The state of the profile's pins."""
        return []

    def how_to_assign(self, function: str) -> str:
        """A hint for the name of an input's function that no pin has."""
        return ""

    def last_error(self) -> Alarm | None:
        """Why it last turned a command down, where it keeps that apart from its alarm."""
        return None

    def comm_errors(self) -> list[Alarm] | None:
        return None

    # Before a start

    def fault(self, state: State) -> Alarm | None:
        """The alarm, if it forbids motion."""
        return state.alarm

    def obstacles(self, state: State, *, homing: bool) -> list[Blocker]:
        """The vendor's own reasons against every motion, such as an input. This may read."""
        return []

    def wrong_mode(self) -> list[Blocker]:
        """Settings that forbid the motion that this axis is for. This may read."""
        return []

    def enabling_follows(self, state: State) -> bool:
        """Whether it is without power only because of its alarm or an obstacle."""
        return False

    def needs_homing(self, state: State) -> bool:
        """Whether it refuses to move until it is homed. This may read."""
        return False

    def soft_limits(self) -> tuple[int | None, int | None]:
        return None, None

    # While it moves

    def home_test(self) -> Callable[[State], bool]:
        return lambda state: bool(state.homed)

    def why_at_rest(self, state: State) -> MotionctlError | None:
        """The device's own account of why it did not start or did not finish."""
        return None

    def off_course(self, goal: Goal, state: State) -> MotionctlError | None:
        """If the axis is doing something other than what it was told. This may read."""
        return None

    def ramp_time(self, goal: Goal) -> float:
        """Seconds that it may take to turn round or get going, in which it cannot be said to stall. This may read."""
        return 0.0

    def count_time(self, goal: Goal) -> float:
        """Seconds that one count of its position takes at the speed in use, where that is long. This may read."""
        return 0.0

    def why_not_left_running(self) -> str | None:
        """A sentence, if a setting will stop it once nothing is heard from us."""
        return None

    # Stopping

    def prepare_stop(self) -> None:
        """Read and remember whatever makes the frames better: before a start, or after the first stop."""

    def further_stops(self) -> list[Request]:
        """Stops for whatever ignores the usual one. This may read."""
        return []

    def gentle_stop_time(self) -> float:
        """Seconds that its ramp may take. This may read."""
        return USUAL_RAMP_TIME

    def spared_ramp_time(self) -> float:
        """Seconds of ramp that are worth the wait even in a hurry, where a hard stop can drop a load. No reads."""
        return 0.0

    def why_it_did_not_slow(self) -> str:
        """A sentence on why it ignored the gentle stop, once it is at rest. This may read."""
        return ""

    def hard_stop_effect(self) -> str:
        """A sentence on what a hard stop does besides stopping."""
        return ""

    def why_unstoppable(self) -> str | None:
        """If no stop can pass on this port, or with the settings that are known."""
        return None
