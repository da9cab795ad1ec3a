"""The notes about one axis. Each is kept with evidence of its device, and is handed out only for one that fits."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

from motionctl.errors import DeviceError, NoReplyError, UsageError
from motionctl.model.notes import AXIS_TOPICS, BORROWED, EVIDENCE, UNSAVED, AxisTopic, Needs
from motionctl.model.values import show

from .evidence import SWAP_TIME, Evidence, Place, Settings, merged, rests_at_zero, telling_registers
from .model import Goal, State
from .station import unless_refused

if TYPE_CHECKING:
    from .base import Driver

T = TypeVar("T")
_FRESH = 5.0  # seconds for which a verdict stands between two pieces of work


@dataclass
class Visit:
    """What is known of the device that is there now, so that nothing is read twice."""

    began: float
    in_hand: bool = False
    found_moving: bool = False
    state: State | None = None
    settings: dict[str, list[int]] = field(default_factory=dict)  # the latest value last; empty if it is refused
    fitting: set[str] = field(default_factory=set)  # topics


class Notes:
    def __init__(self, driver: Driver, visits: dict[str, Visit]) -> None:
        self._driver, self._journal, self._key, self._visits = driver, driver.journal, driver.key, visits

    @property
    def _visit(self) -> Visit:
        visit, now = self._visits.get(self._key), self._driver.link.port.now()
        if visit is None or not (visit.in_hand or now - visit.began < _FRESH):
            visit = self._visits[self._key] = Visit(now)
        return visit

    @contextlib.contextmanager
    def in_hand(self, *, found_moving: bool = False) -> Iterator[None]:
        """Around one piece of work, such as a move. The device is judged anew, once, and then taken to stay."""
        if self._visit.in_hand:
            yield
            return
        self._visits[self._key] = Visit(self._driver.link.port.now(), in_hand=True, found_moving=found_moving)
        try:
            yield
        finally:
            self.let_go()

    def let_go(self) -> None:
        """End the work in hand early."""
        self._visits.pop(self._key, None)

    # Notes

    def unchecked(self, topic: AxisTopic[T]) -> T | None:
        """It may be about another machine."""
        return self._journal.get(topic, self._key)

    def get(self, topic: AxisTopic[T]) -> T | None:
        """This may read, but never during a stop, which gets the note unchecked."""
        note = self.unchecked(topic)
        if note is None or topic.name in self._visit.fitting or self._driver.link.is_brisk:
            return note
        with self._judging(topic):
            doubt = self._doubt(topic)
        if doubt is None:
            return note
        self.strike(topic)
        self._driver.notify(
            f"Warning: dropped a note of {topic.describe(self._key, note)}. {self._driver} may be another machine, "
            f"or was changed or restarted since: {doubt}. {topic.advice}".strip()
        )
        return None

    def put(self, topic: AxisTopic[T], note: T | None, settings: Settings | None = None) -> None:
        """`settings` is more evidence. An empty note removes the entry."""
        if not note:
            self.strike(topic)
            return
        if self.get(topic) is None:
            with self._judging(topic):
                self._keep(topic, self._gather(topic))
        if evidence := self._evidence(topic):
            known = merged([settings or {}, evidence.settings])
            self._keep(topic, evidence._replace(time=time.time(), settings=known))
        self._journal.put(topic, self._key, note)

    def strike(self, topic: AxisTopic[Any]) -> None:
        self._journal.put(topic, self._key, None)
        self._journal.put(EVIDENCE, self._evidence_key(topic), None)

    def review(self) -> None:
        """Drop every note that does not fit."""
        for topic in list(AXIS_TOPICS):
            self.get(topic)

    def export(self, topic: AxisTopic[T]) -> tuple[T | None, Evidence | None, bool]:
        """For the guard: the note, its evidence, and whether the device is in hand and known to fit."""
        visit = self._visit
        return self.unchecked(topic), self._evidence(topic), visit.in_hand and topic.name in visit.fitting

    def take_up(self, topic: AxisTopic[T], note: T | None, evidence: Any, fits: bool) -> None:
        """What `export` gave a process that has died, and whose own copy may not have reached the disk."""
        if note:
            self._journal.put(EVIDENCE, self._evidence_key(topic), evidence)
            self._journal.put(topic, self._key, note)
        if fits:
            self._visits[self._key] = Visit(self._driver.link.port.now(), in_hand=True, fitting={topic.name})

    # Keeping the evidence true

    def expect(self, values: Mapping[str, int]) -> None:
        """Before settings are written. The old values stay possible: the write may fail, or not be saved."""
        coming = {name: [self._driver.steady(name, raw)] for name, raw in values.items()}

        def widened(settings: Settings) -> dict[str, list[int]]:
            return merged([settings, {name: raws for name, raws in coming.items() if settings.get(name)}])

        self._visit.settings = widened(self._visit.settings)
        for topic, evidence in self._all_evidence():
            self._keep(topic, evidence._replace(settings=widened(evidence.settings)))

    def settle(self, names: Iterable[str] | None = None) -> None:
        """These settings, or all of them, are stored as they were last read or written."""
        known = self._visit.settings
        final = {name: known[name][-1:] for name in (known if names is None else names) if known.get(name)}
        known.update(final)
        for topic, evidence in self._all_evidence():
            settings = {name: final.get(name, raws) for name, raws in evidence.settings.items()}
            self._keep(topic, evidence._replace(settings=settings))

    @contextlib.contextmanager
    def across_unknown_write(self) -> Iterator[None]:
        """Around a write that may change any setting."""
        with self.in_hand():
            self.review()
            yield
            if names := {name for _, evidence in self._all_evidence() for name in evidence.settings}:
                self._visit.settings = {}
                with contextlib.suppress(NoReplyError, DeviceError):
                    self.expect(self._held(names))

    def saw(self, state: State) -> None:
        """Spares a read."""
        if self._visit.in_hand:
            self._visit.state = state

    def left_at(self, state: State) -> None:
        """Where the work in hand has brought the axis."""
        if self._visit.in_hand:
            for topic, evidence in self._placed_evidence():
                place = Place.of(state, evidence.place.target if evidence.place else None)
                if place != evidence.place:
                    self._keep(topic, evidence._replace(time=time.time(), place=place))

    def departing(self, goal: Goal, *, watched: bool) -> None:
        """Before a start. The settings are read only for notes that are meant to outlast the command."""
        self.get(BORROWED)
        self._visit.state = None
        for topic, evidence in self._placed_evidence():
            if topic.needs is Needs.COURSE and not watched:
                evidence = evidence._replace(settings=merged([evidence.settings, self.settings()]))
            self._keep(topic, evidence._replace(time=time.time(), place=Place.leaving(goal)))

    # Gathering

    def settings(self) -> dict[str, list[int]]:
        """What it holds, and what it may hold once a loan is over or a power cycle has undone what is unsaved."""
        profile = self._driver.profile
        held = self._held(register.name for register in telling_registers(profile))
        unsaved = self._evidence(UNSAVED) if self.get(UNSAVED) else None
        loans = {name: raws for name, raws in (self.get(BORROWED) or {}).items() if profile[name].ram is None}
        possible = merged([unsaved.settings if unsaved else {}, loans, self._visit.settings])
        return {name: possible[name] for name in held}

    def _held(self, names: Iterable[str]) -> dict[str, int]:
        """Without those that the device refuses, or that its profile has lost."""
        driver, known, names = self._driver, self._visit.settings, list(names)
        unread = []
        for name in names:
            if name not in known:
                with contextlib.suppress(LookupError, ValueError, UsageError):
                    unread.append(driver.profile[name])
        if unread:
            values = driver.read_some((), unread, stored=True)
            known |= {one.name: [driver.steady(one.name, values[one])] if one in values else [] for one in unread}
        return {name: known[name][-1] for name in names if known.get(name)}

    def _state(self) -> State | None:
        state: State | None = self._visit.state or unless_refused(self._driver.state)
        return state

    def _gather(self, topic: AxisTopic[Any]) -> Evidence:
        evidence = Evidence(time.time(), self._driver.model)
        if self._driver.link.is_brisk:
            return evidence
        if topic.needs in (Needs.SETTINGS, Needs.NO_RESTART):
            evidence = evidence._replace(settings=self.settings())
        if topic.needs in (Needs.NO_RESTART, Needs.COURSE) and (state := self._state()):
            evidence = evidence._replace(place=Place.of(state))
        return evidence

    # Judging

    @contextlib.contextmanager
    def _judging(self, topic: AxisTopic[Any]) -> Iterator[None]:
        """The reads may ask for this very note. If one fails, there is no verdict, and the note stays."""
        visit = self._visit
        in_hand, visit.in_hand = visit.in_hand, True
        visit.fitting.add(topic.name)
        try:
            yield
        except BaseException:
            visit.fitting.discard(topic.name)
            raise
        finally:
            visit.in_hand = in_hand

    def misfit(self, evidence: Evidence) -> str | None:
        """Why its model or its settings show that this is not the device that the evidence is of."""
        driver = self._driver
        if evidence.model != driver.model and not driver.profile.facts.models:  # those are the user's word
            return f"its model is {driver.model}, and was {evidence.model}"
        for name, raw in self._held(evidence.settings).items():
            if raw not in evidence.settings[name]:
                now, before = (show(driver.profile[name], value) for value in (raw, evidence.settings[name][-1]))
                return f"its {name} is {now}, and was {before}"
        return None

    def _doubt(self, topic: AxisTopic[Any]) -> str | None:
        if self._journal.get(EVIDENCE, self._evidence_key(topic)) is None:
            return self._adopt(topic)
        if (evidence := self._evidence(topic)) is None:
            return "the note is damaged"
        if evidence.age > topic.days * 86400:
            return f"the note is {evidence.age / 86400:.0f} days old"
        return self.misfit(evidence) or self._misplaced(topic, evidence)

    def _adopt(self, topic: AxisTopic[Any]) -> str | None:
        """A note of version 0.1.0 has no evidence, so it is bound to the first device that it can be about."""
        evidence = self._gather(topic)
        if topic.needs is Needs.COURSE:
            if (state := self._found()) and rests_at_zero(state):
                return "it rests at zero, as any machine does after power-on"
            evidence = evidence._replace(settings=self.settings())
        self._keep(topic, evidence)
        return None

    def _found(self) -> State | None:
        state = self._state()
        return state._replace(moving=True) if state and self._visit.found_moving else state

    def _misplaced(self, topic: AxisTopic[Any], evidence: Evidence) -> str | None:
        driver, place = self._driver, evidence.place
        if place is None or (state := self._found()) is None or state.position is None:
            return None
        if place.shows_restart(state, driver.tolerance):
            return "it rests at zero, as after power-on, and was not left so"
        if topic.needs is not Needs.COURSE:
            return None
        if rests_at_zero(state) and evidence.age > SWAP_TIME:
            return "it rests at zero, as any machine does after power-on"
        if place.leads_to(state, driver.tolerance) or (place.end is not None and driver.arrived(state, place.end)):
            return None
        left = "running" if place.end is None else f"to end at {driver.show_position(place.end)}"
        return f"it is at {driver.show_position(state.position)}, and was left {left}"

    # The journal

    def _evidence_key(self, topic: AxisTopic[Any]) -> str:
        return f"{self._key} {topic.name}"

    def _evidence(self, topic: AxisTopic[Any]) -> Evidence | None:
        return Evidence.parse(self._journal.get(EVIDENCE, self._evidence_key(topic)))

    def _keep(self, topic: AxisTopic[Any], evidence: Evidence) -> None:
        self._journal.put(EVIDENCE, self._evidence_key(topic), evidence)

    def _all_evidence(self) -> list[tuple[AxisTopic[Any], Evidence]]:
        found = ((topic, self._evidence(topic)) for topic in AXIS_TOPICS if self._journal.has(topic, self._key))
        return [(topic, evidence) for topic, evidence in found if evidence]

    def _placed_evidence(self) -> list[tuple[AxisTopic[Any], Evidence]]:
        """A note that rests on the course has to be judged before that changes."""
        fitting = self._visit.fitting
        return [
            (topic, evidence)
            for topic, evidence in self._all_evidence()
            if topic.needs is Needs.NO_RESTART or (topic.needs is Needs.COURSE and topic.name in fitting)
        ]
