"""The user's own units: lengths and angles, and the scale that makes counts of them. All of it in fractions."""

from __future__ import annotations

import math
import re
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from motionctl.errors import UnsupportedError, UsageError

from .parameter import Parameter
from .profile import Profile
from .values import Reading, Value, exact, parse, plain, show, split_sign

# Each unit's kind, and its size in mm or degrees.
_SIZES = {
    "um": ("length", Fraction(1, 1000)),
    "mm": ("length", Fraction(1)),
    "cm": ("length", Fraction(10)),
    "m": ("length", Fraction(1000)),
    "in": ("length", Fraction(254, 10)),
    "deg": ("angle", Fraction(1)),
    "rev": ("angle", Fraction(360)),
}
_SPELLINGS = {
    "μm": "um", "inch": "in", "inches": "in", "°": "deg", "degree": "deg", "degrees": "deg",
    "r": "rev", "revs": "rev", "turn": "rev", "turns": "rev",
}  # fmt: skip
_SECONDS = {"s": 1, "sec": 1, "min": 60}
_SCALE_UNITS = ("mm", "in", "deg", "rev")
# Compiled on first use, since most commands need neither.
_DIGITS = r"(?:\d{1,20}(?:\.\d{0,20})?|\.\d{1,20})"
_AMOUNT = rf"(?a)\+?\s*({_DIGITS})\s*([a-zμ°]+)(?:\s*/\s*(s|sec|min))?"
_SCALE = rf"(?a)({_DIGITS})\s*(?:counts?|steps?|pulses?)?\s*(?:per\s+|/\s*)({_DIGITS})?\s*(\S+)"
_MOST_EXACT_PLACES = 6
NO_SCALE = "To work in mm, in, deg or rev, give the axis a scale in the machine file, such as scale: 80 per mm"


class Amount(NamedTuple):
    """A length or an angle. With a `time`, so much in each second or minute."""

    number: Decimal
    unit: str
    time: str = ""

    @classmethod
    def of(cls, value: Value) -> Amount | None:
        """None for a bare number, and for any other unit."""
        sign, text = split_sign(value)
        if not (found := re.fullmatch(_AMOUNT, re.sub(r"rpm$", "rev/min", text))):
            return None
        unit = _SPELLINGS.get(found[2], found[2])
        return cls(Decimal(found[1]).copy_sign(sign), unit, found[3] or "") if unit in _SIZES else None

    @property
    def kind(self) -> str:
        return _SIZES[self.unit][0]

    @property
    def size(self) -> Fraction:
        """In mm or degrees."""
        return Fraction(self.number) * _SIZES[self.unit][1]

    def reading(self, name: str) -> Reading:
        """For a file that keeps it as it was written."""
        step = Decimal(1).scaleb(int(self.number.as_tuple().exponent))
        unit = f"{self.unit}/{self.time}" if self.time else self.unit
        return Reading(Parameter(name, unit=unit, scale=step), int(Fraction(self.number) / Fraction(step)))


class Scale(NamedTuple):
    """So many counts for each `unit`. Two ways of writing the same scale are equal."""

    counts: Fraction
    unit: str

    @classmethod
    def parse(cls, text: str) -> Scale:
        sign, rest = split_sign(text)
        found = re.fullmatch(_SCALE, rest)
        if not found or (unit := _SPELLINGS.get(found[3], found[3])) not in _SCALE_UNITS:
            raise UsageError(f"'{text}' is not a scale.", "Write 3200 per 40 mm or 80 per mm, with mm, in, deg or rev.")
        counts, distance = Fraction(found[1]), Fraction(found[2] or 1)
        if sign < 0 or not (counts and distance):
            raise UsageError(f"both numbers of the scale '{text}' must be above zero.")
        return cls(counts / distance, unit)

    def __str__(self) -> str:
        distance = "" if self.counts.denominator == 1 else f"{self.counts.denominator} "
        return f"{self.counts.numerator} per {distance}{self.unit}"

    @property
    def kind(self) -> str:
        return _SIZES[self.unit][0]

    def in_unit(self, unit: str) -> Scale:
        return Scale(self.counts * _SIZES[unit][1] / _SIZES[self.unit][1], unit)

    def counts_in(self, amount: Amount) -> Fraction:
        """Of a speed, the counts in each second."""
        if amount.kind != self.kind:
            units = "mm or in" if self.kind == "length" else "deg or rev"
            raise UsageError(f"{amount.unit} does not fit an axis that moves in {self.unit}.", f"Use {units}.")
        return amount.size / _SIZES[self.unit][1] * self.counts / _SECONDS.get(amount.time, 1)

    def value(self, counts: int | Fraction) -> Decimal:
        exact = counts / self.counts
        return Decimal(exact.numerator) / exact.denominator

    def show(self, counts: int) -> str:
        """Exact if that is short, and otherwise with enough places to give the same count again."""
        places = len(str(math.ceil(self.counts))) + 1
        if (counts / self.counts * 10**_MOST_EXACT_PLACES).denominator == 1:
            places = max(places, _MOST_EXACT_PLACES)
        return f"{plain(Decimal(nearest(counts / self.counts * 10**places)).scaleb(-places))} {self.unit}"


