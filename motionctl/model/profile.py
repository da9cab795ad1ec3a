"""Loads a vendor's profile, and finds parameters in it by any of their names."""

from __future__ import annotations

import contextlib
import json
import os
import re
import zlib
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cache, cached_property
from importlib import import_module
from typing import Any, NamedTuple

from motionctl.errors import FileError, UnsupportedError, UsageError, did_you_mean
from motionctl.storage.files import state_dir, write_atomically

from .line import Line
from .parameter import Parameter, from_entry
from .registry import VENDORS

SECTIONS = {"parameters": "parameter", "live": "live", "status": "status", "commands": "command"}


class Alarm(NamedTuple):
    code: int
    name: str
    cause: str
    remedy: str


_LACKED = {"group": "group start", "clear_history": "way to clear its history", "reset_alarm": "alarm reset"}


class Profile:
    """The facts about one vendor's device. `profile[name]` is for code; `find` is for what users type."""

    def __init__(self, vendor: str, data: Mapping[str, Any], model: str | None = None) -> None:
        self.vendor = vendor
        self.data = data
        self.model: str = model or data["model"]
        bus = data["bus"]
        self.stations = range(bus["stations"][0], bus["stations"][1] + 1)
        self.factory_station: int = bus["factory_station"]
        self.protocols: list[str] = bus["protocols"]
        self.bauds: list[int] = bus["bauds"]
        self.factory_lines = [Line(baud, self.protocols[0]) for baud in bus["factory_bauds"]]
        self.station_hint: str = bus["hint"]
        self.axes: int = data.get("axes", 1)
        points = data.get("points")
        self.point_numbers = range(points["numbers"][0], points["numbers"][1] + 1) if points else range(0)
        self._points: dict[int, dict[str, Parameter]] = {}
        self._entries = {
            entry["name"]: (kind, entry)
            for section, kind in SECTIONS.items()
            for listed in data.get(section, [])
            for entry in _expand(listed)
        }
        self._built: dict[str, Parameter] = {}

    def __getitem__(self, name: str) -> Parameter:
        whole, _, bit = name.partition(".")
        if whole not in self._entries and whole[1:].isdigit():
            return self.point(int(whole[1:]))[bit]
        if whole not in self._built:
            kind, entry = self._entries[whole]
            self._built[whole] = from_entry(entry, kind=kind, **self._current_table(entry))
        return self._built[whole].bit(bit) if bit else self._built[whole]

    def _current_table(self, entry: Mapping[str, Any]) -> dict[str, Any]:
        full = self.data.get("models", {}).get(self.model)
        if not (full and entry.get("model_scaled")):
            return {}
        top = entry["range"][1]
        return {"unit": "A", "table": [round(Decimal(str(full)) * code / top, 3) for code in range(top + 1)]}

    def of_kind(self, *kinds: str) -> list[Parameter]:
        return [self[name] for name, (kind, _) in self._entries.items() if kind in kinds]

    @cached_property
    def parameters(self) -> list[Parameter]:
        """The stored settings, in an order that is safe to write them in."""
        return self.of_kind("parameter")

    def quantity(self, name: str) -> Parameter:
        """The unit and range of a motion argument, such as position or speed."""
        return from_entry(self.data["motion"][name], name=name.replace("_", " "))

    @cached_property
    def _fields(self) -> list[Parameter]:
        return [from_entry(entry, kind="point") for entry in self.data["points"]["fields"]]

    def point(self, number: int) -> dict[str, Parameter]:
        """The fields of a point that the device stores. Each is a parameter named like p3.speed."""
        if number not in self.point_numbers:
            first, last = self.point_numbers[0], self.point_numbers[-1]
            raise UsageError(f"{self.vendor} has no point {number}: its points are {first} to {last}.")
        if number not in self._points:
            layout = self.data["points"]
            base = layout["address"] + number * layout["step"]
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
            wholes = {_fold(name), _fold(entry.get("label", name))}
            names.update(dict.fromkeys(wholes, name))
            for bit in entry.get("bits", []):
                for spelling in {_fold(bit["name"]), _fold(bit.get("label", bit["name"]))}:
                    names.update({f"{whole}.{spelling}": f"{name}.{bit['name']}" for whole in wholes})
                    short.setdefault(spelling, set()).add(f"{name}.{bit['name']}")
        return {spelling: found.pop() for spelling, found in short.items() if len(found) == 1} | names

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
        hint = (
            did_you_mean(padded, [padded] if padded in known else known)
            or f"To list them: motionctl {self.vendor} params"
        )
        raise UsageError(f"{self.vendor} has no parameter '{text}'.", hint)

    def catalogue(self, *, writable: bool) -> Iterator[tuple[str, str, str]]:
        """Name, label and help, straight from the profile: tab completion has no time to build parameters."""
        for name, (kind, entry) in self._entries.items():
            if kind in ("parameter", "live") or (kind == "status" and not writable):
                yield name, entry.get("label", name), entry["help"]
                yield from ((f"{name}.{bit['name']}", "", bit["help"]) for bit in entry.get("bits", []))

    def search(self, text: str = "") -> list[Parameter]:
        """Whatever can be read, bits included, that has every word of `text` in its name, label or help."""
        words = _fold(text).split()
        first_point = self.point(self.point_numbers[0]).values() if self.point_numbers else ()
        return [
            one
            for whole in [*self.of_kind("parameter", "live", "status"), *first_point]
            for one in (whole, *whole.bits)
            if all(word in _fold(f"{one.name} {one.label} {one.register.label} {one.help}") for word in words)
        ]

    def offers(self, verb: str) -> bool:
        return verb not in self.data["lacks"]

    def require(self, verb: str) -> None:
        if not self.offers(verb):
            raise UnsupportedError(f"{self.vendor} has no {_LACKED.get(verb, verb)}.", self.data["lacks"][verb])

    def alarm(self, code: int, table: str = "alarms") -> Alarm:
        entry = self.data[table].get(str(code))
        if entry is None:
            return Alarm(code, "unknown", "The manual does not list this code.", "Ask the vendor.")
        return Alarm(code, entry["name"], entry["cause"], entry["remedy"])


