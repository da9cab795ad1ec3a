"""Loads a vendor's profile, and finds parameters in it by any of their names."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from decimal import Decimal
from functools import cache, cached_property
from typing import Any, NamedTuple, TypeVar, get_args

from motionctl.errors import FileError, UnsupportedError, UsageError, did_you_mean

from .line import Line
from .loading import load_facts
from .parameter import Parameter, from_entry
from .registry import ANY_MODBUS, VENDORS, user_profiles
from .schema import Entry, Facts, Modbus, Motion, Offer

F = TypeVar("F", bound=Facts)


class Alarm(NamedTuple):
    code: int
    name: str
    cause: str
    remedy: str


_NEEDS = {  # the capability behind each verb that a device may lack
    **{name: name for name in (*get_args(Offer), "io")},
    **dict.fromkeys(("move", "jog", "cycle", "stop", "teach", "goto", "points"), "move"),
    "disable": "enable",
}
_WHERE = "A profile of your own needs its folder in MOTIONCTL_PROFILES, or under profiles: in the machine file."
_LACKED = {"group": "group start", "clear_history": "way to clear its history", "reset_alarm": "alarm reset"}


class Profile:
    """The facts about one vendor's device. `profile[name]` is for code; `find` is for what users type."""

    def __init__(self, vendor: str, facts: Facts, model: str | None = None, extension: str = "") -> None:
        self.extension = extension  # the name of the user's profile that has changed a built-in one
        self.amended: Collection[str] = vars(facts).get("amended", ())  # the values that it has changed
        self.vendor, self.facts, self.model = vendor, facts, model or facts.model
        self.bus, self.axes = facts.bus, facts.axes
        bus, points = facts.bus, facts.points
        self.stations = range(bus.stations[0], bus.stations[1] + 1)
        self.factory_station, self.station_hint = bus.factory_station, bus.hint
        self.protocols, self.bauds = list(bus.protocols), list(bus.bauds)
        self.factory_lines = [Line(baud, bus.protocols[0]) for baud in bus.factory_bauds]
        self.point_numbers = range(points.numbers[0], points.numbers[1] + 1) if points else range(0)
        pins = facts.pins
        implied = {"move": facts.motion, "point_table": points, "io": pins.read or pins.set, "switch": pins.set}
        self.capabilities = {*facts.offers, *(name for name, section in implied.items() if section)}
        self._points: dict[int, dict[str, Parameter]] = {}
        self._built: dict[str, Parameter] = {}
        self._by_kind: dict[tuple[str, ...], list[Parameter]] = {}
        self._quantities: dict[str, Parameter] = {}

    @property
    def variant(self) -> str | None:
        """The model, if it is one that the user has to state. That of an extension is its file's name."""
        if self.extension:
            return f"{self.extension}.yaml"
        return self.model if self.model != self.facts.model else None

    @property
    def is_built_in(self) -> bool:
        return self.vendor in VENDORS

    def own(self, kind: type[F]) -> F:
        """The facts, as the vendor's own class of them."""
        assert isinstance(self.facts, kind)
        return self.facts

    @property
    def modbus(self) -> Modbus:
        """Only of a device that `is_modbus`."""
        assert self.facts.modbus
        return self.facts.modbus

    @property
    def motion(self) -> Motion:
        if self.facts.motion is None:
            raise self.lack("move")
        return self.facts.motion

    @property
    def is_modbus(self) -> bool:
        return self.facts.modbus is not None

    def has_station(self, station: int) -> bool:
        return station in self.stations or station == self.bus.tcp_station

    def speaks(self, protocol: str) -> bool:
        return protocol in self.protocols or (protocol == "tcp" and self.is_modbus)

    @cached_property
    def _entries(self) -> dict[str, tuple[str, Entry]]:
        return {one.name: (kind, one) for kind, entry in self.facts.entries() for one in entry.expanded()}

    def __getitem__(self, name: str) -> Parameter:
        if name not in self._built:
            self._built[name] = self._build(name)
        return self._built[name]

    def _build(self, name: str) -> Parameter:
        whole, dot, part = name.partition(".")
        if whole not in self._entries and whole[1:].isdigit():
            return self.point(int(whole[1:]))[part]
        if dot:
            return self[whole].bit(part) if part else self[whole]
        kind, entry = self._entries[name]
        return from_entry(entry, kind=kind, **self._current_table(entry))

    def _current_table(self, entry: Entry) -> dict[str, Any]:
        full = self.facts.models.get(self.model)
        if not (full and from_entry(entry).model_scaled):
            return {}
        top = from_entry(entry).limits[1]
        return {"unit": "A", "table": tuple(round(Decimal(str(full)) * n / top, 3) for n in range(top + 1))}

    def of_kind(self, *kinds: str) -> list[Parameter]:
        if kinds not in self._by_kind:
            self._by_kind[kinds] = [self[name] for name, (kind, _) in self._entries.items() if kind in kinds]
        return list(self._by_kind[kinds])

    @cached_property
    def parameters(self) -> list[Parameter]:
        """The stored settings, in an order that is safe to write them in."""
        return self.of_kind("parameter")

    def quantity(self, name: str) -> Parameter:
        """The unit and range of a motion argument, such as position or speed."""
        if name not in self._quantities:
            self._quantities[name] = from_entry(getattr(self.motion, name), name=name.replace("_", " "))
        return self._quantities[name]

    @cached_property
    def _fields(self) -> list[Parameter]:
        assert self.facts.points
        return [from_entry(entry, kind="point") for entry in self.facts.points.fields]

    def point(self, number: int) -> dict[str, Parameter]:
        """The fields of a point that the device stores. Each is a parameter named like p3.speed."""
        if number not in self.point_numbers:
            first, last = self.point_numbers[0], self.point_numbers[-1]
            raise UsageError(f"{self.vendor} has no point {number}: its points are {first} to {last}.")
        if number not in self._points:
            assert self.facts.points
            base = self.facts.points.address + number * self.facts.points.step
            self._points[number] = {f.name: f.moved(f"p{number}.{f.name}", base + f.address) for f in self._fields}
        return self._points[number]

    @cached_property
    def _spellings(self) -> dict[str, str]:
        """Every accepted spelling, folded, with the name that it stands for."""
        names: dict[str, str] = {}
        short: dict[str, set[str]] = {}
        for name, (kind, entry) in self._entries.items():
            if kind == "command":
                continue
            wholes = {_fold(name), _fold(entry.label or name)}
            names.update(dict.fromkeys(wholes, name))
            for bit in entry.bits:
                for spelling in {_fold(bit.name), _fold(bit.label or bit.name)}:
                    names.update({f"{whole}.{spelling}": f"{name}.{bit.name}" for whole in wholes})
                    short.setdefault(spelling, set()).add(f"{name}.{bit.name}")
        return {spelling: found.pop() for spelling, found in short.items() if len(found) == 1} | names

    def pins(self, *, settable: bool = False) -> list[str]:
        pins = self.facts.pins
        return _counted_out(pins.set if settable else [*pins.read, *pins.set])

    def pin_functions(self) -> list[str]:
        """The usual ones. Only the device knows which it has given to a pin."""
        return _counted_out(self.facts.pins.functions)

    def readable(self, text: str) -> Parameter:
        """As `find`, or else a pin that has no register of its own. Its kind is `pin`, and it has no address."""
        key = _fold(text).replace("-", "_")
        if _fold(text) not in self._spellings and key in self.pins():
            return Parameter(key, "pin", choices={0: "off", 1: "on"})
        return self.find(text)

    def find(self, text: str) -> Parameter:
        """The parameter with this name or manual label, in any letter case."""
        key = _fold(text)
        if key in self._spellings:
            return self[self._spellings[key]]
        known = [text for name in self._spellings.values() for text in (name, self[name].label) if text]
        if self.point_numbers and (point := re.fullmatch(r"p(\d{1,9})(?:\.(\w+))?", key)):
            fields = self.point(int(point[1]))
            if (point[2] or "position") in fields:
                return fields[point[2] or "position"]
            known = [field.name for field in fields.values()]
        padded = re.sub(r"\b(\d)\b", r"0\1", text)  # 4-1 for 04-01
        if key in self.pins():
            raise UsageError(f"{key} is a pin, and no parameter.", f"See: motionctl {self.vendor} io --help")
        hint = self._by_meaning(key) or did_you_mean(padded, [padded] if padded in known else known)
        raise UsageError(
            f"{self.vendor} has no parameter '{text}'.", hint or f"To list them: motionctl {self.vendor} params"
        )

    def _by_meaning(self, word: str) -> str:
        from .meanings import related

        names = [one.name for one in self.search(word) if not one.extra] if related(word) else []
        if len(names) > 3:
            return f"Did you mean {' or '.join(names[:3])}? For more: motionctl {self.vendor} params {word}"
        return f"Did you mean {' or '.join(names)}?" if names else ""

    def catalogue(self, *, writable: bool) -> Iterator[tuple[str, str, str]]:
        """Name, label and help, straight from the profile: tab completion has no time to build parameters."""
        for name, (kind, entry) in self._entries.items():
            if kind in ("parameter", "live") or (kind == "status" and not writable):
                yield name, entry.label or name, entry.help
                yield from ((f"{name}.{bit.name}", "", bit.help) for bit in entry.bits)

    def search(self, text: str = "") -> list[Parameter]:
        """Whatever can be read, bits included, that has every word of `text` in its name, label or help.

        Then come those that have other words of the same meaning.
        """
        from .meanings import related

        words = _fold(text).split()
        first_point = self.point(self.point_numbers[0]).values() if self.point_numbers else ()
        texts = {
            one: " " + _fold(f"{one.name} {one.label} {one.register.label} {one.help}")
            for whole in [*self.of_kind("parameter", "live", "status"), *first_point]
            for one in (whole, *whole.bits)
        }
        literal = [one for one, told in texts.items() if all(word in told for word in words)]
        meanings = [[word, *related(word)] for word in words]
        akin = [one for one, told in texts.items() if all(any(term in told for term in terms) for terms in meanings)]
        return list(dict.fromkeys(literal + akin))

    def offers(self, verb: str) -> bool:
        return verb not in _NEEDS or _NEEDS[verb] in self.capabilities

    def require(self, verb: str) -> None:
        if not self.offers(verb):
            raise self.lack(verb)

    def lack(self, verb: str) -> UnsupportedError:
        advice = self.facts.lacks.get(verb) or self.facts.lacks.get(_NEEDS.get(verb, ""), "")
        return UnsupportedError(f"{self.vendor} has no {_LACKED.get(verb, verb)}.", advice)

    def alarm(self, code: int, table: str = "alarms") -> Alarm:
        entry = getattr(self.facts, table).get(code)
        if entry is None:
            return Alarm(code, "unknown", "The manual does not list this code.", "Ask the vendor.")
        return Alarm(code, entry.name, entry.cause, entry.remedy)


