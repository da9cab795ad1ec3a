"""A sixth vendor, made of the files that docs/architecture.md prints, in a copy of the package."""

import json
import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from motionctl.codecs import modbus

ROOT = Path(__file__).parents[1]
STEPS = (ROOT / "docs/architecture.md").read_text(encoding="utf-8").partition("## Adding a vendor")[2]
RUNNER = """
import json, shlex, sys
import motionctl
from rig import Rig
rig, results = Rig(name="sim://"), {"package": motionctl.__file__}
for line in sys.argv[1:]:
    result, axis = rig.cli(*shlex.split(line)), rig.sim("acme").axes[0]
    results[line] = {**result._asdict(), "position": axis.position, "moving": axis.moving}
print(json.dumps(results))
"""
AT = "-p sim:// -s 9"


@pytest.fixture
def package(tmp_path):
    place = tmp_path / "package" / "motionctl"
    shutil.copytree(ROOT / "motionctl", place)
    for folder in ("commands", "profiles"):
        shutil.copytree(ROOT / folder, place / folder, dirs_exist_ok=True)
    files = re.findall(r"^ +```\w+\n +# (\S+)\n(.*?)^ +```", STEPS, re.S | re.M)
    assert len(files) == 3
    for name, text in files:
        path = place / name.removeprefix("motionctl/")
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as stream:
            stream.write(textwrap.dedent(text))
    return place


def run(package, *lines):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [package.parent, ROOT / "tests"]))}
    results = json.loads(subprocess.check_output([sys.executable, "-c", RUNNER, *lines], env=environment))
    assert results.pop("package").startswith(str(package))
    return list(results.values())


def test_a_vendor_added_as_the_manual_says_works_beside_the_others(package):
    others = {"toyo": 1, "trumman": 2, "magtronics": 3, "motionbank": 4, "jxiot": 64}
    frame = modbus.write("rtu", 9, 0x30, [800, 0]).frame.hex()
    results = run(
        package,
        "scan sim:// --quick --json",
        f"acme set run_speed=3000 {AT}",
        f"acme get run_speed --json {AT}",
        re.search("Try it: `motionctl (.*?)`", STEPS)[1],
        f"acme move --to 900000 --speed 500 --no-wait {AT}",
        f"acme stop {AT}",
        f"acme move --to -900000 --no-wait {AT}",
        "stop sim:// --quick --json",
        "backup sim:// --quick -o machine.yaml",
        f"decode {frame}",
        "acme --help",
        "diff machine.yaml",
        f"acme jog --speed 500 --for 0.3 {AT}",
        *(f"{vendor} status -p sim:// -s {station}" for vendor, station in others.items()),
        "motionbank move --to 100 -p sim:// -s 4",
        f"acme home {AT}",
    )
    scan, _, get, move, started, stop, restarted, stop_all, _, decode, verbs, *_, home = results
    assert [result["err"] for result in results[:-1] if result["code"]] == []
    assert {found["vendor"]: found["station"] for found in json.loads(scan["out"])} == others | {"acme": 9}
    assert json.loads(get["out"])[0]["value"] == 3000 and move["position"] == 800
    assert [one["moving"] for one in (started, stop, restarted, stop_all)] == [True, False, True, False]
    assert [one["stopped"] for one in json.loads(stop_all["out"])] == [True] * 6
    assert "run_speed: 3000 steps/s" in Path("machine.yaml").read_text(encoding="utf-8")
    assert "acme move_to = 800" in decode["out"] and "jxiot" not in decode["out"]
    listed = re.findall(r"^  (\w+) ", verbs["out"], re.M)
    assert "move" in listed and not {"home", "enable", "zero", "spin", "io"} & set(listed)
    assert home["code"] == 2 and "It has no sensor" in home["err"]


@pytest.mark.sweep
def test_a_profile_cannot_offer_what_its_driver_lacks(package):
    with (package / "profiles/acme.yaml").open("a", encoding="utf-8") as profile:
        profile.write("offers: [home]\n")
    (home,) = run(package, f"acme home {AT}")
    assert home["code"] == 2 and "must inherit Homing" in home["err"]
