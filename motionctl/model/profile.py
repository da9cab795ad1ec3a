"""Loads a vendor's profile, and tells how its device is reached and what it can do."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import cache
from typing import NamedTuple, TypeVar, get_args

from motionctl.errors import FileError, UnsupportedError, UsageError, did_you_mean

from .catalogue import Catalogue, folded
from .line import Line
from .loading import load_facts
from .parameter import Parameter, from_entry
from .registry import ANY_MODBUS, VENDORS, files_in, name_of_profile, stated_folders, user_profiles
from .schema import Facts, Modbus, Motion, Offer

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


class Profile(Catalogue):
    """The facts about one vendor's device."""

    def __init__(self, vendor: str, facts: Facts, model: str | None = None, extension: str = "") -> None:
        super().__init__(vendor, facts, model)
        self.extension = extension  # the name of the user's profile that has changed a built-in one
        self.amended: Collection[str] = vars(facts).get("amended", ())  # the values that it has changed
        self.bus, self.axes = facts.bus, facts.axes
        bus, points = facts.bus, facts.points
        self.stations = range(bus.stations[0], bus.stations[1] + 1)
        self.factory_station, self.station_hint = bus.factory_station, bus.hint
        self.protocols, self.bauds = list(bus.protocols), list(bus.bauds)
        self.factory_lines = [Line(baud, bus.protocols[0]) for baud in bus.factory_bauds]
        pins = facts.pins
        implied = {"move": facts.motion, "point_table": points, "io": pins.read or pins.set, "switch": pins.set}
        self.capabilities = {*facts.offers, *(name for name, section in implied.items() if section)}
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

    @property
    def is_identifiable(self) -> bool:
        return self.is_built_in or "identify" in vars(self.facts)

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

    def quantity(self, name: str) -> Parameter:
        """The unit and range of a motion argument, such as position or speed."""
        if name not in self._quantities:
            self._quantities[name] = from_entry(getattr(self.motion, name), name=name.replace("_", " "))
        return self._quantities[name]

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
    profile = users_profile(name, known[name])
    if profile.vendor != vendor:
        if name == vendor:
            raise UsageError(f"{name} extends {profile.vendor}.", f"Write vendor: {profile.vendor} and profile: {name}")
        raise UsageError(f"{model} does not extend {vendor}.")
    return profile


def loadable(notify: Callable[[str], None] = lambda text: None) -> list[Profile]:
    """The user's profiles, extensions too. One with a mistake is left out."""
    profiles = []
    for path in files_in(stated_folders()):
        if not name_of_profile(path):
            notify(f"Warning: left out {path}, for its name. See: motionctl profile check {path}")
    for name, paths in user_profiles().items():
        try:
            profiles.append(users_profile(name, paths))
        except FileError as error:
            notify(f"Warning: left out the profile {name}: {error.message} See: motionctl profile check {paths[0]}")
    return profiles


def user_vendors(notify: Callable[[str], None] = lambda text: None) -> list[str]:
    return [profile.vendor for profile in loadable(notify) if not profile.extension]


def extension_for(vendor: str, model: str | None) -> str | None:
    """The variant that the user has written for a model that a device reports."""
    if not user_profiles() or model in (None, load(vendor).model):
        return None

    def plain(text: str) -> list[str]:
        return list(filter(str.isalnum, folded(text)))

    fitting = (one for one in loadable() if one.vendor == vendor and plain(one.model) == plain(model or ""))
    return next((one.variant for one in fitting), None)


@cache
def users_profile(name: str, paths: tuple[str, ...]) -> Profile:
    from .user_source import read_agreeing

    return Profile(*read_agreeing(name, paths))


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
        if folded(model) in (name.lower(), name.rpartition("-")[2], f"{amperes}a", str(amperes)):
            return Profile(vendor, plain.facts, name)
    if models and folded(model) != plain.model.lower():
        raise UsageError(f"{vendor} has no model '{model}'.", f"The models are {' and '.join(models)}.")
    return plain
