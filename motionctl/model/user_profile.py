"""Reads a user's profile into the facts that a built-in one gives. It is data: nothing in it is imported or run."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from motionctl.errors import UsageError
from motionctl.storage.text import fold

from . import floats
from .checking import Reader, mistakes_in
from .parameter import BIT_AREAS, Parameter, from_entry
from .schema import AlarmText, Bits, BusFacts, Entry, Facts, Modbus, Section
from .user_keys import Identify, Register, Save, UserDevice
from .values import parse, show

_MOST_VALUES = 10_000
_NO_MOTION = "A profile has no verb that moves or stops. Use the device's own controls."
_EXCLUDES = {  # a key, and those that cannot go with it
    "float": ("signed", "scale", "choices", "bits"),
    "bits": ("signed", "scale", "choices", "unit", "range"),
}


class UserFacts(Facts):
    identify: Identify | None = None
    save: Save | None = None
    alarm: str = ""  # the status value that holds the alarm's code


def any_station() -> UserFacts:
    """For a Modbus device of which nothing is known."""
    bus = {"stations": (1, 255), "protocols": ("rtu", "ascii"), "bauds": (9600, 19200, 38400, 57600, 115200)}
    facts = _device({"title": "Any Modbus station", "model": "unknown"}, bus)
    facts.modbus = Modbus({"fences": ()})
    return facts


def _device(values: dict[str, Any], bus: dict[str, Any]) -> UserFacts:
    first = {"factory_station": bus["stations"][0], "factory_bauds": bus["bauds"][:1]}
    lacks = dict.fromkeys(("move", "home", "enable", "spin", "zero", "group"), _NO_MOTION)
    lacks["io"] = "Its inputs and outputs are values: use get and set."
    return UserFacts({**values, "bus": BusFacts(bus | first), "lacks": lacks, "examples": {}})


def _with_defaults(section: Section) -> dict[str, Any]:
    return {key: getattr(section, key, None) for key in type(section).__annotations__}


def device_facts(reader: Reader, device: UserDevice) -> UserFacts:
    """They are whole only if the reader has no problems."""
    bus = _with_defaults(device.bus if reader.is_sound(device.bus) else UserDevice.bus)
    facts = _device({"title": device.title or device.model, "model": device.model}, bus)
    values = Values(reader)
    for key in ("parameters", "live", "status"):
        stated = [one for one in getattr(device, key) or () if reader.is_sound(one)]
        setattr(facts, key, tuple(entry for one in stated for entry in values.add(one, writable=key != "status")))
    if not (device.parameters or device.live or device.status or reader.problems.listed()):
        reader.note(device, [("model", "the profile has no parameters and no status.")])
    if device.identify and reader.is_sound(device.identify):
        facts.identify = device.identify
        reader.note(device.identify, _register_mistakes(device.identify.address, "words", device.identify.words))
    if device.save and reader.is_sound(device.save):
        facts.save = device.save
        reader.note(device.save, _register_mistakes(device.save.address, "value", [device.save.value]))
        if name := values.written.get(("holding", device.save.address)):
            reader.note(device.save, [("address", f"save has the address of {name}.")])
    if device.alarm or device.alarms:
        named = [entry for entry in facts.status if fold(entry.name) == fold(device.alarm or "")]
        facts.alarm = named[0].name if named and not from_entry(named[0]).float else ""
        facts.alarms = {code: AlarmText(_with_defaults(text)) for code, text in device.alarms.items()}
        reader.note(device, _alarm_mistakes(device, facts.alarm))
    reader.note(device.bus, _bus_mistakes(facts.bus))
    modbus = vars(device.modbus) if reader.is_sound(device.modbus) else {}
    facts.modbus = Modbus({**modbus, "fences": _known_reads(facts)})
    reader.note(device.modbus, (pair for pair in mistakes_in(facts.modbus) if pair[0] != "fences"))
    return facts


def _known_reads(facts: UserFacts) -> tuple[tuple[int, int], ...]:
    """One of each length that the device is known to answer, from its holding registers."""
    known: list[tuple[int, int, str]] = []
    if facts.identify:
        known.append((facts.identify.address, len(facts.identify.words), facts.identify.area))
    values = (from_entry(entry) for entry in (*facts.parameters, *facts.status))
    known += [(one.address, one.words, one.area) for one in values if not one.optional]
    singles = {(address, area) for address, count, area in known if count == 1}
    known += [(address, 2, area) for address, area in sorted(singles) if (address + 1, area) in singles]
    by_length: dict[int, int] = {}
    for address, count, area in known:
        if area == "holding":
            by_length.setdefault(count, address)
    return tuple((address, count) for count, address in by_length.items())


def _bus_mistakes(bus: BusFacts) -> Iterator[tuple[str, str]]:
    yield from mistakes_in(bus)
    if not 1 <= bus.stations[0] <= bus.stations[1] <= 255:
        yield "stations", "stations must lie within 1 to 255."
    if not all(300 <= baud <= 4_000_000 for baud in bus.bauds):
        yield "bauds", "each of bauds must lie within 300 to 4000000."


def _register_mistakes(address: int, key: str, words: Any) -> Iterator[tuple[str, str]]:
    if not 1 <= len(words) <= 125 or not all(0 <= word <= 0xFFFF for word in words):
        yield key, f"{key} takes register values, from 0 to 0xFFFF."
    if not 0 <= address <= 0x10000 - max(len(words), 1):
        yield "address", "address must lie within 0 to 0xFFFF."


def _alarm_mistakes(device: UserDevice, register: str) -> Iterator[tuple[str, str]]:
    if not register:
        yield "alarm" if device.alarm else "alarms", "alarm must name the status value that holds the alarm's code."
    if 0 in device.alarms:
        yield "alarms", "the code 0 stands for no alarm."


class Values:
    """Turns a profile's entries into the built-in kind, and keeps their names and registers apart."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self.spellings: dict[str, str] = {}
        self.written: dict[tuple[str, int], str] = {}

    def add(self, stated: Register, *, writable: bool, over: Mapping[str, Any] = {}) -> list[Entry]:
        """One entry for each value, or none once its mistakes are noted. `over` has the keys that it corrects."""
        keys = {**over, **vars(stated)}
        if "bits" in vars(stated):
            keys["bits"] = tuple(
                Bits({"choices": {}} | vars(one) if one.width > 1 else vars(one)) for one in stated.bits
            )
        entry = Entry(keys)
        if self._reader.note(stated, _complete(keys, writable)) or self._reader.note(stated, mistakes_in(entry)):
            return []
        first, last = entry.series or (0, 0)
        if len(self.spellings) + last - first >= _MOST_VALUES:
            self._reader.note(stated, [("name", f"a profile may have at most {_MOST_VALUES} names.")])
            return []
        entries = list(entry.expanded())
        for one in entries:
            parameter = from_entry(one)
            if self._reader.note(stated, [*_value_mistakes(parameter), *self._clashes(parameter, writable)]):
                return []
        return entries

    def _clashes(self, parameter: Parameter, writable: bool) -> Iterator[tuple[str, str]]:
        for key, text in {"label": parameter.label or parameter.name, "name": parameter.name}.items():
            if fold(text) in self.spellings:
                yield key, f"{text} is the name or label of {self.spellings[fold(text)]} too."
        self.spellings |= {fold(text): parameter.name for text in (parameter.name, parameter.label) if text}
        short = [fold(text) for bit in parameter.bits for text in {bit.name.rpartition(".")[2], bit.label} if text]
        if len(set(short)) < len(short):
            yield "bits", f"two bits of {parameter.name} have one name or label."
        if writable:
            for place in ((parameter.area, parameter.address + n) for n in range(parameter.words)):
                if self.written.setdefault(place, parameter.name) != parameter.name:
                    yield "address", f"{parameter.name} shares a register with {self.written[place]}."


