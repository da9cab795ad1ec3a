"""Makes the README's pictures from a real 80-column terminal. It needs tmux, and motionctl on the path."""

from __future__ import annotations

import html
import os
import subprocess
import tempfile
import time
from pathlib import Path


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
            enter("motionctl toyo home -p sim:// -s 1", 3)
            enter("motionctl toyo jog -p sim:// -s 1", 2)
            for _ in range(40):
                tmux("send-keys", "Right")
                time.sleep(0.03)
            picture("pendant.svg")
        finally:
            tmux("kill-server")
