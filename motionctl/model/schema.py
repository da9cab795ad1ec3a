"""The keys of a profile. To add one, annotate it here; one with a default may be left out of the file.

A key that only one vendor's code reads goes into a subclass of `Facts` in vendors/NAME/facts.py, with
`vendor = "NAME"`, and is reached with `profile.own(ThatClass)`. A parameter's keys are the fields of `Parameter`.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal


class Section:
    """A mapping with fixed keys. A plain class, since each dataclass adds a millisecond to every command."""

    def __init__(self, values: dict[str, Any]) -> None:
        self.__dict__ = values

    def __init_subclass__(cls) -> None:
        SECTION_CLASSES[f"{cls.__module__}.{cls.__name__}"] = cls


SECTION_CLASSES: dict[str, type[Section]] = {}


class Quantity(Section):
    """It takes the keys of a `Parameter` too, such as unit, scale and range."""


class Bits(Quantity):
    name: str
    bit: int
    width: int = 1
    label: str = ""
    help: str = ""


class Entry(Quantity):
    name: str
    address: int
    label: str = ""
    help: str = ""
    series: tuple[int, int] | None = None  # it stands for one parameter for each number n, `step` registers apart
    step: int = 1
    bits: Sequence[Bits] = ()

    def expanded(self) -> Iterator[Entry]:
        if self.series is None:
            yield self
            return
        first, last = self.series
        for n in range(first, last + 1):
            one = Entry(vars(self).copy())
            one.name, one.label, one.help = self.name.format(n=n), self.label.format(n=n), self.help.format(n=n)
            one.address += (n - first) * self.step
            one.series = None
            yield one


class BusFacts(Section):
    stations: tuple[int, int]
    factory_station: int
    tcp_station: int | None = None  # its unit number on its own Modbus TCP port
    protocols: Sequence[str]
    bauds: Sequence[int]
    factory_bauds: Sequence[int]
    framings: Sequence[str] = ()  # besides 8N1
    hint: str = ""  # where the station is set


class Modbus(Section):
    fences: Sequence[tuple[int, int]]  # address and count of harmless reads, whose replies tell late ones apart
    word_order: Literal["high_first", "low_first"] = "high_first"
    read_limit: int = 125  # words in one request
    write_limit: int = 123
    read_across_gaps: bool = False
    reserved: Sequence[int] = ()  # readable addresses with no meaning


class Pendant(Section):
    speeds: Sequence[int]
    duties: Sequence[str] = ()  # in place of the speeds, where a drive runs by duty
    steps: Sequence[int]
    speed: int
    step: int
    borrow: Mapping[str, int] = {}
    hop: int = 0  # where no gentle stop ends a move: a go-to is made of moves this long, at `speed`


class Sensor(Section):
    """It is read as a status `bit` or as a `signal` of `io`. With neither, only what it `stops` shows it."""

    name: str
    bit: str = ""
    signal: str = ""
    stops: int = 0  # the direction, which is also the end at which it sits
    switch: str = ""  # the parameter that has to be on for that
    homes: bool = False  # homing runs until it trips
    if_stuck: str = "Check its wiring."


class Setup(Section):
    """For the guided commissioning."""

    nudge: int = 0  # counts that can be seen, and do no harm
    direction: str = ""  # the parameter, 0 or 1, that turns the motor round
    direction_in_force: str = ""  # the register with the same bit, where that waits for a power cycle
    if_reversed: str = "Reverse the motor at its driver, with the power off."  # where there is no such parameter
    sensors: Sequence[Sensor] = ()
    modes: Mapping[str, str] = {}  # those to choose from while it has no position, each with what it is for


class Motion(Section):
    position: Quantity
    speed: Quantity
    length: Quantity | None = None
    angle: Quantity | None = None
    torque: Quantity | None = None
    duty: Quantity | None = None
    tolerance: int = 0  # raw distance from the target that counts as there
    speed_noise: int = 0  # raw speed that a motor may show while it is held at rest
    no_user_speed: str = ""  # why a speed in mm/s or the like cannot be worked out, if it cannot
    encoder: bool = False  # the position is measured, and is not just a count of the pulses sent
    sampled: Sequence[str] = ()  # what a capture reads between two looks, where that takes fewer requests than a look
    pendant: Pendant


class Points(Section):
    """Point N starts at address + N * step."""

    numbers: tuple[int, int]
    address: int
    step: int
    reserved: Sequence[int] = ()  # offsets that are readable and have no meaning
    fields: Sequence[Entry]


class Pins(Section):
    """As `io` names them, so that they can be checked and completed with no device. di0..3 stands for four names."""

    read: Sequence[str] = ()  # the bus can only read these
    set: Sequence[str] = ()  # and can switch these
    functions: Sequence[str] = ()  # that a pin may have


class Rule(Section):
    ordered: Sequence[str] = ()  # the first may not be above the second
    zero_is_off: bool = False
    never: Mapping[str, int] = {}  # two values that together would put the device out of reach
    why: str = ""
    value: str = ""  # has no effect unless the switches in `needs` have these values
    needs: Mapping[str, int] = {}

    @property
    def pair(self) -> tuple[str, ...]:
        """The two parameters of an `ordered` or `never` rule."""
        return tuple(self.ordered or self.never)


class AlarmText(Section):
    name: str
    cause: str
    remedy: str


# The capabilities that no other key implies. drivers/contract.py has what a driver must supply for each.
Offer = Literal["home", "zero", "enable", "spin", "group", "reset_alarm", "alarm_history", "clear_history", "watchdog"]


class Facts(Section):
    """A whole profile."""

    title: str  # on one line
    probe: int | None = None  # of the registry's PROBE_OWNER only
    model: str
    models: Mapping[str, float] = {}  # variants that the device cannot report, with their full current in amperes
    axes: int = 1
    bus: BusFacts
    modbus: Modbus | None = None
    motion: Motion | None = None
    parameters: Sequence[Entry] = ()
    live: Sequence[Entry] = ()
    status: Sequence[Entry] = ()
    commands: Sequence[Entry] = ()
    pins: Pins = Pins({})
    setup: Setup = Setup({})
    points: Points | None = None
    rules: Sequence[Rule] = ()
    modes: Mapping[str, Mapping[str, int | str]] = {}
    alarms: Mapping[int, AlarmText] = {}
    errors: Mapping[int, AlarmText] = {}
    comm_errors: Mapping[int, AlarmText] = {}
    offers: Sequence[Offer] = ()
    driver_uses: Sequence[str] = ()  # parameters that no extension may change; * stands for any text
    lacks: Mapping[str, str] = {}  # by verb: the nearest thing that works
    own_verbs: Sequence[str] = ()  # shared verbs that commands/vendors/NAME.py replaces
    examples: Mapping[str, int | str | Sequence[int]]  # the placeholders in the verbs' help

    def entries(self) -> Iterator[tuple[str, Entry]]:
        """Each with its kind. A series is one entry."""
        kinds = {"parameter": self.parameters, "live": self.live, "status": self.status, "command": self.commands}
        return ((kind, entry) for kind, entries in kinds.items() for entry in entries)