def _counted_out(names: Iterable[str]) -> list[str]:
    found = []
    for name in names:
        if series := re.fullmatch(r"(\D+)(\d+)\.\.(\d+)", name):
            found += [f"{series[1]}{n}" for n in range(int(series[2]), int(series[3]) + 1)]
        else:
            found.append(name)
    return found


def _fold(text: str) -> str:
    if not text.isascii():
        import unicodedata

        text = unicodedata.normalize("NFKC", text)
    return text.strip().lower()


def load(vendor: str, model: str | None = None) -> Profile:
    """A vendor's profile. `model` names a variant that the device cannot report, and may be its ending."""
    if vendor in VENDORS and not (model and model.endswith(".yaml")):
        return _load(vendor, model)
    if vendor == ANY_MODBUS:
        return _any_station()
    name = model.removesuffix(".yaml") if model and vendor in VENDORS else vendor
    if name not in (known := user_profiles()):
        if name != vendor:
            raise UsageError(f"there is no profile {model}.", _WHERE)
        hint = did_you_mean(vendor, [*VENDORS, *known]) or f"The vendors are {', '.join([*VENDORS, *known])}. {_WHERE}"
        raise UsageError(f"there is no vendor '{vendor}'.", hint)
    profile = _users(name, known[name])
    if profile.vendor != vendor:
        if name == vendor:
            raise UsageError(f"{name} extends {profile.vendor}.", f"Write vendor: {profile.vendor} and profile: {name}")
        raise UsageError(f"{model} does not extend {vendor}.")
    return profile


