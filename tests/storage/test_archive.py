"""The library runs from a zip file, and compiles a module there only once."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import motionctl

PACKAGE = Path(motionctl.__file__).parent
NEEDED = ["__init__", "errors", "interrupts", "storage/__init__", "storage/archive", "storage/files"]
PROGRAM = """
import sys
compiled = []
sys.addaudithook(lambda event, details: event == "compile" and compiled.append(str(details[1])))
sys.path.insert(0, "app.zip")
import motionctl, probe
print(probe.VALUE, sum(name.endswith("probe.py") for name in compiled))
"""


def pack(value):
    with zipfile.ZipFile("app.zip", "w") as archive:
        for name in NEEDED:
            archive.write(PACKAGE / f"{name}.py", f"motionctl/{name}.py")
        archive.writestr("probe.py", f"VALUE = {value}")
    os.utime("app.zip", (value, value))


def value_and_compilations():
    return tuple(map(int, subprocess.check_output([sys.executable, "-S", "-I", "-c", PROGRAM]).split()))


def test_code_is_compiled_again_only_if_it_is_damaged_or_the_archive_is_another(state_folder):
    pack(1)
    assert [value_and_compilations(), value_and_compilations()] == [(1, 1), (1, 0)]
    (kept,) = state_folder.glob("code/*/probe.code")
    kept.write_bytes(kept.read_bytes().replace(b"VALUE", b"VALVE"))
    assert value_and_compilations() == (1, 1)
    pack(2)
    assert value_and_compilations() == (2, 1)


def test_the_code_of_old_archives_goes(state_folder):
    (state_folder / "code").mkdir(mode=0o700)
    for age in range(6):
        (state_folder / "code" / f"old{age}").mkdir()
        os.utime(state_folder / "code" / f"old{age}", (100 - age, 100 - age))
    pack(1)
    value_and_compilations()
    assert sorted(path.name for path in state_folder.glob("code/old*")) == ["old0", "old1", "old2"]


@pytest.mark.skipif(os.name != "posix", reason="needs file modes")
def test_no_code_is_taken_from_a_folder_that_others_can_write_to(state_folder):
    pack(1)
    value_and_compilations()
    (state_folder / "code").chmod(0o777)
    assert value_and_compilations() == (1, 1)
