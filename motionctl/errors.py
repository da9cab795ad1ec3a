"""Every error that motionctl raises. `kind` and `exit_code` are what scripts see."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

_INTERNAL = 70  # the exit code for a fault in motionctl itself


class MotionctlError(Exception):
    """What failed and why, then a hint on what to do next."""

    kind = "error"
    exit_code = 5

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.hint = hint

    def add(self, sentence: str) -> None:
        """Tell the user one more thing, such as how far a command got."""
        self.hint = f"{self.hint}\n{sentence}".strip()

    def __str__(self) -> str:
        return f"{self.message}\n{self.hint}".strip()


def combined(errors: Sequence[MotionctlError]) -> MotionctlError:
    """The first, made to name the others."""
    first, *others = errors
    for other in others:
        first.add(f"Also: {other.message}")
    return first


class UsageError(MotionctlError):
    """A bad name, value or option. Nothing was written."""

    kind = "usage"
    exit_code = 2


class FileError(UsageError):
    """A file cannot be read or written, or has mistakes in it."""

    kind = "file"


class UnsupportedError(UsageError):
    """The device has no such function."""

    kind = "unsupported"


class PortError(MotionctlError):
    """The port is missing, forbidden or lost."""

    kind = "port"
    exit_code = 3


class PortBusyError(PortError):
    """Another process has the port, or another master has the line."""

    kind = "port_busy"


class LineSettingError(PortError):
    """The port cannot do this baud rate, parity or character size."""

    kind = "line_setting"


class NoReplyError(MotionctlError):
    """Nothing usable came back."""

    kind = "no_reply"
    exit_code = 4


class BadReplyError(NoReplyError):
    """Bytes came back, but not one readable reply."""

    kind = "bad_reply"


class DuplicateError(BadReplyError):
    """One request got two replies."""


class DeviceError(MotionctlError):
    """The device is not in a state to do it."""

    kind = "device"
    exit_code = 5


class RefusedError(DeviceError):
    """The device answered with a refusal. `code` is its own number for it."""

    kind = "refused"

    def __init__(self, message: str, hint: str = "", code: int | None = None) -> None:
        super().__init__(message, hint)
        self.code = code


class DeviceBusyError(RefusedError):
    """The device, or its gateway, went on answering that it is busy. That says nothing of the request."""


class AlarmError(DeviceError):
    """The device is in alarm."""

    kind = "alarm"


class WrongDeviceError(DeviceError):
    """Something answers at that station, but not what was named. `found` is its vendor, if that is the trouble."""

    kind = "wrong_device"

    def __init__(self, message: str, hint: str = "", found: str = "unknown") -> None:
        super().__init__(message, hint)
        self.found = found


class VerifyError(DeviceError):
    """The device read back something other than what was written."""

    kind = "verify"


class MotionError(MotionctlError):
    """The motion did not finish: time-out, limit or stall."""

    kind = "motion"
    exit_code = 6


class Interrupted(KeyboardInterrupt):
    """A signal ended the work. Like Ctrl-C, it passes through `except Exception`."""

    kind = "interrupted"

    def __init__(self, signal_number: int) -> None:
        super().__init__(signal_number)
        self.signal_number = signal_number
        self.exit_code = 128 + signal_number
        self.hint = ""

    def add(self, sentence: str) -> None:
        self.hint = f"{self.hint}\n{sentence}".strip()

    def __str__(self) -> str:
        return f"ended by signal {self.signal_number}.\n{self.hint}".strip()


class Failure(NamedTuple):
    kind: str
    message: str
    exit_code: int


def describe(error: BaseException) -> Failure:
    """Anything that can end a command, as scripts see it."""
    if isinstance(error, MotionctlError | Interrupted):
        return Failure(error.kind, str(error), error.exit_code)
    if isinstance(error, BrokenPipeError):
        return Failure(Interrupted.kind, "the output was closed.", 128 + 13)
    if isinstance(error, OSError):
        text = f"cannot use {error.filename or 'a file or the output'}: {error.strerror or error}."
        return Failure("system", text, UsageError.exit_code)
    text = f"a fault in motionctl: {error!r}.\nPlease report it, with the output under MOTIONCTL_DEBUG=1."
    return Failure("internal", text, _INTERNAL)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known words nearest to `word`, or an empty string."""
    from difflib import get_close_matches

    spelled = {name.lower(): name for name in known}
    near = get_close_matches(word.lower(), spelled, n=3, cutoff=0.6)
    near = near or [name for name in spelled if len(word) > 2 and word.lower() in name][:3]
    return f"Did you mean {' or '.join(spelled[name] for name in near)}?" if near else ""
