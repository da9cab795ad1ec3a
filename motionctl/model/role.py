"""The part that an axis plays in a machine: what a machine file knows of it, and the device does not."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from .units import Scale


class Role(NamedTuple):
    name: str = ""
    scale: Scale | None = None
    travel: tuple[str, str] | None = None  # its lowest and highest position, as written
    labels: Mapping[int, str] = {}  # of the points in the device's table, by number
    has_points: bool = False  # the file has a section for them
    command: tuple[str, str] | None = None  # for hints: the words before and after a verb that reach it


NO_ROLE = Role()
Roles = dict[tuple[str, int | None, int | None], Role]  # by vendor, station and axis
