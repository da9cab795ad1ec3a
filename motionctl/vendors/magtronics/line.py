"""Talking to a Magtronics MTI-STD-02. Selection is state on the bus, and nothing has a checksum."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any, cast

from motionctl.codecs.magtronics import BROADCAST, REPLY, MagtronicsRequest, refused_in
from motionctl.codecs.request import IDLE_BYTES, Effect, Request
from motionctl.drivers.base import Driver
from motionctl.errors import BadReplyError, NoReplyError, RefusedError
from motionctl.link.link import TRIES

_MOST_READINGS = 8  # of one value, before the line is given up as too noisy
_SELECTION_LASTS = 0.4  # seconds of idleness, after which the drive may have been switched off and on


class MagtronicsLine(Driver):
    vendor = "magtronics"
    silent = False  # the last request that was not a stop went unanswered
    _heard_at = float("-inf")

    def _request(self, text: str, effect: Effect = Effect.READ) -> MagtronicsRequest:
        return MagtronicsRequest(self.station, text, effect)

    def probe(self) -> Request:
        self.link.selection.station = None
        return self._request(f"ST {self.station}")

    def clear_line(self) -> None:
        """Once for each turn at the bus. A selected drive answers other protocols' frames, so ours ends by
        selecting a station that is likely to be empty."""
        self.link.use(self.line)
        if self.link.selection.deselect is None:
            self.link.send(MagtronicsRequest(BROADCAST, "", Effect.READ))
            self.link.sleep(self.link.port.latency + 0.01)
        self.link.selection.deselect = MagtronicsRequest(
            BROADCAST, f"ST {30 if self.station == 31 else 31}", Effect.READ
        )

    def fences(self) -> Sequence[Request]:
        return [self._request(text) for text in (f"ST {self.station}", "RV 2")]

    def exchange(self, request: Request) -> Any:
        self.link.use(self.line)
        if request.effect is Effect.STOP:  # a group's stops all come through its first member
            drive = self if request.station == BROADCAST else self.for_member(request.station)
            return drive._stop(cast(MagtronicsRequest, request))
        try:
            may_have_restarted = self.link.port.now() - self._heard_at > _SELECTION_LASTS
            if self.link.selection.station != self.station or may_have_restarted:
                self._select()
            value = super().exchange(request)
        except NoReplyError:
            self.link.selection.station, self.silent = None, True  # a drive that has restarted is no longer selected
            raise
        self.silent, self._heard_at = False, self.link.port.now()
        return value

    def _select(self) -> None:
        self.clear_line()
        self.link.probe(self.peer, self.probe(), tries=3)
        self.link.selection.station = self.station

    def _stop(self, request: MagtronicsRequest) -> None:
        """A silent drive is still sent its stop, unless another would get it: SP drops that one's load."""
        selected, self.link.selection.station = self.link.selection.station, None
        if request.reply_size and request.text in ("SP", "JS") and selected != self.station and self._another_listens():
            raise NoReplyError(f"no reply from {self}, and another station is still selected.")
        self.link.exchange(self.peer, request)
        if request.reply_size:
            self.link.selection.station = self.station

    def _another_listens(self) -> bool:
        """ST goes once more, since noise may have turned the last into one that selects every drive."""
        for request in (self.probe(), self._request("RV 2")):
            try:
                self.link.probe(self.peer, request, timeout=self.link.port.latency + 0.05)
            except RefusedError:
                return False
            except NoReplyError:
                if any(station != self.station for station in _prompts(self.link.last.after)):
                    return True
            else:
                return False
        return False

    def command(self, text: str, effect: Effect = Effect.WRITE) -> None:
        """A damaged line is answered with ER too, so what may act twice is tried again."""
        request = self._request(text, effect)
        request.extra_time = 1.0 if text == "SV" else 0.0
        for _ in range(1 if effect is Effect.START else TRIES):
            self.exchange(request)
            trailer = self._after_prompt(saving=text == "SV")
            if not (refused_in(trailer) or 0 < len(trailer.strip(IDLE_BYTES)) <= 2):  # so short may be a damaged ER
                return
        if refused_in(trailer):
            hint = "It may be disabled, moving or in alarm, or noise damaged the command."
            raise RefusedError(f"{self} refused '{text}'.", hint, 1)

    def _after_prompt(self, *, saving: bool = False) -> bytes:
        """`ER` follows the prompt, so only the next reply shows that none came."""
        try:
            self.link.probe(self.peer, self._request("RV 2"))
        except RefusedError:
            pass
        except NoReplyError:
            trailer = self.link.last.before + self.link.last.after
            if refused_in(trailer):
                return trailer
            trailer = self.link.last.before
            ask = partial(self.exchange, self._request("RV 2"))
            with contextlib.suppress(RefusedError):
                if saving:
                    self.after_save(ask)
                else:
                    ask()
            return trailer
        return self.link.last.before

    def reading(self, text: str, tries: int = TRIES) -> Any:
        """One answer, which may be wrong. An ER counts only if it comes every time."""
        for _ in range(tries):
            with contextlib.suppress(RefusedError):
                return self.exchange(self._request(text))
        raise RefusedError(f"{self} refused '{text}'.", "Its firmware may lack that value.", 1)

    def ask(self, text: str) -> Any:
        """Read until two answers agree; three, once the line has shown any sign of damage."""
        answers: Counter[Any] = Counter()
        failures, clean = self.link.failures, True
        for _ in range(_MOST_READINGS):
            answer = self.reading(text)
            answers[answer] += 1
            clean = clean and len(answers) == 1 and not self.link.last.before and self.link.failures == failures
            if answers[answer] >= (2 if clean else 3):
                return answer
        raise BadReplyError(
            f"{self} gives a different answer to '{text}' each time.", "The line is too noisy to trust."
        )

    def sample(self, text: str) -> int:
        """For a value that may be changing. Of three readings, the middle one cannot be a lone wrong one."""
        return int(sorted(self.reading(text) for _ in range(3))[1])

    def follow(self, text: str) -> tuple[int, bool]:
        """A value that ought to be steady, and whether it turned out to be running one way instead."""
        failures = self.link.failures
        readings = [self.reading(text), self.reading(text)]
        if readings[0] == readings[1] and not self.link.last.before and self.link.failures == failures:
            return readings[0], False
        while len(readings) < _MOST_READINGS:
            readings.append(self.reading(text))
            if len(set(readings[-3:])) == 1:
                return readings[-1], False
            last = readings[-5:]  # so many that two wrong ones cannot pass for motion
            if len(set(last)) > 3 and last in (sorted(last), sorted(last, reverse=True)):
                return last[-2], True
        return self.ask(text), False

    def broadcast(self, text: str, effect: Effect = Effect.START) -> None:
        """Nobody answers, so ST goes twice. Whatever happens, the bus does not stay in broadcast."""
        self.clear_line()
        self.link.selection.station = None
        try:
            for words in (f"ST {BROADCAST}", f"ST {BROADCAST}", text):
                self.link.exchange(self.peer, MagtronicsRequest(BROADCAST, words, effect))
        finally:
            self.link.send(MagtronicsRequest(BROADCAST, f"ST {self.station}", Effect.READ))
            self.link.sleep(self.link.port.latency + 0.01)

    def present(self, stations: Sequence[int]) -> list[int]:
        """Which of these stations answer. A missed one would be moved, so garbled and late answers count."""
        found, heard = set(), b""
        self.clear_line()
        for station in stations:
            other = self.for_member(station)
            try:
                self.link.probe(other.peer, other.probe(), tries=3, timeout=self.link.port.latency + 0.01)
            except NoReplyError as error:
                heard += self.link.last.before + self.link.last.after
                if not isinstance(error, BadReplyError):
                    continue
            found.add(station)
        if stations and not found:
            heard += self.link.listen(self.link.timeout)
        return sorted(found | _prompts(heard).intersection(stations))

    def answers_probe(self, wait: float | None = None) -> bool:
        answered = super().answers_probe(wait)
        self.link.selection.station, self._heard_at = self.station, self.link.port.now()
        return answered

    def recognise(self) -> bool:
        """The prompt is the evidence: no setting, state or firmware text changes it."""
        if self.link.selection.station != self.station:
            self._select()
        return True


def _prompts(data: bytes) -> set[int]:
    """The stations whose prompts are in `data`."""
    return {int(found[2]) for found in REPLY.finditer(data)}
