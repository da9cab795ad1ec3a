"""Users' profiles for tests. The two examples are the manual's own."""

import re
import textwrap
from pathlib import Path

PAGE = (Path(__file__).parents[1] / "docs/own-device.md").read_text(encoding="utf-8")
F200, TC100 = map(textwrap.dedent, re.findall(r"^ *```yaml\n(.*?)^ *```", PAGE, re.S | re.M))
IO = """\
model: IO-8
identify: {area: input, address: 0, words: [0x494F, 8]}
parameters:
  - {name: gain, address: 0, float: true, default: 1.5}
  - {name: trim, address: 2, scale: 0.01, signed: true}
  - {name: flow, address: 3, unit: m³/h}
  - {name: options, address: 4, bits: [{name: fast, bit: 0}, {name: filter, bit: 4, width: 3}]}
  - {name: fail_safe, address: 0, area: coil}
live:
  - {name: "out{n}", series: [1, 2], address: 1, area: coil}
status:
  - {name: position, address: 2, area: input, words: 2, signed: true}
  - {name: fault, address: 4, area: input}
  - {name: door, address: 0, area: discrete}
alarm: fault
alarms: {7: {name: overheated, remedy: Clean the fan.}}
"""


def install(monkeypatch, **texts):
    folder = Path("profiles").absolute()
    folder.mkdir(exist_ok=True)
    for name, text in texts.items():
        (folder / f"{name}.yaml").write_text(text, encoding="utf-8")
    monkeypatch.setenv("MOTIONCTL_PROFILES", str(folder))
