"""The pendant as a teaching screen: points, signals, questions and other axes, around its keys that move.

Whatever is read only to be shown is read while the axis rests, a little in each turn, so that no stop waits for it.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from motionctl.drivers.base import Driver
from motionctl.drivers.blockers import Blocker
from motionctl.drivers.model import Signal
from motionctl.errors import DeviceError, NoReplyError, UsageError
from motionctl.model.values import Reading

from .device import Device
from .pendant import STOP, Pendant
from .point_book import PointBook
from .points import Point, is_cleared, stored_name

TEACH, TEACH_FREE, LABEL, HOME, ENABLE, RESET = "teach", "teach free", "label", "home", "enable", "reset"
NEXT_POINT, PREVIOUS_POINT, NEXT_PAGE, PREVIOUS_PAGE = "next point", "previous point", "next page", "previous page"
NEXT_AXIS, PREVIOUS_AXIS, QUIT = "next axis", "previous axis", "quit"
_SCROLL = {NEXT_POINT: 1, PREVIOUS_POINT: -1, NEXT_PAGE: 10, PREVIOUS_PAGE: -10}
_TIME_TO_READ = 0.3  # seconds before which a yes was typed without the question in sight
_BEFORE_REPEAT = 0.7  # seconds in which a keyboard starts to repeat a key that is held
_POINTS_AT_ONCE = 4
_LONGEST_NAME = 40


class Key(NamedTuple):
    text: str  # as typed
    action: str | None  # what it does where no question is open


class Question(NamedTuple):
    text: str
    answered: Callable[[str], None]
    asked_at: float
    typed: str | None = None  # so far; None if it takes y or n


class PointList:
    """The points that are in use, as last read, and the one that is chosen."""

    def __init__(self, device: Device) -> None:
        self._device, self._book = device, PointBook(device)
        self._points: dict[str, Point] = {}
        self.unread = sorted(device.profile.point_numbers, key=lambda number: number not in device.role.labels)
        self.problem = ""
        self._chosen: str | None = None
        if not self._book.numbered:
            self.reread()

    def rows(self) -> dict[str, Point]:
        if not self._book.numbered:
            return self._points
        shown = (name for name, point in self._points.items() if self.label(name) or not is_cleared(point))
        return {name: self._points[name] for name in sorted(shown, key=int)}

    def label(self, name: str) -> str:
        return self._device.role.labels.get(int(name), "") if self._book.numbered else ""

    @property
    def chosen(self) -> str | None:
        rows = self.rows()
        return self._chosen if self._chosen in rows else next(iter(rows), None)

    def scroll(self, by: int) -> None:
        if (chosen := self.chosen) is not None:
            names = list(self.rows())
            self._chosen = names[min(max(names.index(chosen) + by, 0), len(names) - 1)]

    def read_more(self) -> None:
        some, self.unread = self.unread[:_POINTS_AT_ONCE], self.unread[_POINTS_AT_ONCE:]
        try:
            if some:
                self._points |= self._book.read(*some)
        except (DeviceError, NoReplyError) as error:
            self.problem = error.message
            if isinstance(error, NoReplyError):  # each further try would cost a time-out
                self.unread.clear()

    def reread(self, point: str | None = None) -> None:
        """After a change to this point, which becomes the chosen one."""
        if self._book.numbered:
            changed = self._book.read(point or "")
            self._points |= changed
            self._chosen = next(iter(changed))
            return
        try:
            self._points, self.problem = self._book.read(), ""
        except UsageError as error:
            self.problem = f"{error.message} {error.hint}"
        self._chosen = stored_name(self._points, point or "")

    def free(self) -> str:
        """A point that is chained to is in use, so this needs the whole table."""
        while self.unread:
            self.read_more()
        numbers = [] if self.problem else [str(number) for number in self._device.profile.point_numbers]
        return self._book.free({name: self._points[name] for name in numbers})

    def target(self) -> int:
        """Of the chosen point. Its speed and whatever it is chained to do not count."""
        if (name := self.chosen) is None:
            raise UsageError("there is no point to go to yet.", "Teach one first.")
        self._chosen, point = name, self._points[name]
        if "mode" in point and str(point["mode"]) != "abs":
            raise UsageError(f"point {name} is not a place: its mode is {point['mode']}.", "Run it with goto.")
        return self._device.driver.parse_position(str(point["position"]))


class Teaching:
    def __init__(self, pendant: Pendant) -> None:
        self.pendant, self.device = pendant, pendant.device
        self._now = self.device.driver.link.port.now
        self.points = PointList(self.device)
        pendant.target = self.points.target
        self.question: Question | None = None
        self.signals: list[Signal] = []
        self.blockers: Sequence[Blocker] | None = None  # None until they have been read
        self._taught = float("-inf")
        self._reads = itertools.cycle([self._read_blockers, self._read_signals, *[self.points.read_more] * 3])

    @property
    def is_reading(self) -> bool:
        """Whether the signals and blockers are kept up to date."""
        return self.pendant.is_idle_for(_BEFORE_REPEAT)

    def handle(self, keys: Sequence[Key]) -> str | None:
        """One turn. Returns QUIT, NEXT_AXIS or PREVIOUS_AXIS if the user leaves this axis."""
        pendant = self.pendant
        wanted: list[str] = []
        if pendant.is_homing and any(key.action for key in keys):
            pendant.stop()
            keys = [Key(" ", STOP), *(key for key in keys if key.action == QUIT)]
        for key in keys:
            if self.question and (self.question.typed is not None or key.action != QUIT):
                with pendant.showing_refusals():
                    self._answer(self.question, key)
            elif key.action == QUIT:
                pendant.halt()
                return QUIT
            elif key.action in (NEXT_AXIS, PREVIOUS_AXIS):
                pendant.stop()
                return key.action
            elif key.action in (TEACH, TEACH_FREE, LABEL, HOME, ENABLE, RESET, *_SCROLL):
                pendant.halt()
                wanted = [action for action in wanted if action == STOP]
                with pendant.showing_refusals():
                    self._do(key.action)
            elif key.action:
                wanted.append(key.action)
        pendant.handle(wanted)
        if not keys and self.is_reading:
            next(self._reads)()
        return None

    def _read_blockers(self) -> None:
        try:
            self.blockers = self.device.blocked_by()
        except (DeviceError, NoReplyError, UsageError):
            self.blockers = None

    def _read_signals(self) -> None:
        try:
            self.signals = self.device.signals()
        except (DeviceError, NoReplyError):
            self.signals = []

    def _do(self, action: str) -> None:
        device, name = self.device, self.device.role.name or "it"
        if action in _SCROLL:
            self.points.scroll(_SCROLL[action])
        elif action == TEACH:
            self._ask("Teach as point (Enter, or Esc to cancel):", self._teach, typed="")
        elif action == TEACH_FREE:
            if self._now() - self._taught > _BEFORE_REPEAT:  # a key that is held must not fill the table
                self._teach(self.points.free())
            self._taught = self._now()
        elif action == LABEL:
            if (point := self.points.chosen) is None:
                raise UsageError("there is no point to label yet.", "Teach one first.")
            self._ask(f"Label for point {point} (Enter, or Esc to cancel):", partial(self._label, point), typed="")
        elif action == HOME:
            device.driver_to_change("home")
            self._ask(f"Home {name}? It moves with no key held. [y/N]", lambda _: self.pendant.home())
        elif action == ENABLE:
            device.driver_to_change("enable")
            self._ask(f"Enable {name}? The motor gets power. [y/N]", self._enable)
        else:
            device.driver_to_change("reset_alarm")
            self._ask("Reset the alarm? [y/N]", self._reset)

    def _ask(self, text: str, answered: Callable[[str], None], typed: str | None = None) -> None:
        self.question, self.pendant.message = Question(text, answered, self._now(), typed), ""

    def _answer(self, question: Question, key: Key) -> None:
        self.question = None
        if question.typed is None:
            if key.text in ("y", "Y") and self._now() - question.asked_at >= _TIME_TO_READ:
                question.answered("y")
            elif key.action == STOP:
                self.pendant.stop()
        elif key.text in ("\r", "\n"):
            if question.typed.strip():
                question.answered(question.typed.strip())
        elif key.text in ("\x7f", "\b"):
            self.question = question._replace(typed=question.typed[:-1])
        elif key.text != "\x1b":
            more = key.text if key.text.isprintable() else ""
            self.question = question._replace(typed=(question.typed + more)[:_LONGEST_NAME])

    def _teach(self, point: str) -> None:
        driver, book = self.device.driver, PointBook(self.device)
        before, self.pendant.message = book.stored(point), ""
        position = self.device.teach(point)["position"]
        self.points.reread(point)
        was = f" It was {shown_position(driver, before['position'])}." if before and not is_cleared(before) else ""
        self._done(f"Point {point} is now {shown_position(driver, position)}.{was} {self.pendant.message}")

    def _label(self, point: str, label: str) -> None:
        self.device.label_point(point, label)
        self.points.reread(label)
        self._done(f"Point {point} is called {label}.")

    def _enable(self, _: str) -> None:
        self.device.enable()
        self._done("Enabled.")

    def _reset(self, _: str) -> None:
        self._done("The alarm was reset." if self.device.reset_alarm() else "There is no alarm.")

    def _done(self, message: str) -> None:
        self.pendant.halt()  # so that keys that came in the meantime move nothing
        self.pendant.message = message.strip()


def shown_position(driver: Driver, position: Reading) -> str:
    """Of a point, in the user's unit if there is one."""
    scale = driver.stated_scale()
    return scale.show(position.raw) if scale and position.unit == driver.position_quantity().unit else str(position)
