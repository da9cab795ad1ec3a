"""Imports run one way, and the library is usable without the command line."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# A module may import from its own row and the rows below it.
LAYERS = [
    "commands __main__ __init__ extras",
    "api vendors machine diagnose",
    "control",
    "discovery",
    "motion",
    "drivers",
    "sim link",
    "codecs",
    "model",
    "storage",
    "errors interrupts",
]
RANK = {name: rank for rank, row in enumerate(LAYERS) for name in row.split()}
ONLY_IN = {"click": "commands", "rich": "commands", "pymodbus": "codecs/modbus.py"}
SOURCES = sorted(
    path.relative_to(ROOT) for folder in ("motionctl", "commands") for path in (ROOT / folder).rglob("*.py")
)


def dotted(path):
    return ["motionctl", *path.with_suffix("").parts[path.parts[0] == "motionctl" :]]


def imports(path):
    for node in ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = (dotted(path)[: -node.level] if node.level else []) + (node.module.split(".") if node.module else [])
            yield from ([*base, alias.name] for alias in node.names)


def test_imports_run_one_way():
    upward = [
        f"{path} imports {'.'.join(name)}"
        for path in SOURCES
        for name in imports(path)
        if name[0] == "motionctl" and name[1:] and RANK.get(name[1], 0) < RANK[dotted(path)[1]]
    ]
    assert len(SOURCES) > 50 and upward == []


@pytest.mark.parametrize(("package", "home"), ONLY_IN.items())
def test_a_dependency_stays_behind_its_module(package, home):
    users = {path.as_posix() for path in SOURCES if any(name[0] == package for name in imports(path))}
    assert users and all(user.removeprefix("motionctl/").startswith(home) for user in users)


def test_the_library_prints_nothing():
    calls = (
        (path, node.func)
        for path in SOURCES
        if path.parts[0] == "motionctl"
        for node in ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8")))
        if isinstance(node, ast.Call)
    )
    assert [path for path, function in calls if getattr(function, "id", "") == "print"] == []
