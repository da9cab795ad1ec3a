"""What a vendor's driver has to supply: `Contract` always, and a capability for each thing that its device can do.

A driver is a `Driver` (or a `ModbusDriver`) that also inherits its capabilities. hooks.py has what it may override.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from motionctl.codecs.request import Request
from motionctl.model.parameter import Parameter
from motionctl.model.profile import Alarm
from motionctl.model.values import Value

from .model import Goal, Plan, Start, State, Watchdog

if TYPE_CHECKING:
    from .base import Driver


class Contract(ABC):
    """`ModbusDriver` supplies all but `recognise` and `state`."""

    @abstractmethod
    def recognise(self) -> bool:
        """Whether reads give positive evidence of this vendor. It may set `model`."""

    @abstractmethod
    def state(self) -> State:
        """Whether it moves is read before where it is, so that the position of an axis at rest is final."""

    @abstractmethod
    def probe(self) -> Request:
        """A harmless request that anything of this protocol at this station answers."""

    @abstractmethod
    def fences(self) -> Sequence[Request]:
        """Harmless requests, whose replies cannot be taken for one another."""

    @abstractmethod
    def read(self, parameters: Sequence[Parameter]) -> list[int]:
        """The whole registers' values that are in force."""

    @abstractmethod
    def write_requests(self, parameter: Parameter, raw: int, *, volatile: bool) -> list[Request]: ...

    @classmethod
    @abstractmethod
    def parse_raw(cls, words: Sequence[str]) -> tuple[bool, tuple[Any, ...]]:
        """Whether the words of a `raw` command only read, and the arguments for `raw`."""

    @abstractmethod
    def raw(self, *arguments: Any) -> dict[str, Any]:
        """Send one request as given. Anything but a read is sent only once."""


class Capability(ABC):
    """The profile declares it too, since help and completion load no driver. `driver_class` holds the two together."""

    declared_as: ClassVar[str]


class Motion(Capability):
    """A `prepare_` method does all but start. It returns what sends the one frame that must not act twice."""

    declared_as = "move"  # by having `motion`

    @abstractmethod
    def prepare_move(self, goals: Sequence[Goal], speed: int | None) -> Start:
        """Without a `speed` for all, a goal may have its own."""

    @abstractmethod
    def prepare_run(self, goals: Sequence[Goal], seconds: float | None) -> Start:
        """Each goal has a direction and a speed. `seconds` is None only where the profile offers `spin`."""

    @abstractmethod
    def stop_requests(self, *, now: bool) -> list[Request]:
        """It never reads or raises. The frames are harmless at rest and repeated; the likeliest to work is first."""


class PointTable(Capability):
    declared_as = "point_table"  # by having `points`

    @abstractmethod
    def goto(self, points: Mapping[Driver, int], speed: Value | None = None) -> Plan: ...


class Switching(Capability):
    declared_as = "switch"  # by having pins to `set`

    @abstractmethod
    def set_signals(self, wanted: Mapping[str, bool]) -> None:
        """The names are those of settable signals."""


class Homing(Capability):
    declared_as = "home"

    @abstractmethod
    def prepare_home(self, goals: Sequence[Goal], speed: int | None) -> Start: ...


class Zeroing(Capability):
    declared_as = "zero"

    @abstractmethod
    def set_position(self, position: int) -> None: ...


class Enabling(Capability):
    declared_as = "enable"

    @abstractmethod
    def set_enabled(self, on: bool) -> None:
        """It confirms the result."""


class AlarmReset(Capability):
    declared_as = "reset_alarm"

    @abstractmethod
    def reset_alarm(self) -> None: ...


class AlarmHistory(Capability):
    declared_as = "alarm_history"

    @abstractmethod
    def alarm_history(self) -> list[Alarm]: ...


class HistoryClearing(Capability):
    declared_as = "clear_history"

    @abstractmethod
    def clear_history(self) -> None: ...


class OwnTimeout(Capability):
    declared_as = "watchdog"

    @abstractmethod
    def watchdog(self) -> Watchdog | None:
        """If the device is set to stop by itself when it hears nothing. This may read."""
