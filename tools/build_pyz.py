"""Builds motionctl.pyz: motionctl and all that it depends on, as pure Python in one file.

Usage: python3 tools/build_pyz.py [FILE]. It needs pip and a package index, and installs nothing.
"""

from __future__ import annotations

import argparse
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from email import message_from_bytes
from email.message import Message
from pathlib import Path, PurePosixPath

ROOT = Path(__file__).resolve().parents[1]
OLDEST_PYTHON = "3.10"
SOURCES = ("pyproject.toml", "README.md", "motionctl", "commands", "profiles")
NATIVE = (".so", ".pyd", ".dll", ".dylib")
WORKS_WITHOUT_NATIVE_CODE = ("pyyaml",)
LICENCE = re.compile(r"LICEN[CS]E|COPYING|NOTICE|AUTHORS", re.IGNORECASE)

Files = dict[str, bytes]


def pip(*arguments: str | Path) -> None:
    command = [sys.executable, "-m", "pip", "--disable-pip-version-check", *map(str, arguments)]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}Error: pip {arguments[0]} failed.")


def own_wheel(scratch: Path) -> Path:
    """From a copy, since setuptools would pack whatever an earlier build left in build/."""
    copy = scratch / "source"
    copy.mkdir()
    for name in SOURCES:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, copy)
    pip("wheel", "--no-deps", "--wheel-dir", scratch, copy)
    return next(scratch.glob("*.whl"))


def metadata(wheel: Path) -> Message:
    with zipfile.ZipFile(wheel) as archive:
        name = next(name for name in archive.namelist() if name.endswith(".dist-info/METADATA"))
        return message_from_bytes(archive.read(name))


def requirements(wheel: Path) -> set[str]:
    """On any system and any Python. pip alone would leave out those that this computer does not need."""
    parts = (line.partition(";") for line in metadata(wheel).get_all("Requires-Dist", []))
    return {requirement.strip() for requirement, _, marker in parts if not re.search(r"\bextra\b", marker)}


def dependencies(wheel: Path, scratch: Path) -> list[Path]:
    wanted = requirements(wheel)
    while True:
        folder = Path(tempfile.mkdtemp(dir=scratch))  # a new one, as another round may choose other versions
        pip("download", "--only-binary=:all:", f"--python-version={OLDEST_PYTHON}", "--dest", folder, *sorted(wanted))
        wheels = sorted(folder.glob("*.whl"))
        needed = wanted.union(*map(requirements, wheels))
        if needed == wanted:
            return wheels
        wanted = needed


def pure_files(wheel: Path) -> Files:
    with zipfile.ZipFile(wheel) as archive:
        files = {name: archive.read(name) for name in archive.namelist() if not name.endswith("/")}
    pure = {name: data for name, data in files.items() if not name.endswith(NATIVE)}
    if pure != files and metadata(wheel)["Name"].lower() not in WORKS_WITHOUT_NATIVE_CODE:
        sys.exit(f"Error: {wheel.name} has native code, which cannot run from a zip file.")
    return pure


def licences(wheel: Path, scratch: Path) -> Files:
    """By file name. Where the wheel has none, as pyserial's, they come from the source package."""
    facts = metadata(wheel)
    described = {PurePosixPath(name).name: data for name, data in pure_files(wheel).items() if ".dist-info/" in name}
    found = {name: data for name, data in described.items() if LICENCE.match(name)}
    if not found:
        folder = Path(tempfile.mkdtemp(dir=scratch))
        release = f"{facts['Name']}=={facts['Version']}"
        pip("download", "--no-deps", f"--no-binary={facts['Name']}", "--dest", folder, release)
        with tarfile.open(next(folder.iterdir())) as source:
            for member in source:
                name = member.name.partition("/")[2]
                if LICENCE.match(name) and (stream := source.extractfile(member)):
                    found[name] = stream.read()
    if not found:
        sys.exit(f"Error: no licence was found for {wheel.name}.")
    return {f"licences/{facts['Name']}-{facts['Version']}/{name}": data for name, data in found.items()}


def write_archive(files: Files, target: Path) -> None:
    """With no dates in it, so that the same contents give the same file."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with target.open("wb") as stream:
        stream.write(b"#!/usr/bin/env python3\n")
        with zipfile.ZipFile(stream, "w") as archive:
            for name, data in sorted(files.items()):
                entry = zipfile.ZipInfo(name)
                entry.external_attr = 0o644 << 16
                archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    target.chmod(0o755)


def main() -> None:
    parser = argparse.ArgumentParser(description="Build motionctl as one file.")
    parser.add_argument("file", nargs="?", type=Path, default=ROOT / "dist" / "motionctl.pyz")
    target = parser.parse_args().file
    files = {"__main__.py": (ROOT / "tools" / "pyz_main.py").read_bytes()}
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        own = own_wheel(scratch)
        files |= pure_files(own)
        for wheel in dependencies(own, scratch):
            files |= pure_files(wheel) | licences(wheel, scratch)
    write_archive(files, target)
    print(f"{target} ({target.stat().st_size / 1e6:.1f} MB)")


if __name__ == "__main__":
    main()
