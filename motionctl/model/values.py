"""Between what people type and what a register holds. All scaling is exact."""

from __future__ import annotations

import re
from decimal import Decimal, localcontext
from typing import NamedTuple

from motionctl.errors import UsageError, did_you_mean

from . import floats
from .parameter import Parameter

Value = str | int | float | Decimal
Number = int | Decimal

_NUMBER = re.compile(r"([+-]?)\s*(?:0x([0-9a-f]{1,16})|(\d{1,20}(?:\.\d{0,20})?|\.\d{1,20}))\s*(.*)", re.ASCII)
_FLOAT = r"([+-]?)\s*()((?:\d{1,40}(?:\.\d{0,60})?|\.\d{1,60})(?:e[+-]?\d{1,3})?)(?!x)\s*(.*)"  # the same groups
# Each spelling of a unit, as (base unit, power of ten).
_UNITS = {
    **dict.fromkeys(("s", "sec"), ("s", 0)),
    **dict.fromkeys(("ms", "msec"), ("s", -3)),
    **dict.fromkeys(("us", "μs"), ("s", -6)),
    **dict.fromkeys(("um", "μm"), ("m", -6)),
    **dict.fromkeys(("r/min", "rpm"), ("r/min", 0)),
    **dict.fromkeys(("pulses/s", "pps", "hz"), ("pulses/s", 0)),
    **dict.fromkeys(("pulses", "pulse"), ("pulses", 0)),
    **dict.fromkeys(("steps", "step"), ("steps", 0)),
    **dict.fromkeys(("deg", "°"), ("deg", 0)),
    "khz": ("pulses/s", 3),
    "mm": ("m", -3),
    "cm": ("m", -2),
    "ma": ("a", -3),
    "mv": ("v", -3),
}
_SWITCH = {"true": "on", "yes": "on", "false": "off", "no": "off"}


class Reading(NamedTuple):
    """A parameter with the value that a device holds. `stored` is set where EEPROM holds another."""

    parameter: Parameter
    raw: int
    stored: int | None = None

    @property
    def name(self) -> str:
        return self.parameter.name

    @property
    def value(self) -> Number | str | None:
        return value_of(self.parameter, self.raw)

    @property
    def unit(self) -> str | None:
        return self.parameter.unit or None

    def __str__(self) -> str:
        return show(self.parameter, self.raw)


def scaled(parameter: Parameter, raw: int) -> Number:
    """The raw value in the parameter's unit."""
    if parameter.float:
        return floats.number_in(raw)
    if parameter.table:
        return parameter.table[raw]
    return raw if parameter.scale == 1 else raw * parameter.scale


def value_of(parameter: Parameter, raw: int) -> Number | str | None:
    """A choice's name, nan or inf, or the number in the parameter's unit. None for a code that its table lacks."""
    if raw in parameter.choices:
        return parameter.choices[raw]
    if parameter.table and not 0 <= raw < len(parameter.table):
        return None
    number = scaled(parameter, raw)
    return str(float(number)) if parameter.float and not Decimal(number).is_finite() else number


def plain(number: Number) -> str:
    """Without exponent or trailing zeros."""
    text = f"{Decimal(number):f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def show(parameter: Parameter, raw: int) -> str:
    """Text that `parse` turns back into the same raw value."""
    value = value_of(parameter, raw)
    if isinstance(value, str):
        return value
    if value is None or (parameter.choices and parameter.range is None):
        return f"{raw}raw"
    if parameter.bits:
        return f"0x{raw:0{2 if parameter.limits[1] < 256 else 4}X}"
    return f"{_written(parameter, value)} {parameter.unit}".strip()


def _written(parameter: Parameter, number: Number) -> str:
    far_from_one = parameter.float and number and not -7 < Decimal(number).adjusted() < 15
    return f"{number:e}" if far_from_one else plain(number)


def allowed(parameter: Parameter) -> str:
    """The choices or the range, in words."""
    parts = list(parameter.choices.values())
    if parameter.range or not parts:
        low, high = (_written(parameter, scaled(parameter, raw)) for raw in parameter.limits)
        parts.append(f"{low} to {high} {parameter.unit}".strip())
    return ", ".join(parts)


def parse(parameter: Parameter, value: Value, *, unit_implied: bool = False, held: bool = False) -> int:
    """The raw value for what a user typed.

    With `unit_implied`, a bare number is in the parameter's unit: for options whose help names it.
    With `held`, the value was read from a device, and need only fit the register.
    """
    text = _normal(value)
    raw = _choice(parameter, text)
    if raw is None:
        raw = _quantity(parameter, text, unit_implied)
    fits = parameter.capacity[0] <= raw <= parameter.capacity[1] if held else parameter.allows(raw)
    if not fits:
        for bit in parameter.bits:
            if parameter.limits[0] <= raw <= parameter.limits[1] and not bit.allows(bit.extract(raw)):
                raise _out_of_range(bit, f"{bit.extract(raw)} (within {value})")
        raise _out_of_range(parameter, value)
    return raw


def exact(parameter: Parameter, value: Value, *, unit_implied: bool = False) -> Number:
    """The number in the parameter's unit, for a bound: it may lie between two steps, or beyond the range."""
    number, unit = _number_and_unit(parameter, _normal(value), unit_implied)
    if not _is_raw(parameter, unit):
        return _in_own_unit(parameter, number, unit) if unit else number
    if parameter.table or parameter.float:
        return scaled(parameter, parse(parameter, value))
    return number * parameter.scale


def split_sign(value: Value) -> tuple[int, str]:
    """A direction and what is left, for a speed whose sign says which way to go."""
    text = _normal(value)
    return (-1, text[1:]) if text.startswith("-") else (1, text)


