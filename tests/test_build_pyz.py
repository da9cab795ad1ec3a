"""The build takes what any system needs, and nothing that cannot run from a zip file."""

import runpy
import zipfile
from pathlib import Path

import pytest

BUILD = runpy.run_path(str(Path(__file__).parents[1] / "tools" / "build_pyz.py"))


def wheel(name, *requirements, files=()):
    lines = [f"Name: {name}", "Version: 1", *(f"Requires-Dist: {requirement}" for requirement in requirements)]
    with zipfile.ZipFile(path := Path(f"{name}-1.whl"), "w") as archive:
        archive.writestr(f"{name}-1.dist-info/METADATA", "\n".join(lines))
        for file in files:
            archive.writestr(file, "")
    return path


def test_what_another_system_or_python_needs_is_taken_but_no_extra():
    needs = ["colorama; platform_system == 'Windows'", "tomli>=2; python_version < '3.11'", "pytest; extra == 'test'"]
    assert BUILD["requirements"](wheel("click", *needs)) == {"colorama", "tomli>=2"}


def test_native_code_is_left_out_only_where_the_package_works_without_it():
    files = ["a/__init__.py", "a/fast.cpython-310-x86_64-linux-gnu.so"]
    assert list(BUILD["pure_files"](wheel("PyYAML", files=files)))[1:] == files[:1]
    with pytest.raises(SystemExit, match="has native code"):
        BUILD["pure_files"](wheel("other", files=files))
