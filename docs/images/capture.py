"""Makes the README's pictures from a real 80-column terminal. It needs tmux, and motionctl on the path."""

from __future__ import annotations

import html
import os
import subprocess
import tempfile
import time
from pathlib import Path

PREPARATION = [
    "scan sim:// --quick --save machine.yaml",
    "rename toyo-1 lift",
    "rename trumman-2 conveyor",
    "rename magtronics-3 picker",
    "rename motionbank-4 feeder",
    "rename jxiot-64 gantry",
    "rename gantry.0 x",
    "lift home",
    "lift move --to 5",
    "lift teach park",
    "lift move --to 42.5",
    "lift teach pick",
    "lift move --to 120",
    "lift teach place",
]


def tmux(*words: str) -> str:
    return subprocess.run(["tmux", "-S", "socket", *words], capture_output=True, text=True, check=True).stdout


def picture(name: str) -> None:
    lines = tmux("capture-pane", "-p").rstrip().splitlines()
    rows = (
        f'<text x="12" y="{26 + 18 * n}" xml:space="preserve">{html.escape(line)}</text>'
        for n, line in enumerate(lines)
    )
    size = f'width="700" height="{22 + 18 * len(lines)}"'
    Path(__file__).with_name(name).write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="monospace" font-size="14" fill="#ddd">\n'
        f'<rect {size} rx="6" fill="#1e1e1e"/>\n' + "\n".join(rows) + "\n</svg>\n"
    )


def enter(command: str, seconds: float) -> None:
    tmux("send-keys", "C-l", command, "Enter")
    time.sleep(seconds)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["MOTIONCTL_STATE_DIR"] = folder
        tmux("new-session", "-d", "-x", "80", "-y", "24", "PS1='$ ' bash --norc")
        try:
            enter("motionctl scan sim://", 3)
            picture("scan.svg")
            for command in PREPARATION:
                subprocess.run(["motionctl", *command.split()], check=True, capture_output=True)
            enter("motionctl status", 3)
            picture("status.svg")
            enter("motionctl lift jog", 8)
            tmux("send-keys", "j")
            time.sleep(1)
            picture("pendant.svg")
        finally:
            tmux("kill-server")
