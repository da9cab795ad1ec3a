"""The keys of a user's profile. They are a released interface, and leave out whatever only a driver needs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Literal

from .parameter import Area
from .schema import Section


class Described(Section):
    name: str
    label: str = ""
    help: str = ""
    unit: str = ""
    scale: Decimal = Decimal(1)
    choices: Mapping[int, str] = {}


class BitField(Described):
    bit: int
    width: int = 1


class Register(Described):
    words: int = 1
    signed: bool = False
    range: tuple[int | Decimal, int | Decimal] | None = None
    default: int | Decimal | None = None
    bits: Sequence[BitField] = ()
    effect: Literal["now", "power_cycle"] = "now"
    optional: bool = False


class UserEntry(Register):
    address: int
    area: Area = "holding"
    float: bool = False
    series: tuple[int, int] | None = None
    step: int = 1


class Amendment(Register):
    address: int | None = None
    stride: int = 0


class UserBus(Section):
    stations: tuple[int, int] = (1, 247)
    bauds: Sequence[int] = (9600, 19200, 38400, 57600, 115200)
    protocols: Sequence[Literal["rtu", "ascii"]] = ("rtu",)
    framings: Sequence[str] = ()
    hint: str = ""


class UserModbus(Section):
    word_order: Literal["high_first", "low_first"] = "high_first"
    read_limit: int = 125


class Identify(Section):
    address: int
    words: Sequence[int]
    area: Literal["holding", "input"] = "holding"


class Save(Section):
    address: int
    value: int


class UserAlarm(Section):
    name: str
    cause: str = ""
    remedy: str = "See its manual."


class UserDevice(Section):
    model: str
    title: str = ""
    bus: UserBus = UserBus({})
    modbus: UserModbus = UserModbus({})
    identify: Identify | None = None
    save: Save | None = None
    parameters: Sequence[UserEntry] = ()
    live: Sequence[UserEntry] = ()
    status: Sequence[UserEntry] = ()
    alarm: str = ""
    alarms: Mapping[int, UserAlarm] = {}


class Extension(Section):
    extends: str
    model: str
    parameters: Sequence[Amendment] = ()
    status: Sequence[Amendment] = ()
    drop: Sequence[str] = ()
