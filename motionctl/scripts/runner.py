"""Runs a script's lines. After a failure, what it left running is stopped before its `finally:` lines begin."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol

from motionctl import interrupts
from motionctl.errors import Interrupted, MotionctlError, PortBusyError, describe
from motionctl.motion.signals import SignalTrap

from .record import Record, Step
from .source import Line

if TYPE_CHECKING:
    from motionctl.control.bus import Bus

Job = Callable[[], tuple[int, object]]  # runs a line, and gives its exit code and its JSON


class Host(Protocol):
    """Whatever owns the ports, and runs the commands."""

    @property
    def buses(self) -> list[Bus]: ...

    def stop_started(self, error: BaseException | None) -> None: ...

    def close(self, *, badly: bool = False, error: BaseException | None = None) -> None: ...


class Runner:
    """A context manager. Within it, a signal ends the line that runs, and nothing else."""

    def __init__(
        self, host: Host, record: Record, notify: Callable[[str], None], require_audience: Callable[[], None]
    ) -> None:
        self._host, self._record, self._notify, self._require_audience = host, record, notify, require_audience
        self._trap = SignalTrap(holding=True)
        self._signals_before = interrupts.count
        self._signals_raised = 0
        self._no_motion = ""  # why nothing may be started any more
        self._given_up: set[Bus] = set()
        self._code = 0  # of the first failure
        self._error: BaseException | None = None

    def __enter__(self) -> Runner:
        self._trap.__enter__()
        return self

    def __exit__(self, *details: object) -> None:
        self._trap.__exit__(*details)

    def admit(self, bus: Bus) -> None:
        """The host calls this before a line uses a port."""
        if bus.link.displaced:
            raise _taken(bus)
        if self._no_motion:
            bus.custody.forbid_motion(self._no_motion)

    def run(self, check: Callable[[], Sequence[tuple[Line, Job]]]) -> int:
        """`check` reads the script. Returns the first exit code that is not 0, or raises the first error."""
        jobs: Sequence[tuple[Line, Job]] = ()
        try:
            self._listen()
            jobs = check()
            self._trap.holding = True
        except BaseException as error:
            self._trap.holding, self._error = True, error
        for line, job in jobs:
            if self._is_due(line):
                self._step(line, job)
            else:
                self._record.skipped.append(line)
        try:
            self._host.close(badly=self._failed, error=self._error)
        except MotionctlError as error:
            self._error = error
        self._record.finish(self._code, self._error)
        if self._error:
            raise self._error
        return self._code

    @property
    def _failed(self) -> bool:
        return bool(self._code or self._error)

    @property
    def _signals(self) -> int:
        return max(interrupts.count - self._signals_before, self._signals_raised)

    def _listen(self) -> None:
        self._trap.holding = False

    def _is_due(self, line: Line) -> bool:
        if self._trap.held and not self._failed:  # it came between two lines
            self._signals_raised += 1
            self._fail(line, 0, Interrupted(self._trap.held))
        for bus in self._host.buses:
            if bus.link.displaced and bus not in self._given_up:  # while no line was using that port
                self._fail(line, 0, _taken(bus))
        if not line.final:
            return not self._failed
        if self._signals > 1:
            return False
        if self._signals > self._signals_raised:  # it was held back while an axis was being stopped
            self._forbid("a signal came while the script was ending")
        try:
            self._require_audience()
        except (MotionctlError, Interrupted):
            self._forbid("nobody can see the script's output")
        return True

    def _step(self, line: Line, job: Job) -> None:
        began, error = time.monotonic(), None
        try:
            try:
                self._listen()
                code, result = job()
            finally:
                self._trap.holding = True
        except BaseException as raised:
            error = raised
            kind, message, code = describe(error)
            result = {"error": {"kind": kind, "message": message}}
            if isinstance(error, Interrupted):
                self._signals_raised += 1
        self._record.steps.append(Step(line, code, time.monotonic() - began, result))
        if code:
            self._fail(line, code, error)
        if self._signals < 2:
            self._record.note_devices(self._host.buses)

    def _fail(self, line: Line, code: int, error: BaseException | None) -> None:
        first = not self._failed
        if error:
            line.name_in(error)
        if first:
            self._code, self._error = code, error
        try:
            self._host.stop_started(self._error)
        except MotionctlError as unstopped:
            self._error = unstopped
            self._forbid("an axis could not be stopped")
        if line.final and isinstance(error, Interrupted):
            self._forbid("a signal came while the script was ending")
        for bus in self._host.buses:
            if bus.link.displaced:
                self._given_up.add(bus)
                self._forbid("a stop command in another process ended the script")
                bus.close(badly=True, error=self._error)  # that stop is waiting for the port
        if error is None:
            self._notify(f"Line {line.number} of {line.script} ended with exit code {code}.")
        elif not first:
            self._notify(f"Error: {describe(error).message}")

    def _forbid(self, reason: str) -> None:
        self._no_motion = self._no_motion or reason


def _taken(bus: Bus) -> PortBusyError:
    return PortBusyError(f"a stop command in another process took {bus.link.port.name}.")
