"""A TOYO XC100 at rest: who it is, its write permission, its settings and its pins."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from motionctl.codecs.request import Request
from motionctl.drivers.modbus import ModbusDriver
from motionctl.drivers.model import Identity, Signal
from motionctl.errors import DeviceBusyError, DeviceError, NoReplyError, RefusedError, VerifyError
from motionctl.model.line import Line
from motionctl.model.notes import AxisTopic
from motionctl.model.parameter import Parameter
from motionctl.model.profile import Alarm

from . import pins, recognition
from .facts import ToyoFacts

_NOT_PERMITTED = 11  # in ErrorStatus


def _four_words(key: str, note: Any) -> list[int] | None:
    return list(note) if len(note) == 4 and all(type(word) is int and 0 <= word <= 0xFFFF for word in note) else None


_UNLOCK_KEY = AxisTopic("unlock key", _four_words, "another unlock key")


class ToyoStation(ModbusDriver):
    vendor = "toyo"
    select_swapped = False  # PRGSEL2 and PRGSEL3 are wired as in section 6.2, not 3.8
    _unlock_refused = False

    # Who it is

    def recognise(self) -> bool:
        model = recognition.model_of(self)
        self.model = model or self.model
        return model is not None

    def warn_of_other_model(self) -> None:
        if re.sub(r"\W", "", self.model) != re.sub(r"\W", "", self.profile.model):
            self.say_once(
                f"Warning: {self} is a {self.model}, and the profile is another model's, the {self.profile.model}'s. "
                "Its registers, ranges and defaults may differ."
            )

    def identity(self) -> Identity:
        self.warn_of_other_model()
        texts = {name: recognition.read_text(self, name, most) for name, most in (("motor_type", 16), ("firmware", 2))}
        self.skip([self.profile[name] for name, words in texts.items() if not words])
        return Identity(
            self.model, recognition.version(texts["firmware"]), {"motor": recognition.text(texts["motor_type"])}
        )

    def read_some(
        self, needed: Sequence[Parameter], spare: Sequence[Parameter], *, stored: bool = False
    ) -> dict[Parameter, int]:
        self.warn_of_other_model()  # not in `recognise`, which a stop waits for
        return super().read_some(needed, spare, stored=stored)

    def last_error(self) -> Alarm | None:
        code = self.read_named(spare=["error_code"]).get("error_code")
        return self.profile.alarm(code, "errors") if code else None

    # Write permission

    def key_for(self, level: int) -> list[int]:
        """The second word of the key is the level, as two digits of text."""
        key = self._manual_key
        key[1] = int.from_bytes(b"%02d" % level, "big")
        return key

    @property
    def _manual_key(self) -> list[int]:
        return list(self.profile.own(ToyoFacts).unlock_key)

    def _unlock_request(self) -> Request:
        key = self.notes.get(_UNLOCK_KEY) or self._manual_key
        return self.write_words(self.profile["unlock"].address, key)

    def unlock_with(self, key: Sequence[int]) -> None:
        """Once the controller has taken it, later commands send this key too."""
        with self._explained():
            self.exchange(self.write_words(self.profile["unlock"].address, key))
        self._remember_key(key)

    def _remember_key(self, key: Sequence[int]) -> None:
        self.notes.put(_UNLOCK_KEY, None if list(key) == self._manual_key else list(key))

    def raw(self, *arguments: Any) -> dict[str, Any]:
        result = super().raw(*arguments)
        if result["address"] == self.profile["unlock"].address and "written" in result and "coil" not in arguments:
            self._remember_key(result["written"])
        return result

    def unlock(self) -> None:
        """Some controllers need none, and every write is read back."""
        try:
            self.exchange(self._unlock_request())
        except DeviceBusyError:
            raise
        except RefusedError as refusal:
            self._unlock_refused = True
            self.say_once(f"Warning: {refusal.message} Trying the write all the same.")

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        """ErrorStatus says why a write was refused, or acknowledged and dropped."""
        try:
            yield
        except (RefusedError, VerifyError) as failure:
            error = None
            with contextlib.suppress(NoReplyError, RefusedError):
                error = self.last_error()
            if error:
                failure.add(f"Its ErrorStatus is {error.code}, {error.name}. {error.cause}")
            if self._unlock_refused or (error and error.code == _NOT_PERMITTED):
                failure.add(f"To try another write level: {self.command_line('unlock 2')}")
            raise

    # Settings

    def write(self, batch: Sequence[Parameter], raws: Sequence[int], *, volatile: bool) -> None:
        with self._explained():
            super().write(batch, raws, volatile=volatile)

    def verify(self, parameter: Parameter, wanted: int, found: int) -> None:
        with self._explained():
            super().verify(parameter, wanted, found)

    def save(self) -> None:
        self.store("save")

    def store(self, what: str) -> None:
        with self._explained():
            self.exchange(self.slow_request_to_set("store", what))

    def line_for(self, values: dict[str, int]) -> Line:
        named = {name: self.profile[name].choices.get(raw, "0") for name, raw in values.items()}
        return Line(int(named["baud_rate"]), named["protocol"], named["parity"], int(named["data_size"][0]))

    def warn_of_writes(self, changed: Collection[str], named: Collection[str]) -> None:
        """A point leaves the factory as a relative move."""
        points = [name.removesuffix(".position") for name in sorted(changed) if name.endswith(".position")]
        unstated = [f"{point}.mode" for point in points if f"{point}.mode" not in named]
        for name, raw in self.read_named(spare=unstated, quiet=True).items():
            if (mode := self.profile[name].choices.get(raw, "")).startswith("inc"):
                self.notify(
                    f"Warning: {name} is {mode}, so the position is a distance. For a place, set the mode to abs."
                )

    def vet_writes(self, writes: Mapping[str, int], *, saving: bool) -> list[str]:
        """Assignments act together, at the next power-on, so their order does not matter."""
        for side in ("input", "output"):
            if changed := {p: writes[p.name] for p in pins.assignable(self.profile, side) if p.name in writes}:
                fixed, old = self.fixed_pins(side), self._assigned(side)
                after = pins.functions(fixed, old | changed)
                if side == "input":
                    self._refuse_new_effects(pins.functions(fixed, old), after)
                for warning in pins.clashes(side, fixed, after, changed):
                    self.say_once(warning)
        return list(writes)

    def _refuse_new_effects(self, before: pins.Functions, after: pins.Functions) -> None:
        word = self.read_one("inputs")
        for effect, pin in pins.effects(after, word).items():
            if effect not in pins.effects(before, word):
                raise DeviceError(
                    f"{pin} of {self} is on, and with the new values it would {effect} once they are in force.",
                    f"Nothing was written. Turn that input off first. See: {self.command_line('io')}",
                )

    # Pins

    def fixed_pins(self, side: str) -> dict[int, str]:
        """The `input` or `output` pins whose function no parameter changes."""
        swap = {"PRGSEL2": "PRGSEL3", "PRGSEL3": "PRGSEL2"} if self.select_swapped else {}
        return {pin: swap.get(name, name) for pin, name in self.profile.own(ToyoFacts).fixed_pins[f"{side}s"].items()}

    def _assigned(self, side: str) -> dict[Parameter, int]:
        return self.read_available(pins.assignable(self.profile, side))

    def functions(self, side: str) -> pins.Functions:
        """The functions on the `input` or `output` pins."""
        return pins.functions(self.fixed_pins(side), self._assigned(side))

    def how_to_assign(self, function: str) -> str:
        for parameter in pins.assignable(self.profile, "input"):
            if parameter.label.lower() == function.lower():
                command = self.command_line(f"set {parameter.name}=12")
                return f"No pin has that function. Give it a free one, and cycle the power: {command}"
        return ""

    def signals(self) -> list[Signal]:
        words = self.read_named(spare=["inputs", "outputs"])
        inputs, outputs = self.functions("input"), self.functions("output")

        def level(bank: str, pin: int) -> bool | None:
            return pins.is_on(words[bank], pin) if bank in words else None

        return [
            *(Signal(f"in{n}", "input", level("inputs", n), " ".join(inputs.get(n, ())), True) for n in range(1, 15)),
            Signal("z", "input", level("inputs", 15), "encoder Z phase"),
            *(Signal(f"out{n}", "output", level("outputs", n), " ".join(outputs.get(n, ()))) for n in range(1, 11)),
        ]