def _complete(keys: dict[str, Any], writable: bool) -> Iterator[tuple[str, str]]:
    """Add what the other keys imply, and make the numbers raw. Yields what prevents that."""
    area, is_float = keys.get("area", "holding"), keys.get("float")
    for key, others in _EXCLUDES.items():
        yield from ((other, f"{other} cannot go with {key}.") for other in others if keys.get(key) and keys.get(other))
    if writable and area in ("input", "discrete"):
        yield "area", f"the area {area} can only be read, so {keys['name']} belongs under status."
    if area in BIT_AREAS:
        for key in ("words", "signed", "float", "bits", "scale", "range"):
            if key in keys:
                yield key, f"the area {area} has single bits, so it takes no {key}."
        keys.setdefault("choices", {0: "off", 1: "on"})
        if not keys["choices"].keys() <= {0, 1}:
            yield "choices", "the choices of a single bit are 0 and 1."
    if is_float:
        keys.setdefault("range", (-floats.LARGEST, floats.LARGEST))
        if keys.setdefault("words", 2) != 2:
            yield "words", "a float has 2 words."
    if keys.setdefault("step", keys.get("words", 1)) < 0:
        yield "step", "step cannot be negative."
    for key in keys.keys() & {"range", "default"}:
        numbers = keys[key] if key == "range" else [keys[key]]
        raws = [floats.bits_of(number) if is_float else number for number in numbers]
        if all(isinstance(raw, int) for raw in raws):
            keys[key] = tuple(raws) if key == "range" else raws[0]
        elif is_float:
            yield key, f"{key} does not fit a 32-bit float."
        else:
            yield key, f"{key} takes the register's own whole numbers, before the scale."


def _value_mistakes(whole: Parameter) -> Iterator[tuple[str, str]]:
    if whole.address + whole.words > 0x10000:
        yield "address", f"{whole.name} lies outside the addresses 0 to 0xFFFF."
    for one in (whole, *whole.bits):
        own_name = one.name.removeprefix(f"{whole.name}.") if one.parent else one.name
        if not re.fullmatch(r"[A-Za-z_]\w*", own_name, re.ASCII):
            yield "name", f"'{own_name}' cannot be a name. Use letters, digits and _, and begin with a letter."
        elif not Decimal("1e-9") <= one.scale <= Decimal("1e9"):
            yield "scale", f"the scale of {one.name} must lie within 0.000000001 to 1000000000."
        elif unclear := [raw for raw in (*one.choices, *one.limits) if not _reads_back(one, raw)]:
            key = "choices" if unclear[0] in one.choices else "unit"
            yield key, f"'{show(one, unclear[0])}' would not be a clear value of {one.name}."
    if whole.default is not None and not (whole.default in whole.choices or whole.within_limits(whole.default)):
        yield "default", f"the default of {whole.name} lies outside its range."


def _reads_back(parameter: Parameter, raw: int) -> bool:
    """As a backup writes it."""
    text = show(parameter, raw)
    try:
        return parse(parameter, text, held=True) == raw and not fold(text).endswith(" held")
    except UsageError:
        return False
