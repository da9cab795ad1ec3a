"""Imports run one way, and the library is usable without the command line."""

import ast
import re
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from motionctl.model.registry import VENDORS

ROOT = Path(__file__).parents[1]
# A module may import from its own layer and those after it. `extras` and `__init__` only pass names on.
LAYERS = [
    "__main__", "commands", "__init__", "extras", "api", "vendors", "scripts", "machine", "diagnose", "control",
    "discovery", "motion", "drivers", "sim", "link", "codecs", "model", "profiles", "storage", "interrupts", "errors",
]  # fmt: skip
RANK = {name: rank for rank, name in enumerate(LAYERS)}
ONLY_IN = {"click": "commands", "rich": "commands", "pymodbus": "codecs/modbus.py"}
SOURCES = sorted(
    path.relative_to(ROOT) for folder in ("motionctl", "commands") for path in (ROOT / folder).rglob("*.py")
)


def dotted(path):
    return ["motionctl", *path.with_suffix("").parts[path.parts[0] == "motionctl" :]]


@cache
def nodes(path):
    return list(ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8"))))


def for_types_only(path):
    guards = (
        node for node in nodes(path) if isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"
    )
    return {node for guard in guards for node in guard.body}


def imports(path, but=()):
    """Those inside functions too."""
    for node in (node for node in nodes(path) if node not in but):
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
        if name[0] == "motionctl" and name[1:] and RANK.get(name[1], RANK["__init__"]) < RANK[dotted(path)[1]]
    ]
    assert len(SOURCES) > 50 and upward == []


def test_no_imports_form_a_cycle():
    modules = {".".join(dotted(path)).removesuffix(".__init__"): path for path in SOURCES}
    graph = {module: set() for module in modules}
    for module, path in modules.items():
        for name in imports(path, but=for_types_only(path)):
            whole, parent = ".".join(name), ".".join(name[:-1])
            graph[module] |= {whole if whole in modules else parent} & (modules.keys() - {module})
    assert sum(map(len, graph.values())) > len(modules)
    TopologicalSorter(graph).prepare()  # its error lists a cycle


def owner(path):
    """The vendor whose own file this is."""
    parts = dotted(path)
    return next((part for part in parts if part in VENDORS), None) if "vendors" in parts else None


def test_shared_code_names_no_vendor():
    """But for the registry, the wire formats, the released names in extras, and examples on the built-in bus."""
    named = re.compile("|".join(VENDORS), re.IGNORECASE)
    found = [
        f"{path}:{number}"
        for path in SOURCES
        if not owner(path) and dotted(path)[1] not in ("codecs", "extras") and dotted(path)[1:] != ["model", "registry"]
        for number, line in enumerate((ROOT / path).read_text(encoding="utf-8").splitlines(), 1)
        if named.search(line) and "sim://" not in line
    ]
    assert found == []


def test_a_vendor_is_imported_only_by_itself():
    strangers = [
        f"{path} imports {'.'.join(name)}"
        for path in SOURCES
        for name in imports(path)
        if "vendors" in name[1:3] and owner(path) not in name and dotted(path)[1] != "extras"
    ]
    assert strangers == []


def test_extras_only_pass_names_on():
    extras = [path for path in SOURCES if dotted(path)[1] == "extras"]
    defining = [path for path in extras for node in nodes(path) if isinstance(node, ast.FunctionDef | ast.ClassDef)]
    assert extras and defining == []


@pytest.mark.parametrize(("package", "home"), ONLY_IN.items())
def test_a_dependency_stays_behind_its_module(package, home):
    users = {path.as_posix() for path in SOURCES if any(name[0] == package for name in imports(path))}
    assert users and all(user.removeprefix("motionctl/").startswith(home) for user in users)


def test_the_library_prints_nothing():
    calls = (
        (path, node.func)
        for path in SOURCES
        if path.parts[0] == "motionctl"
        for node in nodes(path)
        if isinstance(node, ast.Call)
    )
    assert [path for path, function in calls if getattr(function, "id", "") == "print"] == []
