"""A vendor is found by its profile alone, wherever the package is installed."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CODE = """
import sys
from motionctl.model.registry import VENDORS
assert "yaml" not in sys.modules and "motionctl.model.profile" not in sys.modules
from motionctl.model import profile
print(profile.__file__, list(VENDORS.items())[-1], profile.load("acme").model, sep="\\n")
"""


@pytest.mark.parametrize("zipped", [False, True])
def test_a_new_profile_is_a_new_vendor(zipped, tmp_path):
    place = tmp_path / "package.zip"
    with zipfile.ZipFile(place, "w") as archive:
        for pattern in ("motionctl/*.py", "motionctl/model/*.py", "motionctl/storage/*.py", "profiles/*.*"):
            for path in ROOT.glob(pattern):
                archive.write(path, "motionctl/" + path.relative_to(ROOT).as_posix().removeprefix("motionctl/"))
        text = (ROOT / "profiles/magtronics.yaml").read_text(encoding="utf-8")
        text = text.replace("title: Magtronics", "title: Acme").replace("\nmodel: MTI-STD-02", "\nmodel: A1")
        archive.writestr("motionctl/profiles/acme.yaml", text)
        if not zipped:
            archive.extractall(place := tmp_path / "package")
    environment = os.environ | {"PYTHONPATH": str(place)}
    output = subprocess.check_output([sys.executable, "-c", CODE], cwd=tmp_path, env=environment, text=True)
    origin, *rest = output.splitlines()
    assert origin.startswith(str(place)) and rest == ["('acme', 'Acme MTI-STD-02 stepper driver')", "A1"]
