"""What the explainer needs from a vendor that does not speak Modbus. The protocol has the vendor's name."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cache

from motionctl.model.profile import load
from motionctl.model.registry import VENDORS, own_class

from .meaning import Field, Meaning, Piece, field_of
from .registers import registers_of


class Protocol(ABC):
    """An instance follows one line, so it may remember the request that awaits a reply."""

    vendor: str
    title: str

    @staticmethod
    @abstractmethod
    def frames(data: bytes) -> Iterable[Piece]:
        """Whatever has the marks of a frame. One with a bad checksum has a `problem`."""

    @abstractmethod
    def read(self, data: bytes) -> Meaning:
        """The meaning of one frame."""

    @staticmethod
    def whole(data: bytes, start: int, end: int) -> Piece | None:
        """A frame that has no marks, and is known only by lying between others."""
        return None

    @staticmethod
    def typed(text: str) -> bytes | None:
        """For a protocol of text: the frame that a person means by this."""
        return None

    @staticmethod
    def takes_words(text: str) -> bool:
        """Whether this begins a frame of text, which a shell may have cut into words."""
        return False

    def value(self, address: int, raw: int | None = None, *, written: bool = False) -> list[Field]:
        if cell := registers_of(self.vendor).cell_at(address):
            return [field_of(self.vendor, cell.parameter, raw, written=written)]
        return [Field(self.vendor, "an unknown value", "" if raw is None else str(raw), raw, raw)]

    def amount(self, name: str, quantity: str, raw: int) -> list[Field]:
        return [field_of(self.vendor, load(self.vendor).quantity(quantity), raw)._replace(name=name)]


@cache
def protocols() -> dict[str, type[Protocol]]:
    kinds = {vendor: own_class("explain", vendor) for vendor in VENDORS}
    return {vendor: kind for vendor, kind in kinds.items() if kind and issubclass(kind, Protocol)}