def whole_number(text: str, what: str, low: int, high: int) -> int:
    """Decimal, 0x or the manuals' trailing h."""
    spelled = re.sub(r"^([0-9a-f]+)h$", r"0x\1", _normal(text))
    return parse(Parameter(what, words=4, signed=True, range=(low, high)), spelled)


def _normal(value: Value) -> str:
    if isinstance(value, float | Decimal):
        return f"{Decimal(str(value)):f}".lower()
    text = str(value)
    if not text.isascii():
        import unicodedata

        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    return text.strip().lower()


def _out_of_range(parameter: Parameter, value: Value) -> UsageError:
    return UsageError(f"{value} is out of range for {parameter.name}.", f"It takes {allowed(parameter)}.")


def _choice(parameter: Parameter, text: str) -> int | None:
    if not parameter.choices:
        return None
    codes = {name.lower(): code for code, name in parameter.choices.items()}
    for spelling in (
        text,
        re.sub(r"(?<=\w)[-/ ](?=\w)", "_", text),
        text.replace(" ", ""),
        _SWITCH.get(text),
    ):
        if spelling in codes:
            return codes[spelling]
    factor = codes.get(f"x{text.lstrip('0')}")  # "16" for the choice x16, unless 16 is a code as well
    if factor is not None and int(text) in parameter.choices and int(text) != factor:
        raise UsageError(
            f"{parameter.name}={text} is ambiguous.",
            f"Write x{int(text)}, or {int(text)}raw for {parameter.choices[int(text)]}.",
        )
    return factor


def _number_and_unit(parameter: Parameter, text: str, unit_implied: bool) -> tuple[Decimal, str]:
    found = (re.fullmatch(_FLOAT, text, re.ASCII) if parameter.float else None) or _NUMBER.fullmatch(text)
    has_no_unit = not parameter.unit and not parameter.model_scaled
    if not found or (has_no_unit and found[4] not in ("", "raw") and not found[4].startswith(",")):
        hint = did_you_mean(text, parameter.choices.values()) or f"It takes {allowed(parameter)}."
        raise UsageError(f"'{text}' is not a value for {parameter.name}.", hint)
    sign, hexadecimal, digits, unit = found.groups()
    number = Decimal(sign + (digits or str(int(hexadecimal, 16))))
    if unit.startswith(","):
        raise UsageError(
            f"'{text}' is ambiguous for {parameter.name}: a comma can mark decimals or thousands.",
            "Write decimals with a point, and no thousands separator.",
        )
    if hexadecimal and parameter.float and unit != "raw":
        raise UsageError(f"'{text}' is ambiguous for {parameter.name}.", f"For the float's bits, write {text}raw.")
    if not unit and parameter.unit and parameter.scaled and not unit_implied and not parameter.model_scaled and number:
        raise _ambiguous(parameter, number)
    return number, unit


def _is_raw(parameter: Parameter, unit: str) -> bool:
    return unit == "raw" or (not unit and (parameter.model_scaled or not (parameter.scaled or parameter.float)))


def _quantity(parameter: Parameter, text: str, unit_implied: bool) -> int:
    number, unit = _number_and_unit(parameter, text, unit_implied)
    if _is_raw(parameter, unit):
        if number != number.to_integral_value():
            low = int(number.to_integral_value("ROUND_FLOOR"))
            raise _between(parameter, text, f"{low}{unit}", f"{low + 1}{unit}")
        return int(number)
    with localcontext() as context:
        context.prec = 80
        return _step(parameter, _in_own_unit(parameter, number, unit) if unit else number, text)


def _ambiguous(parameter: Parameter, number: Decimal) -> UsageError:
    text = plain(number)
    hint = f"Write {text}{parameter.unit}"
    if number == number.to_integral_value():
        as_raw = value_of(parameter, int(number))
        hint += f", or {text}raw for " + (show(parameter, int(number)) if as_raw is not None else "that code")
    return UsageError(f"{parameter.name}={text} is ambiguous: the register is scaled.", hint + ".")


def _in_own_unit(parameter: Parameter, number: Decimal, unit: str) -> Decimal:
    base, power = _UNITS.get(unit, (unit, 0))
    own_unit = _normal(parameter.unit)
    own_base, own_power = _UNITS.get(own_unit, (own_unit, 0))
    if base == own_base:
        return number.scaleb(power - own_power)
    if parameter.model_scaled and base == "a":
        raise UsageError(
            f"amperes for {parameter.name} depend on the model, which the device cannot report.",
            "Name it with --model, or model: in a machine file, or give the register's own value.",
        )
    raise UsageError(f"'{unit}' is not a unit of {parameter.name}.", f"It takes {allowed(parameter)}.")


def _step(parameter: Parameter, number: Decimal, text: str) -> int:
    if parameter.float:
        if (bits := floats.bits_of(number)) is None:
            raise _out_of_range(parameter, text)
        return bits
    low, high = (scaled(parameter, raw) for raw in parameter.limits)
    if parameter.table:
        below = sum(step <= number for step in parameter.table) - 1
    else:
        below = int((number / parameter.scale).to_integral_value("ROUND_FLOOR"))
    if (below >= 0 or not parameter.table) and scaled(parameter, below) == number:
        return below
    if not low <= number <= high:
        raise _out_of_range(parameter, text)
    raise _between(
        parameter, f"{plain(number)} {parameter.unit}".strip(), show(parameter, below), show(parameter, below + 1)
    )


def _between(parameter: Parameter, text: str, below: str, above: str) -> UsageError:
    return UsageError(f"{text} is between two steps of {parameter.name}.", f"The nearest are {below} and {above}.")
