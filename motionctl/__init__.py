"""Commission RS-485 motion controllers. The public names are those in `__all__`; see docs/python.md."""

from __future__ import annotations

__version__ = "0.2.0"

TYPE_CHECKING = False  # importing typing would slow down `motionctl --help`
if TYPE_CHECKING:
    from motionctl.discovery.found import Found

    from .api import connect, scan, stop
    from .control.bus import Bus
    from .control.conditions import Check
    from .control.cycle import BurnIn, burn_in, cycle
    from .control.device import Alarms, Device, Status
    from .control.group import Group
    from .diagnose.capture import capture
    from .diagnose.figures import Figures
    from .errors import (
        AlarmError,
        BadReplyError,
        DeviceError,
        FileError,
        Interrupted,
        MotionctlError,
        MotionError,
        NoReplyError,
        PortBusyError,
        PortError,
        RefusedError,
        UnsupportedError,
        UsageError,
        VerifyError,
        WrongDeviceError,
    )
    from .machine.opened import open_machine
    from .model.address import Address
    from .model.profile import Alarm
    from .model.values import Reading

__all__ = [
    "Address", "Alarm", "AlarmError", "Alarms", "BadReplyError", "Bus", "Device", "DeviceError", "FileError",
    "Found", "Group", "Interrupted", "MotionError", "MotionctlError", "NoReplyError", "PortBusyError", "PortError",
    "Reading", "RefusedError", "Status", "UnsupportedError", "UsageError", "VerifyError", "WrongDeviceError",
    "BurnIn", "Check", "Figures", "burn_in", "capture", "connect", "cycle", "open_machine", "scan", "stop",
]  # fmt: skip

if not TYPE_CHECKING:
    import os

    if hasattr(__spec__.loader, "archive"):  # a zip file, such as motionctl.pyz
        from .storage.archive import keep_compiled_code

        keep_compiled_code(__spec__.loader.archive)
    elif not os.path.isdir(os.path.join(__path__[0], "profiles")):  # in a checkout, it and commands/ lie beside us
        __path__.append(os.path.dirname(__path__[0]))

    from .interrupts import watch_ctrl_c

    watch_ctrl_c()

    _HOMES = ("errors", "api", "control.device", "control.group", "control.cycle", "diagnose.capture", "machine.opened")

    def __getattr__(name: str) -> object:
        """Each public name is imported when it is first used."""
        from importlib import import_module

        if name in __all__:
            for module in _HOMES:
                if name in (names := vars(import_module(f"{__name__}.{module}"))):
                    return names[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
