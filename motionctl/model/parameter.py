"""One named value of a device, as its profile describes it."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal

from .floats import number_in
from .schema import Bits, Quantity

Area = Literal["holding", "input", "coil", "discrete"]  # the four tables of a Modbus device
BIT_AREAS = ("coil", "discrete")


class Parameter:
    """`range`, `default` and the keys of `choices` are raw register values.

    As a dataclass, it would add two milliseconds to every command.
    """

    name: str
    kind: str  # parameter and point are stored; live is not; status and command cannot be set
    label: str = ""  # the manual's name for it
    help: str = ""
    address: int = 0
    area: Area = "holding"
    stride: int = 0  # distance between the copies for two axes; 0 if the device has one copy
    ram: int | None = None  # a second address that changes the value without storing it
    words: int = 1
    signed: bool = False
    float: bool = False  # then its raw values are bit patterns
    unit: str = ""
    scale: Decimal = Decimal(1)
    table: tuple[Decimal, ...] = ()  # the value of each raw code, where it is not a straight line
    model_scaled: bool = False  # the top code means the model's full current; a bare number is the code
    range: tuple[int, int] | None = None
    default: int | None = None
    choices: Mapping[int, str] = {}
    effect: Literal["now", "configure", "power_cycle"] = "now"
    line: bool = False  # a change alters how the device is reached
    extra: bool = False  # read only when named
    optional: bool = False  # some models refuse it
    bits: list[Parameter]
    parent: Parameter | None = None  # set on a group of bits
    shift: int = 0
    width: int = 0

    def __init__(self, name: str, kind: str = "parameter", **fields: Any) -> None:
        assert fields.keys() <= Parameter.__annotations__.keys()
        vars(self).update({"name": name, "kind": kind, "bits": []}, **fields)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{self!r} is shared, so it cannot be changed.")

    @property
    def register(self) -> Parameter:
        """The whole register: itself, unless this is a group of bits."""
        return self.parent or self

    @property
    def writable(self) -> bool:
        return self.kind in ("parameter", "point", "live")

    @property
    def scaled(self) -> bool:
        return self.scale != 1 or bool(self.table)

    @property
    def capacity(self) -> tuple[int, int]:
        """What fits in the register, whatever the manual allows."""
        size = self.width or 16 * self.words
        return (-(1 << size - 1), (1 << size - 1) - 1) if self.signed else (0, (1 << size) - 1)

    @property
    def limits(self) -> tuple[int, int]:
        return self.range or self.capacity

    def allows(self, raw: int) -> bool:
        """Whether the manual permits this value. Its own default always counts."""
        if raw in self.choices or raw == self.default:
            return True
        if self.choices and self.range is None:
            return False
        return self.within_limits(raw) and all(bit.allows(bit.extract(raw)) for bit in self.bits)

    def within_limits(self, raw: int) -> bool:
        if not self.float:
            return self.limits[0] <= raw <= self.limits[1]
        if not self.capacity[0] <= raw <= self.capacity[1]:
            return False
        low, number, high = (number_in(bits, shortest=False) for bits in (self.limits[0], raw, self.limits[1]))
        return number.is_finite() and low <= number <= high

    def extract(self, register_value: int) -> int:
        return register_value >> self.shift & (1 << self.width) - 1 if self.width else register_value

    def insert(self, register_value: int, raw: int) -> int:
        if not self.width:
            return raw
        return register_value & ~((1 << self.width) - 1 << self.shift) | raw << self.shift

    def moved(self, name: str, address: int) -> Parameter:
        """The same at another address."""
        fields: dict[str, Any] = vars(self) | {"name": name, "address": address}
        fields.pop("_bits_by_name", None)
        return Parameter(**fields)

    def bit(self, name: str) -> Parameter:
        return self._bits_by_name[name]

    @cached_property
    def _bits_by_name(self) -> dict[str, Parameter]:
        return {bit.name.rpartition(".")[2]: bit for bit in self.bits}

    def flags(self, register_value: int) -> dict[str, int]:
        """The value of each group of bits, by its short name."""
        return {name: bit.extract(register_value) for name, bit in self._bits_by_name.items()}

    def code(self, choice: str) -> int:
        return next(code for code, name in self.choices.items() if name == choice)

    def __repr__(self) -> str:
        return f"<Parameter {self.name}>"


def with_bit(word: int, bit: int, on: bool) -> int:
    return word | 1 << bit if on else word & ~(1 << bit)


def from_entry(entry: Quantity, **fixed: Any) -> Parameter:
    """Build a parameter from its line in a profile. `fixed` overrides the entry."""
    stated = {key: value for key, value in vars(entry).items() if key in Parameter.__annotations__}
    bits = stated.pop("bits", ())
    whole = Parameter(**stated | fixed)
    whole.bits.extend(_bits_of(whole, bit) for bit in bits)
    return whole


def _bits_of(whole: Parameter, entry: Bits) -> Parameter:
    fixed = {key: getattr(whole, key) for key in ("kind", "address", "area", "stride", "effect", "line")}
    fixed["choices"] = getattr(entry, "choices", {0: "off", 1: "on"})
    if whole.default is not None:
        fixed["default"] = whole.default >> entry.bit & (1 << entry.width) - 1
    name = f"{whole.name}.{entry.name}"
    return from_entry(entry, name=name, parent=whole, shift=entry.bit, width=entry.width, **fixed)
