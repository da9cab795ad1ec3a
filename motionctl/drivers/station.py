"""A device as a set of values: reaching it, reading and writing."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, TypeVar

from motionctl.codecs.request import Request
from motionctl.errors import AlarmError, DeviceBusyError, NoReplyError, RefusedError, UsageError, VerifyError
from motionctl.link.link import Link, Peer
from motionctl.model.line import Line
from motionctl.model.parameter import Parameter
from motionctl.model.profile import Alarm, load
from motionctl.model.role import NO_ROLE, Role, Roles
from motionctl.model.values import show
from motionctl.model.wording import some
from motionctl.storage.journal import Journal

from .hooks import Hooks
from .model import Identity

SAVE_TIME = 5.0  # seconds that a device may be deaf for while it stores values
T = TypeVar("T")


class Station(Hooks):
    vendor: ClassVar[str]
    _said: frozenset[str] = frozenset()

    def __init__(
        self,
        link: Link,
        station: int,
        line: Line,
        journal: Journal,
        *,
        axis: int | None = None,
        model: str | None = None,
        notify: Callable[[str], None] = lambda text: None,
    ) -> None:
        self.link, self.station, self.line, self.journal = link, station, line, journal
        self.axis, self.notify = axis, notify
        self.profile = load(self.vendor, model)
        self.model = self.profile.facts.model if self.profile.extension else self.profile.model
        self.agree: Callable[[str], bool] = lambda question: False  # asks the user
        self.uses_own_probe = False  # in place of the usual one, which its device may ignore
        self.roles: Roles = {}  # shared with the drivers from `for_member`, and with its bus
        self._skipped: dict[str, list[str]] = {}  # by `key`, since the drivers from `for_member` share it
        self._known: dict[str, dict[str, int]] = {}  # likewise, within `knowing`

    @property
    def role(self) -> Role:
        return self.roles.get((self.vendor, self.station, self.axis), NO_ROLE)

    @role.setter
    def role(self, role: Role) -> None:
        self.roles[self.vendor, self.station, self.axis] = role

    @property
    def peer(self) -> Peer:
        return Peer(self.vendor, self.station, self.line, self.profile.station_hint, self.fences, self.role.name)

    @property
    def key(self) -> str:
        """Its name in the journal."""
        return f"{self.vendor} {self.station} {self.axis or 0}"

    def __str__(self) -> str:
        if self.role.name:
            return str(self.role.name)
        name = self.link.name(self.peer)
        return name if self.axis is None else f"axis {self.axis} of {name}"

    def command_line(self, verb: str) -> str:
        """For hints: the command that does `verb` to this device."""
        if self.role.command:
            return f"motionctl {self.role.command[0]} {verb}{self.role.command[1]}"
        axis = "" if self.axis is None else f" --axis {self.axis}"
        return f"motionctl {self.vendor} {verb} -p {self.link.port.quoted} -s {self.station}{axis}"

    def say_once(self, text: str) -> None:
        if text not in self._said:
            self._said |= {text}
            self.notify(text)

    def exchange(self, request: Request) -> Any:
        return self.link.exchange(self.peer, request)

    # Finding it

    def answers_probe(self, wait: float | None = None) -> bool:
        """Whether the answer is data to the usual probe, not a refusal. Silence raises."""
        self.clear_line()
        try:
            self.link.probe(self.peer, self.probe(), timeout=wait)
        except DeviceBusyError:
            raise
        except RefusedError:
            return False
        return not self.uses_own_probe

    def answers_a_probe(self, wait: float | None, *, own: bool) -> bool:
        """As `answers_probe`. With `own`, the usual probe is taken to be ignored, if the vendor has another."""
        if not (own and (probe := self.own_probe())):
            return self.answers_probe(wait)
        unless_refused(lambda: self.link.probe(self.peer, probe, timeout=wait))
        return False

    def identity(self) -> Identity:
        return Identity(self.model)

    def alarm_error(self, alarm: Alarm) -> AlarmError:
        reset = f" Then: {self.command_line('alarms --reset')}" if self.profile.offers("reset_alarm") else ""
        return AlarmError(f"{self} is in alarm {alarm.code}, {alarm.name}. {alarm.cause}", alarm.remedy + reset)

    # Values

    def read_stored(self, parameters: Sequence[Parameter]) -> list[int]:
        """What a power cycle would bring back, as far as the device can tell."""
        return self.read(parameters)

    def read_some(
        self, needed: Sequence[Parameter], spare: Sequence[Parameter], *, stored: bool = False
    ) -> dict[Parameter, int]:
        """Those of `spare` that the device refuses are left out, without a word."""
        read, everything = self.read_stored if stored else self.read, [*needed, *spare]
        try:
            return dict(zip(everything, read(everything), strict=True))
        except RefusedError as refusal:
            if not spare or isinstance(refusal, DeviceBusyError):
                raise
        values = dict(zip(needed, read(needed), strict=True))
        for parameter in spare:
            with contextlib.suppress(RefusedError):
                values[parameter] = read([parameter])[0]
        return values

    @contextlib.contextmanager
    def knowing(self, values: Mapping[str, int]) -> Iterator[None]:
        """For one view of the device, in which nothing is written: these values and later ones are not read again."""
        if self.key in self._known:
            yield
            return
        self._known[self.key] = dict(values)
        try:
            yield
        finally:
            del self._known[self.key]

    def _read_unknown(self, needed: Sequence[Parameter], spare: Sequence[Parameter]) -> dict[Parameter, int]:
        if (known := self._known.get(self.key)) is None:
            return self.read_some(needed, spare)
        new = self.read_some([p for p in needed if p.name not in known], [p for p in spare if p.name not in known])
        known.update((parameter.name, raw) for parameter, raw in new.items())
        return {parameter: known[parameter.name] for parameter in (*needed, *spare) if parameter.name in known}

    def read_available(self, parameters: Sequence[Parameter], *, stored: bool = False) -> dict[Parameter, int]:
        """For a command that can do without any one of them. What the device refuses is named and left out."""
        values = self.read_some((), parameters, stored=True) if stored else self._read_unknown((), parameters)
        self.skip([parameter for parameter in parameters if parameter not in values])
        return values

    def read_named(self, *names: str, spare: Sequence[str] = (), quiet: bool = False) -> dict[str, int]:
        """Those of `spare` that the device refuses are left out, and named unless `quiet`."""
        optional = [self.profile[name] for name in spare]
        values = self._read_unknown([self.profile[name] for name in names], optional)
        if not quiet:
            self.skip([parameter for parameter in optional if parameter not in values])
        return {parameter.name: raw for parameter, raw in values.items()}

    def locate(self, parameter: Parameter) -> str:
        """Its name, and where the manual has it."""
        return parameter.name

    @property
    def skipped(self) -> list[str]:
        """The names of what this axis has refused, and a command did without."""
        return list(self._skipped.get(self.key, ()))

    def skip(self, refused: Sequence[Parameter]) -> None:
        """Tell the user, once for each. What only some models have is not worth a word."""
        known = self._skipped.setdefault(self.key, [])
        if new := [parameter for parameter in refused if not parameter.optional and parameter.name not in known]:
            known += [parameter.name for parameter in new]
            self.notify(f"Warning: skipped what {self} refuses to read: {some(map(self.locate, new))}.")

    def read_one(self, name: str) -> int:
        return self.read([self.profile[name]])[0]

    def batches(self, parameters: Sequence[Parameter]) -> list[list[Parameter]]:
        """The same parameters in the same order, grouped as `write` can take them."""
        return [[parameter] for parameter in parameters]

    def write(self, batch: Sequence[Parameter], raws: Sequence[int], *, volatile: bool) -> None:
        for request in self.write_requests(batch[0], raws[0], volatile=volatile):
            self.exchange(request)

    def require_consent(self) -> None:
        """Before any write, where reads cannot confirm the vendor."""

    def write_checked(self, parameter: Parameter, raw: int) -> None:
        """Write one value without saving it, and read it back."""
        if parameter.writable:
            self.unlock()
        self.write([parameter], [raw], volatile=True)
        self.verify(parameter, raw, self.read_back(lambda: self.read([parameter])[0], raw))

    def read_back(self, read: Callable[[], T], wanted: T) -> T:
        """What `read` gives after a write. If that is not `wanted`, it may have come from a gateway's cache."""
        found = read()
        if found != wanted and self.link.outwait_cache() and (found := read()) == wanted:
            self.say_once(
                f"Warning: {self.link.port.name} gave an old value, so it seems to answer from a cache. "
                "Turn off the gateway's cache (its storage or polling mode)."
            )
        return found

    def verify(self, parameter: Parameter, wanted: int, found: int) -> None:
        if found != wanted:
            raise VerifyError(
                f"{self} read back {parameter.name} as {show(parameter, found)}, not {show(parameter, wanted)}.",
                "The device did not take the value, or something else changed it.",
            )

    def needs_save(self, parameter: Parameter) -> bool:
        return self.saves_separately and parameter.kind != "live"

    def after_save(self, action: Callable[[], T]) -> T:
        """Repeat a harmless action for as long as a device that is storing values may not hear it."""
        deadline = self.link.port.now() + SAVE_TIME
        while True:
            try:
                return action()
            except (NoReplyError, DeviceBusyError) as error:
                if self.link.port.now() >= deadline:
                    error.hint = f"It stopped answering as it stored the values, and was waited for {SAVE_TIME:g} s."
                    raise

    def line_for(self, values: dict[str, int]) -> Line:
        """How the device is reached once these line parameters are in effect."""
        return self.line


def unless_refused(read: Callable[[], Any]) -> Any:
    """For what only some models have."""
    try:
        return read()
    except DeviceBusyError:
        raise
    except RefusedError:
        return None


def bad_raw(usage: str) -> UsageError:
    return UsageError("that is not a raw request.", f"Write: {usage}")