def nearest(number: Fraction) -> int:
    """A half goes away from zero, so that a move and its reverse are equally long."""
    whole = math.floor(abs(number) + Fraction(1, 2))
    return whole if number >= 0 else -whole


def scale_of(quantity: Parameter, stated: Scale | None) -> Scale | None:
    """The scale in force. Where a device counts in mm or degrees itself, a stated one cannot change what those are."""
    if quantity.unit not in _SIZES:
        return stated
    own = Scale(1 / Fraction(quantity.scale), quantity.unit)
    if stated is None:
        return own
    return own.in_unit(stated.unit) if stated.kind == own.kind else stated


def own_position(quantity: Parameter, stated: Scale | None, value: Value) -> Value:
    """A length or an angle as the nearest count, in the device's unit. Any other value is left as it is."""
    amount, scale = Amount.of(value), scale_of(quantity, stated)
    if amount is None or amount.time or scale is None:
        return value
    if stated is None and amount.unit not in ("in", "rev"):  # in its own units, it refuses what lies between counts
        return value
    counts = nearest(scale.counts_in(amount))
    if not quantity.allows(counts):
        low, high = (scale.show(limit) for limit in quantity.limits)
        raise UsageError(f"{value} is out of range for {quantity.name}.", f"It takes {low} to {high}.")
    return show(quantity, counts)


def position_counts(quantity: Parameter, stated: Scale | None, value: Value) -> int:
    try:
        return parse(quantity, own_position(quantity, stated, value), unit_implied=True)
    except UsageError as error:
        if Amount.of(value) and not scale_of(quantity, stated):
            error.add(NO_SCALE)
        raise


def exact_counts(quantity: Parameter, stated: Scale | None, value: Value) -> Fraction:
    """For a bound, which is not rounded and may lie beyond the range."""
    amount, scale = Amount.of(value), scale_of(quantity, stated)
    if amount is None or amount.time:
        return Fraction(exact(quantity, value, unit_implied=True)) / Fraction(quantity.scale)
    if scale is None:
        raise UsageError(f"a position in {amount.unit} needs a scale.", NO_SCALE)
    return scale.counts_in(amount)


def user_speed(profile: Profile, value: Value) -> Amount | None:
    """None unless it is a length or an angle in some time. A device's own r/min are those of its motor."""
    amount = Amount.of(value)
    own = profile.quantity("speed").unit == "r/min" and split_sign(value)[1].endswith(("rpm", "r/min"))
    if amount is None or not amount.time or own:
        return None
    if reason := profile.motion.no_user_speed:
        raise UnsupportedError(f"{value} cannot be worked out from the manual of a {profile.vendor}.", reason)
    return amount


def count_rate(amount: Amount, scale: Scale | None) -> Fraction:
    """A speed in counts a second."""
    if scale is None:
        raise UsageError(f"a speed in {amount.unit}/{amount.time} needs a scale.", NO_SCALE)
    return scale.counts_in(amount)


def position_text(quantity: Parameter, stated: Scale | None, counts: int) -> str:
    """The user's unit first, and then the device's."""
    if stated is None or stated.unit == quantity.unit or not (scale := scale_of(quantity, stated)):
        return show(quantity, counts)
    return f"{scale.show(counts)} ({show(quantity, counts)})"
