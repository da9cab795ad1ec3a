"""The keyboard pendant's terminal: keys in, a panel out."""

from __future__ import annotations

import re
import sys
import textwrap

from motionctl.control import pendant as actions
from motionctl.control.pendant import Pendant
from motionctl.errors import DeviceError, UsageError

from ..shell import views
from ..shell.keyboard import keyboard
from ..shell.output import clean, word
from ..shell.screen import columns
from ..shell.session import Session

_KEY = re.compile(r"\x1b[\[O][0-9;]*[A-Za-z~]|.", re.DOTALL)
_KEYS = {
    "C": actions.FORWARD, "D": actions.REVERSE, "A": actions.FASTER, "B": actions.SLOWER,
    "+": actions.FASTER, "=": actions.FASTER, "-": actions.SLOWER, " ": actions.STOP, "\x1b": actions.STOP,
    ".": actions.STEP_FORWARD, ",": actions.STEP_REVERSE, "s": actions.STEP_SIZE,
}  # fmt: skip
_HELP = """\
  Left / Right   hold to move          Space   stop
  ,  .           one step - / +        s       step size
  Down / Up      slower / faster       t       teach a point
                                       q       quit"""
_TICK = 0.03


class _Panel:
    """Drawn in place on stderr, with nothing switched that would need switching back."""

    def __init__(self, session: Session, pendant: Pendant) -> None:
        self.screen, self.pendant = session.out.screen, pendant
        self.naming: str | None = None  # the point's name so far, while one is being typed
        self._drawn: list[str] = []

    def draw(self) -> None:
        pendant, status = self.pendant, self.pendant.status
        width = max(20, columns() - 1)
        unit = (
            ""
            if isinstance(pendant.speed, str) and not pendant.speed[-1].isdigit()
            else pendant.device.profile.quantity("speed").unit
        )
        message = (
            pendant.message if self.naming is None else f"Teach as point (Enter, or Esc to cancel): {self.naming}_"
        )
        arrow = {1: ">>>", -1: "<<<", 0: "moving" if status.moving else "at rest"}[pendant.direction]
        lines = [
            f"Jog {pendant.device}",
            "",
            f"  position  {views.position_text(status, brief=True):<20} {arrow}",
            f"  speed     {f'{pendant.speed} {unit}':<20} step   {pendant.step.partition(' (')[0]}",
            f"  enabled   {word(status.enabled):<20} homed  {word(status.homed)}",
            f"  limit     {views.limit_text(status):<20} alarm  {views.alarm_text(status.alarm)}",
            "",
            *_HELP.splitlines(),
            "",
            *[*textwrap.wrap(message, width), "", "", ""][:3],
        ]
        lines = [clean(line)[:width] for line in lines]
        if lines != self._drawn or pendant.busy:  # while it moves, a frozen terminal has to show as one
            back = f"\x1b[{len(self._drawn)}A" if self._drawn else ""
            self.screen.write(back + "".join(f"\r{line}\x1b[K\n" for line in lines))
            self._drawn = lines

    def type_name(self, key: str) -> None:
        assert self.naming is not None
        if key in "\r\n":
            name, self.naming = self.naming.strip(), None
            try:
                if name:
                    device = self.pendant.device
                    position = views.field_text(device.driver, "position", device.teach(name)["position"])
                    self.pendant.message = f"Point {name} is now {position}."
            except (UsageError, DeviceError) as error:
                self.pendant.message = f"{error.message} {error.hint}"
        elif key == "\x1b":
            self.naming = None
        elif key in "\x7f\b":
            self.naming = self.naming[:-1]
        elif key.isprintable():
            self.naming = (self.naming + key)[:40]


def run_pendant(session: Session, speed: str | None) -> None:
    if not (sys.stdin and sys.stdin.isatty() and session.out.screen.is_terminal):
        raise UsageError("the pendant needs a terminal.", "In a script, use: jog --speed V --for SECONDS")
    device = session.device("")
    device.driver.link.require_sole_master()
    notify = device.driver.notify
    with keyboard() as read, device.supervised() as supervisor:
        pendant = Pendant(device, supervisor, speed)
        panel = _Panel(session, pendant)
        device.driver.notify = lambda text: setattr(pendant, "message", text)
        try:
            while _turn(panel, _KEY.findall(read(_TICK))):
                panel.draw()
                session.out.screen.require_audience()
            pendant.halt()
        finally:
            device.driver.notify = notify
    views.show_outcome(session.out, device.status(), "At rest")


def _turn(panel: _Panel, keys: list[str]) -> bool:
    """False when the user quits."""
    wanted: list[str] = []
    for key in keys:
        if panel.naming is not None:
            panel.type_name(key)
        elif key in ("q", "Q", "\x04"):
            return False
        elif key in ("t", "T"):
            panel.pendant.halt()
            panel.naming, wanted = "", []
        elif action := _KEYS.get(key[-1] if len(key) > 1 else key.lower()):
            wanted.append(action)
    panel.pendant.handle(wanted)
    return True
