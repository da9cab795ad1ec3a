"""Which device is meant, as far as the user has said."""

from __future__ import annotations

from typing import NamedTuple

from motionctl.errors import UsageError

from .line import Line, parse_framing
from .profile import load


class Address(NamedTuple):
    vendor: str
    station: int | None = None
    axis: int | None = None
    baud: int | None = None
    protocol: str | None = None
    parity: str | None = None
    bytesize: int | None = None
    stopbits: int | None = None
    model: str | None = None

    @classmethod
    def at(cls, vendor: str, station: int, line: Line, axis: int | None = None) -> Address:
        return cls(vendor, station, axis, *line)

    def of_member(self, member: int | None) -> Address:
        """Of one member of a group: an axis where a controller has several, and else a station."""
        return self._replace(axis=member) if load(self.vendor).axes > 1 else self._replace(station=member)

    def check(self) -> None:
        """Refuse what no device of this vendor can be."""
        profile = load(self.vendor, self.model)
        first, last = profile.stations[0], profile.stations[-1]
        if self.station is not None and not profile.has_station(self.station):
            raise UsageError(
                f"{self.vendor} has no station {self.station}: its stations are {first} to {last}.",
                profile.station_hint,
            )
        if self.axis is not None and not 0 <= self.axis < profile.axes:
            has = f"axes 0 to {profile.axes - 1}" if profile.axes > 1 else "only one axis"
            raise UsageError(f"{self.vendor} has no axis {self.axis}: it has {has}.")
        if self.protocol not in (None, "tcp", *profile.protocols):
            raise UsageError(f"{self.vendor} does not speak {self.protocol}.", "Leave out the protocol.")

    def require_stated(self) -> None:
        """Whatever writes or moves must not guess at its target."""
        if self.station is None:
            raise UsageError("this changes a device, so its station must be stated.", "Add -s STATION.")
        if self.axis is None and load(self.vendor).axes > 1:
            raise UsageError("this changes an axis, so the axis must be stated.", "Add --axis N.")

    def lines(self, *, sets_line: bool = True, modbus_tcp: bool = False) -> list[Line]:
        """The line settings worth trying, the factory's first."""
        profile = load(self.vendor)
        if modbus_tcp:
            if not profile.is_modbus:
                raise UsageError(f"{self.vendor} does not speak Modbus TCP.", "For a device server, use socket://.")
            return [TCP_LINE]
        bauds = profile.bauds if sets_line else [min(profile.bauds)]
        if self.baud:
            bauds = [self.baud]
        protocols = [self.protocol] if self.protocol in profile.protocols else profile.protocols
        framing = self.parity or "none", self.bytesize or 8, self.stopbits or 1
        framings = [framing]
        if sets_line and not (profile.is_built_in or self.parity or self.bytesize or self.stopbits):
            framings += map(parse_framing, profile.bus.framings)
        lines = [Line(baud, protocol, *one) for baud in bauds for protocol in protocols for one in framings]
        factory = [line[:2] for line in profile.factory_lines]
        return sorted(lines, key=lambda line: line[:2] not in factory)


TCP_LINE = Line(1_000_000, "tcp")  # the rate only sizes the waits