def _fold(text: str) -> str:
    if not text.isascii():
        import unicodedata

        text = unicodedata.normalize("NFKC", text)
    return text.strip().lower()


def _expand(entry: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    """An entry with `series: [first, last]` stands for one parameter per number, `step` registers apart."""
    if "series" not in entry:
        yield entry
        return
    first, last = entry["series"]
    common = {key: value for key, value in entry.items() if key not in ("series", "step")}
    for n in range(first, last + 1):
        texts = {key: entry[key].format(n=n) for key in ("name", "label", "help") if key in entry}
        yield {**common, **texts, "address": entry["address"] + (n - first) * entry.get("step", 1)}


def load(vendor: str, model: str | None = None) -> Profile:
    """A vendor's profile. `model` names a variant that the device cannot report, and may be its ending."""
    return _load(vendor, model)


@cache
def _load(vendor: str, model: str | None) -> Profile:
    if vendor not in VENDORS:
        hint = did_you_mean(vendor, VENDORS) or f"The vendors are {', '.join(VENDORS)}."
        raise UsageError(f"there is no vendor '{vendor}'.", hint)
    if model is None:
        return Profile(vendor, _read(vendor))
    plain = load(vendor)
    models: dict[str, float] = plain.data.get("models", {})
    for name, amperes in models.items():
        if _fold(model) in (name.lower(), name.rpartition("-")[2], f"{amperes}a", str(amperes)):
            return Profile(vendor, plain.data, name)
    if models and _fold(model) != plain.model.lower():
        raise UsageError(f"{vendor} has no model '{model}'.", f"The models are {' and '.join(models)}.")
    return plain


def _read(vendor: str) -> dict[str, Any]:
    """Parsing YAML would take a quarter of a short command's time, so the result is cached as JSON."""
    folder = import_module("motionctl.profiles").__path__[0]
    with open(os.path.join(folder, f"{vendor}.yaml"), "rb") as stream:
        source = stream.read()
    name = f"{vendor}-{len(source)}-{zlib.crc32(source):08x}.json"
    with (
        contextlib.suppress(OSError, ValueError, FileError),
        open(os.path.join(state_dir("cache"), name)) as hit,
    ):
        return dict(json.load(hit))
    import yaml

    text = json.dumps(yaml.load(source, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
    with contextlib.suppress(FileError):
        write_atomically(os.path.join(state_dir("cache"), name), text.encode(), durable=False)
    return dict(json.loads(text))
