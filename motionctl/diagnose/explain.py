"""The one frame explainer, behind `decode`, `sniff` and `--trace`."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Sequence

from motionctl.codecs.request import IDLE_BYTES
from motionctl.model.registry import VENDORS
from motionctl.model.wording import counted

from .explain_modbus import ModbusReader
from .meaning import Meaning, Piece
from .protocol import protocols
from .registers import registers_of
from .split import split

_MODBUS_TITLES = {"rtu": "RTU", "ascii": "ASCII", "tcp": "Modbus TCP"}


class Explainer:
    """Give it the bytes of one line in the order that they passed, so that it can pair each reply with its request.

    With no `vendor`, each Modbus frame is read as that of every vendor whose addresses fit it.
    `low_first` is the word order, where that is a device's setting. Without `tcp`, nothing is taken for Modbus TCP.
    """

    def __init__(self, vendor: str | None = None, *, low_first: bool | None = None, tcp: bool = True) -> None:
        self.vendor, self.tcp = vendor, tcp
        self._modbus = ModbusReader(low_first)
        self._others = {name: kind() for name, kind in protocols().items()}
        self._last_pdu = b""

    def split(self, data: bytes, breaks: Collection[int] = ()) -> list[Piece]:
        return split(data, breaks, tcp=self.tcp, asked=self._last_pdu)

    def explain(self, data: bytes, role: str | None = None) -> list[Meaning]:
        """Every frame in `data`, and what lies between. `role` is request or reply, if the caller knows."""
        return [self.meaning(data, piece, role) for piece in self.split(data)]

    def explain_parts(self, parts: Sequence[bytes]) -> list[Meaning]:
        """As `explain`, where each part is a frame or a piece of one."""
        data = b"".join(parts)
        return [self.meaning(data, piece) for piece in self.split(data, set(itertools.accumulate(map(len, parts))))]

    def meaning(self, data: bytes, piece: Piece, role: str | None = None) -> Meaning:
        """Of one of the pieces that `split` found in `data`."""
        own = data[piece.start : piece.end]
        if not piece.protocol:
            what = "no whole frame" if own.strip(IDLE_BYTES) else "an idle line, or a transmitter turning around"
            return Meaning("noise", f"{counted(len(own), 'byte')}: {what}", data=own)
        if piece.protocol in self._others:
            meaning = self._others[piece.protocol].read(own)
        else:
            meaning = self._modbus.read(piece, self.vendor, role)._replace(station=piece.station)
            self._last_pdu = piece.pdu
        return meaning._replace(data=own, protocol=piece.protocol, problem=piece.problem or meaning.problem)


def prepare() -> int:
    """Build the tables now, for a caller that will have no time to spare later. Gives their size."""
    return sum(len(registers_of(vendor).cells) for vendor in VENDORS)


def heading(meaning: Meaning) -> str:
    if meaning.protocol is None:
        return meaning.summary
    side = f" {'to' if meaning.role == 'request' else 'from'} station {meaning.station}"
    if meaning.station is None:
        side = ""
    elif meaning.station == 0 and meaning.protocol in ("rtu", "ascii"):
        side = " to all"
    title = _MODBUS_TITLES.get(meaning.protocol) or protocols()[meaning.protocol].title
    return f"{title} {meaning.role}{side}: {meaning.summary}"
