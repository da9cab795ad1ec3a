"""Takes the frames out of a log, a dump or source code, and leaves all else."""

from __future__ import annotations

import bisect
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from .dumps import dumps_in
from .notations import NOTATIONS, Run
from .split import has_known_length, split

_SHORTEST = 3  # bytes of a frame
_ROLES = {"->": "request", "<-": "reply"}  # as --trace marks them
_TRACE = re.compile(r"\s*\d+\.\d{3} (->|<-) ")
_RETOLD = re.compile(r"<= |Processing:")  # an adapter's echo in a trace, and pymodbus's account of what it received
_LEAD_IN = " \t[<{(b'\""

Place = tuple[int, int]  # a line and a column


class Taken(NamedTuple):
    start: Place
    end: Place
    data: bytes
    role: str | None = None


class _Stretch(NamedTuple):
    """Bytes that may lie on several lines."""

    data: bytes
    places: Sequence[Place]
    sure: bool


class Log:
    """`frames` are the sound ones, in order. `damaged` are those that stand alone and fail only their checksum."""

    def __init__(self, lines: Sequence[str]) -> None:
        self._lines = _unwrapped(lines)
        self._sound: list[Taken] = []
        self._damaged: list[Taken] = []
        dumped = self._read_dumps()
        self.has_dump = bool(dumped)
        for notation in NOTATIONS:
            runs = {number: list(notation(line)) for number, line in enumerate(self._lines) if number not in dumped}
            self._read_runs(runs)
        kept = _apart(self._sound, [])
        self.frames = list(self._told_once(kept))
        self.damaged = [taken for taken in _apart(self._damaged, kept) if taken not in kept]

    def _read_dumps(self) -> set[int]:
        """The lines that they take up. Those are read in no other way, lest an offset pass for data."""
        dumped: set[int] = set()
        for dump in dumps_in(self._lines):
            places = [(dump.lines[0], at) for at in range(max(map(len, dump.readings), default=0))]
            readings = [_Stretch(data, places[: len(data)], sure=True) for data in dump.readings]
            sound = max((list(_sound_in(reading)) for reading in readings), key=size_of, default=[])
            damaged = [taken for reading in readings[:1] for taken in _damaged_in(reading)]
            if sound or damaged or len(dump.lines) > 1 and any(dump.readings):
                dumped.update(dump.lines)
                self._sound += sound
                self._damaged += damaged
        return dumped

    def _read_runs(self, runs: dict[int, list[Run]]) -> None:
        """Each alone; then wrapped lines together; then the main run of every line, for a frame logged in pieces."""
        wrapped: list[list[_Stretch]] = [[]]
        pieces: list[list[_Stretch]] = [[]]
        for number, on_line in runs.items():
            unfinished = [run for run in on_line if not self._read(_stretch(number, run))]
            if not unfinished:
                wrapped.append([])
                continue
            main = max(reversed(unfinished), key=lambda run: len(run.data))
            first = unfinished[0]
            if wrapped[-1] and not self._lines[number][: first.columns[0]].strip(_LEAD_IN):
                wrapped[-1].append(_stretch(number, first))
            else:
                wrapped.append([_stretch(number, main)])
            pieces[-1].append(_stretch(number, main._replace(sure=False)))
            if len(unfinished) < len(on_line):
                pieces.append([])
        for group in (*wrapped, *pieces):
            if len(group) > 1:
                places = [place for one in group for place in one.places]
                self._read(_Stretch(b"".join(one.data for one in group), places, group[0].sure))

    def _read(self, stretch: _Stretch) -> bool:
        """Whether it is sound frames from end to end."""
        if len(stretch.data) < _SHORTEST:
            return False
        sound = list(_sound_in(stretch))
        self._sound += sound
        if not sound:
            self._damaged += _damaged_in(stretch)
        return size_of(sound) == len(stretch.data)

    def _told_once(self, frames: Iterable[Taken]) -> Iterator[Taken]:
        last = None
        for taken in frames:
            line = self._lines[taken.start[0]]
            if not (taken.data == last and _RETOLD.search(line)):
                marked = _TRACE.match(line)
                yield taken._replace(role=_ROLES[marked[1]] if marked else None)
            last = taken.data


def size_of(frames: Iterable[Taken]) -> int:
    return sum(len(taken.data) for taken in frames)


def _unwrapped(lines: Sequence[str]) -> list[str]:
    """Without colours, and with a long word whole again where it was cut at the edge. Lines keep their numbers."""
    whole = [re.sub(r"\x1b\[[0-9;]*m", "", line) for line in lines]
    for number in range(len(whole) - 1, 0, -1):
        cut = len(whole[number - 1]) >= 76 and re.search(r"[0-9A-F]{40}$", whole[number - 1][-40:])
        if cut and re.match(r"\s*[0-9A-F]+(?:\\|\s|$)", whole[number]):
            whole[number - 1] += whole[number].lstrip()
            whole[number] = ""
    return whole


def _stretch(line: int, run: Run) -> _Stretch:
    return _Stretch(run.data, [(line, column) for column in run.columns], run.sure)


def _sound_in(stretch: _Stretch) -> Iterator[Taken]:
    data, edges = stretch.data, {0, len(stretch.data)}
    for piece in split(data, tcp=stretch.sure):
        if not piece.sound or piece.end - piece.start < _SHORTEST:
            continue
        if piece.protocol == "tcp" and edges.isdisjoint((piece.start, piece.end)):
            continue  # with no checksum, register values can look like it
        whole = piece.end - piece.start == len(data) and stretch.sure
        if piece.pdu and not (has_known_length(piece.pdu) or whole and piece.protocol == "rtu"):
            continue
        edges.add(piece.end)
        yield Taken(stretch.places[piece.start], stretch.places[piece.end - 1], data[piece.start : piece.end])


def _damaged_in(stretch: _Stretch) -> Iterator[Taken]:
    if stretch.sure and stretch.data:
        piece, *others = split(stretch.data)
        fits = not piece.pdu or has_known_length(piece.pdu)
        if not others and fits and (piece.problem or "").startswith("bad "):
            yield Taken(stretch.places[0], stretch.places[-1], stretch.data)


def _apart(candidates: Iterable[Taken], kept: Sequence[Taken]) -> list[Taken]:
    """`kept`, and the candidates that share no text with those or with a longer one. All in the order of the text."""
    chosen = list(kept)
    for taken in sorted(candidates, key=lambda taken: -len(taken.data)):
        at = bisect.bisect(chosen, taken)
        if all(taken.end < other.start or other.end < taken.start for other in chosen[max(at - 1, 0) : at + 1]):
            chosen.insert(at, taken)
    return chosen
