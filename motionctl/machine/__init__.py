"""Machine files. The public names are those in `__all__`; see docs/machine-files.md."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .backup import backup  # at once: if its module were imported later, the module would take the name

if TYPE_CHECKING:
    from motionctl.storage.problems import Problem

    from .api import apply, backup_listed, diff, history, undo
    from .capture import Backup
    from .compare import Difference
    from .model import Machine
    from .naming import describe, rename
    from .opened import OpenMachine
    from .overview import AxisStatus
    from .point_file import MachinePoints
    from .reader import check, load
    from .restore import Applied
    from .reverting import Undone

__all__ = [
    "Applied",
    "AxisStatus",
    "Backup",
    "Difference",
    "Machine",
    "MachinePoints",
    "OpenMachine",
    "Problem",
    "Undone",
    "apply",
    "backup",
    "backup_listed",
    "check",
    "describe",
    "diff",
    "history",
    "load",
    "rename",
    "undo",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Each of the other public names is imported when it is first used."""
        from importlib import import_module

        if name in __all__:
            for module in ("reader", "capture", "api", "point_file", "naming", "opened"):
                if name in (names := vars(import_module(f"{__name__}.{module}"))):
                    return names[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
