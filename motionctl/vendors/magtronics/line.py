"""Talking to a Magtronics MTI-STD-02. Selection is state on the bus, and nothing has a checksum."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, cast

from motionctl.codecs.magtronics import BROADCAST, REPLY, MagtronicsRequest, form_of, refused_in
from motionctl.codecs.request import Effect, Request
from motionctl.drivers.base import Driver
from motionctl.drivers.station import bad_raw
from motionctl.errors import BadReplyError, NoReplyError, RefusedError
from motionctl.model.parameter import Parameter

ONE_AND_A_HALF = 255  # as a speed divider


class MagtronicsLine(Driver):
    vendor = "magtronics"

    def _request(self, text: str, effect: Effect = Effect.READ) -> MagtronicsRequest:
        return MagtronicsRequest(self.station, text, effect)

    def probe(self) -> Request:
        self.link.selected = None
        return self._request(f"ST {self.station}")

    def clear_line(self) -> None:
        """Once for each turn at the bus. A selected drive answers other protocols' frames, so ours ends by
        selecting a station that is likely to be empty."""
        self.link.use(self.line)
        if self.link.parting is None:
            self.link.send(MagtronicsRequest(BROADCAST, "", Effect.READ))
            self.link.sleep(self.link.port.latency + 0.01)
        self.link.parting = MagtronicsRequest(BROADCAST, f"ST {30 if self.station == 31 else 31}", Effect.READ)

    def fences(self) -> Sequence[Request]:
        return [self._request(text) for text in ("RV 4", f"ST {self.station}", "RV 2")]

    def exchange(self, request: Request) -> Any:
        self.link.use(self.line)
        if request.effect is Effect.STOP:  # a group's stops all come through its first member
            drive = self if request.station == BROADCAST else self.neighbour(request.station)
            return drive._stop(cast(MagtronicsRequest, request))
        if self.link.selected != self.station:
            self._select()
        try:
            return super().exchange(request)
        except NoReplyError:
            self.link.selected = None  # a drive that has restarted is no longer selected
            raise

    def _select(self) -> None:
        self.clear_line()
        self.link.probe(self.peer, self.probe(), tries=3)
        self.link.selected = self.station

    def _stop(self, request: MagtronicsRequest) -> None:
        """A silent drive is still sent its stop, unless another would get it: SP drops that one's load."""
        selected, self.link.selected = self.link.selected, None
        if request.text in ("SP", "JS") and selected != self.station and self._another_listens():
            raise NoReplyError(f"no reply from {self}, and another station is still selected.")
        self.link.exchange(self.peer, request)
        if request.text.startswith("ST"):
            self.link.selected = self.station

    def _another_listens(self) -> bool:
        for _ in range(2):
            try:
                self.link.probe(self.peer, self._request("RV 4"), timeout=self.link.port.latency + 0.05)
            except RefusedError:
                return False
            except NoReplyError:
                if any(station != self.station for station in _prompts(self.link.heard)):
                    return True
            else:
                return False
        return False

    def command(self, text: str, effect: Effect = Effect.WRITE) -> None:
        """`ER` follows the prompt, so only the next reply shows that none came."""
        request = self._request(text, effect)
        request.extra_time = 1.0 if text == "SV" else 0.0
        self.exchange(request)
        try:
            self.link.probe(self.peer, self._request("RV 4"))
        except NoReplyError:
            if not refused_in(self.link.between + self.link.heard):
                self.exchange(self._request("RV 4"))
                return
        if refused_in(self.link.between + self.link.heard):
            raise RefusedError(f"{self} refused '{text}'.", "It may be disabled, moving or in alarm.", 1)

    def ask(self, text: str) -> Any:
        """Read until two answers agree; three, once the line has shown any sign of damage."""
        answers: Counter[Any] = Counter()
        failures, clean = self.link.failures, True
        for _ in range(8):
            answers[answer := self.exchange(self._request(text))] += 1
            clean = clean and len(answers) == 1 and not self.link.between and self.link.failures == failures
            if answers[answer] >= (2 if clean else 3):
                return answer
        raise BadReplyError(
            f"{self} gives a different answer to '{text}' each time.", "The line is too noisy to trust."
        )

    def broadcast(self, text: str, effect: Effect = Effect.START) -> None:
        """Nobody answers, so ST goes twice. Whatever happens, the bus does not stay in broadcast."""
        self.clear_line()
        self.link.selected = None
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
            other = self.neighbour(station)
            try:
                self.link.probe(other.peer, other.probe(), tries=3, timeout=self.link.port.latency + 0.01)
            except NoReplyError as error:
                heard += self.link.between + self.link.heard
                if not isinstance(error, BadReplyError):
                    continue
            found.add(station)
        if stations and not found:
            heard += self.link.listen(self.link.timeout)
        return sorted(found | _prompts(heard).intersection(stations))

    # Values

    def recognise(self) -> bool:
        return bool(self.exchange(self._request("RV 4")))

    def read(self, parameters: Sequence[Parameter]) -> list[int]:
        values = {}
        for address in dict.fromkeys(parameter.address for parameter in parameters):
            group, index = divmod(address, 0x100)
            if address in (self.profile["position"].address, self.profile["velocity"].address):
                values[address] = self.sample(f"RV {index}", moving=not self.ask("RV 2") & 1)
            else:
                values[address] = self.ask(f"RV {index}" if group == 2 else f"RD {group} {index}")
        return [values[parameter.address] for parameter in parameters]

    def sample(self, text: str, *, moving: bool) -> int:
        """No two readings of a moving axis agree. Of three, the middle one cannot be a lone wrong one."""
        if not moving:
            return int(self.ask(text))
        return int(sorted(self.exchange(self._request(text)) for _ in range(3))[1])

    def _write_text(self, parameter: Parameter, raw: int) -> str:
        if parameter.name == "speed_divider" and raw == ONE_AND_A_HALF:
            return f"VA {raw}"  # the only documented way to 1.5
        return "WT {} {} {}".format(*divmod(parameter.address, 0x100), raw)

    def write_requests(self, parameter: Parameter, raw: int, *, volatile: bool) -> list[Request]:
        return [self.probe(), self._request(self._write_text(parameter, raw), Effect.WRITE)]

    def write(self, batch: Sequence[Parameter], raws: Sequence[int], *, volatile: bool) -> None:
        self.command(self._write_text(batch[0], raws[0]))

    def save(self) -> None:
        self.command("SV")

    @classmethod
    def parse_raw(cls, words: Sequence[str]) -> tuple[bool, tuple[Any, ...]]:
        text = " ".join(" ".join(words).upper().split())
        if not re.fullmatch(r"[A-Z]{2}[ -~]{0,40}", text) or text.startswith("ST"):
            raise bad_raw("a command of the manual, such as RV 0. Name the station with -s, not ST.")
        return form_of(text) is not None, (text,)

    def raw(self, *arguments: Any) -> dict[str, Any]:
        (text,) = arguments
        if form_of(text):
            value = self.sample(text, moving=True) if text == "RV 0" else self.ask(text)
            return {"command": text, "value": value}
        self.command(text, Effect.START)
        return {"command": text, "value": None}


def _prompts(data: bytes) -> set[int]:
    """The stations whose prompts are in `data`."""
    return {int(found[2]) for found in REPLY.finditer(data)}
