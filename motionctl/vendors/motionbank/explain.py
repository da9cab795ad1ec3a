"""The meaning of MotionBank frames. A reply needs its request to be named."""

from __future__ import annotations

from collections.abc import Iterator

from motionctl.codecs import motionbank
from motionctl.diagnose.meaning import Field, Meaning, Piece, mismatch
from motionctl.diagnose.protocol import Protocol

_MOVES = ("move to", "move by", "zero the position and move by")


class MotionBankProtocol(Protocol):
    vendor, title = "motionbank", "MotionBank"

    def __init__(self) -> None:
        self._types: dict[tuple[int, int], int] = {}  # of the open request, by station and known command

    @staticmethod
    def frames(data: bytes) -> Iterator[Piece]:
        for lead in (motionbank.REQUEST, motionbank.REPLY):
            for start, *contents, intact in motionbank.frames(data, lead):
                end, right = start + motionbank.SIZE, motionbank.build(lead, *contents)
                problem = None if intact else mismatch("checksum", data[end - 1 : end], right[-1:])
                yield Piece(start, end, "motionbank", problem=problem)

    def read(self, data: bytes) -> Meaning:
        _, station, command, kind, value, _ = next(motionbank.frames(data, data[0]))
        action = motionbank.COMMANDS.get(command, f"unknown command {command}")
        if data[0] == motionbank.REQUEST:
            if command in motionbank.READS:
                self._types[station, command] = kind
            return self._order(action, command, kind, value)._replace(station=station)
        asked = self._types.pop((station, command), None)
        if kind != motionbank.OK:
            return Meaning("reply", f"refused {action}: {motionbank.STATUSES.get(kind, f'status {kind}')}", station)
        if asked is None:
            return Meaning("reply", f"{action}: ok, value {value}", station)
        return Meaning("reply", "value", station, self.value(_address(command, asked), value))

    def _order(self, action: str, command: int, kind: int, value: int) -> Meaning:
        fields: list[Field] = []
        if command in motionbank.READS:
            fields = self.value(_address(command, kind))
        elif command in (motionbank.SET, motionbank.SET_BAUD):
            fields = self.value(_address(command + 1, kind), value, written=True)
        elif command in (motionbank.RUN_CW, motionbank.RUN_CCW):
            fields = self.amount("speed", "speed", value)
        elif command == motionbank.MOVE:
            action = _MOVES[kind] if kind < len(_MOVES) else f"move of unknown type {kind}"
            fields = self.amount("distance" if kind else "target", "position", value)
        elif command == motionbank.HOME:
            fields = self.amount("offset", "position", value)
        elif command == motionbank.STOP:
            action += " on a ramp" if kind else " at once"
        elif command == motionbank.OUTPUT:
            action += " on" if value else " off"
        return Meaning("request", action, fields=fields)


def _address(command: int, kind: int) -> int:
    return command << 8 | (1 if (command, kind) == (motionbank.GET_BAUD, 2) else kind)  # the manual has both types