def loadable(notify: Callable[[str], None] = lambda text: None) -> list[Profile]:
    """The user's profiles, extensions too. One with a mistake is left out."""
    profiles = []
    for name, paths in user_profiles().items():
        try:
            profiles.append(_users(name, paths))
        except FileError as error:
            notify(f"Warning: left out the profile {name}: {error.message} See: motionctl profile check {paths[0]}")
    return profiles


def user_vendors(notify: Callable[[str], None] = lambda text: None) -> list[str]:
    return [profile.vendor for profile in loadable(notify) if not profile.extension]


@cache
def _users(name: str, paths: tuple[str, ...]) -> Profile:
    from .user_source import read_agreeing

    vendor, facts, model = read_agreeing(name, paths)
    return Profile(vendor, facts, model, name if vendor != name else "")


@cache
def _any_station() -> Profile:
    from .user_profile import any_station

    return Profile(ANY_MODBUS, any_station())


@cache
def _load(vendor: str, model: str | None) -> Profile:
    if model is None:
        return Profile(vendor, load_facts(vendor))
    plain = load(vendor)
    models = plain.facts.models
    for name, amperes in models.items():
        if _fold(model) in (name.lower(), name.rpartition("-")[2], f"{amperes}a", str(amperes)):
            return Profile(vendor, plain.facts, name)
    if models and _fold(model) != plain.model.lower():
        raise UsageError(f"{vendor} has no model '{model}'.", f"The models are {' and '.join(models)}.")
    return plain
