"""The keyboard pendant's terminal: keys in, a screen out."""

from __future__ import annotations

import contextlib
import os
import re
import sys
import time
from collections.abc import Callable

from motionctl.control import pendant as moves
from motionctl.control import teaching as actions
from motionctl.control.device import Device
from motionctl.control.pendant import Pendant
from motionctl.control.teaching import Key, Teaching
from motionctl.errors import MotionctlError, UsageError

from ..shell import views
from ..shell.keyboard import keyboard
from ..shell.options import MOVES
from ..shell.screen import Screen, columns
from ..shell.session import Session
from ..shell.terminal import BOLD, YELLOW, has_emphasis, stressed, styled
from .pendant_screen import screen_lines

_KEY = re.compile(r"\x1b[\[O][0-9;]*[A-Za-z~]|.", re.DOTALL)
_KEYS = {
    "+": moves.FASTER, "=": moves.FASTER, "-": moves.SLOWER, " ": moves.STOP, "\x1b": moves.STOP,
    ".": moves.STEP_FORWARD, ",": moves.STEP_REVERSE, "s": moves.STEP_SIZE, "g": moves.GO,
    "t": actions.TEACH, "n": actions.TEACH_FREE, "l": actions.LABEL, "j": actions.NEXT_POINT,
    "k": actions.PREVIOUS_POINT, "h": actions.HOME, "e": actions.ENABLE, "r": actions.RESET,
    "\t": actions.NEXT_AXIS, "q": actions.QUIT, "\x04": actions.QUIT,
}  # fmt: skip
_SEQUENCES = {  # by their ends
    "C": moves.FORWARD, "D": moves.REVERSE, "A": moves.FASTER, "B": moves.SLOWER,
    "Z": actions.PREVIOUS_AXIS, "[5~": actions.PREVIOUS_PAGE, "[6~": actions.NEXT_PAGE,
}  # fmt: skip
_TICK = 0.03
_REDRAW = 1.0  # seconds after which every line is written again, in case something else has written there
_LIVE_LINES = 6


def _keys(typed: str) -> list[Key]:
    keys = []
    for text in _KEY.findall(typed):
        action = _KEYS.get(text.lower()) if len(text) == 1 else _SEQUENCES.get(text[-1]) or _SEQUENCES.get(text[1:])
        keys.append(Key(text, action))
    return keys


def _height() -> int:
    try:
        return os.get_terminal_size(2).lines or 24
    except OSError:
        return 24


class _Canvas:
    """The whole terminal, on stderr, with nothing switched that would need switching back."""

    def __init__(self, screen: Screen) -> None:
        self._screen, self._emphasis = screen, has_emphasis(sys.stderr)
        self._drawn: list[str] = []
        self._drawn_whole_at = 0.0

    def draw(self, lines: list[str], *, moving: bool) -> None:
        """While the axis moves there is always output, so that a frozen terminal shows as one."""
        text = "" if self._drawn else "\n" * len(lines)  # what was there scrolls away, and is not erased
        whole = len(lines) != len(self._drawn) or time.monotonic() - self._drawn_whole_at > _REDRAW
        if whole:
            self._drawn_whole_at = time.monotonic()
        for row, line in enumerate(lines):
            if whole or line != self._drawn[row] or (moving and row < _LIVE_LINES):
                text += f"\x1b[{row + 1};1H{self._styled(line)}\x1b[K"
        if text:
            self._screen.write(f"{text}\x1b[{len(lines)};{len(lines[-1]) + 1}H")
        self._drawn = lines

    def _styled(self, line: str) -> str:
        if not self._emphasis:
            return line
        line = re.sub(r"^Jog .*|^position .*|^>[^|]*|^Space stop|\*\w+", styled(r"\g<0>", BOLD), line)
        return stressed(re.sub("^Blocked:", styled(r"\g<0>", YELLOW), line))

    def leave(self) -> None:
        if self._drawn:
            self._screen.write("\n")


class _Axes:
    """Those of the machine file, among which the user switches."""

    def __init__(self, session: Session, first: Device) -> None:
        self._first, self._first_name = first, first.role.name
        self._lifted = MOVES in session.given
        self.links = {first.driver.link}
        self.names: list[str] = []
        if self._first_name:
            with contextlib.suppress(UsageError):  # the file may not serve for its other devices
                self._machine = session.machine(session.option("file"))
                self.names = self._machine.names_in_use(self._first_name)

    def beside(self, device: Device, step: int) -> tuple[Device, str]:
        """The next that answers, and a remark on those that do not."""
        if device.role.name not in self.names or len(self.names) == 1:
            return device, "There is no other axis. The pendant switches between those of a machine file."
        place, remarks = self.names.index(device.role.name), []
        for count in range(1, len(self.names)):
            name = self.names[(place + step * count) % len(self.names)]
            try:
                other = self._first if name == self._first_name else self._machine.axis(name)
                other.driver.link.require_sole_master()
                other.status()
            except MotionctlError as error:
                remarks.append(f"Skipped {name}: {error.message}")
            else:
                self.links.add(other.driver.link)
                return other, " ".join(remarks)
        return device, " ".join(remarks)

    def travel_of(self, device: Device) -> contextlib.AbstractContextManager[None]:
        """--ignore-travel lifts only that of the axis that was named with it."""
        return device.ignoring_travel() if self._lifted and device is self._first else contextlib.nullcontext()


def run_pendant(session: Session, speed: str | None) -> None:
    screen = session.out.screen
    if not (sys.stdin and sys.stdin.isatty() and screen.is_terminal):
        raise UsageError("the pendant needs a terminal.", "In a script, use: jog --speed V --for SECONDS")
    device = session.device(to_change=True)
    device.driver.link.require_sole_master()
    axes, canvas = _Axes(session, device), _Canvas(screen)
    remark: str | None = None  # on the last switch
    with keyboard() as read, contextlib.ExitStack() as stack:
        stack.callback(canvas.leave)
        while True:
            with axes.travel_of(device), device.supervised() as supervisor:
                pendant = Pendant(device, supervisor, speed)
                if remark is not None:
                    pendant.message = remark
                    pendant.await_release()
                wish = _teach(Teaching(pendant), axes, read, canvas, screen)
            if wish == actions.QUIT:
                break
            device, remark = axes.beside(device, 1 if wish == actions.NEXT_AXIS else -1)
            speed = None  # it was in the first axis's unit
    views.show_outcome(session.out, device.status(), "At rest")


def _teach(teaching: Teaching, axes: _Axes, read: Callable[[float], str], canvas: _Canvas, screen: Screen) -> str:
    """Until the user leaves this axis."""
    pendant, driver = teaching.pendant, teaching.device.driver
    notify, driver.notify = driver.notify, lambda text: setattr(pendant, "message", text)
    try:
        while not (wish := teaching.handle(_keys(read(_TICK)))):
            canvas.draw(screen_lines(teaching, axes.names, max(20, columns() - 1), _height()), moving=pendant.busy)
            screen.require_audience()
            if teaching.is_reading:
                for link in axes.links - {driver.link}:
                    link.sleep(0.001)  # which gives way to a stop in another process
        return wish
    finally:
        driver.notify = notify
